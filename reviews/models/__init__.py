from reviews.models.accounts import (
    AccessLink,
    AccountEvent,
    AccountLog,
    ApiToken,
    Identity,
    LoginFailure,
)
from reviews.models.datasets import Dataset, Upload
from reviews.models.gate import Fate, ShownFinding
from reviews.models.jobs import BulkDecision, Task, Worker
from reviews.models.notifications import Notification
from reviews.models.projects import Membership, Project, Role, SavedStandard
from reviews.models.runs import Candidate, Decision, Run, RunInput, Verdict
from reviews.models.surveys import Event, Folder, Signing, SignOff, Survey

__all__ = [
    "AccessLink",
    "AccountEvent",
    "AccountLog",
    "ApiToken",
    "BulkDecision",
    "Candidate",
    "Dataset",
    "Decision",
    "Event",
    "Fate",
    "Folder",
    "Identity",
    "LoginFailure",
    "Membership",
    "Notification",
    "Project",
    "Role",
    "Run",
    "RunInput",
    "SavedStandard",
    "ShownFinding",
    "SignOff",
    "Signing",
    "Survey",
    "Task",
    "Upload",
    "Verdict",
    "Worker",
]

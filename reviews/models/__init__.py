from reviews.models.accounts import AccessLink, ApiToken, LoginFailure
from reviews.models.datasets import Dataset, Upload
from reviews.models.jobs import Task, Worker
from reviews.models.projects import Membership, Project, Role, SavedStandard
from reviews.models.runs import Candidate, Decision, Run, RunInput, Verdict
from reviews.models.surveys import Event, Folder, SignOff, Survey

__all__ = [
    "AccessLink",
    "ApiToken",
    "Candidate",
    "Dataset",
    "Decision",
    "Event",
    "Folder",
    "LoginFailure",
    "Membership",
    "Project",
    "Role",
    "Run",
    "RunInput",
    "SavedStandard",
    "SignOff",
    "Survey",
    "Task",
    "Upload",
    "Verdict",
    "Worker",
]

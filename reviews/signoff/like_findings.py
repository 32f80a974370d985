"""Findings of one sort, which one reason may cover."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from checks.registry import all_checks
from reviews.signoff.reasons import Kind, Reason
from reviews.signoff.status import SurveyStatus

_KINDS = {
    Kind.BUSY: "under way",
    Kind.DAMAGED: "lost or altered",
    Kind.UNCHECKED: "not checked",
    Kind.TO_JUDGE: "candidates without a verdict",
    Kind.ACCEPTED: "fliers or other faults still in the data",
    Kind.FAILED: "failed",
    Kind.WARNING: "needs a look",
    Kind.REVISION: "left open by a revision or a withdrawal",
    Kind.SET_ASIDE: "set aside",
    Kind.OTHER: "other",
}


@dataclass(frozen=True)
class LikeFindings:
    title: str
    reasons: Sequence[Reason]


def like_findings(status: SurveyStatus, reasons: Iterable[Reason]) -> list[LikeFindings]:
    alike = defaultdict(list)
    for reason in reasons:
        # A shoal that a revision has erased is not like the other things that it leaves open.
        sort = reason.key.partition("~")[0].split("-", 2)[-1] * (reason.kind == Kind.REVISION)
        alike[reason.kind, reason.check, reason.outcome, sort].append(reason)
    outcomes = {
        (one.run.check_name, outcome["key"]): outcome["title"]
        for one in status.runs
        for outcome in one.run.outcomes
    }
    return [LikeFindings(_title(own[0], outcomes), own) for own in alike.values()]


def _title(reason: Reason, outcomes: Mapping[tuple[str, str], str]) -> str:
    check = all_checks().get(reason.check)
    subject = outcomes.get((reason.check, reason.outcome)) or (check.title if check else "Files")
    return f"{subject}: {_KINDS[reason.kind]}"


def by_written_reason(waivers: Iterable[Mapping[str, str]]) -> dict[str, list[str]]:
    """The findings that each reason of a sign-off covers."""
    covered = defaultdict(list)
    for waiver in waivers:
        covered[waiver["reason"]].append(waiver["message"])
    return dict(covered)

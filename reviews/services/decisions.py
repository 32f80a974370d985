"""Judging candidates."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from django.contrib.auth.models import User
from django.db.models import F
from django.http import Http404

from checks.errors import ParameterError
from reviews.errors import ConflictError
from reviews.models import Candidate, Decision, Event, Role, Run, Survey, Verdict
from reviews.revisions.succession import require_in_charge
from reviews.services import bulk_decisions, events
from reviews.services.access import changing, require_writable
from reviews.wording.verdicts import meanings, verdict_label

Item = TypeVar("Item")

_VERBS = {"unsure": "Was unsure of", "pending": "Set back to pending"}
_CONFLICTS_SHOWN = 100
_IN_ONE_TRANSACTION = 500


@dataclass(frozen=True)
class Judgement:
    """`version` is the candidate's as the reviewer saw it."""

    id: int
    version: int
    verdict: Verdict


def in_batches(items: Sequence[Item], size: int = 900) -> Iterator[Sequence[Item]]:
    """SQLite takes only so many values in one statement."""
    return (items[start : start + size] for start in range(0, len(items), size))


def decide(
    *, user: User, run: Run, judgements: Sequence[Judgement], comment: str = ""
) -> list[Decision]:
    """All are stored, or none: one stale version refuses the lot."""
    if len(judgements) > _IN_ONE_TRANSACTION:
        event = _decide_in_bulk(user, run, judgements, comment)
        made = Decision.objects.filter(candidate__run=run, at=event.at, user_name=user.username)
        return list(made.order_by("pk"))
    ids = [judgement.id for judgement in judgements]
    with changing(run.survey_id, user, Role.REVIEWER) as survey:
        bulk_decisions.finish_for(run, ids)
        _require_decidable(survey, run, judgements, comment)
        by_verdict = _by_verdict(judgements)
        summary = _summary(run, judgements, comment)
        event = events.record(
            survey, user.username, "decision", summary, run=run.pk, comment=comment, **by_verdict
        )
        for verdict, own in by_verdict.items():
            for batch in in_batches(own):
                Candidate.objects.filter(pk__in=batch).update(
                    verdict=verdict, version=F("version") + 1, changed_in=event.number
                )
        return Decision.objects.bulk_create(
            Decision(
                candidate_id=judgement.id,
                version=judgement.version + 1,
                verdict=judgement.verdict,
                comment=comment,
                user_name=user.username,
                at=event.at,
            )
            for judgement in judgements
        )


def decide_many(
    *, user: User, run: Run, judgements: Sequence[Judgement], comment: str = ""
) -> None:
    """Like `decide`, but it does not load what it has stored."""
    if len(judgements) > _IN_ONE_TRANSACTION:
        _decide_in_bulk(user, run, judgements, comment)
    else:
        decide(user=user, run=run, judgements=judgements, comment=comment)


def _decide_in_bulk(user: User, run: Run, judgements: Sequence[Judgement], comment: str) -> Event:
    """The versions are compared before the lock is taken, and under it only what has changed."""
    ids, by_verdict = {judgement.id for judgement in judgements}, _by_verdict(judgements)
    summary, event = _summary(run, judgements, comment), None
    while event is None:
        before = Survey.objects.get(pk=run.survey_id)
        require_writable(before, user, Role.REVIEWER)
        bulk_decisions.finish(run.bulk_decisions.all())
        _require_decidable(before, run, judgements, comment)
        with changing(run.survey_id, user, Role.REVIEWER) as survey:
            since = run.candidates.filter(changed_in__gt=before.event_count)
            changed = list(since.values_list("pk", flat=True)[: _IN_ONE_TRANSACTION + 1])
            if len(changed) > _IN_ONE_TRANSACTION or run.bulk_decisions.exists():
                continue
            if stale := [pk for pk in changed if pk in ids]:
                raise _conflict(run, stale)
            meanwhile = survey.events.filter(number__gt=before.event_count)
            if meanwhile.exclude(action="decision").exists():
                require_in_charge(survey, Run.objects.defer("result").get(pk=run.pk), list(ids))
            facts = {"run": run.pk, "comment": comment, **by_verdict}
            event = events.record(survey, user.username, "decision", summary, **facts)
            run.bulk_decisions.create(event=event)
    bulk_decisions.finish(run.bulk_decisions.all())
    return event


def _by_verdict(judgements: Sequence[Judgement]) -> dict[str, list[int]]:
    ids = defaultdict(list)
    for judgement in judgements:
        ids[str(judgement.verdict)].append(judgement.id)
    return ids


def _require_decidable(
    survey: Survey, run: Run, judgements: Sequence[Judgement], comment: str
) -> None:
    ids = [judgement.id for judgement in judgements]
    if len(set(ids)) < len(ids):
        raise ParameterError({"candidates": "lists one candidate twice"})
    _require_reason(run, judgements, comment)
    versions: dict[int, int] = {}
    for batch in in_batches(ids):
        # By id alone: given the run too, SQLite may choose to go through all its candidates.
        found = Candidate.objects.filter(pk__in=batch).values_list("pk", "version", "run")
        versions.update((pk, version) for pk, version, own in found if own == run.pk)
    if run.state != Run.State.DONE or len(versions) < len(ids):
        raise Http404
    require_in_charge(survey, Run.objects.defer("result").get(pk=run.pk), ids)
    if stale := [one.id for one in judgements if one.version != versions[one.id]]:
        raise _conflict(run, stale)


def _require_reason(run: Run, judgements: Sequence[Judgement], comment: str) -> None:
    check = run.declaration
    rejects = any(judgement.verdict == Verdict.REJECTED for judgement in judgements)
    if check and check.rejection_needs_reason and rejects and not comment.strip():
        cause = f"must give the reason why this counts as {check.verdict_words[1]}"
        raise ParameterError({"comment": cause})


def _summary(run: Run, judgements: Sequence[Judgement], comment: str) -> str:
    counts = Counter(judgement.verdict for judgement in judgements)
    what = (
        f"candidate {judgements[0].id}"
        if len(judgements) == 1
        else f"{len(judgements):,} candidates"
    )
    verdict = judgements[0].verdict
    if len(counts) > 1:
        summary = f"Changed the verdicts of {what} of run {run.pk}"
    elif verdict in _VERBS:
        summary = f"{_VERBS[verdict]} {what} of run {run.pk}"
    else:
        label = verdict_label(run.declaration, verdict, "one" if len(judgements) == 1 else "many")
        summary = f"{label}: {what} of run {run.pk}"
    return summary + (f": {comment}" if comment else ".")


def decision_document(decision: Decision) -> dict[str, object]:
    return {
        "id": decision.pk,
        "candidate": decision.candidate_id,
        "verdict": decision.verdict,
        "version": decision.version,
        "comment": decision.comment,
        "user": decision.user_name,
        "at": decision.at.isoformat(),
        "inherited": decision.inherited_from_id is not None,
        "inherited_from": decision.inherited_from_id,
    }


def _conflict(run: Run, stale: Sequence[int]) -> ConflictError:
    latest = Decision.objects.filter(
        candidate__in=stale[:_CONFLICTS_SHOWN], version=F("candidate__version")
    )
    theirs = [decision_document(decision) for decision in latest]
    if len(stale) == 1 and theirs:
        user, verdict = theirs[0]["user"], str(theirs[0]["verdict"])
        detail = f"{user} has meanwhile marked this candidate {verdict}."
        if (meaning := meanings(run.declaration)[verdict]["one"]) != verdict:
            detail = f"{meaning.capitalize()}: {detail}"
    else:
        detail = f"{len(stale):,} candidate(s) are not at the version that you saw."
    return ConflictError(
        f"{detail} Yours was not saved.", decision=theirs[0] if theirs else None, conflicts=theirs
    )

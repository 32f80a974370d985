"""Writes a large decision to its candidates, in transactions short enough to leave room for others.

Its event in the log is what makes it whole. Until the last candidate has it, a `BulkDecision` row
stands for it, and whoever needs those verdicts finishes the writing first.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np
from django.db import connection
from django.db.models import F, Min, QuerySet
from django.http import Http404

from checks.arrays import Indexes
from reviews.models import BulkDecision, Candidate, Decision, Event, Run, Survey, Verdict
from reviews.services.access import locked
from reviews.services.rows import slices, taking_turns


@lru_cache(4)
def _contents(event_id: int, _hash: str) -> tuple[str, dict[str, Indexes]]:
    """The comment, and the candidates' ids by verdict."""
    data = json.loads(Event.objects.values_list("data", flat=True).get(pk=event_id))
    return data["comment"], {one: np.array(data[one]) for one in Verdict.values if one in data}


def _unfinished(bulk: QuerySet[BulkDecision]) -> list[BulkDecision]:
    return list(bulk.select_related("event").defer("event__data").order_by("pk"))


def _write(event: Event, comment: str, verdict: str, ids: Sequence[int]) -> None:
    """Call with the survey locked. A candidate that has it already is passed over."""
    lacking = Candidate.objects.filter(pk__in=ids, changed_in__lt=event.number)
    if not (found := list(lacking.values_list("pk", flat=True))):
        return
    at = connection.ops.adapt_datetimefield_value(event.at)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {Decision._meta.db_table} "
            '(candidate_id, version, verdict, comment, user_name, "at") '
            f"SELECT id, version + 1, %s, %s, %s, %s FROM {Candidate._meta.db_table} "
            f"WHERE id IN ({', '.join(['%s'] * len(found))})",
            [verdict, comment, event.user_name, at, *found],
        )
    lacking.update(verdict=verdict, version=F("version") + 1, changed_in=event.number)


def finish(bulk: QuerySet[BulkDecision] | None = None) -> None:
    """Any number of processes may do so at once."""
    for one in _unfinished(BulkDecision.objects.all() if bulk is None else bulk):
        comment, by_verdict = _contents(one.event_id, one.event.hash)
        with suppress(Http404):  # its survey has been deleted
            for verdict, ids in by_verdict.items():
                for batch in slices(ids):
                    with taking_turns(partial(locked, one.event.survey_id or 0)):
                        _write(one.event, comment, verdict, batch.tolist())
            one.delete()


def finish_for(run: Run, ids: Sequence[int]) -> None:
    """Call with the survey locked. Only these few candidates."""
    for one in _unfinished(run.bulk_decisions.all()):
        comment, by_verdict = _contents(one.event_id, one.event.hash)
        for verdict, own in by_verdict.items():
            _write(one.event, comment, verdict, own[np.isin(own, ids)].tolist())


def settled_event(survey: Survey, runs: Sequence[Run]) -> int:
    """The last event whose decisions have all reached these runs' candidates."""
    first = BulkDecision.objects.filter(run__in=runs).aggregate(first=Min("event__number"))["first"]
    return survey.event_count if first is None else min(first - 1, survey.event_count)

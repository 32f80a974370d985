"""Stores a finished run: its files, then its candidates, then the row that makes them visible."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
from django.db import connections
from django.utils import timezone

from checks.result import Result
from checks.runner import timestamp
from checks.table import Table
from checks.words import counted
from reviews import storage
from reviews.jobs import queue
from reviews.maps.derive import derive_layer
from reviews.models import Candidate, Run, Task
from reviews.services import events
from reviews.services.revisions import carry_over
from reviews.services.runs import describe_run

_BATCH = 500  # short transactions leave room for reviewers' decisions
_OWN_COLUMNS = ("lon", "lat", "depth", "score", "offset")
_log = logging.getLogger(__name__)


def store_result(task: Task, result: Result, out: Path) -> None:
    run = task.run
    assert run is not None
    with storage.new_folder() as draft:
        for name in result.files:
            storage.link_or_copy(out / name, draft.path / "out" / name)
        for layer in result.layers:
            derive_layer(
                layer, out, draft.path / "layers" / layer.key, lambda: queue.require_held(task)
            )
        draft.seal()
        _store_candidates(task, run, result.candidates)
        with queue.holding(task, finish=True) as survey:
            run.finished_at = timezone.now()
            run.result = replace(result, finished=timestamp(run.finished_at)).to_document()
            run.outcomes, run.candidate_columns = (
                run.result["outcomes"],
                list(result.candidates.columns),
            )
            run.revision = carry_over(run, survey.event_count + 1)
            run.state, run.progress, run.message, run.folder = (
                Run.State.DONE,
                1.0,
                "",
                draft.record(survey),
            )
            changed = (
                "finished_at result outcomes candidate_columns revision state progress "
                "message folder"
            )
            run.save(update_fields=changed.split())
            found = (
                counted(len(result.candidates), "candidate") if result.candidates else result.state
            )
            summary = f"{describe_run(run)} finished: {found}."
            facts = {
                "run": run.pk,
                "version": result.version,
                "outcomes": run.outcomes,
                "revision": run.revision,
            }
            events.record(survey, events.SYSTEM, "run.done", summary, **facts)
    _log.info(summary)


def _store_candidates(task: Task, run: Run, candidates: Table) -> None:
    with queue.holding(task):
        run.candidates.all().delete()  # of an attempt that died
    if not candidates:
        return
    best_first = np.argsort(-candidates.columns["score"], kind="stable")
    for start in range(0, len(best_first), _BATCH):
        numbers = best_first[start : start + _BATCH]
        batch = [
            Candidate(
                run=run,
                number=number,
                check_number=row.pop("check"),
                **{name: row.pop(name, None) for name in _OWN_COLUMNS},
                details=row,
            )
            for number, row in zip(numbers.tolist(), candidates[numbers], strict=True)
        ]
        _insert(task, batch)


def _insert(task: Task, batch: list[Candidate]) -> None:
    """Unlike `bulk_create`, this prepares the values before it takes the survey's lock."""
    database = connections["default"]
    fields = [field for field in Candidate._meta.concrete_fields if not field.primary_key]
    rows = [
        [f.get_db_prep_save(getattr(one, f.attname), database) for f in fields] for one in batch
    ]
    columns = ", ".join(database.ops.quote_name(str(field.column)) for field in fields)
    marks = ", ".join(["%s"] * len(fields))
    with queue.holding(task), database.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {Candidate._meta.db_table} ({columns}) VALUES ({marks})", rows
        )

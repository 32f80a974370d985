"""Stores a finished run: its files, then its candidates, then the row that makes them visible."""

import logging
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from django.db.transaction import atomic
from django.utils import timezone

from checks.result import Result
from checks.runner import timestamp
from checks.table import Table
from checks.words import counted
from reviews import storage
from reviews.extensions import extension_of
from reviews.jobs import queue
from reviews.maps.derive import derive_layer
from reviews.models import Candidate, Run, Survey, Task
from reviews.revisions.carry_over import CarryOver
from reviews.services import events
from reviews.services.rows import Transaction, delete_rows, insert_rows, slices
from reviews.services.runs import describe_run
from reviews.services.stored_files import require_intact

_PAUSE = 0.2  # seconds, while a large decision is being written
_OWN_COLUMNS = ("lon", "lat", "depth", "score", "offset")
_log = logging.getLogger(__name__)


def store_result(task: Task, result: Result, out: Path) -> None:
    run = task.run
    assert run is not None
    require_intact(used.dataset for used in run.inputs.select_related("dataset"))
    run.candidate_columns = list(result.candidates.columns)
    with storage.new_folder() as draft:
        for name in result.files:
            storage.link_or_copy(out / name, draft.path / "out" / name)
        for layer in result.layers:
            derive_layer(
                layer, out, draft.path / "layers" / layer.key, lambda: queue.require_held(task)
            )
        extension_of(run.check_name).add_files(run, draft.path)
        draft.seal()
        try:
            while not _store(task, run, result, draft):
                _log.info("Another run on the same data has finished; carrying over again.")
        except queue.LostClaimError:
            discard_unshown(run)
            raise


def _store(task: Task, run: Run, result: Result, draft: storage.Draft) -> bool:
    """False if it must begin again."""
    holding = partial(queue.holding, task)
    _delete_candidates(run, holding)  # of an attempt that died
    insert_rows(_candidates(run, result.candidates), holding)
    carried = CarryOver(run, holding)
    carried.write()
    while True:
        carried.catch_up()
        with holding() as survey:
            if carried.is_outrun(survey):
                return False
            if not carried.is_behind(survey):
                with holding(finish=True) as survey:
                    _show(survey, run, result, draft, carried.finish())
                return True
        time.sleep(_PAUSE)


def _show(
    survey: Survey, run: Run, result: Result, draft: storage.Draft, revision: dict[str, int] | None
) -> None:
    run.finished_at = timezone.now()
    run.result = replace(result, finished=timestamp(run.finished_at)).to_document()
    run.outcomes, run.revision, run.folder = run.result["outcomes"], revision, draft.record(survey)
    run.state, run.progress, run.message = Run.State.DONE, 1.0, ""
    changed = "finished_at result outcomes candidate_columns revision state progress message folder"
    run.save(update_fields=changed.split())
    found = counted(len(result.candidates), "candidate") if result.candidates else result.state
    summary = f"{describe_run(run)} finished: {found}."
    facts = {
        "run": run.pk,
        "version": result.version,
        "outcomes": run.outcomes,
        "revision": revision,
    }
    events.record(survey, events.SYSTEM, "run.done", summary, **facts)
    extension_of(run.check_name).after_run(survey, run)
    _log.info(summary)


def _delete_candidates(run: Run, transaction: Transaction) -> None:
    delete_rows(run.fates.all(), transaction)
    delete_rows(run.candidates.all(), transaction)


def discard_unshown(run: Run) -> None:
    """Frees the rows of a run that failed or was cancelled while they were being stored."""
    if Run.objects.filter(pk=run.pk, state__in=[Run.State.FAILED, Run.State.CANCELLED]).exists():
        _delete_candidates(run, atomic)


def _candidates(run: Run, table: Table) -> Iterator[Candidate]:
    """The best score first. One with no place is told by its outcome, and cannot be reviewed."""
    if not table:
        return
    for numbers in slices(np.argsort(-table.columns["score"], kind="stable")):
        for number, row in zip(numbers.tolist(), table[numbers], strict=True):
            if row["lon"] is not None and row["lat"] is not None:
                own = {name: row.pop(name, None) for name in _OWN_COLUMNS}
                own["group"] = row["group"] if run.has_groups else None
                yield Candidate(
                    run=run, number=number, check_number=row.pop("check"), **own, details=row
                )

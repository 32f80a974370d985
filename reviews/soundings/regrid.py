"""Grids a survey's lines as they arrive, and makes each grid the next revision of the last."""

import hashlib
from collections.abc import Iterable
from datetime import timedelta
from pathlib import Path

from django.db.models.functions import Now

from checks.errors import InputError
from checks.registry import get_check
from checks.soundings import GRID_FILE
from checks.words import counted
from reviews import storage
from reviews.models import Dataset, Run, RunInput, Survey, Task
from reviews.services import events
from reviews.services.runs import queue_run
from reviews.signoff.status import status_of
from reviews.soundings.files import ROLE, current_soundings

CHECK = "soundings"
_QUIET = timedelta(seconds=4)  # after a line is read, in case another follows
_KEPT_PARAMETERS = ("statistic", "grid_crs", "sounding_tvu", "crosslines")


def regrid(survey: Survey) -> None:
    """Call with the survey locked. See that a run grids the current lines at its resolution."""
    if not (survey.resolution and (lines := current_soundings(survey))):
        return None
    runs = survey.runs.filter(check_name=CHECK).defer("result").order_by("pk")
    last = runs.exclude(state__in=[Run.State.FAILED, Run.State.CANCELLED]).last()
    if last and last.parameters["resolution"] == survey.resolution:
        if _readings(last.inputs.all()) == {(line.pk, line.reading) for line in lines}:
            return None
        if last.state == Run.State.QUEUED and last.user_name == events.SYSTEM:
            _change_lines(survey, last, lines)
            return _hold(last)
    kept = {name: last.parameters[name] for name in _KEPT_PARAMETERS} if last else {}
    try:
        _hold(queue_run(survey, events.SYSTEM, get_check(CHECK), {ROLE: lines}, kept))
    except InputError as error:
        events.record(survey, events.SYSTEM, "run.refused", f"Could not grid the lines: {error}")


def _readings(inputs: Iterable[RunInput]) -> set[tuple[int, int]]:
    return {(used.dataset_id, used.reading) for used in inputs}


def _hold(run: Run) -> None:
    run.tasks.filter(kind=Task.Kind.PLAN).update(not_before=Now() + _QUIET)
    Run.objects.filter(pk=run.pk).update(message="Waiting for further lines")


def _change_lines(survey: Survey, run: Run, lines: list[Dataset]) -> None:
    """A run reads its inputs only once it has left the queue, which takes the survey's lock."""
    run.inputs.all().delete()
    RunInput.objects.bulk_create(
        RunInput(run=run, role=ROLE, dataset=line, reading=line.reading) for line in lines
    )
    summary = f"Run {run.pk}, which has not begun, will grid {counted(len(lines), 'file')}."
    inputs = {ROLE: [line.pk for line in lines]}
    events.record(survey, events.SYSTEM, "run.changed", summary, run=run.pk, inputs=inputs)


def store_as_upload(folder: Path) -> None:
    """The run's folder also serves as the folder of the grid's dataset."""
    storage.link_or_copy(folder / "out" / GRID_FILE, folder / Dataset.stored_name(0))


def add_grid(survey: Survey, run: Run) -> None:
    """Call with the survey locked. Make a dataset of a finished run's grid."""
    assert run.folder is not None
    sha256, earlier = run.folder.files[Dataset.stored_name(0)], _grid_to_replace(survey, run)
    is_overtaken = survey.datasets.filter(gridded_by__gt=run.pk).exists() and (
        survey.resolution or earlier
    )
    if is_overtaken or (earlier and earlier.sha256 == sha256):
        return
    dataset = survey.datasets.create(
        name=GRID_FILE,
        size=(run.folder.path / Dataset.stored_name(0)).stat().st_size,
        sha256=sha256,
        # An older revision may have the same bytes, as when a line has been withdrawn since.
        fingerprint=hashlib.sha256(f"{sha256} of run {run.pk}".encode()).hexdigest(),
        upload=run.folder,
        user_name=run.user_name,
        replaces=earlier,
        gridded_by=run,
        kind=Dataset.Kind.GRID,
        stated_kind=Dataset.Kind.GRID,
    )
    Task.objects.create(kind=Task.Kind.INGEST, dataset=dataset)
    summary = f"Gridded {counted(run.inputs.count(), 'file')} as {dataset.name}"
    summary += ", its next revision." if earlier else "."
    facts = {
        "dataset": dataset.pk,
        "sha256": sha256,
        "run": run.pk,
        "replaces": dataset.replaces_id,
    }
    events.record(survey, events.SYSTEM, "dataset.gridded", summary, **facts)


def _grid_to_replace(survey: Survey, run: Run) -> Dataset | None:
    """The last revision of the latest grid made here whose remaining lines this run has too.

    So a run on only some of the lines makes a grid of its own, and an uploaded grid is never
    replaced unless it was itself a revision of one made here.
    """
    status = status_of(survey)
    left_out = {line.pk for line in current_soundings(survey)}
    left_out -= set(run.inputs.values_list("dataset", flat=True))
    kept = [one for one in status.datasets if not one.withdrawn and one.state != "refused"]
    for grid in reversed([one for one in kept if one.gridded_by_id]):
        if not RunInput.objects.filter(run=grid.gridded_by_id, dataset__in=left_out).exists():
            first = status.first_revisions
            return next(one for one in reversed(kept) if first[one.pk] == first[grid.pk])
    return None


def grid_of(run: Run) -> Dataset | None:
    """The dataset that has the grid that a run made, if it made one."""
    if run.check_name != CHECK or run.folder is None:
        return None
    same = run.survey.datasets.filter(sha256=run.folder.files[f"out/{GRID_FILE}"])
    return run.grids.first() or same.order_by("pk").last()

"""Keeps the hints of flier runs in step with their survey's soundings.

A survey's soundings are no input of a flier run: they can change no candidate, so the run goes
on counting whatever becomes of them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from django.db.models.functions import Now

from checks.contract import Job
from checks.fliers import FlierParameters
from checks.io import open_grid
from checks.result import Result
from checks.table import Table
from checks.threads import ordered_map
from checks.words import counted
from reviews import storage
from reviews.jobs import queue
from reviews.jobs.ingest import source_for_runs
from reviews.models import Candidate, Dataset, Run, Survey, Task
from reviews.services import events
from reviews.services.rows import taking_turns
from reviews.signoff.status import records_of
from reviews.soundings.files import ROLE, current_soundings, open_soundings

CHECK = "fliers"
_BATCH = 200


def with_soundings(job: Job[Any], datasets: Sequence[Dataset]) -> Job[Any]:
    if not datasets:
        return job
    files = open_soundings(datasets)
    by_path = {dataset.source().path: dataset for dataset in datasets}
    files.records = [_record(by_path[source.path]) for source in files.sources]
    return replace(job, inputs={**job.inputs, ROLE: files})


def _record(dataset: Dataset) -> dict[str, Any]:
    return {"dataset": dataset.pk, "sha256": dataset.sha256, "reading": dataset.reading}


def _is_stale(run: Run, lines: Sequence[Dataset]) -> bool:
    if run.result is None or run.inputs.filter(role=ROLE).exists():
        return False
    used = {(file["dataset"], file["reading"]) for file in run.result["inputs"].get(ROLE, ())}
    return used != {(line.pk, line.reading) for line in lines}


def queue_renewals(survey: Survey, runs: Sequence[Run] | None = None) -> None:
    """Call with the survey locked. By default, for the flier runs that count."""
    lines = current_soundings(survey)
    if runs is None:
        runs = [one.run for one in records_of(survey).latest if one.run.check_name == CHECK]
    for run in (run for run in runs if _is_stale(run, lines)):
        if not run.tasks.filter(kind=Task.Kind.EVIDENCE, state=Task.State.QUEUED).exists():
            Task.objects.create(kind=Task.Kind.EVIDENCE, run=run, not_before=Now())


def renew(task: Task) -> None:
    run = task.run
    assert run is not None
    lines = current_soundings(run.survey)
    is_due = _is_stale(run, lines) and all(used.still_holds for used in run.inputs.all())
    candidates = list(run.candidates.order_by("number").only("details", "depth")) if is_due else []
    result = _weighed(run, candidates, lines) if is_due else None
    if result:
        _store_hints(task, run, candidates, result)
    with queue.holding(task, finish=True) as survey:
        # If the soundings have changed meanwhile, a further task has been queued.
        is_current = list(map(_record, current_soundings(survey))) == list(map(_record, lines))
        if result and is_current and survey.state == Survey.State.OPEN:
            _store(survey, run, result)


def _weighed(run: Run, candidates: Sequence[Candidate], lines: Sequence[Dataset]) -> Result:
    """The run's result with new hints, and with only the columns that hints need or give."""
    from checks.fliers.evidence import NOTE_KEY, weigh_candidates

    assert run.result is not None
    stored = Result.from_document(run.result)
    places = {name: [one.details[name] for one in candidates] for name in ("tile", "row", "col")}
    depths = np.array([one.depth for one in candidates], float)
    bare = replace(
        stored,
        candidates=Table({**places, "depth": depths}),
        figures={name: value for name, value in stored.figures.items() if name != "hints"},
        inputs={role: files for role, files in stored.inputs.items() if role != ROLE},
        notes=[note for note in stored.notes if note.key != NOTE_KEY],
        messages=(),
    )
    if not lines:
        return bare
    with storage.new_folder() as unpacked:  # never recorded
        grid = open_grid(source_for_runs(run.subjects[0], unpacked.path))
        job = with_soundings(Job({"grid": grid}, FlierParameters.parse(run.parameters)), lines)
        stage = weigh_candidates(job, bare)
        result = stage.merge(ordered_map(stage.work, stage.parts, threads=1))
    assert isinstance(result, Result)
    return replace(result, inputs={**bare.inputs, ROLE: job.inputs[ROLE].provenance()})


def _store_hints(task: Task, run: Run, candidates: Sequence[Candidate], result: Result) -> None:
    """In short transactions. Until `_store`, exports leave out the hints that are going."""
    from checks.fliers.evidence import HINT_COLUMNS

    given = [name for name in HINT_COLUMNS if name in result.candidates.columns]
    changed = []
    for candidate, row in zip(candidates, result.candidates, strict=True):
        details = {k: v for k, v in candidate.details.items() if k not in HINT_COLUMNS}
        details |= {name: row[name] for name in given}
        if details != candidate.details:
            candidate.details = details
            changed.append(candidate)
    kept = [name for name in run.candidate_columns if name in given or name not in HINT_COLUMNS]
    for start in range(0, len(changed), _BATCH):
        with taking_turns(partial(queue.holding, task)):
            if not Survey.objects.filter(pk=run.survey_id, state=Survey.State.OPEN).exists():
                return
            Run.objects.filter(pk=run.pk).update(candidate_columns=kept)
            Candidate.objects.bulk_update(changed[start : start + _BATCH], ["details"])


def _store(survey: Survey, run: Run, result: Result) -> None:
    from checks.fliers.evidence import HINT_COLUMNS

    given = [name for name in HINT_COLUMNS if name in result.candidates.columns]
    run.refresh_from_db()
    assert run.result is not None
    document = result.to_document()
    run.result |= {name: document[name] for name in ("inputs", "messages", "notes", "figures")}
    run.candidate_columns = [name for name in run.candidate_columns if name not in HINT_COLUMNS]
    run.candidate_columns += given
    run.save(update_fields=["result", "candidate_columns"])
    files = result.inputs.get(ROLE, ())
    summary = (
        f"Held the candidates of run {run.pk} against {counted(len(files), 'file')} of soundings."
    )
    facts = {"datasets": [file["dataset"] for file in files], "hints": result.figures.get("hints")}
    events.record(survey, events.SYSTEM, "run.hints", summary, run=run.pk, **facts)


def fail(task: Task, cause: str) -> None:
    """The run itself stands."""
    with queue.holding(task, finish=True) as survey:
        summary = f"The hints of run {task.run_id} could not be brought up to date. {cause}"
        summary = storage.without_paths(summary)
        events.record(survey, events.SYSTEM, "run.hints_failed", summary, run=task.run_id)

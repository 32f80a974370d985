"""Runs a check's stages as tasks: one to plan, one for each part, and one for each merge."""

import uuid
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any

from django.db.models import F
from django.db.models.functions import Least
from django.utils import timezone

from checks import __version__
from checks.contract import Job, Stage
from checks.io import open_inputs
from checks.registry import get_check
from checks.result import Result
from checks.runner import provenance, stamped
from reviews import storage
from reviews.extensions import extension_of
from reviews.jobs import queue, scratch
from reviews.jobs.ingest import source_for_runs
from reviews.jobs.results import discard_unshown, store_result
from reviews.models import Run, Task
from reviews.services import events
from reviews.services.runs import end_without_result
from reviews.services.stored_files import audit, fault_words, require_intact

# The share of the progress bar that the stages fill; storing the result is the rest.
_STAGES_SHARE = 0.95
# A finished part queues the one this far on, so that no transaction grows with the run.
_PARTS_QUEUED = 500


def _run_of(task: Task) -> Run:
    assert task.run is not None
    return task.run


def plan(task: Task) -> None:
    run, started = _run_of(task), timezone.now()
    with queue.holding(task):
        Run.objects.filter(pk=run.pk).update(
            state=Run.State.RUNNING,
            started_at=started,
            version=__version__,
            progress=0,
            message="Opening the inputs",
        )
    check = get_check(run.check_name)
    require_intact(used.dataset for used in run.inputs.select_related("dataset"))
    sources, stored = defaultdict(list), defaultdict(list)
    for used in run.inputs.select_related("dataset"):
        sources[used.role].append(source_for_runs(used.dataset, scratch.folder(run.pk)))
        stored[used.role, used.dataset.name].append(
            {"dataset": used.dataset_id, "sha256": used.dataset.sha256}
        )
    out = scratch.folder(run.pk) / f"out-{uuid.uuid4().hex}"
    out.mkdir(parents=True)
    job = Job(open_inputs(check.roles, sources), check.parameters.parse(run.parameters), out)
    job = extension_of(check.name).prepare_job(run, job)
    stamp = provenance(check, job, started)
    for role, files in stamp["inputs"].items():
        for file in files:  # files of one name are listed in the order given
            if alike := stored[role, file["name"]]:
                file |= alike.pop(0)
    _advance(task, check.plan(job), {"stamp": stamp, "out": out})


@lru_cache(4)
def _load(run_id: int, name: str) -> tuple[Stage, dict[str, Any]]:
    stage, context = scratch.load(run_id, name)
    if context["stamp"]["version"] != __version__:  # upgraded in mid-run
        raise scratch.ScratchLostError
    return stage, context


def _without_paths(result: Result) -> Result:
    """An outcome that could not be reached may quote the error that stopped it."""
    clean = storage.without_paths
    return replace(
        result,
        outcomes=[replace(one, summary=clean(one.summary)) for one in result.outcomes],
        notes=[replace(note, text=clean(note.text)) for note in result.notes],
        messages=list(map(clean, result.messages)),
    )


def _advance(task: Task, step: Stage | Result, context: dict[str, Any]) -> None:
    run = _run_of(task)
    if isinstance(step, Result):
        result = stamped(get_check(run.check_name), _without_paths(step), context["stamp"])
        store_result(task, result, context["out"])
        return scratch.clear(run.pk)
    name = uuid.uuid4().hex  # each attempt has files of its own
    scratch.save(run.pk, name, (step, context))
    with queue.holding(task, finish=True):
        parts = [
            Task(kind=Task.Kind.PART, run=run, stage=name, part=part)
            for part in range(min(len(step.parts), _PARTS_QUEUED))
        ]
        Task.objects.bulk_create(parts or [Task(kind=Task.Kind.MERGE, run=run, stage=name)])
        Run.objects.filter(pk=run.pk).update(
            message=step.label, progress=step.span[0] * _STAGES_SHARE
        )


def work(task: Task) -> None:
    run = _run_of(task)
    stage, _ = _load(run.pk, task.stage)
    scratch.save(run.pk, f"{task.stage}-{task.part}", stage.work(stage.parts[task.part]))
    with queue.holding(task, finish=True):
        step = (stage.span[1] - stage.span[0]) / len(stage.parts) * _STAGES_SHARE
        Run.objects.filter(pk=run.pk).update(progress=Least(F("progress") + step, _STAGES_SHARE))
        if (later := task.part + _PARTS_QUEUED) < len(stage.parts):
            Task.objects.get_or_create(kind=Task.Kind.PART, run=run, stage=task.stage, part=later)
        if not run.tasks.filter(
            stage=task.stage, state__in=[Task.State.QUEUED, Task.State.RUNNING]
        ).exists():
            Task.objects.create(kind=Task.Kind.MERGE, run=run, stage=task.stage)


def merge(task: Task) -> None:
    run = _run_of(task)
    stage, context = _load(run.pk, task.stage)

    def answers() -> Iterator[Any]:
        for part in range(len(stage.parts)):
            queue.require_held(task)
            yield scratch.load(run.pk, f"{task.stage}-{part}")

    _advance(task, stage.merge(answers()), context)


def begin_again(task: Task) -> None:
    run = _run_of(task)
    if run.tasks.filter(kind=Task.Kind.PLAN).count() > 3:
        return fail(
            task,
            (
                "Its working files keep going missing. All workers must share one data folder "
                "and one version."
            ),
        )
    with queue.holding(task):
        run.tasks.exclude(kind=Task.Kind.PLAN, state=Task.State.DONE).delete()
        Task.objects.create(kind=Task.Kind.PLAN, run=run)


def fail(task: Task, cause: str) -> None:
    run = _run_of(task)
    cause = storage.without_paths(cause)
    for dataset, fault in audit(used.dataset for used in run.inputs.select_related("dataset")):
        cause = fault_words(dataset, fault)  # whatever the reader made of it
    queue.require_held(task)
    scratch.clear(run.pk)  # first, since the cause may be a full disk
    with queue.holding(task, finish=True) as survey:
        end_without_result(survey, run, Run.State.FAILED, cause, events.SYSTEM)
    discard_unshown(run)

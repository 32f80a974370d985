"""Runs a check in this process. The server runs the same stages as Celery tasks."""

import os
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from checks import __version__
from checks._layer_arrays import LayerArrays
from checks.chart_files import write_sheets
from checks.contract import Check, Job, P, Stage
from checks.parameters import one_for_each
from checks.result import Outcome, Result
from checks.threads import ordered_map

Progress = Callable[[float], None]


def run_check(
    check: Check[P], job: Job[P], *, threads: int | None = None, progress: Progress | None = None
) -> Result:
    """Run all stages on threads. `progress` is called with the share done, from 0 to 1."""
    started = datetime.now(UTC)
    step = check.plan(job)
    while isinstance(step, Stage):
        with closing(ordered_map(step.work, step.parts, threads)) as answers:
            step = step.merge(_reporting(answers, step, progress) if progress else answers)
    result = stamped(check, step, provenance(check, job, started))
    return replace(result, finished=timestamp(datetime.now(UTC)))


def run_into(
    out: str | os.PathLike[str] | None, check: Check[P], job: Job[P], threads: int | None = None
) -> Result:
    """Run a check for a Python caller. Unless `out` is None, write all its exports there."""

    def run(folder: Path | None) -> Result:
        return run_check(check, replace(job, folder=folder), threads=threads)

    if out is None:
        result = run(job.folder)
    else:
        Path(out).mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=out, prefix=".hydroqc-") as name:
            result = run(Path(name).absolute())
            save_exports(check, result, Path(out), Path(name).absolute())
    return replace(result, arrays=LayerArrays(result, run))


def _reporting(answers: Iterable[Any], stage: Stage, progress: Progress) -> Iterator[Any]:
    start, end = stage.span
    for done, answer in enumerate(answers, 1):
        progress(start + (end - start) * done / len(stage.parts))
        yield answer


def timestamp(moment: datetime) -> str:
    return moment.isoformat(timespec="milliseconds")


def provenance(check: Check[P], job: Job[P], started: datetime) -> dict[str, Any]:
    """The fields of a result that say what made it."""
    return {
        "check": check.name,
        "version": __version__,
        "parameters": job.parameters.model_dump(mode="json"),
        "inputs": {role: opened.provenance() for role, opened in job.inputs.items()},
        "started": timestamp(started),
    }


def stamped(check: Check[Any], result: Result, stamp: Mapping[str, Any]) -> Result:
    """A result with its `provenance`. Nothing passes that rests on depths which are in doubt."""
    result = replace(result, **stamp)
    files = [file for files in result.inputs.values() for file in files]
    doubts = [file["depth_doubt"] for file in files if file.get("depth_doubt")]
    resting = [one for one in result.outcomes if doubts and check.depends_on_depth(one)]
    if not resting:
        return result
    unsure = " This holds only if the depths are below the water surface, which is in doubt."
    outcomes = [
        replace(one, status="not_run", summary=one.summary + unsure)
        if one in resting and one.status == "pass"
        else one
        for one in result.outcomes
    ]
    outcomes.append(Outcome("depths", "Depth of water", "not_run", " ".join(doubts)))
    notes = [note for note in result.notes if note.text not in doubts]
    return replace(result, outcomes=outcomes, notes=notes, messages=())


def parameters_per_run(check: Check[P], values: Mapping[str, Any], runs: int) -> Sequence[P]:
    """Parse parameters for several runs, sharing out those that list one value per run."""
    each = [dict(values) for _ in range(runs)]
    for name in check.per_input:
        if not isinstance(values.get(name), str | list | tuple):
            continue
        for own, item in zip(each, one_for_each(name, values[name], runs), strict=True):
            own[name] = item
    return [check.parameters.parse(own) for own in each]


def save_exports(
    check: Check[Any], result: Result, out: Path, job_folder: Path | None = None
) -> dict[str, Path]:
    """Write a result's exports and pictures into `out`. None appears unless all could be made."""
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out, prefix=".hydroqc-") as staging:
        for name, export in check.exports(result).items():
            export.write(Path(staging, name))
        made = {path.name: path for path in sorted(Path(staging).iterdir())}
        write_sheets(Path(staging), pictures := check.pictures(result))
        made |= {name: Path(staging, name) for name in pictures}
        if job_folder is not None:
            made |= {name: job_folder / name for name in result.files}
        for name, path in made.items():
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            path.replace(out / name)
    return {name: out / name for name in made}

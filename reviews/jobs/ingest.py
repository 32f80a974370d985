"""Reads an upload for the first time, and derives what the map needs."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from checks.contract import Kind
from checks.errors import InputError, NeedsInputError
from checks.io import Source, describe, detect_kind, open_grid, preview
from reviews import storage
from reviews.extensions import all_extensions
from reviews.jobs import queue
from reviews.maps.derive import derive_surface
from reviews.models import Dataset, Folder, Task
from reviews.revisions.lines import earlier_version
from reviews.revisions.lost_ground import compare_with_earlier
from reviews.services import events
from reviews.services.attachments import is_document
from reviews.services.automatic import start_automatic_runs
from reviews.services.stored_files import fault_of, fault_words

_VALUE_SUMMARY = "census.json"  # the name that stored folders have
_STORE = "soundings.h5"


def source_for_runs(dataset: Dataset, scratch: Path | None = None) -> Source:
    """With what was learnt on ingesting, so that a run need not read the file twice."""
    derived = Folder.path_of(dataset.derived_id)
    if dataset.kind == Dataset.Kind.SOUNDINGS:
        return replace(dataset.source(), scratch=scratch, store=derived / _STORE)
    summary = derived / _VALUE_SUMMARY
    return replace(
        dataset.source(),
        scratch=scratch,
        value_summary=json.loads(summary.read_text()) if summary.exists() else None,
    )


def ingest(task: Task) -> None:
    assert task.dataset is not None
    kind = task.dataset.stated_kind
    if fault := fault_of(task.dataset):
        return _end(task, state=Dataset.State.DAMAGED, message=fault_words(task.dataset, fault))
    if _is_attachment(task.dataset):
        with storage.new_folder() as draft:
            draft.seal()
            info = {"name": task.dataset.name, "kind": Dataset.Kind.ATTACHMENT.value}
            return _end(task, draft, state=Dataset.State.READY, kind=info["kind"], info=info)
    # A second folder, never recorded, takes whatever is unpacked.
    with storage.new_folder() as draft, storage.new_folder() as unpacked:
        source = replace(task.dataset.source(), scratch=unpacked.path)
        try:
            kind = kind or detect_kind(source)
            info = _read(source, cast(Kind, kind), draft.path, partial(queue.require_held, task))
        except NeedsInputError as error:
            question = {
                "setting": error.setting,
                "choices": error.choices,
                "likely": error.likely,
                "preview": preview(source),
            }
            return _end(
                task,
                state=Dataset.State.NEEDS_INPUT,
                kind=kind,
                message=str(error),
                question=question,
                info=_unread(source),
            )
        except InputError as error:
            message, info = str(error), _unread(source)
            return _end(task, state=Dataset.State.REFUSED, kind=kind, message=message, info=info)
        lost = compare_with_earlier(task.dataset, draft.path, partial(queue.require_held, task))
        draft.seal()
        _end(task, draft, state=Dataset.State.READY, kind=kind, info=info, lost_ground=lost)


def _unread(source: Source) -> dict[str, Any]:
    """What is known of a file that could not be read: a BAG can still be checked for validity."""
    from checks.io.bag import is_meant_as_bag

    return {"format": "BAG"} if is_meant_as_bag(source) else {}


def _is_attachment(dataset: Dataset) -> bool:
    """A file that is sent as a revision is meant as data."""
    if dataset.stated_kind:
        return dataset.stated_kind == Dataset.Kind.ATTACHMENT
    return not dataset.replaces_id and is_document(dataset.source())


def _read(
    source: Source, kind: Kind, folder: Path, still_wanted: Callable[[], None]
) -> dict[str, Any]:
    if kind == "soundings":
        from checks.io.soundings import build_store

        return build_store(source, folder / _STORE).info
    if kind != "grid":
        return describe(source, kind)
    grid = open_grid(source)
    (folder / _VALUE_SUMMARY).write_text(json.dumps(grid.value_summary.to_document()))
    derive_surface(grid, folder, still_wanted)
    return grid.describe()


def fail(task: Task, cause: str) -> None:
    """Not the file's fault, as far as we know: the same bytes may be tried again."""
    assert task.dataset is not None
    message = f"{task.dataset.name} could not be read. {cause}"
    _end(task, state=Dataset.State.REFUSED, message=message, info={"may_pass_next_time": True})


def _end(task: Task, draft: storage.Draft | None = None, **changes: Any) -> None:
    assert task.dataset is not None
    if "message" in changes:
        changes["message"] = storage.without_paths(changes["message"])
    outdated = task.dataset.derived_id
    with storage.in_transit([outdated]), queue.holding(task, finish=True) as survey:
        datasets = Dataset.objects.filter(pk=task.dataset.pk)
        datasets.update(derived=draft.record(survey) if draft else None, **changes)
        Folder.objects.filter(pk__in=[outdated] if outdated else []).delete()
        dataset = datasets.get()
        summary = dataset.message or f"Read {dataset.name}."
        facts = {"dataset": dataset.pk, "assumptions": dataset.info.get("assumptions", {})}
        if earlier := earlier_version(dataset):
            dataset.replaces = earlier
            dataset.save(update_fields=["replaces"])
            summary += " It has the pings of an earlier file of that name, and replaces it."
            facts["replaces"] = earlier.pk
        events.record(survey, events.SYSTEM, f"dataset.{dataset.state}", summary, **facts)
        if dataset.state != Dataset.State.DAMAGED:  # some checks take a file that was refused
            start_automatic_runs(survey, dataset)
        for extension in all_extensions():
            extension.after_ingest(survey)
            extension.after_dataset_change(survey, dataset)

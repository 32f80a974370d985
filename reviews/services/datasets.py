"""Taking files in, answering the reader's questions, and withdrawing mistakes."""

import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User
from pydantic import Field

from checks.errors import ParameterError
from checks.io import ReaderSettings, dates_in, is_sidecar, name_tokens
from checks.limits import Limit
from checks.parameters import Parameters
from reviews import storage
from reviews.errors import ConflictError, RefusalError
from reviews.extensions import all_extensions
from reviews.models import Dataset, Role, Run, Survey, Task
from reviews.services import events, stored_files
from reviews.services.access import changing, require_writable
from reviews.services.automatic import start_missing_runs
from reviews.services.runs import end_without_result
from reviews.wording.names import key_words


class _Labels(Parameters):
    survey_date: date | None = None
    site: str = Field("", max_length=60, pattern=r"^[^\x00-\x1f]*$")

    @classmethod
    def of(cls, name: str) -> dict[str, Any]:
        """A name with one date in it is taken to begin with its site."""
        dates, tokens = dates_in(name), name_tokens(name)
        return (
            {"survey_date": dates[0], "site": "".join(tokens[:1])[:60]} if len(dates) == 1 else {}
        )


OPTION_NAMES = ("kind", "replaces", *_Labels.model_fields, *ReaderSettings.model_fields)


@dataclass(frozen=True)
class Arrival:
    """A file on its way in. `store` writes it to the path it is given."""

    name: str
    size: int
    store: Callable[[Path], object]
    sha256: str = ""  # what the sender says it is


@dataclass(frozen=True)
class Options:
    kind: str
    replaces: int | None
    settings: dict[str, Any]
    labels: dict[str, Any]


def clean_name(name: str) -> str:
    base = re.split(r"[/\\]", name)[-1]
    return (
        "".join(letter if letter.isprintable() else " " for letter in base).strip()[-255:] or "file"
    )


def parse_options(survey: Survey, values: Mapping[str, Any]) -> Options:
    """Read the `OPTION_NAMES`; a blank value counts as not given."""
    given = {name: value for name, value in values.items() if value not in ("", None)}
    kind, replaces = given.pop("kind", ""), given.pop("replaces", None)
    if kind and kind not in Dataset.Kind.values:
        raise ParameterError({"kind": f"must be one of {', '.join(Dataset.Kind.values)}"})
    if replaces is not None and not (
        re.fullmatch(r"[0-9]{1,18}", str(replaces)) and survey.datasets.filter(pk=replaces).exists()
    ):
        raise ParameterError({"replaces": f"this survey has no dataset {replaces!s:.40}"})
    labels = _Labels.parse(
        {name: given.pop(name) for name in _Labels.model_fields if name in given}
    )
    settings = ReaderSettings.parse(given).model_dump(mode="json", exclude_none=True)
    return Options(
        kind,
        None if replaces is None else int(replaces),
        settings,
        labels.model_dump(mode="json", exclude_unset=True),
    )


def _main_first(files: Sequence[Arrival]) -> list[Arrival]:
    for main in files:
        others = sorted((file for file in files if file is not main), key=lambda file: file.name)
        if all(is_sidecar(other.name, main.name) for other in others):
            return [main, *others]
    cause = "send one file, with only its own sidecars (such as .tfw, .prj or .shx), per request"
    raise ParameterError({"file": cause})


def add_dataset(
    *,
    user: User,
    survey: Survey,
    files: Sequence[Arrival],
    options: Mapping[str, Any] | None = None,
    on_stored: Callable[[Dataset], object] = lambda _: None,
) -> tuple[Dataset, bool]:
    """The dataset, and whether it is new. `on_stored` runs in the same transaction."""
    require_writable(survey, user, Role.UPLOADER)
    parsed, files = parse_options(survey, options or {}), _main_first(files)
    for file in files:
        Limit.FILE_BYTES.enforce(file.size, file.name)
    with storage.new_folder() as draft:
        for position, file in enumerate(files):
            file.store(draft.path / Dataset.stored_name(position))
        draft.seal()
        main, *hashes = (
            draft.files[Dataset.stored_name(position)] for position in range(len(files))
        )
        if files[0].sha256 and files[0].sha256 != main:
            cause = (
                f"{files[0].name} arrived with SHA-256 {main}, not {files[0].sha256}. "
                "Send it again."
            )
            raise RefusalError(cause, 460)
        stored = [draft.path / Dataset.stored_name(position) for position in range(len(files))]
        fingerprint = hashlib.sha256("".join([main, *hashes]).encode()).hexdigest()
        stored_files.audit(survey.datasets.filter(fingerprint=fingerprint, withdrawn_reason=""))
        with changing(survey.pk, user, Role.UPLOADER) as survey:
            if known := survey.datasets.filter(
                fingerprint=fingerprint, withdrawn_reason=""
            ).first():
                if parsed.replaces not in (None, known.pk, known.replaces_id):
                    raise ConflictError(
                        f"These bytes are already dataset {known.pk}, so they cannot replace "
                        f"dataset {parsed.replaces}. To go back to them, withdraw that one."
                    )
                if known.state == Dataset.State.DAMAGED:
                    stored_files.mend(survey, user.username, known, draft.path)
                    start_missing_runs(survey, events.SYSTEM, survey.auto_checks)
                kind = parsed.kind or known.stated_kind
                _read_again(survey, user, known, kind, known.reader_settings | parsed.settings)
                on_stored(known)
                return known, False
            _require_replaceable(survey, parsed.replaces)
            dataset = survey.datasets.create(
                name=files[0].name,
                size=files[0].size,
                sha256=main,
                sidecars=[
                    {"name": f.name, "sha256": h} for f, h in zip(files[1:], hashes, strict=True)
                ],
                fingerprint=fingerprint,
                upload=draft.record(survey),
                file_stamps=stored_files.stamps_of(stored),
                user_name=user.username,
                replaces_id=parsed.replaces,
                kind=parsed.kind,
                stated_kind=parsed.kind,
                reader_settings=parsed.settings,
                **_Labels.of(files[0].name) | parsed.labels,
            )
            Task.objects.create(kind=Task.Kind.INGEST, dataset=dataset)
            revising = f", replacing {dataset.replaces.name}" if dataset.replaces else ""
            facts = {
                "dataset": dataset.pk,
                "sha256": main,
                "sidecars": dataset.sidecars,
                **vars(parsed),
            }
            events.record(
                survey,
                user.username,
                "dataset.uploaded",
                f"Uploaded {dataset.name}{revising}.",
                **facts,
            )
            on_stored(dataset)
            return dataset, True


def _require_replaceable(survey: Survey, earlier: int | None) -> None:
    _require_not_the_surveys(survey, earlier)
    kept = survey.datasets.filter(withdrawn_reason="").exclude(state=Dataset.State.REFUSED)
    if earlier is not None and (later := kept.filter(replaces=earlier).first()):
        raise ConflictError(
            f"{later.name} (dataset {later.pk}) already replaces that one; replace it instead."
        )


def _require_not_the_surveys(survey: Survey, dataset_id: int | None) -> None:
    """Only a reviewer says what must be covered, and the change is shown to whoever signs."""
    for name in ("area", "exclusions"):
        if dataset_id is not None and dataset_id == getattr(survey, f"{name}_id"):
            raise ConflictError(
                f"That file is the survey's {name}. Choose another on the Area page first."
            )


def change_dataset(*, user: User, dataset: Dataset, values: Mapping[str, Any]) -> Dataset:
    """Blank or null unsets a value. A new `kind` or reader setting has the file read again."""
    with changing(dataset.survey_id, user, Role.UPLOADER) as survey:
        dataset.refresh_from_db()
        if dataset.withdrawn:
            raise ConflictError(f"{dataset.name} has been withdrawn.")
        if "replaces" in values:
            raise ParameterError({"replaces": "can be given only with the upload"})
        parsed = parse_options(
            survey, {"kind": dataset.stated_kind, **dataset.reader_settings, **values}
        )
        _read_again(survey, user, dataset, parsed.kind, parsed.settings)
        labels = {name: value for name, value in _Labels.parse(parsed.labels) if name in values}
        if changed := {
            name: value for name, value in labels.items() if value != getattr(dataset, name)
        }:
            _require_idle(dataset)
            Dataset.objects.filter(pk=dataset.pk).update(**changed)
            dataset.refresh_from_db()
            told = {name: str(value or "") for name, value in changed.items()}
            stated = ", ".join(f"{key_words(name)} to {value!r}" for name, value in told.items())
            summary = f"Set {stated} on {dataset.name}."
            events.record(
                survey, user.username, "dataset.changed", summary, dataset=dataset.pk, after=told
            )
        return dataset


def _read_again(
    survey: Survey, user: User, dataset: Dataset, kind: str, settings: dict[str, Any]
) -> None:
    unchanged = (kind, settings) == (dataset.stated_kind, dataset.reader_settings)
    if unchanged and not dataset.info.get("may_pass_next_time"):
        return
    _require_idle(dataset)
    _require_not_the_surveys(survey, dataset.pk)
    if dataset.state == Dataset.State.DAMAGED:
        raise ConflictError(dataset.message)
    before = dataset.reader_settings
    dataset.stated_kind, dataset.reader_settings, dataset.reading = (
        kind,
        settings,
        dataset.reading + 1,
    )
    dataset.state, dataset.message, dataset.question, dataset.info = (
        Dataset.State.INGESTING,
        "",
        None,
        {},
    )
    dataset.save()
    dataset.tasks.all().delete()
    Task.objects.create(kind=Task.Kind.INGEST, dataset=dataset)
    stated = ", ".join(
        f"{key_words(name)} {value!s:.60}"
        for name, value in {"kind": kind, **settings}.items()
        if value != ""
    )
    summary = f"Set {dataset.name} to be read with {stated or 'no settings'}."
    facts = {"dataset": dataset.pk, "kind": kind, "before": before, "after": settings}
    events.record(survey, user.username, "dataset.changed", summary, **facts)


def _require_idle(dataset: Dataset) -> None:
    if dataset.uses.filter(run__state__in=Run.UNFINISHED).exists():
        raise ConflictError(f"A run is using {dataset.name}. Cancel it, or wait for it.")
    _require_unsigned(dataset)


def _require_unsigned(dataset: Dataset) -> None:
    if use := dataset.uses.filter(run__survey__state=Survey.State.SIGNED).first():
        raise ConflictError(f"{use.run.survey.name} is signed off and rests on {dataset.name}.")


def withdraw_dataset(*, user: User, dataset: Dataset, reason: str) -> Dataset:
    """It no longer counts, but its bytes and its runs stay on record."""
    with changing(dataset.survey_id, user, Role.REVIEWER) as survey:
        dataset.refresh_from_db()
        if dataset.withdrawn:
            raise ConflictError(f"{dataset.name} has already been withdrawn.")
        _require_unsigned(dataset)
        _require_not_the_surveys(survey, dataset.pk)
        dataset.withdrawn_reason = reason
        if dataset.state == Dataset.State.INGESTING:
            dataset.tasks.all().delete()
            dataset.state, dataset.message = (
                Dataset.State.REFUSED,
                "It was withdrawn before it was read.",
            )
        dataset.save()
        summary = f"Withdrew {dataset.name}: {reason}"
        events.record(
            survey, user.username, "dataset.withdrawn", summary, dataset=dataset.pk, reason=reason
        )
        for run in survey.runs.filter(inputs__dataset=dataset, state__in=Run.UNFINISHED).distinct():
            end_without_result(survey, run, Run.State.CANCELLED, summary, user.username)
        for extension in all_extensions():
            extension.after_dataset_change(survey, dataset)
        return dataset

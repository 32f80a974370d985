"""What a survey must show: each required check, in full, on each file that it applies to."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from checks.contract import Check
from checks.registry import all_checks
from checks.words import listed
from reviews.extensions import extension_of
from reviews.models import Dataset, Run
from reviews.services.runs import describe_run
from reviews.signoff.reasons import Kind, Reason
from reviews.signoff.records import SurveyRecords
from reviews.signoff.run_status import RunStatus
from reviews.signoff.strictness import short_of_survey


@dataclass(frozen=True)
class Requirement:
    """One run of `check` on `datasets`. Without `evidence`, `shortfalls` says what a run lacked."""

    check: Check[Any]
    datasets: tuple[Dataset, ...]
    is_required: bool  # if not, the gap is only shown
    evidence: RunStatus | None
    shortfalls: tuple[str, ...] = ()


def applies(check: Check[Any], dataset: Dataset, standard: str) -> bool:
    role = check.roles[0]
    if not check.applies_to(dataset.kind, dataset.info.get("format", ""), standard):
        return False
    if role.takes_refused:
        return dataset.state != Dataset.State.INGESTING
    return dataset.was_read and (role.kind != "grid" or role.many or dataset.has_depths)


def requirements(records: SurveyRecords) -> list[Requirement]:
    """With those of the automatic checks that the survey does not require."""
    runs = defaultdict(list)
    for one in reversed(records.runs):
        if one.is_done and records.counts(one.run):
            for dataset in one.subjects:
                runs[dataset.pk, one.run.check_name].append(one)
    found = []
    for check in all_checks().values():
        is_by_settings = extension_of(check.name).required_by_settings(records.survey) is not None
        if not (check.automatic or is_by_settings):
            continue
        is_required = is_by_settings or check.name in records.survey.checks_required
        files = [one for one in records.current if applies(check, one, records.built_in_standard)]
        for datasets in [tuple(files)] if is_by_settings and files else [(one,) for one in files]:
            on_all = [
                one
                for one in runs[datasets[0].pk, check.name]
                if set(datasets) <= set(one.subjects)
            ]
            evidence = next((one for one in on_all if not short_of_survey(records, one.run)), None)
            lacked = short_of_survey(records, on_all[0].run) if on_all and not evidence else []
            found.append(Requirement(check, datasets, is_required, evidence, tuple(lacked)))
    return found


def reasons_of_requirements(records: SurveyRecords, needs: list[Requirement]) -> Iterator[Reason]:
    used = {one.dataset_id for status in records.latest for one in status.run.inputs.all()}
    if not records.latest:
        yield Reason(
            "no-runs", "No check has been run on the current files.", False, kind=Kind.UNCHECKED
        )
    told = set()
    for dataset in records.datasets:
        if reason := _of_file(records, dataset, dataset.pk in used):
            told.add(dataset.pk)
            yield reason
    for need in needs:
        first = need.datasets[0]
        if not need.is_required or need.evidence or (first.pk in told and len(need.datasets) == 1):
            continue
        latest = records.latest_by_check.get((first.pk, need.check.name))
        if (
            latest is None or latest.is_done
        ):  # one that is under way or has failed is a reason itself
            yield _lacking(need)
    for run in (one.run for one in records.runs if one.run.state in Run.UNFINISHED):
        message = f"{describe_run(run)} is {run.state}."
        yield Reason(f"run-{run.pk}-unfinished", message, False, run.get_absolute_url(), Kind.BUSY)


def _lacking(need: Requirement) -> Reason:
    first, names = need.datasets[0], listed([dataset.name for dataset in need.datasets], 3)
    message = f"{need.check.title} is required, and has not been run on {names}."
    if need.shortfalls:
        message = (
            f"{need.check.title} is required, and has not been run in full on {names}. The last "
            f"run was narrower or looser than the survey's standard, in: {listed(need.shortfalls)}."
        )
    ids = tuple(dataset.pk for dataset in need.datasets)
    key = f"dataset-{first.pk}-requires-{need.check.name}"
    return Reason(
        key, message, True, first.get_absolute_url(), Kind.UNCHECKED, ids, need.check.name
    )


def _of_file(records: SurveyRecords, dataset: Dataset, is_used: bool) -> Reason | None:
    def reason(suffix: str, words: str, waivable: bool, kind: Kind) -> Reason:
        key, page = f"dataset-{dataset.pk}-{suffix}", dataset.get_absolute_url()
        return Reason(key, words, waivable, page, kind, (dataset.pk,))

    name, state = dataset.name, dataset.state
    if dataset.withdrawn:
        return None
    if state == Dataset.State.DAMAGED:  # the report prints a replaced file's hash too
        return reason("damaged", dataset.message, False, Kind.DAMAGED)
    if dataset.pk in records.replaced or _was_sent_again(records, dataset):
        return None
    if state == Dataset.State.INGESTING:
        return reason("ingesting", f"{name} is still being read.", False, Kind.BUSY)
    if state == Dataset.State.NEEDS_INPUT:
        words = f"{name} is unchecked: it waits for an answer."
    elif state == Dataset.State.REFUSED:
        words = f"{name} is unchecked: it was refused, and has not been withdrawn."
    elif dataset.kind in ("grid", "lidar") and not is_used:
        words = f"No check has been run on {name}."
    else:
        return None
    return reason("unchecked", words, True, Kind.UNCHECKED)


def _was_sent_again(records: SurveyRecords, dataset: Dataset) -> bool:
    """A refused file is settled by a later one of its name, or in its intended place."""
    return dataset.state == Dataset.State.REFUSED and (
        dataset.replaces_id in records.replaced
        or any(
            later.pk > dataset.pk
            and later.name == dataset.name
            and later.was_read
            and later.kind != Dataset.Kind.ATTACHMENT
            for later in records.current
        )
    )

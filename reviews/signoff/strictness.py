"""Whether a run asked as much as the survey requires, or as much as another run did."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from checks.contract import Check
from checks.errors import InputError
from checks.registry import get_check
from reviews.extensions import extension_of
from reviews.models import Run
from reviews.services.standards import under_standard
from reviews.signoff.records import SurveyRecords


@lru_cache(1024)
def _shortfalls(check_name: str, used: str, required: str) -> tuple[str, ...]:
    check = get_check(check_name)
    try:
        parsed = [check.parameters.parse(json.loads(values)) for values in (used, required)]
    except InputError:  # as of a plugin whose parameters have since changed
        return ("its parameters",)
    fields = check.parameters.model_fields
    return tuple(
        fields[name].title or name if name in fields else name for name in check.shortfalls(*parsed)
    )


def shortfalls(check_name: str, used: Mapping[str, Any], required: Mapping[str, Any]) -> list[str]:
    """The titles of the parameters in which `used` is narrower or looser."""
    if used == required:
        return []
    return list(_shortfalls(check_name, json.dumps(used), json.dumps(required)))


def required_parameters(records: SurveyRecords, check: Check[Any]) -> dict[str, Any]:
    own = extension_of(check.name).required_by_settings(records.survey) or {}
    return under_standard(check, records.survey.profile, records.saved_standard, own)


def inputs_in(run: Run, role: str) -> set[int]:
    return {used.dataset_id for used in run.inputs.all() if used.role == role}


def short_of_survey(records: SurveyRecords, run: Run) -> list[str]:
    """In what a run falls short of the survey's standard and area; nothing, if it is evidence."""
    if (check := run.declaration) is None:
        return ["a check that is no longer installed"]
    found = shortfalls(check.name, run.parameters, required_parameters(records, check))
    for role, dataset in extension_of(check.name).survey_inputs(records.survey).items():
        if inputs_in(run, role) != {dataset} - {None}:
            found.append(f"{role} polygons other than the survey's")
    return found


def is_as_strict(records: SurveyRecords, later: Run, earlier: Run) -> bool:
    """Whether the later run would find all that the earlier one would, in the same data."""
    if later.declaration is None or shortfalls(
        later.check_name, later.parameters, earlier.parameters
    ):
        return False
    if not extension_of(later.check_name).looks_for_all_of(later, earlier):
        return False
    roles = extension_of(later.check_name).survey_inputs(records.survey)
    return all(inputs_in(later, role) in (set(), inputs_in(earlier, role)) for role in roles)


def has_changed_data(records: SurveyRecords, later: Run, earlier: Run) -> bool:
    """A survey's own polygons are no data: changing them changes only what is looked at."""
    roles = list(extension_of(later.check_name).survey_inputs(records.survey))
    return records.is_revised(later, earlier, but_for=roles)


def can_clear(records: SurveyRecords, later: Run, earlier: Run) -> bool:
    """Whether the later run's silence shows that changed data is free of the earlier's finding."""
    is_full = (
        later.declaration is not None
        and later.declaration.automatic
        and not short_of_survey(records, later)
        and extension_of(later.check_name).looks_for_all_of(later, earlier)
    )
    return has_changed_data(records, later, earlier) and (
        is_full or is_as_strict(records, later, earlier)
    )

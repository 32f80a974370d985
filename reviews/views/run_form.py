"""The form that starts a check, derived from the check's declaration."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from checks.contract import Check
from checks.errors import ParameterError
from checks.parameters import ShownField
from reviews.models import Dataset, Survey
from reviews.services.standards import profile_titles, with_standard


def _fields(survey: Survey, check: Check[Any], values: Mapping[str, Any]) -> list[ShownField]:
    given = with_standard(survey, check, values)
    try:
        return list(
            check.parameters.fields_shown(check.parameters.parse(given).model_dump(mode="json"))
        )
    except ParameterError:  # some have no default
        return list(check.parameters.fields_shown(given))


def run_form(
    survey: Survey,
    check: Check[Any],
    chosen: Mapping[str, Sequence[str]],
    values: Mapping[str, Any],
) -> dict[str, Any]:
    titles = profile_titles(survey.project_id) if check.parameters.takes_standard() else {}
    profile = values.get("profile") or survey.profile
    fields = [
        replace(f, options=titles, text=profile) if titles and f.name == "profile" else f
        for f in _fields(survey, check, values)
    ]
    presets = {
        name: {f.name: f.text for f in _fields(survey, check, {"profile": name})} for name in titles
    }
    # A standard sets all of the grid checks' parameters, and of other checks only the TVU.
    set_by_standard = set(
        check.parameters.from_standard({f.name: f for f in fields if f.kind != "hidden"})
    ) - {"profile"}
    usable = Dataset.objects.filter(
        survey__project=survey.project_id, state=Dataset.State.READY, withdrawn_reason=""
    )
    datasets = sorted(
        usable.select_related("survey").defer("info"),
        key=lambda d: (d.survey_id != survey.pk, d.survey_id, d.pk),
    )
    roles = []
    for index, role in enumerate(check.roles):
        own_only = index == 0 and check.automatic
        offered = [
            d for d in datasets if role.takes(d.kind) and (d.survey_id == survey.pk or not own_only)
        ]
        roles.append((role, [(d, str(d.pk) in chosen.get(role.name, ())) for d in offered]))
    return {
        "check": check,
        "roles": roles,
        "groups": [(group, list(own)) for group, own in groupby(fields, lambda field: field.group)],
        "presets": {
            name: {key: own[key] for key in set_by_standard} for name, own in presets.items()
        },
    }

"""The form that starts a check, derived from the check's declaration."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from checks.contract import Check
from checks.errors import ParameterError
from checks.parameters import ShownField
from reviews.extensions import extension_of
from reviews.models import Dataset, Survey
from reviews.services.signs import sign_is_open
from reviews.services.standards import profile_titles, with_standard


def _fields(survey: Survey, check: Check[Any], values: Mapping[str, Any]) -> list[ShownField]:
    given = with_standard(survey, check, values)
    try:
        return list(
            check.parameters.fields_shown(check.parameters.parse(given).model_dump(mode="json"))
        )
    except ParameterError:  # some have no default
        return list(check.parameters.fields_shown(given))


def _open_signs(
    survey: Survey, check: Check[Any], chosen: Sequence[str]
) -> dict[str, list[Dataset]]:
    """The chosen grids whose sign must be asked for, and those that have just been answered."""
    if not extension_of(check.name).takes_land:
        return {}
    own = Dataset.objects.filter(survey__project=survey.project_id, withdrawn_reason="").order_by(
        "pk"
    )
    ids = [one for one in chosen if one.isdecimal() and len(one) < 18]
    return {
        "unsigned": [one for one in own.filter(pk__in=ids) if sign_is_open(one)],
        "being_read": list(own.filter(survey=survey, state=Dataset.State.INGESTING)[:1]),
    }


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
    usable = Dataset.objects.filter(survey__project=survey.project_id, withdrawn_reason="").exclude(
        state__in=[Dataset.State.INGESTING, Dataset.State.DAMAGED]
    )
    datasets = sorted(
        usable.select_related("survey").defer("info"),
        key=lambda d: (d.survey_id != survey.pk, d.survey_id, d.pk),
    )
    roles = []
    for index, role in enumerate(check.roles):
        own_only = index == 0 and check.automatic
        offered = [
            d
            for d in datasets
            if role.takes(d.kind)
            and (d.survey_id == survey.pk or not own_only)
            and (d.state == Dataset.State.READY or role.takes_refused)
        ]
        roles.append((role, [(d, str(d.pk) in chosen.get(role.name, ())) for d in offered]))
    return {
        "check": check,
        "roles": roles,
        **_open_signs(survey, check, chosen.get(check.roles[0].name, ())),
        "groups": [(group, list(own)) for group, own in groupby(fields, lambda field: field.group)],
        "presets": {
            name: {key: own[key] for key in set_by_standard} for name, own in presets.items()
        },
    }

"""The demo's simulated repeat survey."""

from pathlib import Path

from django.contrib.auth.models import User

from checks.registry import get_check
from reviews.models import Dataset, Survey
from reviews.services import events, surveys
from reviews.services.runs import queue_run

NAME = "Channel, repeat surveys"
_HELPERS = {
    "shoreline": "channel_axis.geojson",
    "lod_transects": "channel_calibration_lines.geojson",
    "calibration": "channel_stable_ground.geojson",
    "zones": "channel_zones.geojson",
}
_GRIDS = 4


def fill(user: User, survey: Survey, folder: Path) -> None:
    from checks.change.simulated import write_repeat_survey
    from reviews.demo import add_file

    surveys.change_survey(user=user, survey=survey, auto_checks=[])
    for paths in write_repeat_survey(folder).values():
        for path in paths:
            add_file(user, survey, path)


def start_when_read(survey: Survey) -> None:
    """Call with the survey locked. These checks need several files, so none starts on upload."""
    if not survey.simulated or survey.name != NAME or survey.runs.exists():
        return
    ready = list(
        survey.datasets.filter(state=Dataset.State.READY, withdrawn_reason="").order_by("pk")
    )
    grids = [dataset for dataset in ready if dataset.kind == Dataset.Kind.GRID]
    found = {role: [one for one in ready if one.name == name] for role, name in _HELPERS.items()}
    if len(grids) != _GRIDS or not all(found.values()):
        return
    lines = {"grids": grids, **{role: found[role] for role in ("shoreline", "lod_transects")}}
    queue_run(survey, events.SYSTEM, get_check("profiles"), lines, {"length": 150, "k": 1.96})
    areas = {
        "grids": [grids[0], grids[-1]],
        **{role: found[role] for role in ("calibration", "zones")},
    }
    queue_run(survey, events.SYSTEM, get_check("difference"), areas, {"k": 3, "remove_bias": True})
    series = {"indices": "depth", "scale": 1}
    queue_run(survey, events.SYSTEM, get_check("anomaly"), {"images": grids}, series)

"""The demo's simulated feature file, with a few faults."""

from pathlib import Path

from django.contrib.auth.models import User

from checks.registry import get_check
from reviews.models import Dataset, Survey
from reviews.services import events, surveys
from reviews.services.runs import queue_run

NAME = "Cove, feature file"
_GRID, _FEATURES = "simulated_H99999_MB_1m_MLLW.tif", "simulated_H99999_FFF.000"


def fill(user: User, survey: Survey, folder: Path) -> None:
    from checks.features.simulated import write_feature_file
    from checks.io import open_grid
    from checks.simulated import Seabed
    from reviews.demo import add_file

    surveys.change_survey(
        user=user, survey=survey, profile="noaa-complete-coverage", auto_checks=["features"]
    )
    Seabed(rows=300, cols=400, seed=3, depth=12, fliers=0).write(folder / _GRID)
    write_feature_file(folder / _FEATURES, open_grid(folder / _GRID))
    for name in (_GRID, _FEATURES):
        add_file(user, survey, folder / name)


def start_when_read(survey: Survey) -> None:
    """Call with the survey locked. The run that starts by itself has no grid and no tide."""
    if not survey.simulated or survey.name != NAME:
        return
    ready = survey.datasets.filter(state=Dataset.State.READY, withdrawn_reason="")
    inputs = {
        role: list(ready.filter(name=name)[:1])
        for role, name in (("features", _FEATURES), ("grid", _GRID))
    }
    has_run = survey.runs.filter(check_name="features", inputs__role="grid").exists()
    if all(inputs.values()) and not has_run:
        queue_run(survey, events.SYSTEM, get_check("features"), inputs, {"mhw": 2.6})

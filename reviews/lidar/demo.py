"""The demo's simulated lidar survey, of which a first batch has been processed."""

from pathlib import Path

from django.contrib.auth.models import User

from checks.io.writers.export import write_csv
from checks.lidar import LidarCheck
from reviews.models import Dataset, Survey
from reviews.services import events
from reviews.services.runs import queue_run

NAME = "Reef shelf lidar"
_COLS, _ROWS = 12, 9


def fill(user: User, survey: Survey, folder: Path) -> None:
    from checks.lidar import screen_tiles
    from checks.lidar.simulated import LidarSurvey
    from reviews.demo import add_file

    truth = LidarSurvey(_COLS, _ROWS, points=2000, confusing=0.15).write(folder)
    batch = screen_tiles(folder).tables["next_batch"]
    rows = ({**row, "bathy_returns": truth[folder / row["file"]]} for row in batch)
    write_csv(folder / "simulated_labels.csv", ("file", "bathy_returns"), rows)
    for path in (*truth, folder / "simulated_labels.csv"):
        add_file(user, survey, path)


def screen_when_read(survey: Survey) -> None:
    """Call with the survey locked."""
    if not survey.simulated or survey.name != NAME or survey.runs.exists():
        return
    ready = survey.datasets.filter(state=Dataset.State.READY).order_by("pk")
    if ready.count() == _COLS * _ROWS + 1:
        inputs = {
            "tiles": list(ready.filter(kind="lidar")),
            "labels": list(ready.filter(kind="table")),
        }
        queue_run(survey, events.SYSTEM, LidarCheck(), inputs, {})

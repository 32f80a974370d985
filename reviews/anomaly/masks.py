"""Saves an index of a run as a water mask, which lidar screening can then use."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User

from checks.errors import InputError, ParameterError
from checks.io.writers.export import safe_stem
from reviews import storage
from reviews.anomaly.stored import StoredRun
from reviews.models import Dataset, Role, Run, Survey
from reviews.services import datasets, events
from reviews.services.access import locked, require_writable


def save_water_mask(
    *, user: User, run: Run, survey: Survey, index: str, date: str | None = None, **rule: Any
) -> tuple[Dataset, bool]:
    """The dataset, and whether it is new. `rule` is the `threshold` and the water's `side`."""
    require_writable(survey, user, Role.UPLOADER)
    if survey.project_id != run.survey.project_id:
        raise ParameterError({"survey": f"{survey.name} belongs to another project"})
    stored = StoredRun(run)
    placed, date = stored.index(), date or stored.history.images[-1]["date"]
    rule = {"date": date, "index": index, **rule}
    with tempfile.TemporaryDirectory(dir=storage.area("tmp")) as folder:
        path = Path(folder, "mask.tif")
        counts = stored.history.save_water_mask(path, placed.lattice, placed.crs, **rule)
        if not any(counts.values()):
            raise InputError(f"The image of {date} has no valid pixel here. Choose another date.")
        name = safe_stem(f"water_{index}_{date}.tif") + ".tif"

        def record(dataset: Dataset) -> None:
            summary = (
                f"Saved {dataset.name} from run {run.pk}: water where {index} is {rule['side']} "
                f"{rule['threshold']:g} on {date}."
            )
            with locked(survey.pk) as current:
                facts = {"dataset": dataset.pk, "run": run.pk, **rule, **counts}
                events.record(current, user.username, "water_mask.saved", summary, **facts)

        return datasets.add_dataset(
            user=user,
            survey=survey,
            files=[
                datasets.Arrival(name, path.stat().st_size, partial(storage.link_or_copy, path))
            ],
            options={"kind": Dataset.Kind.IMAGERY},
            on_stored=record,
        )

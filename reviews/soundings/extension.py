"""How soundings appear in runs, pages and reports."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from django.http import HttpRequest
from django.urls import reverse
from PIL import Image, ImageDraw

from checks.contract import Export, Job
from checks.errors import ParameterError
from checks.fliers import CAUSES_FILE
from checks.geo.crs import unwrap
from checks.result import Result
from reviews.extensions import Extension
from reviews.maps.tiles import SIZE, Frame
from reviews.models import Dataset, Run, Survey
from reviews.services.exports import result_of
from reviews.soundings import demo, hints, regrid
from reviews.soundings.files import ROLE, current_soundings
from reviews.views.base import map_settings

if TYPE_CHECKING:
    from reportlab.platypus import Flowable

_SWATH_STYLES = {
    "pass": ("#12263a", "□", "Swath of a line that passes"),
    "warning": ("#b86e00", "□", "Swath of a line with a warning"),
    "fail": ("#c2260c", "□", "Swath of a line that fails"),
}


def _concerns_soundings(dataset: Dataset) -> bool:
    """It may also have been soundings until it was read again as another kind."""
    return dataset.kind == Dataset.Kind.SOUNDINGS or dataset.reading > 1


class Soundings(Extension):
    demo_surveys = {demo.NAME: demo.fill}

    def required_by_settings(self, survey: Survey) -> Mapping[str, Any] | None:
        return {"resolution": survey.resolution} if survey.resolution else None

    def resolve_parameters(self, survey: Survey, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("resolution") is not None:
            return given
        if survey.resolution is None:
            raise ParameterError({"resolution": "is required, since the survey has none"})
        return given | {"resolution": survey.resolution}

    def after_dataset_change(self, survey: Survey, dataset: Dataset) -> None:
        if _concerns_soundings(dataset):
            regrid.regrid(survey)

    def after_survey_change(self, survey: Survey, changed: Collection[str]) -> None:
        if "resolution" in changed:
            regrid.regrid(survey)

    def add_files(self, run: Run, folder: Path) -> None:
        regrid.store_as_upload(folder)

    def after_run(self, survey: Survey, run: Run) -> None:
        regrid.add_grid(survey, run)

    def survey_links(self, survey: Survey, current: Sequence[Dataset]) -> list[tuple[str, str]]:
        has_lines = any(dataset.kind == Dataset.Kind.SOUNDINGS for dataset in current)
        if survey.resolution or survey.state != Survey.State.OPEN or not has_lines:
            return []
        return [("Grid the soundings", reverse("start", args=[survey.pk, regrid.CHECK]))]

    def page_context(self, request: HttpRequest, run: Run) -> Mapping[str, Any]:
        result, grid = result_of(run), regrid.grid_of(run)
        is_drawn = grid and grid.state == Dataset.State.READY
        colours = {state: colour for state, (colour, *_) in _SWATH_STYLES.items()}
        return {
            "grid": grid,
            "map": map_settings([grid] if grid and is_drawn else run.subjects),
            "swaths": {"colours": colours, **result.attachments["swaths"]},
        }

    def draw(self, run: Run, frame: Frame, image: Image.Image) -> list[tuple[str, str, str]]:
        import shapely
        from shapely.geometry import shape

        pen, world = ImageDraw.Draw(image), SIZE * 2**frame.zoom
        middle = (frame.left + frame.width / 2) / world * 360 - 180
        swaths, legend = result_of(run).attachments["swaths"]["features"], []
        for state, style in _SWATH_STYLES.items():
            own = [shape(one["geometry"]) for one in swaths if one["properties"]["state"] == state]
            for polygon in shapely.get_parts(own) if own else ():
                lon, lat = shapely.get_coordinates(polygon.exterior).T
                x = (unwrap(lon, middle) + 180) / 360 * world - frame.left
                y = (0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)) * world - frame.top
                pen.line(
                    np.column_stack([x, y]).ravel().tolist(), style[0], 1 if state == "pass" else 4
                )
            legend += [style] * bool(own)
        return legend

    def report(self, run: Run) -> Iterable["Flowable"]:
        from reviews.reports.typeset import table, text

        def shown(value: float | None, layout: str) -> str:
            return "–" if value is None else format(value, layout)

        rows = [
            [
                line["line"],
                f"{line['accepted']:,}",
                f"{line['compared']:,}",
                shown(line["within_percent"], ".2f"),
                shown(line["bias"], "+.3f"),
                line["state"].capitalize(),
            ]
            for line in result_of(run).tables["lines"]
        ]
        headings = ["Line", "Soundings", "Compared", "Within, %", "Bias, m", "State"]
        return [text("Lines", "h2"), table(rows, [6, 2, 2, 2, 2, 2], headings)]


class Fliers(Extension):
    def prepare_job(self, run: Run, job: Job[Any]) -> Job[Any]:
        return (
            job if ROLE in job.inputs else hints.with_soundings(job, current_soundings(run.survey))
        )

    def after_dataset_change(self, survey: Survey, dataset: Dataset) -> None:
        # A withdrawn revision makes the run on the one before it count again.
        if _concerns_soundings(dataset) or dataset.withdrawn:
            hints.queue_renewals(survey)

    def after_run(self, survey: Survey, run: Run) -> None:
        hints.queue_renewals(survey, [run])

    def exports(self, run: Run, result: Result) -> Mapping[str, Export]:
        if "hint" not in run.candidate_columns and CAUSES_FILE not in result.files:
            return {}

        def write(path: Path) -> None:
            from reviews.soundings.under import write_causes

            write_causes(run, result.candidates, path)

        return {CAUSES_FILE: Export("Soundings of accepted fliers", write)}

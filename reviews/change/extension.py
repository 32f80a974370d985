"""How the two checks appear on pages and in reports."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from django.http import HttpRequest
from PIL import Image, ImageDraw

from checks.charts import lay_out
from checks.geo.crs import unwrap
from reviews.change import demo
from reviews.change.maps import (
    CHANGE_COLOURS,
    FRACTION_RANGE,
    OUTLINE_COLOUR,
    draw_difference,
    in_order,
    shared_depth_range,
)
from reviews.change.tables import Summary, difference_summaries, profile_summaries, zone_summary
from reviews.extensions import Extension
from reviews.maps.tiles import SIZE, Frame
from reviews.models import Dataset, Run, Survey
from reviews.services.exports import result_of
from reviews.views.base import map_settings

if TYPE_CHECKING:
    from reportlab.platypus import Flowable

_POINTS_STORED = 20_000  # a result is kept in the database
_TABLE_ROWS = 200
_LABELLED = 60  # more ids would cover the map
_LINE_STYLES = {
    "transects": ("#12263a", "━", "Transects"),
    "lod_transects": ("#cc3399", "─", "Calibration lines"),
}


def _report_tables(summaries: Iterable[Summary]) -> Iterator["Flowable"]:
    from reviews.reports.typeset import table, text

    for summary in summaries:
        yield text(summary.title, "h2")
        shares = [
            max(len(word) for cell in column for word in [*cell.split(), "four"]) + 2
            for column in zip(summary.headings, *summary.rows, strict=True)
        ]
        yield table(summary.rows, [min(share, 20) for share in shares], summary.headings)


class Profiles(Extension):
    demo_surveys = {demo.NAME: demo.fill}
    takes_land = True

    def resolve_parameters(self, survey: Survey, given: dict[str, Any]) -> dict[str, Any]:
        return given | {"points_listed": _POINTS_STORED}

    def after_ingest(self, survey: Survey) -> None:
        demo.start_when_read(survey)

    def page_context(self, request: HttpRequest, run: Run) -> Mapping[str, Any]:
        result = result_of(run)
        tables = result.tables
        latest = {site["grids"][-1] for site in result.figures["sites"].values()}
        periods = []
        for row in tables["site_volumes"]:
            key, dates = (
                f"errors {row['location']} {row['dt']}",
                result.figures["sites"][row["location"]]["dates"],
            )
            first = int(row["dt"].removeprefix("dt_"))
            charts = [lay_out(chart) for chart in result.charts if chart.key == key]
            periods.append(row | {"label": " to ".join(dates[first : first + 2]), "charts": charts})
        lines = {
            name: [
                {key: row[key] for key in ("location", "tr_id", "lonlat")} for row in tables[name]
            ]
            for name in _LINE_STYLES
        }
        return {
            "periods": periods,
            "other_charts": [],
            "map": map_settings([one for one in run.subjects if one.name in latest]),
            "tables": [
                (name, tables[name][:_TABLE_ROWS], len(tables[name]))
                for name in ("lod_table", "site_volumes", "overall_volumes", "transect_volumes")
                if tables.get(name)
            ],
            "profiles": {"run": run.pk, "step": result.parameters["step"], **lines},
        }

    def draw(self, run: Run, frame: Frame, image: Image.Image) -> list[tuple[str, str, str]]:
        tables, pen, world = result_of(run).tables, ImageDraw.Draw(image), SIZE * 2**frame.zoom
        middle = (frame.left + frame.width / 2) / world * 360 - 180
        for name, (colour, *_) in _LINE_STYLES.items():
            for row in tables[name]:
                for number, part in enumerate(row["lonlat"]):
                    lon, lat = np.array(part).T
                    x = (unwrap(lon, middle) + 180) / 360 * world - frame.left
                    y = (
                        0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)
                    ) * world - frame.top
                    points = list(zip(x.tolist(), y.tolist(), strict=True))
                    pen.line(points, colour, 3 if name == "transects" else 2)
                    if name == "transects" and not number and len(tables[name]) <= _LABELLED:
                        label = str(row["tr_id"])[:12]
                        pen.text(
                            points[0],
                            label,
                            colour,
                            anchor="mm",
                            font_size=17,
                            stroke_width=3,
                            stroke_fill="white",
                        )
        return [style for name, style in _LINE_STYLES.items() if tables[name]]

    def report(self, run: Run) -> Iterable["Flowable"]:
        return _report_tables(profile_summaries(result_of(run)))


class Difference(Extension):
    shows_depths = False  # a depth's colour could be taken for change
    takes_land = True

    def subjects(self, run: Run) -> list[Dataset]:
        return in_order(run)[::-1] if run.result else run.subjects

    def page_context(self, request: HttpRequest, run: Run) -> Mapping[str, Any]:
        result = result_of(run)
        shown = {
            "run": run.pk,
            "colours": CHANGE_COLOURS,
            "depthRange": shared_depth_range(run),
            "fractionRange": FRACTION_RANGE,
            "figures": result.figures,
            "listed": [dataset.pk for dataset in run.subjects],
        }
        return {"difference": shown, "zones": zone_summary(result)}

    def draw(self, run: Run, frame: Frame, image: Image.Image) -> list[tuple[str, str, str]]:
        figures = result_of(run).figures
        reach, has_junction = figures["usual_range"], "junction_factor" in figures
        for key in ("relief", "detected", *["junction"] * has_junction):
            if (pixels := draw_difference(run, key, frame)) is not None:
                image.alpha_composite(Image.fromarray(pixels))
        return [
            (CHANGE_COLOURS[0], "■", f"Cut of {reach:g} m or more"),
            (CHANGE_COLOURS[-1], "■", f"Fill of {reach:g} m or more (paler: less)"),
            ("#b9bdc1", "■", "No change counted"),
            *[(OUTLINE_COLOUR, "□", "Fails the junction test")] * has_junction,
        ]

    def report(self, run: Run) -> Iterable["Flowable"]:
        return _report_tables(difference_summaries(result_of(run)))

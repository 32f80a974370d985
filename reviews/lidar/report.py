"""A screening's part of the sign-off report: its map, its decision and its errors."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from PIL import Image, ImageDraw
from reportlab.platypus import Flowable

from checks.geo.crs import unwrap
from checks.result import Result
from checks.words import listed
from reviews.lidar.models import Overrule, Thresholds
from reviews.lidar.state import ScreeningState, choice_in_words
from reviews.maps.tiles import SIZE, Frame
from reviews.models import Run
from reviews.reports.typeset import facts, table, text

_NAMED = 2  # tiles of a group
# The fill, the legend's ink, and the sign that tells the decision without colour.
_LOOKS = {
    "process": ("#5b9fd4", "#2f7ab5", "■"),
    "skip": ("#f4f6f8", "#566371", "╱"),
    "review": ("#f3b53f", "#a86e00", "●"),
    "land": ("#b9c98d", "#5d6b2f", "▲"),
}
_KEPT = ("#cfe4f5", "#17609f", "●")


def draw_tiles(result: Result, frame: Frame, image: Image.Image) -> list[tuple[str, str, str]]:
    pen, world = ImageDraw.Draw(image), SIZE * 2**frame.zoom
    middle = (frame.left + frame.width / 2) / world * 360 - 180
    for tile in (tile for tile in result.tables["tiles"] if tile["outline"]):
        lon, lat = np.transpose(tile["outline"])
        x = (unwrap(lon, middle) + 180) / 360 * world - frame.left
        y = (0.5 - np.arcsinh(np.tan(np.radians(lat))) / (2 * np.pi)) * world - frame.top
        corners = list(zip(x.tolist(), y.tolist(), strict=True))
        is_kept = tile["decision"] == "skip" and tile["holds_bottom"]
        fill, ink, sign = _KEPT if is_kept else _LOOKS[tile["decision"]]
        pen.polygon(corners, fill)
        across, down, reach = float(x.mean()), float(y.mean()), float(np.ptp(x)) / 5
        if sign == "╱":
            pen.line(corners[::2], ink)
        elif sign != "■":
            pen.regular_polygon((across, down, max(reach, 1)), 3 if sign == "▲" else 16, fill=ink)
    legend = [
        (ink, sign, f"{decision.capitalize()} ({result.figures[decision]:,})")
        for decision, (_, ink, sign) in _LOOKS.items()
    ]
    kept = sum(one["decision"] == "skip" and one["holds_bottom"] for one in result.tables["tiles"])
    words = f"Of the skipped, processed for their bottom returns ({kept:,})"
    return legend + [(*_KEPT[1:], words)] * bool(kept)


def section(run: Run) -> Iterator[Flowable]:
    state = ScreeningState(run)
    result, saved = state.result(), state.thresholds
    figures = result.figures
    by = f"{run.user_name}, as the run's parameters; no reviewer has saved others"
    yield text("Screening decision", "h2")
    yield facts(
        [
            ("Choice", choice_in_words(state.screening())),
            ("Chosen by", f"{saved.user_name}, {_when(saved)}" if saved else by),
            *([("Comment", saved.comment)] if saved and saved.comment else []),
            *_earlier(run),
            (
                "Saved",
                "{tiles_spared:,} tiles: {human_hours_saved:,.1f} human and "
                "{machine_hours_saved:,.1f} machine hours".format_map(figures),
            ),
        ]
    )
    if scores := [_scores(figures, p, n) for p, n in _WAYS if figures[f"{p}accuracy"] is not None]:
        yield text("Agreement with the labels", "h2")
        head = ("", "Found", "Seabed lost", "Wasted", "Rightly skipped", "Accuracy")
        yield table(scores, (1.5, 1, 1.2, 1, 1.5, 1), head)
    if terms := result.tables["coefficients"]:
        yield text("Coefficients", "h2")
        rows = [
            [row["term"], *(_number(row[k]) for k in ("b", "se", "importance"))] for row in terms
        ]
        yield table(rows, (1, 1, 1, 1), ("Term", "b", "Standard error", "|b/SE|"))
    if overrules := [r for r in state.overrules.values() if r.decision != Overrule.Decision.MODEL]:
        yield text("Overruled tiles", "h2")
        rows = [[r.tile, r.decision, f"{r.user_name}, {_when(r)}", r.comment] for r in overrules]
        yield table(rows, (2.6, 0.9, 2.6, 3), ("Tile", "To", "By", "Why"))
    yield from _tiles(result)


def _tiles(result: Result) -> Iterator[Flowable]:
    groups = defaultdict(list)
    for tile in result.tables["tiles"]:
        groups[_fate(tile)].append(tile["file"])
    rows = [
        (fate, f"{len(names):,}", listed(names, _NAMED)) for fate, names in sorted(groups.items())
    ]
    yield text("Tiles", "h2")
    yield table(rows, (2.6, 0.7, 4.5), ("", "Tiles", "Such as"))
    yield text("tiles.csv lists every tile, with its reason.", "label")


def _fate(tile: Mapping[str, Any]) -> str:
    if tile["decision"] == "review":
        if tile["unreadable"]:
            return "For review: unreadable"
        return f"For review: {'in doubt' if tile['doubt'] else 'no prediction'}"
    if tile["decision"] != "skip":
        return "Processed: land" if tile["decision"] == "land" else "Processed"
    if tile["has_bathymetry"] or tile["holds_bottom"]:
        return "Processed for their known seabed, though predicted empty"
    return "Skipped, and labelled as empty" if tile["label"] else "Skipped"


_WAYS = (("", "In-sample"), ("cv_", "Cross-validated"))


def _earlier(run: Run) -> list[tuple[str, str]]:
    lines = [
        "{}, {}: {model}, PRT {prt}, PDT {pdt:g}".format(row.user_name, _when(row), **row.choices)
        for row in Thresholds.objects.filter(run=run).order_by("-version")[1:11]
    ]
    return [("Earlier choices", "\n".join(lines))] if lines else []


def _scores(figures: Any, prefix: str, name: str) -> list[str]:
    counts = (f"{figures[prefix + key]:,}" for key in ("tp", "fn", "fp", "tn"))
    return [name, *counts, f"{figures[prefix + 'accuracy']:.3f}"]


def _number(value: float | None) -> str:
    return "–" if value is None else f"{value:.4g}"


def _when(row: Overrule | Thresholds) -> str:
    return f"{row.at:%Y-%m-%d %H:%M} UTC"

"""Transects, given or laid across a shoreline, and the points along them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from checks.arrays import Doubles
from checks.change.profiles._doubles import repeats_among
from checks.change.profiles._parameters import ProfileParameters
from checks.change.profiles._points import Course, Points
from checks.change.profiles._sites import Feature
from checks.change.shapes import field_of
from checks.errors import InputError, ParameterError
from checks.result import Note

SHORELINE_SPACING = 20.0
MOST_POINTS = 25_000_000  # over all dates; a point takes about 15 bytes
_MOST_STABLE_POINTS = 5_000_000  # the normality tests take far more
_MOST_TRANSECTS = 25_000  # across a shoreline: 500 km at the default spacing
_ROUNDING = 1e-9  # metres by which a line may fall short of its last point
_COMPUTED_ROUNDING = 1e-6  # for lines whose ends were computed here
_REACH = {"both": (0.5, -0.5), "left": (1.0, 0.0), "right": (0.0, -1.0)}  # in lengths, leftwards


@dataclass(frozen=True)
class Transect:
    id: int | str
    line: Any
    is_computed: bool = False


def given_transects(features: Sequence[Feature], id_field: str | None) -> list[Transect]:
    ids = [field_of(feature.attributes, id_field or "tr_id") for feature in features]
    if id_field is None and set(ids) <= {None}:
        ids = list(range(len(features)))
    transects: dict[str, Transect] = {}
    repeats = repeats_among([feature.shape for feature in features])
    for number, (own, feature) in enumerate(zip(ids, features, strict=True)):
        if own is None:
            raise InputError(
                f"{feature.file.name}: feature {feature.row + 1} has no {id_field or 'tr_id'}. "
                f"Its fields are: {', '.join(feature.attributes)[:300] or 'none'}. "
                "Name one as id_field."
            )
        is_copied_row = number in repeats and ids[repeats[number]] == own
        name = f"{own} (feature {feature.row + 1})" if is_copied_row else own
        if str(name) in transects:
            raise InputError(
                f"{feature.file.name}: two transects have the id {own}. "
                "Give each its own, or choose another id_field."
            )
        transects[str(name)] = Transect(name, feature.shape, feature.is_reprojected)
    return list(transects.values())


def across_shoreline(
    lines: Sequence[Any], spacing: float, parameters: ProfileParameters, notes: list[Note]
) -> list[Transect]:
    """Pieces that meet end to start are one shoreline. Ids run on through all shorelines."""
    pieces = shapely.get_parts(lines)
    shores = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(pieces), directed=True))
    lengths = shapely.length(shores)
    if spacing >= lengths.max():
        raise ParameterError(
            {"spacing": f"must be less than the shoreline's {lengths.max():.2f} m"}
        )
    if short := int((lengths <= spacing).sum()):
        notes.append(
            Note(
                "short_shoreline",
                f"{short} piece(s) of shoreline are no longer than the spacing, and have no "
                "transects.",
            )
        )
    _require_few(lengths.sum() / spacing * (parameters.length / parameters.step + 1))
    if (count := lengths.sum() / spacing) > _MOST_TRANSECTS:
        cause = f"gives {count:,.0f} transects, over the limit of {_MOST_TRANSECTS:,}"
        raise ParameterError({"spacing": f"{cause}; take a wider one, or a shorter shoreline"})
    ends = [_normals(shore, spacing, parameters) for shore in shores[lengths > spacing]]
    normals = shapely.linestrings(np.concatenate(ends))
    return [Transect(number, line, is_computed=True) for number, line in enumerate(normals)]


def _normals(shore: Any, spacing: float, parameters: ProfileParameters) -> Doubles:
    """By transect, end, and x or y."""
    along = np.arange(math.ceil(shore.length / spacing) + 1) * spacing
    stations = np.column_stack(Course.of(shore).at(along[along < shore.length]))
    chords = np.diff(stations, axis=0)
    sizes = np.hypot(*chords.T)[:, None]
    if not sizes.all():
        raise ParameterError(
            {"spacing": "puts two stations on one spot of the shoreline; change it"}
        )
    left = chords[:, ::-1] * [-1, 1] / sizes
    left = np.concatenate([left[:1], left])
    reach = np.array(_REACH[parameters.side]) * parameters.length
    ends = stations[:, None] + reach[:, None] * left[:, None]
    n = len(ends)
    return ends[[*range(1, n - 1), n - 2, n - 1]] if parameters.as_sandpyper else ends


def _require_few(points: float, most: int = MOST_POINTS) -> None:
    if points > most:
        cause = f"gives {points:,.0f} points or more, over the limit of {most:,}"
        raise ParameterError({"step": f"{cause}; take a longer step, or fewer transects or dates"})


def points_along(
    transects: Iterable[Transect],
    parameters: ProfileParameters,
    dates: int,
    is_calibration: bool = False,
) -> Points:
    step, transects = parameters.step, list(transects)
    _require_few(
        dates * sum(transect.line.length / step + 1 for transect in transects),
        _MOST_STABLE_POINTS if is_calibration else MOST_POINTS,
    )
    counts = [_count_along(transect, parameters) for transect in transects]
    return Points([Course.of(transect.line) for transect in transects], counts, step)


def _count_along(transect: Transect, parameters: ProfileParameters) -> int:
    length, step = transect.line.length, parameters.step
    distances = np.arange(int(length / step) + 2) * step
    if parameters.as_sandpyper:
        return int(np.count_nonzero(distances < math.floor(length)))
    rounding = _COMPUTED_ROUNDING if transect.is_computed else _ROUNDING
    return int(np.count_nonzero(distances <= length + rounding))


def gaps_between(transects: Sequence[Transect]) -> Doubles:
    """The distance from each transect's middle to the nearest other one."""
    if len(transects) < 2:
        return np.empty(0)
    lines = np.array([transect.line for transect in transects])
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    own, nearest = shapely.STRtree(lines).query_nearest(lines, exclusive=True, all_matches=False)
    return np.asarray(shapely.distance(middles[own], lines[nearest]))

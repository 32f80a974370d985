"""Where a site is sampled: its transects, its calibration lines and its masks."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from checks.change.profiles._doubles import Double, repeats_among
from checks.change.profiles._masks import kept_points
from checks.change.profiles._parameters import ProfileParameters
from checks.change.profiles._points import Points
from checks.change.profiles._sites import Feature, Site, features_of
from checks.change.profiles._transects import (
    SHORELINE_SPACING,
    Transect,
    across_shoreline,
    gaps_between,
    given_transects,
    points_along,
)
from checks.change.shapes import footprint
from checks.contract import Job
from checks.errors import InputError
from checks.result import Note

_SPACING_MISMATCH = 1.25
_UNEVEN = 2


@dataclass(frozen=True)
class Layout:
    """`kept` is by survey and point. `spacing` is None where it is not known."""

    site: Site
    transects: list[Transect]
    spacing: float | None
    points: Points
    kept: NDArray[np.bool_]
    calibration_lines: list[Transect]
    calibration: Points
    doubles: list[Double]


def lay_out(job: Job[ProfileParameters], site: Site, notes: list[Note]) -> Layout:
    parameters, dates = job.parameters, len(site.surveys)
    role = "transects" if "transects" in job.inputs else "shoreline"
    lines = _lines(job, role, site)
    if not lines:
        raise no_overlap(job, site)
    spacing: float | None
    if role == "shoreline":
        spacing = parameters.spacing or SHORELINE_SPACING
        transects = across_shoreline([line.shape for line in lines], spacing, parameters, notes)
        distinct, doubles = _without_doubles(transects)
    else:
        transects = given_transects(lines, parameters.id_field)
        distinct, doubles = _without_doubles(transects)
        spacing = _spacing(site, distinct, parameters.spacing, notes)
    stable = [
        Transect(number, feature.shape, feature.is_reprojected)
        for number, feature in enumerate(_lines(job, "lod_transects", site))
    ]
    distinct_stable, stable_doubles = _without_doubles(stable, is_calibration=True)
    if parameters.drop_doubles:
        transects, stable = distinct, distinct_stable
    points = points_along(transects, parameters, dates)
    calibration = points_along(stable, parameters, dates, is_calibration=True)
    kept = kept_points(job, site, points, notes)
    doubles += stable_doubles
    return Layout(site, transects, spacing, points, kept, stable, calibration, doubles)


def _without_doubles(
    transects: list[Transect], is_calibration: bool = False
) -> tuple[list[Transect], list[Double]]:
    repeats = repeats_among([transect.line for transect in transects])
    doubles = [Double(transects[a].id, transects[b].id, is_calibration) for a, b in repeats.items()]
    return [one for number, one in enumerate(transects) if number not in repeats], doubles


def no_overlap(job: Job[ProfileParameters], site: Site) -> InputError:
    files = job.inputs.get("transects") or job.inputs["shoreline"]
    masks = ", outside the masks" if {"site_mask", "water_mask"} & job.inputs.keys() else ""
    return InputError(
        f"{', '.join(file.name for file in files)}: no overlap with the grids of {site.code}. "
        f"No point on a transect has a height in two successive surveys{masks}. "
        "Check the files' coordinate systems."
    )


def _lines(job: Job[ProfileParameters], role: str, site: Site) -> list[Feature]:
    """Of lines that name no site, each site takes those that reach its grids."""
    features = list(features_of(job, role, "lines", site))
    if not any(feature.is_shared for feature in features):
        return features
    ground = shapely.union_all([footprint(survey.grid, site.crs) for survey in site.surveys])
    reach = job.parameters.length if role == "shoreline" else 0.0
    return [
        one for one in features if not one.is_shared or shapely.dwithin(ground, one.shape, reach)
    ]


def _spacing(
    site: Site, transects: list[Transect], stated: float | None, notes: list[Note]
) -> float | None:
    gaps = gaps_between(transects)
    measured = float(f"{np.median(gaps):.3g}") or None if len(gaps) else None
    if measured and gaps.max() > _UNEVEN * gaps.min():
        notes.append(
            Note(
                "uneven_spacing",
                f"The transects of {site.code} lie {gaps.min():.3g} to {gaps.max():.3g} m "
                "apart, but "
                "its volumes give each the same width.",
            )
        )
    if stated is None and measured:
        notes.append(
            Note(
                "spacing",
                f"The volumes of {site.code} take the spacing as {measured:g} m, measured between "
                "the transects. Set `spacing` if they stand for another width.",
            )
        )
    elif stated and measured and max(stated / measured, measured / stated) > _SPACING_MISMATCH:
        notes.append(
            Note(
                "spacing",
                f"The volumes of {site.code} take the spacing as {stated:g} m, as set, though the "
                f"transects lie about {measured:g} m apart.",
            )
        )
    return stated or measured

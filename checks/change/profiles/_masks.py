"""Which points of a site count on each date."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from checks.change.profiles._parameters import ProfileParameters
from checks.change.profiles._points import Points
from checks.change.profiles._sites import Feature, Site, date_of, features_of
from checks.change.shapes import field_of
from checks.contract import Job
from checks.errors import InputError
from checks.io import dates_in
from checks.result import Note


def kept_points(
    job: Job[ProfileParameters], site: Site, points: Points, notes: list[Note]
) -> NDArray[np.bool_]:
    """By survey and point: inside or on a site polygon, and clear of that date's water."""
    kept = np.ones((len(site.surveys), len(points)), bool)
    if "site_mask" in job.inputs:
        polygons = [feature.shape for feature in features_of(job, "site_mask", "polygons", site)]
        kept &= _covered(polygons, points)
        if not kept.any():
            names = ", ".join(file.name for file in job.inputs["site_mask"])
            raise InputError(
                f"{names}: the site mask has no overlap with the transects of {site.code}."
            )
    if "water_mask" not in job.inputs:
        return kept
    water = [
        (_day(feature, job.parameters), feature.shape)
        for feature in features_of(job, "water_mask", "polygons", site)
    ]
    if undated := sum(day is None for day, _ in water):
        notes.append(
            Note(
                "water_mask",
                f"{undated} water polygon(s) have no date, and apply to every survey of "
                f"{site.code}.",
            )
        )
    dry = []
    for survey, own in zip(site.surveys, kept, strict=True):
        wet = _covered([shape for day, shape in water if day in (None, survey.day)], points)
        own &= ~wet
        dry += [] if wet.any() else [str(survey.day)]
    if dry:
        notes.append(
            Note(
                "water_mask", f"The water mask covers no point of {site.code} on {', '.join(dry)}."
            )
        )
    return kept


def _day(feature: Feature, parameters: ProfileParameters) -> date | None:
    stated = field_of(feature.attributes, "raw_date", "date", "survey_date")
    if stated is None:
        return date_of(feature.file, parameters)
    if len(days := dates_in(str(stated))) != 1:
        raise InputError(
            f"{feature.file.name}: feature {feature.row + 1} has the date {stated!r}. "
            "Write it as YYYYMMDD or YYYY-MM-DD."
        )
    return days[0]


def _covered(polygons: Sequence[Any], points: Points) -> NDArray[np.bool_]:
    covered = np.zeros(len(points), bool)
    shapely.prepare(polygons)
    for own, x, y in points.batches() if polygons else ():
        for polygon in polygons:
            covered[own] |= shapely.intersects_xy(polygon, x, y)
    return covered

"""What else the project knows of a place: charted features, and the depths of other grids."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

import numpy as np

from checks.errors import InputError
from checks.io.datums import same_datum
from reviews.desk.probing import easting_northing, patch
from reviews.extensions import extension_of
from reviews.maps.surface import Surface
from reviews.models import Candidate, Dataset

_REACH = 50.0  # metres: a charted position of zone of confidence B may be this far out
_REACH_CELLS = 3
_MOST_FEATURES = 4
_MOST_GRIDS = 4
_BACKGROUND = ("sounding", "contour")


def placed_files(project: int) -> list[Dataset]:
    """The project's grids and vector files that can be laid over a map, newest first."""
    found = Dataset.objects.filter(
        survey__project=project,
        state=Dataset.State.READY,
        kind__in=(Dataset.Kind.GRID, Dataset.Kind.VECTOR),
        withdrawn_reason="",
    )
    return [
        one
        for one in found.select_related("survey").order_by("-pk")
        if one.info.get("footprint") and (one.has_depths or one.kind == Dataset.Kind.VECTOR)
    ]


def context_of(candidate: Candidate) -> dict[str, Any]:
    subjects = extension_of(candidate.run.check_name).subjects(candidate.run)
    own, lon, lat = subjects[0], candidate.lon, candidate.lat
    reach = max(_REACH, _REACH_CELLS * (own.info.get("finest_resolution_m") or 0))
    files = placed_files(candidate.run.survey.project_id)
    replaced = {one.replaces_id for one in files}
    here = [one for one in files if one not in subjects and _reaches(one, lon, lat, reach)]
    charts = [one for one in here if one.kind == Dataset.Kind.VECTOR and one.pk not in replaced]
    others = [
        one
        for one in here
        if one.kind == Dataset.Kind.GRID
        and (one.survey_id != own.survey_id or _is_earlier(one, own))
        and one.pk not in replaced
    ]
    others.sort(key=_day, reverse=True)
    compared = [(one, "revision") for one in here if one.pk == own.replaces_id and one.has_depths]
    compared += [(one, "earlier" if _is_earlier(one, own) else "other") for one in others]
    grids = [
        found for one, relation in compared if (found := _grid_at(one, relation, own, lon, lat))
    ]
    return {
        "projected": easting_northing([own], lon, lat),
        "reach": reach,
        **_features_near(charts, lon, lat, reach),
        "grids": grids[:_MOST_GRIDS],
        "more_grids": max(len(grids) - _MOST_GRIDS, 0),
    }


def _day(dataset: Dataset) -> date:
    return dataset.survey_date or date.min


def _is_earlier(one: Dataset, other: Dataset) -> bool:
    """The order of uploading is no evidence of the order of surveying."""
    return bool(one.survey_date and other.survey_date and one.survey_date < other.survey_date)


def _reaches(dataset: Dataset, lon: float, lat: float, reach: float) -> bool:
    ring = np.array(dataset.info["footprint"])
    (west, south), (east, north) = ring.min(axis=0), ring.max(axis=0)
    margin = reach / 100_000
    apart = abs((lon - (west + east) / 2 + 180) % 360 - 180)
    across = (east - west) / 2 + margin / max(math.cos(math.radians(lat)), 1e-6)
    return bool(apart <= across and south - margin <= lat <= north + margin)


def _grid_at(
    dataset: Dataset, relation: str, own: Dataset, lon: float, lat: float
) -> dict[str, Any] | None:
    surface = Surface.of(dataset)
    if surface is None or (around := patch(surface, lon, lat, 1)) is None:
        return None
    depths = [depth for row in around["depths"] for depth in row if depth is not None]
    if not depths and relation != "revision":
        return None
    datum, own_datum = (one.info.get("vertical_datum") for one in (dataset, own))
    return {
        "dataset": dataset.pk,
        "name": dataset.name,
        "survey": dataset.survey.name,
        "date": dataset.survey_date,
        "relation": relation,
        "depth": around["depths"][1][1],
        "shoalest": min(depths, default=None),
        "resolution_m": max(around["spacing_m"]),
        "datum": datum,
        "same_datum": same_datum(datum, own_datum) if datum and own_datum else None,
    }


def _features_near(
    charts: Sequence[Dataset], lon: float, lat: float, reach: float
) -> dict[str, Any]:
    found: list[dict[str, Any]] = []
    unread = []
    for chart in charts:
        try:
            found += _features_in(chart, lon, lat, reach)
        except InputError:
            unread.append(chart.name)
    found.sort(key=lambda one: one["distance"])
    things = [one for one in found if one["symbol"] not in _BACKGROUND]
    things.sort(key=lambda one: one["symbol"] not in ("wreck", "rock", "obstruction"))
    nearest = [next((one for one in found if one["symbol"] == s), None) for s in _BACKGROUND]
    return {
        "features": [*things[:_MOST_FEATURES], *filter(None, nearest)],
        "more_features": max(len(things) - _MOST_FEATURES, 0),
        "searched": [chart.name for chart in charts if chart.name not in unread],
        "unread": unread,
    }


def _features_in(chart: Dataset, lon: float, lat: float, reach: float) -> Iterator[dict[str, Any]]:
    from reviews.desk.features import features_of  # shapely is slow to import

    for feature, distance, bearing in features_of(chart).near(lon, lat, reach):
        # An outline far larger than a feature is the survey's area, or the like.
        is_region = feature.symbol == "outline" and feature.shape.area * 1e10 > (10 * reach) ** 2
        if feature.symbol != "area" and not is_region:
            place = {"distance": round(distance, 1), "bearing": round(bearing) % 360}
            yield {"dataset": chart.pk, "file": chart.name, **feature.facts(), **place}

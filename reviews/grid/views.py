"""The page on which a survey's area and exclusions are chosen or drawn."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from checks.errors import InputError
from reviews.models import Dataset, Survey
from reviews.signoff.status import records_of
from reviews.views.base import map_settings, survey_context, user_of

_LARGEST_DRAWN = 5 * 2**20  # bytes; a larger file serves the checks, but is not read for the map


def _features(dataset: Dataset | None) -> list[dict[str, Any]]:
    """Its polygons as GeoJSON features in longitude and latitude."""
    if dataset is None or dataset.size > _LARGEST_DRAWN:
        return []
    import numpy as np
    import shapely

    from checks.io import open_vectors

    try:
        vectors = open_vectors(dataset.source())
    except InputError:  # the survey's page says that the file is damaged
        return []
    placed = shapely.transform(
        vectors.shapes, lambda xy: np.column_stack(vectors.crs.to_lonlat(*xy.T))
    )
    return [
        {
            "type": "Feature",
            "geometry": shape.__geo_interface__,
            "properties": {name.lower(): str(value) for name, value in fields.items()},
        }
        for shape, fields in zip(placed, vectors.attributes, strict=True)
        if shapely.get_dimensions(shape) == 2
    ]


@require_safe
def area(request: HttpRequest, pk: int) -> HttpResponse:
    survey = get_object_or_404(Survey.visible_to(request.user).select_related("project"), pk=pk)
    current = [one for one in records_of(survey).current if one.state == Dataset.State.READY]
    context = {
        "vectors": [one for one in current if one.kind == Dataset.Kind.VECTOR],
        "map": map_settings([one for one in current if one.has_depths]),
        "polygons": {
            "survey": survey.pk,
            "user": user_of(request).username,
            "area": _features(survey.area),
            "exclusions": _features(survey.exclusions),
            "reason": survey.exclusion_reason,
            "author": survey.exclusions_by,
        },
    }
    return render(request, "grid/area.html", survey_context(request, survey) | context)

"""The outlines of a run's findings, for the map."""

from typing import Any

from django.db.models import Min, QuerySet

from reviews.models import Candidate

_MOST = 500


def outlines_of(nodes: QuerySet[Candidate]) -> dict[str, Any]:
    """A GeoJSON feature for each of the strongest findings. `nodes` are whole findings of a run."""
    import shapely

    findings = nodes.filter(group__isnull=False).values("group").order_by("group")
    ids = findings.annotate(head=Min("pk")).values_list("head", flat=True)[:_MOST]
    features = [
        {
            "type": "Feature",
            "geometry": shapely.from_wkt(head.details["outline"]).__geo_interface__,
            "properties": {"group": head.group, "shape": head.details["shape"], "head": head.pk},
        }
        for head in Candidate.objects.filter(pk__in=list(ids)).order_by("pk")
        if head.details["outline"]
    ]
    return {"type": "FeatureCollection", "features": features}

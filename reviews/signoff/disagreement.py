"""Grids of the same ground that may disagree, which no check of a single grid can show."""

from collections.abc import Iterator

from checks.words import listed
from reviews.signoff.status import SurveyStatus

_LEAST_SHIFT = 0.1  # metres; cleaning and regridding move the median by less
_LEAST_OVERLAP = 0.05  # of the smaller grid's extent; tiles that only meet have less


def shifted_revisions(status: SurveyStatus) -> Iterator[str]:
    """A new tide moves a whole grid, and so does a wrong unit or datum."""
    for one in status.datasets:
        compared = (one.lost_ground or {}).get(str(one.replaces_id), {})
        if not one.withdrawn and abs(shift := compared.get("deepening_m", 0)) >= _LEAST_SHIFT:
            yield (
                f"{one.name} is {abs(shift):.2f} m {'deeper' if shift > 0 else 'shoaler'} than the "
                "grid that it replaces, at the median. Make sure of its tides, datum and unit."
            )


def untested_overlaps(status: SurveyStatus) -> Iterator[str]:
    grids = [one for one in status.current if one.has_depths and one.info.get("footprint")]
    if len(grids) < 2:
        return
    import shapely

    compared = [{dataset.pk for dataset in one.subjects} for one in status.latest if one.is_done]
    shapes = shapely.make_valid([shapely.Polygon(one.info["footprint"]) for one in grids])
    firsts, seconds = shapely.STRtree(shapes).query(shapes, "intersects")
    overlapping: set[int] = set()
    for first, second in zip(firsts.tolist(), seconds.tolist(), strict=True):
        pair = {grids[first].pk, grids[second].pk}
        if first >= second or {first, second} <= overlapping or any(map(pair.issubset, compared)):
            continue
        one, other = shapes[first], shapes[second]
        if one.intersection(other).area > _LEAST_OVERLAP * min(one.area, other.area):
            overlapping |= {first, second}
    if overlapping:
        names = listed([grids[number].name for number in sorted(overlapping)])
        yield (
            f"These grids' extents overlap, and they were not held against each other: {names}. "
            "The check Difference does that."
        )

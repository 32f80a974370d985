"""What became of the earlier candidates that a run does not flag."""

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Mask
from checks.standards import STANDARDS
from reviews.extensions import extension_of
from reviews.maps.surface import Surface
from reviews.models import Fate, Run
from reviews.revisions.places import SAME_DEPTH, Placed
from reviews.signoff.records import SurveyRecords
from reviews.signoff.strictness import can_clear, inputs_in, shortfalls


def surface_of(run: Run) -> Surface | None:
    """The grid on which its candidates lie, if it checked one."""
    surfaces = [Surface.of(dataset) for dataset in run.subjects[:3]]
    with_depths = [surface for surface in surfaces if surface and "depth" in surface.layers]
    return with_depths[0] if len(with_depths) == 1 and len(run.subjects) <= 3 else None


def fates_of(
    records: SurveyRecords, run: Run, missing: Placed, is_replaced: Mask
) -> tuple[NDArray[np.str_], Doubles]:
    """Each one's `Fate.Kind`, and the depth now at its place.

    `is_replaced` marks those at whose place the run has raised a different candidate.
    """
    kinds = np.full(len(missing), Fate.Kind.UNFLAGGED.value, "U10")
    depths = np.full(len(missing), np.nan)
    surface, check = surface_of(run), run.declaration
    raised_by = set(missing.run.tolist())
    for earlier in (one.run for one in records.runs if one.run.pk in raised_by):
        own = missing.run == earlier.pk
        is_clear = can_clear(records, run, earlier)
        kinds[own] = (
            Fate.Kind.GONE
            if is_clear or _is_explained(records, run, earlier)
            else Fate.Kind.UNFLAGGED
        )
        nodes = own & np.isfinite(missing.depth)
        if surface and check and check.flags_nodes and nodes.any():
            depths[nodes] = _shoalest_at(surface, surface_of(earlier), missing[nodes])
            kinds[nodes] = _of_nodes(
                records, missing[nodes], depths[nodes], is_replaced[nodes], is_clear
            )
    if surface:
        kinds[~surface.reaches(missing.x, missing.y)] = Fate.Kind.OUTSIDE
    return kinds, depths


def _is_explained(records: SurveyRecords, run: Run, earlier: Run) -> bool:
    """Whether the same search, with the polygons that a reviewer gave the survey, is silent."""
    own = extension_of(run.check_name).survey_inputs(records.survey)
    now, then = ({role: inputs_in(one, role) for role in own} for one in (run, earlier))
    return (
        now != then
        and now == {role: {dataset} - {None} for role, dataset in own.items()}
        and not shortfalls(run.check_name, run.parameters, earlier.parameters)
    )


def _shoalest_at(surface: Surface, before: Surface | None, nodes: Placed) -> Doubles:
    """Within each one's own cell: on another lattice, a rock may have moved to the next node."""
    reach = 0.499 * np.array(surface.finest_spacing)
    if before and before.crs.same_as(surface.crs):
        reach = np.maximum(reach, 0.499 * np.array(before.finest_spacing))
    is_same = before is not None and before.lattice == surface.lattice
    placed = np.isfinite(nodes.x + nodes.y)
    heights = np.full(len(nodes), np.nan)
    for east, north in [(0, 0)] if is_same else (np.indices((3, 3)).reshape(2, -1).T - 1) * reach:
        found = surface.heights_at(nodes.x[placed] + east, nodes.y[placed] + north)
        heights[placed] = np.fmax(heights[placed], found)
    return -heights


def _of_nodes(
    records: SurveyRecords, nodes: Placed, now: Doubles, is_replaced: Mask, is_clear: bool
) -> NDArray[np.str_]:
    """A flier is fixed only if the grid has changed there, whatever the run flags."""
    saved = records.saved_standard or {}
    curve = STANDARDS[records.built_in_standard].tvu.overridden(
        saved.get("tvu_a"), saved.get("tvu_b")
    )
    tvu = np.array([curve.at(depth) for depth in nodes.depth.tolist()])
    change, height = np.abs(now - nodes.depth), np.abs(np.nan_to_num(nodes.offset))
    # A new tide moves every depth a little, and mends nothing.
    has_stayed = (change <= SAME_DEPTH) | (~is_replaced & (change < np.minimum(tvu, height / 2)))
    # Moved some other way than to the seabed, it is gone only if a full search says so.
    is_at_seabed = np.isnan(now) | (np.abs(now - nodes.depth - np.nan_to_num(nodes.offset)) <= tvu)
    is_gone = ~has_stayed & (is_replaced | is_clear | is_at_seabed)
    is_deepened = (nodes.offset > 0) & (np.isnan(now) | (now - nodes.depth > tvu))
    kinds = np.where(is_gone, Fate.Kind.GONE.value, Fate.Kind.UNFLAGGED.value)
    return np.where(is_deepened, Fate.Kind.DEEPENED.value, kinds)

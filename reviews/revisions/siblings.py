"""Nodes that a run adds to a finding which has been seen before, and whose verdict they share."""

import numpy as np

from checks.arrays import Indexes, Mask
from reviews.maps.surface import Surface
from reviews.models import Candidate, Run
from reviews.revisions.fates import surface_of
from reviews.revisions.places import SAME_DEPTH, Placed

_MOST_FINDINGS = 2000  # each costs a query; weaker ones' new nodes stay pending


def leads_of(now: Placed, earlier: Placed, originals: Indexes) -> Indexes:
    """For each of `now`, the index of the candidate whose inheritance it takes: mostly its own.

    A newly flagged node follows a sibling only if the reviewer has seen it: it lay at the same
    depth within the earlier finding's outline, and that finding has one verdict.
    """
    leads = np.arange(len(now))
    known, added = leads[(originals >= 0) & (now.group > 0)], leads[originals < 0]
    added = added[np.isin(now.group[added], now.group[known])]
    known = known[np.isin(now.group[known], now.group[added])]
    surfaces: dict[int, Surface | None] = {}
    for group in np.unique(now.group[added])[:_MOST_FINDINGS]:
        siblings, nodes = known[now.group[known] == group], added[now.group[added] == group]
        sources = earlier[originals[siblings]]
        run = int(sources.run[0])
        if run not in surfaces:
            surfaces[run] = surface_of(Run.objects.defer("result").get(pk=run))
        if (surface := surfaces[run]) and sources.group[0] and len(set(sources.verdict)) == 1:
            leads[nodes[_were_seen(now[nodes], surface, run, int(sources.group[0]))]] = siblings[0]
    return leads


def _were_seen(nodes: Placed, surface: Surface, run: int, group: int) -> Mask:
    import shapely

    finding = list(Candidate.objects.filter(run=run, group=group).order_by("pk"))
    if len({node.verdict for node in finding}) > 1:
        return np.zeros(len(nodes), bool)
    outline = shapely.from_wkt(finding[0].details["outline"])
    heights = surface.heights_at(*surface.from_lonlat(nodes.lon, nodes.lat))
    is_unchanged = np.abs(heights + nodes.depth) <= SAME_DEPTH
    return np.asarray(shapely.contains_xy(outline, nodes.lon, nodes.lat) & is_unchanged)

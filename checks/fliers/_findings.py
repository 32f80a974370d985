"""Gathers flags into findings: one for each thing on the seabed, with its shape and its nodes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Indexes, Mask
from checks.fliers._artefacts import SPIKE_NODES, shapes_of
from checks.fliers._frames import Objects
from checks.fliers._objects import REACH, SIDE
from checks.fliers._settle import Flags
from checks.geo.runs import connect_near

# In nodes. A spike makes checks 1 to 3 flag its neighbours, so whatever is that near joins it.
_TOUCHING = 2
# Stray soundings come in swarms that are all shoal or all deep. Two spikes are no swarm, since
# one may be a rock; nor is a whole field of them, which one key must not decide.
_SWARM = 6
_FEWEST_IN_SWARM, _MOST_IN_SWARM = 3, 20
# More flags than this that touch, and belong to no object, are noisy ground and not one thing.
# They are cut into squares.
_MOST_LOOSE = 100
_SQUARE = 8


@dataclass(frozen=True)
class Findings:
    """Of one tile, numbered from 0. A row of `nodes` is a finding, a row and a column."""

    of_flags: Indexes
    shapes: NDArray[np.str_]
    nodes: Indexes


def gather(flags: Flags, objects: Objects, min_score: float) -> Findings:
    """`flags` and `objects` are one tile's. Objects give the flags their extent."""
    objects = objects[np.lexsort((objects["seed_col"], objects["seed_row"]))]
    is_raised = objects["strength"] >= min_score
    bits = np.unpackbits(
        objects["footprint"].astype("<u4")[..., None].view(np.uint8), -1, SIDE, "little"
    )
    owner, down, across = np.nonzero(bits)
    # Flags and objects are the parts to be joined. An object's nodes include its peak.
    whole = len(flags) + len(objects)
    # A small object may be two spikes, so its nodes are joined only if they are close.
    is_small = objects["body_nodes"][owner] <= 2 * SPIKE_NODES
    parts = np.r_[:whole, np.where(is_small, whole + np.cumsum(is_small) - 1, len(flags) + owner)]
    rows = np.r_[flags["row"], objects["row"], objects["seed_row"][owner] + down - REACH]
    cols = np.r_[flags["col"], objects["col"], objects["seed_col"][owner] + across - REACH]
    width = int(cols.max()) + _SWARM + 1
    places = rows.astype(np.int64) * width + cols
    order = np.argsort(places, kind="stable")
    places, parts = places[order], parts[order]

    heights = objects["height"] * is_raised
    signs = np.sign(np.r_[flags["offset"], heights, heights[owner]])[order]
    joined = connect_near(places, width, parts, int(parts.max()) + 1, _TOUCHING)
    for alike in (signs > 0, signs < 0):
        joined = _swarms(places[alike], width, joined[parts[alike]], int(joined.max()) + 1)[joined]

    labels = np.empty_like(order)
    labels[order] = joined[parts]
    beside = places[order >= whole, None] + np.array([0, -1, 1, -width, width])
    is_loose = ~np.isin(rows[: len(flags)] * width + cols[: len(flags)], beside)
    sprawls = np.bincount(labels[: len(flags)], is_loose, len(labels)) > _MOST_LOOSE
    if sprawls.any():
        labels = _cut_into_squares(labels, rows, cols, sprawls[labels])

    # Findings are numbered by their first part, so those with a flag come first.
    of_flags, of_objects = labels[: len(flags)], labels[len(flags) : whole]
    count = int(of_flags.max()) + 1
    places, first = np.unique(places, return_index=True)
    nodes = np.column_stack([labels[order[first]], *np.divmod(places, width)])
    shapes = _shapes_of_flags(flags, of_flags, width)
    named = is_raised & (of_objects < count)
    _name_by_objects(shapes, objects[named], of_objects[named])
    return Findings(of_flags, shapes, nodes[nodes[:, 0] < count])


def _swarms(places: Indexes, width: int, clumps: Indexes, count: int) -> Indexes:
    """A new number for each of `count` clumps. Those of one swarm share it."""
    near = connect_near(places, width, clumps, count, _SWARM)
    sizes = np.bincount(near)[near]
    in_swarm = ((sizes >= _FEWEST_IN_SWARM) & (sizes <= _MOST_IN_SWARM))[clumps]
    return connect_near(places[in_swarm], width, clumps[in_swarm], count, _SWARM)


def _cut_into_squares(labels: Indexes, rows: Indexes, cols: Indexes, cut: Mask) -> Indexes:
    """New labels, which count up in the order in which they first appear."""
    keys = np.column_stack([labels, cut * (rows // _SQUARE), cut * (cols // _SQUARE)])
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse.ravel()]


def _shapes_of_flags(flags: Flags, findings: Indexes, width: int) -> NDArray[np.str_]:
    places = flags["row"].astype(np.int64) * width + flags["col"]
    order = np.argsort(places)
    clumps = connect_near(places[order], width, order, len(flags), 1)
    shapes = np.full(findings.max() + 1, "spike", "U6")
    # Checks 1 and 2 flag a spike's neighbours too, but those score little.
    best = np.zeros(clumps.max() + 1)
    np.maximum.at(best, clumps, flags["score"])
    sizes = np.bincount(clumps, 2 * flags["score"] >= best[clumps])
    shapes[findings[sizes[clumps] > SPIKE_NODES]] = "patch"
    return shapes


def _name_by_objects(shapes: NDArray[np.str_], objects: Objects, findings: Indexes) -> None:
    """A finding looks like its object of most volume, unless that is less than its flags show."""
    volumes = objects["body_nodes"] * np.abs(objects["height"])
    largest_first = np.lexsort((-objects["strength"], -volumes))
    named, first = np.unique(findings[largest_first], return_index=True)
    own = shapes_of(objects[largest_first[first]])
    shapes[named] = np.where(own == "spike", shapes[named], own)

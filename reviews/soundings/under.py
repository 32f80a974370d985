"""The soundings under a candidate: to look at, and to take back to the editor."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from checks.arrays import Indexes
from checks.errors import ParameterError
from checks.fliers.evidence import CAUSE_COLUMNS, causes_of, reach_for
from checks.geo.crs import Crs, parse_crs
from checks.geo.lattice import Lattice
from checks.geo.utm import utm_zone
from checks.io.soundings import Nearby, Node, finding_soundings
from checks.io.writers.export import write_csv
from checks.table import Table
from reviews.extensions import extension_of
from reviews.maps.surface import Surface, plain
from reviews.models import Candidate, Run, Verdict
from reviews.soundings.files import open_soundings, serving

MOST_SHOWN = 20_000
_WIDEST, _WIDEST_IN_CELLS = 100.0, 25
_ARRAYS = ("dx", "dy", "depth", "line", "file", "beam", "ping", "time", "rejected")


def _surface(run: Run) -> Surface | None:
    return Surface.of(extension_of(run.check_name).subjects(run)[0])


def _node(surface: Surface | None, candidate: Mapping[str, Any]) -> Node:
    """Its node of the grid; for a candidate that has none, a cell of 1 m around it."""
    if surface and all(candidate.get(name) is not None for name in ("tile", "row", "col")):
        across, down = surface.ground_spacing(tile := candidate["tile"])
        place = candidate["row"], candidate["col"]
        return Node(surface.crs, surface.tiles[tile], *place, (across, down))
    crs = utm_zone(Crs(parse_crs("EPSG:4326").to_wkt()), candidate["lon"], candidate["lat"])
    x, y = map(float, crs.from_lonlat(candidate["lon"], candidate["lat"]))
    return Node(crs, Lattice(1, 1, (1, 0, x - 0.5, 0, -1, y + 0.5)), 0, 0, (1.0, 1.0))


def soundings_under(candidate: Candidate, radius: float | None) -> dict[str, Any]:
    run = candidate.run
    node = _node(_surface(run), candidate.as_row())
    widest = max(_WIDEST, _WIDEST_IN_CELLS * max(node.spacing))
    if radius is None:
        reach = reach_for(node.spacing, run.parameters.get("reach"))
        radius = min(1.5 * reach + max(node.spacing) / 2, widest)
    elif not 0 < radius <= widest:
        raise ParameterError({"radius": f"must be above 0 and at most {widest:g} m"})
    about = {"radius": radius, "spacing_m": node.spacing}
    if not (datasets := serving(run)):
        nothing: dict[str, Any] = {name: [] for name in (*_ARRAYS, "lines", "files")}
        return about | nothing | {"total": 0, "thinned": False}
    files = open_soundings(datasets)
    with finding_soundings(files) as find:
        near = find(node, radius)
    near = near[np.hypot(near.dx, near.dy) <= radius]
    shown = near[_thinned(near)] if len(near) > MOST_SHOWN else near
    lines, line = np.unique(shown.line, return_inverse=True)
    sources, file = np.unique(shown.file, return_inverse=True)
    return about | {
        "total": len(near),
        "thinned": len(shown) < len(near),
        "lines": [files.lines[number] for number in lines],
        "files": [files.labels[number] for number in sources],
        **{name: plain(getattr(shown, name), 3) for name in ("dx", "dy", "depth", "time")},
        **{name: _whole(getattr(shown, name)) for name in ("beam", "ping")},
        "line": line.tolist(),
        "file": file.tolist(),
        "rejected": shown.rejected.tolist(),
    }


def _whole(values: Any) -> list[int | None]:
    return [None if value != value else int(value) for value in values.tolist()]


def _thinned(near: Nearby) -> Indexes:
    """Each line's shoalest and deepest, then the nearest, then an even share of the rest."""
    kept = np.zeros(len(near), bool)
    groups = 2 * near.line + near.rejected
    by_depth = np.lexsort((near.depth, groups))
    lasts = np.flatnonzero(np.diff(groups[by_depth], append=-1))
    kept[by_depth[np.r_[0, lasts[:-1] + 1, lasts]]] = True
    kept[np.argpartition(np.hypot(near.dx, near.dy), MOST_SHOWN // 2)[: MOST_SHOWN // 2]] = True
    # At random, since a stride would keep the same beams of every ping.
    room = max(MOST_SHOWN - int(kept.sum()), 0)
    kept[np.random.default_rng(0).choice(np.flatnonzero(~kept), room, replace=False)] = True
    return np.flatnonzero(kept)


def write_causes(run: Run, candidates: Table, path: Path) -> None:
    """The soundings that make the accepted ones among these candidates."""
    fliers = [one for one in candidates if one["verdict"] == Verdict.ACCEPTED]
    write_csv(path, ("candidate", "row", "col", *CAUSE_COLUMNS), _causes(run, fliers))


def _causes(run: Run, fliers: Sequence[Mapping[str, Any]]) -> Iterator[dict[str, Any]]:
    if not (datasets := serving(run)):
        return
    surface = _surface(run)
    nodes = [(_node(surface, flier), flier["depth"]) for flier in fliers]
    found = causes_of(open_soundings(datasets), nodes, run.parameters.get("reach"))
    for flier, causes in zip(fliers, found, strict=True):
        place = {"candidate": flier["id"], "row": flier["row"], "col": flier["col"]}
        yield from (place | cause for cause in causes)

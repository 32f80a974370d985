"""Places the nodes that break a rule."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.bag._rules import NUMBERS, REFINED, Rule
from checks.io.bag import BagFile, Metadata
from checks.rule_check import SCORES
from checks.table import Row, Table

_COLUMNS = "rule level lon lat row col depth uncertainty message check score"


def place_nodes(
    bag: BagFile, metadata: Metadata | None, flagged: Mapping[Rule, NDArray[Any]]
) -> Table:
    """A candidate for each node that the metadata gives a place on the Earth."""
    rows = []
    if flagged and metadata and (crs := bag.crs(metadata)) and (corner := metadata.south_west):
        down, across, *_ = (size or math.nan for size in (*metadata.resolutions, None, None))
        for rule, nodes in flagged.items():
            if not rule.id.startswith(REFINED):
                row, col = np.divmod(nodes["index"], bag.shapes["uncertainty"][1])
                x, y = col * across, row * down
            elif "varres_metadata" in bag.shapes:
                row, col, east, north = bag.locate_refined(nodes["index"])
                x, y = (col - 0.5) * across + east, (row - 0.5) * down + north
            else:
                continue
            lon, lat = crs.to_lonlat(corner[0] + x, corner[1] + y)
            rows += [
                _candidate(rule, nodes[at], float(lon[at]), float(lat[at]), row[at], col[at])
                for at in np.flatnonzero(np.isfinite(lon + lat))
            ]
    return Table.from_rows(rows) or Table({name: [] for name in _COLUMNS.split()})


def _candidate(rule: Rule, node: Any, lon: float, lat: float, row: int, col: int) -> Row:
    depth, spread = (
        None if math.isnan(node[name]) else round(float(node[name]), 4) + 0.0
        for name in ("depth", "uncertainty")
    )
    held = [
        "no depth" if depth is None else f"a depth of {depth:g} m",
        "no uncertainty" if spread is None else f"an uncertainty of {spread:g} m",
    ]
    return {
        "rule": rule.id,
        "level": rule.level,
        "lon": round(lon, 9),
        "lat": round(lat, 9),
        "row": int(row),
        "col": int(col),
        "depth": depth,
        "uncertainty": spread,
        "message": f"The node has {' and '.join(held)}. {rule.mend}",
        "check": NUMBERS[rule.id],
        "score": SCORES[rule.level],
    }

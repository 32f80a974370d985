"""Areas and volumes of cut and fill, as sums that add up from block to block."""

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles

Sums = Counter[str]  # added with `update`, which keeps zeros


def cut_and_fill(
    dh: Doubles, counted: NDArray[np.bool_], sigma: Doubles, row_areas: Doubles
) -> dict[str, Any]:
    """Areas, volumes and errors, as in Geomorphic Change Detection (GCD); all are positive."""

    def total(values: Any, where: Any) -> float:
        if not any(values.strides):  # one value for all cells
            return float(values.flat[0]) * area(where) if where.any() else 0.0
        return float(np.where(where, values, 0.0).sum(axis=1) @ row_areas)

    def area(where: Any) -> float:
        return float(where.sum(axis=1, dtype=np.uint32) @ row_areas)

    known = dh == dh
    sums: dict[str, Any] = {"n": int(np.count_nonzero(known)), "area": area(known)}
    for name, side in (("fill", dh > 0), ("cut", dh < 0)):
        sums[f"{name}_area_raw"], sums[f"{name}_raw"] = area(side), abs(total(dh, side))
        side &= counted
        sums[f"{name}_area"], sums[name] = area(side), abs(total(dh, side))
        sums[f"{name}_err"] = total(sigma, side)
    return sums


def volume_figures(sums: Sums, has_lod: bool) -> dict[str, Any]:
    """Where no cell was compared there are no volumes, and without an LoD no errors."""
    names = ("area", "fill_area_raw", "cut_area_raw", "fill_area", "cut_area")
    figures: dict[str, Any] = {
        name: sums[name] for name in (*names, "fill_raw", "cut_raw", "fill", "cut")
    }
    figures["net"] = sums["fill"] - sums["cut"]
    errors = {name: sums[name] for name in ("fill_err", "cut_err")}
    errors_known: dict[str, Any] = errors | {"net_err": math.hypot(*errors.values())}
    figures |= errors_known if has_lod else dict.fromkeys(errors_known)
    return {"n": sums["n"]} | (figures if sums["n"] else dict.fromkeys(figures))

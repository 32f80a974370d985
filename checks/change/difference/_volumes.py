"""Areas and volumes of cut and fill, as sums that add up from block to block."""

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles

Sums = Counter[str]  # added with `update`, which keeps zeros

_CACHED_CELLS = 2**15  # a strip this size stays in the processor's cache


def cut_and_fill(
    dh: Doubles, counted: NDArray[np.bool_], sigma: Doubles, row_areas: Doubles
) -> dict[str, Any]:
    """Areas, volumes and errors, as in Geomorphic Change Detection (GCD); all are positive."""
    by_row = _by_row(dh, counted, sigma)
    sums: dict[str, Any] = {name: abs(float(own @ row_areas)) for name, own in by_row.items()}
    if _is_uniform(sigma):
        for name in ("fill", "cut"):
            area = sums[f"{name}_area"]
            sums[f"{name}_err"] = float(sigma.flat[0]) * area if area else 0.0
    return sums | {"n": int(by_row["area"].sum())}


def _is_uniform(values: Doubles) -> bool:
    return not any(values.strides)


def _by_row(dh: Doubles, counted: NDArray[np.bool_], sigma: Doubles) -> dict[str, NDArray[Any]]:
    """Each row's cells and sums."""
    sums: dict[str, NDArray[Any]] = {"area": _cells(dh == dh)}
    rows, zeros = _CACHED_CELLS // dh.shape[1] + 1, np.zeros(dh.shape[1])
    for name, side, clip in (("fill", dh > 0, np.fmax), ("cut", dh < 0, np.fmin)):
        raw, detected = np.empty((2, len(dh)))
        sums[f"{name}_area_raw"], sums[f"{name}_raw"] = _cells(side), raw
        side &= counted
        sums[f"{name}_area"], sums[name] = _cells(side), detected
        for strip in (slice(top, top + rows) for top in range(0, len(dh), rows)):
            # Fill and cut alternate at random: clipping and multiplying are quicker than choosing.
            change = clip(dh[strip], zeros)
            raw[strip] = change.sum(axis=1)
            change *= side[strip]
            detected[strip] = change.sum(axis=1)
        if not _is_uniform(sigma):
            sums[f"{name}_err"] = np.where(side, sigma, 0.0).sum(axis=1)
    return sums


def _cells(where: NDArray[np.bool_]) -> NDArray[np.uint32]:
    return np.asarray(np.bitwise_count(np.packbits(where, axis=1)).sum(axis=1, dtype=np.uint32))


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

"""Volumes and mean elevation change, from the change that counts along transects."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from checks.arrays import Doubles

SUM_COLUMNS = (
    *("n_obs_valid", "abs_in", "abs_out", "abs_net_change"),
    *("norm_in", "norm_out", "norm_net_change"),
)
TRANSECT_COLUMNS = (*SUM_COLUMNS, "tot_vol_change", "m3_m", "mec_m")
SITE_COLUMNS = (
    *SUM_COLUMNS,
    *("tot_vol_depo", "tot_vol_ero", "net_vol_change", "location_m3_m", "mec_m"),
)


def _sums(h: Doubles) -> dict[str, Any]:
    n = int(np.count_nonzero(h == h))
    gained, lost = float(h[h > 0].sum()), float(h[h < 0].sum())
    totals = (gained, lost, gained + lost)
    return dict(zip(SUM_COLUMNS, (n, *totals, *(total / n for total in totals)), strict=True))


def transect_volumes(
    h: Doubles, reach: float, step: float, spacing: float | None, as_sandpyper: bool
) -> dict[str, Any]:
    """`h` is 0 below the threshold and NaN where unknown; what is known spans `reach` metres."""
    row = _sums(h)
    width = round(reach, 1) * (-1 if as_sandpyper else 1)
    volume = _bridged_integral(h, step) if as_sandpyper else step * row["abs_net_change"]
    return row | {
        "tot_vol_change": volume,
        "m3_m": spacing * volume / width + 0.0 if width and spacing else None,
        "mec_m": row["abs_net_change"] / width + 0.0 if width else None,
    }


def site_volumes(
    h: Doubles, profiles: Sequence[Doubles], step: float, spacing: float | None, as_sandpyper: bool
) -> dict[str, Any]:
    """From `h` at all points, and along each transect that has any."""
    row: dict[str, Any] = dict.fromkeys(SITE_COLUMNS) | {"n_obs_valid": 0}
    if not profiles:
        return row
    row |= _sums(h)
    if spacing is None:
        return row
    if as_sandpyper:
        gained = sum(_bridged_integral(np.where(h > 0, h, np.nan), step) for h in profiles)
        lost = sum(_bridged_integral(np.where(h < 0, h, np.nan), step) for h in profiles)
    else:
        gained, lost = step * row["abs_in"], step * row["abs_out"]
    beach = spacing * len(profiles)
    return row | {
        "tot_vol_depo": spacing * gained,
        "tot_vol_ero": spacing * lost,
        "net_vol_change": spacing * (gained + lost),
        "location_m3_m": spacing * (gained + lost) / beach,
        "mec_m": row["abs_net_change"] / beach,
    }


def _bridged_integral(y: Doubles, step: float) -> float:
    """Sandpyper's: Simpson's rule, with inner gaps filled by straight lines."""
    known = np.flatnonzero(y == y)
    if len(known) < 2:
        return 0.0
    y = np.interp(np.arange(known[0], known[-1] + 1), known, y[known])
    if len(y) % 2:
        return step * _simpson(y)
    trapezoids = float(y[0] + y[1] + y[-2] + y[-1]) / 2
    return step * (_simpson(y[:-1]) + _simpson(y[1:]) + trapezoids) / 2


def _simpson(y: Doubles) -> float:
    return float((y[:-2:2] + 4 * y[1:-1:2] + y[2::2]).sum()) / 3

"""The limit of detection (LoD): the spread of the change on ground that should not change."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from checks.result import Chart, Series
from checks.stats.normality import dagostino_pearson, shapiro_wilk
from checks.stats.quantiles import NORMAL_MAD
from checks.words import counted

LOD = "Limit of detection (LoD)"
LARGEST_LOD = 1000.0
LOD_COLUMNS = (
    *("mean", "med", "std", "nmad", "a_q683", "a_q95", "rrmse", "n", "n_outliers"),
    *("saphiro_stat", "saphiro_p", "ago_stat", "ago_p", "saphiro_normality", "ago_normality"),
    *("lod", "saphiro_p_approximate"),
)
_SIGNIFICANCE = 0.05
_FEWEST_TESTED = 8  # D'Agostino's test of skewness needs so many
_MOST_EXACT = 5000  # Royston's p value for Shapiro–Wilk is fitted up to here
_NO_SPREAD = 1e-12  # metres; equal values have a standard deviation of rounding errors
_BARS, _QQ_POINTS = 40, 200


def lod_statistics(errors: ArrayLike, *, low_outliers_only: bool = False) -> dict[str, Any]:
    """One row of the LoD table, from signed changes in metres; NaN is left out.

    `lod` is the standard deviation if either test finds the errors normal, and else the NMAD
    (Höhle and Höhle 2009). The names are spelt as Sandpyper spells them.

    >>> round(lod_statistics([-0.02, 0.0, 0.01, 0.03, 0.5])["lod"], 4)
    0.0297
    """
    e = np.asarray(errors, np.float64).ravel()
    e = e[np.isfinite(e)]
    row: dict[str, Any] = dict.fromkeys(LOD_COLUMNS) | {"n": len(e)}
    if not len(e):
        return row
    mean, med, std = float(e.mean()), float(np.median(e)), float(e.std())
    std = std if std > _NO_SPREAD else 0.0
    nmad = float(np.median(np.abs(e - med))) / NORMAL_MAD
    a_q683, a_q95 = np.quantile(np.abs(e), [0.683, 0.95]).tolist()
    outlying = e <= -3 * std if low_outliers_only else np.abs(e - mean) > max(3 * std, _NO_SPREAD)
    row |= {"mean": mean, "med": med, "std": std, "nmad": nmad, "a_q683": a_q683, "a_q95": a_q95}
    row |= {"rrmse": float(np.hypot(med, nmad)), "n_outliers": int(outlying.sum()), "lod": nmad}
    if len(e) >= _FEWEST_TESTED and std:
        for name, test in (("saphiro", shapiro_wilk), ("ago", dagostino_pearson)):
            row[f"{name}_stat"], row[f"{name}_p"] = test(e)
            is_normal = row[f"{name}_p"] > _SIGNIFICANCE
            row[f"{name}_normality"] = "normal" if is_normal else "not normal"
            row["lod"] = std if is_normal else row["lod"]
        row["saphiro_p_approximate"] = len(e) > _MOST_EXACT
    return row


def doubts_about(row: Mapping[str, Any], bias_removed: bool) -> list[str]:
    """Why a row that has an LoD should not be taken on trust."""
    doubts = []
    if row["n"] < _FEWEST_TESTED:
        doubts.append(
            f"only {counted(row['n'], 'calibration point')}, too few to test; the LoD is their NMAD"
        )
    elif not row["std"]:
        doubts.append("the calibration points all changed alike, so the LoD is 0 and is untested")
    elif not row["lod"]:
        doubts.append("over half of the calibration points changed alike, so the LoD is 0")
    if abs(row["med"]) > row["lod"] and not bias_removed:
        doubts.append(
            f"a vertical offset of {row['med']:+.3f} m on stable ground exceeds the LoD of "
            f"{row['lod']:.3f} m and counts as change; remove_bias subtracts it"
        )
    return doubts


def error_charts(
    key: str,
    label: str,
    errors: NDArray[np.float64],
    row: Mapping[str, Any],
    absolute: bool = False,
) -> list[Chart]:
    """A histogram and a normal Q-Q plot of finite errors."""
    if not len(errors):
        return []
    e, name = (np.abs(errors), "Absolute change") if absolute else (errors, "Change")
    counts, edges = np.histogram(e, _BARS, None if row["std"] else (e[0] - 0.02, e[0] + 0.02))
    series = [Series("Points", "bars", edges[:-1].tolist(), counts.tolist())]
    for spread, centre, kind, share in (
        ("nmad", "med", "line", 1.0),
        ("std", "mean", "limit", 0.8),
    ):
        low, high = (
            (0.0, row[spread])
            if absolute
            else (row[centre] - row[spread], row[centre] + row[spread])
        )
        top = share * float(counts.max())
        drawn: Any = kind
        words = f"{spread} {row[spread]:.3f}"
        series.append(Series(words, drawn, [low, low, high, high], [0, top, top, 0]))
    charts = [Chart(key, f"{label}: errors on stable ground", f"{name} (m)", "Points", series)]
    return [*charts, _qq_plot(key, label, e, row)] if e.std() > _NO_SPREAD else charts


def _qq_plot(key: str, label: str, e: NDArray[np.float64], row: Mapping[str, Any]) -> Chart:
    from scipy.special import ndtr, ndtri

    n = len(e)
    ranks = np.arange(1, n + 1)
    if n > _QQ_POINTS:  # evenly along the axis, so that the tails keep every point
        reach = ndtri(n / (n + 1))
        spread = ndtr(np.linspace(-reach, reach, _QQ_POINTS)) * (n + 1)
        ranks = np.unique(np.clip(np.rint(spread), 1, n).astype(int))
    normal = ndtri(ranks / (n + 1)).round(4).tolist()
    found = ((np.sort(e)[ranks - 1] - e.mean()) / e.std()).round(4).tolist()
    tests = "too few to test"
    if row["saphiro_p"] is not None:
        sign = "≈" if row["saphiro_p_approximate"] else "="
        tests = f"Shapiro–Wilk p {sign} {row['saphiro_p']:.2g}, D'Agostino p = {row['ago_p']:.2g}"
    ends = [normal[0], normal[-1]]
    series = [Series("Points", "points", normal, found), Series("1:1", "limit", ends, ends)]
    return Chart(
        key, f"{label}: Q-Q plot; {tests}", "Normal quantile", "Standardised error", series
    )


def lod_choice(value: object, words: tuple[str, ...]) -> float | str:
    """The value of the `lod` parameter: metres, or one of `words`."""
    text = str(value).strip().lower()
    if value is None or text in words:
        return text
    try:
        if 0 <= float(text) <= LARGEST_LOD:
            return float(text)
    except ValueError:
        pass
    raise ValueError(
        f"must be from 0 to {LARGEST_LOD:g} metres, or one of {', '.join(words)}; not {value!r:.60}"
    )

"""What changed at one site from each survey to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.arrays import Doubles, Floats, Mask
from checks.change.lod import lod_statistics
from checks.change.profiles._layout import Layout
from checks.change.profiles._parameters import ProfileParameters
from checks.change.profiles._sites import Survey
from checks.change.profiles._volumes import site_volumes, transect_volumes

ALL_SURVEYS, FIRST_AND_LAST = "all_surveys", "first_and_last"


@dataclass(frozen=True)
class Samples:
    """Of one survey. `colours` is by band and point."""

    z: Floats
    calibration_z: Doubles
    colours: Doubles | None


@dataclass(frozen=True)
class Period:
    """Its rows of the tables, and `errors`: the change on the calibration lines."""

    label: str
    errors: Doubles
    lod: dict[str, Any]
    site: dict[str, Any]
    transects: list[dict[str, Any]]
    footprint: Mask  # the points with a height on both dates


def period_of(
    layout: Layout, number: int, pre: Samples, post: Samples, parameters: ProfileParameters
) -> Period:
    present = layout.kept[number] & layout.kept[number + 1]
    surveys = layout.site.surveys[number], layout.site.surveys[number + 1]
    return _change(layout, {"dt": f"dt_{number}"}, surveys, pre, post, present, parameters)


def overall_change(
    layout: Layout,
    samples: Sequence[Samples],
    periods: Sequence[Period],
    parameters: ProfileParameters,
) -> dict[str, dict[str, Any]]:
    """From the first survey to the last: where all surveys have data, and where those two do."""
    if len(periods) == 1:
        (row,) = (period.site for period in periods)
        rest = {name: value for name, value in row.items() if name not in ("location", "dt")}
        return {
            name: {"location": row["location"], "footprint": name, **rest}
            for name in (ALL_SURVEYS, FIRST_AND_LAST)
        }
    known = layout.kept & np.array([one.z == one.z for one in samples])
    footprints = {ALL_SURVEYS: known.all(axis=0), FIRST_AND_LAST: known[0] & known[-1]}
    ends = (layout.site.surveys[0], layout.site.surveys[-1]), samples[0], samples[-1]
    return {
        name: _change(layout, {"footprint": name}, *ends, present, parameters).site
        for name, present in footprints.items()
    }


def _change(
    layout: Layout,
    name: dict[str, str],
    surveys: tuple[Survey, Survey],
    pre: Samples,
    post: Samples,
    present: Mask,
    parameters: ProfileParameters,
) -> Period:
    (first, second), peer = surveys, parameters.as_sandpyper
    key = {"location": layout.site.code, **name}
    errors = post.calibration_z - pre.calibration_z
    errors = errors[errors == errors]
    lod = lod_statistics(errors, low_outliers_only=peer)
    threshold = _threshold(lod["lod"], parameters)
    bias = lod["med"] if parameters.remove_bias else None

    h = np.subtract(post.z, pre.z, dtype=np.float64)
    h -= bias or 0.0
    h[~present] = np.nan
    footprint, outlying = h == h, _outliers(h, parameters.outliers)
    h[outlying] = np.nan
    h[(h <= (threshold or 0.0)) & (h >= -(threshold or 0.0))] = 0.0

    rows, profiles = [], []
    for transect, own in zip(layout.transects, layout.points.slices, strict=True):
        # Sandpyper never sees a masked point, so its integral closes up over them.
        along = h[own] if present[own].all() else h[own][present[own]]
        if len(known := np.flatnonzero(h[own] == h[own])):
            profiles.append(along)
            first_known, last_known = layout.points.distances(known[[0, -1]])
            reach = float(last_known - first_known)
            volumes = transect_volumes(along, reach, parameters.step, layout.spacing, peer)
            rows.append(key | {"tr_id": transect.id} | volumes)
    total = {
        **key,
        "date_from": first.raw_date,
        "date_to": second.raw_date,
        "n_days": (second.day - first.day).days,
        **site_volumes(h, profiles, parameters.step, layout.spacing, peer),
        "threshold": threshold,
        "bias_removed": bias,
        "outliers_dropped": int(outlying.sum()),
    }
    return Period(" ".join(key.values()), errors, key | lod, total, rows, footprint)


def _threshold(calibrated: float | None, parameters: ProfileParameters) -> float | None:
    if isinstance(parameters.lod, float):
        return parameters.k * parameters.lod
    if parameters.lod == "none" or calibrated is None:
        return None
    return parameters.k * (round(calibrated, 2) if parameters.as_sandpyper else calibrated)


def _outliers(dh: Doubles, sigmas: float | None) -> Any:
    known = dh[dh == dh] if sigmas is not None else dh[:0]
    if sigmas is None or not len(known) or known.min() == known.max():
        return np.zeros(len(dh), bool)
    mean = known.mean()
    known -= mean  # as `std` does, but in place
    limit = sigmas * np.sqrt(np.square(known, out=known).mean())
    del known
    away = dh - mean
    return np.abs(away, out=away) > limit

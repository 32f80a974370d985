"""Turns a run's findings into a result."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from checks.anomaly import _preset_report, _rasters
from checks.anomaly._block import STEADY_HISTORY, STEPS, Findings
from checks.anomaly._regions import Columns
from checks.anomaly._scene import MOST_REFLECTANCE
from checks.anomaly._setup import Setup
from checks.errors import InputError
from checks.result import Chart, Layer, Note, Outcome, Result, Series
from checks.table import Table
from checks.words import counted

REGION = 1  # the candidates' `check`
_STEPS_PER_BAR = 5


def report(setup: Setup, findings: Findings, written: Sequence[str]) -> Result:
    _require_data(setup, findings)
    pixels, regions = findings.pixels, findings.regions
    candidates = _candidates(setup, regions.finish())
    outcomes = list(_outcomes(setup, findings, len(candidates)))
    scored, bands = pixels["scored"], setup.scenes[-1].bands
    figures = {
        "candidate": setup.candidate.name,
        "candidate_date": setup.candidate.day and str(setup.candidate.day),
        "history_images": len(setup.scenes) - 1,
        "indices": list(setup.indices),
        **_preset_report.figures(setup),
        "pixels": setup.candidate.lattice.window.size,
        "valid_pixels": scored,
        "unscored_pixels": pixels["short"] + pixels["undefined"],
        "gap_pixels": pixels["hidden"],
        "masked_pixels": pixels["masked"],
        "mean_score": round(findings.total / scored, 8) if scored else None,
        "max_score": round(findings.highest, 6) if scored else None,
        "anomalous_pixels": pixels["marked"],
        "anomalous_area_m2": round(pixels["marked"] * _pixel_area(setup), 3),
        "regions": regions.found,
        "small_regions": regions.too_small,
    }
    if unchecked := list(_preset_report.not_checked(setup)):
        figures["not_checked"] = unchecked
    if setup.water:
        figures |= {"water_pixels": pixels["water"], "land_pixels": pixels["land"]}
    steps = Table({"score": np.arange(STEPS + 1) / STEPS, "pixels_at_or_above": findings.by_step})
    return Result(
        outcomes,
        notes=[*_preset_report.notes(setup), *_warnings(setup, findings), *setup.notes],
        figures=figures,
        candidates=candidates,
        tables={"images": _images(setup, findings), **({"scores": steps} if scored else {})},
        layers=list(_layers(setup, written)),
        charts=[_histogram(findings)] if scored else [],
        files=[*(name for name in written if name not in _rasters.ONLY_FOR_MAPS), *findings.files],
        attachments={"gains": dict(zip(bands.used, bands.gains, strict=True))},
    )


def _require_data(setup: Setup, findings: Findings) -> None:
    name, pixels, parameters = setup.candidate.name, findings.pixels, setup.parameters
    earlier = len(setup.scenes) - 1
    if pixels["masked"] and not pixels[earlier, None]:
        raise InputError(
            f"The mask hides all of {name}. If its other values mark the bad pixels, list those "
            "in `mask_values`."
        )
    if not pixels[earlier, None]:
        raise InputError(
            f"{name} has no valid pixel of {', '.join(setup.indices)}: each is no-data, or its "
            "index is undefined. Choose another candidate, or check `bands`, `gain` and `offset`."
        )
    if pixels["scored"] or not earlier:
        return
    if pixels["undefined"]:
        raise InputError(
            f"The metric {parameters.metric} with the method {parameters.method} gave no number "
            "for any pixel."
        )
    raise InputError(
        f"No pixel of {name} has data on {setup.least_history} or more earlier dates, as "
        f"{parameters.metric} needs: there is no overlap of valid pixels, or the history "
        "is too short."
    )


def _outcomes(setup: Setup, findings: Findings, listed: int) -> Iterator[Outcome]:
    parameters, pixels, regions = setup.parameters, findings.pixels, findings.regions
    if not pixels["scored"]:
        cause = f"{setup.candidate.name} has no history, so only its rasters were made."
        yield Outcome("anomaly", "Anomalies", "not_run", cause)
        return
    summary = (
        f"{counted(regions.found, 'region')} at {parameters.threshold:g} or more in "
        f"{counted(pixels['scored'], 'pixel')} of {setup.candidate.name}, against "
        f"{counted(len(setup.scenes) - 1, 'earlier image')}."
    )
    if regions.too_small:
        summary += (
            f" Dropped for being under {parameters.min_pixels:,} pixels: {regions.too_small:,}."
        )
    yield Outcome("anomaly", "Anomalies", "review" if listed else "pass", summary)
    if regions.found > listed:
        cause = (
            f"Only the best {listed:,} regions are candidates; {regions.found - listed:,} more "
            "cannot be reviewed. Raise `threshold`, `min_pixels` or `max_candidates`."
        )
        yield Outcome("unlisted", "Further regions", "not_run", cause)
    if pixels["short"]:
        cause = (
            f"{counted(pixels['short'], 'pixel')} could not be scored: {parameters.metric} needs "
            f"data there on {counted(setup.least_history, 'earlier date')}."
        )
        yield Outcome("short_history", "Pixels with too short a history", "not_run", cause)
    if pixels["hidden"]:
        cause = (
            f"The candidate has no data at {counted(pixels['hidden'], 'pixel')} that earlier "
            "images cover, so a change there would not be seen."
        )
        yield Outcome("gaps", "Gaps in the candidate", "not_run", cause)
    if pixels["masked"]:
        cause = (
            f"The mask hides {counted(pixels['masked'], 'pixel')} of the candidate, so a change "
            "there would not be seen."
        )
        yield Outcome("masked", "Masked pixels", "not_run", cause)
    yield from _preset_report.outcomes(setup)
    if pixels["no_index"] > pixels["scored"]:
        cause = (
            f"{counted(pixels['no_index'], 'pixel')} of the candidate have data, but no defined "
            "index. Check `indices`, `gain`, `offset` and `nodata`."
        )
        yield Outcome("no_index", "Pixels without an index", "not_run", cause)
    if pixels["undefined"]:
        cause = f"{parameters.metric} gave no number for {counted(pixels['undefined'], 'pixel')}."
        yield Outcome("undefined", "Pixels without a score", "not_run", cause)


def _warnings(setup: Setup, findings: Findings) -> Iterator[Note]:
    pixels, scenes = findings.pixels, list(enumerate(setup.scenes))
    if setup.parameters.metric == "variation_dist" and pixels["unsteady"]:
        yield (
            Note(
                "unsteady",
                f"Fewer than {STEADY_HISTORY} earlier dates have data at "
                f"{counted(pixels['unsteady'], 'pixel')}. There variation_dist is unsteady: noise "
                "alone reaches 3σ in 20% of pixels with 3 dates, and 9% with 5.",
            )
        )
    unscaled = [
        (scene.entry.name, band)
        for number, scene in scenes
        for band in scene.bands.used
        if 2 * pixels[number, band] > pixels[number, None]
    ]
    if unscaled:
        names, bands = (list(dict.fromkeys(column)) for column in zip(*unscaled, strict=True))
        further = f" and {len(names) - 1} more" if len(names) > 1 else ""
        yield (
            Note(
                "unscaled",
                f"The median of {', '.join(bands)} exceeds {MOST_REFLECTANCE} in "
                f"{names[0]}{further}: "
                "this is unscaled, not reflectance. Set `gain` and `offset`.",
            )
        )
    if empty := [scene.entry.name for number, scene in scenes if not pixels[number, None]]:
        yield Note(
            "empty_images",
            f"These have no valid pixel under the candidate, and add nothing: {', '.join(empty)}.",
        )


def _pixel_area(setup: Setup) -> float:
    lattice, crs = setup.candidate.lattice, setup.candidate.crs
    return float(np.prod([*lattice.spacing, *(crs.ground_scale(lattice) if crs else ())]))


def _candidates(setup: Setup, regions: Columns) -> Table:
    lattice, crs = setup.candidate.lattice, setup.candidate.crs
    x, y = lattice.centres(regions["row"], regions["col"])
    nothing = np.full(len(x), np.nan)
    lon, lat = crs.to_lonlat(x, y) if crs and len(x) else (nothing, nothing)
    depth = regions.get("depth", nothing)
    return Table(
        {
            **{name: regions[name] for name in ("row", "col")},
            "check": np.full(len(x), REGION),
            **{name: v.round(9) for name, v in {"x": x, "y": y, "lon": lon, "lat": lat}.items()},
            "depth": depth.round(4) + 0.0,
            "score": regions["score"].astype(np.float64).round(6),
            "offset": (regions.get("last_depth", nothing) - depth).round(3) + 0.0,
            "measure": regions["measure"].round(6),
            "mean_score": (regions["total"] / regions["pixels"]).round(6),
            "pixels": regions["pixels"],
            "area_m2": (regions["pixels"] * _pixel_area(setup)).round(3),
            "history": regions["history"],
            "first_row": regions["top"],
            "last_row": regions["bottom"],
            "first_col": regions["left"],
            "last_col": regions["right"],
            "date": np.full(len(x), setup.candidate.day and str(setup.candidate.day), object),
        }
    )


def _images(setup: Setup, findings: Findings) -> Table:
    def by_band(bands: Sequence[str], numbers: Sequence[float]) -> str:
        each = ", ".join(f"{band} {n:g}" for band, n in zip(bands, numbers, strict=True))
        return f"{numbers[0]:g}" if len(set(numbers)) == 1 else each

    rows: list[dict[str, Any]] = [
        {
            "input": scene.entry.number,
            "file": scene.entry.name,
            "date": scene.entry.day and str(scene.entry.day),
            "role": "candidate" if scene is setup.scenes[-1] else "history",
            "valid_pixels": findings.pixels[number, None],
            "gain": by_band(scene.bands.used, scene.bands.gains),
            "offset": by_band(scene.bands.used, scene.bands.offsets),
            "resampling": scene.resampling,
            "mask": ", ".join(mask.label for mask in scene.masks) or None,
            "assumptions": "; ".join(scene.bands.assumptions) or None,
        }
        for number, scene in enumerate(setup.scenes)
    ]
    rows += [
        dict.fromkeys(rows[0])
        | {"input": one.number, "file": one.name, "date": one.day and str(one.day), "role": "later"}
        for one in setup.later
    ]
    return Table.from_rows(rows)


def _layers(setup: Setup, written: Sequence[str]) -> Iterator[Layer]:
    if _rasters.SCORE_FILE in written:
        yield Layer("score", "Anomaly score", _rasters.SCORE_FILE, "peaks")
    if _rasters.REGIONS_FILE in written:
        yield Layer("regions", "Anomalous regions", _rasters.REGIONS_FILE)
    if _rasters.UNSCORED_FILE in written:
        yield Layer("unscored", "Not scored", _rasters.UNSCORED_FILE)
    for number, name in enumerate(setup.indices):
        if (file := _rasters.index_file(name)) in written:
            yield Layer(f"index{number}", name, file, "values")


def _histogram(findings: Findings) -> Chart:
    """Without the lowest bar, which would dwarf the others."""
    counts = -np.diff(findings.by_step[:-1:_STEPS_PER_BAR], append=0)[1:]
    starts = np.arange(_STEPS_PER_BAR, STEPS, _STEPS_PER_BAR) / STEPS
    bars = Series(f"Scores of {starts[0]:g} or more", "bars", starts.tolist(), counts.tolist())
    return Chart("anomaly", "Distribution of scores", "Score", "Pixels", [bars])

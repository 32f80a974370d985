"""The anomaly check's declaration, and its one-call forms."""

import math
import os
import tempfile
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import NDArray

from checks.anomaly._parameters import AnomalyParameters
from checks.contract import Check, Export, Job, Role, Stage
from checks.errors import InputError
from checks.io import ReaderSettings, Source
from checks.io.in_memory import (
    Input,
    is_plain_array,
    sources_of,
)
from checks.keywords import AnomalyKeywords
from checks.menu import SUMMARIES
from checks.result import Result
from checks.runner import run_into
from checks.signatures import with_keywords
from checks.table import Table
from checks.words import counted

if TYPE_CHECKING:
    from checks.anomaly._series import Series


def _open(sources: Sequence["Source"]) -> "Series":
    from checks.anomaly._series import open_series

    return open_series(sources)


class AnomalyCheck(Check[AnomalyParameters]):
    name = "anomaly"
    title = "Anomalies"
    summary = SUMMARIES[name]
    roles = (
        Role(
            "images",
            "imagery",
            "Dated images or depth grids of one place, one file for each date.",
            required=True,
            many=True,
            open=_open,
            also=("grid",),
        ),
        Role(
            "mask",
            "imagery",
            "Cloud or quality masks, in which all but 0 is left out: one named for each date, or "
            "one with no date for all.",
            many=True,
            open=_open,
            also=("grid",),
        ),
    )
    parameters = AnomalyParameters
    dated = True
    candidate_kinds = {1: "Anomalous region"}
    folds_form = True
    flags_nodes = False
    neutral = ("save_indices", "water_index", "water_threshold", "water_side")
    verdict_words = ("change", "artefact")

    def plan(self, job: Job[AnomalyParameters]) -> Stage:
        from checks.anomaly._stages import plan_scoring

        return plan_scoring(job)

    def exports(self, result: Result) -> Mapping[str, Export]:
        from checks.io.writers import qajson
        from checks.io.writers.export import write_csv, write_geojson

        regions, images = result.candidates, result.tables["images"]
        return {
            "anomaly.csv": Export(
                "Regions, CSV", partial(write_csv, columns=list(regions.columns), rows=regions)
            ),
            "anomaly.geojson": Export("Regions, GeoJSON", partial(write_geojson, points=regions)),
            "images.csv": Export(
                "Images, CSV", partial(write_csv, columns=list(images.columns), rows=images)
            ),
            "anomaly.qa.json": Export(
                "QAJSON", lambda path: qajson.write(path, self.qajson(result, True))
            ),
        }

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        (entry,) = super().qajson(result, with_map)
        if with_map:
            points = [
                {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": [region["lon"], region["lat"]]},
                    "properties": {
                        k: region[k] for k in ("score", "area_m2", "verdict") if k in region
                    },
                }
                for region in result.candidates
            ]
            entry["outputs"]["data"] = {
                **result.figures,
                "map": {"type": "FeatureCollection", "features": points},
            }
        return [entry]

    def candidate_lines(self, result: Result, best: Table) -> list[str]:
        lines = ["strength    pixels   area (m²)      row     col   latitude   longitude"]
        for region in best:
            line = "{measure:8.2f} {pixels:9,} {area_m2:11,.0f} {row:8} {col:7}".format_map(region)
            if region["lat"] is not None:
                line += " {lat:10.5f} {lon:11.5f}".format_map(region)
            if offset := region["offset"]:
                line += f"   {abs(offset):.2f} m {'shoaler' if offset > 0 else 'deeper'}"
            lines.append(line)
        return lines

    def identity(self, candidate: Mapping[str, Any]) -> Hashable | None:
        """What a later image shows at the same place is another event, and is judged afresh."""
        return candidate.get("date")

    def extent(self, candidate: Mapping[str, Any]) -> float:
        return 2 * math.sqrt(candidate["area_m2"] / math.pi)

    def explain(self, candidate: Mapping[str, Any]) -> str:
        pixels, dates, measure = candidate["pixels"], candidate["history"], candidate["measure"]
        words = (
            f"It covers {counted(pixels, 'pixel')} ({candidate['area_m2']:,.7g} m²), "
            f"with a mean score of {candidate['mean_score']:.2f}. Its peak scores "
            f"{candidate['score']:.2f}{f' ({measure:,.3g} before clipping)' * (measure > 1)} "
            f"against {counted(dates, 'earlier date')}."
        )
        if offset := candidate["offset"]:
            side = "shoaler" if offset > 0 else "deeper"
            words += f" The peak is {abs(offset):.2f} m {side} than when it was last surveyed."
        return words


@with_keywords(AnomalyParameters, ReaderSettings)
def find_anomalies(
    images: Input,
    *,
    mask: Input | None = None,
    out: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    block: tuple[int, int] | None = None,
    **options: Unpack[AnomalyKeywords],
) -> Result:
    """Score the latest image against the earlier ones. The scores are in `result.arrays["score"]`.

    `images` are dated files, rasterio datasets or DataArrays, or one DataArray with a dimension
    of dates. Arrays without dates, of (row, col) or (band, row, col), are given oldest first.
    `mask` is cloud or quality masks, given likewise; one with no date is for every image.

    An index may be a function whose arguments name its bands, and the metric a function of
    `(candidate, history)`, by (index, row, col) and (date, index, row, col).

    >>> before, after = [[10.0, 10.0, 10.0]], [[10.0, 10.0, 9.5]]
    >>> found = find_anomalies([before, after], bands="depth", indices="depth").candidates
    >>> [(region["col"], region["score"], region["offset"]) for region in found]
    [(2, 1.0, 0.5)]
    """
    from checks.anomaly._functions import parse_with_functions
    from checks.anomaly._series import open_series, series_from_arrays

    given = dict[str, Any](options)
    images = list(images) if isinstance(images, Iterator | np.ndarray) else images
    if images is None or (isinstance(images, list | tuple) and not images):
        raise InputError("No image was given.")
    if isinstance(images, list | tuple) and is_plain_array(images):
        series = series_from_arrays(images)
    else:
        settings = ReaderSettings.taken_from(given, without=("bands",))
        series = open_series(sources_of(images, "imagery", "image", settings))
    parameters, functions = parse_with_functions(given)
    inputs = {"images": replace(series, functions=functions)}
    if mask is not None and is_plain_array(mask):
        is_one = len(mask) and np.ndim(mask[0]) < 2
        inputs["mask"] = series_from_arrays([mask] if is_one else list(mask), "mask")
    elif mask is not None:
        inputs["mask"] = open_series(sources_of(mask, "imagery", "mask"))
    return run_into(out, AnomalyCheck(), Job(inputs, parameters, block=block), threads)


def anomaly_scores(images: Input, **options: Any) -> NDArray[np.float32]:
    """The scores alone, by (row, col) of the candidate. Arguments are those of `find_anomalies`.

    >>> depths = [[[10.0]], [[10.4]], [[10.1]], [[9.8]]]
    >>> anomaly_scores(depths, bands="depth", indices="depth", metric="volume")
    array([[0.6]], dtype=float32)
    """
    from checks.anomaly._rasters import SCORE_FILE
    from checks.io.raster_files import open_raster

    with tempfile.TemporaryDirectory() as folder:
        result = find_anomalies(images, out=folder, **options)
        if SCORE_FILE not in result.files:
            raise InputError(result.messages[0])
        with open_raster(Path(folder, SCORE_FILE)) as file:
            return file.read(1)

"""What each way of sampling saves at equal seabed lost, on simulated lidar surveys.

Arguments replace the surveys: folders that each hold a `descriptors.json`, and a `truth.csv` with
every tile's `file` and `bathy_returns`.
"""

import csv
import json
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from benchmarks.measure import Figure, report
from checks.lidar import Label, LidarParameters, Screening, Tiles, screen_tiles
from checks.lidar.simulated import LidarSurvey

_SHAPES = {200: (20, 10), 1374: (46, 30)}
_SEEDS = range(10)  # of the batches
_EQUAL_LOSSES = (1, 5)  # percent of the tiles with seabed
_LIMITS = ((1, "tiles"), (5, "tiles"), (1, "returns"))

Survey = tuple[Tiles, Mapping[str, int]]


def _unprocessed(tiles: Tiles) -> Tiles:
    """Without the simulator's classes, which would keep every tile with seabed on the list."""
    return Tiles([row | {"classes": {}} for row in tiles.rows], tiles.reading)


def _simulated(count: int, seed: int) -> Survey:
    with tempfile.TemporaryDirectory() as folder:
        written = LidarSurvey(*_SHAPES[count], seed=seed, confusing=0.15).write(Path(folder))
        truth = {path.name: returns for path, returns in list(written.items())[:count]}
        result = screen_tiles([Path(folder, name) for name in truth])
    return _unprocessed(Screening.parts_of(result)[0]), truth


def _stored(folder: Path) -> Survey:
    tiles = Tiles.from_document(json.loads((folder / "descriptors.json").read_text()))
    assert tiles is not None
    with (folder / "truth.csv").open() as file:
        truth = {row["file"]: int(row["bathy_returns"]) for row in csv.DictReader(file)}
    return _unprocessed(tiles), truth


def _sampled(survey: Survey, **options: object) -> Screening:
    (tiles, truth), labels = survey, dict[str, Label]()
    parameters = LidarParameters.parse(options)
    while batch := (screening := Screening(tiles, parameters, labels)).progress.next_batch:
        labels |= {name: Label(truth[name]) for name in batch}
    return screening


def _hours_at(screening: Screening, truth: Mapping[str, int], percent: float) -> int:
    """With hindsight: skip the unlabelled tiles from the least likely on, until so much is lost."""
    has_seabed = np.array([truth[name] > 0 for name in screening.tiles.names])
    (others,) = np.nonzero(screening.screened & ~screening.is_labelled)
    lost = np.cumsum(has_seabed[others[np.argsort(screening.p[others])]])
    return int((lost <= percent / 100 * has_seabed[screening.tiles.water].sum()).sum())


def _limited(
    screening: Screening, truth: Mapping[str, int], percent: float, of: str
) -> tuple[int, float]:
    """The hours saved by the thresholds chosen for a limit, and the percentage truly lost."""
    (row,) = (row for row in screening.within_limit(percent, of) if row["chosen"])
    spared = screening.with_thresholds(row["prt"], row["pdt"]).spared()
    seabed = {name: count if of == "returns" else count > 0 for name, count in truth.items()}
    water = np.compress(screening.tiles.water, screening.tiles.names)
    return len(spared), 100 * sum(seabed[n] for n in spared) / sum(seabed[n] for n in water)


def figures(*folders: Path) -> Iterator[Figure]:
    simulated = (_simulated(count, seed) for count in _SHAPES for seed in (1, 2, 3))
    found: dict[tuple[str, str], list[float]] = defaultdict(list)
    for survey in map(_stored, folders) if folders else simulated:
        for way, sampling, heeds_cost in (
            ("random until settled", "random", False),
            ("random", "random", True),
            ("uncertain", "uncertain", True),
        ):
            name = f"lidar sampling, {len(survey[0]):,} tiles, {way}"
            for seed in _SEEDS:
                screening = _sampled(survey, sampling=sampling, seed=seed, stop_on_cost=heeds_cost)
                found[f"{name}: labelled", "tiles"].append(len(screening.labels))
                for percent in _EQUAL_LOSSES:
                    saved = _hours_at(screening, survey[1], percent)
                    found[f"{name}: saved at {percent}% lost", "h"].append(saved)
                for percent, of in _LIMITS if heeds_cost else ():
                    saved, lost = _limited(screening, survey[1], percent, of)
                    limit = f"{name}, limit of {percent}% of {of}"
                    found[f"{limit}: saved", "h"].append(saved)
                    found[f"{limit}: lost", "%"].append(lost)
                    found[f"{limit}: runs over it", "%"].append(100 * (lost > percent))
    for (name, unit), values in found.items():
        yield Figure(name, statistics.fmean(values), unit)


if __name__ == "__main__":
    report(figures(*map(Path, sys.argv[1:])))

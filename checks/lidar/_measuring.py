"""The stage that reads the points: one part for each file, merged into the survey's tiles."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.arrays import Doubles
from checks.contract import Stage
from checks.errors import InputError, NeedsInputError
from checks.io.points import LEVEL_TOLERANCE, PointCloud
from checks.io.units import UNITS
from checks.lidar._counting import count_by_cell, count_whole
from checks.lidar._features import Returns, describe
from checks.lidar._grid import Plane, TileGrid, infer_grid
from checks.lidar._inputs import TileFiles
from checks.lidar._neighbours import Cell
from checks.lidar._parameters import HEIGHT_UNITS, OF_READING, LidarParameters
from checks.lidar._tiles import Tiles, blank_tile, unreadable_tile
from checks.result import Result
from checks.words import listed

Row = dict[str, Any]

_LOWEST_SURFACE = -10.0  # metres; no tide explains this
_NO_UNIT = "no unit of height. Set z_unit (or, for all files, survey_z_unit) to m, ft or us-ft."


@dataclass(frozen=True)
class _Part:
    cloud: PointCloud
    box: Doubles
    is_cut: bool


def measuring_stage(
    files: TileFiles,
    parameters: LidarParameters,
    with_voxels: bool,
    then: Callable[[Tiles], Result],
) -> Stage:
    refused = dict(files.refused)
    clouds = [_completed(cloud, parameters) for cloud in files.clouds if cloud.count]
    empty = []
    for cloud in (cloud for cloud in files.clouds if not cloud.count):
        try:
            cloud.count_returns()  # a header that was never finished counts no points either
            empty.append(cloud.name)
        except InputError as error:
            refused[cloud.name] = str(error)
    unitless = [cloud.name for cloud in clouds if cloud.z_to_m is None]
    if clouds and len(unitless) == len(clouds):
        states = "state" if len(unitless) > 1 else "states"
        raise NeedsInputError(f"{listed(unitless, 3)} {states} {_NO_UNIT}", "z_unit", HEIGHT_UNITS)
    refused |= {name: f"{name} states {_NO_UNIT}" for name in unitless}
    plane, placed = Plane.of(clouds), []
    for cloud in (cloud for cloud in clouds if cloud.name not in refused):
        try:
            placed.append((cloud, plane.box(cloud)))
        except InputError as error:
            refused[cloud.name] = str(error)
    grid, cut = infer_grid(plane, np.reshape([box for _, box in placed], (-1, 4)), parameters)
    parts = [_Part(*pair, bool(is_cut)) for pair, is_cut in zip(placed, cut, strict=True)]
    counter = _Counter(grid, parameters, with_voxels)
    return Stage(
        "Reading the points", parts, counter, _Merger(counter, parts, refused, empty, then)
    )


def _completed(cloud: PointCloud, parameters: LidarParameters) -> PointCloud:
    """With the survey's unit and water level where it has none of its own."""
    cloud = copy(cloud)
    if cloud.z_to_m is None and parameters.survey_z_unit:
        cloud.z_to_m = UNITS[parameters.survey_z_unit]
    if cloud.water_level is None:
        cloud.water_level = parameters.survey_water_level
    return cloud


@dataclass(frozen=True)
class _Counter:
    grid: TileGrid
    parameters: LidarParameters
    with_voxels: bool

    def __call__(self, part: _Part) -> Row | list[tuple[Cell, Returns]] | str:
        """A whole tile's row, a flight line's returns by cell, or why the file is unreadable."""
        cloud, lowest = part.cloud, self.parameters.z_min if self.with_voxels else None
        level = cloud.water_level or 0.0
        try:
            if part.is_cut:
                return list(count_by_cell(cloud, level, self.grid, lowest).items())
            found = describe(count_whole(cloud, level, self.grid, lowest), self.parameters)
        except InputError as error:
            return str(error)
        return blank_tile(cloud.name) | found | self.grid.placed(part.box)


@dataclass(frozen=True)
class _Merger:
    counter: _Counter
    parts: Sequence[_Part]
    refused: dict[str, str]
    empty: Sequence[str]
    then: Callable[[Tiles], Result]

    def __call__(self, answers: Iterator[Any]) -> Result:
        grid = self.counter.grid
        rows = [unreadable_tile(name, cause) for name, cause in self.refused.items()]
        rows += [unreadable_tile(n, f"{n} is empty: it holds no points.") for n in self.empty]
        # What is missing from the cut tiles, and where, if that is known.
        missing: dict[str, Doubles | None] = dict.fromkeys(self.refused)
        cells: dict[Cell, Returns] = {}
        sources = defaultdict(list)
        for part, answer in zip(self.parts, answers, strict=True):
            name = part.cloud.name
            if isinstance(answer, str):
                place = {} if part.is_cut else grid.placed(part.box)
                rows.append(unreadable_tile(name, answer) | place)
                missing[name] = part.box
            elif isinstance(answer, dict):
                rows.append(answer)
            else:
                for cell, returns in answer:
                    cells[cell] = cells[cell] + returns if cell in cells else returns
                    sources[cell].append(name)
        if all(row["unreadable"] for row in rows) and not cells:
            raise InputError(listed([row["problem"] for row in rows], 5, " "))
        rows += [self._cut_tile(cell, cells[cell], sources[cell], missing) for cell in cells]
        reading = {
            **self.counter.parameters.model_dump(mode="json", include=set(OF_READING)),
            "wkt": grid.plane.crs.wkt if grid.plane.crs else None,
            "crs": grid.plane.crs.label if grid.plane.crs else None,
            "tile_size_m": round(grid.size * grid.plane.unit, 6),
            "files": len(self.parts) + len(self.refused) + len(self.empty),
            "files_cut": sum(part.is_cut for part in self.parts),
            "with_coherence": self.counter.with_voxels,
            **self._settle_level(rows),
        }
        return self.then(Tiles(rows, reading))

    def _cut_tile(
        self, cell: Cell, returns: Returns, sources: list[str], missing: dict[str, Doubles | None]
    ) -> Row:
        grid = self.counter.grid
        box = np.array(grid.cell_box(*cell))
        row = blank_tile(grid.cell_name(*cell)) | describe(returns, self.counter.parameters)
        lacks = [
            name
            for name, other in missing.items()
            if other is None or ((other[:2] < box[2:]) & (other[2:] >= box[:2])).all()
        ]
        if lacks:
            row["doubt"] = f"It may lack returns from {listed(lacks, 3)}, which could not be read."
        return row | {"sources": sources} | grid.placed(box, cell)

    def _settle_level(self, rows: list[Row]) -> dict[str, Any]:
        """Propose a water level. Until it is confirmed, one far from 0 puts its tiles in doubt."""
        levels = {part.cloud.name: part.cloud.water_level for part in self.parts}
        measured = [row for row in rows if row["surface_m"] is not None]
        unset = [row for row in measured if any(levels[name] is None for name in row["sources"])]
        asked = unset or measured
        off = float(np.median([row["surface_m"] for row in asked]))
        level = float(np.median([levels[row["sources"][0]] or 0.0 for row in asked]))
        proposed, is_off = round(level + off, 2), abs(off) > LEVEL_TOLERANCE
        for row in unset:
            if is_off:
                row["doubt"] = f"The water level is not confirmed; {proposed:g} m is proposed."
            elif (surface := row["surface_m"]) < _LOWEST_SURFACE:  # a file on another datum
                row["doubt"] = f"Its surface seems to lie at {surface:g} m. Set its water level."
        return {
            "water_level_m": level,
            "proposed_water_level_m": proposed,
            "water_level": ("unconfirmed" if unset else "contradicted") if is_off else "agrees",
        }

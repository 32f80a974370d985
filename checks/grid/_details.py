"""The detailed exports: exact masks as GeoTIFF and shapefile, and the limits as GeoTIFF."""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from checks.geo.lattice import Window
from checks.geo.runs import Runs, paint
from checks.grid._holes import GAP, HOLE
from checks.grid._limits import allowed_resolution, allowed_uncertainty, resolution_ranges
from checks.grid._mask_lattice import MaskLattice
from checks.grid._outlines import CoarseMap, polygons_of
from checks.grid._parameters import GridParameters
from checks.grid._qax import IDENTITIES
from checks.io.raster_files import raster_writer
from checks.io.writers.export import append_shapefile, safe_stem

_NO_LIMIT = -9999.0
_MOST_SHAPEFILE_BYTES = 1_800_000_000  # the format ends at 2 GB
_LIMIT_FILES = {"tvu": "allowable_uncertainty", "resolution": "allowable_resolution"}


@dataclass(frozen=True)
class MaskKind:
    check: str
    of_class: int
    title: str
    file: str


MASKS = {
    "density": MaskKind("density", HOLE, "Too few soundings", "density_failed"),
    "tvu": MaskKind("tvu", HOLE, "Too uncertain", "failed_uncertainty"),
    "resolution": MaskKind("resolution", HOLE, "Too coarse", "failed_resolution"),
    "coverage": MaskKind("coverage", HOLE, "Hole in the coverage", "holes"),
    "holes": MaskKind("holes", HOLE, "Depth hole", "holes"),
    "density_holes": MaskKind("holes_and_gaps", HOLE, "Density hole", "holes"),
    "gaps": MaskKind("holes_and_gaps", GAP, "Density gap", "gaps"),
    "holidays": MaskKind("holidays", HOLE, "Holiday", "holidays"),
}


def folder_of(grid_name: str, check: str) -> str:
    return f"{safe_stem(grid_name)}/{IDENTITIES[check].name}"


class Drawing(ExitStack):
    """Takes each block's marked runs in turn. The files reach `folder` only if all goes well."""

    def __init__(
        self,
        mask_lattice: MaskLattice,
        parameters: GridParameters,
        checks: list[str],
        folder: Path | None,
    ) -> None:
        super().__init__()
        self._mask_lattice, self._parameters, self._folder = mask_lattice, parameters, folder
        self.maps = {
            check: CoarseMap(mask_lattice.lattice) for check in checks if parameters.spatial_summary
        }
        self.too_large: list[str] = []
        self._writers: dict[str, tuple[Window, Callable[[Window, NDArray[Any]], None]]] = {}
        if folder is None:
            return
        self._staging = Path(self.enter_context(tempfile.TemporaryDirectory(dir=folder)))
        self.push(self._publish)
        for key, mask in MASKS.items():
            if mask.check in checks:
                # Only holes can lie beyond the grid.
                extent = (
                    mask_lattice.of_grid
                    if key in ("density", "tvu", "resolution")
                    else mask_lattice.lattice.window
                )
                self._open(key, self._path(mask.check, mask.file, ".tif"), extent, "uint8", None)
                self._append_polygons(key, np.empty(0, object))
        for check in _LIMIT_FILES.keys() & checks:
            self._open(
                _LIMIT_FILES[check],
                self._path(check, _LIMIT_FILES[check], ".tif"),
                mask_lattice.of_grid,
                "float32",
                _NO_LIMIT,
            )

    def _path(self, check: str, file: str, suffix: str) -> Path:
        return self._staging / folder_of(self._mask_lattice.grid.name, check) / f"{file}{suffix}"

    def _open(self, key: str, path: Path, extent: Window, dtype: str, nodata: float | None) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        writer = raster_writer(
            path,
            self._mask_lattice.lattice.cropped(extent),
            self._mask_lattice.grid.crs,
            dtype,
            nodata,
            values_repeat=True,
        )
        self._writers[key] = extent, self.enter_context(writer)

    def _write(self, key: str, window: Window, cells: NDArray[Any]) -> None:
        extent, write = self._writers[key]
        placed = window.within(extent)
        part = placed.grown(0, self._mask_lattice.lattice.cropped(extent))
        if min(part.shape) > 0:
            write(part, cells[part.within(placed).slices])

    def _append_polygons(self, key: str, polygons: NDArray[Any]) -> None:
        path, crs = (
            self._path(MASKS[key].check, MASKS[key].file, ".shp"),
            self._mask_lattice.grid.crs,
        )
        append_shapefile(path, polygons, crs.wkt if crs else None)
        if path.stat().st_size > _MOST_SHAPEFILE_BYTES:
            self.too_large.append(key)
            for part in set(path.parent.glob(f"{path.stem}.*")) - {path.with_suffix(".tif")}:
                part.unlink()

    def add(self, window: Window, marked: Mapping[str, Runs]) -> None:
        for key, runs in marked.items():
            if len(runs) and (coarse := self.maps.get(MASKS[key].check)):
                coarse.add(runs + np.array([window.top, window.left, window.left], np.int32))
            if len(runs) and key in self._writers:
                cells = np.zeros(window.shape, np.uint8)
                paint(runs, np.ones(len(runs), np.int64), cells)
                self._write(key, window, cells)
                if key not in self.too_large:
                    self._append_polygons(
                        key, polygons_of(runs, self._mask_lattice.lattice.cropped(window))
                    )
        has_limits = self._writers.keys() & _LIMIT_FILES.values()
        if has_limits and not self._mask_lattice.is_blank("depth", window):
            self._write_limits(window)

    def _write_limits(self, window: Window) -> None:
        z, ranges = (
            self._mask_lattice.read("depth", window),
            resolution_ranges(self._parameters, self._mask_lattice.grid.variable_resolution),
        )
        limits = {
            "tvu": lambda part: allowed_uncertainty(self._parameters.tvu, part),
            "resolution": lambda part: allowed_resolution(ranges, part),
        }
        for check, key in _LIMIT_FILES.items():
            if key in self._writers:
                cells = np.empty_like(z)
                for top in range(0, len(z), 16):  # strips keep the float64 steps in the cache
                    cells[top : top + 16] = limits[check](z[top : top + 16])
                self._write(key, window, cells)

    def _publish(self, failure: object, *_: object) -> None:
        if failure is None and self._folder is not None:
            for path in [path for path in self._staging.rglob("*") if path.is_file()]:
                target = self._folder / path.relative_to(self._staging)
                target.parent.mkdir(parents=True, exist_ok=True)
                path.replace(target)

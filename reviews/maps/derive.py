"""Writes what the map reads. This runs in the worker."""

import json
from collections.abc import Callable
from dataclasses import astuple
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from checks.geo.lattice import Lattice, Window
from checks.io import Grid
from checks.io.raster_files import open_raster
from checks.result import Layer
from reviews.maps.pyramid import Cells, Pyramid
from reviews.maps.surface import SURFACE_FILE

_COLOUR_PERCENTILES = (0.005, 0.995)  # so that a flier does not stretch the colours


def _asking_first(
    still_wanted: Callable[[], None], read: Callable[[Window], Cells]
) -> Callable[[Window], Cells]:
    def guarded(window: Window) -> Cells:
        still_wanted()
        return read(window)

    return guarded


def derive_surface(grid: Grid, folder: Path, still_wanted: Callable[[], None]) -> None:
    assert grid.crs is not None
    for layer in grid.layers:
        read = _asking_first(still_wanted, partial(grid.read_mosaic, layer))
        Pyramid(folder / layer, grid.mosaic.lattice).write(
            read, "float32", is_blank=partial(grid.is_blank, layer)
        )
        if grid.variable_resolution:  # reviewers judge the native nodes, not the mosaic
            with (folder / f"{layer}.nodes").open("wb") as file:
                for part in grid.parts():
                    still_wanted()
                    file.writelines(
                        values.astype("<f4").tobytes() for values in grid.read_blocks(layer, part)
                    )
    deep, shoal = (
        grid.bracket(int(share * (grid.value_summary.nodes - 1))) for share in _COLOUR_PERCENTILES
    )
    description = {
        "crs": grid.crs.wkt,
        "lattice": astuple(grid.mosaic.lattice),
        "refinements": [astuple(tile) for tile in grid.tiles] if grid.variable_resolution else None,
        "layers": grid.layers,
        "ground_scale": np.divide(grid.ground_spacing(grid.extent), grid.extent.spacing).tolist(),
        "depth_range": [-shoal[1], max(-deep[0], 0.1 - shoal[1])]
        if "depth" in grid.layers
        else None,
    }
    (folder / SURFACE_FILE).write_text(json.dumps(description))


def derive_layer(layer: Layer, out: Path, folder: Path, still_wanted: Callable[[], None]) -> None:
    folder.mkdir(parents=True)
    with open_raster(out / layer.file) as dataset:
        lattice = Lattice(dataset.height, dataset.width, tuple(dataset.transform)[:6])

        def read(window: Window) -> Any:
            return dataset.read(
                1, window=((window.top, window.bottom), (window.left, window.right))
            )

        dtype = "uint8" if layer.kind == "mask" else "float32"
        Pyramid(folder / "cells", lattice).write(
            _asking_first(still_wanted, read), dtype, peaks=layer.kind != "values"
        )
        description = {"crs": dataset.crs.to_wkt(), "lattice": astuple(lattice)}
    (folder / SURFACE_FILE).write_text(json.dumps(description))

"""A result's map layers as arrays, made only when they are asked for."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from checks.errors import InputError
from checks.geo.crs import Crs
from checks.geo.lattice import north_up
from checks.geo.placed_array import PlacedArray
from checks.result import Layer, Result


class LayerArrays(Mapping[str, PlacedArray]):
    """A run keeps no raster in memory, so the first use runs it again into a temporary folder."""

    def __init__(self, result: Result, run_again: Callable[[Path], Result]) -> None:
        self._figures, self._run_again = result.figures, run_again

    @cached_property
    def _written(self) -> tuple[Path, dict[str, Layer]]:
        folder = Path(tempfile.mkdtemp(prefix="hydroqc-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        again = self._run_again(folder)
        if again.figures != self._figures:
            raise InputError("The inputs have changed since this result was made. Run it again.")
        return folder, {layer.key: layer for layer in again.layers}

    def __getitem__(self, key: str) -> PlacedArray:
        from checks.io.raster_files import open_raster

        folder, layers = self._written
        if key not in layers:
            raise KeyError(f"{key}; this result has {', '.join(layers) or 'no arrays'}")
        with open_raster(folder / layers[key].file) as file:
            values = file.read(1)
            lattice = north_up(file.height, file.width, file.transform)[0]
            crs = Crs.from_wkt(file.crs.to_wkt() if file.crs else None)
        return PlacedArray(key, values != 0 if layers[key].kind == "mask" else values, lattice, crs)

    def __iter__(self) -> Iterator[str]:
        return iter(self._written[1])

    def __len__(self) -> int:
        return len(self._written[1])

    def __repr__(self) -> str:
        return f"<arrays: {', '.join(self) or 'none'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, ()  # a copy or a pickle does not take the inputs along

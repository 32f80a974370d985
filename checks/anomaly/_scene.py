"""One date's indices, on the candidate's pixels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from checks.anomaly import _catalogue
from checks.anomaly._bands import Bands
from checks.anomaly._catalogue import Functions
from checks.anomaly._kinds import Index
from checks.anomaly._masks import CloudMask
from checks.anomaly._parameters import AnomalyParameters
from checks.anomaly._series import Entry
from checks.arrays import Doubles
from checks.geo.lattice import Window
from checks.geo.resampling import Frame, Resampler

MOST_REFLECTANCE = 1.5
_SAME_PLACE = 1e-3  # of a pixel
_CACHED_PIXELS = 2**14  # a strip this size stays in the processor's cache


def pieces(window: Window, tile_size: int | None) -> Iterator[tuple[slice, slice]]:
    """Slices of a window: the image's tiles within it, or else strips."""
    rows, cols = window.shape
    down, across = (tile_size, tile_size) if tile_size else (_CACHED_PIXELS // cols + 1, cols)
    first_row, first_col = (-(window.top % down), -(window.left % across)) if tile_size else (0, 0)
    for top in range(first_row, rows, down):
        for left in range(first_col, cols, across):
            yield slice(max(top, 0), top + down), slice(max(left, 0), left + across)


@dataclass(frozen=True)
class Reading:
    """`too_bright` counts, for each band, valid pixels beyond any reflectance."""

    valid: NDArray[np.bool_]
    too_bright: list[int]
    depth: Doubles | None
    with_bands: int  # pixels, whether or not their indices are defined
    masked: NDArray[np.bool_] | None  # where a mask hides data


class Scene:
    def __init__(
        self,
        entry: Entry,
        candidate: Entry,
        indices: Sequence[str],
        parameters: AnomalyParameters,
        functions: Functions,
        masks: Sequence[CloudMask] = (),
    ) -> None:
        self.entry, self.indices, self.masks, self._functions = entry, indices, masks, functions
        needed = {band: name for name in indices for band in self.index(name).bands}
        self.bands = Bands(entry, needed, parameters)
        self.resampler = Resampler(
            Frame(entry.lattice, entry.crs),
            Frame(candidate.lattice, candidate.crs),
            "nearest" if parameters.resampling == "nearest" else "bilinear_or_nearest",
            tolerance=_SAME_PLACE,
            exact=True,
        )
        self.resampling = parameters.resampling if self.resampler.shift is None else None
        is_own = all(map(_catalogue.indices.is_built_in, indices))
        self._tile_size = None if is_own else parameters.tile_size

    def index(self, name: str) -> Index:
        return _catalogue.indices.find(name, self._functions)

    def read(self, window: Window, out: Doubles) -> Reading:
        """Fill `out` by (index, row, col). A pixel that lacks any band or index lacks them all."""
        bands = self.bands
        values = self.resampler.read(bands.read, window, len(bands.used), np.float64)
        depth = values[bands.used.index("depth")].copy() if "depth" in bands.used else None
        for band, gain, offset in zip(values, bands.gains, bands.offsets, strict=True):
            if gain != 1:
                band *= gain
            if offset:
                band += offset
        values.flags.writeable = False
        named, optical = dict(zip(bands.used, values, strict=True)), set[str]()
        for name, own in zip(self.indices, out, strict=True):
            index = self.index(name)
            optical.update(index.bands if index.of_reflectance else ())
            with _catalogue.indices.calling(name):
                for piece in pieces(window, self._tile_size):
                    given = [named[band][piece] for band in index.bands]
                    given = [np.maximum(v, 0) for v in given] if index.of_reflectance else given
                    own[piece] = _catalogue.of_shape(index.compute(*given), given[0].shape)
        has_bands = np.isfinite(values).all(axis=0)
        masked = None
        if self.masks:
            masked = has_bands & np.any([mask.hides(window) for mask in self.masks], axis=0)
            has_bands &= ~masked
        valid = np.asarray(np.isfinite(out).all(axis=0) & has_bands)
        if not valid.all():
            np.copyto(out, np.nan, where=~valid)
        too_bright = [
            int(np.count_nonzero((band > MOST_REFLECTANCE) & valid)) if name in optical else 0
            for name, band in named.items()
        ]
        return Reading(valid, too_bright, depth, int(np.count_nonzero(has_bands)), masked)

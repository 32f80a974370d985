"""Cloud and quality masks: bands or files that say where an image is not to be used."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from checks.anomaly._bands import band_names, own_names
from checks.anomaly._parameters import AnomalyParameters
from checks.anomaly._series import ArrayImage, Entry, dates_of
from checks.arrays import Doubles
from checks.errors import InputError, ParameterError
from checks.geo.lattice import Window
from checks.geo.resampling import Frame, Resampler
from checks.io import Grid, name_tokens

# Sentinel-2's scene classes: no data, defective, cloud shadow, two of cloud, and cirrus.
_SCL_HIDDEN = (0, 1, 3, 8, 9, 10)


class CloudMask:
    """One band of an image, on the candidate's pixels. Beyond its edges it hides nothing."""

    def __init__(
        self, entry: Entry, place: int, label: str, candidate: Entry, parameters: AnomalyParameters
    ) -> None:
        if isinstance(entry.content, Grid):
            raise InputError(f"{entry.name} cannot hold a mask. Give the mask as a GeoTIFF.")
        self.label, self._image, self._place = label, entry.content, place
        is_scl = "scl" in (*name_tokens(label), own_names(entry)[place])
        self._hidden = parameters.mask_values or (_SCL_HIDDEN if is_scl else None)
        source = target = Frame(candidate.lattice, candidate.crs)
        if not isinstance(entry.content, ArrayImage):
            source = Frame(entry.lattice, entry.crs)
        elif entry.lattice.window != candidate.lattice.window:
            raise InputError(f"{label} is an array, so it must have the shape of {candidate.name}.")
        self._resampler = Resampler(source, target, "nearest", exact=True)
        if not self._resampler.overlaps:
            raise InputError(f"The mask {label} has no overlap with {candidate.name}.")

    def hides(self, window: Window) -> NDArray[np.bool_]:
        return np.asarray(self._resampler.read(self._read, window, 1, np.float64)[0] == 1)

    def _read(self, window: Window) -> Doubles:
        values = self._image.read([self._place], window, np.float64)
        if self._hidden is None:
            return np.asarray(np.nan_to_num(values) != 0, np.float64)
        # A value that is listed hides its pixels even if the file tags it as no-data.
        is_listed = self._image.bands[self._place].nodata in self._hidden
        hidden = np.isin(values, self._hidden) | (np.isnan(values) & is_listed)
        return hidden.astype(np.float64)


def masks_of(
    entries: Sequence[Entry],
    later: Sequence[Entry],
    files: Sequence[Entry],
    parameters: AnomalyParameters,
) -> list[list[CloudMask]]:
    """For each of `entries`, whose last is the candidate."""
    if parameters.mask_values and not (files or parameters.mask_band):
        raise ParameterError({"mask_values": "needs a `mask` or a `mask_band`"})
    candidate, found = entries[-1], [list[CloudMask]() for _ in entries]
    for entry, own in zip(entries, found, strict=True):
        if band := parameters.mask_band:
            own.append(
                CloudMask(entry, _place(entry, band, parameters), band, candidate, parameters)
            )
    for file in files:
        if (count := len(own_names(file))) > 1:
            raise InputError(f"The mask {file.name} has {count} bands. Give a file of one band.")
        covered = _covered_by(file, files, [*entries, *later])
        mask = CloudMask(file, 0, file.name, candidate, parameters)
        for entry, own in zip(entries, found, strict=True):
            own += [mask] * (entry.number in covered)
    return found


def _place(entry: Entry, band: str, parameters: AnomalyParameters) -> int:
    names = band_names(entry, parameters)
    if band in names:
        return names.index(band)
    if band.isdecimal() and 1 <= int(band) <= len(names):
        return int(band) - 1
    listed = ", ".join(name or "unnamed" for name in names[:30])
    raise ParameterError({"mask_band": f"{entry.name} has no band {band!r:.60}; it has {listed}"})


def _covered_by(mask: Entry, masks: Sequence[Entry], images: Sequence[Entry]) -> set[int]:
    """The numbers of the images that a mask is for."""
    if mask.source is None and len(masks) > 1:
        if len(masks) != len(images):
            raise ParameterError({"mask": f"{len(masks)} arrays for {len(images)} images"})
        return {mask.number}
    days = dates_of(mask.source) if mask.source else []
    covered = {image.number for image in images if not days or [image.day] == days}
    if not covered:
        raise InputError(
            f"The mask {mask.name} is of {' and '.join(map(str, days))}, and no image is. Name it "
            "for its image's date, or with no date if it is for every image."
        )
    return covered

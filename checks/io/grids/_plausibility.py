"""Tests a reading against the values: whether they look like what they are taken for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from checks.arrays import Floats
from checks.errors import NeedsInputError
from checks.io.grids._bands import Roles, which_bands
from checks.io.grids.grid import StoredLayer, cut_into_parts
from checks.io.grids.value_summary import ValueSummary
from checks.io.source import ReaderSettings
from checks.io.units import UNITS

_WIDEST_SPREAD = 2.0  # metres; a nameless layer that stays between 0 and this may well be one
_SAMPLED_NODES, _LEAST_SAMPLE = 256**2, 50
_MOST_PARTS_TRIED = 64
_NOISE = 0.5  # the usual step between neighbours, in standard deviations of the whole sample
_BRIGHTEST = (254, 255)
# Water this deep is not surveyed in whole metres on cells this small.
_DEEP, _SMALL_CELL = 300.0, 5.0


@dataclass(frozen=True)
class Reading:
    """A grid as it would be read. `summary` is of its `lead` layer."""

    layers: Mapping[str, StoredLayer]
    lead: str
    summary: ValueSummary
    roles: Roles
    settings: ReaderSettings

    def sample(self, role: str) -> Floats:
        """A patch of a layer that holds data, sought from the middle on."""
        layer = self.layers[role]
        nodes = min(max(_SAMPLED_NODES, layer.raster.extent.window.size // 4096), 2048**2)
        parts = cut_into_parts(layer.raster, nodes=nodes)
        spread = parts[:: len(parts) // _MOST_PARTS_TRIED + 1]
        for part in spread[len(spread) // 2 :] + spread[: len(spread) // 2]:
            values = layer.decoder(next(layer.raster.read(layer.band, part[:1])))
            if np.count_nonzero(~np.isnan(values)) >= _LEAST_SAMPLE:
                return values
        return np.empty((0, 0), np.float32)


def _is_whole(values: Floats) -> bool:
    return bool(values.size) and not (values % 1 > 0).any()


def _is_noise(values: Floats) -> bool:
    steps = np.abs(np.diff(values, axis=1))
    steps = steps[~np.isnan(steps)]
    return bool(steps.size and np.mean(steps) > _NOISE * np.nanstd(values) > 0)


def _is_negative(values: Floats) -> bool:
    return bool(np.count_nonzero(values < 0) > np.count_nonzero(values >= 0))


def require_fitting_roles(reading: Reading, is_signed: bool) -> None:
    """Only a seabed is negative. With `is_signed`, something states the sign of the depths."""
    summary, roles, raster = reading.summary, reading.roles, reading.layers[reading.lead].raster
    is_negative = summary.negative > summary.positive
    if reading.lead != "depth":
        if is_negative and not roles.is_stated:
            raise which_bands(raster, f"is named as {reading.lead}, but its values are negative")
        return
    if is_negative or reading.settings.positive or reading.settings.water_level is not None:
        return
    if roles.doubt:
        raise which_bands(raster, roles.doubt)
    for role in sorted(reading.layers.keys() - {"depth"}):
        if _is_negative(reading.sample(role)):
            raise which_bands(raster, f"would have positive depths and a negative {role}")
    if not (roles.is_stated or is_signed or summary.negative) and (like := _likeness(reading)):
        raise which_bands(
            raster,
            f"has values of {summary.low:.3g} to {summary.high:.3g}, which are more like {like} "
            "than depths, and no name says which they are",
        )


def _likeness(reading: Reading) -> str | None:
    if reading.summary.quantile(0.95) <= _WIDEST_SPREAD:
        return "uncertainties"
    if not _is_whole(values := reading.sample("depth")):
        return None
    if reading.summary.high in _BRIGHTEST:
        return "shades of grey"
    return "counts" if _is_noise(values) else None


def require_fitting_unit(reading: Reading, cell_m: float) -> None:
    """For depths whose unit is only assumed: integers of centimetres pass for an abyss."""
    middle = abs(reading.summary.quantile(0.5))
    if middle > _DEEP and cell_m <= _SMALL_CELL and _is_whole(values := reading.sample("depth")):
        if np.nanmin(values) == np.nanmax(values):
            return
        raise NeedsInputError(
            f"{reading.layers['depth'].raster.name} has whole numbers of about {middle:.0f} on "
            f"cells of {cell_m:.2g} m, which are unlikely to be metres. Which unit are they in?",
            "z_unit",
            ("cm", "mm", *(unit for unit in UNITS if unit not in ("cm", "mm"))),
        )


def doubts_of_density(reading: Reading) -> list[str]:
    """Where the `bands` setting is all that tells density from uncertainty."""
    if not (reading.settings.bands and {"density", "uncertainty"} <= reading.layers.keys()):
        return []
    if _is_whole(reading.sample("density")) or not _is_whole(reading.sample("uncertainty")):
        return []
    return ["Its densities are fractions and its uncertainties whole numbers. Check --bands."]

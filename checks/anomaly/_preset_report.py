"""What a result says of its preset, and of the noise and the shifts that were measured."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from checks.anomaly._bands import band_names
from checks.anomaly._setup import Setup
from checks.arrays import Doubles
from checks.result import Note, Outcome

_MUCH_NOISIER = 2.5  # times the earlier dates' noise
_LEAST_SHIFT = 0.1  # metres: sound tide corrections differ by nearly as much


def figures(setup: Setup) -> dict[str, Any]:
    calibration, own = setup.calibration, setup.parameters
    found: dict[str, Any] = {"preset": setup.preset and setup.preset.name}
    found |= {"method": own.method, "metric": own.metric}
    if calibration and setup.is_levelled:
        found["shift"] = _by_index(setup, calibration.shifts[-1])
    if calibration and calibration.limit:
        found["noise"] = _by_index(setup, calibration.noise)
        least = calibration.noise * own.threshold / calibration.scale
        found["least_change"] = _by_index(setup, least) if own.metric != "variation_dist" else None
    return found


def notes(setup: Setup) -> Iterator[Note]:
    found = figures(setup)
    if not (setup.preset and found.get("least_change")):
        return
    noise, least = (_in_words(setup, found[name]) for name in ("noise", "least_change"))
    yield Note(
        "noise",
        f"Preset {setup.preset.name}: the series' noise is {noise}. Where a pixel has been steady, "
        f"it is flagged from a change of {least}.",
    )


def outcomes(setup: Setup) -> Iterator[Outcome]:
    """What the whole of a survey has in common scores nothing, and may be the worst fault."""
    calibration = setup.calibration
    if calibration is None or "depth" not in setup.indices:
        return
    shift, noise, earlier = (
        _by_index(setup, values)["depth"]
        for values in (calibration.shifts[-1], calibration.noise, calibration.earlier_noise)
    )
    if abs(shift) > max(abs(noise), _LEAST_SHIFT):
        side = "deeper" if shift > 0 else "shoaler"
        summary = (
            f"{setup.candidate.name} lies {abs(shift):.2f} m {side} than the earlier surveys as a "
            "whole, which the scores leave out. Check its tide and datum; the method euclidean "
            "scores it."
        )
        yield Outcome("shift", "Shift of the whole survey", "review", summary)
    if calibration.limit and noise > _MUCH_NOISIER * earlier:
        summary = (
            f"{setup.candidate.name} scatters by {noise:.2f} m about the earlier surveys, and they "
            f"by {earlier:.2f} m about each other. It is noisier, or most of the seabed has moved."
        )
        yield Outcome("noisy", "Scatter of the whole survey", "review", summary)


def not_checked(setup: Setup) -> Iterator[str]:
    if setup.parameters.metric == "brighter":
        yield "What has become darker, such as a slick or a ship that has left, was not looked for."
    has_backscatter = "backscatter" in band_names(setup.candidate, setup.parameters)
    if setup.preset and has_backscatter and "backscatter" not in setup.indices:
        yield "The backscatter was not compared; name it in `indices`."


def _by_index(setup: Setup, values: Doubles) -> dict[str, float]:
    """Depths in metres, whatever their gain."""
    bands = setup.scenes[-1].bands
    gains = dict(zip(bands.used, bands.gains, strict=True))
    metres = values / np.array([gains[name] if name == "depth" else 1 for name in setup.indices])
    return {name: float(f"{value:.4g}") for name, value in zip(setup.indices, metres, strict=True)}


def _in_words(setup: Setup, values: dict[str, float]) -> str:
    units = {name: setup.scenes[-1].index(name).unit for name in values}
    return " or ".join(
        f"{value:.2g}{f' {units[name]}' * (units[name] in ('m', 'dB'))} in {name}"
        for name, value in values.items()
    )

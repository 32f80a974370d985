"""Bias by line, and difference by beam angle."""

from collections.abc import Sequence
from typing import Any

from checks.result import Chart, Series
from checks.soundings._agreement import Line, agreement
from checks.soundings._part import ANGLE_BIN

_HALF_A_BAR = 0.44


def charts_of(lines: Sequence[Line]) -> list[Chart]:
    return [chart for chart in (_by_angle(lines), _by_line(lines)) if chart]


def _by_line(lines: Sequence[Line]) -> Chart | None:
    if all(line.bias is None for line in lines):
        return None
    places = list(range(1, len(lines) + 1))
    is_own_number = [line.name for line in lines] == [str(place) for place in places]

    def bars(label: str, failing: bool) -> Series:
        own = [
            (place - _HALF_A_BAR, round(line.bias or 0, 4))
            for place, line in zip(places, lines, strict=True)
            if line.is_biased == failing
        ]
        return Series(label, "bars", [x for x, _ in own], [y for _, y in own], failing)

    def limit(label: str, sign: int) -> Series:
        edges = [place + side for place in places for side in (-0.5, 0.5)]
        heights = [round(sign * line.bias_limit, 4) for line in lines for _ in range(2)]
        return Series(label, "limit", edges, heights)

    return Chart(
        "bias",
        "Bias by line",
        "Line" if is_own_number else "Line, by its place in the table",
        "m, shoal up",
        [bars("Bias", False), bars("Too large", True), limit("+⅓ TVU", 1), limit("−⅓ TVU", -1)],
    )


def _by_angle(lines: Sequence[Line]) -> Chart | None:
    """Refraction bends this curve, and an error of roll tilts it."""
    beams = [beam for line in lines for beam in line.compared_beams()]
    has_angles = any(angle is not None for _, angle, _ in beams)
    pooled: dict[float, Any] = {}
    for number, angle, sums in beams:
        if angle is not None:
            place = (angle // ANGLE_BIN + 0.5) * ANGLE_BIN
        elif has_angles or number is None:
            continue
        else:
            place = number
        pooled[place] = pooled.get(place, 0) + sums
    if not pooled:
        return None
    places = sorted(pooled)
    found = [agreement(pooled[place]) for place in places]

    def curve(label: str, kind: Any, spread: int) -> Series:
        values = [round(one["mean"] + spread * (one["std"] or 0), 4) for one in found]
        return Series(label, kind, places, values)

    return Chart(
        "agreement",
        f"Difference from other lines, by beam{' angle' * has_angles}",
        "Degrees, starboard positive" if has_angles else "Beam",
        "m, shoal up",
        [curve("Mean", "line", 0), curve("+1 σ", "limit", 1), curve("−1 σ", "limit", -1)],
    )

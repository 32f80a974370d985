"""Values that mark empty nodes, though nothing declares them."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from checks.errors import NeedsInputError
from checks.io.grids._decode import Decoder
from checks.io.grids.grid import StoredLayer, cut_into_parts
from checks.io.grids.raster import Raster
from checks.io.grids.value_summary import ValueSummary
from checks.io.source import ReaderSettings
from checks.threads import checkpoint

_CLEAR_OF_DEPTHS = 1000.0  # metres between a usual fill and every other value
_LEAST_NODES = 4  # fewer could be a flier, and the flier finder would show it
_MOST_CLUSTERS = 3  # at one end of the range
# Metres between a cluster and the seabed, and that gap in multiples of the seabed's own range.
_FAR, _FAR_RANGES = 30.0, 2.0
_APART, _APART_RANGES = 10.0, 0.5  # enough for a number that people choose as a fill
_APART_NEAR_DATUM = 2.5  # the same for 0 and ±1, which few seabeds are far from
_NO_FLIER = 5000.0  # even one node of such a number, this far off, is more likely a fill
_LEAST_SEABED = 16  # nodes; fewer could be the fliers of a flat seabed
_CHOSEN_NUMBER = re.compile(r"-?(99+(\.9+)?|88+|77+|1000+|12[78]|255|3276[78]|65535|1)|0")


def settle_fills(layer: StoredLayer, summary: ValueSummary, settings: ReaderSettings) -> list[str]:
    """Warnings of the fills that are beyond doubt. Any other is asked about."""
    raster, decoder, warnings = layer.raster, layer.decoder, []
    if summary.far_nodes:
        warnings.append(
            f"{summary.far_nodes:,} nodes hold an undeclared fill (infinite, or 12,000 m or more "
            "from datum) and are read as empty."
        )
    if summary.invalid_nodes:
        warnings.append(
            f"{summary.invalid_nodes:,} nodes lie outside the range that the file calls valid, and "
            "are read as empty."
        )
    for fill, nodes in sorted(summary.usual_fills.items()):
        metres = fill * decoder.scale + decoder.offset
        if summary.low - _CLEAR_OF_DEPTHS <= metres <= summary.high + _CLEAR_OF_DEPTHS:
            raise _is_it_a_fill(raster, settings, f"{fill:g}", f"{nodes:,} nodes of exactly")
        warnings.append(f"{nodes:,} nodes hold the undeclared fill {fill:g} and are read as empty.")
    if (summary.zero_blocks or summary.zero_terraces) and not raster.fixed_fill:
        # A coast in whole metres has real flats at 0. They are small, and between both signs.
        zeros = summary.nodes - summary.negative - summary.positive
        is_coast = (
            min(summary.negative, summary.positive) > 0.01 * summary.nodes
            and zeros < 0.05 * summary.nodes
        )
        if summary.zero_blocks or not is_coast:
            fill_text = f"{-decoder.offset / decoder.scale + 0.0:g}"
            raise _is_it_a_fill(raster, settings, fill_text, "blocks of exactly")
        warnings.append(
            f"{zeros:,} nodes of exactly 0 lie between land and sea in whole metres, and "
            "are read as heights."
        )
    return warnings


def ask_about_clusters(layer: StoredLayer, summary: ValueSummary, settings: ReaderSettings) -> None:
    """Many nodes of one value, far from all others, are no seabed."""
    looked_at: dict[tuple[float, float], str | None] = {}
    for bounds, nodes, is_far in _clusters(summary):
        if bounds not in looked_at:
            looked_at[bounds] = _only_value(layer, *bounds)
        value = looked_at[bounds]
        if value == "0" and layer.raster.fixed_fill:
            continue
        if value and (is_far or _CHOSEN_NUMBER.fullmatch(value)):
            raise _is_it_a_fill(layer.raster, settings, value, f"{nodes:,} nodes of")


def _clusters(summary: ValueSummary) -> Iterator[tuple[tuple[float, float], int, bool]]:
    """Bins at the ends of the histogram that stand apart: bounds, nodes, and whether far apart."""
    lows, highs, counts = summary.occupied_bins()
    for below, above in product(range(_MOST_CLUSTERS + 1), repeat=2):
        first, last = below, len(counts) - 1 - above
        if first > last:
            continue
        extent = highs[last] - lows[first]
        is_seabed = last - first >= 2 and counts[first : last + 1].sum() >= _LEAST_SEABED
        ends = [(index, lows[first] - highs[index]) for index in range(first)]
        ends += [(index, lows[index] - highs[last]) for index in range(last + 1, len(counts))]
        for index, gap in ends:
            low, high = lows[index], highs[index]
            is_naught_or_one = any(low <= value <= high for value in (-1, 0, 1))
            least_gap = _APART_NEAR_DATUM if is_naught_or_one else _APART
            is_apart = gap > max(least_gap, min(_APART_RANGES * extent, abs(low) / 2))
            is_many = counts[index] >= _LEAST_NODES or min(abs(low), gap) > _NO_FLIER
            if is_apart and is_many and _widest_gap(lows, highs, index) > least_gap:
                is_far = is_seabed and gap > max(_FAR, _FAR_RANGES * extent)
                is_far = is_far and counts[index] >= _LEAST_NODES
                yield (float(lows[index]), float(highs[index])), int(counts[index]), bool(is_far)


def _widest_gap(lows: np.ndarray, highs: np.ndarray, index: int) -> float:
    """Between a bin and the next occupied one on either side."""
    gaps = [lows[index] - highs[index - 1]] if index else []
    gaps += [lows[index + 1] - highs[index]] if index + 1 < len(lows) else []
    return float(max(gaps))


def _only_value(layer: StoredLayer, low: float, high: float) -> str | None:
    """The one stored value that decodes to within these bounds, as text; None if several."""
    raster, found = layer.raster, None
    for part in cut_into_parts(raster):
        checkpoint()
        for stored in raster.read(layer.band, part):
            inside = _within(layer.decoder, stored, low, high)
            if inside.size:
                found = inside[0] if found is None else found
                if (inside != found).any():
                    return None
    return None if found is None else str(found + 0).removesuffix(".0")


def _within(decoder: Decoder, stored: np.ndarray, low: float, high: float) -> np.ndarray:
    values = decoder(stored.copy())
    return np.asarray(stored[(values >= low) & (values <= high)])


def _is_it_a_fill(
    raster: Raster, settings: ReaderSettings, fill: str, found: str
) -> NeedsInputError:
    given = [repr(one).removesuffix(".0") for one in settings.fills]
    choices = [",".join([*given, answer]) for answer in (fill, "none")]
    return NeedsInputError(
        f"{raster.name} has {found} {fill}, which could be depths or an undeclared no-data value. "
        "Which values mark empty nodes?",
        "nodata",
        choices,
        choices[0],
    )

"""Grows an object of sharp edges from each seed, and measures it against the seabed around it."""

import math

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles, Floats, Indexes
from checks.jit import kernel

REACH = 12  # of an object from its seed, in nodes
SIDE = 2 * REACH + 1
# Lengths are in nodes, and heights in metres. A "ring" is the nodes around the object.
MEASURES = (
    "peak_row",  # from the seed
    "peak_col",
    "height",  # of the peak, above a quadratic through the ring near the seed
    "scatter",  # of the ring about that quadratic
    "slope",
    "convexity",  # of the ring, positive where it bulges as the peak does
    "wide_height",  # the same, with the whole ring
    "wide_scatter",
    "close_height",  # the same, with all that is close to the peak and not of the body
    "close_scatter",
    "skirt",  # the mean height of the nodes beside the body, on the peak's side
    "opposite",  # the largest height on the other side
    "nodes",
    "body_nodes",  # those at least 0.4 times as high as the peak
    "body_on_edge",  # as a share
    "length",
    "width",
    "openness",  # 0 if the jumps up and down cancel, and 1 if all go one way
    "is_seam",  # 1 or 0
    "mean_jump",
    "seed_jump",  # without the bend of an edge
    "inner_jump",  # RMS, of the ring's first two nodes
    "outer_jump",  # and of its next two
    "ring_jump",  # the largest
    "other_jump",  # the largest within reach
    "crowding",  # the share of other nodes within reach that have half the seed's jump
    "waviness",  # the ring's RMS second difference over three nodes
    "missing",  # the share of the ring that is empty
    "grain",  # the object's RMS roughness from node to node, which smooth relief lacks
    "ring_grain",
    "flank",  # the mean change of slope beside the object's jumps, which a clean break lacks
    "ring_steps",  # the standard deviation of the steps in the ring
    "line_jump",  # the mean jump across the best straight line through the seed
)

_RINGS = 4
_MIDDLE = REACH + _RINGS
_WINDOW = 2 * _MIDDLE + 1
_UNSEEN = 255
_PEAK_REACH = 2
_BODY_SHARE = 0.4
_SEAM_OPENNESS = 0.6
_TERMS = 6
_LINE_REACH = 9
_Levels = NDArray[np.uint8]  # over the window: 0 in the object, then the number of the ring


@kernel
def _grow(largest: Floats, least: float, levels: _Levels, nodes: Indexes) -> int:
    """Lists the nodes joined to the seed by jumps of `least`, and returns their number."""
    levels[_MIDDLE, _MIDDLE], nodes[0, 0], nodes[0, 1] = 0, _MIDDLE, _MIDDLE
    count, done = 1, 0
    while done < count:
        for down, across in ((-1, 0), (0, 1), (1, 0), (0, -1)):
            r, c = nodes[done, 0] + down, nodes[done, 1] + across
            within = abs(r - _MIDDLE) <= REACH and abs(c - _MIDDLE) <= REACH
            if within and levels[r, c] and largest[r, c] >= least:
                levels[r, c], nodes[count, 0], nodes[count, 1] = 0, r, c
                count += 1
        done += 1
    return count


@kernel
def _fill(z: Floats, levels: _Levels, nodes: Indexes, count: int, spans: Indexes) -> int:
    """Adds the nodes that have the object on all four sides, such as a patch's flat top."""
    for k in range(_WINDOW):
        spans[0, k] = spans[2, k] = _WINDOW
        spans[1, k] = spans[3, k] = -1
    for k in range(count):
        r, c = nodes[k, 0], nodes[k, 1]
        spans[0, r], spans[1, r] = min(spans[0, r], c), max(spans[1, r], c)
        spans[2, c], spans[3, c] = min(spans[2, c], r), max(spans[3, c], r)
    for r in range(_WINDOW):
        for c in range(spans[0, r], spans[1, r]):
            if levels[r, c] and spans[2, c] < r < spans[3, c] and not np.isnan(z[r, c]):
                levels[r, c], nodes[count, 0], nodes[count, 1] = 0, r, c
                count += 1
    return count


@kernel
def _surround(levels: _Levels, nodes: Indexes, count: int) -> int:
    """Lists the rings after the object's nodes, and returns the number of both."""
    done = 0
    while done < count and levels[nodes[done, 0], nodes[done, 1]] < _RINGS:
        row, col = nodes[done, 0], nodes[done, 1]
        for r in range(row - 1, row + 2):
            for c in range(col - 1, col + 2):
                if levels[r, c] == _UNSEEN:
                    levels[r, c], nodes[count, 0], nodes[count, 1] = levels[row, col] + 1, r, c
                    count += 1
        done += 1
    return count


@kernel
def _above(z: Floats, fit: Doubles, row: int, col: int) -> float:
    y, x = row - _MIDDLE, col - _MIDDLE
    curved = fit[3] * x * x + fit[4] * y * y + fit[5] * x * y
    return float(z[row, col] - z[_MIDDLE, _MIDDLE] - (fit[0] + fit[1] * x + fit[2] * y + curved))


@kernel
def _fit(z: Floats, nodes: Indexes, weights: Doubles, count: int, fit: Doubles) -> float:
    """Puts a weighted quadratic's terms in `fit`, and returns the RMS about it."""
    normal = np.zeros((_TERMS, _TERMS + 1))
    for k in range(count):
        r, c = nodes[k, 0], nodes[k, 1]
        if weights[k] > 0 and not np.isnan(z[r, c]):
            y, x = float(r - _MIDDLE), float(c - _MIDDLE)
            terms = (1.0, x, y, x * x, y * y, x * y, np.float64(z[r, c] - z[_MIDDLE, _MIDDLE]))
            for i in range(_TERMS):
                for j in range(i, _TERMS + 1):
                    normal[i, j] += weights[k] * terms[i] * terms[j]
    total = normal[0, 0]
    for i in range(_TERMS):
        # A ring that lies all on one side cannot fix the curvature, so that is held back.
        normal[i, i] += 1e-9 + total * (0.0 if i == 0 else 1e-4 if i < 3 else 0.1)
    for i in range(_TERMS):
        for below in range(i + 1, _TERMS):
            for j in range(below, _TERMS + 1):
                normal[below, j] -= normal[i, below] / normal[i, i] * normal[i, j]
    for i in range(_TERMS - 1, -1, -1):
        for j in range(i + 1, _TERMS):
            normal[i, _TERMS] -= normal[i, j] * fit[j]
        fit[i] = normal[i, _TERMS] / normal[i, i]
    squares = 0.0
    for k in range(count):
        if weights[k] > 0 and not np.isnan(z[nodes[k, 0], nodes[k, 1]]):
            squares += weights[k] * _above(z, fit, nodes[k, 0], nodes[k, 1]) ** 2
    return math.sqrt(squares / total) if total else np.nan


@kernel
def _openness(east: Floats, south: Floats, nodes: Indexes, count: int, least: float) -> float:
    eastward = southward = total = 0.0
    for k in range(count):
        across, down = east[nodes[k, 0], nodes[k, 1]], south[nodes[k, 0], nodes[k, 1]]
        if abs(across) >= least:
            eastward, total = eastward + across, total + abs(across)
        if abs(down) >= least:
            southward, total = southward + down, total + abs(down)
    return (abs(eastward) + abs(southward)) / total if total else 1.0


@kernel
def _extent(nodes: Indexes, count: int) -> tuple[float, float]:
    """The length and the width of the rectangle that has the nodes' second moments."""
    x = y = xx = yy = xy = 0.0
    for k in range(count):
        r, c = nodes[k, 0], nodes[k, 1]
        x, y, xx, yy, xy = x + c, y + r, xx + c * c, yy + r * r, xy + r * c
    x, y = x / count, y / count
    xx, yy, xy = xx / count - x * x, yy / count - y * y, xy / count - x * y
    mean, apart = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    return math.sqrt(12 * (mean + apart) + 1), math.sqrt(12 * max(mean - apart, 0.0) + 1)


@kernel
def _ring(
    z: Floats, largest: Floats, levels: _Levels, ring: Indexes
) -> tuple[float, float, float, float, float]:
    """`MEASURES` from `inner_jump` to `ring_jump`, then `waviness` and `missing`."""
    inner = outer = most = waves = 0.0
    inner_count = outer_count = wave_count = 0
    for k in range(len(ring)):
        r, c = ring[k, 0], ring[k, 1]
        if np.isnan(z[r, c]):
            continue
        most = max(most, largest[r, c])
        if levels[r, c] <= 2:
            inner, inner_count = inner + largest[r, c] ** 2, inner_count + 1
            continue
        outer, outer_count = outer + largest[r, c] ** 2, outer_count + 1
        for down, across in ((3, 0), (0, 3)):
            inside = min(r - down, c - across) >= 0 and max(r + down, c + across) < _WINDOW
            if inside and levels[r - down, c - across] and levels[r + down, c + across]:
                wave = (z[r - down, c - across] - z[r, c]) + (z[r + down, c + across] - z[r, c])
                if not np.isnan(wave):
                    waves, wave_count = waves + wave * wave, wave_count + 1
    return (
        math.sqrt(inner / max(inner_count, 1)),
        math.sqrt((outer if outer_count else inner) / max(outer_count or inner_count, 1)),
        most,
        math.sqrt(waves / max(wave_count, 1)),
        1 - (inner_count + outer_count) / len(ring),
    )


@kernel
def _others(largest: Floats, levels: _Levels) -> tuple[float, float]:
    """`other_jump` and `crowding`."""
    most, strong, count = 0.0, 0, 0
    for r in range(_RINGS, _WINDOW - _RINGS):
        for c in range(_RINGS, _WINDOW - _RINGS):
            if levels[r, c] > 1 and largest[r, c] > 0:
                most, count = max(most, largest[r, c]), count + 1
                strong += 2 * largest[r, c] >= largest[_MIDDLE, _MIDDLE]
    return most, strong / max(count, 1)


@kernel
def _grain(z: Floats, nodes: Indexes) -> float:
    """The RMS of the second difference down of the second differences across."""
    squares, count = 0.0, 0
    for k in range(len(nodes)):
        r, c = nodes[k, 0], nodes[k, 1]
        sides = z[r - 1, c] + z[r + 1, c] + z[r, c - 1] + z[r, c + 1]
        corners = z[r - 1, c - 1] + z[r - 1, c + 1] + z[r + 1, c - 1] + z[r + 1, c + 1]
        grain = (4 * z[r, c] - 2 * sides + corners) / 4
        if not np.isnan(grain):
            squares, count = squares + grain * grain, count + 1
    return math.sqrt(squares / max(count, 1))


@kernel
def _flank(z: Floats, east: Floats, south: Floats, nodes: Indexes, least: float) -> float:
    total = weight = 0.0
    for k in range(len(nodes)):
        r, c = nodes[k, 0], nodes[k, 1]
        for down, across in ((0, 1), (1, 0)):
            jump = abs(south[r, c] if down else east[r, c])
            before = z[r, c] - 2 * z[r - down, c - across] + z[r - 2 * down, c - 2 * across]
            after = z[r + down, c + across] - 2 * z[r + 2 * down, c + 2 * across]
            after += z[r + 3 * down, c + 3 * across]
            gentler = abs(before) if abs(before) < abs(after) or np.isnan(after) else abs(after)
            if jump >= least and not np.isnan(gentler):
                total, weight = total + jump * gentler, weight + jump
    return total / weight if weight else 0.0


@kernel
def _step_spread(z: Floats, nodes: Indexes) -> float:
    variance = 0.0
    for down, across in ((0, 1), (1, 0)):
        total, squares, count = 0.0, 0.0, 0
        for k in range(len(nodes)):
            r, c = nodes[k, 0], nodes[k, 1]
            step = np.float64(z[r + down, c + across] - z[r - down, c - across]) / 2
            if not np.isnan(step):
                total, squares, count = total + step, squares + step * step, count + 1
        variance += max(squares - total * total / count, 0.0) / count if count else 0.0
    return math.sqrt(variance)


@kernel
def _line_jump(east: Floats, south: Floats, most: float) -> float:
    """No jump counts for more than `most`, or a few large ones would make a line."""
    best = 0.0
    for turn in range(-_LINE_REACH, _LINE_REACH + 1):
        for shift in (-0.9, -0.5, -0.1, 0.3, 0.7):
            across = down = 0.0
            for along in range(-_LINE_REACH, _LINE_REACH + 1):
                aside = int(_MIDDLE + along * turn / _LINE_REACH + shift)
                one, other = east[_MIDDLE + along, aside], south[aside, _MIDDLE + along]
                across += 0.0 if np.isnan(one) else min(max(one, -most), most)
                down += 0.0 if np.isnan(other) else min(max(other, -most), most)
            best = max(best, abs(across), abs(down))
    return best / (2 * _LINE_REACH + 1)


@kernel
def measure_objects(
    frame: Floats,
    east: Floats,
    south: Floats,
    largest: Floats,
    rows: Indexes,
    cols: Indexes,
    usual: Floats,
) -> tuple[Floats, NDArray[np.uint32]]:
    """Each seed's `MEASURES`, and its footprint: `SIDE` rows of bits, with the seed in the middle.

    An object with nothing around it has NaN among its measures.
    """
    measures = np.empty((rows.size, len(MEASURES)), np.float32)
    footprints = np.zeros((rows.size, SIDE), np.uint32)
    levels = np.empty((_WINDOW, _WINDOW), np.uint8)
    nodes, body = np.empty((_WINDOW**2, 2), np.int64), np.empty((SIDE**2, 2), np.int64)
    weights, spans = np.empty(_WINDOW**2), np.empty((4, _WINDOW), np.int64)
    near, wide, close = np.empty(_TERMS), np.empty(_TERMS), np.empty(_TERMS)
    for i in range(rows.size):
        down = slice(rows[i] - _MIDDLE, rows[i] + _MIDDLE + 1)
        across = slice(cols[i] - _MIDDLE, cols[i] + _MIDDLE + 1)
        z, jumps = frame[down, across], largest[down, across]
        jump = jumps[_MIDDLE, _MIDDLE]
        least = max(0.4 * jump, min(2.2 * usual[i], 0.7 * jump))
        levels.fill(_UNSEEN)
        sharp = _grow(jumps, least, levels, nodes)
        count = _fill(z, levels, nodes, sharp, spans)
        total = _surround(levels, nodes, count)
        openness = _openness(east[down, across], south[down, across], nodes, sharp, least)

        for k in range(total):
            weights[k] = 0 < levels[nodes[k, 0], nodes[k, 1]] < _RINGS
        wide_scatter = _fit(z, nodes, weights, total, wide)
        for k in range(total):
            apart = (nodes[k, 0] - _MIDDLE) ** 2 + (nodes[k, 1] - _MIDDLE) ** 2
            weights[k] /= (1 + apart / 16) ** 3
        scatter = _fit(z, nodes, weights, total, near)

        peak_row, peak_col, height, mean_jump = _MIDDLE, _MIDDLE, 0.0, 0.0
        for k in range(count):
            r, c = nodes[k, 0], nodes[k, 1]
            mean_jump += jumps[r, c] / count
            beside = abs(r - _MIDDLE) <= _PEAK_REACH and abs(c - _MIDDLE) <= _PEAK_REACH
            if beside and abs(_above(z, near, r, c)) > abs(height):
                peak_row, peak_col, height = r, c, _above(z, near, r, c)
        sign = 1.0 if height > 0 else -1.0
        wide_height = sign * _above(z, wide, peak_row, peak_col)

        body_nodes = on_edge = 0
        skirt = opposite = 0.0
        for k in range(total):
            r, c = nodes[k, 0], nodes[k, 1]
            apart = (r - peak_row) ** 2 + (c - peak_col) ** 2
            weights[k] = 1 / (1 + apart / 4) ** 3 if apart <= 25 else 0.0
            if k >= count:
                continue
            own = sign * _above(z, wide, r, c)
            if apart == 0 or own >= _BODY_SHARE * max(wide_height, abs(height)):
                body[body_nodes, 0], body[body_nodes, 1], weights[k] = r, c, 0.0
                body_nodes += 1
                on_edge += np.isnan(z[r - 1, c] + z[r + 1, c] + z[r, c - 1] + z[r, c + 1])
            else:
                skirt, opposite = skirt + own, max(opposite, -own)
        close_scatter = _fit(z, nodes, weights, total, close)

        # Neither side of a seam is its body, so its footprint is its edge.
        is_seam = openness >= _SEAM_OPENNESS and 3 * on_edge < body_nodes and sharp > 8
        marked, size = (nodes, sharp) if is_seam else (body, body_nodes)
        for k in range(size):
            footprints[i, marked[k, 0] - _RINGS] |= 1 << (marked[k, 1] - _RINGS)
        length, width = _extent(marked, size)

        seed_jump, row, col = 0.0, rows[i], cols[i]
        for one in (east[row, col], east[row, col - 1], south[row, col], south[row - 1, col]):
            seed_jump = abs(one) if abs(one) > seed_jump else seed_jump
        inner_jump, outer_jump, ring_jump, waviness, missing = _ring(
            z, jumps, levels, nodes[count:total]
        )
        other_jump, crowding = _others(jumps, levels)
        second = last = count  # where those rings begin in `nodes`
        for k in range(count, total):
            second += levels[nodes[k, 0], nodes[k, 1]] < 2
            last += levels[nodes[k, 0], nodes[k, 1]] < _RINGS
        of_body = (
            float(peak_row - _MIDDLE),
            float(peak_col - _MIDDLE),
            height,
            scatter,
            math.hypot(near[1], near[2]),
            -sign * (near[3] + near[4]),
            wide_height,
            wide_scatter,
            sign * _above(z, close, peak_row, peak_col),
            close_scatter,
            skirt / max(count - body_nodes, 1),
            opposite,
            float(count),
            float(body_nodes),
            on_edge / body_nodes,
            length,
            width,
            openness,
            1.0 if is_seam else 0.0,
        )
        of_jumps = (
            mean_jump,
            seed_jump,
            inner_jump,
            outer_jump,
            ring_jump,
            other_jump,
            crowding,
            waviness,
            missing,
            _grain(z, nodes[:count]),
            _grain(z, nodes[second:last]),
            _flank(z, east[down, across], south[down, across], nodes[:sharp], least),
            _step_spread(z, nodes[second:last]),
            _line_jump(east[down, across], south[down, across], 0.6 * jump),
        )
        for k, value in enumerate(of_body):
            measures[i, k] = value
        for k, value in enumerate(of_jumps):
            measures[i, len(of_body) + k] = value
    return measures, footprints

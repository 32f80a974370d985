"""The distance from a point to the convex hull of others, by Wolfe's minimum-norm point (1976).

No hull is built. With the candidate at the origin, any x in the hull bounds the distance:
min q·x/‖x‖ ≤ D ≤ ‖x‖. The best lower bound is returned, so a score is never overstated.
"""

import math

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles
from checks.jit import kernel

_TOLERANCE = 1e-6
_MOST_ROUNDS = 64
_FLAT = 1e-14  # an edge that leaves the face by less than this share of its length lies in it


@kernel
def _remove_along(vectors: Doubles, target: int, count: int, shares: Doubles) -> float:
    """Take the first `count` unit vectors out of the target, noting how much; return its length."""
    size = vectors.shape[1]
    for axis in range(count):
        shares[target, axis] = 0.0
    for _ in range(2):  # the second pass removes what rounding left
        for axis in range(count):
            share = 0.0
            for i in range(size):
                share += vectors[target, i] * vectors[axis, i]
            for i in range(size):
                vectors[target, i] -= share * vectors[axis, i]
            shares[target, axis] += share
    squares = 0.0
    for i in range(size):
        squares += vectors[target, i] ** 2
    return math.sqrt(squares)


@kernel
def _affine_nearest(
    q: Doubles,
    face: NDArray[np.intp],
    corners: int,
    vectors: Doubles,
    shares: Doubles,
    aim: Doubles,
) -> bool:
    """Put the nearest point of the face's plane in `vectors[corners - 1]`, its weights in `aim`.

    False if the corners are not independent.
    """
    size, edges = q.shape[1], corners - 1
    for edge in range(edges):
        squares = 0.0
        for i in range(size):
            vectors[edge, i] = q[face[edge + 1], i] - q[face[0], i]
            squares += vectors[edge, i] ** 2
        length = _remove_along(vectors, edge, edge, shares)
        if length <= _FLAT * math.sqrt(squares):
            return False
        shares[edge, edge] = length
        for i in range(size):
            vectors[edge, i] /= length
    for i in range(size):
        vectors[edges, i] = q[face[0], i]
    _remove_along(vectors, edges, edges, shares)
    aim[0] = 1.0
    for edge in range(edges - 1, -1, -1):
        rest = -shares[edges, edge]
        for later in range(edge + 1, edges):
            rest -= shares[later, edge] * aim[later + 1]
        aim[edge + 1] = rest / shares[edge, edge]
        aim[0] -= aim[edge + 1]
    return True


@kernel
def _step_towards(face: NDArray[np.intp], corners: int, weights: Doubles, aim: Doubles) -> int:
    """Move the weights as far as the face allows; return how many corners are left."""
    reach, leaving = 1.0, -1
    for corner in range(corners):
        own = weights[corner] / (weights[corner] - aim[corner])
        if aim[corner] < 0 and own <= reach:
            reach, leaving = own, corner
    kept = 0
    for corner in range(corners):
        if corner != leaving:
            face[kept] = face[corner]
            weights[kept] = max(weights[corner] + reach * (aim[corner] - weights[corner]), 0.0)
            kept += 1
    return kept


@kernel
def _lower_bound(q: Doubles, points: int, vectors: Doubles, row: int) -> tuple[float, float, int]:
    """For x in `vectors[row]`: the lower bound, the upper bound, and the point to add next."""
    squares, least, chosen = 0.0, math.inf, 0
    for i in range(q.shape[1]):
        squares += vectors[row, i] ** 2
    for point in range(points):
        along = 0.0
        for i in range(q.shape[1]):
            along += q[point, i] * vectors[row, i]
        if along < least:
            least, chosen = along, point
    return (least / math.sqrt(squares) if squares else 0.0), math.sqrt(squares), chosen


@kernel
def hull_distances(candidate: Doubles, history: Doubles) -> Doubles:
    """By (row, col), from (index, row, col) and (date, index, row, col). NaN dates are left out."""
    dates, size, rows, cols = history.shape
    distances = np.full((rows, cols), np.nan)
    q, face = np.empty((dates, size)), np.empty(size + 1, np.intp)
    vectors, shares = np.empty((size + 1, size)), np.empty((size + 1, size + 1))
    weights, aim = np.empty(size + 1), np.empty(size + 1)
    for row in range(rows):
        for col in range(cols):
            points, shortest = 0, math.inf
            for date in range(dates):
                squares = 0.0
                for i in range(size):
                    q[points, i] = history[date, i, row, col] - candidate[i, row, col]
                    squares += q[points, i] ** 2
                if squares < shortest:
                    shortest, face[0] = squares, points
                points += not math.isnan(squares)
            if shortest == math.inf:
                distances[row, col] = math.inf if points else math.nan
                continue
            for i in range(size):
                vectors[0, i] = q[face[0], i]
            corners, best, weights[0] = 1, 0.0, 1.0
            for _ in range(_MOST_ROUNDS):
                lower, upper, chosen = _lower_bound(q, points, vectors, corners - 1)
                best = max(best, lower)
                if upper - best <= _TOLERANCE or corners > size:
                    break
                face[corners], weights[corners] = chosen, 0.0
                corners, settled = corners + 1, False
                while not settled and _affine_nearest(q, face, corners, vectors, shares, aim):
                    kept = _step_towards(face, corners, weights, aim)
                    corners, settled = kept, kept == corners
                if not settled:  # the best point lies in the face already
                    break
            distances[row, col] = best
    return distances

"""Two tests of normality, each giving its statistic and p value.

Written out because importing `scipy.stats` takes far longer than a whole run of profiles.
"""

import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri


def shapiro_wilk(values: NDArray[np.float64]) -> tuple[float, float]:
    """By Royston's approximation (algorithm AS R94), for six or more values."""
    n = len(values)
    scores = ndtri((np.arange(1, n + 1) - 0.375) / (n + 0.25))
    total, root = float(np.square(scores).sum()), n**-0.5
    outer = scores[-2:] / math.sqrt(total) + [
        polyval(root, [0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633]),
        polyval(root, [0, 0.221157, -0.147981, -2.071190, 4.434685, -2.706056]),
    ]
    weights = scores / math.sqrt((total - 2 * scores[-2:] @ scores[-2:]) / (1 - 2 * outer @ outer))
    weights[-2:], weights[:2] = outer, -outer[::-1]
    centred = np.sort(values) - values.mean()
    w = min(float((weights * centred).sum() ** 2 / np.square(centred).sum()), 1.0)
    y = math.log(max(1 - w, 1e-300))
    if n <= 11:
        y = -math.log(0.459 * n - 2.273 - y)
        mean = polyval(n, [0.5440, -0.39978, 0.025054, -6.714e-4])
        log_spread = polyval(n, [1.3822, -0.77857, 0.062767, -0.0020322])
    else:
        mean = polyval(math.log(n), [-1.5861, -0.31082, -0.083751, 0.0038915])
        log_spread = polyval(math.log(n), [-0.4803, -0.082676, 0.0030302])
    return w, float(ndtr((mean - y) / math.exp(log_spread)))


def dagostino_pearson(values: NDArray[np.float64]) -> tuple[float, float]:
    """K², from the skewness and the kurtosis of eight or more values."""
    z = (values - values.mean()) / values.std()
    squares = z * z
    skewness, kurtosis = float((squares * z).mean()), float((squares * squares).mean())
    k2 = _skewness_score(skewness, len(z)) ** 2 + _kurtosis_score(kurtosis, len(z)) ** 2
    return k2, math.exp(-k2 / 2)  # chi-squared with two degrees of freedom


def _skewness_score(skewness: float, n: int) -> float:
    """D'Agostino's transformation to a unit normal."""
    y = skewness * math.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    beta = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w2 = math.sqrt(2 * (beta - 1)) - 1
    return math.asinh(y * math.sqrt((w2 - 1) / 2)) / math.sqrt(math.log(w2) / 2)


def _kurtosis_score(kurtosis: float, n: int) -> float:
    """Anscombe and Glynn's transformation to a unit normal."""
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    x = (kurtosis - 3 * (n - 1) / (n + 1)) / math.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    a = 6 + 8 / skew * (2 / skew + math.sqrt(1 + 4 / skew**2))
    cube = (1 - 2 / a) / (1 + x * math.sqrt(2 / (a - 4)))
    return (1 - 2 / (9 * a) - math.cbrt(cube)) / math.sqrt(2 / (9 * a))

"""Tests of normality, each giving its statistic and p value."""

import warnings

from checks.arrays import Doubles

# Callers report a small or a large sample themselves. `catch_warnings` is not thread-safe.
warnings.filterwarnings("ignore", r"scipy\.stats\.shapiro: For N > 5000")
warnings.filterwarnings("ignore", r"`kurtosistest` p-value may be inaccurate")


def shapiro_wilk(values: Doubles) -> tuple[float, float]:
    from scipy.stats import shapiro  # slow to import, and few runs need it

    statistic, p = shapiro(values)
    return float(statistic), float(p)


def dagostino_pearson(values: Doubles) -> tuple[float, float]:
    """K², from the skewness and the kurtosis of eight or more values."""
    from scipy.stats import normaltest

    statistic, p = normaltest(values)
    return float(statistic), float(p)

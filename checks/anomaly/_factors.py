"""Gains and offsets: one number, one for each band, or numbers for named images and bands."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence

Factors = float | tuple[float, ...] | dict[str, float] | None

_ALL = "*"


def parse_factors(value: object) -> Factors:
    """From JSON, or from `0.001`, `1/3,1/30` or `*=0,2022-01-30=-0.1,2022-02-09:band4=-0.2`."""
    if isinstance(value, str) and "=" in value:
        pairs = [item.rpartition("=")[::2] for item in value.split(",")]
        if len(dict(pairs)) < len(pairs):
            raise ValueError("a name is given twice")
        value = dict(pairs)
    elif isinstance(value, str) and "," in value:
        value = value.split(",")
    if isinstance(value, Mapping):
        return dict(_flattened(value))
    if isinstance(value, list | tuple):
        return _number(value[0]) if len(value) == 1 else tuple(map(_number, value))
    return None if value is None else _number(value)


def _flattened(named: Mapping[object, object], prefix: str = "") -> Iterator[tuple[str, float]]:
    for name, value in named.items():
        key = prefix + str(name).strip().lower()
        if isinstance(value, Mapping) and not prefix:
            yield from _flattened(value, f"{key}:")
        else:
            yield key, _number(value)


def _number(value: object) -> float:
    above, _, below = str(value).partition("/")
    try:
        number = float(above) / float(below or 1)
    except (ValueError, ZeroDivisionError):
        number = math.nan
    if not math.isfinite(number):
        raise ValueError(f"{value!r:.60} is not a number")
    return number


def as_text(named: Mapping[str, float]) -> str:
    return ",".join(f"{name}={number!r}" for name, number in named.items())


def _keys(labels: Sequence[str], band: str) -> list[str]:
    """The narrowest first."""
    return [*(f"{label}:{band}" for label in labels), *labels, band, _ALL]


def factor_for(
    factors: Factors, labels: Sequence[str], bands: Sequence[str], band: str
) -> float | None:
    """For one band of the image known by these labels; None leaves it to the file."""
    if isinstance(factors, dict):
        return next((factors[key] for key in _keys(labels, band) if key in factors), None)
    if not isinstance(factors, tuple):
        return factors
    if band not in bands:
        raise ValueError(f"no band of {labels[0]} is named just {band}; give {band}=VALUE")
    if len(factors) != len(bands):
        raise ValueError(
            f"{len(factors)} values for {len(bands)} band(s) of {labels[0]}; give one for all, "
            "one for each band, or NAME=VALUE for bands, dates or files"
        )
    return factors[bands.index(band)]


def unknown_names(factors: Factors, labels: Sequence[str], bands: Collection[str]) -> list[str]:
    known = {key for band in bands for key in _keys(labels, band)}
    return [name for name in factors if name not in known] if isinstance(factors, dict) else []

"""Parses rows of plain decimals several times sooner than numpy, to the same numbers."""

import numpy as np
from numpy.typing import NDArray

from checks.arrays import Doubles
from checks.jit import kernel

_BLANK, _TAB, _NEWLINE, _PLUS, _MINUS, _ZERO, _NINE = b" \t\n+-09"
_N, _A, _LOWER_CASE = *b"na", 32
_POWERS = np.array([float(10**n) for n in range(23)])  # those that a double holds exactly
_EXACT = 2**53
_MOST_GATHERED = 10**17
_ROUNDING = 1e-15  # more than all the error of a number with too many digits


def parse_decimals(
    text: str, separator: str, mark: str, width: int, places: list[int]
) -> Doubles | None:
    """The columns at `places`; None unless each line is `width` decimals, without exponents.

    The first two are exact. The others may be NaN, and are exact once rounded to float32.
    """
    if not text.isascii():
        return None
    rows = np.empty((text.count("\n") + 1, width))
    leeway = np.ones(width, bool)
    leeway[places[:2]] = False
    characters = np.frombuffer(f"{text}\n".encode(), np.uint8)
    is_plain = _parse(characters, ord(separator), ord(mark), leeway, rows)
    return rows[:, places] if is_plain else None


@kernel
def _parse(
    text: NDArray[np.uint8], separator: int, mark: int, leeway: NDArray[np.bool_], rows: Doubles
) -> bool:
    """`text` ends with a newline, which stops every loop."""
    at, width = 0, rows.shape[1]
    for row in range(len(rows)):
        for column in range(width):
            while text[at] == _BLANK or (text[at] == _TAB and separator == _BLANK):
                at += 1
            value, at, is_exact = _number(text, at, mark)
            if at < 0 or not (is_exact or (leeway[column] and _is_one_single(value))):
                return False
            rows[row, column], end = value, at
            while text[at] == _BLANK or (text[at] == _TAB and separator == _BLANK):
                at += 1
            if column == width - 1 or separator != _BLANK:
                if text[at] != (_NEWLINE if column == width - 1 else separator):
                    return False
                at += 1
            elif at == end:
                return False
    return True


@kernel
def _is_one_single(value: float) -> bool:
    """Whether all that is this near rounds to one float32."""
    low, high = np.float32(value * (1 - _ROUNDING)), np.float32(value * (1 + _ROUNDING))
    return bool(low == high or value != value)


@kernel
def _number(text: NDArray[np.uint8], at: int, mark: int) -> tuple[float, int, bool]:
    """The value, where it ends (-1 if it is no decimal), and whether it is correctly rounded.

    It is if both its digits and its power of ten fit a double (Clinger 1990).
    """
    if text[at] | _LOWER_CASE == _N:
        is_nan = text[at + 1] | _LOWER_CASE == _A and text[at + 2] | _LOWER_CASE == _N
        return np.nan, at + 3 if is_nan else -1, False
    sign = -1.0 if text[at] == _MINUS else 1.0
    if text[at] == _MINUS or text[at] == _PLUS:
        at += 1
    start, digits, decimals = at, 0, 0
    while _ZERO <= text[at] <= _NINE and digits < _MOST_GATHERED:
        digits, at = digits * 10 + (text[at] - _ZERO), at + 1
    if at == start:
        return 0.0, -1, False
    if text[at] == mark:
        at += 1
        while _ZERO <= text[at] <= _NINE:
            if digits < _MOST_GATHERED:
                digits, decimals = digits * 10 + (text[at] - _ZERO), decimals + 1
            at += 1
    if decimals >= len(_POWERS):
        return 0.0, -1, False
    return sign * (digits / _POWERS[decimals]), at, digits <= _EXACT

"""The three kinds of plugin. Each works on whole tiles of float64, with NaN for missing."""

from collections.abc import Callable
from dataclasses import dataclass

from checks.arrays import Doubles

Distance = Callable[[Doubles, Doubles], Doubles]


@dataclass(frozen=True)
class Index:
    """`compute` takes one (row, col) array for each of `bands`, and returns one.

    Mixing units gets a warning. With `of_reflectance`, negative band values are raised to 0
    first, and a band that looks unscaled gets a warning.
    """

    bands: tuple[str, ...]
    compute: Callable[..., Doubles]
    unit: str = "ratio"
    of_reflectance: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.bands, str) or not self.bands:
            raise TypeError("bands must be a tuple of one or more names")
        object.__setattr__(self, "bands", tuple(band.lower() for band in self.bands))


@dataclass(frozen=True)
class Method:
    """`distance` maps two (index, row, col) arrays to (row, col) distances.

    With `centred`, each image's own mean of each index has been subtracted first. With `levelled`,
    its median difference from the earlier images has.
    """

    distance: Distance
    centred: bool = False
    levelled: bool = False


@dataclass(frozen=True)
class Metric:
    """`measure(candidate, history, distance)` gives r by (row, col); the host scales and clips it.

    The candidate is (index, row, col), and the history (date, index, row, col), oldest first.
    A pixel with fewer than `least_history` dates gets no score, whatever r is.
    """

    measure: Callable[[Doubles, Doubles, Distance], Doubles]
    least_history: int = 1
    uses_method: bool = True

    def __post_init__(self) -> None:
        if self.least_history < 1:
            raise ValueError("least_history must be 1 or more")

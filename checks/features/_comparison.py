"""What the checks against grids have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from checks.features._rule import Findings

Work = Callable[[], Any]


class Comparison(ABC):
    """One check of the features against the grids, as independent work and a conclusion."""

    @abstractmethod
    def work(self) -> Sequence[Work]:
        """Calls that read the grids. They and their answers pickle."""

    @abstractmethod
    def conclude(self, answers: Iterable[Any]) -> Findings:
        """From the answers of `work`, in its order."""

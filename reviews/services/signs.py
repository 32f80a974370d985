"""The signs that a check of land or seabed must be told before it starts."""

from collections.abc import Iterable

from checks.errors import ParameterError
from checks.words import listed
from reviews.extensions import extension_of
from reviews.models import Dataset


def sign_is_open(dataset: Dataset) -> bool:
    """Whether its values were taken for depths only because they are positive, as land is too."""
    return bool(dataset.info.get("assumptions", {}).get("positive", "").startswith("down (assumed"))


def require_signs(check: str, role: str, datasets: Iterable[Dataset]) -> None:
    if extension_of(check).takes_land and (names := [d.name for d in datasets if sign_is_open(d)]):
        cause = (
            f"no sign is declared by {listed(names)}, and positive values may be land or depths. "
            "Set `positive` to up or down for each, then start the check"
        )
        raise ParameterError({role: cause})

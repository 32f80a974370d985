"""What stands before sign-off."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class Kind(StrEnum):
    """What sort of thing a reason is. Those of one kind, check and outcome are alike."""

    BUSY = "busy"
    DAMAGED = "damaged"
    UNCHECKED = "unchecked"
    TO_JUDGE = "to_judge"
    ACCEPTED = "accepted"
    FAILED = "failed"
    WARNING = "warning"
    REVISION = "revision"
    SET_ASIDE = "set_aside"
    OTHER = "other"


@dataclass(frozen=True)
class Reason:
    """Something that stands before sign-off. A waiver under `key` lifts it, if it is waivable.

    `basis` is whatever else, beside the message, must stay the same for a waiver to hold.
    """

    key: str
    message: str
    waivable: bool
    page: str = ""
    kind: Kind = Kind.OTHER
    datasets: tuple[int, ...] = ()
    check: str = ""
    outcome: str = ""
    basis: str = ""

    def as_document(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "basis"}

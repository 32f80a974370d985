"""Refusals by the services, besides `checks.errors.InputError` and Django's 403 and 404."""

from typing import Any


class RefusalError(Exception):
    """`extra` joins `detail` in the API's answer."""

    def __init__(self, detail: str, status: int, **extra: Any) -> None:
        super().__init__(detail)
        self.status = status
        self.extra = extra


class ConflictError(RefusalError):
    """The request is sound, but the record is not in a state to take it."""

    def __init__(self, detail: str, **extra: Any) -> None:
        super().__init__(detail, 409, **extra)

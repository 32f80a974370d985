"""A row of the access table in tests/reviews/test_access.py."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Route:
    """`least` is a role, or anyone, account, admin, or owner (the uploader alone).

    `writes_to` is the survey that must refuse the request once it is signed.
    """

    method: str
    path: str
    least: str
    body: dict | None = None
    options: Callable[[], dict] | None = None
    writes_to: int | None = None

    def send(self, client):
        options = (
            {} if self.body is None else {"data": self.body, "content_type": "application/json"}
        )
        return getattr(client, self.method.lower())(
            self.path, **(self.options() if self.options else options)
        )

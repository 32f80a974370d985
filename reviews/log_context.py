"""Puts request and run ids on every log line."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ids: ContextVar[str] = ContextVar("log_ids", default="")


@contextmanager
def log_context(**ids: object) -> Iterator[None]:
    token = _ids.set("".join(f" {name}={value}" for name, value in ids.items() if value))
    try:
        yield
    finally:
        _ids.reset(token)


class ContextFilter(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        # Django logs a failed request after the middleware has returned.
        late = getattr(getattr(record, "request", None), "META", {}).get("hydroqc.request_id")
        record.context = f" request={late}" if late else _ids.get()
        return True

"""Puts request and run ids on every log line."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime

_ids: ContextVar[tuple[tuple[str, object], ...]] = ContextVar("log_ids", default=())


@contextmanager
def log_context(**ids: object) -> Iterator[None]:
    token = _ids.set(tuple((name, value) for name, value in ids.items() if value))
    try:
        yield
    finally:
        _ids.reset(token)


class ContextFilter(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        # Django logs a failed request after the middleware has returned.
        late = getattr(getattr(record, "request", None), "META", {}).get("hydroqc.request_id")
        ids = record.ids = {"request": late} if late else dict(_ids.get())
        record.context = "".join(f" {name}={value}" for name, value in ids.items())
        return True


class JsonFormatter(logging.Formatter):
    """One object a line, with any traceback inside it."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "ids", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)

"""waitress, taught what to do with a request that does not fit on the disk or never ends.

It spools a whole body before the application sees any of it, so neither case reaches Django.
"""

import json
import logging
import socket
import threading
import time
from contextlib import suppress
from typing import Any

import waitress.server
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.task import WSGITask
from waitress.utilities import Error, RequestEntityTooLarge

from checks.limits import Limit
from reviews import storage
from reviews.api.errors import DISK_FULL
from reviews.api.uploads import CHUNK_TYPE, TUS_HEADERS

_ABANDONED_AFTER = 3  # seconds of silence in a chunk whose sender is asking where to go on
_LONGEST_SAVE = 60  # seconds
_saving: dict[str, threading.Event] = {}  # by path: a broken chunk is being stored
_log = logging.getLogger(__name__)


class _Refusal(Error):
    """In the shape of the API's errors."""

    def __init__(self, code: int, reason: str, detail: str) -> None:
        super().__init__(json.dumps({"detail": detail}))
        self.code, self.reason = code, reason

    def to_response(self, ident: str | None = None) -> tuple[str, list[tuple[str, str]], Any]:
        headers = [("Content-Type", "application/json"), *TUS_HEADERS.items()]
        return f"{self.code} {self.reason}", headers, self.body.encode()


class _Parser(HTTPRequestParser):
    path: str
    is_refused = False

    def received(self, data: bytes) -> int:
        try:
            used = super().received(data)
        except OSError as error:
            if not storage.is_disk_full(error):
                raise
        else:
            if isinstance(self.error, RequestEntityTooLarge):
                limit = Limit.REQUEST_BYTES
                detail = (
                    f"One request may have {limit.most:,} bytes ({limit.variable}). "
                    "Send the file to uploads/, in chunks."
                )
                self._refuse(_Refusal(413, "Content Too Large", detail))
                return len(data)
            if self.completed or self._fits():
                return used
        _log.error("The disk has no room for a request's body.")
        self._refuse(_Refusal(507, "Insufficient Storage", DISK_FULL))
        return len(data)

    def _fits(self) -> bool:
        is_spooled = max(self.content_length, self.body_bytes_received) >= self.adj.inbuf_overflow
        to_come = max(self.content_length - self.body_bytes_received, 1)
        return not is_spooled or to_come <= storage.room()

    def _refuse(self, refusal: _Refusal) -> None:
        self.error, self.completed, self.expect_continue, self.is_refused = (
            refusal,
            True,
            False,
            True,
        )
        self.close()

    def close(self) -> None:
        with suppress(OSError):  # its last bytes may not fit either
            super().close()

    @property
    def is_part_of_a_chunk(self) -> bool:
        """tus asks that such bytes be kept, unless only the whole chunk can be verified."""
        return (
            self.body_rcv is not None
            and len(self.body_rcv) > 0
            and not self.completed
            and self.headers.get("CONTENT_TYPE") == CHUNK_TYPE
            and "UPLOAD_CHECKSUM" not in self.headers
        )

    @property
    def sender(self) -> tuple[Any, ...]:
        return self.path, self.headers.get("AUTHORIZATION"), self.headers.get("COOKIE")


class _Task(WSGITask):
    request: Any

    def execute(self) -> None:
        if saving := _saving.get(self.request.path):  # so that its bytes count in the offset
            saving.wait(_LONGEST_SAVE)
        super().execute()


class _Channel(HTTPChannel):
    parser_class, task_class = _Parser, _Task
    request: Any
    server: Any
    socket: Any
    requests_lock: threading.Lock
    outbuf_lock: threading.Condition
    _has_refused = _is_draining = False

    def received(self, data: bytes) -> bool:
        if self._is_draining:
            return False
        return super().received(data)

    def service(self) -> None:
        request: Any = self.requests[0]
        self._has_refused = request.is_refused
        if not request.error and request.command == "HEAD":
            self._take_over(request)
        super().service()

    def _take_over(self, asking: _Parser) -> None:
        """A link that drops says nothing: the first sign is the sender, asking for the offset."""
        channels: list[Any] = list(self.server.active_channels.values())
        for other in channels:
            if (
                (begun := other.request)
                and begun.is_part_of_a_chunk
                and begun.sender == asking.sender
                and time.time() - other.last_activity > _ABANDONED_AFTER
            ):
                other.save_broken_chunk()
                other.will_close = True

    def save_broken_chunk(self) -> None:
        with self.requests_lock:
            request = self.request
            if not (request and request.is_part_of_a_chunk):
                return
            self.request, self._is_draining = None, True
        request.headers["CONTENT_LENGTH"] = str(len(request.body_rcv))
        environ = WSGITask(self, request).get_environment()
        saved = _saving[request.path] = threading.Event()

        def save() -> None:
            try:
                list(self.server.application(environ, lambda *_: lambda _: None))
            finally:
                _saving.pop(request.path, None)
                saved.set()
                request.close()

        threading.Thread(target=save, name="broken chunk", daemon=True).start()

    def handle_write(self) -> None:
        with self.outbuf_lock:  # waitress would spin until the thread that is sending has done
            pass
        if not (self._has_refused and self.close_when_flushed) or self.will_close:
            return super().handle_write()
        # Closing with unread bytes resets the connection, and the client would lose our answer.
        self.close_when_flushed = False
        super().handle_write()
        if self.total_outbufs_len:
            self.close_when_flushed = True
        elif self.connected:
            self._is_draining = True
            with suppress(OSError):
                self.socket.shutdown(socket.SHUT_WR)

    def handle_close(self) -> None:
        self.save_broken_chunk()
        super().handle_close()


def create_server(application: Any, **options: Any) -> Any:
    listeners: dict[int, Any] = {}
    server = waitress.server.create_server(application, listeners, **options)
    for listener in listeners.values():
        listener.channel_class = _Channel
    return server

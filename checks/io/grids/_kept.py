"""Blocks that were inflated once, kept in a temporary file for the passes that follow."""

import mmap
import shutil
import tempfile
import threading
import weakref
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from checks.geo.lattice import Window

# For all the grids of a process together. The temporary folder may be held in memory.
_MOST_BYTES, _MOST_FILES = 2**30, 32
_LEAST_FREE_BYTES = 2**32  # on a fuller disk, exports need the room more

_lock = threading.Lock()
_with_files: "weakref.WeakSet[KeptBlocks]" = weakref.WeakSet()


class KeptBlocks:
    """Stored values of one band, by windows that do not overlap.

    It only saves time: whatever cannot be kept is left out, and a pickled copy is empty.
    """

    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._size = 0
        self._offsets: dict[Window, int] = {}
        self._dtype: np.dtype[Any] | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return KeptBlocks, ()

    def keep(self, window: Window, stored: NDArray[Any]) -> None:
        stored = np.ascontiguousarray(stored)
        with _lock, suppress(OSError):
            if window in self._offsets or not self._has_room_for(stored):
                return
            if self._file is None:
                self._file = tempfile.TemporaryFile(prefix="hydroqc-", buffering=0)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
                _with_files.add(self)
            self._file.seek(self._size)
            if self._file.write(stored.data) == stored.nbytes:
                self._dtype = stored.dtype
                # A new dict, since other threads may be going through the old one.
                self._offsets = self._offsets | {window: self._size}
                self._size += stored.nbytes + -stored.nbytes % mmap.ALLOCATIONGRANULARITY

    def _has_room_for(self, stored: NDArray[Any]) -> bool:
        return (
            (self._dtype is None or self._dtype == stored.dtype)
            and (self._file is not None or len(_with_files) < _MOST_FILES)
            and sum(kept._size for kept in _with_files) + stored.nbytes <= _MOST_BYTES
            and shutil.disk_usage(tempfile.gettempdir()).free >= _LEAST_FREE_BYTES
        )

    def read(self, window: Window) -> NDArray[Any] | None:
        """A new array; None unless all of the window was kept."""
        pieces = [(own, shared) for own in self._offsets if (shared := own.overlap(window))]
        if not pieces or sum(shared.size for _, shared in pieces) != window.size:
            return None
        values = np.empty(window.shape, self._dtype)
        try:
            for own, shared in pieces:
                values[shared.within(window).slices] = self._mapped(own)[shared.within(own).slices]
        except OSError:
            return None
        return values

    def _mapped(self, window: Window) -> NDArray[Any]:
        """Unlike a read, a map needs no file position, which threads and forks would share."""
        assert self._file is not None
        assert self._dtype is not None
        length, offset = window.size * self._dtype.itemsize, self._offsets[window]
        mapped = mmap.mmap(self._file.fileno(), length, access=mmap.ACCESS_READ, offset=offset)
        return np.frombuffer(mapped, self._dtype).reshape(window.shape)

"""An array that grows in a file once it is large, so that text grids are read in flat memory."""

import mmap
import tempfile
import weakref
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_MOST_BYTES_HELD = 2**24


class Spool:
    """Items are appended, and then read. A pickle has them all, unless they lie in `shared`.

    `shared` is a folder that other processes reach too, and that its owner clears.
    """

    def __init__(self, dtype: DTypeLike, shared: Path | None = None) -> None:
        self._dtype, self._shared = np.dtype(dtype), shared
        self._held = bytearray()
        self._file: IO[bytes] | None = None
        self._path: Path | None = None
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def __getstate__(self) -> dict[str, Any]:
        held = self._held if self._path else bytearray(self.view().view(np.uint8).data)
        return vars(self) | {"_file": None, "_held": held}

    def append(self, items: NDArray[Any]) -> None:
        stored = np.ascontiguousarray(items, self._dtype).reshape(-1).view(np.uint8).data
        self._length += items.size
        if self._file is None:
            self._held += stored
            if len(self._held) <= _MOST_BYTES_HELD:
                return
            self._file, stored, self._held = self._new_file(), memoryview(self._held), bytearray()
        self._file.write(stored)
        self._file.flush()

    def _new_file(self) -> IO[bytes]:
        file: IO[bytes]
        if self._shared:
            file = tempfile.NamedTemporaryFile(dir=self._shared, delete=False)  # noqa: SIM115
            self._path = Path(file.name)
        else:
            file = tempfile.TemporaryFile(prefix="hydroqc-")  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def view(self) -> NDArray[Any]:
        """All items, not to be changed. What is touched takes memory until the view is dropped."""
        if self._file:
            return self._mapped(self._file)
        if self._path:
            with self._path.open("rb") as file:
                return self._mapped(file)
        return np.frombuffer(self._held, self._dtype)

    def _mapped(self, file: IO[bytes]) -> NDArray[Any]:
        return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), self._dtype)

"""Size limits. Each can be changed by an environment variable, such as HYDROQC_MAX_GRID_NODES."""

import os
from enum import Enum

from checks.errors import InputError


class Limit(Enum):
    FILE_BYTES = (100 * 10**9, "bytes in a file")
    GRID_NODES = (200_000**2, "nodes in a grid")
    CHUNK_NODES = (8192**2, "nodes in one stored block of a grid")
    REFINEMENTS = (4_000_000, "cells in a variable-resolution grid")
    CANDIDATES = (2_000_000, "suspect nodes in a run")
    TEXT_BYTES = (64 * 2**20, "bytes in a JSON document or a table")
    JSON_DEPTH = (64, "levels in a JSON document")
    TEXT_NODES = (200_000_000, "nodes in a text grid")
    LINE_LENGTH = (4_000_000, "characters in a line")
    ZIP_BYTES = (100 * 10**9, "bytes unpacked from a ZIP archive")
    ZIP_RATIO = (500, "times that a large ZIP archive may grow when unpacked")
    ZIP_MEMBERS = (1_000, "members in a ZIP archive")
    REQUEST_BYTES = (8 * 10**9, "bytes in one HTTP request")
    REQUESTS_PER_SECOND = (500, "API requests a second from one account")
    FEATURE_BYTES = (256 * 2**20, "bytes in an S-57 feature file")
    VERTICES = (5_000_000, "vertices in a vector file")

    def __init__(self, default: int, counted: str) -> None:
        self._default = default
        self._counted = counted

    @property
    def variable(self) -> str:
        return f"HYDROQC_MAX_{self.name}"

    @property
    def most(self) -> int:
        text = os.environ.get(self.variable, "")
        if text and not text.isdecimal():
            raise InputError(f"{self.variable} must be a whole number, not {text!r}.")
        return int(text) if text else self._default

    def enforce(self, amount: int, subject: str, advice: str = "") -> None:
        if amount > self.most:
            raise InputError(
                f"{subject}: {amount:,} is over the limit of {self.most:,} {self._counted} "
                f"({self.variable}). {advice}".strip()
            )

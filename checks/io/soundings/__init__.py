"""Soundings: GSF, LAS and text, streamed into an indexed store, and read back by place."""

from checks.io.soundings._build import (
    build_store,
    describe_soundings,
    open_reader,
    reproject_store,
)
from checks.io.soundings._files import SoundingFiles
from checks.io.soundings._nearby import Finder, Nearby, Node, finding_soundings
from checks.io.soundings._reader import Columns, NoCrsError
from checks.io.soundings._store import NO_ANGLE, NO_NUMBER, NO_TVU, Store

__all__ = [
    "NO_ANGLE",
    "NO_NUMBER",
    "NO_TVU",
    "Columns",
    "Finder",
    "Nearby",
    "NoCrsError",
    "Node",
    "SoundingFiles",
    "Store",
    "build_store",
    "describe_soundings",
    "finding_soundings",
    "open_reader",
    "reproject_store",
]

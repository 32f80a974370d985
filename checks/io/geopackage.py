"""What a GeoPackage holds, read with SQLite alone."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

from checks.errors import InputError
from checks.io.source import Source

_COMPUTED = """
    SELECT name FROM sqlite_master
    WHERE (type = 'view' AND (name LIKE 'gpkg%' OR lower(name) IN ({grids})))
       OR (type = 'table' AND rootpage = 0 AND name NOT LIKE 'rtree%')
       OR (type = 'table' AND rootpage = 0 AND sql NOT LIKE '%using rtree%')
"""
_GRIDS = "SELECT lower(table_name) FROM gpkg_contents WHERE data_type != 'features'"


@dataclass(frozen=True)
class Contents:
    """`coverages` has each grid's remarks. `computed` are views and tables that run code."""

    coverages: Mapping[str, Sequence[str]]
    pictures: Sequence[str]
    features: Sequence[str]
    computed: Sequence[str]


def contents_of(source: Source) -> Contents:
    address = f"{source.path.absolute().as_uri()}?mode=ro&immutable=1"
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            listing = (
                "SELECT name FROM sqlite_master WHERE type = 'view' AND name LIKE 'gpkg_contents'"
            )
            if database.execute(listing).fetchall():  # a view could run for ever
                return Contents({}, [], [], ["gpkg_contents"])
            computed = [name for (name,) in database.execute(_COMPUTED.format(grids=_GRIDS))]
            rows = database.execute("SELECT table_name, data_type, description FROM gpkg_contents")
            tables = [(str(name), kind, str(about or "")) for name, kind, about in rows]
    except sqlite3.Error as error:
        raise InputError(
            f"{source.name} is truncated or damaged: its GeoPackage tables cannot be read."
        ) from error
    return Contents(
        {name: [about] for name, kind, about in tables if kind == "2d-gridded-coverage"},
        [name for name, kind, _ in tables if kind == "tiles"],
        [name for name, kind, _ in tables if kind == "features"],
        computed,
    )

"""The forms of export that profiles and difference share."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from checks.contract import Check, Export
from checks.io.writers import qajson
from checks.io.writers.export import write_csv
from checks.result import Result
from checks.table import Table


def csv_export(label: str, table: Table, columns: Sequence[str] = ()) -> Export:
    return Export(label, partial(write_csv, columns=list(table.columns or columns), rows=table))


def qajson_export(check: Check[Any], result: Result) -> Export:
    return Export("QAJSON", lambda path: qajson.write(path, check.qajson(result, True)))


def qajson_entry(
    check: Check[Any], result: Result, tables: Sequence[str], **further: Any
) -> dict[str, Any]:
    data = dict(result.figures)
    data |= {name: list(result.tables[name]) for name in tables if name in result.tables}
    data |= further
    identity = {"id": f"hydroqc.{check.name}", "name": check.title}
    return qajson.entry(result, identity, result.parameters, result.state, result.messages, data)

"""The exports of `difference`."""

from typing import Any

from checks.change.exports import csv_export, qajson_export
from checks.contract import Check, Export
from checks.result import Result
from checks.table import Table


def difference_exports(check: Check[Any], result: Result) -> dict[str, Export]:
    exports = {"difference.csv": csv_export("Figures", Table.from_rows([result.figures]))}
    for name, label in (("lod_table", "LoD table"), ("zones", "Cut and fill by zone")):
        if name in result.tables:
            exports[f"{name}.csv"] = csv_export(label, result.tables[name])
    return exports | {"difference.qa.json": qajson_export(check, result)}

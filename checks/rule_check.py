"""What checks share whose findings are breaches of named rules."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

from checks.contract import Check, Export, P
from checks.io.writers import qajson
from checks.io.writers.export import safe_stem, write_csv, write_geojson
from checks.io.writers.s57 import write_blue_notes
from checks.result import Result
from checks.table import Row, Table

Level = Literal["error", "warning"]

SCORES: Mapping[Level, float] = {"error": 2.0, "warning": 1.0}  # so that errors are listed first
_ON_THE_MAP = ("rule", "level", "message", "verdict")


class RuleCheck(Check[P]):
    """Its candidates have `rule`, `level`, `message`, `lon` and `lat`. `tables` has `rules`."""

    verdict_words = ("a fault", "no fault")
    flags_nodes = False

    def exports(self, result: Result) -> Mapping[str, Export]:
        stem = safe_stem(result.inputs[self.roles[0].name][0]["name"])
        rules = result.tables["rules"]
        own = f"{stem}.{self.name}"
        return {
            f"{stem}.blue_notes.000": Export("S-57 blue notes", partial(self._blue_notes, result)),
            f"{own}.csv": Export("CSV", partial(_write_findings, result.candidates)),
            f"{own}.geojson": Export("GeoJSON", lambda path: write_geojson(path, _placed(result))),
            f"{own}.rules.csv": Export(
                "Rules (CSV)", partial(write_csv, columns=list(rules.columns), rows=rules)
            ),
            f"{own}.qa.json": Export(
                "QAJSON", lambda path: qajson.write(path, self.qajson(result, True))
            ),
        }

    def _blue_notes(self, result: Result, path: Path) -> None:
        placed = list(_placed(result))
        notes = [(row["lon"], row["lat"], f"{row['rule']}: {row['message']}") for row in placed]
        remarks = [
            ", ".join(row[key] for key in ("level", "rule", "verdict") if key in row)
            for row in placed
        ]
        write_blue_notes(path, notes, remarks=remarks, contents=f"Findings of {self.title}")

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        (entry,) = super().qajson(result, with_map)
        if with_map:
            points = [
                {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": [row["lon"], row["lat"]]},
                    "properties": {key: row[key] for key in _ON_THE_MAP if key in row},
                }
                for row in _placed(result)
            ]
            collection = {"type": "FeatureCollection", "features": points}
            entry["outputs"]["data"] = {**result.figures, "map": collection}
        return [entry]

    def candidate_lines(self, result: Result, best: Table) -> list[str]:
        return [f"{row['level']} {row['rule']}: {row['message']}" for row in best]

    def explain(self, candidate: Mapping[str, Any]) -> str:
        return str(candidate["message"])


def _placed(result: Result) -> Iterator[Row]:
    return (row for row in result.candidates if row["lon"] is not None)


def _write_findings(candidates: Table, path: Path) -> None:
    def flat(value: Any) -> Any:
        is_mapping = isinstance(value, Mapping)
        return "; ".join(f"{key}={item}" for key, item in value.items()) if is_mapping else value

    rows = ({name: flat(value) for name, value in row.items()} for row in candidates)
    write_csv(path, list(candidates.columns), rows)

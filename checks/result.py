"""What every check returns. The command and the web app show any result through these types."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from checks.table import Table

State = Literal["pass", "warning", "fail"]


@dataclass(frozen=True)
class Outcome:
    """One question that a run answers. `review` waits for verdicts on the run's candidates."""

    key: str
    title: str
    status: Literal["pass", "review", "fail", "not_run"]
    summary: str


@dataclass(frozen=True)
class Layer:
    """A map layer. `file` is a north-up GeoTIFF in the job's folder.

    A mask is bytes with 1 for a marked cell; values are float32 with NaN for no-data; peaks are
    values whose highest must show at any zoom.
    """

    key: str
    title: str
    file: str
    kind: Literal["mask", "values", "peaks"] = "mask"
    on_top: bool = False  # it shows why the run failed


@dataclass(frozen=True)
class Series:
    label: str
    kind: Literal["bars", "line", "limit", "points"]
    x: Sequence[float]
    y: Sequence[float]
    failing: bool = False


@dataclass(frozen=True)
class Chart:
    """A chart of the outcome that has the same `key`."""

    key: str
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]


@dataclass(frozen=True)
class Result:
    """A check fills in its findings; whoever runs it fills in `check` and the fields after it."""

    outcomes: Sequence[Outcome]
    messages: Sequence[str] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    candidates: Table = field(default_factory=Table)
    tables: Mapping[str, Table] = field(default_factory=dict)
    layers: Sequence[Layer] = ()
    charts: Sequence[Chart] = ()
    files: Sequence[str] = ()  # exports already written, relative to the job's folder
    attachments: Mapping[str, Any] = field(default_factory=dict)  # JSON that only exports need
    check: str = ""
    version: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Sequence[Mapping[str, Any]]] = field(default_factory=dict)
    started: str = ""
    finished: str = ""

    @property
    def state(self) -> State:
        """Derived, so that no check can call itself passed with a question left open."""
        statuses = {outcome.status for outcome in self.outcomes}
        if "fail" in statuses:
            return "fail"
        return "pass" if statuses == {"pass"} and not self.candidates else "warning"

    def to_document(self) -> dict[str, Any]:
        """Everything but the candidates, ready for JSON."""
        return {
            "check": self.check,
            "version": self.version,
            "state": self.state,
            "started": self.started,
            "finished": self.finished,
            "parameters": dict(self.parameters),
            "inputs": dict(self.inputs),
            "outcomes": [asdict(outcome) for outcome in self.outcomes],
            "messages": list(self.messages),
            "figures": dict(self.figures),
            "tables": {name: list(table) for name, table in self.tables.items()},
            "layers": [asdict(layer) for layer in self.layers],
            "charts": [asdict(chart) for chart in self.charts],
            "files": list(self.files),
            "attachments": dict(self.attachments),
        }

    @classmethod
    def from_document(cls, document: Mapping[str, Any]) -> "Result":
        plain = (
            "check version started finished parameters inputs messages figures files attachments"
        )
        return cls(
            outcomes=[Outcome(**outcome) for outcome in document["outcomes"]],
            tables={name: Table.from_rows(rows) for name, rows in document["tables"].items()},
            layers=[Layer(**layer) for layer in document["layers"]],
            charts=[
                Chart(**{**chart, "series": [Series(**series) for series in chart["series"]]})
                for chart in document["charts"]
            ],
            **{name: document[name] for name in plain.split()},
        )

    def json_pieces(self, **extra: Any) -> Iterator[str]:
        """One line of JSON, candidates included, in pieces that keep memory flat."""
        yield json.dumps({**self.to_document(), **extra}, allow_nan=False)[:-1]
        yield ', "candidates": ['
        for index, candidate in enumerate(self.candidates):
            yield (", " if index else "") + json.dumps(candidate)
        yield "]}"

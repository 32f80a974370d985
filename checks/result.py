"""What every check returns. The command and the web app show any result through these types."""

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from checks import _display
from checks.geo.placed_array import PlacedArray
from checks.table import Table
from checks.words import counted, listed

State = Literal["pass", "warning", "fail"]
Status = Literal["pass", "review", "warning", "fail", "not_run"]
STATES: Mapping[Status, State] = {
    "pass": "pass",
    "review": "warning",
    "warning": "warning",
    "not_run": "warning",
    "fail": "fail",
}


@dataclass(frozen=True)
class Outcome:
    """One question that a run answers.

    `review` waits for verdicts on the run's candidates. `warning` is a lesser fault that no
    candidate stands for; an `advisory` one needs no waiver. `if_cleared` is the status once a
    reviewer has rejected every candidate. Without it, that settles a `review` and nothing else.
    """

    key: str
    title: str
    status: Status
    summary: str
    if_cleared: Status | None = None
    advisory: bool = False


@dataclass(frozen=True)
class Note:
    """Something that a reader should know, though it leaves no question open.

    `key` names its kind, such as `reader` or `standard`. Several notes may share one.
    """

    key: str
    text: str


@dataclass(frozen=True)
class Layer:
    """A map layer. `file` is a north-up GeoTIFF in the job's folder.

    A mask is bytes with 1 for a marked cell; values are float32 with NaN for no-data; peaks are
    values whose highest must show at any zoom. Pages and reports draw masks, and those other
    layers that have `steps`: up to four rising values, in `unit`, at which the tint deepens.
    """

    key: str
    title: str
    file: str
    kind: Literal["mask", "values", "peaks"] = "mask"
    on_top: bool = False  # it shows why the run failed
    steps: Sequence[float] = ()
    unit: str = ""


@dataclass(frozen=True)
class Series:
    """A `band` has two corners. `cells` are centred on their x and y, and are 1 high."""

    label: str
    kind: Literal["bars", "line", "limit", "points", "band", "cells"]
    x: Sequence[float]
    y: Sequence[float]
    failing: bool = False
    colour: str = ""  # such as #2f7ab5, where the colour itself has a meaning


@dataclass(frozen=True)
class Chart:
    """A chart of the outcome that has the same `key`."""

    key: str
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    from_zero: bool = True  # the y axis includes 0


@dataclass(frozen=True, repr=False)
class Result:
    """What one run of a check found.

    A check gives its findings; whoever runs it fills in the fields from `check` to `finished`.
    `messages` is the outcomes' summaries and then the notes, for people to read. After a call
    from Python, `arrays` has the map layers by their keys.
    """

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
    notes: Sequence[Note] = ()
    arrays: Mapping[str, PlacedArray] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        summaries = [outcome.summary for outcome in self.outcomes]
        # Plugins and stored results of version 0.1.0 have messages, and no notes.
        known = {*summaries, *(note.text for note in self.notes)}
        notes = [*self.notes, *(Note("message", m) for m in self.messages if m not in known)]
        messages = list(self.messages or summaries)
        messages += [note.text for note in self.notes if note.text not in messages]
        object.__setattr__(self, "notes", notes)
        object.__setattr__(self, "messages", messages)

    @property
    def state(self) -> State:
        """Derived, so that no check can call itself passed with a question left open."""
        statuses = {outcome.status for outcome in self.outcomes}
        if "fail" in statuses:
            return "fail"
        return "pass" if statuses == {"pass"} and not self.candidates else "warning"

    @property
    def _heading(self) -> str:
        names = [file["name"] for files in self.inputs.values() for file in files]
        return f"{self.check or 'Result'}{' of ' * bool(names)}{listed(names, 3)}: {self.state}"

    @property
    def _contents(self) -> str:
        held = [counted(len(self.candidates), "candidate"), counted(len(self.notes), "note")]
        tables = f"; tables: {', '.join(self.tables)}" if self.tables else ""
        return ", ".join(held) + tables

    def __repr__(self) -> str:
        lines = [f"{o.status}: {textwrap.shorten(o.summary, 160)}" for o in self.outcomes]
        return "\n  ".join([self._heading, *lines, self._contents])

    def _repr_html_(self) -> str:
        outcomes = [(one.title, one.status.replace("_", " "), one.summary) for one in self.outcomes]
        return "".join(
            [
                _display.element("h4", self._heading),
                _display.html_table(("Check", "Outcome", "Summary"), outcomes),
                *(_display.element("p", note.text) for note in self.notes),
                self.candidates._repr_html_() if self.candidates else "",
                _display.element("p", self._contents),
            ]
        )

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
            "notes": [asdict(note) for note in self.notes],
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
            notes=[Note(**note) for note in document.get("notes", ())],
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

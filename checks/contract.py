"""The contract of a check. The command, the API, the web form and the workers derive from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, TypeVar

from checks.chart_files import Sheets, sheet_for_each_chart
from checks.io import Source
from checks.io.formats import Kind as Kind
from checks.io.writers.qajson import entry
from checks.parameters import Parameters
from checks.result import Outcome, Result
from checks.table import Table

P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True)
class Role:
    """An input of a check. With `many`, one run takes several files in this role.

    `open` replaces the reader's usual way with the kind. What it returns must pickle, and have a
    `provenance()` that lists a dict with a `name` for each file.
    """

    name: str
    kind: Kind
    help: str
    required: bool = False
    many: bool = False
    also: tuple[Kind, ...] = ()  # further kinds that `open` takes
    open: Callable[[Sequence[Source]], Any] | None = None
    usually: int | None = None  # with `many`: how many files a new form chooses; None for all
    takes_refused: bool = False  # `open` reads for itself, even what the usual reader refuses

    def takes(self, kind: str) -> bool:
        return kind == self.kind or kind in self.also


@dataclass(frozen=True)
class Job(Generic[P]):
    """One run's opened inputs by role, and its parameters."""

    inputs: Mapping[str, Any]
    parameters: P
    folder: Path | None = None  # where layers and exports may be written; None: write nothing
    block: tuple[int, int] | None = None  # rows and columns of a part; None suits the file


@dataclass(frozen=True)
class Stage:
    """Independent parts, then a merge that gets their answers in the order of `parts`.

    Parts may run on other machines, so a stage and the answers must pickle. A part may run
    twice. `span` is the share of the run's progress that the stage covers.
    """

    label: str
    parts: Sequence[Any]
    work: Callable[[Any], Any]
    merge: Callable[[Iterator[Any]], "Stage | Result"]
    span: tuple[float, float] = (0.0, 1.0)


@dataclass(frozen=True)
class Export:
    """A file made on demand from a result. `label` is empty if it is of no use on its own."""

    label: str
    write: Callable[[Path], None] = field(repr=False)


@dataclass(frozen=True)
class Reading:
    """A value of one node or candidate, beside its limit."""

    name: str
    value: str
    limit: str = ""
    failed: bool = False


class Check(ABC, Generic[P]):
    """Importing a check must be cheap: import kernels inside `plan`."""

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    roles: ClassVar[tuple[Role, ...]]  # the first is the command's positional input
    parameters: type[P]
    per_input: ClassVar[tuple[str, ...]] = ()  # parameters that may list one value per run
    automatic: ClassVar[bool] = False  # it needs only one file, and runs on upload by default
    dated: ClassVar[bool] = False  # its result depends on its inputs' survey dates and sites
    verdict_words: ClassVar[tuple[str, str]] = ("flier", "real seabed")  # accepted, rejected
    verdict_plurals: ClassVar[Mapping[str, str]] = {  # of those words that have one
        noun: f"{noun}s" for noun in ("flier", "change", "artefact", "fault")
    }
    titles: ClassVar[Mapping[str, str]] = {}  # words for keys of its results, such as rules' ids
    app_defaults: ClassVar[Mapping[str, Any]] = {}  # where the web app's defaults differ
    candidate_kinds: ClassVar[Mapping[int, str]] = {}  # the names of candidates' `check` numbers
    flags_nodes: ClassVar[bool] = True  # a candidate's `depth` is that of the grid at its place
    rejection_needs_reason: ClassVar[bool] = False
    neutral: ClassVar[tuple[str, ...]] = ()  # parameters that cannot make a run find less
    settings_role: ClassVar[str] = ""  # the role that reader settings describe, if not the first
    folds_form: ClassVar[bool] = False  # its form hides grouped parameters and optional inputs

    @abstractmethod
    def plan(self, job: Job[P]) -> Stage | Result:
        """Return the first stage, or the result if there is nothing to share out."""

    def group_inputs(self, files: Sequence[Source]) -> list[list[Source]]:
        """Share the files of the first role out into runs."""
        return [list(files)] if self.roles[0].many else [[file] for file in files]

    def defaults_under(self, standard: str) -> Mapping[str, Any]:
        """Parameters that follow from a survey's standard, for a check that cannot name one."""
        return {}

    def depends_on_depth(self, outcome: Outcome) -> bool:
        """Whether an outcome's limit follows from the depth of water, so needs that to be sure.

        A check of repeat surveys holds them against each other, and so does not.
        """
        return not self.dated

    def applies_to(self, kind: str, file_format: str, standard: str) -> bool:
        """Whether a survey under this built-in standard needs the check of such a file."""
        return kind == self.roles[0].kind

    def shortfalls(self, used: P, required: P) -> list[str]:
        """The parameters that may make a run find less than one with the `required` ones.

        Any difference counts, unless the check shows here that it is stricter.
        """
        return [
            name
            for name, value in required
            if name not in self.neutral and getattr(used, name) != value
        ]

    def exports(self, result: Result) -> Mapping[str, Export]:
        """Exports by file name. The web app calls this with the candidates' latest verdicts."""
        return {}

    def pictures(self, result: Result) -> Sheets:
        """The charts to save as pictures beside the exports, by file name."""
        return sheet_for_each_chart(result)

    def candidate_lines(self, result: Result, best: Table) -> list[str]:
        """The best candidates for a terminal, if the command's own table does not suit them."""
        return []

    def qajson(self, result: Result, with_map: bool) -> list[dict[str, Any]]:
        """The result as entries of a QAJSON document. Override this to match QAX's own checks."""
        identity = {"id": f"hydroqc.{self.name}", "name": self.title}
        return [
            entry(
                result, identity, result.parameters, result.state, result.messages, result.figures
            )
        ]

    def describe_node(self, result: Result, node: Mapping[str, Any]) -> list[Reading]:
        """What to show for a clicked node, which has its layers' values and `resolution_m`."""
        return [
            Reading(layer.capitalize(), f"{node[layer]:g}{unit}")
            for layer, unit in (("depth", " m"), ("density", ""), ("uncertainty", " m"))
            if node.get(layer) is not None
        ]

    def explain(self, candidate: Mapping[str, Any]) -> str:
        """Why a candidate was flagged, in words and numbers."""
        return ""

    def describe_candidate(self, candidate: Mapping[str, Any]) -> list[Reading]:
        """What else a reviewer should see of a candidate."""
        return []

    def identity(self, candidate: Mapping[str, Any]) -> Hashable | None:
        """What two candidates at one place must share to be the same finding; None: the depth."""
        return None

    def extent(self, candidate: Mapping[str, Any]) -> float:
        """Metres across an area, whose point another run may put elsewhere in it; else 0."""
        return 0.0

"""Holds flier candidates against the soundings under them.

A hint never drops, rescores or decides a candidate.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from checks.arrays import Floats, Indexes
from checks.contract import Job, Stage
from checks.errors import InputError, NeedsInputError
from checks.fliers._hints import Weighing, reach_for, weigh
from checks.fliers._parameters import CAUSES_FILE, HINTS, FlierParameters
from checks.geo.lattice import Window
from checks.io import Grid
from checks.io.soundings import Finder, Nearby, NoCrsError, Node, SoundingFiles, finding_soundings
from checks.io.writers.export import write_csv
from checks.result import Note, Result
from checks.table import Table
from checks.words import listed

__all__ = [
    "CAUSE_COLUMNS",
    "HINT_COLUMNS",
    "NOTE_KEY",
    "causes_of",
    "reach_for",
    "weigh_candidates",
    "with_evidence",
]

HINT_COLUMNS = (
    "hint",
    "soundings",
    "supporting_soundings",
    "supporting_lines",
    "contradicting_soundings",
    "contradicting_lines",
)
CAUSE_COLUMNS = ("file", "line", "ping", "beam", "time", "lon", "lat", "x", "y", "depth", "basis")
NOTE_KEY = "evidence"

FlierJob = Job[FlierParameters]
_SIDE = 256  # nodes; candidates in one such square are weighed together
_AT_ONCE = 500
_SEARCH_SPAN = (0.5, 0.85)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def with_evidence(job: FlierJob, search: Stage) -> Stage:
    """The stages that read the soundings, make the search, and weigh its candidates."""
    files: SoundingFiles = job.inputs["soundings"]
    if job.inputs["grid"].crs is None:
        raise InputError("The grid has no CRS, so soundings cannot be placed under it.")

    merge = partial(_after_reading, job, search)
    return Stage("Reading the soundings", files.unread, partial(_read, job), merge, (0.0, 0.5))


def _read(job: FlierJob, number: int) -> str | None:
    """Returns the file's name if it had to borrow the grid's CRS."""
    files: SoundingFiles = job.inputs["soundings"]
    crs, source = job.inputs["grid"].crs, files.sources[number]
    try:
        try:
            files.read(number)
        except NoCrsError as error:
            if crs.is_geographic != bool(error.likely):
                raise
            files.read(number, crs)
            return source.name
    except NeedsInputError as error:
        error.setting = f"soundings_{error.setting}"  # the plain settings describe the grid
        raise
    return None


def _after_reading(job: FlierJob, search: Stage, borrowers: Iterator[str | None]) -> Stage | Result:
    notes = []
    if names := [name for name in borrowers if name]:
        text = f"Taken to be in the grid's CRS, for want of their own: {listed(names, 3)}."
        notes.append(Note(NOTE_KEY, text))
    return _then_weighed(job, notes, search)


def _then_weighed(job: FlierJob, notes: Sequence[Note], step: Stage | Result) -> Stage | Result:
    if isinstance(step, Result):
        return weigh_candidates(job, replace(step, notes=[*step.notes, *notes]))
    start, end = np.interp(step.span, (0, 1), _SEARCH_SPAN).tolist()
    return replace(step, merge=partial(_merge_then, job, notes, step.merge), span=(start, end))


def _merge_then(job: FlierJob, notes: Sequence[Note], merge: Any, answers: Any) -> Stage | Result:
    return _then_weighed(job, notes, merge(answers))


@dataclass(frozen=True)
class _Finding:
    number: int  # of the candidate
    columns: Mapping[str, str | int]
    grid_deeper: float  # than the soundings of the ring; NaN if unknown
    causes: Table


def weigh_candidates(job: FlierJob, found: Result) -> Stage:
    """The stage that adds hints to a result, whose candidates have `tile`, `row` and `col`."""
    parts = []
    if found.candidates:
        tile, row, col = (found.candidates.columns[name] for name in ("tile", "row", "col"))
        nodes = np.column_stack([np.arange(len(row)), tile, row, col]).astype(np.int64)
        nodes = nodes[np.lexsort((nodes[:, 3], nodes[:, 2] // 32, *_squares(nodes).T[::-1]))]
        parts = np.split(nodes, range(_AT_ONCE, len(nodes), _AT_ONCE))
    work, merge = partial(_weigh_part, job), partial(_with_hints, job, found)
    return Stage("Looking at the soundings", parts, work, merge, (_SEARCH_SPAN[1], 1.0))


def _squares(nodes: Indexes) -> Indexes:
    return nodes[:, 1:] // np.array([1, _SIDE, _SIDE], np.int64)


def _weigh_part(job: FlierJob, nodes: Indexes) -> list[_Finding]:
    """Each row of `nodes` is a candidate's number, tile, row and column."""
    ends = np.flatnonzero(np.diff(_squares(nodes), axis=0).any(axis=1)) + 1
    with finding_soundings(job.inputs["soundings"]) as find:
        return [one for own in np.split(nodes, ends) for one in _weigh_square(job, find, own)]


def _weigh_square(job: FlierJob, find: Finder, nodes: Indexes) -> Iterator[_Finding]:
    grid: Grid = job.inputs["grid"]
    assert grid.crs is not None
    (_, tile, top, left), (*_, bottom, right) = nodes.min(0).tolist(), nodes.max(0).tolist()
    lattice = grid.tiles[tile]
    spacing = grid.ground_spacing(lattice)
    reach = reach_for(spacing, job.parameters.reach)
    margin = min(math.ceil(reach / min(spacing)) + 1, _SIDE)
    window = Window(top, bottom + 1, left, right + 1).grown(margin, lattice)
    depths = -grid.read("depth", window, tile)
    for number, _, row, col in nodes.tolist():
        node, place = (
            Node(grid.crs, lattice, row, col, spacing),
            (row - window.top, col - window.left),
        )
        near, weighing = _look(find, node, float(depths[place]), reach)
        deeper = _grid_deeper(depths, place, spacing, near[weighing.ring])
        causes = _causes(job.inputs["soundings"], node, near, weighing) if job.folder else Table()
        yield _Finding(number, weighing.columns(), deeper, causes)


def _look(find: Finder, node: Node, depth: float, reach: float) -> tuple[Nearby, Weighing]:
    near = find(node, reach + max(node.spacing) / 2)
    near = near[~near.rejected]
    return near, weigh(near, depth, node.spacing, reach)


def _grid_deeper(
    depths: Floats, place: tuple[int, int], spacing: tuple[float, float], ring: Nearby
) -> float:
    rows = place[0] - np.floor(ring.dy / spacing[1] + 0.5).astype(int)
    cols = place[1] + np.floor(ring.dx / spacing[0] + 0.5).astype(int)
    inside = (rows >= 0) & (rows < depths.shape[0]) & (cols >= 0) & (cols < depths.shape[1])
    apart = depths[rows[inside], cols[inside]] - ring.depth[inside]
    apart = apart[~np.isnan(apart)]
    return float(np.median(apart)) if len(apart) else math.nan


def _with_hints(job: FlierJob, found: Result, answers: Iterator[list[_Finding]]) -> Result:
    findings = sorted((one for answer in answers for one in answer), key=lambda one: one.number)
    rows = [one.columns for one in findings]
    notes = [Note(NOTE_KEY, warning) for warning in job.inputs["soundings"].warnings()]
    if doubt := _datum_doubt(job, found, findings):
        notes.append(Note(NOTE_KEY, doubt))
        unknown = dict.fromkeys(HINT_COLUMNS[2:], 0) | {"hint": "unknown"}
        rows = [{**row, **unknown} for row in rows]
    elif rows and not any(row["soundings"] for row in rows):
        text = "No accepted sounding lies under any candidate. Are the soundings of this grid?"
        notes.append(Note(NOTE_KEY, text))
    columns = {
        name: np.array([row[name] for row in rows], object if name == "hint" else np.int64)
        for name in HINT_COLUMNS
    }
    counts = Counter(columns["hint"])
    if job.folder:
        places = (found.candidates[one.number] for one in findings)
        causes = (
            {"row": place["row"], "col": place["col"], **cause}
            for place, one in zip(places, findings, strict=True)
            for cause in one.causes
        )
        write_csv(job.folder / CAUSES_FILE, ("row", "col", *CAUSE_COLUMNS), causes)
    return replace(
        found,
        candidates=Table(found.candidates.columns | columns),
        figures={**found.figures, "hints": {hint: counts[hint] for hint in HINTS}},
        notes=[*found.notes, *notes],
        files=[*found.files, CAUSES_FILE] if job.folder else found.files,
    )


def _datum_doubt(job: FlierJob, found: Result, findings: Sequence[_Finding]) -> str | None:
    known = [one for one in findings if not math.isnan(one.grid_deeper)]
    if not known:
        return None
    deeper = float(np.median([one.grid_deeper for one in known]))
    depths = found.candidates.columns["depth"].astype(float)[[one.number for one in known]]
    if abs(deeper) <= job.parameters.tvu.at(float(np.median(depths))):
        return None
    return (
        f"The grid lies {abs(deeper):.2f} m {'below' if deeper > 0 else 'above'} the soundings "
        "around its candidates, which is more than the TVU. Their datums may differ, so every "
        "hint is unknown."
    )


def causes_of(
    files: SoundingFiles, fliers: Iterable[tuple[Node, float]], reach: float | None
) -> Iterator[Table]:
    """For each node and its depth, the soundings that make it, with the `CAUSE_COLUMNS`."""
    with finding_soundings(files) as find:
        for node, depth in fliers:
            yield _causes(files, node, *_look(find, node, depth, reach_for(node.spacing, reach)))


def _causes(files: SoundingFiles, node: Node, near: Nearby, weighing: Weighing) -> Table:
    """Those of the spike; where none stands out, all those in the cell."""
    has_spike = weighing.spike.any()
    own = near[weighing.spike if has_spike else weighing.cell]
    own = own[np.lexsort((own.dy, own.dx, own.beam, own.ping, own.time, own.file))]
    x, y = node.position(own.dx, own.dy)
    lon, lat = node.crs.to_lonlat(x, y)
    stores, places = files.stores, 9 if node.crs.is_geographic else 3

    def whole(values: Any) -> Any:
        return np.array([None if math.isnan(one) else int(one) for one in values], object)

    times = [
        _time(seconds, stores[file].is_utc)
        for seconds, file in zip(own.time.tolist(), own.file.tolist(), strict=True)
    ]
    return Table(
        {
            "file": [files.labels[file] for file in own.file],
            "line": [files.lines[line] for line in own.line],
            "ping": whole(own.ping),
            "beam": whole(own.beam),
            "time": np.array(times, object),
            "lon": lon.round(9),
            "lat": lat.round(9),
            "x": x.round(places),
            "y": y.round(places),
            "depth": own.depth,
            "basis": ["spike" if has_spike else "cell"] * len(own),
        }
    )


def _time(seconds: float, is_utc: bool) -> str | float | None:
    if math.isnan(seconds):
        return None
    if not is_utc:
        return seconds
    moment = _EPOCH + timedelta(milliseconds=round(seconds * 1000))
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")

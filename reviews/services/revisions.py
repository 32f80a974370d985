"""Carries verdicts over to a new run, so that nobody judges the same rock twice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from django.db.models import F

from reviews.maps.surface import Surface
from reviews.models import Candidate, Dataset, Decision, Run, Verdict
from reviews.services.decisions import in_batches

_SAME_DEPTH = 0.01 + 1e-4  # depths are stored to a tenth of a millimetre


@dataclass(frozen=True)
class _Node:
    """A candidate, placed on the new grid."""

    id: int
    run: int
    x: float
    y: float
    depth: float
    verdict: str


@dataclass
class _Places:
    """Finds the nodes within half a cell of a position."""

    cell: tuple[float, float]
    _buckets: dict[tuple[int, int], list[_Node]] = field(default_factory=lambda: defaultdict(list))

    def add(self, node: _Node) -> None:
        self._buckets[int(node.x // self.cell[0]), int(node.y // self.cell[1])].append(node)

    def near(self, place: _Node) -> Iterator[_Node]:
        reach_x, reach_y = (0.5001 * side for side in self.cell)
        for col in {int((place.x + side) // self.cell[0]) for side in (-reach_x, 0, reach_x)}:
            for row in {int((place.y + side) // self.cell[1]) for side in (-reach_y, 0, reach_y)}:
                for node in self._buckets.get((col, row), ()):
                    if abs(node.x - place.x) <= reach_x and abs(node.y - place.y) <= reach_y:
                        yield node

    def same(self, place: _Node) -> _Node | None:
        """The nearest node that also has the same depth."""
        found = [node for node in self.near(place) if abs(node.depth - place.depth) <= _SAME_DEPTH]
        return min(found, key=lambda n: abs(n.x - place.x) + abs(n.y - place.y), default=None)


def _lineage(dataset: Dataset | None) -> Iterator[Dataset]:
    while dataset:
        yield dataset
        dataset = dataset.replaces


def _nodes(surface: Surface, candidates: Any) -> list[_Node]:
    rows = list(
        candidates.exclude(depth=None).values_list("pk", "run", "lon", "lat", "depth", "verdict")
    )
    x, y = surface.from_lonlat([row[2] for row in rows], [row[3] for row in rows])
    placed = zip(rows, x.tolist(), y.tolist(), strict=True)
    return [
        _Node(row[0], row[1], east, north, *row[4:]) for row, east, north in placed if east == east
    ]


def carry_over(run: Run, event_number: int) -> dict[str, int] | None:
    """Call with the survey locked and the candidates stored. None if nothing came before."""
    subjects = run.subjects
    surface = Surface.of(subjects[0]) if len(subjects) == 1 and run.candidate_columns else None
    if surface is None:
        return None
    earlier = Run.objects.filter(
        survey=run.survey_id,
        check_name=run.check_name,
        state=Run.State.DONE,
        inputs__role=run.inputs.all()[0].role,
        inputs__dataset__in=list(_lineage(subjects[0])),
    ).order_by("-pk")
    runs = list(earlier.values_list("pk", flat=True))
    if not runs:
        return None

    # Of each node that was ever judged, the decision made last counts.
    judged, in_force = _Places(surface.finest_spacing), []
    decided = Candidate.objects.filter(run__in=runs, decisions__version=F("version"))
    for node in _nodes(surface, decided.order_by("-decisions__at", "-pk")):
        if not ((later := judged.same(node)) and later.run != node.run):
            judged.add(node)
            in_force.append(node)
    before, now = _Places(surface.finest_spacing), _Places(surface.finest_spacing)
    for node in _nodes(surface, Candidate.objects.filter(run=runs[0])):
        before.add(node)
    inherited, new = {}, 0
    for node in _nodes(surface, run.candidates):
        now.add(node)
        if (original := judged.same(node)) and original.verdict != Verdict.PENDING:
            inherited[node.id] = original
        new += not (original or any(before.near(node)))
    _inherit(inherited, event_number)

    fliers, doubts = (
        _fates(surface, [node for node in in_force if node.verdict == verdict], now, runs[0])
        for verdict in (Verdict.ACCEPTED, Verdict.UNSURE)
    )
    counts = {"inherited": len(inherited), "new": new, "unsure_unflagged": doubts["unflagged"]}
    return {"previous_run": runs[0], **counts, **fliers}


def _fates(
    surface: Surface, fliers: Sequence[_Node], now: _Places, previous_run: int
) -> dict[str, int]:
    """A flier is fixed only if the grid has changed there, whatever the new run flags."""
    x, y = np.array([n.x for n in fliers]), np.array([n.y for n in fliers])
    depths, reached = -surface.heights_at(x, y), surface.reaches(x, y)
    fates = {"fixed": 0, "still_there": 0, "unflagged": 0, "outside": 0}
    for flier, depth, is_reached in zip(fliers, depths.tolist(), reached.tolist(), strict=True):
        if not is_reached:
            fates["outside"] += flier.run == previous_run
            continue
        unchanged, flagged = abs(depth - flier.depth) <= _SAME_DEPTH, any(now.near(flier))
        fates["unflagged"] += unchanged and not flagged
        fates["still_there"] += unchanged or (flagged and flier.run == previous_run)
        fates["fixed"] += not (unchanged or flagged) and flier.run == previous_run
    return fates


def _inherit(originals: dict[int, _Node], event_number: int) -> None:
    for batch in in_batches(list(originals.items())):
        latest = Decision.objects.filter(
            candidate__in=[node.id for _, node in batch], version=F("candidate__version")
        )
        decisions = {decision.candidate_id: decision for decision in latest}
        Decision.objects.bulk_create(
            Decision(
                candidate_id=candidate,
                version=1,
                inherited_from_id=node.run,
                **{
                    name: getattr(decisions[node.id], name)
                    for name in ("verdict", "comment", "user_name", "at")
                },
            )
            for candidate, node in batch
        )
        for verdict in {node.verdict for _, node in batch}:
            candidates = [candidate for candidate, node in batch if node.verdict == verdict]
            Candidate.objects.filter(pk__in=candidates).update(
                verdict=verdict, version=1, changed_in=event_number
            )

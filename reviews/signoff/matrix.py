"""Datasets by checks: what passed, failed or was waived, and what nobody has checked."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from checks.contract import Check
from reviews.extensions import extension_of
from reviews.models import Dataset, Survey
from reviews.signoff.reasons import Kind, Reason
from reviews.signoff.run_status import RunStatus
from reviews.signoff.status import SurveyStatus
from reviews.signoff.strictness import required_parameters

# Each state's words and tone.
_STATES = {
    "passed": ("Passed", "pass"),
    "failed": ("Failed", "fail"),
    "waived": ("Waived", "open"),
    "open": ("Open", "open"),
    "not_run": ("Not run", "skip"),
    "cannot_be_shown": ("Cannot be shown by a grid", "skip"),
}
_FAILURES = (Kind.FAILED, Kind.ACCEPTED, Kind.REVISION)


@dataclass(frozen=True)
class Column:
    """A check, or with `outcome` one of the questions that it answers."""

    check: str
    outcome: str
    title: str

    @property
    def key(self) -> str:
        return f"{self.check}.{self.outcome}" if self.outcome else self.check


BEYOND_A_GRID = Column("beyond_a_grid", "", "THU, feature detection and search")


@dataclass(frozen=True)
class Cell:
    state: str
    note: str = ""
    page: str = ""

    @property
    def words(self) -> str:
        return _STATES[self.state][0]

    @property
    def tone(self) -> str:
        return _STATES[self.state][1]


@dataclass(frozen=True)
class Matrix:
    """A row has None under a check that does not apply to its dataset."""

    columns: Sequence[Column]
    rows: Sequence[tuple[Dataset, Sequence[Cell | None]]]

    def as_document(self) -> dict[str, Any]:
        return {
            "columns": [{"key": column.key, "title": column.title} for column in self.columns],
            "rows": [
                {
                    "dataset": dataset.pk,
                    "name": dataset.name,
                    "cells": {
                        column.key: {"state": cell.state, "note": cell.note}
                        for column, cell in zip(self.columns, cells, strict=True)
                        if cell
                    },
                }
                for dataset, cells in self.rows
            ],
        }


def matrix_of(status: SurveyStatus, waived: Collection[str] = ()) -> Matrix:
    """`waived` is the keys of the waivers that were given."""
    plain_keys = {key.partition("~")[0] for key in waived}
    reasons = defaultdict(list)
    for reason in status.reasons:
        for pk in reason.datasets:
            reasons[status.lineages[pk]].append(reason)
    cells: dict[Dataset, dict[Column, Cell]] = defaultdict(dict)

    def fill(dataset: Dataset, column: Column, shown_by: RunStatus | None, lack: str) -> None:
        own = [
            one for one in reasons[status.lineages[dataset.pk]] if _is_about(one, column, shown_by)
        ]
        cells[dataset][column] = _cell(column, shown_by, lack, own, plain_keys)

    seen = set()
    for need in status.requirements:
        lack = (
            "only a narrower or looser run"
            if need.shortfalls
            else "not required" * (not need.is_required)
        )
        for dataset in need.datasets:
            seen.add((dataset.pk, need.check.name))
            for column in _columns(status, need.check):
                fill(dataset, column, need.evidence, lack)
    for (pk, check), latest in status.latest_by_check.items():
        if (pk, check) not in seen:
            fill(
                status.by_id[pk],
                Column(check, "", latest.run.title),
                latest if latest.is_done else None,
                "",
            )
    columns = list(dict.fromkeys(column for own in cells.values() for column in own))
    listed = [
        one
        for one in status.current
        if one in cells or one.kind in ("grid", "lidar", "imagery", "")
    ]
    listed.sort(key=lambda one: one.kind == Dataset.Kind.SOUNDINGS)  # or they would bury the grid
    for dataset in listed:
        if dataset.kind == Dataset.Kind.GRID and dataset.has_depths:
            cells[dataset][BEYOND_A_GRID] = Cell("cannot_be_shown")
            columns += [BEYOND_A_GRID] * (BEYOND_A_GRID not in columns)
    return Matrix(
        columns, [(one, [cells[one].get(column) for column in columns]) for one in listed]
    )


def _columns(status: SurveyStatus, check: Check[Any]) -> list[Column]:
    parts = extension_of(check.name).questions(required_parameters(status, check))
    return [Column(check.name, key, title) for key, title in parts.items()] or [
        Column(check.name, "", check.title)
    ]


def _is_about(reason: Reason, column: Column, shown_by: RunStatus | None) -> bool:
    if reason.check != column.check:  # one about the whole file speaks for what was not run on it
        return not reason.check and reason.kind == Kind.UNCHECKED and shown_by is None
    if reason.kind == Kind.SET_ASIDE:
        return False
    if not (column.outcome and reason.outcome):
        return True
    return reason.outcome.removesuffix("_unjudged") == column.outcome


def _cell(
    column: Column, shown_by: RunStatus | None, lack: str, reasons: list[Reason], waived: set[str]
) -> Cell:
    page = reasons[0].page if reasons else shown_by.run.get_absolute_url() if shown_by else ""
    kinds = {reason.kind for reason in reasons}
    state = (
        "failed"
        if kinds.intersection(_FAILURES)
        else "open"
        if kinds - {Kind.UNCHECKED}
        else "not_run"
    )
    if reasons and all(reason.key in waived for reason in reasons):
        return Cell("waived", _STATES[state][0].lower(), page)
    if reasons or shown_by is None:
        return Cell(state, lack * (state == "not_run"), page)
    outcome = shown_by.outcome(column.outcome) if column.outcome else None
    if column.outcome and outcome is None:
        return Cell("not_run", "nothing to judge it by", page)
    advice = [
        one for one in ([outcome] if outcome else shown_by.run.outcomes) if one.get("advisory")
    ]
    return Cell("passed", "with advice" * bool(advice), page)


def current_matrix(status: SurveyStatus) -> Matrix:
    """With the waivers of its sign-off, if the survey is signed."""
    signed = (
        status.survey.sign_offs.order_by("pk").last()
        if status.survey.state == Survey.State.SIGNED
        else None
    )
    return matrix_of(status, [waiver["key"] for waiver in signed.waivers] if signed else ())

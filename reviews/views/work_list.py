"""The list of surveys over all projects: what is shown, in which order, and whose turn it is."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Coalesce, Lower, NullIf
from django.http import HttpRequest
from django.utils import timezone

from reviews.models import Dataset, Membership, Role, Survey, Verdict
from reviews.services.notifications import is_ready_to_sign
from reviews.signoff.status import SurveyStatus, statuses
from reviews.views.base import map_settings, user_of

_PAGE_SIZE = 50
_SEARCHED = (
    *("name", "registry_number", "vessel", "project__name"),
    *("assignee__username", "assignee__first_name"),
)


@dataclass
class Row:
    status: SurveyStatus
    user: User
    role: Role

    @property
    def survey(self) -> Survey:
        return self.status.survey

    @property
    def is_overdue(self) -> bool:
        is_open = self.survey.state == Survey.State.OPEN
        return is_open and (self.survey.due_date or date.max) < timezone.localdate()

    @cached_property
    def my_turn(self) -> str:
        """What the survey waits for this user to do, if anything."""
        status, assignee = self.status, self.survey.assignee_id
        if self.survey.state == Survey.State.SIGNED:
            return ""
        own = {d.state for d in status.current if d.user_name == self.user.username}
        is_supervisor = self.role == Role.SUPERVISOR
        is_reviewer = self.role.includes(Role.REVIEWER) and assignee in (None, self.user.pk)
        may_sign = is_supervisor and is_ready_to_sign(status)
        turns = {
            "Answer the question on your file": Dataset.State.NEEDS_INPUT in own,
            "Settle the unsure candidates": is_supervisor and status.verdicts[Verdict.UNSURE],
            "Judge the candidates": is_reviewer and status.verdicts[Verdict.PENDING],
            "Sign off": may_sign and not status.reasons,
            "Ask for a revision, or sign with waivers": may_sign,
            "Assigned to you": assignee == self.user.pk,
        }
        return next((words for words, holds in turns.items() if holds), "")


@dataclass(frozen=True)
class _View:
    """Only what the database cannot tell is left to `keeps`, which needs every match's status."""

    title: str
    matches: Callable[[], Q] = Q
    keeps: Callable[[Row], object] | None = None


def _open() -> Q:
    return Q(state=Survey.State.OPEN)


_VIEWS = {
    "": _View("All"),
    "mine": _View("Waiting for me", _open, lambda row: row.my_turn),
    "open": _View("Open", _open),
    "overdue": _View("Overdue", lambda: _open() & Q(due_date__lt=timezone.localdate())),
    "ready": _View("Ready to sign", _open, lambda row: is_ready_to_sign(row.status)),
    "signed": _View("Signed", lambda: Q(state=Survey.State.SIGNED)),
}
_COLUMNS = {
    "name": "Survey",
    "project": "Project",
    "status": "Status",
    "assignee": "Assigned to",
    "due": "Due",
    "files": "Files",
    "candidates": "Open candidates",
    "failed": "Failed checks",
    "created": "Created",
}
_STORED_ORDERS: dict[str, Any] = {
    "name": Lower("name"),
    "project": Lower("project__name"),
    "assignee": Lower(Coalesce(NullIf("assignee__first_name", Value("")), "assignee__username")),
    "due": F("due_date"),
    "created": F("pk"),
}
_DERIVED_ORDERS: dict[str, Callable[[Row], Any]] = {
    "status": lambda row: row.status.waiting[1],
    "files": lambda row: len(row.status.current),
    "candidates": lambda row: row.status.open_candidates,
    "failed": lambda row: row.status.failed_checks,
}


def _matching(user: User, asked: Mapping[str, str]) -> QuerySet[Survey]:
    surveys = Survey.visible_to(user).select_related("project", "assignee")
    for word in asked["q"].split()[:20]:
        fields = [(f"{field}__icontains", word) for field in _SEARCHED]
        surveys = surveys.filter(Q(*fields, _connector=Q.OR))
    if asked["project"].isdecimal():
        surveys = surveys.filter(project=int(asked["project"][:18]))
    if asked["assignee"]:
        surveys = surveys.filter(assignee__username=asked["assignee"])
    return surveys


def work_list(request: HttpRequest, memberships: Sequence[Membership]) -> dict[str, Any]:
    asked = {
        name: request.GET.get(name, "").replace("\0", "").strip()
        for name in ("q", "project", "assignee", "show", "sort")
    }
    user, view = user_of(request), _VIEWS.get(asked["show"], _VIEWS[""])
    roles = {member.project_id: Role(member.role) for member in memberships}
    column, is_descending = asked["sort"].removeprefix("-"), asked["sort"].startswith("-")
    surveys = _matching(user, asked).filter(view.matches()).order_by("state", "-pk")
    if (order := _STORED_ORDERS.get(column)) is not None:
        direction = order.desc if is_descending else order.asc
        surveys = surveys.order_by(direction(nulls_last=True), "-pk")

    def rows_of(some: Any) -> list[Row]:
        return [
            Row(status, user, roles.get(status.survey.project_id, Role.VIEWER))
            for status in statuses(some)
        ]

    page: Any
    if view.keeps or column in _DERIVED_ORDERS:
        rows = list(filter(view.keeps, rows_of(surveys)))
        if column in _DERIVED_ORDERS:
            rows.sort(key=_DERIVED_ORDERS[column], reverse=is_descending)
        page = Paginator(rows, _PAGE_SIZE).get_page(request.GET.get("page"))
        rows = list(page)
    else:
        page = Paginator(surveys, _PAGE_SIZE).get_page(request.GET.get("page"))
        rows = rows_of(page)
    assignees = User.objects.filter(assigned_surveys__in=Survey.visible_to(user))
    return {
        "page": page,
        "rows": rows,
        "asked": asked,
        "is_narrowed": any(value for name, value in asked.items() if name != "sort"),
        "views": {key: one.title for key, one in _VIEWS.items()},
        "headings": [_heading(key, column, is_descending) for key in _COLUMNS],
        "assignees": assignees.distinct().order_by("username"),
        "map": map_settings([]) | {"surveys": list(filter(None, map(_on_map, rows)))},
    }


def _heading(key: str, column: str, is_descending: bool) -> dict[str, Any]:
    is_number = key in ("files", "candidates", "failed")
    descends_next = not is_descending if key == column else is_number
    return {
        "title": _COLUMNS[key],
        "is_number": is_number,
        "order": ("descending" if is_descending else "ascending") if key == column else "",
        "next": f"-{key}" if descends_next else key,
    }


def _on_map(row: Row) -> dict[str, Any] | None:
    rings = [ring for dataset in row.status.current if (ring := dataset.info.get("footprint"))]
    if not rings:
        return None
    tone, words = row.status.waiting
    return {
        "name": row.survey.name,
        "page": row.survey.get_absolute_url(),
        "tone": tone,
        "status": words,
        "footprints": rings,
    }

"""What a report has to tell, and which files and runs need more than a row."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from django.contrib.auth.models import User
from django.db.models import Count, F, Max, Min, Q

from reviews.extensions import extension_of
from reviews.models import Dataset, Decision, SignOff
from reviews.reports.typeset import isolated
from reviews.signoff.like_findings import by_written_reason
from reviews.signoff.matrix import Matrix, matrix_of
from reviews.signoff.notices import about_fonts, notices
from reviews.signoff.reasons import Kind
from reviews.signoff.status import RunStatus, SurveyStatus
from reviews.signoff.strictness import short_of_survey

_TILES_LISTED = 5
_ALL_IN_FULL = 8  # runs; a survey this small has room for the maps and charts of each


def when(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def has_many_tiles(datasets: Iterable[Dataset]) -> bool:
    """Whether the point clouds are summed up rather than listed."""
    return sum(one.kind == Dataset.Kind.LIDAR for one in datasets) > _TILES_LISTED


def person(account: str, full_name: str) -> str:
    return f"{isolated(full_name)} ({isolated(account)})" if full_name else isolated(account)


@dataclass
class Contents:
    status: SurveyStatus
    signing: SignOff
    is_draft: bool

    @cached_property
    def _full_names(self) -> dict[str, str]:
        return dict(User.objects.exclude(first_name="").values_list("username", "first_name"))

    def name_of(self, account: str) -> str:
        return person(account, self._full_names.get(account, ""))

    @cached_property
    def matrix(self) -> Matrix:
        return matrix_of(self.status, [waiver["key"] for waiver in self.signing.waivers])

    @cached_property
    def waivers(self) -> dict[str, list[str]]:
        return by_written_reason(self.signing.waivers)

    @cached_property
    def notices(self) -> list[str]:
        written = about_fonts([self.signing.statement, *self.waivers])
        return [*notices(self.status, self.signing.user_name), *written]

    @cached_property
    def unanswered(self) -> list[str]:
        """Only a draft has any."""
        waived = {waiver["key"].partition("~")[0] for waiver in self.signing.waivers}
        return [reason.message for reason in self.status.reasons if reason.key not in waived]

    @cached_property
    def reviewers(self) -> list[tuple[str, int, int, datetime, datetime]]:
        """Those who judged earlier revisions too: their accepted fliers have since been fixed."""
        runs = [one.run.pk for one in self.status.reported]
        stands = Q(candidate__run__in=runs, version=F("candidate__version"))
        decisions = Decision.objects.filter(candidate__run__survey=self.status.survey)
        return list(
            decisions.values_list("user_name")
            .annotate(
                made=Count("pk", filter=Q(inherited_from=None)),
                in_force=Count("pk", filter=stands),
                first=Min("at"),
                last=Max("at"),
            )
            .order_by("user_name")
        )

    @cached_property
    def sound(self) -> list[Dataset]:
        """Files that passed every check that they had, and on which nothing needed a waiver."""
        lineages = self.status.lineages
        found = {lineages[pk] for reason in self.status.reasons for pk in reason.datasets}
        return [
            dataset
            for dataset, cells in self.matrix.rows
            if lineages[dataset.pk] not in found
            and any(cell and cell.state == "passed" for cell in cells)
        ]

    def limits_of(self, one: RunStatus) -> str:
        """Why a run's outcome may not be taken for the survey's."""
        run, check = one.run, one.run.declaration
        if not self.status.counts(run):
            return " (it no longer counts)"
        is_partial = one.is_done and check and check.automatic and short_of_survey(self.status, run)
        return " (narrower or looser than the standard)" if is_partial else ""

    @cached_property
    def in_full(self) -> list[RunStatus]:
        """The runs that get a section each."""
        runs = self.status.reported
        return runs if len(runs) <= _ALL_IN_FULL else list(filter(self._has_more_to_show, runs))

    def _has_more_to_show(self, one: RunStatus) -> bool:
        """A question that could not be answered has no map: its waiver says all there is."""
        check = one.run.declaration
        return bool(
            not (check and check.automatic)
            or self.limits_of(one)
            or any(reason.kind != Kind.UNCHECKED for reason in one.reasons())
            or (one.is_done and any(extension_of(check.name).report(one.run)))
        )

"""Where surveys stand: what is required, what was found, and so what blocks sign-off."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from django.db.models import Count, Prefetch, Q, QuerySet, Sum, Value

from reviews.models import (
    Candidate,
    Dataset,
    Fate,
    Run,
    RunInput,
    SavedStandard,
    Survey,
    Task,
    Verdict,
)
from reviews.signoff.findings import lost_ground, open_findings, outdated_words
from reviews.signoff.made_grids import stale_grids
from reviews.signoff.reasons import Kind, Reason
from reviews.signoff.records import SurveyRecords
from reviews.signoff.requirements import Requirement, reasons_of_requirements, requirements
from reviews.signoff.run_status import RunStatus

__all__ = [
    "Reason",
    "RunStatus",
    "SurveyStatus",
    "outdated_words",
    "records_of",
    "status_of",
    "statuses",
]


class SurveyStatus(SurveyRecords):
    has_work_queued = False  # on a run that has finished

    @cached_property
    def requirements(self) -> list[Requirement]:
        return requirements(self)

    @cached_property
    def _evidence(self) -> set[RunStatus]:
        return {need.evidence for need in self.requirements if need.evidence}

    @cached_property
    def _findings(self) -> list[tuple[RunStatus, Reason]]:
        return list(open_findings(self, self._evidence))

    @cached_property
    def reasons(self) -> list[Reason]:
        return [
            *reasons_of_requirements(self, self.requirements),
            *lost_ground(self),
            *stale_grids(self),
            *(reason for _, reason in self._findings),
        ]

    @cached_property
    def reported(self) -> list[RunStatus]:
        """The runs that a signature rests on: the latest, the evidence, and any with a finding."""
        runs = {*self.latest, *self._evidence, *(one for one, _ in self._findings)}
        return sorted(runs, key=lambda one: one.run.pk)

    @cached_property
    def verdicts(self) -> Counter[str]:
        return sum((status.verdicts for status in self.latest), Counter())

    def _to_judge(self, verdict: str) -> int:
        runs = (one for one in self.in_charge if self.counts(one.run))
        return sum(one.verdicts[verdict] + one.unflagged(verdict) for one in runs)

    @property
    def open_candidates(self) -> int:
        return self._to_judge(Verdict.PENDING) + self._to_judge(Verdict.UNSURE)

    @property
    def failed_checks(self) -> int:
        return sum(len(status.outcomes("fail")) or status.has_failed for status in self.latest)

    @property
    def is_busy(self) -> bool:
        return (
            self.has_work_queued
            or any(s.run.is_unfinished for s in self.runs)
            or any(d.state == Dataset.State.INGESTING for d in self.current)
        )

    @property
    def lacks_runs(self) -> bool:
        """Whether a required check has no evidence, and none is on its way."""
        return not self.is_busy and any(
            need.is_required and not need.evidence for need in self.requirements
        )

    @property
    def waiting(self) -> tuple[str, str]:
        """A tone, and who is to act next."""
        if self.survey.state == Survey.State.SIGNED:
            return "pass", "Signed off"
        if any(reason.kind == Kind.DAMAGED for reason in self.reasons):
            return "fail", "Waiting for a file to be sent again"
        if asking := [d for d in self.current if d.state == Dataset.State.NEEDS_INPUT]:
            return "open", f"Waiting for {asking[0].user_name} to answer a question"
        if self.is_busy:
            return "busy", "Checks are running"
        if not self.latest:
            usable = any(d.state == Dataset.State.READY for d in self.current)
            return (
                "skip",
                "Waiting for a check to be started" if usable else "Waiting for an upload",
            )
        if self._to_judge(Verdict.PENDING):
            return "open", "Waiting for reviewers"
        if self.verdicts[Verdict.UNSURE]:
            return "open", "Waiting for a supervisor's verdicts"
        if self.reasons:
            return "fail", "Waiting for a revision, or for waivers"
        return "pass", "Ready for a supervisor to sign"


def _load(surveys: list[Survey], *, with_verdicts: bool) -> list[SurveyStatus]:
    datasets, runs = defaultdict(list), defaultdict(list)
    for dataset in Dataset.objects.filter(survey__in=surveys).order_by("pk"):
        datasets[dataset.survey_id].append(dataset)
    inputs = Prefetch("inputs", RunInput.objects.select_related("dataset").defer("dataset__info"))
    by_id = {}
    for run in (
        Run.objects.filter(survey__in=surveys)
        .defer("result")
        .prefetch_related(inputs)
        .order_by("pk")
    ):
        by_id[run.pk] = RunStatus(run, Counter())
        runs[run.survey_id].append(by_id[run.pk])
    if with_verdicts:
        _count_verdicts(surveys, by_id)
    own = SavedStandard.objects.filter(project__in={survey.project_id for survey in surveys})
    saved = {
        (project, name): values
        for project, name, values in own.values_list("project", "name", "parameters")
    }
    return [
        SurveyStatus(
            survey,
            datasets[survey.pk],
            runs[survey.pk],
            saved.get((survey.project_id, survey.profile)),
        )
        for survey in surveys
    ]


def _count_verdicts(surveys: list[Survey], runs: dict[int, RunStatus]) -> None:
    """Only for runs that were done when they were loaded: another may have finished since."""
    done: dict[str, Any] = {"run__survey__in": surveys, "run__state": Run.State.DONE}
    candidates = Candidate.objects.filter(**done)
    nodes = candidates.values_list("run", "verdict").annotate(Count("pk"), Sum("pk"))
    for run_id, key, count, id_sum in nodes.union(*_group_counts(candidates), all=True):
        if (one := runs.get(run_id)) and one.is_done and key in Verdict.values:
            one.verdicts[key], one.id_sums[key] = count, int(id_sum)
        elif one and one.is_done:
            one.groups[key] = count
    fates = Fate.objects.filter(
        **done, candidate__run__state=Run.State.DONE, candidate__run__set_aside_reason=""
    )
    rows = fates.values_list("run", "kind", "candidate__verdict")
    for run_id, kind, verdict, count, id_sum in rows.annotate(Count("pk"), Sum("candidate")):
        if (one := runs.get(run_id)) and one.is_done:
            one.fates[kind, verdict], one.id_sums[kind, verdict] = count, int(id_sum)


def _group_counts(candidates: QuerySet[Candidate]) -> Iterator[QuerySet[Any]]:
    """`RunStatus.groups`, in rows shaped like the counts of verdicts, to share their query."""
    grouped = candidates.filter(group__isnull=False).values_list("run")
    for key, verdicts in {
        "all": Verdict.values,
        "open": [Verdict.PENDING, Verdict.UNSURE],
        "fliers": [Verdict.ACCEPTED],
    }.items():
        count = Count("group", filter=Q(verdict__in=verdicts), distinct=True)
        yield grouped.annotate(key=Value(key), count=count, id_sum=Value(0))


def statuses(surveys: Iterable[Survey]) -> list[SurveyStatus]:
    """In the same few queries, however many surveys there are."""
    surveys = list(surveys)
    tasks = Task.objects.filter(kind=Task.Kind.EVIDENCE, run__survey__in=surveys)
    busy = set(tasks.exclude(state=Task.State.DONE).values_list("run__survey", flat=True))
    found = _load(surveys, with_verdicts=True)
    for status in found:
        status.has_work_queued = status.survey.pk in busy
    return found


def status_of(survey: Survey) -> SurveyStatus:
    return statuses([survey])[0]


def records_of(survey: Survey) -> SurveyRecords:
    """Without any count of verdicts, so that its cost does not grow with the candidates."""
    return _load([survey], with_verdicts=False)[0]

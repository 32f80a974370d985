"""Where surveys stand: their current datasets, the runs that count, and what blocks sign-off."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Count, Prefetch

from checks.aliases import alias_attribute
from reviews.models import Candidate, Dataset, Run, RunInput, Survey, Verdict
from reviews.services.runs import describe_run


@dataclass(frozen=True)
class Reason:
    """Something that stands before sign-off. A waiver under `key` lifts it, if it is waivable."""

    key: str
    message: str
    waivable: bool
    page: str = ""


@dataclass(frozen=True)
class RunStatus:
    run: Run
    verdicts: Counter[str]

    @property
    def total(self) -> int:
        return self.verdicts.total()

    @property
    def open(self) -> int:
        return self.verdicts[Verdict.PENDING] + self.verdicts[Verdict.UNSURE]

    @property
    def fliers_in_grid(self) -> int:
        """With those accepted earlier that are still there, though this run does not flag them."""
        return int(self.verdicts[Verdict.ACCEPTED] + (self.run.revision or {}).get("unflagged", 0))

    def outcomes(self, *statuses: str) -> list[dict[str, str]]:
        return [outcome for outcome in self.run.outcomes if outcome["status"] in statuses]

    @property
    def has_failed(self) -> bool:
        return self.run.state == Run.State.FAILED or bool(self.outcomes("fail"))

    @property
    def badge(self) -> tuple[str, str]:
        """A tone (busy, pass, open, fail, skip) and a few words."""
        if self.run.is_unfinished:
            return "busy", self.run.state.capitalize()
        if self.run.state != Run.State.DONE:
            return ("fail", "Could not check") if self.has_failed else ("skip", "Cancelled")
        if self.open:
            return "open", f"{self.open:,} to judge"
        skipped = self.outcomes("not_run")
        if failed := self.outcomes("fail"):
            rest = f", {len(skipped)} not run" if skipped else ""
            return "fail", f"{len(failed)} of {len(self.run.outcomes)} failed{rest}"
        if self.fliers_in_grid:
            return "fail", f"{self.fliers_in_grid:,} accepted"
        if skipped:
            return "skip", f"{len(skipped)} of {len(self.run.outcomes)} not run"
        if self.total:
            return "pass", f"All {self.total:,} rejected"
        return (
            ("pass", "Pass") if self.outcomes("pass") == self.run.outcomes else ("open", "Warning")
        )

    def reasons(self) -> Iterator[Reason]:
        run, name = self.run, describe_run(self.run)
        key, page = f"run-{run.pk}", run.get_absolute_url()
        if run.state in (Run.State.FAILED, Run.State.CANCELLED):
            yield Reason(f"{key}-{run.state}", f"{name} did not finish. {run.message}", True, page)
        for verdict in (Verdict.PENDING, Verdict.UNSURE):
            if count := self.verdicts[verdict]:
                yield Reason(
                    f"{key}-{verdict}",
                    f"{name}: {_candidates(count)} {verdict}.",
                    False,
                    f"{page}review/",
                )
        if count := self.fliers_in_grid:
            still = ", and still in the grid" * (run.check_name == "fliers")
            message = f"{name}: {_candidates(count)} accepted{still}."
            yield Reason(f"{key}-accepted", message, True, f"{page}review/")
        if count := (run.revision or {}).get("unsure_unflagged", 0):
            message = (
                f"{name}: {_candidates(count)} unsure in an earlier run, and no longer flagged "
                "although the grid has not changed there."
            )
            yield Reason(f"{key}-unsure-before", message, True, page)
        # A warning that no verdict can settle needs a waiver too.
        for outcome in self.outcomes("fail", "not_run", *(() if self.total else ("review",))):
            what = {"fail": "failed", "not_run": "was not run", "review": "needs a look"}[
                outcome["status"]
            ]
            message = f"{name}: {outcome['title']} {what}. {outcome['summary']}"
            if outcome["summary"].startswith(f"{outcome['title']} not run"):
                message = f"{name}: {outcome['summary']}"
            yield Reason(f"{key}-{outcome['key']}", message, True, page)


def _candidates(count: int) -> str:
    return "1 candidate is" if count == 1 else f"{count:,} candidates are"


def outdated_words(status: RunStatus) -> str:
    return (
        f"{describe_run(status.run)} ({status.badge[1].lower()}) has not been run again since an "
        "input changed."
    )


def _reasons_of(dataset: Dataset, is_checked: bool) -> Iterator[Reason]:
    key, page, name = f"dataset-{dataset.pk}", dataset.get_absolute_url(), dataset.name
    if dataset.state == Dataset.State.INGESTING:
        yield Reason(f"{key}-ingesting", f"{name} is still being read.", False, page)
    elif dataset.state == Dataset.State.NEEDS_INPUT:
        message = f"{name} is unchecked: it waits for an answer."
        yield Reason(f"{key}-unchecked", message, True, page)
    elif dataset.state == Dataset.State.REFUSED:
        message = f"{name} is unchecked: it was refused, and has not been withdrawn."
        yield Reason(f"{key}-unchecked", message, True, page)
    elif dataset.kind in ("grid", "lidar") and not is_checked:
        yield Reason(f"{key}-unchecked", f"No check has been run on {name}.", True, page)


class SurveyStatus:
    def __init__(
        self, survey: Survey, datasets: Sequence[Dataset], runs: Sequence[RunStatus]
    ) -> None:
        self.survey, self.datasets, self.runs = survey, datasets, runs

    # Names of version 0.1.0.
    heirs = alias_attribute("current_revisions")
    board = alias_attribute("latest_by_check")

    @cached_property
    def replaced(self) -> set[int]:
        """A revision takes over once it is ready, and steps back if it is withdrawn."""
        earlier = {dataset.pk: dataset.replaces_id for dataset in self.datasets}
        replaced = set()
        for dataset in self.datasets:
            ancestor = (
                dataset.replaces_id
                if dataset.state == Dataset.State.READY and not dataset.withdrawn
                else None
            )
            while ancestor is not None:
                replaced.add(ancestor)
                ancestor = earlier[ancestor]
        return replaced

    @cached_property
    def current(self) -> list[Dataset]:
        return [d for d in self.datasets if not d.withdrawn and d.pk not in self.replaced]

    def _counts(self, run: Run) -> bool:
        """False once what it read has been replaced, withdrawn or read differently."""
        return all(
            used.still_holds and used.dataset_id not in self.replaced for used in run.inputs.all()
        )

    @cached_property
    def first_revisions(self) -> dict[int, int]:
        """For each dataset, the upload with which its line of revisions began."""
        first: dict[int, int] = {}
        for dataset in self.datasets:
            first[dataset.pk] = first[dataset.replaces_id] if dataset.replaces_id else dataset.pk
        return first

    @cached_property
    def current_revisions(self) -> dict[int, Dataset]:
        """For each dataset, the current one that stands for it: itself, or another revision."""
        first = self.first_revisions
        ready_last = sorted(self.current, key=lambda dataset: dataset.state == Dataset.State.READY)
        current = {first[dataset.pk]: dataset for dataset in ready_last}
        return {own: current[root] for own, root in first.items() if root in current}

    @cached_property
    def outdated(self) -> list[RunStatus]:
        """Runs that have stopped counting, of checks that have not been made again since."""
        last: dict[tuple[int, str], RunStatus] = {}
        for status in self.runs:
            own = [one.pk for one in status.run.subjects if one.survey_id == self.survey.pk]
            if status.run.state == Run.State.DONE and all(
                pk in self.current_revisions for pk in own
            ):
                last |= {
                    (self.current_revisions[pk].pk, status.run.check_name): status for pk in own
                }
        unrepeated = {
            one.run.pk: one for place, one in last.items() if place not in self.latest_by_check
        }
        return list(unrepeated.values())

    @cached_property
    def latest_by_check(self) -> dict[tuple[int, str], RunStatus]:
        """The latest run by dataset and check. A cancelled run does not displace an earlier one."""
        latest: dict[tuple[int, str], RunStatus] = {}
        for status in (status for status in self.runs if self._counts(status.run)):
            for dataset in status.run.subjects:
                place = dataset.pk, status.run.check_name
                if dataset.survey_id == self.survey.pk and (
                    status.run.state != Run.State.CANCELLED or place not in latest
                ):
                    latest[place] = status
        return latest

    @cached_property
    def latest(self) -> list[RunStatus]:
        return sorted(
            {s.run.pk: s for s in self.latest_by_check.values()}.values(), key=lambda s: s.run.pk
        )

    @cached_property
    def verdicts(self) -> Counter[str]:
        return sum((status.verdicts for status in self.latest), Counter())

    @property
    def open_candidates(self) -> int:
        return sum(status.open for status in self.latest)

    @property
    def failed_checks(self) -> int:
        return sum(len(status.outcomes("fail")) or status.has_failed for status in self.latest)

    @property
    def is_busy(self) -> bool:
        return any(s.run.is_unfinished for s in self.runs) or any(
            d.state == Dataset.State.INGESTING for d in self.current
        )

    def _was_sent_again(self, dataset: Dataset) -> bool:
        """A refused file is settled by a later one of its name, or in its intended place."""
        return dataset.state == Dataset.State.REFUSED and (
            dataset.replaces_id in self.replaced
            or any(
                later.pk > dataset.pk and later.name == dataset.name and later.state == "ready"
                for later in self.current
            )
        )

    @cached_property
    def reasons(self) -> list[Reason]:
        reasons = (
            []
            if self.latest
            else [Reason("no-runs", "No check has been run on the current files.", False)]
        )
        checked = {used.dataset_id for status in self.latest for used in status.run.inputs.all()}
        for dataset in self.current:
            if not self._was_sent_again(dataset):
                reasons += _reasons_of(dataset, dataset.pk in checked)
        for run in (status.run for status in self.runs if status.run.is_unfinished):
            reasons.append(
                Reason(
                    f"run-{run.pk}-unfinished",
                    f"{describe_run(run)} is {run.state}.",
                    False,
                    run.get_absolute_url(),
                )
            )
        reasons += [
            Reason(
                f"run-{one.run.pk}-outdated", outdated_words(one), True, one.run.get_absolute_url()
            )
            for one in self.outdated
            if any(one.reasons())
        ]
        return reasons + [reason for status in self.latest for reason in status.reasons()]

    @property
    def waiting(self) -> tuple[str, str]:
        """A tone, and who is to act next."""
        if self.survey.state == Survey.State.SIGNED:
            return "pass", "Signed off"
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
        if self.verdicts[Verdict.PENDING]:
            return "open", "Waiting for reviewers"
        if self.verdicts[Verdict.UNSURE]:
            return "open", "Waiting for a supervisor's verdicts"
        if self.reasons:
            return "fail", "Waiting for a revision, or for waivers"
        return "pass", "Ready for a supervisor to sign"


def statuses(surveys: Iterable[Survey]) -> list[SurveyStatus]:
    """In four queries, however many surveys there are."""
    surveys = list(surveys)
    datasets, runs, verdicts = (
        defaultdict(list),
        defaultdict(list),
        defaultdict[int, Counter[str]](Counter),
    )
    for dataset in Dataset.objects.filter(survey__in=surveys).order_by("pk"):
        datasets[dataset.survey_id].append(dataset)
    counted = Candidate.objects.filter(run__survey__in=surveys, run__state=Run.State.DONE)
    for run_id, verdict, count in counted.values_list("run", "verdict").annotate(Count("pk")):
        verdicts[run_id][verdict] = count
    inputs = Prefetch("inputs", RunInput.objects.select_related("dataset").defer("dataset__info"))
    for run in (
        Run.objects.filter(survey__in=surveys)
        .defer("result")
        .prefetch_related(inputs)
        .order_by("pk")
    ):
        runs[run.survey_id].append(RunStatus(run, verdicts[run.pk]))
    return [SurveyStatus(survey, datasets[survey.pk], runs[survey.pk]) for survey in surveys]


def status_of(survey: Survey) -> SurveyStatus:
    return statuses([survey])[0]

"""What a survey has on record: which files and runs count, and which run follows which."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from checks.aliases import alias_attribute
from reviews.models import Dataset, Run, Survey
from reviews.signoff.run_status import RunStatus


class SurveyRecords:
    """`saved_standard` is the parameters of the survey's standard, if it is the project's own."""

    def __init__(
        self,
        survey: Survey,
        datasets: Sequence[Dataset],
        runs: Sequence[RunStatus],
        saved_standard: Mapping[str, Any] | None = None,
    ) -> None:
        self.survey, self.datasets, self.runs = survey, datasets, runs
        self.saved_standard = saved_standard

    # Names of version 0.1.0.
    heirs = alias_attribute("current_revisions")
    board = alias_attribute("latest_by_check")

    @property
    def built_in_standard(self) -> str:
        return str((self.saved_standard or {}).get("profile", self.survey.profile))

    @cached_property
    def by_id(self) -> dict[int, Dataset]:
        return {dataset.pk: dataset for dataset in self.datasets}

    def ancestors(self, dataset: Dataset) -> list[Dataset]:
        """What it replaces, and what that replaces in turn."""
        found = []
        while earlier := dataset.replaces_id:
            dataset = self.by_id[earlier]
            found.append(dataset)
        return found

    @cached_property
    def replaced(self) -> set[int]:
        """A revision takes over once it has been read, and steps back if it is withdrawn."""
        replaced: set[int] = set()
        for dataset in reversed(self.datasets):
            if dataset.was_read and not dataset.withdrawn and dataset.pk not in replaced:
                replaced.update(ancestor.pk for ancestor in self.ancestors(dataset))
        return replaced

    @cached_property
    def current(self) -> list[Dataset]:
        return [d for d in self.datasets if not d.withdrawn and d.pk not in self.replaced]

    @cached_property
    def first_revisions(self) -> dict[int, int]:
        """For each dataset, the upload with which its revisions began."""
        first: dict[int, int] = {}
        for dataset in self.datasets:
            first[dataset.pk] = first[dataset.replaces_id] if dataset.replaces_id else dataset.pk
        return first

    @cached_property
    def current_revisions(self) -> dict[int, Dataset]:
        """For each dataset, the current one that stands for it: itself, or another revision."""
        first = self.first_revisions
        ready_last = sorted(self.current, key=lambda dataset: dataset.was_read)
        current = {first[dataset.pk]: dataset for dataset in ready_last}
        return {own: current[root] for own, root in first.items() if root in current}

    @cached_property
    def lineages(self) -> dict[int, int]:
        """For each dataset, a number that it shares with its revisions and with the same bytes."""
        lineage, first_with = dict(self.first_revisions), dict[str, int]()
        for dataset in self.datasets:
            own, other = (
                lineage[dataset.pk],
                lineage[first_with.setdefault(dataset.sha256, dataset.pk)],
            )
            if own != other:
                lineage = {pk: other if number == own else number for pk, number in lineage.items()}
        return lineage

    def counts(self, run: Run) -> bool:
        """False once it is set aside, or what it read is replaced, withdrawn or read anew."""
        return not run.set_aside_reason and all(
            used.still_holds and used.dataset_id not in self.replaced for used in run.inputs.all()
        )

    @cached_property
    def _lineages_checked(self) -> dict[RunStatus, frozenset[int]]:
        return {one: frozenset(self.lineages[d.pk] for d in one.subjects) for one in self.runs}

    @cached_property
    def _runs_by_lineage(self) -> dict[tuple[str, int], list[RunStatus]]:
        runs = defaultdict(list)
        for one, lineages in self._lineages_checked.items():
            for lineage in lineages:
                runs[one.run.check_name, lineage].append(one)
        return runs

    def runs_before(self, later: RunStatus) -> list[RunStatus]:
        """The finished runs of its check on the same data, or on other revisions of it."""
        own = self._lineages_checked[later]
        alike = {
            one for lineage in own for one in self._runs_by_lineage[later.run.check_name, lineage]
        }
        found = [
            one
            for one in alike
            if one.is_done and one.run.pk < later.run.pk and self._lineages_checked[one] <= own
        ]
        return sorted(found, key=lambda one: one.run.pk)

    def runs_after(self, earlier: RunStatus) -> list[RunStatus]:
        """The finished runs that have it among their `runs_before`, and are not set aside."""
        own = self._lineages_checked[earlier]
        return [
            one
            for one in (self._runs_by_lineage[earlier.run.check_name, min(own)] if own else ())
            if one.is_done
            and one.run.pk > earlier.run.pk
            and own <= self._lineages_checked[one]
            and not one.run.set_aside_reason
        ]

    def speaks_for(self, later: RunStatus, earlier: RunStatus) -> bool:
        """Whether one of `runs_after` is about the data as it now is, at least as nearly."""
        if self.counts(later.run):
            return True
        is_withdrawn = any(dataset.withdrawn for dataset in later.subjects)
        return not self.counts(earlier.run) and not is_withdrawn

    def successor(self, earlier: RunStatus) -> RunStatus | None:
        """The latest run that has taken its candidates over, by flagging them or by their fates."""
        for later in reversed(self.runs_after(earlier)):
            if later.run.accounts_for is not None:
                has_them = earlier.run.pk in later.run.accounts_for
            else:  # version 0.1.0 lost the pending ones that other parameters did not flag
                has_them = later.run.parameters == earlier.run.parameters or not self.counts(
                    earlier.run
                )
            if has_them and self.speaks_for(later, earlier):
                return later
        return None

    @cached_property
    def in_charge(self) -> list[RunStatus]:
        """The runs in which candidates are judged. Every candidate ever raised is in their care."""
        return [
            one
            for one in self.runs
            if one.is_done and not one.run.set_aside_reason and not self.successor(one)
        ]

    @cached_property
    def outdated(self) -> list[RunStatus]:
        """Runs that have stopped counting, of checks that have not been made again since."""
        return [one for one in self.in_charge if not self.counts(one.run)]

    @cached_property
    def latest_by_check(self) -> dict[tuple[int, str], RunStatus]:
        """The latest run by dataset and check. A cancelled run does not displace an earlier one."""
        latest: dict[tuple[int, str], RunStatus] = {}
        for status in (status for status in self.runs if self.counts(status.run)):
            for dataset in status.subjects:
                place = dataset.pk, status.run.check_name
                if status.run.state != Run.State.CANCELLED or place not in latest:
                    latest[place] = status
        return latest

    @cached_property
    def latest(self) -> list[RunStatus]:
        return sorted(set(self.latest_by_check.values()), key=lambda one: one.run.pk)

    def is_revised(self, later: Run, earlier: Run, *, but_for: Sequence[str] = ()) -> bool:
        """Whether the later run read changed data in place of some that the earlier one read."""
        then, now = (
            [
                used.dataset
                for used in run.inputs.all()
                if used.role not in but_for and used.dataset_id in self.by_id
            ]
            for run in (earlier, later)
        )
        lineages = {self.lineages[dataset.pk] for dataset in now}
        digests = {dataset.sha256 for dataset in now}
        return any(self.lineages[one.pk] in lineages and one.sha256 not in digests for one in then)

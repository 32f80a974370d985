"""Where one run stands, by its outcomes and today's verdicts."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from reviews.models import Dataset, Fate, Run, Verdict
from reviews.signoff.reasons import Reason
from reviews.wording.verdicts import tally

OutcomeDocument = dict[str, Any]


@dataclass(frozen=True)
class RunStatus:
    """`fates` counts earlier runs' candidates that this one lacks, by fate and verdict.

    `id_sums` adds up the ids under each key of either count, so that a swap of two shows.
    `groups` counts findings, where candidates have them: `all`, those with an `open` node, and
    `fliers`, which have an accepted one.
    """

    run: Run
    verdicts: Counter[str]
    fates: Counter[tuple[str, str]] = field(default_factory=Counter)
    id_sums: Counter[Any] = field(default_factory=Counter)
    groups: dict[str, int] = field(default_factory=dict)

    def __hash__(self) -> int:
        return hash(self.run.pk)

    @cached_property
    def subjects(self) -> list[Dataset]:
        """Those of its own survey."""
        return [one for one in self.run.subjects if one.survey_id == self.run.survey_id]

    @property
    def is_done(self) -> bool:
        return self.run.state == Run.State.DONE

    @property
    def total(self) -> int:
        return self.verdicts.total()

    @property
    def findings(self) -> int:
        return self.groups.get("all", self.total)

    @property
    def open(self) -> int:
        return self.verdicts[Verdict.PENDING] + self.verdicts[Verdict.UNSURE]

    def unflagged(self, verdict: str) -> int:
        """Earlier candidates that are still there, though this run does not flag them."""
        if self.run.accounts_for is not None:
            return self.fates[Fate.Kind.UNFLAGGED, verdict]
        counted_as = {"accepted": "unflagged", "unsure": "unsure_unflagged"}  # by version 0.1.0
        return int((self.run.revision or {}).get(counted_as.get(verdict), 0))

    @property
    def fliers_in_grid(self) -> int:
        """With those accepted earlier that are still there, though this run does not flag them."""
        return self.verdicts[Verdict.ACCEPTED] + self.unflagged(Verdict.ACCEPTED)

    @cached_property
    def real_shoals(self) -> int:
        if not self.verdicts[Verdict.REJECTED]:
            return 0
        return self.run.candidates.filter(verdict=Verdict.REJECTED, offset__gt=0).count()

    def apart_from_candidates(self, outcome: OutcomeDocument) -> str:
        """The status that is left of an outcome when its candidates are left to speak for it."""
        status = str(outcome["status"])
        if not self.total:
            return status
        return outcome.get("if_cleared") or ("pass" if status == "review" else status)

    def status_now(self, outcome: OutcomeDocument) -> str:
        is_cleared = self.verdicts[Verdict.REJECTED] == self.total and outcome.get("if_cleared")
        return self.apart_from_candidates(outcome) if is_cleared else str(outcome["status"])

    def outcomes(self, *statuses: str) -> list[OutcomeDocument]:
        return [outcome for outcome in self.run.outcomes if self.status_now(outcome) in statuses]

    def outcome(self, key: str) -> OutcomeDocument | None:
        return next((outcome for outcome in self.run.outcomes if outcome["key"] == key), None)

    @property
    def unsettled(self) -> list[OutcomeDocument]:
        """The outcomes that no verdict can settle."""
        return [
            outcome
            for outcome in self.run.outcomes
            if self.apart_from_candidates(outcome) != "pass" and not outcome.get("advisory")
        ]

    @property
    def has_failed(self) -> bool:
        return self.run.state == Run.State.FAILED or bool(self.outcomes("fail"))

    @property
    def badge(self) -> tuple[str, str]:
        """A tone (busy, pass, open, fail, skip) and a few words."""
        if self.run.is_unfinished:
            return "busy", self.run.state.capitalize()
        if self.run.set_aside_reason:
            return "skip", "Set aside"
        if not self.is_done:
            return ("fail", "Could not check") if self.has_failed else ("skip", "Cancelled")
        if to_judge := self.groups.get("open", self.open) + self.unflagged(Verdict.PENDING):
            return "open", f"{to_judge:,} to judge"
        skipped = self.outcomes("not_run")
        if failed := self.outcomes("fail"):
            rest = f", {len(skipped)} not run" if skipped else ""
            return "fail", f"{len(failed)} of {len(self.run.outcomes)} failed{rest}"
        if self.fliers_in_grid:
            own = self.groups.get("fliers", self.verdicts[Verdict.ACCEPTED])
            count = own + self.unflagged(Verdict.ACCEPTED)
            return "fail", tally(self.run.declaration, {Verdict.ACCEPTED: count})
        if any(
            kind == Fate.Kind.DEEPENED and verdict != Verdict.ACCEPTED
            for kind, verdict in self.fates
        ):
            return "fail", "A shoal is gone"
        if skipped:
            return "skip", f"{len(skipped)} of {len(self.run.outcomes)} not run"
        if self.unsettled or self.outcomes("warning") or not self.run.outcomes:
            return "open", "Warning"
        if not self.total:
            return "pass", "Pass"
        return "pass", tally(self.run.declaration, {Verdict.REJECTED: self.findings})

    def reasons(self) -> Iterator[Reason]:
        """What would stand before sign-off if this were the only run."""
        from reviews.signoff.findings import reasons_of_run

        return reasons_of_run(self)

"""Takes the candidates of earlier runs over into a new one, so that none is judged twice or lost.

Each earlier candidate either has its like in the new run, which inherits its verdict, or gets a
`Fate`. All is written in short transactions before the run shows, and `finish` then takes in what
reviewers have decided meanwhile.
"""

from typing import Any

import numpy as np
from django.db.models import F, Q, QuerySet

from checks.arrays import Indexes
from reviews.models import Candidate, Dataset, Decision, Fate, Run, Survey, Verdict
from reviews.revisions.fates import fates_of, surface_of
from reviews.revisions.places import Placed, Placer
from reviews.revisions.siblings import leads_of
from reviews.services.bulk_decisions import settled_event
from reviews.services.rows import BATCH, Transaction, insert_rows, slices
from reviews.signoff.records import SurveyRecords
from reviews.signoff.status import records_of


def _related(records: SurveyRecords, run: Run) -> tuple[list[Run], list[Run]]:
    """The finished runs on the same data: those begun before it, and those that overtook it."""
    own = next(one for one in records.runs if one.run.pk == run.pk)
    return [one.run for one in records.runs_before(own)], [
        one.run for one in records.runs_after(own)
    ]


def _is_alone(run: Run) -> bool:
    """Whether no other run can be related to it. That spares loading a large survey's records."""
    same_bytes = Dataset.objects.filter(
        survey=run.survey_id, sha256__in=run.inputs.values("dataset__sha256")
    )
    others = Run.objects.filter(survey=run.survey_id, check_name=run.check_name).exclude(pk=run.pk)
    return not (
        same_bytes.filter(Q(replaces__isnull=False) | Q(revisions__isnull=False)).exists()
        or others.filter(inputs__dataset__in=same_bytes).exists()
    )


class CarryOver:
    """Make one once the run's candidates are stored. `transaction` locks the survey."""

    def __init__(self, run: Run, transaction: Transaction) -> None:
        self._run, self._transaction = run, transaction
        survey = Survey.objects.get(pk=run.survey_id)
        self._is_alone = _is_alone(run)
        self._earlier: list[Run] = []
        self._overtakers: list[Run] = []
        if not self._is_alone:
            self._records = records_of(survey)
            self._earlier, self._overtakers = _related(self._records, run)
        self._seen = settled_event(survey, self._earlier)
        self._placer = Placer(run.declaration, surface_of(run))
        self._counts: dict[str, int] = {}
        self._now: Placed | None = None
        self._leads: Indexes = np.empty(0, np.int64)

    def _candidates(self) -> QuerySet[Candidate]:
        return Candidate.objects.filter(run__in=self._earlier)

    def write(self) -> None:
        if not (self._earlier or self._overtakers):
            return
        self._now = now = self._placer.place(self._run.candidates.all())
        before = self._placer.place(self._candidates())
        in_force = before.in_force()
        originals = now.matches_in(in_force)
        self._leads = leads_of(now, in_force, originals)
        originals = originals[self._leads]
        self._inherit(in_force, originals)
        if aside := [run.pk for run in self._earlier if run.set_aside_reason]:
            in_force = before[~np.isin(before.run, aside)].in_force()
        if self._earlier:
            self._account_for(in_force, before, now, originals)
        for later in self._overtakers:
            placer = Placer(later.declaration, surface_of(later))
            own = placer.place(self._run.candidates.all())[originals < 0]
            self._write_fates(later, own, placer.place(later.candidates.all()))

    def _write_fates(self, run: Run, earlier: Placed, now: Placed) -> tuple[Placed, Any]:
        missing = earlier[earlier.matches_in(now) < 0]
        is_replaced = missing.matches_in(now, by_place_alone=True) >= 0
        kinds, depths = fates_of(self._records, run, missing, is_replaced)
        rows = zip(missing.id.tolist(), kinds.tolist(), depths.round(4).tolist(), strict=True)
        fates = (
            Fate(run=run, candidate_id=pk, kind=kind, depth=None if np.isnan(depth) else depth)
            for pk, kind, depth in rows
        )
        insert_rows(fates, self._transaction)
        return missing, kinds

    def _account_for(
        self, in_force: Placed, before: Placed, now: Placed, originals: Indexes
    ) -> None:
        missing, kinds = self._write_fates(self._run, in_force, now)
        previous = self._earlier[-1].pk
        is_new = (originals < 0) & (
            now.matches_in(before[before.run == previous], by_place_alone=True) < 0
        )
        is_flier, is_recent = missing.verdict == Verdict.ACCEPTED, missing.run == previous
        is_unflagged, is_flagged = (
            kinds == Fate.Kind.UNFLAGGED,
            missing.matches_in(now, by_place_alone=True) >= 0,
        )
        has_changed = np.isin(kinds, [Fate.Kind.GONE, Fate.Kind.DEEPENED]) & is_flier & is_recent
        flagged_again = int((in_force.verdict == Verdict.ACCEPTED).sum() - is_flier.sum())
        self._counts |= {
            "previous_run": previous,
            "new": int(is_new.sum()),
            "unsure_unflagged": int((is_unflagged & (missing.verdict == Verdict.UNSURE)).sum()),
            "fixed": int((has_changed & ~is_flagged).sum()),
            "still_there": flagged_again
            + int((is_flier & is_unflagged).sum() + (has_changed & is_flagged).sum()),
            "unflagged": int((is_flier & is_unflagged).sum()),
            "outside": int((is_flier & is_recent & (kinds == Fate.Kind.OUTSIDE)).sum()),
        }

    def _inherit(self, earlier: Placed, originals: Indexes) -> None:
        """An undo is inherited too, so that the latest run always has the latest decision."""
        now = self._now
        assert now is not None
        taking = np.flatnonzero(originals >= 0)
        taking = taking[earlier.version[originals[taking]] > 0]
        for batch in slices(taking):
            sources = earlier[originals[batch]]
            latest = Decision.objects.filter(
                candidate__in=sources.id.tolist(), version=F("candidate__version")
            )
            decisions = {decision.candidate_id: decision for decision in latest}
            now.version[batch] += 1
            copies = [
                Decision(
                    candidate_id=pk,
                    version=version,
                    inherited_from_id=run,
                    **{
                        name: getattr(decisions[source], name)
                        for name in ("verdict", "comment", "user_name", "at")
                    },
                )
                for pk, version, source, run in zip(
                    *(
                        column.tolist()
                        for column in (now.id[batch], now.version[batch], sources.id, sources.run)
                    ),
                    strict=True,
                )
            ]
            now.verdict[batch] = [copy.verdict for copy in copies]
            insert_rows(copies, self._transaction, then=self._apply)

    def _apply(self, decisions: list[Decision]) -> None:
        for verdict in {decision.verdict for decision in decisions}:
            own = [decision.candidate_id for decision in decisions if decision.verdict == verdict]
            Candidate.objects.filter(pk__in=own).update(
                verdict=verdict, version=F("version") + 1, changed_in=self._seen + 1
            )

    def _decided_since(self) -> QuerySet[Candidate]:
        return self._candidates().filter(changed_in__gt=self._seen)

    def catch_up(self) -> None:
        """Take in the decisions that have been made on the earlier runs since the last look."""
        if self._now is None:
            return
        decided = self._decided_since()
        self._seen = settled_event(Survey.objects.get(pk=self._run.survey_id), self._earlier)
        changed = self._placer.place(decided).in_force()
        self._inherit(changed, self._now.matches_in(changed)[self._leads])

    def is_outrun(self, survey: Survey) -> bool:
        """Call with the survey locked. Whether another run on the same data has finished since."""
        if self._is_alone:
            return not _is_alone(self._run)
        known = [run.pk for run in (*self._earlier, *self._overtakers)]
        finished = survey.runs.filter(check_name=self._run.check_name, state=Run.State.DONE)
        were_done = {one.run.pk for one in self._records.runs if one.is_done}
        if were_done.issuperset(finished.values_list("pk", flat=True)):
            return False
        earlier, overtakers = _related(records_of(survey), self._run)
        return [run.pk for run in (*earlier, *overtakers)] != known

    def is_behind(self, survey: Survey) -> bool:
        """Call with the survey locked. Whether more is to be caught up on than fits in one step."""
        is_being_decided = settled_event(survey, self._earlier) != survey.event_count
        return is_being_decided or self._decided_since()[BATCH:].exists()

    def finish(self) -> dict[str, int] | None:
        """Call in the transaction that shows the run. Returns how it compares with earlier runs."""
        self.catch_up()
        run = self._run
        run.accounts_for = [earlier.pk for earlier in self._earlier]
        Run.objects.filter(pk=run.pk).update(accounts_for=run.accounts_for)
        for later in Run.objects.filter(pk__in=[one.pk for one in self._overtakers]).only(
            "accounts_for"
        ):
            later.accounts_for = [*(later.accounts_for or ()), run.pk]
            later.save(update_fields=["accounts_for"])
        if self._now is None or not (self._counts and run.candidate_columns):
            return None
        return self._counts | {"inherited": int((self._now.verdict != Verdict.PENDING).sum())}

"""The gate against a plain model of what is wrong with the data, whatever people do."""

import random
from dataclasses import dataclass, replace

import pytest

from reviews.models import Candidate, Dataset, Run
from tests.support.gate import ROCK
from tests.support.team import work

ALLOWED = {"iho-1a": 0.5, "iho-2": 1.0}  # about the TVU at the test grids' depths
UNCERTAINTIES = (0.2, 0.2, 0.8, 3.0)
LOOSER = {
    "grid": [{"tvu_a": 5}, {"checks": "resolution"}],
    "fliers": [{"checks": "5"}, {"min_score": 900, "checks": "8"}],
}


@dataclass(frozen=True)
class Grid:
    """`site` numbers the line of revisions, and sets the depth so that no two share their bytes."""

    site: int
    uncertainty: float
    has_rock: bool
    is_whole: bool = True
    serial: int = 0


class Model:
    """Does one thing at a time through the API, and keeps its own account of the truth."""

    def __init__(self, gate, dice):
        self.gate, self.team, self.dice = gate.begin(), gate.team, dice
        self.profile = "iho-1a"
        self.grids, self.parents, self.withdrawn, self.hidden = {}, {}, set(), set()
        self.verdicts = {}  # by site: the last that the server took for its rock
        self.has_set_aside = False

    # What is true

    def lineage(self, pk):
        return [pk, *self.lineage(self.parents[pk])] if pk else []

    @property
    def current(self):
        kept = [pk for pk in self.grids if pk not in self.withdrawn]
        replaced = {old for pk in kept for old in self.lineage(pk)[1:]}
        return [pk for pk in kept if pk not in replaced]

    def done(self, check):
        return Run.objects.filter(check_name=check, state="done")

    def faults(self):
        """Each must keep the survey from signing without a waiver."""
        for pk in self.current:
            grid = self.grids[pk]
            if pk not in self.hidden:
                if grid.uncertainty > ALLOWED[self.profile]:
                    yield f"{pk} is too uncertain"
                if grid.has_rock and self.verdicts.get(grid.site) != "rejected":
                    yield f"the rock of {pk} is not judged real"
            if not grid.is_whole and any(
                self.grids[old].is_whole for old in self.lineage(pk) if old not in self.hidden
            ):
                yield f"{pk} has lost ground"
        for run in self.done("grid"):
            pk = run.subjects[0].pk
            if any(one["status"] == "fail" for one in run.outcomes) and not self.is_revised(pk):
                yield f"run {run.pk} failed, and {pk} has no revision"
        for site in {
            self.grids[run.subjects[0].pk].site
            for run in self.done("fliers")
            if run.candidates.exists()
        }:
            now = [
                pk for pk in self.current if self.grids[pk].site == site and pk not in self.hidden
            ]
            if self.verdicts.get(site) != "accepted" and not any(
                self.grids[pk].has_rock for pk in now
            ):
                yield f"the rock of site {site} has gone, and nobody judged it false"

    def is_revised(self, pk):
        site = self.grids[pk].site
        return any(later > pk and self.grids[later].site == site for later in self.current)

    def is_sound(self):
        """Whether nothing has ever been wrong, so that no waiver may be asked for."""
        rocks = {grid.site for grid in self.grids.values() if grid.has_rock}
        return (
            bool(self.current)
            and "accepted" not in self.verdicts.values()
            and not (self.hidden or self.has_set_aside or (rocks and self.withdrawn))
            and all(
                grid.uncertainty < min(ALLOWED.values())
                and grid.is_whole
                and grid.has_rock == (grid.site in rocks)
                for grid in self.grids.values()
            )
        )

    # What people do

    def send(self, grid, replaces=None):
        shape, depth = (16, 20 if grid.is_whole else 15), 15 + grid.site / 10
        spikes = {(0, 0): grid.serial / 100, **({ROCK: 3} if grid.has_rock else {})}
        fields = {"replaces": replaces} if replaces else {}
        pk = self.gate.grid(
            "a.tif", spikes, uncertainty=grid.uncertainty, shape=shape, depth=depth, **fields
        )
        self.grids[pk], self.parents[pk] = grid, replaces

    def upload(self):
        self.send(
            Grid(len(self.grids), self.dice.choice(self.uncertainties), self.dice.random() < 0.5)
        )

    def revise(self, pk):
        grid = replace(
            self.grids[pk], uncertainty=self.dice.choice(self.uncertainties), serial=len(self.grids)
        )
        if self.is_careless:
            grid = replace(
                grid, has_rock=self.dice.random() < 0.4, is_whole=self.dice.random() < 0.8
            )
        self.send(grid, pk)

    def withdraw(self, pk):
        self.gate.withdraw(pk)
        self.withdrawn.add(pk)

    def upload_again(self, pk):
        self.withdraw(pk)
        if not self.parents[pk]:
            self.send(self.grids[pk])

    def hide(self, pk):
        if self.is_careless:
            self.team.uploader.api("PATCH", f"datasets/{pk}/", {"kind": "imagery"})
            self.hidden.add(pk)

    def run(self, pk):
        check = self.dice.choice(list(LOOSER))
        if pk not in self.hidden:
            self.gate.run(check, pk, **self.dice.choice([{}, *LOOSER[check]]))

    def decide(self, _):
        if candidates := list(Candidate.objects.filter(run__state="done")):
            verdicts = ["accepted", "rejected", "unsure"] if self.is_careless else ["rejected"]
            self.judge(self.dice.choice(candidates), self.dice.choice(verdicts))

    def judge(self, candidate, verdict):
        body = {"verdict": verdict, "version": candidate.version}
        answer = self.team.reviewer.post(
            f"/api/v1/candidates/{candidate.pk}/decisions/", body, "application/json"
        )
        assert answer.status_code in (201, 409)
        if answer.status_code == 201:
            self.verdicts[self.grids[candidate.run.subjects[0].pk].site] = verdict

    def change_standard(self, _):
        self.profile = self.dice.choice(list(ALLOWED))
        self.gate.change(profile=self.profile)
        for run in Run.objects.filter(state="queued") if self.dice.random() < 0.5 else ():
            self.team.uploader.api("POST", f"runs/{run.pk}/cancel/")

    def stop_automatic_runs(self, _):
        self.gate.change(auto_checks=[], required_checks=["fliers", "grid"])

    def set_aside(self, _):
        if self.is_careless and (run := self.done("fliers").filter(set_aside_reason="").last()):
            self.team.reviewer.api("POST", f"runs/{run.pk}/set-aside/", {"reason": "Oops."})
            self.has_set_aside = True

    def play(self, steps, is_careless):
        self.is_careless = is_careless
        self.uncertainties = UNCERTAINTIES if is_careless else (0.2,)
        moves = [self.revise, self.run, self.decide] * 3 + [self.change_standard, self.withdraw]
        moves += [self.upload_again, self.hide, self.stop_automatic_runs, self.set_aside]
        for _ in range(steps):
            if not self.current or self.dice.random() < 0.1:
                self.upload()
            else:
                self.dice.choice(moves)(self.dice.choice(self.current))
            work()
            self.hold_to_the_gate()

    def hold_to_the_gate(self):
        status = self.gate.status
        assert status["current_datasets"] == self.current
        assert status["reasons"] or not list(self.faults())

    def tidy_up(self):
        """All that a diligent team can do short of a revision or a waiver."""
        self.team.uploader.api("POST", f"surveys/{self.gate.survey}/required-runs/")
        work()
        for candidate in Candidate.objects.filter(
            run__state="done", verdict__in=["pending", "unsure"]
        ):
            self.judge(candidate, "rejected")


def check_one_history(gate, seed):
    model = Model(gate, random.Random(seed))
    model.play(7, is_careless=seed % 3 > 0)
    model.tidy_up()
    model.hold_to_the_gate()
    reasons = gate.status["reasons"]
    if model.is_sound():
        assert reasons == []
    # Nothing can be stuck: whatever cannot be waived has been dealt with.
    assert [one for one in reasons if not one["waivable"] and one["key"] != "no-runs"] == []
    assert not Dataset.objects.exclude(state="ready").exists()


@pytest.mark.parametrize("seed", range(2))
def test_a_fault_never_signs_clean_and_a_sound_survey_always_does(gate, seed):
    check_one_history(gate, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2, 36))
def test_the_same_over_many_histories(gate, seed):
    check_one_history(gate, seed)

"""What a new screening run takes over from the survey's last: thresholds and overrules."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from checks.lidar import LidarCheck, LidarParameters
from checks.words import counted, listed
from reviews.lidar.models import Overrule, Thresholds
from reviews.lidar.state import ScreeningState
from reviews.models import Run, Survey
from reviews.services import events

_DECIDING = ("model", "prt", "pdt", "reassign", "towards_process_only", "predictors")


def latest_screening(survey: Survey, before: Run | None = None) -> Run | None:
    done = survey.runs.filter(check_name=LidarCheck.name, state=Run.State.DONE)
    return (done.filter(pk__lt=before.pk) if before else done).order_by("pk").last()


def saved_choices(run: Run | None) -> dict[str, Any]:
    saved = Thresholds.objects.filter(run=run).order_by("version").last() if run else None
    return dict(saved.choices) if saved else {}


def with_saved_choices(survey: Survey, given: Mapping[str, Any]) -> dict[str, Any]:
    """A new run's parameters: those given, and for the rest what a reviewer last saved."""
    choices = saved_choices(latest_screening(survey))
    model = LidarParameters.parse(given).model
    if not choices or model not in ("auto", choices["model"]):
        return dict(given)
    # `auto` is a fit where there are labels, and does not fail where they have been left out.
    saved_model = "auto" if choices["model"] == "fit" else choices["model"]
    return {**choices, **given, "model": saved_model if model == "auto" else model}


def carry_decisions(survey: Survey, run: Run) -> None:
    """Call with the survey locked, once the run has its result."""
    if (last := latest_screening(survey, before=run)) is None:
        return
    before, now = ScreeningState(last), ScreeningState(run)
    standing = [row for row in before.overrules.values() if row.decision != Overrule.Decision.MODEL]
    kept = [row for row in standing if _still_holds(row, before, now)]
    own = now.parameters().model_dump(mode="json")
    saved = before.thresholds
    is_alike = saved is not None and all(saved.choices[name] == own[name] for name in _DECIDING)
    if not (standing or saved):
        return
    for row in kept:
        _copy(row, run)
    if saved and is_alike:
        saved.choices = {name: own[name] for name in saved.choices}
        _copy(saved, run)
    run.outcomes = [asdict(outcome) for outcome in ScreeningState(run).result().outcomes]
    run.save(update_fields=["outcomes"])
    dropped = [row.tile for row in standing if row not in kept]
    summary = (
        f"Run {run.pk} took over {'the thresholds and ' * is_alike}"
        f"{counted(len(kept), 'overrule')} from run {last.pk}."
    )
    if saved and not is_alike:
        summary += " Its model or thresholds are not the saved ones."
    if dropped:
        summary += f" These tiles have changed or gone, and lost theirs: {listed(dropped)}."
    facts = {"run": run.pk, "previous_run": last.pk, "thresholds": is_alike, "dropped": dropped}
    events.record(survey, events.SYSTEM, "lidar.carried", summary, **facts)


def _still_holds(overrule: Overrule, before: ScreeningState, now: ScreeningState) -> bool:
    """To process a tile is always safe. To skip one holds only for the returns that were seen."""
    if overrule.tile not in now.tiles.names:
        return False
    old, new = (one.tiles.rows[one.tiles.names.index(overrule.tile)] for one in (before, now))
    is_same = all(old[name] == new[name] for name in ("points", "classes", "west", "south"))
    return is_same or overrule.decision == Overrule.Decision.PROCESS


def _copy(row: Overrule | Thresholds, run: Run) -> None:
    """Under its author's name and time."""
    model: Any = type(row)
    names = [field.attname for field in row._meta.concrete_fields if not field.primary_key]
    values = {name: getattr(row, name) for name in names} | {"run_id": run.pk, "version": 1}
    model.objects.filter(pk=model.objects.create(**values).pk).update(at=row.at)

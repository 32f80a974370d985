"""Every change to a screening. Each is a reviewer's, and an event of the survey."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from django.contrib.auth.models import User

from checks.errors import InputError, ParameterError
from checks.lidar import BUILT_IN, Label, Labels
from checks.words import counted, listed
from reviews.errors import ConflictError
from reviews.lidar.models import AuditDraw, Overrule, SavedModel, Thresholds, TileLabel
from reviews.lidar.state import CHOICES, ScreeningState, choice_in_words
from reviews.models import Role, Run, Survey
from reviews.services import events
from reviews.services.access import changing, managing


@contextmanager
def _amending(user: User, run: Run) -> Iterator[tuple[Survey, ScreeningState]]:
    """Afterwards the run's copy of its outcomes, which sign-off reads, is brought up to date."""
    with changing(run.survey_id, user, Role.REVIEWER) as survey:
        yield survey, ScreeningState(run)
        outcomes = [asdict(outcome) for outcome in ScreeningState(run).result().outcomes]
        Run.objects.filter(pk=run.pk).update(outcomes=outcomes)


def _require_tiles(state: ScreeningState, names: set[str], field: str) -> None:
    if unknown := sorted(names - set(state.tiles.names)):
        raise ParameterError({field: f"not among this run's tiles: {listed(unknown):.400}"})


def set_labels(*, user: User, run: Run, labels: Mapping[str, object], text: str = "") -> int:
    """`labels` maps tiles to a count, yes or no; blank takes a label away. `text` is CSV."""
    with _amending(user, run) as (survey, state):
        _require_tiles(state, set(labels), "labels")
        parsed: dict[str, Label | None] = {}
        if text.strip():
            parsed |= Labels.from_text(text, "The pasted text").match(state.tiles)
        for name, value in labels.items():
            try:
                label = Label.parse("" if value is None else str(value))
            except ValueError as fault:
                raise ParameterError({"labels": f"{name}: {fault}"}) from None
            if parsed.setdefault(name, label) != label:
                raise ParameterError({"labels": f"{name} has another label in the pasted text"})
        if not parsed:
            raise ParameterError({"labels": "give the bottom returns of at least one tile"})
        TileLabel.objects.bulk_create(
            TileLabel(
                run=run,
                user_name=user.username,
                tile=name,
                returns=label.returns if label else None,
                is_count=label.is_count if label else True,
            )
            for name, label in parsed.items()
        )
        told = {name: label and str(label) for name, label in parsed.items()}
        summary = f"Labelled {counted(len(parsed), 'lidar tile')} in run {run.pk}."
        events.record(survey, user.username, "lidar.labelled", summary, run=run.pk, labels=told)
        return len(parsed)


def overrule(
    *, user: User, run: Run, tile: str, decision: str, comment: str, version: int
) -> Overrule:
    with _amending(user, run) as (survey, state):
        _require_tiles(state, {tile}, "tile")
        before = state.overrules.get(tile)
        if version != (before.version if before else 0):
            said = f": {before.user_name} chose {before.decision}" if before else ""
            raise ConflictError(f"{tile} has changed since you loaded it{said}. Look at it again.")
        facts = {"tile": tile, "decision": decision, "comment": comment}
        made = Overrule.objects.create(
            run=run, user_name=user.username, version=version + 1, **facts
        )
        is_undo = decision == Overrule.Decision.MODEL
        did = f"Left {tile} to the model" if is_undo else f"Overruled {tile} to {decision}"
        summary = f"{did}: {comment}"
        events.record(survey, user.username, "lidar.overruled", summary, run=run.pk, **facts)
        return made


def save_thresholds(
    *, user: User, run: Run, choices: Mapping[str, Any], comment: str, version: int, basis: str = ""
) -> Thresholds:
    """`version` and `basis` are those that the reviewer saw; a stale one is refused."""
    with _amending(user, run) as (survey, state):
        if version != state.version:
            by = state.thresholds.user_name if state.thresholds else "Nobody"
            raise ConflictError(f"{by} saved the thresholds that now stand. Look at them first.")
        if basis and basis != state.basis:
            raise ConflictError("The labels have changed since you loaded them. Look again first.")
        screening = state.screening(choices)
        if screening.failure:
            raise InputError(screening.failure)
        kept = screening.parameters.model_dump(mode="json", include={*CHOICES, "model_json"})
        made = Thresholds.objects.create(
            run=run,
            user_name=user.username,
            version=version + 1,
            choices=kept,
            basis=state.basis,
            comment=comment,
        )
        assert screening.model is not None
        facts = {
            "run": run.pk,
            "choices": kept,
            "comment": comment,
            "coefficients": screening.model.terms(screening.parameters.prt),
            "skipped": screening.decisions().count("skip"),
        }
        summary = f"Chose {choice_in_words(screening)} for run {run.pk}."
        events.record(survey, user.username, "lidar.thresholds", summary, **facts)
        return made


def draw_audit(*, user: User, run: Run) -> AuditDraw:
    """From the thresholds that stand. The labels of an earlier audit then join the fit."""
    with _amending(user, run) as (survey, state):
        if state.is_stale:
            raise ConflictError("Labels have changed the fit. Save the thresholds first.")
        if state.audit and state.audit.results and not _is_released(state):
            raise ConflictError("Finish the audit under way, and add its labels to the fit.")
        audit = state.screening().draw_audit()
        if not audit.skipped:
            raise ConflictError("No unlabelled tile is skipped, so there is nothing to audit.")
        facts = {"prt": audit.prt, "skipped": audit.skipped, "processed": audit.processed}
        made = AuditDraw.objects.create(
            run=run, user_name=user.username, thresholds_version=state.version, **facts
        )
        summary = f"Drew {len(audit.names):,} tiles of run {run.pk} for an audit."
        events.record(survey, user.username, "lidar.audit", summary, run=run.pk, **facts)
        return made


def _is_released(state: ScreeningState) -> bool:
    return state.draw is not None and state.draw.released


def release_audit(*, user: User, run: Run) -> None:
    """Let the fit use the audit's labels, once all of them have been tested."""
    with _amending(user, run) as (survey, state):
        audit = state.audit
        if audit is None or audit.waiting or _is_released(state):
            raise ConflictError("No finished audit is waiting to join the fit.")
        drawn_under = state.draw.thresholds_version if state.draw else 0
        AuditDraw.objects.create(
            run=run,
            user_name=user.username,
            thresholds_version=drawn_under,
            prt=audit.prt,
            skipped=audit.skipped,
            processed=audit.processed,
            released=True,
        )
        summary = f"Added the audit's labels to the fit of run {run.pk}."
        facts = {"run": run.pk, "test": audit.figures()}
        events.record(survey, user.username, "lidar.audit_released", summary, **facts)


def save_model(*, user: User, run: Run, name: str, choices: Mapping[str, Any]) -> SavedModel:
    """Keep the local fit under a name, for any survey of the project."""
    with (
        changing(run.survey_id, user, Role.REVIEWER) as survey,
        managing(survey.project, user, Role.REVIEWER) as project,
    ):
        if name.lower() in BUILT_IN:
            raise ParameterError({"name": "is that of a built-in model"})
        if SavedModel.objects.filter(project=project, name=name).exists():
            raise ConflictError(f"This project already has a model called {name}.")
        model = ScreeningState(run).screening({**choices, "model": "fit"}).model_to_save()
        text = model.model_copy(update={"title": name}).to_json()
        summary = f"Saved the fit of run {run.pk} as the lidar model {name}."
        events.record(survey, user.username, "lidar.model", summary, run=run.pk, model=text)
        return SavedModel.objects.create(
            project=project, name=name, text=text, user_name=user.username
        )

"""A finished screening with the labels, thresholds, overrules and audit added since."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from checks.errors import ParameterError
from checks.lidar import BUILT_IN, Audit, Label, LidarParameters, Model, Screening
from checks.result import Outcome, Result
from reviews.lidar.models import AuditDraw, Overrule, Thresholds, TileLabel
from reviews.lidar.named_models import resolved
from reviews.models import Run

CHOICES = (
    *("model", "prt", "pdt", "reassign", "towards_process_only", "predictors", "sampling"),
    *("human_minutes", "machine_minutes"),
)


def is_amended(run: Run) -> bool:
    kinds = (TileLabel, Overrule, Thresholds, AuditDraw)
    return any(kind._default_manager.filter(run=run).exists() for kind in kinds)


class ScreeningState:
    """A lidar run as reviewers have amended it, read from the database."""

    def __init__(self, run: Run, stored: Result | None = None) -> None:
        assert run.result is not None
        self.run, self._stored = run, stored or Result.from_document(run.result)
        self.tiles, given = Screening.parts_of(self._stored)
        self.thresholds = Thresholds.objects.filter(run=run).order_by("version").last()
        self.version = self.thresholds.version if self.thresholds else 0
        self.draw = AuditDraw.objects.filter(run=run).order_by("pk").last()
        self.overrules = {row.tile: row for row in Overrule.objects.filter(run=run).order_by("pk")}
        typed = {row.tile: row.label for row in TileLabel.objects.filter(run=run).order_by("pk")}
        self.audit = self._audit_given()
        audited = self.audit.results if self.audit else {}
        known = {name: label for name, label in {**given, **audited, **typed}.items() if label}
        if self.draw:
            self.audit = Audit(self.draw.prt, self.draw.skipped, self.draw.processed)
        held_out: set[str] = set()
        if self.audit:
            results = {name: known[name] for name in self.audit.names if name in known}
            self.audit = replace(self.audit, results=results)
            held_out = set() if self.draw and self.draw.released else set(results)
        self.labels = {name: label for name, label in known.items() if name not in held_out}
        self.basis, self._first_basis = _digest(self.labels), _digest(given)

    def _audit_given(self) -> Audit | None:
        """The audit that the run was started with, if any."""
        figures, rows = self._stored.figures, self._stored.tables["audit"]
        if "audit" not in figures:
            return None
        results = {
            row["file"]: Label(returns, not row["has_bathymetry"] or returns >= figures["prt"])
            for row in self._stored.tables["tiles"]
            if row["label"] == "audit"
            for returns in [row["bathy_returns"]]
        }
        skipped, processed = (
            {row["file"]: row["p"] for row in rows if row["decision"] == decision}
            for decision in ("skip", "process")
        )
        return Audit(figures["prt"], skipped, processed, results)

    def parameters(self, changes: Mapping[str, Any] | None = None) -> LidarParameters:
        """The screening's parameters, with any trial values of the `CHOICES` applied."""
        figures = self._stored.figures
        # What the run worked out for itself must not shift when labels are added.
        values = self.run.parameters | {
            "select": False,
            "prt": figures["prt"],
            "pdt": figures["pdt"],
        }
        if figures["model_kind"] != "saved":
            values |= {"model": figures["model_kind"]}
        if figures["model_kind"] == "fit":
            values |= {"predictors": figures["predictors"]}
        values |= self.thresholds.choices if self.thresholds else {}
        changes = dict(changes or {})
        for name in changes.keys() - set(CHOICES):
            raise ParameterError({name: f"unknown name; the names are {', '.join(CHOICES)}"})
        if changes.get("model", values["model"]) != values["model"]:
            # The run's own model stays on offer, even if it came as text.
            is_own = changes["model"] == self.run.parameters["model"]
            changes["model_json"] = self.run.parameters["model_json"] if is_own else None
            values = resolved(self.run.survey.project_id, values | changes)
            changes = {}
        parsed = LidarParameters.parse(values | changes)
        if parsed.model == "auto":
            raise ParameterError({"model": "must be keywest, miami, fit or a saved model"})
        return parsed

    def screening(
        self, changes: Mapping[str, Any] | None = None, limit: Mapping[str, Any] | None = None
    ) -> Screening:
        """`limit` is a `max_loss` and a `loss_of`, in place of the run's."""
        own = self.parameters(changes)
        own = LidarParameters.parse({**own.model_dump(), **limit}) if limit else own
        saved = None if own.model in BUILT_IN else Model.from_json(own.model_json or "", own.model)
        screening = Screening(self.tiles, own, self.labels, saved)
        screening.audit = self.audit
        screening.overrules = {
            name: row.decision
            for name, row in self.overrules.items()
            if row.decision != Overrule.Decision.MODEL
        }
        return screening

    @property
    def is_stale(self) -> bool:
        """Whether labels have changed a local fit since anyone chose its thresholds."""
        basis = self.thresholds.basis if self.thresholds else self._first_basis
        return basis != self.basis and self.parameters().model == "fit"

    def result(self) -> Result:
        screening = self.screening()
        fresh = screening.result()
        outcomes = [*map(self._aged, fresh.outcomes), *filter(None, [self._decision(screening)])]
        return replace(
            self._stored,
            outcomes=outcomes,
            messages=(),
            notes=fresh.notes,
            figures=fresh.figures,
            tables=fresh.tables,
            charts=fresh.charts,
            parameters=screening.parameters.model_dump(mode="json"),
        )

    @property
    def is_audit_outdated(self) -> bool:
        drawn_under = self.draw.thresholds_version if self.draw else 0
        return self.audit is not None and drawn_under != self.version

    def _aged(self, outcome: Outcome) -> Outcome:
        if outcome.key != "audit" or not self.is_audit_outdated:
            return outcome
        summary = f"{outcome.summary} It was drawn before the thresholds were last saved."
        status = "review" if outcome.status == "pass" else outcome.status
        return replace(outcome, status=status, summary=summary)

    def _decision(self, screening: Screening) -> Outcome | None:
        if self.is_stale:
            summary = (
                "Labels have changed the fit since the thresholds were chosen. Save them anew."
            )
            return Outcome("thresholds", "Thresholds", "review", summary)
        if not (saved := self.thresholds):
            return None
        summary = (
            f"{saved.user_name} chose {choice_in_words(screening)} on "
            f"{saved.at:%Y-%m-%d %H:%M} UTC. {saved.comment}"
        )
        return Outcome("thresholds", "Thresholds", "pass", summary.strip())


def choice_in_words(screening: Screening) -> str:
    own = screening.parameters
    ways = "towards process only" if own.towards_process_only else "both ways"
    return (
        f"{screening.model.title if screening.model else 'no model'}, PRT {own.prt}, "
        f"PDT {own.pdt:g}, {f'reassignment {ways}' if own.reassign else 'no reassignment'}"
    )


def _digest(labels: Mapping[str, Label]) -> str:
    facts = sorted((name, str(label)) for name, label in labels.items())
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


Standing = ScreeningState  # its name in version 0.1.0

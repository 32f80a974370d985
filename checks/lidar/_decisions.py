"""From measured tiles, labels and thresholds to a decision for each tile. No point is read."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import compress
from typing import Any, Self

import numpy as np

from checks.arrays import Doubles, Mask
from checks.errors import InputError, ParameterError
from checks.lidar import _sampling
from checks.lidar._audit import Audit
from checks.lidar._fitting import Folds, Numbers, lots, rank_subsets, require_both_classes
from checks.lidar._labels import Label
from checks.lidar._models import PUBLISHED, Equation, Model
from checks.lidar._parameters import NINE, PRTS, USUAL_BOTTOMS, LidarParameters
from checks.lidar._tiles import Tiles
from checks.stats.logistic import CannotFitError, predict
from checks.words import counted

_NEARLY_ALL, _TOO_MANY_OUTSIDE = 0.9, 0.1


class TileDecisions:
    """The model, and what it decides for each tile. Arrays run over `tiles.rows`.

    A model that cannot be had leaves `model` None, its cause in `failure`, and every water tile
    for review. `audit` and `overrules` (tile name: decision) may be set afterwards.
    """

    def __init__(
        self,
        tiles: Tiles,
        parameters: LidarParameters,
        labels: Mapping[str, Label] | None = None,
        saved: Model | None = None,
    ) -> None:
        """`saved` is the model that `parameters.model` names, if that is no built-in one."""
        self.tiles, self.parameters, self.labels = tiles, parameters, dict(labels or {})
        self._saved = saved
        self.audit: Audit | None = None
        self.overrules: Mapping[str, str] = {}
        self.is_labelled = np.array([name in self.labels for name in tiles.names], bool)
        self.truth = self._truth(parameters.prt)
        self.kind = "saved" if saved else parameters.model
        if self.kind == "auto":
            self.kind = "fit" if self.labels else "keywest"
        self.predictors, self.failure = parameters.predictors, ""
        self.model = saved or (Model.published(self.kind) if self.kind in PUBLISHED else None)
        if self.kind == "fit":
            try:
                self.model = self._fit()
            except InputError as error:
                self.failure = str(error)
        elif self.model is None:
            raise ParameterError({"model": f"{self.kind!r:.60} is not a known model"})
        self.p = np.full(len(tiles), np.nan)
        if self.model:
            self.predictors = self.model.predictors
            coefficients = np.array(self.model.at(parameters.prt).coefficients)
            self.p[self._usable] = predict(coefficients, self._x[self._usable])
        self.screened = np.isfinite(self.p)

    def with_thresholds(self, prt: int, pdt: float) -> Self:
        """The same screening, predictors, overrules and audit at other thresholds."""
        chosen: dict[str, Any] = {"prt": prt, "pdt": pdt}
        if prt != self.parameters.prt:
            chosen |= {"predictors": self.predictors, "select": False}
        parameters = self.parameters.model_copy(update=chosen)
        other = type(self)(self.tiles, parameters, self.labels, self._saved)
        other.audit, other.overrules = self.audit, self.overrules
        vars(other)["folds"] = self.folds
        return other

    def at_prt(self, prt: int) -> Self | None:
        """None if the model has no equation at this PRT, or the labels allow no fit."""
        if prt == self.parameters.prt:
            return self
        if self.kind != "fit" and not (self.model and prt in self.model.equations):
            return None
        other = self.with_thresholds(prt, self.parameters.pdt)
        return other if other.model else None

    def _truth(self, prt: int) -> Mask:
        labels = map(self.labels.get, self.tiles.names)
        return np.array([bool(label and label.has_bathymetry(prt)) for label in labels], bool)

    @property
    def _x(self) -> Doubles:
        return self.tiles.predictors(self.predictors)

    @property
    def _usable(self) -> Mask:
        return self.tiles.water & np.isfinite(self._x).all(axis=1)

    @property
    def scored(self) -> Numbers:
        """The tiles that are fitted to, and that accuracy is measured on."""
        return np.flatnonzero(self._usable & self.is_labelled)

    def _fit(self) -> Model:
        if self.parameters.select and self.subsets:
            self.predictors = tuple(self.subsets[0]["predictors"].split(","))
        prt = self.parameters.prt
        return Model(
            title=f"Local fit to {len(self.scored):,} tiles",
            survey=self.tiles.fingerprint,
            prt=prt,
            predictors=self.predictors,
            equations={prt: self._equation(prt)},
        )

    def _equation(self, prt: int) -> Equation:
        for name in self.predictors:
            if self.tiles.water.any() and np.isnan(self.tiles.predictors([name])).all():
                cause = f"{name} was not measured; run again on the files, with it as a predictor"
                raise ParameterError({"predictors": cause})
        truth = self._truth(prt)[self.scored]
        require_both_classes(truth, prt)
        try:
            return Equation.fitted(self._x[self.scored], truth)
        except CannotFitError as cause:
            raise InputError(
                f"No model can be fitted to the labelled water tiles: {cause}. Label more tiles, "
                "or use fewer predictors."
            ) from None

    def model_to_save(self) -> Model:
        """The local fit, with an equation for every usual PRT at which the labels allow one."""
        if self.kind != "fit" or self.model is None:
            raise InputError(self.failure or "Only a local fit can be saved as a model.")
        equations = dict(self.model.equations)
        for prt in set(PRTS) - equations.keys():
            with suppress(InputError):
                equations[prt] = self._equation(prt)
        return self.model.model_copy(update={"equations": dict(sorted(equations.items()))})

    @cached_property
    def subsets(self) -> list[dict[str, Any]]:
        """The subsets of the nine descriptors, best AIC first."""
        labelled = self.tiles.water & self.is_labelled
        require_both_classes(self.truth[labelled], self.parameters.prt)
        return rank_subsets(self.tiles.predictors(NINE)[labelled], self.truth[labelled])

    @cached_property
    def folds(self) -> Folds:
        return Folds(self.tiles, self.parameters.seed)

    @cached_property
    def p_cv(self) -> Doubles | None:
        """As `p`, but each labelled tile's is from a fit that never saw it. Local fits only."""
        if self.kind != "fit" or self.model is None:
            return None
        unseen = self.folds.predictions(self._x, self.truth, self.scored)
        if unseen is None:
            return None
        p = self.p.copy()
        p[self.scored] = unseen
        return p

    @cached_property
    def progress(self) -> _sampling.Progress:
        return _sampling.progress(
            self.tiles,
            self._x,
            self.truth,
            self.is_labelled,
            self._usable,
            self.folds,
            self.parameters,
        )

    def processes(self, p: Doubles, pdt: float | None = None) -> Mask:
        """The model's own decisions, reassigned if that is asked for."""
        process = p >= (self.parameters.pdt if pdt is None else pdt)
        if not self.parameters.reassign:
            return process
        one_way = self.parameters.towards_process_only
        return self.tiles.neighbours.reassigned(
            self.screened, process, towards_process_only=one_way
        )

    @cached_property
    def _is_sure(self) -> Mask:
        return ~self.tiles.flags("doubt")

    @cached_property
    def bottom_held(self) -> dict[str, str]:
        """In words, for each tile whose file has PRT returns of a usual bottom class already.

        Such a tile is processed whatever is predicted. No fit or score knows of this.
        """
        own, found = self.parameters, {}
        bottoms = dict.fromkeys((own.bathy_class, *USUAL_BOTTOMS))
        for row in self.tiles.rows:
            count, number = max((row["classes"].get(str(one), 0), one) for one in bottoms)
            if count >= own.prt:
                found[row["file"]] = f"{counted(count, 'return')} of bottom class {number}"
        return found

    @property
    def out_of_range(self) -> list[bool | None]:
        """By tile; None without a prediction, or where the model does not know its range."""
        outside = self.model.at(self.parameters.prt).outside(self._x) if self.model else None
        return [
            bool(outside[index]) if outside is not None and is_screened else None
            for index, is_screened in enumerate(self.screened)
        ]

    def decisions(self, pdt: float | None = None) -> list[str]:
        """Doubt never lets a tile be skipped; only a person's overrule can."""
        process, sure = self.processes(self.p, pdt), self._is_sure
        conditions = [process, self.screened & sure, self.tiles.land & sure]
        found = np.select(conditions, ["process", "skip", "land"], "review").tolist()
        return [self.overrules.get(*pair) for pair in zip(self.tiles.names, found, strict=True)]

    def skips(self, pdt: float | None = None) -> Mask:
        """Where `decisions` are `skip`; much quicker, for trying many thresholds."""
        skips = self.screened & self._is_sure & ~self.processes(self.p, pdt)
        for name in self.overrules.keys() & self.tiles.places.keys():
            skips[self.tiles.places[name]] = self.overrules[name] == "skip"
        return skips

    @property
    def can_be_spared(self) -> Mask:
        """Labelled and audited tiles have had their hour, and those with bottom returns will."""
        spent = {*self.labels, *self.bottom_held, *(self.audit.names if self.audit else ())}
        spent |= {*self.audit.results} if self.audit else set()
        return np.array([name not in spent for name in self.tiles.names], bool)

    def spared(self, pdt: float | None = None) -> list[str]:
        """The tiles that nobody processes."""
        return list(compress(self.tiles.names, self.skips(pdt) & self.can_be_spared))

    def draw_audit(self, results: Mapping[str, Label] | None = None) -> Audit:
        """A seeded sample of the unlabelled tiles that the model skips."""
        names, decisions, own = self.tiles.names, self.decisions(), self.parameters
        order = np.argsort(lots(names, "audit", own.seed), kind="stable").tolist()
        is_open = self.screened & ~self.is_labelled
        order = [index for index in order if is_open[index] and names[index] not in self.overrules]

        def sample(decision: str, size: int) -> dict[str, float]:
            chosen = [index for index in order if decisions[index] == decision][:size]
            return {names[index]: float(self.p[index]) for index in sorted(chosen)}

        drawn = sample("skip", own.audit_size), sample("process", own.audit_processed)
        return Audit(own.prt, *drawn, results or {})

    def transfer(self) -> dict[str, Any] | None:
        """None unless the model comes from another survey."""
        if self.model is None or self.model.survey == self.tiles.fingerprint:
            return None
        processed = self.processes(self.p)[self.screened]
        share = float(processed.mean()) if len(processed) else 0.0
        outside = self.model.at(self.parameters.prt).share_outside(self._x[self.screened])
        signs = share > _NEARLY_ALL, (outside or 0) > _TOO_MANY_OUTSIDE
        return {
            "share_processed": share,
            "share_outside_training": outside,
            "processes_nearly_all": signs[0],
            "out_of_range": None if outside is None else signs[1],
            "strong": any(signs),
        }

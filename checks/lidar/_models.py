"""Models: the published ones, those fitted here, and their saved form."""

import json
import math
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from checks.arrays import Doubles, Mask
from checks.errors import InputError, ParameterError
from checks.lidar._parameters import PAPERS_THREE, PREDICTORS
from checks.parameters import Parameters
from checks.stats.logistic import firth, is_separated

_ALPHA = 0.05

# Lowell's coefficients by PRT: intercept, skewness, dip, std.
_PUBLISHED = {
    "keywest": {
        1: (-4.1, 0.041, 152, 7.7),
        100: (-4.5, 0.021, 137, 5.8),
        250: (-4.9, 0.018, 128, 6.5),
        500: (-5.3, 0.018, 136, 6.8),
    },
    "miami": {
        1: (-9.9, -0.122, 137, 5.7),
        100: (-13.0, -0.206, 60, 10.3),
        250: (-22.8, -0.285, 248, 13.1),
        500: (-373.1, -6.29, 1593, 198.3),
    },
}
PUBLISHED = {"keywest": "Key West (published)", "miami": "Miami Beach (published)"}


class Equation(Parameters):
    """The log-odds at one PRT. `coefficients` begin with the intercept."""

    coefficients: tuple[float, ...]
    standard_errors: tuple[float, ...] | None = None
    ranges: tuple[tuple[float, float], ...] | None = None  # of the predictors it was fitted on
    tiles: int | None = None
    separated: bool = False

    @classmethod
    def fitted(cls, x: Doubles, y: Mask) -> Self:
        fit = firth(x, y)
        return cls(
            coefficients=tuple(fit.coefficients.tolist()),
            standard_errors=tuple(fit.standard_errors.tolist()),
            ranges=tuple(zip(x.min(axis=0).tolist(), x.max(axis=0).tolist(), strict=True)),
            tiles=len(y),
            separated=is_separated(x, y),
        )

    def outside(self, x: Doubles) -> Mask | None:
        """Which tiles lie outside the range it was fitted on; None if that range is unknown."""
        if self.ranges is None:
            return None
        low, high = np.transpose(self.ranges)
        return np.asarray(((x < low) | (x > high)).any(axis=1))

    def share_outside(self, x: Doubles) -> float | None:
        outside = self.outside(x)
        return None if outside is None or not len(x) else float(outside.mean())


class Model(Parameters):
    """One equation for each PRT. `survey` is the fingerprint of the tiles it was fitted among."""

    format: Literal["hydroqc-lidar-model-1"] = "hydroqc-lidar-model-1"
    title: str = Field(max_length=200)
    survey: str = Field(default="", max_length=64)
    prt: int = 1  # the one to use if none is asked for
    predictors: tuple[str, ...] = Field(min_length=1)
    equations: dict[int, Equation] = Field(min_length=1)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        count = len(self.predictors)
        if len(set(self.predictors) & set(PREDICTORS)) < count:
            raise ValueError(f"the predictors must be different ones of {', '.join(PREDICTORS)}")
        for one in self.equations.values():
            errors = one.standard_errors or (1,) * (count + 1)
            lengths = {len(one.coefficients) - 1, len(errors) - 1, len(one.ranges or errors[1:])}
            if lengths != {count} or min(errors) <= 0:
                raise ValueError(f"an equation does not fit the {count} predictor(s)")
        return self

    @classmethod
    def published(cls, name: str) -> Self:
        """`keywest` or `miami`."""
        equations = {
            prt: Equation(coefficients=own, separated=(name, prt) == ("miami", 500))
            for prt, own in _PUBLISHED[name].items()
        }
        return cls(title=PUBLISHED[name], predictors=PAPERS_THREE, equations=equations)

    @classmethod
    def from_json(cls, text: str, name: str) -> Self:
        from checks.io.text import parse_json_object

        document = parse_json_object(text, name)
        advice = "Use the model.json that a local fit exports."
        if "format" not in document:
            raise InputError(f"{name} is not a saved lidar model. {advice}")
        try:
            return cls.parse(document)
        except ParameterError as error:
            raise InputError(f"{name} is not a sound lidar model: {error}. {advice}") from None

    def to_json(self) -> str:
        return json.dumps(self.model_dump(mode="json"), indent=1) + "\n"

    def at(self, prt: int) -> Equation:
        if prt not in self.equations:
            known = ", ".join(map(str, sorted(self.equations)))
            raise ParameterError({"prt": f"{self.title} has equations only for PRT {known}"})
        return self.equations[prt]

    def terms(self, prt: int) -> list[dict[str, Any]]:
        equation = self.at(prt)
        errors: Sequence[float | None] = equation.standard_errors or [None] * (
            len(self.predictors) + 1
        )
        return [
            {"term": term, "b": b, "se": error, "importance": abs(b / error) if error else None}
            for term, b, error in zip(
                ("intercept", *self.predictors), equation.coefficients, errors, strict=True
            )
        ]

    def compared(self, other: "Model", prt: int) -> list[dict[str, Any]]:
        """A two-sided z test of each coefficient. Without both standard errors there is none."""
        if set(self.predictors) != set(other.predictors):
            cause = f"{other.title} uses other predictors: {', '.join(other.predictors)}"
            raise ParameterError({"compare": cause})
        theirs = {row["term"]: row for row in other.terms(prt)}
        rows = []
        for own in self.terms(prt):
            b, error = theirs[own["term"]]["b"], theirs[own["term"]]["se"]
            z = (own["b"] - b) / math.hypot(own["se"], error) if own["se"] and error else None
            chance = None if z is None else math.erfc(abs(z) / math.sqrt(2))
            differs = None if chance is None else chance < _ALPHA
            test = {"z": z, "p_value": chance, "differs": differs}
            rows.append({"term": own["term"], "b": own["b"], "other_b": b, **test})
        return rows

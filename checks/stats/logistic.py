"""Firth's logistic regression, whose coefficients stay finite when the classes are separated."""

from dataclasses import dataclass

import numpy as np

from checks.arrays import Doubles, Mask

_PLAIN_STEPS, _MOST_STEPS, _LONGEST_STEP, _CONVERGED = 12, 500, 5.0, 1e-8
_COLLINEAR = 1e-10  # the least eigenvalue of the predictors' correlations


class CannotFitError(Exception):
    """The message is the cause."""


@dataclass(frozen=True)
class Fit:
    """In the predictors' own units, with the intercept first."""

    coefficients: Doubles
    standard_errors: Doubles
    log_likelihood: float  # unpenalised

    @property
    def aic(self) -> float:
        return 2 * len(self.coefficients) - 2 * self.log_likelihood


def logistic(eta: Doubles) -> Doubles:
    small = np.exp(-np.abs(eta))
    return np.where(eta >= 0, 1, small) / (1 + small)


def predict(coefficients: Doubles, x: Doubles) -> Doubles:
    return logistic(coefficients[0] + x @ coefficients[1:])


def firth(x: Doubles, y: Mask) -> Fit:
    """`x` is (observation, predictor).

    >>> firth(np.arange(1.0, 7)[:, None], np.arange(6) > 2).coefficients.round(6).tolist()
    [-3.951194, 1.128912]
    """
    design, to_raw = _standardised(x)
    beta = np.zeros(design.shape[1])
    now = _Point(design, y, beta)
    for count in range(_MOST_STEPS):
        try:
            covariance = np.linalg.inv(now.information)
            step = _step(design, y, now, covariance, exact=count >= _PLAIN_STEPS)
        except np.linalg.LinAlgError:
            break
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        while np.abs(step).max() >= _CONVERGED:
            if (tried := _Point(design, y, beta + step)).penalised >= now.penalised:
                beta, now = beta + step, tried
                break
            step /= 2
        else:
            errors = np.sqrt(np.diag(to_raw @ covariance @ to_raw.T))
            return Fit(to_raw @ beta, errors, now.log_likelihood)
    raise CannotFitError("the fit does not converge")


class _Point:
    def __init__(self, design: Doubles, y: Mask, beta: Doubles) -> None:
        eta = design @ beta
        small = np.exp(-np.abs(eta))
        self.p = np.where(eta >= 0, 1, small) / (1 + small)
        self.weights = small / (1 + small) ** 2
        self.information = (design.T * self.weights) @ design
        self.log_likelihood = float((y * eta - np.maximum(eta, 0) - np.log1p(small)).sum())
        sign, size = np.linalg.slogdet(self.information)
        self.penalised = self.log_likelihood + size / 2 if sign > 0 else -np.inf


def _step(design: Doubles, y: Mask, now: _Point, covariance: Doubles, *, exact: bool) -> Doubles:
    """Firth's step; or with `exact`, Newton's wherever the penalised likelihood is concave.

    Both lead to the same maximum, but Firth's, which is cheaper, can take hundreds of steps.
    """
    whitened = design @ np.linalg.cholesky(covariance)
    leverage = now.weights * np.einsum("ij,ij->i", whitened, whitened)
    score = design.T @ (y - now.p + leverage * (0.5 - now.p))
    if not exact:
        return covariance @ score
    pairs = (whitened[:, :, None] * whitened[:, None, :]).reshape(len(design), -1)
    slopes = (design.T * (now.weights * (1 - 2 * now.p))) @ pairs
    bend = (design.T * (leverage * (1 - 6 * now.weights))) @ design - slopes @ slopes.T
    curvature = now.information - bend / 2
    if np.linalg.eigvalsh(curvature)[0] > 0:
        return np.linalg.solve(curvature, score)
    return covariance @ score


def _standardised(x: Doubles) -> tuple[Doubles, Doubles]:
    """The design matrix, and the matrix that takes its coefficients to raw units."""
    if len(x) <= x.shape[1] + 1:
        raise CannotFitError(f"{len(x)} are too few for {x.shape[1]} predictor(s)")
    centre, spread = x.mean(axis=0), x.std(axis=0)
    if (spread <= 1e-12 * np.abs(centre)).any():
        raise CannotFitError("a predictor has one value in all of them")
    design = np.column_stack([np.ones(len(x)), (x - centre) / spread])
    if np.linalg.eigvalsh(design.T @ design / len(x))[0] < _COLLINEAR:
        raise CannotFitError("one predictor follows from the others")
    to_raw = np.diag(np.r_[1, 1 / spread])
    to_raw[0, 1:] = -centre / spread
    return design, to_raw


def is_separated(x: Doubles, y: Mask) -> bool:
    """Whether a plane parts the classes. If one does, the plain fit runs off along it."""
    design, _ = _standardised(x)
    beta = np.zeros(design.shape[1])
    for _ in range(40):
        now = _Point(design, y, beta)
        beta = beta + np.linalg.lstsq(now.information, design.T @ (y - now.p), rcond=None)[0]
        eta = design @ beta
        if eta[y].min() > eta[~y].max():
            return True
    return False

"""How well predictions agree with labels. Positive means that a tile has bathymetry."""

from typing import Any

import numpy as np

from checks.arrays import Doubles, Mask

_ROC_POINTS = 200
_SURE = 1e-15  # keeps a sure but wrong prediction's likelihood finite


def confusion(truth: Mask, processed: Mask) -> dict[str, Any]:
    """`fn` is bathymetry lost, and `fp` effort wasted."""
    tp, fn = int((truth & processed).sum()), int((truth & ~processed).sum())
    fp, tn = int((~truth & processed).sum()), int((~truth & ~processed).sum())
    return {
        "tp": tp,
        "fn": fn,
        "fp": fp,
        "tn": tn,
        "accuracy": _ratio(tp + tn, len(truth)),
        "f1_dhb": _ratio(2 * tp, 2 * tp + fp + fn),
        "f1_dnhb": _ratio(2 * tn, 2 * tn + fp + fn),
    }


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def ranking(truth: Mask, p: Doubles) -> dict[str, Any]:
    """What does not depend on the PDT: McFadden's pseudo R², the ROC, its area, Youden's PDT."""
    if truth.all() or not truth.any():
        return {"pseudo_r2": None, "auc": None, "youden_pdt": None, "roc": []}
    order = np.argsort(-p, kind="stable")
    ends = np.flatnonzero(np.r_[np.diff(p[order]) != 0, True])
    tpr = np.r_[0, np.cumsum(truth[order])[ends] / truth.sum()]
    fpr = np.r_[0, np.cumsum(~truth[order])[ends] / (~truth).sum()]
    shown = np.unique(np.linspace(0, len(tpr) - 1, _ROC_POINTS).round().astype(int))
    chance = np.full(len(p), truth.mean())
    return {
        "pseudo_r2": 1 - _log_likelihood(truth, p) / _log_likelihood(truth, chance),
        "auc": float((np.diff(fpr) * (tpr[1:] + tpr[:-1])).sum() / 2),
        "youden_pdt": float(p[order][ends][(tpr - fpr)[1:].argmax()]),
        "roc": np.column_stack([fpr, tpr])[shown].round(5).tolist(),
    }


def _log_likelihood(truth: Mask, p: Doubles) -> float:
    return float(np.log(np.maximum(np.where(truth, p, 1 - p), _SURE)).sum())


def hours(tiles: int, human_minutes: float, machine_minutes: float) -> dict[str, float]:
    human, machine = tiles * human_minutes / 60, tiles * machine_minutes / 60
    return {"human": human, "machine": machine, "total": round(human + machine, 9)}

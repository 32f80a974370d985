"""How much seabed a screening loses at other thresholds, and those that keep it within a limit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from functools import cached_property
from typing import Any

import numpy as np

from checks.arrays import Doubles, Mask
from checks.lidar._decisions import TileDecisions
from checks.lidar._parameters import PRTS
from checks.lidar._scores import confusion, hours

Row = dict[str, Any]

PDTS = [step / 20 for step in range(21)]
_STRATA = 10  # of the tiles by probability, within each of which labels stand for the rest
_NEXT_AT_RISK = 5  # tiles just above the PDT, whose mean stands for the next loss
# One-sided 90%. Returns need more: a few rich tiles, which labels often miss, make most of a loss.
_STANDARD_ERRORS = {"tiles": 1.28, "returns": 3.0}
_ROUNDED_DOWN = Context(4, ROUND_FLOOR)  # significant digits, as a sure fit's p may be tiny


@dataclass(frozen=True)
class Loss:
    """Estimates from the labelled tiles, each also judged by a fit that never saw it.

    The seabed is counted in `tiles` that have bathymetry at the PRT, or in bottom `returns`.
    """

    screening: TileDecisions

    @cached_property
    def can_be_spared(self) -> Mask:
        return self.screening.can_be_spared

    @cached_property
    def _p(self) -> Doubles | None:
        """The lower of the two, as the whole fit, which is the one applied, can be the sharper."""
        own = self.screening
        if own.kind != "fit":
            return own.p
        return None if own.p_cv is None else np.minimum(own.p, own.p_cv)

    @cached_property
    def _weights(self) -> Doubles:
        """How many tiles each labelled one stands for, as labels need not be a random draw."""
        own = self.screening
        p, labelled = own.p[own.screened], own.p[own.scored]
        edges = np.quantile(p, np.arange(1, _STRATA) / _STRATA)
        strata, own_strata = np.digitize(p, edges), np.digitize(labelled, edges)
        sampled, sizes = np.unique(own_strata, return_counts=True)
        nearest = np.abs(strata[:, None] - sampled).argmin(axis=1)
        each = np.bincount(nearest, minlength=len(sampled)) / sizes
        return np.asarray(each[np.searchsorted(sampled, own_strata)])

    @cached_property
    def _seabed(self) -> dict[str, Doubles]:
        """By measure, what each labelled tile stands for. One that labels cannot give is absent."""
        own = self.screening
        if self._p is None or not len(own.scored):
            return {}
        labels = [own.labels[own.tiles.names[index]] for index in own.scored]
        amounts = {"tiles": own.truth[own.scored].astype(float)}
        if all(label.is_count for label in labels):
            amounts["returns"] = np.array([label.returns for label in labels], float)
        return {name: self._weights * one for name, one in amounts.items() if one.any()}

    def _skipped(self, pdt: float) -> Mask:
        assert self._p is not None
        return ~self.screening.processes(self._p, pdt)[self.screening.scored]

    def share(self, pdt: float, of: str) -> float | None:
        """The share of the seabed that the labels show lost; None if they cannot tell."""
        if (seabed := self._seabed.get(of)) is None:
            return None
        return float(seabed[self._skipped(pdt)].sum() / seabed.sum())

    def estimate(self, pdt: float, of: str) -> float | None:
        """`share`, with a margin, and with one more tile lost: n clean labels show 1/(n + 1)."""
        if not pdt:
            return 0.0
        if (seabed := self._seabed.get(of)) is None or self._p is None:
            return None
        skipped, order = self._skipped(pdt), np.argsort(self._p[self.screening.scored])
        at_risk = seabed[order][((seabed > 0) & ~skipped)[order]][:_NEXT_AT_RISK]
        further = float(at_risk.mean()) if len(at_risk) else 0.0
        margin = _STANDARD_ERRORS[of] * math.hypot(*seabed[skipped])
        return min(float((seabed[skipped].sum() + further + margin) / (seabed.sum() + further)), 1)

    def highest_pdt(self, most: float, of: str) -> float:
        """Up to which the estimate stays within the share `most`. 0 skips nothing."""
        best = 0.0
        if of in self._seabed and self._p is not None:
            p = self._p[self.screening.scored][self._seabed[of] > 0]
            for pdt in sorted({float(_ROUNDED_DOWN.create_decimal(one)) for one in p.tolist()}):
                if (self.estimate(pdt, of) or 0) > most:
                    break
                best = pdt
        return best


def at_each_prt(screening: TileDecisions) -> Iterator[Loss]:
    """At the usual PRTs and the screening's own, wherever its model can be had."""
    for prt in sorted({*PRTS, screening.parameters.prt}) if screening.model else ():
        if other := screening.at_prt(prt):
            yield Loss(other)


def trade_off_row(loss: Loss, pdt: float) -> Row:
    screening = loss.screening
    own, scored = screening.parameters, screening.scored
    errors = confusion(screening.truth[scored], screening.processes(screening.p, pdt)[scored])
    skips = screening.skips(pdt)
    spared = int((skips & loss.can_be_spared).sum())
    return {
        "prt": own.prt,
        "pdt": pdt,
        "skipped": int(skips.sum()),
        **{name: errors[name] if len(scored) else None for name in ("fn", "fp", "accuracy")},
        "hours_saved": hours(spared, own.human_minutes, own.machine_minutes)["total"],
        "tiles_lost": loss.share(pdt, "tiles"),
        "returns_lost": loss.share(pdt, "returns"),
    }


def within_limit(screening: TileDecisions, percent: float, of: str) -> list[Row]:
    """For each PRT, the highest PDT within the limit. One row is `chosen`.

    In tiles, the PRT says what counts as seabed, so the screening's own is kept. In returns, all
    PRTs are measured alike, and the one that skips most is chosen.
    """
    rows = []
    for loss in at_each_prt(screening):
        pdt = loss.highest_pdt(percent / 100, of)
        rows.append(trade_off_row(loss, pdt) | {"estimated_loss": loss.estimate(pdt, of)})

    def merit(row: Row) -> tuple[int, bool]:
        return row["skipped"] * (of == "returns"), row["prt"] == screening.parameters.prt

    best = max(rows, key=merit, default=None)
    return [row | {"chosen": row is best} for row in rows]


def labels_needed(percent: float) -> int:
    """The fewest randomly drawn tiles with seabed that can show so small a loss of tiles."""
    return math.ceil(100 / percent - 1)

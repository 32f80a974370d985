"""Trains check 9's ranker and writes its weights, or measures it with whole grids left out."""

import argparse
from functools import partial
from itertools import product
from pathlib import Path
from unittest import mock

from checks.fliers import _ranker
from tools.ranker.measuring import KINDS, Counts, blind_and_missed, measure, summary
from tools.ranker.seabeds import REAL_GRIDS, simulated_seabeds, variants
from tools.ranker.training import THRESHOLD, Examples, as_json, examples_of, train, with_threshold

_LEFT_OUT = (
    ("sh2007", "Miami"),
    ("JD211", "BlueTopo"),
    ("bathy5m", "Lorn"),
    ("F00788", "Monterey"),
)
_THRESHOLDS = (-1, -0.5, 0, 0.5, 1, 1.5)
Trials = dict[tuple[str, float], Counts]  # by grid and threshold


def gather(shared: Path, seed: int) -> dict[str, list[Examples]]:
    """By the grid they come from. No planting uses a seed that a measurement does."""
    first = 100 * seed + 1
    examples = {"simulated": [examples_of(shared, z, [first]) for z in simulated_seabeds(seed)]}
    for name, grid in REAL_GRIDS.items():
        z = grid.read(shared)
        examples[name] = [
            examples_of(shared, z, range(first, first + grid.seeds)),
            *(examples_of(shared, variant, [first]) for variant in variants(z)),
        ]
    return examples


def measure_left_out(shared: Path, examples: dict[str, list[Examples]], seed: int) -> None:
    trials: Trials = {}
    for left_out in _LEFT_OUT:
        rest = [one for name, own in examples.items() if name not in left_out for one in own]
        ranker = train(rest, seed)
        for name, threshold in product(left_out, _THRESHOLDS):
            tried = with_threshold(ranker, threshold)
            with mock.patch.object(_ranker, "shipped_ranker", return_value=tried):
                counts = trials[name, threshold] = measure(shared, REAL_GRIDS[name])
                if threshold == THRESHOLD:
                    blind = blind_and_missed(REAL_GRIDS[name].read(shared))
                    print(name, summary(counts) | blind, flush=True)
    for threshold in _THRESHOLDS:
        _print_totals(f"at {threshold:g}", trials, dict.fromkeys(REAL_GRIDS, threshold))
    _print_totals("at thresholds chosen on the other grids", trials, _chosen_on_others(trials))
    for is_rough, title in enumerate(("Smooth", "Rough")):
        grids = [grid for grid in REAL_GRIDS.values() if grid.is_rough == is_rough]
        counts = sum((measure(shared, grid, "2,3,4,8") for grid in grids), Counts())
        print(f"{title}, without check 9", summary(counts))


def _chosen_on_others(trials: Trials) -> dict[str, float]:
    """For each pair of grids, the threshold that is best on the other six.

    A finding on an unplanted grid costs as much as an artefact that is missed.
    """

    def merit(left_out: tuple[str, ...], threshold: float) -> int:
        others = sum((trials[name, threshold] for name in REAL_GRIDS.keys() - left_out), Counts())
        return sum(others["found", kind] for kind in KINDS) - others["findings", "unplanted"]

    return {name: max(_THRESHOLDS, key=partial(merit, pair)) for pair in _LEFT_OUT for name in pair}


def _print_totals(label: str, trials: Trials, thresholds: dict[str, float]) -> None:
    for is_rough, title in enumerate(("Smooth", "Rough")):
        names = [name for name, grid in REAL_GRIDS.items() if grid.is_rough == is_rough]
        total = sum((trials[name, thresholds[name]] for name in names), Counts())
        print(f"{title}, {label}", summary(total))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.ranker", description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="the test data")
    parser.add_argument("--seed", type=int, default=1, help="1 or more")
    parser.add_argument("--measure", action="store_true", help="and write nothing")
    given = parser.parse_args()
    examples = gather(given.shared, given.seed)
    if given.measure:
        measure_left_out(given.shared, examples, given.seed)
    else:
        ranker = train([one for own in examples.values() for one in own], given.seed)
        _ranker.WEIGHTS_FILE.write_text(as_json(ranker), encoding="utf-8")


if __name__ == "__main__":
    main()

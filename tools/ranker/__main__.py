"""Trains check 9's ranker and writes its weights, or measures it with whole grids left out."""

import argparse
from collections import Counter
from pathlib import Path
from unittest import mock

from checks.fliers import _ranker
from tools.ranker.measuring import Counts, blind_and_missed, measure, summary
from tools.ranker.seabeds import REAL_GRIDS, simulated_seabeds, variants
from tools.ranker.training import Examples, as_json, examples_of, train

_LEFT_OUT = (
    ("sh2007", "Miami"),
    ("JD211", "BlueTopo"),
    ("bathy5m", "Lorn"),
    ("F00788", "Monterey"),
)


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
    totals: dict[bool, Counts] = {False: Counter(), True: Counter()}
    for left_out in _LEFT_OUT:
        rest = [one for name, own in examples.items() if name not in left_out for one in own]
        with mock.patch.object(_ranker, "shipped_ranker", return_value=train(rest, seed)):
            for name in left_out:
                counts = measure(shared, REAL_GRIDS[name])
                totals[REAL_GRIDS[name].is_rough] += counts
                blind = blind_and_missed(REAL_GRIDS[name].read(shared))
                print(name, summary(counts) | blind, flush=True)
    print("Smooth", summary(totals[False]))
    print("Rough", summary(totals[True]))
    for is_rough, title in enumerate(("Smooth", "Rough")):
        grids = [grid for grid in REAL_GRIDS.values() if grid.is_rough == is_rough]
        counts = sum((measure(shared, grid, "2,3,4,8") for grid in grids), Counts())
        print(f"{title}, without check 9", summary(counts))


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

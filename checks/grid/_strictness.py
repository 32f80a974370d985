"""Whether one set of grid parameters asks at least as much as another."""

from collections.abc import Iterator

import numpy as np

from checks.arrays import Doubles
from checks.grid import _limits
from checks.grid._parameters import GridParameters
from checks.grid._profiles import hole_shape

_RULES = ("none", "spaced", "search", "full")  # the loosest first
_DEPTHS = np.r_[0:200, np.geomspace(200, 12_000, 200)]


def shortfalls(used: GridParameters, required: GridParameters) -> list[str]:
    """The names of the parameters by which `used` could pass a grid that `required` would not."""
    if not set(required.checks) <= set(used.checks):
        return ["checks"]
    depths = _depths_to_compare(used, required)
    compared = [
        one for check in required.checks for one in _comparisons(check, used, required, depths)
    ]
    return list(dict.fromkeys(name for name, is_enough in compared if not is_enough))


def _depths_to_compare(*parameters: GridParameters) -> Doubles:
    """A limit can jump where its rule changes, so both sides of each such depth are among them."""
    steps = np.abs(
        [depth or 0 for one in parameters for depth in (one.threshold_depth, one.deep_tvu_from)]
    )
    return np.concatenate([_DEPTHS, np.abs(steps - 1e-6), steps, steps + 1e-6])


def _comparisons(
    check: str, used: GridParameters, required: GridParameters, depths: Doubles
) -> Iterator[tuple[str, bool]]:
    if check == "density":
        yield "min_soundings", used.min_soundings >= required.min_soundings
        yield "density_percent", used.density_percent >= required.density_percent
    elif check == "tvu":
        own, needed = (_limits.allowed_uncertainty(one.tvu, depths) for one in (used, required))
        name = "tvu_a" if used.tvu_a > required.tvu_a else "tvu_b"
        yield name, bool((own <= needed).all())
        yield "tvu_percent", used.tvu_percent >= required.tvu_percent
        # QAX counts an unknown uncertainty as one that passes, which matters to a share.
        counts_fairly = used.node_rules in ("standard", required.node_rules)
        yield "node_rules", counts_fairly or required.tvu_percent == 100
    elif check == "resolution":
        yield "resolution_rule", used.resolution_rule in ("feature_size", required.resolution_rule)
        for is_variable in (False, True):
            own, needed = (_coarsest(one, is_variable, depths) for one in (used, required))
            if (own > needed).any():
                yield (
                    "size_multiplier"
                    if used.size_multiplier > required.size_multiplier
                    else "shallow_size",
                    False,
                )
                break
    elif check == "coverage":
        yield from _coverage_comparisons(used, required, depths)
    elif check == "holes":
        yield "ignore_edge_holes", used.ignore_edge_holes <= required.ignore_edge_holes
    elif check == "holes_and_gaps":
        yield "ignore_edge_gaps", used.ignore_edge_gaps <= required.ignore_edge_gaps
        yield "gap_soundings", used.gap_soundings >= required.gap_soundings
        yield "gap_percent", used.gap_percent <= required.gap_percent
        yield "hole_percent", used.hole_percent <= required.hole_percent
    else:
        yield "holiday_rule", used.holiday_rule == required.holiday_rule
        yield "holiday_skip", (used.holiday_skip or np.inf) >= (required.holiday_skip or np.inf)


def _coarsest(parameters: GridParameters, is_variable: bool, depths: Doubles) -> Doubles:
    ranges = _limits.with_slack(_limits.resolution_ranges(parameters, is_variable), parameters)
    return _limits.allowed_resolution(ranges, depths)


def _coverage_comparisons(
    used: GridParameters, required: GridParameters, depths: Doubles
) -> Iterator[tuple[str, bool]]:
    yield "coverage_rule", _RULES.index(used.coverage_rule) >= _RULES.index(required.coverage_rule)
    if not required.judges_holes:
        return
    shape = hole_shape(required.profile)
    yield "profile", hole_shape(used.profile) == shape
    if shape == "holiday":
        yield "holiday_rule", used.holiday_rule == required.holiday_rule
    elif shape == "sparse":
        yield "gap_soundings", used.gap_soundings >= required.gap_soundings
    else:
        own, needed = (_limits.feature_size(one, depths) for one in (used, required))
        yield "shallow_size", bool((own <= needed).all())

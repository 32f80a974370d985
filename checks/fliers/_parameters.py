"""The flier finder's parameters."""

from collections.abc import Mapping
from typing import Literal, get_args

from pydantic import field_validator

from checks.parameters import Parameters, parameter, split_list
from checks.standards import DEFAULT_PROFILE, PROFILE_TITLES, STANDARDS, ProfileName, Tvu

CHECK_NAMES = {
    1: "Laplacian",
    2: "Gaussian curvature",
    3: "Adjacent cells",
    4: "Edge sliver",
    5: "Isolated node",
    6: "Noisy edge",
    7: "Noisy margin",
    8: "Local outlier",
    9: "Artefact",
}
OUTLIER_CHECK, ARTEFACT_CHECK = 8, 9
DEFAULT_MIN_SCORE = 6.0
Hint = Literal["supported", "contradicted", "one_line", "no_spike", "unknown"]
HINTS: tuple[Hint, ...] = get_args(Hint)
CAUSES_FILE = "flier_soundings.csv"
VISIBILITY_LAYER = "least_visible_height"
PRESETS = {"standard": (2, 3, 4, 8, 9), "qctools": (2, 3, 4, 5, 7), "all": tuple(CHECK_NAMES)}
FEATURE_FILTER, DESIGNATED_FILTER = 1, 2
_FILTER_WORDS = {"features": (FEATURE_FILTER,), "designated": (DESIGNATED_FILTER,), "none": ()}


class FlierParameters(Parameters):
    checks: tuple[int, ...] = parameter(
        PRESETS["standard"],
        "Checks",
        "Check numbers from 1 to 9, or a preset: standard (2,3,4,8,9), qctools (2,3,4,5,7) or all.",
        options={str(number): f"{number} {name}" for number, name in CHECK_NAMES.items()},
    )
    height: float | None = parameter(
        None,
        "Flier height",
        "The least spike for checks 1, 3 and 4. If not given, it is estimated for each tile.",
        unit="m",
        gt=0,
        le=12_000,
    )
    rules: Literal["qctools", "manual"] = parameter(
        "qctools",
        "Rules",
        "qctools: as QC Tools computes. manual: as its manual describes.",
        options={"qctools": "As QC Tools computes", "manual": "As its manual describes"},
    )
    min_score: float = parameter(
        DEFAULT_MIN_SCORE,
        "Least score",
        "Checks 8 and 9 flag what scores this or more.",
        ge=1,
        le=1000,
    )
    profile: ProfileName = parameter(
        DEFAULT_PROFILE,
        "Standard",
        "The standard whose allowed uncertainty (TVU) scales the score.",
        options=PROFILE_TITLES,
    )
    tvu_a: float | None = parameter(
        None, "TVU constant a", "Replaces the standard's constant error.", unit="m", gt=0, le=100
    )
    tvu_b: float | None = parameter(
        None, "TVU factor b", "Replaces the standard's depth-dependent error.", ge=0, le=1
    )
    filters: tuple[int, ...] = parameter(
        (),
        "Filters",
        "Drop flags at known soundings. 1: S-57 features (on whenever a feature file is given). "
        "2: a BAG's designated soundings.",
        options={"1": "S-57 features", "2": "Designated soundings"},
    )
    distance: float = parameter(
        1.0, "Filter distance", "How near a known sounding must be.", unit="cells", ge=0, le=1000
    )
    delta_z: float = parameter(
        0.01, "Filter depth margin", "How closely its depth must agree.", unit="m", ge=0, le=1000
    )
    reach: float | None = parameter(
        None,
        "Reach of the evidence",
        "How far from a candidate soundings count towards its hint. If not given: three cells, "
        "and at least 3 m. Raise it where lines are poorly positioned.",
        unit="m",
        gt=0,
        le=5000,
    )

    @field_validator("checks", mode="before")
    @classmethod
    def _check_numbers(cls, value: object) -> tuple[int, ...]:
        if numbers := _numbers(value, len(CHECK_NAMES), PRESETS):
            return numbers
        raise ValueError("choose at least one check")

    @field_validator("filters", mode="before")
    @classmethod
    def _filter_numbers(cls, value: object) -> tuple[int, ...]:
        return _numbers(value, DESIGNATED_FILTER, _FILTER_WORDS)

    @property
    def tvu(self) -> Tvu:
        return STANDARDS[self.profile].tvu.overridden(self.tvu_a, self.tvu_b)

    @property
    def is_narrowed(self) -> bool:
        """Whether it lacks a standard check, or asks for more than the default score."""
        lacking = set(PRESETS["standard"]) - set(self.checks)
        return bool(lacking) or self.min_score > DEFAULT_MIN_SCORE


def _numbers(value: object, highest: int, words: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    known = {**words, **{str(number): (number,) for number in range(1, highest + 1)}}
    for item in split_list(value):
        if item not in known:
            raise ValueError(
                f"{item!r} is neither a number from 1 to {highest} nor one of {', '.join(words)}"
            )
    return tuple(sorted({number for item in split_list(value) for number in known[item]}))

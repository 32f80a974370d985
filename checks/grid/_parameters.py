"""The grid checks' parameters. A profile sets them all; any that is given overrules it."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Literal

from pydantic import field_validator, model_validator

from checks.grid import _qax
from checks.grid._profiles import (
    COMPLETE_COVERAGE,
    OBJECT_DETECTION,
    USUAL_CHECKS,
    CoverageRule,
    hole_shape,
    profile_values,
)
from checks.parameters import Parameters, parameter, split_list
from checks.standards import DEFAULT_PROFILE, PROFILE_TITLES, STANDARDS, ProfileName, Tvu

_PERCENT: dict[str, Any] = {"unit": "%", "ge": 0, "le": 100}
_METRES: dict[str, Any] = {"unit": "m", "ge": 0, "le": 12_000}
_FACTOR: dict[str, Any] = {"ge": 0, "le": 100}
_NOAA_RULES = {
    OBJECT_DETECTION: "NOAA object detection",
    COMPLETE_COVERAGE: "NOAA complete coverage",
}
_DENSITY, _TVU, _RESOLUTION, _COVERAGE = (
    "Density",
    "Uncertainty",
    "Resolution",
    "Coverage, holes and holidays",
)
# Few profiles include these checks, and setting their parameters must not be for nothing.
_ON_WHEN_SET = ("holes", "holes_and_gaps", "holidays")
_NO_PART_OF_A_STANDARD = {
    "spatial_summary",
    "other_checks",
    "uncertainty_level",
    "exclusion_reason",
    "exclusion_author",
}
_USUAL_MULTIPLIER = 0.5


class GridParameters(Parameters):
    profile: ProfileName = parameter(
        DEFAULT_PROFILE, "Standard", "Sets every other parameter.", options=PROFILE_TITLES
    )
    checks: tuple[str, ...] = parameter(
        USUAL_CHECKS,
        "Checks",
        f"Any of {', '.join(_qax.IDENTITIES)}; or all.",
        options={check: identity.title for check, identity in _qax.IDENTITIES.items()},
    )
    node_rules: Literal["standard", "qax"] = parameter(
        "standard",
        "Count nodes",
        "standard: an uncertainty of 0 is unknown, a spacing within 1% of a fixed limit meets it, "
        "and under S-44 half the feature size is only advised. qax: exactly as QAX counts, which "
        "a size multiplier of your own implies.",
        options={"standard": "As the standard says", "qax": "Exactly as QAX does"},
    )

    min_soundings: int = parameter(
        5, "Soundings per node", "A node with fewer fails.", group=_DENSITY, ge=0, le=10**6
    )
    density_percent: float = parameter(
        95.0,
        "Nodes that must pass",
        "Of the nodes that have a density.",
        group=_DENSITY,
        **_PERCENT,
    )

    tvu_a: float = parameter(
        0.5, "Constant error a", "A node fails above √(a² + (b·depth)²).", group=_TVU, **_METRES
    )
    tvu_b: float = parameter(
        0.013, "Depth factor b", "The error that grows with depth.", group=_TVU, **_FACTOR
    )
    tvu_percent: float = parameter(
        100.0,
        "Nodes that must pass",
        "Of the nodes that have an uncertainty.",
        group=_TVU,
        **_PERCENT,
    )
    deep_tvu_from: float | None = parameter(
        None, "Second curve below", "Deeper than this, the next two apply.", group=_TVU, **_METRES
    )
    deep_tvu_a: float = parameter(
        1.0, "Second curve's a", "Used only with a second curve.", group=_TVU, **_METRES
    )
    deep_tvu_b: float = parameter(
        0.023, "Second curve's b", "Used only with a second curve.", group=_TVU, **_FACTOR
    )
    uncertainty_level: Literal["stated", "95", "sigma"] = parameter(
        "stated",
        "The uncertainties are",
        "stated: as the file says, or else at 95%. 95: at 95% confidence. sigma: one standard "
        "deviation, which is multiplied by 1.96.",
        group=_TVU,
        options={
            "stated": "As the file says",
            "95": "At 95% confidence",
            "sigma": "One standard deviation",
        },
    )

    resolution_rule: Literal["feature_size", "object_detection", "complete_coverage"] = parameter(
        "feature_size",
        "Rule",
        (
            "feature_size uses the next six values; object_detection and complete_coverage use "
            "NOAA's table."
        ),
        group=_RESOLUTION,
        options={"feature_size": "By feature size", **_NOAA_RULES},
    )
    size_multiplier: float = parameter(
        _USUAL_MULTIPLIER,
        "Size multiplier",
        "Spacing may be this times the feature size.",
        group=_RESOLUTION,
        **_FACTOR,
    )
    threshold_depth: float = parameter(
        40.0,
        "Threshold depth",
        "Where deeper begins; its sign is ignored.",
        group=_RESOLUTION,
        unit="m",
        ge=-12_000,
        le=12_000,
    )
    shallow_factor: float = parameter(
        0.0,
        "Shallower: depth factor",
        "Feature size = factor · depth + constant.",
        group=_RESOLUTION,
        **_FACTOR,
    )
    shallow_size: float = parameter(
        2.0, "Shallower: constant", "Above the threshold depth.", group=_RESOLUTION, **_METRES
    )
    deep_factor: float = parameter(
        0.1,
        "Deeper: depth factor",
        "Feature size = factor · depth + constant.",
        group=_RESOLUTION,
        **_FACTOR,
    )
    deep_size: float = parameter(
        0.0, "Deeper: constant", "At and below the threshold depth.", group=_RESOLUTION, **_METRES
    )

    coverage_rule: CoverageRule = parameter(
        "search",
        "Coverage rule",
        "full: a hole fails. spaced: 5% must have depths, and those not far apart. search: as "
        "spaced, and a hole warns. none: coverage is only measured.",
        group=_COVERAGE,
        options={
            "full": "Full: a hole fails",
            "search": "Full search: a hole warns",
            "spaced": "Spaced lines",
            "none": "No rule",
        },
    )
    exclusion_reason: str = parameter(
        "",
        "Reason for exclusions",
        "Why they have no depths, for those that have no field `reason`.",
        group=_COVERAGE,
        max_length=500,
    )
    exclusion_author: str = parameter(
        "",
        "Author of exclusions",
        "Who says so, for those that have no field `author`.",
        group=_COVERAGE,
        max_length=150,
    )
    ignore_edge_holes: bool = parameter(
        True,
        "Ignore edge holes",
        "Drop holes that touch the grid's border. A coverage polygon turns this off.",
        group=_COVERAGE,
    )
    ignore_edge_gaps: bool = parameter(
        True,
        "Ignore edge gaps",
        "The same for holes and gaps; it follows the above unless given.",
        group=_COVERAGE,
    )
    gap_soundings: int = parameter(
        5,
        "Soundings for coverage",
        "A node with fewer belongs to a hole or a gap.",
        group=_COVERAGE,
        ge=0,
        le=10**6,
    )
    gap_percent: float = parameter(
        2.0, "Gaps allowed", "A gap holds no full 3 × 3 block.", group=_COVERAGE, **_PERCENT
    )
    hole_percent: float = parameter(
        0.0, "Holes allowed", "A hole holds a full 3 × 3 block.", group=_COVERAGE, **_PERCENT
    )
    holiday_rule: Literal["object_detection", "complete_coverage"] = parameter(
        COMPLETE_COVERAGE,
        "Holiday rule",
        "object_detection: a line of empty nodes. complete_coverage: a square.",
        group=_COVERAGE,
        options=_NOAA_RULES,
    )
    holiday_skip: int = parameter(
        1000,
        "Skip holidays from",
        "This many times the least size is taken as left out on purpose; 0 skips none.",
        group=_COVERAGE,
        ge=0,
        le=10**9,
    )

    spatial_summary: bool = parameter(
        False, "Map in the QAJSON", "List and outline the failed areas.", group="Output"
    )
    other_checks: tuple[dict[str, Any], ...] = parameter(
        (),
        "Other checks",
        "Those of a loaded QAJSON that we do not run.",
        group="Output",
        hidden=True,
    )

    @classmethod
    def translate(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        own = super().translate(_qax.translate(values))
        if "qa" in values and "profile" not in own:
            own["profile"] = cls.profile_with(own)
        return own

    @classmethod
    def profile_with(cls, values: Mapping[str, Any]) -> str:
        """The standard that has these limits, for a QAJSON that names none."""
        named = {name for check in _qax.IDENTITIES.values() for name in check.parameters.values()}
        # NOAA's older standards have rules that QAX cannot state.
        for profile in (
            DEFAULT_PROFILE,
            *(name for name in STANDARDS if hole_shape(name) != "holiday"),
        ):
            plain = cls(profile=profile)
            if all(getattr(plain, name) == values[name] for name in named & values.keys()):
                return profile
        return DEFAULT_PROFILE

    @classmethod
    def from_standard(cls, standard: Mapping[str, Any]) -> dict[str, Any]:
        return dict(standard)

    @model_validator(mode="before")
    @classmethod
    def _from_profile(cls, given: dict[str, Any]) -> dict[str, Any]:
        profile = str(given.get("profile", DEFAULT_PROFILE)).strip().lower()
        values = profile_values(profile) if profile in STANDARDS else {}
        added = [
            check
            for check in _ON_WHEN_SET
            if given.keys() & set(_qax.IDENTITIES[check].parameters.values())
        ]
        values["checks"] = [*values.get("checks", ("tvu",)), *added]
        values["ignore_edge_gaps"] = given.get("ignore_edge_holes", True)
        if "size_multiplier" in given:
            values["node_rules"] = "qax"
            # A form sends every field, so it names the rules even if only the multiplier changed.
            with suppress(TypeError, ValueError):
                if float(given["size_multiplier"]) != _USUAL_MULTIPLIER:
                    given = given | {"node_rules": "qax"}
        return values | given

    @field_validator("uncertainty_level", mode="before")
    @classmethod
    def _level_as_text(cls, value: object) -> object:
        return "95" if value == 95 else value

    @field_validator("checks", mode="before")
    @classmethod
    def _known_checks(cls, value: object) -> tuple[str, ...]:
        chosen = {name.replace("-", "_") for name in split_list(value)}
        for name in chosen - {*_qax.IDENTITIES, "all"}:
            raise ValueError(f"{name!r} is none of {', '.join(_qax.IDENTITIES)}")
        if not chosen:
            raise ValueError("choose at least one check")
        return tuple(check for check in _qax.IDENTITIES if chosen & {check, "all"})

    @field_validator("other_checks", mode="before")
    @classmethod
    def _writable_checks(cls, value: Any) -> list[dict[str, Any]]:
        try:
            entries = [
                _qax.definition(entry)
                for entry in (json.loads(value) if isinstance(value, str) else value)
            ]
            return json.loads(json.dumps(entries, allow_nan=False).replace("\\u0000", " "))
        except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
            raise ValueError("must be a list of QAJSON checks") from None

    @property
    def tvu(self) -> Tvu:
        split = math.inf if self.deep_tvu_from is None else self.deep_tvu_from
        return Tvu(self.tvu_a, self.tvu_b, split, self.deep_tvu_a, self.deep_tvu_b)

    @property
    def judges_holes(self) -> bool:
        return self.coverage_rule in ("full", "search")

    def as_standard(self) -> dict[str, Any]:
        """The profile, the checks, and what differs from the profile."""
        plain = type(self)(profile=self.profile).model_dump(mode="json")
        values = self.model_dump(mode="json", exclude=_NO_PART_OF_A_STANDARD)
        changed = {name: value for name, value in values.items() if value != plain[name]}
        follows = (
            {"ignore_edge_gaps": self.ignore_edge_gaps} if "ignore_edge_holes" in changed else {}
        )
        return {"profile": self.profile, "checks": values["checks"], **changed, **follows}

    @property
    def standard_title(self) -> str:
        plain = type(self)(profile=self.profile)
        # A QAJSON has no coverage check, and counts as QAX does. Neither changes a limit.
        limits = self.as_standard().keys() - {"profile", "checks", "node_rules"}
        changed = bool(limits) or not set(plain.checks) <= {*self.checks, "coverage"}
        return STANDARDS[self.profile].title + ", with changes" * changed

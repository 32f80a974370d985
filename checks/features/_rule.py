"""A rule, a breach of one, and what one of the four checks found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from checks.features._conditions import Condition
from checks.io.features import Feature
from checks.rule_check import Level


@dataclass(frozen=True)
class Rule:
    """`title` names the fault, and `mend` says what would put it right."""

    id: str
    level: Level
    title: str
    mend: str


@dataclass(frozen=True)
class AttributeRule(Rule):
    """Each feature that the rule `applies` to must meet what it `requires`."""

    applies: Condition
    requires: Condition
    profile: Literal["field", "office"] | None = None  # None: both
    needs: Literal["mhw", "images"] | None = None  # without this it is not run
    warning_for: Condition | None = None  # the features for which it is no error


@dataclass(frozen=True, slots=True)
class Finding:
    """`found` is a sentence. `details` are the candidate's further columns."""

    rule: Rule
    level: Level
    found: str
    position: tuple[float, float] | None
    feature: Feature | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Findings:
    """One check's answer. `tested` says on what; each of the `gaps` keeps it from passing."""

    check: str
    tested: str
    rules: Sequence[Rule]  # those that were run
    findings: Sequence[Finding] = ()
    figures: Mapping[str, int] = field(default_factory=dict)
    not_run: Sequence[str] = ()
    gaps: Sequence[str] = ()
    not_checked: Sequence[str] = ()  # what lies outside the check, and leaves no question open
    grid_depths: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)  # by RCID


def name_of(feature: Feature) -> str:
    return f"{feature.object} {feature.rcid}"

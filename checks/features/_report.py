"""Turns the four checks' findings into a result."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from checks.features._grid_rules import GRID_RULES
from checks.features._hssd_2022 import RULES as ATTRIBUTE_RULES
from checks.features._parameters import CHECK_TITLES
from checks.features._rule import Finding, Findings
from checks.result import Note, Outcome, Result, Status
from checks.rule_check import SCORES
from checks.table import Table
from checks.words import counted, listed

# A rule's number is stored with its candidates, so a new rule goes at the end of its table.
RULES_BY_NUMBER = dict(enumerate(ATTRIBUTE_RULES, 1)) | dict(enumerate(GRID_RULES, 201))
_NUMBERS = {rule.id: number for number, rule in RULES_BY_NUMBER.items()}
_COLUMNS = (
    "rule level lon lat message rcid object valsou depth grid grid_depth row col refinement entry "
    "original_depth charted_depth attributes check score"
)
_BLANK_ROW = dict.fromkeys(_COLUMNS.split())


def report(features: int, checks: Sequence[Findings], notes: Sequence[Note]) -> Result:
    findings = [finding for check in checks for finding in check.findings]
    findings.sort(key=lambda finding: _NUMBERS[finding.rule.id])
    counts = Counter(finding.rule.id for finding in findings)
    errors = sum(finding.level == "error" for finding in findings)
    grid_depths = {rcid: own for check in checks for rcid, own in check.grid_depths.items()}
    candidates = Table.from_rows(_candidate(finding, grid_depths) for finding in findings)

    not_checked = [gap for check in checks for gap in (*check.gaps, *check.not_checked)]
    if [check.check for check in checks] == ["attributes"]:
        not_checked.append("The features' depths were not held against a grid.")
    figures = {
        "features": features,
        "errors": errors,
        "warnings": len(findings) - errors,
        "rules": dict(counts),
        "not_run": sorted(rule for check in checks for rule in check.not_run),
        **{name: value for check in checks for name, value in check.figures.items()},
        "not_checked": not_checked,
    }
    tables = {
        "rules": Table.from_rows(
            {"rule": rule.id, "level": rule.level, "count": counts[rule.id], "title": rule.title}
            for check in checks
            for rule in check.rules
        )
    }
    notes = list(notes)
    if unplaced := [row for row in candidates if row["lon"] is None]:
        tables["unplaced"] = Table.from_rows(
            {name: row[name] for name in ("rule", "level", "message")} for row in unplaced
        )
        cause = (
            "Left out of the map and the blue notes, being of features without geometry: "
            f"{counted(len(unplaced), 'finding')}."
        )
        notes.append(Note("unplaced", cause))
    return Result(
        [_outcome(check) for check in checks],
        notes=notes,
        figures=figures,
        candidates=candidates or Table({name: [] for name in _BLANK_ROW}),
        tables=tables,
    )


def _outcome(check: Findings) -> Outcome:
    errors = sum(finding.level == "error" for finding in check.findings)
    warnings = len(check.findings) - errors
    is_on_the_map = all(finding.position for finding in check.findings)
    without_findings: Status = "not_run" if check.not_run else "warning" if check.gaps else "pass"
    status: Status = without_findings
    if check.findings:
        status = "fail" if errors else "review" if is_on_the_map else "warning"

    sentences = []
    if check.tested:
        levels = [counted(n, level) for level, n in (("error", errors), ("warning", warnings)) if n]
        sentences.append(f"{' and '.join(levels) or 'No faults'} in {check.tested}.")
    if raised := Counter(finding.rule.title for finding in check.findings).most_common():
        sentences.append(listed([f"{title}: {n:,}" for title, n in raised], 4, "; ") + ".")
    return Outcome(
        check.check,
        CHECK_TITLES[check.check],
        status,
        " ".join([*sentences, *check.gaps]),
        if_cleared=(without_findings if is_on_the_map else status) if check.findings else None,
    )


def _candidate(finding: Finding, grid_depths: Mapping[int, Mapping[str, Any]]) -> dict[str, Any]:
    row = _BLANK_ROW | {
        "rule": finding.rule.id,
        "level": finding.level,
        "message": f"{finding.found} {finding.rule.mend}",
        "check": _NUMBERS[finding.rule.id],
        "score": SCORES[finding.level],
    }
    if finding.position:
        row["lon"], row["lat"] = (round(degrees, 9) for degrees in finding.position)
    if feature := finding.feature:
        row["rcid"], row["object"] = feature.rcid, feature.object
        row["valsou"], row["attributes"] = feature.number("VALSOU"), feature.attributes
        row |= grid_depths.get(feature.rcid, {})
    return row | dict(finding.details)

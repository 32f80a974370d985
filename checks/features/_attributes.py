"""Applies a table of attribute rules to a file."""

from collections.abc import Iterator, Sequence

from checks.features._conditions import Scan
from checks.features._rule import AttributeRule, Finding, Findings, name_of
from checks.words import counted, listed

_LACKS = {
    "mhw": "give mhw, the height of mean high water above chart datum, or great_lakes",
    "images": "give the images, or put a Multimedia folder beside the file",
}


def check_attributes(scan: Scan, table: Sequence[AttributeRule], edition: str) -> Findings:
    given = {"mhw": scan.parameters.high_water, "images": scan.images}
    rules: list[AttributeRule] = []
    waiting: dict[str, list[str]] = {}
    for rule in table:
        if rule.profile not in (None, scan.parameters.profile):
            continue
        if rule.needs and given[rule.needs] is None and scan.select(rule.applies):
            waiting.setdefault(rule.needs, []).append(rule.id)
        else:
            rules.append(rule)
    return Findings(
        "attributes",
        f"{counted(len(scan.features), 'feature')}, by the {scan.parameters.profile} rules of "
        f"{edition}",
        rules,
        [finding for rule in rules for finding in _breaches(rule, scan)],
        not_run=[rule for ids in waiting.values() for rule in ids],
        gaps=[f"Not run: {' and '.join(ids)}; {_LACKS[need]}." for need, ids in waiting.items()],
    )


def _breaches(rule: AttributeRule, scan: Scan) -> Iterator[Finding]:
    for feature in scan.select(rule.applies):
        if rule.requires.holds(feature, scan):
            continue
        is_lesser = rule.warning_for is not None and rule.warning_for.holds(feature, scan)
        faults = listed(rule.requires.faults(feature, scan), 4, " and ")
        level = "warning" if is_lesser else rule.level
        yield Finding(rule, level, f"{name_of(feature)} {faults}.", feature.position, feature)

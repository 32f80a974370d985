"""Applies the rules, and turns their verdicts into a result."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from checks.bag._candidates import place_nodes
from checks.bag._layers import check_layers, check_refinements
from checks.bag._metadata import check_metadata
from checks.bag._nodes import MOST_PLACED, Summary
from checks.bag._parameters import BagParameters
from checks.bag._rules import OUTCOME_TITLES, REFINED, RULES, Rule, Verdict, not_run
from checks.bag._structure import check_structure, check_tracking_list
from checks.contract import Job
from checks.io.bag import BagFile
from checks.result import Note, Outcome, Result, Status
from checks.table import Table
from checks.words import counted


def report(job: Job[BagParameters], totals: Mapping[str, Summary]) -> Result:
    """`totals` are those of the layers and of the refinements, by their rules' prefix."""
    bag: BagFile = job.inputs["bag"]
    by_id, metadata = check_structure(bag), None
    if bag.has_root:
        of_metadata, metadata = check_metadata(bag)
        by_id |= of_metadata | check_tracking_list(bag)
        by_id |= check_layers(bag, totals[""]) | check_refinements(bag, totals[REFINED])
    verdicts = {
        rule: by_id[rule.id] if rule.id in by_id else not_run("there is no BAG_root")
        for rule in RULES
        if not rule.nbs_only or job.parameters.profile == "noaa-nbs"
    }
    raised = {rule: verdict.count for rule, verdict in verdicts.items() if verdict.count}
    nodes = {
        prefix + rule: flagged.first
        for prefix, summary in totals.items()
        for rule, flagged in summary.flagged.items()
    }
    of_nodes = {rule: nodes[rule.id] for rule in raised if rule.id in nodes}
    candidates = place_nodes(bag, metadata, of_nodes)
    placed = Counter(row["rule"] for row in candidates)

    notes = [_placing_note(rule, raised[rule], placed[rule.id]) for rule in of_nodes]
    if bag.ignored_settings:
        ignored = f"Reader settings do not apply to this check: {', '.join(bag.ignored_settings)}."
        notes.append(Note("reader", ignored))
    figures = {
        "errors": sum(rule.level == "error" for rule in raised),
        "warnings": sum(rule.level == "warning" for rule in raised),
        "rules": {rule.id: count for rule, count in raised.items()},
        "bag_version": bag.version,
        "variable_resolution": bag.variable_resolution,
        **dict(_ranges(totals)),
    }
    table = Table.from_rows(
        {
            "rule": rule.id,
            "level": rule.level,
            "status": verdict.status,
            "count": verdict.count,
            "message": _message(rule, verdict),
        }
        for rule, verdict in verdicts.items()
    )
    outcomes = [
        _outcome(key, {rule: own for rule, own in verdicts.items() if rule.outcome == key}, placed)
        for key in OUTCOME_TITLES
    ]
    return Result(
        outcomes,
        notes=[note for note in notes if note],
        figures=figures,
        candidates=candidates,
        tables={"rules": table},
    )


def _message(rule: Rule, verdict: Verdict) -> str:
    return f"{verdict.found} {rule.mend}" if verdict.count else verdict.found


def _placing_note(rule: Rule, count: int, placed: int) -> Note | None:
    if placed < min(count, MOST_PLACED):
        cause = "the file gives them no usable coordinate system (CRS) or position"
        return Note("unplaced", f"{rule.id}: only {placed} of {count:,} are candidates; {cause}.")
    if placed < count:
        return Note("capped", f"{rule.id}: the first {placed} of {count:,} nodes are candidates.")
    return None


def _ranges(totals: Mapping[str, Summary]) -> Iterator[tuple[str, Any]]:
    for prefix, summary in totals.items():
        heights, spreads = summary.elevation, summary.uncertainty
        for name, span, low, high in (
            ("depth", heights, -heights.high, -heights.low),
            ("uncertainty", spreads, spreads.low, spreads.high),
        ):
            if span:
                yield f"{prefix}{name}_min", round(low, 4) + 0.0
                yield f"{prefix}{name}_max", round(high, 4) + 0.0


def _outcome(key: str, verdicts: Mapping[Rule, Verdict], placed: Mapping[str, int]) -> Outcome:
    title = OUTCOME_TITLES[key]
    raised = {rule: verdict for rule, verdict in verdicts.items() if verdict.count}
    unrun = [verdict for verdict in verdicts.values() if verdict.status == "not_run"]
    cleared: Status = "not_run" if unrun else "pass"
    if not raised:
        found = unrun[0].found if unrun else f"No fault under {counted(len(verdicts), 'rule')}."
        return Outcome(key, title, cleared, f"{title}: {found}")
    summary = " ".join([f"{title}:", *(_message(rule, own) for rule, own in raised.items())])
    # Rejecting the candidates settles the outcome only if every fault is one of them.
    is_on_the_map = all(placed[rule.id] == verdict.count for rule, verdict in raised.items())
    has_error = any(rule.level == "error" for rule in raised)
    status: Status = "fail" if has_error else "review" if is_on_the_map else "warning"
    return Outcome(key, title, status, summary, if_cleared=cleared if is_on_the_map else None)

"""The rules that a run raised, and its findings, for the sign-off report."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from reviews.models import Run
from reviews.reports.typeset import table, text
from reviews.services.exports import result_of

_LISTED = 200


def findings(run: Run) -> Iterator[Flowable]:
    tables = result_of(run).tables
    if raised := [rule for rule in tables["rules"] if rule["count"]]:
        yield text("Rules that were raised", "h2")
        rows = [
            (
                rule["rule"],
                rule["level"],
                f"{rule['count']:,}",
                rule.get("title") or rule["message"],
            )
            for rule in raised
        ]
        yield table(rows, (2.2, 1, 0.9, 5.9), ("Rule", "Level", "Count", "Fault"))

    unplaced = tables.get("unplaced", ())
    listed = [(row["rule"], "no geometry", row["message"], "") for row in unplaced[:_LISTED]]
    listed += [
        (one.details["rule"], f"{one.lat:.6f}, {one.lon:.6f}", one.details["message"], one.verdict)
        for one in run.candidates.order_by("pk")[: _LISTED - len(listed)]
    ]
    if listed:
        yield text("Findings", "h2")
        yield table(listed, (2.2, 2.3, 4.5, 1), ("Rule", "Place", "Finding", "Verdict"))
    if (total := len(unplaced) + run.candidates.count()) > len(listed):
        yield text(f"These are {len(listed)} of {total:,}; the CSV export has the rest.", "label")

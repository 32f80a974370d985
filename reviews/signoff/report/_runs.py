"""The report's runs: a section for each that has something to show, and the others together."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.db.models import F
from reportlab.platypus import CondPageBreak, Flowable, Spacer

from checks.charts import lay_out
from checks.contract import Check
from checks.result import Result
from checks.words import counted, listed
from reviews.extensions import extension_of
from reviews.models import Decision, Run, Verdict
from reviews.reports import typeset
from reviews.reports.picture import draw_run
from reviews.reports.typeset import isolated, table, text
from reviews.services.exports import result_of
from reviews.services.runs import describe_run
from reviews.signoff.report._contents import Contents, when
from reviews.signoff.status import RunStatus
from reviews.templatetags.display import flattened, tone
from reviews.wording.names import in_words
from reviews.wording.verdicts import verdict_label

_FLIERS_LISTED = 1000
_READINGS_LISTED = _NOTES_LISTED = 20
_STATUS_WORDS = {
    "pass": "Pass",
    "fail": "Fail",
    "not_run": "Not run",
    "review": "For review",
    "warning": "Warning",
}


def in_brief(contents: Contents) -> Iterator[Flowable]:
    """What the runs without a section have in common, once for each set of parameters."""
    in_full, alike = set(contents.in_full), defaultdict(list)
    for one in contents.status.reported:
        if one.is_done and one not in in_full:
            parameters = json.dumps(one.run.parameters, sort_keys=True)
            alike[one.run.check_name, one.run.version, parameters].append(one.run)
    for runs in alike.values():
        first, notes, gaps, files = runs[0], Counter[str](), Counter[str](), []
        for run in Run.objects.filter(pk__in=[run.pk for run in runs]).order_by("pk").iterator(20):
            result = result_of(run)
            notes.update({note.text: 1 for note in result.notes})
            gaps.update(result.figures.get("not_checked", ()))
            files += _files_of(result)
        names = [dataset.name for run in runs for dataset in run.subjects]
        yield text(f"{first.title}: {counted(len(runs), 'run')} in brief", "h1")
        yield text(
            f"On {listed(names)}, with HydroQC {first.version}. The ZIP has each run's figures, "
            "notes and exports.",
            "label",
        )
        for title, said in (("Not checked", gaps), ("Notes", notes)):
            if said:
                most = [(words, f"{count:,}") for words, count in said.most_common(_NOTES_LISTED)]
                yield text(title + ": the commonest" * (len(said) > len(most)), "h2")
                yield table(most, (9, 1), ("", "Runs"))
        yield from _values("Parameters", flattened(first.parameters, first.declaration))
        yield from _readings(files)


def section(contents: Contents, number: int, latest: RunStatus) -> Iterator[Flowable]:
    run = Run.objects.get(pk=latest.run.pk)
    yield CondPageBreak(480)
    yield text(f"{number}. {describe_run(run)}{contents.limits_of(latest)}", "h1")
    yield text(
        (
            f"Run {run.pk}, started by {contents.name_of(run.user_name)}, "
            f"{when(run.created_at)}, with HydroQC {run.version}."
        ),
        "label",
    )
    if run.result is None:
        yield text(f"It did not finish, so nothing was checked. {run.message}", "fail")
        return
    result = result_of(run)
    rows = [
        (o.title, text(_STATUS_WORDS[o.status], tone(o.status)), in_words(o.summary))
        for o in result.outcomes
    ]
    yield table(rows, (2.2, 1.2, 6.6))
    yield from (text(in_words(note.text)) for note in result.notes)
    if not_checked := result.figures.get("not_checked"):
        yield text("Not checked", "h2")
        yield from (text(in_words(matter)) for matter in not_checked)
    if picture := draw_run(run):
        yield Spacer(0, 8)
        yield typeset.map_figure(picture)
    yield from typeset.chart_rows([lay_out(chart) for chart in result.charts])
    yield from extension_of(run.check_name).report(run)
    if run.candidate_columns:
        yield from _candidates(latest)
    yield from _method(result, latest.run.declaration)


def _candidates(latest: RunStatus) -> Iterator[Flowable]:
    yield text("Candidates by verdict", "h2")
    counts = [f"{latest.verdicts[verdict]:,}" for verdict in Verdict]
    labels = [verdict_label(latest.run.declaration, verdict) for verdict in Verdict]
    yield table([[*counts, f"{latest.total:,}"]], [1] * 5, (*labels, "In all"))
    if revision := latest.run.revision:
        yield text(
            (
                "Since run {previous_run}: {fixed:,} fliers fixed, {still_there:,} "
                "still there, {new:,} candidates new."
            ).format_map(revision)
        )
    if latest.findings < latest.total:
        findings, fliers = counted(latest.findings, "finding"), latest.groups["fliers"]
        yield text(f"The candidates are nodes of {findings}, {fliers:,} of them with a flier.")
    accepted = Decision.objects.filter(
        candidate__run=latest.run, verdict=Verdict.ACCEPTED, version=F("candidate__version")
    )
    rows = []
    for decision in accepted.select_related("candidate").order_by("candidate")[:_FLIERS_LISTED]:
        node, depth = decision.candidate, decision.candidate.depth
        values = (
            f"{node.lat:.7f}",
            f"{node.lon:.7f}",
            "–" if depth is None else f"{depth:.2f}",
            f"{node.score:.1f}",
        )
        rows.append(
            (
                node.pk,
                *values,
                f"{node.check_number} ({node.details['shape']} {node.group})"
                if node.group and latest.findings < latest.total
                else node.check_number,
                f"{isolated(decision.user_name)}{': ' * bool(decision.comment)}{decision.comment}",
            )
        )
    if rows:
        title = verdict_label(latest.run.declaration, Verdict.ACCEPTED)
        yield text("Accepted fliers" if latest.run.check_name == "fliers" else title, "h2")
        yield table(
            rows,
            (0.9, 1.5, 1.6, 1.2, 0.8, 1.6, 2.8),
            ("No.", "Latitude", "Longitude", "Depth (m)", "Score", "Check", "Decided by"),
        )
    if latest.verdicts[Verdict.ACCEPTED] > len(rows):
        yield text(f"These are the {len(rows):,} best scores; the CSV export lists all.", "label")


def _method(result: Result, check: Check[Any] | None) -> Iterator[Flowable]:
    yield from _values("Figures", flattened(result.figures, check))
    yield from _values("Parameters", flattened(result.parameters, check))
    yield from _readings(_files_of(result))


def _files_of(result: Result) -> list[Mapping[str, Any]]:
    return [file for files in result.inputs.values() for file in files]


def _values(title: str, values: Iterable[tuple[str, str]]) -> Iterator[Flowable]:
    cells = [cell for name, value in values for cell in (text(name, "label"), text(value[:400]))]
    if cells:
        yield text(title, "h2")
        rows = [[*cells[start : start + 4], "", ""][:4] for start in range(0, len(cells), 4)]
        yield table(rows, (1.1, 1, 1.1, 1))


def _readings(files: Iterable[Mapping[str, Any]]) -> Iterator[Flowable]:
    read_alike = defaultdict(list)
    for file in files:
        if assumed := "; ".join(map(": ".join, flattened(file.get("assumptions") or {}))):
            read_alike[assumed].append(file["name"])
    if read_alike:
        rows = [(listed(names, 3), assumed) for assumed, names in read_alike.items()]
        yield text("How the inputs were read", "h2")
        yield table(rows[:_READINGS_LISTED], (1.3, 3))

"""The sign-off report. It reads only the generic result, so any check appears in it."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import starmap
from pathlib import Path
from typing import Any

from django.db.models import Count, F, Max, Min, Q
from reportlab.lib.pagesizes import A4
from reportlab.platypus import CondPageBreak, Flowable, SimpleDocTemplate, Spacer

from checks import __version__
from checks.charts import lay_out
from checks.result import Result
from checks.standards import STANDARDS
from checks.words import counted, listed
from reviews.extensions import extension_of
from reviews.models import Dataset, Decision, Run, SavedStandard, SignOff, Survey, Verdict
from reviews.reports import typeset
from reviews.reports.picture import draw_run
from reviews.reports.typeset import facts, table, text
from reviews.services.exports import result_of
from reviews.services.runs import describe_run
from reviews.signoff.matrix import matrix_of
from reviews.signoff.notices import notices
from reviews.signoff.status import RunStatus, SurveyStatus
from reviews.signoff.strictness import short_of_survey
from reviews.templatetags.display import flattened, tone

_FLIERS_LISTED = 1000
_TILES_LISTED = 5  # more point clouds are summed up
_READINGS_LISTED = 20
_STATUS_WORDS = {"pass": "Pass", "fail": "Fail", "not_run": "Not run", "review": "For review"}


def _when(moment: Any) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


def write_report(status: SurveyStatus, signing: SignOff, path: Path) -> None:
    typeset.register_fonts()
    survey = status.survey

    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(typeset.FONT, 7.5)
        canvas.setFillColor(typeset.MUTED)
        name = " ".join(survey.name.split())[:70] + (
            " · SIMULATED DATA" if survey.simulated else ""
        )
        canvas.drawString(typeset.MARGIN + 6, 30, f"{name} · signed {_when(signing.at)}")
        canvas.drawRightString(A4[0] - typeset.MARGIN - 6, 30, f"Page {document.page}")

    story = [*_front(status, signing), *_inputs(status), *_reviewers(status)]
    for number, latest in enumerate(status.reported, 1):
        story += _run(number, latest)
    margins: dict[str, Any] = {
        f"{side}Margin": typeset.MARGIN for side in ("left", "right", "top", "bottom")
    }
    title = f"Quality control report: {survey.name}"
    document = SimpleDocTemplate(
        str(path), pagesize=A4, title=title, author=signing.user_name, creator="HydroQC", **margins
    )
    document.build(story, onFirstPage=footer, onLaterPages=footer)


def _standard(survey: Survey) -> str:
    if own := SavedStandard.objects.filter(project=survey.project_id, name=survey.profile).first():
        return f"{own.title}, the project's own. {own.source}"
    standard = STANDARDS[survey.profile]
    return (
        f"{standard.title}. Source: {standard.source}; "
        f"{'verified' if standard.verified else 'not verified'}."
    )


def _front(status: SurveyStatus, signing: SignOff) -> Iterator[Flowable]:
    survey = status.survey
    yield text("Quality control report", "label")
    yield text(survey.name, "title")
    if survey.simulated:
        yield text("Simulated data. Not for navigation.", "open")
    earlier = [
        f"{one.user_name}, {_when(one.at)} (since reopened)"
        for one in survey.sign_offs.order_by("pk")
    ]
    yield facts(
        [
            ("Project", survey.project.name),
            ("Standard", _standard(survey)),
            ("Signed by", f"{signing.user_name}, {_when(signing.at)}"),
            ("Statement", signing.statement),
            *([("Earlier sign-offs", "\n".join(earlier))] if earlier else []),
            ("Software", f"HydroQC {__version__}"),
            (
                "Event log",
                f"{signing.event_count:,} events, ending in SHA-256\n{signing.event_head}",
            ),
        ]
    )
    yield from _matrix(status, signing)
    yield text("Outcome", "h1")
    rows = [
        (
            f"{number}. {describe_run(latest.run)}{_limits(status, latest)}",
            _run_standard(latest.run),
            text(latest.badge[1], latest.badge[0]),
        )
        for number, latest in enumerate(status.reported, 1)
    ]
    yield table(rows, (5, 2.6, 2.2), ("Check", "Standard used", "Outcome"))
    yield from (text(notice, "open") for notice in notices(status, signing.user_name))
    yield text("Waivers", "h1")
    waivers = [(waiver["message"], waiver["reason"]) for waiver in signing.waivers]
    yield (
        table(waivers, (1, 1), ("Finding", "Why it was waived"))
        if waivers
        else text("None was needed.")
    )


def _matrix(status: SurveyStatus, signing: SignOff) -> Iterator[Flowable]:
    matrix = matrix_of(status, [waiver["key"] for waiver in signing.waivers])
    yield text("What was checked", "h1")
    yield text("The data was held to the standard only as this table shows.", "label")
    has_tiles = sum(one.kind == Dataset.Kind.LIDAR for one, _ in matrix.rows) > _TILES_LISTED
    alike = defaultdict(list)
    for dataset, cells in matrix.rows:
        is_tile = has_tiles and dataset.kind == Dataset.Kind.LIDAR
        alike[None if is_tile else dataset.pk, tuple(cells)].append(dataset.name)
    rows = [
        [
            names[0] if len(names) == 1 else counted(len(names), "point cloud"),
            *(
                text(cell.words + f" ({cell.note})" * bool(cell.note), cell.tone) if cell else "–"
                for cell in cells
            ),
        ]
        for (_, cells), names in alike.items()
    ]
    titles = [column.title for column in matrix.columns]
    yield table(rows, (1.6, *[1] * len(titles)), ("File", *titles))


def _limits(status: SurveyStatus, one: RunStatus) -> str:
    """Why a run's outcome may not be taken for the survey's."""
    run, check = one.run, one.run.declaration
    if not status.counts(run):
        return " (it no longer counts)"
    is_partial = one.is_done and check and check.automatic and short_of_survey(status, run)
    return " (narrower or looser than the standard)" if is_partial else ""


def _run_standard(run: Run) -> str:
    if used := (run.result or {}).get("figures", {}).get("standard"):
        return str(used)
    standard = STANDARDS.get(run.parameters.get("profile"))
    changed = any(run.parameters.get(name) is not None for name in ("tvu_a", "tvu_b"))
    return f"{standard.title}{', with changes' * changed}" if standard else "–"


def _inputs(status: SurveyStatus) -> Iterator[Flowable]:
    used = {one.dataset_id for latest in status.reported for one in latest.run.inputs.all()}
    borrowed = (
        Dataset.objects.filter(pk__in=used).exclude(survey=status.survey).select_related("survey")
    )
    everything = [*status.datasets, *borrowed]
    has_tiles = sum(one.kind == Dataset.Kind.LIDAR for one in everything) > _TILES_LISTED
    rows, tiles = [], defaultdict(list)
    for dataset in everything:
        use = "checked" if dataset.pk in used else dataset.message or "not used by any check"
        if dataset.kind == Dataset.Kind.ATTACHMENT:
            use = "an attachment"
        if dataset.withdrawn:
            use = f"withdrawn: {dataset.withdrawn_reason}"
        elif dataset.pk in status.replaced:
            use = "replaced by a revision"
        elif dataset.survey_id != status.survey.pk:
            use = f"from the survey {dataset.survey.name}"
        info = dataset.info
        placed = [str(info[key]) for key in ("format", "crs", "vertical_datum") if info.get(key)]
        if has_tiles and dataset.kind == Dataset.Kind.LIDAR:
            tiles[" · ".join([*placed, use])].append(dataset)
            continue
        lines = [
            " · ".join([f"{dataset.size:,} bytes", *placed, use]),
            f"Uploaded by {dataset.user_name}, {_when(dataset.created_at)}",
            f"SHA-256 {dataset.sha256}",
            *(
                f"With {sidecar['name']}, SHA-256 {sidecar['sha256']}"
                for sidecar in dataset.sidecars
            ),
        ]
        rows.append((dataset.name, text("\n".join(lines), "label")))
    yield text("Inputs", "h1")
    yield table([*starmap(_tiles_alike, tiles.items()), *rows], (1.2, 3.2))


def _tiles_alike(alike: str, tiles: list[Dataset]) -> tuple[str, Flowable]:
    times = [tile.created_at for tile in tiles]
    hashes = "".join(sorted(f"{tile.sha256}\n" for tile in tiles))
    lines = [
        f"{sum(tile.size for tile in tiles):,} bytes · {alike}",
        listed([tile.name for tile in tiles], 2),
        f"Uploaded by {listed(sorted({tile.user_name for tile in tiles}))}, from "
        f"{_when(min(times))} to {_when(max(times))}",
        "The event log has each file's SHA-256. Sorted, one to a line, those have the SHA-256 "
        + hashlib.sha256(hashes.encode()).hexdigest(),
    ]
    return counted(len(tiles), "point cloud"), text("\n".join(lines), "label")


def _reviewers(status: SurveyStatus) -> Iterator[Flowable]:
    """Those who judged earlier revisions too: their accepted fliers have since been fixed."""
    runs = [latest.run.pk for latest in status.reported]
    stands = Q(candidate__run__in=runs, version=F("candidate__version"))
    people = (
        Decision.objects.filter(candidate__run__survey=status.survey)
        .values_list("user_name")
        .annotate(
            made=Count("pk", filter=Q(inherited_from=None)),
            in_force=Count("pk", filter=stands),
            first=Min("at"),
            last=Max("at"),
        )
    )
    rows = [
        (name, f"{made:,}", f"{in_force:,}", _when(first), _when(last))
        for name, made, in_force, first, last in people.order_by("user_name")
    ]
    yield text("Reviewers", "h1")
    headings = ("Account", "Decisions", "In the runs below", "First", "Last")
    yield (
        table(rows, (2.2, 1.2, 1.9, 2.3, 2.3), headings)
        if rows
        else text("There were no candidates to judge.")
    )


def _run(number: int, latest: RunStatus) -> Iterator[Flowable]:
    run = Run.objects.get(pk=latest.run.pk)
    yield CondPageBreak(480)
    yield text(f"{number}. {describe_run(run)}", "h1")
    yield text(
        (
            f"Run {run.pk}, started by {run.user_name}, {_when(run.created_at)}, with HydroQC "
            f"{run.version}."
        ),
        "label",
    )
    if run.result is None:
        yield text(f"It did not finish, so nothing was checked. {run.message}", "fail")
        return
    result = result_of(run)
    rows = [
        (o.title, text(_STATUS_WORDS[o.status], tone(o.status)), o.summary) for o in result.outcomes
    ]
    yield table(rows, (2.2, 1.2, 6.6))
    yield from (text(note.text) for note in result.notes)
    if not_checked := result.figures.get("not_checked"):
        yield text("Not checked", "h2")
        yield from map(text, not_checked)
    if picture := draw_run(run):
        yield Spacer(0, 8)
        yield typeset.map_figure(picture)
    yield from typeset.chart_rows([lay_out(chart) for chart in result.charts])
    yield from extension_of(run.check_name).report(run)
    if run.candidate_columns:
        yield from _candidates(latest)
    yield from _method(result)


def _candidates(latest: RunStatus) -> Iterator[Flowable]:
    yield text("Candidates by verdict", "h2")
    counts = [f"{latest.verdicts[verdict]:,}" for verdict in Verdict]
    yield table([[*counts, f"{latest.total:,}"]], [1] * 5, (*map(str, Verdict.labels), "In all"))
    if revision := latest.run.revision:
        yield text(
            (
                "Since run {previous_run}: {fixed:,} accepted fliers fixed, {still_there:,} "
                "still there, {new:,} candidates new."
            ).format_map(revision)
        )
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
                node.check_number,
                f"{decision.user_name}{': ' * bool(decision.comment)}{decision.comment}",
            )
        )
    if rows:
        yield text(
            "Accepted fliers" if latest.run.check_name == "fliers" else "Accepted candidates", "h2"
        )
        yield table(
            rows,
            (0.9, 1.5, 1.6, 1.2, 0.8, 0.8, 3.6),
            ("No.", "Latitude", "Longitude", "Depth (m)", "Score", "Check", "Decided by"),
        )
    if latest.verdicts[Verdict.ACCEPTED] > len(rows):
        yield text(f"These are the {len(rows):,} best scores; the CSV export lists all.", "label")


def _method(result: Result) -> Iterator[Flowable]:
    for title, values in (
        ("Figures", result.figures),
        ("Parameters", result.parameters),
    ):
        cells = [
            cell
            for name, value in flattened(values)
            for cell in (text(name, "label"), text(value[:400]))
        ]
        if cells:
            yield text(title, "h2")
            yield table(
                [[*cells[start : start + 4], "", ""][:4] for start in range(0, len(cells), 4)],
                (1.1, 1, 1.1, 1),
            )
    read_alike = defaultdict(list)
    for file in (file for files in result.inputs.values() for file in files):
        if assumed := "; ".join(map(": ".join, flattened(file.get("assumptions") or {}))):
            read_alike[assumed].append(file["name"])
    if read_alike:
        rows = [(listed(names, 3), assumed) for assumed, names in read_alike.items()]
        yield text("How the inputs were read", "h2")
        yield table(rows[:_READINGS_LISTED], (1.3, 3))

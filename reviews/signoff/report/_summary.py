"""The report's first two pages, and what did not fit on them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reportlab.platypus import Flowable

from checks import __version__
from checks.standards import STANDARDS
from checks.words import counted
from reviews.models import Dataset, Run, SavedStandard, Survey
from reviews.reports.typeset import facts, table, text
from reviews.services.runs import describe_run
from reviews.signoff.matrix import Cell, Column
from reviews.signoff.report._contents import Contents, has_many_tiles, person, when
from reviews.wording.verdicts import joint_tally

Cells = Sequence[Cell | None]


@dataclass(frozen=True)
class Room:
    """The most entries of one list, and the most characters of one text."""

    entries: int
    characters: int

    def holds(self, texts: Sequence[str]) -> bool:
        return len(texts) <= self.entries and all(self.cut(one) == one for one in texts)

    def cut(self, words: str) -> str:
        is_whole = len(words) <= self.characters and words.count("\n") <= self.entries
        return words if is_whole else f"{' '.join(words.split())[: self.characters]} …"


# They are tried in turn, until the summary fits.
ROOMS = (Room(12, 1500), Room(8, 600), Room(4, 400), Room(2, 200), Room(1, 60), Room(0, 30))


def summary(contents: Contents, room: Room) -> Iterator[Flowable]:
    survey = contents.status.survey
    yield text("Quality control report", "label")
    yield text(room.cut(" ".join(survey.name.split())), "title")
    if contents.is_draft:
        yield text("Draft. This survey has not been signed.", "fail")
    if survey.simulated:
        yield text("Simulated data. Not for navigation.", "open")
    yield facts((name, room.cut(value)) for name, value in _particulars(contents))
    yield text("What was checked", "h1")
    yield text("The data was held to the standard only as this table shows.", "label")
    rows = _named_rows(contents.matrix.rows)
    is_whole = room.holds([name for name, _ in rows])
    yield _matrix(contents.matrix.columns, rows) if is_whole else _tally(contents)
    yield from _some(room, "Not yet answered", contents.unanswered, "fail")
    yield from _waivers_in_short(contents, room)
    yield from _some(room, "To know", contents.notices, "open")
    yield from _runs(contents, room)


def overflow(contents: Contents, room: Room) -> Iterator[Flowable]:
    """In full, all that the summary had to shorten."""
    particulars = [("Survey", contents.status.survey.name), *_particulars(contents)]
    if long := [(name, value) for name, value in particulars if room.cut(value) != value]:
        yield text("Particulars in full", "h1")
        yield facts(long)
    if not _do_waivers_fit(contents, room):
        yield text("All waivers", "h1")
        for reason, findings in contents.waivers.items():
            yield text(f"{counted(len(findings), 'finding')}, waived because:", "h2")
            yield text(reason)
            yield table(([text(finding, "label")] for finding in findings), (1,))
    lists = {"All that is not yet answered": contents.unanswered, "All to know": contents.notices}
    for title, entries in lists.items():
        if not room.holds(entries):
            yield text(title, "h1")
            yield table(([entry] for entry in entries), (1,))
    sound, rows = set(contents.sound), contents.matrix.rows
    others = _named_rows([row for row in rows if row[0] not in sound])
    if others and not room.holds([name for name, _ in _named_rows(rows)]):
        yield text("Files with findings or gaps", "h1")
        yield _matrix(contents.matrix.columns, others)


def _particulars(contents: Contents) -> list[tuple[str, str]]:
    survey, signing = contents.status.survey, contents.signing
    signer = person(signing.user_name, signing.full_name)
    earlier = (
        f"{person(one.user_name, one.full_name)}, {when(one.at)} (since reopened)"
        for one in survey.sign_offs.order_by("pk")
    )
    stated = {
        "Registry number": survey.registry_number,
        "Project": survey.project.name,
        "Vessel": survey.vessel,
        "Surveyed": _dates(survey),
        "Vertical datum": survey.vertical_datum,
        "Standard": _standard(survey),
        "Outcome": _outcome(contents),
        "Reviewed by": ", ".join(contents.name_of(name) for name, *_ in contents.reviewers),
        "Signed by": "" if contents.is_draft else f"{signer}, {when(signing.at)}",
        "To be signed by": signer * contents.is_draft,
        "Statement": signing.statement,
        "Earlier sign-offs": "\n".join(earlier),
        "Software": f"HydroQC {__version__}",
        "Event log": f"{signing.event_count:,} events, ending in SHA-256\n{signing.event_head}",
    }
    return [(name, value) for name, value in stated.items() if value]


def _dates(survey: Survey) -> str:
    start, end = survey.start_date, survey.end_date
    if start and end:
        return str(start) if start == end else f"{start} to {end}"
    return f"From {start}" if start else f"Until {end}" if end else ""


def _outcome(contents: Contents) -> str:
    files = counted(len(contents.matrix.rows), "file")
    counts = joint_tally((one.run.declaration, one.verdicts) for one in contents.status.latest)
    return (
        f"{len(contents.sound):,} of {files} passed the checks below with no finding. "
        f"{counted(len(contents.signing.waivers), 'finding')} waived. "
        f"Candidates: {counts or 'none'}."
    )


def _standard(survey: Survey) -> str:
    if own := SavedStandard.objects.filter(project=survey.project_id, name=survey.profile).first():
        return f"{own.title}, the project's own. {own.source}"
    standard = STANDARDS[survey.profile]
    return (
        f"{standard.title}. Source: {standard.source}; "
        f"{'verified' if standard.verified else 'not verified'}."
    )


def _named_rows(rows: Sequence[tuple[Dataset, Cells]]) -> list[tuple[str, Cells]]:
    """A row for each file, except that many tiles with the same outcomes share one."""
    has_tiles = has_many_tiles(dataset for dataset, _ in rows)
    alike = defaultdict(list)
    for dataset, cells in rows:
        is_tile = has_tiles and dataset.kind == Dataset.Kind.LIDAR
        alike[None if is_tile else dataset.pk, tuple(cells)].append(dataset.name)
    return [
        (names[0] if len(names) == 1 else counted(len(names), "point cloud"), cells)
        for (_, cells), names in alike.items()
    ]


def _matrix(columns: Sequence[Column], rows: Sequence[tuple[str, Cells]]) -> Flowable:
    def shown(cell: Cell | None) -> Flowable | str:
        return text(cell.words + f" ({cell.note})" * bool(cell.note), cell.tone) if cell else "–"

    return table(
        ([name, *map(shown, cells)] for name, cells in rows),
        (1.6, *[1] * len(columns)),
        ("File", *(column.title for column in columns)),
    )


def _tally(contents: Contents) -> Flowable:
    """The matrix, as the number of files in each state under each check."""
    matrix = contents.matrix
    counts = Counter(
        (column, cell.state)
        for _, cells in matrix.rows
        for column, cell in zip(matrix.columns, cells, strict=True)
        if cell
    )
    states = [Cell(state) for state in dict.fromkeys(["passed", *(state for _, state in counts)])]
    rows = [
        [
            column.title,
            *(
                text(f"{count:,}", one.tone) if (count := counts[column, one.state]) else "–"
                for one in states
            ),
        ]
        for column in matrix.columns
    ]
    return table(rows, (2, *[1] * len(states)), ("Files, by check", *(one.words for one in states)))


def _some(room: Room, title: str, entries: Sequence[str], style: str) -> Iterator[Flowable]:
    if entries:
        yield text(title, "h1")
        yield from (text(room.cut(entry), style) for entry in entries[: room.entries])
    if not room.holds(entries):
        yield text(f"After this summary, all {len(entries):,} are given in full.", "label")


def _do_waivers_fit(contents: Contents, room: Room) -> bool:
    findings = [waiver["message"] for waiver in contents.signing.waivers]
    return room.holds(findings) and room.holds(list(contents.waivers))


def _waivers_in_short(contents: Contents, room: Room) -> Iterator[Flowable]:
    if not contents.waivers:
        if not contents.unanswered:
            yield text("Waivers", "h1")
            yield text("None was needed.")
        return
    is_whole = _do_waivers_fit(contents, room)

    def covered(findings: list[str]) -> str:
        if is_whole:
            return "\n".join(findings)
        more = f"{len(findings):,} findings, such as: " * (len(findings) > 1)
        return more + room.cut(findings[0])

    yield text("Waivers", "h1")
    rows = [(covered(findings), room.cut(reason)) for reason, findings in contents.waivers.items()]
    yield table(rows[: room.entries], (1, 1), ("Finding", "Why it was waived"))
    if not is_whole:
        count = len(contents.signing.waivers)
        yield text(f"After this summary, all {count:,} are given in full.", "label")


def _runs(contents: Contents, room: Room) -> Iterator[Flowable]:
    runs = contents.in_full
    rows = [
        (
            room.cut(f"{number}. {describe_run(one.run)}") + contents.limits_of(one),
            _run_standard(one.run),
            text(one.badge[1], one.badge[0]),
        )
        for number, one in enumerate(runs[: room.entries], 1)
    ]
    if rows:
        is_all = len(runs) == len(contents.status.reported)
        yield text("Runs" if is_all else "Runs that are shown in full", "h1")
        yield table(rows, (5, 2.6, 2.2), ("Check", "Standard used", "Outcome"))
    if len(runs) > len(rows):
        yield text(f"{counted(len(runs), 'run')} in all have a section of their own.", "label")


def _run_standard(run: Run) -> str:
    if used := (run.result or {}).get("figures", {}).get("standard"):
        return str(used)
    standard = STANDARDS.get(run.parameters.get("profile"))
    changed = any(run.parameters.get(name) is not None for name in ("tvu_a", "tvu_b"))
    return f"{standard.title}{', with changes' * changed}" if standard else "–"

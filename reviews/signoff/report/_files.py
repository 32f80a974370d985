"""The report's tables of files and of people."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import starmap

from reportlab.platypus import Flowable

from checks.words import counted, listed
from reviews.models import Dataset
from reviews.reports.typeset import table, text
from reviews.signoff.report._contents import Contents, has_many_tiles, when
from reviews.wording.verdicts import joint_tally


def inputs(contents: Contents) -> Iterator[Flowable]:
    """A row for each file. That of a sound one is all that the report need say of it."""
    status, passes = contents.status, _passes(contents)
    used = {one.dataset_id for latest in status.reported for one in latest.run.inputs.all()}
    borrowed = (
        Dataset.objects.filter(pk__in=used).exclude(survey=status.survey).select_related("survey")
    )
    everything = [*status.datasets, *borrowed]
    has_tiles = has_many_tiles(everything)
    rows, sound, tiles = [], [], defaultdict(list)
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
            f"Uploaded by {contents.name_of(dataset.user_name)}, {when(dataset.created_at)}",
            f"SHA-256 {dataset.sha256}",
            *(
                f"With {sidecar['name']}, SHA-256 {sidecar['sha256']}"
                for sidecar in dataset.sidecars
            ),
        ]
        if dataset in passes:
            sound.append((dataset.name, passes[dataset], text("\n".join(lines), "label")))
        else:
            rows.append((dataset.name, text("\n".join(lines), "label")))
    if sound:
        yield text("Sound files", "h1")
        yield table(sound, (1.05, 1.15, 4), ("File", "Checks", "Record"))
    if rows or tiles:
        yield text("Other inputs" if sound else "Inputs", "h1")
        yield table([*starmap(_tiles_alike, tiles.items()), *rows], (1.2, 3.2))


def _passes(contents: Contents) -> dict[Dataset, Flowable]:
    sound, matrix, runs = set(contents.sound), contents.matrix, defaultdict(list)
    for one in contents.status.latest:
        for dataset in one.subjects:
            runs[dataset].append(one)
    found = {}
    for dataset, cells in (row for row in matrix.rows if row[0] in sound):
        states = [
            (column, cell.state) for column, cell in zip(matrix.columns, cells, strict=True) if cell
        ]
        lines = [f"Passed {sum(state == 'passed' for _, state in states)}"]
        if gaps := [column.title for column, state in states if state == "not_run"]:
            lines.append(f"Not run: {', '.join(gaps)}")
        if judged := joint_tally((one.run.declaration, one.verdicts) for one in runs[dataset]):
            lines.append(f"Candidates: {judged}")
        if fixed := sum((one.run.revision or {}).get("fixed", 0) for one in runs[dataset]):
            lines.append(f"{counted(fixed, 'flier')} since fixed")
        found[dataset] = text("\n".join(lines))
    return found


def _tiles_alike(alike: str, tiles: list[Dataset]) -> tuple[str, Flowable]:
    times = [tile.created_at for tile in tiles]
    hashes = "".join(sorted(f"{tile.sha256}\n" for tile in tiles))
    lines = [
        f"{sum(tile.size for tile in tiles):,} bytes · {alike}",
        listed([tile.name for tile in tiles], 2),
        f"Uploaded by {listed(sorted({tile.user_name for tile in tiles}))}, from "
        f"{when(min(times))} to {when(max(times))}",
        "The event log has each file's SHA-256. Sorted, one to a line, those have the SHA-256 "
        + hashlib.sha256(hashes.encode()).hexdigest(),
    ]
    return counted(len(tiles), "point cloud"), text("\n".join(lines), "label")


def reviewers(contents: Contents) -> Iterator[Flowable]:
    rows = [
        (contents.name_of(name), f"{made:,}", f"{in_force:,}", when(first), when(last))
        for name, made, in_force, first, last in contents.reviewers
    ]
    yield text("Reviewers", "h1")
    headings = ("Account", "Decisions", "In the runs signed", "First", "Last")
    yield (
        table(rows, (2.6, 1.2, 1.9, 2.1, 2.1), headings)
        if rows
        else text("There were no candidates to judge.")
    )

"""A run's downloads. Those that list candidates are made when asked for, with today's verdicts."""

import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from django.db.models import F, FilteredRelation, Q, QuerySet

from checks.contract import Export
from checks.result import Result
from checks.table import Table
from reviews import storage
from reviews.extensions import extension_of
from reviews.models import Candidate, Folder, Run

BUNDLE = "details.zip"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_REVIEW_COLUMNS = ("id", "verdict", "decided_by", "comment")


def _rows(run: Run, candidates: QuerySet[Candidate]) -> Iterator[dict[str, Any]]:
    latest = FilteredRelation("decisions", condition=Q(decisions__version=F("version")))
    annotated = candidates.annotate(
        latest=latest, decided_by=F("latest__user_name"), comment=F("latest__comment")
    )
    for candidate in annotated.order_by("number").iterator():
        row = candidate.as_row()
        yield {name: row[name] for name in run.candidate_columns} | {
            name: getattr(candidate, name) for name in _REVIEW_COLUMNS
        }


def result_of(run: Run, candidates: QuerySet[Candidate] | None = None) -> Result:
    assert run.result is not None
    table = Table.from_rows(_rows(run, candidates)) if candidates is not None else Table()
    table = table or Table({name: [] for name in (*run.candidate_columns, *_REVIEW_COLUMNS)})
    stored = replace(Result.from_document(run.result), candidates=table)
    return extension_of(run.check_name).current_result(run, stored)


def exports_of(run: Run, candidates: QuerySet[Candidate] | None = None) -> Mapping[str, Export]:
    """By file name. With no `candidates`, only the names and labels are of use."""
    if run.result is None:
        return {}
    result = result_of(run, candidates)
    made = run.declaration.exports(result) if run.declaration else {}
    out = Folder.path_of(run.folder_id) / "out"
    stored = {
        name: Export(_label(name), partial(storage.link_or_copy, out / name))
        for name in result.files
    }
    bundle = (
        {BUNDLE: Export("All detailed files", partial(_bundle, out, result.files))}
        if len(stored) > 1
        else {}
    )
    return {name: export for name, export in made.items() if export.label} | bundle | stored


def _label(name: str) -> str:
    """A shapefile's parts get none: they are of use only together, in the bundle."""
    path = PurePosixPath(name)
    return "" if path.suffix in _SHAPEFILE_PARTS else path.stem.replace("_", " ").capitalize()


def _bundle(folder: Path, names: Sequence[str], path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in names:
            archive.write(folder / name, name)

"""A run's downloads. Those that list candidates are made when asked for, with today's verdicts."""

import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from django.db.models import F, FilteredRelation, Q, QuerySet

from checks.chart_files import as_svg
from checks.contract import Check, Export
from checks.result import Result
from checks.table import Table
from reviews import storage
from reviews.extensions import extension_of
from reviews.models import Candidate, Folder, Run

BUNDLE, CHARTS = "details.zip", "charts.zip"
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_ENDING = re.compile(r"(\.(blue_notes|soundings|qa))?(\.shp)?\.\w+$")
_REVIEW_COLUMNS = ("id", "verdict", "decided_by", "comment")


def with_decisions(candidates: QuerySet[Candidate]) -> Iterator[Candidate]:
    """Run by run in the check's own order, each with its `decided_by` and `comment`."""
    latest = FilteredRelation("decisions", condition=Q(decisions__version=F("version")))
    annotated = candidates.annotate(
        latest=latest, decided_by=F("latest__user_name"), comment=F("latest__comment")
    )
    return annotated.order_by("run", "number").iterator()


def _rows(run: Run, candidates: Iterable[Candidate]) -> Iterator[dict[str, Any]]:
    for candidate in candidates:
        row = candidate.as_row()
        yield {name: row[name] for name in run.candidate_columns} | {
            name: getattr(candidate, name) for name in _REVIEW_COLUMNS
        }


def result_of(run: Run, candidates: QuerySet[Candidate] | None = None) -> Result:
    return result_with(run, () if candidates is None else with_decisions(candidates))


def result_with(run: Run, candidates: Iterable[Candidate]) -> Result:
    """The run's result, with candidates that come from `with_decisions`."""
    assert run.result is not None
    table = Table.from_rows(_rows(run, candidates))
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
    if result.charts and run.declaration:
        bundle[CHARTS] = Export("Charts, as SVG", partial(_zip_pictures, run.declaration, result))
    labelled = {name: export for name, export in made.items() if export.label}
    return labelled | bundle | stored | dict(extension_of(run.check_name).exports(run, result))


def _label(name: str) -> str:
    """A shapefile's parts get none: they are of use only together, in the bundle."""
    path = PurePosixPath(name)
    return "" if path.suffix in _SHAPEFILE_PARTS else path.stem.replace("_", " ").capitalize()


def _zip_pictures(check: Check[Any], result: Result, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, charts in check.pictures(result).items():
            archive.writestr(name, as_svg(charts))


def _bundle(folder: Path, names: Sequence[str], path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in names:
            archive.write(folder / name, name)


def name_with_filters(run: Run, name: str, filters: Mapping[str, Sequence[str]]) -> str:
    """The name of a download that holds only some candidates, such as a.accepted.soundings.000."""
    words = ["-".join(filters.get("verdict", ()))]
    words += [key + "-".join(filters[key]) for key in ("check", "group") if filters.get(key)]
    lists_candidates = run.candidate_columns and name not in (BUNDLE, CHARTS, *result_of(run).files)
    if not (lists_candidates and any(words) and (ending := _ENDING.search(name))):
        return name
    return ".".join([name[: ending.start()], *(word[:40] for word in words if word)]) + ending[0]

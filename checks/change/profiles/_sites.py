"""Sorts the inputs of `profiles` into sites, and each site's surveys by date."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from checks.change.inputs import File, vertical_datums
from checks.change.profiles._parameters import ProfileParameters
from checks.change.shapes import Kind, field_of, metric_crs, shapes_of
from checks.contract import Job
from checks.errors import InputError, ParameterError
from checks.geo.crs import Crs, is_same
from checks.geo.polygons import shape_in
from checks.io import Grid, name_tokens
from checks.io.imagery import Image
from checks.result import Note


@dataclass(frozen=True)
class Survey:
    day: date
    grid: Grid
    ortho: Image | None

    @property
    def raw_date(self) -> int:
        return int(self.day.strftime("%Y%m%d"))


@dataclass(frozen=True)
class Site:
    """`crs` is in metres, and all of the site's lines and points are in it."""

    code: str
    crs: Crs
    surveys: list[Survey]


@dataclass(frozen=True)
class Feature:
    """`is_shared` if nothing says which site it belongs to."""

    file: File[Any]
    row: int
    shape: Any
    attributes: Mapping[str, Any]
    is_shared: bool
    is_reprojected: bool


def find_sites(job: Job[ProfileParameters], notes: list[Note]) -> list[Site]:
    parameters = job.parameters
    files = [file for role in job.inputs.values() for file in role]
    for name in sorted(parameters.stated_dates.keys() - {file.name for file in files}):
        raise ParameterError({"dates": f"no input is named {name!r:.100}"})
    given = list(job.inputs.get("grids", ()))
    if not given:
        raise ParameterError({"grids": "give two or more"})
    only = _common_site(given)
    grids = _by_site_and_date(given, parameters, only)
    orthos = _by_site_and_date(list(job.inputs.get("orthos", ())), parameters, only)
    sites = []
    for code, own in sorted(grids.items()):
        surveys = [Survey(day, own[day], orthos[code].pop(day, None)) for day in sorted(own)]
        _require_comparable(code, surveys, parameters)
        sites.append(Site(code, metric_crs(surveys[0].grid), surveys))
    notes += [
        Note("unused_ortho", f"{image.name} is not used: no grid has its site and date.")
        for unused in orthos.values()
        for image in unused.values()
    ]
    return sites


def _common_site(files: list[File[Grid]]) -> str:
    """A name for inputs that are all one site."""
    words = {file.stated_site or "".join(name_tokens(file.name)[:1]) for file in files}
    return " ".join(words.pop().split() if len(words) == 1 else ()) or "site"


def _by_site_and_date(
    files: list[File[Any]], parameters: ProfileParameters, only: str
) -> dict[str, dict[date, Any]]:
    found: dict[str, dict[date, Any]] = defaultdict(dict)
    for file in files:
        code = _site_of(file, parameters) if parameters.sites else only
        if code is None:
            raise InputError(
                f"{file.name} names none of the sites ({parameters.sites}). Put a site's code in "
                "its name, set the dataset's site, or add an alias to `sites`."
            )
        day = date_of(file, parameters)
        if day is None:
            raise _which_date(file, "has no date (YYYYMMDD, YYYY-MM-DD or DD_Mon_YYYY) in its name")
        if day in found[code]:
            hint = (
                ""
                if parameters.sites
                else " If they are of different sites, name those in `sites`."
            )
            raise InputError(
                f"{found[code][day].name} and {file.name} are both of {code} on {day}. "
                f"Leave one out, or correct its date.{hint}"
            )
        found[code][day] = file.data
    return found


def _site_of(file: File[Any], parameters: ProfileParameters) -> str | None:
    codes = parameters.site_codes
    if stated := codes.get(file.stated_site.lower()):
        return stated
    named = sorted({codes[token] for token in name_tokens(file.name) if token in codes})
    if len(named) > 1:
        raise InputError(
            f"{file.name} names several sites ({', '.join(named)}). "
            "Rename it, or set the dataset's site."
        )
    return named[0] if named else None


def date_of(file: File[Any], parameters: ProfileParameters) -> date | None:
    if stated := parameters.stated_dates.get(file.name):
        return stated
    if len(dates := file.dates) > 1:
        raise _which_date(
            file, f"has an ambiguous date: its name gives {' and '.join(map(str, dates))}"
        )
    return dates[0] if dates else None


def _which_date(file: File[Any], cause: str) -> InputError:
    return InputError(
        f"{file.name} {cause}. Rename it, set the dataset's survey date, or give `dates` as "
        f"{file.name}=YYYY-MM-DD."
    )


def _require_comparable(code: str, surveys: list[Survey], parameters: ProfileParameters) -> None:
    if len(surveys) < 2:
        raise InputError(
            f"The history of {code} is too short: {surveys[0].grid.name} is its only survey, "
            "and change needs at least two dates."
        )
    datums = vertical_datums([survey.grid for survey in surveys])
    if len(datums) > 1 and not parameters.same_datum:
        listed = "; ".join(f"{grid.name}: {datum}" for datum, grid in datums.items())
        raise InputError(
            f"The vertical datums differ ({listed}). Bring the grids to one datum. If they are on "
            "one, or remove_bias is to take the offset out, set same_datum."
        )


def features_of(
    job: Job[ProfileParameters], role: str, kind: Kind, site: Site
) -> Iterator[Feature]:
    """Those that a field or the file's name gives to this site, and those given to none."""
    parameters, codes = job.parameters, job.parameters.site_codes
    for file in job.inputs.get(role, ()):
        vectors = file.data
        of_file = _site_of(file, parameters) if codes else site.code
        is_reprojected = not is_same(vectors.crs, site.crs)
        for row, shape in enumerate(shapes_of(vectors, role, kind)):
            attributes = vectors.attributes[row]
            named = str(field_of(attributes, "location", "site") or "").lower() if codes else ""
            owner = codes.get(named, of_file)
            if owner not in (None, site.code):
                continue
            if (placed := shape_in(shape, vectors.crs, site.crs)) is not None:
                yield Feature(file, row, placed, attributes, owner is None, is_reprojected)

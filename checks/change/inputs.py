"""The files of one role, each with what is known of its date and its site."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from checks.errors import InputError
from checks.result import Note

if TYPE_CHECKING:
    from checks.io import Grid, Source, Vectors
    from checks.io.imagery import Image

Data = TypeVar("Data", "Grid", "Vectors", "Image")


@dataclass(frozen=True)
class File(Generic[Data]):
    data: Data
    stated_date: date | None = None
    stated_site: str = ""

    @property
    def name(self) -> str:
        return self.data.name

    @property
    def dates(self) -> list[date]:
        """Only exactly one settles it."""
        from checks.io import dates_in

        return [self.stated_date] if self.stated_date else dates_in(self.name)


@dataclass(frozen=True)
class Files(Generic[Data]):
    files: Sequence[File[Data]]

    def __iter__(self) -> Iterator[File[Data]]:
        return iter(self.files)

    def provenance(self) -> list[dict[str, Any]]:
        return [entry for file in self.files for entry in file.data.provenance()]


def _opened(sources: Sequence["Source"], read: Callable[["Source"], Data]) -> Files[Data]:
    return Files([File(read(source), source.survey_date, source.site) for source in sources])


def open_surfaces(sources: Sequence["Source"], *, settle: bool = True) -> "Files[Grid]":
    """Without `settle`, the caller must settle each grid."""
    from checks.io import open_grid

    return _opened(
        sources, lambda source: with_heights(open_grid(source, may_be_land=True, settle=settle))
    )


def with_heights(grid: "Grid") -> "Grid":
    if not grid.has("depth"):
        raise InputError(f"{grid.name} has no band of depths or heights to compare.")
    return grid


def open_features(sources: Sequence["Source"]) -> "Files[Vectors]":
    from checks.io import open_vectors

    return _opened(sources, open_vectors)


def open_orthophotos(sources: Sequence["Source"]) -> "Files[Image]":
    from checks.io.imagery import open_image

    images = _opened(sources, open_image)
    for file in images:
        if (count := len(file.data.bands)) < 3:
            raise InputError(f"{file.name} has {count} band(s); an orthophoto needs bands 1 to 3.")
    return images


def reader_warnings(grids: Sequence["Grid"]) -> list[Note]:
    notes = [
        Note("reader", f"{grid.name}: {warning}") for grid in grids for warning in grid.warnings
    ]
    return notes + [
        Note(
            "variable_resolution",
            f"{grid.name} has a variable resolution. Its refinements were read on one lattice of "
            f"{max(grid.ground_spacing(grid.mosaic.lattice)):.3g} m, each cell from the "
            "nearest node.",
        )
        for grid in grids
        if grid.variable_resolution
    ]


def vertical_datums(grids: Sequence["Grid"]) -> dict[str, "Grid"]:
    """One grid for each datum that is named, however it is spelled."""
    from checks.io.datums import same_datum

    named: dict[str, Grid] = {}
    for grid in grids:
        datum = grid.vertical_datum
        if datum and not any(same_datum(datum, other) for other in named):
            named[datum] = grid
    return named

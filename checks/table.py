"""A table kept as columns, so that a million rows stay small."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from checks import _display

Row = dict[str, Any]

_ROWS_AT_ONCE = 4096
_ROWS_SHOWN = 10


class Table(Sequence[Row]):
    """Reads as a sequence of dicts of plain Python values, with None for NaN."""

    def __init__(self, columns: Mapping[str, ArrayLike] | None = None) -> None:
        self.columns: dict[str, NDArray[Any]] = {
            name: np.asarray(values) for name, values in (columns or {}).items()
        }

    @classmethod
    def from_rows(cls, rows: Iterable[Mapping[str, Any]]) -> "Table":
        """All rows have the keys of the first."""
        columns: dict[str, list[Any]] = {}
        for row in rows:
            for name, value in row.items():
                columns.setdefault(name, []).append(value)
        return cls({name: np.fromiter(values, object) for name, values in columns.items()})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice | NDArray[Any]) -> "Table": ...
    def __getitem__(self, index: int | slice | NDArray[Any]) -> "Row | Table":
        if isinstance(index, slice | np.ndarray):
            return Table({name: values[index] for name, values in self.columns.items()})
        position = range(len(self))[index]
        return next(iter(self[position : position + 1]))

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            batch = [_plain(v[start : start + _ROWS_AT_ONCE]) for v in self.columns.values()]
            for values in zip(*batch, strict=True):
                yield dict(zip(self.columns, values, strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table | list) and list(self) == list(other)

    def to_pandas(self) -> Any:
        """A copy as a DataFrame. pandas is optional, and must be installed for this."""
        import pandas

        return pandas.DataFrame(
            {
                # From a list, pandas finds the column's own type.
                name: values.tolist() if values.dtype == object else values.copy()
                for name, values in self.columns.items()
            }
        )

    def _repr_html_(self) -> str:
        first = self[:_ROWS_SHOWN]
        shown = _display.html_table(first.columns, (row.values() for row in first))
        cut = _display.element("p", f"The first {_ROWS_SHOWN} of {len(self):,} rows.")
        return shown + cut if len(self) > _ROWS_SHOWN else shown

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self[:0].columns)}>"


def _plain(values: NDArray[Any]) -> list[Any]:
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        values = values.astype(object)
        values[~finite] = None
    return list(values.tolist())

"""The survey date and the site that a file's name gives."""

import re
from contextlib import suppress
from datetime import date

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_NUMERIC = re.compile(r"(?<!\d)((?:19|20)\d\d)(-?)(\d\d)\2(\d\d)(?!\d)")
_WRITTEN = re.compile(rf"(?<!\d)(\d\d?)_({'|'.join(_MONTHS)})_((?:19|20)\d\d)(?!\d)", re.IGNORECASE)


def dates_in(name: str) -> list[date]:
    """Every valid YYYYMMDD, YYYY-MM-DD and DD_Mon_YYYY. Only exactly one settles the date."""
    parts = [(year, int(month), day) for year, _, month, day in _NUMERIC.findall(name)]
    parts += [
        (year, _MONTHS.index(month.lower()) + 1, day) for day, month, year in _WRITTEN.findall(name)
    ]
    found = set()
    for year, month, day in parts:
        with suppress(ValueError):
            found.add(date(int(year), month, int(day)))
    return sorted(found)


def name_tokens(name: str) -> list[str]:
    """The words of a name, in lower case, without its dates and its suffix."""
    undated = _WRITTEN.sub(" ", _NUMERIC.sub(" ", name.rpartition(".")[0] or name))
    return [token for token in re.split(r"[_\-. ]+", undated.lower()) if token]

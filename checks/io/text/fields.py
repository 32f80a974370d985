"""The fields of a line of text, and what counts as a number or a comment."""

import csv
import re

EMPTY_WORDS = ("", "na", "n/a", "#n/a", "null", "none", "nodata")
_NUMBER = re.compile(
    r"[-+−]?(?:\d|[.,]\d)(?:\d|[.,]\d|[ '’\u00a0\u202f]\d{3})*\.?(?:e[-+]?\d+)?|[-+]?(?:nan|inf)",
    re.IGNORECASE,
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z]+(/0)?[!?]|#+[,;\t])")


def is_comment(line: str) -> bool:
    bare = line.lstrip(' \t"')
    return bare.startswith(("#", "//", "%")) and not _SPREADSHEET_ERROR.match(bare)


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [field.strip('"') for field in line.split()]
    try:
        fields = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        fields = [line]
    fields = [field.strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def is_number(field: str) -> bool:
    return len(field) < 60 and bool(_NUMBER.fullmatch(field))

"""Latitudes and longitudes in degrees, minutes and seconds, or with a letter for the hemisphere."""

import re

_PART = r"\d{1,2}(?:\.\d+)?"
_SECONDS = r"\d{1,2}(?:\.\d+|,\d+(?=[\"″”]? ?[NSEW]))?"  # a comma only where it parts no fields
_DEGREES = r"(?P<sign>[-+]?)(?P<degrees>\d{1,3}(?:\.\d+)?)"
_AFTER_DEGREES, _AFTER_MINUTES = r"(?:[°º˚d] ?|[-: ])", r"(?:['′’m] ?|[-: ])"
_MINUTES = rf"(?P<minutes>{_PART})(?:(?<!\.\d)(?<!\.\d\d){_AFTER_MINUTES}(?P<seconds>{_SECONDS}))?"
_MARK = r"""(?:''|""|[°º˚'′’"″”])?"""
_START, _END = r"(?<![\w.:-])", r"(?![\w.])"
# In the order in which they are tried. Without a letter or a mark, an angle could be a time.
_NOTATIONS = [
    re.compile(pattern)
    for pattern in (
        rf"{_START}{_DEGREES}(?:{_AFTER_DEGREES}{_MINUTES})?{_MARK} ?(?P<side>[NSEW]){_END}",
        rf"{_START}(?P<side>[NSEW]) ?{_DEGREES}"
        rf"(?:(?<!\.\d){_AFTER_DEGREES}{_MINUTES})?{_MARK}{_END}",
        rf"""{_START}{_DEGREES}[°º˚](?: ?(?P<minutes>{_PART})['′’]"""
        rf"""(?: ?(?P<seconds>{_PART})(?:''|""|["″”]))?)?(?P<side>)""",
        rf"{_START}{_DEGREES}:(?P<minutes>{_PART}):(?P<seconds>{_PART})(?P<side>){_END}",
    )
]

Notation = re.Pattern[str]


def notation_of(lines: list[str]) -> tuple[Notation, str] | None:
    """How most of these lines write their position, and the first angle's letter, if it has one."""
    for notation in _NOTATIONS:
        found = [(line, list(notation.finditer(line))) for line in lines[-40:]]
        pairs = [
            angles
            for line, angles in found
            # Two bare angles may be two times of day, unless they begin the line.
            if len(angles) == 2 and (notation is not _NOTATIONS[-1] or angles[0].start() <= 1)
        ]
        if pairs and 2 * len(pairs) >= len(found):
            return notation, pairs[0][0]["side"]
    return None


def in_degrees(line: str, notation: Notation) -> str:
    """The line with its angles as decimal degrees. One that cannot be is left as it is."""

    def decimal(angle: re.Match[str]) -> str:
        minutes, seconds = (
            float((angle[part] or "0").replace(",", ".")) for part in ("minutes", "seconds")
        )
        if max(minutes, seconds) > 60 or (angle["minutes"] and "." in angle["degrees"]):
            return angle[0]
        degrees = float(angle["degrees"]) + minutes / 60 + seconds / 3600
        is_negative = angle["sign"] == "-" or angle["side"] in ("S", "W")
        text = f"{-degrees if is_negative else degrees:.10f}"
        return text.replace(".", ",") if "," in angle[0] else text

    return notation.sub(decimal, line, count=2)

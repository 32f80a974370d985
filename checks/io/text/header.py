"""The line of a text file that labels its columns."""

import re
from collections.abc import Sequence

from checks.io.text.fields import is_comment, is_number, split
from checks.io.vocabulary import read_name

_WORD = re.compile(r"\"[^\"]*\"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?|[(\[][^)\]]*[)\]]")
_INTRODUCTION = re.compile(r"(?i)^(columns?|fields?|format|order|header)\w*( \w+)?\s*[:=]\s*")
_HEADS = ("axis", "height", "layer", "other")
_WORDS_OF_TITLES = {"survey", "of", "the", "by", "for", "from", "at"}
_LONGEST_LABEL = 100  # characters


def _ways_to_label(line: str, separator: str) -> list[list[str]]:
    """A comment need not part its labels as the rows below it do."""
    bare = _INTRODUCTION.sub("", line.lstrip(" \t#/%!") if is_comment(line) else line.strip(" "))
    words = [word.strip('"') for word in _WORD.findall(bare[:4000])]
    ways = [words] if separator == " " else [split(bare, separator), words]
    ways[-1:-1] = [split(bare, mark) for mark in ",;\t" if mark != separator and mark in bare]
    return [way for way in ways if len(way) >= 3 and max(map(len, way)) <= _LONGEST_LABEL]


def _regrouped(words: Sequence[str]) -> list[str]:
    """Labels of several words, parted only by blanks: Point X Point Y Depth ft MLLW."""
    heads = [any(term.topic in _HEADS for term in read_name(word).terms) for word in words]
    labels: list[str] = []
    for index, word in enumerate(words):
        if not labels or (heads[index] and any(heads[:index])):
            labels.append(word)
        else:
            labels[-1] += f" {word}"
    return labels


def _names_both_axes(labels: Sequence[str]) -> bool:
    return {"x", "y"} <= {read_name(label).role for label in labels}


def _labels_in(line: str, separator: str, width: int) -> list[str]:
    ways = [way for way in _ways_to_label(line, separator) if not any(map(is_number, way))]
    # Rows may leave their last fields empty, and then seem narrower than their header.
    regrouped = [_regrouped(way) for way in ways[-1:] if separator not in line or separator == " "]
    fitting = (way for way in [*ways, *regrouped] if len(way) == width)
    if labels := next(filter(_names_both_axes, fitting), None):
        return labels
    # Labels that do not fit the rows are a header to ask about, unless they are a sentence.
    for way in filter(_names_both_axes, ways):
        names = [read_name(label) for label in way]
        is_sentence = any(not name.role for name in names) and (is_comment(line) or way is ways[-1])
        if not is_sentence or (not is_comment(line) and sum(bool(n.role) for n in names) >= width):
            return way
    return []


def _units_in(line: str, separator: str, width: int) -> list[str]:
    """A second row of the header, such as m,m,ft."""
    for way in _ways_to_label(line, separator):
        names = [read_name(label) for label in way]
        has_units = any(name.values("unit") or name.values("angle") for name in names)
        if len(way) == width and has_units and not any(n.values("height") for n in names):
            return way
    return []


def find_header(above: Sequence[str], separator: str, width: int) -> tuple[list[str], list[str]]:
    """The labels, if a line above the rows names x and y, and the other lines as remarks."""
    lines = [line for line in above if line.strip(' \t,;#/"')]
    for index in reversed(range(len(lines))):
        if labels := _labels_in(lines[index], separator, width):
            below = lines[index + 1 :]
            if below and (units := _units_in(below[0], separator, len(labels))):
                labels = [f"{label} ({unit})" for label, unit in zip(labels, units, strict=True)]
                below = below[1:]
            return labels, [*lines[:index], *below]
    return [], lines


def unknown_header(remarks: Sequence[str], separator: str, width: int) -> list[str]:
    """The last line above the rows, if it seems to label them though it does not name x and y."""
    for line in remarks[-1:]:
        for way in _ways_to_label(line, separator):
            if len(way) != width or any(map(is_number, way)):
                continue
            roles = [read_name(label).role for label in way]
            is_in_fields = separator != " " and way == split(line.lstrip("#/ "), separator)
            is_in_fields &= not (is_comment(line) and max(len(one.split()) for one in way) > 2)
            has_axis = "x" in roles or "y" in roles
            # Three words of a title, such as "Brest harbour survey", name no column.
            words = {term.words for term in read_name(line).terms}
            is_title = is_comment(line) or separator != " " or words & _WORDS_OF_TITLES
            if is_in_fields or has_axis or not is_title:
                return way
    return []

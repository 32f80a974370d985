"""What a file states about its values, wherever it says so, and whether its statements agree."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from checks.errors import NeedsInputError
from checks.geo.crs import Crs
from checks.io.datums import ELLIPSOID, known_datum
from checks.io.units import unit_of
from checks.io.vocabulary import SPREAD, Name, Term, read_name, terms_of

Matter = Literal["unit", "sign", "datum", "crs", "nodata", "level", "uncertainty unit"]

_LONGEST_STATEMENT = 200  # characters; a longer text is an abstract, and tells of other things too
_SENTENCE_END = re.compile(r"[;\n|]|(?<!\b[Ff]t)(?<!\b[A-Z])\.\s")
_OF_THE_PAST = re.compile(
    r"\b(original(ly)?|sources?|previous(ly)?|formerly|was|were|not|to convert)\b", re.I
)
_CONVERTED_FROM = re.compile(r"\bfrom\b.*?\b(?=(in)?to\b)", re.IGNORECASE)
_PLACE_NAME = re.compile(r"\b(?:Ft|FT|Foot|Fathoms?)\b\.? +([A-Z][A-Za-z]+)")
_OF_POSITIONS = re.compile(
    r"utm|zone|wgs|nad|etrs|gda|mga|epsg|proj\w*|crs|srs|plane|spcs|spacing|resolution|cell\w*|size"
)
_BEFORE_A_UNIT = ("in", "unit", "units", "uom", "are", "is")
_SCALINGS = ("scaled", "factor", "multiplied", "multiplier", "divided")
# Also ordinary words or abbreviations, so they name a datum only beside a word for heights.
_DOUBTFUL_DATUMS = re.compile(r"lw|hw|cd|hat|nap|crd|lws|hws|(low|high) ?water|ellip\w*")
_FACTOR = re.compile(r"(?i)(?:(?<![a-z])x|[*×/]) ?10+(?!\d)|[(\[]0\.0*1 ?m[)\]]")  # Depth x 100
_EPSG = re.compile(
    r"\bepsg\W{0,3}(?:code\W{0,3})?(\d{4,5})(?:\s*\+\s*(?:epsg:)?(\d{4,5}))?\b", re.I
)
_UTM = re.compile(r"\butm\W{0,3}(?:zone\W{0,3})?(\d\d?)\s*(n|s|north|south)\b", re.IGNORECASE)
_UTM_CODES = {"wgs84": (32600, 32700, 60), "nad83": (26900, 0, 23), "etrs89": (25800, 0, 38)}
_NO_DATA = re.compile(
    r"\b(?:no[ _-]?data|null|missing|blank(?:ing)?|fill|empty)"
    r"(?:[ _]?(?:data|values?|nodes?|cells?))*"
    r"\s*(?:[:=]|is|are)?\s*([-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?![\w%]|[.,]\d)",
    re.IGNORECASE,
)
_NO_UNIT = ("", "unknown", "none", "unspecified", "undefined", "n/a")
_CF_NAME = re.compile(
    r"(?P<depth>sea_floor_depth(_below_\w+)?|depth_below_\w+)"
    r"|(surface|bedrock)_altitude|altitude|(sea_floor_)?height_above_\w+"
)
_SILENT_TAGS = re.compile(
    r"history|scale_factor|add_offset|statistics_|licen[cs]e|reference(s|_url)$|source|tifftag_(?!imagedesc)|area_or_point"
    r"|.*(wkt|spatial_ref|proj4|bounds|geotransform|keywords|_url|email|_lat_|_lon_|resolution)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Statement:
    """`place` tells a person where it stands. What is not `firm` may be about something else."""

    matter: Matter
    value: str
    place: str
    firm: bool = True


def about(matter: Matter, statements: Iterable[Statement], *, firm: bool = True) -> list[Statement]:
    return [one for one in statements if one.matter == matter and one.firm == firm]


def conflict(
    name: str, subject: str, setting: str, one: Statement, other: Statement
) -> NeedsInputError:
    return NeedsInputError(
        f"{name} contradicts itself about {subject}: {one.place} says {one.value}, and "
        f"{other.place} says {other.value}. Which is right?",
        setting,
        (one.value, other.value),
    )


def remarks_of(tags: Mapping[str, Any]) -> tuple[str, ...]:
    """Tags or attributes as sentences, without those that tell of other files or other things."""
    return tuple(
        f"{key}: {value}"
        for key, value in tags.items()
        if isinstance(value, str | int | float) and not _SILENT_TAGS.match(key)
    )


def in_name(name: Name, place: str) -> Iterator[Statement]:
    """What the name of a band, a variable or a column states."""
    for term in name.terms:
        if term.topic in ("unit", "sign", "datum"):
            yield Statement(term.topic, term.value, place)
        elif term.topic == "amount":
            yield Statement("unit", term.value, place, firm=False)
    if name.uncertainty_level:
        yield Statement("level", name.uncertainty_level, place)
    if factor := _FACTOR.search(name.text):
        yield Statement("unit", f"{factor[0].strip()!r}", place)
    words = {term.words for term in name.terms}
    if "wgs" in words and words & {"h", "height"} and not name.values("datum"):
        yield Statement("datum", ELLIPSOID, place)


def in_unit_tag(tag: str, place: str) -> Iterator[Statement]:
    """A tag that is not understood states a unit that no one knows, and so is asked about."""
    if tag.strip().lower() not in _NO_UNIT:
        name = read_name(tag)
        is_scaled = bool(re.match(r"\W*\d", tag))  # as in 0.3048 m
        if len(name.values("unit")) == 1 and not (name.values("unknown") or is_scaled):
            yield from in_name(name, place)
        else:
            yield Statement("unit", f"{tag!r:.60}", place)


def in_cf_names(labels: Iterable[str]) -> Iterator[Statement]:
    """CF's standard names fix the sign: its depths are down, and its heights up."""
    for label in labels:
        if found := _CF_NAME.fullmatch(label):
            sign = "down" if found["depth"] else "up"
            yield Statement("sign", sign, f"the standard name {label}")


def file_stem(name: str) -> str:
    base = re.sub(r"(?i)\.gz$", "", name.rpartition("/")[2])
    return base.rpartition(".")[0] or base


def in_file_name(file_name: str) -> Iterator[Statement]:
    """A file's name is mostly of places and projects, so a word counts only where it must."""
    stem, place = file_stem(file_name), "the file's name"
    terms = read_name(stem).terms
    datums = set()
    for before, term, after in _with_neighbours(terms):
        is_of_heights = before.topic in ("height", "datum", "layer") or after.topic == "datum"
        if term.topic == "unit" and term.value != "km":
            may_be_a_place = after.topic == "unknown" and term.words in ("ft", "foot", "fathom")
            is_initials = term.words in ("m", "fm", "usf", "yard", "yards", "inch") or (
                term.words in ("mm", "cm", "dm") and bool(after.words)
            )
            if is_of_heights or not (may_be_a_place or is_initials):
                yield Statement("unit", term.value, place, is_of_heights and not may_be_a_place)
        elif term.topic == "sign" and (" " in term.words or len(term.words) > len("downwards")):
            yield Statement("sign", term.value, place)
        elif term.topic == "datum" and _names_a_datum(
            term, before, after, is_of_heights or term.value == ELLIPSOID
        ):
            datums.add(term.value)
        elif term.words == "lat" and "LAT" in stem and "LON" not in stem.upper():
            datums.add("LAT")
    if len(datums) == 1:
        yield Statement("datum", datums.pop(), place)
    if (name := read_name(stem)).values("layer") and name.uncertainty_level:
        yield Statement("level", name.uncertainty_level, place)


def in_crs(crs: Crs | None, place: str) -> Iterator[Statement]:
    """What the vertical part of a compound system states. Writers are careless of its axis."""
    if crs and crs.vertical_datum:
        yield Statement("datum", crs.vertical_datum, place)
    if crs and crs.vertical_unit:
        unit = unit_of(crs.vertical_unit) or f"units of {crs.vertical_unit:g} m"
        yield Statement("unit", unit, place)
    if crs and crs.vertical_axis:
        yield Statement("sign", crs.vertical_axis, place, firm=False)


def in_remarks(remarks: Iterable[str]) -> list[Statement]:
    """What titles, comments and tags state."""
    found: list[Statement] = []
    for remark in remarks:
        for sentence in filter(str.strip, _SENTENCE_END.split(remark[:4000])):
            firm = len(remark) <= _LONGEST_STATEMENT and not _OF_THE_PAST.search(sentence)
            place = f"{sentence.strip()!r:.80}"
            text = _PLACE_NAME.sub(_without_place, _CONVERTED_FROM.sub("", sentence))
            stated = list(_in_sentence(terms_of(text), place, firm))
            # "Units (XY/Z): m/ft" must not pass for metres.
            is_mixed = len({one.value for one in stated if one.matter == "unit"}) > 1
            found += [replace(one, firm=firm) if is_mixed else one for one in stated]
            found += _systems_in(text.replace("_", " "), place, firm)
            found += [Statement("nodata", n, place, firm) for n in _NO_DATA.findall(text)]
    return found


def suggested_sign(remarks: Iterable[str]) -> str | None:
    """That of "Depths in metres" or "Elevations in feet". One height is likelier an antenna's."""
    short = (remark for remark in remarks if len(remark) <= _LONGEST_STATEMENT)
    terms = (term for remark in short for term in terms_of(remark))
    signs = {term.value for term in terms if term.topic == "height" and term.words.endswith("s")}
    return signs.pop() if len(signs) == 1 else None


def _without_place(match: re.Match[str]) -> str:
    """Ft Pierce and Five Fathom Bank are not units. "Depths in Ft Rounded" may be either."""
    if terms_of(match[1])[0].topic != "unknown":
        return match[0]
    return (
        f"1 ft {match[1]}" if match.string[: match.start()].lower().endswith(" in ") else match[1]
    )


def _with_neighbours(terms: Sequence[Term]) -> Iterator[tuple[Term, Term, Term]]:
    end = Term("plain", "", "")
    return zip([end, *terms], terms, [*terms[1:], end], strict=False)


def _names_a_datum(term: Term, before: Term, after: Term, is_of_heights: bool) -> bool:
    is_called_one = before.words == "datum" and term.value != ELLIPSOID
    is_sure = is_of_heights or is_called_one or after.topic == "height"
    return is_sure or not _DOUBTFUL_DATUMS.fullmatch(term.words)


def _subject(term: Term) -> str | None:
    if term.topic == "height" or term.value == "vertical":
        return "heights"
    if term.topic == "datum" and term.value != ELLIPSOID:
        return "heights"
    if term.topic == "axis" or term.value == "horizontal" or _OF_POSITIONS.fullmatch(term.words):
        return "positions"
    if term.value == "uncertainty":
        return "uncertainty"
    return "other" if term.topic == "other" and term.value not in ("record", SPREAD) else None


def _is_strange_measure(before: Term, term: Term) -> bool:
    """As in "depth units: furlongs" and "depths multiplied by 100"."""
    is_a_unit = before.words in ("unit", "units", "uom") and term.words not in _NO_UNIT
    return term.topic == "unknown" and (is_a_unit or term.words in _SCALINGS)


def _in_sentence(terms: Sequence[Term], place: str, firm: bool) -> Iterator[Statement]:
    subjects: list[str] = []  # since the last unit
    datums = []
    is_above = any(term.words in ("above", "relative") for term in terms)
    is_of_uncertainty = any(term.value == "uncertainty" for term in terms)
    for before, term, after in _with_neighbours(terms):
        last = subjects[-1] if subjects else None
        is_of_heights = last == "heights" and "other" not in subjects
        if term.topic == "unit" and term.value != "km":
            if before.words in _BEFORE_A_UNIT or "unknown" not in (before.topic, after.topic):
                is_of_heights |= after.topic == "datum" or after.words in ("below", "above")
                if last == "uncertainty":
                    yield Statement("uncertainty unit", term.value, place, firm)
                if is_of_heights or not subjects or "heights" in subjects:
                    yield Statement("unit", term.value, place, firm and is_of_heights)
                subjects = []
            elif last in (None, "heights") and term.words not in ("mm", "cm", "dm", "fm"):
                yield Statement("unit", term.value, place, firm=False)
        elif is_of_heights and _is_strange_measure(before, term):
            yield Statement("unit", term.words, place, firm=False)
        elif term.topic == "amount" and is_of_heights:
            yield Statement("unit", term.value, place, firm=False)
        elif term.topic == "sign" and last in (None, "heights"):
            is_bare = re.fullmatch(r"(up|down)(wards?)?", term.words)
            if not is_bare or _subject(before) or before.words in ("direction", "axis", "is"):
                yield Statement("sign", term.value, place, firm)
        elif term.topic == "datum" and _names_a_datum(
            term, before, after, is_of_heights or (is_above and "heights" in subjects)
        ):
            datums.append(Statement("datum", term.value, place, firm and "other" not in subjects))
        if subject := _subject(term):
            subjects.append(subject)
    definite = [one for one in datums if one.value != "chart datum"] or datums
    if len({one.value for one in definite}) == 1:
        yield definite[0]
    if is_of_uncertainty and (level := Name("", tuple(terms)).uncertainty_level):
        yield Statement("level", level, place, firm)


def _systems_in(text: str, place: str, firm: bool) -> Iterator[Statement]:
    codes = [code for pair in _EPSG.findall(text) for code in pair if code]
    if not codes and (utm := _UTM.search(text)):
        frames = [frame for frame in _UTM_CODES if frame in re.sub(r"\W", "", text.lower())]
        # NAD83(2011) and its like have codes of their own, and 17S may be a latitude band.
        if len(frames) == 1 and not re.search(r"83\s*\(|harn|csrs|\b(feet|ft|ftus)\b", text, re.I):
            north, south, last = _UTM_CODES[frames[0]]
            first = north if utm[2][0] in "nN" else south
            codes = [str(first + int(utm[1]))] if first and 0 < int(utm[1]) <= last else []
    for code in codes:
        if crs := Crs.from_text(code):
            yield Statement("crs", f"EPSG:{code}", place, firm)
            yield from in_crs(crs, place)
        else:
            yield from in_crs(Crs.from_text(f"4326+{code}"), place)


def agreed_datum(name: str, statements: Sequence[Statement]) -> str | None:
    """The vertical datum in the first words given for it, unless two known datums are named."""
    firm = about("datum", statements)
    known = [one for one in firm if known_datum(one.value) not in (None, "chart datum")]
    for other in known[1:]:
        if known_datum(other.value) != known_datum(known[0].value):
            raise conflict(name, "its vertical datum", "vertical_datum", known[0], other)
    return next((one.value for one in (*known, *firm)), None)

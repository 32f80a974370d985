"""The words in which files describe their values: one vocabulary for every format.

A text is cut into terms. Whatever fits no term is kept as an unknown word, and is never dropped.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal, NamedTuple
from unicodedata import combining, normalize

from checks.io.datums import SPELLINGS

Topic = Literal[
    "height",  # a word for the seabed; its value is the sign that it suggests, if any
    "layer",  # uncertainty or density
    "other",  # a quantity that is none of the three layers
    "variant",  # a statistic of the depths: the least, the greatest, the mean
    "axis",
    "direction",  # horizontal or vertical
    "unit",
    "angle",
    "sign",
    "level",  # of an uncertainty
    "datum",
    "number",
    "amount",  # the unit of a number, as in 2m
    "plain",  # understood, and of no consequence
    "unknown",
]

SPREAD = "spread"  # the scatter of the soundings at a node, which is no uncertainty of its depth

_PLUS, _MINUS = "(?:positive|pos|plus)", "(?:negative|neg|minus)"
_IS = "(?: values?| numbers?| direction)?(?: (?:is|are|means?|indicates?|for))?"
_UP, _DOWN = "(?:up(?:wards?)?|above)", "(?:down(?:wards?)?|below)"
_DRYING = "(?:dry|drying)(?: heights?)?"
_FOOT = "(?:ft|feet|foot)"

# Patterns over lower-case words with one space between them. The longest match wins.
_TERMS: Mapping[Topic, Mapping[str, str]] = {
    "height": {
        "down": "depths?|dep|dpth|dept|soundings?|tiefen?|wassertiefe|profondeur|prof|sonde"
        "|profundidade?|profondita|diepte|djup|dybde|syvyys",
        "up": "elevations?|elev|elv|el|heights?|hgt|ht|altitude|alt|rl|(?:bed|reduced) ?level"
        "|hoe?he|hauteur|hoogte|cota|elevacion|altura|quota",
        "": "z|h|bathymetry|bathymetric|bathymetrie|bathy|bath|topography|topo|topobathy|dem|dtm"
        "|dsm",
    },
    "layer": {
        "uncertainty": "uncertainty|uncertainties|uncert|uncrt|unc|tvu|tpu|tpe|errors?|err"
        "|accuracy|incertitude|unsicherheit",
        "density": "density|dens|densite|dichte|counts?|cnt|hits?|hit count|nobs|npts|nsoundings"
        "|(?:n|no|nb|nbr|num|number)(?: of)? (?:soundings?|points|pts|obs|observations|samples)"
        "|soundings? (?:count|density|per (?:node|cell))",
    },
    "other": {
        SPREAD: "std ?dev|std|stdev|stdv|sd|standard deviation|deviation|sigma|spread|rmse?",
        "horizontal uncertainty": "thu",
        "slope": "slope|gradient",
        "statistic": "variance|var|range|iqr|mad|nmad|residuals?",
        "change": "difference|diff|dz|dod|delta|change|anomaly|offset|bias|separation|sep"
        "|corrections?|thickness|geoid height|tide",
        "derivative": "aspect|rugosity|roughness|curvature|hillshade|shade|shaded|bpi|tpi|vrm",
        "signal": "backscatter|mbab|sssab|intensity|amplitude|reflectivity|reflectance|db"
        "|temperature|temp|salinity|velocity|speed|gravity|magnetic|undulation|ssh|wse|zeta"
        "|(?:sea|water) surface (?:height|elevation)",
        "record": "contributor|hypothesis(?: (?:count|strength))?|num hypotheses|hyp count"
        "|user nominated|designated|source|sid|tid|mask|flags?|quality|class|classification"
        "|weights?|age|time|date|year|id|fid|objectid|oid|index|line|beam|ping",
    },
    "variant": {
        "extreme": "min|minimum|max|maximum|shoal|shoalest|shallowest|least|deep|deepest",
        "central": "mean|average|avg|median",
    },
    "axis": {
        "x": "x|e|east|eastings?|lon|long|lng|longitude|longitud|utme|utmx"
        "|rechtswert|ostwert|rechts|este",
        "y": "y|n|north|northings?|lat|latitude|latitud|utmn|utmy"
        "|hochwert|nordwert|hoch|nord|norte",
    },
    "direction": {
        "horizontal": "horizontal|horiz|horz|hor|xy|position|positional|positions|coordinates"
        "|linear|planar",
        "vertical": "vertical|vert|v",
    },
    "unit": {
        "m": "m|met(?:er|re)s?|metern|metros?|mtrs?",
        "ft": f"(?:(?:international|intl|int) ?)?{_FOOT}|ift|pieds|fuss|pies",
        "us-ft": f"u ?s ?(?:survey ?)?{_FOOT}|{_FOOT} ?us|survey ?{_FOOT}|sft|usf",
        "cm": "cm|centimet(?:er|re)s?",
        "mm": "mm|millimet(?:er|re)s?",
        "dm": "dm|decimet(?:er|re)s?",
        "fathom": "fathoms?|fms?|fath|ftm",
        "yards": "yards?|yds?",
        "inches": "inch|inches",
        "km": "km|kilomet(?:er|re)s?",
    },
    "angle": {"degrees": "(?:decimal )?deg(?:rees?)?|dd|dms|ddm"},
    "sign": {
        "down": f"{_PLUS}{_IS} ?{_DOWN}|{_MINUS}{_IS} {_UP}|down(?:wards?)?{_IS} {_PLUS}"
        f"|up(?:wards?)?{_IS} {_MINUS}|down(?:wards?)?"
        f"|{_MINUS}(?: depths?)?{_IS} {_DRYING}|{_DRYING}{_IS} {_MINUS}",
        "up": f"{_PLUS}{_IS} ?{_UP}|{_MINUS}{_IS} {_DOWN}|up(?:wards?)?{_IS} {_PLUS}"
        f"|down(?:wards?)?{_IS} {_MINUS}|up(?:wards?)?",
        "plus": _PLUS,
        "minus": _MINUS,
    },
    "level": {
        "sigma": "(?:1|one) (?:sigma|sd|std|s|standard deviation)|68(?:(?: [23]\\d?)? percent)?"
        "|standard (?:error|uncertainty)|stderr",
        "95": "(?:(?:ci|cl|u|le) )?95(?: percent| pct| ci| cl)?"
        "|(?:2|two|1 96) (?:sigma|sd|std|s|standard deviations)",
    },
    "datum": SPELLINGS,
    "plain": {
        "": "a|an|the|of|in|at|to|is|are|as|on|and|by|per|with|wrt|re|rel|relative|ref|reference"
        "|referenced|referred|above|below|under|sea|floor|seafloor|sea ?bed|bed|bottom|ground"
        "|terrain|land|ocean|water|lake|river|surface|level|sea ?level|geoid|datum|chart|grid"
        "|gridded|raster|band|layer|lyr|map|data|values?|val|field|column|col|code|point|pt"
        "|node|cell|coord|coordinate|centre|center|centroid|units?|total|propagated|combined"
        "|product|final|finali[sz]ed|cube|estimated?|best|interpolated|interp|smooth|smoothed"
        "|corrected|corr|reduced|tide corrected|adjusted|cleaned|filtered|merged|measured"
        "|observed|true|raw|model|modell?ed|digital|survey|surveyed|multibeam|mbes|mb|sbes|lidar"
        "|sonar|footprint|gr[ae]y(?: index)?|ci"
        "|confidence|interval|utm|zone|wgs|nad|etrs|gda|mga|epsg|egm|orthometric"
        "|ortho|projected|proj|(?:high|low) density|(?:continental|shelf) slope"
        "|xarray dataarray variable|rose|drying(?: heights?)?",
    },
}
_MEANINGS = [(topic, value) for topic, values in _TERMS.items() for value in values]
_LONGEST_TERM = 7  # words
_COPULAS = ("is", "are", "values", "as", "in")
_LONGEST_RUN = 30  # letters in words that were run together
_SYMBOLS = {"%": " percent ", "σ": " sigma ", "+ve": " positive ", "-ve": " negative "}
_WORD = re.compile(r"[^\W\d_]+|\d+")
# In area2_ft, unlike in 2ft or 2 ft, the number is no amount of the unit.
_AFTER_A_SERIAL = re.compile(
    r"(?i)(?<=\d) ?[_(\[,:-]+ ?(?=ft|feet|foot|us|fath|fm|[cmd]m|m(?![a-z])|met)"
)
_UNIT_AT_THE_END = re.compile(r"(?i)(?:(?P<inches>[_(\[]in)|(?<=[a-z(\[])['′])[)\]]?$")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


class Term(NamedTuple):
    topic: Topic
    value: str
    words: str


def _words(text: str) -> list[str]:
    text = _AFTER_A_SERIAL.sub(" in ", text)
    for symbol, word in _SYMBOLS.items():
        text = text.replace(symbol, word)
    unaccented = "".join(c for c in normalize("NFKD", text) if not combining(c))
    return _WORD.findall(_CAMEL_HUMP.sub(" ", unaccented).casefold())


@cache
def _any_term() -> re.Pattern[str]:
    """One group for each of the `_MEANINGS`, in their order."""
    return re.compile("|".join(f"({_TERMS[topic][value]})" for topic, value in _MEANINGS))


@lru_cache(4096)
def _term(words: str) -> Term | None:
    match = _any_term().fullmatch(words)
    return Term(*_MEANINGS[match.lastindex - 1], words) if match and match.lastindex else None


def _run_together(word: str) -> list[str]:
    """The words of "depthft" or "zfeet"; any other word whole."""
    if _term(word) or len(word) > _LONGEST_RUN:
        return [word]
    for cut in range(len(word) - 1, 0, -1):
        head, tail = _term(word[:cut]), _term(word[cut:])
        # Short pieces would find meaning in any word.
        if (
            head
            and tail
            and not (head.topic == "plain" and cut < 3)
            and any(_is_stem(piece) for piece in (head, tail))
        ):
            return [head.words, tail.words]
    return [word]


def _is_stem(term: Term) -> bool:
    is_long = len(term.words) >= 4 and term.topic in ("height", "layer", "axis", "unit")
    return (is_long and term.words not in ("east", "long", "north")) or term.words in "xyz"


def terms_of(text: str, *, run_together: bool = False) -> list[Term]:
    """The terms of a text, in order. Names, unlike sentences, may have words `run_together`."""
    words = _words(text[:2000])
    if run_together:
        words = [piece for word in words for piece in _run_together(word)]
    return list(_in_context(_longest_first(words)))


def _longest_first(words: list[str]) -> list[Term]:
    terms, start = [], 0
    while start < len(words):
        ends = range(min(start + _LONGEST_TERM, len(words)), start, -1)
        found = next(filter(None, (_term(" ".join(words[start:end])) for end in ends)), None)
        word = words[start]
        terms.append(found or Term("number" if word.isdigit() else "unknown", word, word))
        start += terms[-1].words.count(" ") + 1
    return terms


def _in_context(terms: list[Term]) -> Iterator[Term]:
    """Settles the words that mean one thing or another by their neighbours."""
    has_longitude = any(term.value == "x" and term.words.startswith("lon") for term in terms)
    end = Term("plain", "", "")
    heights: Term | None = None  # the last word for the seabed, unless an axis came after it
    is_subject = False  # only words such as "are" have come since
    for before, term, after in zip([end, *terms], terms, [*terms[1:], end], strict=False):
        follows_number = before.topic == "number"
        if follows_number and term.topic == "unit" and len(before.words) < 4:
            term = term._replace(topic="amount")
        elif follows_number and term.words in ("n", "s", "e", "w", "x"):  # a zone, as in 19N
            term = term._replace(topic="plain")
        elif term.words in ("h", "e", "n") and after.topic == "number" and len(after.words) > 2:
            term = term._replace(topic="plain")  # a survey's number
        elif term.words in ("68", "95") and not any(one.value == "uncertainty" for one in terms):
            term = term._replace(topic="number")
        elif term.words == "lat" and not has_longitude and (heights or before.words == "datum"):
            term = Term("datum", "LAT", term.words)
        elif term.value in ("plus", "minus"):
            # "Depths are positive" and "elevations are negative" both describe the seabed.
            sign = "up" if term.value == "minus" else "down"
            is_of_seabed = heights and is_subject and (sign == "up" or heights.value == "down")
            term = term._replace(topic="sign" if is_of_seabed else "plain", value=sign)
        if term.topic in ("height", "axis"):
            heights = term if term.topic == "height" else None
        is_subject = term.topic == "height" or (is_subject and term.words in _COPULAS)
        yield term


@dataclass(frozen=True)
class Name:
    """What the name of a band, a variable or a column says."""

    text: str
    terms: tuple[Term, ...]

    def values(self, topic: Topic) -> list[str]:
        return list(dict.fromkeys(term.value for term in self.terms if term.topic == topic))

    @property
    def role(self) -> str | None:
        """x, y, depth, density, uncertainty or other; None if the name does not say."""
        layers, others = self.values("layer"), set(self.values("other"))
        is_horizontal = "horizontal" in self.values("direction") or bool(self.values("axis"))
        is_horizontal = is_horizontal or any(term.words in ("h", "pos") for term in self.terms)
        if layers or self.values("level"):
            is_plain = len(layers) < 2 and others <= {SPREAD} and not is_horizontal
            return (layers or ["uncertainty"])[0] if is_plain else "other"
        if others:
            return "other"
        if len(axes := self.values("axis")) == 1 and not self.values("height"):
            return axes[0]
        return "depth" if self.values("height") else None

    @property
    def uncertainty_level(self) -> Literal["sigma", "95"] | None:
        if "95" in self.values("level"):
            return "95"
        is_deviation = any(t.value == SPREAD and t.words != SPREAD for t in self.terms)
        return "sigma" if self.values("level") or is_deviation else None

    @property
    def suggested_sign(self) -> str | None:
        """That of a word such as Depth or Elevation, which files use loosely."""
        signs = set(filter(None, self.values("height")))
        return signs.pop() if len(signs) == 1 else None


@lru_cache(1024)
def read_name(text: str) -> Name:
    spelled = _UNIT_AT_THE_END.sub(
        lambda end: " inches" if end["inches"] else " ft",
        text.strip("'") if text.startswith("'") else text,
    )
    return Name(text, tuple(terms_of(spelled, run_together=True)))

"""A BAG's XML, in the ISO form or the older smXML form (BAG 1.4 and before)."""

import math
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from checks.geo.crs import Crs


class MetadataError(Exception):
    """The XML does not parse. The message is the cause."""


class Metadata:
    """Elements are found by their local names at any depth, which serves both forms."""

    def __init__(self, xml: bytes) -> None:
        builder, parser = TreeBuilder(), expat.ParserCreate(namespace_separator="}")
        parser.StartElementHandler = lambda tag, values: builder.start(_local(tag), values)
        parser.EndElementHandler = lambda tag: builder.end(_local(tag))
        parser.CharacterDataHandler = builder.data
        parser.DefaultHandler = lambda _: None  # with one of these, expat expands no entities
        try:
            parser.Parse(xml, True)
        except (expat.ExpatError, LookupError, ValueError) as error:  # the last two: its encoding
            raise MetadataError(str(error)) from None
        self._root = builder.close()

    def _find(self, path: str, within: Element | None = None) -> list[Element]:
        """The elements at `name`, or at `parent/name`."""
        first, _, child = path.partition("/")
        found = list((self._root if within is None else within).iter(first))
        return [one for parent in found for one in parent if one.tag == child] if child else found

    def texts(self, path: str) -> list[str]:
        return [_text(element) for element in self._find(path)]

    def text(self, path: str) -> str:
        """Of the first such element; empty if there is none."""
        return "".join(self.texts(path)[:1])

    def code(self, path: str) -> str:
        """The first `codeListValue` within the first such element, or else its text."""
        for element in self._find(path)[:1]:
            codes = (one.get("codeListValue") for one in element.iter())
            return next((code for code in codes if code is not None), _text(element)).strip()
        return ""

    @property
    def is_old_form(self) -> bool:
        return bool(self._find("MD_CRS"))

    def _of_system(self, number: int, name: str) -> str:
        systems = self._find("referenceSystemInfo")[number : number + 1]
        found = [one for system in systems for one in self._find(name, system)]
        return _text(found[0]) if found else ""

    @property
    def horizontal_system(self) -> str:
        """WKT or an EPSG number; in the old form, the projection's name."""
        return self.text("projection") if self.is_old_form else self._of_system(0, "code")

    @property
    def crs(self) -> Crs | None:
        """None in the old form, which has no WKT."""
        return None if self.is_old_form else Crs.from_text(self.horizontal_system)

    @property
    def vertical_datum(self) -> str:
        if self.is_old_form:
            return self.text("verticalDatum") or self._of_system(1, "datum")
        code = self._of_system(1, "code")
        return quoted[1] if (quoted := re.search(r'"([^"]*)"', code)) else code

    @property
    def resolutions(self) -> list[float | None]:
        """Between rows, then between columns."""
        return [_number(text) for text in self.texts("MD_Dimension/resolution")[:2]]

    @property
    def south_west(self) -> tuple[float, float] | None:
        """The position of the first node."""
        x, y, *_ = map(_number, [*re.split(r"[,\s]+", self.text("cornerPoints")), ""])
        return None if x is None or y is None else (x, y)


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _text(element: Element) -> str:
    return "".join(element.itertext()).strip()


def _number(text: str) -> float | None:
    try:
        return number if math.isfinite(number := float(text)) else None
    except ValueError:
        return None

"""The rules for a BAG's XML metadata."""

import re

from checks.bag._rules import RULES, Verdict, inapplicable, not_run, verdict
from checks.bag._structure import lacking
from checks.io.bag import BagFile, Metadata, MetadataError

_IDS = [rule.id for rule in RULES if rule.outcome == "metadata"]
_SIZE = re.compile(r"(\d+(?:\.\d+)?)(c?)m(?![a-z])", re.IGNORECASE)
_SIZE_TOLERANCE = 0.01


def own_name(bag: BagFile) -> str:
    """The name to which rules apply: without its extension, or the archive that it came in."""
    name = bag.name.rpartition("/")[2]
    return name.rpartition(".")[0] or name


def check_metadata(bag: BagFile) -> tuple[dict[str, Verdict], Metadata | None]:
    """The verdicts, and the metadata if it could be read."""
    if "metadata" in bag.faults:
        return dict.fromkeys(_IDS, lacking(bag, "metadata")), None
    try:
        metadata = bag.read_metadata()
    except MetadataError as error:
        unparsed = {"xml": verdict(True, f"The XML does not parse: {error}.")}
        return dict.fromkeys(_IDS, not_run("the XML does not parse")) | unparsed, None

    datum = metadata.vertical_datum
    is_unnamed = "unknown" in datum.lower() or not any(map(str.isalnum, datum))
    kind = metadata.code("verticalUncertaintyType")
    secrecy = metadata.code("MD_SecurityConstraints/classification")
    classification = _found("The classification", secrecy)
    verdicts = {
        "xml": verdict(False, "The XML parses."),
        "shape": _shape(bag, metadata),
        "name_resolution": _name_resolution(bag, metadata),
        "projected": _projected(metadata),
        "vertical_datum": verdict(is_unnamed, _found("The vertical datum", datum)),
        "creation_date": _date(metadata, "The creation date", "CI_Date/date", "dateStamp"),
        "start_date": _date(metadata, "The start date", "beginPosition"),
        "end_date": _date(metadata, "The end date", "endPosition"),
        "uncertainty_type": verdict(
            "".join(kind.lower().split()) != "productuncert", _found("The uncertainty type", kind)
        ),
        "classification_missing": verdict(not secrecy, classification),
        "classification": verdict(secrecy.lower() != "unclassified", classification)
        if secrecy
        else not_run("there is no classification"),
    }
    return verdicts, metadata


def _found(subject: str, text: str) -> str:
    return f"{subject} is {text[:80]!r}." if text else f"{subject} is not given."


def _date(metadata: Metadata, subject: str, *paths: str) -> Verdict:
    text = next((text for path in paths for text in metadata.texts(path) if text), "")
    return verdict(not text, _found(subject, text))


def _shape(bag: BagFile, metadata: Metadata) -> Verdict:
    if "elevation" in bag.faults:
        return lacking(bag, "elevation")
    stated = metadata.texts("dimensionSize")[:2]
    sizes = tuple(int(text) if re.fullmatch(r"\+?[0-9]{1,18}", text) else None for text in stated)
    shapes = {name: bag.shapes[name] for name in ("elevation", "uncertainty") if name in bag.shapes}
    held = ", and ".join(f"{name} has {rows} by {cols}" for name, (rows, cols) in shapes.items())
    given = " by ".join(f"{text:.20}" for text in stated) or "no"
    return verdict(
        any(shape != sizes for shape in shapes.values()),
        f"The XML gives {given} rows and columns; {held}.",
    )


def _name_resolution(bag: BagFile, metadata: Metadata) -> Verdict:
    if bag.variable_resolution:
        return inapplicable("the grid has variable resolution")
    resolution = next(iter(metadata.resolutions), None)
    if resolution is None:
        return verdict(True, "The XML gives no resolution.")
    named = list(_SIZE.finditer(own_name(bag)))
    sizes = [float(size[1]) / (100 if size[2] else 1) for size in named]
    fits = any(abs(size - resolution) <= _SIZE_TOLERANCE * resolution for size in sizes)
    has = ", ".join(size[0] for size in named) or "no size"
    return verdict(not fits, f"The resolution is {resolution:g} m, and the name has {has}.")


def _projected(metadata: Metadata) -> Verdict:
    system = metadata.horizontal_system
    if metadata.is_old_form:
        return verdict("UTM" not in system, _found("The projection", system))
    if (crs := metadata.crs) is None:
        cause = f"cannot be read from {system[:80]!r}" if system else "is not given"
        return verdict(True, f"The horizontal system {cause}.")
    kind = "geographic" if crs.is_geographic else "projected"
    return verdict(crs.is_geographic, f"The horizontal system, {crs.label:.80}, is {kind}.")

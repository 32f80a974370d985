"""The rules for a BAG's datasets, and for its tracking list."""

import math

from checks.bag._rules import Verdict, inapplicable, not_run, verdict
from checks.io.bag import BagFile
from checks.words import counted

_MOST_COARSE_CELLS = 10_000_000


def check_structure(bag: BagFile) -> dict[str, Verdict]:
    if not bag.has_root:
        return {"root": verdict(True, "The file is HDF5, but has no group BAG_root.")}
    version = "is missing" if bag.version is None else f"is {bag.version!r}"
    verdicts = {
        "root": verdict(False, "BAG_root is there."),
        "version": verdict(bag.version is None, f"The attribute Bag Version {version}."),
    }
    for name in ("metadata", "elevation", "uncertainty", "tracking_list"):
        verdicts[name] = _presence(bag, name)
    single = inapplicable("the grid has a single resolution")
    for name in ("metadata", "refinements", "tracking_list"):
        is_needed = bag.variable_resolution
        verdicts[f"vr_{name}"] = _presence(bag, f"varres_{name}") if is_needed else single
    if not bag.variable_resolution:
        verdicts["vr_size"] = single
    elif "elevation" in bag.faults:
        verdicts["vr_size"] = lacking(bag, "elevation")
    else:
        cells = math.prod(bag.shapes["elevation"])
        found = f"The coarse grid has {counted(cells, 'cell')}."
        verdicts["vr_size"] = verdict(cells > _MOST_COARSE_CELLS, found)
    return verdicts


def _presence(bag: BagFile, name: str) -> Verdict:
    return verdict(name in bag.faults, f"The dataset {name} {bag.faults.get(name, 'is there')}.")


def lacking(bag: BagFile, name: str) -> Verdict:
    return not_run(f"the dataset {name} {bag.faults[name]}")


def check_tracking_list(bag: BagFile) -> dict[str, Verdict]:
    if "tracking_list" in bag.faults:
        ids = ("tracking_row", "tracking_col", "tracking_length")
        return dict.fromkeys(ids, lacking(bag, "tracking_list"))
    (entries,), stated = bag.shapes["tracking_list"], bag.tracking_list_length
    is_right = isinstance(stated, int | float) and stated == entries
    says = "is missing" if stated is None else f"is {stated!r:.60}"
    found = f"Tracking List Length {says}, and the list has a length of {entries:,}."
    verdicts = {"tracking_length": verdict(not is_right, found)}
    for axis, (field, noun) in enumerate((("row", "row"), ("col", "column"))):
        if "elevation" in bag.faults:
            verdicts[f"tracking_{field}"] = lacking(bag, "elevation")
            continue
        size = bag.shapes["elevation"][axis]
        beyond = sum(
            int(((piece[field] >= size) | (piece[field] < 0)).sum())
            for piece in bag.tracking_entries()
        )
        found = f"Entries beyond the grid's {counted(size, noun)}: {beyond:,} of {entries:,}."
        verdicts[f"tracking_{field}"] = verdict(beyond, found)
    return verdicts

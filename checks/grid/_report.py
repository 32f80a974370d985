"""Turns the totals into a result."""

import math
import shutil
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely

from checks.contract import Job
from checks.geo.crs import unwrap
from checks.grid._charts import density_chart, uncertainty_chart
from checks.grid._coverage import HOLE, LAYER_NEEDED
from checks.grid._details import MASKS, Drawing, folder_of
from checks.grid._groups import LISTED, Findings
from checks.grid._mask_lattice import MaskLattice
from checks.grid._nodes import NodeTally
from checks.grid._outlines import CoarseMap, multipolygon
from checks.grid._parameters import GridParameters
from checks.grid._profiles import IHO_ORDERS
from checks.grid._qax import IDENTITIES
from checks.grid._verdicts import judge_groups, judge_nodes, meets_order, shortfall
from checks.io import Grid
from checks.result import Layer, Note, Outcome, Result
from checks.standards import STANDARDS
from checks.table import Table

_LAYERS_NEEDED = {
    "density": ["density"],
    "tvu": ["uncertainty", "depth"],
    "resolution": ["depth"],
} | {check: [layer] for check, layer in LAYER_NEEDED.items()}
_LEAST_SURVEYED = 0.5  # of a coverage polygon


@dataclass
class Totals:
    nodes: NodeTally
    findings: dict[str, Findings] = field(default_factory=dict)
    cells: Counter[str] = field(default_factory=Counter)  # with data, or inside the polygon
    maps: dict[str, CoarseMap] = field(default_factory=dict)
    too_large: list[str] = field(default_factory=list)

    def take(self, drawing: Drawing) -> None:
        self.maps |= drawing.maps
        self.too_large += drawing.too_large


def report(job: Job[GridParameters], mask_lattice: MaskLattice, totals: Totals) -> Result:
    grid, parameters, nodes = mask_lattice.grid, job.parameters, totals.nodes
    outcomes, figures = [], {}
    for check in parameters.checks:
        outcome, figures[check] = _outcome(check, job, mask_lattice, totals)
        outcomes.append(outcome)
    ran = [check for check in parameters.checks if "total" in figures[check]]
    outcomes += [*_unjudged(nodes, ran), *_unsurveyed(mask_lattice, nodes, outcomes)]
    order, order_words = _strictest_order(nodes)
    standard = STANDARDS[parameters.profile]
    source = (
        f"Standard: {parameters.standard_title}. Source: {standard.source}; "
        f"{'verified' if standard.verified else 'not verified'}."
    )
    charts = [density_chart(nodes.histogram, parameters.min_soundings)] if "density" in ran else []
    charts += [uncertainty_chart(nodes, parameters)] if "tvu" in ran else []
    attachments: dict[str, Any] = {
        "histogram": list(nodes.histogram.items()) if "density" in ran else [],
        "variable_resolution": grid.variable_resolution,
    }
    if parameters.spatial_summary and grid.crs:
        attachments["maps"] = {check: totals.maps[check].to_geojson(grid.crs) for check in ran}
        attachments["extents"] = multipolygon(
            [shapely.box(0, 0, grid.extent.cols, grid.extent.rows)], grid.extent, grid.crs
        )
    masks = {key: mask for key, mask in MASKS.items() if mask.check in ran and job.folder}
    spacing = max(nodes.shoalest, default=max(grid.ground_spacing(grid.tiles[0])))
    return Result(
        outcomes,
        notes=[
            Note("strictest_order", order_words),
            Note("standard", source),
            *_notes(mask_lattice, totals, ran),
            *(Note("reader", warning) for warning in grid.warnings),
        ],
        figures=figures
        | {
            "strictest_order": order,
            "standard": parameters.standard_title,
            "resolution_m": round(spacing, 9),
        },
        tables={"areas": _areas(mask_lattice, totals, ran)},
        layers=[
            Layer(
                key,
                mask.title,
                f"{folder_of(grid.name, mask.check)}/{mask.file}.tif",
                on_top=figures[mask.check]["state"] == "fail",
            )
            for key, mask in masks.items()
        ],
        charts=charts,
        files=_files(job, grid, ran),
        attachments=attachments,
    )


def _outcome(
    check: str, job: Job[GridParameters], mask_lattice: MaskLattice, totals: Totals
) -> tuple[Outcome, dict[str, Any]]:
    title, nodes = IDENTITIES[check].title, totals.nodes
    if check in nodes.broken:
        summary = f"{title} could not be checked, by a fault of HydroQC ({nodes.broken[check]})."
        return Outcome(check, title, "fail", summary), {"state": "fail", "status": "failed"}
    if cause := _why_not_run(check, mask_lattice, totals):
        return Outcome(check, title, "not_run", f"{title} not run: {cause}."), {
            "state": "warning",
            "status": "not run",
        }
    if check in LAYER_NEEDED:
        found, total = totals.findings[check], totals.cells[check]
        if mask_lattice.polygon is None and check != "holes_and_gaps":
            total += found.cells[HOLE]
        verdict = judge_groups(check, found, total, job.parameters)
    else:
        verdict = judge_nodes(check, nodes, job.parameters, mask_lattice.grid.variable_resolution)
    state: Any = "pass" if verdict.passes else "fail"
    return Outcome(check, title, state, verdict.summary), {"state": state, **verdict.counts}


def _why_not_run(check: str, mask_lattice: MaskLattice, totals: Totals) -> str | None:
    grid, nodes = mask_lattice.grid, totals.nodes
    counted = {
        "density": nodes.total["density"],
        "tvu": nodes.with_depth["uncertainty"],
        "resolution": nodes.total["resolution"],
    }
    if counted.get(check, totals.cells[check]):
        return None
    for layer in _LAYERS_NEEDED[check]:
        if grid.file_of(layer) is None:
            return f"{grid.name} has no {layer} band"
    layer = _LAYERS_NEEDED[check][0]
    where = (
        " inside the polygon"
        if mask_lattice.polygon is not None
        else " wherever there is a depth"
        if nodes.total[check]
        else ""
    )
    return f"the {layer} band of {grid.file_of(layer)} is empty{where}"


def _unjudged(nodes: NodeTally, ran: list[str]) -> Iterator[Outcome]:
    """A check counts its own band's nodes, so its pass says nothing of depths that lack one."""
    for check in ("density", "tvu"):
        if check in ran and (lack := shortfall(check, nodes)):
            title = f"{IDENTITIES[check].title} of the whole grid"
            yield Outcome(f"{check}_unjudged", title, "not_run", f"{title} not run: {lack}.")


def _unsurveyed(
    mask_lattice: MaskLattice, nodes: NodeTally, outcomes: list[Outcome]
) -> Iterator[Outcome]:
    """Only a check for holes fails empty area, and holidays skip the largest."""
    if (
        mask_lattice.polygon is None
        or mask_lattice.grid.variable_resolution
        or not mask_lattice.grid.has("depth")
    ):
        return
    if any(outcome.key in LAYER_NEEDED and outcome.status == "fail" for outcome in outcomes):
        return
    share = (
        nodes.total["resolution"]
        * math.prod(mask_lattice.lattice.spacing)
        / mask_lattice.polygon.area
    )
    if share < _LEAST_SURVEYED:
        title = "Checks of the whole polygon"
        summary = f"{title} not run: only {share:.0%} of it has depths. `holes` maps the rest."
        yield Outcome("unsurveyed", title, "not_run", summary)


def _strictest_order(nodes: NodeTally) -> tuple[str | None, str]:
    met = {order: meets_order(order, nodes) for order in IHO_ORDERS}
    strictest = next((order for order in IHO_ORDERS if met[order]), None)
    best_open = next((order for order in IHO_ORDERS if met[order] is not False), None)
    words = (
        f"The strictest IHO order that it meets is {STANDARDS[strictest].title}."
        if strictest
        else "It is not shown to meet any IHO order."
    )
    if best_open and best_open != strictest:
        words += f" For lack of a whole band, {STANDARDS[best_open].title} could not be judged."
    return strictest, words


def _notes(mask_lattice: MaskLattice, totals: Totals, ran: list[str]) -> Iterator[Note]:
    for layer, check in (("density", "density"), ("uncertainty", "tvu")):
        if (
            totals.nodes.total[check]
            and totals.nodes.total["resolution"]
            and (differing := totals.nodes.differing[layer])
        ):
            yield (
                Note(
                    "bands_differ",
                    f"The depth and {layer} bands are empty in different places ({differing:,} "
                    "nodes). Each check counts its own band's nodes.",
                )
            )
    if mask_lattice.grid.variable_resolution and LAYER_NEEDED.keys() & ran:
        yield (
            Note(
                "variable_resolution",
                "Holes cross refinements, so they are counted in cells of "
                f"{mask_lattice.spacing:.4g} m "
                "laid over the whole grid.",
            )
        )
    for key, mask in MASKS.items():
        if (
            mask.check in ran
            and mask.check in totals.findings
            and (count := totals.findings[mask.check].groups[mask.of_class]) > LISTED
        ):
            yield Note(
                "areas_unlisted",
                f"{mask.title}: the {LISTED} largest of {count:,} areas are listed.",
            )
        if key in totals.too_large:
            yield (
                Note(
                    "shapefile_too_large",
                    f"{mask.title}: there are too many polygons for a shapefile. The GeoTIFF "
                    "has them all.",
                )
            )


def _areas(mask_lattice: MaskLattice, totals: Totals, ran: list[str]) -> Table:
    cell_area = math.prod(mask_lattice.grid.ground_spacing(mask_lattice.lattice))
    rows = []
    for key, mask in MASKS.items():
        groups = (
            totals.findings.get(mask.check, Findings()).largest.get(mask.of_class)
            if mask.check in ran
            else None
        )
        if groups is None:
            continue
        top, bottom, left, right = (groups[side] for side in ("top", "bottom", "left", "right"))
        lon, lat = mask_lattice.grid.to_lonlat(
            *mask_lattice.lattice.corners([top, top, bottom, bottom], [left, right, left, right])
        )
        lon = unwrap(lon - lon[0], 0) + lon[0]
        first_row, first_col = np.divmod(groups["first"], mask_lattice.lattice.cols)
        box = {
            "west": lon.min(axis=0),
            "south": lat.min(axis=0),
            "east": lon.max(axis=0),
            "north": lat.max(axis=0),
        }
        columns = {
            "nodes": groups["size"],
            "area_m2": (groups["size"] * cell_area).round(3),
            "row": first_row - mask_lattice.of_grid.top,
            "col": first_col - mask_lattice.of_grid.left,
        } | {side: degrees.round(8) for side, degrees in box.items()}
        rows += [{"check": mask.check, "layer": key, **row} for row in Table(columns)]
    return Table.from_rows(sorted(rows, key=lambda row: -row["nodes"]))


def _files(job: Job[GridParameters], grid: Grid, ran: list[str]) -> list[str]:
    if job.folder is None:
        return []
    for check in set(job.parameters.checks) - set(ran):  # an empty mask would read as a pass
        shutil.rmtree(job.folder / folder_of(grid.name, check), ignore_errors=True)
    folders = [folder_of(grid.name, check) for check in ran]
    return [
        f"{folder}/{path.name}"
        for folder in folders
        for path in sorted((job.folder / folder).iterdir())
    ]

"""Turns the totals into a result."""

import math
import shutil
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from checks.contract import Job
from checks.geo.crs import unwrap
from checks.grid._charts import density_chart, uncertainty_chart
from checks.grid._claims import not_checked, order_once_explained, strictest_order
from checks.grid._coverage import BY_ORDERS, OWN, Coverage
from checks.grid._coverage_verdict import (
    Measured,
    explained_table,
    hole_candidates,
    square_metres,
)
from checks.grid._details import MASKS, folder_of
from checks.grid._exclusions import Exclusion
from checks.grid._groups import LISTED, Findings
from checks.grid._holes import LAYER_NEEDED
from checks.grid._mask_lattice import MaskLattice
from checks.grid._nodes import Confidence
from checks.grid._outcomes import outcomes_of
from checks.grid._outlines import multipolygon
from checks.grid._parameters import GridParameters
from checks.grid._statistic_charts import statistic_charts
from checks.grid._statistic_figures import statistic_figures
from checks.grid._totals import Totals
from checks.io import Grid
from checks.result import Layer, Note, Result
from checks.standards import STANDARDS
from checks.table import Table
from checks.words import listed


def report(
    job: Job[GridParameters],
    coverage: Coverage,
    confidence: Confidence,
    exclusions: Sequence[Exclusion],
    totals: Totals,
) -> Result:
    mask_lattice = coverage.mask_lattice
    grid, parameters, nodes = mask_lattice.grid, job.parameters, totals.nodes
    is_measured = grid.has("depth") and "coverage" not in nodes.broken
    seen = Measured.of(totals.coverage, mask_lattice) if is_measured else None
    holes = totals.findings.get(OWN, Findings()) if seen else Findings()
    outcomes, figures = outcomes_of(coverage, confidence, totals, seen)
    ran = [check for check in parameters.checks if "total" in figures[check]]
    by_orders = totals.findings.get(BY_ORDERS, Findings())
    order, order_words = strictest_order(nodes, confidence, seen, by_orders)
    if grid.depth_doubt:
        order, order_words = None, "No IHO order is named while the depths are in doubt."
    explained = explained_table(exclusions, totals.coverage, mask_lattice)
    standard = STANDARDS[parameters.profile]
    source = (
        f"Standard: {parameters.standard_title}. Source: {standard.source}; "
        f"{'verified' if standard.verified else 'not verified'}."
    )
    charts = [density_chart(nodes.histogram, parameters.min_soundings)] if "density" in ran else []
    charts += [uncertainty_chart(nodes, parameters, confidence.least)] if "tvu" in ran else []
    charts += statistic_charts(grid, nodes, parameters.min_soundings)
    attachments: dict[str, Any] = {
        "histogram": list(nodes.histogram.items()) if "density" in ran else [],
        "variable_resolution": grid.variable_resolution,
        "uncertainty_factor": confidence.least,
    }
    if seen and holes.groups.total() and not grid.depth_doubt:
        attachments["once_explained"] = order_once_explained(
            parameters, nodes, confidence, seen, by_orders
        )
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
            *(_level_notes(confidence) if "tvu" in ran else ()),
            *_explained_notes(explained),
            *_notes(mask_lattice, totals, ran),
            *(Note("reader", warning) for warning in grid.warnings),
        ],
        figures=figures
        | {
            "strictest_order": order,
            "standard": parameters.standard_title,
            "resolution_m": round(spacing, 9),
            "statistics": statistic_figures(grid, nodes),
            "not_checked": list(
                not_checked(parameters, figures, nodes, seen, totals.coverage.beyond_polygon)
            ),
        },
        candidates=hole_candidates(coverage, holes),
        tables={"areas": _areas(mask_lattice, totals, ran)}
        | ({"explained": explained} if explained else {}),
        layers=[
            Layer(
                key,
                mask.title,
                f"{folder_of(grid.name, mask.check)}/{mask.file}.tif",
                on_top=figures[mask.check]["state"] != "pass",
            )
            for key, mask in masks.items()
        ],
        charts=charts,
        files=_files(job, grid, ran),
        attachments=attachments,
    )


def _level_notes(confidence: Confidence) -> Iterator[Note]:
    if confidence.is_assumed:
        yield Note(
            "confidence", "The file gives its uncertainties no confidence level; 95% is assumed."
        )
    elif confidence.least > 1:
        yield Note(
            "confidence",
            f"Standard deviations were multiplied by {confidence.least}, to reach 95%.",
        )
    elif confidence.most > 1:
        yield Note(
            "confidence",
            f"The file calls its uncertainties standard deviations. A node fails by its value as "
            f"stored, and passes only by {confidence.most} times that.",
        )


def _explained_notes(explained: Table) -> Iterator[Note]:
    if explained:
        area = square_metres(sum(row["area_m2"] for row in explained))
        reasons = listed(
            list(dict.fromkeys(f"{row['reason']} ({row['author']})" for row in explained))
        )
        yield Note("explained", f"Exclusions explain {area} without depths: {reasons}.")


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
    if mask_lattice.grid.variable_resolution and {"coverage", *LAYER_NEEDED} & {*ran}:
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
        groups = groups[:LISTED]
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

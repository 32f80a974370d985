"""Turns the sums of `difference` into a result."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from checks.change.difference._alignment import cell_size
from checks.change.difference._comparison import Comparison, Tally
from checks.change.difference._parameters import DifferenceParameters
from checks.change.difference._volumes import volume_figures
from checks.change.lod import doubts_about
from checks.change.shapes import field_of
from checks.change.signs import sign_doubts, unless_signs_agree
from checks.contract import Job
from checks.errors import InputError
from checks.io import Vectors
from checks.result import Chart, Layer, Note, Outcome, Result, Series
from checks.standards import DEFAULT_PROFILE, STANDARDS
from checks.stats.quantiles import Counts, bin_values
from checks.table import Table

_PERCENT_TO_PASS = 95
_BARS = 25  # on each side of 0
_SHOWN = 0.995  # the share of cells that charts and colours span, so that no flier stretches them


@dataclass(frozen=True)
class Findings:
    """What is known before the grids are subtracted. `calibration` is a row of the LoD table."""

    comparison: Comparison
    notes: Sequence[Note]
    is_swapped: bool  # the later grid was listed first
    calibration: Mapping[str, Any] | None = None
    charts: Sequence[Chart] = ()


def layers_of(parameters: DifferenceParameters) -> list[Layer]:
    layers = [
        Layer("difference", "All change", "difference.tif", "values"),
        Layer("detected", "Change above the LoD", "detected.tif", "values"),
    ]
    junction = [
        Layer("fraction", "Fraction of the allowed difference", "fraction.tif", "values"),
        Layer("junction", "Over the allowed difference", "junction_failed.tif", "peaks"),
    ]
    return layers + junction if parameters.tvu else layers


def report(
    job: Job[DifferenceParameters], findings: Findings, total: Tally, median: float, nmad: float
) -> Result:
    comparison, moments, stable = findings.comparison, total.moments, findings.calibration
    alignment, has_lod = comparison.alignment, comparison.method != "none"
    is_uniform = comparison.method in ("fixed", "calibrated")
    figures = {
        "earlier": alignment.grids[0].name,
        "later": alignment.grids[1].name,
        "swapped": findings.is_swapped,
        "n": moments.n,
        "mean": moments.mean,
        "med": median,
        "std": math.sqrt(moments.squares / moments.n),
        "nmad": nmad,
        "min": moments.low,
        "max": moments.high,
        **{f"calib_{name}": stable[name] if stable else None for name in ("n", "med", "nmad")},
        "lod_method": comparison.method,
        "lod": comparison.lod if is_uniform else None,
        "k": comparison.factor if has_lod else None,
        "threshold": comparison.factor * comparison.lod if is_uniform else None,
        "bias_removed": comparison.bias if job.parameters.remove_bias else None,
        "unjudged": total.sums["unjudged"],
        **volume_figures(total.sums, has_lod),
        "cell_size": cell_size(alignment.target),
        "lattice": "earlier" if alignment.target_is_earlier else "later",
        "usual_range": _reach(total.histogram),
    }
    outcomes = [*sign_doubts(alignment.grids), *_change_outcomes(findings, figures)]
    charts = [
        _distribution(
            "change", "Change (m)", total.histogram, figures["usual_range"], figures["threshold"]
        ),
        *findings.charts,
    ]
    if job.parameters.tvu:
        figures |= _junction_figures(comparison, total)
        outcomes.append(_junction_outcome(figures))
        reach = 1.25 * math.ceil(_reach(total.fractions) / 1.25)
        charts.append(
            _distribution(
                "junction", "Fraction of the allowed difference", total.fractions, reach, 1.0
            )
        )
    tables = {"lod_table": Table.from_rows([stable])} if stable else {}
    if zones := job.inputs.get("zones"):
        tables["zones"] = _zones_table(zones, total, has_lod)
        if empty := [str(row["zone"]) for row in tables["zones"] if not row["n"]]:
            cause = f"No cell that both grids hold lies in: {', '.join(empty)[:500]}."
            outcomes.append(Outcome("zones", "Zones without data", "not_run", cause))
    layers = layers_of(job.parameters) if job.folder else []
    return Result(
        unless_signs_agree(outcomes),
        notes=findings.notes,
        figures=figures,
        tables=tables,
        layers=layers,
        charts=charts,
        files=[layer.file for layer in layers],
    )


def _change_outcomes(findings: Findings, figures: Mapping[str, Any]) -> Iterator[Outcome]:
    comparison = findings.comparison
    parameters, method = comparison.parameters, comparison.method
    fill, cut, net = (
        f"{figures[name]:{sign},.1f}"
        + ("" if method == "none" else f" ± {figures[f'{name}_err']:,.1f}")
        for name, sign in (("fill", ""), ("cut", ""), ("net", "+"))
    )
    if method == "none":
        rule = "No LoD was applied, so these include noise."
    elif method == "propagated":
        rule = f"Change counts above {figures['k']:.3g} times each cell's propagated sigma."
    else:
        rule = f"Change counts above {figures['threshold']:.3g} m ({method} LoD)."
    summary = f"Fill {fill} m³, cut {cut} m³, net {net} m³, over {figures['area']:,.0f} m². {rule}"
    if figures["bias_removed"] is not None:
        summary += f" A bias of {figures['bias_removed']:+.3f} m was removed from every figure."
    yield Outcome("change", "Cut and fill", "pass", summary)
    if method == "none" and parameters.lod == "auto" and not parameters.tvu:
        cause = (
            "No LoD, so change was not told from noise. Set lod, give stable ground (calibration), "
            "or set uncertainty_level to propagate the grids' uncertainty."
        )
        yield Outcome("lod", "Limit of detection", "not_run", cause)
    if unjudged := figures["unjudged"]:
        cause = (
            f"{unjudged:,} of {figures['n']:,} cells lack an uncertainty in one grid. They have no "
            "LoD, and are in the raw volumes only."
        )
        yield Outcome("lod", "Cells without an LoD", "not_run", cause)
    if row := findings.calibration:
        doubts = doubts_about(row, parameters.remove_bias)
        found = (
            f"{row['n']:,} cells of stable ground: median {row['med']:+.3f} m, LoD "
            f"{row['lod']:.3f} m"
        )
        status: Any = "review" if doubts else "pass"
        yield Outcome("calibration", "Calibration", status, "; ".join([found, *doubts]) + ".")


def _junction_figures(comparison: Comparison, total: Tally) -> dict[str, Any]:
    parameters, failed = comparison.parameters, total.sums["junction_failed"]
    changed = parameters.tvu_a is not None or parameters.tvu_b is not None
    return {
        "standard": STANDARDS[parameters.profile or DEFAULT_PROFILE].title
        + ", with changes" * changed,
        "junction_factor": comparison.allowance,
        "junction_failed": failed,
        "junction_percent": 100 * (total.moments.n - failed) / total.moments.n,
    }


def _junction_outcome(figures: Mapping[str, Any]) -> Outcome:
    n, within = figures["n"], figures["n"] - figures["junction_failed"]
    allowed = "the TVU" if figures["junction_factor"] == 1 else "√2 times the TVU"
    summary = (
        f"{10_000 * within // n / 100:g}% of {n:,} nodes differ by no more than {allowed} of "
        f"{figures['standard']} at the shoaler depth; {_PERCENT_TO_PASS}% must."
    )
    if figures["bias_removed"] is not None:
        summary += f" This is after removing a bias of {figures['bias_removed']:+.3f} m."
    status: Any = "pass" if 100 * within >= _PERCENT_TO_PASS * n else "fail"
    return Outcome("junction", "Junction test", status, summary)


def _zones_table(zones: Vectors, total: Tally, has_lod: bool) -> Table:
    if not any(sums["n"] for sums in total.zones.values()):
        raise InputError(f"{zones.name} has no overlap with the cells that both grids hold.")
    names = [field_of(own, "name", "zone", "id") for own in zones.attributes]
    return Table.from_rows(
        {"zone": number if name is None else name}
        | volume_figures(total.zones.get(number, Counter()), has_lod)
        for number, name in enumerate(names)
    )


def _reach(histogram: Counts) -> float:
    """A size, to two figures, that nearly all the values stay within."""
    rank = int(_SHOWN * (histogram.counts.sum() - 1))
    size = max(float(histogram.ranked(rank, np.abs(bin_values(histogram)))), 0.01)
    decade = 10.0 ** (math.floor(math.log10(size)) - 1)
    return round(math.ceil(size / decade) * decade, 6)


def _distribution(
    key: str, label: str, histogram: Counts, reach: float, limit: float | None
) -> Chart:
    """The outermost bars also hold whatever lies beyond them."""
    edges = np.linspace(-reach, reach, 2 * _BARS + 1)
    values = np.clip(bin_values(histogram), -reach, reach)
    counts = np.histogram(values, edges, weights=histogram.counts)[0]
    series = [Series("Cells", "bars", edges[:-1].tolist(), counts.tolist())]
    if limit:
        top, name = int(counts.max()), "Allowed" if key == "junction" else "Not counted"
        series.append(Series(name, "limit", [-limit, -limit, limit, limit], [0, top, top, 0]))
    return Chart(key, "Distribution; the end bars include all beyond", label, "Cells", series)

"""A screening as a `Result`: its figures, tables and charts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from checks.arrays import Doubles
from checks.lidar import _findings
from checks.lidar._decisions import TileDecisions
from checks.lidar._loss import PDTS, Loss, at_each_prt, trade_off_row, within_limit
from checks.lidar._outlook import outlook, outlook_note
from checks.lidar._scores import confusion, hours, ranking
from checks.result import Chart, Result, Series
from checks.table import Table

Row = dict[str, Any]

DECISIONS = ("process", "skip", "review", "land")
_SCORES = (
    "accuracy",
    "f1_dhb",
    "f1_dnhb",
    "pseudo_r2",
    "auc",
    "youden_pdt",
    "tp",
    "fn",
    "fp",
    "tn",
)


def report(screening: TileDecisions) -> Result:
    own, model, audit = screening.parameters, screening.model, screening.audit
    seen, unseen = _scores(screening, screening.p), _scores(screening, screening.p_cv)
    figures = _figures(screening, seen, unseen)
    by_prt = [trade_off_row(loss, pdt) for loss in at_each_prt(screening) for pdt in PDTS]
    trade_off = [row for row in by_prt if row["prt"] == own.prt]
    drawn = audit or screening.draw_audit()
    tables = {
        "tiles": list(_tiles(screening)),
        "coefficients": model.terms(own.prt) if model else [],
        "trade_off": trade_off,
        "trade_off_by_prt": by_prt,
        "within_limit": within_limit(screening, own.max_loss, own.loss_of) if own.max_loss else [],
        "roc": [
            {"cross_validated": scores is unseen, "fpr": fpr, "tpr": tpr}
            for scores in (seen, unseen)
            for fpr, tpr in scores.get("roc", ())
        ],
        "subsets": screening.subsets if own.select and model and screening.kind == "fit" else [],
        "sampling": screening.progress.history,
        "next_batch": [{"file": name} for name in screening.progress.next_batch],
        "audit": [
            {"file": name, "decision": decision, "p": p, "done": name in drawn.results}
            for decision, sample in (("skip", drawn.skipped), ("process", drawn.processed))
            for name, p in sample.items()
        ],
        "reading": [screening.tiles.reading],
    }
    outcomes = _findings.outcomes(screening, figures)
    ahead = [outlook_note(figures["outlook"], own.audit_size)] * bool(tables["next_batch"])
    history = screening.progress.history
    return Result(
        outcomes,
        notes=[*ahead, *_findings.notes(screening)],
        figures=figures,
        tables={name: Table.from_rows(rows) for name, rows in tables.items()},
        charts=[*_charts(trade_off, seen, unseen, history, own.pdt), *_charts_by_prt(by_prt)],
    )


def _scores(screening: TileDecisions, p: Doubles | None) -> Row:
    scored = screening.scored
    if p is None or screening.model is None or not len(scored):
        return {}
    truth = screening.truth[scored]
    return confusion(truth, screening.processes(p)[scored]) | ranking(truth, p[scored])


def _figures(screening: TileDecisions, seen: Row, unseen: Row) -> Row:
    own, reading = screening.parameters, screening.tiles.reading
    counts, spared = Counter(screening.decisions()), len(screening.spared())
    saved = hours(spared, own.human_minutes, own.machine_minutes)
    kept = len(_findings.kept_for_bottom(screening))
    unlabelled = hours(counts["skip"] - kept, own.human_minutes, own.machine_minutes)
    flipped = screening.processes(screening.p) != (screening.p >= own.pdt)
    return {
        "model": screening.model.title if screening.model else None,
        "model_kind": screening.kind,
        "predictors": list(screening.predictors),
        "prt": own.prt,
        "pdt": own.pdt,
        "tiles": len(screening.tiles),
        **{decision: counts[decision] for decision in DECISIONS},
        "reassigned": int(flipped.sum()),
        "labelled": len(screening.labels),
        **{name: seen.get(name) for name in _SCORES},
        **{f"cv_{name}": unseen.get(name) for name in _SCORES},
        "settled": screening.progress.is_settled,
        "sampling_too_dear": screening.progress.is_too_dear,
        "next_batch_hours": _findings.next_batch_hours(screening),
        "outlook": outlook(screening),
        **{f"{of}_lost": Loss(screening).share(own.pdt, of) for of in ("tiles", "returns")},
        "kept_for_bottom": kept,
        "tiles_spared": spared,
        "hours_saved": saved["total"],
        "human_hours_saved": saved["human"],
        "machine_hours_saved": saved["machine"],
        "hours_in_skipped_tiles": unlabelled["total"],
        **{
            name: reading[name]
            for name in ("crs", "tile_size_m", "water_level_m", "proposed_water_level_m")
        },
        "transfer": screening.transfer(),
        **({"audit": screening.audit.figures()} if screening.audit else {}),
    }


def _tiles(screening: TileDecisions) -> Iterator[Row]:
    own, audited = screening.parameters, screening.audit.results if screening.audit else {}
    decisions, processes = screening.decisions(), screening.processes(screening.p)
    out_of_range = screening.out_of_range
    for index, row in enumerate(screening.tiles.rows):
        name, is_screened = row["file"], bool(screening.screened[index])
        label, fitted = audited.get(name), screening.labels.get(name)
        kind = ("count" if fitted.is_count else "word") if fitted else label and "audit"
        label = fitted or label
        is_flipped = bool(processes[index] != (screening.p[index] >= own.pdt))
        is_unseen = screening.p_cv is not None and is_screened and fitted
        yield {
            "file": name,
            "decision": decisions[index],
            "p": float(screening.p[index]) if is_screened else None,
            "p_cv": float(screening.p_cv[index]) if is_unseen else None,  # type: ignore[index]
            "reassigned": is_flipped,
            "reason": _reason(screening, index, decisions[index], is_flipped),
            "holds_bottom": name in screening.bottom_held,
            "out_of_range": out_of_range[index],
            "bathy_returns": label.returns if label else None,
            "has_bathymetry": label.has_bathymetry(own.prt) if label else None,
            "label": kind,
        } | row


def _reason(screening: TileDecisions, index: int, decision: str, is_flipped: bool) -> str:
    row = screening.tiles.rows[index]
    if decision == "skip" and (held := screening.bottom_held.get(row["file"])):
        return f"It already holds {held}, so it stays on the list to process."
    if row["file"] in screening.overrules:
        return "A reviewer overruled the model."
    if row["problem"] or row["doubt"]:
        return str(row["problem"] or row["doubt"])
    if screening.tiles.land[index]:
        by_returns = f"{row['land_share']:.1%} of its returns lie over 1 m above the water."
        return "The mask has land in it." if row["masked"] else by_returns
    if not screening.screened[index]:
        return "One of its predictors is undefined." if screening.model else "There is no model."
    return "It follows its neighbours." if is_flipped else ""


def _charts(
    trade_off: Sequence[Row], seen: Row, unseen: Row, history: Sequence[Row], pdt: float
) -> Iterator[Chart]:
    def line(label: str, rows: Sequence[Mapping[str, Any]], x: str, y: str) -> Series:
        known = [row for row in rows if row[y] is not None]
        return Series(label, "line", [r[x] for r in known], [r[y] for r in known], y == "fn")

    if trade_off:
        names = {"skipped": "Skipped", "fp": "Wasted", "fn": "Seabed lost"}
        series = [line(label, trade_off, "pdt", key) for key, label in names.items()]
        most = max(y for one in series for y in one.y)
        series.append(Series("Chosen", "limit", [pdt, pdt], [0, most]))
        yield Chart("tiles", "The trade-off", "PDT", "Tiles", series)
    curves = [
        Series(label, "line", *np.transpose(scores["roc"]).tolist())
        for label, scores in (("In-sample", seen), ("Cross-validated", unseen))
        if scores.get("roc")
    ]
    if curves:
        yield Chart("model", "ROC", "False positive rate", "True positive rate", curves)
    if len((course := line("Cross-validated", history, "labelled", "cv_accuracy")).x) > 1:
        yield Chart("model", "Progressive sampling", "Tiles labelled", "Accuracy", [course])


def _charts_by_prt(rows: Sequence[Row]) -> Iterator[Chart]:
    """Each line is one PRT, over every PDT."""
    prts = list(dict.fromkeys(row["prt"] for row in rows))
    for title, x, x_label in (
        ("Tiles skipped, by PRT and PDT", "pdt", "PDT"),
        ("Tiles skipped against tiles lost", "tiles_lost", "Tiles with seabed lost (%)"),
        ("Tiles skipped against returns lost", "returns_lost", "Bottom returns lost (%)"),
    ):
        # At PDT 1 everything is skipped, which would flatten the rest.
        known = [row for row in rows if row[x] is not None and (x == "pdt" or row["pdt"] < 1)]
        series = [
            Series(
                f"PRT {prt}",
                "line",
                [row[x] * (1 if x == "pdt" else 100) for row in known if row["prt"] == prt],
                [row["skipped"] for row in known if row["prt"] == prt],
            )
            for prt in prts
        ]
        if known and len(prts) > 1:
            yield Chart("tiles", title, x_label, "Tiles skipped", series)

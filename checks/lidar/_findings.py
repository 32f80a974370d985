"""A screening's outcomes and warnings, in words."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from checks.lidar._decisions import TileDecisions
from checks.lidar._labels import Label
from checks.lidar._loss import Loss, labels_needed
from checks.lidar._scores import hours
from checks.lidar._tiles import Tiles
from checks.result import Note, Outcome
from checks.words import counted, listed


def outcomes(screening: TileDecisions, figures: Mapping[str, Any]) -> list[Outcome]:
    found = [_files(screening.tiles), _tiles(screening, figures), _model(screening, figures)]
    if reading := " ".join(_reading_faults(screening.tiles.reading)):
        found.insert(1, Outcome("reading", "Reading", "review", reading))
    found += [*_other_bottoms(screening), *loss_outcomes(screening)]
    if "audit" in figures and screening.audit:
        found.append(_audit(figures["audit"], len(screening.audit.waiting)))
    return found


def _files(tiles: Tiles) -> Outcome:
    causes = [row["problem"] for row in tiles.rows if row["unreadable"]]
    total = tiles.reading["files"]
    if not causes:
        return Outcome("files", "Files", "pass", f"{total:,} of {total:,} files were read.")
    summary = f"{len(causes):,} of {total:,} files could not be read. {listed(causes, 20, ' ')}"
    return Outcome("files", "Files", "not_run", summary)


def _reading_faults(reading: Mapping[str, Any]) -> Iterator[str]:
    proposed = reading["proposed_water_level_m"]
    if reading["water_level"] == "unconfirmed":
        yield (
            f"The water surface seems to lie at {proposed:g} m, not at 0, as with ellipsoidal "
            "heights. No tile is skipped until the water level is confirmed: if this is right, "
            f"set it and run again (in the command, --water-level {proposed:g})."
        )
    elif reading["water_level"] == "contradicted":
        yield (
            f"The water level was set to {reading['water_level_m']:g} m, but the surface seems to "
            f"lie at {proposed:g} m."
        )


def _other_bottoms(screening: TileDecisions) -> Iterator[Outcome]:
    """Labels taken from one class are wrong for files that keep their bottom in another."""
    own, other = screening.parameters, {40: "26", 26: "40"}.get(screening.parameters.bathy_class)
    if names := [
        row["file"]
        for row in screening.tiles.rows
        if screening.labels.get(row["file"]) == Label(0)
        and str(own.bathy_class) not in row["classes"]
        and row["classes"].get(other, 0) >= own.prt
    ]:
        summary = (
            f"{len(names):,} tile(s) labelled as having no seabed hold returns of class {other}, "
            f"which is often the bottom: {listed(names, 3)}. Give their counts as labels."
        )
        yield Outcome("classes", "Bottom classes", "review", summary)


def _tiles(screening: TileDecisions, figures: Mapping[str, Any]) -> Outcome:
    counts = "process {process:,}, skip {skip:,}, land {land:,}, review {review:,}"
    summary = f"Of {counted(figures['tiles'], 'tile')}: {counts.format_map(figures)}."
    if kept := figures["kept_for_bottom"]:
        summary += f" Skipped, but processed all the same for their bottom returns: {kept:,}."
    pairs = zip(screening.tiles.names, screening.decisions(), strict=True)
    if doubtful := [name for name, decision in pairs if decision == "review"]:
        summary += f" Look at {listed(doubtful, 5)}."
    return Outcome("tiles", "Tiles", "review" if doubtful else "pass", summary)


def _model(screening: TileDecisions, figures: Mapping[str, Any]) -> Outcome:
    if screening.model is None:
        return Outcome("model", "Model", "not_run", screening.failure)
    if transfer := figures.get("transfer"):
        return Outcome(
            "model", "Model", "review", transfer_warning(screening.model.title, transfer)
        )
    title, accuracy = screening.model.title, figures["cv_accuracy"]
    if screening.kind != "fit":
        summary = f"{title} was fitted on this survey, but this run cannot cross-validate it."
        return Outcome("model", "Model", "review", summary)
    if accuracy is None:
        return Outcome("model", "Model", "review", f"{title}: too few to cross-validate.")
    own, progress = screening.parameters, screening.progress
    at_pdt = "" if own.pdt == 0.5 else f" at PDT {own.pdt:g}"
    summary = f"{title}: cross-validated accuracy {accuracy:.3f}{at_pdt}."
    if progress.next_batch:
        summary += f" It has not settled: process the next {len(progress.next_batch)} tiles."
    elif progress.is_settled:
        summary += f" It settled at {progress.history[-1]['labelled']:,} tiles."
    elif progress.is_too_dear:
        summary += (
            " Sampling stops here: another batch would cost about {cost:,.0f} h, and can save at "
            "most {most_saved:,.0f} h."
        ).format_map(next_batch_hours(screening) or {})
    if own.sampling == "uncertain" and len(progress.history) > 1:
        summary += " The labels are the hardest tiles, so the others' accuracy is higher."
    return Outcome("model", "Model", "review" if progress.next_batch else "pass", summary)


def next_batch_hours(screening: TileDecisions) -> dict[str, float] | None:
    own, payoff = screening.parameters, screening.progress.payoff
    if payoff is None:
        return None
    each = hours(1, own.human_minutes, own.machine_minutes)["total"]
    return {name: round(tiles * each, 1) for name, tiles in vars(payoff).items()}


def loss_outcomes(screening: TileDecisions) -> Iterator[Outcome]:
    """One if there is a limit on the loss."""
    own, title = screening.parameters, "Seabed lost"
    if own.max_loss is None:
        return
    noun = {"tiles": "the tiles with seabed", "returns": "the bottom returns"}[own.loss_of]
    limit, loss = f"{own.max_loss:g}% of {noun}", Loss(screening).estimate(own.pdt, own.loss_of)
    if not own.pdt or loss is None:
        summary = f"The labels show no threshold that loses at most {limit}"
        summary += "." if own.pdt else ", so no tile is skipped."
        known = int(screening.truth[screening.scored].sum())
        if own.loss_of == "tiles" and known < (needed := labels_needed(own.max_loss)):
            summary += (
                f" That takes about {needed:,} labelled tiles with seabed; {known:,} have it."
            )
            summary += " Label more, allow more, or count the seabed in returns."
        elif own.loss_of == "returns" and not all(
            one.is_count for one in screening.labels.values()
        ):
            summary += " Some are a plain yes, and this takes counts."
        yield Outcome("loss", title, "review", summary)
        return
    saved = hours(len(screening.spared()), own.human_minutes, own.machine_minutes)["total"]
    summary = (
        f"PRT {own.prt} and PDT {own.pdt:g} save {saved:,.0f} h, and lose an estimated "
        f"{loss:.2%} of {noun}, against a limit of {own.max_loss:g}%. That comes from "
        f"{len(screening.scored):,} labels, and is no guarantee."
    )
    yield Outcome("loss", title, "pass" if 100 * loss <= own.max_loss + 1e-9 else "review", summary)


def transfer_warning(title: str, transfer: Mapping[str, Any]) -> str:
    signs = []
    if transfer["processes_nearly_all"]:
        signs.append(f"it processes {transfer['share_processed']:.0%} of the tiles")
    if transfer["out_of_range"]:
        share = transfer["share_outside_training"]
        signs.append(f"{share:.0%} of the tiles lie outside the range it was fitted on")
    strong = f" It very likely does not suit this survey: {' and '.join(signs)}." if signs else ""
    return (
        f"Transfer warning: the model, {title}, comes from another survey, and may skip tiles "
        f"that have seabed.{strong} Fit a local model, or audit the skipped tiles."
    )


def _audit(test: Mapping[str, Any], waiting: int) -> Outcome:
    summary = f"{test['done']} of {test['drawn']} skipped tiles were processed."
    if test["done"]:
        summary += (
            " {wrong} had bathymetry, where the model expected {expected_wrong:.1f} "
            "(p = {p_value:.2g}). With 95% confidence, at most {upper_bound:.1%} of the skipped "
            "tiles have it."
        ).format_map(test)
    if test["alarm"]:
        summary = f"Alarm: the model loses more seabed than it predicts. {summary}"
    wasteful = test.get("processed", {}).get("alarm", False)
    if test.get("processed", {}).get("done"):
        summary += (
            " Of {done} tiles to be processed, {wrong} had none, where it expected "
            "{expected_wrong:.1f} (p = {p_value:.2g})."
        ).format_map(test["processed"])
    is_open = waiting or wasteful or not test["done"]
    status = "fail" if test["alarm"] else "review" if is_open else "pass"
    return Outcome("audit", "Audit", status, summary)  # type: ignore[arg-type]


def notes(screening: TileDecisions) -> list[Note]:
    """What a reader should know, though it leaves no question open."""
    return [*_reading_notes(screening.tiles), *_model_notes(screening), *_label_notes(screening)]


def _reading_notes(tiles: Tiles) -> Iterator[Note]:
    reading = tiles.reading
    if reading["files_cut"]:
        yield Note(
            "files_cut",
            f"{reading['files_cut']:,} file(s) were cut into {reading['tile_size_m']:g} m tiles.",
        )
    if abs(reading["tile_size_m"] - 500) > 1:
        yield (
            Note(
                "tile_size",
                f"The tiles are {reading['tile_size_m']:g} m wide. The published models, the "
                "PRTs and "
                "the times are for 500 m; tile_size 500 cuts larger files to that.",
            )
        )
    if reading["wkt"] is None:
        yield Note(
            "no_crs",
            "The files have no coordinate system: X and Y are taken as metres. Set crs for a map.",
        )
    if shared := sum(n for n in Counter(filter(None, tiles.cells)).values() if n > 1):
        yield (
            Note(
                "shared_cells",
                f"{shared:,} tiles share their cell with another. If the files are pieces of "
                "flight "
                "lines, set layout to lines, which adds them together.",
            )
        )
    if bare := reading.get("tiles_off_mask"):
        yield Note(
            "off_mask",
            f"The mask has no data over {bare:,} tiles; there, only the returns tell land.",
        )
    if coarse := sum((row["step_m"] or 0) > 0.00101 for row in tiles.rows):
        yield Note(
            "coarse_heights",
            f"{coarse:,} tiles have heights coarser than 1 mm; their dip is corrected for ties.",
        )


def _model_notes(screening: TileDecisions) -> Iterator[Note]:
    own = screening.parameters
    if screening.model and screening.model.at(own.prt).separated:
        yield (
            Note(
                "separated",
                "The model's training tiles were perfectly separated, so its probabilities are "
                "too sure, and its coefficients say little.",
            )
        )
    if screening.p_cv is not None and not screening.folds.are_blocks(screening.scored):
        yield (
            Note(
                "folds",
                "The labels cover too few blocks of 4 × 4 tiles, so single tiles were held out. "
                "That flatters the cross-validated figures.",
            )
        )
    if own.select and screening.kind == "fit":
        yield (
            Note(
                "select",
                "The predictors were selected on all labels, which flatters cross-validation "
                "a little.",
            )
        )
    elif own.select:
        yield Note("select", "select applies only to a local fit, so it was not used.")
    if screening.progress.scheme != own.sampling:
        yield Note("sampling", "No tile is land, so the batches are drawn at random.")


def _label_notes(screening: TileDecisions) -> Iterator[Note]:
    own, labels = screening.parameters, screening.labels
    if own.prt > 1 and (words := sum(not label.is_count for label in labels.values())):
        yield Note(
            "word_labels",
            f"{words:,} labels are a plain yes; they count as bathymetry at PRT {own.prt} too.",
        )
    if labels and len(set(screening.truth[screening.scored])) == 1:
        yield Note(
            "one_class",
            "The labels are of one class only, so accuracy says nothing about the other.",
        )
    audit = screening.audit
    if audit and (strays := sorted(audit.results.keys() - set(audit.names))):
        yield Note(
            "audit_strays",
            f"The audit's test leaves out what was not drawn for it: {listed(strays)}.",
        )
    if kept := kept_for_bottom(screening):
        held = [f"{name} ({screening.bottom_held[name]})" for name in kept]
        yield Note(
            "bottom_returns",
            "Skipped tiles that already hold returns of a bottom class stay on the list to "
            f"process, and save no hours. That is {counted(len(kept), 'tile')}: {listed(held, 3)}.",
        )


def kept_for_bottom(screening: TileDecisions) -> list[str]:
    """The unlabelled tiles that only their files' bottom returns keep from being skipped."""
    pairs = zip(screening.tiles.names, screening.decisions(), strict=True)
    skipped = (name for name, decision in pairs if decision == "skip")
    return [n for n in skipped if n in screening.bottom_held and n not in screening.labels]

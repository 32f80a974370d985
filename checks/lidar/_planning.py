"""A run from its inputs to its result: what is refused early, and what follows the reading."""

from dataclasses import dataclass, replace
from pathlib import Path

from checks.contract import Job, Stage
from checks.errors import InputError, ParameterError
from checks.io.text import read_text
from checks.lidar._inputs import TileFiles
from checks.lidar._labels import Label, Labels, labels_of_classes
from checks.lidar._land import LandMask
from checks.lidar._models import PUBLISHED, Model
from checks.lidar._parameters import BUILT_IN, OF_READING, LidarParameters
from checks.lidar._screening import Screening
from checks.lidar._tiles import Tiles
from checks.result import Note, Result
from checks.table import Table
from checks.words import listed


def plan_screening(job: Job[LidarParameters]) -> Stage | Result:
    files: TileFiles = job.inputs["tiles"]
    own, labels, audit = job.parameters, job.inputs.get("labels"), job.inputs.get("audit")
    if own.labels_from_classes and labels and not labels.from_classes:
        raise ParameterError({"labels": "give a table or take the classes, not both"})
    if own.labels_from_classes:
        labels = Labels("classes", from_classes=True)
    if audit and audit.from_classes:
        raise ParameterError({"audit": "must be a table of file and bathy_returns"})
    if own.model == "fit" and not (labels or files.known):
        raise ParameterError({"labels": "a local fit needs labels: a table, or classes"})
    saved = None
    if own.model not in BUILT_IN:
        saved = Model.from_json(own.model_json, own.model) if own.model_json else _load(own.model)
        if "prt" not in own.model_fields_set:
            own = own.model_copy(update={"prt": saved.prt})
    elif own.model_json:
        raise ParameterError({"model": "must be a name of your own when model_json is given"})
    other = _load(own.compare, "compare") if own.compare else None
    for model in filter(None, (saved, other, _load(own.model) if own.model in PUBLISHED else None)):
        model.at(own.prt)
    finish = _Finish(own, saved, other, labels, audit, job.inputs.get("mask"), dict(files.known))
    if files.stored is not None:
        _require_same_reading(files.stored, own, files.stored_in)
        return finish(files.stored)
    from checks.lidar._measuring import measuring_stage

    with_voxels = "coherence" in (saved.predictors if saved else own.predictors)
    return measuring_stage(files, own, with_voxels, finish)


def _load(name: str, field: str = "model") -> Model:
    if name in PUBLISHED:
        return Model.published(name)
    try:
        is_file = Path(name).is_file()
    except (OSError, ValueError):
        is_file = False
    if not is_file:
        choices = ", ".join(BUILT_IN if field == "model" else PUBLISHED)
        raise ParameterError({field: f"{name!r:.200} is neither a file nor one of {choices}"})
    path = Path(name)
    return Model.from_json(read_text(path, path.name), path.name)


def _require_same_reading(tiles: Tiles, parameters: LidarParameters, name: str) -> None:
    for key in parameters.model_fields_set.intersection(OF_READING):
        if getattr(parameters, key) != tiles.reading[key]:
            cause = f"{name} was measured with {tiles.reading[key]}; to change it, give the files"
            raise ParameterError({key: cause})


@dataclass(frozen=True)
class _Finish:
    parameters: LidarParameters
    saved: Model | None
    other: Model | None
    labels: Labels | None
    audit: Labels | None
    mask: LandMask | None
    known: dict[str, Label]

    def __call__(self, tiles: Tiles) -> Result:
        tiles = self.mask.applied(tiles) if self.mask else tiles
        screening = Screening(tiles, self.parameters, self._labels(tiles), self.saved)
        if screening.failure and (self.labels or self.parameters.model == "fit"):
            raise InputError(screening.failure + self._hint(tiles))
        screening = screening.limited()
        if self.audit:
            results = self.audit.match(tiles)
            if both := sorted(results.keys() & screening.labels.keys()):
                raise InputError(
                    f"An audit must test tiles that the model has not seen, but {self.audit.name} "
                    f"and the labels both give {listed(both)}."
                )
            screening.audit = screening.draw_audit(results)
        result = screening.result()
        if self.other and screening.model:
            rows = screening.model.compared(self.other, screening.parameters.prt)
            tables = {**result.tables, "comparison": Table.from_rows(rows)}
            said = _compared(self.other, [row["differs"] and row["term"] for row in rows])
            result = replace(result, tables=tables, notes=[*result.notes, Note("comparison", said)])
        return result

    def _labels(self, tiles: Tiles) -> dict[str, Label]:
        known = {name: self.known[name] for name in tiles.names if name in self.known}
        if self.labels and self.labels.from_classes:
            return known | labels_of_classes(tiles, self.parameters.bathy_class)
        return known | (self.labels.match(tiles) if self.labels else {})

    def _hint(self, tiles: Tiles) -> str:
        if tiles.reading["water_level"] != "agrees":
            proposed = tiles.reading["proposed_water_level_m"]
            return f" The water level may be wrong: the surface seems to lie at {proposed:g} m."
        present = {int(number) for row in tiles.rows for number in row["classes"]}
        if self.labels and self.labels.from_classes and self.parameters.bathy_class not in present:
            classes = ", ".join(map(str, sorted(present)))
            return f" No file has class {self.parameters.bathy_class}; they have {classes}."
        return ""


def _compared(other: Model, differing: list[str | bool | None]) -> str:
    if None in differing:
        return f"The comparison with {other.title} has no test: one model has no standard errors."
    terms = ", ".join(str(term) for term in differing if term)
    return f"Coefficients that differ from those of {other.title} (α = 0.05): {terms or 'none'}."

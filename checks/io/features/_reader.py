"""Reads an S-57 file, with its updates, into features that have their own vertices."""

import tempfile
from dataclasses import replace
from pathlib import Path

from checks.errors import InputError
from checks.io.archives import unpack
from checks.io.features._catalogue import attributes, classes
from checks.io.features._cell import Cell, DatasetParameters, FeatureRecord, Name
from checks.io.features._feature import Feature, FeatureFile, Shape, Vertex
from checks.io.features._records import DamageError
from checks.io.formats import sniff
from checks.io.source import Source, is_sidecar
from checks.limits import Limit

_SHAPES: dict[int, Shape] = {1: "point", 2: "line", 3: "area"}
_EDGE = 130
_REVERSED = 2
_BEGINNING, _END = 1, 2
_METRES = _DEGREES = 1
_WGS84, _NAD83 = 2, 74


def read_features(source: Source) -> FeatureFile:
    """Read an S-57 file, zipped or not. One that is cut, damaged or has no features is refused."""
    if not _begins_as_s57(source):
        if sniff(source) == "ZIP" and not source.archive:
            return _read_zipped(source)
        raise InputError(f"{source.name} is not an S-57 file. Export the features as S-57 (.000).")
    updates = sorted((name[-3:], name) for name in source.sidecars if name[-3:].isdecimal())
    files = {source.name: source.path} | {name: source.sidecars[name] for _, name in updates}
    cell = Cell()
    for name, path in files.items():
        Limit.FEATURE_BYTES.enforce(path.stat().st_size, name)
        try:
            cell.add_file(path.read_bytes())
        except DamageError as error:
            raise _damaged(name, error) from None
        if cell.is_update_alone:
            raise InputError(f"{name} is only an update. Give the .000 file, with this beside it.")
    if not cell.features:
        raise InputError(f"{source.name} has no features.")
    try:
        parameters = _usable(cell.parameters, source.name)
        features = _Assembly(cell, parameters, source.name).features()
    except DamageError as error:
        raise _damaged(source.name, error) from None
    warnings = []
    if parameters.horizontal_datum not in (_WGS84, _NAD83):
        warnings.append(
            f"{source.name} gives its horizontal datum as HDAT {parameters.horizontal_datum}. "
            "Its positions are taken as WGS 84, which S-57 products must use."
        )
    return FeatureFile(source.name, features, parameters.scale or None, warnings)


def _damaged(name: str, cause: DamageError) -> InputError:
    return InputError(f"{name} is truncated or damaged: {cause}. Export or copy it again.")


def _begins_as_s57(source: Source) -> bool:
    """Looser than `sniff`, so that a file cut within its first record is refused as cut."""
    try:
        with source.path.open("rb") as file:
            leader = file.read(7)
    except OSError:  # `sniff` names the cause
        return False
    return leader[:5].isdigit() and leader[5:] == b"3L"


def _read_zipped(source: Source) -> FeatureFile:
    with tempfile.TemporaryDirectory() as folder:
        members = unpack(source, Path(folder))
        cells = [name for name in members if name.lower().endswith(".000")]
        cells = [name for name in cells if name == source.settings.layer] or cells
        if len(cells) != 1:
            raise InputError(f"{source.name} holds {len(cells)} S-57 files (.000). Give one.")
        sidecars = {name: path for name, path in members.items() if is_sidecar(name, cells[0])}
        inner = replace(source, path=members[cells[0]], sidecars=sidecars, archive=source.name)
        return read_features(inner)


def _usable(parameters: DatasetParameters | None, name: str) -> DatasetParameters:
    if parameters is None or not parameters.coordinate_factor:
        raise DamageError("it does not say how its coordinates are scaled (DSPM)")
    if parameters.coordinate_unit != _DEGREES:
        raise InputError(f"{name} does not give its positions as latitude and longitude (COUN).")
    if (parameters.depth_unit, parameters.height_unit) != (_METRES, _METRES):
        raise InputError(f"{name} gives depths or heights in a unit other than metres.")
    return parameters


class _Assembly:
    """Follows features' pointers to their vertices."""

    def __init__(self, cell: Cell, parameters: DatasetParameters, name: str) -> None:
        self._cell, self._parameters, self._name = cell, parameters, name
        self._scaled: dict[Name, list[Vertex]] = {}
        self._vertices, self._most_vertices = 0, Limit.VERTICES.most

    def features(self) -> list[Feature]:
        class_names = {code: acronym for code, (acronym, _) in classes().items()}
        names = {code: acronym for code, (acronym, _) in attributes().items()}
        return [
            Feature(
                rcid,
                class_names.get(record.object_class) or f"class {record.object_class}",
                _SHAPES.get(record.primitive),
                {names.get(k) or f"attribute {k}": v for k, v in record.attributes.items()},
                self._geometry(record),
            )
            for rcid, record in self._cell.features.items()
        ]

    def _geometry(self, record: FeatureRecord) -> list[Vertex]:
        vertices: list[Vertex] = []
        for kind, number, orientation, *_ in record.pointers:
            own = self._edge((kind, number)) if kind == _EDGE else self._own((kind, number))
            if kind == _EDGE and orientation == _REVERSED:
                own = own[::-1]
            shares_a_node = kind == _EDGE and own[:1] == vertices[-1:]
            vertices += own[1:] if shares_a_node else own
            # Many features may share one long edge, so a small file can hold a great many.
            self._vertices += len(own)
            if self._vertices > self._most_vertices:
                Limit.VERTICES.enforce(self._vertices, self._name)
        return vertices

    def _edge(self, name: Name) -> list[Vertex]:
        between = self._own(name)
        ends = {row[4]: self._own(row[:2]) for row in self._cell.vectors[name].ends}
        return [*ends.get(_BEGINNING, ()), *between, *ends.get(_END, ())]

    def _own(self, name: Name) -> list[Vertex]:
        if name not in self._scaled:
            if name not in self._cell.vectors:
                raise DamageError(f"it points at vector {name[1]}, which is not there")
            self._scaled[name] = [self._scale(*row) for row in self._cell.vectors[name].coordinates]
        return self._scaled[name]

    def _scale(self, y: int, x: int, z: int | None = None) -> Vertex:
        parameters = self._parameters
        lon, lat = x / parameters.coordinate_factor, y / parameters.coordinate_factor
        if abs(lat) > 90 or abs(lon) > 360:
            raise DamageError(f"the position {lat:g}° N, {lon:g}° E is nowhere on Earth")
        if abs(lon) > 180:
            lon -= 360 if lon > 0 else -360
        if z is None:
            return lon, lat
        if not parameters.sounding_factor:
            raise DamageError("it does not say how its soundings are scaled (DSPM)")
        return lon, lat, z / parameters.sounding_factor

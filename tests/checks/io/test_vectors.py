"""One coverage polygon, saved every way, gives one answer."""

import json
import re
import struct

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely

from checks.errors import InputError
from checks.grid import check_grid
from checks.io import open_vectors
from checks.io.writers import s57
from tests.checks.io.forms import zipped
from tests.support.grids import NORTH, WEST, write_full_grid

UTM = "EPSG:32619"


def box(west, north, east, south):
    return shapely.box(WEST + west, NORTH - south, WEST + east, NORTH - north)


PARTS = [box(2, 2, 22, 22).difference(box(5, 5, 10, 10)), box(30, 30, 35, 34)]
AREA, CELLS = shapely.MultiPolygon(PARTS), 400 - 25 + 20


def moved(crs):
    to = pyproj.Transformer.from_crs(UTM, crs, always_xy=True)
    return shapely.transform(AREA, lambda xy: np.column_stack(to.transform(*xy.T)))


def write(path, shapes=(AREA,), crs=UTM, **options):
    names = np.array(["Área"] * len(shapes), object)
    kind = shapes[0].geom_type + " Z" * shapes[0].has_z
    wkb = shapely.to_wkb(shapes)
    pyogrio.raw.write(path, wkb, [names], ["name"], crs=crs, geometry_type=kind, **options)
    return path


def packed(path, prefix="", without=None, others=None):
    files = [file for file in path.parent.glob(f"{path.stem}.*") if file.suffix != without]
    members = {prefix + file.name: file.read_bytes() for file in files}
    return zipped(path.parent / "packed.zip", members | (others or {}))


def geojson(folder, encoding="utf-8", change=str):
    feature = {
        "type": "Feature",
        "properties": {"name": "Área"},
        "geometry": shapely.geometry.mapping(moved("EPSG:4326")),
    }
    text = json.dumps({"type": "FeatureCollection", "features": [feature]}, ensure_ascii=False)
    (folder / "area.geojson").write_text(change(text), encoding)
    return folder / "area.geojson"


SAME = {
    **{
        f"GeoJSON in {encoding}": lambda d, encoding=encoding: geojson(d, encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")
    },
    "GeoJSON in capitals": lambda d: geojson(d, change=str.upper),
    "GeoJSON in small letters": lambda d: geojson(d, change=str.lower),
    "GeoJSON with a crs member": lambda d: write(d / "area.geojson"),
    "zipped GeoJSON": lambda d: packed(geojson(d)),
    "GeoPackage": lambda d: write(d / "area.gpkg"),
    "zipped GeoPackage": lambda d: packed(write(d / "area.gpkg")),
    "another CRS": lambda d: write(d / "area.gpkg", [moved("EPSG:3857")], "EPSG:3857"),
    "Z values": lambda d: write(d / "area.gpkg", [shapely.force_3d(AREA, -12)]),
    "a feature per part": lambda d: write(d / "area.gpkg", PARTS),
    "shapefile": lambda d: write(d / "area.shp"),
    "shapefile in a Windows code page": lambda d: write(d / "area.shp", encoding="cp1252"),
    "shapefile without its table": lambda d: packed(write(d / "area.shp"), without=".dbf"),
    "shapefile zipped on a Mac": lambda d: packed(
        write(d / "area.shp"), "limits/", others={"__MACOSX/limits/._area.shp": b"\0\5\26\7"}
    ),
}


@pytest.fixture
def grid(tmp_path):
    return write_full_grid(tmp_path / "grid.tif")


@pytest.mark.parametrize("form", SAME)
def test_every_form_covers_the_same_cells(form, grid, tmp_path):
    result = check_grid(grid, coverage=SAME[form](tmp_path), checks="tvu")
    assert result.figures["tvu"]["total"] == CELLS


def two_layers(folder):
    write(folder / "area.gpkg", PARTS[:1], layer="old")
    return write(folder / "area.gpkg", layer="new")


def two_shapefiles(folder):
    write(folder / "area.old.shp", PARTS[:1])
    return packed(write(folder / "area.shp"))


@pytest.mark.parametrize(
    ("make", "question", "flag", "answer"),
    [
        (two_layers, "layers of features old, new", "--coverage-layer", "new"),
        (two_shapefiles, r"vector files .*area\.old\.shp", "--coverage-layer", "area.shp"),
        (
            lambda d: packed(write(d / "area.shp"), without=".prj"),
            "names no coordinate system",
            "--coverage-crs",
            UTM,
        ),
    ],
)
def test_a_question_names_the_flag_that_settles_it(
    make, question, flag, answer, grid, tmp_path, command
):
    arguments = ("grid", grid, "--checks", "tvu", "--json", "--coverage", make(tmp_path))
    asked = command(*arguments)
    assert asked.status == 2
    assert re.search(f"{question}.*Answer with {flag} ", asked.err)
    assert command(*arguments, flag, answer).json[0]["figures"]["tvu"]["total"] == CELLS


def cut(path, suffix):
    part = path.with_suffix(suffix)
    part.write_bytes(part.read_bytes()[: part.stat().st_size * 3 // 4])
    return path


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda d: packed(write(d / "area.shp"), without=".shx"), r"lacks its \.shx"),
        (lambda d: cut(write(d / "area.shp"), ".shp"), "is truncated"),
        (lambda d: cut(write(d / "area.shp"), ".dbf"), "is truncated or damaged"),
        (lambda d: cut(write(d / "area.gpkg"), ".gpkg"), "is truncated or damaged"),
        (lambda d: zipped(d / "a.zip", {"notes.txt": "none"}), "holds no vector files"),
        (lambda d: zipped(d / "a.zip", {"a.gpkg": "none"}), "a.gpkg is not a vector file"),
        (
            lambda d: geojson(
                d,
                change=lambda text: (
                    text[:-1] + ', "crs": {"type": "link", "properties": {"href": "area.prj"}}}'
                ),
            ),
            "gives its CRS as a link",
        ),
    ],
)
def test_a_refusal_names_the_cause(make, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        open_vectors(make(tmp_path))


def write_update(path, number):
    """Deletes the first sounding of a file that `s57.write_soundings` made."""
    s57.write_soundings(path, [(-70.0, 43.0, 5.0)])
    data = path.read_bytes().replace(b"\x1f1\x1f0\x1f", b"\x1f1\x1f%d\x1f" % number)
    for start in (struct.pack("<BI", 110, 1), struct.pack("<BIBBH", 100, 1, 1, 2, 129)):
        data = data.replace(start + b"\1\0\1", start + b"\2\0\2")  # version 2, deleted
    path.write_bytes(data)


@pytest.fixture
def cell(tmp_path):
    s57.write_soundings(tmp_path / "cell.000", [(-70.0, 43.0, 5.0), (-70.1, 43.1, 7.5)])
    return tmp_path / "cell.000"


def test_s57_updates_are_applied_zipped_or_not(cell):
    assert open_vectors(cell).soundings[:, 2].tolist() == [5.0, 7.5]
    write_update(cell.with_suffix(".001"), 1)
    for path in (cell, packed(cell)):
        assert open_vectors(path).soundings.tolist() == [[-70.1, 43.1, 7.5]]


@pytest.mark.parametrize(("suffix", "number"), [(".002", 2), (".001", 3)])
def test_an_s57_update_that_does_not_follow_on_is_refused(cell, suffix, number):
    write_update(cell.with_suffix(suffix), number)
    with pytest.raises(InputError, match=rf"cell\.000.* update \{suffix}"):
        open_vectors(cell)

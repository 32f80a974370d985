"""The less common formats, their guards, and the true causes of refusals."""

import gzip
import sqlite3
import subprocess
import sys
from contextlib import closing

import h5py
import numpy as np
import pytest

from checks.errors import InputError
from checks.io import Source, detect_kind, open_grid
from tests.checks.io.stated import COLS, DEPTHS, PRJ, ROWS, X, Y, by_gdal, rows, tif, with_fill
from tests.support.grids import NORTH, WEST, write_bag

HOLED = with_fill(-DEPTHS, -9999)


def headed(name, header, data, sidecar=None):
    def write(folder):
        (folder / "a.prj").write_text(PRJ)
        if sidecar:
            (folder / sidecar).write_text(header)
        (folder / name).write_bytes(data if sidecar else header.encode() + data)
        return folder / name

    return write


def gzipped(write):
    def pack(folder):
        path = write(folder)
        (packed := path.with_name(f"{path.name}.gz")).write_bytes(gzip.compress(path.read_bytes()))
        return packed

    return pack


MATRIX = "\n".join(" ".join(f"{value:.2f}" for value in row) for row in HOLED).encode()
ESRI = f"ncols {COLS}\nnrows {ROWS}\nxllcorner {WEST}\nyllcorner {NORTH - ROWS}\ncellsize 1\n"
GEOCLAW = f"{COLS} mx\n{ROWS} my\n{X[0]} xlower\n{Y[-1]} ylower\n1 1 cellsize\n-9999 nodata_value\n"
BIG_ENDIAN = headed(
    "a.flt", f"{ESRI}NODATA_value -9999\nbyteorder MSBFIRST", HOLED.astype(">f4").tobytes(), "a.hdr"
)
FORMATS = {
    **{driver: by_gdal(driver, "a.grd", HOLED) for driver in ("GSAG", "GSBG", "GS7BG")},
    "GeoPackage": by_gdal("GPKG", "a.gpkg", HOLED),
    "ERDAS": by_gdal("HFA", "a.img", HOLED, compressed="yes"),
    "BIL": by_gdal("EHdr", "a.bil", HOLED),
    "ESRI float": BIG_ENDIAN,
    "GeoClaw": headed("a.tt3", GEOCLAW, MATRIX),
    "GeoClaw, a value to a line": headed("a.tt2", GEOCLAW, b"\n".join(MATRIX.split())),
    "gzipped ESRI ASCII": gzipped(headed("a.asc", f"{ESRI}nodata_value -9999\n", MATRIX)),
    "gzipped text": rows(z=np.where(HOLED == -9999, np.nan, HOLED), name="a.xyz.gz"),
    "gzipped GeoTIFF": gzipped(tif(HOLED, nodata=-9999)),
}


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_gives_the_same_nodes_in_the_same_places(tmp_path, form):
    path = FORMATS[form](tmp_path)
    source = Source.of(path)
    # The app stores a file under a name of its own.
    source = Source(path.rename(tmp_path / "stored"), path.name, sidecars=source.sidecars)
    grid = open_grid(source)
    np.testing.assert_allclose(grid.read("depth"), with_fill(-DEPTHS, np.nan), atol=1e-5)
    assert grid.extent.transform == pytest.approx((1, 0, WEST, 0, -1, NORTH), abs=1e-6)
    assert (detect_kind(source), grid.crs.label, grid.warnings[1:]) == ("grid", "EPSG:32619", [])


@pytest.mark.parametrize("form", FORMATS)
def test_each_format_is_refused_when_cut_short(tmp_path, form):
    path = FORMATS[form](tmp_path)
    whole = path.read_bytes()
    for share in (0.02, 0.5):
        path.write_bytes(whole[: int(share * len(whole))])
        with pytest.raises(InputError, match=path.name):
            open_grid(path)


def with_a_view(folder):
    with closing(sqlite3.connect(path := FORMATS["GeoPackage"](folder))) as database:
        database.executescript("ALTER TABLE a RENAME TO b; CREATE VIEW a AS SELECT * FROM b;")
    return path


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (by_gdal("HFA", "a.img", use_spill="yes"), "keeps its values in another file"),
        (with_a_view, "computes 'a' from other tables"),
        (gzipped(headed("a.tif", "<VRTDataset/>", b"")), "only points at other files"),
        (gzipped(FORMATS["gzipped text"]), "packed twice"),
        (headed("a.flt", "", HOLED.tobytes()), "Send its header"),
        (lambda folder: BIG_ENDIAN(folder).with_suffix(".hdr"), "only the header of a grid"),
        (headed("a.nc", "CDF\x05", bytes(99)), "CDF-5"),
    ],
)
def test_a_refusal_gives_the_true_cause(tmp_path, write, cause):
    with pytest.raises(InputError, match=cause):
        open_grid(write(tmp_path))


def test_a_bag_that_is_open_elsewhere_is_read_or_said_to_be_open(tmp_path):
    with h5py.File(path := write_bag(tmp_path / "a.bag", -DEPTHS)) as held:
        assert open_grid(path).describe()["depth_max"] == 20
        with h5py.File(tmp_path / "b.bag", "w", libver="latest") as copy:
            held.copy("BAG_root", copy)
    hold = "import h5py, sys; f = h5py.File('b.bag', 'r+', libver='latest')"
    hold += "; print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", hold], cwd=tmp_path, **pipes) as writer:
        writer.stdout.readline()
        with pytest.raises(InputError, match="open for writing in another program"):
            open_grid(tmp_path / "b.bag")


@pytest.mark.parametrize(
    "setting", [{"layer": "z"}, {"columns": "x,y,depth"}, {"decimal": "comma"}]
)
def test_a_setting_that_the_format_has_no_use_for_is_refused(tmp_path, setting):
    with pytest.raises(InputError, match=f"--{next(iter(setting))} does not apply"):
        open_grid(tif()(tmp_path), **setting)


def test_a_flag_may_serve_some_of_the_inputs_and_the_others_say_so(command, tmp_path):
    paths = tif()(tmp_path), rows()(tmp_path)
    assert command("fliers", paths[0], "--columns", "x,y,depth").status == 2
    raster, text = command("info", *paths, "--columns", "x,y,depth", "--json").json
    assert ("columns does not apply" in raster["warnings"][0], text["warnings"]) == (True, [])

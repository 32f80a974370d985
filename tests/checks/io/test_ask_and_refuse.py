"""Never a traceback or a silent guess."""

import json
import stat
import subprocess
import sys
import zipfile

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.transform import Affine

from checks.errors import InputError, NeedsInputError, ParameterError
from checks.io import ReaderSettings, Source, describe, open_grid
from checks.io.writers.s57 import write_soundings
from tests.checks.io import forms
from tests.checks.io.forms import (
    NODES,
    SAME,
    X,
    Y,
    Z,
    along,
    commas,
    filled,
    text,
    tiff,
    zipped,
)
from tests.support.grids import NORTH, WEST, write_bag, write_full_grid, write_polygon

TIFF = tiff()


def two_grids(path):
    return zipped(path, {"a.tif": TIFF(path).read_bytes(), "b.tif": tiff(Z - 1)(path).read_bytes()})


def aux(inner):
    return lambda path: along(
        tiff(filled(-77), nodata=-77)(path), dat_aux_xml=f"<PAMDataset>{inner}</PAMDataset>"
    )


# form: how it is written, words of the question, the flag, and an answer that gives the surface
ASK = {
    "a usual fill among trench depths": (
        tiff(filled(-9999, np.where(Z < -20, -9500, Z))),
        "exactly -9999",
        "--nodata",
        "-9999",
    ),
    "zeros in blocks": (tiff(filled(0)), "blocks of exactly 0", "--nodata", "0"),
    "CRS in feet": (
        tiff(crs="EPSG:2263", transform=Affine(3, 0, 1e6, 0, -3, 2e5)),
        "positions in feet",
        "--z-unit",
        "m",
    ),
    "an unknown unit": (tiff(edit=forms.setting(units=["dbar"])), "'dbar'", "--z-unit", "m"),
    "a fill of 999 far from all depths": (tiff(filled(-999)), "nodes of -999", "--nodata", "-999"),
    "only a horizontal uncertainty": (
        tiff(names=["Horizontal Uncertainty"]),
        "not that of a depth",
        "--bands",
        "depth",
    ),
    "a comment about feet": (
        text(head="# Units: feet\n"),
        "says '# Units: feet'",
        "--z-unit",
        "ft",
    ),
    "positions in another unit than the CRS": (
        text("{},{},{}", head="x (ft),y (ft),depth (m)\n"),
        "gives its positions in ft",
        "--crs",
        "EPSG:2263",
    ),
    "mixed signs": (
        tiff(Z + np.float32(15.655), names=["Depth"]),
        "does not declare its sign",
        "--positive",
        "up",
    ),
    "no CRS": (tiff(crs=None), "names no coordinate system", "--crs", "EPSG:32619"),
    "a CRS that cannot be": (tiff(crs="EPSG:4326"), "nowhere on Earth", "--crs", "EPSG:32619"),
    "no georeferencing": (
        tiff(transform=Affine.identity()),
        "has no georeferencing",
        "--origin",
        f"{WEST},{NORTH},1",
    ),
    "a world file that contradicts": (
        lambda path: along(TIFF(path), tfw="2\n0\n0\n-2\n400001\n4699999\n"),
        "a.tfw contradicts a.dat about the position",
        "--origin",
        f"{WEST},{NORTH},1",
    ),
    "a .prj that contradicts": (
        lambda path: along(TIFF(path), prj="EPSG:32620"),
        "a.prj contradicts a.dat about the coordinate system",
        "--crs",
        "32619",
    ),
    "an .aux.xml that contradicts": (
        aux("<PAMRasterBand band='1'><NoDataValue>0</NoDataValue></PAMRasterBand>"),
        "about the no-data value",
        "--nodata",
        "-77",
    ),
    "several unnamed bands": (
        tiff(Z * 0 + 9, Z),
        "do not say which is depth",
        "--bands",
        "density,depth",
    ),
    "a role claimed twice": (
        tiff(Z, Z + 1, names=["Depth", "Elevation"]),
        "two bands that could be depth",
        "--bands",
        "depth",
    ),
    "commas twice over": (
        text("{},{},{}", change=commas),
        "commas both between columns",
        "--decimal",
        "comma",
    ),
    "quoted decimal commas": (
        text('"{}","{}","{}"', change=commas),
        "commas both between columns",
        "--decimal",
        "comma",
    ),
    "thousands": (text("{:,};{:,};{}"), "thousands separators", "--decimal", "point"),
    "German thousands": (
        text("{:_};{:_};{}", change=lambda line: commas(line).replace("_", ".")),
        "thousands separators",
        "--decimal",
        "comma",
    ),
    "northing first": (
        text("{1} {0} {2}"),
        "only if the first two columns are swapped",
        "--columns",
        "y,x,depth",
    ),
    "a header without a depth": (
        text("{} {} 1 {}", "x y a b\n"),
        "does not say plainly",
        "--columns",
        "x,y,ignore,depth",
    ),
    "two grids in a ZIP": (two_grids, "holds the grids a.tif, b.tif", "--layer", "a.tif"),
}


@pytest.mark.parametrize("form", ASK)
def test_an_ambiguous_file_asks_and_the_named_flag_settles_it(command, tmp_path, form):
    write, words, flag, answer = ASK[form]
    path = write(tmp_path / "a.dat")
    asked = command("fliers", path)
    assert (asked.status, asked.out) == (2, "")
    assert words in asked.err
    assert f"Answer with {flag} " in asked.err
    assert command("info", path, flag, answer, "--json").json[0]["valid_nodes"] == len(NODES)


def test_for_checks_that_take_land_a_positive_grid_always_asks(tmp_path):
    with pytest.raises(NeedsInputError, match="does not declare its sign"):
        open_grid(tiff(-Z)(tmp_path / "a.tif"), may_be_land=True)


def test_999_is_a_depth_among_others_like_it_or_as_a_lone_spike(tmp_path):
    slope, spiked = np.linspace(-999, -20, 2000, dtype="f4").reshape(40, 50), Z.copy()
    slope[0], spiked[20, 20] = -999, -999
    for z in (slope, spiked):
        assert open_grid(tiff(z)(tmp_path / "a.tif")).describe()["depth_max"] == 999


def raw(content):
    return lambda path: (
        path.write_bytes(content if isinstance(content, bytes) else content.encode()),
        path,
    )[1]


def cut(form, share=0.6):
    return lambda path: raw((whole := SAME[form](path).read_bytes())[: int(len(whole) * share)])(
        path
    )


def bag_pointing(how):
    def write(path):
        other = write_bag(path.with_name("other.bag"), Z)
        with h5py.File(write_bag(path, Z), "r+") as file:
            del file["BAG_root/elevation"]
            if how == "link":
                file["BAG_root/elevation"] = h5py.ExternalLink(other, "BAG_root/elevation")
            elif how == "storage":
                file.create_dataset(
                    "BAG_root/elevation", Z.shape, "f4", external=[(other, 0, Z.nbytes)]
                )
            else:
                layout = h5py.VirtualLayout(Z.shape, "f4")
                layout[:] = h5py.VirtualSource(other, "BAG_root/elevation", Z.shape)
                file.create_virtual_dataset("BAG_root/elevation", layout)
        return path

    return write


def zip_with(name):
    return lambda path: zipped(path, {"g.tif": TIFF(path).read_bytes(), name: "x"})


def symbolic_link():
    link = zipfile.ZipInfo("link.tif")
    link.external_attr = stat.S_IFLNK << 16
    return link


def uneven(path):
    return forms.netcdf(path, y=Y + np.arange(len(Y)) ** 2 * -0.1)


SCATTERED = np.random.default_rng(1).uniform(0, 500, (3000, 3)).round(2) + np.array(
    [WEST, NORTH, -600]
)
REFUSE = {
    "RGB": (tiff(*np.full((3, 9, 9), 200, "u1")), "is a picture"),
    "hillshade": (tiff(np.full((9, 9), 200, "u1")), "is a picture"),
    "PNG": (raw(b"\x89PNG\r\n\x1a\n" + bytes(40)), "it is a picture"),
    "no valid depth": (tiff(Z * np.nan), "has no valid depth"),
    "only fill": (tiff(np.full((9, 9), -9999.0)), "has no valid depth"),
    **{
        f"cut {form}": (cut(form), "truncated")
        for form in ("BAG", "S-102", "ESRI ASCII", "netCDF-4", "netCDF with a stale range", "ZIP")
    },
    "several coverages": (lambda path: forms.s102(path, coverages=2), "holds 2 coverages"),
    "uneven netCDF": (uneven, "y values are not evenly spaced"),
    "a word in ESRI ASCII": (
        forms.esri(change=lambda line: line.replace("-10.34", "oops")),
        "line 17: could not convert string to float",
    ),
    "one node twice": (
        text(nodes=[*NODES, (*NODES[4][:2], -99)]),
        f"on lines 5 and {len(NODES) + 1}",
    ),
    "a bad row": (text(nodes=[*NODES[:700], (X[0], "oops", -9), *NODES[700:]]), "line 701:"),
    "a bad first row": (text(nodes=[(X[0], Y[0], "oops"), *NODES]), "line 1:"),
    "a spreadsheet's error": (
        text(nodes=[*NODES, ("#VALUE!", Y[0], -9)]),
        f"line {len(NODES) + 1}:",
    ),
    "a row cut short": (text(nodes=[*NODES, (X[0], Y[0], "")]), f"line {len(NODES) + 1}:"),
    "a stray decimal comma": (
        text("{},{},{}", nodes=[*NODES[:900], (X[0], Y[0], "-9,5"), *NODES[900:]]),
        "line 901:",
    ),
    "scattered soundings": (
        text(nodes=SCATTERED.tolist()),
        "not a regular grid: its points are scattered",
    ),
    "VRT": (
        raw('<VRTDataset rasterXSize="1"><SourceFilename>b.tif</SourceFilename></VRTDataset>'),
        "only points at other files",
    ),
    "WMS": (raw("<GDAL_WMS><Service/></GDAL_WMS>"), "only points at other files"),
    "GTI": (raw("<GDALTileIndexDataset/>"), "only points at other files"),
    "STAC": (raw('{"stac_version": "1.0.0"}'), "only points at other files"),
    **{
        f"HDF5 {how}": (bag_pointing(how), "in another file")
        for how in ("link", "storage", "virtual")
    },
    "ZIP with ..": (zip_with("../g.prj"), "points outside the archive"),
    "ZIP with an absolute path": (zip_with("/g.prj"), "points outside the archive"),
    "ZIP with a link": (zip_with(symbolic_link()), "is a symbolic link"),
    "ZIP in a ZIP": (zip_with("more.zip"), "is itself an archive"),
    "ZIP in a ZIP, disguised": (
        lambda path: zipped(path, {"g.tif": two_grids(path).read_bytes()}),
        "it is a ZIP archive",
    ),
    "ZIP with clashing names": (zip_with("b/G.TIF"), "clashes with another member"),
}


@pytest.mark.parametrize("form", REFUSE)
def test_a_file_that_cannot_be_checked_is_refused_with_its_cause(command, tmp_path, form):
    write, words = REFUSE[form]
    refused = command("fliers", write(tmp_path / "a.tif"))
    assert (refused.status, refused.out) == (2, "")
    assert refused.err.startswith("hydroqc: a.tif")
    assert words in refused.err


@pytest.mark.parametrize(
    "crs",
    [
        "http://127.0.0.1/crs",
        "/etc/hostname",
        "../a.prj",
        "+proj=utm +zone=19 +nadgrids=a.gsb",
        "+init=a:1",
        "EPSG:5703",
    ],
)
def test_a_crs_is_never_a_path_or_a_url(tmp_path, crs):
    with pytest.raises(ParameterError, match=r"^crs: "):
        open_grid(TIFF(tmp_path / "a.tif"), crs=crs)


@pytest.mark.parametrize("name", ["NETCDF:a.tif", "MEM:::x", "zip:a.tif", "vsimem!a.tif"])
def test_a_name_that_means_something_to_gdal_is_only_a_name(command, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    TIFF(tmp_path / "plain.tif").rename(tmp_path / name)
    assert len(command("fliers", name, "--json", "--out", "out").json[0]["candidates"]) == 3


@pytest.mark.parametrize(
    ("variable", "write"),
    [
        ("FILE_BYTES", TIFF),
        *(("GRID_NODES", SAME[form]) for form in ("big-endian", "BAG", "S-102", "netCDF-4", "XYZ")),
        ("CHUNK_NODES", TIFF),
        ("TEXT_NODES", SAME["ESRI ASCII"]),
        ("TEXT_NODES", SAME["XYZ"]),
        ("LINE_LENGTH", SAME["XYZ"]),
        ("ZIP_BYTES", SAME["ZIP"]),
        ("ZIP_MEMBERS", SAME["ZIP"]),
        *(
            (
                name,
                raw(
                    json.dumps(
                        {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
                    )
                ),
            )
            for name in ("VERTICES", "TEXT_BYTES", "JSON_DEPTH")
        ),
    ],
)
def test_each_limit_is_a_setting_and_is_named_when_it_refuses(
    tmp_path, monkeypatch, variable, write
):
    source = Source.of(write(tmp_path / "a.dat"))
    assert describe(source)
    monkeypatch.setenv(f"HYDROQC_MAX_{variable}", "3")
    with pytest.raises(InputError, match=f"is over the limit of 3 .*HYDROQC_MAX_{variable}"):
        describe(source)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a memory cap")
def test_oversize_files_are_refused_under_a_memory_cap_of_1_gb(tmp_path):
    files = forms.oversize_files(tmp_path)
    capped = (
        "import resource, runpy; resource.setrlimit(resource.RLIMIT_AS, (10**9,) * 2); "
        "runpy.run_module('hydroqc_web', run_name='__main__')"
    )
    done = subprocess.run(
        [sys.executable, "-c", capped, "fliers", *files], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("is over the limit")) == (2, len(files)), done.stderr


def test_the_app_asks_with_a_preview_and_a_likely_answer(team, tmp_path):
    path = text("{},{},{}", change=commas)(tmp_path / "a.csv")
    dataset = team.upload(team.survey(), path, path.with_suffix(".prj"))
    assert (dataset["state"], dataset["question"]["likely"]) == ("needs_input", "comma")
    assert "400006,5,4699999,5,-15,12" in team.uploader.get(dataset["page"]).text
    raster = team.upload(team.survey(), tiff(Z * 0 + 9, Z)(tmp_path / "b.tif"))
    assert (
        "band 1 (unnamed), in a sample: lowest 9, median 9, highest 9"
        in raster["question"]["preview"]
    )


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    names = (
        "XYZ",
        "Excel",
        "utf-16",
        "header in another order",
        "ESRI ASCII",
        "netCDF with a stale range",
        "GMT's old format",
        "S-102",
        "ZIP",
    )
    small = [
        text(nodes=NODES[:120], head="x y z\n"),
        text("{};{};{}", nodes=NODES[:120], change=commas),
    ]
    made = [
        write(folder / f"{index}.dat").read_bytes()
        for index, write in enumerate([*small, *map(SAME.get, names)])
    ]
    write_soundings(folder / "a.000", [(1.0, 2.0, 3.0)] * 4)
    made += [
        (folder / "a.000").read_bytes(),
        write_polygon(folder / "p.json", [(0, 0), (1, 0), (1, 1), (0, 0)]).read_bytes(),
    ]
    return folder, made


DAMAGE = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.integers(0, 9),
        st.sampled_from(
            [
                b"",
                b"\0",
                b"\xff",
                b",",
                b";",
                b".",
                b"-",
                b"e9",
                b"e999",
                b"9" * 12,
                b"\n",
                b'"',
                b"#",
                b" ",
                b"nan",
                b"[",
                b"x",
            ]
        ),
    ),
    max_size=4,
)


@settings(max_examples=300)
@given(st.integers(0, 12), DAMAGE, st.sampled_from([1, 1, 1, 0.9, 0.5, 0.05, 0.004]))
def test_cut_and_altered_files_give_a_result_or_our_own_error(samples, which, damage, kept):
    folder, made = samples
    data = bytearray(made[which])
    for where, length, replacement in damage:
        start = int(where**4 * len(data))  # mostly near the start, where the structure is
        data[start : start + length] = replacement
    (path := folder / "damaged.csv").write_bytes(data[: int(len(data) * kept)])
    try:
        outcome = describe(Source.of(path, ReaderSettings(crs="EPSG:32619")))["name"]
    except InputError as error:
        outcome = str(error)
    assert "damaged.csv" in outcome


@settings(max_examples=60)
@given(
    st.sampled_from(
        [("tfw", forms.WORLD_FILE), ("prj", forms.UTM.to_wkt()), ("tif.aux.xml", forms.AUX)]
    ),
    DAMAGE,
)
def test_altered_sidecars_give_a_result_or_our_own_error(tmp_path_factory, sidecar, damage):
    path, data = TIFF(tmp_path_factory.mktemp("sidecar") / "a.tif"), bytearray(sidecar[1].encode())
    for where, length, replacement in damage:
        data[int(where * len(data)) : int(where * len(data)) + length] = replacement
    path.with_name(f"a.{sidecar[0]}").write_bytes(data)
    try:
        outcome = open_grid(path).name
    except InputError as error:
        outcome = str(error)
    assert "a.tif" in outcome


def test_parameter_files_are_read_in_any_encoding_and_letter_case(command, tmp_path):
    grid = write_full_grid(tmp_path / "a.tif")
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
        (tmp_path / "p.json").write_text(
            '\r\n{"HEIGHT": "2", "Rules": "Manual", "checks": "ALL"}\r\n', encoding
        )
        given_ = command("fliers", grid, "--params", tmp_path / "p.json", "--json").json[0][
            "parameters"
        ]
        assert (given_["height"], given_["rules"], len(given_["checks"])) == (2, "manual", 9)
    for content, cause in (
        ('{"height": 2,5}', "p.json is not valid JSON"),
        ('{"height": 1, "Height": 2}', "height: is given twice"),
        ("[1]", "must hold a JSON object"),
    ):
        (tmp_path / "p.json").write_text(content)
        assert cause in command("fliers", grid, "--params", tmp_path / "p.json").err

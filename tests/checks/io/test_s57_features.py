"""Our own S-57 reader: what the writer writes it reads, and damage is refused with its cause."""

import random
import struct
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from checks.errors import InputError
from checks.io import Source, open_vectors
from checks.io.features import Feature, meaning, read_features
from checks.io.iso8211 import data_record, descriptive_record
from checks.io.writers.s57 import write_blue_notes, write_features
from hydroqc import check_features

TEXT = st.text(st.characters(codec="latin-1").filter(str.isprintable), max_size=40)
NAMES = st.sampled_from(["VALSOU", "WATLEV", "NINFOM", "OBJNAM", "remrks", "descrp", "images"])
LON = st.integers(-180 * 10**7, 180 * 10**7).map(lambda n: n / 1e7)
LAT = st.integers(-90 * 10**7, 90 * 10**7).map(lambda n: n / 1e7)
DEPTH = st.integers(-50_000, 11_000_000).map(lambda n: n / 1000)
POINTS = st.tuples(st.sampled_from(["UWTROC", "WRECKS", "$CSYMB"]), st.tuples(LON, LAT))
SOUNDINGS = st.tuples(st.just("SOUNDG"), st.tuples(LON, LAT, DEPTH))

ROCK = Feature(
    1, "UWTROC", "point", {"VALSOU": "7.5", "WATLEV": "", "descrp": "1"}, [(-70.5, 43.0)]
)
SOUNDING = Feature(2, "SOUNDG", "point", {"NINFOM": "é"}, [(-70.25, 43.5, 12.3)])


def read(path):
    return read_features(Source.of(path)).features


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("s57")


@pytest.fixture
def base(tmp_path):
    write_features(path := tmp_path / "cell.000", [ROCK, SOUNDING], contents="Tests")
    return path


@given(
    st.lists(st.tuples(POINTS | SOUNDINGS, st.dictionaries(NAMES, TEXT)), min_size=1, max_size=5)
)
def test_written_features_are_read(folder, drawn):
    features = [
        Feature(rcid, kind, "point", attributes, [vertex])
        for rcid, ((kind, vertex), attributes) in enumerate(drawn, 1)
    ]
    write_features(folder / "features.000", features, contents="Tests")
    assert read(folder / "features.000") == features


@given(st.lists(st.tuples(LON, LAT, TEXT), min_size=1, max_size=5))
def test_written_blue_notes_are_read(folder, notes):
    write_blue_notes(folder / "notes.000", notes)
    assert [(*f.position, f.attributes["NINFOM"]) for f in read(folder / "notes.000")] == notes


def test_a_file_cut_anywhere_is_refused_as_cut(base):
    whole = base.read_bytes()
    for length in [*range(7, len(whole) - 500, 37), *range(len(whole) - 500, len(whole))]:
        base.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"cell\.000 is truncated or damaged: .*cut short"):
            read(base)


@pytest.mark.parametrize("trials", [200, pytest.param(4000, marks=pytest.mark.slow)])
def test_fuzzed_files_are_checked_or_refused(trials, tmp_path):
    path, dice, refused = tmp_path / "cell.000", random.Random(1), 0
    whole = cell(path, *LINE, national_level=2).read_bytes()
    for _ in range(trials):
        data = bytearray(whole)
        for _ in range(dice.choice([1, 1, 2, 8])):
            at = dice.randrange(len(data))
            data[at : at + dice.choice([1, 1, 1, 0, 5])] = bytes(
                [dice.choice([0, 0x1E, 0x1F, 0x30, 0x39, 0xFF, dice.randrange(256)])]
            )
        path.write_bytes(data)
        try:
            assert check_features(path, profile="office").figures["features"] == 1
        except InputError:
            refused += 1
    assert 0.3 * trials < refused < trials


FORMATS = {
    "0001": "(b12)",
    "DSID": "(b11,b14,2b11,3A,2A(8),R(4),b11,2A,b11,b12,A)",
    "DSSI": "(3b11,8b14)",
    "DSPM": "(b11,b14,3b11,b14,4b11,2b14,A)",
    "FRID": "(b11,b14,2b11,2b12,b11)",
    "ATTF": "(b12,A)",
    "NATF": "(b12,A)",
    "FSPT": "(B(40),3b11)",
    "VRID": "(b11,b14,b12,b11)",
    "VRPT": "(B(40),4b11)",
    "SGCC": "(b11,2b12)",
    "SG2D": "(2b24)",
    "SG3D": "(3b24)",
}


def cell(path, *records, update=0, national_level=1, depth_unit=1, formats=FORMATS):
    """A file of these records, in whole degrees."""
    identity = struct.pack("<BIBB", 10, 1, 1 + bool(update), 5) + b"x\x1f1\x1f%d\x1f" % update
    header = {"DSID": identity, "DSSI": struct.pack("<3B8I", 2, 1, national_level, *[0] * 8)}
    units = {"DSPM": struct.pack("<BI3BI4B2I", 20, 1, 2, 16, 12, 0, depth_unit, 1, 1, 1, 1, 10)}
    every = [header, *[units] * (not update), *records]
    described = {tag: f"1600;&   {tag}\x1f\x1f{form}".encode() for tag, form in formats.items()}
    data = b"".join(data_record(number, fields) for number, fields in enumerate(every))
    path.write_bytes(descriptive_record(described) + data)
    return path


def vector(kind, number, *points, instruction=1, **fields):
    place = {"SG2D": b"".join(struct.pack("<ii", y, x) for x, y in points)} if points else {}
    return {"VRID": struct.pack("<BIHB", kind, number, 1, instruction), **fields, **place}


def feature(number, code, shape=1, instruction=1, **fields):
    return {"FRID": struct.pack("<BIBBHHB", 100, number, shape, 2, code, 1, instruction), **fields}


def edge(number, first, last, *points):
    ends = (struct.pack("<BI4B", 120, n, 255, 255, end, 255) for n, end in ((last, 2), (first, 1)))
    return vector(130, number, *points, VRPT=b"".join(ends))


# The bytes of these two letters hold a terminator, but out of step.
WIDE = "\u1f41\u0100 Łódź"
LINE = (
    *(vector(120, number, (10 * number, 0)) for number in (1, 2, 3)),
    edge(1, 1, 2, (14, 1), (16, 1)),
    edge(2, 3, 2, (25, 1)),
    feature(
        7,
        43,
        shape=2,
        ATTF=struct.pack("<H", 174) + b"10\x1f" + struct.pack("<H", 31) + b"\x1f",
        NATF=struct.pack("<H", 300) + WIDE.encode("utf-16-le") + b"\x1f\0",
        FSPT=struct.pack("<BI3B", 130, 2, 1, 255, 255) + struct.pack("<BI3B", 130, 1, 2, 255, 255),
    ),
)


def test_a_line_follows_its_edges_and_national_text_may_be_wide(tmp_path):
    (contour,) = read(cell(tmp_path / "line.000", *LINE, national_level=2))
    assert (contour.rcid, contour.object, contour.shape) == (7, "DEPCNT", "line")
    assert contour.vertices == [(30, 0), (25, 1), (20, 0), (16, 1), (14, 1), (10, 0)]
    assert contour.attributes == {"VALDCO": "10", "CATHLK": "", "NINFOM": WIDE}


def test_updates_are_applied_in_order_and_none_may_be_missing(tmp_path):
    path = cell(tmp_path / "line.000", *LINE, national_level=2)
    changed = struct.pack("<H", 174) + b"12\x1f" + struct.pack("<H", 31) + b"\x7f\x1f"
    first = cell(
        tmp_path / "line.001",
        vector(130, 1, instruction=3, SGCC=struct.pack("<BHH", 2, 1, 1)),
        vector(120, 3, (31, 0), instruction=3),
        feature(7, 43, shape=2, instruction=3, ATTF=changed),
        feature(8, 153),
        update=1,
    )
    assert [one.rcid for one in read(path)] == [7, 8]
    cell(tmp_path / "line.002", feature(8, 153, instruction=2), update=2)
    (contour,) = read(path)
    assert contour.attributes == {"VALDCO": "12", "NINFOM": WIDE}
    assert contour.vertices == [(31, 0), (25, 1), (20, 0), (16, 1), (10, 0)]
    with pytest.raises(InputError, match="only an update"):
        read(first.rename(tmp_path / "alone.000"))
    with pytest.raises(InputError, match=r"line\.002 .* is not update 1"):
        read(path)


@pytest.mark.parametrize(
    ("records", "options", "cause"),
    [
        ((), {}, "has no features"),
        (LINE[1:], {"national_level": 2}, "points at vector 1, which is not there"),
        ((feature(1, 153), feature(1, 153)), {}, "has feature 1 twice"),
        ((feature(1, 153),), {"depth_unit": 3}, "other than metres"),
        ((feature(1, 153),), {"formats": FORMATS | {"SG2D": "(2R)"}}, "SG2D is not laid out"),
        ((feature(1, 153, ATTF=b"\1\0open"),), {}, "an attribute has no end"),
        (
            (vector(110, 1, (0, 91)), feature(1, 153, FSPT=struct.pack("<BI3B", 110, 1, 0, 0, 0))),
            {},
            "nowhere on Earth",
        ),
    ],
)
def test_what_cannot_be_trusted_is_refused(records, options, cause, tmp_path, command):
    printed = command("features", cell(tmp_path / "odd.000", *records, **options))
    assert printed.status == 2
    assert cause in printed.err


def test_a_feature_without_geometry_is_reported_but_gets_no_note(tmp_path):
    path = cell(tmp_path / "loose.000", feature(4, 129))
    result = check_features(path, out=tmp_path)
    assert [(c["rule"], c["lon"]) for c in result.candidates] == [
        ("sounding_tecsou", None),
        ("sounding_quasou", None),
    ]
    assert len(result.tables["unplaced"]) == 2
    assert [note.key for note in result.notes] == ["unplaced"]
    with pytest.raises(InputError, match="no features"):
        read(tmp_path / "loose.blue_notes.000")


def test_a_zipped_or_padded_file_is_the_same(base):
    with zipfile.ZipFile(zipped := base.with_suffix(".zip"), "w") as archive:
        archive.write(base, "ENC_ROOT/cell.000")
    base.write_bytes(base.read_bytes() + b"\x1a")
    assert read(zipped) == read(base) == [ROCK, SOUNDING]


def test_codes_are_put_into_words():
    assert meaning("TECSOU", "3,2") == "found by multi-beam; found by side scan sonar"
    assert [meaning("WATLEV", "701"), meaning("descrp", "5")] == ["unknown", "not addressed"]
    assert meaning("VALSOU", "3") == meaning("WATLEV", "99") == ""


@pytest.mark.slow
@pytest.mark.parametrize("name", ["features/H13776_FFF", "s57/H12488_add_S57_input", "s57/tiny"])
def test_real_files_have_the_depths_and_vertices_that_gdal_finds(name, shared):
    import shapely

    path = shared / f"data/{name}.000"
    features, theirs = read(path), open_vectors(path)
    ours = {
        (round(vertex[0], 7), round(vertex[1], 7))
        for one in features
        for vertex in one.vertices
        if not one.object.startswith("$")  # GDAL gives these no geometry
    }
    assert ours == {
        (round(x, 7), round(y, 7)) for x, y in shapely.get_coordinates(theirs.shapes).tolist()
    }
    depths = [vertex[2] for one in features for vertex in one.vertices if len(vertex) == 3]
    depths += [one.number("VALSOU") for one in features if one.shape == "point"]
    assert sorted(d for d in depths if d is not None) == pytest.approx(
        sorted(theirs.soundings[:, 2])
    )

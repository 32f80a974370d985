"""The GSF reader: real files against libgsf, made ones against their own values, and damage."""

import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer

from checks.errors import InputError, NeedsInputError
from checks.io import Source, describe, detect_kind
from checks.io.soundings import _gsf
from tests.checks.soundings.made import (
    array,
    header,
    parameters,
    ping,
    record,
    scale_factors,
    stored,
    subrecord,
    swath,
)

pytestmark = pytest.mark.slow  # the decoder takes some seconds to compile

GOOD = ping(3, scale_factors(), swath())
REAL = ["EX1811_0059.gsf", "EX1604_0029.gsf", "EX1604_checksums.gsf", "6_184_1440.mb121"]


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    path = tmp_path_factory.mktemp("gsf") / "line.gsf"

    def written(*records):
        path.write_bytes(b"".join(records))
        return path

    return written


@pytest.mark.parametrize("name", REAL)
def test_real_files_read_as_libgsf_reads_them(shared, command, name):
    expected = json.loads((shared / "expected/soundings.json").read_text())[name]
    path = shared / "data/soundings" / name
    (info,) = command("info", path, "--json").json
    assert info["bounds"] == pytest.approx(expected["info"].pop("bounds"), abs=2e-6)
    assert {key: info[key] for key in expected["info"]} == pytest.approx(
        expected["info"], abs=0.002
    )

    _, beams = stored(path)
    project = Transformer.from_crs(info["crs"], expected["grid"]["grid_crs"], always_xy=True)
    for sample in expected["samples"]:
        (n,) = np.flatnonzero((beams["ping"] == sample["ping"]) & (beams["beam"] == sample["beam"]))
        place = project.transform(sample["lon"], sample["lat"])
        assert (beams["x"][n] / 1000, beams["y"][n] / 1000) == pytest.approx(place, abs=0.2)
        assert beams["z"][n] / 1000 == pytest.approx(sample["depth"], abs=0.002)
        assert beams["tvu"][n] / 1000 == pytest.approx(sample["tvu"] or 0, abs=0.002)
        assert beams["rejected"][n] == sample["rejected"]


@pytest.mark.parametrize("name", REAL[:2])
def test_a_real_files_angles_are_positive_to_starboard(shared, name):
    _, beams = stored(shared / "data/soundings" / name)
    assert np.corrcoef(beams["beam"], beams["angle"])[0, 1] > 0.95  # beams count from port


@pytest.mark.parametrize(
    ("name", "words"),
    [("EX1604_compressed.gsf", "compressed"), ("no_positions.gsf", "across-track")],
)
def test_real_files_that_cannot_be_read_are_refused(shared, command, name, words):
    printed = command("info", shared / "data/soundings" / name)
    assert printed.status == 2
    assert re.search(rf"{words}.* at byte \d+", printed.err)


@st.composite
def made_pings(draw):
    """Pings in any version, width and scale, each with the beams that it should give."""
    version, size = draw(st.sampled_from([("01.11", 42), ("02.09", 42), ("03.06", 56)]))
    records, beams, scales = [header(version, draw(st.booleans()))], [], None
    lon, lat = draw(st.floats(-179.9, 179.9)), draw(st.floats(-80, 80))
    for number in range(draw(st.integers(1, 5))):
        count, parts = draw(st.integers(1, 9)), []
        if scales is None or draw(st.booleans()):
            choices = st.tuples(st.sampled_from([10, 50, 1000]), st.integers(-90, 0))
            scales = {key: draw(choices) for key in (1, 2, 3)}
            parts.append(scale_factors(scales))
        values = {}
        for key, sign, least, most in (
            (1, "u", 1, 65535),
            (2, "i", -9999, 9999),
            (3, "i", -999, 999),
        ):
            whole = np.array(
                draw(st.lists(st.integers(least, most), min_size=count, max_size=count))
            )
            parts.append(array(key, f">{sign}{draw(st.sampled_from([2, 4]))}", whole))
            parts.append(
                subrecord(draw(st.sampled_from([0, 21, 131])), draw(st.binary(max_size=7)))
            )
            values[key] = whole / scales[key][0] - scales[key][1]
        flags = [0, *draw(st.lists(st.integers(0, 9), min_size=count - 1, max_size=count - 1))]
        heading, of_ping = draw(st.integers(0, 35999)) / 100, draw(st.integers(0, 3))
        options = {"lon": lon, "lat": lat, "heading": heading, "flags": of_ping, "size": size}
        parts.append(array(16, "u1", flags))
        records.append(ping(count, *parts, **options, checksum=draw(st.booleans())))
        records.append(record(draw(st.sampled_from([3, 6, 9, 12])), draw(st.binary(max_size=9))))
        for beam in (beam for beam in range(count) if flags[beam] != 1):
            depth, across, along = (values[key][beam] for key in (1, 2, 3))
            bearing = heading + np.degrees(np.arctan2(across, along))
            place = Geod(ellps="WGS84").fwd(lon, lat, bearing, np.hypot(across, along))[:2]
            beams.append((number, beam, depth, (flags[beam] | of_ping) & 1, *place))
    return (
        records,
        np.array(beams),
        32600 + 100 * (round(lat, 7) < 0) + int((round(lon, 7) + 180) // 6) + 1,
    )


@given(made=made_pings(), at_once=st.integers(9, 400))
def test_any_ping_gives_back_its_beams_however_the_file_is_cut(write, made, at_once):
    records, expected, zone = made
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_gsf, "_BYTES_AT_ONCE", at_once)
        patch.setattr(_gsf, "_BEAMS_AT_ONCE", at_once)
        _, beams = stored(write(*records))
    order = np.lexsort((beams["beam"], beams["ping"]))
    found = np.column_stack([beams["ping"], beams["beam"], beams["z"] / 1000, beams["rejected"]])
    np.testing.assert_allclose(found[order], expected[:, :4], atol=0.00051)
    x, y = Transformer.from_crs(4326, zone, always_xy=True).transform(*expected[:, 4:].T.tolist())
    assert np.hypot(beams["x"][order] / 1000 - x, beams["y"][order] / 1000 - y).max() < 0.05


def test_empty_beams_are_counted_and_dropped(write):
    info, beams = stored(
        write(
            header(),
            ping(3, scale_factors(), swath(), array(16, "u1", [1, 5, 2])),
            ping(3, swath(depths=(0, 0, 900), across=(0, 0, 100))),
            *(ping(3, swath(), **lost) for lost in ({"lat": 91}, {"lon": 181}, {"heading": 361})),
        )
    )
    assert [info[key] for key in ("pings", "empty_beams", "accepted", "rejected")] == [5, 12, 2, 1]
    assert sorted(beams["z"]) == [9000, 21000, 22000]


def test_a_rejected_ping_far_astray_costs_nothing(write):
    info, beams = stored(
        write(header(), ping(3, scale_factors(), swath(), lon=0, lat=0, flags=1), GOOD)
    )
    assert (info["accepted"], info["rejected"], len(beams["z"])) == (3, 3, 3)
    with pytest.raises(InputError, match="2,000 km"):
        stored(write(header(), GOOD, GOOD, ping(3, swath(), lon=-60, lat=0)))


def test_an_unused_subrecord_may_overrun_its_ping(write):
    overrun = ping(3, scale_factors(), swath(), b"\x15\x00\xff\xff" + bytes(8))
    assert stored(write(header(), overrun, GOOD))[0]["accepted"] == 6


def test_the_datum_and_the_tide_come_from_the_parameters(write):
    info, _ = stored(
        write(header(), parameters("GEOID=North American 1983", "TIDE_COMPENSATED=NO"), GOOD)
    )
    assert info["crs"] == "EPSG:4269"
    assert "no tide" in info["warnings"][0]
    path = write(header(), parameters("GEOID=Tokyo"), GOOD)
    with pytest.raises(NeedsInputError, match="Tokyo") as asked:
        stored(path)
    assert asked.value.setting == "crs"
    assert stored(path, crs="EPSG:4301")[0]["crs"] == "EPSG:4301"
    with pytest.raises(NeedsInputError, match="changes its datum"):
        stored(write(header(), GOOD, parameters("GEOID=North American 1983"), GOOD))


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("damaged", "words"),
    [
        (GOOD[:-4], "cut short"),
        (GOOD[:3], "cut short"),
        (b"\0\x08\0\x04\0\0\0\x02", "512 KiB"),
        (bytes(64), "no type"),
        (flipped(ping(3, swath(), checksum=True), 75), "checksum"),
        (record(2, bytes(40)), "too short"),
        (ping(4, swath()), "wrong size"),
        (ping(3, swath(), array(19, ">u4", [1, 2, 3])), "wrong size"),
        (ping(3, scale_factors({1: (0, 0)}), swath()), "no multiplier"),
        (ping(3, subrecord(100, b"\xff" * 16), swath()), "scale factors"),
        (ping(3, scale_factors(flags=1), swath()), "compressed"),
        (ping(3, array(1, ">u2", [1, 2, 3])), "across-track"),
        (record(4, bytes(8) + b"\0\x09\0\x40"), "parameters"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damage_is_refused_with_its_byte_offset(write, damaged, words):
    with pytest.raises(InputError, match=words) as refused:
        stored(write(header(), GOOD, damaged))
    assert f"at byte {len(header() + GOOD)}" in str(refused.value)


def test_a_file_without_pings_and_raw_sonar_files_are_refused(write, tmp_path):
    with pytest.raises(InputError, match=r"no pings.* byte 20"):
        stored(write(header()))
    for suffix in ("all", "kmall", "s7k"):
        (path := tmp_path / f"0001.{suffix}").write_bytes(bytes(range(200)))
        with pytest.raises(InputError, match=r"raw sonar.*export GSF"):
            detect_kind(Source.of(path))


def test_mutated_files_are_read_or_refused_and_never_crash(shared, write):
    """A short fuzz run. With NUMBA_BOUNDSCHECK=1 it also shows any read beyond a buffer."""
    dice, outcomes = np.random.default_rng(14), {"read": 0, "refused": 0}
    folder = shared / "data/soundings"
    seeds = [header() + parameters("GEOID=WGS-84") + GOOD * 3, (folder / REAL[3]).read_bytes()]
    seeds.append((folder / REAL[1]).read_bytes())
    for turn in range(1500):
        data = bytearray(seeds[turn % 3])
        for at in dice.integers(0, min(len(data), 9000), dice.integers(1, 6)).tolist():
            noise = (dice.bytes(4), b"\xff" * 4, bytes(4), b"\x80")[dice.integers(4)]
            data[at : at + int(dice.choice([len(noise)] * 8 + [0, 9]))] = noise
        try:
            info = describe(Source.of(write(data)), "soundings")
        except InputError:
            outcomes["refused"] += 1
        else:
            json.dumps(info, allow_nan=False)
            outcomes["read"] += 1
    assert min(outcomes.values()) > 200

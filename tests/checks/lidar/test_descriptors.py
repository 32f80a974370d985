"""Reading points, and the figures that describe their heights."""

import json
import struct
import subprocess
import sys

import diptest
import laspy
import numpy as np
import pytest
from scipy import stats

from checks.errors import InputError
from checks.io import Source, describe
from checks.io.points import Heights, open_point_cloud
from checks.lidar import screen_tiles
from checks.lidar.simulated import LidarSurvey, write_points


def heights_of(z, step=0.001):
    return Heights(*np.unique(z, return_counts=True), step)


def test_info_gives_the_expected_descriptors_of_every_real_file(shared, command):
    expected = json.loads((shared / "expected/lidar/descriptors.json").read_text())
    for name, wanted in expected.items():
        level = ("--water-level", wanted["water_level_m"]) if wanted["window_m"] else ()
        (found,) = command("info", shared / name, *level, "--json").json
        for key, value in wanted.items():
            near = pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
            assert found[key] == near, (name, key)
        if level:
            assert found["proposed_water_level_m"] == pytest.approx(level[1], abs=0.11)


def test_the_dip_is_that_of_diptest_on_tied_samples():
    rng = np.random.default_rng(5)
    for _ in range(400):
        n = rng.integers(4, 400)
        second = rng.normal(rng.uniform(0, 6), rng.uniform(0.1, 2), rng.integers(0, n))
        z = np.round(np.r_[rng.normal(0, 1, n), second] * rng.choice([0.5, 1, 3, 10, 100]))
        assert heights_of(z).descriptors()["dip"] == pytest.approx(diptest.dipstat(z), abs=1e-12)


@pytest.mark.parametrize(("suffix", "step"), [("las", 0.001), ("laz", 0.001), ("las", 1e-6)])
def test_a_stream_of_several_blocks_gives_what_scipy_gives(tmp_path, suffix, step):
    x, y, z, classes = LidarSurvey(points=230_000).returns(12)
    z[:4] = -440, 1500, 3.0, -70.0
    path = write_points(tmp_path / f"a.{suffix}", x, y, z, classes, steps=(0.01, 0.01, step))
    stored = np.array(laspy.read(path).z)
    kept = stored[(stored >= -70 - 1e-9) & (stored <= 3 + 1e-9)]
    wanted = {
        "n": len(z) - 2,
        "min": -70,
        "max": 3,
        "mean": kept.mean(),
        "median": np.median(kept),
        "std": kept.std(ddof=1),
        "cv": kept.std(ddof=1) / abs(kept.mean()),
        "skewness": stats.skew(kept),
        "kurtosis": stats.kurtosis(kept, fisher=False),
        "dip": diptest.dipstat(kept),
        "bathy_returns": (classes == 40).sum(),
    }
    found = describe(Source.of(path))
    assert {key: found[key] for key in wanted} == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize("stored_step", [0.01, 0.001])
def test_centimetre_ties_do_not_pass_for_a_bottom(tmp_path, stored_step):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 499, (2, 100_000)) + np.array([[420_000], [2_710_000]])
    z = rng.normal(0, 0.15, len(x)).round(2)
    path = write_points(tmp_path / "a.las", x, y, z, 41, steps=(0.01, 0.01, stored_step))
    (tile,) = screen_tiles(path).tables["tiles"]
    assert tile["dip"] == pytest.approx(0.0133, abs=0.001)
    assert tile["dip_used"] < 0.001
    eta = -4.1 + 0.041 * tile["skewness"] + 152 * tile["dip_used"] + 7.7 * tile["std"]
    assert tile["p"] == pytest.approx(1 / (1 + np.exp(-eta)))


def test_the_proposed_surface_is_the_highest_strong_peak_and_not_the_tallest():
    rng = np.random.default_rng(2)
    z = np.r_[rng.normal(-23.05, 0.1, 3000), rng.normal(-26, 0.1, 9000), rng.uniform(-22, 9, 300)]
    assert heights_of(z.round(3)).surface() == pytest.approx(-23.05)


def test_feet_depths_and_degrees_give_the_tile_of_metres(tmp_path):
    from pyproj import Transformer

    x, y, z, classes = LidarSurvey().returns(23)
    x, y, foot = 10 + x * 0.98 + x.min() * 0.02, y * 0.98 + y.min() * 0.02, 1200 / 3937

    def tile(name, x, y, z, crs, steps=(0.001, 0.001, 0.001), **settings):
        path = write_points(tmp_path / name, x, y, z, classes, crs=crs, steps=steps)
        (row,) = screen_tiles(path, **settings).tables["tiles"]
        return [row[key] for key in ("mean", "std", "skewness")], [row["lon"], row["lat"]]

    def moved(crs):
        return Transformer.from_crs(32617, crs, always_xy=True).transform(x, y)

    figures, place = tile("m.las", x, y, z, "EPSG:32617")
    for other, near in (
        tile("vertical.las", x, y, z / foot, "EPSG:32617+6360"),
        tile("plane.las", *moved(2236), z / foot, "EPSG:2236"),
        tile("stated.las", x, y, z / 0.3048, "EPSG:32617", z_unit="ft"),
        tile("down.las", x, y, -z, "EPSG:32617", positive="down"),
        tile("degrees.las", *moved(4326), z, "EPSG:4326", (1e-8, 1e-8, 0.001), z_unit="m"),
    ):
        assert other == pytest.approx(figures, abs=1e-3)
        assert near == pytest.approx(place, abs=0.004)


def test_an_old_format_keeps_flags_out_of_classes_and_takes_units_from_geo_keys(tmp_path):
    header = laspy.LasHeader(version="1.2", point_format=3)
    keys = [(1, 1, 0, 3), (3072, 0, 1, 32617), (4096, 0, 1, 5703), (4099, 0, 1, 9002)]
    packed = b"".join(struct.pack("<4H", *key) for key in keys)
    header.vlrs.append(laspy.VLR("LASF_Projection", 34735, record_data=packed))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = np.full(60, 420_000.0), np.arange(60.0), -np.arange(60.0)
    cloud.classification, cloud.withheld = np.full(60, 26), np.arange(60) % 2
    cloud.write(tmp_path / "a.laz")
    found = describe(Source.of(tmp_path / "a.laz"))
    assert (found["bathy_classes"], found["bathy_returns"], found["n"]) == ([26], 30, 60)
    assert (found["crs"], found["min"]) == ("EPSG:32617", pytest.approx(-59 * 0.3048))


@pytest.mark.parametrize("suffix", ["las", "laz"])
def test_a_file_cut_anywhere_is_refused_by_name(tmp_path, suffix):
    whole = write_points(tmp_path / f"a.{suffix}", *LidarSurvey().returns(5)).read_bytes()
    for length in (0, 3, 50, 200, 400, 1200, len(whole) // 2, len(whole) - 30):
        (tmp_path / "cut.bin").write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"cut\.bin"):
            open_point_cloud(tmp_path / "cut.bin").count_returns()


def test_a_damaged_header_is_read_or_refused_but_never_crashes(tmp_path):
    whole = write_points(tmp_path / "a.laz", *LidarSurvey(points=200).returns(5)).read_bytes()
    start, refused = struct.unpack_from("<I", whole, 96)[0], 0
    for place in (*range(24, 26), *range(94, 255, 3), *range(start - 46, start + 12, 2)):
        (tmp_path / "b.laz").write_bytes(whole[:place] + b"\xff\x7f" + whole[place + 2 :])
        try:
            json.dumps(describe(Source.of(tmp_path / "b.laz")), allow_nan=False)
        except InputError as error:
            refused += "b.laz" in str(error)
    assert refused > 15


def test_a_file_on_which_the_decoder_panics_is_refused(tmp_path):
    header = laspy.LasHeader(version="1.2", point_format=3)
    laspy.LasData(header, laspy.ScaleAwarePointRecord.zeros(60, header=header)).write(
        tmp_path / "a.laz"
    )
    content = bytearray((tmp_path / "a.laz").read_bytes())
    content[content.index(b"laszip encoded") + 52] = 1  # the compressor of the oldest LASzip
    (tmp_path / "a.laz").write_bytes(content[:-150])
    with pytest.raises(InputError, match=r"a\.laz is truncated or damaged"):
        open_point_cloud(tmp_path / "a.laz").count_returns()


def test_importing_the_check_loads_no_heavy_library():
    code = "import sys, checks.lidar; print({'laspy', 'scipy', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

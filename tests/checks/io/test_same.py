"""Whatever a surveyor's software saved, the same candidates lie at the same places."""

import json

import numpy as np
import pyproj
import pytest
from rasterio.transform import Affine

from checks.fliers import find_fliers
from checks.grid import check_grid
from checks.io import open_grid
from tests.checks.io.forms import NODES, SAME, US_FOOT, Z, netcdf, text, tiff
from tests.support.grids import NORTH, SPIKES, WEST, lonlat
from tests.support.pictures import tile_at


def found(path, **settings):
    return np.array(
        sorted((c["lon"], c["lat"], c["depth"]) for c in find_fliers(path, **settings).candidates)
    )


EXPECTED = np.array(sorted((*lonlat(*place), -Z[place]) for place in SPIKES))


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_candidates_at_the_same_places(tmp_path, form):
    path = SAME[form](tmp_path / "surface.DAT")
    np.testing.assert_allclose(found(path)[:, :2], EXPECTED[:, :2], rtol=0, atol=1e-8)
    np.testing.assert_allclose(found(path, block=(16, 16))[:, 2], EXPECTED[:, 2], rtol=0, atol=2e-4)
    facts = open_grid(path).describe()
    assert (facts["valid_nodes"], facts["resolution_m"], facts["crs"]) == (
        len(NODES),
        1,
        "EPSG:32619",
    )
    assert any("undeclared fill" in warning for warning in facts["warnings"]) == form.startswith(
        "undeclared"
    )


@pytest.mark.parametrize("west", [-70.2, 289.8, 179.998])
def test_degrees_are_placed_and_measured_on_the_ground(tmp_path, west):
    step = 1 / 9000
    placed = [
        (
            round((west + (x - WEST) * step + 180) % 360 - 180, 6),
            round(60 + (y - NORTH) * step, 6),
            z,
        )
        for x, y, z in NODES
    ]
    as_text = text(head="lon lat z\n", nodes=placed)(tmp_path / "a.xyz")
    as_text.with_suffix(".prj").write_text(pyproj.CRS(4326).to_wkt())
    as_tiff = tiff(crs="EPSG:4326", transform=Affine(step, 0, west, 0, -step, 60))(
        tmp_path / "b.tif"
    )
    expected = sorted(
        ((west + (col + 0.5) * step + 180) % 360 - 180, 60 - (row + 0.5) * step)
        for row, col in SPIKES
    )
    for path in (as_text, as_tiff):
        np.testing.assert_allclose(found(path)[:, :2], expected, rtol=0, atol=1e-6)
        grid = open_grid(path)
        assert grid.ground_spacing(grid.extent) == pytest.approx((6.2, 12.38), abs=0.01)


def test_a_rotated_grid_has_its_candidates_in_the_right_places(tmp_path):
    transform = Affine.translation(WEST, NORTH) @ Affine.rotation(25) @ Affine.scale(2, -2)
    flags = find_fliers(tiff(transform=transform)(tmp_path / "a.tif")).candidates
    expected = sorted(transform @ (col + 0.5, row + 0.5) for row, col in SPIKES)
    np.testing.assert_allclose(sorted((c["x"], c["y"]) for c in flags), expected, rtol=0, atol=1e-6)


def test_rounded_coordinates_give_the_round_spacing(tmp_path):
    nodes = [
        (f"{WEST + (x - WEST) / 4:.1f}", f"{NORTH + (y - NORTH) / 4:.1f}", z) for x, y, z in NODES
    ]
    assert open_grid(text(nodes=nodes)(tmp_path / "a.xyz")).extent.spacing == (0.25, 0.25)


def test_a_declared_sign_wins_and_drying_heights_stay_negative(tmp_path):
    caris = tiff(
        Z + np.float32(16), edit=lambda file: file.update_tags(1, Band_Direction="Height")
    )(tmp_path / "a.tif")
    for path in (caris, netcdf(tmp_path / "a.nc", Z + np.float32(16), positive="up")):
        assert open_grid(path).describe()["depth_min"] == pytest.approx(-5.66)


def test_a_crs_in_feet_gives_ground_metres(tmp_path):
    path = tiff(crs="EPSG:2263", transform=Affine(10, 0, 1e6, 0, -10, 2e5))(tmp_path / "a.tif")
    assert open_grid(path, z_unit="us-ft").describe()["resolution_m"] == pytest.approx(10 * US_FOOT)


@pytest.mark.slow
def test_the_field_files_are_read_as_expected_and_go_through_the_whole_app(command, shared, team):
    survey = team.survey(["fliers", "grid"])
    for name, expected in json.loads((shared / "expected/field.json").read_text()).items():
        supplied = expected.get("supply", {})
        plain = command("info", shared / name, "--json")
        if "refuse" in expected:
            assert (plain.status, expected["refuse"] in plain.err) == (2, True)
            continue
        assert ("--crs" in plain.err) == bool(supplied)
        (facts,) = command(
            "info", shared / name, "--json", *(f"--{k}={v}" for k, v in supplied.items())
        ).json
        assert facts["crs"] == (expected["crs"] or supplied["crs"]), name
        assert all(
            facts[key] == expected[key] for key in ("width", "height", "valid_nodes", "layers")
        ), name
        assert facts["resolution_m"] == pytest.approx(expected["resolution_m"], rel=0.01), name
        assert [facts["depth_min"], facts["depth_max"]] == pytest.approx(
            [expected["depth_min"], expected["depth_max"]], abs=0.002
        ), name

        dataset = team.upload(survey, shared / name, **supplied)
        assert dataset["info"] == facts
        runs = team.viewer.api("GET", f"runs/?dataset={dataset['id']}")["results"]
        assert [run["state"] for run in runs] == ["done", "done"], name
        lon, lat = np.mean(dataset["footprint"], axis=0)
        zoom = int(np.log2(180 / np.ptp(np.array(dataset["footprint"])[:, 0])))
        assert tile_at(team, f"datasets/{dataset['id']}/tiles", zoom, lon, lat)[0][..., 3].any(), (
            name
        )


def test_a_thin_strip_in_a_vast_lattice_is_checked(tmp_path):
    nodes = [
        (WEST + step + side, NORTH - step, -20 + 5 * ((step, side) == (4000, 3)))
        for step in range(5000)
        for side in range(7)
    ]
    path = text(nodes=nodes)(tmp_path / "a.xyz")
    assert [(c["row"], c["col"]) for c in find_fliers(path).candidates] == [(4000, 4003)]
    assert check_grid(path, checks="resolution").figures["resolution"]["total"] == 35_000

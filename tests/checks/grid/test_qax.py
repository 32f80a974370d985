"""Against QAX's results, and against each of its known faults."""

import json

import jsonschema
import numpy as np
import pyogrio.raw
import pyproj
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

from checks.errors import InputError, NeedsInputError
from checks.grid import GridCheck, check_grid
from checks.io.writers import qajson
from tests.support.grids import (
    NORTH,
    WEST,
    make_seabed,
    seabed,
    write_bag,
    write_full_grid,
    write_polygon,
    write_tiff,
)

QAX_CHECKS = ["density", "tvu", "resolution", "holes", "holes_and_gaps"]
FLAT = seabed({})
ONES = np.ones_like(FLAT)


def test_all_cases_match_at_any_block_size(shared, tmp_path):
    cases = sorted((shared / "expected/grid-checks").glob("*.json"))
    assert len(cases) == 46
    for path in cases:
        case = json.loads(path.read_text())
        given, blocks = case["input"], [None, (190, 131)]
        if isinstance(given, str):
            grid = shared / given
        elif "size" in given:
            grid = make_seabed(shared, tmp_path, given)
        else:
            bands = [
                np.array(given[layer], np.float32) for layer in ("depth", "density", "uncertainty")
            ]
            grid = write_tiff(
                tmp_path / "a.tif",
                *bands,
                names=("Depth", "Density", "Uncertainty"),
                cell=given["resolution"],
            )
            blocks = [None, (1, 1) if bands[0].size < 100 else (5, 4), (2, 3)]
        coverage = (
            write_polygon(tmp_path / "area.geojson", case["coverage"])
            if "coverage" in case
            else None
        )
        for block in blocks:
            figures = check_grid(
                grid,
                coverage=coverage,
                checks=QAX_CHECKS,
                block=block,
                positive="up",
                **case["parameters"],
            ).figures
            for check in QAX_CHECKS:
                assert figures[check] == case.get(
                    check, {"state": "warning", "status": "not run"}
                ), (path.name, check, block)


def test_the_manuals_order_1a_examples_as_written():
    written = {
        "Minimum Soundings per node": 9,
        "Minimum Soundings per node at percentage": 100,
        "Constant Depth Error": 0.5,
        "Factor of Depth Dependant Errors": 0.013,
        "Feature Detection Size Multiplier": 0.5,
        "Threshold Depth": 40,
        "Above Threshold FDS Depth Multiplier": 0,
        "Above Threshold FDS Depth Constant": 2,
        "Below Threshold FDS Depth Multiplier": 0.05,
        "Below Threshold FDS Depth Constant": 0,
    }
    z = [[-0.0, -39.9, -40, -80]]  # 9 soundings, 0.5 m at the datum and 1 m cells are all ties
    assert check_grid(z, density=[[9] * 4], uncertainty=[[0.5] * 4], **written).state == "pass"
    figures = check_grid(
        z, density=[[9, 8.9, 9, 9]], uncertainty=[[0.501] * 4], resolution=1.01, **written
    ).figures
    assert [figures[check]["failed"] for check in QAX_CHECKS[:3]] == [1, 1, 3]


def test_a_lone_bag_and_a_bag_pair_are_both_checked(command, tmp_path):
    bag = write_bag(tmp_path / "H1.bag", FLAT)
    (alone,) = command("grid", bag, "--json").json
    assert [alone["figures"][check]["state"] for check in QAX_CHECKS[:3]] == [
        "warning",
        "pass",
        "pass",
    ]
    assert "Density not run: H1.bag has no density band." in alone["messages"]
    density = write_bag(tmp_path / "H1_Density.bag", 12 * ONES)
    for files in ([bag], [density, bag]):
        (pair,) = command("grid", *files, "--json").json
        assert (pair["state"], pair["figures"]["density"]["total"]) == ("pass", FLAT.size)


def test_unnamed_bands_are_asked_about_and_none_is_lost(tmp_path):
    path = write_tiff(tmp_path / "a.tif", FLAT, 9 * ONES, 7 * ONES)
    with pytest.raises(NeedsInputError) as asked:
        check_grid(path)
    assert asked.value.likely == "depth,density,uncertainty"
    assert check_grid(path, bands=asked.value.likely).figures["tvu"]["failed"] == FLAT.size


def test_elevation_is_depth_and_depth_uncertainty_is_not(tmp_path):
    path = write_tiff(
        tmp_path / "a.tif", 0.2 * ONES, FLAT, names=("Depth Uncertainty", "Elevation")
    )
    assert check_grid(path, checks="tvu,resolution").state == "pass"


def test_a_missing_or_empty_band_is_not_run_and_the_others_are(tmp_path):
    result = check_grid(
        write_tiff(tmp_path / "a.tif", FLAT, np.nan * ONES, names=("Depth", "Uncertainty")),
        checks="all",
    )
    statuses = {outcome.key: outcome.status for outcome in result.outcomes}
    assert [key for key, status in statuses.items() if status == "not_run"] == [
        "density",
        "tvu",
        "holes_and_gaps",
    ]
    assert (result.state, statuses["holes"]) == ("warning", "pass")
    assert "the uncertainty band of a.tif is empty" in result.outcomes[1].summary


@pytest.mark.parametrize(
    ("crs", "transform", "metres"),
    [
        ("EPSG:32619", Affine(1, 0, WEST, 0, -8, NORTH), 8),
        ("EPSG:4326", Affine(0.001, 0, -70, 0, -0.001, 43), 111.1),
    ],
)
def test_the_larger_spacing_counts_in_ground_metres(tmp_path, crs, transform, metres):
    figures = check_grid(write_tiff(tmp_path / "a.tif", FLAT, crs=crs, transform=transform)).figures
    assert (figures["resolution"]["state"], figures["resolution_m"]) == (
        "fail",
        pytest.approx(metres, rel=1e-3),
    )


def test_integer_depths_do_not_truncate_the_feature_size(tmp_path):
    path = write_tiff(tmp_path / "a.tif", np.full((4, 4), -49, np.int16), cell=2.4)
    assert check_grid(path, checks="resolution").state == "pass"  # the limit is 2.45 m, not 2


def test_a_stray_nan_is_no_data_beside_another_tag(tmp_path):
    z = FLAT.copy()
    z[5, 5], z[9, 9] = np.nan, 1e6
    figures = check_grid(
        write_tiff(tmp_path / "a.tif", z, nodata=1e6), checks="resolution,holes"
    ).figures
    assert (figures["resolution"]["total"], figures["holes"]["holes"]) == (FLAT.size - 2, 2)


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"transform": Affine(1, 0, WEST + 10_000, 0, -1, NORTH)}, "their origins differ"),
        ({"cell": 2}, "their spacings differ"),
        ({"crs": "EPSG:32620"}, "their coordinate systems differ"),
    ],
)
def test_band_files_must_line_up(tmp_path, other, cause):
    files = (
        write_tiff(tmp_path / "a_depth.tif", FLAT),
        write_tiff(tmp_path / "a_density.tif", ONES, **other),
    )
    with pytest.raises(InputError, match=f"a_depth.tif and a_density.tif do not line up: {cause}"):
        check_grid(files)


def test_a_polygon_in_another_crs_loses_no_node(tmp_path):
    ring = np.array([(2, 3), (45, 3), (45, 30), (2, 30), (2, 3)]) * (1, -1) + (WEST, NORTH)
    degrees = np.column_stack(
        pyproj.Transformer.from_crs(32619, 4326, always_xy=True).transform(*ring.T)
    )
    grid = write_full_grid(tmp_path / "a.tif")
    assert (
        check_grid(grid, coverage=write_polygon(tmp_path / "p.json", degrees, crs=None)).figures[
            "tvu"
        ]["total"]
        == 43 * 27
    )


@pytest.mark.parametrize(("passing", "needed"), [(66, 66), (29, 29), (57, 57)])
def test_a_tie_passes_and_one_node_fewer_fails(passing, needed):
    def state(count):
        density = np.where(np.arange(100) < count, 9, 1).reshape(10, 10)
        return check_grid(
            np.full((10, 10), -9), density=density, checks="density", density_percent=needed
        ).state

    assert (state(passing), state(passing - 1)) == ("pass", "fail")


@pytest.fixture
def holed(tmp_path):
    z = FLAT.copy()
    z[5:9, 5:9] = z[20, 20:22] = np.nan
    return write_full_grid(tmp_path / "H1.tif", z)


def test_the_map_needs_no_export_folder(holed):
    (entry,) = GridCheck().qajson(
        check_grid(holed, checks="holes", spatial_summary=True), with_map=True
    )
    areas, extents = (
        shapely.geometry.shape(entry["outputs"]["data"][key]) for key in ("map", "extents")
    )
    assert len(areas.geoms) == 2
    assert extents.contains(areas)
    assert areas.area / extents.area == pytest.approx(18 / FLAT.size, rel=0.01)


def test_hole_and_gap_exports_hold_exactly_the_holes_and_gaps(command, holed, tmp_path):
    assert command("grid", holed, "--checks", "all", "--out", tmp_path).status == 0
    expected = {
        "Hole Finder Check/holes": 18,
        "Data Hole and Data Gap Check/holes": 16,
        "Data Hole and Data Gap Check/gaps": 2,
        "Density Check/density_failed": 0,
    }
    for name, cells in expected.items():
        with rasterio.open(tmp_path / "H1" / f"{name}.tif") as mask, rasterio.open(holed) as grid:
            assert (mask.read(1).sum(), mask.nodata, mask.transform, mask.crs) == (
                cells,
                0,
                grid.transform,
                grid.crs,
            )
        assert (
            shapely.area(
                shapely.from_wkb(pyogrio.raw.read(tmp_path / "H1" / f"{name}.shp")[2])
            ).sum()
            == cells
        )
    with rasterio.open(
        tmp_path / "H1/Total Vertical Uncertainty Check/allowable_uncertainty.tif"
    ) as limits:
        assert (limits.read(1)[0, 0], limits.read(1)[5, 5], limits.nodata) == (
            pytest.approx(np.hypot(0.5, 0.195)),
            -9999,
            -9999,
        )


def test_qajson_is_valid_for_any_checks_and_outcomes(shared, holed, tmp_path):
    validator = jsonschema.Draft7Validator(
        json.loads((shared / "data/qajson/qa.schema.json").read_text())
    )
    polygon = write_polygon(
        tmp_path / "p.json",
        np.array([(0, 0), (60, 0), (60, -30), (0, 0)]) + np.array([WEST, NORTH]),
    )
    lacking = write_tiff(tmp_path / "b.tif", FLAT)
    every = [*QAX_CHECKS, "holidays"]
    for subset in range(1, 64):
        checks = [check for bit, check in enumerate(every) if subset >> bit & 1]
        result = check_grid(
            lacking if subset % 3 == 0 else holed,
            checks=checks,
            spatial_summary=subset % 2 == 1,
            coverage=polygon if subset % 5 == 0 else None,
        )
        document = qajson.document(GridCheck().qajson(result, with_map=True))
        validator.validate(document)
        assert "null" not in json.dumps(document)
        entries = document["qa"]["survey_products"]["checks"]
        assert len(entries) == len(checks)
        assert [file["file_type"] for file in entries[0]["inputs"]["files"]] == [
            "Survey DTMs",
            "Pink Chart",
        ][: 1 + (subset % 5 == 0)]


def test_qaxs_own_file_gives_its_checks_its_parameters_and_its_data_keys(
    command, shared, holed, tmp_path
):
    theirs = json.loads(
        (shared / "expected/grid-checks/example/qax-output.qajson.json").read_text()
    )
    entries = theirs["qa"]["survey_products"]["checks"]
    entries[0]["inputs"]["params"].append({"name": "Not known here", "value": 1})
    foreign = {
        "info": {"id": "x", "name": "Theirs"},
        "inputs": {"files": [{"path": "p.shp", "file_type": "Coverage Area"}]},
    }
    theirs["qa"]["raw_data"]["checks"].append(foreign)
    (tmp_path / "qax.json").write_text(json.dumps(theirs))
    assert (
        command(
            "grid", holed, "--params", tmp_path / "qax.json", "--spatial-summary", "--out", tmp_path
        ).status
        == 0
    )
    ours = json.loads((tmp_path / "qa.json").read_text())
    jsonschema.validate(ours, json.loads((shared / "data/qajson/qa.schema.json").read_text()))
    *written, kept = ours["qa"]["survey_products"]["checks"]
    assert (kept["info"], kept["inputs"]["files"][0]["file_type"]) == (
        foreign["info"],
        "Pink Chart",
    )
    for mine, qax in zip(written, entries, strict=True):
        assert (mine["info"]["id"], mine["info"]["name"]) == (
            qax["info"]["id"],
            qax["info"]["name"],
        )
        assert mine["inputs"]["params"] == [
            one for one in qax["inputs"]["params"] if one["name"] != "Not known here"
        ]
        assert mine["outputs"]["data"].keys() >= qax["outputs"]["data"].keys() - {"charts"}

"""Map tiles show the right cell in the right place."""

import numpy as np
import pytest
from rasterio.transform import Affine

from reviews.maps.tiles import DEPTH_COLOURS, MASK_COLOURS
from tests.support.grids import lonlat, seabed, write_bag, write_full_grid, write_tiff
from tests.support.pictures import near_colour, tile_at


def test_one_failed_cell_shows_in_its_place_at_every_zoom(team, tmp_path):
    uncertainty = np.full((700, 900), 0.2)
    uncertainty[333, 777] = 5
    survey = team.survey(["grid"])
    team.upload(
        survey, write_full_grid(tmp_path / "a.tif", seabed({}, (700, 900)), uncertainty=uncertainty)
    )
    layer = f"runs/{team.last_run(survey, 'grid')['id']}/layers/tvu"
    for zoom in range(25):
        tile, place = tile_at(team, layer, zoom, *lonlat(333, 777))
        marked = np.argwhere(near_colour(tile, MASK_COLOURS[1], 0))
        cell_pixels = 2**zoom / 115_000
        assert len(marked) >= 4, zoom
        assert np.abs(marked - place).max() <= cell_pixels * 0.55 + 5, zoom


@pytest.mark.parametrize(
    ("crs", "transform", "lon", "lat"),
    [
        ("EPSG:4326", Affine(0.01, 0, 179.8, 0, -0.01, -16), 179.8 + 0.405, -16.255),
        ("EPSG:4326", Affine(0.01, 0, 250, 0, -0.01, 20), 250.405, 19.745),
        ("EPSG:32601", Affine(1000, 0, 280_000, 0, -1000, 5_760_000), -179.6003, 51.7308),
    ],
    ids=["degrees across 180", "0 to 360", "UTM zone 1 across 180"],
)
def test_a_shoal_is_drawn_where_its_candidate_is(team, tmp_path, crs, transform, lon, lat):
    survey = team.survey()
    dataset = team.upload(
        survey, write_tiff(tmp_path / "a.tif", seabed({(25, 40): 9}), crs=crs, transform=transform)
    )
    (flag,) = team.candidates(team.last_run(survey))
    assert (flag["lon"], flag["lat"]) == pytest.approx(((lon + 180) % 360 - 180, lat), abs=0.01)
    tile, place = tile_at(
        team, f"datasets/{dataset['id']}/tiles", 11, flag["lon"], flag["lat"], "?style=colour"
    )
    assert near_colour(tile, DEPTH_COLOURS[0], 2)[place]
    west, north = dataset["footprint"][0]
    tile, place = tile_at(team, f"datasets/{dataset['id']}/tiles", 11, west + 0.05, north - 0.05)
    assert tile[place][3] == 255
    assert np.ptp(np.array(dataset["footprint"])[:, 0]) < 1


def test_refinements_are_drawn_and_inspected_at_their_own_nodes(team, tmp_path):
    tiles = {(0, 0): seabed({}, (16, 16)), (0, 1): seabed({(3, 4): 8}, (8, 8))}
    survey = team.survey()
    dataset = team.upload(
        survey, write_bag(tmp_path / "vr.bag", seabed({}, (2, 2)), cell=16, refinements=tiles)
    )
    (flag,) = team.candidates(team.last_run(survey))
    tile, place = tile_at(
        team, f"datasets/{dataset['id']}/tiles", 21, flag["lon"], flag["lat"], "?style=colour"
    )
    assert near_colour(tile, DEPTH_COLOURS[0], 2)[place]
    around = team.viewer.api("GET", f"candidates/{flag['id']}/inspection/")["around"]
    assert (around["spacing_m"], around["depths"][12][12]) == ([2, 2], flag["depth"])
    box = f"{flag['lon'] - 0.001},{flag['lat'] - 0.001},{flag['lon'] + 0.001},{flag['lat'] + 0.001}"
    assert (
        len(team.viewer.api("GET", f"datasets/{dataset['id']}/nodes/?bbox={box}")["nodes"])
        == 256 + 64
    )

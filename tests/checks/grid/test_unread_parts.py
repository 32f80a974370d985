"""The grid checks leave blank parts and needless margins unread, and find the same."""

import numpy as np
import pytest
import rasterio
from scipy import ndimage

from checks.grid import check_grid
from checks.grid._coverage import Coverage
from checks.io.grids import geotiff
from tests.support.grids import NORTH, WEST

SIDE = 512


def findings(result):
    return result.figures, list(result.candidates), result.outcomes, result.attachments


def ragged(seed, shape):
    rng = np.random.default_rng(seed)
    depths = rng.uniform(-70, -10, shape).astype(np.float32)
    depths[ndimage.binary_dilation(rng.random(shape) < 0.002, np.ones((5, 7)))] = np.nan
    depths[rng.random(shape) < 0.003] = np.nan
    return depths


@pytest.mark.parametrize("profile", ["iho-1a", "noaa-object-detection"])
@pytest.mark.parametrize("seed", range(3))
def test_margins_are_read_wherever_they_matter(monkeypatch, profile, seed):
    def run():
        options = {"profile": profile, "block": (23, 31), "checks": "coverage"}
        return findings(check_grid(ragged(seed, (120, 130)), resolution=1, **options))

    sparing = run()
    monkeypatch.setattr(
        Coverage,
        "_with_margins",
        lambda self, _, __, around: self.mask_lattice.read("depth", around),
    )
    assert sparing == run()
    assert sparing[1]


@pytest.mark.slow
@pytest.mark.parametrize("checks", ["density,tvu,resolution,coverage", "all"])
def test_blank_parts_are_skipped(tmp_path, monkeypatch, checks):
    """A ring of depths, so that blank blocks lie both in a hole and around the survey."""
    place = rasterio.Affine(1, 0, WEST, 0, -1, NORTH)
    layout = {"tiled": True, "blockxsize": 16, "blockysize": 16, "sparse_ok": True, "nodata": 1e6}
    depths = np.full((SIDE, SIDE), np.nan, np.float32)
    depths[130:500, 100:470] = ragged(1, (370, 370))
    depths[150:480, 120:450] = np.nan
    with rasterio.open(
        tmp_path / "ring.tif", "w", "GTiff", SIDE, SIDE, 1, "EPSG:32619", place, "float32", **layout
    ) as file:
        file.write(np.nan_to_num(depths, nan=1e6), 1)
    nodes, read = [], geotiff.GeoTiff.read

    def counting(self, band, blocks):
        nodes.extend(block.window.size for block in blocks)
        return read(self, band, blocks)

    def run():
        nodes.clear()
        options = {"checks": checks, "block": (64, 64), "spatial_summary": True}
        return findings(check_grid(tmp_path / "ring.tif", **options)), sum(nodes)

    monkeypatch.setattr(geotiff.GeoTiff, "read", counting)
    expected, all_read = run()
    monkeypatch.setattr(geotiff, "_ALWAYS_READ", 0)
    found, sparingly_read = run()
    assert found == expected
    assert sparingly_read < 0.9 * all_read

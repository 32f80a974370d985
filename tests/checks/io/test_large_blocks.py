"""A GeoTIFF in very large blocks is inflated in pieces, and reads just as GDAL reads it."""

import pickle

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_array_equal

from checks.errors import InputError
from checks.geo.lattice import Block, Window
from checks.io import open_grid
from checks.io.grids import _kept, _large_blocks
from checks.io.grids.geotiff import GeoTiff
from checks.io.source import Source

SHAPE = (75, 101)
WINDOWS = [Window(30, 70, 60, 101), Window(0, 75, 0, 101), Window(74, 75, 0, 1)]
BLOCKS = {
    "one strip": {"blockysize": 75},
    "strips": {"blockysize": 40, "interleave": "band"},
    "tiles": {"tiled": True, "blockysize": 48, "blockxsize": 64},
}


@pytest.fixture(autouse=True)
def every_block_is_large(monkeypatch):
    monkeypatch.setattr(_large_blocks, "_LEAST_BYTES", 1)
    monkeypatch.setattr(_large_blocks, "_PIECE_BYTES", 9000)


def written(path, dtype="float32", window=None, **options):
    values = np.random.default_rng(1).uniform(-3000, -10, (3, *SHAPE)).astype(dtype)
    place = rasterio.Affine(1, 0, 400_000, 0, -1, 4_700_000)
    with rasterio.open(
        path, "w", "GTiff", *SHAPE[::-1], 3, "EPSG:32619", place, dtype, **options
    ) as file:
        file.write(values[:, :48, :64] if window else values, window=window)
    return path


def assert_read_as_by_gdal(path, in_pieces=True):
    raster = pickle.loads(pickle.dumps(GeoTiff(Source(path, path.name))))
    assert bool(raster._large_blocks) == in_pieces
    with rasterio.open(path) as file:
        for band, expected in enumerate(file.read()):
            read = raster.read(band, [Block(0, window) for window in WINDOWS])
            for window, values in zip(WINDOWS, read, strict=True):
                assert_array_equal(values, expected[window.slices], strict=True)


@pytest.mark.parametrize("blocks", BLOCKS)
@pytest.mark.parametrize("endianness", ["little", "big"])
@pytest.mark.parametrize(
    ("compress", "dtype", "predictor"),
    [
        ("deflate", "float32", 1),
        ("deflate", "float32", 3),
        ("lzw", "float32", 2),
        ("lzw", "int16", 2),
        ("zstd", "float64", 3),
        ("packbits", "int32", 1),
    ],
)
def test_every_packing_reads_as_by_gdal(tmp_path, blocks, endianness, compress, dtype, predictor):
    options = {"compress": compress, "predictor": predictor, "endianness": endianness}
    assert_read_as_by_gdal(written(tmp_path / "a.tif", dtype, **options, **BLOCKS[blocks]))


@pytest.mark.parametrize("options", [{"compress": "lerc"}, {"compress": "deflate", "nbits": 16}])
def test_other_packings_are_left_to_gdal(tmp_path, options):
    assert_read_as_by_gdal(written(tmp_path / "a.tif", **options), in_pieces=False)


@pytest.mark.parametrize("nodata", [None, -9999, np.nan])
def test_a_block_that_is_left_out_is_empty(tmp_path, nodata):
    options = {"compress": "deflate", "sparse_ok": True, "nodata": nodata, **BLOCKS["tiles"]}
    assert_read_as_by_gdal(written(tmp_path / "a.tif", window=((0, 48), (0, 64)), **options))


def test_it_reads_the_same_without_room_to_keep_anything(tmp_path, monkeypatch):
    monkeypatch.setattr(_kept, "_MOST_BYTES", 5000)
    assert_read_as_by_gdal(written(tmp_path / "a.tif", compress="lzw", **BLOCKS["one strip"]))


@pytest.mark.parametrize(
    "damage",
    [lambda stored: stored[:-2000], lambda stored: stored[:3000] + bytes(9000) + stored[12_000:]],
    ids=["cut short", "overwritten"],
)
def test_a_damaged_block_is_refused(tmp_path, damage):
    path = written(tmp_path / "a.tif", compress="deflate", **BLOCKS["one strip"])
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match="truncated or damaged"):
        open_grid(path, bands="depth,ignore,ignore", positive="up")
    raster = GeoTiff(Source(path, path.name))
    for _ in range(2):  # what was inflated before the damage showed is not served later
        with pytest.raises(InputError, match="truncated or damaged"):
            next(raster.read(0, [Block(0, Window(0, 1, 0, 1))]))

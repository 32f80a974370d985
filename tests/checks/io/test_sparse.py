"""A sparse GeoTIFF costs what it holds, not what it spans."""

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

from checks.errors import InputError, NeedsInputError
from checks.io import ReaderSettings, Source, open_grid
from checks.io.grids.geotiff import GeoTiff
from checks.threads import interruptible
from hydroqc import find_fliers
from tests.support.grids import NORTH, WEST, seabed, write_tiff

TOP, LEFT = 5000, 9000


def write_sparse(path, side=199_000, block=1024, nodata=-9999.0):
    layout = {"tiled": True, "blockxsize": block, "blockysize": block, "sparse_ok": True}
    place = {"crs": "EPSG:32619", "transform": Affine(1, 0, WEST, 0, -1, NORTH)}
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, dtype="float32", nodata=nodata, compress="deflate",
        **layout, **place,
    ) as file:  # fmt: skip
        file.write(np.nan_to_num(seabed()), 1, window=((TOP, TOP + 40), (LEFT, LEFT + 50)))
    return path


@pytest.fixture
def nodes_read(monkeypatch):
    sizes, read = [], GeoTiff.read

    def counting(self, band, blocks):
        sizes.extend(block.window.size for block in blocks)
        assert sum(sizes) < 10**8, "absent blocks are being read"
        return read(self, band, blocks)

    monkeypatch.setattr(GeoTiff, "read", counting)
    return sizes


@pytest.mark.slow
def test_absent_blocks_are_not_read_and_the_fliers_are_those_of_the_data(tmp_path, nodes_read):
    small = find_fliers(write_tiff(tmp_path / "small.tif", seabed()))
    found = find_fliers(write_sparse(tmp_path / "sparse.tif"))
    assert [(c["row"] - TOP, c["col"] - LEFT) for c in found.candidates] == [
        (c["row"], c["col"]) for c in small.candidates
    ]
    assert len(found.candidates) == 3


@pytest.mark.slow
def test_an_upload_gets_its_map_from_the_blocks_that_are_there(team, tmp_path, nodes_read):
    dataset = team.upload(team.survey(()), write_sparse(tmp_path / "sparse.tif"))
    assert (dataset["state"], dataset["info"]["valid_nodes"]) == ("ready", 2000)


def test_without_a_declared_fill_absent_blocks_are_zeros_and_are_asked_about(tmp_path, nodes_read):
    path = write_sparse(tmp_path / "sparse.tif", side=30_000, nodata=None)
    with pytest.raises(NeedsInputError) as asked:
        open_grid(path)
    assert asked.value.setting == "nodata"
    for answer, nodes in ((0, 2000), ("none", 30_000**2)):
        grid = open_grid(Source.of(path, ReaderSettings.parse({"nodata": answer})))
        assert grid.value_summary.nodes == nodes


def test_a_sparse_file_that_is_cut_short_never_opens(tmp_path):
    path = write_sparse(tmp_path / "sparse.tif", side=30_000)
    whole = path.read_bytes()
    for kept in (1000, 5000, len(whole) - 100):
        path.write_bytes(whole[:kept])
        with pytest.raises(InputError, match=r"damaged|no georeferencing"):
            open_grid(path)


def test_reading_can_be_called_off(tmp_path):
    def withdrawn():
        raise InterruptedError

    with interruptible(withdrawn), pytest.raises(InterruptedError):
        open_grid(write_tiff(tmp_path / "a.tif", seabed()))

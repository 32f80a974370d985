"""The reader of images, whose bands are kept as they are."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from rasterio.transform import Affine

from checks.errors import InputError, NeedsInputError
from checks.io import Source, Window
from checks.io.imagery import open_image
from checks.io.imagery._image import looks_like_image
from tests.support.grids import NORTH, WEST, write_tiff

CELLS = np.arange(1, 13, dtype=np.uint16).reshape(3, 4)
HOLED = np.where(CELLS == 6, np.nan, CELLS)


def test_bands_keep_their_numbers_names_and_tags(tmp_path):
    def tag(file):
        file.scales, file.offsets = (0.5, 1), (-1, 0)

    path = write_tiff(tmp_path / "a.tif", CELLS, CELLS * 5000, names=("x", "y"), edit=tag)
    image = pickle.loads(pickle.dumps(open_image(path)))
    assert [(b.name, b.scale, b.offset) for b in image.bands] == [("x", 0.5, -1), ("y", 1, 0)]
    assert_array_equal(image.read([1, 0]), [CELLS * 5000, CELLS])
    assert_array_equal(image.read([0], Window(1, 3, 2, 4)), [CELLS[1:, 2:]])
    assert image.crs.label == "EPSG:32619"


def test_every_mark_of_no_data_reads_as_nan(tmp_path):
    byte, shown = CELLS.astype(np.uint8), np.where(CELLS == 6, 0, 255).astype(np.uint8)
    huge = np.where(CELLS == 6, -3.4028235e38, CELLS).astype(np.float32)
    images = [
        open_image(write_tiff(tmp_path / "tag.tif", CELLS, nodata=6)),
        open_image(write_tiff(tmp_path / "set.tif", CELLS), nodata=6),
        open_image(write_tiff(tmp_path / "huge.tif", huge, nodata=-3.4e38)),
        open_image(write_tiff(tmp_path / "mask.tif", byte, edit=lambda f: f.write_mask(shown))),
        open_image(write_tiff(tmp_path / "alpha.tif", byte, byte, byte, shown, alpha="yes")),
    ]
    for image in images:
        assert_array_equal(image.read([0])[0], HOLED, image.name)
    assert len(images[-1].bands) == 4


def test_a_south_up_image_reads_north_first(tmp_path):
    south_up = Affine(1, 0, WEST, 0, 1, NORTH - 3)
    image = open_image(write_tiff(tmp_path / "a.tif", CELLS[::-1], transform=south_up))
    assert_array_equal(image.read([0], Window(0, 2, 1, 4))[0], CELLS[:2, 1:])
    places = image.lattice.locate(WEST + np.array([0.5, 3.9, 4.1]), NORTH - np.array([0.5, 2.9, 1]))
    assert_array_equal(image.sample([0], *places), [[1, 12, np.nan]])


def test_a_world_file_places_an_image(tmp_path):
    path = write_tiff(tmp_path / "a.tif", CELLS, transform=None)
    with pytest.raises(NeedsInputError, match="has no georeferencing"):
        open_image(path)
    (tmp_path / "a.tfw").write_text(f"2 0 0 -2 {WEST + 1} {NORTH - 1}")
    image = open_image(path)
    assert image.lattice.transform == (2, 0, WEST, 0, -2, NORTH)
    assert_array_equal(image.read([0])[0], CELLS)


def test_what_cannot_be_placed_is_refused(tmp_path):
    (tmp_path / "notes.tif").write_text("words")
    with pytest.raises(InputError, match=r"notes\.tif is not a georeferenced image"):
        open_image(tmp_path / "notes.tif")
    with pytest.raises(NeedsInputError, match="names no coordinate system"):
        open_image(write_tiff(tmp_path / "a.tif", CELLS, crs=None))


@pytest.mark.parametrize(
    ("names", "dtype", "is_image"),
    [
        (("B02", "B8A"), "uint16", True),
        (("vv", "vh"), "float32", True),
        (("water",), "uint8", True),
        (("", "", "", ""), "uint16", True),
        (("", "", ""), "uint8", True),
        (("",), "uint8", False),
        (("Depth", "backscatter"), "float32", False),
        (("Band1",), "float32", False),
        (("Band1", "Band2"), "float32", False),
        (("", "", "", ""), "float32", False),
    ],
)
def test_scenes_and_masks_are_told_from_grids(tmp_path, names, dtype, is_image):
    path = write_tiff(tmp_path / "a.tif", *[CELLS] * len(names), names=names, dtype=dtype)
    assert looks_like_image(Source.of(path)) is is_image

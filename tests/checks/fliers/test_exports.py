"""What a colleague's program finds in the flier finder's files."""

import json

import numpy as np
import pytest

from checks.fliers import find_fliers
from checks.io.writers.s57 import write_blue_notes
from tests.support import s57
from tests.support.grids import seabed, write_tiff


@pytest.mark.parametrize(
    ("vertical", "code"),
    [("+5866", 12), ("+5861", 23), ("+5714", 3), ("+5703", 24), ("+5609", 25), ("", 255)],
)
def test_s57_has_the_grids_own_sounding_datum_and_is_no_enc(tmp_path, vertical, code):
    find_fliers(write_tiff(tmp_path / "a.tif", seabed(), crs=f"EPSG:32619{vertical}"), out=tmp_path)
    for path in tmp_path.glob("*.000"):
        fields = ("DSPM_SDAT", "DSPM_VDAT", "DSID_PRSP")
        assert [s57.column(path, "DSID", field)[0] for field in fields] == [code, 255, 31]


def test_feature_ids_differ_within_and_between_files(tmp_path):
    ids = []
    for path in (tmp_path / "a.000", tmp_path / "b.000"):
        write_blue_notes(path, [(-70.0, 43.0, "1"), (-70.0, 43.0, "2"), (-70.1, 43.0, "3")])
        ids += s57.column(path, "$CSYMB", "LNAM")
    assert len(set(ids)) == 6


def test_qajson_has_the_counts_that_qax_tabulates(tmp_path):
    find_fliers(write_tiff(tmp_path / "a.tif", seabed()), out=tmp_path)
    document = json.loads(next(tmp_path.glob("*.qa.json")).read_text())
    data = document["qa"]["survey_products"]["checks"][0]["outputs"]["data"]
    assert (data["failed_cell_count"], data["total_cell_count"]) == (3, 2000)
    assert data["failed_cell_percentage"] == pytest.approx(0.15)


@pytest.mark.parametrize("height", [4.0, -4.0])
@pytest.mark.parametrize(
    "nodes",
    [[(15, 23)], [(15, 22), (16, 22), (15, 23)], [(15, 20), (15, 21), (15, 22)]],
    ids=["a lone node", "a sliver", "a spur"],
)
def test_a_flier_off_the_edge_is_on_its_own_side_of_the_seabed(nodes, height):
    z = seabed(dict.fromkeys(nodes, height))
    cut = np.where(np.arange(z.shape[1]) < 20, z, np.nan)
    for node in nodes:
        cut[node] = z[node]
    offsets = [c["offset"] for c in find_fliers(cut).candidates if (c["row"], c["col"]) in nodes]
    assert offsets
    assert offsets == pytest.approx([height] * len(offsets), abs=0.05)

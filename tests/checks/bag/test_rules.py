"""The BAG rules, on files with planted faults."""

import shutil
import zipfile

import h5py
import numpy as np
import pytest

from checks.io.bag import NodeLayers
from hydroqc import InputError, check_bag, open_grid
from tests.support.grids import seabed, write_bag
from tests.support.s57 import blue_notes


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = write_bag(tmp_path_factory.mktemp("bag") / "H1_1m.bag", seabed())
    with h5py.File(path, "r+") as file:
        file["BAG_root/tracking_list"].attrs["Tracking List Length"] = 0
    return path


@pytest.fixture
def spoil(sound, tmp_path):
    """Copies the sound BAG, with these datasets replaced or, for None, removed."""

    def spoiled(**datasets):
        path = shutil.copy(sound, tmp_path)
        with h5py.File(path, "r+") as file:
            root = file["BAG_root"]
            for name, value in datasets.items():
                value = value(root[name][:]) if callable(value) else value
                root.pop(name, None)
                if value is not None:
                    root[name] = value
        return path

    return spoiled


def xml(edit):
    return lambda stored: np.frombuffer(edit(stored.tobytes()), "S1")


def with_nodes(value, where):
    def edit(values):
        values[where] = value
        return values

    return edit


def statuses(result):
    return {row["rule"]: row["status"] for row in result.tables["rules"]}


def test_a_sound_bag_passes_zipped_or_not(sound, tmp_path):
    with zipfile.ZipFile(zipped := tmp_path / "sent.zip", "w") as archive:
        archive.write(sound, sound.name)
    for path in (sound, zipped):
        result = check_bag(path)
        assert (result.state, set(statuses(result).values())) == ("pass", {"pass"})
        assert statuses(check_bag(path, profile="noaa-nbs"))["name_resolution"] == "pass"


@pytest.mark.parametrize(
    ("datasets", "rules", "not_run"),
    [
        ({"elevation": None}, {"elevation": 1}, "shape"),
        ({"elevation": np.zeros(4)}, {"elevation": 1}, "tracking_row"),
        ({"uncertainty": np.zeros((40, 50), "S3")}, {"uncertainty": 1}, "uncertainty_sign"),
        ({"uncertainty": np.ones((4, 5))}, {"shape": 1}, "depth_only"),
        ({"tracking_list": np.zeros(3)}, {"tracking_list": 1}, "tracking_length"),
        ({"metadata": xml(lambda text: text[:900])}, {"xml": 1}, "shape"),
        (
            {"varres_refinements": np.zeros(3)},
            {"vr_metadata": 1, "vr_refinements": 1, "vr_tracking_list": 1},
            "vr_elevation_empty",
        ),
    ],
)
def test_one_fault_is_one_error_and_what_rests_on_it_is_not_run(spoil, datasets, rules, not_run):
    result = check_bag(spoil(**datasets))
    assert (result.state, result.figures["rules"]) == ("fail", rules)
    assert statuses(result)[not_run] == "not_run"


def test_entities_are_not_resolved(spoil, tmp_path):
    (secret := tmp_path / "date.txt").write_text("2020")
    document = (
        f'<!DOCTYPE a [<!ENTITY x SYSTEM "{secret.as_uri()}"><!ENTITY y "2021">]>'
        "<a><beginPosition>&x;</beginPosition><endPosition>&y;</endPosition></a>\0rest"
    )
    found = statuses(
        check_bag(spoil(metadata=xml(lambda _: document.encode())), profile="noaa-nbs")
    )
    assert [found[rule] for rule in ("xml", "start_date", "end_date")] == [
        "pass",
        "raised",
        "raised",
    ]


def test_nodes_are_placed_in_stored_order_however_the_file_is_cut(spoil, sound, tmp_path):
    path = spoil(uncertainty=with_nodes(0, np.s_[10:30]), elevation=with_nodes(np.inf, np.s_[2, 3]))
    result = check_bag(path, out=tmp_path / "out")
    assert result.candidates == check_bag(path, block=(7, 9)).candidates
    assert result.figures["rules"] == {"uncertainty_sign": 1000, "uncertainty_only": 1}
    *zeros, lone = result.candidates
    assert [(c["row"], c["col"]) for c in zeros] == [divmod(n, 50) for n in range(500, 1000)]
    grid = open_grid(sound)
    assert (lone["lon"], lone["lat"]) == pytest.approx(
        np.array(grid.to_lonlat(*grid.extent.centres(39 - 2, 3))), abs=1e-8
    )
    assert len(blue_notes(tmp_path / "out/H1_1m.blue_notes.000")) == 501
    # Rejecting 500 of 1,000 nodes would settle nothing.
    cleared = {outcome.key: outcome.if_cleared for outcome in result.outcomes}
    assert (cleared["uncertainty"], cleared["elevation"]) == (None, "pass")


@pytest.mark.parametrize(("rows", "reads"), [(1, 2), (20, 3)])
def test_a_block_is_read_again_only_for_many_high_uncertainties(rows, reads, spoil, monkeypatch):
    windows, read = [], NodeLayers.read
    monkeypatch.setattr(NodeLayers, "read", lambda *given: windows.append(given[1]) or read(*given))
    # The last block's depth raises the limit to 10 m.
    path = spoil(
        elevation=with_nodes(-60, np.s_[39, 49]),
        uncertainty=with_nodes([10, 9.99] * 25, np.s_[:rows]),
    )
    result = check_bag(path, profile="noaa-nbs", block=(20, 50))
    assert result.figures["rules"]["uncertainty_high"] == 25 * rows
    assert [c["col"] for c in result.candidates] == [*range(0, 50, 2)] * rows
    assert result.candidates[1]["depth"] == pytest.approx(-seabed()[39, 2], abs=1e-3)
    assert len(windows) == reads


def test_without_a_crs_nodes_are_counted_but_not_placed(spoil):
    result = check_bag(spoil(metadata=None, uncertainty=with_nodes(-1, np.s_[0, 0])))
    assert result.figures["rules"] == {"metadata": 1, "uncertainty_sign": 1}
    assert (len(result.candidates), [note.key for note in result.notes]) == (0, ["unplaced"])


def test_only_what_is_not_readable_hdf5_is_refused(sound, spoil, tmp_path, command):
    h5py.File(empty := tmp_path / "empty.bag", "w").close()
    assert check_bag(empty).figures["rules"] == {"root": 1}
    (cut := tmp_path / "cut.bag").write_bytes(sound.read_bytes()[:5000])
    (text := tmp_path / "text.bag").write_text("no")
    for path, cause in ((cut, "truncated or damaged"), (text, "not an HDF5 file")):
        printed = command("bag", path)
        assert (printed.status, cause in printed.err) == (2, True)
    with pytest.raises(InputError, match="another file"):
        check_bag(spoil(elevation=h5py.ExternalLink(str(sound), "BAG_root/elevation")))

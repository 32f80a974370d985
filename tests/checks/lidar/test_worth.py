"""Whether screening is worth it: the guard, the cost of sampling, and a limit on the loss."""

import numpy as np
import pytest

from checks.lidar import Label, Model, Tiles, screen_tiles
from tests.checks.lidar.test_statistics import made, screened

READING = dict.fromkeys(("crs", "wkt", "water_level_m", "proposed_water_level_m")) | {
    "files": 1,
    "files_cut": 0,
    "tile_size_m": 500,
    "water_level": "agrees",
}


def survey(count, **options):
    tiles, truth = made(count, **options)
    return Tiles(tiles.rows, READING), truth


def sampled(tiles, truth, **options):
    labels = {}
    while batch := (last := screened(tiles, labels, **options)).progress.next_batch:
        assert not labels.keys() & set(batch)
        labels |= {name: truth[name] for name in batch}
    return last


@pytest.mark.parametrize("model", ["keywest", "miami"])
def test_a_real_tile_full_of_bottom_returns_stays_on_the_list(shared, tmp_path, model):
    path = shared / "data/lidar/noaa/las_snippet_fl.las"
    result = screen_tiles(path, model=model, water_level=-23.15, out=tmp_path)
    (tile,), figures = result.tables["tiles"], result.figures
    assert (tile["decision"], tile["holds_bottom"]) == ("skip", True)
    assert "49,486 returns of bottom class 26" in tile["reason"]
    assert (tmp_path / "process.txt").read_text() == "las_snippet_fl.las\n"
    assert (figures["hours_saved"], figures["hours_in_skipped_tiles"]) == (0, 0)
    assert {row["hours_saved"] for row in result.tables["trade_off_by_prt"]} == {0}
    assert tile["out_of_range"] is figures["transfer"]["out_of_range"] is None
    assert not figures["outlook"]["can_pay"]


def test_the_guard_follows_the_prt_and_stays_out_of_the_fit_and_the_scores():
    tiles, truth = survey(200)
    labels = dict(list(truth.items())[:100])
    holding = Tiles([row | {"classes": {"29": 100}} for row in tiles.rows], READING)
    plain, guarded = (screened(one, labels, prt=100).result() for one in (tiles, holding))
    differing = {name for name, value in plain.figures.items() if guarded.figures[name] != value}
    assert {name for name in differing if "hours" not in name} == {
        "tiles_spared",
        "kept_for_bottom",
    }
    assert plain.figures["hours_saved"] > 0 == guarded.figures["hours_saved"]
    assert screened(holding, labels, prt=101).spared()


def test_a_tile_is_out_of_range_only_of_a_model_that_knows_its_range():
    tiles, truth = survey(100)
    saved = Model.from_json(screened(tiles, truth).model_to_save().to_json(), "m.json")
    far = Tiles([*tiles.rows[:-1], tiles.rows[-1] | {"std": 99}], READING)
    assert screened(far, saved=saved).out_of_range == [None, *[False] * 98, True]
    assert set(screened(far).out_of_range) == {None}


def test_the_outlook_comes_before_any_label():
    small, middling, large = (screened(survey(n)[0]).result() for n in (60, 200, 1374))
    assert [one.figures["outlook"]["can_pay"] for one in (small, middling, large)] == [
        False,
        True,
        True,
    ]
    assert "process every tile" in small.notes[0].text
    assert "about 51 h, which an audit of 59 tiles would use up" in middling.notes[0].text
    assert "about 382 h, or 323 h after an audit" in large.notes[0].text


def test_sampling_a_small_survey_stops_while_there_is_something_to_save():
    tiles, truth = survey(200)
    figures = sampled(tiles, truth).result().figures
    assert (figures["labelled"], figures["sampling_too_dear"], figures["settled"]) == (
        50,
        True,
        False,
    )
    assert figures["next_batch_hours"]["cost"] > figures["next_batch_hours"]["most_saved"]
    assert figures["hours_saved"] > 50
    assert len(sampled(tiles, truth, stop_on_cost=False).labels) >= 150


def test_uncertain_batches_lie_near_the_decision_and_hold_while_they_are_filled_in():
    tiles, truth = survey(900)
    labels = {name: truth[name] for name in screened(tiles).progress.next_batch}
    screening = screened(tiles, labels, sampling="uncertain")
    batch, p = screening.progress.next_batch, dict(zip(tiles.names, screening.p, strict=True))
    assert len(batch) == 50
    assert max(abs(p[name] - 0.5) for name in batch) < 0.2
    labels |= {name: truth[name] for name in batch[:20]}
    assert screened(tiles, labels, sampling="uncertain").progress.next_batch == batch[20:]


@pytest.mark.parametrize("sampling", ["random", "uncertain"])
def test_a_limit_on_the_loss_holds_on_the_unlabelled_tiles(sampling):
    lost, saved = [], []
    for seed in range(4):
        tiles, truth = survey(900, seed=seed)
        limited = sampled(tiles, truth, sampling=sampling, max_loss="5%").limited()
        spared = limited.spared()
        saved.append(len(spared))
        lost.append(sum(truth[n].returns for n in spared) / sum(t.returns for t in truth.values()))
    assert 0 < np.mean(lost) < 0.05
    assert min(saved) > 0


def test_a_limit_that_the_labels_cannot_show_skips_nothing():
    tiles, truth = survey(200)
    for labels in ({}, dict(list(truth.items())[:60])):
        result = screened(tiles, labels, max_loss=1).limited().result()
        (outcome,) = (one for one in result.outcomes if one.key == "loss")
        assert (result.figures["skip"], outcome.status) == (0, "review")
        assert "about 99 labelled tiles with seabed" in outcome.summary


def test_counted_in_returns_a_limit_chooses_among_all_prts_and_skips_more():
    tiles, _ = survey(400)
    truth = {row["file"]: Label(int(np.exp(3 + 3 * row["std"]))) for row in tiles.rows}
    by_tiles, by_returns = (
        screened(tiles, truth, max_loss=1, loss_of=of).limited().result()
        for of in ("tiles", "returns")
    )
    each = {row["prt"]: row["skipped"] for row in by_returns.tables["within_limit"]}
    assert (list(each), by_tiles.figures["prt"]) == ([1, 100, 250, 500], 1)
    assert by_returns.figures["skip"] == each[by_returns.figures["prt"]] == max(each.values())
    skipped = [tile for tile in by_returns.tables["tiles"] if tile["decision"] == "skip"]
    assert len(skipped) > 2 * by_tiles.figures["skip"]
    assert sum(t["bathy_returns"] for t in skipped) < 0.01 * sum(t.returns for t in truth.values())
    rows = by_tiles.tables["trade_off_by_prt"]
    (row,) = (row for row in rows if (row["prt"], row["pdt"]) == (250, 0.3))
    figures = screened(tiles, truth, prt=250, pdt=0.3).result().figures
    assert (row["skipped"], row["fn"], row["fp"]) == (figures["skip"], figures["fn"], figures["fp"])

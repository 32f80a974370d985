"""The models and the arithmetic, on made descriptors."""

from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from checks.errors import InputError
from checks.lidar import Audit, Label, LidarParameters, Model, Screening, Tiles
from checks.lidar._audit import chance_of_at_least, upper_bound
from checks.lidar._neighbours import Neighbours
from checks.lidar._parameters import NINE
from checks.lidar._scores import confusion, hours, ranking
from checks.lidar._tiles import blank_tile
from checks.stats.logistic import firth, is_separated, predict


def made(count=600, seed=0, slope=4.0):
    """Tiles 30 wide, whose chance of bathymetry depends on std alone; and all their labels."""
    rng = np.random.default_rng(seed)
    rows, labels = [], {}
    for index in range(count):
        row = blank_tile(f"t{index:04}") | {name: rng.normal() for name in NINE}
        row |= {"col": index % 30, "row": index // 30, "dip_used": rng.random(), "n": 99}
        rows.append(row | {"land_share": float(index == 0), "likely_depth_m": rng.exponential()})
        labels[row["file"]] = Label(200 * int(rng.logistic() < slope * row["std"]))
    return Tiles(rows, {}), labels


def screened(tiles, labels=None, saved=None, **parameters):
    return Screening(tiles, LidarParameters.parse(parameters), labels, saved)


def test_firth_gives_the_worked_example_and_reports_its_separation():
    x, y = np.arange(1.0, 7)[:, None], np.arange(6) > 2
    assert firth(x, y).coefficients == pytest.approx([-3.951194, 1.128912], abs=1e-6)
    assert is_separated(x, y)
    assert not is_separated(x, np.array([0, 0, 1, 0, 1, 1], bool))


def test_firth_maximises_the_penalised_likelihood():
    rng = np.random.default_rng(3)
    x = rng.normal([5, -1], [2, 0.5], (80, 2))
    y, design = rng.logistic(size=80) < x @ [0.8, 2] - 2, np.column_stack([np.ones(80), x])

    def parts(b):
        p = 1 / (1 + np.exp(-design @ b))
        return stats.bernoulli.logpmf(y, p).sum(), design.T * (p * (1 - p)) @ design

    best = optimize.minimize(
        lambda b: -parts(b)[0] - np.linalg.slogdet(parts(b)[1])[1] / 2, np.zeros(3)
    ).x
    fit, (likelihood, information) = firth(x, y), parts(best)
    assert fit.coefficients == pytest.approx(best, abs=1e-4)
    assert fit.aic == pytest.approx(6 - 2 * likelihood, abs=1e-3)
    assert fit.standard_errors == pytest.approx(np.diag(np.linalg.inv(information)) ** 0.5, 1e-4)


@pytest.mark.parametrize(
    ("dhb", "fn", "fp", "wanted"),
    [(906, 75, 49, (880, 0.9098, 0.8711, 0.9306)), (821, 100, 44, (765, 0.8952, 0.8761, 0.9092))],
)
def test_the_papers_arithmetic(dhb, fn, fp, wanted):
    order = np.arange(1374)
    found = confusion(order < dhb, (order >= fn) & (order < dhb + fp))
    scores = (found[name] for name in ("accuracy", "f1_dnhb", "f1_dhb"))
    assert (found["tp"] + found["fp"], *scores) == pytest.approx(wanted, abs=5e-5)
    saved = {"human": 164.67, "machine": 329.33, "total": 494}
    assert hours(494, 20, 40) == pytest.approx(saved, abs=0.005)


def test_the_published_example_and_a_probability_on_the_threshold():
    tile = blank_tile("a") | {"skewness": -10, "dip_used": 0.002, "std": 0.4, "n": 0}
    p = screened(Tiles([tile], {}), model="keywest").p[0]
    assert p == pytest.approx(0.2449, abs=5e-5)
    assert screened(Tiles([tile], {}), model="keywest", pdt=p).decisions() == ["process"]


def test_the_published_models_are_those_of_the_specification(shared):
    rows = [line.split("|") for line in (shared / "spec/lidar.md").read_text().splitlines()]
    rows = [row for row in rows if len(row) == 5 and row[1].isdigit()]
    assert len(rows) == 4
    for row, (column, name) in product(rows, ((2, "keywest"), (3, "miami"))):
        wanted = [float(b) for b in row[column].split("(")[0].replace("−", "-").split(",")]
        assert list(Model.published(name).at(int(row[1])).coefficients) == wanted


def test_ranking_agrees_with_counting_pairs_and_trying_every_threshold():
    rng = np.random.default_rng(4)
    p = rng.uniform(0.05, 0.95, 300).round(1).clip(0.1, 0.9)
    y = rng.random(300) < p
    found = ranking(y, p)
    assert found["auc"] == pytest.approx(stats.mannwhitneyu(p[y], p[~y])[0] / y.sum() / (~y).sum())
    assert found["youden_pdt"] == max(p, key=lambda t: (p[y] >= t).mean() - (p[~y] >= t).mean())
    full, null = (stats.bernoulli.logpmf(y, chance).sum() for chance in (p, y.mean()))
    assert found["pseudo_r2"] == pytest.approx(1 - full / null)


def test_reassignment_needs_three_neighbours_and_over_seventy_per_cent():
    cells = sorted(product((0, -1, 1), repeat=2), key=lambda cell: cell != (0, 0))
    least = {3: 3, 4: 3, 5: 4, 6: 5, 7: 5, 8: 6}
    for voters, against, own, one_way in product(range(9), range(9), (True, False), (True, False)):
        if against <= voters:
            process = np.array([own] + [own ^ (n < against) for n in range(8)])
            after = Neighbours(cells).reassigned(
                np.arange(9) <= voters, process, towards_process_only=one_way
            )
            flips = against >= least.get(voters, 9) and not (own and one_way)
            assert after[0] == own ^ flips


def test_cross_validation_holds_out_whole_blocks():
    tiles, labels = made()
    screening = screened(tiles, labels)
    block = [i for i, (col, row) in enumerate(tiles.cells) if col // 4 == 1 and row // 4 == 1]
    flipped = {tiles.names[i]: Label(int(not labels[tiles.names[i]].returns)) for i in block}
    other = screened(tiles, labels | flipped)
    assert other.p_cv[block] == pytest.approx(screening.p_cv[block], abs=1e-12)
    assert np.abs(other.p[block] - screening.p[block]).max() > 0.01
    assert np.isnan(screening.p[0])  # land leaves the fit


def test_selection_ranks_all_subsets_and_keeps_the_true_predictor():
    screening = screened(*made(90), select=True)
    aics = [row["aic"] for row in screening.subsets]
    assert (len(aics), sorted(aics)) == (511, aics)
    assert "std" in screening.predictors
    assert ",".join(screening.predictors) == screening.subsets[0]["predictors"]


def test_two_fits_differ_only_where_they_should():
    first, second = (screened(*made(seed=s, slope=b)).model for s, b in ((1, 4.0), (2, 1.0)))
    rows = first.compared(second, 1)
    assert [row["term"] for row in rows if row["differs"]] == ["std"]
    errors = [model.at(1).standard_errors[3] for model in (first, second)]
    z = (rows[3]["b"] - rows[3]["other_b"]) / np.hypot(*errors)
    assert rows[3]["p_value"] == pytest.approx(2 * stats.norm.sf(abs(z)))
    assert {row["z"] for row in first.compared(Model.published("miami"), 1)} == {None}


def test_a_saved_model_warns_on_another_survey_and_more_outside_its_range():
    tiles, labels = made()
    saved = Model.from_json(screened(tiles, labels).model_to_save().to_json(), "m.json")
    assert sorted(saved.equations) == [1, 100]  # at 250 the labels are of one class
    assert screened(tiles, saved=saved).transfer() is None
    alike = made(seed=9)[0]
    assert not screened(alike, saved=saved).transfer()["strong"]
    wider = Tiles([row | {"skewness": 4 * row["skewness"]} for row in alike.rows], {})
    assert screened(wider, saved=saved).transfer()["out_of_range"]
    with pytest.raises(InputError, match=r"m\.json is not a sound"):
        Model.from_json(saved.to_json().replace('"skewness",', ""), "m.json")


@pytest.mark.parametrize("sampling", ["random", "depth", "land"])
def test_progressive_sampling_stops_by_itself(sampling):
    tiles, truth = made(900, slope=8)
    labels, options = {}, {"sampling": sampling, "stop_on_cost": False}
    while batch := (last := screened(tiles, labels, **options)).progress.next_batch:
        assert len(batch) == 50
        assert not labels.keys() & {*batch, "t0000"}
        labels |= {name: truth[name] for name in batch}
    assert last.progress.is_settled
    assert 150 <= len(labels) <= 600
    recent = last.progress.history[-3:]
    assert np.abs(np.diff([row["cv_accuracy"] for row in recent])).max() <= 0.0201
    assert max(row["decisions_changed"] for row in recent[1:]) <= 0.02
    x = tiles.predictors(last.predictors)
    rest = [i for i, name in enumerate(tiles.names) if name not in labels]
    guessed = predict(np.array(last.model.at(1).coefficients), x[rest]) >= 0.5
    assert np.mean(guessed == [truth[tiles.names[i]].returns > 0 for i in rest]) > 0.9


def test_sampling_by_depth_reaches_the_rare_depths():
    tiles, _ = made(900)
    depth = dict(zip(tiles.names, tiles.numbers("likely_depth_m"), strict=True))
    plain, spread = (
        np.mean([depth[name] for name in screened(tiles, sampling=way).progress.next_batch])
        for way in ("random", "depth")
    )
    assert spread > 1.5 * plain


def test_sampling_does_not_settle_while_a_class_is_rare():
    tiles, truth = made(300)
    lowest = sorted(tiles.rows[1:], key=lambda row: row["std"])[:9]
    labels = dict.fromkeys(truth, Label(5)) | {row["file"]: Label(0) for row in lowest}
    assert not screened(tiles, labels).progress.is_settled


def test_the_audits_statistics():
    assert upper_bound(0, 59) == pytest.approx(0.0495, abs=5e-5)
    assert upper_bound(7, 40) == pytest.approx(stats.beta.ppf(0.95, 8, 33))
    assert chance_of_at_least(4, [0.1] * 30) == pytest.approx(stats.binom.sf(3, 30, 0.1))
    assert chance_of_at_least(1, [0.5, 0.2]) == pytest.approx(0.6)
    drawn = {str(n): 0.02 for n in range(59)}
    for wrong, alarm in ((3, False), (4, True)):
        results = {name: Label(int(int(name) < wrong)) for name in drawn}
        assert Audit(1, drawn, results=results).figures()["alarm"] is alarm


def test_labelled_and_audited_tiles_save_no_time():
    tiles, truth = made()
    labels = dict(list(truth.items())[:200])
    screening = screened(tiles, labels, audit_processed=5)
    skipped = {n for n, d in zip(tiles.names, screening.decisions(), strict=True) if d == "skip"}
    screening.audit = audit = screening.draw_audit()
    assert (len(audit.skipped), len(audit.processed)) == (59, 5)
    assert audit.skipped.keys() <= skipped - labels.keys()
    assert set(screening.spared()) == skipped - labels.keys() - audit.skipped.keys()

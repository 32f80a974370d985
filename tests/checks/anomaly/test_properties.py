"""Seeded comparisons with short, plain versions of the rules."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from checks.anomaly import anomaly_scores, find_anomalies
from checks.anomaly._hull import hull_distances

METRICS = ("change", "min_dist", "variation_dist", "volume")
TWO = {"bands": "red,green", "indices": "red,green"}
seeds = st.integers(0, 2**32)


def exact_distance(candidate, history):
    """The nearest point lies on some face, so try them all."""
    q, least = history - candidate, np.inf
    for size in range(1, min(len(q), len(candidate) + 1) + 1):
        for first, *others in combinations(q, size):
            edges = np.reshape(others, (-1, len(first))) - first
            shares = np.linalg.lstsq(edges.T, -first)[0]
            if (shares >= 0).all() and shares.sum() <= 1:
                least = min(least, np.linalg.norm(first + shares @ edges))
    return least


def volume(candidate, history):
    return hull_distances(candidate[:, None, None].copy(), history[..., None, None].copy()).item()


def plain_score(metric, candidate, history):
    history = history[~np.isnan(history).any(axis=1)]
    if np.isnan(candidate).any() or len(history) < (3 if metric == "variation_dist" else 1):
        return np.nan
    distances = np.linalg.norm(history - candidate, axis=1)
    if metric == "variation_dist":
        steps = [np.linalg.norm(a - b) for a, b in pairwise(history)]
        return (distances[-1] - np.mean(steps)) / max(np.std(steps), 1e-6) / 9
    if metric == "volume":
        return exact_distance(candidate, history)
    return distances[-1] if metric == "change" else distances.min()


def cloudy(seed, shape=(6, 2, 13, 17)):
    random = np.random.default_rng(seed)
    images = random.normal(0.3, 0.1, shape) + random.normal(0, 0.05, (*shape[:2], 1, 1))
    images[random.random(shape) < 0.15] = np.nan
    return images


@given(seeds, st.integers(1, 7), st.integers(1, 5), st.sampled_from(["round", "flat", "lattice"]))
def test_volume_is_just_under_the_exact_distance(seed, dates, size, form):
    random = np.random.default_rng(seed)
    for _ in range(4):
        history = random.normal(size=(dates, size))
        if form == "flat":
            history = random.normal(size=(dates, 2)) @ random.normal(size=(2, size))
        inside = random.dirichlet(np.ones(dates)) @ history
        candidate = inside + random.normal(size=size) * 10 ** random.uniform(-5, 0.5)
        if form == "lattice":  # repeated points, and ties
            history, candidate = history.round(), (2 * candidate).round() / 2
        else:
            assert volume(inside, history) <= 1e-12
        exact = exact_distance(candidate, history)
        assert exact - 1e-6 <= volume(candidate, history) <= exact + 1e-12


@given(seeds, st.integers(8, 40), st.integers(2, 12), st.sampled_from([1e-3, 1, 1e4]))
def test_volume_finds_a_planted_distance_among_many_dates(seed, dates, size, spread):
    """A face lies in the plane x = 0, with the other dates behind it."""
    random = np.random.default_rng(seed)
    history, corners = spread * random.normal(size=(dates, size)), random.integers(1, size + 1)
    history[:, 0] = -np.abs(history[:, 0]) * (np.arange(dates) >= corners)
    corners = min(corners, dates)
    candidate = random.dirichlet(np.ones(corners)) @ history[:corners]
    candidate[0] = distance = 10 ** random.uniform(-4, 0)
    turn = np.linalg.qr(random.normal(size=(size, size)))[0]
    found = volume(candidate @ turn, random.permutation(history) @ turn)
    assert distance - 1e-6 <= found <= distance + 1e-12 * max(spread, 1)


@given(seeds)
def test_with_one_index_volume_is_the_way_out_of_the_range(seed):
    images = np.random.default_rng(seed).normal(size=(5, 1, 9, 9))
    candidate, history = images[-1], images[:-1]
    beyond = np.maximum(candidate - history.max(axis=0), history.min(axis=0) - candidate)
    assert_allclose(hull_distances(candidate, history), beyond[0].clip(0), atol=1e-12)


@pytest.mark.parametrize("method", ["euclidean", "center"])
def test_every_metric_drops_missing_dates_pixel_by_pixel(method):
    images, scores = cloudy(1, (6, 2, 8, 9)), {}
    whole = np.where(np.isnan(images).any(axis=1, keepdims=True), np.nan, images)
    centred = whole - np.nanmean(whole, axis=(2, 3), keepdims=True)
    for metric in METRICS:
        used = centred if method == "center" and metric != "volume" else whole
        pixels = used.reshape(6, 2, -1).transpose(2, 0, 1)
        expected = [plain_score(metric, pixel[-1], pixel[:-1]) for pixel in pixels]
        scores[metric] = anomaly_scores(images, metric=metric, method=method, **TWO).ravel()
        assert_allclose(scores[metric], np.clip(3 * np.array(expected), 0, 1), atol=3e-6)
    if method == "euclidean":
        assert not (scores["volume"] > scores["min_dist"]).any()
        assert not (scores["min_dist"] > scores["change"]).any()


@settings(max_examples=25)
@given(
    seeds,
    st.sampled_from(METRICS),
    st.sampled_from([("euclidean", "image"), ("euclidean", "tile"), ("center", "image")]),
    st.integers(1, 20),
    st.tuples(st.integers(3, 14), st.integers(3, 18)),
)
def test_tile_size_and_blocks_change_nothing(seed, metric, way, tile_size, block):
    images, options = (
        cloudy(seed),
        {**TWO, "metric": metric, "method": way[0], "center_scope": way[1]},
    )
    cut = {"tile_size": tile_size, "block": block}
    assert_array_equal(anomaly_scores(images, **options, **cut), anomaly_scores(images, **options))


@pytest.mark.parametrize(("tile_size", "block"), [(4, None), (7, (5, 100)), (260, (4, 50))])
def test_center_by_tile_is_center_of_each_tile_alone(tile_size, block):
    images, options = cloudy(2, (3, 2, 9, 13 + tile_size)), {**TWO, "method": "center"}
    tiled = anomaly_scores(images, center_scope="tile", tile_size=tile_size, block=block, **options)
    for top, left in [(0, 0), (0, tile_size), (8 // tile_size * tile_size, 0)]:
        tile = np.s_[..., top : top + tile_size, left : left + tile_size]
        assert_allclose(tiled[tile], anomaly_scores(images[tile], **options), atol=1e-6)
    assert not np.allclose(tiled, anomaly_scores(images, **options), equal_nan=True)


@settings(max_examples=15)
@given(seeds, st.tuples(st.integers(2, 20), st.integers(4, 24)), st.integers(1, 4))
def test_regions_are_those_of_the_whole_image_however_it_is_cut(seed, block, least):
    random = np.random.default_rng(seed)
    change = (random.random((20, 24)) ** random.uniform(1, 5)).round(1)
    options = {"bands": "red", "indices": "red", "scale": 1.25, "min_pixels": least}
    result = find_anomalies([0 * change, change], block=block, **options)
    labels, count = ndimage.label(change >= 0.4, np.ones((3, 3)))
    expected = []
    for number in range(1, count + 1):
        rows, cols = np.nonzero(labels == number)
        peak = change[rows, cols].argmax()
        expected += [(rows[peak], cols[peak], len(rows), rows.min(), cols.max())] * (
            len(rows) >= least
        )
    names = ("row", "col", "pixels", "first_row", "last_col")
    assert sorted(tuple(map(region.get, names)) for region in result.candidates) == sorted(expected)
    assert result.figures["small_regions"] == count - len(expected)
    best = find_anomalies([0 * change, change], max_candidates=2, block=block[::-1], **options)
    assert best.candidates == result.candidates[:2]
    assert ("unlisted" in [outcome.key for outcome in best.outcomes]) == (len(expected) > 2)

"""The kernels against plain numpy, and the result against any way of cutting the work."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from checks.errors import InputError
from checks.fliers import find_fliers
from tests.checks.fliers import reference


@st.composite
def seabeds(draw):
    """Rough and full of holes, so that every check fires and flags crowd each other."""
    dice = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = tuple(dice.integers(3, 42, 2))
    z = -dice.choice([8, 19.9, 99, 300]) + dice.normal(0, dice.choice([0.02, 0.4, 2]), shape)
    z += dice.normal(0, 6, shape) * (dice.random(shape) < 0.06)
    holes = dice.random(shape) < np.linspace(0, dice.choice([0, 0.3, 1.3]), shape[1]).clip(0, 0.94)
    holes[0, 0] = False
    return np.where(holes, np.nan, z.round(dice.choice([0, 2, 6]))).astype(np.float32)


options = st.fixed_dictionaries(
    {
        "checks": st.sets(st.integers(1, 8), min_size=1) | st.just(set(range(1, 9))),
        "height": st.sampled_from([None, 0.3, 1.0]),
        "rules": st.sampled_from(["qctools", "manual"]),
        "positive": st.just("up"),
    }
)


def flags_of(result):
    return [(flag["row"], flag["col"], flag["check"]) for flag in result.candidates]


@given(seabeds(), options)
def test_flags_scores_and_figures_equal_plain_numpy(z, chosen):
    result = find_fliers(z, **chosen)
    figures = result.figures
    height = chosen["height"] or figures["estimated_height"]
    assert flags_of(result) == reference.flags(
        z, chosen["checks"], height, figures["curv_threshold"], chosen["rules"]
    )
    for name, value in reference.statistics(z).items():
        assert figures[name] == (value and pytest.approx(value, rel=1e-6, abs=1e-9))
    for flag in result.candidates[:20]:
        assert flag["score"] == pytest.approx(
            reference.score(z, flag["row"], flag["col"]), abs=0.006
        )


@given(seabeds(), options, st.tuples(st.integers(1, 30), st.integers(3, 30)), st.integers(1, 5))
def test_block_size_and_thread_count_change_nothing(z, chosen, block, threads):
    whole, cut = (
        find_fliers(z, threads=1, **chosen),
        find_fliers(z, block=block, threads=threads, **chosen),
    )
    assert cut.candidates == whole.candidates
    assert cut.figures == whole.figures


@given(seabeds(), options)
def test_depths_stored_positive_down_give_the_same_result(z, chosen):
    up, down = find_fliers(z, **chosen), find_fliers(-z, **chosen | {"positive": "down"})
    assert (down.candidates, down.figures) == (up.candidates, up.figures)


def test_blocks_swamped_under_the_lowest_thresholds_are_read_again():
    z = np.random.default_rng(1).normal(-15, 1.5, (160, 160)).astype(np.float32)
    swamped, in_small_blocks = (
        find_fliers(z, checks="1,3"),
        find_fliers(z, checks="1,3", block=(20, 20)),
    )
    assert swamped.figures["estimated_height"] > 1
    assert len(find_fliers(z, checks="1,3", height=1).candidates) > 0.02 * z.size + 1000
    assert swamped.candidates == in_small_blocks.candidates
    z[50, 50] = -80
    assert (50, 50, 1) in flags_of(find_fliers(z, checks="1,3"))


def test_too_many_candidates_are_refused_and_never_cut_short(monkeypatch):
    monkeypatch.setenv("HYDROQC_MAX_CANDIDATES", "500")
    z = np.random.default_rng(1).normal(-15, 1, (100, 100))
    with pytest.raises(InputError, match=r"over 500 suspect nodes.*Raise `height`"):
        find_fliers(z, checks=1, height=0.1, block=(20, 20))

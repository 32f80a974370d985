"""Values are decoded and summarised alike, whether or not the compiler is loaded."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from checks import compiling
from checks.io.grids._decode import Decoder
from checks.io.grids.value_summary import ValueSummary, count_into

ODD = [np.nan, np.inf, -np.inf, 1e6, 12_000, -12_000, 11_999.999, -9999, 0, -0.0, 3e38]


@pytest.mark.parametrize("is_loaded", [False, True])
@pytest.mark.parametrize("sign", [1, -1])
def test_every_odd_value_is_counted_where_it_belongs(monkeypatch, is_loaded, sign):
    monkeypatch.setattr(compiling, "is_loaded", lambda: is_loaded)
    stored = np.random.default_rng(1).uniform(-900, 40, (37, 41)).astype(np.float32)
    stored[-1, -len(ODD) :] = ODD
    decoder, summary = Decoder((1e6,), sign), ValueSummary()
    count_into(summary, [stored], decoder, suspicious=True)

    expected = np.where(np.abs(stored) < 12_000, sign * stored, np.nan)
    assert_array_equal(decoder(stored.copy()), expected, strict=True)
    depths = expected[~np.isnan(expected) & (stored != -9999)]
    assert_array_equal(summary.counts, np.bincount(depths.view("u4") >> 16, minlength=2**16))
    assert (summary.low, summary.high) == (depths.min(), depths.max())
    assert (summary.far_nodes, summary.usual_fills) == (5, {-9999: 1})


@pytest.mark.parametrize("ends", [(-40, -10.1), (10, 39), (10, 41), (0, 1e-39), (3000, 11_000)])
def test_a_narrow_range_is_counted_like_any_other(monkeypatch, ends):
    monkeypatch.setattr(compiling, "is_loaded", lambda: False)
    values = np.random.default_rng(1).uniform(*ends, (37, 41)).astype(np.float32)
    values.view("u4")[0, :3] = 0x7FC00000, 0xFFC00000, 0x7FF12345  # kinds of NaN
    (summary := ValueSummary()).count(values)
    bins = values[~np.isnan(values)].view("u4") >> 16
    assert_array_equal(summary.counts, np.bincount(bins, minlength=2**16))

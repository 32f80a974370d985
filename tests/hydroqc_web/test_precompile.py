"""Compiling is done ahead by the server, and announced by the command."""

import subprocess

import numba
import pytest

import checks.jit  # noqa: F401  it is what listens to numba
from checks.compiling import announced
from hydroqc_web import precompile


@pytest.fixture
def started(tmp_path, monkeypatch):
    """The commands that were started, with a cache that is empty."""
    commands, popen = [], subprocess.Popen
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(precompile, "_NICENESS", 0)
    monkeypatch.setattr(
        subprocess, "Popen", lambda words, **_: commands.append(words) or popen([words[0], "-V"])
    )
    return commands


def test_compiling_is_announced_once_and_only_when_it_happens():
    said, kernel = [], numba.njit(lambda x: x + 1)
    with announced(lambda: said.append("first")):
        assert (kernel(1), kernel(0.5)) == (2, 1.5)
    with announced(lambda: said.append("second")):
        kernel(2)
    assert said == ["first"]


@pytest.mark.slow
def test_a_worker_compiles_until_that_is_done_for_these_sources(started, monkeypatch):
    precompile.start()
    assert [words[-1] for words in started] == ["hydroqc_web.precompile"]
    precompile._compile()
    started.clear()
    precompile.start()
    assert not started
    monkeypatch.setattr(precompile, "_fingerprint", lambda: "upgraded")
    precompile.start()
    assert len(started) == 1


def test_without_a_place_for_the_cache_nothing_is_started(started, tmp_path):
    (tmp_path / "kernels").write_text("a file, where the folder should be")
    precompile.start()
    assert not started

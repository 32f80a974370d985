"""Programs written against version 0.1.0 keep working. `interface.py` made the list from it."""

import importlib
import json
from dataclasses import replace
from operator import attrgetter
from pathlib import Path

import pytest

from checks.io import Source, open_grid
from checks.result import Outcome, Result
from tests.released import interface
from tests.support.grids import seabed, write_tiff

RELEASED = json.loads(Path(__file__).with_name("interface-0.1.0.json").read_text())
# Taken by `alias_arguments`, which a signature does not show; the last test calls them.
RENAMED = {
    "census": ("summary", "value_summary"),
    "family": ("extension",),
    "standing": ("state",),
}


def test_every_name_is_there_and_takes_its_arguments():
    for place, released in RELEASED["names"].items():
        module, name = place.split(":")
        thing = attrgetter(name)(importlib.import_module(module))
        if released is None:
            continue
        now = interface.arguments(thing)
        bare = [one.strip("*=") for one in now]
        for position, argument in enumerate(released):
            old = argument.strip("*=")
            (new,) = {old, *RENAMED.get(old, ())} & set(bare) or [None]
            assert new, f"{place} lost {old}"
            found = now[bare.index(new)]
            assert found.endswith("=") or not argument.endswith("="), f"{place} needs {old}"
            if not argument.startswith("*"):
                assert now[position] == found == found.lstrip("*"), f"{place} moved {old}"
        required = [sum(not one.endswith("=") for one in each) for each in (now, released)]
        assert required[0] <= required[1], f"{place} needs a further argument"


@pytest.mark.parametrize("kind", ["flags", "parameters"])
def test_every_flag_parameter_and_role_is_there(kind):
    now = getattr(interface, kind)()
    for owner, released in RELEASED[kind].items():
        assert set(released) <= set(now[owner]), owner


def test_every_route_is_there():
    assert set(RELEASED["routes"]) <= set(interface.routes())


def test_an_old_path_gives_the_very_module():
    from checks.io import qajson
    from checks.io.writers import qajson as moved

    assert qajson is moved is importlib.import_module("checks.io.qajson")


def test_a_result_made_with_messages_has_them_as_notes():
    outcome = Outcome("depth", "Depth", "pass", "Deep enough.")
    result = Result([outcome], ["Deep enough.", "The tide was assumed."])
    result = replace(result, messages=[*result.messages, "So was the datum."])
    assert [note.text for note in result.notes] == result.messages[1:]
    assert result.messages == ["Deep enough.", "The tide was assumed.", "So was the datum."]


def test_the_value_summary_still_answers_to_census(tmp_path):
    from checks.io import Census

    path = write_tiff(tmp_path / "a.tif", seabed())
    grid, counted = open_grid(path, settle=False), Census()
    for blocks in grid.parts():
        grid.read_blocks("depth", blocks, census=counted)
    grid.settle(census=counted)
    source = Source(path, "a.tif", census=grid.census.to_document())
    assert open_grid(source).census.nodes == 40 * 50
    assert source.census is source.value_summary
    assert replace(source, census=None).value_summary is None

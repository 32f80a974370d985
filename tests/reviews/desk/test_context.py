"""What charts, earlier revisions and other surveys have at a candidate."""

import pytest

from tests.support.charts import write_chart
from tests.support.grids import NORTH, WEST, seabed, write_polygon, write_tiff


def context(team, survey):
    first = team.candidates(team.last_run(survey))[0]
    assert first["depth"] == pytest.approx(10.34)
    return team.viewer.api("GET", f"candidates/{first['id']}/context/")


def test_near_features_are_told_and_a_surveys_area_is_none(team, tmp_path):
    survey, other = team.survey(), team.survey([], "Charts")
    team.upload(survey, write_tiff(tmp_path / "a.tif", seabed()))
    assert context(team, survey)["searched"] == []
    team.upload(other, write_chart(tmp_path / "chart.000"))
    corners = [(-900, 900), (900, 900), (900, -900), (-900, -900), (-900, 900)]
    ring = [(WEST + east, NORTH + north) for east, north in corners]
    team.upload(other, write_polygon(tmp_path / "area.geojson", ring))
    found = context(team, survey)
    assert sorted(found["searched"]) == ["area.geojson", "chart.000"]
    facts = ("kind", "name", "depth", "distance", "bearing")
    assert [[one[fact] for fact in facts] for one in found["features"]] == [
        ["Wreck", "<b>Alma", 9.5, 10.0, 89],
        ["Sounding", "", 15.2, 3.0, 179],
    ]


def test_only_dates_make_a_survey_earlier_and_a_revision_comes_first(team, tmp_path):
    survey = team.survey()
    for name, depth in (("bay_20200101", 14), ("undated", 16)):
        path = write_tiff(tmp_path / f"{name}.tif", seabed({}, depth=depth))
        team.upload(team.survey([], name), path)
    first = team.upload(survey, write_tiff(tmp_path / "bay_20240101.tif", seabed({(10, 12): 2})))
    revision = write_tiff(tmp_path / "cleaned_20240101.tif", seabed())
    team.upload(survey, revision, replaces=first["id"])
    grids = context(team, survey)["grids"]
    assert [(one["relation"], one["depth"]) for one in grids] == [
        ("revision", 13.34),
        ("earlier", 14.34),
        ("other", 16.34),
    ]
    assert {one["same_datum"] for one in grids} == {None}


def test_of_its_own_surveys_grids_only_an_earlier_one_counts(team, tmp_path):
    survey = team.survey()
    for name, depth in (("bay_20200101", 14), ("deep_20240101", 16), ("bay_20240101", 15)):
        team.upload(survey, write_tiff(tmp_path / f"{name}.tif", seabed(depth=depth)))
    assert [one["name"] for one in context(team, survey)["grids"]] == ["bay_20200101.tif"]


def test_a_real_chart_is_served_with_its_classes_and_depths(team, shared):
    chart = team.upload(team.survey([]), shared / "data/s57/H12488_add_S57_input.000")["id"]
    (listed,) = team.viewer.api("GET", f"projects/{team.project}/overlays/")["results"]
    assert (listed["id"], listed["kind"]) == (chart, "vector")
    shapes = team.viewer.api("GET", f"datasets/{chart}/shapes/?bbox=-74,40,-72,42")
    with_depth = [
        one["properties"]["symbol"]
        for one in shapes["features"]
        if one["properties"]["depth"] is not None and one["geometry"]["type"] == "Point"
    ]
    symbols = ("sounding", "rock", "wreck", "obstruction")
    assert [with_depth.count(symbol) for symbol in symbols] == [198, 15, 4, 2]  # its SOURCES.md
    assert team.viewer.api("GET", f"datasets/{chart}/shapes/?bbox=0,0,1,1")["total"] == 0

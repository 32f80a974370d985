"""Rows of the access table in tests/reviews/test_access.py."""

from tests.checks.change.made import noisy_pair, row, write_features
from tests.support.routes import Route


def routes(team, tmp_path):
    survey = team.survey(())
    grids = [team.upload(survey, path)["id"] for path in noisy_pair(tmp_path)]
    lines = team.upload(survey, write_features(tmp_path / "lines.geojson", [row(5.5)]))["id"]
    profiles = team.run(survey, "profiles", {"grids": grids, "transects": lines})["id"]
    difference = team.run(survey, "difference", {"grids": grids})["id"]
    for path in (
        f"/runs/{profiles}/",
        f"/runs/{difference}/",
        f"/api/v1/runs/{profiles}/transects/0/",
        f"/api/v1/runs/{difference}/difference/?at=0,0",
        f"/api/v1/runs/{difference}/difference/detected/0/0/0.png",
    ):
        yield Route("GET", path, "viewer")
    yield Route("GET", f"/surveys/{survey}/start/profiles/", "uploader")

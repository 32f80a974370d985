"""Rows of the access table in tests/reviews/test_access.py."""

from tests.support.grids import seabed, write_tiff
from tests.support.routes import Route


def routes(team, tmp_path):
    survey = team.survey()
    team.upload(survey, write_tiff(tmp_path / "under.tif", seabed()))
    candidate = team.candidates(team.last_run(survey))[0]["id"]
    yield Route("GET", f"/api/v1/candidates/{candidate}/soundings/", "viewer")

"""Rows of the access table in tests/reviews/test_access.py."""

from tests.support.grids import NORTH, WEST, lonlat, seabed, write_polygon, write_tiff
from tests.support.routes import Route


def routes(team, tmp_path):
    survey = team.survey()
    grid = team.upload(survey, write_tiff(tmp_path / "desk.tif", seabed()))["id"]
    run = team.last_run(survey)
    candidate = team.candidates(run)[0]["id"]
    ring = [(WEST, NORTH), (WEST + 9, NORTH), (WEST, NORTH - 9), (WEST, NORTH)]
    area = team.upload(survey, write_polygon(tmp_path / "desk.geojson", ring))["id"]
    at = ",".join(map(str, lonlat(5, 5)))
    for path in (
        f"map/point/?at={at}&dataset={grid}",
        f"map/profile/?line={at},0,0&dataset={grid}",
        f"datasets/{grid}/cells/depth/0/0/0/",
        f"datasets/{grid}/patch/?at={at}",
        f"datasets/{area}/shapes/?bbox=-71,42,-70,43",
        f"projects/{team.project}/overlays/",
        f"candidates/{candidate}/context/",
    ):
        yield Route("GET", f"/api/v1/{path}", "viewer")
    yield Route("POST", f"/api/v1/runs/{run['id']}/presence/", "viewer", {"candidate": candidate})
    yield Route("GET", "/api/v1/preferences/", "account")
    yield Route("PATCH", "/api/v1/preferences/", "account", {"unit": "feet"})

from tests.reviews.anomaly.series import run_scenes
from tests.support.routes import Route


def routes(team, tmp_path):
    run = run_scenes(team, tmp_path)
    api = f"/api/v1/runs/{run['id']}/anomaly"
    yield Route("GET", run["page"], "viewer")
    picture = "picture.png?cell=1,1&reach=3&image=0"
    for part in ("score/0/0/0.png", "indices/1/0/0/0.png", "pixel/?cell=1,1", picture):
        yield Route("GET", f"{api}/{part}", "viewer")
    yield Route(
        "POST", f"{api}/water-mask/", "uploader", {"index": "s2ndwi"}, writes_to=run["survey"]
    )

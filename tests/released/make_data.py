"""Run in a release's checkout, this fills a data folder with simulated surveys and packs it.

python make_data.py ARCHIVE.tar.xz. Beside the folder go a backup of it, and `facts.json`: the
token, what the API answered, and the hash of every stored download.
"""

import base64
import hashlib
import json
import sys
import tarfile
import tempfile
from pathlib import Path

from checks.lidar.simulated import LidarSurvey
from tests.reviews.anomaly.series import PARAMETERS, write_scenes
from tests.support.grids import NORTH, SPIKES, WEST, seabed, write_full_grid, write_tiff
from tests.support.installation import Installation

TUS = {"Tus-Resumable": "1.0.0"}
_PLAN_ONLY = """
from reviews.jobs.perform import perform
from reviews.models import Task
perform(Task.objects.get(state="queued").pk)
"""


def signed_survey(chief, folder):
    survey = chief.survey(("fliers", "grid"), "Signed")
    first = chief.upload(survey, write_full_grid(folder / "harbour.tif"))
    for candidate in chief.candidates(chief.last_run(survey)):
        verdict = "accepted" if candidate["row"] == 10 else "rejected"
        decision = {"verdict": verdict, "version": 0, "comment": "Seen."}
        chief.api("POST", f"candidates/{candidate['id']}/decisions/", decision)
    mended = seabed({place: height for place, height in SPIKES.items() if place[0] != 10})
    chief.upload(survey, write_full_grid(folder / "harbour_2.tif", mended), replaces=first["id"])
    reasons = chief.api("GET", f"surveys/{survey}/status/")["reasons"]
    body = {"statement": "Fit for charting.", "waivers": {r["key"]: "Known." for r in reasons}}
    return chief.api("POST", f"surveys/{survey}/sign-off/", body)


def lidar_survey(chief, folder):
    survey, tiles = chief.survey((), "Lidar"), folder / "tiles"
    tiles.mkdir()
    truth = {path.name: n for path, n in LidarSurvey(1, 7, 300).write(tiles).items()}
    ids = [chief.upload(survey, tiles / name)["id"] for name in truth]
    api = f"runs/{chief.run(survey, 'lidar', {'tiles': ids})['id']}/lidar"
    *labelled, last = truth
    chief.api("POST", f"{api}/labels/", {"labels": {name: truth[name] for name in labelled}})
    overrule = {"tile": last, "decision": "process", "comment": "A wreck.", "version": 0}
    chief.api("POST", f"{api}/overrules/", overrule)
    chief.api("POST", f"{api}/thresholds/", {"choices": {"pdt": 0.3}, "version": 0})
    chief.api("POST", f"{api}/models/", {"name": "Ours"})
    return {"survey": survey, "tiles": ids, "path": f"{api}/"}


def repeat_survey(chief, folder):
    survey = chief.survey((), "Repeats")
    grids = [
        chief.upload(survey, write_tiff(folder / f"bar_2024010{n}.tif", seabed(depth=15 - n)))["id"]
        for n in (1, 2)
    ]
    lines = [[[WEST + 2, NORTH - south], [WEST + 40, NORTH - south]] for south in (5, 15)]
    document = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "EPSG:32619"}},
        "features": [
            {"type": "Feature", "geometry": {"type": "LineString", "coordinates": line}}
            for line in lines
        ],
    }
    (path := folder / "lines.geojson").write_text(json.dumps(document))
    chief.run(survey, "difference", {"grids": grids}, lod=0.1)
    transects = chief.upload(survey, path)["id"]
    chief.run(survey, "profiles", {"grids": grids, "transects": transects}, lod=0.1)
    scenes = [chief.upload(survey, path)["id"] for path in write_scenes(folder)]
    chief.run(survey, "anomaly", {"images": scenes}, **PARAMETERS)
    asking = chief.upload(survey, write_tiff(folder / "unplaced.tif", seabed(), crs=None))
    return survey, asking["id"]


def half_an_upload(chief, survey, folder):
    content = write_tiff(folder / "late.tif", seabed(depth=30)).read_bytes()
    fields = {"survey": str(survey), "filename": "late.tif"}
    listed = ",".join(f"{k} {base64.b64encode(v.encode()).decode()}" for k, v in fields.items())
    headers = {**TUS, "Upload-Length": str(len(content)), "Upload-Metadata": listed}
    url = chief.request("POST", "uploads/", headers).headers["Location"]
    headers = {**TUS, "Upload-Offset": "0", "Content-Type": "application/offset+octet-stream"}
    assert chief.request("PATCH", url, headers, data=content[:4000]).ok
    return {"path": url.split("/api/v1/")[1], "rest": base64.b64encode(content[4000:]).decode()}


def fill(installation, folder):
    installation.serve()
    (chief,) = installation.accounts("chief")
    signing, lidar = signed_survey(chief, folder), lidar_survey(chief, folder)
    survey, asking = repeat_survey(chief, folder)
    paths, downloads = [lidar["path"], "checks/"], [signing["report"], signing["package"]]
    for kind in ("projects", "surveys", "datasets", "runs", "candidates", "events", "sign-offs"):
        records = chief.api("GET", f"{kind}/?page_size=500")["results"]
        is_listed = kind in ("events", "sign-offs")
        paths += (
            [f"{kind}/?page_size=500"] if is_listed else [f"{kind}/{r['id']}/" for r in records]
        )
        downloads += [f"datasets/{r['id']}/file/" for r in records if kind == "datasets"]
        paths += [f"surveys/{r['id']}/status/" for r in records if kind == "surveys"]
    facts = {
        "token": chief.token,
        "user": chief.name,
        "answers": {path: chief.api("GET", path) for path in paths},
        "downloads": {
            path: hashlib.sha256(chief.request("GET", path).content).hexdigest()
            for path in downloads
        },
        "lidar": lidar,
        "asking": asking,
        "upload": half_an_upload(chief, survey, folder),
    }
    assert installation.command("backup", folder / "backup").returncode == 0
    later = chief.survey((), "Unfinished")
    grid = chief.upload(later, folder / "harbour.tif")["id"]
    installation.stop()
    installation.serve("--no-worker")
    facts["unfinished"] = chief.run(later, "fliers", {"grid": grid}, wait=False)["id"]
    installation.stop()
    installation.shell(_PLAN_ONLY)
    return json.dumps(facts).replace(installation.url, "http://server")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, Installation(Path(name, "own")) as installation:
        Path(name, "facts.json").write_text(fill(installation, Path(name)))
        with tarfile.open(sys.argv[1], "w:xz") as archive:
            for path in (installation.data, Path(name, "backup"), Path(name, "facts.json")):
                archive.add(path, path.name)

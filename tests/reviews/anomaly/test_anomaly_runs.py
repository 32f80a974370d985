"""The anomaly check through the API and the worker."""

import io
import json
import math
import zipfile

import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from checks.anomaly import find_anomalies
from checks.lidar import screen_tiles
from checks.lidar.simulated import LidarSurvey
from reviews.models import Fate
from tests.reviews.anomaly.series import BANK, CELL, CLOUD, NEW, PARAMETERS, WILTED, run_scenes
from tests.support.grids import lonlat, seabed, write_tiff
from tests.support.team import work

RGB = ("red", "green", "blue")


def cells(content):
    with MemoryFile(content) as memory, memory.open() as file:
        return file.read(1), file.nodata


def drawn(team, run, place, zoom, path="score", query=""):
    """The tile's colour at a pixel's centre, by the usual Web Mercator formula."""
    lon, lat = lonlat(*place, CELL)
    north = math.asinh(math.tan(math.radians(lat))) / (2 * math.pi)
    (x, col), (y, row) = (
        divmod(int(v * 256 * 2**zoom), 256) for v in (lon / 360 + 0.5, 0.5 - north)
    )
    url = f"/api/v1/runs/{run['id']}/anomaly/{path}/{zoom}/{x}/{y}.png?{query}"
    return Image.open(io.BytesIO(team.viewer.download(url))).getpixel((col, row))


def is_hatched(team, run, place):
    across = [drawn(team, run, np.add(place, (0, step / 20)), 18)[3] for step in range(-8, 8)]
    return min(across) == 0 < max(across)


def test_a_run_gives_the_library_s_answer_and_can_be_explored(team, tmp_path):
    run = run_scenes(team, tmp_path, method="center")
    own = find_anomalies(
        tmp_path.glob("*.tif"), out=tmp_path / "out", method="center", **PARAMETERS
    )
    assert run["result"]["figures"] == own.figures
    scores = cells((tmp_path / "out/anomaly.tif").read_bytes())[0]
    np.testing.assert_array_equal(
        cells(team.viewer.download(run["exports"]["anomaly.tif"]))[0], scores
    )
    assert "index_s2ndwi.tif" in run["exports"]
    assert not [name for name in run["exports"] if "history" in name]
    (candidate,) = team.candidates(run)
    assert candidate.items() >= own.candidates[0].items()
    reason = team.viewer.api("GET", f"candidates/{candidate['id']}/inspection/")["reason"]
    assert "It covers 12 pixels (1,200 m²)" in reason

    def pixel(query, expect=None):
        return team.viewer.api("GET", f"runs/{run['id']}/anomaly/pixel/?{query}", expect=expect)

    bank = pixel("at={},{}".format(*lonlat(*BANK, CELL)))["pixel"]
    assert (bank["row"], bank["col"], bank["score"]) == pytest.approx((*BANK, scores[BANK]))
    assert [one["date"] for one in bank["history"]] == ["2024-01-01", "2024-02-01", "2024-03-01"]
    values = [one["values"] for one in bank["history"]]
    np.testing.assert_allclose(values, [[-0.25, 0.5], [-0.25, 0.5], [0.1, -7 / 37]], atol=1e-7)
    cloud = pixel("cell={},{}".format(*CLOUD))["pixel"]
    assert (cloud["score"], cloud["history"][-1]["values"]) == (None, [None, None])
    assert [pixel(q)["pixel"] for q in ("cell=30,0", "cell=-0.5,0", "at=110,0", "at=0,99")] == [
        None
    ] * 4
    assert "at" in pixel("at=north", 400)["fields"]

    assert drawn(team, run, BANK, 17)[3] > 200
    assert drawn(team, run, BANK, 9)[3] > 200  # far smaller than a pixel of the map
    assert drawn(team, run, WILTED, 17)[3] == 0
    assert drawn(team, run, WILTED, 17, query="threshold=0.1")[3] > 200
    assert is_hatched(team, run, CLOUD)
    assert is_hatched(team, run, NEW)
    assert drawn(team, run, (15, 20), 17, "indices/0") > drawn(team, run, (15, 5), 17, "indices/0")
    team.viewer.api("GET", f"runs/{run['id']}/anomaly/indices/2/0/0/0.png", expect=404)
    team.viewer.api("GET", f"runs/{run['id']}/anomaly/score/0/0/0.png?threshold=2", expect=400)


def test_an_index_is_saved_as_a_water_mask_in_another_survey(team, tmp_path):
    run, lidar = run_scenes(team, tmp_path), team.survey((), "Lidar")

    def save(expect, **body):
        path = f"runs/{run['id']}/anomaly/water-mask/"
        return team.uploader.api("POST", path, {"index": "s2ndwi", "survey": lidar, **body}, expect)

    def saved(**body):
        dataset = save(201, **body)["id"]
        work()
        shown = team.viewer.api("GET", f"datasets/{dataset}/")
        assert (shown["survey"], shown["kind"], shown["state"]) == (lidar, "imagery", "ready")
        return cells(team.viewer.download(f"/api/v1/datasets/{dataset}/file/"))

    expected = np.zeros((30, 40), np.uint8)
    expected[:, :12] = 1
    latest, earlier = expected.copy(), expected.copy()
    latest[5:8, 4:8], latest[CLOUD], earlier[NEW] = 0, 255, 255
    np.testing.assert_equal(saved(), (latest, 255))
    np.testing.assert_equal(saved(date="2024-01-01", index="s2ndvi", side="below"), (earlier, 255))
    save(200)  # the same mask is the same dataset
    events = team.viewer.api("GET", f"events/?survey={lidar}")["results"]
    assert any("water where s2ndvi is below 0 on 2024-01-01" in one["summary"] for one in events)

    elsewhere = team.admin.api("POST", "projects/", {"name": "Other"})["id"]
    foreign = team.admin.api("POST", "surveys/", {"project": elsewhere, "name": "Theirs"})["id"]
    save(404, survey=foreign)
    for name, value in {
        "index": "red",
        "date": "2020-01-01",
        "threshold": "nan",
        "side": "up",
    }.items():
        assert name in save(400, **{name: value})["fields"]


def test_one_image_makes_a_mask_but_is_no_pass(team, tmp_path):
    survey = team.survey(())
    image = team.upload(survey, write_tiff(tmp_path / "20240101.tif", [[0.5, 0.01]], names=["vv"]))
    inputs = {"images": [image["id"]]}
    refused = team.run(survey, "anomaly", inputs, indices="vv_db")
    assert (refused["state"], "history is too short" in refused["message"]) == ("failed", True)
    team.viewer.api("GET", f"runs/{refused['id']}/anomaly/pixel/?cell=0,0", expect=409)
    run = team.run(
        survey, "anomaly", inputs, water_index="vv_db", water_threshold=-10, water_side="below"
    )
    assert run["result"]["state"] == "warning"
    assert cells(team.viewer.download(run["exports"]["water_mask.tif"]))[0].tolist() == [[0, 1]]
    assert b"Save a water mask" in team.uploader.get(run["page"]).content
    assert team.sign_off(survey)["waivers"]


def test_surveys_of_one_name_are_reviewed_signed_and_reported(team, tmp_path):
    ids, surveys = [], [team.survey((), str(year)) for year in (2022, 2023)]
    for survey, day, spikes in zip(
        surveys, ("2022-05-01", "2023-05-01"), ({}, {(7, 9): 0.9}), strict=True
    ):
        path = write_tiff(tmp_path / "<b>harbour.tif", seabed(spikes))
        ids.append(team.upload(survey, path, survey_date=day)["id"])
    run = team.run(surveys[1], "anomaly", {"images": ids}, indices="depth", gain="1/3")
    (candidate,) = team.candidates(run)
    assert (candidate["depth"], candidate["offset"]) == pytest.approx((14.35, 0.9))
    for page in (run["page"], candidate["page"]):
        response = team.reviewer.get(page)
        assert response.context["map"]["datasets"][0]["id"] == ids[1]
        assert b"<b>harbour" not in response.content

    team.decide(candidate, "accepted", "A container.")
    assert b"A container." in team.viewer.download(run["exports"]["anomaly.csv"])
    package = f"/api/v1/sign-offs/{team.sign_off(surveys[1])['id']}/package/"
    with zipfile.ZipFile(io.BytesIO(team.viewer.download(package))) as archive:
        assert f"run-{run['id']}-anomaly/anomaly.tif" in archive.namelist()
        (entry,) = json.loads(archive.read("qa.json"))["qa"]["survey_products"]["checks"]
        (report,) = (name for name in archive.namelist() if name.endswith(".pdf"))
        words = " ".join(page.extract_text() for page in PdfReader(archive.open(report)).pages)
    assert entry["outputs"]["data"]["map"]["features"][0]["properties"]["verdict"] == "accepted"
    for part in ("1 region at 0.5 or more", "2022-05-01", "gain: 0.333333", "A container."):
        assert part in words


def test_lidar_screening_takes_a_saved_mask(team, tmp_path):
    tiles = list(LidarSurvey(2, 2, 400).write(tmp_path))
    rows = screen_tiles(tiles).tables["tiles"]
    dry = next(row for row in rows if row["decision"] != "land")
    place = Affine(1e-4, 0, dry["lon"] - 0.0205, 0, -1e-4, dry["lat"] + 0.0205)
    green, nir = np.full((2, 410, 410), [[[0.09]], [[0.03]]], np.float32)
    nir[205, 205] = 0.3
    options = {"names": ("B03", "B08"), "crs": "EPSG:4326", "transform": place}
    survey = team.survey(())
    image = team.upload(survey, write_tiff(tmp_path / "20240101.tif", green, nir, **options))
    run = team.run(survey, "anomaly", {"images": [image["id"]]}, water_index="s2ndwi")
    mask = team.uploader.api("POST", f"runs/{run['id']}/anomaly/water-mask/", {"index": "s2ndwi"})
    inputs = {"tiles": [team.upload(survey, tile)["id"] for tile in tiles], "mask": mask["id"]}
    screened = team.run(survey, "lidar", inputs)["result"]["tables"]["tiles"]

    def land(table):
        return {row["file"] for row in table if row["decision"] == "land"}

    assert land(screened) == land(rows) | {dry["file"]}


def test_a_region_is_pictured_before_and_after_and_cloud_is_hatched(team, tmp_path):
    survey, cloud = team.survey(()), np.zeros((30, 40), np.uint8)
    cloud[20:, :10] = 1
    images = []
    for day in (1, 2):
        colours = np.full((3, 30, 40), [[[20]], [[90]], [[30]]], np.uint8)
        colours[0, 5:7, 4:7] = 20 if day == 1 else 200
        path = write_tiff(tmp_path / f"2024010{day}.tif", *colours, names=RGB, cell=CELL)
        images.append(team.upload(survey, path)["id"])
    mask = team.upload(survey, write_tiff(tmp_path / "cloud_20240102.tif", cloud, cell=CELL))
    run = team.run(survey, "anomaly", {"images": images, "mask": [mask["id"]]})
    (region,) = team.candidates(run)
    assert (region["row"], region["col"], run["result"]["figures"]["masked_pixels"]) == (5, 4, 100)
    assert is_hatched(team, run, (25, 5))
    assert not is_hatched(team, run, (15, 20))

    path = f"runs/{run['id']}/anomaly/picture.png?cell=5,4"
    before, after = (
        np.array(Image.open(io.BytesIO(team.viewer.download(f"/api/v1/{path}&reach=6&image={n}"))))
        for n in (0, 1)
    )
    assert np.argwhere((before != after).any(axis=2)).tolist() == [
        [row, col] for row in (6, 7) for col in (6, 7, 8)
    ]
    assert after[6, 6].argmax() == 0 != before[6, 6, :3].argmax()  # green has turned red
    assert not after[0, :, 3].any()  # beyond the image's edge
    for query in ("reach=6&image=2", "reach=9999&image=0", "reach=6&image=0&view=nir"):
        team.viewer.api("GET", f"{path}&{query}", expect=400)


def test_verdicts_carry_over_though_a_peak_moves_but_not_to_another_date(team, tmp_path):
    survey, ids = team.survey(()), []
    for day in range(1, 5):
        bands = np.full((2, 30, 40), 0.1 + day / 1000, np.float32)
        if day > 2:
            bands[:, 5:7, 4:7], bands[:, 20:22, 30:33] = 0.4 * day, 0.3 * day
            bands[0, 5, 4] = bands[1, 6, 6] = 0.5 * day  # each band peaks at its own end
        path = write_tiff(tmp_path / f"2024010{day}.tif", *bands, names=("red", "nir"), cell=CELL)
        ids.append(team.upload(survey, path)["id"])

    def regions(images, **parameters):
        return team.candidates(team.run(survey, "anomaly", {"images": images}, **parameters))

    def judged(found):
        return [(one["row"], one["col"], one["verdict"]) for one in found]

    ship, glint = regions(ids[:3], indices="red")
    team.decide(ship, "accepted", "A ship.")
    team.decide(glint, "rejected", "Glint.")
    for index, peak in (("red", (5, 4)), ("nir", (6, 6)), ("nir", (6, 6)), ("red", (5, 4))):
        found = regions(ids[:3], indices=index, threshold=0.4)
        assert judged(found) == [(*peak, "accepted"), (20, 30, "rejected")]
        assert not Fate.objects.exists()
    assert judged(regions(ids, indices="red")) == [(5, 4, "pending"), (20, 30, "pending")]

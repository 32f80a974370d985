"""Profiles and differences through the API and the worker."""

import io
import math

import pytest
from PIL import Image
from pypdf import PdfReader

from tests.checks.change.made import box, flat, noisy_pair, row, write_features, write_surveys
from tests.support.grids import lonlat, write_tiff
from tests.support.team import work


def colour_at(team, run, layer, place, zoom=19):
    lon, lat = lonlat(*place)
    x = (lon + 180) / 360 * 2**zoom
    y = (0.5 - math.asinh(math.tan(math.radians(lat))) / (2 * math.pi)) * 2**zoom
    path = f"/api/v1/runs/{run['id']}/difference/{layer}/{zoom}/{int(x)}/{int(y)}.png"
    tile = Image.open(io.BytesIO(team.viewer.download(path)))
    return tile.getpixel((int(x % 1 * 256), int(y % 1 * 256)))


def test_profiles_across_surveys_match_the_command(team, command, tmp_path, monkeypatch):
    old, new = team.survey((), "2020"), team.survey((), "2021")
    grids = noisy_pair(tmp_path)
    lines = write_features(tmp_path / "t.geojson", [row(5.5), row(15.5)], tr_id=['a,\n"b', "<i>"])
    water = write_features(tmp_path / "w.geojson", [box(0, 10, 3, 20)], raw_date=[20210101])
    inputs = {
        "grids": [team.upload(new, grids[1])["id"], team.upload(old, grids[0])["id"]],
        "transects": team.upload(old, lines)["id"],
        "water_mask": team.upload(old, water)["id"],
    }
    run = team.run(new, "profiles", inputs, lod=0.2)
    flags = ("--transects", lines, "--water-mask", water, "--lod", 0.2)
    (printed,) = command("profiles", *grids, *flags, "--json", "--out", tmp_path / "o").json
    assert run["result"]["tables"] == printed["tables"]
    assert (
        team.viewer.download(run["exports"]["points.csv"])
        == (tmp_path / "o/points.csv").read_bytes()
    )

    profile = team.viewer.api("GET", f"runs/{run['id']}/transects/1/")
    later = [
        p["z"]
        for p in printed["tables"]["points"]
        if (p["tr_id"], p["raw_date"]) == ("<i>", 20210101)
    ]
    assert profile["surveys"][1] == {"date": "2021-01-01", "z": [None] * 3 + later}
    assert profile["periods"][0]["dh"][2:4] == [None, later[0] + 10]
    team.viewer.api("GET", f"runs/{run['id']}/transects/2/", expect=404)
    team.viewer.api("GET", f"runs/{run['id']}/difference/?at=0,0", expect=404)
    assert b"<i>" not in team.viewer.get(run["page"]).content

    monkeypatch.setattr("reviews.change.extension._POINTS_STORED", 10)
    lean = team.run(new, "profiles", inputs, lod=0.2, points_listed=10**9)
    assert "points" not in lean["result"]["tables"]
    assert team.viewer.api("GET", f"runs/{lean['id']}/transects/1/") == profile


def test_a_datasets_date_settles_an_ambiguous_name(team, tmp_path):
    survey = team.survey(())
    paths = [
        *write_surveys(tmp_path, flat()),
        write_tiff(tmp_path / "20190101_20210101.tif", flat(-9)),
    ]
    grids = [team.upload(survey, path)["id"] for path in paths]
    lines = team.upload(survey, write_features(tmp_path / "t.geojson", [row(5.5)]))["id"]
    failed = team.run(survey, "profiles", {"grids": grids, "transects": lines})
    assert (failed["state"], "ambiguous date" in failed["message"]) == ("failed", True)
    team.viewer.api("GET", f"runs/{failed['id']}/transects/0/", expect=409)
    team.uploader.api("PATCH", f"datasets/{grids[1]}/", {"survey_date": "2019-01-01"})
    run = team.run(survey, "profiles", {"grids": grids, "transects": lines})
    assert run["result"]["figures"]["sites"]["site"]["norm_net_change"] == -1


def test_the_difference_map_hides_what_is_below_the_lod(team, tmp_path):
    later = flat(-9.95)
    later[:, :10], later[:, 50:] = -8, -11
    survey = team.survey(())
    grids = [team.upload(survey, path)["id"] for path in write_surveys(tmp_path, flat(), later)]
    run = team.run(survey, "difference", {"grids": grids[::-1]}, lod=0.1)
    fill, quiet, cut = (colour_at(team, run, "detected", (20, col)) for col in (5, 30, 55))
    assert (fill[2] > fill[0], quiet[3], cut[0] > cut[2]) == (True, 0, True)
    assert colour_at(team, run, "difference", (20, 30))[3] == 255
    assert sum(colour_at(team, run, "later", (20, 5))) > sum(
        colour_at(team, run, "earlier", (20, 5))
    )
    assert [colour_at(team, run, "junction", (20, col), 17)[3] for col in (5, 10, 30)] == [
        0,
        255,
        0,
    ]
    cell = team.viewer.api("GET", "runs/{}/difference/?at={},{}".format(run["id"], *lonlat(20, 5)))
    allowed = math.sqrt(2) * math.hypot(0.5, 0.013 * 8)
    assert cell == {
        "earlier": -10,
        "later": -8,
        "dh": 2,
        "fraction": pytest.approx(2 / allowed),
        "counted": True,
    }
    assert run["result"]["state"] == "fail"
    team.viewer.api("GET", f"runs/{run['id']}/difference/other/0/0/0.png", expect=404)


def test_the_demo_runs_both_checks_and_they_reach_qajson_and_the_report(team, tmp_path):
    from reviews.extensions import extension_of
    from reviews.models import Survey

    ((name, fill),) = extension_of("profiles").demo_surveys.items()
    survey = team.survey(name=name)
    Survey.objects.filter(pk=survey).update(simulated=True)
    fill(team.supervisor.user, Survey.objects.get(pk=survey), tmp_path)
    work()
    profiles, difference = (
        team.last_run(survey, check)["result"] for check in ("profiles", "difference")
    )
    assert [round(period["med"], 1) for period in profiles["tables"]["lod_table"]] == [0, 0.1, 0]
    spoil = difference["tables"]["zones"][1]
    assert 0.75 < spoil["net"] / (0.95 * math.pi * 26**2) < 1  # its skirt is under the LoD
    entries = team.viewer.api("GET", f"surveys/{survey}/qajson/")["qa"]["survey_products"]["checks"]
    assert [entry["outputs"]["check_state"] for entry in entries][:2] == ["warning", "pass"]
    regions = team.candidates(team.last_run(survey, "anomaly"))
    assert 1 <= len(regions) <= 30
    for region in regions:
        team.decide(region, "rejected")
    assert len(entries[0]["outputs"]["data"]["site_volumes"]) == 3
    report = team.viewer.download(f"/api/v1/sign-offs/{team.sign_off(survey)['id']}/report/")
    text = " ".join(page.extract_text() for page in PdfReader(io.BytesIO(report)).pages)
    for words in ("Limits of detection", "Spoil ground", f"{spoil['net']:+,.0f}", "Junction test"):
        assert words in text


def test_signs_are_asked_for_before_the_run_starts(team, tmp_path):
    survey = team.survey(())
    ids = [team.upload(survey, path)["id"] for path in write_surveys(tmp_path, flat(3), flat(4))]
    start = {"survey": survey, "check": "difference", "inputs": {"grids": ids}}
    refusal = team.uploader.api("POST", "runs/", start, expect=400)
    assert "Set `positive`" in refusal["fields"]["grids"]
    assert team.viewer.api("GET", f"runs/?survey={survey}")["results"] == []
    for one in ids:
        team.uploader.api("PATCH", f"datasets/{one}/", {"positive": "up"})
    work()
    assert team.run(survey, "difference", {"grids": ids}, lod=0.1)["result"]["figures"]["mean"] == 1

"""Signing a survey of 300 sound grids. `python -m benchmarks.signing N` takes N grids."""

import io
import sys
import time
from collections.abc import Iterator

import pypdf
import requests

from benchmarks.measure import Figure, report
from benchmarks.server import installation, seconds_of
from tests.support.grids import seabed, write_full_grid


def figures(grids: int) -> Iterator[Figure]:
    with installation() as server, requests.Session() as browser:
        server.serve()
        (chief,) = server.accounts("chief")
        survey = chief.survey(["fliers", "grid"])
        for number in range(grids):
            depths = seabed({}, depth=15 + number / 100)
            chief.upload(survey, write_full_grid(server.folder / f"{number}.tif", depths), False)
        while chief.api("GET", f"surveys/{survey}/status/")["busy"]:
            time.sleep(10)
        browser.get(server.url + chief.link)
        page = f"{server.url}/surveys/{survey}/sign-off/"
        yield Figure(f"{grids} grids: the sign-off page", seconds_of(browser.get, page), "s")
        yield Figure("The preview", seconds_of(browser.get, f"{page}preview/"), "s")
        started = time.perf_counter()
        job = chief.api("POST", "signings/", {"survey": survey, "statement": "Fit for charting."})
        yield Figure("The request that starts the signing", time.perf_counter() - started, "s")
        while (job := chief.api("GET", f"signings/{job['id']}/"))["state"] in ("queued", "running"):
            time.sleep(0.5)
        if job["state"] != "done":
            raise SystemExit(f"The survey was not signed: {job['message']}")
        yield Figure("The whole job", time.perf_counter() - started, "s")
        pdf = chief.request("GET", f"sign-offs/{job['sign_off']}/report/").content
        yield Figure("Pages", len(pypdf.PdfReader(io.BytesIO(pdf)).pages), most=6 + grids / 10)


if __name__ == "__main__":
    report(figures(int(sys.argv[1]) if sys.argv[1:] else 300))

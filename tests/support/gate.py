"""One survey, and the small grids that the stories of the sign-off gate are told with."""

import io
import re

import numpy as np
import pypdf
from rasterio.transform import Affine

from tests.support.grids import NORTH, WEST, seabed, write_full_grid

ROCK = (10, 12)


class Gate:
    def __init__(self, team, folder):
        self.team, self.folder, self.survey = team, folder, None

    def begin(self, auto_checks=("fliers", "grid"), **fields):
        self.survey = self.team.survey(auto_checks, **fields)
        return self

    def grid(
        self,
        name,
        spikes=None,
        *,
        uncertainty=0.2,
        hole=None,
        east=0,
        depth=15.0,
        shape=(40, 50),
        **fields,
    ):
        z = seabed(spikes or {}, shape, depth)
        if hole:
            z[hole] = np.nan
        place = Affine(1, 0, WEST + east, 0, -1, NORTH)
        path = write_full_grid(self.folder / name, z, uncertainty=uncertainty, transform=place)
        return self.send(path, **fields)

    def bad(self, **fields):
        return self.grid("bad.tif", uncertainty=3, **fields)

    def rock(self, **fields):
        return self.grid("rock.tif", {ROCK: 3}, **fields)

    def send(self, path, **fields):
        return self.team.upload(self.survey, path, **fields)["id"]

    def run(self, check, grid, **parameters):
        return self.team.run(self.survey, check, {"grid": grid}, **parameters)

    def last(self, check="fliers"):
        return self.team.last_run(self.survey, check)

    def judge(self, verdict, check="fliers", comment=""):
        for candidate in self.team.candidates(self.last(check)):
            self.team.decide(candidate, verdict, comment)

    def change(self, expect=None, **changes):
        return self.team.reviewer.api("PATCH", f"surveys/{self.survey}/", changes, expect)

    def withdraw(self, dataset, expect=None):
        return self.team.reviewer.api(
            "POST", f"datasets/{dataset}/withdraw/", {"reason": "Wrong."}, expect
        )

    @property
    def status(self):
        return self.team.viewer.api("GET", f"surveys/{self.survey}/status/")

    @property
    def reasons(self):
        """Each key without its id, and whether it can be waived."""
        return {
            re.sub(r"-\d+-", "-", one["key"].partition("~")[0]): one["waivable"]
            for one in self.status["reasons"]
        }

    def cells(self, dataset):
        (row,) = (row for row in self.status["matrix"]["rows"] if row["dataset"] == dataset)
        return {key: cell["state"] for key, cell in row["cells"].items()}

    def sign(self, waivers=None, expect=201, by=None):
        body = {"statement": "Fit.", "waivers": waivers or {}}
        return (by or self.team.supervisor).api(
            "POST", f"surveys/{self.survey}/sign-off/", body, expect
        )

    def report(self, pages=slice(None)):
        """The text of the report, once all that can be waived has been."""
        pdf = self.team.viewer.download(self.team.sign_off(self.survey)["report"])
        texts = [page.extract_text() for page in pypdf.PdfReader(io.BytesIO(pdf)).pages[pages]]
        return " ".join(" ".join(texts).split())

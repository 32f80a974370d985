"""Each user's display choices, and colleagues on one run."""

from datetime import timedelta

import pytest
from django.db.models import F

from reviews.desk.models import Presence
from tests.support.grids import seabed, write_tiff


def test_choices_are_each_users_own_and_come_with_the_page(team):
    team.viewer.api("PATCH", "preferences/", {"unit": "fathoms"})
    chosen = team.viewer.api("PATCH", "preferences/", {"theme": "night"})
    assert (chosen["unit"], chosen["theme"], chosen["ramp"]) == ("fathoms", "night", "sea")
    assert 'data-theme="night"' in team.viewer.get("/").text
    assert 'data-theme="day"' in team.reviewer.get("/").text


@pytest.mark.parametrize(
    "choice",
    [
        {"unit": "cubits"},
        {"typed_ranges": {"depth": [9, 3]}},
        {"typed_ranges": {"depth": [0, "inf"]}},
        {"contour_interval": "nan"},
        {"sun_altitude": 0},
    ],
)
def test_an_impossible_choice_is_refused(team, choice):
    assert list(team.viewer.api("PATCH", "preferences/", choice, 400)["fields"]) == list(choice)


def test_colleagues_are_led_apart_until_one_leaves_or_falls_silent(team, tmp_path):
    survey = team.survey()
    team.upload(survey, write_tiff(tmp_path / "a.tif", seabed()))
    path = f"runs/{team.last_run(survey)['id']}/presence/"

    def report(member, candidate, wanted=tuple(range(1, 10))):
        wanted = [number for number in wanted if number != candidate]
        return member.api("POST", path, {"candidate": candidate, "wanted": wanted})

    report(team.viewer, 2)  # an onlooker is in nobody's way
    assert report(team.reviewer, 1) == {"reserved": [2, 3, 4], "others": []}
    assert report(team.supervisor, None) == {
        "reserved": [5, 6, 7],
        "others": [{"user": "reviewer", "candidate": 1, "reserved": [2, 3, 4]}],
    }
    report(team.supervisor, None, ())
    assert report(team.reviewer, 4, range(5, 10))["reserved"] == [5, 6, 7]
    Presence.objects.update(at=F("at") - timedelta(seconds=16))
    assert report(team.supervisor, 3) == {"reserved": [1, 2, 4], "others": []}

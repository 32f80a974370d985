"""Pages say what verdicts mean, and have words where the API has names."""

import re
from html.parser import HTMLParser

import pytest

from checks.registry import get_check
from reviews.demo import install_demo
from reviews.models import Run, Survey
from reviews.templatetags.display import as_on_form
from reviews.wording.names import in_words
from reviews.wording.verdicts import joint_tally, tally
from tests.support.grids import seabed, write_tiff
from tests.support.team import work

CODE_NAME = re.compile(r"(?<![\w./-])[a-z][a-z0-9]*(?:_[a-z0-9]+)+(?![\w/-]|\.\w)")
# What people type, or what their own files call a column or a band.
TYPED = {"kluster_flag", "bathy_returns", "tail_1m", "tail_3m", "tr_id", "raw_date", "vv_db"}


class Text(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.parts, self.is_shown = [], True
        self.feed(html)

    def handle_starttag(self, tag, _):
        self.is_shown = tag not in ("script", "pre", "code")

    def handle_data(self, data):
        if self.is_shown:
            self.parts.append(data)


def test_a_tally_has_each_checks_own_words():
    fliers, features = get_check("fliers"), get_check("features")
    assert tally(fliers, {"rejected": 3, "accepted": 12}) == "12 fliers, 3 real seabed"
    assert tally(features, {"accepted": 1, "pending": 1200}) == "1 fault, 1,200 pending"
    both = [(fliers, {"accepted": 1, "unsure": 1}), (features, {"accepted": 2, "unsure": 1})]
    assert joint_tally(both) == "1 flier, 2 faults, 2 unsure"


def test_a_message_names_a_parameter_as_its_form_does_and_leaves_files_alone():
    title = get_check("fliers").parameters.model_fields["min_score"].title
    assert in_words("Raise `min_score`, or min_score.") == f"Raise “{title}”, or “{title}”."
    assert in_words("mar dt_0: an offset") == "mar period 1: an offset"
    for text in ("min_score.tif is empty", "a/min_score", "old_min_score", "north_basin"):
        assert in_words(text) == text


def test_parameters_have_the_titles_and_choices_of_their_form():
    rows = as_on_form({"profile": "iho-1a", "height": 0.5, "retired_name": 3}, get_check("fliers"))
    assert [text for _, text in rows] == ["IHO Order 1a", "0.5", "3"]
    assert rows[1][0] == "Flier height (m)"


def test_the_board_and_the_log_lead_with_the_meaning(team, tmp_path):
    survey = team.survey()
    team.upload(survey, write_tiff(tmp_path / "a.tif", seabed()))
    candidates = team.candidates(team.last_run(survey))
    for candidate, verdict in zip(candidates, ("accepted", "rejected", "rejected"), strict=True):
        team.decide(candidate, verdict)
    board = " ".join(Text(team.viewer.get(f"/surveys/{survey}/").text).parts)
    assert "1 flier, 2 real seabed" in board
    assert f"Real seabed (rejected): candidate {candidates[1]['id']}" in board


@pytest.mark.slow
def test_no_page_of_the_demo_shows_a_code_name(team):
    team.viewer.get(install_demo())
    work()
    paths = [run.get_absolute_url() for run in Run.objects.all()]
    for survey in Survey.objects.all():
        paths += [f"/surveys/{survey.pk}/{part}" for part in ("", "sign-off/", "log/")]
        paths += [one.get_absolute_url() for one in survey.datasets.all()[:3]]
    checks = set(Run.objects.values_list("check_name", flat=True))
    assert len(checks) >= 8
    paths += [f"/surveys/{survey.pk}/start/{check}/" for check in checks | {"bag"}]
    for path in paths:
        page = team.viewer.get(path, follow=True)
        assert page.status_code == 200, path
        assert set(CODE_NAME.findall(" ".join(Text(page.text).parts))) <= TYPED, path

"""The demo's simulated lines."""

from pathlib import Path

from django.contrib.auth.models import User

from reviews.models import Survey
from reviews.services import surveys

NAME = "Anchorage, from its lines"


def fill(user: User, survey: Survey, folder: Path) -> None:
    from checks.soundings.simulated import Feature, Lines
    from reviews.demo import add_file

    # Each pair looks alike in the grid: only the soundings tell the rock from the burst.
    features = [
        Feature(22.5, 60.5, height=2.4, radius=0.9),
        Feature(22.5, 90.5, height=4.0, radius=0.7, line=1),
        Feature(67.5, 120.5, height=2.0, radius=1.0),
        Feature(66.5, 35.5, height=3.6, radius=0.8, line=3),
        Feature(133.5, 70.5, height=2.2, radius=0.9),
        Feature(112.5, 110.5, height=-3.5, radius=0.7, line=4),
        Feature(24.5, 62.5, height=3.0, radius=0.5, line=2, is_rejected=True),
    ]
    surveys.change_survey(user=user, survey=survey, resolution=1.0)
    for path in Lines(lines=4, length=150, features=features, biases={3: 0.25}).write(folder):
        add_file(user, survey, path)

import pytest

from checks.soundings.simulated import Feature, Lines

ROCK, BURST = Feature(22.5, 12.5, 2.4, 0.9), Feature(22.5, 27.5, 4.0, 0.7, line=1)


@pytest.fixture(scope="session")
def lines(tmp_path_factory):
    """Three short lines and a crossline as GSF, with a rock and a burst, and line 3 too shoal."""
    survey = Lines(3, 40, features=[ROCK, BURST], biases={3: 0.25}, misplacement=0.02)
    return survey.write(tmp_path_factory.mktemp("lines"))

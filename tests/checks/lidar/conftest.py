import pytest

from checks.lidar import Screening, screen_tiles
from checks.lidar.simulated import LidarSurvey


@pytest.fixture(scope="session")
def lidar_files(tmp_path_factory):
    """A small simulated survey: {path: bottom returns}."""
    return LidarSurvey(8, 6, 1500).write(tmp_path_factory.mktemp("lidar"))


@pytest.fixture(scope="session")
def lidar_result(lidar_files):
    return screen_tiles(lidar_files, labels="classes")


@pytest.fixture(scope="session")
def descriptors(lidar_result, tmp_path_factory):
    path = tmp_path_factory.mktemp("stored") / "descriptors.json"
    path.write_text(Screening.parts_of(lidar_result)[0].to_json())
    return path

import pytest

from tests.support.gate import Gate


@pytest.fixture
def gate(team, tmp_path):
    return Gate(team, tmp_path)

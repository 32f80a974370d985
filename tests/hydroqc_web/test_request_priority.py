import threading

import pytest

from hydroqc_web import request_priority

_HANG = 30  # seconds; only a broken test waits so long


class Request:
    """Holds its thread from `started` until `finish`."""

    def __init__(self):
        self.started, self.finish = threading.Event(), threading.Event()

    def service(self):
        self.started.set()
        self.finish.wait(_HANG)


@pytest.fixture
def send():
    dispatcher, sent = request_priority.RequestPriority(), []

    def add(method, path):
        sent.append(Request())
        dispatcher.submit(method, path, sent[-1].service)
        return sent[-1]

    yield add
    for request in sent:
        request.finish.set()
    dispatcher.shutdown()


@pytest.mark.parametrize("path", ["/tiles/{}.png", "/api/v1/datasets/1/cells/depth/20/3/{}/"])
def test_a_burst_of_tiles_leaves_threads_for_pages_and_decisions(send, path):
    tiles = [send("GET", path.format(number)) for number in range(50)]
    assert send("GET", "/surveys/1/").started.wait(_HANG)
    assert send("POST", "/runs/1/decisions/").started.wait(_HANG)
    assert not tiles[-1].started.is_set()


def test_reads_wait_for_a_decision(send, monkeypatch):
    monkeypatch.setattr(request_priority, "_MOST_GIVING_WAY", _HANG)
    decision = send("POST", "/runs/1/decisions/")
    assert decision.started.wait(_HANG)
    tile = send("GET", "/tiles/1.png")
    assert not tile.started.wait(0.05)
    decision.finish.set()
    assert tile.started.wait(_HANG)


def test_a_slow_decision_stops_nothing_else(send):
    assert send("POST", "/runs/1/decisions/").started.wait(_HANG)
    assert send("GET", "/tiles/1.png").started.wait(_HANG / 2)
    assert send("POST", "/runs/2/decisions/").started.wait(_HANG / 2)


def test_short_reads_take_turns(send, monkeypatch):
    monkeypatch.setattr(request_priority, "_LONGEST_TURN", _HANG)
    first = send("GET", "/surveys/1/")
    assert first.started.wait(_HANG)
    second = send("GET", "/tiles/1.png")
    assert not second.started.wait(0.05)
    assert send("POST", "/runs/1/decisions/").started.wait(_HANG / 2)
    first.finish.set()
    assert second.started.wait(_HANG / 2)

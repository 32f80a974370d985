"""Runs with as many candidates as a test or a benchmark asks for."""

import math

import numpy as np

from tests.support.grids import write_tiff

_APART = 4


def write_crowded(path, count, seed=0):
    """A flat seabed with at least `count` spikes. Another `seed` changes only one corner."""
    side = _APART * math.ceil(math.sqrt(count)) + _APART
    heights = np.full((side, side), -20, np.float32)
    heights[_APART:-2:_APART, _APART:-2:_APART] = -17
    heights[0, 0] -= 0.001 * seed
    return write_tiff(path, heights)


def start_crowded(account, survey, dataset):
    return account.run(survey, "fliers", {"grid": dataset["id"]}, wait=False, checks="3", height=2)


def all_rejected(account, run):
    """The body of a decision on every candidate."""
    rows = account.api("GET", f"runs/{run['id']}/queue/")["rows"]
    return {"candidates": [{"id": row[0], "version": 0, "verdict": "rejected"} for row in rows]}

"""A run's working files: its stages and its parts' answers, shared through the data folder.

They are pickles that only workers write and read, and they go when the run ends.
"""

import pickle
import shutil
from pathlib import Path
from typing import Any

from reviews import storage
from reviews.models import Run


class ScratchLostError(Exception):
    """The run must begin again."""


def folder(run_id: int) -> Path:
    return storage.area("work") / str(run_id)


def save(run_id: int, name: str, value: object) -> None:
    folder(run_id).mkdir(exist_ok=True)
    storage.write_atomically(folder(run_id) / name, pickle.dumps(value, pickle.HIGHEST_PROTOCOL))


def load(run_id: int, name: str) -> Any:
    try:
        with (folder(run_id) / name).open("rb") as file:
            return pickle.load(file)
    except (
        FileNotFoundError,
        pickle.UnpicklingError,
        EOFError,
        AttributeError,
        ImportError,
    ) as error:
        raise ScratchLostError from error


def clear(run_id: int) -> None:
    shutil.rmtree(folder(run_id), ignore_errors=True)


def clear_finished() -> None:
    present = {int(path.name) for path in storage.area("work").iterdir() if path.name.isdecimal()}
    for run_id in present - set(
        Run.objects.filter(state__in=Run.UNFINISHED).values_list("pk", flat=True)
    ):
        clear(run_id)

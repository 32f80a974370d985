"""QAJSON for runs."""

from collections.abc import Iterable
from typing import Any

from checks.io.writers import qajson
from reviews.models import Run
from reviews.services.exports import result_of


def qajson_of(runs: Iterable[Run], *, with_map: bool) -> dict[str, Any]:
    """One document for all the runs, whether or not they finished."""
    entries = []
    for run in runs:
        if run.result is not None and run.declaration:
            entries += run.declaration.qajson(
                result_of(run, run.candidates.all() if with_map else None), with_map
            )
        else:
            files = [dataset.name for dataset in run.subjects]
            entries.append(
                qajson.unfinished_entry(run.check_name, run.title, files, run.state, run.message)
            )
    return qajson.document(entries)

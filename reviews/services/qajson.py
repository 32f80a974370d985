"""QAJSON for runs."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from checks.io.writers import qajson
from reviews.models import Candidate, Run
from reviews.services.exports import result_with, with_decisions


def qajson_of(runs: Iterable[Run], *, with_map: bool) -> dict[str, Any]:
    """One document for all the runs, whether or not they finished."""
    ids = [run.pk for run in runs]
    whole = Run.objects.prefetch_related("inputs__dataset").in_bulk(ids)
    candidates = defaultdict(list)
    if with_map:
        for candidate in with_decisions(Candidate.objects.filter(run__in=ids)):
            candidates[candidate.run_id].append(candidate)
    entries = []
    for run in (whole[one] for one in ids if one in whole):
        if run.result is not None and run.declaration:
            entries += run.declaration.qajson(
                result_with(run, candidates.pop(run.pk, ())), with_map
            )
        else:
            files = [dataset.name for dataset in run.subjects]
            entries.append(
                qajson.unfinished_entry(run.check_name, run.title, files, run.state, run.message)
            )
    return qajson.document(entries)

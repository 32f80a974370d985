"""Which uploads make one grid, when each of its bands came as a file."""

from collections import Counter

from checks.io import layer_key
from reviews.models import Dataset
from reviews.signoff.records import SurveyRecords


def grid_files(dataset: Dataset, status: SurveyRecords) -> list[Dataset]:
    """The file with depths, then those named like it; empty if no such file has arrived."""
    sets = _set_numbers(status)
    alike = [
        other
        for other in status.current
        if other.kind == Dataset.Kind.GRID
        and other.state == Dataset.State.READY
        and layer_key(other.name) == layer_key(dataset.name)
        and sets[other.pk] == sets.get(dataset.pk)
    ]
    lead = (
        dataset if dataset.has_depths else next((d for d in reversed(alike) if d.has_depths), None)
    )
    if lead is None:
        return []
    latest = {
        tuple(other.info["layers"]): other
        for other in alike
        if not set(other.info["layers"]) & set(lead.info["layers"])
    }
    return [lead, *latest.values()]


def _set_numbers(status: SurveyRecords) -> dict[int, int]:
    """Each day may use the same names, so the second file of a name goes with the other seconds."""
    seen, numbers = Counter[str](), {}
    for dataset in sorted(status.current, key=lambda one: status.first_revisions[one.pk]):
        if dataset.state != Dataset.State.REFUSED:
            numbers[dataset.pk] = seen[dataset.name.lower()]
            seen[dataset.name.lower()] += 1
    return numbers

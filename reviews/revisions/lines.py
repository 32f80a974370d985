"""Recognises a line that is sent again after cleaning."""

from reviews.models import Dataset

_OF_ITS_PINGS = ("start", "end", "soundings")  # cleaning flags soundings, and keeps them


def earlier_version(line: Dataset) -> Dataset | None:
    """The file in force that has this one's name and pings, if it is no revision already."""
    is_read = line.kind == Dataset.Kind.SOUNDINGS and line.state == Dataset.State.READY
    if not is_read or line.replaces_id or not line.info["start"]:
        return None
    kept = line.survey.datasets.filter(withdrawn_reason="").exclude(state=Dataset.State.REFUSED)
    namesakes = kept.filter(name=line.name, kind=line.kind, pk__lt=line.pk).order_by("-pk")
    for one in namesakes:
        if all(one.info.get(key) == line.info[key] for key in _OF_ITS_PINGS):
            return None if kept.filter(replaces=one).exists() else one
    return None

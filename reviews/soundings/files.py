"""Which of a survey's soundings count, and opening their stores."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from reviews.jobs.ingest import source_for_runs
from reviews.models import Dataset, Run, Survey
from reviews.signoff.status import SurveyStatus

if TYPE_CHECKING:
    from checks.io.soundings import SoundingFiles

ROLE = "soundings"


def current_soundings(survey: Survey) -> list[Dataset]:
    datasets = list(survey.datasets.defer("info").order_by("pk"))
    return [
        dataset
        for dataset in SurveyStatus(survey, datasets, []).current
        if dataset.kind == Dataset.Kind.SOUNDINGS and dataset.state == Dataset.State.READY
    ]


def named_soundings(run: Run) -> list[Dataset]:
    """Those that the run was started with."""
    return [used.dataset for used in run.inputs.filter(role=ROLE).select_related("dataset")]


def serving(run: Run) -> list[Dataset]:
    """The soundings under a run's candidates: those that it names, or else its survey's."""
    if not Dataset.objects.filter(survey__project=run.survey.project_id, kind=ROLE).exists():
        return []  # the usual case, which is asked for at every candidate
    named = named_soundings(run) or current_soundings(run.survey)
    return [one for one in named if one.kind == ROLE and one.state == Dataset.State.READY]


def open_soundings(datasets: Sequence[Dataset]) -> "SoundingFiles":
    from checks.io.soundings import SoundingFiles

    return SoundingFiles([source_for_runs(dataset) for dataset in datasets])

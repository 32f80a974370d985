"""A grid that was made here stands only for as long as its soundings do."""

from collections.abc import Iterator

from reviews.models import Run
from reviews.signoff.reasons import Kind, Reason
from reviews.signoff.records import SurveyRecords


def stale_grids(records: SurveyRecords) -> Iterator[Reason]:
    """Current grids of soundings that have changed since, and have not been gridded again."""
    runs = {status.run.pk: status.run for status in records.runs}
    for grid in records.current:
        made_by = runs.get(grid.gridded_by_id or 0)
        if made_by and not any(_stands_for(records, run, made_by) for run in runs.values()):
            yield Reason(
                f"dataset-{grid.pk}-stale",
                f"{grid.name} was gridded from soundings that have since been replaced, withdrawn "
                "or read differently. Grid them again, or withdraw it.",
                True,
                grid.get_absolute_url(),
                Kind.REVISION,
                (grid.pk,),
            )


def _stands_for(records: SurveyRecords, run: Run, made_by: Run) -> bool:
    """Whether it is that run, or a later one of all its remaining lines, and still counts.

    A later one has either replaced the grid or found it unchanged, or soon will have.
    """
    is_sound = run.state == Run.State.DONE or run.is_unfinished
    if run.check_name != made_by.check_name or run.pk < made_by.pk or not is_sound:
        return False
    revisions = records.current_revisions
    remaining = {revisions[line.pk].pk for line in made_by.subjects if line.pk in revisions}
    return records.counts(run) and remaining <= {line.pk for line in run.subjects}

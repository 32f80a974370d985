"""A decision reaches the run in charge of its candidate, or is refused with a pointer to it."""

from collections.abc import Sequence

import numpy as np

from reviews.errors import ConflictError
from reviews.models import Candidate, Fate, Run, Survey
from reviews.revisions.fates import surface_of
from reviews.revisions.places import Placer
from reviews.services.rows import slices
from reviews.signoff.status import records_of


def require_in_charge(survey: Survey, run: Run, candidate_ids: Sequence[int]) -> None:
    """Call with the survey locked. One that no later run flags is still judged in its own run."""
    if run.set_aside_reason:
        raise ConflictError(f"Run {run.pk} has been set aside, so a verdict in it would not count.")
    later = survey.runs.filter(check_name=run.check_name, pk__gt=run.pk, state=Run.State.DONE)
    if not any(
        runs is None or run.pk in runs for runs in later.values_list("accounts_for", flat=True)
    ):
        return
    records = records_of(survey)
    successor = records.successor(next(one for one in records.runs if one.run.pk == run.pk))
    if successor is None:
        return
    fates = Fate.objects.filter(run__in=[one.run.pk for one in records.in_charge])
    for batch in slices(np.array(candidate_ids)):
        left = set(fates.filter(candidate__in=batch.tolist()).values_list("candidate", flat=True))
        for taken_over in (pk for pk in batch.tolist() if pk not in left):
            raise _pointer(successor.run, Candidate.objects.get(pk=taken_over))


def _pointer(later: Run, candidate: Candidate) -> ConflictError:
    placer = Placer(later.declaration, surface_of(later))
    # The same node, or else none: a search of the whole run would hold the lock too long.
    nearby = placer.place(later.candidates.filter(lat=candidate.lat, lon=candidate.lon))
    (match,) = placer.place(Candidate.objects.filter(pk=candidate.pk)).matches_in(nearby)
    same = int(nearby.id[match]) if match >= 0 else None
    page = f"/candidates/{same}/" if same else f"{later.get_absolute_url()}review/"
    return ConflictError(
        f"Run {later.pk} has taken this candidate over. Decide it there: {page}",
        run=later.pk,
        candidate=same,
        page=page,
    )

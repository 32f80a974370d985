"""Carrying verdicts over, in one transaction. The worker does it in many: see `CarryOver`."""

from contextlib import nullcontext

from reviews.models import Run
from reviews.revisions.carry_over import CarryOver


def carry_over(run: Run, event_number: int) -> dict[str, int] | None:
    """Call with the survey locked and the candidates stored. None if nothing came before."""
    carried = CarryOver(run, nullcontext)
    carried.write()
    counts = carried.finish()
    run.candidates.filter(version__gt=0).update(changed_in=event_number)
    return counts

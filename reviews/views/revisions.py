"""Before and after: the ground and the candidates that a later run or revision lacks."""

from typing import Any

from django.core.paginator import Paginator
from django.db.models import Case, Q, QuerySet, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from checks.contract import Check
from reviews.models import Dataset, Fate, Run, Verdict
from reviews.revisions import lost_ground
from reviews.signoff.findings import lacks_ground
from reviews.signoff.records import SurveyRecords
from reviews.signoff.status import records_of
from reviews.views.base import map_settings, survey_context
from reviews.views.runs import find_run

_ROWS = 100
_FATE_WORDS = {
    "unflagged": "Still there, and not flagged",
    "deepened": "Deepened or emptied",
    "outside": "Outside this grid",
}


def _open_fates(runs: list[Run]) -> QuerySet[Fate]:
    """Those that stand before sign-off, erased shoals first."""
    is_open = Q(kind=Fate.Kind.DEEPENED) & ~Q(candidate__verdict=Verdict.ACCEPTED)
    is_open |= Q(kind__in=[Fate.Kind.UNFLAGGED, Fate.Kind.OUTSIDE]) & ~Q(
        candidate__verdict=Verdict.REJECTED
    )
    fates = Fate.objects.filter(
        is_open,
        run__in=runs,
        candidate__run__set_aside_reason="",
        candidate__run__state=Run.State.DONE,
    )
    erased_first = Case(When(kind=Fate.Kind.DEEPENED, then=0), default=1)
    return fates.select_related("candidate").order_by(erased_first, "-candidate__score", "pk")


def _page(
    request: HttpRequest, records: SurveyRecords, after: Dataset, runs: list[Run]
) -> HttpResponse:
    page = Paginator(_open_fates(runs), _ROWS).get_page(request.GET.get("page"))
    by_id = {one.run.pk: one for one in records.runs}
    losers = [one for one in records.ancestors(after) if lacks_ground(after, one)]
    rows: list[dict[str, Any]] = []
    for fate in page:
        earlier = by_id[fate.candidate.run_id]
        words = (earlier.run.declaration or Check).verdict_words
        meanings = {"accepted": words[0], "rejected": words[1], "unsure": "unsure"}
        rows.append(
            {
                "fate": fate,
                "words": _FATE_WORDS[fate.kind],
                "before": earlier.subjects[0],
                "meanings": meanings,
                "verdict": meanings.get(fate.candidate.verdict, "not judged"),
            }
        )
    befores = list(
        dict.fromkeys([*losers, *(row["before"] for row in rows), *records.ancestors(after), after])
    )
    context = {
        "after": after,
        "page": page,
        "rows": rows,
        "losses": [(one, (after.lost_ground or {}).get(str(one.pk))) for one in losers],
        "colour": lost_ground.COLOUR,
        "map": map_settings(befores),
        "comparison": {
            "before": befores[0].pk,
            "after": after.pk,
            "hasLostGround": bool(losers),
            "places": [
                {
                    "lon": row["fate"].candidate.lon,
                    "lat": row["fate"].candidate.lat,
                    "before": row["before"].pk,
                }
                for row in rows
            ],
        },
    }
    return render(request, "before_after.html", survey_context(request, records.survey) | context)


@require_safe
def of_run(request: HttpRequest, pk: int) -> HttpResponse:
    run = find_run(request, pk)
    records = records_of(run.survey)
    own = [one for one in run.subjects if one.pk in records.by_id]
    return _page(request, records, records.by_id[own[0].pk], [run]) if own else redirect(run)


@require_safe
def of_dataset(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(
        Dataset.visible_to(request.user).select_related("survey__project"), pk=pk
    )
    records = records_of(dataset.survey)
    runs = [one.run for one in records.in_charge if dataset in one.subjects]
    return _page(request, records, dataset, runs)

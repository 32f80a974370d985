"""The pages of runs: starting one, its result, and the review of its candidates."""

from collections.abc import Mapping
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import select_template
from django.templatetags.static import static
from django.views.decorators.http import require_safe

from checks.charts import lay_out
from checks.contract import Check
from checks.registry import all_checks
from reviews.extensions import extension_of
from reviews.maps.layers import mask_layers, stepped_layers
from reviews.models import Candidate, Role, Run, Survey
from reviews.services.access import require_role
from reviews.services.exports import exports_of, result_of
from reviews.signoff.status import status_of
from reviews.signoff.strictness import short_of_survey
from reviews.views.base import map_settings, survey_context, user_of
from reviews.views.run_form import run_form

_ROWS_SHOWN = 200


def find_run(request: HttpRequest, pk: int) -> Run:
    return get_object_or_404(Run.visible_to(request.user).select_related("survey__project"), pk=pk)


@require_safe
def start(request: HttpRequest, pk: int, check: str) -> HttpResponse:
    survey = get_object_or_404(Survey.visible_to(request.user), pk=pk)
    require_role(survey.project_id, user_of(request), Role.UPLOADER)
    if check not in all_checks():
        raise Http404
    declared: Check[Any] = all_checks()[check]
    chosen = {role.name: request.GET.getlist(role.name) for role in declared.roles}
    for role, dataset in extension_of(check).survey_inputs(survey).items():
        chosen[role] = chosen[role] or [str(dataset)] * bool(dataset)
    first = declared.roles[0]
    if first.many and not chosen[first.name]:
        fitting = [str(d.pk) for d in status_of(survey).current if d.kind == first.kind]
        chosen[first.name] = fitting[-first.usually :] if first.usually else fitting
    return render(
        request,
        [f"runs/start-{check}.html", "start.html"],
        survey_context(request, survey) | {"form": run_form(survey, declared, chosen, {})},
    )


def run_context(request: HttpRequest, run: Run) -> dict[str, Any]:
    status = status_of(run.survey)
    own = next(one for one in status.runs if one.run.pk == run.pk)
    subjects, check = extension_of(run.check_name).subjects(run), run.declaration
    return survey_context(request, run.survey) | {
        "run": run,
        "run_status": own,
        "subjects": subjects,
        "is_outdated": own not in status.latest,
        "shortfalls": short_of_survey(status, run) if check and check.automatic else [],
        "exports": {name: export.label for name, export in exports_of(run).items() if export.label},
        "map": map_settings(subjects),
    }


@require_safe
def run(request: HttpRequest, pk: int) -> HttpResponse:
    found = find_run(request, pk)
    context = run_context(request, found)
    if found.declaration:
        chosen: dict[str, list[str]] = {}
        for used in found.inputs.all():
            chosen.setdefault(used.role, []).append(str(used.dataset_id))
        context["form"] = run_form(found.survey, found.declaration, chosen, found.parameters)
    if found.result is None:
        return render(request, "run_unfinished.html", context)
    context |= _result_context(found)
    context |= extension_of(found.check_name).page_context(request, found)
    template = select_template([f"runs/{found.check_name}.html", "run.html"])
    return HttpResponse(template.render(context, request))


def _result_context(run: Run) -> Mapping[str, Any]:
    result = result_of(run)
    charts = [(chart.key, lay_out(chart)) for chart in result.charts]
    keys = [outcome.key for outcome in result.outcomes]
    return {
        "result": result,
        "outcomes": [
            (outcome, [drawing for key, drawing in charts if key == outcome.key])
            for outcome in result.outcomes
        ],
        "other_charts": [drawing for key, drawing in charts if key not in keys],
        "notes": [note.text for note in result.notes],
        "tables": [
            (name, table[:_ROWS_SHOWN], len(table))
            for name, table in result.tables.items()
            if table and name != "areas"
        ],
        "findings": {
            "run": run.pk,
            "layers": mask_layers(run),
            "stepped": stepped_layers(run),
            "groups": result.figures.get("finding_count", 0) if run.has_groups else 0,
            "areas": list(result.tables.get("areas", ())),
        },
    }


def _review(request: HttpRequest, run: Run, selected: int | None) -> HttpResponse:
    if run.state != Run.State.DONE or not run.candidate_columns:
        return redirect(run)
    context = run_context(request, run)
    context["review"] = {
        "run": run.pk,
        "selected": selected,
        "stepped": stepped_layers(run),
        "user": user_of(request).username,
        "mayDecide": context["role"].includes(Role.REVIEWER),
        "signed": run.survey.state == Survey.State.SIGNED,
        "kinds": dict(run.declaration.candidate_kinds) if run.declaration else {},
    }
    extension = extension_of(run.check_name)
    context["review"]["overlays"] = extension.review_overlays(run)
    context["review"]["inspector"] = extension.inspector_module and static(
        extension.inspector_module
    )
    context["words"] = (run.declaration or Check).verdict_words
    return render(request, "review.html", context)


@require_safe
def review(request: HttpRequest, pk: int) -> HttpResponse:
    return _review(request, find_run(request, pk), None)


@require_safe
def candidate(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Candidate.visible_to(request.user), pk=pk)
    return _review(request, find_run(request, found.run_id), found.pk)

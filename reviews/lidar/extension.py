"""Where lidar screening hooks into the rest of the web app."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from django.http import HttpRequest
from django.urls import reverse

from checks.contract import Job
from checks.lidar import PREDICTORS, PRTS, PUBLISHED
from checks.result import Result
from reviews.extensions import Extension
from reviews.lidar import carrying, demo, files, named_models
from reviews.lidar.state import ScreeningState, is_amended
from reviews.lidar.views import form_as_it_stands
from reviews.models import Dataset, Run, Survey

if TYPE_CHECKING:
    from PIL.Image import Image
    from reportlab.platypus import Flowable

    from reviews.maps.tiles import Frame


class LidarExtension(Extension):
    demo_surveys = {demo.NAME: demo.fill}

    def resolve_parameters(self, survey: Survey, given: dict[str, Any]) -> dict[str, Any]:
        return named_models.resolved(survey.project_id, carrying.with_saved_choices(survey, given))

    def after_ingest(self, survey: Survey) -> None:
        demo.screen_when_read(survey)

    def after_run(self, survey: Survey, run: Run) -> None:
        carrying.carry_decisions(survey, run)

    def prepare_job(self, run: Run, job: Job[Any]) -> Job[Any]:
        named_models.require_no_path(job.parameters)
        tiles = files.completed(run, job.inputs["tiles"], job.parameters)
        return replace(job, inputs={**job.inputs, "tiles": tiles})

    def current_result(self, run: Run, result: Result) -> Result:
        return ScreeningState(run, result).result() if is_amended(run) else result

    def survey_links(self, survey: Survey, current: Sequence[Dataset]) -> list[tuple[str, str]]:
        clouds = {dataset.pk for dataset in current if dataset.kind == Dataset.Kind.LIDAR}
        page = reverse("lidar:survey", args=[survey.pk])
        if not clouds or (latest := carrying.latest_screening(survey)) is None:
            return [("Screen lidar tiles", page)] if clouds else []
        is_behind = clouds - set(latest.inputs.values_list("dataset", flat=True))
        again = [("Screen the new tiles too", page)] if is_behind else []
        return [("Lidar screening", latest.get_absolute_url()), *again]

    def page_context(self, request: HttpRequest, run: Run) -> Mapping[str, Any]:
        assert run.result is not None
        own, tables = run.parameters, run.result["tables"]
        places = ("outline", "west", "south", "east", "north")
        page = {
            "run": run.pk,
            "models": {"fit": "Local fit to the labels", **PUBLISHED}
            | ({own["model"]: own["model"]} if own["model_json"] else {}),
            "prts": PRTS,
            "has_crs": bool(tables["reading"][0]["wkt"]),
            "places": [[tile[key] for key in places] for tile in tables["tiles"]],
        }
        predictors = [
            n for n in PREDICTORS if n != "coherence" or tables["reading"][0]["with_coherence"]
        ]
        return {
            "screening": page,
            "predictors": predictors,
            "reading": tables["reading"][0],
            "form": form_as_it_stands(run.survey, run, {}),
        }

    def draw(self, run: Run, frame: "Frame", image: "Image") -> list[tuple[str, str, str]]:
        from reviews.lidar.report import draw_tiles

        return draw_tiles(ScreeningState(run).result(), frame, image)

    def report(self, run: Run) -> Iterable["Flowable"]:
        from reviews.lidar.report import section

        return section(run)


LidarFamily = LidarExtension  # its name in version 0.1.0

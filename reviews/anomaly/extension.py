"""What the anomaly check adds to its run's page, the Review page and the report."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from django.http import HttpRequest
from django.urls import reverse
from PIL import Image

from checks.anomaly.history import keeping_history
from checks.contract import Job
from checks.result import Result
from reviews.anomaly import drawing
from reviews.anomaly.stored import StoredRun
from reviews.extensions import Extension
from reviews.maps.layers import draw_layer
from reviews.maps.tiles import Frame
from reviews.models import Dataset, Role, Run, Survey
from reviews.services.access import role_in
from reviews.views.base import map_settings, user_of

if TYPE_CHECKING:
    from reportlab.platypus import Flowable

_TILE = "{z}/{x}/{y}.png"
_IMAGE_COLUMNS = {"date": 1.3, "file": 5, "role": 1.3, "valid_pixels": 1.4}
_READING_COLUMNS = ("gain", "offset", "resampling", "mask", "assumptions")
_UNSCORED = ("unscored_pixels", "gap_pixels", "masked_pixels")


class AnomalyExtension(Extension):
    inspector_module = "js/anomaly/inspector.js"

    def prepare_job(self, run: Run, job: Job[Any]) -> Job[Any]:
        return keeping_history(job)

    def current_result(self, run: Run, result: Result) -> Result:
        """The stored history is no download."""
        hidden = set(StoredRun(run).history.files)
        return replace(result, files=[name for name in result.files if name not in hidden])

    def survey_links(self, survey: Survey, current: Sequence[Dataset]) -> list[tuple[str, str]]:
        has_images = sum(dataset.kind == Dataset.Kind.IMAGERY for dataset in current) > 1
        page = reverse("start", args=[survey.pk, "anomaly"])
        return [("Find anomalies in the images", page)] if has_images else []

    def subjects(self, run: Run) -> list[Dataset]:
        subjects = run.subjects
        if run.result is not None:
            subjects.insert(0, subjects.pop(StoredRun(run).history.images[-1]["input"] - 1))
        return subjects

    def _shows_depths(self, run: Run) -> bool:
        return self.subjects(run)[0].info.get("depth_max") is not None

    def page_context(self, request: HttpRequest, run: Run) -> Mapping[str, Any]:
        stored = StoredRun(run)
        history, best = stored.history, run.candidates.order_by("pk").first()
        may_save = role_in(run.survey.project_id, user_of(request)).includes(Role.UPLOADER)
        surveys = Survey.objects.filter(project=run.survey.project_id, state=Survey.State.OPEN)
        return {
            "map": map_settings(self.subjects(run)[:1]),
            "history": history,
            "mask_surveys": surveys.order_by("name") if may_save else (),
            "anomaly": {
                "run": run.pk,
                "threshold": run.parameters["threshold"],
                "counts": [
                    row["pixels_at_or_above"] for row in stored.result.tables.get("scores", ())
                ],
                "colours": drawing.SCORE_COLOURS,
                "greys": drawing.INDEX_COLOURS,
                "indices": [
                    {
                        "name": name,
                        "range": drawing.index_range(stored.index(number)),
                        "gain": gain,
                    }
                    for number, (name, gain) in enumerate(
                        zip(history.indices, stored.gains, strict=True)
                    )
                ],
                "best": best and [best.details["row"], best.details["col"]],
            },
        }

    def review_overlays(self, run: Run) -> list[dict[str, str]]:
        layers = {} if self._shows_depths(run) else {"indices/0": StoredRun(run).history.indices[0]}
        return [
            {"title": title, "path": f"runs/{run.pk}/anomaly/{path}/{_TILE}"}
            for path, title in {**layers, "score": "Anomaly score"}.items()
        ]

    def draw(self, run: Run, frame: Frame, image: Image.Image) -> list[tuple[str, str, str]]:
        stored, layers, legend = StoredRun(run), [], []
        if not self._shows_depths(run):
            layers.append(drawing.draw_index(stored.index(), frame))
            layers.append(draw_layer(run, "regions", frame) if stored.scores else None)
            low, high = drawing.index_range(stored.index())
            words = f"{stored.history.indices[0]}, from {low:.3g} (dark) to {high:.3g} (light)"
            legend.append((drawing.INDEX_COLOURS[0], "■", words))
        if stored.scores:
            threshold = run.parameters["threshold"]
            layers.append(drawing.draw_scores(stored, frame, threshold))
            steps = len(drawing.SCORE_COLOURS) - 1
            legend += [
                (colour, "■", f"Score {step / steps:g}")
                for step, colour in enumerate(drawing.SCORE_COLOURS)
                if step / steps >= threshold
            ]
            if any(stored.result.figures.get(name) for name in _UNSCORED):
                legend.append((drawing.UNSCORED_COLOUR, "▨", "Not scored"))
        for pixels in layers:
            if pixels is not None:
                image.alpha_composite(Image.fromarray(pixels))
        return legend

    def report(self, run: Run) -> Iterator["Flowable"]:
        from reviews.reports.typeset import table, text
        from reviews.templatetags.display import shown, words

        images = StoredRun(run).result.tables["images"]
        yield text("Images", "h2")
        yield table(
            [[shown(image[name]) for name in _IMAGE_COLUMNS] for image in images],
            list(_IMAGE_COLUMNS.values()),
            [words(name).capitalize() for name in _IMAGE_COLUMNS],
        )
        used, alike = [image for image in images if image["role"] != "later"], defaultdict(list)
        for image in used:
            told = [f"{name}: {image[name]}" for name in _READING_COLUMNS if image.get(name)]
            alike["; ".join(told)].append(image["date"])
        for reading, dates in alike.items():
            which = "All images" if len(dates) == len(used) else ", ".join(dates)
            yield text(f"{which} – {reading}.", "label")


AnomalyFamily = AnomalyExtension  # its name in version 0.1.0

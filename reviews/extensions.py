"""What a check may add to the web app, beyond its generic result.

A check needs none of this. One that does brings a Django app, which calls `register` from its
`ready`, may have a `urls` module, and may have its own page in `templates/runs/CHECK.html`.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.contrib.auth.models import User
from django.http import HttpRequest

from checks.aliases import alias_arguments
from checks.contract import Export, Job, Reading
from checks.result import Result
from reviews.models import Dataset, Run, Survey

if TYPE_CHECKING:
    from PIL.Image import Image
    from reportlab.platypus import Flowable

    from reviews.maps.tiles import Frame

DemoSurvey = Callable[[User, Survey, Path], None]


class Extension:
    """The hooks by which a check adds to pages, jobs and reports. Each does nothing here."""

    demo_surveys: Mapping[str, DemoSurvey] = {}  # each fills a survey, given a scratch folder
    shows_depths = True  # on the report's map; False if `draw` paints its own ground
    takes_land = False  # its grids may be of land, so a positive one must state its sign
    inspector_module = ""  # a static ES module whose default export adds nodes to the inspector

    def resolve_parameters(self, survey: Survey, given: dict[str, Any]) -> dict[str, Any]:
        """Before a run is queued: turn names of saved things into values, or refuse them."""
        return given

    def survey_inputs(self, survey: Survey) -> Mapping[str, int | None]:
        """The roles that a survey fills for every run, each with its dataset's id if it has one."""
        return {}

    def required_by_settings(self, survey: Survey) -> Mapping[str, Any] | None:
        """If the survey's settings call for one run on all files of its kind: its parameters."""
        return None

    def questions(self, parameters: Mapping[str, Any]) -> Mapping[str, str]:
        """The keys and titles of outcomes that each have a column in the sign-off matrix."""
        return {}

    def looks_for_all_of(self, later: Run, earlier: Run) -> bool:
        """False if the later run leaves out an optional rule that the earlier one applied."""
        return True

    def describe_candidate(self, run: Run, candidate: Mapping[str, Any]) -> list[Reading]:
        """The `readings` of its inspection."""
        return run.declaration.describe_candidate(candidate) if run.declaration else []

    def after_ingest(self, survey: Survey) -> None:
        """With the survey locked, each time that one of its files has been read or refused."""

    def after_dataset_change(self, survey: Survey, dataset: Dataset) -> None:
        """With the survey locked, once this file has been read, refused or withdrawn."""

    def after_survey_change(self, survey: Survey, changed: Collection[str]) -> None:
        """With the survey locked, once these of its fields have changed."""

    def add_files(self, run: Run, folder: Path) -> None:
        """In the worker, before a run's folder is sealed. Its exports are in `out`."""

    def after_run(self, survey: Survey, run: Run) -> None:
        """With the survey locked, in the transaction that stores the run's result."""

    def exports(self, run: Run, result: Result) -> Mapping[str, Export]:
        """Further downloads by file name. They take the place of any of the same name."""
        return {}

    def prepare_job(self, run: Run, job: Job[Any]) -> Job[Any]:
        """In the worker, before the check plans: add what earlier runs have stored."""
        return job

    def current_result(self, run: Run, result: Result) -> Result:
        """The result as people have since amended it, for pages, exports and reports."""
        return result

    def survey_links(self, survey: Survey, current: Sequence[Dataset]) -> list[tuple[str, str]]:
        """Buttons for the Survey page, as words and a path."""
        return []

    def subjects(self, run: Run) -> list[Dataset]:
        """The datasets that were checked, first the one that titles and maps show."""
        return run.subjects

    def page_context(self, request: HttpRequest, run: Run) -> Mapping[str, Any]:
        return {}

    def review_overlays(self, run: Run) -> list[dict[str, str]]:
        """Tile layers for the Review page: each a `title`, and a `path` under /api/v1/."""
        return []

    def draw(self, run: Run, frame: "Frame", image: "Image") -> list[tuple[str, str, str]]:
        """Paint on the report's map. Returns the legend's entries: colour, sign and words."""
        return []

    def report(self, run: Run) -> Iterable["Flowable"]:
        return ()


_extensions: dict[str, Extension] = {}
_PLAIN = Extension()


@alias_arguments(family="extension")
def register(check_name: str, extension: Extension) -> None:
    _extensions[check_name] = extension


def extension_of(check_name: str) -> Extension:
    return _extensions.get(check_name, _PLAIN)


def all_extensions() -> list[Extension]:
    return list(dict.fromkeys(_extensions.values()))


# Names of version 0.1.0.
Family, family_of, all_families = Extension, extension_of, all_extensions

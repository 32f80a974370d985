"""`serve --demo`: simulated surveys, made on the spot and run through the real checks."""

import tempfile
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from django.contrib.auth.models import User

from checks.errors import InputError
from checks.simulated import Seabed
from reviews import storage
from reviews.extensions import all_extensions
from reviews.models import Dataset, Project, Survey
from reviews.services import accounts, datasets, projects, surveys
from reviews.soundings.demo import resurvey_patch

_USER = "demo"


def install_demo() -> str:
    """Add whatever is missing, and return the path of a link that logs in."""
    user = User.objects.filter(username=_USER).first() or accounts.create_user(
        username=_USER, password=None
    )
    if user.is_superuser:
        raise InputError(f"--demo would log anyone in as {_USER}, who is an administrator here.")
    project = Project.visible_to(user).filter(surveys__simulated=True).first()
    project = project or projects.create_project(user=user, name="Demo")
    others = [pair for extension in all_extensions() for pair in extension.demo_surveys.items()]
    for name, fill in [("Harbour approach", _multibeam), *others]:
        if not project.surveys.filter(name=name).exists():
            survey = surveys.create_survey(user=user, project=project, name=name, simulated=True)
            with tempfile.TemporaryDirectory() as folder:
                fill(user, survey, Path(folder))
    return accounts.login_link(user=user)


def add_file(
    user: User, survey: Survey, path: Path, options: Mapping[str, Any] | None = None
) -> Dataset:
    file = datasets.Arrival(path.name, path.stat().st_size, partial(storage.link_or_copy, path))
    return datasets.add_dataset(user=user, survey=survey, files=[file], options=options)[0]


def _multibeam(user: User, survey: Survey, folder: Path) -> None:
    path = folder / "simulated_approach_1m.tif"
    Seabed(rows=700, cols=900, seed=7, fliers=36).write(path)
    lines = resurvey_patch(path, folder)
    for file in (path, *lines):
        add_file(user, survey, file)

"""A survey's point clouds, and what earlier runs already know of them."""

from dataclasses import replace

from checks.lidar import OF_READING, LidarParameters, Screening, TileFiles, Tiles
from checks.result import Result
from reviews.lidar.models import TileLabel
from reviews.models import Dataset, Run
from reviews.signoff.status import SurveyStatus, status_of


def point_clouds(status: SurveyStatus) -> list[Dataset]:
    """The current ones, with those too damaged to be told for point clouds but by their names."""
    return [
        dataset
        for dataset in status.current
        if dataset.kind == Dataset.Kind.LIDAR
        or (
            dataset.state != Dataset.State.READY and dataset.name.lower().endswith((".las", ".laz"))
        )
    ]


def completed(run: Run, files: TileFiles, parameters: LidarParameters) -> TileFiles:
    """With the survey's refused uploads, its typed labels, and descriptors that still hold."""
    clouds = point_clouds(status_of(run.survey))
    sound = {dataset.name for dataset in clouds if dataset.state == Dataset.State.READY}
    sound |= {cloud.name for cloud in files.clouds}
    refused = {
        **files.refused,
        **{d.name: d.message for d in clouds if d.state == "refused" and d.name not in sound},
    }
    typed = TileLabel.objects.filter(run__survey=run.survey_id).order_by("pk")
    latest = {row.tile: row.label for row in typed}
    stored = _stored(run, parameters)
    if stored and {row["file"] for row in stored.rows if row["unreadable"]} != refused.keys():
        stored = None
    known = {name: label for name, label in latest.items() if label}
    return replace(files, refused=refused, known=known, stored=stored)


def _stored(run: Run, parameters: LidarParameters) -> Tiles | None:
    def read(one: Run) -> set[tuple[str, int, int]]:
        used = one.inputs.filter(role__in=("tiles", "mask"))
        return set(used.values_list("role", "dataset", "reading"))

    done = run.survey.runs.filter(check_name=run.check_name, state=Run.State.DONE)
    earlier = done.order_by("pk").last()
    if not (earlier and earlier.result and earlier.version == run.version):
        return None
    if read(earlier) != read(run):
        return None
    tiles = Screening.parts_of(Result.from_document(earlier.result))[0]
    needs_voxels = "coherence" in (
        *parameters.predictors,
        *(parameters.model_json or "").split('"'),
    )
    is_alike = all(getattr(parameters, name) == tiles.reading[name] for name in OF_READING)
    return tiles if is_alike and tiles.reading["with_coherence"] >= needs_voxels else None

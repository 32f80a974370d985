"""Models by name. On the server a name is a built-in or saved model's, and never a path."""

from typing import Any

from checks.errors import ParameterError
from checks.lidar import BUILT_IN, PUBLISHED, LidarParameters, Model
from reviews.lidar.models import SavedModel


def saved_names(project_id: int) -> list[str]:
    return list(
        SavedModel.objects.filter(project=project_id)
        .order_by("name")
        .values_list("name", flat=True)
    )


def find_model(project_id: int, name: str, field: str) -> Model:
    if name in PUBLISHED:
        return Model.published(name)
    if saved := SavedModel.objects.filter(project=project_id, name=name.replace("\0", "")).first():
        return Model.from_json(saved.text, name)
    known = ", ".join([*(BUILT_IN if field == "model" else PUBLISHED), *saved_names(project_id)])
    raise ParameterError({field: f"{name!r:.80} is none of {known}"})


def resolved(project_id: int, given: dict[str, Any]) -> dict[str, Any]:
    """A run's parameters, with a saved model's text in `model_json`."""
    own = LidarParameters.parse(given)
    if own.model in BUILT_IN:
        given = given | {"model_json": None}
        if own.model in PUBLISHED:
            Model.published(own.model).at(own.prt)
    else:
        is_inline = own.model_json and own.model not in saved_names(project_id)
        model = (
            Model.from_json(own.model_json or "", "model_json")
            if is_inline
            else find_model(project_id, own.model, "model")
        )
        given = {"prt": model.prt} | given | {"model_json": model.model_dump_json()}
        model.at(LidarParameters.parse(given).prt)
    require_no_path(LidarParameters.parse(given))
    return given


def require_no_path(parameters: LidarParameters) -> None:
    if parameters.model not in BUILT_IN and not parameters.model_json:
        raise ParameterError({"model": "must be a built-in model or one saved in the project"})
    if parameters.compare not in (None, *PUBLISHED):
        cause = "must be keywest or miami; compare with saved models on the screening page"
        raise ParameterError({"compare": cause})

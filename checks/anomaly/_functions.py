"""Indices, methods and metrics that a Python caller passes as functions."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any

from checks.anomaly import _catalogue
from checks.anomaly._bands import usual_band_name
from checks.anomaly._catalogue import Functions
from checks.anomaly._kinds import Index, Method, Metric
from checks.anomaly._parameters import AnomalyParameters
from checks.errors import ParameterError
from checks.parameters import split_list


def parse_with_functions(options: Mapping[str, Any]) -> tuple[AnomalyParameters, Functions]:
    """The parameters, in which each function stands by a name; and the functions by those."""
    values, functions = dict(options), dict[str, Index | Method | Metric]()

    def named(given: Any, wrap: Callable[[Any], Index | Method | Metric]) -> Any:
        if not (callable(given) or isinstance(given, Index | Method | Metric)):
            return given
        wrapped = wrap(given) if callable(given) else given
        name = _free_name(given, functions)
        functions[name] = wrapped
        return name

    indices = values.get("indices")
    listed = indices if isinstance(indices, list | tuple) else [indices]
    names = [named(one, _index) for one in listed]
    if functions:
        values["indices"] = split_list(names)
    for field, wrap, kind in (("method", Method, Method), ("metric", _metric, Metric)):
        if field in values:
            values[field] = named(values[field], wrap)
            _require_kind(field, [values[field]], kind, functions)
    _require_kind("indices", names, Index, functions)
    with _catalogue.also_known(functions):
        return AnomalyParameters.parse(values), functions


def _require_kind(field: str, names: list[Any], kind: type, functions: Functions) -> None:
    for name in names:
        if isinstance(name, str) and name in functions and not isinstance(functions[name], kind):
            raise ParameterError(
                {field: f"takes a name, a function or a checks.anomaly.{kind.__name__}"}
            )


def _free_name(given: Any, functions: Functions) -> str:
    function = given if callable(given) else next(filter(callable, vars(given).values()))
    own = getattr(function, "__name__", "").lower()
    name = own if re.fullmatch(r"\w+", own) else "function"
    taken = {"auto", *functions, *_catalogue.indices.names, *_catalogue.methods.names}
    while name in {*taken, *_catalogue.metrics.names}:
        name = f"own_{name}"
    return name


def _arguments(function: Callable[..., Any], field: str) -> list[inspect.Parameter]:
    try:
        every = inspect.signature(function).parameters.values()
    except ValueError:
        raise ParameterError({field: "this function does not name its arguments"}) from None
    return [one for one in every if one.kind <= one.POSITIONAL_OR_KEYWORD]


def _index(function: Callable[..., Any]) -> Index:
    """Its arguments' names are its bands."""
    needed = [one.name for one in _arguments(function, "indices") if one.default is one.empty]
    if not needed:
        cause = "a function's arguments name its bands, as in `lambda nir, red: nir / red`"
        raise ParameterError({"indices": cause})
    return Index(tuple(map(usual_band_name, needed)), function)


def _metric(function: Callable[..., Any]) -> Metric:
    """It takes the candidate and the history, and the method's distance if it wants that."""
    needed = [one for one in _arguments(function, "metric") if one.default is one.empty]
    if len(needed) == 2:
        return Metric(lambda candidate, history, _: function(candidate, history))
    return Metric(function)

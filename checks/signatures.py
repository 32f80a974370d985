"""Shows the fields of parameter models as a call's own keywords, to `help()` and to notebooks.

Type checkers and editors read the same fields from `checks.keywords`, which is generated.
"""

import inspect
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from checks.parameters import Parameters

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Keyword:
    """One field, as a caller sees it. `type` is the source text of its annotation."""

    name: str
    type: str
    default: Any
    unit: str
    help: str

    @property
    def described(self) -> str:
        unit = f" In {self.unit}." if self.unit else ""
        return f"{self.help}{unit} Default: {self.default!r}."


def keywords_of(*models: type[Parameters]) -> list[Keyword]:
    """The fields of all the models. Of two with one name, the first counts."""
    found: dict[str, Keyword] = {}
    for model in models:
        for name, field in model.model_fields.items():
            extra: Any = field.json_schema_extra or {}
            taken = model.keyword_types.get(name) or " | ".join(_types(field.annotation))
            keyword = Keyword(name, taken, field.default, extra["unit"], field.description or "")
            found.setdefault(name, keyword)
    return list(found.values())


def _types(annotation: Any) -> list[str]:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _types(parts[0])
    if origin in (Union, UnionType):
        return list(dict.fromkeys(name for part in parts for name in _types(part)))
    if origin is Literal:
        return [f"Literal[{', '.join(map(repr, parts))}]".replace("'", '"')]
    if origin is tuple:  # a list may also be one item, or text with commas
        item = _types(parts[0])
        return list(dict.fromkeys([f"Sequence[{' | '.join(item)}]", *item, "str"]))
    if origin is dict:
        return [f"Mapping[str, {' | '.join(_types(parts[1]))}]"]
    if annotation is date:
        return ["date", "str"]
    return ["None" if annotation is NoneType else annotation.__name__]


def with_keywords(*models: type[Parameters]) -> Callable[[F], F]:
    """A decorator for a call whose `**options` are the fields of these models."""

    def decorate(function: F) -> F:
        keywords, written = keywords_of(*models), inspect.signature(function)
        own = [one for one in written.parameters.values() if one.kind != one.VAR_KEYWORD]
        further = [
            inspect.Parameter(
                one.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=one.default,
                annotation=one.type,
            )
            for one in keywords
        ]
        listed = (
            textwrap.fill(
                f"{one.name}: {one.described}",
                96,
                initial_indent=" " * 4,
                subsequent_indent=" " * 8,
            )
            for one in keywords
        )
        vars(function).update(
            __signature__=written.replace(parameters=[*own, *further]), keywords=keywords
        )
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", *listed])
        return function

    return decorate

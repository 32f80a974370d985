"""The base of every check's parameters, and of the reader settings."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Any, ClassVar, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails

from checks.errors import ParameterError

_OF_A_STANDARD = ("profile", "tvu_a", "tvu_b")


@dataclass(frozen=True)
class ShownField:
    """A parameter as a flag or a form shows it. `text` is its value."""

    name: str
    title: str
    help: str
    unit: str
    group: str
    kind: Literal["switch", "one", "several", "number", "text", "hidden"]
    options: Mapping[str, str]
    text: str

    @property
    def chosen(self) -> list[str]:
        return self.text.split(",")


class Parameters(BaseModel):
    """Frozen, finite, and closed: an unknown key is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    # For a field whose validator takes more forms than its annotation shows: those, as source text.
    keyword_types: ClassVar[Mapping[str, str]] = {}
    names_standard: ClassVar[bool] = True  # False where `profile` chooses something else

    @classmethod
    def takes_standard(cls) -> bool:
        """Whether a field, `profile`, names a survey standard."""
        return cls.names_standard and "profile" in cls.model_fields

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Validate values from a flag, a form or JSON; raise `ParameterError` if any is wrong."""
        try:
            return cls.model_validate(cls.translate(values))
        except ValidationError as invalid:
            fields = {
                str(error["loc"][0]) if error["loc"] else "parameters": cls._cause(error)
                for error in invalid.errors()
            }
            raise ParameterError(fields) from None

    @classmethod
    def translate(cls, values: Mapping[str, Any]) -> dict[str, Any]:
        """Put values under the fields' own names. A check that knows other names overrides this."""
        own: dict[str, Any] = {}
        for name, value in values.items():
            folded = str(name).strip().lower().replace("-", "_")
            if own.setdefault(folded if folded in cls.model_fields else name, value) is not value:
                raise ParameterError({folded: "is given twice"})
        return own

    @classmethod
    def from_standard(cls, standard: Mapping[str, Any]) -> dict[str, Any]:
        """Of a project's own standard, which is a set of grid parameters, what applies here."""
        return {
            name: standard[name]
            for name in _OF_A_STANDARD
            if name in standard and name in cls.model_fields and cls.names_standard
        }

    @classmethod
    def fields_shown(cls, values: Mapping[str, Any] | None = None) -> list[ShownField]:
        shown = []
        for name, field in cls.model_fields.items():
            extra: dict[str, Any] = (
                field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
            )
            default = None if field.is_required() else field.get_default(call_default_factory=True)
            options = extra.get("options", {})
            shown.append(
                ShownField(
                    name,
                    field.title or name.replace("_", " ").capitalize(),
                    field.description or "",
                    extra.get("unit", ""),
                    extra.get("group", ""),
                    "hidden" if extra.get("hidden") else _kind(field.annotation, bool(options)),
                    options,
                    _as_text((values or {}).get(name, default)),
                )
            )
        return shown

    @classmethod
    def _cause(cls, error: ErrorDetails) -> str:
        if error["type"] == "extra_forbidden":
            return f"unknown name; the names are {', '.join(cls.model_fields)}"
        if error["type"] == "value_error":
            return error["msg"].removeprefix("Value error, ")
        return f"{error['msg'].replace('Input should', 'must')}, not {error['input']!r:.60}"

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: object, info: ValidationInfo) -> object:
        # pydantic would read `true` as 1.0.
        annotation = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and annotation not in (bool, bool | None):
            raise ValueError(f"must not be {str(value).lower()}")
        is_choice = any(get_origin(one) is Literal for one in (annotation, *get_args(annotation)))
        return value.strip().lower() if is_choice and isinstance(value, str) else value


def _kind(
    annotation: Any, has_options: bool
) -> Literal["switch", "one", "several", "number", "text"]:
    is_union = get_origin(annotation) in (Union, UnionType)
    types = set(get_args(annotation)) - {NoneType} if is_union else {annotation}
    if has_options:
        return "several" if any(get_origin(one) is tuple for one in types) else "one"
    return "switch" if types == {bool} else "number" if types <= {int, float} else "text"


def _as_text(value: object) -> str:
    if isinstance(value, list | tuple) and any(isinstance(item, dict) for item in value):
        return json.dumps(value)
    if isinstance(value, list | tuple):
        return ",".join(map(_as_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return (
        ""
        if value is None
        else repr(value).removesuffix(".0")
        if isinstance(value, float)
        else str(value)
    )


def parameter(
    default: Any,
    title: str,
    help: str,
    *,
    unit: str = "",
    group: str = "",
    hidden: bool = False,
    options: Mapping[str, str] | None = None,
    **bounds: Any,
) -> Any:
    """Declare a field. A form offers `options` (value: label) and gathers fields by `group`."""
    extra: dict[str, Any] = {
        "unit": unit,
        "group": group,
        "hidden": hidden,
        "options": dict(options or {}),
    }
    return Field(default, title=title, description=help, json_schema_extra=extra, **bounds)


def split_list(value: object) -> list[str]:
    """The items of `"2, 3"`, `[2, 3]` or `2`, as lower-case text."""
    items = value if isinstance(value, list | tuple | set | frozenset) else [value]
    words = (word.strip().lower() for item in items for word in str(item).split(","))
    return [word for word in words if word]


def one_for_each(name: str, value: object, inputs: int) -> list[str]:
    """Share out a list that has one item for all inputs, or one for each."""
    items = split_list(value)
    if len(items) not in (1, inputs):
        cause = f"{len(items)} values for {inputs} input(s); give one for all, or one for each"
        raise ParameterError({name: cause})
    return items * (inputs // len(items))

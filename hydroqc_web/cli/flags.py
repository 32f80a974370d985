"""Turns a parameter model into flags, and back."""

import argparse
import re
from collections.abc import Container
from typing import Any

from checks.parameters import Parameters


def add_flags(
    parser: argparse.ArgumentParser,
    title: str,
    model: type[Parameters],
    without: Container[str] = (),
) -> None:
    group = parser.add_argument_group(title)
    for field in model.fields_shown():
        if field.kind == "hidden" or field.name in without:
            continue
        default = "" if field.text in ("", "false") else f" Default: {field.text}."
        unit = f" In {field.unit}." if field.unit else ""
        style: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction} if field.kind == "switch" else {}
        )
        group.add_argument(
            f"--{field.name.replace('_', '-')}",
            dest=field.name,
            default=argparse.SUPPRESS,
            help=f"{field.help}{unit}{default}".replace("%", "%%"),
            **style,
        )


def given(options: argparse.Namespace, model: type[Parameters]) -> dict[str, Any]:
    return {name: value for name, value in vars(options).items() if name in model.model_fields}


def allow_negative_numbers(parser: argparse.ArgumentParser) -> None:
    """argparse takes `-3.4e38` for a flag."""
    parser._negative_number_matcher = re.compile(r"^-\.?\d")

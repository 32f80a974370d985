"""Turns a parameter model into flags, and back."""

import argparse
import re
import sys
from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any, get_args

from checks.io.formats import Kind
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


def add_kind_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--kind",
        choices=get_args(Kind),
        help="What the files are, if not what they seem: LAS and text can be soundings.",
    )


def given(options: argparse.Namespace, model: type[Parameters]) -> dict[str, Any]:
    return {name: value for name, value in vars(options).items() if name in model.model_fields}


def allow_negative_numbers(parser: argparse.ArgumentParser) -> None:
    """Let a flag's value be `-3.4e38` or `-70,43,0.1`, which argparse would take for a flag."""
    parse = parser.parse_known_args

    def parse_attached(args: Sequence[str] | None = None, namespace: Any = None) -> Any:
        return parse(_with_values_attached(sys.argv[1:] if args is None else args), namespace)

    parser.parse_known_args = parse_attached  # type: ignore[method-assign, assignment]


def _with_values_attached(arguments: Sequence[str]) -> list[str]:
    attached: list[str] = []
    for argument in arguments:
        follows_flag = attached and re.fullmatch(r"--[\w-]+", attached[-1])
        if follows_flag and re.match(r"-\.?\d", argument) and not Path(argument).exists():
            attached[-1] += f"={argument}"
        else:
            attached.append(argument)
    return attached

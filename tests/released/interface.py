"""Lists what programs can lean on. Run in a release's checkout, it prints that release's list."""

import argparse
import importlib
import inspect
import json
import os
import pkgutil
import re
from pathlib import Path

_PACKAGES = ("checks", "reviews", "hydroqc_web")


def arguments(function):
    """In order: a name, then = if it has a default, with a leading * if it is keyword-only."""
    found = []
    for one in inspect.signature(function).parameters.values():
        if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            star = "*" * (one.kind == one.KEYWORD_ONLY)
            found.append(f"{star}{one.name}{'=' * (one.default is not one.empty)}")
    return found


def _is_ours(thing):
    return getattr(thing, "__module__", "").split(".")[0] in _PACKAGES


def _names_of(module):
    if hasattr(module, "__all__"):
        return list(module.__all__)
    source = Path(module.__file__).read_text()
    defined = re.findall(r"^(?:def |class )([A-Za-z]\w*)|^([A-Z][A-Z_]+)\b.* = ", source, re.M)
    return [function or constant for function, constant in defined]


def names():
    """`module:name` and `module:Class.member`, with the arguments of those that take any."""
    found = {}
    for package in _PACKAGES:
        walked = pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}.")
        for path in (one.name for one in walked if not re.search(r"\._|migrations", one.name)):
            module = importlib.import_module(path)
            for name in _names_of(module):
                thing = getattr(module, name)
                is_call = inspect.isfunction(thing) or hasattr(thing, "__dataclass_fields__")
                found[f"{path}:{name}"] = arguments(thing) if is_call else None
                if not (inspect.isclass(thing) and _is_ours(thing) and package == "checks"):
                    continue
                for member, own in vars(thing).items():
                    if re.match("(?!model_)[a-z]", member):
                        is_method = inspect.isfunction(own)
                        found[f"{path}:{name}.{member}"] = arguments(own) if is_method else None
    return found


def flags():
    """By command."""
    from checks.registry import summaries
    from hydroqc_web.cli import _parser

    def commands(parser):
        kinds = (one for one in parser._actions if isinstance(one, argparse._SubParsersAction))
        return {name: own for one in kinds for name, own in one.choices.items()}

    found = {}
    for name in commands(_parser("")):
        parser = commands(_parser(name if name in (*summaries(), "info", "upload") else ""))[name]
        for label, own in {"": parser, **commands(parser)}.items():
            found[f"{name} {label}".strip()] = sorted(own._option_string_actions)
    return found


def routes():
    from django.urls import get_resolver

    def walk(patterns, prefix):
        for one in patterns:
            path = prefix + re.sub(r"\(\?P<\w+>[^)]*\)|<[^>]*>", "{}", str(one.pattern).strip("^$"))
            if hasattr(one, "url_patterns"):
                yield from walk(one.url_patterns, path)
            else:
                methods = set(getattr(one.callback, "actions", None) or ["any"]) - {"head"}
                yield from (f"{method} /{path}" for method in methods)

    return sorted(set(walk(get_resolver().url_patterns, "")))


def parameters():
    from checks.io import ReaderSettings
    from checks.registry import all_checks

    found = {
        name: [*check.parameters.model_fields, *(f"role {role.name}" for role in check.roles)]
        for name, check in all_checks().items()
    }
    return found | {"reader": list(ReaderSettings.model_fields)}


if __name__ == "__main__":
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    lists = {"names": names(), "flags": flags(), "routes": routes(), "parameters": parameters()}
    print(json.dumps(lists, indent=0).replace("\n", "").replace('],"', '],\n"'))

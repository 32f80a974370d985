"""`hydroqc CHECK` and `hydroqc info`: no server and no database."""

import argparse
import json
import sys
import tempfile
from collections import Counter
from collections.abc import Container, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from checks.compiling import announced
from checks.contract import Check, Job
from checks.errors import InputError, NeedsInputError, ParameterError
from checks.io import ReaderSettings, Source, describe, open_inputs
from checks.io.settings_use import refuse_unused_settings, unused_settings
from checks.io.text import parse_json_object, read_text
from checks.io.writers.export import safe_stem
from checks.parameters import Parameters, one_for_each
from checks.result import Result
from checks.runner import Progress, parameters_per_run, run_check, save_exports
from checks.table import Table
from checks.words import counted, listed
from hydroqc_web.cli import refuse
from hydroqc_web.cli.flags import add_flags, add_kind_flag, allow_negative_numbers, given
from hydroqc_web.cli.wildcards import Files

_CANDIDATES_SHOWN = 10
# The reader settings that a further input has for itself, as in --soundings-positive.
_COMPILING = "Compiling this check, which takes up to a minute. Later runs start at once."
_OWN_SETTINGS = {
    "vector": ("crs", "layer"),
    "soundings": ("crs", "positive", "z_unit", "nodata", "columns", "decimal", "line_by"),
}


def add_check_arguments(parser: argparse.ArgumentParser, check: Check[Any]) -> None:
    first, *others = check.roles
    parser.add_argument(
        "inputs", nargs="+", action=Files, metavar=first.name.upper(), help=first.help
    )
    for role in others:
        parser.add_argument(
            f"--{role.name.replace('_', '-')}",
            dest=f"role_{role.name}",
            action=Files,
            nargs="+" if role.many else 1,
            required=role.required,
            metavar="FILE",
            help=role.help,
        )
        # Seldom needed, and named by the question that needs them.
        for setting in _OWN_SETTINGS.get(role.kind, ()):
            flag = f"--{role.name}-{setting}".replace("_", "-")
            parser.add_argument(flag, dest=f"{role.name}.{setting}", help=argparse.SUPPRESS)
    parser.add_argument("--params", type=Path, metavar="FILE.json", help="Parameters; flags win.")
    parser.add_argument("--out", type=Path, metavar="DIR", help="Write the exports here.")
    parser.add_argument("--strict", action="store_true", help="Exit 1 unless the state is pass.")
    parser.add_argument("--threads", type=int, help="Default: one per core, up to 4.")
    add_flags(parser, "parameters", check.parameters)
    _add_reader_flags(parser, check.parameters.model_fields)
    parser.set_defaults(run=partial(_check, check))


def add_info_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", action=Files, metavar="FILE")
    add_kind_flag(parser)
    _add_reader_flags(parser)
    parser.set_defaults(run=_info)


def _add_reader_flags(parser: argparse.ArgumentParser, taken: Container[str] = ()) -> None:
    """A check's own parameter takes the place of the reader setting of its name."""
    parser.add_argument("--json", action="store_true", help="Print one line of JSON for each.")
    add_flags(parser, "reader settings", ReaderSettings, taken)
    allow_negative_numbers(parser)


def _info(options: argparse.Namespace) -> int:
    settings, status = ReaderSettings.parse(given(options, ReaderSettings)), 0
    refuse_unused_settings([Source.of(name, settings) for name in options.inputs])
    for name in options.inputs:
        try:
            facts = describe(Source.of(name, settings), options.kind)
        except InputError as error:
            status = refuse(error)
            continue
        if options.json:
            print(json.dumps(facts))
        else:
            facts.pop("footprint", None)
            _print_facts(facts, "")
    return status


def _print_facts(facts: Mapping[str, Any], indent: str) -> None:
    for name, value in facts.items():
        if isinstance(value, Mapping) and value:
            print(f"{indent}{name}")
            _print_facts(value, f"{indent}  ")
        elif value and isinstance(value, list) and all(str(one).endswith(".") for one in value):
            print(f"{indent}{name}", *value, sep=f"\n{indent}  ")
        elif value not in (None, [], {}):
            shown = ", ".join(map(str, value)) if isinstance(value, list) else value
            print(f"{indent + name:<24} {f'{shown:.7g}' if isinstance(shown, float) else shown}")


def _check(check: Check[Any], options: argparse.Namespace) -> int:
    if options.threads is not None and options.threads < 1:
        raise ParameterError({"threads": "must be 1 or more"})
    stated = given(options, ReaderSettings).items()
    each = _settings_of_each(
        {k: v for k, v in stated if k not in check.parameters.model_fields}, len(options.inputs)
    )
    first, *others = check.roles
    for_soundings = _settings_left_to_soundings(options, each[0])
    each = [one.model_copy(update=dict.fromkeys(for_soundings)) for one in each]
    of_inputs = [ReaderSettings()] * len(each) if check.settings_role else each
    sources = list(map(Source.of, options.inputs, of_inputs))
    groups = check.group_inputs(sources)
    shared = {}
    for role in others:
        names = getattr(options, f"role_{role.name}") or []
        if len(names) > 1 and not role.many:
            raise ParameterError({role.name: "give one file"})
        # Reader settings describe the main inputs; a polygon has a CRS of its own.
        own = {
            name: getattr(options, f"{role.name}.{name}")
            for name in _OWN_SETTINGS.get(role.kind, ())
        }
        if role.kind == "soundings":
            own = for_soundings | {name: value for name, value in own.items() if value}
        is_described = role.kind == first.kind or role.name == check.settings_role
        chosen = each[0] if is_described else ReaderSettings.parse(own)
        shared[role.name] = [Source.of(name, chosen) for name in names]
        sources += shared[role.name] * is_described
    described = [source for source in sources if source.settings != ReaderSettings()]
    refuse_unused_settings(described, "lidar" if first.kind == "lidar" else None)
    values = {}
    if options.params:
        name = options.params.name
        values = parse_json_object(read_text(options.params, name), name)
    values = check.parameters.translate(values) | given(options, check.parameters)

    status, written = 0, set[Path]()
    for group, parameters in zip(
        groups, parameters_per_run(check, values, len(groups)), strict=True
    ):
        try:
            result, exports = _run(
                check, {first.name: group, **shared}, parameters, options, written
            )
        except InputError as error:  # the other inputs are still checked
            status = refuse(error)
            continue
        if options.json:
            sys.stdout.writelines(
                result.json_pieces(exports={n: str(p) for n, p in exports.items()})
            )
            print(flush=True)
        else:
            _print_result(check, listed([source.name for source in group], 2), result, exports)
        status = max(status, int(options.strict and result.state != "pass"))
    return status


def _settings_left_to_soundings(
    options: argparse.Namespace, settings: ReaderSettings
) -> dict[str, Any]:
    """Beside --soundings, those that the first input has no use for, such as --columns."""
    if not getattr(options, "role_soundings", None):
        return {}
    unused = {"line_by", *unused_settings(Source.of(options.inputs[0], settings))}
    return {name: getattr(settings, name) for name in _OWN_SETTINGS["soundings"] if name in unused}


def _settings_of_each(stated: Mapping[str, Any], inputs: int) -> list[ReaderSettings]:
    """Repeat surveys often differ in sign, unit or level, so those may list one for each input."""
    each = [dict(stated) for _ in range(inputs)]
    for name in stated.keys() & {"positive", "z_unit", "water_level"}:
        for own, value in zip(each, one_for_each(name, stated[name], inputs), strict=True):
            own[name] = value
    return [ReaderSettings.parse(own) for own in each]


def _run(
    check: Check[Any],
    sources: Mapping[str, list[Source]],
    parameters: Parameters,
    options: argparse.Namespace,
    written: set[Path],
) -> tuple[Result, dict[str, Path]]:
    label = sources[check.roles[0].name][0].name
    with _progress_bar(label) as progress:
        inputs = _open(check, sources)
        run = partial(run_check, check, threads=options.threads, progress=progress)
        if not options.out:
            return run(Job(inputs, parameters)), {}
        try:
            options.out.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=options.out, prefix=".hydroqc-") as folder:
                result = run(Job(inputs, parameters, Path(folder).absolute()))
                out = _free_folder(
                    options.out,
                    label,
                    [*check.exports(result), *check.pictures(result), *result.files],
                    written,
                )
                exports = save_exports(check, result, out, Path(folder))
        except OSError as error:
            raise InputError(f"--out {options.out} cannot be written: {error.strerror}.") from error
    written.update(exports.values())
    return result, exports


def _open(check: Check[Any], sources: Mapping[str, list[Source]]) -> dict[str, Any]:
    inputs = open_inputs(check.roles[:1], sources)
    for role in check.roles[1:]:
        try:
            inputs |= open_inputs([role], sources)
        except NeedsInputError as error:
            if role.kind == "vector":
                error.setting = f"{role.name}_{error.setting}"
            raise
    return inputs


def _free_folder(out: Path, label: str, names: list[str], written: set[Path]) -> Path:
    """`out`, or a folder in it if an earlier input of this command made files of these names."""
    folders = (out, out / safe_stem(label), out / f"{safe_stem(label)}-{len(written)}")
    return next(folder for folder in folders if not written & {folder / name for name in names})


@contextmanager
def _progress_bar(label: str) -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}% {bar} {remaining} left"
    say_compiling = partial(tqdm.write, _COMPILING, sys.stderr)
    with (
        tqdm(total=1.0, desc=label, bar_format=layout, leave=False) as bar,
        announced(say_compiling),
    ):

        def show(share: float) -> None:
            bar.update(share - bar.n)

        yield show


def _print_result(
    check: Check[Any], label: str, result: Result, exports: Mapping[str, Path]
) -> None:
    print(f"{label}: {result.state}")
    for message in result.messages:
        print(f"  {message}")
    _print_facts(result.figures, "  ")
    if result.candidates:
        order = (-result.candidates.columns["score"]).argsort(kind="stable")
        best = result.candidates[order[:_CANDIDATES_SHOWN]]
        print(
            f"  the {len(best)} best of {len(result.candidates):,} candidates (--json or "
            "--out gives all):"
        )
        for line in check.candidate_lines(result, best) or _candidate_lines(best):
            print(f"  {line}")
    pictures = Counter(path.parent for path in exports.values() if path.suffix == ".svg")
    for path in (path for path in exports.values() if path.suffix != ".svg"):
        print(f"  wrote {path}")
    for folder, count in pictures.items():
        print(f"  wrote {counted(count, 'picture')}: {folder / '*.svg'}")


def _candidate_lines(best: Table) -> list[str]:
    layout = "{score:8.1f} {check:6} {depth!s:>9} {row:8} {col:8}"
    return ["   score  check     depth      row      col", *map(layout.format_map, best)]

"""The `hydroqc` command. Heavy imports wait until a subcommand needs them."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from checks import __version__
from checks.errors import InputError, NeedsInputError

REFUSED = 2
_READING_COMMANDS = {
    "info": "Show what the reader sees, and what it assumed.",
    "upload": "Send files to a server, resuming after any break.",
}


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    _print_any_text()
    # Our arrays are small, and an idle BLAS thread per core costs start-up time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        if arguments[:1] == ["manage"]:  # its flags are Django's to parse
            from hydroqc_web.cli.admin import manage

            return manage(arguments[1:])
        options = _parser(arguments[0] if arguments else "").parse_args(arguments)
        return int(options.run(options))
    except InputError as error:
        return refuse(error)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _print_any_text() -> None:
    """Windows encodes redirected output in a code page, which lacks most signs and scripts."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(
                encoding=stream.encoding if is_chosen else "utf-8", errors="backslashreplace"
            )


def refuse(error: InputError) -> int:
    hint = ""
    if isinstance(error, NeedsInputError):
        answers = " or ".join(error.choices[:3]) or error.likely or "VALUE"
        hint = f" Answer with --{error.setting.replace('_', '-')} {answers}."
    print(f"hydroqc: {error}{hint}", file=sys.stderr)
    return REFUSED


def _parser(chosen: str) -> argparse.ArgumentParser:
    """Flags that come from a parameter model are added only for the chosen command."""
    from checks import registry
    from hydroqc_web.cli import admin, serve

    parser = argparse.ArgumentParser(
        prog="hydroqc", description="Check seabed surveys before their depths reach a chart."
    )
    parser.add_argument("--version", action="version", version=f"hydroqc {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in (registry.summaries() | _READING_COMMANDS).items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            _add_arguments(command, name)
    serve.add_commands(commands)
    admin.add_commands(commands)
    return parser


def _add_arguments(command: argparse.ArgumentParser, name: str) -> None:
    from checks.registry import get_check
    from hydroqc_web.cli import check, upload

    if name == "upload":
        upload.add_arguments(command)
    elif name == "info":
        check.add_info_arguments(command)
    else:
        check.add_check_arguments(command, get_check(name))

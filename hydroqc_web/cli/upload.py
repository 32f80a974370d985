"""`hydroqc upload`: send files from a vessel, and hear whether they pass."""

import argparse
import json
import os
import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from checks.errors import InputError
from checks.io import ReaderSettings, Source, is_sidecar
from checks.words import listed
from hydroqc_web.cli import REFUSED
from hydroqc_web.cli.flags import add_flags, add_kind_flag, allow_negative_numbers, given
from hydroqc_web.cli.wildcards import Files

if TYPE_CHECKING:
    from hydroqc_web.client import Client

_CLUTTER = ("thumbs.db", "desktop.ini")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = "The API token comes from HYDROQC_TOKEN."
    parser.add_argument(
        "files", nargs="+", type=Path, action=Files, metavar="FILE", help="Files or folders."
    )
    parser.add_argument("--server", required=True, metavar="URL")
    parser.add_argument("--survey", required=True, type=int, metavar="ID")
    parser.add_argument(
        "--replaces", type=int, metavar="ID", help="The dataset that one FILE revises."
    )
    parser.add_argument("--wait", action="store_true", help="Print the automatic checks' outcome.")
    parser.add_argument("--strict", action="store_true", help="Wait, and exit 1 unless all pass.")
    parser.add_argument(
        "--failed-areas", type=Path, metavar="FILE.geojson", help="Wait, and save the failed areas."
    )
    parser.add_argument("--chunk-mb", type=float, default=4, help="Per request. Default: 4.")
    parser.add_argument(
        "--patience",
        type=float,
        default=3600,
        metavar="SECONDS",
        help="Retry for this long. Default: 3600.",
    )
    add_kind_flag(parser)
    add_flags(parser, "reader settings", ReaderSettings)
    allow_negative_numbers(parser)
    parser.set_defaults(run=_upload)


def _upload(options: argparse.Namespace) -> int:
    from tqdm import tqdm

    from hydroqc_web.client import Client

    if not (token := os.environ.get("HYDROQC_TOKEN", "").strip()):
        raise InputError("Set HYDROQC_TOKEN to an API token; the Account page makes one.")
    if not 0 < options.chunk_mb <= 1024:
        raise InputError("--chunk-mb must be above 0 and at most 1024.")
    sources = _gather(options.files)
    fields = given(options, ReaderSettings)
    ReaderSettings.parse(fields)
    if options.kind:
        fields["kind"] = options.kind
    if options.replaces:
        if len(sources) > 1:
            raise InputError("--replaces takes one file.")
        fields["replaces"] = options.replaces
    client = Client(options.server, token, options.patience, int(options.chunk_mb * 2**20) + 1)
    client.get(f"surveys/{options.survey}/")
    names, labels = Counter(source.name for source in sources), {}
    for source in sources:
        size = source.path.stat().st_size
        label = source.name if names[source.name] == 1 else os.path.relpath(source.path)
        with tqdm(
            total=size, desc=label, unit="B", unit_scale=True, leave=False, disable=None
        ) as bar:
            dataset, is_new = client.upload(
                source, options.survey, fields, lambda sent: bar.update(sent - bar.n)
            )
        print(
            f"{label}: {'sent' if is_new else 'skipped, already there'} as dataset {dataset}",
            flush=True,
        )
        labels[dataset] = label
    if options.wait or options.strict or options.failed_areas:
        return _report(client, labels, options)
    return 0


def _gather(paths: list[Path]) -> list[Source]:
    files: list[Path] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        files += _files_under(path) if path.is_dir() else [path]
    sources = [Source.of(file) for file in dict.fromkeys(files)]
    along = {
        path
        for source in sources
        for name, path in source.sidecars.items()
        if not is_sidecar(source.name, name)
    }
    mains = [source for source in sources if source.path not in along]
    if not mains:
        raise InputError(f"There are no files to send in {', '.join(map(str, paths))}.")
    return mains


def _files_under(folder: Path) -> list[Path]:
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and path.name.lower() not in _CLUTTER
        and not any(name.startswith(".") for name in path.relative_to(folder).parts)
    ]


def _report(client: "Client", labels: Mapping[int, str], options: argparse.Namespace) -> int:
    status, told = 0, dict[int, Any]()
    labels = _with_lines_gridded(client, labels, options.survey)
    for identifier in labels:  # a band file's run starts only once its depths have been read
        client.wait_for(identifier)
    current = client.get(f"surveys/{options.survey}/status/")["current_datasets"]
    for identifier, label in labels.items():
        dataset, runs = client.wait_for(identifier)
        if dataset["kind"] == "soundings":  # a flier run may have named them, only as evidence
            runs = [run for run in runs if run["check"] == "soundings"]
        if dataset["state"] != "ready":
            print(f"hydroqc: {dataset['message']}", file=sys.stderr)
            status = REFUSED
            continue
        if identifier not in current:
            print(f"{label}: no longer counts; a revision has replaced it")
            continue
        if dataset["kind"] == "attachment":
            print(f"{label}: kept as an attachment")
            continue
        if not runs and dataset["kind"] == "soundings":
            print(f"{label}: not gridded; give the survey a resolution, in its settings")
        elif not runs:
            print(f"{label}: not checked; no automatic check takes it")
        passed = bool(runs)
        for run in runs:
            result = run["result"] or {
                "state": f"not checked ({run['state']})",
                "messages": [run["message"]],
            }
            print(f"{label}: {run['check']}: {result['state']}")
            if run["id"] not in told:
                print("".join(f"  {message}\n" for message in result["messages"]), end="")
            told[run["id"]] = run
            passed &= result["state"] == "pass"
        status = max(status, int(options.strict and not passed))
    if options.failed_areas:
        _save_failed_areas(client, told.values(), options.failed_areas)
    return max(status, int(options.strict and not told))


def _with_lines_gridded(client: "Client", labels: Mapping[int, str], survey: int) -> dict[int, str]:
    """One run checks all lines, so one of them stands for the rest. Their grid comes next."""
    datasets = [client.wait_until_read(identifier) for identifier in labels]
    current = client.get(f"surveys/{survey}/status/")["current_datasets"]
    lines = [
        one["id"]
        for one in datasets
        if (one["kind"], one["state"]) == ("soundings", "ready") and one["id"] in current
    ]
    others = {identifier: labels[identifier] for identifier in labels if identifier not in lines}
    if not lines:
        return others
    _, runs = client.wait_for(lines[-1])
    grids = [grid for run in runs if (grid := run.get("grid"))]
    named = {lines[-1]: listed([labels[line] for line in lines], 2)}
    return others | named | dict.fromkeys(grids, "the grid of all lines")


def _save_failed_areas(client: "Client", runs: Iterable[Any], path: Path) -> None:
    urls = [url for run in runs if (url := run["exports"].get("failed_areas.geojson"))]
    if not urls:  # an empty file would say that nothing need be run again
        raise InputError(f"{path} was not written: the grid checks ran on none of these files.")
    areas = [area for url in urls for area in client.get(url)["features"]]
    try:
        path.write_text(json.dumps({"type": "FeatureCollection", "features": areas}))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from error
    print(f"wrote {len(areas):,} failed areas to {path}")

"""`hydroqc upload`: send files from a vessel, and hear whether they pass."""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from checks.errors import InputError
from checks.io import ReaderSettings, Source, is_sidecar
from hydroqc_web.cli import REFUSED
from hydroqc_web.cli.flags import add_flags, allow_negative_numbers, given

if TYPE_CHECKING:
    from hydroqc_web.client import Client


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.description = "The API token comes from HYDROQC_TOKEN."
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="Files or folders.")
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
    if options.replaces:
        if len(sources) > 1:
            raise InputError("--replaces takes one file.")
        fields["replaces"] = options.replaces
    client = Client(options.server, token, options.patience, int(options.chunk_mb * 2**20) + 1)
    client.get(f"surveys/{options.survey}/")
    datasets = []
    for source in sources:
        size = source.path.stat().st_size
        with tqdm(
            total=size, desc=source.name, unit="B", unit_scale=True, leave=False, disable=None
        ) as bar:
            dataset, is_new = client.upload(
                source, options.survey, fields, lambda sent: bar.update(sent - bar.n)
            )
        print(
            f"{source.name}: {'sent' if is_new else 'skipped, already there'} as dataset {dataset}",
            flush=True,
        )
        datasets.append(dataset)
    if options.wait or options.strict or options.failed_areas:
        return _report(client, datasets, options)
    return 0


def _gather(paths: list[Path]) -> list[Source]:
    files: list[Path] = []
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist.")
        inside = sorted(path.rglob("*")) if path.is_dir() else []
        visible = [
            p for p in inside if not any(n.startswith(".") for n in p.relative_to(path).parts)
        ]
        files += [p for p in visible if p.is_file()] if path.is_dir() else [path]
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


def _report(client: "Client", datasets: list[int], options: argparse.Namespace) -> int:
    status, areas = 0, []
    for identifier in dict.fromkeys(datasets):
        dataset, runs = client.wait_for(identifier)
        if dataset["state"] != "ready":
            print(f"hydroqc: {dataset['message']}", file=sys.stderr)
            status = REFUSED
            continue
        if not runs:
            print(f"{dataset['name']}: not checked; no automatic check takes it")
        passed = bool(runs)
        for run in runs:
            result = run["result"] or {
                "state": f"not checked ({run['state']})",
                "messages": [run["message"]],
            }
            print(f"{dataset['name']}: {run['check']}: {result['state']}")
            print("".join(f"  {message}\n" for message in result["messages"]), end="")
            passed &= result["state"] == "pass"
            if options.failed_areas and (url := run["exports"].get("failed_areas.geojson")):
                areas += client.get(url)["features"]
        status = max(status, int(options.strict and not passed))
    if options.failed_areas:
        try:
            options.failed_areas.write_text(
                json.dumps({"type": "FeatureCollection", "features": areas})
            )
        except OSError as error:
            raise InputError(
                f"{options.failed_areas} cannot be written: {error.strerror}."
            ) from error
        print(f"wrote {len(areas):,} failed areas to {options.failed_areas}")
    return status

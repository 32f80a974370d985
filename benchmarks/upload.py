"""A 2 GB upload, interrupted ten times by `kill -9` of the client or of the server (Linux)."""

import hashlib
import random
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measure import Figure, report
from benchmarks.server import installation

_BYTES, _BREAKS = 2 * 10**9, 10


def _peak_mb(process: Any) -> float:
    return (
        int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0])
        * 1024
        / 1e6
    )


def figures() -> Iterator[Figure]:
    with installation() as site:
        path, digest, dice = site.folder / "large.bin", hashlib.sha256(), random.Random(1)
        with path.open("wb") as file:
            for _ in range(_BYTES // 10**7):
                digest.update(piece := dice.randbytes(10**7))
                file.write(piece)
        server, peaks = site.serve(), []
        (vessel,) = site.accounts("vessel")
        arguments = ["upload", "--server", site.url, "--survey", vessel.survey(), path]
        client = site.start(*arguments, HYDROQC_TOKEN=vessel.token)
        for number in range(1, _BREAKS + 1):
            while sum(
                one["offset"] for one in vessel.api("GET", "uploads/")["results"]
            ) < _BYTES * number / (_BREAKS + 2):
                if client.poll() is not None:
                    raise SystemExit(f"The upload ended too early: {client.log.read_text()}")
                time.sleep(0.05)
            if number % 2:
                peaks.append(_peak_mb(server))
                site.kill(server)
                server = site.serve()
            else:
                site.kill(client)
                client = site.start(*arguments, HYDROQC_TOKEN=vessel.token)
        client.wait(600)
        hashes = [dataset["sha256"] for dataset in vessel.api("GET", "datasets/")["results"]]
        yield Figure(
            f"2 GB upload, {_BREAKS} breaks: arrived with the same SHA-256",
            hashes == [digest.hexdigest()],
            least=1,
        )
        yield Figure(
            f"2 GB upload, {_BREAKS} breaks: the server's peak memory",
            max(*peaks, _peak_mb(server)),
            "MB",
            300,
        )


if __name__ == "__main__":
    report(figures())

"""The vessel's side of the API. It keeps no state: the server knows what has arrived."""

import base64
import hashlib
import json
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urljoin, urlsplit

import requests

from checks.errors import InputError
from checks.io import Source

_TRY_AGAIN = {408, 423, 429, 500, 502, 503, 504}
_WRONG_OFFSET, _BAD_CHECKSUM = 409, 460
_MOST_INLINE_BYTES = 100_000  # of sidecars in a header, of which the server takes 256 KB
_TIMEOUTS = (15, 600)  # to connect; to be answered, which may mean hashing a huge file


class Client:
    def __init__(self, server: str, token: str, patience: float, chunk_bytes: int) -> None:
        if urlsplit(server).scheme not in ("http", "https") or not urlsplit(server).hostname:
            raise InputError(f"--server must be a URL such as https://host, not {server!r}.")
        self._base = f"{server.rstrip('/').removesuffix('/api/v1')}/api/v1/"
        self._patience, self._chunk_bytes = patience, chunk_bytes
        self._session = requests.Session()
        self._session.headers.update({"Authorization": f"Token {token}", "Tus-Resumable": "1.0.0"})

    def _send(
        self, method: str, path: str, expected: tuple[int, ...] = (), **options: Any
    ) -> requests.Response:
        """Retry with back-off while the link or the server is down."""
        # Only the path of a URL in an answer is used, so the token never goes to another host.
        url = urljoin(self._base, urlsplit(path)._replace(scheme="", netloc="").geturl())
        deadline, pause = time.monotonic() + self._patience, 0.5
        while True:
            try:
                response = self._session.request(
                    method, url, timeout=_TIMEOUTS, allow_redirects=False, **options
                )
            except requests.exceptions.SSLError as error:
                if "CERTIFICATE" in str(error):
                    raise InputError(f"The server's certificate is not trusted: {error}") from error
                cause = "the secure connection broke"
            except requests.RequestException as error:
                cause = f"no answer ({type(error).__name__})"
            else:
                if response.status_code < 300 or response.status_code in expected:
                    return response
                cause = _detail(response)
                if response.status_code not in _TRY_AGAIN:
                    raise InputError(f"The server refused: {cause}")
            if time.monotonic() + pause > deadline:
                raise InputError(f"Gave up on {self._base}: {cause}. Run this again to resume.")
            print(f"{cause}; trying again in {pause:g} s", file=sys.stderr)
            time.sleep(pause)
            pause = min(pause * 2, 30)

    def get(self, path: str, **query: Any) -> Any:
        response = self._send("GET", path, params=query)
        try:
            return response.json()
        except ValueError:
            raise InputError(f"{self._base} does not answer as a HydroQC server does.") from None

    def upload(
        self,
        source: Source,
        survey: int,
        fields: Mapping[str, Any],
        progress: Callable[[int], object],
    ) -> tuple[int, bool]:
        """The dataset's id, and whether anything had to be sent."""
        with source.path.open("rb") as file:
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        sidecars = {
            name: path.read_bytes()
            for name, path in source.sidecars.items()
            if not name.lower().endswith(".ovr")
        }
        along = {name: hashlib.sha256(data).hexdigest() for name, data in sidecars.items()}
        for known in self.get("datasets/", survey=survey, sha256=sha256)["results"]:
            if (
                not known["withdrawn"]
                and {s["name"]: s["sha256"] for s in known["sidecars"]} == along
            ):
                if fields.get("replaces") not in (None, known["id"], known["replaces"]):
                    raise InputError(
                        f"{source.name} is already dataset {known['id']}, so it cannot replace "
                        f"dataset {fields['replaces']}. To go back to it, withdraw that one."
                    )
                answers = {name: value for name, value in fields.items() if name != "replaces"}
                if answers:
                    self._send("PATCH", f"datasets/{known['id']}/", json=answers)
                return known["id"], False
        if sum(map(len, sidecars.values())) > _MOST_INLINE_BYTES:
            return self._upload_together(source, sidecars, {"survey": survey, **fields}), True
        if sidecars:
            fields = {
                **fields,
                "sidecars": json.dumps({name: _base64(data) for name, data in sidecars.items()}),
            }
        size = source.path.stat().st_size
        if begun := self.get("uploads/", survey=survey, sha256=sha256)["results"]:
            url = f"uploads/{begun[0]['id']}/"
        else:
            metadata = {"survey": survey, "filename": source.name, "sha256": sha256, **fields}
            pairs = (
                f"{name} {_base64(str(value).encode(errors='replace'))}"
                for name, value in metadata.items()
            )
            headers = {"Upload-Length": str(size), "Upload-Metadata": ",".join(pairs)}
            url = self._send("POST", "uploads/", headers=headers).headers["Location"]
        self._send_chunks(url, source.path, size, progress)
        return self.get(url)["dataset"], True

    def _send_chunks(
        self, url: str, path: Path, size: int, progress: Callable[[int], object]
    ) -> None:
        offset, failures = self.get(url)["offset"], 0
        with path.open("rb") as file:
            while offset < size:
                progress(offset)
                file.seek(offset)
                if not (chunk := file.read(min(self._chunk_bytes, size - offset))):
                    raise InputError(f"{path.name} shrank while it was being sent.")
                headers = {
                    "Content-Type": "application/offset+octet-stream",
                    "Upload-Offset": str(offset),
                    "Upload-Checksum": f"sha256 {_base64(hashlib.sha256(chunk).digest())}",
                }
                response = self._send(
                    "PATCH", url, (_WRONG_OFFSET, _BAD_CHECKSUM), data=chunk, headers=headers
                )
                if response.ok:
                    offset, failures = int(response.headers["Upload-Offset"]), 0
                    continue
                # An answer may have been lost after the chunk was stored.
                state, failures = self._send("GET", url, (404,)), failures + 1
                if not state.ok or failures > 3:
                    raise InputError(f"The server refused {path.name}: {_detail(response)}")
                offset = state.json()["offset"]

    def _upload_together(
        self, source: Source, sidecars: Mapping[str, bytes], fields: Mapping[str, Any]
    ) -> int:
        """In one request, which cannot resume. Only shapefiles and the like need this."""
        files = [
            ("file", named) for named in {source.name: source.path.read_bytes(), **sidecars}.items()
        ]
        return int(self._send("POST", "datasets/", data=fields, files=files).json()["id"])

    def wait_until_read(self, dataset_id: int) -> dict[str, Any]:
        while (dataset := self.get(f"datasets/{dataset_id}/"))["state"] == "ingesting":
            time.sleep(1)
        return dict(dataset)

    def wait_for(self, dataset_id: int) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The dataset once it is read, and the latest run of each check once those have ended."""
        while True:
            dataset = self.get(f"datasets/{dataset_id}/")
            listed = self.get("runs/", dataset=dataset_id, page_size=1000)["results"]
            runs = list({run["check"]: run for run in listed}.values())
            if dataset["state"] != "ingesting" and not any(
                run["state"] in ("queued", "running") for run in runs
            ):
                return dataset, runs
            time.sleep(1)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def _detail(response: requests.Response) -> str:
    try:
        return str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        moved = response.headers.get("Location")
        return f"HTTP {response.status_code} {response.reason}" + (f" to {moved}" if moved else "")

"""QAJSON 0.1.4, the format in which QAX exchanges checks and their outcomes."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from checks.result import Result

Entry = dict[str, Any]

# QAX writes "Coverage Area" for a polygon, which its own schema rejects.
_FILE_TYPES = {"grid": "Survey DTMs", "grids": "Survey DTMs", "coverage": "Pink Chart"}
_STATUSES = {"queued": "queued", "running": "running", "cancelled": "aborted", "failed": "failed"}


def entry(
    result: Result,
    identity: Mapping[str, str],
    parameters: Mapping[str, Any],
    state: str,
    messages: Sequence[str],
    data: Mapping[str, Any],
    status: str = "completed",
) -> Entry:
    execution = {"status": status, "start": result.started or None, "end": result.finished or None}
    if status != "completed":
        execution["error"] = " ".join(messages)
    files = [
        {"path": file["name"], "file_type": _FILE_TYPES.get(role, "unknown")}
        for role, files in result.inputs.items()
        for file in files
    ]
    params = [
        {"name": name, "value": value} for name, value in parameters.items() if value is not None
    ]
    outputs = {
        "execution": execution,
        "messages": list(messages),
        "data": data,
        "check_state": state,
    }
    return {
        "info": {**identity, "version": "1"},
        "inputs": {"files": files, "params": params},
        "outputs": outputs,
    }


def unfinished_entry(
    check: str, title: str, files: Sequence[str], state: str, message: str
) -> Entry:
    """For a run that has no result, which is never a pass."""
    result = Result([], inputs={"grid": [{"name": name} for name in files]})
    identity = {"id": f"hydroqc.{check}", "name": title}
    messages = [message or f"The run is {state}."]
    return entry(
        result,
        identity,
        {},
        "fail" if state == "failed" else "warning",
        messages,
        {},
        _STATUSES.get(state, "aborted"),
    )


def document(entries: Iterable[Entry]) -> dict[str, Any]:
    checks = _without_nulls(list(entries))
    return {
        "qa": {
            "version": "0.1.4",
            "raw_data": {"checks": []},
            "survey_products": {"checks": checks},
        }
    }


def _without_nulls(value: Any) -> Any:
    """QAX cannot open a document that has them."""
    if isinstance(value, Mapping):
        return {key: _without_nulls(item) for key, item in value.items() if item is not None}
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        return [_without_nulls(item) for item in value]
    return value


def write(path: Path, entries: Iterable[Entry]) -> None:
    path.write_text(json.dumps(document(entries), allow_nan=False), "utf-8")

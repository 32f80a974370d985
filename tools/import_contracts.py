"""An import-linter contract: an underscored module or name is used only in its own package."""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from importlinter import Contract, ContractCheck, output


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__")


def _imported(tree: ast.AST) -> Iterator[tuple[int, list[str]]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module:
            yield from ((node.lineno, [*node.module.split("."), one.name]) for one in node.names)
        elif isinstance(node, ast.Import):
            yield from ((node.lineno, one.name.split(".")) for one in node.names)


def private_imports(path: Path, source: str) -> Iterator[str]:
    """Each import, in the module at this relative path, of what is private to another package."""
    package = list(path.parent.parts)
    for line, parts in _imported(ast.parse(source)):
        if any(map(_is_private, parts)) and package not in (parts[:-1], parts[:-2]):
            yield f"{path}:{line} imports {'.'.join(parts)}"


class PrivateNames(Contract):
    def check(self, graph: Any, verbose: bool, **kwargs: Any) -> ContractCheck:
        found = [
            fault
            for root in self.session_options["root_packages"]
            for path in sorted(Path(root).rglob("*.py"))
            for fault in private_imports(path, path.read_text("utf-8"))
        ]
        return ContractCheck(kept=not found, metadata={"faults": found})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for fault in check.metadata["faults"]:
            output.print_error(fault)

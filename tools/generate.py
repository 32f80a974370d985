"""Writes the files that follow from the code: `python3 run.py exec python -m tools.generate`."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import FunctionType
from typing import Any, get_args

import hydroqc
from checks.io import ReaderSettings
from checks.signatures import Keyword, keywords_of

ROOT = Path(__file__).resolve().parent.parent

_KEYWORDS_HEAD = '''"""The calls' keywords, for type checkers. `tools.generate` writes this."""
# fmt: off

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Literal, TypedDict
'''
_REFERENCE_HEAD = """# Reference of the Python calls

`tools/generate.py` writes this page from the code. [The library](library.md) shows them in use.

Every check takes `out`, a folder for its exports, and `threads`. Most take `block`, the rows and
columns of a part of the work. Neither `threads` nor `block` can change a result.
"""


def _public() -> list[Any]:
    """The calls, then the types."""
    return sorted((getattr(hydroqc, name) for name in hydroqc.__all__), key=inspect.isclass)


def keywords_module() -> str:
    classes = []
    for call in (one for one in _public() if hasattr(one, "keywords")):
        (typed,) = get_args(call.__annotations__[inspect.getargs(call.__code__).varkw])
        fields = "".join(f"    {keyword.name}: {keyword.type}\n" for keyword in call.keywords)
        classes.append(f"class {typed.__name__}(TypedDict, total=False):\n{fields}")
    return "\n\n".join([_KEYWORDS_HEAD, *classes])


def _table(keywords: list[Keyword]) -> Iterator[str]:
    yield "| Keyword | Default | Unit | Meaning |\n|---|---|---|---|"
    for one in keywords:
        yield f"| `{one.name}` | `{one.default!r}` | {one.unit} | {one.help} |"
    yield ""


def _prose(documented: Any) -> str:
    """A docstring without its examples and its list of keywords."""
    return re.split(r"\n\n(?:>>>|Keywords:)", inspect.cleandoc(documented.__doc__ or ""))[0]


def _call(call: Any, shared: list[Keyword]) -> Iterator[str]:
    keywords = getattr(call, "keywords", [])
    named = {keyword.name for keyword in keywords}
    signature = inspect.signature(call)
    own = [
        one.replace(annotation=one.empty)
        for one in signature.parameters.values()
        if one.name not in named
    ]
    shown = str(inspect.Signature(own)).removesuffix(")") + (", …)" if keywords else ")")
    yield f"## {call.__name__}\n\n`{call.__name__}{shown}`\n\n{_prose(call)}\n"
    if further := [keyword for keyword in keywords if keyword not in shared]:
        yield from _table(further)
    if len(further) < len(keywords):
        yield "It also takes the [reader settings](#reader-settings).\n"


def _type(kind: type) -> Iterator[str]:
    yield f"## {kind.__name__}\n\n{_prose(kind)}\n"
    if fields := inspect.get_annotations(kind):
        yield f"Fields: {', '.join(f'`{name}`' for name in fields)}.\n"
    members = [
        f"- `{name}`: {_prose(member).splitlines()[0]}"
        for name, member in vars(kind).items()
        if not name.startswith("_")
        and isinstance(member, property | FunctionType)
        and member.__doc__
        and getattr(getattr(member, "fget", member), "__name__", "") == name
    ]
    if members:
        yield from (*members, "")


def reference_page() -> str:
    shared, lines = keywords_of(ReaderSettings), [_REFERENCE_HEAD]
    for one in _public():
        lines += _type(one) if inspect.isclass(one) else _call(one, shared)
    return "\n".join([*lines, "## Reader settings\n", *_table(shared)])


def generated() -> dict[Path, str]:
    return {
        ROOT / "checks/keywords.py": keywords_module(),
        ROOT / "docs/reference.md": reference_page(),
    }


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")

"""Charts as SVG files, drawn from the layout that the pages and the report use."""

import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

from checks.charts import HEIGHT, WIDTH, Drawing, lay_out
from checks.result import Chart, Result

Sheets = Mapping[str, Sequence[Chart]]  # by file name, the charts that one picture holds

_COLUMNS, _MARGIN, _TITLE_LINE, _TITLE_LETTERS = 3, 12, 14, 58
_ZOOM = 2  # the size at which a viewer opens it
_INK, _MUTED = "#1c2733", "#566371"


def file_word(text: object) -> str:
    """Any text as part of a file's name, on any system."""
    return re.sub(r"[\W_]+", "_", str(text).lower()).strip("_")[:50] or "_"


def named_apart(sheets: Iterable[tuple[str, Sequence[Chart]]]) -> dict[str, Sequence[Chart]]:
    """By their stems as SVG files, numbered where two are alike."""
    found: dict[str, Sequence[Chart]] = {}
    for stem, charts in sheets:
        name = f"{stem}.svg"
        found[f"{stem}-{len(found)}.svg" if name in found else name] = charts
    return found


def sheet_for_each_chart(result: Result) -> dict[str, Sequence[Chart]]:
    """Named for its title, and for the input if there is one, as several may share a folder."""
    files = next(iter(result.inputs.values()), ())
    prefix = f"{file_word(Path(files[0]['name']).stem)}." if len(files) == 1 else ""
    return named_apart(
        (prefix + file_word(chart.title.partition(";")[0]), [chart]) for chart in result.charts
    )


def write_sheets(folder: Path, sheets: Sheets) -> None:
    for name, charts in sheets.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(as_svg(charts), "utf-8")


def as_svg(charts: Sequence[Chart]) -> str:
    """One picture, with up to three charts to a row."""
    drawings = list(map(lay_out, charts))
    titles = [textwrap.wrap(one.title, _TITLE_LETTERS, max_lines=2) for one in drawings]
    head = _TITLE_LINE * max(map(len, titles)) + 2
    across, down = WIDTH + 2 * _MARGIN, HEIGHT + head + 2 * _MARGIN
    width, height = across * min(len(charts), _COLUMNS), down * -(-len(charts) // _COLUMNS)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'width="{_ZOOM * width}" height="{_ZOOM * height}" font-family="sans-serif" '
        f'font-size="10" fill="{_MUTED}">',
        f"<title>{_text(drawings[0].title)}</title>",
        f'<rect width="{width}" height="{height}" fill="#ffffff"/>',
    ]
    for number, (drawing, title) in enumerate(zip(drawings, titles, strict=True)):
        row, col = divmod(number, _COLUMNS)
        parts.append(
            f'<g transform="translate({col * across + _MARGIN} {row * down + _MARGIN + head})">'
        )
        parts += [
            f'<text x="2" y="{_TITLE_LINE * line + 9 - head}" font-size="11" font-weight="bold" '
            f'fill="{_INK}">{_text(words)}</text>'
            for line, words in enumerate(title)
        ]
        parts += [*_shapes(drawing), "</g>"]
    return "\n".join([*parts, "</svg>\n"])


def _shapes(drawing: Drawing) -> Iterator[str]:
    for line in drawing.lines:
        points = " ".join(f"{x:g},{y:g}" for x, y in line.points)
        dashes = ' stroke-dasharray="4 3"' * line.dashed
        yield (
            f'<polyline points="{points}" fill="none" stroke="{line.colour}" '
            f'stroke-width="{line.width:g}"{dashes}/>'
        )
    for box in drawing.boxes:
        yield (
            f'<rect x="{box.x:g}" y="{box.y:g}" width="{box.width:g}" height="{box.height:g}" '
            f'fill="{box.colour}"/>'
        )
    for label in drawing.labels:
        place = f'x="{label.x:g}" y="{label.y:g}" text-anchor="{label.anchor}"'
        yield f"<text {place}>{_text(label.text)}</text>"


def _text(words: str) -> str:
    return escape("".join(letter if letter.isprintable() else " " for letter in words))

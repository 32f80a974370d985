"""HTML for notebooks. Every value is escaped, since names and messages hold users' text."""

from collections.abc import Iterable
from html import escape


def element(tag: str, value: object) -> str:
    text = "" if value is None else escape(str(value))
    return f'<{tag} style="text-align: left">{text}</{tag}>'


def html_table(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    head = "".join(element("th", heading) for heading in headings)
    body = "".join(f"<tr>{''.join(element('td', cell) for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"

"""How a scenario or a result shows in a notebook: a few small tables, and its warnings.

There are no colours, so that the notebook's own theme holds, light or dark.
"""

import html
import re
from collections.abc import Sequence

from tewor_sim.io.text import printable
from tewor_sim.table import Table

MOST_ROWS, _MOST_WARNINGS = 12, 8
_STARTS_MATH = re.compile(r"[$\\]")
_TYPED = re.compile(r"`([^`]+)`")


def view(title: str, *parts: Table | str, warnings: Sequence[str]) -> str:
    """The HTML for `_repr_html_`. A string among the `parts` is a line of text."""
    shown = [_line(part) if isinstance(part, str) else _table(part) for part in parts]
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><strong>{_escaped(title)}</strong></p>{''.join(shown)}{_warnings(warnings)}</div>"
    )


def _escaped(text: object) -> str:
    # Not every notebook heeds the classes above, but no formula runs across elements.
    return _STARTS_MATH.sub(r"<span>\g<0></span>", html.escape(printable(str(text))))


def _prose(text: str) -> str:
    return _TYPED.sub(r"<code>\1</code>", _escaped(text))


def _line(text: str) -> str:
    return f"<p>{_prose(text)}</p>" if text else ""


def _table(table: Table) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        sides = ("left" if k < table.text_columns else "right" for k in range(len(cells)))
        tagged = (
            f'<{tag} style="text-align: {side}">{_escaped(cell)}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(tagged)}</tr>"

    headings, rows = table.as_text(MOST_ROWS)
    if not rows:
        return ""
    head = row("th", [heading.replace("-\n", "").replace("\n", " ") for heading in headings])
    body = "".join(row("td", cells) for cells in rows)
    more = (table.total or len(table.rows)) - len(rows)
    return (
        f'{_line(table.title)}<table style="margin-left: 0"><thead>{head}</thead>'
        f"<tbody>{body}</tbody></table>{_line(f'… and {more:,} more' if more else '')}"
    )


def _warnings(warnings: Sequence[str]) -> str:
    if not warnings:
        return ""
    shown = list(warnings[:_MOST_WARNINGS])
    if more := len(warnings) - len(shown):
        shown.append(f"… and {more:,} more in `.warnings`")
    items = "".join(f"<li>{_prose(text)}</li>" for text in shown)
    return f"<p><strong>Warnings</strong></p><ul>{items}</ul>"

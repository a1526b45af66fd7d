"""The pieces of a self-contained HTML page. Every text that passes through here is escaped."""

from __future__ import annotations

import base64
import html
import io
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from jaxeos.errors import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 14px/1.5 system-ui, sans-serif; max-width: 66rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin-top: 2rem; border-bottom: 1px solid #d0d7de }
div { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .5rem; border-bottom: 1px solid #e6eaef; text-align: left; vertical-align: top }
td { overflow-wrap: anywhere }
.numbers td, .numbers thead th { text-align: right; overflow-wrap: normal }
.numbers td { white-space: nowrap }
img { width: 100% }
pre { background: #f3f5f7; padding: .7rem; white-space: pre-wrap; overflow-wrap: anywhere }
"""


def page(title: str, parts: Iterable[str]) -> str:
    head = [
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        element("title", title),
        f"<style>{_STYLE}</style>",
        element("h1", title),
    ]
    return "\n".join([*head, *parts, "</html>\n"])


def element(tag: str, text: str) -> str:
    return f"<{tag}>{_escaped(text)}</{tag}>"


def bullets(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(element('li', text) for text in texts)}</ul>"


def table(rows: Iterable[Sequence[Any]], header: Sequence[str] = (), digits: int = 6) -> str:
    """Rows led by their labels. With a header the cells are numbers, and without one they are text."""

    def cell(value: Any) -> str:
        text = value if isinstance(value, str) else "–" if math.isnan(value) else f"{value:.{digits}g}"
        return element("td", text)

    head = f"<thead><tr>{''.join(element('th', name) for name in ['', *header])}</tr></thead>" * bool(header)
    body = "\n".join(f"<tr>{element('th', label)}{''.join(map(cell, cells))}</tr>" for label, *cells in rows)
    return f'<div><table class="{"numbers" if header else "facts"}">{head}\n{body}</table></div>'


def image(figure: Figure, description: str) -> str:
    from matplotlib import rc_context

    content = io.BytesIO()
    with rc_context({"svg.hashsalt": "jaxeos"}):  # so that the same fit gives the same file
        figure.savefig(content, format="svg", metadata={"Date": None})
    encoded = base64.b64encode(content.getvalue()).decode()
    return f'<img alt="{_escaped(description)}" src="data:image/svg+xml;base64,{encoded}">'


def _escaped(text: str) -> str:
    return html.escape(printable(text))

"""Text in HTML, Markdown and CSV. Users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable
from html import escape


def html_text(text: object) -> str:
    """Text that stays text: no markup, and no maths for MathJax to find."""
    safe = escape(str(text))
    return f'<span class="tex2jax_ignore mathjax_ignore">{safe}</span>' if re.search(r"[$\\]", safe) else safe


def markdown_text(text: object) -> str:
    """Text that stays text in Markdown, even in the cell of a table."""
    safe = re.sub(r"[\\`*_{}\[\]<>|#$&!~]", lambda mark: f"&#{ord(mark[0])};", " ".join(str(text).split()))
    return f'<span class="tex2jax_ignore mathjax_ignore">{safe}</span>' if re.search(r"[$\\]", str(text)) else safe


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """CSV in which a spreadsheet finds no formula: risky text gets a leading apostrophe."""
    file = io.StringIO()
    csv.writer(file).writerows(
        [f"'{x}" if isinstance(x, str) and re.match(r"[\t\r\n]|\s*[-=+@]", x) else x for x in row] for row in rows
    )
    return file.getvalue()

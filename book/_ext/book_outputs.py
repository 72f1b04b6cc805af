"""An IPython extension for the kernels that run the chapters while the book is built.

A page has no kernel, so each figure writes its downloads, and each block of sliders becomes HTML that works alone.
"""

import json
import os
from base64 import b64encode
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from IPython.display import display

from reproduce.show import style
from reproduce.show.captions import CaptionedFigure, Picture
from reproduce.show.controls import TEMPLATES, LiveWidget
from reproduce.show.live_outbreak.widget import Outbreak
from reproduce.show.series_explorer.widget import Explorer

_PAGE = TEMPLATES.from_string(Path(__file__).with_name("sliders_page.html").read_text(encoding="utf-8"))


def drawing_code(shown: CaptionedFigure) -> str:
    """The program that draws our version of one of a paper's figures. Any other figure has none."""
    if shown.paper is None or shown.number is None:
        return ""
    number = shown.number if shown.number.isdigit() else repr(shown.number)
    call = f'show.figure(rp.load_paper("{shown.paper.key}"), {number}, width=6.8)'
    return f'import reproduce as rp\nfrom reproduce import show\n\n{call}.savefig("figure.pdf")'


def export(folder: Path, picture: Picture) -> bytes:
    """Write a figure's downloads and its record. Gives the PNG, which the page later replaces with the SVG."""
    shown = picture.of
    record = {
        "title": shown.title,
        "caption": shown.caption,
        "provenance": shown.provenance,
        "paper": shown.paper and shown.paper.key,
        "number": shown.number,
        "credit": shown.credit,
        "whose": shown.whose,
        "caveats": shown.caveats,
        "code": drawing_code(shown),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for form in ("png", "svg", "pdf", "csv"):
        shown.savefig(folder / f"{shown.anchor}.{form}", dpi=200)
    (folder / f"{shown.anchor}.json").write_text(json.dumps(record), encoding="utf-8")
    return (folder / f"{shown.anchor}.png").read_bytes()


def _page(widget: LiveWidget, data: dict[str, Any], **changes: object) -> str:
    """A widget's block with some `changes` to its context, followed by its data and its script."""
    html = TEMPLATES.get_template(widget.template).render(widget.context | changes).strip()
    return _PAGE.render(html=html, data=data, code=widget.code)


def _explorer_page(widget: Explorer) -> str:
    """The page stores a frame for every position of the sliders, and each distinct curve once."""
    plot, frames, curves = widget.plot, {}, dict[Any, int]()
    alone = [x.name for x in plot.controls if x.name in plot.model.values and plot.one_at_a_time]
    # Positions that share a reference solution come together, so that it is solved once.
    ordered = sorted(plot.controls, key=lambda x: x.name not in plot.model.values and x.name != "caputo")
    together = [x for x in ordered if x.name not in alone]
    changes = [{x.name: value} for x in ordered if x.name in alone for value in x.values] or [{}]
    for change, values in product(changes, product(*(x.values for x in together))):
        position = widget.start | change | dict(zip((x.name for x in together), values, strict=True))
        *marks, shown = widget.frame_at(position)
        key = " ".join(str(x.values.index(position[x.name])) for x in plot.controls)
        frames[key] = [*marks, *(curves.setdefault(tuple(curve), len(curves)) for curve in shown)]
    return _page(widget, {"frames": frames, "curves": list(curves), "alone": alone}, others=[], alone=alone)


def as_page(widget: Explorer | Outbreak) -> str:
    """A block of sliders as HTML that needs no kernel. An outbreak shows its still picture until its script runs."""
    if isinstance(widget, Explorer):
        return _explorer_page(widget)
    picture = b64encode(style.file_bytes(widget.figure, "svg")).decode() if widget.figure else ""
    return _page(widget, widget.data, picture=picture)


def _display_page(widget: Explorer | Outbreak) -> None:
    display({"text/plain": repr(widget), "text/html": as_page(widget)}, raw=True)


def load_ipython_extension(shell: Any) -> None:
    """Called by IPython. The variable BOOK_FIGURES names the folder for the downloads."""
    formatter = shell.display_formatter
    formatter.formatters["image/png"].for_type(Picture, partial(export, Path(os.environ["BOOK_FIGURES"])))
    formatter.ipython_display_formatter.for_type(LiveWidget, _display_page)

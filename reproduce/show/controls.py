"""What the sliders share. Each is HTML with a script, which runs on the book's page and in a notebook alike."""

from collections.abc import Sequence
from math import isclose
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import jinja2
import numpy as np
import traitlets

from ..names import pretty
from ..printing import number
from .style import colour

FOLDER = Path(__file__).parent
INTERVALS = 100  # of a track, so that an arrow key moves a slider by 1%
TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(FOLDER), autoescape=True, trim_blocks=True, lstrip_blocks=True
)
TEMPLATES.globals.update(colour=colour, number=number, pretty=pretty)


class Control(NamedTuple):
    """A slider that stops at each of `values`."""

    name: str
    symbol: str
    values: Sequence[float]
    start: float
    meaning: str = ""


def track(low: float, high: float, start: float, *, log: bool = False) -> list[float]:
    """Round values from `low` to `high`, and `start` among them. A logarithmic track may begin with a stop at 0."""
    first, high = min(low or high / 1000, start or high) if log else min(low, start), max(high, start)
    spaced = (np.geomspace if log else np.linspace)(first, high, INTERVALS + 1)[1:-1].tolist()
    rounded = (float(f"{x:.{3 if log else 4}g}") for x in spaced)
    inner = (x for x in rounded if first < x < high and not isclose(x, start))
    return sorted({low, first, *inner, start, high})


def script(*patterns: str) -> str:
    """Some files of JavaScript, which between them define `start(root, data, kernel)`."""
    return "\n".join(file.read_text(encoding="utf-8") for x in patterns for file in sorted(FOLDER.glob(x)))


class LiveWidget(anywidget.AnyWidget):
    """Shows its `template`, filled from `context`, and calls the script `code` with `data`.

    A subclass also gives `__repr__`, which describes it in words.
    """

    html, data = traitlets.Unicode().tag(sync=True), traitlets.Dict().tag(sync=True)
    template, code, _css = "", "", script("sliders.css")

    def __init__(self, context: dict[str, Any], data: dict[str, Any]) -> None:
        self.context, self._esm = context, self.code + script("notebook.js")
        super().__init__(html=TEMPLATES.get_template(self.template).render(context).strip(), data=data)

    def still(self) -> dict[str, Any]:
        """What a saved notebook keeps for nbval, and for a viewer that has no kernel."""
        return {"text/plain": repr(self)}

    def _repr_mimebundle_(self, **options: Any) -> Any:
        forms, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        return forms | self.still(), metadata

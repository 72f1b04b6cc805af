"""A finished figure: its picture, its caption, and a record of the data that was drawn.

nbval skips pictures, so the record travels as the picture's plain text, which nbval does compare.
"""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from html import escape
from pathlib import Path

from IPython.display import display
from matplotlib.figure import Figure

from ..errors import ModelError, quoted, require
from ..html import csv_text, html_text
from ..model import Model
from ..names import pretty
from ..paper import Paper
from ..printing import number
from . import style
from .figure_data import record, rows

# Matplotlib's Computer Modern fonts have no valid date, and fontTools warns of that whenever a PDF embeds one.
logging.getLogger("fontTools.ttLib.tables._h_e_a_d").addFilter(lambda record: "timestamp" not in record.getMessage())


def value_label(model: Model, name: str) -> str:
    """Such as "β" for a parameter, and "S(0)" for a compartment's initial value."""
    return f"{name}(0)" if name in model.compartments else pretty(name)


def values_text(model: Model, skip: Sequence[str | None] = ()) -> str:
    """All of a model's values on one line."""
    return ", ".join(
        f"{value_label(model, name)} = {number(float(value), 10)}"
        for name, value in model.values.items()
        if value is not None and name not in skip
    )


def require_models(models: object) -> None:
    if not isinstance(models, Mapping) or not all(isinstance(model, Model) for model in models.values()):
        raise ModelError(f'models must be a dict from labels to models, as in {{"SIR": model}}, not {quoted(models)}.')


def split_title(caption: str) -> tuple[str, str]:
    """The first sentence, without its full stop, and the rest."""
    abbreviations = r"(?<!\bet al\.)(?<!\b[Ff]ig\.)(?<!\b[Ee]q\.)(?<!\bvs\.)(?<!\b[A-Za-z]\.[A-Za-z]\.)"
    title, *rest = re.split(rf"(?<=[.?]){abbreviations} ", " ".join(caption.split()), maxsplit=1)
    return title.rstrip("."), "".join(rest)


def sentence(text: str) -> str:
    """With a full stop, unless it has its own mark."""
    return text if text.endswith((".", "?", "!")) else f"{text}."


def detached(figure: Figure) -> Figure:
    """A figure that a notebook drew, closed in pyplot so that the notebook doesn't display it twice."""
    require("The figure", figure, Figure, "a Matplotlib figure, as in fig, ax = plt.subplots()")
    if figure.canvas.manager is not None:
        from matplotlib import pyplot

        pyplot.close(figure)
    return figure


@dataclass(repr=False)
class CaptionedFigure:
    """A figure with its caption, which a notebook displays. `figure` is the Matplotlib figure."""

    figure: Figure
    name: str
    title: str
    caption: str
    paper: Paper | None
    provenance: Mapping[str, str]
    rows: Sequence[Sequence[str]] = ()  # for the CSV file, if its data are not curves
    number: str | None = None  # in the paper, if this is one of its figures and no value was changed
    whose: str = ""  # for a paper's figure, "Our version of Figure 2 of …"
    caveats: str = ""  # and the sentences that say how it may differ from the original

    @property
    def credit(self) -> str:
        """What every file of our version of a paper's figure says."""
        return self.whose and f"{self.whose}. {self.caveats}"

    @property
    def anchor(self) -> str:
        """Its anchor in the book, and the name of its files."""
        return re.sub(r"[^\w-]", "_", f"fig-{self.paper.key}-{self.name}" if self.paper else f"fig-{self.name}")

    def to_csv(self) -> str:
        """Every point that is drawn."""
        head, *points = self.rows or rows(self.figure)
        if self.credit and points:
            head, points = [*head, "note"], [[*x, "" if n else self.credit] for n, x in enumerate(points)]
        return csv_text([head, *points])

    def savefig(self, path: str | Path, dpi: int = 300) -> None:
        """Save the picture as a PDF, SVG or PNG file, or its points as a CSV file."""
        if (form := Path(path).suffix.lower()[1:]) not in ("pdf", "svg", "png", "csv"):
            raise ModelError(f"The file's name must end in .pdf, .svg, .png or .csv, unlike {quoted(str(path))}.")
        if form == "csv":
            Path(path).write_bytes(self.to_csv().encode("utf-8-sig"))
        else:
            Path(path).write_bytes(style.file_bytes(self.figure, form, dpi, self.credit or self.title))

    def __repr__(self) -> str:
        return "\n".join([self.title, *(" | ".join(row) for row in self.rows), *record(self.figure)])

    def to_html(self, without: Sequence[str] = ()) -> str:
        """The title, the caption `without` some of its sentences, and the provenance in a fold."""
        caption = reduce(lambda text, shared: text.replace(f" {shared}", ""), without, self.caption)
        folded = "".join(f"<p><b>{name}.</b> {html_text(text)}</p>" for name, text in self.provenance.items() if text)
        return (
            f'<div class="rp-caption" data-figure="{escape(self.anchor)}">'
            f"<p><b>{html_text(sentence(self.title))}</b> {html_text(caption)}</p>"
            f"<details><summary>Provenance</summary>{folded}</details></div>"
        )

    def display(self, without: Sequence[str] = ()) -> None:
        """Show the picture and then the caption, from anywhere in a cell."""
        display(Picture(self))
        display({"text/html": self.to_html(without), "text/plain": self.caption}, raw=True)

    _ipython_display_ = display


@dataclass(repr=False)
class Picture:
    """A figure without its caption, as a notebook displays it."""

    of: CaptionedFigure

    def __repr__(self) -> str:
        return repr(self.of)

    def _repr_png_(self) -> bytes:
        return style.file_bytes(self.of.figure, "png")


def caption(
    fig: Figure,
    name: str,
    caption: str,
    *,
    method: str = "",
    models: Mapping[str, Model] | None = None,
    paper: Paper | None = None,
) -> CaptionedFigure:
    """Give a figure that you drew with Matplotlib a caption. Make this the last line of the cell.

    The first sentence of the caption is the title, and `name` goes into the figure's link. `method` and the values
    of the labelled `models` are listed as its provenance. The picture is left as you drew it. Its lines, scatter
    plots, bars, areas and contour lines go into its CSV file.
    """
    figure = detached(fig)
    require_models(models := models or {})
    require("caption", caption, str, "text")
    require("paper", paper, Paper | None, "the result of load_paper")
    if not isinstance(name, str) or not re.fullmatch(r"[\w-]+", name):
        raise ModelError(f"A figure's name goes into its link, so use letters, digits and -, not {quoted(name)}.")
    values = " ".join(f"{label}: {values_text(x)}." if label else values_text(x) for label, x in models.items())
    provenance = {"Method": method, "Values": values, "Our choices": "We designed this figure. It is in no paper."}
    return CaptionedFigure(figure, name, *split_title(caption), paper, provenance)

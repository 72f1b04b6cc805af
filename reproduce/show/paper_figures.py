"""Our versions of a paper's figures, computed from its equations. We have not seen the originals."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
import sympy as sp
from IPython.display import display

from ..errors import ModelError, listed, located, quoted, require
from ..html import html_text
from ..model import Table
from ..names import pretty
from ..paper import Paper, Tables
from ..printing import number
from ..series import Series
from ..values import exact, positive
from . import curves, style
from .captions import CaptionedFigure, caption, detached, values_text
from .figure_data import drawn_curves

SETTINGS = {"order": ("n", "setting"), "h": ("h", "setting"), "caputo": ("tau", "fractional order")}  # symbol and kind
Cases = Mapping[str, Series]  # each curve's series, by its value of what is varied


def _has_every_series(drawn: Any, until: float, cases: Cases, names: Sequence[str]) -> bool:
    """Whether a drawing has a line for each of the figure's series, over the figure's time range."""
    lines = [xy[(xy[:, 0] >= 0) & (xy[:, 0] <= until * (1 + 1e-9))].T for _, _, xy in drawn_curves(drawn)]
    whole = [(t, y) for t, y in lines if len(t) >= 10 and t.min() <= 0.02 * until and t.max() >= 0.98 * until]

    def is_drawn(series: Series, name: str) -> bool:
        return any(np.abs(y - (true := series(t)[name])).max() <= 1e-7 * np.abs(true).max() for t, y in whole)

    return all(is_drawn(series, name) for series in cases.values() for name in names)


def _subject(paper: Paper, table: Tables, names: Sequence[str], varied: str) -> str:
    """What a figure shows, and at which values."""

    def named(name: str) -> str:
        return pretty(name) + (f" ({style.short_meaning(paper.meanings[name])})" if name in paper.meanings else "")

    shows = f"Our picture shows {listed(map(named, names), 20)} over time"
    if varied in (model := paper.model_of(table)).values:
        kind = "initial value of" if varied in model.initial else "parameter"
        shows += f", for different values of the {kind} {named(varied)}"
    elif varied:
        shows += f", for different values of the {SETTINGS[table['vary']][1]} {pretty(varied)}"
    fixed = listed((f"{pretty(name)} = {value}" for name, value in table.get("values", {}).items()), 20)
    return table.get("shows", shows).rstrip(".") + (f", with {fixed}." if fixed else ".")


def _table(paper: Paper, label: int | str, values: Table | None) -> Tables:
    """A figure's table with other `values`. A list of them replaces those of what is varied."""
    require("paper", paper, Paper, "the result of load_paper")
    if (table := paper.figures.get(str(label))) is None:
        raise ModelError(f"There is no figure {quoted(label)}. The figures are: {', '.join(paper.figures) or 'none'}.")
    given, vary = paper.model.by_name(values, "values"), table.get("vary", "")
    table = {**table, "through": np.array(given.pop(vary), ndmin=1).tolist()} if vary in given else table
    table = {**table, **{x: given.pop(x) for x in ("until", *SETTINGS) if x in given.keys() - paper.model.values}}
    return {**table, "values": {**paper.model.by_name(table.get("values"), "values"), **given}}


def _cases(paper: Paper, table: Tables) -> tuple[str, Cases]:
    """The symbol of what a figure varies, if anything, and the series for each of its values."""
    model, vary = paper.model_of(table), table.get("vary", "")
    if not vary:
        return "", {"": paper.remembered_series(table, model)}
    if not table.get("through"):
        raise ModelError(f"{vary!r} is varied, so 'through' must list its values.")
    is_setting, cases = vary in SETTINGS and vary not in model.parameters, {}
    for x in table["through"]:
        case = ({**table, vary: x}, model) if is_setting else (table, model.with_values({vary: x}))
        cases[number(float(exact(x, vary)))] = paper.remembered_series(*case)
    return SETTINGS[vary][0] if is_setting else model.find(vary), cases


def _method(series: Series, vary: str) -> str:
    """The method and those of its settings that the figure doesn't vary."""
    settings = {"h": exact(series.settings["h"], "h")} if "h" in series.settings else {}
    settings |= {"caputo": series.derivative.common_order} if "caputo" in series.settings else {}
    fixed = {pretty(SETTINGS[x][0]): number(float(y)) if y else "mixed" for x, y in settings.items() if x != vary}
    return ", ".join([series.name, *map(" = ".join, fixed.items())])


def _caveats(paper: Paper, is_adapted: bool) -> str:
    """The sentences that every file and citation of the picture carries."""
    quantities = (x.get("quantity", "") for x in paper.tables.get("formulas", ()))
    has_series = any("printed" in x for x in paper.series) or any(x.startswith(("term", "series")) for x in quantities)
    values = " The values were changed." if is_adapted else " We chose the values." if paper.ours else ""
    corrected = " The series is recomputed, with any misprints corrected." if has_series else ""
    return f"We did not see the original.{values}{corrected}"


def _draw(
    paper: Paper, cases: Cases, varied: str, names: Sequence[str], until: float, width: float, in_group: bool
) -> tuple[Any, list[str]]:
    """The figure of some compartments, and sentences on how to read it."""
    pairs = {name: [curves.SeriesAndSolution(series, name, until) for series in cases.values()] for name in names}
    figure, is_narrow = style.blank_figure(width), width < curves.NARROW
    if varied:
        values, rows = [f"{style.symbol(varied)} = {value}" for value in cases], figure.add_gridspec(len(pairs))
        labels = {name: curves.axis_label(name, paper.meanings) for name in pairs}
        keys = [curves.draw_sweep(rows[n], pairs[x], values, labels[x]) for n, x in enumerate(pairs)]
        height = len(pairs) * (2.3 if in_group or len(pairs) > 1 else 2.8)
    else:
        groups = curves.group_by_size([pair for (pair,) in pairs.values()])
        figure.set_figwidth(width / 2 if in_group and len(groups) == 1 else width)
        panels = figure.subplots(*((len(groups), 1) if is_narrow else (1, len(groups))), squeeze=False).ravel()
        curves.draw_together(panels, groups, cases[""].model.compartments)
        for axes, (pair, *others) in zip(panels, groups, strict=True):
            axes.set_ylabel("people" if others else curves.axis_label(pair.name, paper.meanings))
        keys, height = [curves.TOGETHER], 2.6 if in_group else 3.3
    figure.set_figheight(0.3 + (0.4 + 1.9 * len(figure.axes) if is_narrow else height))
    return figure, list(dict.fromkeys(keys))


@style.styled()
def _our_version(
    paper: Paper, label: int | str, drawn: Any, values: Table | None, width: float, in_group: bool
) -> tuple[CaptionedFigure, list[str]]:
    """A figure, and the sentences of its caption that other figures may share."""
    table = _table(paper, label, values)
    with located(f"figure {label}"):
        model, until = paper.model_of(table), positive("until", table.get("until"))
        names = model.find_all(table.get("compartments") or model.compartments, model.compartments, "compartment")
        (varied, cases), notes = _cases(paper, table), list[str]()
        if drawn is None:
            drawn, notes = _draw(paper, cases, varied, names, until, width, in_group)
        elif not _has_every_series(detached(drawn), until, cases, names):
            words = f"Your own drawing. Its curves are not the series that the paper's inputs give for Figure {label}."
            return caption(drawn, f"own-{label}", words, paper=paper), []
    version, caveats = f"{'Adapted from our' if values else 'Our'} version of", _caveats(paper, bool(values))
    whose = f"{version} Figure {label} of {paper.short_citation}"
    footer = fill(f"{whose}. {caveats}", int(21 * drawn.get_figwidth()))
    drawn.supxlabel(style.literal(footer), fontsize=6.5, color="#555555")
    variant, method = table.get("variant"), _method(next(iter(cases.values())), table.get("vary", ""))
    inputs = "illustrative values" if paper.ours else "its printed values"
    if variant:
        is_recovery = any(x.get("recovery") == variant for x in paper.series)
        inputs = "the inputs that reproduce its series" if is_recovery else "the changes that the provenance lists"
    inputs += ", apart from those that were changed" if values else ""
    notes += [f"The curves come from the paper's equations, with {inputs} ({method}).", caveats]
    notes += [] if table.get("captioned", True) else ["The text that we worked from has no caption for it."]
    choices = f"We chose {table.get('ours', 'nothing').rstrip('.')}."
    provenance = {
        "Method": method,
        "Inputs": f"{inputs.capitalize()}{f': {paper.changes(variant)}' if variant else ''}.",
        "Values": values_text(model, [varied]) + (f"; varied: {pretty(varied)} = {', '.join(cases)}" if varied else ""),
        "Our choices": choices,
    }
    notes += [choices] if "ours" in table else []
    title = f"{version} the paper's Figure {label}{', at values that we chose' if paper.ours and not values else ''}"
    words = " ".join([_subject(paper, table, names, varied), *notes])
    name, in_paper = (f"{label}-adapted", None) if values else (str(label), str(label))
    return CaptionedFigure(drawn, name, title, words, paper, provenance, (), in_paper, whose, caveats), notes


def figure(
    paper: Paper, label: int | str, *, values: Table | None = None, width: float | None = None, drawn: Any = None
) -> CaptionedFigure:
    """Our version of one of a paper's figures, drawn from its equations. Its `savefig(path)` writes it to a file.

    A series is solid until its own compartment is 1% off the reference solution, and dashed after that. A figure that
    varies something has the series and the solution in two panels, and shows their differences if the curves nearly
    coincide.

    `values` changes parameters, initial values, "until" or "order", and takes a list for what the figure varies. The
    figure is then captioned as adapted. `width` is in inches, from 2.5 to 20, and the text keeps its size.

    To draw the figure yourself, pass your Matplotlib figure as `drawn`. Unless it has a line for each of the figure's
    series, over the figure's time range, it is captioned as your own drawing.
    """
    if width is not None and not 2.5 <= (width := positive("width", width)) <= 20:
        raise ModelError(f"width must be from 2.5 to 20 inches, not {width:g}.")
    return _our_version(paper, label, drawn, values, width or 6.8, in_group=False)[0]


@dataclass
class FigureGroup:
    """Figures that are displayed in turn, after the sentences that their captions share."""

    figures: Sequence[CaptionedFigure]
    title: str
    shared: Sequence[str]

    def __repr__(self) -> str:
        return "\n".join(map(repr, self.figures))

    def _ipython_display_(self) -> None:
        html = f'<p class="rp-shared"><b>{html_text(self.title)}.</b> {html_text(note := " ".join(self.shared))}</p>'
        display({"text/html": html, "text/plain": note}, raw=True)
        for shown in self.figures:
            shown.display(without=self.shared)


def figures(paper: Paper, labels: Iterable[int | str]) -> FigureGroup:
    """Several of a paper's figures, a little smaller, with what their captions share said once.

    Those that draw the same compartments share their vertical axis. Each is drawn as by `figure`. In the book each
    keeps its link, its citation and its files, and figures with one panel stand two across.
    """
    wanted = [] if isinstance(labels, str) or not isinstance(labels, Iterable) else list(labels)
    if not wanted or len(set(map(str, wanted))) < len(wanted):
        raise ModelError(f"figures takes a list of different figure numbers, such as [3, 4], not {quoted(labels)}.")
    members, notes = zip(*(_our_version(paper, x, None, None, 6.8, in_group=True) for x in wanted), strict=True)
    panels = [axes for shown in members for axes in shown.figure.axes if axes.get_gid() not in (None, "differences")]
    for alike in sp.sift(panels, lambda axes: axes.get_gid()).values():
        bottoms, tops = zip(*(axes.get_ylim() for axes in alike), strict=True)
        for axes in alike:
            axes.set_ylim(min(bottoms), max(tops))
    every = dict.fromkeys(note for own in notes for note in own)
    shared = [note for note in every if note == curves.DIFFERENCES or all(note in own for own in notes)]
    plural = "s" * (len(wanted) > 1)
    return FigureGroup(members, f"Our version{plural} of the paper's Figure{plural} {listed(wanted, 99)}", shared)

"""How a series and the reference solution are drawn, together or side by side."""

import re
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from ..algebra.floats import Floats
from ..convergence.horizon import first_departure
from ..series import Approximation
from ..solvers.reference import reference, solution
from . import style
from .layout import label_lines

POINTS = 201
TIME_LABEL = "$t$ (days)"
BROAD_LINE: Any = {"lw": 5, "alpha": 0.3, "solid_capstyle": "butt"}  # a solution that lies under its series
SOLID: Any = {"ls": "-"}  # a series within its horizon
DASHED: Any = {"ls": (0, (3, 2)), "lw": 1.4}  # a series past its horizon
COINCIDE = 0.045  # neighbouring curves that never part by this share of the axis are also drawn as differences
NARROW = 5  # inches. In a narrower figure, the panels stand one above another.
TOGETHER = "Each series (thin) lies over the reference solution (broad), and is dashed from where it is 1% off."
SIDE_BY_SIDE = "The series is dashed from where it is 1% off the reference solution, which has its own panel."
DIFFERENCES = (
    "A figure whose curves nearly coincide has three panels. The first shows each series (thin, and dashed once it is "
    "1% off) over the reference solution (broad). The other two show how far each curve lies from the curve for the "
    "middle value."
)


class SeriesAndSolution:
    """One compartment's series and reference solution. The series is within 1% of the solution up to `horizon`."""

    def __init__(self, series: Approximation, name: str, until: float) -> None:
        self.name, self.times = name, np.linspace(0, until, POINTS)
        self.solution = solution(series.model, self.times, series.derivative)[name]
        self.horizon = first_departure(series, reference(series.model, until, series.derivative), 0.01, name)
        self.series = series(self.times)[name]

    def draw(self, series_axes: Any, solution_axes: Any, colour: str, gid: str, label: str) -> None:
        """On the same axes, the solution is a broad line under the series. `gid` names the curves in the CSV file."""
        look = BROAD_LINE if series_axes is solution_axes else {}
        solution_axes.plot(self.times, self.solution, color=colour, gid=f"{gid} reference", label=label, **look)
        draw_series(series_axes, self.times, self.series, self.times <= self.horizon, colour, f"{gid} series")


Pairs = Sequence[SeriesAndSolution]


def draw_series(axes: Any, times: Floats, values: Floats, is_close: Any, colour: str, gid: str) -> None:
    """Solid while it is close to the solution, and dashed after that."""
    axes.plot(times, values, color=colour, gid=gid, zorder=3, **DASHED)
    axes.plot(times[is_close], values[is_close], color=colour, gid=f"{gid} within its horizon", zorder=3)


def fit_limits(axes: Any, series: Any, solutions: Any) -> None:
    """Limits that follow the solutions, so that a diverging series leaves the frame and doesn't flatten them."""
    low, high = np.min(solutions), np.max(solutions)
    room = 0.6 * (high - low or abs(high) or 1)
    bottom, top = np.clip(np.nanmin(series), low - room, low), np.clip(np.nanmax(series), high, high + room)
    margin = 0.05 * (top - bottom or room)
    axes.set_ylim(bottom - margin, top + margin)


def group_by_size(pairs: Pairs) -> list[Pairs]:
    """The compartments for each panel. Those that would lie along the axis get a panel of their own."""
    least = max(np.abs(pair.solution).max() for pair in pairs) / 6
    small = [pair for pair in pairs if np.abs(pair.solution).max() < least]
    return list(filter(None, [[pair for pair in pairs if pair not in small], small]))


def axis_label(name: str, meanings: Mapping[str, str]) -> str:
    """A compartment's symbol and its meaning, in at most two short lines."""
    words = fill(style.literal(meanings.get(name, "")), 20, initial_indent="   ", max_lines=2, placeholder="…")
    return ", ".join(filter(None, [style.symbol(name), words.lstrip()]))


def draw_together(panels: Any, groups: Sequence[Pairs], compartments: Sequence[str]) -> None:
    """A panel for each group, with each series over its solution, and a key to the three kinds of line."""
    for axes, pairs in zip(panels, groups, strict=True):
        for pair in pairs:
            pair.draw(axes, axes, style.colour(pair.name, compartments), pair.name, style.symbol(pair.name))
        fit_limits(axes, [pair.series for pair in pairs], [pair.solution for pair in pairs])
        axes.set(xlabel=TIME_LABEL, xlim=(0, pair.times[-1]), ylabel="people", gid=" ".join(x.name for x in pairs))
        label_lines(axes)
    lines = [Line2D([], [], color=style.INK, **look) for look in (SOLID, DASHED, BROAD_LINE)]
    width = axes.figure.get_figwidth()
    words = ["over 1% off", "solution"] if width < NARROW else ["series, over 1% off", "reference solution"]
    axes.figure.legend(lines, ["series", *words], loc="outside upper center", ncols=3 if width > 3.3 else 2)


def draw_sweep(row: Any, pairs: Pairs, labels: Sequence[str], y_label: str) -> str:
    """The series beside the solution, or else the two together and then their differences. Gives a sentence on that."""
    solutions, middle = np.array([pair.solution for pair in pairs]), pairs[len(pairs) // 2]
    coincide = np.ptp(solutions, axis=0).max() < COINCIDE * (len(pairs) - 1) * np.ptp(solutions)
    count, figure = 3 if coincide else 2, row.get_gridspec().figure
    places = row.subgridspec(*((count, 1) if figure.get_figwidth() < NARROW else (1, count)))
    panels = [figure.add_subplot(place, xlabel=TIME_LABEL, xlim=(0, middle.times[-1])) for place in places]
    first, left, right = panels[0], panels[-2], panels[-1]
    right.sharey(left)
    right.tick_params(labelleft=figure.get_figwidth() < NARROW)
    for place, (pair, label) in enumerate(zip(pairs, labels, strict=True)):
        colour, typeset = style.hue(place), re.sub(r"(?<=\d)e\+?(−?\d+)$", r"$\\times 10^{\1}$", label)
        pair.draw(first, first if coincide else right, colour, f"{pair.name}, {label}", typeset)
        if coincide:
            left.plot(pair.times, pair.series - middle.series, color=colour, gid=f"{label} difference, series")
            change = pair.solution - middle.solution
            right.plot(pair.times, change, color=colour, gid=f"{label} difference, reference", label=typeset)
    label_lines(right)
    fit_limits(first, [pair.series for pair in pairs], solutions)
    first.set(ylabel=y_label, gid=middle.name, title="All the curves" if coincide else "Series")
    if not coincide:
        right.set_title("Reference solution")
        return SIDE_BY_SIDE
    for axes, title in ((left, "Series"), (right, "Solution")):
        axes.set_title(title, x=1, ha="right")  # clear of a power of ten above the axis
        axes.set_gid("differences")
    left.set_ylabel(f"change in {style.symbol(middle.name)}")
    return DIFFERENCES

"""The still picture of an outbreak and its caption, for a saved notebook and for print. The script isn't run there."""

from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from ...algebra.derivative import Derivative
from ...analysis.threshold import threshold
from ...model import Model
from ...names import pretty
from ...printing import beside_one, number
from ...solvers.fractional import fractional_solution
from ...solvers.ode import ordinary_solution
from ...solvers.problem import Trajectory
from ...solvers.reference import TOLERANCE
from .. import style
from .preset import UNTIL, Preset

Points = Mapping[str, list[list[float]]]  # the observations of some compartments, as pairs of a time and a value


def _reproduction_number(model: Model, solution: Trajectory) -> str:
    """R0 of the infected compartments that the solution fills, so that an absent strain doesn't count."""
    present = np.array([solution.states[model.compartments.index(name)].any() for name in model.infected])
    whole = beside_one(threshold(model).value)
    R0 = beside_one(threshold(model).within(present)) if present.any() else whole
    return f"R₀ = {R0}." if whole == R0 else f"R₀ = {R0} without the compartments that stay empty."


def _peak(solution: Trajectory, place: int, time_label: str) -> str:
    """How high a compartment gets, and when. One that levels off is highest at the end, whatever the rounding."""
    best = int((curve := solution.states[place]).argmax())
    times = np.linspace(solution.steps[max(best - 1, 0)], solution.steps[: best + 2][-1], 201)
    has_levelled = best and curve[-1] >= (1 - 1e-6) * curve[best]
    time = solution.reached if has_levelled else times[solution.at(times)[place].argmax()]
    size = number(float(f"{solution.at(np.array([time]))[place, 0]:.3g}"), 6)
    when = f"{'on day' if time_label == 'days' else 'at t ='} {round(time) if time >= 10 else number(time, 2)}"
    return f"{'peaks' if 0 < time < solution.reached else 'is highest'} at {size} {when}"


def still(preset: Preset, points: Points, labels: Mapping[str, str]) -> tuple[Figure | None, str]:
    """The picture, and its caption: R0 and the peak of the compartment reported."""
    model, until, names = preset.model, preset.values[UNTIL], preset.model.compartments
    if preset.caputo == 1:
        solution = ordinary_solution(model, until, 1e-10)  # ample for the five digits that a notebook records
    else:
        solution = fractional_solution(model, Derivative.of(model, preset.caputo), until, TOLERANCE)
    if solution.failure:
        return None, f"No picture. {solution.failure}"
    with matplotlib.rc_context(style.RC):
        figure = Figure((6.8, 3.4))
        axes, times = figure.add_subplot(), np.linspace(0, until, 401)
        for name, curve in zip(names, solution.at(times), strict=True):
            look: Any = {"color": style.colour(name, names), "marker": style.marker(name, names)}
            if name in preset.compartments:
                axes.plot(times, curve, "-", label=style.symbol(name), markevery=[] if name in points else 0.2, **look)
            if name in preset.compartments and name in points:
                axes.plot(*np.transpose(points[name]), ls="", mfc="none", label=f"{style.symbol(name)}, data", **look)
        axes.set(
            xlabel=f"$t$ ({style.literal(labels['time'])})", ylabel=style.literal(labels["count"]), xlim=(0, until)
        )
        axes.set(**{"yscale": "log", "ylim": (1e-8 * axes.dataLim.ymax, None)} if preset.log else {})
        figure.legend(loc="outside right center")
    R0 = preset.threshold if isinstance(preset.threshold, str) else _reproduction_number(model, solution)
    peak = f"{pretty(preset.report)}(t) {_peak(solution, names.index(preset.report), labels['time'])}."
    return figure, f"{R0.replace('R₀', labels['R0'])} {peak} {solution.doubt}".strip()

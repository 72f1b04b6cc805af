"""How long a model's outbreak lasts, which sets the time that is shown."""

import numpy as np
import sympy as sp
from scipy.integrate import LSODA

from ...algebra.floats import Floats
from ...model import Model
from ...names import TIME
from ...solvers.jumps import chatter, conditions, switches
from ...solvers.ode import ordinary_solution
from ...solvers.problem import problem

MOST_STEPS = 20_000


@np.errstate(all="ignore")
def _long_run(model: Model) -> tuple[Floats, Floats]:
    """Times and states over 10⁷ times the quickest change at the start, or as far as the solver gets.

    Cases like the first are imported at a minute rate, as otherwise rounding could end an infection in a trough.
    """
    rates, start = problem(model)
    fastest = (np.abs(rates(0.0, start)) / np.where(start == 0, np.inf, np.abs(start))).max() or 1.0
    size, is_infected = np.abs(start).max() or 1.0, np.isin(model.compartments, model.infected)
    imported = is_infected * (start != 0) * 1e-16 * size * fastest
    solver = LSODA(lambda t, y: rates(t, y) + imported, 0, start, 1e7 / fastest, rtol=1e-5, atol=1e-22 * size)
    times, states = [0.0], [start]
    while solver.status == "running" and len(times) < MOST_STEPS:
        if solver.step() or not np.abs(solver.y).max() < 1e100:
            break
        times.append(solver.t)
        states.append(solver.y.copy())
    is_stuck = solver.status != "finished" and switches(model)
    if is_stuck or (model.infected and model.depends_on_time and not np.array(states)[:, is_infected].any()):
        # This solver is slower, but it crosses a switch, and finds a pulse that brings the first case.
        solution = ordinary_solution(model, 600 / fastest if start[is_infected].any() else 3000, 1e-9)
        return solution.steps, solution.states
    return np.array(times), np.array(states).T


def _duration(times: Floats, curve: Floats, after: float) -> float:
    """The time by which a curve has come within 2% of its peak, and then of its lowest value after that peak.

    For a curve that grows without bound, it is the time of a hundredfold growth. Only the waves
    up to the first trough `after` some time count.
    """
    highest = np.maximum.accumulate(curve)
    has_fallen = (curve < highest / 2) & (highest > 2 * curve[0]) & (times > after)
    is_rising = np.diff(curve) > 0
    if (troughs := 1 + np.flatnonzero(has_fallen[1:-1] & ~is_rising[:-1] & is_rising[1:])).size:
        curve = curve[: troughs[0] + 1]
    elif curve[-1] > 1.01 * np.interp(times[-1] / 2, times, curve) > 0:
        return float(times[np.argmax(curve >= min(100 * (curve[0] or 1), curve[-1]))])
    peak = np.argmax(curve >= curve.max() - (margin := 0.02 * np.ptp(curve)))
    return float(times[peak + np.argmax(curve[peak:] <= curve[peak:].min() + margin)])


def _last_switch(model: Model) -> float:
    """The latest time at which a Piecewise changes its case, as at the end of a lockdown."""
    gaps = [model.with_numbers(x.lhs - x.rhs, [TIME, *model.symbols]) for x in conditions(model)]
    switches = [sp.expand(TIME - gap / gap.diff(TIME)) for gap in gaps if gap.diff(TIME).is_nonzero]
    return float(max((time for time in switches if time.is_number), default=0))


def time_range(model: Model, name: str, order: float) -> float:
    """A round time that shows the wave in an infected compartment, or else the change in all of the infected."""
    (times, states), after = _long_run(model), 1.1 * _last_switch(model)
    if chatter(model, times[-1], states[:, -1]):
        return float(f"{1.2 * times[-1]:.2g}")  # so that the readout gives the solver's reason for stopping there
    watched = np.isin(model.compartments, [name] if name in model.infected else model.infected or model.compartments)
    duration = max(_duration(times, curve, after) for curve in states[watched]) or 1.0
    duration = 1.2 * duration ** (1 / order)  # with a Caputo derivative, t^order takes the place of t
    decade = 10.0 ** np.floor(np.log10(duration))
    rounded = next(x * decade for x in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if x * decade >= duration)
    return float(f"{min(rounded, 0.9 * times[-1] or 1):.2g}")  # it stops short of a blow-up

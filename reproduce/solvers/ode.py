"""Ordinary equations, integrated by SciPy one step at a time, so that each step can be checked.

Three things can mislead or stop SciPy's solvers. `pulses`, `troughs` and `jumps` describe them, and deal with them.
"""

import math
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.integrate import BDF, LSODA, OdeSolution

from ..algebra.floats import Floats
from ..model import Model
from . import jumps
from .problem import HUGE, Curve, Trajectory, blow_up, problem, smallest_size
from .pulses import forcing_of
from .troughs import MARGIN, through_troughs

MOST_STEPS = 200_000
MOST_CELLS = 5_000_000
STIFFNESS_CHECK = 5000  # after this many steps, we ask whether LSODA has overlooked that the model is stiff
SLACK = 100  # a step may be off by this many tolerances before it counts as having missed a pulse


def _later(function: Any, origin: float) -> Any:
    return (lambda times: function(times - origin)) if origin else function


def _constant(state: Floats, times: Floats) -> Floats:
    return np.multiply.outer(state, np.ones_like(times))


def _integrate(model: Model, end: float, rtol: float, atol: Floats) -> Trajectory:
    """If a step passes over a pulse, it is cut short, and a new solver takes the next cell by itself."""
    (right, start), forcing = problem(model), forcing_of(model)
    has_cases = bool(jumps.cases(model))
    times, states, pieces = [0.0], [start], list[Curve]()
    solver, stop, cells, failure, doubt = None, end, 0, "", ""
    while (previous := times[-1]) < end and not failure:
        if solver is None or solver.status == "finished":
            # Each solver counts time from its own start, so that its first steps can be as short as they need.
            # Long floats, where the platform has them, keep rounding in t from roughening a late, narrow pulse.
            origin, stop = previous, stop if stop > previous else end
            rates = (lambda t, y, origin=np.longdouble(origin): right(origin + t, y)) if forcing else right  # noqa: B008
            is_empty = (atol + np.abs(states[-1])).min() < 1e-100  # then SciPy's first step would be 0
            first_step = min(1e-150, stop - origin) if is_empty else None
            solver = LSODA(rates, 0.0, states[-1], stop - origin, rtol=rtol, atol=atol, first_step=first_step)
        elif len(times) == STIFFNESS_CHECK and previous < end * STIFFNESS_CHECK / MOST_STEPS and not solver.njev:
            solver = BDF(rates, solver.t, solver.y, stop - origin, rtol=rtol, atol=atol)
        solver.step()
        is_running = solver.status == "running"
        has_stalled = solver.t - solver.t_old <= 1e-15 * solver.t if is_running else solver.status == "failed"
        has_diverged = not math.hypot(*solver.y.tolist()) < HUGE
        is_at_a_jump = has_cases and not has_diverged and (has_stalled or jumps.is_held_up(times))
        if is_at_a_jump and (across := jumps.across(model, times, states[-1])):
            (time, state), solver = across, None
            piece: Curve = partial(_constant, state)
        elif has_cases and has_stalled and previous > origin and jumps.was_calm(right, previous, states[-1]):
            solver = None  # it may have given up well before a jump, which a new solver then reaches
            continue
        elif has_stalled or has_diverged or (has_cases and forcing and jumps.is_held_up(times, 500, 1e-11)):
            failure = jumps.chatter(model, previous, states[-1]) or blow_up(model, previous, states[-1])
            break
        else:
            piece, state = _later(solver.dense_output(), origin), solver.y
            time = stop if solver.status == "finished" else origin + solver.t
        if forcing and solver and time > previous and not forcing.is_calm(previous, time, states[-1], state):
            edges, new_doubt = forcing.cells(previous, time, piece)
            doubt, cells = doubt or new_doubt, cells + len(edges) - 1
            allowed = SLACK * (atol + rtol * np.maximum(np.abs(state), np.abs(states[-1])))
            missed = forcing.missed_cell(edges, piece, allowed) if len(edges) > 2 else None
            if missed is not None or edges[-1] < time:  # or else the step has too many cells to check at once
                time, stop = edges[len(edges) - 2 if missed is None else missed :][:2]
                state, solver = piece(time), None
        if time > previous:
            times.append(time)
            states.append(state)
            pieces.append(piece)
            is_slow = has_cases and len(times) % 500 == 0 and jumps.is_held_up(times, share=1e-6)
            if is_slow and jumps.changes_case(model, times[-1000:], states[-1000:]):
                solver = None  # after a jump, LSODA may keep a minute step for ever
        if has_cases and jumps.is_held_up(times, 2000, 1e-3):
            failure = jumps.chatter(model, time, state)
        if len(times) > MOST_STEPS:
            failure = f"The solver reached only t = {time:.6g} in {MOST_STEPS:,} steps. Stop earlier."
            failure += f" A switch may be flipping ever faster. {jumps.SMOOTH_IT}" if jumps.switches(model) else ""
        if cells > MOST_CELLS:
            failure = f"The terms in t change too often to be followed past t = {time:.6g}. Stop earlier."
    curve = OdeSolution(times, pieces) if pieces else np.zeros_like
    return Trajectory(
        lambda t: np.where(t == 0, start[:, None], curve(t)), np.array(times), np.array(states).T, failure, doubt
    )


@lru_cache(maxsize=32)
@np.errstate(all="ignore")
def ordinary_solution(model: Model, end: float, rtol: float = 1e-12) -> Trajectory:
    """The solution by LSODA, which switches to an implicit method where the model is stiff."""
    atol = np.full(len(model.compartments), 1e-15 * smallest_size(problem(model)[1]))
    return through_troughs(model, partial(_integrate, model, end, rtol), atol, MARGIN * atol)

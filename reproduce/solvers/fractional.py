"""Fractional equations, solved by collocation in the form u = u(0) + c f(u) + d J^b f(u).

For Caputo's derivative c is zero. For the other kinds, the equation at t = 0 is u = u(0) + c f(u), so the solution
jumps there. On each step f is taken to be the polynomial through its values at the Radau points, which makes the
method stable on stiff models. The integral J^b of a polynomial is known exactly, and Newton's method finds the values.
A step is kept if the highest coefficient of u on it is within the tolerance. The first steps are very short, because
the solution starts like t^b.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import beta, betainc, gamma

from ..algebra.derivative import Derivative
from ..algebra.floats import Floats
from ..errors import ModelError
from ..model import Model
from .jumps import chatter, is_held_up, switches
from .problem import HUGE, Field, Trajectory, blow_up, linearised, problem, smallest_size, vectorised
from .pulses import forcing_of

POINTS, MOST_STEPS = 7, 4096
FLOOR = 1e-5  # a compartment below this share of the smallest initial value is allowed the error of one that size
NODES = (np.sort((legendre.Legendre.basis(POINTS) - legendre.Legendre.basis(POINTS - 1)).roots().real) + 1) / 2
NODES[-1] = 1
POWERS = np.arange(POINTS)
TO_POWERS = np.linalg.inv(NODES[:, None] ** POWERS)  # from values at the nodes to the coefficients of x^k
QUADRATURE = 1 / (POWERS + 1) @ TO_POWERS
TO_LEGENDRE = np.linalg.inv(legendre.legvander(2 * np.append(0, NODES) - 1, POINTS))  # with the step's start too


def _weights(order: float, ages: Floats) -> Floats:
    """The weight of f at each node of a step of length 1, in J^order f at these times after the step's start."""
    ages = ages[..., None]
    moments = ages ** (POWERS + order) * beta(POWERS + 1, order) * betainc(POWERS + 1, order, np.minimum(1 / ages, 1))
    return moments @ TO_POWERS / gamma(order)


def _memory(order: float, edges: Floats, ahead: Floats, rates: Floats) -> Floats:
    """The part of J^order f that comes from the earlier steps, at these times after their end."""
    widths = np.diff(edges)
    ages = ((edges[-1] - edges[:-1]) + ahead[:, None]) / widths
    weights = (ages[..., None] - NODES) ** (order - 1) * (QUADRATURE / gamma(order))
    is_recent = ages[0] < 3  # further away the kernel is smooth, and the Radau quadrature is exact enough
    weights[:, is_recent] = _weights(order, ages[:, is_recent])
    return np.tensordot(rates, weights * widths[:, None] ** order, ([0, 2], [1, 2]))


def _newton(rates: Field, times: Floats, guess: Floats, known: Floats, weights: Floats, sizes: Floats) -> Floats:
    """The root of u = known + weights f(u) that continues `guess`, with a row for each compartment. NaN if it fails."""
    u, identity = guess, np.eye(guess.size)
    for _ in range(12):
        f, jacobians = linearised(rates, times, u, 1e-7 * (np.abs(u) + sizes))
        matrix = np.einsum("imn,nij->imjn", weights, jacobians).reshape(identity.shape)
        residual = known + np.einsum("imn,in->im", weights, f) - u
        try:
            u = u + (change := np.linalg.solve(identity - matrix, residual.ravel()).reshape(u.shape))
            if (np.abs(change) <= 1e-7 * (np.abs(u) + sizes)).all():
                # Where growth outruns the step, the root is on another branch, or past a blow-up.
                return u if np.linalg.eigvals(weights[:, -1, -1:] * jacobians[-1]).real.max() < 1 else u * np.nan
        except np.linalg.LinAlgError:
            break
    return u * np.nan


def _after_the_jump(rates: Field, start: Floats, local_weights: Floats, kind: str) -> Floats:
    """The root of u = u(0) + c f(u) that is reached from u(0) as c grows from zero. Other roots may be negative."""
    state, reached, step = start[:, None], 0.0, 0.25  # `reached` and `step` are fractions of c
    while reached < 1:
        weights = (target := min(reached + step, 1)) * local_weights[:, None, None]
        root = _newton(rates, np.zeros(1), state, start[:, None], weights, FLOOR * smallest_size(start) + np.abs(state))
        state, reached, step = (root, target, 2 * step) if np.isfinite(root).all() else (state, reached, step / 4)
        if step < 1e-12:
            raise ModelError(
                f"With a {kind} derivative the solution must jump at t = 0, and at these values there is no state for "
                "it to jump to. The growth rates are too large for this order: try one nearer 1."
            )
    return state[:, 0]


@lru_cache(maxsize=32)
@np.errstate(all="ignore")
def fractional_solution(model: Model, derivative: Derivative, end: float, tolerance: float) -> Trajectory:
    """The solution with a relative error of about `tolerance` in each compartment."""
    rates, start, forcing = vectorised(model), problem(model)[1], forcing_of(model)
    local, memory, orders = np.array([derivative.integral_form(i) for i in range(start.size)], dtype=float).T
    within = np.array([_weights(order, NODES) for order in orders]) * memory[:, None, None]
    edges, states = [0.0], [_after_the_jump(rates, start, local, derivative.kind) if derivative.jumps else start]
    history, pieces = np.empty((MOST_STEPS, start.size, POINTS)), list[Floats]()
    floor, step, failure, doubt = np.full(start.size, FLOOR * smallest_size(start)), 1e-6 * end, "", ""
    switched = vectorised(model, switches(model)) if switches(model) else None
    while (time := edges[-1]) < end and not failure:
        last, shortest = states[-1][:, None], max((1e-8 if switched else 1e-13) * time, 1e-290)
        stop = min(time + max(step, shortest), end)
        if forcing:
            cells, new_doubt = forcing.cells(time, stop, lambda times: states[-1][:, None] + 0 * times, most=2)
            stop, doubt = max(cells[-1], min(time + shortest, end)), doubt or new_doubt
        step, known = stop - time, np.repeat(start[:, None], POINTS, axis=1)
        for order in set(orders) if pieces else ():
            past = _memory(order, np.array(edges), step * NODES, history[: len(pieces), orders == order])
            known[orders == order] += memory[orders == order, None] * past
        weights = within * step ** orders[:, None, None] + local[:, None, None] * np.eye(POINTS)
        sizes = np.abs(last) + floor[:, None]
        u = _newton(rates, time + step * NODES, last + 0 * NODES, known, weights, sizes)
        if switched and step <= 2 * shortest:  # Newton's method can't cross it, so f keeps its last value
            u = known + np.einsum("imn,in->im", weights, rates(time + step * NODES, last + 0 * NODES))
        coefficients = np.hstack([last, u]) @ TO_LEGENDRE.T
        # Where u is far below the terms that add up to it, rounding limits its accuracy.
        allowed = tolerance / 10 * (np.abs(u).max(axis=1) + floor) + 1e-13 * np.abs(states).max(axis=0)
        error = np.nan_to_num((np.abs(coefficients[:, -1]) / allowed).max(), nan=1e9)
        if switched and np.ptp(switched(time + step * np.append(0, NODES), np.hstack([last, u])), axis=1).any():
            error = max(error, 100)  # a switch before the first node would leave no other trace
        # At a jump in f, the shortest step that floats allow is taken whatever its error.
        if (error <= 1 or ((forcing or switched) and step <= 2 * shortest)) and np.abs(u).max() < HUGE:
            history[len(pieces)] = rates(time + step * NODES, u)
            pieces.append(coefficients)
            edges.append(stop)
            states.append(u[:, -1])
        elif step <= 2 * shortest:
            failure = blow_up(model, time, states[-1])
        if len(pieces) == MOST_STEPS and stop < end:
            failure = f"The fractional solver reached only t = {time:.6g} in {MOST_STEPS:,} steps. Stop earlier."
        if switched and (len(pieces) == MOST_STEPS or is_held_up(edges, 600, 1e-3)):
            failure = chatter(model, time, states[-1]) or failure
        step *= np.clip(0.8 * (error + 1e-300) ** (-1 / POINTS), 0.1, 4) if pieces else 1e-3

    steps, table = np.array(edges), np.array(pieces).reshape(-1, start.size, POINTS + 1)

    def at(times: Floats) -> Floats:
        index = np.clip(np.searchsorted(steps, times) - 1, 0, len(pieces) - 1)
        places = 2 * (times - steps[index]) / (steps[index + 1] - steps[index]) - 1
        return np.where(times == 0, states[0][:, None], legendre.legval(places, table[index].T, tensor=False))

    return Trajectory(
        at if pieces else lambda times: states[0][:, None] + 0 * times, steps, np.array(states).T, failure, doubt
    )

"""The equilibria of a vector field in numbers: by exact elimination where it is small, and by a search as well.

The search runs Newton's method on log(gains) = log(losses), in the logarithms of the compartments. That is nearly
linear for a compartment model, keeps every value positive, and is the same for any size of population. It can't reach
zero, so each support, which is a set of compartments that aren't empty, is searched separately.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from scipy.linalg import lstsq
from sympy.polys.matrices import DomainMatrix

from ..algebra.floats import Floats
from . import elimination
from .vector_field import STEP, VectorField

MOST_NONLINEAR = 6  # nonlinear equations, above which elimination is not tried
MOST_SUPPORTS = 64
MOST_ITERATIONS = 60
LONGEST_STEP = 3.0  # in the logarithm of a compartment


@dataclass
class Roots:
    """The isolated equilibria, and whether others form a continuum. `complete` says that there can be no others."""

    states: list[Floats]
    continuum: bool = False
    complete: bool = True

    def add(self, state: Floats) -> None:
        if not any(np.allclose(state, other, rtol=1e-6, atol=0) for other in self.states):
            self.states.append(state)


def is_small(field: VectorField) -> bool:
    return len({i for shape in field.nonlinear_shapes for i in field.rates[shape]}) <= MOST_NONLINEAR


def of_linear(field: VectorField) -> Roots:
    """Solve linear equations exactly, by reducing the augmented matrix. Its last column has the constant terms."""
    size = len(field.symbols)
    columns = {field.index.get(shape, size): rates for shape, rates in field.rates.items()}
    reduced, pivots = DomainMatrix(columns, (size + 1, len(field.rows)), sp.QQ).transpose().rref()
    if pivots != tuple(range(size)):  # a pivot in the last column means no solution, and too few mean many
        return Roots([], continuum=size not in pivots)
    return Roots([np.array([float(-row[size]) for row in reduced.to_list()[:size]])])


def _by_elimination(field: VectorField, infected: list[int]) -> Roots:
    """Every equilibrium at the model's values. The result is not `complete` if elimination fails."""
    equations = [
        sp.Add(*(sp.QQ.to_sympy(rates[i]) * shape for shape, rates in field.rates.items() if i in rates))
        for i in field.rows.values()
    ]
    exact = sp.Tuple(*equations).xreplace(field.values.given)
    rounded = exact.xreplace({x: sp.Rational(x.evalf(25)) for x in exact.atoms(sp.Pow, sp.Function) if x.is_number})
    branches = elimination.solve(tuple(rounded), tuple(field.symbols))
    result = Roots([], complete=branches is not None)
    for branch in branches or []:
        numbers = {x: value.evalf(30) for x, value in branch.items() if value.is_number}
        is_disease_free = infected and all(numbers.get(field.symbols[i]) == 0 for i in infected)
        if is_disease_free or not all(value.is_nonnegative for value in numbers.values()):
            continue
        if len(numbers) < len(field.symbols):
            result.continuum = True
        elif field.is_equilibrium(state := np.array([float(numbers[x]) for x in field.symbols])):
            result.add(state)
    return result


def _supports(field: VectorField, infected: list[int]) -> Any:
    """The supports that an equilibrium can have, as masks. Each includes one of the `infected`, if any are given."""
    size = len(field.symbols)
    generic_state, units = np.random.default_rng(0).uniform(0.1, 0.2, size), np.eye(size, dtype=bool)
    supports, occupied = [(True,) * size], units[infected] if infected else np.zeros((1, size), dtype=bool)
    while len(occupied) and len(supports) < MOST_SUPPORTS:
        # Add all that the occupied compartments fill, directly or through others. A share of an empty group is zero.
        shapes = np.nan_to_num(field.shapes((generic_state * occupied).T), posinf=0, neginf=0)
        if ((filled := (field.matrix @ shapes)[:size].T != 0) & ~occupied).any():
            occupied |= filled
            continue
        supports += (new := [x for x in dict.fromkeys(map(tuple, occupied)) if x not in supports])
        occupied = np.array([x | unit for x in new for unit in units[~np.array(x)]][: 4 * MOST_SUPPORTS])
    return np.array(supports[: MOST_SUPPORTS if size <= 40 else 4])


def _log_residuals(field: VectorField, state: Floats) -> tuple[Floats, Floats]:
    """log(gains/losses) for each equation that has any, and its Jacobian in the logarithms of the occupied."""
    shapes = field.stepped_shapes(state)
    net, turnover = field.matrix @ shapes, abs(field.matrix) @ (shapes * np.sign(shapes[:, :1].real))
    if field.changes_sign:
        turnover += np.abs(net.imag / STEP) @ state[:, None]
    # When the two sides are far apart, the smaller one can round to zero. The floor keeps its logarithm finite.
    floor = 2e-14 * turnover[:, :1].real
    logs = (np.log(turnover + net + floor) - np.log(turnover - net + floor))[~(turnover[:, 0].real < 1e-150)]
    return logs[:, 0].real, (logs.imag / STEP * state)[:, state > 0]


@np.errstate(all="ignore")
def newton(field: VectorField, guess: Floats) -> tuple[Floats, bool] | None:
    """An equilibrium with the guess's support, and whether it is isolated."""
    state, occupied = guess.copy(), guess > 0
    for _ in range(MOST_ITERATIONS):
        residual, jacobian = _log_residuals(field, state)
        if not jacobian.size:
            return (state, not occupied.any()) if field.is_equilibrium(state) else None
        if not (np.isfinite(residual).all() and np.isfinite(jacobian).all()):
            return None
        step, _, rank, _ = lstsq(jacobian, -residual, cond=1e-13, lapack_driver="gelsy", check_finite=False)
        length = np.abs(step).max()
        state[occupied] *= np.exp(step * (LONGEST_STEP / max(length, LONGEST_STEP)))
        if length < 1e-7:
            return (state, rank == occupied.sum()) if field.is_equilibrium(state) else None
        if np.ptp(np.log10(state[occupied])) > 40:  # it is heading for a smaller support
            return None
    return None


def find(field: VectorField, sizes: Floats, infected: list[int]) -> Roots:
    """The equilibria with no compartment negative. The search starts from seeded guesses around the typical `sizes`.

    If any `infected` are given, one of those compartments must be occupied, and their guesses rise from a mere trace.
    """
    size, generator = len(field.symbols), np.random.default_rng(0)
    typical = np.where(sizes > 0, sizes, np.median(sizes[sizes > 0]) if (sizes > 0).any() else 1.0)
    result = _by_elimination(field, infected) if is_small(field) else Roots([], complete=False)
    count, guesses = len(result.states), 24 if size <= 12 else 12 if size <= 40 else 6
    for support in _supports(field, infected):
        signs = np.sign(field.shapes(1e-9 * support))  # so small a state that no exponential underflows
        gains, losses = ((side * field.matrix > 0) @ signs > 0 for side in (1, -1))
        if not field.changes_sign and (gains != losses).any():
            continue  # some compartment only gains or only loses, so no equilibrium has this support
        for level in np.linspace(0, 1, guesses if support.any() else 1):
            guess = typical * support * 10 ** generator.uniform(-1, 0.3, size)
            guess[infected or slice(None)] *= 10 ** (7 * level - 6 if infected else 8 * level - 4)
            if root := newton(field, guess):
                state, is_isolated = root
                if is_isolated and (not infected or state[infected].max() > 1e-13 * state.max()):
                    result.add(state)
                elif not result.complete and 1e-9 * state.max() < min(state[support].min(), 1e-6 * typical.max()):
                    result.continuum = True  # nearer to a smaller support or to infinity, the rank would mislead
    result.complete &= len(result.states) == count  # if the search adds a state, then elimination missed one
    return result

"""Local stability of an equilibrium, from the eigenvalues and the characteristic polynomial of the Jacobian."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
import sympy as sp

from ..algebra.derivative import Derivative
from ..algebra.floats import Floats
from ..algebra.polynomials import factored
from ..errors import ModelError, Undecided, warn
from ..model import Model
from . import roots
from .disease_free import disease_free
from .elimination import formulas_at
from .endemic import endemic
from .given_state import ROUNDED, At, chosen_state, no_equilibrium_error, read_state
from .system import System, system_of
from .terms import Formulas, symbols_in
from .vector_field import is_stable

MOST_PRODUCTS = 100_000  # in the determinant of a block whose characteristic polynomial is factored in symbols
RUN_OUT = (
    "This is the stability of the equilibrium {}, which is reached only when the susceptibles have run out. "
    "R0 is taken at the initial values, and says whether there is an outbreak before then."
)


def jacobian(model: Model) -> sp.ImmutableMatrix:
    """The derivatives of the right-hand sides, at a general state."""
    system = system_of(model)
    return sp.ImmutableMatrix(list(system.equations.values())).jacobian(system.symbols)


def characteristic(matrix: sp.Matrix, s: sp.Symbol) -> sp.Expr:
    """det(sI - matrix), in which the matrix's entries are not multiplied out."""
    placeholders = {entry: sp.Dummy() for entry in matrix if not entry.is_number}
    originals = {symbol: entry for entry, symbol in placeholders.items()}
    coefficients = matrix.applyfunc(lambda x: placeholders.get(x, x)).charpoly().all_coeffs()
    return sp.Add(*(c.xreplace(originals) * s**n for n, c in enumerate(reversed(coefficients))))


def _characteristic_factors(block: sp.Matrix, s: sp.Symbol) -> list[sp.Expr]:
    """The monic factors of a block's characteristic polynomial, each as often as it occurs."""
    polynomial = characteristic(block, s)
    powers = [part.as_base_exp() for part in sp.Mul.make_args(factored(polynomial)) if part.has(s)]
    if sum(count for _, count in powers) < 2:
        return [polynomial]
    monic = [sp.Poly(factor, s).monic() for factor, count in powers for _ in range(count)]
    return [sp.Add(*(factored(c) * s**n for (n,), c in factor.terms())) for factor in monic]


@dataclass(frozen=True, eq=False)
class Stability:
    """What `stability` returns.

    `jacobian` is a SymPy matrix, and `factors` are the factors of its characteristic polynomial in `s`.
    `eigenvalues` are complex numbers at the model's values, largest real part first. Each conserved total and each
    compartment that only counts adds a zero to them, which says nothing of stability. `growth` is the largest real part
    of the others. `stable` is True or False, or None if one of the others lies on the boundary and none lies beyond it.
    If R0 is taken at another state than this one, then `note` says so, and `stable` repeats it as a `ModelWarning`.
    """

    model: Model
    state: Formulas  # the equilibrium, in the parameters and the symbols S(0)
    numbers: Floats  # the same at the model's values, without the compartments that only count
    derivative: Derivative
    note: str = ""

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        return system_of(self.model).values.for_the_user(jacobian(self.model).xreplace(self.state))

    @cached_property
    def factors(self) -> list[sp.Expr]:
        s, values = sp.Dummy("s") if "s" in self.model.values else sp.Symbol("s"), system_of(self.model).values
        blocks = [self.jacobian[rows, rows] for rows in sorted(self.jacobian.strongly_connected_components())]
        if all(prod(sum(x != 0 for x in row) for row in block.tolist()) <= MOST_PRODUCTS for block in blocks):
            return [factor for block in blocks for factor in _characteristic_factors(block, s)]
        warn("The characteristic polynomial is too large to factor in symbols, so it is given in numbers.")
        values.require(self.jacobian)
        return [sp.Poly(np.poly(np.vectorize(values.number)(np.array(block))).real, s).as_expr() for block in blocks]

    @cached_property
    def _reduced_eigenvalues(self) -> Any:
        """The eigenvalues that decide stability, which are those without the totals and the counters."""
        field, values = system_of(self.model).active, system_of(self.model).values
        in_jacobian = frozenset().union(*map(symbols_in, field.nonlinear_shapes))
        values.require([*field.constants, *(self.state[x] for x in field.symbols if x in in_jacobian)])
        eigenvalues = field.eigenvalues(self.numbers)
        if np.isnan(eigenvalues).any():
            raise Undecided("The equations have no derivative at this state, so the linearisation says nothing.")
        fastest = max((abs(values.number(term.rate)) for term in field.terms if term.shape in field.index), default=0)
        return np.where(np.abs(eigenvalues) > 1e-14 * fastest, eigenvalues, 0)  # anything smaller is rounding error

    @cached_property
    def eigenvalues(self) -> list[complex]:
        zeros = [0j] * (len(self.model.compartments) - len(self._reduced_eigenvalues))
        return sorted([*map(complex, self._reduced_eigenvalues), *zeros], key=lambda z: (-z.real, z.imag))

    @property
    def growth(self) -> float:
        return float(self._reduced_eigenvalues.real.max(initial=-np.inf))

    @property
    def stable(self) -> bool | None:
        if self.note:
            warn(self.note)
        eigenvalues = self._reduced_eigenvalues
        local_weight, _, order = map(float, self.derivative.integral_form(0))
        if not self.derivative.jumps:
            return is_stable(eigenvalues, order)
        # With a nonsingular kernel, a mode obeys a Caputo equation whose rate is proportional to λ/(1 - cλ), where c
        # is the local weight. That makes a fast-growing mode decay, which is no evidence of stability.
        with np.errstate(all="ignore"):
            verdict = is_stable(eigenvalues / (1 - local_weight * eigenvalues), order)
        return None if verdict and not is_stable(eigenvalues) else verdict


def _refined(system: System, state: Formulas) -> Floats:
    """The equilibrium that a rounded state stands for, to full precision. Raises if there is none nearby."""
    field = system.active
    numbers = field.numbers(state)
    if field.is_equilibrium(numbers):
        return numbers
    amounts = {total: total.xreplace(state) for total in field.totals}
    if (numbers >= 0).all() and (root := roots.newton(field.with_totals(amounts), numbers)):
        if np.allclose(root[0], numbers, rtol=ROUNDED, atol=0):
            return root[0]
    elif field.is_equilibrium(numbers, 1e-6):
        return numbers
    system.values.require([*field.constants, *state.values()])
    raise no_equilibrium_error(field, numbers)


def _state_at(system: System, at: Mapping[str, object]) -> Formulas:
    """The state that `at` gives. If it gives only a part, the one equilibrium that matches supplies the rest."""
    given, field = read_state(system, at), system.active
    missing = [x.name for x in field.symbols if x not in given]
    if not missing:
        return system.start | given
    if system.model.infected and all(given.get(x, 0) == 0 for x in system.infected):
        return chosen_state(disease_free(system.model), at).formulas
    if system.model.infected and system.values.covers(field.constants):
        rows = [field.index[x] for x in given if x in field.index]
        numbers = [system.values.number(given[field.symbols[i]]) for i in rows]
        matches = [x for x in endemic(system.model).states if np.allclose(x[rows], numbers, rtol=ROUNDED, atol=0)]
        if len(matches) == 1:
            return system.start | formulas_at(matches[0], field.symbols, [], system.values) | given
    raise ModelError(f"The state in at is no equilibrium, or needs a value for {', '.join(missing)}.")


def stability(model: Model, at: At = None, *, caputo: float | None = None) -> Stability:
    """Local stability of the equilibrium `at`, which is the disease-free one unless given.

    It is decided within the conserved totals, and without any compartment that only counts, such as deaths. A point
    that is no equilibrium is refused, though its values may be rounded to four digits.
    With one Caputo order a for all compartments, the test is Matignon's: `|arg λ| > aπ/2` for each eigenvalue.
    """
    system = system_of(model)
    if (derivative := Derivative.of(model, caputo)).common_order is None:
        raise ModelError("Matignon's condition needs the same Caputo order in every compartment.")
    if at is not None:
        return Stability(model, state := _state_at(system, at), _refined(system, state), derivative)
    free = disease_free(model)
    state = free.equilibrium.formulas
    note = RUN_OUT.format(free.describe(state)) if free.exhausted else ""
    return Stability(model, state, system.active.numbers(state), derivative, note)

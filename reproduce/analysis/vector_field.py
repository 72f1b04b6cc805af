"""The right-hand sides at a model's values, held as a matrix of rates times a vector of shapes (see `Term`).

A total is a weighted sum of compartments that the equations conserve. A counter is a compartment that only counts,
such as cumulative deaths.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from math import prod
from random import Random
from typing import Any

import numpy as np
import sympy as sp
from scipy.sparse import csr_array
from sympy.polys.matrices import DomainMatrix

from ..algebra.floats import Floats, evaluator
from ..algebra.systems import CORNERS
from ..errors import ModelError
from ..limits import substitute
from ..model import Model, written_out
from ..names import start_symbol
from .terms import Formulas, Term, symbols_in

STEP = 1e-100  # f(x + i*STEP) is f(x) + i*STEP*f'(x), which gives a derivative with no difference to lose digits in


class Values:
    """The values of the parameters, and of the symbols S(0) that stand for initial values.

    `given` has those that the model gives, and `start` the initial values among them. `exact` and `floats` add the
    trial values. `generic` also replaces each zero by a trial value, so that a term that is switched off has a sign.
    `resolved` turns a formula into one for the user, in the parameters that don't follow from others.
    """

    def __init__(self, model: Model) -> None:
        self.model, starts = model, {x: start_symbol(x.name) for x in model.symbols}
        stated = {sp.Symbol(name).xreplace(starts): value for name, value in model.values.items()}
        self.given = {symbol: value for symbol, value in stated.items() if value is not None}
        self.missing = stated.keys() - self.given.keys()
        self.start = {x: self.given[x] for x in starts.values() if x in self.given}
        full = written_out(model.formulas, model.formulas)
        formulas = {sp.Symbol(name).xreplace(starts): formula.xreplace(starts) for name, formula in full.items()}
        self.resolved = self.start | {x: formula.xreplace(self.start) for x, formula in formulas.items()}
        # About 0.1 suits a proportion. Each name gets its own value, so that births don't balance deaths by chance.
        trials = {
            x: sp.Rational(Random(x.name).randrange(100_000, 110_000), 1_000_003) for x in stated if not stated[x]
        }
        self.exact = trials | self.given
        self.floats = {symbol: value.p / value.q for symbol, value in self.exact.items()}
        self.generic = self.floats | {symbol: float(value) for symbol, value in trials.items()}
        self.number, self._fractions = evaluator(self.floats), dict[sp.Expr, Any]()

    def covers(self, expressions: Iterable[sp.Expr]) -> bool:
        """Whether the model gives every value that these expressions need."""
        return not self.missing or all(self.missing.isdisjoint(symbols_in(x)) for x in expressions)

    def require(self, expressions: Iterable[sp.Expr]) -> None:
        """Raise a `ModelError` that names the first value that these expressions need and the model lacks."""
        for expression in expressions:
            for symbol in sorted(symbols_in(expression) & self.missing, key=str):
                self.model.evaluate(symbol)

    def by_signs(self, expression: sp.Expr) -> sp.Expr:
        """An expression without the cases that positive values rule out. For a capacity B, min(0, B) is 0."""
        cases = [x for x in expression.atoms(*CORNERS, sp.Heaviside) if x.func != sp.Max or 0 in x.args]
        positive = {x: sp.Dummy(positive=True) for x in sp.Tuple(*cases).free_symbols if self.floats.get(x, 0) > 0}
        originals = {dummy: x for x, dummy in positive.items()}
        return expression.xreplace({x: x.xreplace(positive).xreplace(originals) for x in cases})

    def for_the_user(self, formula: sp.Expr) -> sp.Expr:
        """A formula as the public calls return it: simplified by signs, and `resolved`."""
        return self.by_signs(formula).xreplace(self.resolved)

    def fraction(self, constant: sp.Expr) -> Any:
        """A constant as a fraction. An irrational factor is rounded alone, so what cancels in symbols still does."""
        if constant.is_Mul:
            return prod(map(self.fraction, constant.args))
        if constant not in self._fractions:
            number = substitute(constant, self.exact)
            number = number if number.is_Rational else number.evalf(25)
            if not number.is_real:
                raise ModelError("The equations are not finite at these values. Look for a zero denominator.")
            self._fractions[constant] = sp.QQ.from_sympy(sp.Rational(number))
        return self._fractions[constant]


class VectorField:
    """The rates of change of the compartments in `symbols`. A state is an array in the same order.

    `rates[shape][i]` is the coefficient of a shape in equation i. It is a fraction, so that terms cancel exactly.
    `constants` has every part of the equations that may contain a parameter.
    """

    def __init__(self, symbols: Iterable[sp.Symbol], terms: list[Term], values: Values) -> None:
        self.symbols, self.terms, self.values = list(symbols), terms, values
        self.index = {x: i for i, x in enumerate(self.symbols)}
        self.rows = {x: i for i, x in enumerate(dict.fromkeys([*self.symbols, *(term.row for term in terms)]))}
        self.terms_by_shape: dict[sp.Expr, list[Term]] = sp.sift(terms, lambda term: term.shape)
        self.constants = list(dict.fromkeys(part for term in terms for part in (term.rate, term.shape)))
        self.rates: dict[sp.Expr, dict[int, Any]] = {}
        for shape, alike in self.terms_by_shape.items():
            sums: dict[int, Any] = defaultdict(int)
            for term in alike:
                sums[self.rows[term.row]] += values.fraction(term.rate)
            if nonzero := {i: rate for i, rate in sums.items() if rate}:
                self.rates[shape] = nonzero
        self.nonlinear_shapes = [shape for shape in self.rates if shape != 1 and shape not in self.index]

    def part(self, symbols: list[sp.Symbol]) -> "VectorField":
        """The equations of some compartments, which must depend on no others."""
        kept = set(symbols)
        return VectorField(symbols, [term for term in self.terms if term.row in kept], self.values)

    def with_totals(self, amounts: Formulas) -> "VectorField":
        """The field with one more equation for each total, which balances when the total has its given amount."""
        terms = list(self.terms)
        for total, amount in amounts.items():
            terms.append(Term(row := sp.Dummy(), amount, sp.S.One))
            terms += [Term(row, -weight, x) for x, weight in total.as_coefficients_dict().items()]
        return VectorField(self.symbols, terms, self.values) if amounts else self

    def numbers(self, formulas: Formulas) -> Floats:
        """The state that these formulas give at the model's values."""
        return np.array([self.values.number(formulas[x]) for x in self.symbols], dtype=float)

    @cached_property
    def changes_sign(self) -> bool:
        """Whether a shape such as S*log(K/S) can vanish alone, with no other term to balance it."""
        return any(shape.has(sp.log, sp.sin, sp.cos, sp.Min, sp.Max, sp.Piecewise) for shape in self.rates)

    @cached_property
    def totals(self) -> list[sp.Expr]:
        """A basis of the totals, in echelon form: the first compartment of each appears in no other."""
        rows = dict(enumerate(self.rates.values()))
        null_space = DomainMatrix(rows, (len(rows) + 1, len(self.symbols)), sp.QQ).nullspace()
        basis = null_space.rref()[0].to_dod().values()
        totals = [sp.Add(*(sp.QQ.to_sympy(weight) * self.symbols[j] for j, weight in x.items())) for x in basis]
        # A sum that is conserved only at trial values is not a total.
        return [total for total in totals if self.values.covers(self.conservation_conditions(total))]

    def conservation_conditions(self, *totals: sp.Expr) -> list[sp.Expr]:
        """The expressions in the parameters, such as births - deaths, that must vanish to conserve these totals."""
        net_rates = (
            sp.Add(*(weights[x.row] * x.rate for x in alike if x.row in weights))
            for weights in (total.as_coefficients_dict() for total in totals)
            for alike in self.terms_by_shape.values()
        )
        return [rate for rate in net_rates if rate != 0]

    @cached_property
    def matrix(self) -> Any:
        """The rates in floats, with a row for each equation and a column for each shape."""
        matrix = np.zeros((len(self.rows), len(self.rates)))
        for column, rates in enumerate(self.rates.values()):
            matrix[list(rates), column] = [float(rate) for rate in rates.values()]
        return csr_array(matrix) if matrix.size > 5000 else matrix

    @cached_property
    def _factor_table(self) -> tuple[list[sp.Expr], Any]:
        """The factors of the shapes, and a row of their indices for each shape. Thousands are then one product."""
        index = {sp.S.One: 0}
        rows = [[index.setdefault(x, len(index)) for x in sp.Mul.make_args(shape)] for shape in self.rates]
        width = max(map(len, rows), default=1)
        return list(index), np.array([row + [0] * (width - len(row)) for row in rows], dtype=int).reshape(-1, width)

    @np.errstate(all="ignore")
    def shapes(self, state: Any) -> Any:
        """The value of each shape. The state may have several columns."""
        factors, table = self._factor_table
        value = evaluator(self.values.floats | dict(zip(self.symbols, state, strict=True)))
        return np.array(np.broadcast_arrays(*map(value, factors), state.sum(axis=0)))[table].prod(axis=1)

    def stepped_shapes(self, state: Floats, step: float = STEP) -> Any:
        """The value of each shape, in column j after a complex step in compartment j."""
        return self.shapes(state[:, None] + 1j * step * np.eye(state.size))

    def rate(self, state: Floats) -> Floats:
        """The right-hand sides."""
        return self.matrix @ self.shapes(state)

    def turnover(self, state: Floats) -> Floats:
        """Each compartment's gains plus its losses. This is the scale on which its net rate is small or large."""
        sizes = abs(self.matrix) @ np.abs(self.shapes(state))
        return sizes + np.nan_to_num(np.abs(self.jacobian(state)) @ np.abs(state)) if self.changes_sign else sizes

    @np.errstate(all="ignore")
    def imbalance(self, state: Floats) -> Floats:
        """Each net rate as a share of its turnover: 0 at rest, 1 with only gains or only losses, NaN if undefined."""
        rates = np.abs(self.rate(state))
        return np.where(rates == 0, 0, rates / self.turnover(state))

    def is_equilibrium(self, state: Floats, tolerance: float = 1e-9) -> bool:
        return bool((self.imbalance(state) <= tolerance).all())

    @np.errstate(all="ignore")
    def jacobian(self, state: Floats) -> Floats:
        """The Jacobian matrix, with NaN where a derivative doesn't exist."""
        stepped = self.stepped_shapes(state)
        jumps = ~np.isclose(stepped.real, self.shapes(state)[:, None], equal_nan=True)  # as a Piecewise may
        slopes = np.where(jumps, np.nan, stepped.imag / STEP)
        if not state.all():  # at zero, the slope of I^1.5 shrinks with the step, and that of I^0.5 grows
            finer = self.stepped_shapes(state, STEP**1.5).imag / STEP**1.5
            limit = np.where(np.abs(finer) < np.abs(slopes), 0, np.nan)
            slopes = np.where(np.isclose(finer, slopes, rtol=1e-9, atol=0), slopes, limit)
        return self.matrix @ slopes

    def eigenvalues(self, state: Floats) -> Any:
        """The Jacobian's eigenvalues, after each total has been used to eliminate its first compartment."""
        jacobian, kept = self.jacobian(state), np.ones(state.size, dtype=bool)
        for total in (x.as_coefficients_dict() for x in self.totals):
            weights = np.array([float(total[x]) for x in self.symbols])
            first = np.flatnonzero(weights)[0]
            jacobian, kept[first] = jacobian - np.outer(jacobian[:, first], weights), False
        reduced = jacobian[np.ix_(kept, kept)]
        return np.linalg.eigvals(reduced) if np.isfinite(reduced).all() else np.array([np.nan])


def is_stable(eigenvalues: Any, order: float = 1) -> bool | None:
    """Matignon's condition, which at order 1 asks for negative real parts. None if the worst is on the boundary."""
    if np.isnan(eigenvalues).any():
        return None
    sizes = np.abs(eigenvalues)
    margins = np.abs(np.angle(eigenvalues)) - order * np.pi / 2
    least = np.where(sizes > 1e-12 * sizes.max(initial=0), margins, 0).min(initial=1)
    return None if abs(least) <= 1e-10 else bool(least > 0)

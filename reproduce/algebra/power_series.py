"""The right-hand side of a model, evaluated on power series one order at a time.

For u = u0 + p*u1 + p^2*u2 + …, the coefficient of p^n in f(u) needs only u0, …, un. It is He's polynomial in HPM and
Adomian's in LADM. A sum adds coefficients, a product is a Cauchy product, and each function has a recurrence of its
own. The coefficients may be fractions, polynomials, floats, arrays or `Terms`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial, reduce
from operator import add
from typing import Any

import sympy as sp
from flint import arb

from ..names import TIME
from .floats import ELEMENTARY

Coefficients = Callable[[int], Any]  # a power series, as the function from n to its nth coefficient


def _in_floats(term: sp.Expr, *arguments: Any) -> Any:
    if term.is_Pow:
        return arguments[0] ** arguments[1]
    return (getattr(arb, term.func.__name__) if isinstance(arguments[0], arb) else ELEMENTARY[term.func])(*arguments)


@dataclass(frozen=True)
class System:
    """An initial value problem, and the arithmetic in which its series is computed.

    - `constant` converts a SymPy expression without variables to a coefficient, and `to_sympy` converts back.
    - `at_start` takes a term such as exp(u) or 1/u, with its arguments' values at the start, and gives its own.
    - `time` has the first coefficients of t, and of any fractional power of t. Without it, t is the series 0 + 1*p.
    """

    equations: Mapping[sp.Symbol, sp.Expr]
    initial: Mapping[sp.Symbol, Any]
    constant: Callable[[sp.Expr], Any]
    at_start: Callable[..., Any] = _in_floats
    to_sympy: Callable[[Any], sp.Expr] = lambda value: value
    time: Mapping[sp.Expr, Sequence[Any]] | None = None

    def expand(self, series: Mapping[sp.Symbol, Sequence[Any]]) -> dict[sp.Symbol, Coefficients]:
        """The power series of each right-hand side, when each compartment is the series with these coefficients.

        A coefficient is computed when it is first asked for, so the caller may append to `series` in the meantime.
        Take the right-hand side -S*I/100, with the series S = [20] and I = [15]. Its coefficient 0 is -20*15/100 = -3.
        Once the caller has made them [20, -3] and [15, 2.7], its coefficient 1 is -(20*2.7 - 3*15)/100.
        """
        zero = self.constant(sp.S.Zero)
        time = self.time or {TIME: [zero, self.constant(sp.S.One)]}
        variables = frozenset([*series, TIME])

        @cache
        def series_of(expression: sp.Expr) -> Coefficients:
            """For example, -S*I/100 is -1/100 times the Cauchy product of the series of S and of I."""
            if expression in series:  # a compartment, whose coefficients are in the caller's growing list
                return lambda n: series[expression][n]
            if expression in time:
                return lambda n: time[expression][n] if n < len(time[expression]) else zero
            factor, rest = _split_constant(expression, variables)
            if rest == 1:  # a constant
                value = self.constant(factor)
                return lambda n: zero if n else value
            if factor != 1:  # a constant times something else
                value, inner = self.constant(factor), series_of(rest)
                return lambda n: value * inner(n)
            if expression.is_Add:
                parts = [series_of(part) for part in expression.args]
                return cache(lambda n: reduce(add, [part(n) for part in parts]))
            if expression.is_Mul:
                return reduce(_cauchy_product, map(series_of, expression.args))
            if expression.is_Pow and expression.exp.free_symbols & variables:
                return series_of(sp.exp(expression.exp * sp.log(expression.base), evaluate=False))
            if not (expression.is_Pow and expression.exp.is_Integer):
                return series_of_function(expression)
            base, power = expression.args
            if power == -1:
                return _reciprocal(series_of(base), partial(start_of, expression), zero)
            half = int(power / 2)
            return _cauchy_product(series_of(base**half), series_of(base ** (power - half)))

        def start_of(term: sp.Expr) -> Any:
            return self.at_start(term, *(series_of(argument)(0) for argument in term.args))

        def series_of_function(function: sp.Expr) -> Coefficients:
            """For w = F(b), match the powers in w' = F'(b) b'. The differential transform method tabulates these."""
            inner = series_of(function.args[0])
            scaled = cache(lambda k: self.constant(sp.Integer(k)) * inner(k))

            @cache
            def slope() -> Coefficients:  # built on first use, because F'(b) may contain F(b) itself
                return reduce(_cauchy_product, map(series_of, _derivative_factors(function)))

            @cache
            def coefficient(n: int) -> Any:
                if n == 0:
                    return start_of(function)
                terms = [scaled(k) * slope()(n - k) for k in range(1, n + 1)]
                return reduce(add, terms) * self.constant(sp.Rational(1, n))

            return coefficient

        return {x: series_of(right) for x, right in self.equations.items()}


def _cauchy_product(left: Coefficients, right: Coefficients) -> Coefficients:
    return cache(lambda n: reduce(add, [left(k) * right(n - k) for k in range(n + 1)]))


def _reciprocal(base: Coefficients, first: Callable[[], Any], zero: Any) -> Coefficients:
    """The series w = 1/b, from matching the powers in b w = 1."""

    @cache
    def coefficient(n: int) -> Any:
        if n == 0:
            return first()
        return zero - coefficient(0) * reduce(add, [base(n - k) * coefficient(k) for k in range(n)])

    return coefficient


def _derivative_factors(function: sp.Expr) -> list[sp.Expr]:
    """The factors of a function's derivative by its first argument. Multiplied out, x^a/x would be a new power."""
    reciprocal = sp.Pow(function.args[0], -1, evaluate=False)
    if function.is_Pow:
        return [function.exp, function, reciprocal]
    return [reciprocal] if function.func == sp.log else [function.fdiff()]


@lru_cache(maxsize=10_000)
def _split_constant(expression: sp.Expr, variables: frozenset[sp.Symbol]) -> tuple[sp.Expr, sp.Expr]:
    """The product of the factors that contain none of the variables, and the product of the others."""
    if expression.is_Pow and expression.free_symbols & variables:
        return sp.S.One, expression
    fixed = [part for part in sp.Mul.make_args(expression) if not part.free_symbols & variables]
    varying = [part for part in sp.Mul.make_args(expression) if part.free_symbols & variables]
    return sp.Mul(*fixed), sp.Mul(*varying)


def degree(expression: sp.Expr, degrees: Mapping[sp.Symbol, int]) -> float:
    """The degree of an expression when its symbols are polynomials of these degrees. Infinite if it is none."""
    if not expression.free_symbols & set(degrees):
        return 0
    if expression in degrees:
        return degrees[expression]
    parts = [degree(part, degrees) for part in expression.args]
    if expression.is_Add or expression.is_Mul:
        return sum(parts) if expression.is_Mul else max(parts)
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return int(expression.exp) * parts[0]
    return float("inf") if any(parts) else 0

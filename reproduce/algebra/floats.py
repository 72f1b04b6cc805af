"""Expressions and sums of terms in floating point."""

import operator
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache, reduce
from typing import Any

import flint
import numpy as np
import sympy as sp
from flint import arb, fmpq
from numpy.typing import NDArray
from scipy.special import gamma

from ..errors import ModelError

Floats = NDArray[np.float64]
ELEMENTARY = {sp.exp: np.exp, sp.log: np.log, sp.sin: np.sin, sp.cos: np.cos, sp.tanh: np.tanh, sp.atan: np.arctan}
_FUNCTIONS: dict[Any, Any] = ELEMENTARY | {sp.Pow: np.power, sp.gamma: gamma, sp.Not: np.logical_not, sp.ITE: np.where}
_FUNCTIONS[sp.Heaviside] = lambda x, at_zero: np.heaviside(np.real(x), at_zero)  # the slope of min and max
_FUNCTIONS[sp.floor] = lambda x: np.floor(np.real(x))
_FOLDS: dict[Any, Any] = {sp.Add: operator.add, sp.Mul: operator.mul, sp.Min: np.minimum, sp.Max: np.maximum}
_FOLDS |= {sp.And: np.logical_and, sp.Or: np.logical_or, sp.Xor: np.logical_xor, sp.Eq: np.equal, sp.Ne: np.not_equal}
_FOLDS |= {sp.Lt: np.less, sp.Le: np.less_equal, sp.Gt: np.greater, sp.Ge: np.greater_equal}
MOST_DECADES = 10_000  # of a coefficient such as exp(-1e8), whose fraction would fill the memory
MOST_CANCELLATION = 1e4  # floats are enough while the terms' sizes add up to at most this multiple of their sum
_LOCK = threading.RLock()  # FLINT's precision is one setting for all threads, and sliders redraw on their own


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Work with this many bits in FLINT's ball arithmetic, Arb."""
    with _LOCK, flint.ctx.workprec(bits):
        yield


def evaluator(values: Mapping[sp.Symbol, Any]) -> Callable[[sp.Expr], Any]:
    """expression ↦ its value, which is NaN or infinite where it has none. The values may be arrays, and complex."""
    known = {sp.true: True, sp.false: False, **values}

    def compute(expression: sp.Expr) -> Any:
        if expression.is_Rational:
            return np.float64(expression.p / expression.q)
        if expression.func in _FOLDS:
            return reduce(_FOLDS[expression.func], map(value, expression.args))
        if expression.func in _FUNCTIONS:
            return _FUNCTIONS[expression.func](*map(value, expression.args))
        if expression.is_Piecewise:
            conditions = [np.asarray(value(x.cond), dtype=bool) for x in expression.args]
            return np.select(conditions, [value(x.expr) for x in expression.args])[()]
        number = expression.xreplace({x: np.real(known[x]) for x in expression.free_symbols}).evalf()
        return np.float64(number if number.is_real else np.nan)

    def value(expression: sp.Expr) -> Any:
        if expression not in known:
            known[expression] = compute(expression)
        return known[expression]

    return np.errstate(all="ignore")(value)


def rebuild(expression: sp.Expr, convert: Callable[[sp.Expr], Any]) -> Any:
    """Redo the sums, products and whole powers of an expression, with `convert` applied to every other part.

    A negative power x^-n is taken as the nth power of the part 1/x.
    """
    if expression.is_Add or expression.is_Mul:
        parts = [rebuild(part, convert) for part in expression.args]
        return reduce(operator.add if expression.is_Add else operator.mul, parts)
    if expression.is_Pow and expression.exp.is_Integer and expression.exp != -1:
        base = expression.base if expression.exp > 0 else expression.base**-1
        return rebuild(base, convert) ** abs(int(expression.exp))
    return convert(expression)


@lru_cache(maxsize=1000)
def _rounded(number: sp.Expr) -> sp.Rational:
    if (number := number.evalf(300)) and abs(sp.log(abs(number), 10)) > MOST_DECADES:
        raise ModelError(f"A coefficient of this series is beyond 10^±{MOST_DECADES}. Use solve.")
    return sp.Rational(number)


def as_fraction(number: Any) -> fmpq:
    """A number as one of FLINT's fractions. Each irrational part of it is rounded to 300 digits."""
    if isinstance(number, sp.Add | sp.Mul):  # SymPy would evaluate a part again in each of the many terms that have it
        with precision(1000):
            return rebuild(number, lambda part: arb(as_fraction(part))).mid().fmpq()
    if isinstance(number, sp.Expr) and not number.is_Rational:
        number = _rounded(number)
    return fmpq(number.numerator, number.denominator)


def sum_of_terms(terms: Mapping[tuple[Any, Any], Any]) -> Callable[[Floats], Floats]:
    """The sum of c t^power exp(-decay t) as a function of times, to 12 digits however much the terms cancel."""
    exact = [tuple(map(as_fraction, (power, decay, c))) for (power, decay), c in terms.items()]
    with precision(64):
        powers, decays, coefficients = np.array([[float(arb(x)) for x in term] for term in exact]).reshape(-1, 3).T
        at_start = float(arb(sum(c for power, _, c in exact if power == 0)))

    def with_more_digits(time: float, bits: int) -> float:
        with precision(bits):
            t = arb(time)
            total = sum((c * t**power * (-decay * t).exp() for power, decay, c in exact), arb(0))
        is_accurate = not total.is_finite() or total.rel_accuracy_bits() >= 56 or bits >= 2**15
        return float(total) if is_accurate else with_more_digits(time, 2 * bits)

    @np.errstate(all="ignore")
    def evaluate(times: Floats) -> Floats:
        parts = coefficients * times[:, None] ** powers * np.exp(-decays * times[:, None])
        values = parts.sum(axis=1)
        is_accurate = np.isfinite(values) & (np.abs(parts).sum(axis=1) <= MOST_CANCELLATION * np.abs(values))
        values[~is_accurate] = [with_more_digits(t, 256) if t else at_start for t in times[~is_accurate].tolist()]
        return np.where(times == 0, at_start, values)

    return evaluate

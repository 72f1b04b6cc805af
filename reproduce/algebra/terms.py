"""Sums of terms c * t^power * exp(-decay*t). Every method's result is such a sum."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np
import sympy as sp

from ..errors import ModelError
from ..names import TIME
from ..printing import text
from .polynomials import to_rational
from .power_series import System

Key = tuple[Any, Any]  # a power and a decay, each made by `as_key`


def as_key(number: sp.Expr) -> Any:
    """A power or a decay as part of a key. A rational number becomes Python's own, which adds and hashes quickly."""
    if not number.is_Rational:
        return number
    return number.p if number.q == 1 else Fraction(number.p, number.q)


def as_sympy(number: Any) -> sp.Expr:
    """A power or a decay as a SymPy expression."""
    return number if isinstance(number, sp.Expr) else to_rational(number)


class Terms(dict[Key, Any]):
    """A function of t, as a dict from (power, decay) to the coefficient of t^power * exp(-decay*t).

    For example, {(0, 0): 20, (1, 0): -3} is 20 - 3t. Only HAM and a variant of VIM have a decay other than 0.
    """

    @classmethod
    def monomial(cls, coefficient: Any, power: Any = 0, decay: Any = 0) -> Terms:
        return cls({(power, decay): coefficient})

    @classmethod
    def sum(cls, items: Iterable[tuple[Key, Any]]) -> Terms:
        """The sum of some terms, in which a key may occur more than once."""
        total = cls()
        for key, value in items:
            total[key] = total[key] + value if key in total else value
        return total

    def __add__(self, other: Terms) -> Terms:
        return Terms.sum([*self.items(), *other.items()])

    def __sub__(self, other: Terms) -> Terms:
        return Terms.sum([*self.items(), *((key, -value) for key, value in other.items())]).nonzero()

    def __mul__(self, other: Terms) -> Terms:
        if len(self) > 4 and len(other) > 4:
            # Whole numbers add and hash many times faster than fractions, so scale the decays to whole numbers.
            scale = lcm(*(0 if isinstance(decay, sp.Expr) else decay.denominator for _, decay in (*self, *other)))
            if scale > 1:
                left, right = (Terms({(p, int(k * scale)): c for (p, k), c in x.items()}) for x in (self, other))
                return Terms({(p, Fraction(k, scale)): c for (p, k), c in (left * right).items()})
        return Terms.sum(((p + q, j + k), a * b) for (p, j), a in self.items() for (q, k), b in other.items())

    def nonzero(self) -> Terms:
        """Without the terms that have cancelled. A coefficient that is an array always stays."""
        return Terms({key: c for key, c in self.items() if isinstance(c, np.ndarray) or c != 0})


def roots_of_time(system: System) -> list[sp.Expr]:
    """The powers such as t^0.5 in the right-hand sides. They have no Taylor series, but `Terms` can represent them."""
    powers = [x for x in sp.Tuple(*system.equations.values()).atoms(sp.Pow) if x.base == TIME]
    return [x for x in powers if x.exp.is_Rational and x.exp.q > 1 and x.exp > 0]


def over_terms(system: System, *, whole_time: bool = False) -> System:
    """The same problem with `Terms` for its coefficients, so that each coefficient of p is a function of t.

    In the right-hand side, t^k counts as of order k in p, rounded up. With `whole_time` it is of order zero, like u0.
    """

    def as_number(expression: sp.Expr, terms: Terms) -> Any:
        """A denominator or a function's argument must start with a constant, or the result is no sum of terms."""
        if terms.nonzero().keys() - {(0, 0)}:
            raise ModelError(f"With these settings, the method needs polynomial rates, not {text(expression)}.")
        return terms.get((0, 0), system.constant(sp.S.Zero))

    def constant(value: sp.Expr) -> Terms:
        return Terms() if value == 0 else Terms.monomial(system.constant(value))

    def at_start(term: sp.Expr, *arguments: Terms) -> Terms:
        return Terms.monomial(system.at_start(term, *(as_number(term, terms) for terms in arguments)))

    time = {}
    for power_of_time in [TIME, *roots_of_time(system)]:
        _, exponent = power_of_time.as_base_exp()
        order = 0 if whole_time else int(sp.ceiling(exponent))
        time[power_of_time] = [*[Terms()] * order, Terms.monomial(system.constant(sp.S.One), as_key(exponent))]
    initial = {x: Terms.monomial(value) for x, value in system.initial.items()}
    return replace(system, initial=initial, constant=constant, at_start=at_start, time=time)

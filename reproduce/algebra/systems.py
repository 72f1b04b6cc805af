"""A model as a `System`, in exact arithmetic or in floating point. A model that has no series is refused here."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any

import sympy as sp

from ..errors import ModelError, located
from ..model import Model
from ..names import TIME, start_symbol
from ..printing import text
from .floats import ELEMENTARY, as_fraction
from .polynomials import Ring, generators_of, to_rational
from .power_series import System
from .terms import roots_of_time

Formulas = dict[sp.Symbol, sp.Expr]
CORNERS = (sp.Piecewise, sp.Min, sp.Max, sp.floor)


def smooth_part(expression: sp.Expr, origin: Mapping[sp.Symbol, Any]) -> sp.Expr:
    """An expression with each Piecewise, min, max and floor replaced by the case that holds just after `origin`."""
    after = {**origin, TIME: origin[TIME] + sp.Rational(1, 10**12) * (1 + origin[TIME])}

    def case(part: sp.Expr) -> sp.Expr:
        if part.is_Piecewise:
            gaps = [x.lhs - x.rhs for x in part.atoms(sp.core.relational.Relational)]
        else:
            gaps = [x - part.args[0] for x in part.args[1:]]
        if not all((gap := x.xreplace(after)).is_number and gap != 0 for x in gaps):
            raise ModelError(f"A series can't start at the corner of {text(part)}, or with its corner free. Use solve.")
        if part.is_Piecewise:
            return next(x.expr for x in part.args if x.cond.xreplace(after))
        value = part.xreplace(after)
        return next((x for x in part.args if x.xreplace(after) == value and part.func != sp.floor), value)

    return expression.replace(lambda part: isinstance(part, CORNERS) and part.has(*origin), case)


def _value_at(term: sp.Expr, origin: Formulas) -> sp.Expr:
    """The value at t = 0 of a quotient, a power or a function, which must have a series there."""
    if not (term.is_Pow or term.func in ELEMENTARY):
        raise ModelError(f"A series method can't take the term {text(term)}. Use solve.")
    inner, is_quotient = term.args[0].xreplace(origin), term.is_Pow and term.exp == -1
    if is_quotient and inner == 0:
        raise ModelError(f"The denominator {text(term.base)} is zero at t = 0, so there is no series.")
    if (term.is_Pow or term.func == sp.log) and not is_quotient and inner.is_nonpositive:
        raise ModelError(f"{text(term)} has no series, as {text(term.args[0])} is {text(inner)} at t = 0.")
    return term.xreplace(origin)


def _constants(equations: Formulas, origin: Formulas) -> list[sp.Expr]:
    """Every constant that the series of some equations will contain, such as -1/100, or exp(-20*a) for exp(-a*S).

    We find them by running the first two orders with an arithmetic that only notes each constant down. That also
    refuses a term that has no series.
    """
    found = []

    def note(constant: sp.Expr) -> int:
        found.append(constant)
        return 1

    rehearsal = System(equations, origin, note, lambda term, *_: note(_value_at(term, origin)))
    for x, series in rehearsal.expand(dict.fromkeys([*origin, *roots_of_time(rehearsal)], (1, 1))).items():
        with located(f"d{x}/dt"):
            series(0), series(1)
    return found


def with_numbers(model: Model, free: Iterable[str] = ()) -> tuple[Formulas, Formulas]:
    """The equations and the initial values, with the model's value put in for each name that is not free."""
    kept = [start_symbol(name) if name in model.compartments else sp.Symbol(name) for name in model.find_all(free)]
    equations = {}
    for x in model.symbols:
        with located(f"d{x}/dt"):
            equations[x] = model.with_numbers(model.equations[x.name], [*kept, *model.symbols, TIME])
    return equations, {x: model.with_numbers(start_symbol(x.name), kept) for x in equations}


def exact_system(
    equations: Formulas, initial: Formulas, settings: Iterable[sp.Expr] = (), *, symbolic: bool = False
) -> System:
    """A problem over the fractions, or over the polynomials in its symbols and in those of the method's `settings`.

    Any other constant, such as 1/(1 + 10*alpha) or exp(-mu), counts as one more indeterminate. That keeps the
    arithmetic polynomial, with no greatest common divisor to find. `symbolic` asks for SymPy's own arithmetic
    instead, which is slow but can divide by anything.
    """
    origin, smooth = initial | {TIME: sp.S.Zero}, {}
    for x, right in equations.items():
        with located(f"d{x}/dt"):
            if right.has(sp.zoo, sp.nan):
                raise ModelError("It divides by zero at these values.")
            smooth[x] = smooth_part(right, origin) if right.has(*CORNERS) else right
    constants = [*initial.values(), *settings, *_constants(smooth, origin)]
    if symbolic:
        constant = to_sympy = lambda value: value
    elif generators := generators_of(*constants):
        ring = Ring(generators)
        constant, to_sympy = cache(ring.polynomial), ring.to_sympy
    else:  # the usual case, in which every constant is a fraction, and so is every coefficient
        constant, to_sympy = cache(as_fraction), to_rational
    start = {x: constant(value) for x, value in initial.items()}
    return System(smooth, start, constant, at_start=lambda term, *_: constant(term.xreplace(origin)), to_sympy=to_sympy)


def numeric_system(model: Model, number: Callable[[sp.Expr], Any]) -> System:
    """The model in floating point, with `number` to convert each constant."""
    exact, number = exact_system(*with_numbers(model), symbolic=True), cache(number)
    return System(exact.equations, {x: number(value) for x, value in exact.initial.items()}, number)

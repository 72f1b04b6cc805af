"""Which powers of t an iteration keeps. In a quadratic model, the degree of an iterate doubles at every step."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Self

import sympy as sp

from ..errors import ModelError
from ..names import TIME
from ..values import whole_number
from .equation import IntegralEquation, State
from .power_series import System, degree
from .terms import Terms

MOST_DEGREE = (300, 70, 35, 16)  # with 0, 1, 2, and 3 or more symbols free


def iterate_degrees(system: System, iterations: int, highest_power: int | None) -> list[dict[sp.Symbol, int]]:
    """The degree of each iterate of each compartment. The list ends early at an iterate that passes every limit.

    Unless a `highest_power` is given, a polynomial iterate is kept whole. Any other is cut at the degree 2^n - 1,
    which iterate n of a quadratic model can reach.
    """
    degrees = [dict.fromkeys(system.equations, 0)]
    while (n := len(degrees)) <= iterations and max(degrees[-1].values()) <= MOST_DEGREE[0]:
        whole = {x: degree(right, degrees[-1] | {TIME: 1}) + 1 for x, right in system.equations.items()}
        limit = highest_power if highest_power is not None else 2**n - 1 if inf in whole.values() else inf
        degrees.append({x: int(min(whole[x], limit)) for x in whole})
    return degrees


@dataclass(frozen=True)
class Truncation:
    """Powers above `highest_power` are dropped, and an iterate that would have over `most_terms` terms is refused.

    Iterates in whole powers of t have `degrees`, and any smooth f is expanded that far. Iterates with fractional powers
    or exponentials have none, and need a polynomial f.
    """

    highest_power: int | None
    most_terms: int
    degrees: list[dict[sp.Symbol, int]] | None = None

    @classmethod
    def of(cls, equation: IntegralEquation, iterations: int, highest_power: int | None, symbols: int) -> Self:
        """The rule for an exact iteration with some `symbols` free. One that would take minutes is refused."""
        highest_power = None if highest_power is None else whole_number("degree", highest_power, MOST_DEGREE[0])
        limit = MOST_DEGREE[min(symbols, 3)]
        degrees = iterate_degrees(equation.system, iterations, highest_power) if equation.has_taylor_terms else None
        if large := [n for n, of_iterate in enumerate(degrees or ()) if max(of_iterate.values()) > limit]:
            raise ModelError(
                f"Iterates grow quickly in degree, and iterate {large[0]} would pass t^{limit}, the limit with "
                f"{symbols} symbols free. Ask for fewer iterations, cut them with degree={min(iterations, limit)}, or "
                f"call hpm(model, order={iterations}), which has all the terms that they get right."
            )
        return cls(highest_power, limit, degrees)

    def right_hand_side(self, equation: IntegralEquation, state: State, n: int) -> Callable[[sp.Symbol], Terms]:
        """f(state), as far as iterate n needs it."""
        if self.degrees is None:
            sizes = {x: len(terms) - 1 for x, terms in state.items()}  # these grow as a polynomial's degree does
            f = equation.right_hand_side(state)

            def checked(x: sp.Symbol) -> Terms:
                if self.most_terms < degree(equation.system.equations[x], sizes) < inf:
                    raise ModelError(
                        f"Iterate {n} would have over {self.most_terms} terms. Ask for fewer, or give degree."
                    )
                return f(x)

            return checked
        zero, degrees = equation.system.constant(sp.S.Zero), self.degrees[n]
        powers = range(max(degrees.values()))
        expanded = equation.system.expand({x: [state[x].get((k, 0), zero) for k in powers] for x in state})
        return lambda x: Terms({(k, 0): expanded[x](k) for k in range(degrees[x])})

    def cut(self, iterate: Terms) -> Terms:
        """The part of a new iterate that is kept."""
        if self.highest_power is not None:
            iterate = Terms({(power, decay): c for (power, decay), c in iterate.items() if power <= self.highest_power})
        return iterate.nonzero()

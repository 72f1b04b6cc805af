"""A model as an integral equation, u = u(0) + J f(u), which is the form in which every method takes it.

On an ordinary model, HPM needs only its `system`, which has f and u(0), and integrates the coefficients itself.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import sympy as sp

from ..errors import ModelError
from ..model import Model
from ..names import TIME
from ..printing import text
from .derivative import Derivative, gamma_ratio
from .power_series import Coefficients, System
from .systems import exact_system, with_numbers
from .terms import Key, Terms, as_key, as_sympy, over_terms, roots_of_time

State = Mapping[sp.Symbol, Terms]  # a function of t for each compartment
Corrections = dict[sp.Symbol, list[Terms]]  # u_0, u_1, … for each compartment


def _decay_rate(f: Mapping[sp.Symbol, sp.Expr], x: sp.Symbol) -> sp.Expr:
    """The k of the term -k x in the equation for x, at t = 0.

    A pulse that lies far ahead adds a minute irrational number to k, and the integrals would divide by it. Any k gives
    the same equation, so such a rate is rounded.
    """
    varying = -f[x].diff(x).xreplace(dict.fromkeys(f, sp.S.Zero))
    k = sp.expand(varying.xreplace({TIME: sp.S.Zero}))
    is_rounded = varying.has(TIME) and k.is_number and not k.is_Rational
    return sp.Rational(f"{float(k):.12f}") if is_rounded else k


@dataclass(frozen=True)
class IntegralEquation:
    """The equation u = u(0) + J f(u), in which the integral J undoes the model's derivative.

    With a decay rate k for each compartment, the equation is u' + k u = g(u) instead. Then `system` has g for its
    right-hand side, J undoes d/dt + k, and u(0) becomes u(0) exp(-k t).
    """

    system: System
    derivative: Derivative
    decay_rates: Mapping[sp.Symbol, Any] | None = None

    @classmethod
    def of(
        cls, model: Model, derivative: Derivative, free: Iterable[str], *settings: sp.Expr, with_decay: bool = False
    ) -> Self:
        """A model in exact arithmetic, in which the `free` names and any symbols among the `settings` stay symbols.

        `with_decay` writes f(u) as g(u) - k u, where -k u is each compartment's own linear term.
        """
        f, initial = with_numbers(model, free)
        if not with_decay:
            return cls(exact_system(f, initial, settings, symbolic=derivative.is_symbolic), derivative)
        for x, right in f.items():
            if others := [term for term in sp.Add.make_args(right) if not term.is_polynomial(*f)]:
                raise ModelError(
                    f'd{x}/dt: ham with linear="decay" can\'t take the term {text(others[0].evalf(4))}, which is not '
                    'a polynomial in the compartments. Use linear="derivative".'
                )
        f = dict(exact_system(f, initial, symbolic=True).equations)
        k = {x: _decay_rate(f, x) for x in f}
        # Integration divides by differences of the rates. If those are formulas, only SymPy's arithmetic can do that.
        symbolic = not all(rate.is_Rational for rate in k.values())
        g = {x: sp.expand(f[x] + k[x] * x, power_exp=False, trig=False, log=False) for x in f}
        system = exact_system(g, initial, settings, symbolic=symbolic)
        return cls(system, derivative, {x: k[x] if symbolic else as_key(k[x]) for x in f})

    @cached_property
    def compartments(self) -> list[sp.Symbol]:
        return list(self.system.initial)

    @cached_property
    def has_taylor_terms(self) -> bool:
        """Whether this is the usual case, in which the nth term of a decomposition is a multiple of t^n."""
        return self.derivative.is_ordinary and self.decay_rates is None and not roots_of_time(self.system)

    @cached_property
    def function_system(self) -> System:
        """The system with functions of t for its coefficients, and with its terms in t kept whole."""
        return over_terms(self.system, whole_time=True)

    def constant(self, value: sp.Expr) -> Terms:
        """A number, or an expression in the free symbols, as a function of t."""
        return self.function_system.constant(value)

    def free_term(self, x: sp.Symbol) -> Terms:
        """The term in front of the integral: u(0), or u(0) exp(-k t) if there are decay rates."""
        if self.decay_rates is None:
            return self.function_system.initial[x]
        return Terms.monomial(self.system.initial[x], decay=self.decay_rates[x])

    def first_guess(self, x: sp.Symbol) -> Terms:
        """The term u_0 with which a method starts."""
        return self.free_term(x)

    def right_hand_side(self, state: State) -> Callable[[sp.Symbol], Terms]:
        """f(state), as a function that computes the right-hand side of one compartment's equation."""
        expanded = self.function_system.expand({x: [terms] for x, terms in state.items()})
        return lambda x: expanded[x](0)

    def expand(self, series: Corrections) -> dict[sp.Symbol, Coefficients]:
        """The coefficients of p^n in f(u_0 + p u_1 + …), which are Adomian's polynomials and also He's.

        A coefficient is computed when it is first asked for, so the caller may append to `series` in the meantime.
        """
        return over_terms(self.system).expand(series)

    def integral(self, x: sp.Symbol, terms: Terms) -> Terms:
        """J applied to a function of t, in the equation for the compartment x."""
        if self.decay_rates is None:
            return Terms.sum(self._integral_of_powers(x, terms)).nonzero()
        return Terms.sum(self._solution_with_decay(self.decay_rates[x], terms)).nonzero()

    def _integral_of_powers(self, x: sp.Symbol, terms: Terms) -> Iterator[tuple[Key, Any]]:
        constant, is_symbolic = self.system.constant, self.derivative.is_symbolic
        local_weight, memory_weight, order = self.derivative.integral_form(self.compartments.index(x))
        if local_weight:
            yield from ((key, c * constant(local_weight)) for key, c in terms.items())
        for (power, _), c in terms.items():
            raised = as_key(as_sympy(power) + order) if is_symbolic else power + as_key(order)
            yield (raised, 0), c * constant(memory_weight * gamma_ratio(as_sympy(power), order))

    def _solution_with_decay(self, k: Any, terms: Terms) -> Iterator[tuple[Key, Any]]:
        """The terms of the solution of v' + k v = terms with v(0) = 0."""
        for (power, decay), c in terms.items():
            if decay == k:  # resonance gives one more power of t
                yield (power + 1, decay), c * self.system.constant(1 / as_sympy(power + 1))
                continue
            if power != int(power):
                raise ModelError("A fractional power of t times an exponential has no integral in closed form.")
            # Each integration by parts divides by k - decay, and lowers the power by one.
            c = c * (reciprocal := self.system.constant(1 / as_sympy(k - decay)))
            for lower in range(int(power), 0, -1):
                yield (lower, decay), c
                c = -c * lower * reciprocal
            yield (0, decay), c
            yield (0, k), -c  # the multiple of exp(-k t) that makes v(0) = 0

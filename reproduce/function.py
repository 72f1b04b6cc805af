"""Read a model's equations from a Python function, by calling it with symbols."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np
import sympy as sp

from .errors import ModelError, listed, quoted
from .names import TIME, key, spell
from .notation import Equations
from .values import exact

_KNOWN = (sp.exp, sp.log, sp.sin, sp.cos, sp.tanh, sp.atan, sp.gamma, sp.floor, sp.Piecewise)
_REWRITTEN: dict[Any, Callable[..., sp.Expr]] = {
    sp.Abs: lambda x: sp.Max(x, -x),
    sp.Heaviside: lambda x, at_zero: sp.Piecewise((0, x < 0), (1, x > 0), (at_zero, True)),
    sp.sign: lambda x: sp.Piecewise((-1, x < 0), (1, x > 0), (0, True)),
    sp.Mod: lambda x, period: x - period * sp.floor(x / period),
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
}
_ADVICE = (
    "Write sp.exp, sp.log, sp.sqrt, sp.cos, sp.Min and sp.Max in place of those of NumPy, math or Python, and "
    "np.zeros_like(u) in place of np.zeros(n). In place of an if or a comparison, write "
    "sp.Piecewise((before, t < 30), (after, True)), with & between two conditions. A count can't be a parameter."
)


def _plain(rate: object, name: str) -> sp.Expr:
    """One returned rate, with exact numbers, and with only the functions that the rest of the package knows."""
    right = rate if isinstance(rate, sp.Expr) else exact(rate, f"The rate of {name}")
    right = right.xreplace({x: sp.Symbol(x.name) for x in right.free_symbols})
    right = right.xreplace({x: exact(x, f"A number in the rate of {name}") for x in right.atoms(sp.Float)})
    for function, rewritten in _REWRITTEN.items():
        right = right.replace(function, rewritten)
    for part in right.atoms(sp.Function, sp.Derivative, sp.Integral):
        if not isinstance(part, _KNOWN):
            raise ModelError(f"The rate of {name} has {quoted(part)}, which the package can't compute. {_ADVICE}")
        if isinstance(part, sp.Piecewise) and part.args[-1].cond != sp.true:
            raise ModelError(f"A Piecewise in the rate of {name} needs a last case, as in (0, True).")
    return right


def _is_number(value: object) -> bool:
    return isinstance(value, Number) and not isinstance(value, bool)


class ModelFunction:
    """A function f(t, u, **parameters) for the compartments `names`, and the values that were `given` for it.

    `symbols` has the symbol for each keyword that it is called with, and `defaults` has the numbers that it supplies
    itself. An argument whose default is no number, but a matrix or a flag for example, is left to that default.
    """

    def __init__(self, function: Callable[..., Any], names: Sequence[str], given: Mapping[str, Any]) -> None:
        self.function, self.names = function, names
        if not names:
            raise ModelError('A function needs initial, to name its compartments in order, as in {"S": 990, "I": 10}.')
        if several := [name for name, value in given.items() if isinstance(value, list | tuple) or np.ndim(value)]:
            raise ModelError(f"{several[0]} has several numbers. Make each a parameter, or the argument's default.")
        arguments = list(inspect.signature(function).parameters.values())
        if len(arguments) > 1 and arguments[1].name in ("t", "time"):
            raise ModelError("The time must come first, as for solve_ivp and unlike odeint: def f(t, u, …).")
        self.symbols: dict[str, sp.Symbol] = {}
        self.defaults: dict[str, object] = {}
        others = {key(spell(name)): str(name) for name in given}
        for argument in arguments[2:]:
            if argument.kind is argument.VAR_KEYWORD:
                self.symbols |= {name: sp.Symbol(spell(name)) for name in others.values()}
            elif key(name := spell(argument.name)) in others:
                self.symbols[argument.name] = sp.Symbol(spell(others.pop(key(name))))
            elif _is_number(argument.default):
                self.symbols[argument.name], self.defaults[name] = sp.Symbol(name), argument.default
            elif argument.default is argument.empty and argument.kind is not argument.VAR_POSITIONAL:
                self.symbols[argument.name] = sp.Symbol(name)

    def rates(self, time: Any, state: Sequence[Any], keywords: Mapping[str, Any]) -> list[Any] | Exception:
        """What the function returns, as a list, or else the error with which it fails."""
        try:
            return list(np.ravel(np.array(self.function(time, np.array(state, object), **keywords), object)))
        except Exception as error:
            return error

    def equations(self) -> Equations:
        """The rates in symbols. If the function fails, a call with numbers shows whether the symbols are to blame."""
        rates = self.rates(TIME, list(map(sp.Symbol, self.names)), self.symbols)
        if isinstance(rates, Exception):
            reason = f"{type(rates).__name__}: {str(rates).strip().splitlines()[0] if str(rates) else ''}"
            if type(self.rates(1.0, [1.0] * len(self.names), dict.fromkeys(self.symbols, 2))) is not type(rates):
                raise ModelError(f"The function must work with symbols, and fails with {reason}. {_ADVICE}") from rates
            raise ModelError(
                f"The function fails with {reason}. It is called as f({', '.join(['t', 'u', *self.symbols])}). "
                f"Each parameter is one number, and u is an array of {listed(self.names)}, the names in initial."
            ) from rates
        if len(rates) != len(self.names) or any(isinstance(rate, Mapping | None) for rate in rates):
            raise ModelError(f"The function must return {len(self.names)} rates in a list, in the order of initial.")
        return Equations(tuple(self.names), dict(zip(self.names, map(_plain, rates, self.names), strict=True)))

"""The result of a series method, and the values of any solution at given times."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from .algebra.derivative import Derivative, is_symbol
from .algebra.equation import Corrections, IntegralEquation
from .algebra.floats import Floats, sum_of_terms
from .algebra.polynomials import times_monomial, unlike_sum
from .algebra.terms import Terms, as_sympy
from .errors import ModelError, quoted
from .model import Model
from .names import TIME, latex_name
from .printing import aligned, latex
from .values import exact, whole_number


class Solution(dict[str, Floats]):
    """An array for each compartment. It takes any spelling of a name, and lists the choices for one that it lacks."""

    def __init__(self, model: Model, times: ArrayLike, compute: Callable[[Floats], Floats], past: bool = False) -> None:
        """`compute` gets the distinct times in increasing order, and returns a row for each compartment."""
        try:
            if np.asarray(times).dtype.kind in "mMc":
                raise TypeError
            wanted = np.asarray(times, dtype=float)
        except (TypeError, ValueError):
            raise ModelError(f"times must be numbers, such as days since the start, not {quoted(times)}.") from None
        if not np.isfinite(wanted).all() or (not past and (wanted < 0).any()):
            raise ModelError("The times must be finite and not negative: the solution starts at t = 0.")
        distinct, index = np.unique(wanted, return_inverse=True)
        rows = compute(distinct) if distinct.size else [distinct] * len(model.compartments)
        super().__init__(zip(model.compartments, (row[index].reshape(wanted.shape) for row in rows), strict=True))
        self.model = model

    def __missing__(self, name: str) -> Floats:
        return self[self.model.compartment(name)]


class Approximation(ABC):
    """What can be compared with the reference solution: a series, a Padé approximant or a restarted series."""

    model: Model
    derivative: Derivative
    description: str  # the method and its order, in words

    @abstractmethod
    def rows(self, times: Floats) -> Floats:
        """The values at increasing times, with a row for each compartment."""

    def __call__(self, times: ArrayLike) -> dict[str, Floats]:
        return Solution(self.model, times, self.rows, past=self.derivative.is_ordinary)


class Formulae(Approximation, Mapping[str, sp.Expr]):
    """An approximation that has an expression in t for each compartment."""

    def __iter__(self) -> Iterator[str]:
        return iter(self.model.compartments)

    def __len__(self) -> int:
        return len(self.model.compartments)


@dataclass(frozen=True, eq=False, repr=False)
class Series(Formulae):
    """What a series method returns.

    `series["S"]` is a SymPy expression in t, and `series(times)["S"]` a NumPy array, in which a free parameter takes
    the model's value. `corrections["S"]` lists the terms u_0, u_1, …, each as a dict from (power, decay) to the
    coefficient of t^power exp(-decay t). The series was made by `function(model, order, free=free, **settings)`.
    """

    model: Model
    method: str
    order: int
    name: str  # the method and its order, in words
    derivative: Derivative
    corrections: Mapping[str, list[Terms]]
    function: Callable[..., "Series"]
    free: tuple[str, ...]
    settings: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        model: Model,
        equation: IntegralEquation,
        terms: Corrections,
        function: Any,
        words: str,
        free: Any,
        **settings: Any,
    ) -> Self:
        """The `terms` of a method's `function`, converted to SymPy from FLINT, a library of fast algebra."""
        to_sympy, derivative = equation.system.to_sympy, equation.derivative
        corrections = {x.name: [Terms({key: to_sympy(c) for key, c in u.items()}) for u in terms[x]] for x in terms}
        order = len(terms[model.symbols[0]]) - 1
        return cls(model, function.__name__, order, words, derivative, corrections, function, free, settings)

    @property
    def description(self) -> str:  # type: ignore[override]
        return self.name if self.derivative.is_ordinary else f"{self.name}, at {self.derivative}"

    def total(self, name: str) -> Terms:
        """The sum u_0 + u_1 + … for one compartment."""
        return Terms.sum(
            item for terms in self.corrections[self.model.compartment(name)] for item in terms.items()
        ).nonzero()

    def _expression(self, terms: Terms) -> sp.Expr:
        is_ordinary = self.derivative.is_ordinary
        parts = [(c, TIME ** as_sympy(power), as_sympy(decay)) for (power, decay), c in terms.nonzero().items()]
        if is_ordinary and not any(decay for _, _, decay in parts):
            products = [times_monomial(c, monomial) for c, monomial, _ in parts]
            return unlike_sum([term for product in products for term in sp.Add.make_args(product)])
        total = sp.Add(*(c * (monomial * sp.exp(-decay * TIME)) for c, monomial, decay in parts))
        rounded = [x for x in total.atoms(sp.Rational) if x.q > 10**30 and not is_ordinary]  # those come from Γ
        return total.xreplace({x: x.evalf(30) for x in rounded})

    def __getitem__(self, name: str) -> sp.Expr:
        return self._expression(self.total(name))

    def term(self, name: str, n: int) -> sp.Expr:
        """What order (or iteration) n adds to a compartment's series."""
        return self._expression(self.corrections[self.model.compartment(name)][whole_number("n", n, self.order)])

    @cached_property
    def in_numbers(self) -> "Series":
        """The same with the model's value for each free parameter. A symbol for a setting has none, and is refused."""
        for symbol in filter(is_symbol, [*self.derivative.orders, self.settings.get("h")]):
            exact(symbol, "To be evaluated, each setting of the series")
        return self.function(self.model, self.order, **self.settings) if self.free else self

    @cached_property
    def _sums(self) -> list[Callable[[Floats], Floats]]:
        return [sum_of_terms(self.in_numbers.total(name)) for name in self]

    def rows(self, times: Floats) -> Floats:
        return np.array([evaluate(times) for evaluate in self._sums])

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}  # without what is cached

    def __repr__(self) -> str:
        return f"<{self.method.upper()} series of order {self.order} for {', '.join(self)}>"

    def _repr_latex_(self) -> str | None:
        if max(len(self.total(name)) for name in self) > 15:
            return None
        return aligned(rf"{latex_name(name)} &\approx {latex(self[name].evalf(4))}" for name in self)

"""A compartment model: its equations and its values."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self

import sympy as sp
from immutabledict import immutabledict

from . import pitfalls, printing
from .errors import Ambiguous, ModelError, UnknownName, located, quoted, require, suggest
from .function import ModelFunction
from .limits import checked, substitute
from .names import GREEK, TIME, key, latex_name, spell, start_symbol
from .notation import Equations, read_equations, read_expression
from .values import exact

MOST_COMPARTMENTS = 200
Table = Mapping[str, object]


def written_out(formulas: Mapping[str, sp.Expr], defined: Collection[str]) -> dict[str, sp.Expr]:
    """The formulas, with each of the `defined` names in them replaced by its own formula."""
    needs = {name: sorted(x.name for x in right.free_symbols if x.name in defined) for name, right in formulas.items()}
    full: dict[str, sp.Expr] = {}
    try:
        for name in TopologicalSorter(needs).static_order():
            with located(f"the formula of {name}"):
                full[name] = substitute(formulas[name], {sp.Symbol(need): full[need] for need in needs[name]})
                checked(full[name], expanded=True)
    except CycleError as error:
        raise ModelError(f"The definitions go round in a circle: {' → '.join(error.args[1])}.") from None
    return {name: full[name] for name in formulas}


def with_pi_as_number(equations: Equations, parameters: Table) -> Equations:
    """Read pi as 3.14… if the rates have it only within sin, cos and sqrt. Anywhere else, π is a parameter."""
    full = written_out(equations.rights, equations.rights.keys() - equations.compartments)
    rates = sp.Tuple(*(full[name] for name in equations.compartments))
    for pi in sp.symbols("pi Pi"):
        roots = [x for x in rates.atoms(sp.Pow) if abs(x.exp) == sp.S.Half and x.base == pi]
        waves = [x for x in rates.atoms(sp.sin, sp.cos) if x.has(pi)] + roots
        is_outside, value = rates.xreplace(dict.fromkeys(waves, sp.Dummy())).has(pi), str(parameters.get(pi.name))
        if waves and (is_outside or pi.name in parameters) and not value.startswith(("3.14", "pi", "Pi", "π", r"\pi")):
            raise Ambiguous(
                f"{pi} has two readings: the number 3.14… in {printing.text(waves[0])}, and a parameter. "
                f'Rename the parameter, or list {pi} = "pi" in parameters for the number throughout.'
            )
        if not is_outside and pi.name not in parameters and pi.name not in equations.rights:
            rights, initial = (
                {x: y.xreplace({pi: sp.pi}) for x, y in z.items()} for z in (equations.rights, equations.initial)
            )
            equations = replace(equations, rights=rights, initial=initial)
    return equations


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model:
    """A compartment model. It is plain data, and never changes.

    `equations` is a function `f(t, u, **parameters)` that returns the rates of the compartments, in the order of
    `initial`. It is called with symbols, so it must use SymPy's functions, and `sp.Piecewise` for a step. Or it is
    text, with a line such as `dS/dt = -beta*S*I` for each compartment, and perhaps definitions such as `N = S + I + R`.

    `parameters` and `initial` give exact values: 0.01 is 1/100. A value may be an expression in others, such as
    "N - 1", and it then follows them everywhere. It may also be left out, or be None, until a call needs it.
    `infected` lists the infected compartments, for R0.

    The fields `equations` and `definitions` hold SymPy expressions with every defined name written out, and `formulas`
    holds the values that are given by expressions. `str(model)` writes the equations as text.
    """

    compartments: tuple[str, ...]
    equations: Mapping[str, sp.Expr]
    parameters: Mapping[str, sp.Rational | None]
    initial: Mapping[str, sp.Rational | None]
    infected: tuple[str, ...]
    formulas: Mapping[str, sp.Expr]
    orders: Mapping[str, sp.Expr]  # of the fractional derivatives
    kernel: str  # as in `Equations`
    definitions: Mapping[str, sp.Expr]
    abbreviated: Mapping[str, sp.Expr]  # the equations and definitions, with defined names left in

    def __init__(
        self,
        equations: Callable[..., Any] | str | Equations,
        parameters: Table | None = None,
        initial: Table | None = None,
        infected: Iterable[str] | None = None,
    ) -> None:
        require("equations", equations, Callable | str | Equations, "a function f(t, u, **parameters), or text")
        given, starts = self.by_name(parameters, "parameters"), self.by_name(initial, "initial")
        if isinstance(equations, str):
            self._fill(with_pi_as_number(read_equations(equations, given), given), given, starts)
        elif isinstance(equations, Equations):
            self._fill(equations, given, starts)
        else:
            self._fill_from_function(ModelFunction(equations, list(starts), parameters or {}), given, starts)
        self._set(infected=self.find_all(infected or (), self.compartments, "compartment"))

    def _set(self, **fields: Any) -> None:
        """Set fields while the model is being made. Plain assignment is refused, so that a user can't change it."""
        vars(self).update({name: immutabledict(x) if isinstance(x, dict) else x for name, x in fields.items()})

    def _fill(self, source: Equations, given: Table, starts: Table) -> None:
        """Set the fields. A symbol that has no equation is a parameter, and so is one that is defined as a number."""
        _check_names(source, given)
        compartments = source.compartments
        numbers = {name: x for name, x in source.rights.items() if x.is_number and name not in compartments}
        rights = {name: right for name, right in source.rights.items() if name not in numbers}
        full = written_out(rights, rights.keys() - compartments)
        used = [x.name for right in full.values() for x in sorted(right.free_symbols - {TIME}, key=str)]
        used += [x.name.removesuffix("(0)") for value in source.initial.values() for x in value.free_symbols]
        undeclared = [name for name in used if name not in {*given, *source.rights}]
        self._set(compartments=compartments, abbreviated=rights, formulas={}, kernel=source.kernel)
        self._set(equations={x: full.pop(x) for x in compartments}, definitions=full)
        self._set(parameters=dict.fromkeys([*given, *numbers, *undeclared]), initial=dict.fromkeys(compartments))
        self._set(orders={name: order for name, order in source.orders.items() if order != 1})

        # The values come last, because one may be an expression in the model's names.
        starts = {self.compartment(name): value for name, value in starts.items() if value is not None}
        for name, value in source.initial.items():
            if self.read_value(name, starts.setdefault(self.compartment(name), value)) != self.read_value(name, value):
                raise ModelError(f"{name!r} has one initial value among the equations, and another in initial.")
        self._assign({**given, **numbers, **starts})
        used += [x.name for x in sp.Tuple(*self.formulas.values(), *self.orders.values()).free_symbols]
        _refuse_misspelling(undeclared, list(given), set(used))

    def _fill_from_function(self, function: ModelFunction, given: Table, starts: Table) -> None:
        self._fill(function.equations(), {**given, **function.defaults}, starts)
        # The model is now complete. The rest only looks for mistakes in the function.
        in_use = sp.Tuple(*self.equations.values(), *self.formulas.values()).free_symbols
        pitfalls.check_the_order(function)
        pitfalls.check_the_names(function, [name for name in given if sp.Symbol(name) not in in_use])
        pitfalls.check_the_branches(function, self.equations, self.values)

    def _assign(self, given: Table) -> None:
        """Set some values, and compute again each value that has a formula."""
        new = {name: self.read_value(name, value) for name, value in given.items()}
        formulas = {name: formula for name, formula in self.formulas.items() if name not in new}
        formulas |= {name: value for name, value in new.items() if value is not None and value.free_symbols}
        values = {**self.parameters, **self.initial, **new, **dict.fromkeys(formulas)}
        numbers = {sp.Symbol(name): value for name, value in values.items() if value is not None}
        for name, formula in written_out(formulas, formulas).items():
            if formula.free_symbols <= numbers.keys():
                with located(f"the value of {name!r}"):
                    values[name] = exact(checked(substitute(formula, numbers)), "It")
        self._set(formulas=formulas, initial={name: values.pop(name) for name in self.compartments}, parameters=values)

    def with_values(self, values: Table) -> Self:
        """The same equations with some parameters or initial values replaced."""
        if not (given := self.by_name(values, "values")):
            return self
        model, orders = copy(self), [order.name for order in self.orders.values() if order.is_Symbol]
        Model._assign(model, {self.find(name, [*self.values, *orders]): value for name, value in given.items()})
        return model

    def with_equations(self, text: str, parameters: Table | None = None) -> Self:
        """The model with the equations and definitions in `text` replaced or added, and with any new `parameters`."""
        values, given = {**self.values, **self.formulas}, self.by_name(parameters, "parameters")
        earlier = Equations(self.compartments, self.abbreviated, {}, self.orders, self.kernel)
        source = read_equations(text, [*self.parameters, *given], earlier)
        given = {name: values[name] for name in self.parameters if name not in source.rights} | given
        initial = {name: values[name] for name in self.compartments if name not in source.initial}
        return type(self)(with_pi_as_number(source, given), given, initial, self.infected)

    @property
    def values(self) -> dict[str, sp.Rational | None]:
        """The parameters, and then the initial values."""
        return {**self.parameters, **self.initial}

    @property
    def symbols(self) -> list[sp.Symbol]:
        """The compartments as symbols."""
        return [sp.Symbol(name) for name in self.compartments]

    @property
    def depends_on_time(self) -> bool:
        return any(right.has(TIME) for right in self.equations.values())

    spell = staticmethod(spell)

    @classmethod
    def by_name(cls, values: Table | None, what: str) -> dict[str, object]:
        """A user's table of values, with each key spelled as a name. S(0) names the compartment S."""
        require(what, values, Mapping | None, "a dict from names to numbers, such as {'beta': 0.3}")
        table = {cls.spell(x.removesuffix("(0)") if isinstance(x, str) else x): y for x, y in (values or {}).items()}
        if len(set(map(key, table))) < len(values or {}):
            raise ModelError(f"{what} gives one name twice, in different spellings. Keep one.")
        return table

    def find(self, name: object, among: Iterable[str] | None = None, what: str = "symbol") -> str:
        """The model's own spelling of a name. It must be one of `among`, by default a parameter or a compartment."""
        among = list(self.values if among is None else among)
        if isinstance(name, str) and name in among:
            return name
        if (spelling := {key(x): x for x in among}.get(key(self.spell(name)))) is None:
            raise UnknownName(f"The model has no {what} {quoted(name)}. {suggest(name, among)}")
        return spelling

    def find_all(self, names: Any, among: Iterable[str] | None = None, what: str = "symbol") -> tuple[str, ...]:
        """`find` for one name or a list of names, without repeats."""
        names = [names] if isinstance(names, str | sp.Symbol) else names
        require(f"The {what}s", names, Iterable, "a list of names")
        return tuple(dict.fromkeys(self.find(name, among, what) for name in names))

    def compartment(self, name: object) -> str:
        return self.find(name, self.compartments, "compartment")

    def expression(self, text: str) -> sp.Expr:
        """Read an expression in the model's symbols. `S(0)` stands for the initial value of S."""
        known = {key(name): self.definitions.get(name, sp.Symbol(name)) for name in [*self.values, *self.definitions]}
        known = {"t": TIME, "pi": sp.pi} | known
        return read_expression(text, known, lambda name: sp.Symbol(self.find(name)), self.abbreviated)

    def read_value(self, name: str, value: object) -> sp.Expr | None:
        """A value as an exact number, or as a formula in which a compartment stands for its initial value."""
        what = f"The value of {name!r}"
        if isinstance(value, sp.Expr) and value.free_symbols:
            value = printing.text(value)
        if not isinstance(value, str) or re.fullmatch(r"[-+]?[\d.]+(?:[eE][-+]?\d+)?|[pP]i|π", value.strip()):
            return None if value is None else exact(value, what)
        with located(f"{what} must be a finite number or an expression in other values, not {quoted(value)}"):
            if (formula := self.expression(value)).has(TIME):
                raise ModelError("it depends on t. Define the name among the equations.")
        formula = substitute(formula, {start_symbol(x.name): x for x in self.symbols})
        return formula if formula.free_symbols else exact(formula, what)

    def _number(self, symbol: sp.Symbol, keep: Collection[sp.Symbol]) -> sp.Expr:
        if symbol == TIME:
            raise ModelError("The expression depends on t. Substitute a time for it first.")
        if (name := symbol.name.removesuffix("(0)")) not in self.parameters and name not in self.initial:
            name = self.find(name, [*self.values, *self.definitions])
        if name in self.definitions:
            return self.with_numbers(self.definitions[name], keep)
        value = self.initial[name] if name in self.initial else self.parameters[name]
        # If any parameter or initial value is kept as a symbol, a value that has a formula must follow it.
        if name in self.formulas and (value is None or set(keep) - {TIME, *self.symbols}):
            at_start = self.formulas[name].xreplace({x: start_symbol(x.name) for x in self.symbols})
            return self.with_numbers(at_start, keep)
        if value is None:
            advice = "in initial" if name in self.initial else "in parameters, or an equation of its own"
            advice = 'in parameters: "pi" for 3.14…' if name == "pi" else advice
            raise ModelError(f"{name!r} has no {'initial ' * (name in self.initial)}value. Give it one {advice}.")
        return value

    def with_numbers(self, expression: sp.Expr, keep: Collection[sp.Symbol] = ()) -> sp.Expr:
        """An expression with the model's values for all symbols but those in `keep`. A compartment takes S(0)."""
        require("expression", expression, sp.Basic, "a SymPy expression")
        symbols = sorted(expression.free_symbols - set(keep), key=lambda symbol: symbol.name)
        return substitute(expression, {symbol: self._number(symbol, keep) for symbol in symbols})

    def evaluate(self, expression: sp.Expr | str | float) -> float:
        """An expression as a float, at the model's values. A compartment takes its initial value."""
        if not isinstance(expression, sp.Expr):
            expression = self.expression(expression) if isinstance(expression, str) else exact(expression, "It")
        if not (value := self.with_numbers(expression).evalf(20)).is_real:
            raise ModelError("The expression is not a real number at the model's values.")
        return float(value)

    @property
    def _identity(self) -> tuple[object, ...]:
        """What makes two models equal. Which names abbreviate parts of the equations is no part of it."""
        values = self.parameters, self.initial, self.formulas
        return self.compartments, self.equations, values, self.infected, self.orders, self.kernel

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __str__(self) -> str:
        lefts = {name: f"d{name}/dt" for name in self.compartments}
        lefts |= {x: f"{self.kernel and f'^{{{self.kernel}}}'}D^({order}) {x}" for x, order in self.orders.items()}
        return "\n".join(f"{lefts.get(name, name)} = {printing.text(x)}" for name, x in self.abbreviated.items())

    def __repr__(self) -> str:
        return f"<Model of {', '.join(self.compartments)}>"

    def latex_sides(self) -> list[tuple[str, str]]:
        """The two sides of each equation and definition, in LaTeX."""
        lefts = {name: rf"\frac{{d{latex_name(name)}}}{{dt}}" for name in self.compartments}
        for name, order in self.orders.items():
            lefts[name] = f"{{}}^{{{self.kernel or 'C'}}}D_{{t}}^{{{printing.latex(order)}}} {latex_name(name)}"
        last = [*self.compartments, *self.definitions]
        return [(lefts.get(x, latex_name(x)), printing.latex(right, last)) for x, right in self.abbreviated.items()]

    def _repr_latex_(self) -> str:
        return printing.aligned(map(" &= ".join, self.latex_sides()))


def _check_names(source: Equations, given: Table) -> None:
    """Refuse equations in which a name has a role that it can't have."""
    if not 0 < len(source.compartments) <= MOST_COMPARTMENTS:
        raise ModelError(f"A model needs from 1 to {MOST_COMPARTMENTS} equations such as dS/dt = -beta*S*I.")
    if "t" in {*given, *source.rights}:
        raise ModelError("'t' is the time, so give the parameter or the compartment another name.")
    if both := {*map(key, source.rights)} & {*map(key, given)}:
        raise ModelError(f"{min(both)!r} has an equation, so it is no parameter. Perhaps it belongs in initial.")
    if starting := [x.name for x in sp.Tuple(*source.rights.values()).free_symbols if x.name.endswith("(0)")]:
        raise ModelError(f"An equation can't contain {min(starting)}. Use a parameter with that value.")
    varying = {name for name, right in source.rights.items() if name in source.compartments or not right.is_number}
    for order in source.orders.values():
        if not (0 < order <= 1 if order.is_number else order.is_Symbol and order.name not in {*varying, "t"}):
            raise ModelError("The order of a derivative is a parameter, or a number above 0 and up to 1.")


def _refuse_misspelling(undeclared: list[str], given: list[str], used: set[str]) -> None:
    """A symbol may lack a value, but not while a given value goes unused or has nearly its name."""
    unused = [name for name in given if name not in used]
    for name in undeclared:
        is_word = name.isalpha() and len(name) > 3 and name not in GREEK
        if candidates := unused or (get_close_matches(name, given, cutoff=0.8) if is_word else []):
            hint = suggest(name, candidates) if get_close_matches(name, candidates) else ""
            reason = f" (no equation uses {unused[0]!r})" if unused else ""
            raise ModelError(f"Unknown symbol {name!r}. {hint} Correct it, or list it in parameters{reason}.")


def require_model(value: object) -> None:
    require("model", value, Model, "a Model, such as Model(equations, …) or paper.model")

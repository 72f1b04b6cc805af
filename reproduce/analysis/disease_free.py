"""The disease-free states of a model, and the choice of the one at which R0 is taken.

The equilibria of the uninfected compartments are solved for one group of linked compartments at a time.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from sympy.utilities.iterables import connected_components

from ..algebra.floats import evaluator
from ..algebra.polynomials import factored
from ..errors import Undecided, listed
from ..model import Model
from ..printing import number, text
from . import elimination, roots
from .system import System, solve_conditions, system_of
from .terms import Formulas, multiplied_out, symbols_in
from .vector_field import VectorField, is_stable

AT_THE_START = "at the initial values"
ALL_SUSCEPTIBLE = "with everyone susceptible"
MOST_LISTED = 16
MOST_LINEAR, MOST_NONLINEAR = 12, 5  # compartments in a group that is solved in symbols
LONG = 25  # operations, above which a formula is worth factoring
_instability = (True, None, False).index  # a sort key for `stable`


@dataclass(frozen=True, eq=False)
class State:
    """A value for each compartment: a formula in the parameters and the symbols S(0), or else a Float.

    `label` completes the sentence "R0 is taken ...". `stable` is about the model without infection.
    """

    formulas: Formulas
    label: str = ""
    stable: bool | None = True

    @property
    def in_numbers(self) -> list[sp.Symbol]:
        """The compartments that have no formula."""
        return [x for x, value in self.formulas.items() if value.has(sp.Float)]


def _shortened(formula: sp.Expr) -> sp.Expr:
    """Factor a long formula if that shortens it. Elimination nests each result in the next, which can fill a page."""
    return min(formula, factored(formula), key=sp.count_ops) if sp.count_ops(formula) > LONG else formula


class Group:
    """Uninfected compartments that depend on one another, or share a conserved total.

    `amounts` has the totals that the whole model conserves. If the group conserves more without infection, then its
    equilibria form a `continuum`, and an outbreak can leave it at any of them.
    """

    def __init__(self, field: VectorField, amounts: Formulas, constraints: Formulas) -> None:
        self.field, self.symbols, self.values = field, field.symbols, field.values
        self.amounts, self.constraints, self.continuum = amounts, constraints, len(field.totals) > len(amounts)

    def with_totals(self, start: Formulas) -> VectorField:
        """The group's field with its totals fixed. They include the initially infected, except on a continuum."""
        amounts = {total: total.xreplace(start) for total in self.field.totals} if self.continuum else self.amounts
        return self.field.with_totals(amounts)

    def _branches(self, field: VectorField) -> list[Formulas]:
        """The equilibria as formulas. In a large group, only the empty state is recognised."""
        if len(self.symbols) > (MOST_NONLINEAR if field.nonlinear_shapes else MOST_LINEAR):
            return [] if 1 in field.terms_by_shape else [dict.fromkeys(self.symbols, sp.S.Zero)]
        # A sum such as S(0) + I(0) is one symbol during the work, so that it stays in one bracket.
        names = {term.rate: sp.Symbol(f"({term.rate})") for term in field.terms if term.rate.is_Add}
        equations = dict.fromkeys(field.rows, sp.S.Zero)
        for row, rate, shape in field.terms:
            equations[row] += names.get(rate, rate) * shape
        branches = elimination.solve_isolated([x.xreplace(self.constraints) for x in equations.values()], self.symbols)
        originals = {name: amount for amount, name in names.items()}
        return [{x: _shortened(value).xreplace(originals) for x, value in branch.items()} for branch in branches]

    def _rank(self, state: State) -> tuple[float, ...]:
        """A sort key that puts first the stable states, and then the most populated that isn't plainly negative."""
        is_negative = any(sp.posify(value)[0].is_negative for value in state.formulas.values())
        numbers = np.nan_to_num(self.field.numbers(state.formulas), nan=-1)
        growth = self.field.eigenvalues(numbers).real.max(initial=0)  # at trial values, this can only break a tie
        return _instability(state.stable), is_negative, (numbers == 0).sum(), -numbers.sum(), growth, *-numbers

    def _ranked(self, states: list[State], start: Formulas) -> list[State]:
        """The states in order of rank. Of several stable ones, the first is the one that the solution approaches."""
        states = sorted(states, key=self._rank) if len(states) > 1 else states
        stable = {x: self.field.numbers(x.formulas) for x in states if x.stable and any(x.formulas.values())}
        if len(stable) > 1 and self.values.covers(start[x] for x in self.symbols):
            slowest = min(np.abs(self.field.eigenvalues(x).real).min() for x in stable.values())
            span, initial = (0, 100 / slowest), self.field.numbers(start)
            final = solve_ivp(lambda _, y: self.field.rate(y), span, initial, "BDF", rtol=1e-7, atol=1e-12).y[:, -1]
            attractor = min(stable, key=lambda x: np.abs(stable[x] - final).sum())
            states.sort(key=lambda x: x is not attractor)
        return states

    def equilibria(self, start: Formulas) -> list[State]:
        """The equilibria with the start's totals: the stable first, and of those the one that the start leads to."""
        field, initial = self.with_totals(start), self.field.numbers(start)
        branches = self._branches(field)
        if branches and not self.values.covers(self.field.constants):
            return self._ranked([State(branch, stable=None) for branch in branches], start)
        self.values.require(self.field.constants)
        found = roots.find(field, initial, []) if field.nonlinear_shapes else roots.of_linear(field)
        if found.continuum:  # no linear total picks a point of it, so only the start itself can serve
            self.continuum = True
            unmoved = State({x: start[x] for x in self.symbols}, stable=None)
            return [unmoved] if self.field.is_equilibrium(initial) else []
        states = []
        for numbers in found.states:
            if (formulas := elimination.formulas_at(numbers, self.symbols, branches, self.values)) not in branches:
                self.values.require(field.constants)
            states.append(State(formulas, stable=is_stable(self.field.eigenvalues(numbers))))
        return self._ranked(states, start)


def _without_infection(system: System) -> VectorField:
    """The equations with no one infected. Raises if infection arrives from outside at the model's values."""
    empty = dict.fromkeys(system.infected, sp.S.Zero)
    equations = {x: system.values.by_signs(right.xreplace(empty)) for x, right in system.equations.items()}
    for x, right in equations.items():
        if right.has(sp.nan, sp.zoo):
            raise Undecided(f"With no one infected, d{x}/dt divides by zero. So there is no disease-free state.")
    field = VectorField(equations, multiplied_out(equations, frozenset(equations)), system.values)
    for x, rate, _ in field.terms:
        if x in system.infected and system.values.fraction(rate):
            raise Undecided(
                f"There is no disease-free state: with no one infected, d{x}/dt = {text(equations[x])}, not 0. "
                "Check the list of infected compartments."
            )
    return field


def _linked(field: VectorField, totals: list[sp.Expr]) -> list[VectorField]:
    """The parts of a field that neither depend on one another nor share a total."""
    links = [(term.row, x) for term in field.terms for x in symbols_in(term.shape) if x in field.index]
    links += [link for total in totals for link in pairwise(total.free_symbols)]
    return [field.part(sorted(x, key=field.symbols.index)) for x in connected_components((field.symbols, links))]


class DiseaseFree:
    """A model without infection. `field` has the equations of the uninfected compartments, less the counters.

    `equilibria` has a list for each group, with the preferred one first. `continuum` has the compartments whose
    disease-free values depend on where they start, even with the totals fixed. `constraints` says, as substitutions,
    what the formulas assume of the parameters, such as births that equal deaths.
    """

    def __init__(self, system: System) -> None:
        self.system, self.values, self.start = system, system.values, system.start | system.no_infection
        whole = _without_infection(system)
        self.field = whole.part([x for x in system.active.symbols if x not in system.infected])
        conditions = [x - value for x, value in system.constraints.items()]
        conditions += self.field.conservation_conditions(*self.field.totals)
        conserving = solve_conditions(conditions, self.values)
        conditions += [term.rate for term in whole.terms if term.row in system.infected]  # nothing is imported
        self.constraints = solve_conditions(conditions, self.values)
        amounts = {total.xreplace(system.no_infection): amount for total, amount in system.amounts.items()}
        self.equilibria: dict[Group, list[State]] = {}
        for part in _linked(self.field, [*amounts, *self.field.totals]):
            group = Group(part, {x: y for x, y in amounts.items() if x.has(*part.symbols)}, conserving)
            self.equilibria[group] = group.equilibria(self.start)
        # A total may flow into one counter, as S + V does when the vaccinated stay immune.
        totals = whole.part([x for x in system.symbols if x not in system.infected]).totals
        self._draining = sp.Tuple(*(x for x in totals if x.is_Add and len(x.free_symbols & system.counters) == 1))
        self.continuum = [x for y in self.equilibria for x in y.symbols if y.continuum or self._draining.has(x)]

    def _combined(self, start: Formulas, parts: Collection[State]) -> State:
        """The state that consists of one equilibrium of each group."""
        formulas = start | {x: value for part in parts for x, value in part.formulas.items()}
        for total in self._draining:  # the counter gains what the others have lost
            (counter,) = total.free_symbols & self.system.counters
            formulas[counter] += (total.xreplace(start) - total.xreplace(formulas)) / total.coeff(counter)
        return State(formulas, stable=max((part.stable for part in parts), key=_instability, default=True))

    def _settled(self, start: Formulas, label_if_unmoved: str, label_if_moved: str) -> State:
        """The equilibrium that a start leads to. It needs a label only on a continuum.

        Raises if some group has no equilibrium that may be stable.
        """
        parts = []
        for group, known in self.equilibria.items():
            found = group.equilibria(start) if group.continuum and start is not self.start else known
            names = listed(group.symbols)
            if not found:
                raise Undecided(f"Found no disease-free equilibrium: without infection, {names} never settle.")
            if found[0].stable is False:
                states = "; or ".join(self.describe(x.formulas) for x in found[:4])
                raise Undecided(
                    f"No disease-free state is stable without infection, because the equations of {names} do not "
                    f"settle. Check those equations. The unstable states are {states}. "
                    "In Python, the argument at= gives R0 at one of them."
                )
            parts.append(found[0])
        state = self._combined(start, parts)
        label = label_if_unmoved if self.agree(state.formulas, start, self.continuum) else label_if_moved
        return replace(state, label=label) if self.continuum else state

    def unsettled(self, start: Formulas, label: str) -> State:
        """A start in which only the groups that keep their susceptibles at an isolated equilibrium have moved there."""
        isolated = [y[0] for x, y in self.equilibria.items() if y and not x.continuum and x not in self.exhausted]
        moved = {x: value for part in filter(self.is_populated, isolated) for x, value in part.formulas.items()}
        return State(start | moved, label, None)

    @cached_property
    def equilibrium(self) -> State:
        """The equilibrium that is stable without infection, and has the totals of the initial values."""
        return self._settled(self.start, AT_THE_START, "where the initial values settle")

    @cached_property
    def exhausted(self) -> list[Group]:
        """The groups that lose their susceptibles even without infection, and in which nothing replaces them.

        Vaccination with no births and no waning does that. The equilibrium then says nothing of the first outbreak.
        """
        generic = self.values.floats | dict.fromkeys(self.start, 1.0) | dict.fromkeys(self.system.infected, 1e-30)
        risk, value = dict.fromkeys(self.start, 0.0), evaluator(generic)
        for term in (term for term in self.system.whole.terms if term.row in self.system.infected):
            for x in risk.keys() & {factor.as_base_exp()[0] for factor in sp.Mul.make_args(term.shape)}:
                risk[x] += value(term.rate) * value(term.shape)
        exhausted = []
        for group, preferred in ((x, found[0]) for x, found in self.equilibria.items() if found):
            risks = np.array([max(risk[x], 0) for x in group.symbols])
            start, final = group.field.numbers(self.start), group.field.numbers(preferred.formulas)
            # Terms count singly, so that births replace the susceptibles even if every child is vaccinated.
            at_end = evaluator(generic | dict(zip(group.symbols, final, strict=True)))
            flows = (at_end(x.rate) * at_end(x.shape) for x in group.field.terms if risk[x.row] > 0)
            is_replaced = preferred.stable is False or any(flow > 0 for flow in flows)
            if (risks * start)[final == 0].any() and risks @ start > risks @ final and not is_replaced:
                exhausted.append(group)
        return exhausted

    @cached_property
    def default(self) -> State:
        """Where R0 is taken: at the equilibrium, unless the susceptibles run out on the way there."""
        return self.unsettled(self.start, AT_THE_START) if self.exhausted else self.equilibrium

    @cached_property
    def all_susceptible(self) -> State | None:
        """On a continuum, the state with each whole population susceptible."""
        if self.exhausted:
            return self.unsettled(self.system.everyone_susceptible, ALL_SUSCEPTIBLE)
        label = "where a wholly susceptible population settles"
        return self._settled(self.system.everyone_susceptible, ALL_SUSCEPTIBLE, label) if self.continuum else None

    @cached_property
    def others(self) -> list[State]:
        """The other equilibria, each of which differs from the preferred one in a single group."""
        if not all(self.equilibria.values()):
            return []
        preferred = {group: equilibria[0] for group, equilibria in self.equilibria.items()}
        choices = [preferred | {group: x} for group, found in self.equilibria.items() for x in found[1:]]
        if any(x.stable is False for x in preferred.values()):  # then `equilibrium` refuses it, so it is listed here
            choices.insert(0, preferred)
        states = [self._combined(self.start, choice.values()) for choice in choices[:MOST_LISTED]]
        return [replace(x, label=f"at the disease-free state {self.describe(x.formulas)}") for x in states]

    def is_populated(self, state: State) -> bool:
        return any(map(self.values.number, state.formulas.values()))

    def negativity_warning(self, state: State) -> str:
        """A sentence if a state has a negative compartment at the model's values, and otherwise nothing."""
        if all(self.values.number(x) >= 0 for x in state.formulas.values() if self.values.covers([x])):
            return ""
        return (
            f"The disease-free state is negative ({self.describe(state.formulas)}), so solutions that start positive "
            "don't stay so. Check the signs in the equations, and the values."
        )

    def is_equilibrium(self, formulas: Formulas) -> bool:
        return self.field.is_equilibrium(self.field.numbers(formulas), 1e-7)

    def agree(self, first: Formulas, second: Formulas, among: Iterable[sp.Symbol], tolerance: float = 1e-9) -> bool:
        """Whether two states give these compartments the same values."""
        value = self.values.number
        return all(np.isclose(value(first[x]), value(second[x]), rtol=tolerance, atol=0) for x in among)

    def describe(self, formulas: Formulas) -> str:
        """The uninfected compartments of a state, as in "S = 90 and V = 10"."""
        shown = [x for x in formulas if x not in self.system.infected and x not in self.system.counters]
        has_values = self.values.covers(formulas[x] for x in shown)
        return listed(f"{x} = {number(self.values.number(formulas[x])) if has_values else formulas[x]}" for x in shown)


_disease_free = lru_cache(maxsize=64)(DiseaseFree)


def disease_free(model: Model) -> DiseaseFree:
    return _disease_free(system_of(model))

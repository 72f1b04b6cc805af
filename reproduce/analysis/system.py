"""A model prepared for analysis: its vector fields, and the structure that its values give it."""

from collections.abc import Iterable, KeysView
from functools import cached_property, lru_cache

import sympy as sp
from sympy.utilities.iterables import connected_components

from ..algebra.polynomials import factored
from ..errors import ModelError, Undecided
from ..model import Model, require_model
from ..names import start_symbol, stem
from .terms import Formulas, multiplied_out, symbols_in
from .vector_field import Values, VectorField


def solve_conditions(conditions: Iterable[sp.Expr], values: Values) -> Formulas:
    """Substitutions that make each condition zero, as the model's values do. The condition b - d gives {b: d}."""
    solved: Formulas = {}
    for condition in conditions:
        condition = sp.expand(condition.xreplace(solved))
        symbols = sorted(condition.free_symbols, key=str)
        new = {x: sp.S.Zero for x in symbols if values.given[x] == 0}
        factors = sp.Mul.make_args(factored(condition.xreplace(new)))
        remainder = min(factors, key=lambda x: abs(values.fraction(x)))  # of mu*(1 - p), the factor that is zero
        if linear := [x for x in symbols if remainder.has(x) and remainder.diff(x).is_number]:
            new[linear[0]] = linear[0] - remainder / remainder.diff(linear[0])
        elif remainder != 0:
            new |= {x: values.given[x] for x in symbols}
        solved = {x: value.xreplace(new) for x, value in solved.items()} | new
    return solved


def _without_counters(field: VectorField) -> VectorField:
    """Leave out the compartments on which no equation depends, except those of other counters."""
    needed = frozenset().union(*map(symbols_in, field.rates))
    if needed.issuperset(field.symbols):
        return field
    return _without_counters(field.part([x for x in field.symbols if x in needed]))


class System:
    """`whole` is the vector field of every compartment, and `active` leaves out the counters.

    `start` maps each compartment S to the symbol S(0), and `no_infection` maps each infected compartment to zero.
    """

    def __init__(self, model: Model) -> None:
        if model.depends_on_time:
            raise Undecided("The equations depend on t, so they have no equilibria and no R0 of this kind.")
        self.model, self.values, self.symbols = model, Values(model), model.symbols
        self.start = {x: start_symbol(x.name) for x in self.symbols}
        self.no_infection = {sp.Symbol(name): sp.S.Zero for name in model.infected}
        # The values of exponents such as the p of I^p decide whether there is a derivative at I = 0.
        powers = sp.Tuple(*model.equations.values()).atoms(sp.Pow)
        exponents = [x.exp for x in powers if not x.exp.is_number and x.base.xreplace(self.no_infection) == 0]
        self.values.require(exponents)
        self.fixed = {x: self.values.given[x] for e in exponents for x in symbols_in(e) & self.values.given.keys()}
        # So does a rate of 0 decide that min(nu*S, M) is no flow at all.
        capped = (x for cap in sp.Tuple(*model.equations.values()).atoms(sp.Min) for x in cap.args if x.is_Mul)
        self.fixed |= {x: sp.S.Zero for flow in capped for x in flow.args if self.values.given.get(x) == 0}
        self.equations = {x: self.values.by_signs(model.equations[x.name].xreplace(self.fixed)) for x in self.symbols}
        self.whole = VectorField(self.symbols, multiplied_out(self.equations, frozenset(self.symbols)), self.values)
        self.active = _without_counters(self.whole)
        self.counters = set(self.symbols) - set(self.active.symbols)

    @property
    def infected(self) -> KeysView[sp.Symbol]:
        if not self.no_infection:
            raise ModelError('The analysis needs the infected compartments. List them, as in infected=["E", "I"].')
        return self.no_infection.keys()

    @cached_property
    def constraints(self) -> Formulas:
        """Substitutions for parameters, under which the totals are conserved and nothing depends on the counters."""
        conditions = self.active.conservation_conditions(*self.active.totals)
        terms = [term for term in self.active.terms if symbols_in(term.shape) & self.counters]
        feedback = (sp.Add(*(x.rate for x in alike)) for alike in sp.sift(terms, lambda x: (x.row, x.shape)).values())
        conditions += [rate for rate in feedback if not self.values.fraction(rate)]
        return solve_conditions(conditions, self.values) | self.fixed

    @cached_property
    def population_sizes(self) -> Formulas:
        """The parameters that divide a contact term and equal a total, like the N of beta*S*I/N, with that total."""
        contact_rates = (term.rate for term in self.whole.terms if len(symbols_in(term.shape)) > 1)
        inverses = {1 / factor for rate in contact_rates for factor in sp.Mul.make_args(rate)}
        sizes: Formulas = {}
        for divisor in sorted(inverses & self.values.given.keys(), key=str):
            for total in (*self.active.totals, *self.whole.totals):
                size = total.xreplace(self.start)
                if size.xreplace(self.values.start) == self.values.given[divisor]:
                    sizes.setdefault(divisor, size)
        return sizes

    def named(self, size: sp.Expr) -> sp.Expr:
        """The one parameter that stands for a sum such as S(0) + I(0), or else the sum itself."""
        names = [x for x, total in self.population_sizes.items() if total == size]
        return names[0] if len(names) == 1 else size

    @cached_property
    def amounts(self) -> Formulas:
        """The initial value of each total."""
        return {total: self.named(total.xreplace(self.start)) for total in self.active.totals}

    @cached_property
    def transfers(self) -> list[tuple[sp.Symbol, sp.Symbol]]:
        """The pairs (source, target) in which the target gains all or part of a term that the source loses."""
        value, transfers = self.values.number, []
        for shape, terms in self.whole.terms_by_shape.items():
            for loss in (term for term in terms if value(term.rate) < 0 and term.row in symbols_in(shape)):
                gains = [term for term in terms if term.row != loss.row and 0 < value(term.rate) <= -value(loss.rate)]
                gains = [gain for gain in gains if symbols_in(loss.rate) <= symbols_in(gain.rate)]
                # Cumulative cases repeat the gain of another compartment, and contain no people of their own.
                repeated = {gain.rate for gain in gains if gain.row not in self.counters}
                transfers += [(loss.row, x.row) for x in gains if x.row not in self.counters or x.rate not in repeated]
        return transfers

    @cached_property
    def populations(self) -> list[list[sp.Symbol]]:
        """The groups of compartments that people move between. The dead form a group of their own.

        A counter counts the dead if its name says so, and no total that divides a contact term includes it.
        """
        named_so = [x for x in self.counters if stem(x.name)[0].lower() in ("d", "dead", "death", "deaths", "deceased")]
        dead = [x for x in named_so if not sp.Tuple(*self.population_sizes.values()).has(self.start[x])]
        return connected_components((self.symbols, [link for link in self.transfers if link[1] not in dead]))

    def size(self, members: Iterable[sp.Symbol]) -> sp.Expr:
        """The sum of the initial values of some compartments."""
        return sp.Add(*(self.start[x] for x in members))

    def susceptibles(self, members: list[sp.Symbol]) -> list[sp.Symbol]:
        """Of the compartments that lose people to infection, the largest and those that no other compartment feeds.

        That leaves out the vaccinated and the recovered, even if they can be infected.
        """
        sources = {source for source, target in self.transfers if target in self.infected}
        targets = {target for _, target in self.transfers}
        at_risk = [x for x in members if x in sources and x not in self.infected]
        largest = max(at_risk, key=lambda x: self.values.floats[self.start[x]], default=None)
        return [x for x in at_risk if x == largest or x not in targets]

    @cached_property
    def everyone_susceptible(self) -> Formulas:
        """The start with each population moved into its susceptible compartments, in their initial proportions."""
        start = dict(self.start)
        for members in self.populations:
            targets = self.susceptibles(members)
            size, susceptible = self.named(self.size(members)), self.size(targets)
            if len(targets) == 1 or self.values.number(susceptible):
                start |= dict.fromkeys(members, sp.S.Zero) | {x: self.start[x] / susceptible * size for x in targets}
        return start | self.no_infection


_system_of = lru_cache(maxsize=64)(System)


def system_of(model: Model) -> System:
    require_model(model)
    return _system_of(model)

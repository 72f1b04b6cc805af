"""Decide which terms of the infected compartments are new infections (F), and which are transitions (V).

A gain is a new infection if it comes from contact and is not a transfer from another infected compartment, or if an
uninfected compartment loses it, as in vertical transmission. A term is linear if its shape is one infected compartment.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from ..algebra.floats import Floats, evaluator
from ..errors import Undecided
from .disease_free import State
from .system import System
from .terms import Formulas, Term, Variables, symbols_in

Split = frozenset[Term]  # the new infections


@lru_cache(maxsize=5000)
def _at_zero(expression: sp.Expr, infected: Variables) -> sp.Expr:
    return expression.xreplace(dict.fromkeys(symbols_in(expression) & infected, sp.S.Zero))


def _slope(shape: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative as x rises, which matters at a corner: min(I, B) has the slope 0 if the capacity B is 0."""
    return shape.diff(x).replace(
        sp.Heaviside, lambda gap, _: sp.Heaviside(gap, int(not gap.diff(x).could_extract_minus_sign()))
    )


@lru_cache(maxsize=20_000)
def slopes(shape: sp.Expr, infected: Variables) -> Formulas:
    """The nonzero derivatives of a shape by the infected compartments, where all of those are empty."""
    factors = sp.Mul.make_args(shape)
    if linear := [factor for factor in factors if factor in infected]:  # usual, and far quicker than differentiating
        derivatives = {linear[0]: sp.Mul(*(_at_zero(factor, infected) for factor in factors if factor != linear[0]))}
    else:
        derivatives = {x: _at_zero(_slope(shape, x), infected) for x in sorted(symbols_in(shape) & infected, key=str)}
    return {x: slope for x, slope in derivatives.items() if slope != 0}


class Linearised:
    """Turns any selection of the infected compartments' `terms` into its Jacobian matrix at a state, such as F or V."""

    def __init__(self, system: System, state: State) -> None:
        self.system, self.state = system, state
        self.infected = frozenset(system.infected)
        self.index = {x: i for i, x in enumerate(system.infected)}
        self.terms = [term for term in system.whole.terms if term.row in self.infected]
        self.point = system.values.floats | {x: system.values.number(value) for x, value in state.formulas.items()}
        self._value = evaluator(self.point)

    def entries(self, terms: Iterable[Term]) -> Iterator[tuple[tuple[int, int], sp.Expr, sp.Expr]]:
        """Each contribution to the matrix: a position, and a rate and a slope whose product is added there."""
        for term in terms:
            for x, slope in slopes(term.shape, self.infected).items():
                yield (self.index[term.row], self.index[x]), term.rate, slope

    def numbers(self, terms: Iterable[Term]) -> Floats:
        """The matrix at the model's values. An entry whose contributions cancel is exactly zero."""
        matrix, magnitudes = np.zeros((2, len(self.index), len(self.index)))
        for position, rate, slope in self.entries(terms):
            value = self._value(rate) * self._value(slope) if self._value(rate) else 0
            matrix[position] += value
            magnitudes[position] += abs(value)
        if not np.isfinite(magnitudes).all():
            raise Undecided("The equations have no derivative at the disease-free state, so there is no R0.")
        return np.where(np.abs(matrix) > 1e-14 * magnitudes, matrix, 0)


def _factors(product: sp.Expr) -> frozenset[sp.Expr]:
    """The factors of a rate or a shape, without its numerical coefficient."""
    return frozenset(sp.Mul.make_args(product.as_coeff_Mul()[1])) - {sp.S.One}


class Splitter:
    """Proposes splits of one model's terms.

    A main term and the terms that reduce it, such as beta*S*I - u*beta*S*I, go into F or into V together. `gains` and
    `losses` contain only the main terms.
    """

    def __init__(self, linearised: Linearised) -> None:
        self.linearised, self.infected = linearised, linearised.infected
        system = linearised.system
        scale = max((abs(linearised.point[x]) for x in system.symbols), default=0) or 1
        # Trial values may make a population negative, as r - m does, and that mustn't turn a gain into a loss.
        nearby = {x: abs(linearised.point[x]) or 1e-6 * scale for x in system.symbols}
        self._value = evaluator(system.values.generic | nearby)
        self._by_shape = system.whole.terms_by_shape
        self.terms = [term for term in linearised.terms if slopes(term.shape, self.infected)]
        self._entered_by_contact = {x.row for x in self.terms if not self._is_linear(x) and self._size(x) > 0}
        self._terms_of = sp.sift(self.terms, self._main_term)
        self.gains = [term for term in self._terms_of if self._size(term) > 0]
        self.losses = self._terms_of.keys() - self.gains

    def _size(self, term: Term) -> float:
        """The size of a term near the disease-free state, which is positive for a gain."""
        parts = slopes(term.shape, self.infected).values() or [term.shape]
        return self._value(term.rate) * sum(map(self._value, parts))

    def _is_linear(self, term: Term) -> bool:
        return term.shape in self.infected

    def _reduced_term(self, term: Term, rows: Iterable[sp.Symbol] = ()) -> Term | None:
        """The term that this one reduces, as -u*beta*S*I does beta*S*I, in its own equation or in those of `rows`."""
        candidates = [
            other
            for other in self._by_shape[term.shape]
            if other.row in (rows or [term.row])
            and _factors(other.rate) < _factors(term.rate)
            and (_factors(other.rate) or not self._is_linear(term))
            and -1 - 1e-12 <= self._value(term.rate) / self._value(other.rate) < 0
        ]
        return max(candidates, key=lambda other: len(_factors(other.rate)), default=None)

    def _counterparts(self, term: Term) -> list[Term]:
        """The terms of other equations that lose what this one gains."""
        own, rate = _factors(term.rate), self._value(term.rate)
        others = (x for x in self._by_shape[term.shape] if x.row != term.row and self._value(x.rate) * rate < 0)
        # One rate must be a share of the other, as p*sigma is of sigma.
        return [other for other in others if own <= _factors(other.rate) or own >= _factors(other.rate)]

    def _is_inherited(self, gain: Term) -> bool:
        """Whether a linear gain is taken from an uninfected compartment, as infected births are."""

        def is_source(loss: Term) -> bool:
            if self._reduced_term(loss):  # (1 - p)*b*I are healthy births, but (1 - p)*sigma*E is a share of an exit
                return not self._reduced_term(gain, self.infected)
            net_gain = sum(self._size(x) for x in self._by_shape[gain.shape] if x.row == loss.row)
            return net_gain < 0 or gain.row == gain.shape or gain.row in self._entered_by_contact

        losses = (x for x in self._counterparts(gain) if x.row not in self.infected and x.rate == -gain.rate)
        return any(map(is_source, losses))

    def _limits(self, loss: Term, gain: Term) -> bool:
        """Whether a nonlinear loss is part of the same incidence as a gain, as -beta*R*I is in beta*(N - R)*I."""
        if loss.row != gain.row or self._is_linear(loss):
            return False
        if not (_factors(gain.shape) <= _factors(loss.shape) or loss.shape == gain.shape**2):
            return False
        if symbols_in(loss.rate) & symbols_in(gain.rate):
            return True
        if self._is_linear(gain):
            return gain.rate.is_number and loss.rate.is_number
        sources = {x.row for x in self._counterparts(gain)} - self.infected
        return any(x.row in sources and x.rate == -loss.rate for x in self._by_shape[loss.shape])

    @cached_property
    def _linear_infections(self) -> set[Term]:
        """Linear gains that are new infections: inherited ones, and those of a model whose S is written as N - I."""
        gains = [term for term in self.terms if self._is_linear(term) and self._size(term) > 0]
        losses = [term for term in self.linearised.terms if not self._is_linear(term) and self._size(term) < 0]
        return {gain for gain in gains if any(self._limits(loss, gain) for loss in losses) or self._is_inherited(gain)}

    def _offset_loss(self, term: Term) -> Term | None:
        """The larger loss that a nonlinear gain with no source offsets, as m*N*I offsets n*N*I in (m - n)*N*I."""
        sources = (x for x in self._counterparts(term) if x.row in symbols_in(term.shape))
        if self._is_linear(term) or self._size(term) <= 0 or any(sources):
            return None
        losses = [x for x in self._by_shape[term.shape] if x.row == term.row and self._size(x) <= -self._size(term)]
        return min(losses, key=self._size, default=None)

    def _main_term(self, term: Term, seen: tuple[Term, ...] = ()) -> Term:
        """The main term that a term goes with. A new infection is never filed under a transition."""
        if reduced := self._reduced_term(term):
            stands_alone = term in self._linear_infections and self._main_term(reduced) not in self._linear_infections
            return term if stands_alone else self._main_term(reduced, seen)
        if term not in seen and (loss := self._offset_loss(term)):
            return self._main_term(loss, (*seen, term))
        return term

    def _is_transfer(self, gain: Term) -> bool:
        """Whether a gain comes out of the infected compartment that it is proportional to."""
        sources = slopes(gain.shape, self.infected)
        return any(loss.row in sources and loss in self.losses for loss in self._counterparts(gain))

    def _is_infection(self, gain: Term) -> bool:
        if self._is_linear(gain):
            return gain in self._linear_infections
        from_uninfected = (loss for loss in self._counterparts(gain) if loss.row not in self.infected)
        return not self._is_transfer(gain) or any(not self._reduced_term(loss) for loss in from_uninfected)

    def split_of(self, gains: list[Term]) -> Split:
        """The split in which these gains are the new infections, together with the losses that limit them."""
        by_entry: dict[tuple[sp.Symbol, sp.Symbol], list[Term]] = defaultdict(list)
        for gain in gains:
            for x in slopes(gain.shape, self.infected):
                by_entry[gain.row, x].append(gain)

        def belongs_in_f(loss: Term) -> bool:
            # Off the diagonal, V can't contain a loss, so any loss there goes with the gain in the same entry.
            columns = slopes(loss.shape, self.infected)
            return any(x != loss.row or self._limits(loss, gain) for x in columns for gain in by_entry[loss.row, x])

        return frozenset(term for main in [*gains, *filter(belongs_in_f, self.losses)] for term in self._terms_of[main])

    def candidates(self) -> Iterator[Split]:
        """The splits to try in turn. The first is the one that the top of this file describes.

        The infected may still multiply under that V. So the next ones add gains that have no source, such as shedding:
        those that feed their own compartment, then those on a cycle of V, and then all of them.
        """
        infections, others = sp.sift(self.gains, self._is_infection, binary=True)
        sourceless = [gain for gain in others if not self._is_transfer(gain)]
        higher_order = (x for x in self.linearised.terms if not slopes(x.shape, self.infected) and self._size(x) > 0)
        if infections or (not sourceless and any(higher_order)):  # an incidence such as beta*S*I^2 gives F = 0
            yield (first := self.split_of(infections))
            yield self.split_of(infections + [gain for gain in sourceless if gain.shape == gain.row])
            transitions = self.linearised.numbers(term for term in self.terms if term not in first)
            _, labels = connected_components(transitions != 0, connection="strong")
            cycle = dict(zip(self.linearised.index, labels, strict=True))
            yield self.split_of(infections + [x for x in sourceless if cycle[x.row] == cycle[x.shape]])
        if sourceless:
            yield self.split_of(infections + sourceless)
        if contacts := [gain for gain in infections if not self._is_linear(gain)]:
            yield self.split_of(contacts)  # crowding can make the division of infected cells a negative entry of F

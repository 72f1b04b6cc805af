"""R0 by the next-generation matrix (van den Driessche and Watmough, 2002): in numbers first, then as a formula."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..algebra.floats import Floats
from ..algebra.polynomials import factored
from ..errors import ModelError, Undecided, located, require
from ..limits import size_of
from ..model import Model
from ..names import TIME
from ..printing import text
from .disease_free import DiseaseFree, State, disease_free
from .elimination import NoClosedForm, vanishes
from .given_state import At, chosen_state
from .split import Linearised, Split, Splitter
from .terms import Formulas, Term, multiplied_out, symbols_in

NewInfections = Mapping[str, str] | None
MOST_ENTRIES = 64  # nonzero entries of F, above which no formula is looked for
LARGEST_BLOCK, LONGEST = 6, 5000  # rows of a block of F V⁻¹, and parts of a formula
_NAME_THEM = "Name the new infections, as in new_infections={'E': 'beta*S*I'}"
_NONE_FOUND = f"Found no new infections in the equations. {_NAME_THEM}."


class NoValidSplit(Undecided):
    """No split into F and V meets the assumptions. Its argument is the first that is broken."""

    @property
    def reason(self) -> str:
        return self.args[0].partition(": ")[2]

    def __str__(self) -> str:
        return f"There is no R0: {self.args[0]}. Check the signs and the list of infected. Or: {_NAME_THEM}."


def _broken_assumption(F: Floats, V: Floats) -> str:
    """The first of van den Driessche and Watmough's assumptions that F and V break, in words, or else nothing."""
    if (F < 0).any():
        return "F has a negative entry: some new infections are negative"
    if (V - np.diag(V.diagonal()) > 0).any():
        return "V has a positive entry off its diagonal: one infected compartment drains another"
    slowest_exit, tolerance = np.linalg.eigvals(V).real.min(), 1e-13 * np.abs(V).max(initial=0)
    if slowest_exit < -tolerance:
        return "V has a negative eigenvalue: the infected multiply without new infections"
    if slowest_exit <= tolerance:
        return "V is singular: some infected compartment is never left"
    return ""


def _tidy(entry: sp.Expr) -> sp.Expr:
    """Factor an expression, unless it is a long sum, which would take long and read no better."""
    if len(sp.Add.make_args(entry)) < 12 and sp.count_ops(entry) < 150:
        return factored(entry)
    return sp.factor_terms(entry)


def _perron_root(block: sp.Matrix, entries: Formulas) -> sp.Expr:
    """The largest eigenvalue of an irreducible block of symbols for the `entries`, unless it has `NoClosedForm`."""
    K, others = block.xreplace(entries), range(1, block.rows)
    minors = (K[0, 0] * K[i, j] - K[i, 0] * K[0, j] for i in others for j in others)
    if K[0, 0] != 0 and all(map(vanishes, minors)):  # the rank is one
        return block.trace()
    if block.rows > LARGEST_BLOCK:
        raise NoClosedForm
    # The characteristic polynomial is s^n + c[1] s^(n-1) + ... + c[n].
    c = block.charpoly(sp.Dummy()).all_coeffs()
    nonzero = [k for k in range(1, len(c)) if not vanishes(c[k].xreplace(entries))]
    if len(nonzero) == 1:  # a cycle, such as from host to vector and back
        return sp.Pow(-c[nonzero[0]], sp.Rational(1, nonzero[0]))
    if nonzero != [1, 2]:
        raise NoClosedForm
    discriminant = block.trace() ** 2 - 4 * c[2]
    if block.rows == 2:  # this form is plainly positive
        discriminant = (block[0, 0] - block[1, 1]) ** 2 + 4 * block[0, 1] * block[1, 0]
    return (block.trace() + sp.sqrt(discriminant)) / 2


def _written_out(root: sp.Expr, entries: Formulas) -> sp.Expr:
    """Substitute the entries in a root. A trace or a cycle's product is factored, and a discriminant is not."""
    base, power = root.as_base_exp()
    if root.is_Symbol or not base.is_polynomial():
        return root.xreplace(entries)
    return sp.Pow(_tidy(base.xreplace(entries)), power)


@lru_cache(maxsize=128)
def spectral_radius(F: sp.ImmutableMatrix, V: sp.ImmutableMatrix) -> sp.Expr:
    """The spectral radius of K = F V⁻¹ as a formula. Raises `NoClosedForm` if there is no short one."""
    # A symbol for each exit rate, such as gamma + mu, keeps the determinants small and the rate in one bracket.
    placeholders = {rate: sp.Dummy() for rate in V.diagonal() if rate.is_Add}
    V = V.applyfunc(lambda x: placeholders.get(x, x))
    # Only the compartments that receive new infections contribute nonzero eigenvalues.
    receiving = [i for i in range(F.rows) if any(F.row(i))]
    residence_times = V.LUsolve(sp.eye(F.rows)[:, receiving], iszerofunc=lambda x: x == 0)
    if any(size_of(x).nodes > LONGEST for x in residence_times):
        raise NoClosedForm
    K = (F[receiving, :] * residence_times.applyfunc(factored)).applyfunc(_tidy)
    symbols = K.applyfunc(lambda x: sp.Dummy() if x != 0 else x)
    entries = {symbol: entry for symbol, entry in zip(symbols, K, strict=True) if symbol != 0}
    blocks = [symbols[rows, rows] for rows in K.strongly_connected_components()]
    roots = (_written_out(_perron_root(block, entries), entries) for block in blocks if any(block))
    radii = dict.fromkeys(root.xreplace({symbol: rate for rate, symbol in placeholders.items()}) for root in roots)
    return sp.Max(*radii, evaluate=False) if len(radii) > 1 else sp.Add(*radii)


class Threshold:
    """F, V and R0 for one disease-free state and one split. Formulas keep the initial values as the symbols S(0).

    `matrices` has F and V at the model's values. `inputs` has everything that they are computed from: rates, slopes and
    the state's formulas. `needs_numbers` says whether one of those is a part of the state that has no formula.
    """

    def __init__(self, free: DiseaseFree, linearised: Linearised, split: Split) -> None:
        self.disease_free, self.linearised, self.split = free, linearised, split
        self.system, self.values, self.state = free.system, free.values, linearised.state
        self.F_terms = sorted(split, key=lambda term: linearised.index[term.row])
        # V is F less the right-hand sides, so a new infection that isn't a term of the model appears in both.
        self.V_terms = [term._replace(rate=-term.rate) for term in linearised.terms if term not in split]
        model_terms = set(linearised.terms)
        self.V_terms += [term for term in self.F_terms if term not in model_terms]
        self.matrices = linearised.numbers(self.F_terms), linearised.numbers(self.V_terms)
        factors = dict.fromkeys(x for _, *parts in linearised.entries(self.F_terms + self.V_terms) for x in parts)
        used = frozenset().union(*map(symbols_in, factors))
        self.inputs = [*factors, *(value for x, value in self.state.formulas.items() if x in used)]
        self.needs_numbers = not used.isdisjoint(self.state.in_numbers)
        self.is_large = len({position for position, _, _ in linearised.entries(self.F_terms)}) > MOST_ENTRIES

    @cached_property
    def violation(self) -> str:
        """Why the split isn't valid, or else nothing. At trial values, only a singular V counts against it."""
        reason = _broken_assumption(*self.matrices)
        rates = set(self.inputs) - set(self.system.start.values())
        return reason if self.values.covers(rates) or "singular" in reason else ""

    @cached_property
    def _number(self) -> float:
        """R0 at the values and the trial values."""
        return self.within(np.ones(len(self.linearised.index), dtype=bool))

    def within(self, is_kept: Any) -> float:
        """The same for only some of the infected compartments, such as those of one strain."""
        F, V = (matrix[np.ix_(is_kept, is_kept)] for matrix in self.matrices)
        return float(np.abs(np.linalg.eigvals(np.linalg.solve(V, F))).max())

    @property
    def has_value(self) -> bool:
        """Whether the model's values determine R0. A missing one may cancel from the formula, as S(0) does in S/N."""
        covers = self.values.covers
        return covers(self.inputs) or (self.closed_form is not None and covers([self.closed_form]))

    @property
    def value(self) -> float:
        """R0 at the model's values."""
        if not self.has_value:
            self.values.require(self.inputs)
        return self._number

    def _formulas(self, terms: list[Term]) -> sp.ImmutableMatrix:
        """The Jacobian matrix of some terms, in the parameters."""
        summands, size = defaultdict(list), len(self.linearised.index)
        for position, rate, slope in self.linearised.entries(terms):
            summands[position].append(rate * slope.xreplace(self.state.formulas))
        matrix = sp.ImmutableMatrix(size, size, lambda i, j: sp.Add(*summands[i, j]))
        return matrix if self.is_large or self.needs_numbers else matrix.applyfunc(factored)

    @cached_property
    def F(self) -> sp.ImmutableMatrix:
        return self._formulas(self.F_terms)

    @cached_property
    def V(self) -> sp.ImmutableMatrix:
        return self._formulas(self.V_terms)

    @cached_property
    def closed_form(self) -> sp.Expr | None:
        """The formula of R0, if there is a short one and it agrees with the number."""
        try:
            formula = None if self.is_large or self.needs_numbers else spectral_radius(self.F, self.V)
        except NoClosedForm:
            return None
        if formula is None or _broken_assumption(*self.matrices):  # at unsuitable trial values, they needn't agree
            return formula
        return formula if np.isclose(self.values.number(formula), self._number, rtol=1e-6, atol=1e-300) else None

    @property
    def R0(self) -> sp.Expr:
        """The formula, or else a Float."""
        return sp.Float(self.value) if self.closed_form is None else self.closed_form


@lru_cache(maxsize=64)
def _automatic(free: DiseaseFree, state: State) -> Threshold:
    """The threshold with the first of the candidate splits that is valid."""
    linearised, violations = Linearised(free.system, state), []
    for split in Splitter(linearised).candidates():
        if not (candidate := Threshold(free, linearised, split)).violation:
            return candidate
        violations.append(candidate.violation)
    linearised.numbers(linearised.terms)  # which names the cause if there is no derivative, as for I^0.9
    raise NoValidSplit(violations[0]) if violations else Undecided(_NONE_FOUND)


def threshold_at(free: DiseaseFree, state: State, new_infections: NewInfections = None) -> Threshold:
    """The threshold at a state, with a split that meets van den Driessche and Watmough's assumptions."""
    if new_infections is None:
        return _automatic(free, state)
    require("new_infections", new_infections, Mapping, "a dict such as {'E': 'beta*S*I'}")
    system, model, terms = free.system, free.system.model, []
    for name, written in new_infections.items():
        row = sp.Symbol(model.find(name, model.infected, "infected compartment"))
        with located(f"new_infections: {row}"):
            if (right := model.expression(text(written) if isinstance(written, sp.Expr) else str(written))).has(TIME):
                raise ModelError("New infections can't depend on t.")
        terms += multiplied_out({row: right.xreplace(system.fixed)}, frozenset(system.symbols))
    given = Threshold(free, Linearised(system, state), frozenset(terms))
    if reason := given.violation:
        raise ModelError(f"With these new infections, {reason}. Check new_infections and the list of infected.")
    if not terms:
        raise Undecided(_NONE_FOUND)
    return given


def threshold(model: Model, new_infections: NewInfections = None, at: At = None) -> Threshold:
    """A model's threshold, at the default state and with the default split unless the user gives others."""
    free = disease_free(model)
    return threshold_at(free, chosen_state(free, at), new_infections)

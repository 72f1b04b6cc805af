"""The endemic equilibria of a model."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import nnls

from ..algebra.floats import Floats
from ..errors import Undecided, warn
from ..model import Model
from ..solvers.ode import ordinary_solution
from . import roots
from .disease_free import disease_free
from .system import System, system_of
from .vector_field import VectorField


def _has_enough_people(system: System, state: Floats) -> bool:
    """Whether every conserved total can have its initial value without a negative counter, such as the dead."""
    counters, numbers = list(system.counters), dict(zip(system.active.symbols, state, strict=True))
    totals = [x for x in system.whole.totals if x.has(*counters) and system.values.covers([x.xreplace(system.start)])]
    falling = [x.row for x in system.whole.terms if x.row in counters and system.values.number(x.rate) < 0]
    if not (totals := [total for total in totals if not total.has(*falling)]):
        return True
    weights = [[float(total.coeff(x)) for x in counters] for total in totals]
    rests = [x.xreplace(system.start) - x.xreplace(numbers | dict.fromkeys(counters, 0)) for x in totals]
    return nnls(weights, list(map(system.values.number, rests)))[1] <= 1e-6 * state.max()


def _where_the_solution_leads(system: System, field: VectorField, infected: list[int]) -> list[Floats]:
    """The endemic state, if any, that Newton's method finds from late in the solution. Guesses can miss it."""
    fastest = max((abs(system.values.number(x.rate)) for x in field.terms if x.shape == x.row), default=0) or 1
    solution = ordinary_solution(system.model, 2000 / fastest, 1e-4)
    mean = solution.at(solution.reached * np.linspace(0.5, 1, 1000)).mean(axis=1)  # which also serves for a cycle
    late = dict(zip(system.symbols, mean.clip(0), strict=True))
    state, is_isolated = roots.newton(field, np.array([late[x] for x in field.symbols])) or (np.zeros(0), False)
    return [state] if is_isolated and state[infected].max() > 1e-13 * state.max() else []


@lru_cache(maxsize=64)
def endemic(model: Model) -> roots.Roots:
    """The equilibria with infection present and no compartment negative, least infected first."""
    system = system_of(model)
    field = system.active.with_totals(system.amounts)
    infected = [field.index[x] for x in system.infected if x in field.index]
    system.values.require(field.constants)
    if not infected:
        return roots.Roots([])
    # Typical sizes come from the disease-free state or, if that is empty, from the initial values.
    sizes = np.zeros(len(field.symbols))
    with suppress(Undecided):
        sizes = field.numbers(disease_free(model).equilibrium.formulas)
    if not sizes.max() > 0 and system.values.start:
        sizes = field.numbers(system.start)
    result = roots.find(field, sizes, infected)
    if result.continuum:
        raise Undecided("The endemic equilibria form a continuum, so they can't be listed.")
    if not result.complete and not result.states and not system.values.missing and any(model.initial.values()):
        result.states += _where_the_solution_leads(system, field, infected)
    possible = [state for state in result.states if _has_enough_people(system, state)]
    return replace(result, states=sorted(possible, key=lambda state: state[infected].sum()))


def endemic_equilibria(model: Model) -> list[dict[str, float]]:
    """Every equilibrium with infection present and no compartment negative, in numbers, least infected first.

    A total that the equations conserve keeps its initial value. A compartment that no equation depends on,
    such as cumulative deaths, is left out. A `ModelWarning` says when only a numerical search could be used.
    """
    symbols, result = system_of(model).active.symbols, endemic(model)
    if not result.complete:
        warn("The endemic equilibria have no closed form here. They come from a numerical search, which may miss some.")
    return [{x.name: float(value) for x, value in zip(symbols, state, strict=True)} for state in result.states]

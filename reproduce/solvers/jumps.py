"""Jumps in the rates, as when vaccination starts on some day, or once a compartment passes some size.

A solver shortens its step at a jump until the error is small enough. If an empty compartment starts to fill there, no
step that floats allow is short enough, and the solver crawls or stops. So we carry the solution across for it.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
import sympy as sp

from ..algebra.floats import Floats
from ..model import Model
from ..printing import text
from .problem import problem, vectorised

SMOOTH_IT = "Make the switch smooth, as 1/(1 + sp.exp(-x/width)) is for x > 0."


def conditions(model: Model) -> set[sp.Expr]:
    """The comparisons in every Piecewise of the rates."""
    return sp.Tuple(*model.equations.values()).atoms(sp.core.relational.Relational)


@lru_cache(maxsize=64)
def cases(model: Model) -> list[sp.Expr]:
    """The conditions and the floors in the rates. A rate has a jump or a corner only where one of them changes."""
    rates = sp.Tuple(*model.equations.values())
    pairs = (pair for extreme in rates.atoms(sp.Min, sp.Max) for pair in combinations(extreme.args, 2))
    orders = {sp.Lt(*pair, evaluate=False) for pair in pairs}
    return sorted(orders | conditions(model) | rates.atoms(sp.floor), key=str)


@lru_cache(maxsize=64)
def switches(model: Model) -> list[sp.Expr]:
    """The conditions on compartments, such as I > 100, at which a Piecewise changes its case."""
    return sorted((x for x in conditions(model) if x.has(*model.symbols)), key=str)


def changes_case(model: Model, times: Sequence[float], states: Sequence[Floats]) -> bool:
    return bool(np.ptp(vectorised(model, cases(model))(np.array(times), np.transpose(states)), axis=1).any())


def is_held_up(times: Sequence[float], steps: int = 200, share: float = 1e-9) -> bool:
    """Whether the last `steps` have covered only this `share` of the time so far."""
    return len(times) > steps and times[-1] - times[-steps] < share * times[-1]


def _goes_on_smoothly(right: Callable[..., Floats], time: float, state: Floats, step: float) -> bool:
    """Whether the rates change evenly after the first of some steps of Euler's method. Near a pole they don't."""
    rates = []
    for count in range(1, 5):
        rates.append(right(time + count * step, state))
        state = state + step * rates[-1]
    return np.abs(rates[3] - 2 * rates[2] + rates[1]).max() <= 1e-3 * np.abs(rates[3]).max() < np.inf


def was_calm(right: Callable[..., Floats], time: float, state: Floats) -> bool:
    """Whether the rates were smooth up to now, so that what has stopped a solver lies ahead and is no pole."""
    return _goes_on_smoothly(right, time, state, -1e-7 * time)


def across(model: Model, times: Sequence[float], state: Floats) -> tuple[float, Floats] | None:
    """The time and the state after one very short step of Euler's method, if the solver has come to a jump."""
    (right, _), time = problem(model), times[-1]
    shortest = max(1e-13 * time, time - times[-20] if is_held_up(times) else 0)  # as far as 20 steps have gone
    around = (-100 * shortest, 100 * shortest)
    if changes_case(model, [time + x for x in around], [state + x * right(time, state) for x in around]):
        for step in (shortest, 10 * shortest):  # the jump may lie just beyond the first
            if _goes_on_smoothly(right, time, state, step) and _goes_on_smoothly(right, time, state, -step):
                return time + step, state + step * right(time + step, state)
    return None


def chatter(model: Model, time: float, state: Floats) -> str:
    """A message for a solver that can't get on, if it is at a switch. The rates on both sides then lead back to it."""
    for switch in switches(model):
        left, right = vectorised(model, switch.args)(np.array(time), state)
        if np.isclose(left, right, rtol=1e-4, atol=1e-12 * np.abs(state).max()):
            return (
                f"From t = {time:.6g}, the solution crosses the switch at {text(switch.evalf(6))} back and "
                f"forth without end. {SMOOTH_IT}"
            )
    return ""

"""Jumps in the rates, as when vaccination starts on some day, or once a compartment passes some size.

A solver shortens its step at a jump until the error is small enough. If an empty compartment starts to fill there, no
step that floats allow is short enough, and the solver crawls or stops. So we carry the solution across for it.
"""

from collections.abc import Callable, Sequence

import numpy as np
import sympy as sp

from ..algebra.floats import Floats
from ..model import Model
from ..printing import text
from .problem import vectorised

SMOOTH_IT = "Make the switch smooth, as 1/(1 + sp.exp(-x/width)) is for x > 0."


def is_held_up(times: Sequence[float], steps: int = 200, share: float = 1e-9) -> bool:
    """Whether the last `steps` have covered only this `share` of the time so far."""
    return len(times) > steps and times[-1] - times[-steps] < share * times[-1]


def across(right: Callable[..., Floats], times: Sequence[float], state: Floats) -> tuple[float, Floats] | None:
    """The time and the state after one very short step of Euler's method. None if the rates are singular there."""
    time = times[-1]
    shortest = max(1e-13 * time, time - times[-20] if is_held_up(times) else 0)  # as far as 20 steps have gone
    for step in (shortest, 10 * shortest):  # the jump may lie just beyond the first
        states, rates = [state], []
        for count in range(1, 5):  # the later steps only show how the rates go on
            rates.append(right(time + count * step, states[-1]))
            states.append(states[-1] + step * rates[-1])
        if step and np.abs(rates[3] - 2 * rates[2] + rates[1]).max() <= 1e-3 * np.abs(rates[3]).max() < np.inf:
            return time + step, states[1]
    return None


def switches(model: Model) -> list[sp.Expr]:
    """The conditions on compartments, such as I > 100, at which a rate changes its case."""
    conditions = sp.Tuple(*model.equations.values()).atoms(sp.core.relational.Relational)
    return sorted((x for x in conditions if x.has(*model.symbols)), key=str)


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

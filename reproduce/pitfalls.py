"""Three mistakes in a model's function that raise no error by themselves, and would silently give another model."""

import inspect
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

import numpy as np
import sympy as sp

from .algebra.floats import evaluator
from .errors import ModelError, listed, suggest
from .function import ModelFunction
from .names import TIME, key

TIMES = np.append(np.arange(7), np.geomspace(7, 1000, 24)) + 0.37  # each day of a week, and then ever later


def check_the_order(f: ModelFunction) -> None:
    """Refuse a function whose variable S holds another compartment, because `initial` has another order."""
    state, readers = np.array(list(map(sp.Symbol, f.names))), list[Any]()

    class WatchedState(np.ndarray):
        """It notes which Python frames read its entries, so that we can look at their variables afterwards."""

        def __getitem__(self, index: Any) -> Any:
            readers.append(inspect.currentframe().f_back)  # type: ignore[union-attr]
            return state[index]

    with suppress(Exception):  # it has already worked on a plain array
        f.function(TIME, state.view(WatchedState), **f.symbols)
    variables = {name: x for frame in readers for name, x in frame.f_locals.items() if isinstance(x, sp.Symbol)}
    lowered = {name: key(name).lower() for name in [*f.names, *variables]}
    # A variable may serve several compartments in turn, as S does for S1 and S2, or as the i of `for i in (I, A)` does.
    rightly_named = {x for name, x in variables.items() if lowered.get(x.name, "").startswith(lowered[name])}
    named = {name: x for name, x in variables.items() if lowered[name] in map(lowered.get, f.names)}
    wrong = {name: x for name, x in named.items() if x.name in f.names and x not in rightly_named}
    if len(wrong) > 1 or any(name in f.names and x != state[-1] for name, x in wrong.items()):
        raise ModelError(
            f"The function reads {listed(f'{x} as {name}' for name, x in wrong.items())}, because initial has the "
            f"order {listed(f.names, 30)}. Give initial in the order in which the function unpacks the state."
        )


def check_the_names(f: ModelFunction, unused: Collection[str]) -> None:
    """Refuse a value that nothing uses, while the function takes a default or a global variable in its place."""
    code = getattr(f.function, "__code__", None)
    outside = {*code.co_names, *code.co_freevars, *code.co_consts} if code else set()  # the last has the b of p["b"]
    for name in unused:
        is_replaced = name in outside or get_close_matches(name, f.defaults, cutoff=0.8)
        if is_replaced and sp.Symbol(name) not in f.symbols.values():
            raise ModelError(f"The function has no argument {name!r} to take that value. {suggest(name, f.symbols)}")


def check_the_branches(f: ModelFunction, equations: Mapping[str, sp.Expr], values: Mapping[str, Any]) -> None:
    """Refuse a function that gives other rates with numbers than with symbols.

    The tests `if lockdown:` and `if t // 7 == 2:` raise no error on a symbol. They take the same branch for ever.
    """
    point = {sp.Symbol(name): 0.41 if value is None else float(value) for name, value in values.items()}
    state = {x: 1.01 * point[x] + 0.01 * place for place, x in enumerate(map(sp.Symbol, f.names), start=1)}
    vanished = sorted({*f.symbols.values()} - sp.Tuple(*equations.values()).free_symbols, key=str)
    exponentials = sp.Tuple(*equations.values()).atoms(sp.exp)  # where one overflows, SymPy may take hours
    for changes in [{}, *(dict.fromkeys(vanished, n) for n in range(3) if vanished)]:
        trial = dict.fromkeys(f.symbols.values(), 0.41) | point | changes
        keywords = {name: trial[x] for name, x in f.symbols.items()}
        value = evaluator(trial | state | {TIME: TIMES})
        expected = np.array([value(right) + 0 * TIMES for right in equations.values()]).T
        is_finite = np.isfinite(expected.sum(axis=1) + sum(map(value, exponentials)))
        for time, due in zip(TIMES[is_finite].tolist(), expected[is_finite], strict=True):
            rates = f.rates(time, list(state.values()), keywords)
            if isinstance(rates, Exception) or sp.Tuple(*rates).free_symbols:
                continue  # the trial is outside its domain, or it uses symbols of its own
            if not np.allclose(list(map(complex, rates)), due, rtol=1e-6, atol=1e-9 * np.abs(due).max()):
                raise ModelError(
                    f"The function tests {vanished[0] if vanished else 't or a parameter'} with an if, == or in, "
                    "which a symbol always answers in one way. Write sp.Piecewise((a, x < 1), (b, True)), with "
                    "sp.Eq(x, 2) for x == 2."
                )

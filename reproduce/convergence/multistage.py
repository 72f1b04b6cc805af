"""The Taylor method: a short series, restarted from where the last one ended."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp
from flint import arb
from numpy.polynomial.polynomial import polyder, polyval
from numpy.typing import ArrayLike

from ..algebra.derivative import Derivative
from ..algebra.floats import Floats, as_fraction, precision
from ..algebra.power_series import System
from ..algebra.systems import CORNERS, numeric_system, smooth_part, with_numbers
from ..algebra.terms import roots_of_time
from ..errors import ModelError
from ..methods.hpm import taylor_coefficients
from ..model import Model, require_model
from ..names import TIME
from ..series import Approximation, Solution
from ..solvers.problem import HUGE, Trajectory, blow_up, problem, smallest_size, vectorised
from ..solvers.pulses import SAMPLES, forcing_of
from ..solvers.troughs import through_troughs
from ..values import positive, whole_number

MOST_STEPS = 20_000
ORDER = 18


def taylor_system(model: Model, what: str) -> System:
    """A model in FLINT's floats, which never overflow, at the current precision. It must have a Taylor series."""
    require_model(model)
    if not Derivative.of(model).is_ordinary:
        raise ModelError(f"{what} takes ordinary derivatives, and the model's are fractional. Use ladm or solve.")
    if roots_of_time(system := numeric_system(model, lambda value: arb(as_fraction(value)).mid())):
        raise ModelError(f"{what} needs a Taylor series, and a fractional power of t has none. Use solve.")
    return system


def _restart(model: Model, order: int) -> Callable[[float, Floats], Floats]:
    """A function that gives the Taylor coefficients at a time and a state, with a row for each power."""
    system, (equations, _) = taylor_system(model, "multistage"), with_numbers(model)
    has_corners = any(right.has(*CORNERS) for right in equations.values())

    def coefficients(time: float, state: Floats) -> Floats:
        stage = replace(
            system, initial=dict(zip(equations, map(arb, state), strict=True)), time={TIME: [arb(time), arb(1)]}
        )
        if has_corners:
            origin = dict(zip([TIME, *equations], map(sp.Rational, [time, *state]), strict=True))
            stage = replace(stage, equations={x: smooth_part(right, origin) for x, right in equations.items()})
        return np.array(list(taylor_coefficients(stage, order).values()), dtype=float).T

    return coefficients


def _adaptive_step(model: Model, time: float, c: Floats, longest: float, allowed: Floats) -> float:
    """The step at which the last two rows of c, which the series leaves out, reach the `allowed` error."""
    powers, series = np.arange(len(c))[-2:, None], c[:-2]
    steps = (allowed / np.abs(c[-2:])) ** (1 / powers)
    step = min(np.where(c[0] == 0, steps + 1e-13 * time, steps).min(), longest)  # an empty compartment must get going
    # A series knows nothing of a pulse or a switch ahead, and it may have gaps. So it must also satisfy the equations
    # in each cell of the step, and the step ends before the first cell in which it doesn't.
    rates, forcing, slack = vectorised(model), forcing_of(model), 1000 * allowed + 1e-13 * np.abs(c[0]).max()

    def curve(times: Floats) -> Floats:
        return np.asarray(polyval(times - time, series))

    while step > 1e-14 * time:
        edges = np.array([0, step])
        if forcing:
            edges = forcing.cells(time, time + step, curve, most=200)[0] - time
        times = edges[:-1] + np.diff(edges) * SAMPLES[1:, None]
        residuals = np.abs(rates(time + times, polyval(times, series)) - polyval(times, polyder(series))).max(axis=1)
        if good_cells := np.logical_and.accumulate((residuals * edges[1:] <= slack[:, None]).all(axis=0)).sum():
            return edges[good_cells]
        step = edges[1] / 2
    return step


class Multistage(Solution, Approximation):
    """What `multistage` returns: an array for each compartment. Like a series, it can also be called on other times.

    `steps` lists the times at which the stages end, and `stages` has the Taylor coefficients of each.
    """

    def __init__(self, model: Model, times: ArrayLike, tolerance: float, order: int, step: float | None) -> None:
        self.model, self.derivative = model, Derivative.of(model)
        self.steps, self.stages = list[float](), list[Floats]()
        self.description = f"the Taylor method of order {order}" + (f", with steps of {step:g}" if step else "")

        def compute(wanted: Floats) -> Floats:
            floor = np.full(len(model.compartments), 1e-6 * smallest_size(problem(model)[1]))
            march = partial(self._march, float(wanted[-1]), tolerance, order, step)
            with np.errstate(all="ignore"), precision(64):
                path = march(floor) if step else through_troughs(model, march, floor, floor)
            if path.failure:
                raise ModelError(path.failure)
            return self.rows(wanted)

        super().__init__(model, times, compute)

    def _march(self, end: float, tolerance: float, order: int, step: float | None, floor: Floats) -> Trajectory:
        """Take the stages. A compartment that is smaller than its `floor` is allowed the error of one that size."""
        coefficients, failure = _restart(self.model, order if step else order + 2), ""
        time, states, self.steps, self.stages = 0.0, [problem(self.model)[1]], [], []
        while (time < end or not self.steps) and not failure:
            c = coefficients(time, states[-1])
            if step:
                stop = (len(self.steps) + 1) * step
            else:
                allowed = max(tolerance / 1000, 1e-16) * np.maximum(np.abs(states[-1]), floor)
                stop = time + _adaptive_step(self.model, time, c, end - time, allowed)
            stop = end if stop >= end * (1 - 1e-14) else stop
            self.steps.append(stop)
            self.stages.append(c[: order + 1])
            states.append(np.asarray(polyval(stop - time, c[: order + 1])))
            if not np.abs(states[-1]).max() < HUGE or (stop == time < end):
                failure = f"Steps of {step:g} are too long: the series diverge by t = {stop:g}." if step else ""
                failure = failure or blow_up(self.model, time, states.pop(-1 if stop == time else -2))
            elif len(self.steps) == MOST_STEPS and stop < end:
                failure = (
                    f"multistage reached only t = {stop:.6g} in {MOST_STEPS:,} steps. If the model is stiff, use solve."
                )
            time = stop
        return Trajectory(self.rows, np.array([0, *self.steps][: len(states)]), np.nan_to_num(states).T, failure)

    def rows(self, times: Floats) -> Floats:
        if times.size and not 0 <= times.min() <= times.max() <= max(self.steps, default=-1):
            raise ModelError(
                f"The stages run from t = 0 to {max(self.steps, default=0):g}. Call multistage for longer."
            )
        index, starts = np.searchsorted(self.steps, times), np.array([0, *self.steps])
        return polyval(times - starts[index], np.moveaxis(np.array(self.stages)[index], 0, -1), tensor=False)


def multistage(
    model: Model, times: ArrayLike, *, tolerance: float = 1e-10, order: int | None = None, step: float | None = None
) -> Multistage:
    """The solution at `times` by the Taylor method, with series of this `order`, which is 18 unless given.

    With `step`, the series is restarted at that fixed interval, such as each day. Otherwise the steps are chosen from
    the size of the terms that are left out, to aim at an error of `tolerance` relative to each compartment's largest
    size. It takes the models that `hpm` takes, and is slow on stiff ones. A Caputo equation can't be restarted.
    """
    require_model(model)
    order = ORDER if order is None else whole_number("order", order, 60, least=4 if step is None else 1)
    return Multistage(
        model, times, positive("tolerance", tolerance), order, None if step is None else positive("step", step)
    )

"""Sliders for a series. A notebook computes each frame when it is asked for, and the book's page stores them all."""

from collections.abc import Iterable, Mapping
from typing import Any

import traitlets
from matplotlib.ticker import MaxNLocator

from ...convergence.multistage import taylor_system
from ...errors import ModelError, quoted, require, suggest
from ...names import key, pretty
from ...printing import number
from ...series import Series
from ...values import exact, positive
from ..captions import value_label
from ..controls import Control, LiveWidget, script, track
from .frames import HEIGHT, STEPS, Frame, Position, SeriesPlot


def _ticks(low: float, high: float) -> dict[float, str]:
    values = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(low, high)
    return {x: number(round(x, 12), 6) for x in values if low <= x <= high}


class Explorer(LiveWidget):
    """The widget that `explorer` returns. Setting `position` to the values of some sliders computes their `frame`."""

    position, frame = traitlets.Dict().tag(sync=True), traitlets.Dict().tag(sync=True)
    template, code = "series_explorer/explorer.html", script("sharing.js", "series_explorer/frames.js")

    def __init__(self, plot: SeriesPlot, **labels: str) -> None:
        self.plot, self.first_frame, others = plot, plot.frame({}), []
        for name, value in plot.model.parameters.items():
            if value is not None and name not in {*plot.model.formulas, *(x.name for x in plot.controls)}:
                low, high = sorted((0, 4 * (start := float(value)) or 1))
                others.append(Control(name, value_label(plot.model, name), track(low, high, start), start))
        self.start = {control.name: control.start for control in [*plot.controls, *others]}
        context = {"plot": plot, "frame": self.first_frame, "others": others}
        super().__init__(context | labels | {"ticks": _ticks, "STEPS": STEPS, "HEIGHT": HEIGHT}, {})
        self.observe(self._answer, "position")

    def frame_at(self, position: Position) -> Frame:
        """A slider that hasn't moved leaves the model's exact value, or its formula, in place."""
        return self.plot.frame({name: value for name, value in position.items() if value != self.start[name]})

    def _answer(self, _: object) -> None:
        self.frame = self.frame_at(self.position)._asdict() | {"position": self.position}

    def __repr__(self) -> str:
        names = ", ".join(control.symbol for control in self.plot.controls)
        return f"Sliders for {names}: run the notebook to use them. {self.first_frame.status}"


def _control(series: Series, written: str, choices: Any) -> Control:
    """The slider for a value of the model or a setting of the method. It starts where the series is."""
    model, derivative = series.model, series.derivative
    usual = "order" if derivative.is_ordinary else "corrections"
    settings = {
        "order": ({"vim": "iterations", "ladm": "corrections"}.get(series.method, usual), series.order),
        "pade": ("Padé approximant", 0),
        "h": ("h", series.settings.get("h")),
        "caputo": (f"{derivative.kind} order τ", derivative.common_order if "caputo" in series.settings else None),
    }
    settings = {name: pair for name, pair in settings.items() if pair[1] is not None and name not in model.values}
    if key(model.spell(written)) not in map(key, known := [*settings, *model.values]):
        raise ModelError(f"There can be no slider for {quoted(written)}. {suggest(written, known)}")
    choices = None if isinstance(choices, str) else choices
    require(f"The slider for {quoted(written)}", choices, Iterable, "a list of values")
    name = written if written in settings else model.find(written)
    label, start = settings.get(name) or (value_label(model, name), model.evaluate(name))
    kind = int if name in settings.keys() & {"order", "pade"} else float
    choices = (0, 1) if label == "Padé approximant" else choices
    rounded = (kind(float(f"{float(exact(x, name)):.12g}")) for x in choices)
    return Control(name, label, sorted({kind(exact(start, name)), *rounded}), kind(exact(start, name)))


def explorer(
    series: Series,
    sliders: Mapping[str, Iterable[float]],
    *,
    until: float,
    compartments: Iterable[str] | None = None,
    error: bool = False,
    radius: bool = False,
    time_label: str = "days",
    count_label: str = "people",
    r0_name: str = "R0",
) -> Explorer:
    """Sliders for a series against the reference solution. It reads out the horizon, and R0 if a slider can change it.

    `sliders` lists the values of each: a parameter, `"order"`, `"caputo"` for LADM, or `"h"` for HAM. They start
    where the series is. `"pade": [0, 1]` gives a checkbox for the Padé approximant. A notebook adds a slider for every
    other parameter.

    `compartments` picks the panels. The horizon is still that of the whole series. `error` adds a panel of the
    relative error on a logarithmic axis, and `radius` marks the radius of convergence of the Taylor series.
    `time_label` and `count_label` are the units on the axes, and `r0_name` is as for `outbreak`.
    """
    require("series", series, Series, 'the result of a series method (for its Padé approximant, add "pade": [0, 1])')
    require("sliders", sliders, Mapping, 'a dict such as {"order": [2, 4, 8]}')
    model, controls = series.model, [_control(series, name, choices) for name, choices in sliders.items()]
    if radius and ("caputo" in sliders or not series.derivative.is_ordinary or not taylor_system(model, "radius")):
        raise ModelError("radius marks the Taylor series' radius of convergence, which a fractional model lacks.")
    shown = model.find_all(compartments or model.compartments, model.compartments, "compartment")
    until, r0_name = positive("until", until), pretty(model.spell(r0_name))
    plot = SeriesPlot(series.in_numbers, model, controls, until, shown, error, radius, r0_name)
    return Explorer(plot, time_label=str(time_label), count_label=str(count_label))

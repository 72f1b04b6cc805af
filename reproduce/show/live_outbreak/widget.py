"""The live outbreak: its sliders, and the data with which its script solves the model."""

from base64 import b64encode
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from ...algebra.derivative import Derivative
from ...errors import ModelError, quoted, require, suggest
from ...model import Model
from ...names import TIME, pretty, start_symbol
from ...paper import Paper, paper_and_model
from ...solvers.jumps import cases
from ...solvers.pulses import forcing_of
from ...values import exact
from .. import style
from ..controls import Control, LiveWidget, script, track
from ..figure_data import record
from .preset import LOWEST_ORDER, ORDER, UNTIL, Preset, Scenario, address_key, presets_of
from .program import program
from .still import Points, still


def _preset_data(preset: Preset, controls: Mapping[str, Control]) -> dict[str, Any]:
    """What the script needs to know of a preset."""
    model, parameters, forcing = preset.model, list(map(sp.Symbol, preset.parameters)), forcing_of(preset.model)
    inputs, parts = [*model.symbols, TIME, *parameters], preset.threshold
    return {
        **{"key": address_key(preset.label), "alias": address_key(preset.alias), "values": preset.values},
        **{"shown": preset.compartments, "log": preset.log, "parameters": list(preset.parameters)},
        "tracks": {name: control.values for name, control in controls.items()},
        "infected": [model.compartments.index(name) for name in model.infected],
        "start": program(preset.in_parameters(*map(start_symbol, model.compartments)), parameters),
        "rates": program(preset.in_parameters(*model.equations.values()), inputs),
        "phases": program(preset.in_parameters(*(forcing.phases if forcing else ())), inputs),
        "cases": program(preset.in_parameters(*cases(model)), inputs),
        "dependsOnTime": model.depends_on_time,
        "threshold": parts if isinstance(parts, str) else {x: program(parts[x], parameters) for x in parts},
    }


def _points(model: Model, data: Mapping[str, Any]) -> Points:
    """The observations of each compartment, without those that are missing."""
    points = {}
    for name, pair in data.items():
        try:
            times, values = (np.asarray(column, dtype=float) for column in pair)
            table = np.column_stack([times, values]).reshape(len(times), 2)
        except (TypeError, ValueError):
            raise ModelError(f"The data for {quoted(name)} must be (times, values), two equally long lists.") from None
        if rows := table[np.isfinite(table).all(axis=1)].tolist():
            points[model.compartment(name)] = rows
    return points


class Outbreak(LiveWidget):
    """The widget that `outbreak` returns. `figure` is its still picture, and `status` that picture's caption."""

    template, code = "live_outbreak/outbreak.html", script("sharing.js", "live_outbreak/*.js")

    def __init__(self, context: dict[str, Any], data: dict[str, Any]) -> None:
        self.figure, self.status = still(context["presets"][0], data["points"], data["labels"])
        super().__init__(data | context | {"status": self.status}, data)

    def __repr__(self) -> str:
        return f"The outbreak, with sliders: run the notebook to use them. {self.status}"

    def still(self) -> dict[str, Any]:
        if self.figure is None:
            return super().still()
        picture = b64encode(style.file_bytes(self.figure, "png", 110)).decode()
        return {"text/plain": "\n".join([repr(self), *record(self.figure)]), "image/png": picture}


def outbreak(
    source: Paper | Model,
    *,
    paper: Paper | None = None,
    until: float | None = None,
    controls: Mapping[str, tuple[float, float]] | Iterable[str] = (),
    log_controls: Iterable[str] = (),
    scenarios: Mapping[str, Scenario] | None = None,
    opening: str | None = None,
    compartments: Iterable[str] | None = None,
    report: str | None = None,
    caputo: float | None = None,
    data: Mapping[str, tuple[Iterable[float], Iterable[float]]] | None = None,
    time_label: str = "days",
    count_label: str = "people",
    r0_name: str = "R0",
) -> Outbreak:
    """The whole outbreak, with a slider for every parameter. A value that is given by an expression follows them.

    It reads out R0, the effective reproduction number if the start is far from the disease-free state, and the peak
    and the fate of the compartment `report`. Neither number counts a strain that is absent. The fate comes from solving
    the model over a very long time, and is left out if the solution never settles or the rates change with time.

    `controls` names the sliders that come first, with their ranges if it is a dict. Those in `log_controls` get a
    logarithmic track. With `caputo`, the order of the derivative has a slider too. `compartments` are those drawn at
    first, and `time_label` and `count_label` are the units on the axes. Without `until`, the time range is chosen to
    show the wave. `data={"I": (times, values)}` draws observations as points, whenever their compartment is drawn.
    `r0_name` is what the readout calls R0, such as "R_c" in a model with control measures.

    The presets are the model as printed, as computed if its series has a recovery, and the `scenarios`. `opening` is
    the label of the one that is shown first. A scenario is a label with a model, or with a dict of values. The dict
    may also hold "model", "until", "caputo", "compartments", "log" for a logarithmic axis, and a sentence as "note".
    A scenario that has the label of a built-in preset changes that preset. Give a model of your own with its `paper`,
    and the scenarios change your model, while the paper lends its meanings and its presets. A scenario that is the same
    as one of those presets shares its button.
    """
    source_paper, model = paper_and_model(source)
    require("paper", paper, Paper | None, "the result of load_paper")
    require("scenarios", scenarios, Mapping | None, 'a dict such as {"A wave": {"beta": 0.3}}')
    require("data", data, Mapping | None, 'a dict such as {"I": (times, values)}')
    paper = source_paper or paper
    if (order := Derivative.of(model, caputo).common_order) is None:
        raise ModelError("The live outbreak needs the same Caputo order in every compartment.")
    shown = model.find_all(compartments or model.compartments, model.compartments, "compartment")
    report = model.compartment(
        report or next(x for x in ("I", "P", *model.infected, *shown) if x in (model.infected or shown))
    )
    in_order = presets_of(Preset("As given", model, until, order, shown, report), paper, scenarios or {})
    labels = [label for preset in in_order for label in (preset.label, preset.alias) if label]
    if opening is not None and str(opening) not in labels:
        raise ModelError(f"There is no scenario {quoted(opening)} to open on. {suggest(opening, labels)}")
    presets = sorted(in_order, key=lambda preset: opening not in (preset.label, preset.alias))
    is_fractional = caputo is not None or any(preset.caputo != 1 for preset in presets)
    if is_fractional and any(forcing_of(preset.model) for preset in presets):
        raise ModelError("With a fractional order, the live outbreak could step over a term in t. Use compare.")

    parameters = list(dict.fromkeys(name for preset in in_order for name in preset.parameters))
    main = [*(model.find_all(controls, parameters, "parameter") or parameters[:3]), *([ORDER] if is_fractional else [])]
    declared = paper.model.find_all(paper.tables["model"].get("fractions", ())) if paper else ()
    fractions = [name for name in parameters if name in declared]
    logarithmic, meanings = model.find_all(log_controls, parameters, "parameter"), paper.meanings if paper else {}
    ranges: dict[str, tuple[float, float]] = {}
    for name, ends in controls.items() if isinstance(controls, Mapping) else ():
        require(f"The range of {quoted(name)}", ends or None, Iterable, "a pair such as (0, 1)")
        ranges[model.find(name, parameters)] = min(ends := [float(exact(x, name)) for x in ends]), max(ends)

    def control(name: str, value: float) -> Control:
        """By default a slider goes from 0 to three times the preset's value, or another preset's if that is 0."""
        if name == ORDER:
            return Control(name, "τ", track(LOWEST_ORDER, 1, value), value, "order of the derivative")
        if name == UNTIL:
            stops = track(value / 10, 100 * value, value, log=True)
            return Control(name, "t", stops, value, f"time shown ({time_label})")
        largest = max((preset.parameters.get(name, 0) for preset in presets), key=abs)
        # A fraction goes up to 1, unless it is so small that each step of 0.01 would be a leap.
        is_whole = name in fractions and (name in logarithmic or not 0 < value < 0.05)
        low, high = ranges.get(name) or sorted((0, 1 if is_whole else float(f"{3 * (value or largest):.12g}") or 1))
        if name in logarithmic and (min(low, value) < 0 or high <= 0):
            raise ModelError(f"The slider for {name} takes negative values, so its track can't be logarithmic.")
        stops = track(low, high, value, log=name in logarithmic)
        return Control(name, pretty(name), stops, value, style.short_meaning(meanings.get(name, "")))

    names = dict.fromkeys([*main, *parameters, UNTIL])
    sliders = [{x: control(x, preset.values[x]) for x in names if x in preset.values} for preset in presets]
    every = {name: next(own[name] for own in sliders if name in own) for name in names}
    for_script = {
        "presets": list(map(_preset_data, presets, sliders)),
        "defaultKey": address_key(labels[0]),
        "main": main,
        "fractions": fractions,
        "points": _points(model, data or {}),
        "report": model.compartments.index(report),
        "labels": {"time": str(time_label), "count": str(count_label), "R0": pretty(model.spell(r0_name))},
    }
    return Outbreak({"presets": presets, "controls": every, "meanings": meanings}, for_script)

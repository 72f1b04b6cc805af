"""A flow diagram, drawn from the equations. Points of the plane are complex numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.textpath import TextPath

from ..errors import ModelError, require
from ..model import Model
from ..names import pretty
from ..paper import Paper, paper_and_model
from ..printing import latex, text
from . import style
from .captions import CaptionedFigure
from .flows import Flow, flows

HALF_BOX = 0.13  # half the side of a box, where neighbours are 1 apart
OUTER_ARROW = 0.42  # from a box's centre to the far end of an arrow that enters or leaves the population
CLEARANCE = 0.09  # more room than this round a label is no better
POINT = 1 / 110  # about the size of a typographic point
WIDEST = 95  # points, of a label
Places = Mapping[str, complex]


@lru_cache(maxsize=1000)
def _size(label: str) -> Any:
    """A label's width and height, in points."""
    return np.ptp(TextPath((0, 0), label, 10).vertices, axis=0)


def _label(flow: Flow, model: Model) -> str:
    return "$" + latex(flow.amount, model.compartments).replace(r"\frac", r"\dfrac") + "$"


@dataclass(frozen=True)
class _Arrow:
    start: complex
    end: complex
    bend: float
    label: str
    anchor: complex  # where the label stands
    side: complex  # the direction in which the label extends from there
    colour: str = style.INK

    @property
    def alignment(self) -> list[int]:
        """Whether the label extends left or right, and down or up, each as -1, 0 or 1."""
        return [int(np.sign(x)) if abs(x) > 0.35 else 0 for x in (self.side.real, self.side.imag)]

    def shaft_points(self) -> Any:
        s = np.linspace(0, 1, 30)
        return self.start + (self.end - self.start) * (s - 2j * self.bend * s * (1 - s))

    def label_points(self) -> Any:
        width, height = _size(self.label)
        across, up = self.alignment
        x, y = np.meshgrid(np.linspace(-1, 1, 12) + across, np.linspace(-1, 1, 3) + up)
        return np.ravel(self.anchor + (x * width + 1j * y * height) * POINT / 2)

    def draw(self, axes: Any) -> None:
        look: Any = {"arrowstyle": "-|>", "mutation_scale": 11, "shrinkA": 0, "shrinkB": 0}
        ends = (self.start.real, self.start.imag), (self.end.real, self.end.imag)
        bend = f"arc3,rad={self.bend}"
        axes.add_artist(FancyArrowPatch(*ends, connectionstyle=bend, color=self.colour, **look))
        across, up = self.alignment
        align = {"ha": ["center", "left", "right"][across], "va": ["center", "bottom", "top"][up]}
        axes.text(self.anchor.real, self.anchor.imag, self.label, fontsize=10, **align)


def _layout(model: Model, links: Sequence[Flow]) -> Places:
    """Left to right by the longest chain of forward flows, with a column's compartments stacked."""
    depth: dict[str, int] = {}
    for name in model.compartments:
        sources = [depth[flow.source] for flow in links if flow.target == name and flow.source in depth]
        depth[name] = max(sources, default=-1) + 1
    columns = sp.sift(depth, depth.get)
    return {name: complex(x, -0.9 * columns[x].index(name)) for name, x in depth.items()}


def _edge(direction: complex) -> complex:
    """From a box's centre to just outside its side."""
    return direction / max(abs(direction.real), abs(direction.imag)) * (HALF_BOX + 0.025)


def _candidates(flow: Flow, model: Model, all_flows: Sequence[Flow], places: Places) -> list[_Arrow]:
    """The ways to draw a flow, best first."""
    label = _label(flow, model)
    if not flow.is_internal:
        box, arrows = places[flow.source or flow.target], []
        straight = [1j, -1j, 1, -1] if flow.source else [-1, 1j, -1j, 1]
        for direction in [*straight, *(z / abs(z) for z in (-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j))]:
            near, far = box + _edge(direction), box + direction * OUTER_ARROW
            start, end = (near, far) if flow.source else (far, near)
            arrows.append(_Arrow(start, end, 0, label, far + 0.03 * direction, direction, "#777777"))
        return arrows
    start, end = places[flow.source], places[flow.target]
    between = [(z - start) / (end - start) for z in places.values()]
    blocked = any(0 < z.real < 1 and abs(z.imag * (end - start)) < 2 * HALF_BOX for z in between)
    both_ways = any((other.source, other.target) == (flow.target, flow.source) for other in all_flows)
    bend = 0.35 if blocked else 0.2 if both_ways else 0
    start, end = start + _edge((end - start) * (1 - 2j * bend)), end + _edge((start - end) * (1 + 2j * bend))
    middle, right = (start + end - 1j * bend * (end - start)) / 2, -1j * (end - start) / abs(end - start)
    sides = [right] if bend else sorted([right, -right], key=lambda z: -z.imag - 0.1 * z.real)
    return [_Arrow(start, end, bend, label, middle + 0.03 * side, side) for side in sides]


def _room(arrow: _Arrow, flow: Flow, obstacles: Any) -> float:
    """How far an arrow keeps from the obstacles. Between two boxes its shaft is fixed, so only its label counts."""
    points = arrow.label_points()
    if not flow.is_internal:
        points = np.append(arrow.shaft_points()[8:], points)  # one end of the shaft has to touch its box
    return min(np.abs(points[:, None] - obstacles).min(), CLEARANCE)


def _draw(axes: Any, model: Model, all_flows: Sequence[Flow], places: Places) -> None:
    """Flows between boxes are placed first, then inflows, then outflows. Each takes its candidate with most room."""
    order = sorted(all_flows, key=lambda flow: (not flow.is_internal, bool(flow.source)))
    candidates = [_candidates(flow, model, all_flows, places) for flow in order]
    boxes = np.array(list(places.values()))
    # The points that each flow covers. Before it is placed, only the shaft of an internal flow is known.
    covered = [candidates[n][0].shaft_points() if flow.is_internal else boxes for n, flow in enumerate(order)]
    for place, flow in enumerate(order):
        obstacles = np.concatenate([boxes, *covered[:place], *covered[place + 1 :]])
        rooms = [_room(arrow, flow, obstacles) for arrow in candidates[place]]
        best = candidates[place][np.argmax(rooms)]
        best.draw(axes)
        covered[place] = np.append(best.shaft_points(), best.label_points())
    for name, z in places.items():
        colour, half = style.colour(name, model.compartments), HALF_BOX - 0.02
        look: Any = {"boxstyle": "round,pad=0.02", "facecolor": (colour, 0.25), "edgecolor": colour}
        axes.add_patch(FancyBboxPatch((z.real - half, z.imag - half), 2 * half, 2 * half, lw=1.8, **look))
        axes.text(z.real, z.imag - 0.005, style.symbol(name), ha="center", va="center", fontsize=14)
    points = np.concatenate([*covered, boxes + HALF_BOX * (1 + 1j), boxes - HALF_BOX * (1 + 1j)])
    axes.update_datalim(np.column_stack([points.real, points.imag]))


@style.styled()
def diagram(
    source: Paper | Model,
    *,
    layout: Mapping[str, tuple[float, float]] | None = None,
    title: str = "Flow diagram",
    variant: str | None = None,
) -> CaptionedFigure:
    """The flows of a model, or of a paper's model or one of its variants, read off the equations.

    `layout` places compartments by hand, as (x, y) with neighbours about 1 apart.
    """
    require("layout", layout, Mapping | None, 'a dict such as {"S": (0, 0), "I": (1, 0)}')
    paper, model = paper_and_model(source)
    model = paper.variant(variant) if paper and variant else model
    all_flows, key = flows(model), list[str]()
    rows = [[x.source or "outside", x.target or "outside", text(x.amount)] for x in all_flows]
    for place, flow in enumerate(all_flows):
        if flow.amount.has(sp.Piecewise) or _size(_label(flow, model))[0] > WIDEST:  # so the caption gives it
            key.append(f"{pretty(name := f'flow{len(key) + 1}')} = {text(flow.amount)}.")
            all_flows[place] = flow._replace(amount=sp.Symbol(name))
    given = {model.compartment(name): complex(*xy) for name, xy in (layout or {}).items()}
    places = {**_layout(model, all_flows), **given}
    if len(set(places.values())) < len(places):
        raise ModelError("The layout puts two compartments in one place. Move one.")
    axes = (figure := Figure()).add_subplot(aspect="equal", xmargin=0.02, ymargin=0.02)
    _draw(axes, model, all_flows, places)
    axes.autoscale_view()
    axes.axis("off")
    width = max(6.8, 1.25 * axes.dataLim.width)
    figure.set_size_inches(width, min(width / axes.dataLim.width, 1.7) * axes.dataLim.height + 0.1)
    caption = " ".join(["We drew it from the equations. Grey arrows enter or leave the population.", *key])
    if paper and variant:
        caption += f" We changed the paper's equations to have {paper.changes(variant)}."
    provenance = {"Method": "Each gain is matched with a loss of the same form.", "Values": "None are used."}
    provenance |= {"Our choices": "We chose the layout."}
    return CaptionedFigure(figure, "diagram", title, caption, paper, provenance, rows=[["from", "to", "flow"], *rows])

"""Tables of computed numbers, among them a paper's published series beside ours. They give no verdict.

They are Markdown, which a notebook typesets even before it is trusted.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from random import Random

import sympy as sp
from IPython.display import Markdown

from ..algebra.polynomials import factored
from ..algebra.terms import as_sympy
from ..errors import ModelError, require
from ..html import markdown_text
from ..model import Model
from ..names import TIME, key, start_symbol
from ..notation import read_expression
from ..paper import Paper, Tables, paper_and_model
from ..printing import latex, number

CLOSE = 1e-6  # relative to a coefficient. The papers compute with ten digits, and lose some of them.


def _cell(value: object) -> str:
    if isinstance(value, sp.Expr):
        return "$" + latex(value).replace("|", r"\vert ") + "$"
    return markdown_text(number(value).replace("inf", "∞") if isinstance(value, float) else value)


def table(head: Sequence[str], rows: Iterable[Iterable[object]]) -> Markdown:
    """A table. A float gets four digits, a SymPy expression is typeset, and text stays text."""
    require("rows", rows, Iterable, "a list of rows")
    lines = [list(map(_cell, head)), ["---"] * len(head), *(list(map(_cell, row)) for row in rows)]
    if any(len(line) != len(head) for line in lines):
        raise ModelError(f"Each row needs {len(head)} entries, one for each heading.")
    return Markdown("\n".join(f"| {' | '.join(line)} |" for line in lines))


def values(source: Paper | Model) -> Markdown:
    """The initial values and the parameters. A paper adds their meanings, and the reason for any that is ours."""
    paper, model = paper_and_model(source)
    meanings, ours = (paper.meanings, paper.ours) if paper else ({}, {})
    given = {**model.initial, **model.parameters}
    columns = {"Symbol": [start_symbol(name) if name in model.initial else sp.Symbol(name) for name in given]}
    columns |= {"Meaning": [meanings.get(name, "") for name in given]} if meanings else {}
    heading = "Our value" if ours else "Printed value" if paper else "Value"
    columns[heading] = ["not given" if value is None else number(float(value), 10) for value in given.values()]
    columns |= {"Our reason": [ours.get(name, "the paper's") for name in given]} if ours else {}
    return table(list(columns), zip(*columns.values(), strict=True))


def _read(text: object, model: Model, notation: dict[str, str]) -> sp.Expr:
    """A published expression, with the paper's abbreviations written out."""
    if isinstance(text, list):
        return sum(_read(coefficient, model, notation) * TIME**n for n, coefficient in enumerate(text))

    def meaning(name: str) -> sp.Expr:
        others = {x: right for x, right in notation.items() if x != key(name)}
        return _read(notation[key(name)], model, others) if key(name) in notation else sp.Symbol(name)

    known = {key(name): sp.Symbol(name) for name in [*model.values, "t"] if key(name) not in notation}
    return read_expression(str(text), known, meaning, model.compartments)


def _coefficient_rows(paper: Paper, entry: Tables, models: list[Model]) -> Iterator[list[object]]:
    """A row for each term: the published coefficient, that of each model's series, and how the last one differs."""
    free = models[0].find_all(entry.get("free", ()))
    computed, symbols = [paper.series_of(entry, model, free) for model in models], [TIME, *map(sp.Symbol, free)]
    for name, text in entry["printed"].items():
        sums = [_read(text, models[0], {}), *(series[name] for series in computed)]
        if not all(x.is_polynomial() and x.free_symbols <= set(symbols) for x in sums):
            raise ModelError(f"The series of {name} is no polynomial in t and the free symbols. Use referee.printed.")
        columns = [sp.Poly(x, *symbols).as_dict() for x in sums]
        for powers in sorted({powers for column in columns for powers in column}):
            published, *_, ours = values = [float(column.get(powers, 0)) for column in columns]
            difference = "" if abs(published - ours) <= CLOSE * abs(ours) else number(published - ours, 3)
            monomial = sp.Mul(*map(sp.Pow, symbols, powers))
            yield [sp.Symbol(name), monomial, *(number(value, 10) for value in values), difference]


def published_series(paper: Paper) -> Markdown:
    """Every coefficient of a paper's published series, beside the one that we compute from its equations."""
    require("paper", paper, Paper, "the result of load_paper")
    parts = []
    for entry in (entry for entry in paper.series if "printed" in entry):
        models, heads = [paper.model_of(entry)], ["Computed"]
        words = f"{entry.get('where', 'The series')}. A difference is listed if it is over a millionth of the value."
        if "recovery" in entry:
            models.append(paper.model_of({**entry, "variant": entry["recovery"]}))
            heads = ["From the stated inputs", "From the changed inputs"]
            words += f" It is taken from the changed inputs, which have {paper.changes(entry['recovery'])}."
        head = ["Series", "Term", "In our copy", *heads, "Difference"]
        parts += [markdown_text(words), table(head, _coefficient_rows(paper, entry, models)).data]
    return Markdown("\n\n".join(parts) or "Our copy of the paper has no series in numbers.")


def _are_equal(first: sp.Expr, second: sp.Expr) -> bool:
    """At a seeded random point, and so almost surely everywhere."""
    point = {x: sp.Float(Random(x.name).uniform(0.1, 0.9), 30) for x in first.free_symbols | second.free_symbols}
    return bool(abs(first.xreplace(point) - second.xreplace(point)) < 1e-20)


def _definitions(text: str) -> dict[str, str]:
    return {key(name): right for name, right in re.findall(r"(\w+) *= *([^;\n]+)", text)}


def published_terms(paper: Paper) -> Markdown:
    """Every term of its series that a paper publishes as a formula, beside the one that we compute."""
    require("paper", paper, Paper, "the result of load_paper")
    parts, notation = [], _definitions(paper.tables["model"].get("notation", ""))
    for entry in paper.tables.get("formulas", ()):
        if not (quantity := re.fullmatch(r"(term|series)\((\w+)\)", entry["quantity"])):
            continue
        model, kind, name = paper.model_of(entry), *quantity.groups()
        series = paper.remembered_series(entry, model, list(model.values))
        corrections = series.corrections[model.compartment(name)][-1 if kind == "term" else 0 :]
        terms = [(c, as_sympy(power), as_sympy(decay)) for u in corrections for (power, decay), c in u.items()]
        ours = sp.Add(*(factored(c) * (TIME**power * sp.exp(-decay * TIME)) for c, power, decay in terms))
        theirs = _read(entry["printed"], model, notation | _definitions(entry.get("notation", "")))
        notation |= {key(entry["defines"]): entry["printed"]} if "defines" in entry else {}
        title = markdown_text(f"{entry.get('item', name)}, in {entry.get('where', 'the paper')}")
        outcome = "which is the same" if _are_equal(theirs, ours) else "which differs"
        damage = " Our copy is damaged here." if "damage" in entry else ""
        parts += [f"**{title}.**{damage} Our copy has", f"$${latex(theirs)}$$"]
        parts += [f"We compute the following, {outcome}.", f"$${latex(ours)}$$"]
    return Markdown("\n\n".join(parts) or "Our copy of the paper has no terms as formulas.")

"""Read the equations as flows between compartments, for the flow diagram."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import product
from typing import NamedTuple

import sympy as sp

from ..algebra.polynomials import factored
from ..model import Model


class Flow(NamedTuple):
    """A flow of `amount` per unit time. An empty name stands for the world outside the model."""

    source: str
    target: str
    amount: sp.Expr

    @property
    def is_internal(self) -> bool:
        return bool(self.source and self.target)


def _written_out(model: Model, expression: sp.Expr) -> sp.Expr:
    """The expression with each defined name replaced by its definition."""
    return expression.xreplace({sp.Symbol(name): right for name, right in model.definitions.items()})


def _is_damping(factor: sp.Expr, variables: list[sp.Symbol]) -> bool:
    """Whether a factor is like 1 - I/K. Multiplied out, its second part would look like a flow in reverse."""
    constant, rest = factor.as_independent(*variables, as_Add=True)
    return abs(constant) == 1 and rest != 0 and (constant * rest).could_extract_minus_sign()


def _rates_and_shapes(
    expression: sp.Expr, variables: list[sp.Symbol], kept: Collection[sp.Expr]
) -> list[tuple[sp.Expr, sp.Expr]]:
    """Multiply out into pairs such as (-(c + mu), E). A rate, or a sum that is `kept`, stays in its brackets."""
    if not expression.has(*variables):
        return [(expression, sp.S.One)]
    if expression.is_Add and expression not in kept:
        return [pair for term in expression.args for pair in _rates_and_shapes(term, variables, kept)]
    if expression.is_Mul:
        choices = product(*(_rates_and_shapes(factor, variables, kept) for factor in expression.args))
        return [(sp.Mul(*(rate for rate, _ in pairs)), sp.Mul(*(shape for _, shape in pairs))) for pairs in choices]
    return [(sp.S.NegativeOne, -expression) if expression.is_Add and -1 in expression.args else (sp.S.One, expression)]


def _terms(model: Model, name: str, variables: list[sp.Symbol]) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The rate and the shape of each term of one equation. Births in proportion to the population stay one term."""
    dampings = [x for x in model.abbreviated[name].atoms(sp.Add) if _is_damping(x, variables)]
    shared = [x for x in dampings if sum(x in model.abbreviated[y].atoms(sp.Add) for y in model.compartments) > 1]
    for term in sp.Add.make_args(model.abbreviated[name]):
        per_head, people = term.as_independent(*variables, as_Add=False)
        total = sp.Mul(*(x for x in sp.Mul.make_args(people) if x not in dampings))
        is_population = total.is_Add and sp.Symbol(name) in total.args and all(x.is_Symbol for x in total.args)
        is_birth = is_population and _is_gain(model, per_head)
        yield from [(per_head, people)] if is_birth else _rates_and_shapes(term, variables, shared)


def _is_gain(model: Model, rate: sp.Expr) -> bool:
    """Whether a rate is positive: at the model's values or, where they don't tell, at small positive ones."""
    rate = _written_out(model, rate).replace(sp.Piecewise, lambda *cases: sp.Add(*(x.expr for x in cases)))
    rate = rate.replace(sp.Max, lambda *parts: sp.Max(*parts, sp.Rational(1, 1000)))  # one that is switched on later
    small = dict.fromkeys(rate.free_symbols, sp.Rational(1, 10))
    value = rate.xreplace({x: model.parameters.get(x.name) or small[x] for x in small})
    if not value.is_real or value == 0:
        value = rate.xreplace(small)
    return bool(value.is_positive)


def _comes_from_loss(model: Model, gain: sp.Expr, remaining_loss: sp.Expr, is_share: bool) -> bool:
    """Whether a gain comes out of a loss of the same shape. Shedding and births don't: they come from outside."""
    gain, loss = (sp.expand(_written_out(model, rate)) for rate in (gain, remaining_loss))
    if gain.is_number and loss.is_number:  # a running total of cases is no flow, as the loss is already accounted for
        return bool(gain <= loss)
    return bool(gain.is_number or (is_share and loss != 0) or loss.free_symbols & gain.free_symbols)


def flows(model: Model) -> list[Flow]:
    """Match each gain with a loss of the same shape. The rest enters or leaves the model. Defined names are kept."""
    variables = model.symbols
    variables += [sp.Symbol(name) for name, right in model.definitions.items() if right.has(*variables)]
    rates: dict[sp.Expr, dict[str, sp.Expr]] = defaultdict(lambda: defaultdict(lambda: sp.S.Zero))
    for name in model.compartments:
        for rate, shape in _terms(model, name, variables):
            rates[shape][name] += rate
    amounts: dict[tuple[str, str], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for shape, by_name in rates.items():
        losers = [name for name, rate in by_name.items() if not _is_gain(model, rate)]
        source = next((name for name in losers if shape.has(sp.Symbol(name))), losers[0] if losers else "")
        remaining = -by_name[source] if source else sp.S.Zero
        # A loss such as λS or SI has no rate besides its shape, so what multiplies that shape in a gain is a share.
        net_rate = sp.expand(_written_out(model, sp.Add(*by_name.values())))
        is_share = remaining.is_number and (net_rate == 0 or not shape.is_Symbol)
        for name, rate in by_name.items():
            if name in losers:
                amounts[name, ""] -= rate * shape if name != source else 0
            elif source and (rate.is_number or shape != 1) and _comes_from_loss(model, rate, remaining, is_share):
                amounts[source, name] += rate * shape
                remaining -= rate
            else:
                amounts["", name] += rate * shape
        if sp.expand(_written_out(model, remaining)) != 0:
            amounts[source, ""] += factored(remaining) * shape
    return [Flow(source, target, amount) for (source, target), amount in amounts.items() if amount != 0]

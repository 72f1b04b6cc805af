"""The public calls that give the disease-free state and R0, and the note on what they assumed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import sympy as sp

from ..errors import ModelError, listed, warn
from ..model import Model
from ..names import latex_name
from ..printing import latex, number, text
from .disease_free import AT_THE_START, disease_free
from .given_state import At, chosen_state
from .threshold import NewInfections, Threshold, threshold, threshold_at

LARGEST_SHOWN, LONG, MOST_PARTS = 8, 120, 24  # rows of a matrix, and characters and named parts of a formula
IN_NUMBERS = "The disease-free state has no closed form here, so it is given in numbers."
AS_A_NUMBER = "R0 has no short closed form here, so it is given as a number."


def disease_free_equilibrium(model: Model, *, at: At = None) -> dict[str, sp.Expr]:
    """The equilibrium with every infected compartment at zero, as expressions in the parameters.

    It keeps the totals that the equations conserve. Of several, it is the one that is stable without infection, or
    the one that `at` picks, as in `at={"S": "N"}`. Where a continuum remains, as in a closed SIR model, it is the one
    that the initial values of the uninfected compartments settle to. With no closed form it gives numbers and a
    `ModelWarning`.
    """
    free = disease_free(model)
    state = free.equilibrium if at is None else chosen_state(free, at)
    if state.in_numbers and at is None:
        warn(IN_NUMBERS)
    if warning := free.negativity_warning(state):
        warn(warning)
    return {x.name: free.values.for_the_user(value) for x, value in state.formulas.items()}


def _value_if_all_susceptible(result: Threshold, new_infections: NewInfections) -> Iterator[str]:
    """A sentence that gives R0 with everyone susceptible, if it can be computed."""
    with suppress(ModelError):
        if state := result.disease_free.all_susceptible:
            other = threshold_at(result.disease_free, state, new_infections)
            formula = "" if other.closed_form is None else text(other.values.for_the_user(other.R0))
            value = number(other.value) if other.values.covers(other.inputs) else ""
            if forms := dict.fromkeys(filter(None, [formula if len(formula) < LONG / 2 else "", value])):
                yield f"{state.label.capitalize()}, it is {' = '.join(forms)}."


def assumptions(result: Threshold, new_infections: NewInfections = None) -> Iterator[str]:
    """Sentences that say at which state R0 was taken, if there was a choice, and which results are only numbers."""
    free, state = result.disease_free, result.state
    if state.label.startswith("at the disease-free"):  # the user chose it
        yield f"R0 is taken {state.label}."
    elif free.exhausted:
        yield "Nothing replaces the susceptibles, who run out even without infection."
        yield f"So R0 is taken at the initial values, {free.describe(state.formulas)}, which are no equilibrium."
        yield from _value_if_all_susceptible(result, new_infections)
    elif free.continuum:
        where = f" of {listed(free.continuum)}" if state.label == AT_THE_START else f": {free.describe(state.formulas)}"
        yield f"The disease-free states form a continuum, so R0 is taken {state.label}{where}."
        yield from _value_if_all_susceptible(result, new_infections)
    elif populated := list(filter(free.is_populated, free.others)):
        has_values = state.stable is not None or free.values.covers(free.field.constants)
        reason = "which is stable without infection" if has_values else "the most populated, as no values decide"
        yield f"Of several disease-free states, R0 is taken at {free.describe(state.formulas)}, {reason}."
        yield f"Others: {'; '.join(free.describe(other.formulas) for other in populated[:4])}."
    if warning := free.negativity_warning(state):
        yield warning
    if state.stable is False:
        yield "That state is unstable even without infection, so R0 < 1 doesn't make it stable."
    if result.needs_numbers:
        yield IN_NUMBERS
    if result.closed_form is None:
        yield AS_A_NUMBER


def in_parts(formula: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]] | None:
    """A long formula as a short one in named parts, with the definition of each. None if there would be too many."""
    taken, parts = {x.name[0] for x in formula.free_symbols}, dict[sp.Expr, sp.Symbol]()
    letter = next((x for x in "KMGW" if x not in taken), "part")

    def shortened(whole: sp.Expr) -> sp.Expr:
        if len(parts) > MOST_PARTS or len(text(whole)) <= LONG:
            return whole
        arguments = list(map(shortened, whole.args))
        for place in sorted(range(len(arguments)), key=lambda place: -len(text(arguments[place]))):
            if sum(len(text(x)) + 3 for x in arguments) > LONG and len(text(arguments[place])) > 10:
                base, power = arguments[place].as_base_exp()
                arguments[place] = parts.setdefault(base, sp.Symbol(f"{letter}{len(parts) + 1}")) ** power
        return whole.func(*arguments)

    outline = shortened(formula)
    return (outline, {name: part for part, name in parts.items()}) if len(parts) <= MOST_PARTS else None


@dataclass(frozen=True)
class NextGeneration:
    """What `next_generation` returns.

    `F` and `V` are SymPy matrices over the `infected` compartments, at the disease-free `state`. `R0` is the
    spectral radius of F V⁻¹. `note` says which state was taken if there is a choice, and when a result is in numbers.
    """

    infected: tuple[str, ...]
    state: dict[str, sp.Expr]
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    R0: sp.Expr
    note: str

    def _repr_markdown_(self) -> str:
        paragraphs = []
        if len(self.infected) <= LARGEST_SHOWN:
            names = ", ".join(map(latex_name, self.infected))
            paragraphs += [f"In the order $({names})$,", f"$$F = {latex(self.F)}$$", f"$$V = {latex(self.V)}$$"]
        outline, parts = in_parts(self.R0) or (None, {})
        if outline is not None:
            paragraphs.append(f"$$\\mathcal{{R}}_0 = {latex(outline)}$$")
            paragraphs += [f"$${latex(name)} = {latex(part)}$$" for name, part in parts.items()]
        else:
            paragraphs.append("The formula of $\\mathcal{R}_0$ is too long to show. It is in the attribute `R0`.")
        return "\n\n".join([*paragraphs, self.note.replace("*", r"\*").replace("_", r"\_")])


def _threshold_with_warnings(model: Model, new_infections: NewInfections, at: At) -> Threshold:
    result = threshold(model, new_infections, at)
    if warning := result.disease_free.negativity_warning(result.state):
        warn(warning)
    if result.R0.is_Float:
        warn(f"{IN_NUMBERS} {AS_A_NUMBER}" if result.needs_numbers else AS_A_NUMBER)
    return result


def next_generation(model: Model, *, new_infections: NewInfections = None, at: At = None) -> NextGeneration:
    """F, V and R0 at the disease-free state, which `disease_free_equilibrium` describes and `at` may choose.

    If nothing replaces the susceptibles, as with vaccination and no births, they are taken at the initial values.

    New infections are the gains of the infected that come from contact, or that an uninfected compartment loses, as
    in vertical transmission. `new_infections={"E": "beta*S*I"}` overrides that split. Either way it must meet van den
    Driessche and Watmough's assumptions. In `at={"S": "N"}`, N is the population's size unless the model has an N.
    """
    result = _threshold_with_warnings(model, new_infections, at)
    state = {x.name: result.values.for_the_user(value) for x, value in result.state.formulas.items()}
    F, V, R0 = map(result.values.for_the_user, (result.F, result.V, result.R0))
    note = " ".join(assumptions(result, new_infections))
    return NextGeneration(model.infected, state, F, V, R0, note)


def reproduction_number(model: Model, *, new_infections: NewInfections = None, at: At = None) -> sp.Expr:
    """R0 as an expression in the parameters, or as a number with a `ModelWarning`. See `next_generation`."""
    result = _threshold_with_warnings(model, new_infections, at)
    return result.values.for_the_user(result.R0)

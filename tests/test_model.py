"""Reading models: notations, refusals and limits."""

import pickle

import pytest
import sympy as sp
from examples import models
from hypothesis import given, settings
from hypothesis import strategies as st

import referee
import reproduce as rp
from referee.reading.parser import read
from referee.reading.typeset import pieces, tree_latex
from reproduce.printing import text as plain_text

VALUES = {"beta": 0.3, "gamma_1": 0.1}
PASTED = ["Maple", "LaTeX", "dots", "run together"]  # which only the referee reads
READERS = pytest.mark.parametrize("read_model", [rp.Model, referee.read_model])
NOTATIONS = {
    "plain": "dS/dt = -beta*S*I^2\ndI/dt = beta*S*I^2 - gamma_1*I/2",
    "prime": "S' = -beta*S*I**2\nI'(t) = beta*S*I**2 - gamma1*I/2",
    "Maple": "eq1 := diff(S(t), t) = -beta*S(t)*I(t)^2;\neq2 := diff(I(t), t) = beta*S(t)*I(t)^2 - gamma_1*I(t)/2;",
    "LaTeX": r"""\begin{aligned} \frac{dS}{dt} &= -\beta SI^{2}, \\
        \frac{dI}{dt} &= \beta S I^2 - \frac{\gamma_{1} I}{2}. \end{aligned}""",
    "dots": r"\dot{S} = -\beta \cdot SI^2 \\ \dot{I} = \left(\beta SI - \tfrac12 \gamma_1\right) I",
    "Unicode": "dS/dt = −β·S·I²\ndI/dt = β×S×I² – γ₁·I/2",
    "spaces": "dS/dt = -beta S I^2\r\ndI/dt = beta S I^2\r\n  - 0.5 gamma_1 I  # recovery",
    "run together": "dS/dt = -βSI^2\ndI/dt = βSI^2 - γ₁I/2",
    "defined": "dS/dt = -F*S\ndI/dt = F*S - gamma_1*I/2\nF = beta*I^2",
}


@READERS
@pytest.mark.parametrize("notation", NOTATIONS)
def test_every_notation_gives_the_same_equations(read_model, notation):
    S, I, beta, gamma = sp.symbols("S I beta gamma_1")
    if read_model is rp.Model and notation in PASTED:
        with pytest.raises(rp.ModelError, match=r"referee\.read_model"):
            read_model(NOTATIONS[notation], VALUES)
        return
    found = read_model(NOTATIONS[notation], VALUES).equations
    assert list(found) == ["S", "I"]
    assert sp.expand(found["S"] + beta * S * I**2) == 0
    assert sp.expand(found["I"] - beta * S * I**2 + gamma * I / 2) == 0


@pytest.mark.parametrize("name", ["E", "I", "N", "Q", "S", "gamma", "lambda", "Lambda", "pi", "e", "oo", "import"])
def test_names_are_the_users_own(name):
    assert rp.hpm(rp.Model(f"du/dt = {name}*u", {name: 3}, {"u": 2}), 1)["u"] == 2 + 6 * sp.Symbol("t")


def test_values_are_exact_and_a_model_never_changes(sir):
    other = sir.with_values({"β": "1/3", "S": 30})
    assert (sir.parameters["beta"], sir.initial["S"]) == (sp.Rational(1, 100), 20)
    assert (other.parameters["beta"], other.initial["S"]) == (sp.Rational(1, 3), 30)
    with pytest.raises(AttributeError):
        sir.infected = ()
    with pytest.raises(TypeError):
        sir.parameters["beta"] = 1
    assert pickle.loads(pickle.dumps(other)) == other != sir


@pytest.mark.parametrize(
    ("text", "values", "message"),
    [
        ("dS/dt = -betta*S", {"beta": 1}, "'betta'.*Did you mean 'beta'"),
        ("dS/dt = -S\n\ndS/dt = S", {}, "line 3.*second equation for 'S'"),
        ("dS/dt = -t*S", {"t": 1}, "'t' is (the )?time"),
        ("dS/dt = -S", {"S": 1}, "'S'.*belongs in initial"),
        ("dS/dt = -b*S", {"b": "fast"}, "'b'.*finite number"),
        ("dS/dt = -b*S", {"b": float("nan")}, "'b'.*finite number"),
        ("dS/dt = -b*S", {"b": True}, "'b'.*finite number"),
        ("dS/dt = 1,500 - S", {}, "1500 or 1.5"),
        ("dS/dt = abS", {"a": 1, "b": 1, "ab": 2}, "ambiguous|between factors"),
        ("dS/dt = a/b S", {"a": 1, "b": 1}, "ambiguous|two readings"),
        ("dS/dt = (1 - S", {}, r"line 1.*(Expected '\)'|matching brackets)"),
        ("dS/dt = N\nN = M\nM = N", {}, "circle"),
        ("dS/dt = S/0", {}, "divides by zero"),
        ("dS/dt = erf(S)", {}, "Unknown function 'erf'"),
        ("", {}, "no differential equation|from 1 to 200"),
        ("dS/dt = 9^9^9^9", {}, "limit"),
        ("dS/dt = " + "(" * 5000 + "S" + ")" * 5000, {}, "30 deep"),
        ("dS/dt = 1e999999999", {}, "limit"),
        ("dS/dt = ((S + 1)^200)^200", {}, "limit"),
        ("dS/dt = (a + b + c + d + S)^150", {}, "limit"),
        ("dS/dt = " + "S + " * 30_000 + "S", {}, "limit is 100,000"),
        ("\n".join(f"dX{n}/dt = 1" for n in range(201)), {}, "limit is 200|from 1 to 200"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
@READERS
def test_bad_input_is_refused_by_name(read_model, text, values, message):
    with pytest.raises(rp.ModelError, match=message):
        read_model(text, values)


@pytest.mark.parametrize(
    "right",
    [
        *["1.35 × 10−3", "2 × 10-3", "1.5*10-3", "1 − 10−3 S", "2 × 103", "S e−0.5t", "S e^-0.01t", "e^2t"],
        *["S^2(t)", "Sβ", "cos(2πt)", "bpN; N = 2S", "sin t", "Γ(1 - p)", "1; İ = 2", "f; f(S) = S", "(S < 1)"],
    ],
)
def test_typed_text_that_would_be_misread_is_refused(right):
    with pytest.raises(rp.ModelError, match=r"two readings|lost its|between factors|needs a bracket|the dot|For cases"):
        rp.Model(f"S' = {right}")


@pytest.mark.parametrize(
    ("right", "plain"),
    [
        ("2*10^-3 S", "S/500"),
        ("N^-1 S", "S/N"),
        ("1/Γ(N + 1)", "1/Gamma(N + 1)"),
        ("0.5×1024", "512"),
        ("(N−1)", "N - 1"),
    ],
)
def test_typed_text_with_one_reading_is_not_refused(right, plain):
    assert rp.Model(f"S' = {right}") == rp.Model(f"S' = {plain}")


def test_a_comment_may_quote_a_flattened_power():
    assert rp.Model("S' = -0.002*S  # the paper has 2 × 10−3") == rp.Model("S' = -S/500")


def test_text_may_define_a_function_and_a_change_to_it_is_not_ignored():
    model = rp.Model("S' = -f(S, I); I' = f(S, I) - 2*10-3; f(x, y) = b*x*y^2")
    assert model == rp.Model("S' = -b*S*I^2; I' = b*S*I^2 - 23")
    with pytest.raises(rp.ModelError, match="has f written out"):
        model.with_equations("f(x, y) = b*x")
    assert str(model.with_equations("S' = -f(S); f(x) = b*x")).startswith("dS/dt = -b*S\n")


def test_a_missing_value_is_named_when_it_is_needed():
    model = rp.Model("dS/dt = -beta*S")
    with pytest.raises(rp.ModelError, match="'beta' has no value"):
        rp.hpm(model.with_values({"S": 1}), 2)
    with pytest.raises(rp.ModelError, match="'S' has no initial value"):
        rp.solve(model.with_values({"beta": 1}), [1])


def test_a_tower_of_parameters_is_refused_when_its_values_arrive():
    with pytest.raises(rp.ModelError, match="limit"):
        rp.hpm(rp.Model("du/dt = a^a^a^a", {"a": 9}, {"u": 1}), 1)


@READERS
def test_text_is_never_evaluated(read_model, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    for arguments in ([f"du/dt = {code}"], ["du/dt = a", {"a": code}], ["du/dt = 1", {code: 1}]):
        with pytest.raises(rp.ModelError):
            read_model(*arguments)
    assert not (tmp_path / "ran").exists()


PIECES = [*"SIab t0129.,+-*/^()[]{}=_'\n\\βμ²−·;#&", "dS/dt =", r"\frac", r"\beta", "exp", "sqrt", "log", "1e5", "**"]
PIECES += [
    "_{hv}",
    "_{1,2}",
    "^*",
    r"\tilde",
    r"\dot",
    "\u0303",
    "Ṡ",
    "ₕ",
    "min(",
    "max(S,",
    "(t)",
    "(t-1)",
    "(0)",
    "π",
]
PIECES += [r"\sum_{j=1}^{2}", "_j", r"\pm", "`&theta;__1`", "[1]", "\nf(x) =", "f(", "\nS(0) =", "\nN =", "N", "cos("]


@READERS
@settings(max_examples=600)
@given(
    st.sampled_from(["", "dS/dt = ", r"D^\alpha S = ", "y' = "]),
    st.text(max_size=30) | st.lists(st.sampled_from(PIECES)).map("".join),
)
def test_any_text_gives_a_model_that_reads_back_or_a_refusal(read_model, start, text):
    try:
        model = read_model(start + text)
    except rp.ModelError as error:
        assert str(error)
    else:
        again = read_model(str(model), model.parameters)
        assert all(sp.expand(again.equations[x] - right) == 0 for x, right in model.equations.items())


@given(models(rational=True))
def test_a_model_printed_and_read_again_is_the_same(model):
    assert rp.Model(str(model), model.parameters, model.initial) == model


@given(models(rational=True))
def test_its_latex_reads_back_too(model):
    again = referee.read_model(model._repr_latex_())
    assert all(sp.cancel(again.equations[x] - right) == 0 for x, right in model.equations.items())


@given(models(rational=True))
def test_a_typeset_formula_is_the_formula_typed(model):
    model = referee.read_model(str(model))
    for right in model.equations.values():
        latex = "".join(pieces(tree_latex(read(plain_text(right), model.known)))).replace("{}", "")
        assert sp.cancel(model.expression(latex) - right) == 0


def test_typesetting_keeps_the_order_and_cancels_nothing():
    assert tree_latex(read("z*a/a - 2*(b + b)^2", {})) == r"\frac{z a}{a} - 2 {\left(b + b\right)}^{2}"

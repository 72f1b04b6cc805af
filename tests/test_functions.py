"""Models that are written as Python functions."""

import math
from functools import partial
from itertools import permutations

import numpy as np
import pytest
import sympy as sp
from examples import models
from hypothesis import given
from scipy.integrate import solve_ivp

import reproduce as rp
from reproduce import show

VALUES, START = {"beta": 0.01, "gamma": 0.02}, {"S": 20, "I": 15, "R": 10}


def unpacked(t, u, beta, gamma):
    S, I, _ = u
    return [-beta * S * I, beta * S * I - gamma * I, gamma * I]


def indexed(t, y, **p):
    return -p["beta"] * y[0] * y[1], y[1] * p["beta"] * y[0] - p["gamma"] * y[1], p["gamma"] * y[1]


def by_matrix(t, u, beta, gamma=0.02):
    return np.array([[-1, 0], [1, -1], [0, 1]]) @ np.array([beta * u[0] * u[1], gamma * u[1]])


def lockdown(t, u, beta, gamma):
    return unpacked(t, u, sp.Piecewise((beta, t < 3), (beta / 10, True)), gamma)


@pytest.mark.parametrize("function", [unpacked, indexed, by_matrix])
def test_a_function_gives_the_model_that_its_text_gives(function, sir):
    assert rp.Model(function, VALUES, START, ["I"]) == sir


def test_a_default_argument_is_a_parameter(sir):
    assert rp.Model(by_matrix, {"beta": 0.01}, START, ["I"]) == sir


@given(models(rational=True))
def test_any_model_survives_a_trip_through_a_function(model):
    def function(t, u):
        return [right.xreplace(dict(zip(model.symbols, u, strict=True))) for right in model.equations.values()]

    assert rp.Model(function, {}, model.initial) == model


def test_a_step_in_time_is_solved_restarted_and_shown():
    model, accuracy = rp.Model(lockdown, VALUES, START, ["I"]), {"rtol": 1e-12, "atol": 1e-12}
    before = solve_ivp(unpacked, (0, 3), [20, 15, 10], args=(0.01, 0.02), **accuracy).y[:, -1]
    after = solve_ivp(unpacked, (3, 20), before, args=(0.001, 0.02), **accuracy).y[:, -1]
    for solver in (rp.solve, rp.multistage):
        assert list(solver(model, 20).values()) == pytest.approx(after, rel=1e-8)
    assert 3 < rp.horizon(rp.hpm(model, 12)) < 3.1
    assert "the rates change with time" in show.outbreak(model, until=20).status
    assert show.diagram(model).rows[1][:2] == ["S", "I"]


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda t, u, k: [-k * np.exp(-t) * u[0]], "sp.exp"),
        (lambda t, u, k: [-k * math.cos(t) * u[0]], "sp.cos"),
        (lambda t, u, k: [-k * u[0] if t < 5 else 0], "sp.Piecewise"),
        (lambda t, u, k: [-min(u[0], k)], "sp.Min"),
        (lambda t, u, k: [-u[0] if k == 2 else 0], "tests k with an if"),
        (lambda t, u, k: [k, k], "must return 1 rates"),
        (lambda t, u, k: None, "must return"),
        (lambda t, u, k: [sp.Piecewise((k, t < 1))], "last case"),
    ],
)
def test_a_function_that_cannot_take_symbols_is_told_what_to_write(function, advice):
    with pytest.raises(rp.ModelError, match=advice):
        rp.Model(function, {"k": 2}, {"u": 1})


def test_a_flow_that_is_switched_on_later_is_in_the_diagram():
    for rate in (lambda t: sp.Piecewise((0.02, t >= 20), (0, True)), lambda t: sp.Max(0, t - 20)):
        model = rp.Model(lambda t, u, rate=rate: [-rate(t) * u[0], rate(t) * u[0]], {}, {"S": 1, "R": 0})
        assert [row[:2] for row in show.diagram(model).rows[1:]] == [["S", "R"]]


@pytest.mark.parametrize("end", [60, 75, 90, 120])
def test_the_outbreak_shows_the_wave_after_a_lockdown(end):
    def rates(t, u):
        return unpacked(t, u, sp.Piecewise((0.35, t < 30), (0.07, t < end), (0.35, True)) / 1e6, 0.1)

    model = rp.Model(rates, {}, {"S": 999_990, "I": 10, "R": 0}, ["I"])
    assert f"on day {rp.solve(model, range(300))['I'].argmax()}." in show.outbreak(model).status


def test_ham_takes_standard_incidence_by_default():
    model = rp.Model(lambda t, u: unpacked(t, u, 0.5 / sum(u), 0.1), {}, START)
    assert rp.ham(model, 4)["I"] == rp.hpm(model, 4)["I"]


def seir(t, u, beta):
    S, E, I, R = u
    return [R - beta * S * I, beta * S * I - E, E - I, I - R]


@pytest.mark.parametrize("names", ["SIRE", "SIR", "ESIR", "SEIRD", "SIEX"])
def test_initial_values_in_another_order_than_the_functions_are_refused(names):
    with pytest.raises(rp.ModelError, match=r"reads . as .*has the order|values to unpack.*names in initial"):
        rp.Model(seir, {"beta": 2}, dict.fromkeys(names, 1))


def test_the_order_is_checked_in_a_partial_and_in_a_method():
    class Town:
        def rates(self, t, u, beta):
            S, I = u
            return [-beta * S * I, beta * S * I]

    for function, names in [(partial(seir, beta=2), "SEIR"), (Town().rates, "SI")]:
        assert rp.Model(function, {"beta": 2}, dict.fromkeys(names, 1)).compartments == tuple(names)
        with pytest.raises(rp.ModelError, match=r"reads . as S"):
            rp.Model(function, {"beta": 2}, dict.fromkeys(names[::-1], 1))


def by_index(t, u):
    S = u[0]
    I = u[1]
    return [-S * I, S * I - I, I]


def in_small_letters(t, u):
    s, i, r = u
    return [r - s * i, s * i - i, i - r]


def with_a_star(t, u):
    S, I, *_ = u
    return [-S * I, S * I - I, I]


def by_slice(t, u):
    S, I = u[:2]
    return [-S * I, S * I - I, I]


class Callable:
    def __call__(self, t, u):
        return with_a_star(t, u)


@pytest.mark.parametrize("function", [by_index, in_small_letters, with_a_star, by_slice, Callable()])
def test_the_order_is_checked_however_the_state_is_read(function):
    for names in permutations("SIR"):
        if names == ("S", "I", "R"):
            assert str(rp.Model(function, {}, dict.fromkeys(names, 1))).startswith(("dS/dt = -I*S", "dS/dt = R"))
        else:
            with pytest.raises(rp.ModelError, match="initial has the order"):
                rp.Model(function, {}, dict.fromkeys(names, 1))


def test_a_variable_that_serves_several_compartments_is_no_mistake():
    def by_group(t, u):
        rates = []
        for group in range(2):
            S, I = u[2 * group : 2 * group + 2]
            rates += [-S * I, S * I]
        return rates

    def in_a_loop(t, u):
        rates = []
        for x in u:
            rates.append(-x)
        return rates

    def over_the_infectious(t, u):
        S, I, A, _ = u
        force = 0
        for i in (I, A):
            force += i
        return [-force * S, force * S - I, I - A, A]

    assert str(rp.Model(over_the_infectious, {}, dict.fromkeys("SIAR", 1))).endswith("dR/dt = A")
    assert str(rp.Model(by_group, {}, dict.fromkeys(["S", "I", "Sv", "Iv"], 1))).endswith("dIv/dt = Iv*Sv")
    assert str(rp.Model(in_a_loop, {}, dict.fromkeys("xyz", 1))).endswith("dz/dt = -z")


@pytest.mark.parametrize(
    ("rate", "k"),
    [
        (lambda t, k: k if (t // 7) % 2 == 0 else 0, 1),
        (lambda t, k: k / 4 if (t // 1) % 7 in (5, 6) else k, 1),
        (lambda t, k: sp.Piecewise((k, sp.floor(t / 30) == 1), (0, True)), 1),
        (lambda t, k: sp.Piecewise((1, t < 20), (2, True)) if k == 2 else 1, 1),
        (lambda t, k: sp.Piecewise((1, t < 20), (2, True)) if k else 1, 0),
        (lambda t, k: k if k else 1, 0),
    ],
)
def test_a_test_that_a_symbol_always_answers_in_one_way_is_refused(rate, k):
    with pytest.raises(rp.ModelError, match="with an if, == or in"):
        rp.Model(lambda t, u, k: [rate(t, k)], {"k": k}, {"u": 0})


def test_the_advice_for_a_test_of_equality_works():
    model = rp.Model(lambda t, u: [sp.Piecewise((1, sp.Eq((t // 7) % 2, 0)), (0, True))], {}, {"u": 0})
    assert rp.solve(model, [5, 10, 70])["u"] == pytest.approx([5, 7, 35])


@pytest.mark.parametrize(
    ("function", "values", "message"),
    [
        (lambda t, u, beta=1, gamma=2: [beta - gamma * u[0]], {"beta": 3, "gama": 1}, "Did you mean 'gamma'"),
        (lambda t, u: [VALUES["beta"]], {"beta": 3}, "no argument 'beta'"),
        (lambda t, u, k: [k * len(START)], {"k": 1, "START": 2}, "no argument 'START'"),
        (lambda u, t, k: [-k * u], {"k": 1}, "time must come first"),
        (lambda t, u, p: [p["k"]], {"k": 1}, r"called as f\(t, u, p\)"),
        (lambda t, u, **p: [p["m"]], {"k": 1}, "KeyError: 'm'"),
        (lambda t, u: {"u": 1}, {}, "in a list"),
    ],
)
def test_a_mistake_in_the_arguments_is_named(function, values, message):
    with pytest.raises(rp.ModelError, match=message):
        rp.Model(function, values, {"u": 1})


def test_a_default_that_is_no_number_stays_a_default():
    def rates(t, u, k, halved=False, N=None):
        return [k / (2 if halved else 1) / (u[0] if N is None else N)]

    assert str(rp.Model(rates, {"k": 1}, {"u": 1})) == "du/dt = k/u"
    assert str(rp.Model(rates, {"k": 1, "N": 5}, {"u": 1})) == "du/dt = k/N"


def test_keywords_keep_the_users_spelling_and_a_value_may_serve_only_others():
    model = rp.Model(lambda t, u, **p: [p["β"] - p["lambda_"]], {"β": "2*a", "lambda_": 1, "a": 3}, {"u": 0})
    assert rp.solve(model, 1)["u"] == pytest.approx(5)
    assert "λ" in repr(show.explorer(rp.hpm(model, 2), {"lambda_": [1, 2]}, until=1))


@pytest.mark.parametrize("pulse", ["0.3*exp(-((t - 50)/3)^2)", "exp(-(t - 30)^2)", "0.01*(1 + tanh((t - 180)/2))"])
def test_ham_is_not_upset_by_a_pulse_that_lies_far_ahead(pulse):
    model = rp.Model(f"S' = -0.2*S*I - {pulse}*S; I' = 0.2*S*I - 0.1*I", {}, {"S": 0.999, "I": 0.001})
    assert rp.ham(model, 5)([0, 1])["I"] == pytest.approx(rp.solve(model, [0, 1])["I"], rel=1e-5)


def test_stability_is_not_linearised_across_a_jump():
    def treated(t, u):  # any infection, however small, is treated at the full rate
        return [1 - u[0] - 3 * u[0] * u[1], 3 * u[0] * u[1] - u[1] - sp.Piecewise((2, u[1] > 0), (0, True))]

    with pytest.raises(rp.ModelError, match="no derivative"):
        _ = rp.stability(rp.Model(treated, {}, {"S": 1, "I": 0.1}, ["I"])).stable


def test_births_in_proportion_to_the_population_come_from_outside():
    def rates(t, u, beta, gamma, mu):
        return np.array(unpacked(t, u, beta, gamma)) - mu * u + [mu * sum(u), 0, 0]

    arrows = {"".join(row[:2]) for row in show.diagram(rp.Model(rates, VALUES | {"mu": 0.1}, START)).rows[1:]}
    assert arrows == {"outsideS", "SI", "IR", "Soutside", "Ioutside", "Routside"}


def test_the_outbreak_waits_for_the_pulse_that_brings_the_first_case():
    def rates(t, u):
        infections = (0.3 * u[1] + sp.Piecewise((1e-4, (t > 300) & (t < 301)), (0, True))) * u[0]
        return [-infections, infections - u[1] / 10]

    model = rp.Model(rates, {}, {"S": 1, "I": 0}, ["I"])
    assert f"on day {rp.solve(model, range(600))['I'].argmax()}." in show.outbreak(model).status


def test_a_function_may_name_or_index_its_state_as_it_likes():
    def backwards(t, u, beta):
        R, I, E, S = u[::-1]
        return seir(t, [S, E, I, R], beta)

    expected = rp.Model(seir, {"beta": 2}, dict.fromkeys("SEIR", 1))
    assert rp.Model(backwards, {"beta": 2}, expected.initial) == expected
    assert rp.Model(seir, {"beta": 2}, dict.fromkeys("XYZR", 1)).equations["R"] == sp.sympify("Z - R")


def test_a_matrix_as_a_parameter_is_told_where_to_go():
    def mixing(t, u, C=((1, 2), (3, 4))):
        return np.array(C) @ u

    with pytest.raises(rp.ModelError, match=r"C has several numbers.*default"):
        rp.Model(mixing, {"C": np.eye(2)}, {"A": 1, "B": 1})
    assert str(rp.Model(mixing, {}, {"A": 1, "B": 1})) == "dA/dt = A + 2*B\ndB/dt = 3*A + 4*B"


def test_a_switch_on_a_compartment_is_crossed_or_named():
    def policy(t, u, above):
        return [sp.Piecewise((above, u[0] > 2), (1, True))]

    assert rp.solve(rp.Model(policy, {"above": 3}, {"I": 0}), 5)["I"] == pytest.approx(11)
    with pytest.raises(rp.ModelError, match=r"From t = 2, .* I > 2.* back and forth"):
        rp.solve(rp.Model(policy, {"above": -1}, {"I": 0}), 5)


def test_a_function_that_returns_formulas_may_leave_a_value_unused(sir):
    held = [rate.subs("gamma", 0) for rate in sir.equations.values()]
    assert rp.Model(lambda t, u: held, sir.parameters, sir.initial).equations["R"] == 0


def test_scipy_is_stopped_at_a_switch_that_flips_without_end_and_not_at_one_that_is_crossed():
    def solved(above):
        rates = show.watched(lambda t, u: [above if u[0] > 2 else 1])
        return solve_ivp(rates, (0, 5), [0], "DOP853", rtol=1e-10, atol=1e-12).y[0, -1]

    assert solved(3) == pytest.approx(11)
    with pytest.raises(rp.ModelError, match=r"stuck at t = 2.*smooth"):
        solved(-1)


def test_values_may_be_shared_with_a_larger_model_and_a_step_may_lack_its_time(sir):
    assert rp.Model(by_matrix, {"beta": 0.01, "sigma": 0.2}, START).equations == sir.equations
    model = rp.Model(lambda t, u, t0: [sp.Heaviside(t - t0)], {}, {"u": 0})
    assert rp.solve(model.with_values({"t0": 3}), 5)["u"] == pytest.approx(2)

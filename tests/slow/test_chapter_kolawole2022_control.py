"""Chapter 4 follows a student's changes, and its functions do what its text says."""

import re
from functools import partial

import numpy as np
import pytest
import sympy as sp
from running import functions_of, run_edited
from scipy.integrate import solve_ivp

import reproduce as rp

KEY = "kolawole2022_control"
START = [200, 120, 80, 60, 40, 40]
WANING = {
    "sigma, alpha, mu\n": "sigma, alpha, mu, omega\n",
    "- mu * S + alpha * R,": "- mu * S + alpha * R + omega * V,",
    "vaccinations - mu * V,": "vaccinations - (mu + omega) * V,",
    "alpha=0.1)": "alpha=0.1, omega=0.5)",
}


def rates(t, u, gamma=0.0445, delta1=0.0035, omega=0, is_frozen=False, cut=1):
    S, E, I, V, R, D = u
    new = 0.97 * 0.655 * (1 if t < 10 else cut) * S * I / (500 if is_frozen else S + E + I + V + R)
    return np.array(
        [
            500 - new - 0.93 * S + 0.1 * R + omega * V,
            new - (gamma + delta1 + 0.03) * E,
            gamma * E - 0.0756831 * I,
            0.9 * S - (0.03 + omega) * V,
            delta1 * E + 0.04539 * I - 0.13 * R,
            0.0002931 * I - 0.03 * D,
        ]
    )


def second_horizon(**model):
    """Integrate the solution and Picard's first two iterates together, as one system."""

    def together(t, y):
        solution, first, _ = y.reshape(3, 6)
        return np.concatenate([rates(t, u, **model) for u in (solution, START, first)])

    times = np.linspace(0, 2, 4001)
    solution, _, second = solve_ivp(together, (0, 2), START * 3, t_eval=times, rtol=1e-10).y.reshape(3, 6, -1)
    return times[(abs(second / solution - 1) > 0.01).any(axis=0)][0]


def controlled_number(contacts, a, mu, delta2, gamma, delta1, omega):
    share = (mu + omega) / (a + mu + omega)
    return share * gamma * (1 - mu) * contacts / ((gamma + delta1 + mu) * (delta2 + 0.0002931 + mu))


@pytest.mark.parametrize(
    ("edits", "gamma", "delta1", "omega"),
    [({"gamma=0.0445, delta1=0.0035": "gamma=2, delta1=0.1"}, 2, 0.1, 0), (WANING, 0.0445, 0.0035, 0.5)],
    ids=["new values", "a vaccine that wanes"],
)
def test_the_results_follow_a_change_of_the_model(edits, gamma, delta1, omega):
    outputs = run_edited(KEY, edits)

    def number(cell, pattern):
        (text,) = (text for source, text in outputs.items() if cell in source)
        return float(re.search(pattern, text)[1])

    changed = {"gamma": gamma, "delta1": delta1, "omega": omega}
    expected = controlled_number(0.655, 0.9, 0.03, 0.04539, **changed)
    assert number("and without vaccination", r"R_c = ([\d.]+),") == pytest.approx(expected, abs=6e-4)
    expected = controlled_number(2, 0.012, 0.004, 0.3, **changed | {"gamma": 0.3})
    assert number("show.outbreak(", r"R_c = (\d+(?:\.\d+)?)") == pytest.approx(expected, rel=0.006)
    for cell, pattern, is_frozen in [
        ("against the frozen model", r"\n +2 +([\d.]+)", True),
        ("VIM, k = 0", r"\n +2 +[\d.]+ +([\d.]+)", False),
    ]:
        expected = second_horizon(**changed, is_frozen=is_frozen)
        assert abs(expected - 0.31) > 0.02  # the saved result would not pass
        assert number(cell, pattern) == pytest.approx(expected, abs=0.008)
    assert number("vim_formula(recovered", r"recovered: .* \+ ([\d.]+)\*t") == 2.553432
    assert any("If you have changed the model" in text for text in outputs.values())


def test_a_clinic_with_a_capacity_raises_the_controlled_number_alone():
    outputs = run_edited(KEY, {"= theta * (1 + z) * S": "= sp.Min(theta * (1 + z) * S, 300)"})
    basic = controlled_number(0.655, 0, 0.03, 0.04539, 0.0445, 0.0035, 0)
    line = f"R_c = {basic * 200 / 500:.3f}, and without vaccination {basic:.2f}"  # 200 of 500 arrivals go unvaccinated
    assert any(line in text for text in outputs.values())


def test_vaccination_may_start_later_with_no_one_vaccinated():
    edits = {"vaccinations = theta": "vaccinations = sp.Piecewise((0, t < 30), (1, True)) * theta", "V=60": "V=0"}
    basic = controlled_number(0.655, 0, 0.03, 0.04539, 0.0445, 0.0035, 0)
    assert f"R_c = {basic:.3f}, and without vaccination {basic:.2f}" in "\n".join(run_edited(KEY, edits).values())


def test_a_lockdown_changes_the_solutions_and_the_analysis_is_of_day_0():
    lockdown = {"* S * I / mixing": "* sp.Piecewise((1, t < 10), (0.5, True)) * S * I / mixing"}
    outputs = run_edited(KEY, lockdown)
    text = "\n".join(outputs.values())
    assert f"R_c = {controlled_number(0.655, 0.9, 0.03, 0.04539, 0.0445, 0.0035, 0):.3f}," in text
    assert "The rates are those of day 0." in text
    cases = solve_ivp(partial(rates, cut=0.5), (0, 200), START, t_eval=[50], rtol=1e-9).y[2, 0]
    drawn = re.search(r"θ = 0.6: x 0 200; y \S+ (\S+)", text)[1]  # the logarithm of I on day 50
    assert float(drawn) == pytest.approx(np.log10(cases), abs=0.006)


@pytest.fixture(scope="module")
def chapter():
    return functions_of(KEY)


def sir_with(incidence):
    def sir(t, u):
        S, I, R = u
        return [-incidence(t, S, I, R), incidence(t, S, I, R) - I / 2, I / 2]

    return sir


INCIDENCES = {
    "a logistic lockdown": lambda t, S, I, R: S * I / 100 / (1 + sp.exp(4 * (t - 2))),
    "a sudden lockdown": lambda t, S, I, R: sp.Piecewise((1, t < 2), (0.3, True)) * S * I / 100,
    "a capacity": lambda t, S, I, R: S * sp.Min(I, 12) / 100,
    "seasons": lambda t, S, I, R: (1 + sp.cos(t)) * S * I / 200,
    "standard incidence": lambda t, S, I, R: S * I / (S + I + R),
}


@pytest.mark.parametrize("name", INCIDENCES)
def test_vim_takes_any_model_and_vim_formula_says_when_it_cannot(chapter, name):
    sir = sir_with(INCIDENCES[name])
    model = rp.Model(sir, {}, {"S": 90, "I": 10, "R": 0})
    for k in (0, [0, 0.5, 0]):
        times, u = chapter["vim"](model, 20, 4, k)
        exact = solve_ivp(sir, (0, 4), [90, 10, 0], t_eval=times, rtol=1e-8, atol=1e-8).y
        np.testing.assert_allclose(u, exact, rtol=2e-3, atol=1e-6)
    assert chapter["horizon"](model, times, u) == np.inf
    with pytest.raises(ValueError, match="Use vim"):
        chapter["vim_formula"](model, 2)


def test_vim_is_the_iterate_itself_and_not_its_taylor_polynomial(chapter):
    model = rp.Model(lambda t, u: [1 / u[0], 1], {}, {"x": 1, "clock": 0})
    times, u = chapter["vim"](model, 2, 5)
    np.testing.assert_allclose(u, [1 + np.log(1 + times), times], atol=1e-6)


def test_the_multiplier_solves_a_linear_equation_in_one_step(chapter):
    model = rp.Model(lambda t, u: [6 - 2 * u[0]], {}, {"x": 1})
    times, u = chapter["vim"](model, 1, 10, k=2)
    np.testing.assert_allclose(u[0], 3 - 2 * np.exp(-2 * times), rtol=1e-5)
    with pytest.raises(ValueError, match="overflow"):
        chapter["vim"](model, 1, 400, k=2)


def test_the_formula_and_the_grid_give_the_packages_iterate(chapter):
    school = rp.Model(sir_with(lambda t, S, I, R: S * I / 500), {}, {"S": 762, "I": 1, "R": 0})
    formula = chapter["vim_formula"](school, 4)[1]
    assert sp.expand(formula - rp.vim(school, 4)["I"]) == 0
    times, u = chapter["vim"](school, 4, 8)
    np.testing.assert_allclose(u[1], sp.lambdify(chapter["t"], formula)(times), rtol=1e-5)


def test_an_iterate_that_overflows_is_past_its_horizon(chapter):
    decay = rp.Model(lambda t, u: [-(u[0] ** 2)], {}, {"x": 1})
    times, u = chapter["vim"](decay, 40, 6)
    assert not np.isfinite(u[0, -1])
    assert 3 < chapter["horizon"](decay, times, u) < 4


def test_solve_sees_a_short_campaign_and_reports_a_blow_up(chapter):
    left = chapter["solve"](lambda t, u: [-0.1 * u[0] * (100 < t < 107)], [1], [0, 365])
    assert left[0, -1] == pytest.approx(np.exp(-0.7))
    with pytest.raises(RuntimeError):
        chapter["solve"](lambda t, u: u**2, [1], [0, 2])

"""The reference solvers, the horizon, the radius and the repairs, against closed forms."""

import math

import numpy as np
import pytest
import sympy as sp
from examples import single
from hypothesis import given
from hypothesis import strategies as st
from pymittagleffler import mittag_leffler
from scipy.integrate import quad, solve_ivp
from scipy.special import beta, erfcx, gamma, i0e

import reproduce as rp

t = sp.Symbol("t")
ROOT_PI = np.sqrt(np.pi)
TIMES = np.array([3, 0, 0.001, 0.37, 10])


@pytest.mark.parametrize(
    ("right", "exact"),
    [
        ("u*(2 - u)", lambda x: 2 / (1 + np.exp(-2 * x))),
        ("u*cos(t)", lambda x: np.exp(np.sin(x))),
        ("sqrt(u)", lambda x: (1 + x / 2) ** 2),
        ("exp(-u)", lambda x: np.log(np.e + x)),
        ("-1e6*(u - cos(t)) - sin(t)", np.cos),
    ],
)
def test_solve_matches_closed_forms(right, exact):
    assert rp.solve(single(right), TIMES)["u"] == pytest.approx(exact(TIMES), rel=1e-9)


@pytest.mark.parametrize("solver", [rp.solve, rp.multistage])
def test_a_blow_up_is_refused_with_its_time(solver):
    with pytest.raises(rp.ModelError, match=r"blows up.*t = (1|0\.99)"):
        solver(single("u^2"), [2])


@pytest.mark.parametrize("times", [[-1], [np.nan], [np.inf], "soon"])
def test_bad_times_are_refused(sir, times):
    with pytest.raises(rp.ModelError, match="times must be"):
        rp.solve(sir, times)


def quadratic(order):
    """pycaputo's test problem, whose solution is t²."""
    return single(f"t^2 - u + g*t^{2 - order}", 0, g=2 / gamma(3 - order))


@pytest.mark.parametrize("order", [0.3, 0.6, 0.9])
def test_caputo_solution_is_within_the_default_tolerance(order):
    times = np.linspace(0, 2, 17)
    assert rp.solve(quadratic(order), times, caputo=order)["u"] == pytest.approx(times**2, abs=4e-4)


def test_caputo_decay_is_the_mittag_leffler_function():
    assert rp.solve(single("-u"), TIMES, caputo=0.5)["u"] == pytest.approx(erfcx(np.sqrt(TIMES)), abs=1e-4)


@pytest.mark.parametrize("order", [0.5, 0.75, 0.9])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-9])
def test_the_caputo_solver_meets_its_tolerance(order, tolerance):
    times = np.geomspace(1e-3, 365, 30)
    exact = mittag_leffler(-(times**order), order, 1).real
    assert rp.solve(single("-u"), times, caputo=order, tolerance=tolerance)["u"] == pytest.approx(exact, rel=tolerance)


@given(st.integers(1, 12), st.sampled_from([0.1, 0.01, 1e-4]))
def test_horizon_of_the_geometric_series(order, tolerance):
    # Its relative error is exactly t^(order + 1).
    assert rp.horizon(rp.hpm(single("-u^2"), order), tolerance) == pytest.approx(
        tolerance ** (1 / (order + 1)), rel=1e-5
    )


def test_an_exact_series_has_no_horizon():
    assert rp.horizon(rp.ham(single("1 - u", 3), 1)) == np.inf


@pytest.mark.parametrize(
    ("model", "radius"),
    [
        (single("u^2"), 1),
        (single("-u^2", 0.001), 1000),
        (single("1 + u^2", 0), np.pi / 2),
        (single("1 - u^2", 0), np.pi / 2),
        (single("1/u"), 0.5),
        (single("u^3"), 0.5),
    ],
)
def test_radius_of_known_singularities(model, radius):
    assert rp.convergence_radius(model) == pytest.approx(radius, rel=0.02)


@given(st.integers(1, 999), st.integers(1, 50))
def test_radius_of_the_logistic_equation_with_its_conjugate_poles(thousandths, rate):
    start = thousandths / 1000
    radius = np.hypot(np.log(1 / start - 1), np.pi) / rate
    assert rp.convergence_radius(single(f"{rate}*u*(1 - u)", start)) == pytest.approx(radius, rel=0.02)


def test_a_linear_model_has_an_infinite_radius():
    assert rp.convergence_radius(rp.Model("X' = 1 + Y\nY' = -100*X", initial={"X": 1, "Y": 2})) == np.inf


def test_pade_of_the_exponential_and_of_a_rational_function():
    assert sp.cancel(rp.pade(rp.hpm(single("u"), 4))["u"] - (12 + 6 * t + t**2) / (12 - 6 * t + t**2)) == 0
    exact = rp.pade(rp.hpm(single("u^2"), 8))
    assert (exact["u"], exact.poles["u"], exact.spurious["u"]) == (1 / (1 - t), [1], [])


def test_a_spurious_pole_is_found_warned_of_and_ends_the_horizon():
    fraction = rp.pade(rp.hpm(single("u"), 2))  # (2 + t)/(2 - t)
    assert fraction.spurious["u"] == [2]
    with pytest.warns(rp.ModelWarning, match="spurious pole at t = 2"):
        fraction([3])
    narrow = rp.pade(rp.hpm(rp.load_paper("bashiru2023_fractional").model, 20))
    first = min(z.real for poles in narrow.spurious.values() for z in poles if z.imag == 0 and z.real > 0)
    assert rp.horizon(narrow) == pytest.approx(first)


def test_pade_refuses_fractional_powers(sir):
    with pytest.raises(rp.ModelError, match="whole powers"):
        rp.pade(rp.ladm(sir, 4, caputo=0.5))


@given(st.integers(1, 99), st.integers(1, 20))
def test_multistage_is_right_to_1e_10(percent, tenths):
    times, start, rate = np.linspace(0, 200, 101), percent / 100, tenths / 10
    found = rp.multistage(single(f"{rate}*u*(1 - u)", start), times)
    assert found["u"] == pytest.approx(1 / (1 + (1 / start - 1) * np.exp(-rate * times)), abs=1e-10, rel=0)
    assert found.steps[-1] == 200


def test_multistage_is_not_fooled_by_a_gap_in_the_series():
    model = rp.Model("X' = 1\nY' = X^30", initial={"X": 0, "Y": 1})
    assert rp.multistage(model, 2)["Y"] == pytest.approx(1 + 2**31 / 31, rel=1e-10)


@pytest.mark.parametrize(
    ("rate", "end", "area"),
    [
        ("exp(-(t - 100)^2)", 365, ROOT_PI),
        ("exp(-t^2 + 200*t - 10000)", 365, ROOT_PI),
        ("1000*exp(-((t - 90000)/0.001)^2)", 1e5, ROOT_PI),
        ("exp(-(t - 100)^2) + 50*exp(-(100*(t - 300))^2)", 365, 1.5 * ROOT_PI),
        ("sin(t)^200", 6 * np.pi, 6 * beta(0.5, 100.5)),
        ("exp(-10000*sin(t - 1)^2)", 5 * np.pi, 5 * np.pi * i0e(5000)),
        ("1000/(1 + (10000*(t - 200))^2)", 400, 0.2 * np.arctan(2e6)),
        ("1/(1 + exp(-1000*(t - 100))) - 1/(1 + exp(-1000*(t - 100.5)))", 365, 0.5),
        ("cos(t/50)/100 + 1000*exp(-((t - 100)/0.001)^2)", 365, np.sin(7.3) / 2 + ROOT_PI),
    ],
)
def test_no_pulse_is_missed(rate, end, area):
    assert rp.solve(single(rate, 0), end)["u"] == pytest.approx(area, rel=1e-8)
    assert rp.solve(single(f"-({rate})*u"), end)["u"] == pytest.approx(np.exp(-area), rel=1e-8)


@given(st.integers(1, 99), st.integers(-4, 0), st.integers(2, 5))
def test_a_pulse_of_any_width_at_any_time(percent, width, span):
    model = single("-exp(-((t - c)/w)^2)*u/w", c=10**span * (0.1 + 0.008 * percent), w=10.0**width)
    assert rp.solve(model, 10**span)["u"] == pytest.approx(np.exp(-ROOT_PI), rel=1e-8)


@pytest.mark.parametrize(
    ("rate", "area"),
    [
        (sp.Max(0, sp.Min(1, 1000 * (t - 300), 1000 * (301 - t))), 0.999),
        (sp.Max(0, 1000 - 10**9 * (t - 300) ** 2), 4 / 3),
        (sp.Piecewise((1000, (t > 300) & (t < 300.002)), (0, True)), 2),
    ],
)
def test_a_window_made_of_min_and_max_or_cases(rate, area):
    model = rp.Model(lambda time, u: [rate], initial={"u": 0})
    assert rp.solve(model, 365)["u"] == pytest.approx(area, rel=1e-8)


@pytest.mark.parametrize(("clock", "argument", "area"), [("-X/1e20", "t - 100*X", 1), ("2", "X - 500", 0.5)])
def test_a_pulse_whose_time_a_compartment_sets(clock, argument, area):
    model = rp.Model(f"X' = {clock}; u' = 100*exp(-(100*({argument}))^2)", initial={"X": 1, "u": 0})
    assert rp.solve(model, 365)["u"] == pytest.approx(area * ROOT_PI, rel=1e-7)


def test_a_pulse_too_narrow_for_floats_is_warned_of_each_time():
    for _ in range(2):
        with pytest.warns(rp.ModelWarning, match="too abruptly near t = 100"):
            rp.solve(single("1e15*exp(-((t - 100.1)/1e-15)^2)"), 365)


@pytest.mark.parametrize("solver", [rp.solve, rp.multistage])
def test_a_second_wave_comes_on_time_after_a_deep_trough(solver):
    equations = "S' = m*(N - S) - b*S*I/N; I' = b*S*I/N - (g + m)*I"
    model = rp.Model(equations, {"m": 1e-4, "b": 0.6, "g": 0.2, "N": 2e8}, {"S": 2e8 - 1, "I": 1})

    def in_logarithms(t, y):
        return [1e-4 * (2e8 - y[0]) - 3e-9 * y[0] * np.exp(y[1]), 3e-9 * y[0] - 0.2001]

    times = np.linspace(0, 9000, 91)
    exact = solve_ivp(in_logarithms, (0, 9000), [2e8 - 1, 0], "DOP853", times, rtol=1e-13, atol=1e-13, max_step=5).y
    assert exact[1].min() < -200 < 0 < exact[1, 40:].max()
    assert np.log(solver(model, times)["I"]) == pytest.approx(exact[1], abs=1e-5)


def test_a_trough_too_deep_for_floats_is_refused_only_if_it_can_end():
    with pytest.raises(rp.ModelError, match="too small for floating point"):
        rp.solve(single("(t - 50)*u"), 100)
    assert rp.solve(single("(2*cos(t/20) - 1)*u"), 1000)["u"] == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize(("rate", "order"), [(20, 0.5), (20, 0.3), (10**4, 0.5), (10**6, 0.9)])
def test_stiff_caputo_decay(rate, order):
    times = np.geomspace(1e-9, 10, 60)
    exact = mittag_leffler(-rate * times**order, order, 1).real
    assert rp.solve(single(f"-{rate}*u"), times, caputo=order)["u"] == pytest.approx(exact, abs=1e-4)


def test_stiff_caputo_with_mixed_orders_and_scales():
    model = rp.Model("X' = -50*X; Y' = -Y", initial={"X": 2e8, "Y": 1})
    found = rp.solve(model, TIMES, caputo={"X": 0.5, "Y": 1})
    assert found["X"] == pytest.approx(2e8 * erfcx(50 * np.sqrt(TIMES)), abs=2e4)
    assert found["Y"] == pytest.approx(np.exp(-TIMES), abs=1e-4)


def test_a_stiff_published_model_solves_at_a_fractional_order():
    model = rp.load_paper("ayoola2022_enlightenment").model
    short, long = (rp.solve(model, [0.001, end], caputo=0.9) for end in (0.001, 100))
    for name in model.compartments:
        assert long[name][0] == pytest.approx(short[name][0], abs=2e-4 * float(max(model.initial.values())))


@pytest.mark.parametrize("right", ["u^2", "u^3"])
def test_a_caputo_blow_up_is_refused(right):
    with pytest.raises(rp.ModelError, match="blows up"):
        rp.solve(single(right), 5, caputo=0.7)


@pytest.mark.parametrize("width", [1, 0.001])
def test_the_caputo_solver_misses_no_pulse(width):
    def exact(time):
        return quad(lambda s: np.exp(-s * s) * (time - 100 - width * s) ** -0.2, -8, 8)[0] / gamma(0.8)

    found = rp.solve(single("exp(-((t - 100)/w)^2)/w", 0, w=width), [50, 110, 365], caputo=0.8)["u"]
    assert found == pytest.approx([0, exact(110), exact(365)], abs=2e-4)


def test_the_horizon_ends_at_a_passing_pulse():
    model = rp.Model("X' = 1; u' = -2e-12*(X - 77.7)/(1e-12 + (X - 77.7)^2)^2", initial={"X": 0, "u": 1})
    assert rp.horizon(rp.hpm(model, 1)) == pytest.approx(77.7, abs=1e-3)


def test_multistage_does_not_take_a_trough_for_a_blow_up():
    model = rp.Model("X' = 1; I' = (X - 30)*I", initial={"X": 0, "I": 1})
    assert rp.multistage(model, 60)["I"] == pytest.approx(1, rel=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_a_jump_may_start_to_fill_an_empty_compartment(seed):
    """People are vaccinated at a constant rate from some day on, or once a compartment has fallen to some size."""
    people, day, rate = 10 ** np.random.default_rng(seed).uniform([0, 0, -3], [9, 2.5, -1])

    def rates(time, u):
        has_begun = time > day if seed % 2 else u[2] < np.exp(-1)
        vaccinations = sp.Piecewise((rate, has_begun), (0, True)) * u[0]
        return [-vaccinations, vaccinations, -u[2] / day]

    model = rp.Model(rates, {}, {"S": people, "V": 0, "X": 1})
    for solver in (rp.solve, rp.multistage):
        assert solver(model, day + 20)["V"] == pytest.approx(people * (1 - np.exp(-20 * rate)), rel=1e-7)


def test_multistage_goes_straight_to_each_switch():
    model = rp.Model(lambda time, u: [sp.Piecewise((-u[0], time % 30 < 2), (0, True))], {}, {"u": 1})
    staged = rp.multistage(model, 359)
    assert staged["u"] == pytest.approx(np.exp(-24), rel=1e-7) and len(staged.steps) < 100


@pytest.mark.parametrize("seed", range(6))
def test_a_caputo_model_may_switch_on_a_compartment(seed):
    """X = t^a/Γ(a + 1) passes its threshold on a known day, after which V grows in the same way from that day."""
    order, day, rate = np.random.default_rng(seed).uniform([0.6, 1, 1], [0.99, 50, 1e6])
    threshold = day**order / math.gamma(order + 1)
    model = rp.Model(lambda _, u: [1, sp.Piecewise((rate, u[0] > threshold), (0, True))], {}, {"X": 0, "V": 0})
    due = rate * 10**order / math.gamma(order + 1)
    assert rp.solve(model, day + 10, caputo=order)["V"] == pytest.approx(due, rel=1e-5)


@pytest.mark.parametrize(
    ("solver", "right"), [(rp.solve, "max(1/(1 - t), 0)"), (rp.solve, "1/abs(1 - t)"), (rp.multistage, "-1/u")]
)
def test_a_pole_is_not_taken_for_a_jump(solver, right):
    with pytest.raises(rp.ModelError, match="blows up"):
        solver(single(right, 1), 2)


def test_a_corner_that_is_never_reached_changes_nothing_in_a_stiff_model():
    plain, capped = (rp.Model(f"A' = B; B' = 1e5*(1 - A^2)*B - {x}", {}, {"A": 2, "B": 0}) for x in ("A", "min(A, 5)"))
    assert rp.solve(capped, 2e5)["A"] == pytest.approx(rp.solve(plain, 2e5)["A"], rel=1e-8)

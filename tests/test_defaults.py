"""Right answers under the default settings, on kinds of model that students write."""

import numpy as np
import pytest
import sympy as sp
from examples import single
from hypothesis import given
from hypothesis import strategies as st

import referee
import reproduce as rp
from reproduce import show

SIR = "S' = -beta*S*I/N; I' = beta*S*I/N - gamma*I; R' = gamma*I"
SCHOOL = rp.Model(SIR, {"beta": 1.669, "gamma": 0.443, "N": 763}, {"S": "N - 1", "I": 1, "R": 0}, ["I"])


@pytest.mark.parametrize("leak", [0, 0.1, 0.5])
@pytest.mark.parametrize("vaccinated", [0, 400])
def test_r0_describes_the_first_outbreak_if_nothing_replaces_the_susceptibles(leak, vaccinated):
    text = "S' = -b*S*I/N - v*S; V' = v*S - e*b*V*I/N; I' = b*(S + e*V)*I/N - g*I; R' = g*I"
    values = {"b": 0.3, "g": 0.1, "v": 0.001, "e": leak, "N": 1000}
    model = rp.Model(text, values, {"S": 999 - vaccinated, "V": vaccinated, "I": 1, "R": 0}, ["I"])
    due = 3 * (999 - vaccinated + leak * vaccinated) / 1000
    assert model.evaluate(rp.reproduction_number(model)) == pytest.approx(due)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        (SIR, {"beta": 0.3, "gamma": 0.1, "N": 1000}),
        (SIR, {"beta": "R0*gamma", "R0": 2.5, "gamma": 0.1, "N": 1000}),
        ("S' = A - b*S*I/N - m*S; I' = b*S*I/N - (g + m)*I; R' = g*I - m*R", dict(A="m*N", b=1, g=0.2, m=0.02, N=50)),
    ],
)
def test_a_value_given_by_an_expression_follows_in_r0_and_its_sensitivity(text, values):
    model = rp.Model(text, values, {"S": "N - 1", "I": 1, "R": 0}, ["I"])
    formula, indices = rp.reproduction_number(model), rp.sensitivity_indices(model)
    for name in (name for name, value in values.items() if not isinstance(value, str)):
        moved = model.with_values({name: model.parameters[name] * sp.Rational("1.000001")})
        number = moved.evaluate(rp.reproduction_number(moved))
        assert moved.evaluate(formula) == pytest.approx(number, rel=1e-12)
        assert indices.get(name, 0) == pytest.approx(1e6 * (number / model.evaluate(formula) - 1), abs=1e-5)
    assert set(show.outbreak(model).data["presets"][0]["parameters"]) == values.keys() - model.formulas.keys()


@pytest.mark.parametrize("people", [1e3, 2e8, 8e9])
@pytest.mark.parametrize("unit", [1, 1e-10, 1000])
def test_the_horizon_depends_on_neither_the_population_nor_its_unit(people, unit):
    text = "S' = -b*S*I/N; E' = b*S*I/N - E/5; I' = E/5 - I/10; R' = I/10"
    model = rp.Model(text, {"b": 0.5, "N": people * unit}, {"S": (people - 1) * unit, "E": unit, "I": 0, "R": 0})
    assert rp.horizon(rp.hpm(model, 2)) == pytest.approx(0.1004, rel=1e-3)  # from SciPy, at N = 1,000


@pytest.mark.parametrize(
    ("right", "radius"),
    [
        ("(0.2 + 0.06*cos(2*pi*t/7))*u", np.inf),
        ("(0.3*exp(-t/20) - 0.1)*u", np.inf),
        ("exp(-u)", np.e),
        ("u/(2 + 2*exp(3 - t))", np.hypot(3, np.pi)),
        ("log(2 + t)*u", 2),
    ],
)
def test_the_radius_with_functions(right, radius):
    assert rp.convergence_radius(single(right)) == pytest.approx(radius, rel=0.01)


@pytest.mark.parametrize(
    ("right", "radius"),
    [("u*log(100/u)/10", np.inf)]
    + [
        (f"(0.25 - 0.3/(1 + exp(-{k}*(t - {day}))))*u", np.hypot(day, np.pi / k))
        for k in (1, 5, 10)
        for day in (20, 60)
    ],
)
def test_a_radius_that_is_hard_to_see_is_right_or_refused(right, radius):
    try:
        assert rp.convergence_radius(single(right)) == pytest.approx(radius, rel=0.02)
    except rp.ModelError as refusal:
        assert "don't determine the radius" in str(refusal)


@pytest.mark.parametrize("order", [None, 4, 8])
def test_less_accuracy_costs_multistage_fewer_steps(order):
    times, steps = np.arange(15), []
    for tolerance in (1e-2, 1e-4, 1e-6, 1e-8):
        found = rp.multistage(SCHOOL, times, tolerance=tolerance, order=order)
        assert np.abs(found["I"] - rp.solve(SCHOOL, times)["I"]).max() < tolerance * found["I"].max()
        steps.append(len(found.steps))
    assert steps == sorted(set(steps))


@given(st.integers(1, 5), st.sampled_from([0.25, 0.5, 1]))
def test_multistage_with_a_step_restarts_the_taylor_polynomial(order, step):
    factor = sum((-step) ** n / sp.factorial(n) for n in range(order + 1))
    assert rp.multistage(single("-u"), 4, order=order, step=step)["u"] == pytest.approx(float(factor ** (4 / step)))


def test_a_restarted_series_is_drawn_and_compared_like_a_solution():
    daily = rp.multistage(SCHOOL, [14], order=4, step=1)
    time = rp.horizon(daily)
    assert max(abs(daily(time)[x] / rp.solve(SCHOOL, time)[x] - 1) for x in "SIR") == pytest.approx(0.01, rel=1e-3)
    assert "I, daily" in repr(show.compare("x", "X.", {"model": SCHOOL, "daily": daily}, until=14))
    assert "steps of 1" in show.horizon(daily, until=14).caption


def test_multistage_follows_a_switch_that_a_compartment_sets():
    text = "b = 0.3 - 0.25/(1 + exp(5000 - I)); S' = -b*S*I/1e6; I' = b*S*I/1e6 - I/10"
    model = rp.Model(text, {}, {"S": 1e6, "I": 1})
    assert rp.multistage(model, 50)["I"] == pytest.approx(rp.solve(model, 50)["I"], rel=1e-8)


@pytest.mark.parametrize("read_model", [rp.Model, referee.read_model])
@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("y' = e^(-t/5) - e*y; z' = 0", {"e": 0.5}),
        ("y' = pi - y*cos(2*pi*t/365); z' = 0", {"pi": 10}),
        ("y' = b*x*y - y; z' = y", {"b": 0.3}),
        ("y' = -bzy; z' = 0; I' = bzI - czI2", {"b": 1, "c": 1}),
    ],
)
def test_text_that_could_mean_another_model_is_never_solved(read_model, text, values):
    with pytest.raises(rp.ModelError):
        rp.solve(read_model(text, values, {"y": 1, "z": 1} | ({"I": 1} if "I" in text else {})), 1)


@pytest.mark.parametrize("kind", ["datetime64[D]", "timedelta64[W]"])
def test_dates_are_no_times(kind):
    for call in (lambda times: rp.solve(SCHOOL, times), rp.hpm(SCHOOL, 2)):
        with pytest.raises(rp.ModelError, match="days since the start"):
            call(np.arange(3).astype(kind))


@pytest.mark.parametrize("steepness", [1, 5])
def test_ham_takes_a_smooth_lockdown(steepness):
    model = single(f"(0.4 - 0.3/(1 + exp(-{steepness}*(t - 30))))*u - u^2/100 - u/10")
    assert rp.ham(model, 6)(0.5)["u"] == pytest.approx(rp.solve(model, 0.5)["u"], rel=1e-5)


def test_the_readout_gives_the_day_in_full_and_tells_r0_from_1():
    text = "S' = -S*I/N/2; E' = S*I/N/2 - E/5.2; I' = E/5.2 - I/7"
    model = rp.Model(text, {"N": 2e8}, {"S": "N - 1", "E": 0, "I": 1}, ["E", "I"])
    assert f"on day {rp.solve(model, range(300))['I'].argmax()}." in show.outbreak(model).status
    near = SCHOOL.with_values({"beta": 0.999996, "gamma": 1, "S": 763})
    assert "R₀ = 0.999996." in show.outbreak(near).status


def newborn_vaccination(t, u, beta, gamma, mu, p, N=None):
    S, V, I, R = u
    births, infections = mu * (sum(u) if N is None else N), beta * S * I / 1000
    return [
        (1 - p) * births - infections - mu * S,
        p * births - mu * V,
        infections - (gamma + mu) * I,
        gamma * I - mu * R,
    ]


@pytest.mark.parametrize("size", [{}, {"N": 1000}])
@pytest.mark.parametrize("p", [0, 0.999, 1])
def test_r0_falls_to_zero_as_every_newborn_is_vaccinated(size, p):
    values = {"beta": 0.5, "gamma": 0.1, "mu": 0.01, "p": p} | size
    model = rp.Model(newborn_vaccination, values, {"S": 999, "V": 0, "I": 1, "R": 0}, ["I"])
    assert model.evaluate(rp.reproduction_number(model)) == pytest.approx(0.5 * (1 - p) / 0.11)


@pytest.mark.parametrize(("people", "m"), [(1e5, 5e-4), (1e5, 0.01), (6e7, 1e-3), (1, 200)])
def test_the_endemic_state_is_found_under_a_strong_media_effect(people, m):
    text = "F = b*exp(-m*I)*S*I/N; S' = -F + R/180; I' = F - I/5; R' = I/5 - R/180"
    model = rp.Model(text, {"b": 0.3, "m": m, "N": people}, {"S": "0.999*N", "I": "0.001*N", "R": 0}, ["I"])
    with pytest.warns(rp.ModelWarning, match="numerical search"):
        (state,) = rp.endemic_equilibria(model)
    assert 0.3 * np.exp(-m * state["I"]) * (1 - 37 * state["I"] / people) == pytest.approx(0.2)


@pytest.mark.filterwarnings("ignore::reproduce.ModelWarning")
def test_a_capped_vaccination_that_is_switched_off_leaves_the_usual_endemic_state():
    text = "S' = -b*S*I - min(nu*S, M) + R/30; V' = min(nu*S, M); I' = b*S*I - I/10; R' = I/10 - R/30"
    model = rp.Model(text, {"b": 1.5e-6, "nu": 0, "M": 1}, {"S": 99_990, "V": 0, "I": 10, "R": 0}, ["I"])
    assert rp.endemic_equilibria(model) == [pytest.approx({"S": 2e5 / 3, "I": 1e5 / 12, "R": 1e5 / 4})]


@pytest.mark.filterwarnings("ignore::reproduce.ModelWarning")
def test_no_endemic_state_needs_more_people_than_there_are():
    """Reinfection could sustain the disease only at R = N γ/(κ β), which is over three times N."""
    text = """L = 109.5*I/6e7; S' = -L*S - min(3.65*S, 4.38e7); I' = 182.5*E - 73*I; E' = L*(S + R/5) - 182.5*E
        V' = min(3.65*S, 4.38e7); R' = 73*I - L*R/5; C' = L*S"""
    model = rp.Model(text, {}, {"S": 59_999_990, "I": 10, "E": 0, "V": 0, "R": 0, "C": 0}, ["I", "E"])
    assert rp.endemic_equilibria(model) == []


@pytest.mark.parametrize(("beds", "treated"), [(10, "+ r"), (0, "")])
def test_a_capacity_leaves_no_trace_in_r0(beds, treated):
    text = "T = r*min(I, B); S' = L - b*S*I - m*S + w*R; I' = b*S*I - (g + m)*I - T; R' = g*I + T - (m + w)*R"
    values = {"b": 3e-4, "g": 0.1, "L": 10, "m": 0.01, "w": 0.005, "r": 0.1, "B": beds}
    model = rp.Model(text, values, {"S": 999, "I": 1, "R": 0}, ["I"])
    R0, due = rp.reproduction_number(model), model.expression(f"b*L/m/(g + m {treated})")
    assert model.evaluate(R0) == pytest.approx(model.evaluate(due))
    assert not beds or (R0 - due).simplify() == 0


def test_a_factor_that_damps_a_flow_is_no_flow_in_reverse():
    def rates(t, u, c, K):
        S, _, I = u
        infections = (1 - c * I / (10 + I)) * S * I / 1000
        return [c * sum(u) * (1 - sum(u) / K) - infections - S / 100, S / 100, infections - I / 10]

    model = rp.Model(rates, {"c": 0.6, "K": 1500}, {"S": 999, "V": 0, "I": 1})
    assert {"".join(row[:2]) for row in show.diagram(model).rows[1:]} == {"outsideS", "SV", "SI", "Ioutside"}


def test_the_outbreak_does_not_stop_short_of_a_lockdown_that_flips():
    def rates(t, u):
        infections = sp.Piecewise((0.25, u[1] < 3e6), (0.05, True)) * u[0] * u[1] / 6e7
        return [-infections, infections - u[1] / 10]

    assert "From t = 100." in show.outbreak(rp.Model(rates, {}, {"S": 6e7, "I": 1}, ["I"])).status


@pytest.mark.filterwarnings("ignore::reproduce.ModelWarning")
def test_an_endemic_state_that_the_solution_reaches_is_not_missed():
    text = """L = 2738*exp(-1000*I)*I; S' = 0.01572 - L*S + 12.17*R - m*S; E' = L*(S + R) - (73 + m)*E
        I' = 73*E - (182.5 + m)*I; R' = 182.5*I - (12.17 + L + m)*R"""
    model = rp.Model(text, {"m": 0.01429}, {"S": 0.999, "E": 0, "I": 0.001, "R": 0}, ["E", "I"])
    assert rp.endemic_equilibria(model) == [pytest.approx(dict(rp.solve(model, 2000)), rel=1e-6)]


@pytest.mark.parametrize("caution", ["exp(-1000*I)", "max(1 - 100*I, 0)", "1/(1 + 1000*I)"])
def test_r0_is_that_of_the_first_outbreak_however_cautious_people_later_become(caution):
    text = f"F = 0.25*{caution}*S*I; S' = -F - S/1000; I' = F - I/10; V' = S/1000 - V/21; W' = V/21"
    model = rp.Model(text, {}, {"S": 0.999, "I": 0.001, "V": 0, "W": 0}, ["I"])
    assert model.evaluate(rp.reproduction_number(model)) == pytest.approx(2.4975)


def test_a_sum_of_infectious_compartments_is_no_birth_and_a_varying_share_stays_a_flow():
    text = "S' = -b*S*(I + A); I' = b*S*(I + A) - g*I; A' = (1 - I/(5 + I))*g*I; D' = I/(5 + I)*g*I"
    rows = show.diagram(rp.Model(text, {"b": 1, "g": 1})).rows[1:]
    assert {("S", "I"), ("I", "A")} <= {tuple(row[:2]) for row in rows} and not any("outside" in row for row in rows)


def test_a_counter_that_can_fall_does_not_bound_the_endemic_state():
    text = "S' = 10 - S*I/1000 - S/100; I' = S*I/1000 - I/10; C' = 10 - S/100 - I/10"
    model = rp.Model(text, {}, {"S": 999, "I": 1, "C": 0}, ["I"])
    assert rp.endemic_equilibria(model) == [pytest.approx({"S": 100, "I": 90})]

"""Each kind of slider on a page of its own, against Python: its curves, its controls and its address."""

import json
import random
import re
from itertools import combinations, product

import drawn
import numpy as np
import pytest
import sympy as sp
from book_outputs import as_page
from examples import ROOT, single
from fates import FATES
from playwright.sync_api import expect
from reading import visit

import reproduce as rp
from reproduce import show

DAYS = {"bashiru2023_fear": 60, "ayoola2022_enlightenment": 150, "kolawole2022_control": 200}
DAYS |= {"bashiru2023_fractional": 200, "ananthaswamy2025_vaccination": 40}
T = sp.Symbol("t")
DIES = "In the long run the infection dies out."
MOVE = """(root, values) => {
  for (const [name, value] of Object.entries(values)) {
    const field = root.querySelector(`[type=text][name=${name}]`);
    field.value = value;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
  return root.solution && [root.solution.times, root.solution.states.map((y) => [...y])];
}"""


@pytest.fixture
def opened(browser, tmp_path):
    def opened(widget, query="", **options):
        block = widget if isinstance(widget, str) else as_page(widget)
        style = (ROOT / "reproduce" / "show" / "sliders.css").read_text(encoding="utf-8")
        html = f'<!doctype html><meta charset="utf-8"><style>{style}</style>{block}'
        (tmp_path / "page.html").write_text(html, encoding="utf-8")
        return visit(browser, tmp_path / "page.html", query, **options)

    return opened


@pytest.mark.parametrize("key", DAYS)
def test_the_page_solves_as_python_does_at_seeded_positions(opened, key):
    is_fractional, chance = "fractional" in key, random.Random(key)
    widget = show.outbreak(rp.load_paper(key), until=DAYS[key], caputo=0.9 if is_fractional else None)
    with opened(widget) as page:
        for preset, data in zip(widget.context["presets"], widget.data["presets"], strict=True):
            for count in (0, 2, 4, len(preset.values) - 2):
                page.get_by_role("button", name=preset.label).click()
                names = chance.sample(sorted(preset.values.keys() - {"caputo", "until"}), count)
                moved = {x: chance.choice(data["tracks"][x]) for x in names}
                order = {"caputo": round(chance.uniform(0.5, 1), 2)} if is_fractional else {}
                model = preset.model.with_values(moved)
                solution = page.locator(".rp-outbreak").evaluate(MOVE, moved | order)
                if solution is None:  # a model with a wrong sign can blow up
                    with pytest.raises(rp.ModelError, match="blows up"):
                        rp.solve(model, [0, DAYS[key]], **order)
                    continue
                times, states = map(np.array, solution)
                due = np.array(list(rp.solve(model, times, tolerance=1e-3, **order).values()))
                errors = np.abs(states.T - due).max(axis=1) / np.abs(due).max(axis=1)
                assert errors.max() < (0.01 if is_fractional else 0.001), (preset.label, moved, order)


@pytest.mark.parametrize("people", [1, 763, 6e7])
@pytest.mark.parametrize(
    "share",
    [
        lambda t, R: sp.Piecewise((1, t >= 25), (0, True)),
        lambda t, R: sp.Piecewise((1, t % 30 > 20), (0, True)),
        lambda t, R: sp.Min(1, sp.Max(0, (t - 25) / 60)),
        lambda t, R: sp.Piecewise((1, R > 0.02), (0, True)),
    ],
    ids=["from a day", "each month", "by degrees", "after some cases"],
)
def test_the_page_follows_vaccination_that_starts_later(opened, people, share):
    def rates(t, u, v):
        S, I, R, _ = u
        infections, vaccinations = 0.3 * S * I / people, v * share(t, R / people) * S
        return [-infections - vaccinations, infections - I / 10, I / 10, vaccinations]

    model = rp.Model(rates, {"v": 0.01}, {"S": people, "I": people / 1e5, "R": 0, "V": 0}, ["I"])
    with opened(show.outbreak(model, until=200)) as page:
        times, states = page.locator(".rp-outbreak").evaluate(MOVE, {"v": 0.02})
    due = np.array(list(rp.solve(model.with_values({"v": 0.02}), times).values()))
    assert (np.abs(np.transpose(states) - due).max(axis=1) < 0.001 * due.max(axis=1)).all()


def test_the_page_computes_every_function(opened):
    model = single("-u^1.5 + exp(-u)*sin(u)/2 + log(1 + u)*cos(k) - min(u, 1)/max(k, 2*u)", 3, k=1)
    with opened(show.outbreak(model, until=5)) as page:
        times, states = page.locator(".rp-outbreak").evaluate(MOVE, {"k": 2})
    assert np.ravel(states) == pytest.approx(rp.solve(model.with_values({"k": 2}), times)["u"], abs=3e-3)


def test_the_read_out_the_keyboard_the_address_and_full_screen(opened, sir):
    """In SIR, I peaks at S + I - ρ - ρ ln(S/ρ), with ρ = γ/β."""
    widget = show.outbreak(sir, until=100, scenarios={"R₀ < 1": {"beta": 0.0005}}, controls={"beta": (0, 0.03)})
    with opened(widget) as page:
        status = page.get_by_role("status")
        expect(status).to_contain_text(f"{DIES} I(t) peaks at {35 - 2 - 2 * np.log(10):.1f} on day")
        page.get_by_role("button", name="R₀ < 1").press("Enter")
        expect(status).to_have_text(f"R₀ = 0.5. {DIES} I(t) is highest at the start, at 15.")
        page.get_by_role("slider", name="β").press("End")
        expect(status).to_contain_text("R₀ = 30.")
        page.get_by_label("log scale").check()
        page.locator("[name=show][value=R]").uncheck()
        query = page.url.partition(".html")[2]
        page.get_by_role("button", name="Full screen").click()
        expect(page.locator(".rp-full .rp-plot")).to_be_visible()
        assert page.locator(".rp-outbreak").bounding_box()["x"] == 0
        page.keyboard.press("Escape")
        expect(page.locator(".rp-full")).to_have_count(0)
    assert query == "?preset=r0-below-1&set.beta=0.03&show=S+I&log=1#outbreak"
    with opened(widget, query) as page:
        expect(page.get_by_role("status")).to_contain_text("R₀ = 30.")
        expect(page.locator(".rp-curve")).to_have_count(2)
    with opened(widget, "?preset=x&set.beta=alert(1)&set.gamma=0.4&set.until=-1&set.__proto__=1") as page:
        expect(page.get_by_role("status")).to_contain_text("R₀ = 0.5.")  # γ may lie beyond its track


def test_a_failure_is_a_plain_message_and_a_label_stays_text(opened):
    label = "</script><img src=x>"
    with opened(show.outbreak(single("k*u^2", 1, k=0.05), until=10, scenarios={label: {"k": 0.5}})) as page:
        page.get_by_role("button", name=label).click()
        expect(page.get_by_role("status")).to_contain_text("No picture. The solution blows up")
        expect(page.get_by_role("status")).to_contain_text("t = 2.")


def test_data_are_drawn_on_the_page_and_in_the_still_picture(opened, sir):
    times = [0, 10, 20, 500]
    exact = rp.solve(sir, times)["I"]
    widget = show.outbreak(sir, until=100, data={"I": ([*times, 30, 40], [*exact, np.nan, 90])})
    (dots,) = [x for x in widget.figure.axes[0].lines if "data" in x.get_label()]
    assert list(dots.get_ydata()) == [*exact, 90]
    with opened(widget) as page:
        expect(page.locator(".rp-datum")).to_have_count(4)  # the axis has room for 90, and ends before day 500
        line = np.array([x.split(",") for x in page.locator(".rp-curve").nth(1).get_attribute("points").split()], float)
        for dot in page.locator(".rp-datum").all()[:3]:
            x, y = (float(dot.get_attribute(name)) for name in ("cx", "cy"))
            assert y == pytest.approx(np.interp(x, *line.T), abs=1)
        page.locator("[name=show][value=I]").uncheck()
        expect(page.locator(".rp-datum")).to_have_count(0)
    for wrong in ({"I": ([1, 2], [3])}, {"I": [1, 2]}, {"X": ([1], [2])}, [1, 2]):
        with pytest.raises(rp.ModelError):
            show.outbreak(sir, until=100, data=wrong)


def test_a_decimal_comma_is_read_and_a_comma_that_may_part_thousands_is_refused(opened, sir):
    with opened(show.outbreak(sir, until=100)) as page:
        field = page.get_by_role("textbox", name="γ")
        for text, message in [("0,05", ""), ("1,500", "Write a number"), ("0.05", "")]:
            field.select_text()
            field.press_sequentially(f"{text}\n")
            expect(page.get_by_role("status")).to_contain_text("R₀ = 4.")
            assert field.evaluate("(x) => x.validationMessage")[:14] == message


def test_the_end_of_a_slider_is_a_round_number(opened, sir):
    with opened(show.outbreak(sir.with_values({"gamma": 0.3}), until=100)) as page:
        page.get_by_role("slider", name="γ").press("End")
        expect(page.get_by_role("textbox", name="γ")).to_have_value("0.9")
        assert "set.gamma=0.9" in re.split("[&#]", page.url)


def test_a_small_fraction_moves_in_small_steps(opened):
    paper = rp.load_paper("kolawole2022_control")
    with opened(show.outbreak(paper, until=10, controls=["mu"], scenarios={"Small": {"mu": 0.004}})) as page:
        page.get_by_role("button", name="Small").click()
        page.get_by_role("slider", name="μ").press("ArrowRight")
        assert 0.004 < float(page.get_by_role("textbox", name="μ").input_value()) < 0.0042


READOUTS = {
    "a strain that is absent": (
        "S' = 1 - b*S*I - 2*b*S*J - S/100; I' = b*S*I - I; J' = 2*b*S*J - J",
        {"S": 100, "I": 1, "J": 0},
        # R₀ = 100 b for I, and twice that for J. At rest S = 1/b, so I = 1 - S/100.
        "R₀ = 2 without the compartments that stay empty. In the long run I(t) persists, and settles at 0.5.",
    ),
    "a strain that loses": (
        "S' = 1 - b*S*I - 2*b*S*J - S/100; I' = b*S*I - I; J' = 2*b*S*J - J",
        {"S": 100, "I": 1, "J": 1},
        "R₀ = 4. In the long run I(t) dies out.",
    ),
    "waves that never end": (  # Lotka and Volterra's equations
        "S' = S - b*S*I; I' = b*S*I - I; J' = -J",
        {"S": 52, "I": 49, "J": 0},
        "In the long run I(t) persists. I(t) peaks",
    ),
    "just above 1": (
        "S' = 1 - S/100 - b*S*I; I' = b*S*I - 1.99998*I; J' = -J",
        {"S": 100, "I": 1, "J": 0},
        "= 1.00001.",
    ),
    "far from the disease-free state": (
        "S' = 0.1 - S/100 - b*S*I; I' = b*S*I - I; J' = -J",
        {"S": 200, "I": 1, "J": 0},
        "R₀ = 0.2. At the start, the effective reproduction number is 4.",
    ),
}


@pytest.mark.parametrize("case", READOUTS)
def test_the_readout_describes_the_solution_that_is_drawn(opened, case):
    equations, start, words = READOUTS[case]
    widget = show.outbreak(rp.Model(equations, {"b": 0.02}, start, ["I", "J"]), until=50)
    with opened(widget) as page:
        expect(page.get_by_role("status")).to_contain_text(words)


@pytest.mark.parametrize(
    ("report", "words"),
    [("I", "run I(t) dies out."), ("V", "run V(t) persists, and settles at"), ("E", "V(t) persists, and E(t) settles")],
)
def test_the_readout_speaks_of_the_compartment_that_it_names(opened, report, words):
    """At φ = 0 no one is infected any more, while vaccination goes on."""
    model = rp.load_paper("ananthaswamy2025_vaccination").model.with_values({"alpha": 0.5, "phi": 0})
    with opened(show.outbreak(model, report=report, until=40)) as page:
        expect(page.get_by_role("status")).to_contain_text(words)
        expect(page.get_by_role("status")).not_to_contain_text("infection")


def test_a_strain_counts_as_soon_as_a_slider_lets_it_arise(opened):
    equations = "S' = 1 - b*S*I - 2*b*S*J - S/100; I' = b*S*I - I - m*I; J' = 2*b*S*J - J + m*I; R' = I + 90*J"
    model = rp.Model(equations, {"b": 0.02, "m": 0}, {"S": 100, "I": 1, "J": 0, "R": 0}, ["I", "J"])
    widget = show.outbreak(model, until=2000)
    assert widget.status.startswith("R₀ = 2 without the compartments that stay empty.")
    with opened(widget) as page:
        _, states = page.locator(".rp-outbreak").evaluate(MOVE, {"b": 0.03})
        assert not np.array(states)[:, 2].any()
        expect(page.get_by_role("status")).to_contain_text("R₀ = 3 without")
        page.locator(".rp-outbreak").evaluate(MOVE, {"m": 0.001})
        expect(page.get_by_role("status")).to_contain_text("R₀ = 6. In the long run I(t) dies out.")


def test_r0_follows_the_sliders_where_it_has_no_formula(opened):
    contacts = ["a*I1 + I2 + 2*I3", "3*I1 + I2 + I3", "I1 + 5*I2 + 4*I3"]
    equations = [f"S{i}' = -S{i}*({x}); I{i}' = S{i}*({x}) - g*I{i}" for i, x in enumerate(contacts, 1)]
    start = {"S1": 1, "S2": 1, "S3": 1, "I1": 0.001, "I2": 0, "I3": 0}
    with opened(show.outbreak(rp.Model("; ".join(equations), {"a": 1, "g": 3}, start, ["I1", "I2", "I3"]))) as page:
        page.locator(".rp-outbreak").evaluate(MOVE, {"a": 7, "g": 2})
        due = np.abs(np.linalg.eigvals([[7, 1, 2], [3, 1, 1], [1, 5, 4]])).max() / 2
        assert drawn.reproduction_number(page.locator(".rp-outbreak")) == pytest.approx(due, abs=0.005)


def test_the_readout_keeps_the_name_that_it_is_given_for_r0(opened, sir):
    with opened(show.outbreak(sir, r0_name="R_c")) as page:
        page.locator(".rp-outbreak").evaluate(MOVE, {"beta": 0.02})
        assert "R_c = 20." in (words := page.locator(".rp-outbreak").inner_text()) and "R₀" not in words


def test_a_fractional_model_follows_a_term_in_t(opened):
    model = single("-k*t*u", k=1)
    with opened(show.outbreak(model, until=2, caputo=0.8)) as page:
        times, states = page.locator(".rp-outbreak").evaluate(MOVE, {"k": 1})
    assert np.ravel(states) == pytest.approx(rp.solve(model, times, caputo=0.8)["u"], abs=0.002)


def test_either_label_of_a_shared_button_opens_it(opened):
    paper = rp.load_paper("bashiru2023_fear")
    widget = show.outbreak(paper, until=9, scenarios={"More": {"beta": 0.1}, "Your model": {}}, opening="More")
    for query in ("?preset=your-model", "?preset=as-printed"):
        with opened(widget, query) as page:
            expect(page.locator("[aria-pressed=true]")).to_have_text("Your model (as printed)")


@pytest.mark.parametrize("rate", [sp.Piecewise((5, abs(T - 70) < 0.1), (0, True)), sp.exp(-2500 * (T - 70) ** 2)])
def test_the_page_steps_over_no_term_in_t(opened, rate):
    model = rp.Model(lambda t, u, k: [-k * rate * u[0]], {"k": 1}, {"u": 1})
    with opened(show.outbreak(model, until=365)) as page:
        _, states = page.locator(".rp-outbreak").evaluate(MOVE, {"k": 2})
    assert states[-1][0] == pytest.approx(rp.solve(model.with_values({"k": 2}), 365)["u"], rel=1e-3)


def test_a_bounded_fractional_solution_is_drawn_at_the_ends_of_its_sliders(opened):
    model = rp.load_paper("bashiru2023_fractional").model.with_values({"B": 0.0015, "S": 995})
    with opened(show.outbreak(model, until=200, caputo=0.9)) as page:
        for order, until in product([0.5, 0.6, 0.8, 0.99], [20, 2000, 20_000]):
            times, states = page.locator(".rp-outbreak").evaluate(MOVE, {"caputo": order, "until": until})
            due = np.array(list(rp.solve(model, times, caputo=order, tolerance=1e-4).values()))
            assert (np.abs(np.transpose(states) - due).max(axis=1) < 0.02 * due.max(axis=1)).all(), (order, until)


@pytest.fixture
def lesson(sir):
    """A wave with R₀ = 2.5 in the SIR model, and a second scenario."""
    wave = {"S": 1000, "I": 1, "R": 0, "beta": 2.5e-4, "gamma": 0.1, "until": 200, "compartments": ["I"]}
    scenarios = {"Wave": wave | {"note": "One case."}, "Old": {"beta": 0.5, "log": True}}
    controls = {"beta": (1e-4, 8e-4), "gamma": (0.05, 0.2)}
    return show.outbreak(sir, until=100, controls=controls, log_controls=["beta"], scenarios=scenarios, opening="Wave")


def test_the_measures_pass_a_lesson_and_fail_a_dull_outbreak(opened, lesson, sir):
    with opened(lesson) as page:
        outbreak = page.locator(".rp-outbreak")
        expect(page.locator(".rp-curve")).to_have_count(1)
        assert drawn.reproduction_number(outbreak) == 2.5
        assert drawn.wave_faults(outbreak) == []
        stops = drawn.sweep(outbreak, page.get_by_role("slider", name="β"))
        assert [float(value) for value, _, _ in stops] == pytest.approx([1e-4, 2e-4, 4e-4, 8e-4], rel=0.03)
        assert drawn.changes(stops).min() > drawn.VISIBLE
    with opened(show.outbreak(sir, until=100, controls={"gamma": (0.02, 0.021)})) as page:
        outbreak = page.locator(".rp-outbreak")
        expect(page.locator(".rp-curve")).to_have_count(3)
        assert drawn.wave_faults(outbreak)
        assert drawn.changes(drawn.sweep(outbreak, page.get_by_role("slider", name="γ"))).max() < drawn.VISIBLE


def test_the_axis_and_the_name_stay_while_a_slider_moves_and_the_faint_line_is_the_preset(opened, lesson):
    with opened(lesson) as page:
        curve, ticks = page.locator(".rp-curve"), page.locator(".rp-plot text:not(.rp-name)")
        fit = page.get_by_role("button", name="Fit the axis")
        points, axis = curve.get_attribute("points"), ticks.all_text_contents()
        expect(fit).to_be_hidden()
        page.get_by_role("slider", name="β").press("End")
        assert ticks.all_text_contents() == axis
        assert page.locator(".rp-baseline").get_attribute("points") == points != curve.get_attribute("points")
        expect(page.locator(".rp-scenario:visible")).to_have_text("Scenario: Wave. One case.")
        expect(page.get_by_role("button", name="Wave")).to_have_attribute("aria-pressed", "true")
        expect(page.locator(".rp-name")).to_have_text("I ↑")
        fit.click()
        expect(page.locator(".rp-name")).to_have_text("I")
        assert ticks.all_text_contents() != axis


def test_an_address_opens_a_scenario_and_refers_to_the_given_model_by_default(opened, lesson):
    with opened(lesson, "?preset=old") as page:
        expect(page.get_by_role("status")).to_contain_text("R₀ = 500.")
        expect(page.get_by_label("log scale")).to_be_checked()
        page.get_by_label("log scale").uncheck()
        assert page.url.endswith("?preset=old&log=0#outbreak")
    with opened(lesson, "?set.beta=0.002") as page:
        expect(page.get_by_role("status")).to_contain_text("R₀ = 2.")


def test_without_its_script_the_outbreak_is_a_still_picture(opened, lesson):
    with opened(lesson) as page:
        expect(page.locator(".rp-still")).to_have_count(0)
        for sentence in lesson.status.split(". "):
            expect(page.get_by_role("status")).to_contain_text(sentence)
    with opened(as_page(lesson).rpartition("<script>")[0]) as page:
        expect(page.locator(".rp-still")).to_be_visible()
        expect(page.get_by_role("status")).to_have_text(lesson.status)
        expect(page.get_by_role("slider")).to_have_count(0)


@pytest.mark.parametrize("case", FATES)
def test_the_page_tells_whether_the_infection_persists(opened, case):
    model, sentence = FATES[case]
    with opened(show.outbreak(model)) as page:
        expect(page.get_by_role("status")).to_contain_text(sentence)


def test_names_do_not_overlap_when_curves_lie_together(opened):
    with opened(show.outbreak(rp.load_paper("ananthaswamy2025_vaccination"), until=40)) as page:
        expect(page.locator(".rp-name")).to_have_count(5)
        for a, b in combinations([name.bounding_box() for name in page.locator(".rp-name").all()], 2):
            assert abs(a["x"] - b["x"]) > a["width"] or abs(a["y"] - b["y"]) > 0.9 * a["height"]


def test_an_initial_value_follows_the_slider_in_its_formula_and_zero_has_no_sign(opened):
    equations = "dS/dt = -beta*(1 - x)*S*I\ndI/dt = beta*(1 - x)*S*I - I"
    model = rp.Model(equations, {"beta": 0.004, "x": 0}, {"S": "1000*(1 - x)", "I": 1}, ["I"])
    widget = show.outbreak(model, controls={"x": (0, 1)}, time_label="weeks")
    with opened(widget, "?set.x=0.25") as page:
        assert drawn.shown(page.locator(".rp-outbreak"))["start"] == [750, 1]
        expect(page.get_by_role("status")).to_contain_text("R₀ = 2.25.")
        expect(page.locator(".rp-plot")).to_contain_text("t (weeks)")
        page.get_by_role("slider", name="x").press("End")
        expect(page.get_by_role("status")).to_contain_text("R₀ = 0.")


def test_the_page_of_an_explorer_shows_the_frames_that_a_kernel_draws(opened, sir):
    sliders = {"beta": [0.02], "order": [2], "pade": [0, 1]}
    widget = show.explorer(rp.hpm(sir, 4), sliders, until=12, compartments=["I"], error=True, radius=True)
    moving = """(root) => [...root.querySelectorAll(".rp-status, svg *")].map((x) =>
        x.children.length ? "" : [x.textContent, ...["points", "x", "transform"].map((y) => x.getAttribute(y))])"""
    with opened(widget) as page:
        first = page.locator("body").evaluate(moving)
        page.get_by_role("checkbox", name="Padé").check()
        page.get_by_role("slider", name="β").press("End")
        moved = page.locator("body").evaluate(moving)
        page.get_by_role("button", name="Reset").click()
        assert page.locator("body").evaluate(moving) == first != moved
        widget.position = {"pade": 1, "beta": 0.02}
        assert widget.frame["status"] in [x[0] for x in moved if x]


@pytest.mark.parametrize("fit", [False, True])
def test_a_link_shows_the_senders_axis(opened, lesson, fit):
    with opened(lesson) as page:
        page.get_by_role("slider", name="β").press("End")
        if fit:
            page.get_by_role("button", name="Fit the axis").click()
        query = page.url.partition(".html")[2]
        picture = page.locator(".rp-plot text").all_text_contents(), drawn.curves(page.locator(".rp-outbreak"))
    with opened(lesson, query) as page:
        expect(page.locator(".rp-plot text")).to_have_text(picture[0])
        assert drawn.curves(page.locator(".rp-outbreak")) == pytest.approx(picture[1], abs=0.002)


def test_a_link_sets_the_sliders_of_its_own_block_and_of_no_other(opened, sir):
    series = show.explorer(rp.hpm(sir, 4), {"order": [2, 4], "beta": [0.02], "pade": [0, 1]}, until=12)
    blocks = as_page(show.outbreak(sir, until=100)) + 2 * as_page(series)
    with opened(blocks) as page:
        before, second = page.get_by_role("status").all_inner_texts(), page.locator("#series-2")
        second.get_by_role("slider", name="β").press("End")
        second.get_by_role("checkbox", name="Padé").check()
        after, query = second.get_by_role("status").inner_text(), page.url.partition(".html")[2]
        second.get_by_role("button", name="Copy link").click()
        expect(second.locator("[name=link]")).not_to_have_text("Copy link")
        second.get_by_role("button", name="Full screen").click()
        expect(second).to_contain_class("rp-full")
        assert second.bounding_box()["x"] == 0
    assert after != before[2]
    assert query == "?for=series-2&set.order=4&set.beta=0.02&set.pade=1#series-2"
    with opened(blocks, query) as page:
        expect(page.get_by_role("status")).to_have_text([*before[:2], after])
    with opened(blocks, "?for=series&set.order=3&set.beta=x") as page:
        expect(page.get_by_role("status")).to_have_text(before)


@pytest.mark.parametrize(
    ("method", "settings", "changes"),
    [
        (rp.hpm, {"order": 2}, {"order": 5}),
        (lambda model, order: rp.vim(model, order), {"order": 1}, {"order": 3}),
        (rp.ladm, {"order": 2, "caputo": 0.9}, {"caputo": 0.7}),
        (rp.ham, {"order": 2, "h": -1}, {"h": -0.6}),
    ],
)
def test_the_page_of_an_explorer_draws_the_series_and_the_solution_of_its_position(
    opened, sir, method, settings, changes
):
    position, times = changes | {"beta": 0.02}, np.linspace(0, 6, 61)
    widget = show.explorer(method(sir, **settings), {name: [x] for name, x in position.items()}, until=6)
    series = method(sir.with_values({"beta": 0.02}), **settings | changes)
    expected = {"series": series(times), "reference": rp.solve(series.model, times, caputo=changes.get("caputo"))}
    with opened(widget) as page:
        for name, value in position.items():
            slider = page.locator(f"input[name={name}]")
            slider.fill(str(json.loads(slider.get_attribute("data-values")).index(value)))
        for kind, name in product(expected, "SIR"):
            panel = page.locator(f"svg[data-name={name}]")
            low, high = (float(panel.get_attribute(f"data-{end}")) for end in ("low", "high"))
            points = panel.locator(f".rp-{kind}").get_attribute("points").split()
            shares = [int(point.split(",")[1]) / 1000 for point in points]
            assert shares == pytest.approx(np.clip((expected[kind][name] - low) / (high - low), -3, 4), abs=0.001)
        horizon = re.search(r"Horizon: t = ([\d.]*\d)", page.get_by_role("status").inner_text())[1]
        assert float(horizon) == pytest.approx(rp.horizon(series), rel=0.02)

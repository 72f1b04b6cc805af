"""Figures, tables and explorers, outside a notebook."""

import csv
import io
import re
import subprocess
import sys
import threading
import warnings
from itertools import combinations, pairwise

import numpy as np
import pytest
import sympy as sp
from book_outputs import drawing_code, export
from book_punctuation import unbroken
from book_readme import PICTURE, recorded_story
from examples import ROOT, SIR, single
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image
from scipy.integrate import solve_ivp

import referee
import reproduce as rp
from referee.checks.ledger import Row
from referee.reports.ledger import html_card
from reproduce import show
from reproduce.errors import collected_warnings, warn
from reproduce.paper import paper_keys
from reproduce.show.style import RC, colour, file_bytes

FIGURE = "[[figures]]\nnumber = 1\norder = 2\nuntil = 4\ncompartments = ['S']\n"
NASTY = r"=cmd <script>alert(1)</script> $\bad{$"


def test_a_figures_csv_holds_the_curves(write):
    rows = list(csv.DictReader(io.StringIO(show.figure(rp.load_paper(write(SIR + FIGURE)), 1).to_csv())))
    x, y = np.array([[row["x"], row["y"]] for row in rows if row["curve"] == "S series"], dtype=float).T
    assert (x[0], x[-1]) == (0, 4)
    assert y == pytest.approx(20 - 3 * x - 0.045 * x**2)


@pytest.mark.parametrize("key", paper_keys())
def test_every_reference_curve_of_a_papers_figures_agrees_with_another_solver(key):
    paper = rp.load_paper(key)
    for label, table in list(paper.figures.items())[:8]:
        if "caputo" in table or table.get("vary") == "caputo":  # tests/test_papers.py checks the fractional solver
            table = {x: y for x, y in table.items() if x not in ("caputo", "vary")}
        model = paper.model_of(table)
        rates = sp.lambdify([model.symbols], [model.with_numbers(x, model.symbols) for x in model.equations.values()])
        times, start = np.linspace(0, float(table["until"]), 9), list(map(float, model.initial.values()))
        exact = solve_ivp(lambda _, u, f=rates: f(u), times[[0, -1]], start, "Radau", times, rtol=1e-10, atol=1e-10).y
        assert np.array(list(rp.solve(model, times).values())) == pytest.approx(exact, rel=1e-6, abs=1e-8), label


def test_a_figures_files_are_the_same_bytes_in_another_process(tmp_path):
    code = (
        "import sys, pathlib, reproduce as rp; from reproduce import show; from book_outputs import Picture, export; "
        "export(pathlib.Path(sys.argv[1]), Picture(show.figure(rp.load_paper('bashiru2023_fear'), 2)))"
    )
    for run in "ab":
        subprocess.run([sys.executable, "-c", code, tmp_path / run], cwd=ROOT / "book" / "_ext", check=True)
    first, second = ({file.name: file.read_bytes() for file in (tmp_path / run).iterdir()} for run in "ab")
    assert len(first) == 5
    assert first == second


def test_a_large_axis_has_a_typeset_power_of_ten(tmp_path):
    (axes := Figure().subplots()).plot([0, 1], [0, 3e7])
    show.caption(axes.figure, "large", "Large. Numbers.").savefig(tmp_path / "large.png")
    assert "10^{7}" in axes.yaxis.get_offset_text().get_text()
    assert not any("$" in label.get_text() for label in axes.get_xticklabels())


def test_a_compartment_keeps_its_colour_and_none_is_shared():
    names = ["X", "R", "P", "S", "Y"]
    assert colour("S", names) == colour("S", ["S"])
    assert len({colour(name, names) for name in names}) == 5


def test_a_users_text_stays_text(write, sir):
    text = SIR.replace('"An SIR model"', f"'{NASTY}'") + f"[meanings]\nS = '{NASTY}'\n{FIGURE}shows = '{NASTY}'"
    paper = rp.load_paper(write(text))
    figures = [show.figure(paper, 1), show.compare("x", NASTY, {NASTY: sir}, until=1), show.sensitivity({NASTY: sir})]
    assert "<script" not in show.figures(paper, [1]).figures[0].to_html()
    tables = [referee.scorecard(paper, referee.audit(paper)), show.values(paper), show.table([NASTY], [[NASTY]])]
    for html in [captioned.to_html() for captioned in figures] + [table.data for table in tables]:
        assert "<script" not in html
        assert "&lt;script" in html or "&#60;script" in html
    for captioned in figures:
        assert file_bytes(captioned.figure, "png").startswith(b"\x89PNG")
        assert not any(cell.startswith("=") for row in csv.reader(io.StringIO(captioned.to_csv())) for cell in row)


def drawn(widget, place=0):
    """The series in a panel of the widget's present frame, in the compartment's own units."""
    (low, high), curves = widget.plot.limits[place], widget.frame["curves"]
    return low + np.array(curves[len(widget.plot.panels) + place]) / 1000 * (high - low)


def test_the_widget_answers_each_position_with_its_frame(sir):
    widget = show.explorer(rp.hpm(sir, 2), {"beta": [0.02], "order": [1]}, until=3)
    assert set(widget.start) == {"beta", "gamma", "order"}
    widget.position = {"beta": 0.02, "order": 1, "gamma": 0.04}
    assert drawn(widget) == pytest.approx(20 - 6 * np.linspace(0, 3, 61), abs=0.02)
    assert "R₀ = 10." in widget.frame["status"]
    widget.position = widget.start
    assert widget.frame["curves"] == widget.first_frame.curves


def test_an_explorer_draws_the_error_and_the_radius():
    """The series of u = 1/(1 + at) to order n has the relative error (at)^(n + 1), and the radius 1/a."""
    series = rp.hpm(single("-a*u^2", 1, a=1), 3)
    widget = show.explorer(series, {"a": [2]}, until=1, error=True, radius=True, time_label="weeks")
    widget.position = {"a": 2}
    powers = -8 + 9 * np.array(widget.frame["curves"][2][1:]) / 1000
    assert powers == pytest.approx(4 * np.log10(2 * np.linspace(0, 1, 61)[1:]), abs=0.01)
    assert widget.frame["radius"] / 60 == pytest.approx(0.5, rel=0.02)
    assert "t (weeks)" in widget.html


def test_an_explorer_gives_r0_only_if_a_slider_can_change_it_and_has_one_meaning_of_order(sir):
    assert "R₀" not in repr(show.explorer(rp.hpm(sir, 2), {"order": [3], "R": [0]}, until=3))
    assert "R₀ = 10." in repr(show.explorer(rp.hpm(sir, 2), {"S": [30]}, until=3))
    fractional = rp.ladm(sir, 2, caputo=0.9)
    assert "for corrections, Caputo order" in repr(show.explorer(fractional, {"order": [3], "caputo": [1]}, until=1))
    with pytest.raises(rp.ModelError, match="fractional"):
        show.explorer(fractional, {"order": [3]}, until=1, radius=True)


def test_a_position_without_a_solution_gives_a_message():
    widget = show.explorer(rp.hpm(single("a*u^2", a=-1), 3), {"a": [1]}, until=2)
    widget.position = {"a": 1}
    assert "No picture at these values. The solution blows up" in widget.frame["status"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: show.explorer(rp.hpm(m, 2), {"h": [1]}, until=1), "no slider for 'h'"),
        (lambda m: show.explorer(rp.hpm(m, 2), {"beta": 0.5}, until=1), "list of values"),
        (lambda m: show.explorer(m, {}, until=1), "series method"),
        (lambda m: show.explorer(rp.pade(rp.hpm(m, 2)), {}, until=1), 'add "pade"'),
        (lambda m: show.horizon(m, until=1), "series method, of pade"),
        (lambda m: show.horizon(rp.hpm(m, 2), until=0), "until must be positive"),
        (lambda m: show.compare("a b", "x", {"m": m}, until=1), "letters, digits"),
        (lambda m: show.compare("a", "x", {"s": rp.hpm(m, 2)}, until=1), "must be a model"),
        (lambda m: show.caption(Figure(), "a", None), "caption must be text"),
        (lambda m: show.caption(Figure(), "a", "A.", models=[m]), "models must be a dict"),
        (lambda m: show.caption(m, "a", "A."), "figure must be a Matplotlib figure"),
        (lambda m: show.sensitivity(m), "models must be a dict"),
        (lambda m: show.figure(m, 1), "paper must be"),
        (lambda m: referee.analysis(m), "paper must be"),
        (lambda m: show.diagram(m, layout={"S": (1, 0)}), "one place"),
        (lambda m: show.figure(rp.load_paper("bashiru2023_fear"), 9), "no figure 9"),
        (lambda m: show.figures(rp.load_paper("bashiru2023_fear"), [9]), "no figure 9"),
        (lambda m: show.figures(rp.load_paper("bashiru2023_fear"), 3), "list of different figure numbers"),
        (lambda m: show.figures(rp.load_paper("bashiru2023_fear"), "12"), "list of different figure numbers"),
        (lambda m: show.figures(rp.load_paper("bashiru2023_fear"), [1, "1"]), "list of different figure numbers"),
        (lambda m: show.figures(rp.load_paper("bashiru2023_fear"), []), "list of different figure numbers"),
    ],
)
def test_bad_requests_are_refused(sir, call, message):
    with pytest.raises(rp.ModelError, match=message):
        call(sir)


def curve(captioned, gid):
    (line,) = (line for axes in captioned.figure.axes for line in axes.lines if line.get_gid() == gid)
    return line.get_xydata().T


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda m: rp.vim(m, 4, degree=4), "cut after t^4"),
        (lambda m: rp.vim(m, 3, degree=2, free=["beta"]), "cut after t^2"),
        (lambda m: rp.ham(m, 3, h=-0.7, linear="derivative"), "HAM"),
        (lambda m: rp.ladm(m, 2, caputo={"S": 0.9, "I": 0.8, "R": 1}), "LADM"),
        (lambda m: rp.pade(rp.hpm(m, 5), denominator=4), "[1/4] of HPM"),
    ],
)
def test_a_figure_draws_the_series_that_it_was_given(sir, make, words):
    series = make(sir)
    captioned = show.horizon(series, until=12)
    times, values = curve(captioned, "S series")
    assert values.tolist() == series(times)["S"].tolist()
    assert words in captioned.caption
    times, values = curve(show.compare("x", "X", {"model": sir, "given": series}, until=12), "S, given")
    assert values.tolist() == series(times)["S"].tolist()


def test_a_curve_is_dashed_by_its_own_compartments_horizon():
    # The series of u is exact. That of v is 1 − t, which is 1% below exp(−t) from t = 0.1352.
    model = rp.Model("u' = 1; v' = -v", initial={"u": 1, "v": 1})
    series = rp.hpm(model, 1)
    alone, beside = show.horizon(series, until=1), show.compare("x", "X", {"m": model, "series": series}, until=1)
    for captioned, label in ((alone, "{} series"), (beside, "{}, series")):
        ends = [curve(captioned, f"{label.format(name)} within its horizon")[0][-1] for name in "uv"]
        assert ends == pytest.approx([1, 0.135])


SWEEPS = "[figure_defaults]\norder = 2\nuntil = 4\nours = 'the time range'\n" + "".join(
    f"[[figures]]\nnumber = {n}\ncompartments = ['{name}']\nvary = '{vary}'\nthrough = {values}\n"
    for n, name, vary, values in [
        (1, "S", "beta", [0.01, 0.02]),
        (2, "I", "beta", [0.01, 0.02]),
        (3, "S", "gamma", [0.02, 0.0201]),
    ]
)
TREND = (
    "[[statements]]\nsays = 'Contact depletes S.'\nfigures = [1]\ncompartment = 'S'\ntrend = 'falls'\nwith = 'beta'\n"
)


def test_a_group_says_what_is_shared_once_and_its_files_are_the_pictures_shown(write, tmp_path, monkeypatch):
    paper, outputs = rp.load_paper(write(SIR + SWEEPS + TREND)), []
    for module in ("paper_figures", "captions"):
        monkeypatch.setattr(f"reproduce.show.{module}.display", lambda shown, raw=False: outputs.append(shown))
    show.figures(paper, [1, 3])._ipython_display_()
    html = "".join(x["text/html"] for x in outputs if isinstance(x, dict))
    pictures = [x for x in outputs if not isinstance(x, dict)]
    assert list(map(repr, pictures)) == [repr(show.figure(paper, n)) for n in (1, 3)]
    for name, picture in zip(re.findall('data-figure="(.*?)"', html), pictures, strict=True):
        assert export(tmp_path / "group", picture) == (tmp_path / "group" / f"{name}.png").read_bytes()
    assert html.count("The curves come from") == html.count("nearly coincide") == 1
    assert "Contact depletes S." not in html  # verdicts are the referee's


def test_a_group_gives_figures_of_the_same_compartments_the_same_axis(write):
    keys = [("S", 0.01), ("S", 0.002), ("R", 0.01)]
    text = "".join(
        f"[[figures]]\nnumber = {n}\norder = 2\nuntil = 4\ncompartments = ['{name}']\nvalues = {{ beta = {beta} }}\n"
        for n, (name, beta) in enumerate(keys, 1)
    )
    paper = rp.load_paper(write(SIR + text))
    first, second, other = (captioned.figure.axes[0].get_ylim() for captioned in show.figures(paper, [1, 2, 3]).figures)
    assert first == second != other
    assert second != show.figure(paper, 2).figure.axes[0].get_ylim()


def test_a_sweep_has_the_series_beside_the_solution_and_differences_only_where_the_curves_coincide(write):
    paper = rp.load_paper(write(SIR + SWEEPS))
    series, solution = (apart := show.figure(paper, 1)).figure.axes
    assert series.get_ylim() == solution.get_ylim()
    assert [text.get_text() for text in solution.texts] == [r"$\beta$ = 0.02", r"$\beta$ = 0.01"]  # from the bottom
    assert len({line.get_color() for line in solution.lines}) == 2
    assert "varied: β = 0.01, 0.02" in apart.to_html()
    # Up to t², S depends on γ only through the term γ β S I t²/2, and β S I = 3 at the start.
    times, change = curve(show.figure(paper, 3), r"$\gamma$ = 0.02 difference, series")
    assert change == pytest.approx(-0.0001 * 3 * times**2 / 2, abs=1e-12)


def test_the_labels_of_lines_that_end_together_do_not_overlap():
    model = rp.Model("; ".join(f"{x}' = -{x}" for x in "ABCDFG"), initial=dict.fromkeys("ABCDFG", 1))
    captioned = show.horizon(rp.hpm(model, 3), until=1)
    file_bytes(captioned.figure, "png")
    for axes in captioned.figure.axes:
        boxes = [text.get_window_extent() for text in axes.texts if text.get_text() != "1%"]
        assert len(boxes) == 6
        assert not any(a.overlaps(b) for a, b in pairwise(boxes))


LONG = "people who are susceptible and have not yet been offered a vaccine"


@pytest.mark.parametrize(
    "draw",
    [
        lambda paper: show.figure(paper, 3),
        lambda paper: show.figure(paper, 4),
        lambda paper: show.figure(paper, 4, width=3.4),
        lambda paper: show.figure(paper, 5, width=2.5),
        lambda paper: show.horizon(rp.hpm(paper.model, 2), until=4),
        lambda paper: show.compare("x", "X", {LONG * 2: paper.model, "b": paper.model}, until=4, paper=paper),
        lambda paper: show.compare("x", "X", {"a": paper.model.with_values({"R": 1e8})}, until=4, paper=paper),
    ],
)
@rc_context(RC)
def test_no_text_is_clipped_or_overlaps_another(write, draw):
    more = "[[figures]]\nnumber = 4\ncompartments = ['S', 'I']\nvary = 'gamma'\nthrough = [0.02, 0.03, 0.04]\n"
    more += f"[[figures]]\nnumber = 5\n[meanings]\nS = '{LONG}'\nR = '{LONG}'"
    file_bytes(figure := draw(rp.load_paper(write(SIR + SWEEPS + more))).figure, "png")
    texts = [*figure.legends, *figure.texts]
    for axes in figure.axes:
        assert min(axes.bbox.size) > 0.7 * figure.dpi
        texts += [axes.title, *axes.texts]
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            ticks = axis.get_major_ticks()[: len(axis.get_majorticklocs())]
            texts += [axis.label, axis.get_offset_text(), *(x.label1 for x in ticks if low <= x.get_loc() <= high)]
    boxes = [(x, box) for x in texts if x.get_visible() and (box := x.get_window_extent()).width]
    assert [x for x, box in boxes if not all(figure.bbox.contains(*corner) for corner in box.corners())] == []
    assert [(x, y) for (x, a), (y, b) in combinations(boxes, 2) if a.padded(-1).overlaps(b.padded(-1))] == []


@pytest.mark.parametrize(
    "add", [lambda x: x.twinx().set_ylabel("a"), lambda x: x.figure.legend("a", loc="outside right")]
)
def test_room_is_made_for_a_twin_axis_or_a_legend_at_the_side(sir, add):
    figure = show.compare("x", "X", {"m": sir}, until=4, compartments=["I"]).figure
    label = add(figure.axes[0])
    file_bytes(figure, "png")
    assert figure.axes[0].bbox.x1 < label.get_window_extent().x0 < label.get_window_extent().x1 < figure.bbox.x1


def test_the_csv_holds_errors_that_lie_under_the_axis():
    rows = csv.DictReader(io.StringIO(show.horizon(rp.hpm(single("-u"), 2), until=1).to_csv()))
    t, error = next((float(row["x"]), float(row["y"])) for row in rows if row["curve"] == "u error")
    assert error == pytest.approx(t**3 / 6, rel=0.05)


@pytest.mark.parametrize(
    ("keys", "caption"),
    [
        ("", ["Our picture shows S over time. ", "printed values (HPM, order 2). We did not see the original."]),
        (
            "captioned = false\nours = 'the time range'\nvalues = { beta = 0.02 }",
            ["Our picture shows S over time, with β = 0.02. ", "has no caption for it. We chose the time range."],
        ),
    ],
)
def test_a_caption_says_what_the_figure_was_drawn_from(write, keys, caption):
    written = show.figure(rp.load_paper(write(SIR + FIGURE + keys)), 1).caption
    assert written.startswith(caption[0]) and written.endswith(caption[1])


def test_a_rows_card_says_nothing_twice():
    row = Row("key", "Figure 1", "It rises.", "statement", "It rises.", None, "differs", "S falls. So it is. S falls.")
    assert html_card(row).count("S falls.") == 1


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("a X, b", "a [X,] b"),
        ("a (X). b", "a [(X).] b"),
        ("the Xth and X-curve", "the [Xth] and [X-curve]"),
        ("(<em>X</em>); b", "<em>[(X);]</em> b"),
        ("<b>at X</b>. b", "<b>at [X.]</b> b"),
        ("a X b <td>XX</td>", "a X b <td>XX</td>"),
    ],
)
def test_punctuation_is_bound_to_its_formula(before, after):
    formula = r'<span class="math notranslate nohighlight">\(a &lt; b\)</span>'
    expected = after.replace("[", '<span class="rp-unbroken">').replace("]", "</span>")
    assert unbroken(before.replace("X", formula)) == expected.replace("X", formula)


def test_the_readmes_picture_has_the_data_that_the_chapter_draws():
    assert PICTURE.relative_to(ROOT).as_posix() in (ROOT / "README.md").read_text(encoding="utf-8")
    assert PICTURE.stat().st_size < 60_000
    with Image.open(PICTURE) as picture:
        assert picture.text["Data"] == recorded_story()[1], "Run python book/_ext/book_readme.py"


def test_an_explorer_keeps_the_cut_of_an_iterate(sir):
    series = rp.vim(sir, 4, degree=2)
    (widget := show.explorer(series, {"beta": [0.02]}, until=6)).position = {"beta": 0.01}
    assert drawn(widget) == pytest.approx(series(np.linspace(0, 6, 61))["S"], abs=0.03)


@pytest.mark.parametrize(("people", "cases"), [(6e7, 10), (2e8, 1), (1, 5e-9), (1e-6, 1e-15)])
def test_a_comparison_is_drawn_at_any_scale(people, cases):
    equations = "S' = -0.5*S*I/N; E' = 0.5*S*I/N - 0.2*E; I' = 0.2*E - 0.1*I; R' = 0.1*I"
    model = rp.Model(equations, {"N": people}, {"S": people - cases, "E": 0, "I": cases, "R": 0})
    recovered = curve(show.compare("x", "X", {"model": model}, until=600), "R, model")[1][-1] / people
    assert recovered == pytest.approx(1 - np.exp(-5 * recovered), abs=1e-6) != 0  # the final size


def test_a_comparison_follows_a_trough():
    model = rp.Model("X' = 1; I' = (X - 15)*I", initial={"X": 0, "I": 1})
    assert curve(show.compare("x", "X", {"m": model}, until=30), "I, m")[1][-1] == pytest.approx(1)


@pytest.mark.parametrize("caputo", [1, 0.9])
def test_a_comparison_shows_a_pulse_and_names_its_solver(caputo):
    shown = show.compare("x", "X", {"m": single("-100*exp(-((t - 100)/0.01)^2)*u")}, until=365, caputo=caputo)
    assert curve(shown, "u, m")[1][-1] < 0.7
    assert ("LSODA" if caputo == 1 else "collocation") in shown.provenance["Method"]


def test_a_redraw_on_another_thread_silences_no_warning(sir, monkeypatch):
    widget = show.explorer(rp.hpm(sir, 2), {"beta": [0.02]}, until=3)
    drawing, warned = threading.Event(), threading.Event()

    def pause(*_):
        drawing.set()
        warned.wait(60)
        warn("From the slider.")
        return 1.0

    monkeypatch.setattr("reproduce.show.series_explorer.frames.first_departure", pause)
    thread = threading.Thread(target=setattr, args=(widget, "position", {"beta": 0.02}))
    with pytest.warns(rp.ModelWarning) as caught:
        filters = list(warnings.filters)
        thread.start()
        drawing.wait(60)
        rp.pade(rp.hpm(single("u"), 2))([3])
        warned.set()
        thread.join()
        assert warnings.filters == filters
    assert [(warning.filename, "spurious" in str(warning.message)) for warning in caught] == [(__file__, True)]
    assert "From the slider." in widget.frame["status"]
    assert "spurious" not in widget.frame["status"]


def test_collected_warnings_go_to_the_innermost_list():
    with collected_warnings() as outer:
        with collected_warnings() as inner:
            warn("a")
        warn("b")
    assert (inner, outer) == (["a"], ["b"])


def test_the_solvers_and_figures_leave_the_warning_filters_alone():
    files = [file for room in ("solvers", "show") for file in (ROOT / "reproduce" / room).rglob("*.py")]
    assert [file.name for file in files if "catch_warnings" in file.read_text(encoding="utf-8")] == []


def test_a_figure_is_adapted_to_other_values_and_a_column(write, tmp_path):
    paper = rp.load_paper(write(SIR + SWEEPS))
    shown = show.figure(paper, 1, values={"I": 30, "beta": [0.01, 0.03]}, width=3.4)
    times, values = curve(shown, r"S, $\beta$ = 0.03 series")
    assert values[1] == pytest.approx(20 - 0.03 * 20 * 30 * times[1], rel=1e-3)
    assert shown.title.startswith("Adapted from our version") and shown.anchor != show.figure(paper, 1).anchor
    shown.savefig(tmp_path / "figure.png", dpi=100)
    with Image.open(tmp_path / "figure.png") as picture:
        assert picture.width == 340 and "We did not see the original. The values were changed." in picture.text["Title"]
    assert min(label.get_fontsize() for axes in shown.figure.axes for label in axes.get_xticklabels()) >= 8


@pytest.mark.parametrize("form", ["pdf", "svg", "csv"])
def test_each_file_of_a_papers_figure_says_whose_picture_it_is(tmp_path, form):
    show.figure(rp.load_paper("bashiru2023_fractional"), 2).savefig(file := tmp_path / f"figure.{form}")
    assert all(x in file.read_bytes() for x in (b"Our version of Figure 2", b"did not see", b"We chose the values"))


def test_the_code_under_a_figure_draws_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(drawing_code(show.figure(rp.load_paper("bashiru2023_fear"), 4)))  # noqa: S102
    assert b"Our version of Figure 4" in (tmp_path / "figure.pdf").read_bytes()


@pytest.mark.parametrize("key", ["bashiru2023_fear", "ayoola2022_enlightenment", "kolawole2022_control"])
def test_the_published_series_differs_in_the_terms_in_which_the_referee_finds_that_it_does(key):
    lines = show.published_series(paper := rp.load_paper(key)).data.splitlines()
    rows = referee.audit(paper, search=False)
    differing = [line for line in lines if line.startswith("| $") and not line.endswith("|  |")]
    assert len(differing) == sum(row.kind == "series" and row.verdict == "differs" for row in rows) > 0


def test_a_published_term_stands_beside_the_computed_one(write):
    entry = '[[formulas]]\nquantity = "term(S)"\norder = 1\nnotation = "s0 = S(0)"\nprinted = "{}beta*s0*I(0)*t"\n'
    text = show.published_terms(rp.load_paper(write(SIR + entry.format("-") + entry.format("")))).data
    assert re.findall(r"which (is the same|differs)", text) == ["is the same", "differs"]


def test_a_failed_check_of_the_text_prints_a_note_and_stops_nothing(capsys):
    with show.checking_the_text():
        assert 1 + 1 == 3
    assert "If you have changed the model" in capsys.readouterr().out

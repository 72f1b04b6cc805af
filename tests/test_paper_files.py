"""Paper files as people save them, and the command line."""

import json
import subprocess
import sys

import pytest
from examples import ROOT, SIR, STARTER

import referee
import reproduce as rp
from reproduce import show

TITLED = STARTER.replace("An SIR model", "Un modèle – SIR").replace("…", "...")
FORMS = {
    "BOM": TITLED.encode("utf-8-sig"),
    "UTF-16": TITLED.encode("utf-16"),
    "UTF-16 without a mark": TITLED.encode("utf-16-be"),
    "Windows-1252": TITLED.encode("cp1252"),
    "CRLF": TITLED.replace("\n", "\r\n").encode(),
    "Markdown fence": f"```toml\n{TITLED}```\n".encode(),
    "quoted numbers": TITLED.replace("format = 1", 'format = "1"').replace("order = 2", 'order = "2"').encode(),
    "bare Greek and fractions": TITLED.replace("beta = 0.01, gamma = 0.02", "β = 1/100, γ = .02").encode(),
    "initial values by name": TITLED.replace("S = 20,", "S(0) = 20,").encode(),
    "pasted series": TITLED.replace('"20 - 3*t - 0.045*t^2"', '"S(t) ≈ 20 − 3t − 0.09 t²/2! + …"').encode(),
    "pasted formula": TITLED.replace("20*beta/gamma", r"$R_0 = \frac{20\beta}{\gamma}.$").encode(),
    "CR": TITLED.replace("\n", "\r").encode(),
    "backslashes": TITLED.replace("'''", '"""').replace("dS/dt = -beta*S*I", r"\frac{dS}{dt} &= -\beta SI \\").encode(),
    "doubled backslashes": TITLED.replace("20*beta/gamma", r"\\frac{20\\beta}{\\gamma}").encode(),
}


@pytest.mark.parametrize("data", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_paper(write, sir, data):
    paper = referee.load_paper(write(data))
    assert (paper.title, paper.model) == ("Un modèle – SIR", sir)
    assert {row.verdict for row in referee.audit(paper)} == {"reproduced"}


@pytest.mark.parametrize("form", [form for form in FORMS if form != "backslashes"])
def test_the_helper_opens_them_too_and_the_referee_judges_what_was_opened(write, sir, form):
    paper = rp.load_paper(path := write(FORMS[form]))
    path.unlink()
    assert (paper.title, paper.model) == ("Un modèle – SIR", sir)
    assert {row.verdict for row in referee.audit(paper)} == {"reproduced"}


@pytest.mark.parametrize("load_paper", [rp.load_paper, referee.load_paper])
@pytest.mark.parametrize(
    "data", [TITLED.encode() + "# é\n".encode("cp1252"), TITLED.replace("modèle", "модель").encode("cp1251")]
)
def test_a_file_that_would_get_wrong_letters_is_refused(write, load_paper, data):
    with pytest.raises(rp.ModelError, match=r"\(line \d+\)\. Save it as UTF-8"):
        load_paper(write(data))


def test_a_figure_whose_method_only_the_referee_has_says_so(write):
    path = write(STARTER + '[[figures]]\nnumber = 9\nmethod = "vim"\norder = "2"\ncaputo = 0.9\nuntil = 1\n')
    with pytest.raises(rp.ModelError, match=r"referee\.load_paper"):
        show.figure(rp.load_paper(path), 9)
    assert "VIM, 2 iterations" in show.figure(referee.load_paper(path), 9).caption


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("parameters =", "paramters =", "Did you mean 'parameters'"),
        ("format = 1", "format = 2", "format 2"),
        ("format = 1", "", "format = 1"),
        ("S = 20,", "S = 1,500,", "ambiguous"),
        ('"hpm"', '"hmp"', "Did you mean 'h"),
        ("order = 2", "order = -2", "order must be"),
        ("order = 2", "order = 101", "0 to 100"),
        ("order = 2", 'order = "two"', "order: Expected a whole number"),
        ("- 3*t", "- 3*beta*t", "List it in free"),
        ("- 3*t", "- 9^9^9^9*t", "limit"),
        ("- 3*t", "- Gamma(99999999)*t", "limit"),
        ("20*beta/gamma", "Gamma(10^9)", "limit"),
        ("- 3*t", "- exp(exp(exp(999)))*t", "limit"),
        ("20*beta/gamma", "(beta + gamma + S + I + R)^200", "limit"),
        ('"R0"', '"RO"', "quantity"),
        ("format = 1", "format = 1\nx = " + "[" * 5000, "nest"),
        ("format = 1", "format = 1\n#" + "x" * 1_000_000, "1,000,000 bytes"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_by_name(write, old, new, message):
    with pytest.raises(rp.ModelError, match=message):
        referee.audit(referee.load_paper(write(STARTER.replace(old, new))))


def test_a_misspelt_key_of_a_paper_gets_a_suggestion():
    with pytest.raises(rp.ModelError, match="Did you mean 'bashiru2023_fear'"):
        referee.load_paper("bashiru_fear")


def run(*arguments):
    command = [sys.executable, "-m", "referee", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT)


def test_new_writes_a_starter_that_passes_and_never_overwrites(tmp_path):
    file = tmp_path / "mine.toml"
    assert run("new", file).returncode == 0
    checked = run("check", file)
    assert checked.returncode == 0
    assert all(x in checked.stdout for x in ("Disease-free", "R0 = 10.", "Horizon", "8 reproduced"))
    file.write_text("my work")
    assert (run("new", file).returncode, file.read_text()) == (2, "my work")


def test_differences_exit_with_one_and_json_has_the_fields(write):
    done = run("check", "--json", write(STARTER.replace("- 3*t", "+ 3*t")))
    expected = {"paper": "paper", "item": "S: t", "kind": "series", "printed": 3, "computed": -3, "verdict": "differs"}
    assert done.returncode == 1
    assert json.loads(done.stdout)[0].items() >= expected.items()


def test_bad_input_exits_with_two_and_no_traceback(write):
    done = run("check", write("format = 1"))
    assert (done.returncode, done.stdout, done.stderr) == (2, "", "error: paper.toml: The key 'model' is missing.\n")


def test_a_model_alone_gets_the_analysis_alone_and_cannot_steer_the_terminal(write):
    done = run("check", write(SIR.replace("An SIR", r"\u001b[2J")))
    assert done.returncode == 0
    assert "initial values of" in done.stdout
    assert "Ledger" not in done.stdout
    assert "\x1b" not in done.stdout


def test_a_factor_before_a_derivative_still_opens_and_gets_no_verdict(write):
    series = """[[series]]\nmethod = "hpm"\norder = 1\nprinted = { tauS = "1" }"""
    with pytest.warns(rp.ModelWarning, match="Divide both sides"):
        paper = referee.load_paper(write(f"format = 1\n[model]\nequations = '\\tau \\dot{{S}} = -k'\n{series}"))
    assert {row.verdict for row in referee.audit(paper)} == {"unchecked"}

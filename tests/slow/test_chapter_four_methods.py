"""Chapter 7 follows a student's changes to the school, and its loops tell a branch point from a pole."""

import re

import numpy as np
import pytest
import sympy as sp
from running import functions_of, run_edited
from scipy.integrate import solve_ivp

import reproduce as rp

DAYS = np.linspace(0, 14, 1401)


def printed(outputs, pattern):
    """The numbers that the groups of a pattern match in a chapter's outputs."""
    return [float(x) for x in re.search(pattern, "\n".join(outputs.values())).groups()]


def infected_on_day_7(contact, omega=0):
    def rates(t, u):
        S, I, R = u
        infections = contact(t) * S * I / 763
        return [omega * R - infections, infections - 0.443 * I, 0.443 * I - omega * R]

    return solve_ivp(rates, (0, 7), [762, 1, 0], rtol=1e-11, atol=1e-12).y[1, -1]


def test_run_all_follows_a_new_value_and_a_new_term():
    edits = {
        "def sir(t, u, beta, gamma, N):": "def sir(t, u, beta, gamma, N, omega):",
        "[-infections, infections - gamma * I, gamma * I]": (
            "[omega * R - infections, infections - gamma * I, gamma * I - omega * R]"
        ),
        '"beta": 1.669': '"omega": 0.1, "beta": 2.2',
    }
    outputs = run_edited("four_methods", edits)
    expected = infected_on_day_7(lambda t: 2.2, 0.1)
    assert printed(outputs, r"  reference solution (.+)") == pytest.approx([expected], abs=0.06)
    for poles in ("The poles are at", "poles nearest the radius:"):
        assert printed(outputs, poles + r" .+ ± (.+)i") == pytest.approx([np.pi / (2.2 - 0.443)], abs=0.1)
    jump = 2 * np.pi * 0.443 * 763 / 2.2
    assert printed(outputs, r"size 0.05 .* by -?\d+([+-]\d+)j") == pytest.approx([jump], rel=0.03)
    assert 3 < printed(outputs, r"Taylor +is within 1% until day (.+)")[0] < 4.1  # the radius is now about 4


def test_run_all_follows_a_lockdown():
    lockdown = {"infections = beta": "infections = sp.Piecewise((1, t < 3), (0.5, True)) * beta"}
    outputs = run_edited("four_methods", lockdown)
    expected = infected_on_day_7(lambda t: 1.669 if t < 3 else 1.669 / 2)
    assert printed(outputs, r"  reference solution (.+)") == pytest.approx([expected], abs=0.06)
    # One series knows nothing of the lockdown. Picard's iteration and the restarted series do.
    assert printed(outputs, r"Taylor +is within 1% until day (.+)") == [3.0]
    assert printed(outputs, r"iterations +is within 1% until day (.+)")[0] > 4
    assert printed(outputs, r"series +is within 1% until day (.+)") == [DAYS[-1]]


@pytest.mark.parametrize(
    ("equation", "start", "centre", "change"),
    [
        ("du/dt = u*(1 - u)", 0.1, np.log(9) + np.pi * 1j, 0),
        ("du/dt = -u^3", 1, -0.5, -2 / np.sqrt(-0.2j)),  # 1/sqrt(1 + 2t) changes its sign
        ("du/dt = exp(-u)", 0, -1, 2j * np.pi),  # ln(1 + t)
        ("du/dt = exp(-u)", 0, 1j, 0),
    ],
    ids=["pole", "square root", "logarithm", "no singularity"],
)
def test_a_loop_changes_a_solution_only_around_a_branch_point(equation, start, centre, change):
    change_around = functions_of("four_methods", ["hide-input"])["change_around"]
    found = change_around(rp.Model(equation, initial={"u": start}), centre, 0.1)
    assert found["u"] == pytest.approx(change, abs=1e-4)


@pytest.mark.parametrize(
    ("f", "start", "solution"),
    [
        (lambda t, u: [u[0] * (1 - u[0])], {"u": 0.1}, 1 / (1 + 9 * np.exp(-4))),
        (lambda t, u: [sp.Piecewise((u[0], t < 1), (-u[0], True))], {"u": 1}, np.exp(-2)),
        (lambda t, u: [-sp.Min(u[0], 1)], {"u": 3}, np.exp(-2)),
        (lambda t, u: [sp.cos(t) * u[0]], {"u": 1}, np.exp(np.sin(4))),
        (lambda t, u: [u[0] * u[1] / sum(u), -u[0] * u[1] / sum(u)], {"u": 1, "v": 9}, 10 / (1 + 9 * np.exp(-4))),
        (lambda t, u: [u[1], 1], {"u": 0, "v": 0}, 8),
    ],
    ids=["logistic", "lockdown", "capacity", "seasons", "a sum as N", "a constant rate"],
)
def test_picards_iteration_takes_other_models(f, start, solution):
    iterate = functions_of("four_methods")["picard"](rp.Model(f, {}, start), np.linspace(0, 4, 4001), 30)
    assert iterate["u"][-1] == pytest.approx(solution, rel=2e-3)

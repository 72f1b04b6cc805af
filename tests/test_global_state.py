"""The package leaves alone the settings that it shares with its caller and with other threads."""

import cProfile
import gc
import pstats
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy as sp
from examples import single

import reproduce as rp
from referee import budget
from reproduce import show
from reproduce.algebra.derivative import gamma_ratio


def quick():
    return 7


def endless():
    while True:
        quick()


def afterwards():
    """A profiler that is still running records this call."""


@pytest.mark.parametrize("in_a_thread", [False, True])
@pytest.mark.parametrize(("work", "result"), [(quick, 7), (endless, None)])
def test_a_profiler_keeps_running_after_a_time_budget(monkeypatch, in_a_thread, work, result):
    def profiled():
        with cProfile.Profile() as profiler:
            assert budget.within_budget(work) == result
            afterwards()
        return {name for _, _, name in pstats.Stats(profiler).stats}

    monkeypatch.setattr(budget, "SECONDS", 0.02)
    assert "afterwards" in (ThreadPoolExecutor().submit(profiled).result() if in_a_thread else profiled())


def test_gamma_ratios_and_poles_are_computed_without_changing_the_precision_of_mpmath():
    """That precision is one setting for all threads, and sliders redraw on a thread of their own."""
    approximant, seen = rp.pade(rp.hpm(single("1 + u^2", 0), 4)), set()  # tan t is near t / (1 - t^2 / 3)
    gamma_ratio.cache_clear()
    previous = sys.gettrace()
    sys.settrace(lambda *_: seen.add(mpmath.mp.prec))
    try:
        ratio, poles = gamma_ratio(sp.Integer(1), sp.Rational(1, 2)), approximant.poles["u"]
    finally:
        sys.settrace(previous)
    assert seen == {mpmath.mp.prec}
    assert abs((ratio - 4 / (3 * sp.sqrt(sp.pi))).evalf(80)) < 1e-60
    assert sorted(pole.real for pole in poles) == pytest.approx([-(3**0.5), 3**0.5], rel=1e-15)
    assert [pole.imag for pole in poles] == [0, 0]


@pytest.mark.parametrize("is_collecting", [False, True])
def test_a_figure_leaves_the_collection_of_garbage_as_it_was(sir, is_collecting, tmp_path):
    (gc.enable if is_collecting else gc.disable)()
    try:
        show.compare("x", "X", {"model": sir}, until=1).savefig(tmp_path / "x.png")
        with pytest.raises(rp.ModelError):
            show.horizon(sir, until=1)
        assert gc.isenabled() == is_collecting
    finally:
        gc.enable()

"""What keeps a chapter usable for a reader who has changed its model."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import ModelError
from ..solvers.jumps import SMOOTH_IT


@contextmanager
def checking_the_text() -> Iterator[None]:
    """Run some assertions about a chapter's text. If one fails, print a note and go on.

    The saved notebook has no such note, so nbval and the build of the book both fail on it.
    """
    try:
        yield
    except Exception as error:
        print(
            "If you have changed the model, that is why some of the numbers in the text above no longer apply. "
            f"The results of the cells do follow your model. (A check of the text gave {error!r:.100}.)"
        )


def watched(f: Callable[[float, Any], Any]) -> Callable[[float, Any], Any]:
    """The same f(t, u), which raises a `ModelError` if a solver asks for it 5,000 times without getting on.

    That happens if a lockdown begins above some number of cases, and at once takes the cases below that number.
    """
    times: deque[float] = deque(maxlen=5000)

    def rates(t: float, u: Any) -> Any:
        times.append(t)
        if len(times) == times.maxlen and abs(t - times[0]) < 1e-5 * t:
            raise ModelError(f"The solver is stuck at t = {t:.6g}. A switch may be flipping without end. {SMOOTH_IT}")
        return f(t, u)

    return rates

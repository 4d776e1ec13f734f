"""Checks for lesson 9, on wavelet DE."""

from collections.abc import Callable
from typing import Any

import numpy as np

import delib
from delib.lesson.exercises import require, require_close

__all__: list[str] = []


def exercise_1(off_diagonal: Callable[[np.ndarray], float]) -> None:
    """The distance from a point to the diagonal."""
    for point in ([3.0, 3.0, 3.0], [1.0, -1.0], [0.0, 1.0, 2.0, 9.0]):
        x = np.array(point)
        expected = np.linalg.norm(x - x.mean())
        require_close(off_diagonal(x), expected, f"the point {point}", atol=1e-6)


def exercise_2(pull: Callable[[float], float]) -> None:
    """The mean length of a step from the dilated range."""
    height = np.abs(delib.operators.morlet(np.linspace(-2.5, 2.5, 10_001))).mean()
    for a in (1, 10, 10_000):
        require_close(pull(a), height / np.sqrt(a), f"a={a}", rtol=0.02)


def exercise_3(repaired: Any) -> None:
    """Settings that cope with a minimum off the diagonal."""
    require(isinstance(repaired, delib.DWMDE), "Give an algorithm, such as DWMDE(zeta=2).")
    require(repaired.share >= 0.1, "Keep share at 0.1 or more, or it is hardly DWM-DE.")
    runs = delib.repeat(
        delib.functions.sphere,
        [(-50, 150), (-150, 50)] * 15,
        repaired,
        runs=9,
        pop_size=30,
        generations=300,
        vectorized=True,
        seed=0,
        progress=False,
    )
    median = np.median(runs.fun)
    require(median < 30, f"The median of 9 runs is {median:.3g}, and it should be under 30.")

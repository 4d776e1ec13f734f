"""Checks for lesson 9, on wavelet DE."""

from collections.abc import Callable
from typing import Any

import numpy as np

import delib
from delib.lesson.exercises import on_copies, require, require_close


def exercise_1(off_diagonal: Callable[[np.ndarray], float]) -> None:
    """The distance from a point to the diagonal."""
    points = [3.0, 3.0, 3.0], [1.0, -1.0], [0.0, 1.0, 2.0, 9.0], [-0.5, -7.25, 0.75, -2.0, 1.5]
    for point in points:
        x = np.array(point)
        expected = np.linalg.norm(x - x.mean())
        require_close(on_copies(off_diagonal, x), expected, f"the point {point}", atol=1e-6)


def exercise_2(pull: Callable[[float], float]) -> None:
    """The mean length of a step from the dilated range."""
    height = np.abs(delib.operators.morlet(np.linspace(-2.5, 2.5, 10_001))).mean()
    for a in (1, 2.5, 10, 10_000):
        require_close(pull(a), height / np.sqrt(a), f"a={a}", rtol=0.02)


def exercise_3(repaired: Any) -> None:
    """Settings that cope with a minimum off the diagonal."""
    require(isinstance(repaired, delib.DWMDE), "Give an algorithm, such as DWMDE(zeta=2).")
    require(repaired.share >= 0.1, "Keep share at 0.1 or more, or it is hardly DWM-DE.")
    runs = delib.repeat(
        delib.functions.sphere,
        [(-50, 150), (-150, 50)] * 15,
        repaired,
        runs=15,
        pop_size=30,
        generations=300,
        vectorized=True,
        seed=0,
        progress=False,
    )
    median = np.median(runs.fun)
    require(
        median < 1,
        f"The median of {len(runs)} runs is {median:.3g}. Aim for under 1, which beats plain "
        "DE. A small share is not enough: the steps must also stay long for longer.",
    )

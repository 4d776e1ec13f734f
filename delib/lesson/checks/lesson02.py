"""Checks for lesson 2, on the Morlet wavelet."""

from collections.abc import Callable
from typing import Any

import numpy as np

from delib import operators
from delib.lesson.exercises import require, require_close

__all__: list[str] = []


def exercise_1(one_way_from: Callable[[float, float], float]) -> None:
    """The share of the run after which every step is positive."""
    for zeta, lam in [(1, 10_000), (1, 100), (0.2, 10_000), (5, 1000)]:
        expected = 1 - (1 - np.log(25 / np.pi) / np.log(lam)) ** (1 / zeta)
        require_close(one_way_from(zeta, lam), expected, f"ζ={zeta} and λ={lam}", atol=1e-3)


def exercise_2(kappa: Any) -> None:
    """The share of the bell that cancels the wavelet's area in the window."""
    require(not getattr(kappa, "free_symbols", None), "κ is a plain number: put in w = 2.5.")
    x = np.linspace(-2.5, 2.5, 100_001)
    bell, got = np.exp(-(x**2) / 2), complex(kappa).real
    require(
        not np.isclose(got, np.exp(-12.5), rtol=0.05),
        "That balances the whole line. Integrate from -2.5 to 2.5 only.",
    )
    left = 5 * (operators.morlet(x) - got * bell).mean()
    require(
        np.isclose(got, operators.morlet(x).sum() / bell.sum(), rtol=3e-3),
        f"With κ={got:.4g} the area in the window is {left:.2g}, and it should be 0.",
    )


def exercise_3(fair_move: Callable[..., np.ndarray]) -> None:
    """A move that stays in the box and has no pull."""
    rng = np.random.default_rng(0)
    for low, high in [(0.0, 1.0), (-50.0, 150.0)]:
        u, sigma = rng.uniform(low, high, 1000), rng.uniform(0.01, 1, 1000)
        up, down = (np.asarray(fair_move(u.copy(), s * sigma, low, high)) for s in (1, -1))
        require(up.shape == down.shape == u.shape, "Return one position for each in u.")
        slack = 1e-9 * (high - low)
        require(
            up.max() <= high + slack and down.min() >= low - slack,
            f"Some points leave the box [{low:g}, {high:g}].",
        )
        require(
            np.all(up >= u) and np.all(down <= u) and np.mean(up > u) > 0.5,
            "A positive σ must move a point up, and a negative one must move it down.",
        )
        pull = (up + down) / 2 - u
        worst = np.abs(pull).argmax()
        require(
            abs(pull[worst]) <= slack,
            f"In [{low:g}, {high:g}], steps of ±{sigma[worst]:.2f} move the point "
            f"{u[worst]:.3g} by {pull[worst]:.2g} on average, and it should be 0.",
        )

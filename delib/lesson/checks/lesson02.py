"""Checks for lesson 2, on the Morlet wavelet."""

from collections.abc import Callable
from typing import Any

import numpy as np

from delib import operators
from delib.lesson.exercises import on_copies, require, require_close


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
    """A move that stays in the box and has no pull. It may be random, so each is repeated."""
    rng, repeats = np.random.default_rng(0), 2000
    places, sizes = [0, 0.02, 0.1, 0.3, 0.5, 0.65, 0.9, 0.98, 1], [0.05, 0.3, 0.7, 1]
    for low, high in [(0.0, 1.0), (-50.0, 150.0)]:
        starts = low + (high - low) * np.array(places)
        sign, u, size, _ = np.meshgrid([1, -1], starts, sizes, range(repeats), indexing="ij")
        order = rng.permutation(u.size)  # so that each call has both signs, in no pattern
        given = u.ravel()[order], (sign * size).ravel()[order]
        after = np.asarray(on_copies(fair_move, *given, low, high))
        require(after.shape == order.shape, "Return one position for each in u.")
        slack = 1e-9 * (high - low)
        require(
            np.all((after >= low - slack) & (after <= high + slack)),
            f"Some points leave the box [{low:g}, {high:g}].",
        )
        moves = after[order.argsort()].reshape(u.shape) - u
        require(
            np.all(sign * moves >= -slack) and np.mean(moves.any(axis=-1)) > 0.5,
            "Each point must move the way that its own σ points: up if it is positive, and "
            "down if it is negative.",
        )
        pulls = moves.mean(axis=0)
        pull, error = pulls.mean(axis=-1), pulls.std(axis=-1) / np.sqrt(repeats)
        excess = np.abs(pull) - 5 * error
        i, j = np.unravel_index(excess.argmax(), excess.shape)
        require(
            excess[i, j] <= slack,
            f"In [{low:g}, {high:g}], steps of ±{sizes[j]:g} move the point "
            f"{starts[i]:.3g} by {pull[i, j]:.2g} on average, and it should be 0.",
        )

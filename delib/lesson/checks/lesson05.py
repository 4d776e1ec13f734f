"""Checks for lesson 5, on the density of a mutant."""

from collections.abc import Callable
from typing import Any

import numpy as np

from delib import operators
from delib.lesson.exercises import on_copies, require, require_close


def exercise_1(fitting_F: Callable[[int, float], float]) -> None:
    """The F at which a share of the mutants is inside."""
    for dim, share in [(1, 0.9), (2, 0.5), (10, 0.2), (30, 0.5)]:
        expected = 3 * (1 - share ** (1 / dim))
        require_close(fitting_F(dim, share), expected, f"D={dim} and share={share}", rtol=1e-3)


def exercise_2(c: Any) -> None:
    """The mean length of the sum of two differences."""
    require(not getattr(c, "free_symbols", None), "c is a plain number: divide by F.")
    require(
        abs(float(c) - 2 / 3) > 0.002,
        "That adds the lengths of the two differences, but they may point opposite ways.",
    )
    require(
        abs(float(c) - 7 / 30) > 0.002, "That is the chance for one wall, and there are two."
    )
    require(
        abs(float(c) - 7 / 15) <= 0.002,
        f"{float(c):.4f} is too {'large' if c > 7 / 15 else 'small'}. Compare it with the "
        "mean of abs(x2 - x3 + x4 - x5) in a simulation.",
    )


def exercise_3(surviving_F: Callable[[int], float]) -> None:
    """The mean of F, weighted by the chance of staying inside."""
    F = np.linspace(0.4, 1, 10_001)
    for dim in (1, 5, 10, 30):
        expected = np.average(F, weights=(1 - F / 3) ** dim)
        require_close(surviving_F(dim), expected, f"D={dim}", rtol=0, atol=0.005)


def exercise_4(rule: Callable[[np.ndarray], np.ndarray]) -> None:
    """A rule other than reflection that keeps the density flat."""
    rng, n = np.random.default_rng(0), 200_000
    for F in (1.0, 0.6, 0.3):
        x1, x2, x3 = rng.random((3, n))
        v = operators.differential(x1, x2, x3, F)
        after = np.asarray(on_copies(rule, v))
        require(after.shape == v.shape, "Return one coordinate for each that you are given.")
        require(np.all((after >= 0) & (after <= 1)), "Some coordinates end outside [0, 1].")
        inside = (v >= 0) & (v <= 1)
        require(np.allclose(after[inside], v[inside]), "Coordinates inside must not move.")
        require(
            not np.allclose(after, operators.reflect(v, 0, 1)),
            "That is reflection. Find another.",
        )
        on_walls = np.isin(after, [0, 1]).mean()
        require(
            on_walls < 1e-4,
            f"With F={F}, {on_walls:.2%} of the coordinates end exactly on a wall. A uniform "
            "density has no lumps.",
        )
        # Kolmogorov and Smirnov's test. A uniform sample fails it once in 100,000 times.
        places, shares = np.sort(after), np.arange(1, n + 1) / n
        worst = np.abs(shares - places).argmax()
        require(
            abs(shares[worst] - places[worst]) < 2.5 / np.sqrt(n),
            f"With F={F}, {shares[worst]:.1%} of the coordinates end below "
            f"{places[worst]:.3f}. For a uniform density it would be {places[worst]:.1%}.",
        )

"""Checks for lesson 1."""

from collections.abc import Callable
from typing import Any

import numpy as np

import delib
from delib.lesson.exercises import on_copies, require, require_close


def exercise_1(best_mutant: Callable[..., Any]) -> None:
    rng = np.random.default_rng(1)
    for F, r1, r2 in ((0.5, 2, 5), (0.9, 6, 0), (0.3, 1, 3)):
        x, values = rng.normal(size=(7, 3)), rng.normal(size=7)
        got = on_copies(best_mutant, x, values, r1, r2, F)
        step = F * (x[r1] - x[r2])
        require(
            not np.array_equal(got, x[values.argmax()] + step),
            "You start from the highest value. The best point has the lowest.",
        )
        require_close(got, x[values.argmin()] + step, f"the mutant at F = {F}")


def exercise_2(reflect: Callable[..., Any]) -> None:
    low, high = np.array([0.0, -2.0, 10.0]), np.array([1.0, 4.0, 20.0])
    for trial in ([0.5, -2.0, 12.0], [1.25, 5.0, 12.0], [-0.5, 0.0, 7.0], [1.5, -3.0, 29.0]):
        require_close(
            reflect(np.array(trial), low.copy(), high.copy()),
            delib.operators.reflect(np.array(trial), low, high),
            f"{trial} between {low.tolist()} and {high.tolist()}",
        )


def exercise_3(cross: Callable[..., Any]) -> None:
    rng = np.random.default_rng(3)
    for Cr, dim in ((0.0, 8), (0.7, 8), (1.0, 8), (0.5, 5)):
        old, new = np.arange(dim) + 0.5, -np.arange(dim) - 1.25
        trials = []
        for _ in range(3000):
            trials.append(on_copies(cross, old, new, Cr, rng))
            require(np.shape(trials[-1]) == (dim,), "Return the trial, shaped like the target.")
        taken = np.array(trials) == new
        require(
            np.all(taken | (np.array(trials) == old)),
            "Each coordinate must be the target's or the mutant's, from the same position.",
        )
        require(taken.any(axis=1).all(), "A trial took nothing from the mutant.")
        require(
            np.all((taken != np.roll(taken, 1, axis=1)).sum(axis=1) <= 2),
            "The coordinates from the mutant must be neighbours, in one stretch.",
        )
        require(
            np.ptp(taken.mean(axis=0)) < 0.1,
            "Some coordinates are taken more than others. Start anywhere, and wrap round.",
        )
        expected = sum(Cr**k for k in range(dim))
        what = f"the mean number taken of {dim}, at Cr = {Cr},"
        require_close(taken.sum(axis=1).mean(), expected, what, rtol=0.08)
        what = f"the share of trials that take just one coordinate, at Cr = {Cr},"
        require_close(np.mean(taken.sum(axis=1) == 1), 1 - Cr, what, atol=0.05)


def exercise_4(algorithm: Any, pop_size: int) -> None:
    require(isinstance(algorithm, delib.DE), "my_algorithm should be a delib.DE(...).")
    problem = delib.suites.problem("rastrigin", 10)
    options: dict[str, Any] = {
        "runs": 30,
        "pop_size": pop_size,
        "max_evals": 15_000,
        "seed": 14,
    }
    values = delib.repeat(problem, algorithm=algorithm, **options).fun
    solved = np.sum(values < 0.01)
    require(
        solved >= 24,
        f"{solved} of 30 runs got below 0.01, and 24 are needed. "
        f"The median run ended at {np.median(values):.3g}.",
    )

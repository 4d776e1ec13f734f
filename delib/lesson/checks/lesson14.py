"""Checks for lesson 14."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import delib
from delib.lesson.exercises import on_copies, require, require_close


def exercise_1(remembered_F: Callable[..., Any]) -> None:
    rng = np.random.default_rng(1)
    for what, lead in ("when every trial wins", 2), ("when some trials lose", 0):
        F, targets, trials = rng.uniform(0.1, 1, (3, 9))
        gain = np.maximum(targets + lead - trials, 0)
        expected = delib.operators.lehmer_mean(F, gain)
        got = on_copies(remembered_F, F, targets + lead, trials)
        require_close(got, expected, f"the mean {what}")


def exercise_2(can: Callable[..., Any]) -> None:
    radii = np.linspace(2.5, 10, 6)
    nearly = [(r, volume / (np.pi * r**2)) for r in radii for volume in (329.9999, 330.0001)]
    corners = [(1, 1), (1, 20), (20, 1), (20, 20)]
    points = np.vstack([np.random.default_rng(2).uniform(1, 20, (400, 2)), nearly, corners])
    r, h = points.T
    volume, values = np.pi * r**2 * h, np.array([on_copies(can, x) for x in points])
    require(values.dtype != object, "Return a number for every can.")
    require_close(values[volume >= 330], (2 * np.pi * r * (r + h))[volume >= 330], "the areas")
    require(
        values[volume < 330].min() > values[volume >= 330].max(),
        "A can that is too small is no worse than one that is large enough. Try (20, 20).",
    )
    best = delib.minimize(can, [(1, 20)] * 2, "lshade", max_evals=3000, seed=0).x
    radius = (165 / np.pi) ** (1 / 3)
    require_close(best, [radius, 2 * radius], "the best radius and height", rtol=0.02)


def exercise_3(mutation: Callable[..., Any]) -> None:
    names = ["schwefel_222", "griewank", "quartic"]
    problems = {name: delib.suites.problem(name, 10).shifted(7).rotated(7) for name in names}
    tuned = {f"F = {F}": delib.DE(F=F) for F in (0.4, 0.45, 0.5, 0.6, 0.8)}
    rivals = {"yours": delib.DE(F=0.8, mutation=mutation)} | tuned
    table = delib.compare(
        problems, rivals, runs=8, pop_size=30, max_evals=6000, seed=3, progress=False
    )
    wins, medians = 0, []
    for name in names:
        yours = table[name, "yours"].fun
        classic = min((table[name, label].fun for label in tuned), key=np.median)
        wins += stats.mannwhitneyu(yours, classic, alternative="less").pvalue < 0.01
        medians.append(f"{name} {np.median(yours):.2g} against {np.median(classic):.2g}")
    require(
        wins >= 2,
        f"It clearly beats classic DE, with the best F for each function, on {wins} of 3. "
        f"Median errors: {'; '.join(medians)}.",
    )

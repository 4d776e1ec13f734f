"""Checks for the exercises on provable dispatch."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from delib import eld
from delib.lesson.exercises import on_copies, require


def exercise_1(audit: Callable[..., Any]) -> None:
    """Sound claims pass, and each kind of unsound one fails."""
    fleet = eld.System([0.01, 0.02, 0.03], 8, 100, 50, 0.1, 10, [200, 100, 100])
    claims = [
        ([150, 60, 40], 0, True, "is sound"),
        ([200, 40, 10], 0, True, "is sound, with units exactly at their limits"),
        ([150, 60, 40.0005], 0.005, True, "is within the tolerances"),
        ([147, 60, 40], 0, False, "is 3 MW short"),
        ([150, 60, 40.002], 0, False, "is 0.002 MW over the demand"),
        ([150, 60, 39.998], 0, False, "is 0.002 MW short"),
        ([120, 105, 25], 0, False, "has a small unit above its own maximum"),
        ([205, 25, 20], 0, False, "has a unit above its maximum"),
        ([185, 60, 5], 0, False, "has a unit below its minimum"),
        ([150, 60, 40], -0.02, False, "understates its cost"),
        ([150, 60, 40], 0.02, False, "overstates its cost"),
    ]
    for outputs, error, sound, why in claims:
        power = np.array(outputs, dtype=float)
        verdict = audit(fleet, 250, power, fleet.cost(power) + error)
        require(power.tolist() == outputs, "Leave the dispatch as it was sent to you.")
        require(isinstance(verdict, bool | np.bool_), "Return one True or False.")
        require(verdict == sound, f"You returned {verdict} for a claim that {why}.")
    for demand, sound in (180, True), (250, False):
        power = np.array([100.0, 50.0, 30.0])
        verdict = audit(fleet, demand, power, fleet.cost(power))
        require(
            verdict == sound, f"You returned {verdict} for 180 MW and a demand of {demand}."
        )


def exercise_2(worth_keeping: Callable[..., Any]) -> None:
    """A cell stays just when the price bound, with its unit held there, allows it."""
    rng = np.random.default_rng(0)
    for price, demand, gap in [(8.0, 100.0, 15), (12.0, 250.0, 6.5), (9.0, 50.0, 0)]:
        # Quarters add up exactly, so the order of a sum cannot decide a tie.
        floors = [rng.integers(160, size=n) / 4 + rng.integers(-90, 90) for n in (9, 14, 6)]
        lowest = [floor.min() for floor in floors]
        incumbent = price * demand + sum(lowest) + gap
        got = on_copies(worth_keeping, floors, price, demand, incumbent)
        require(
            got is not None and [np.shape(kept) for kept in got] == [(9,), (14,), (6,)],
            "Return a list with one Boolean array a unit, each as long as its floors.",
        )
        for floor, least, kept in zip(floors, lowest, got, strict=True):
            needed, kept = floor - least <= gap, np.asarray(kept, dtype=bool)
            require(
                kept[needed].all(),
                "You dropped a cell that a dispatch costing no more could use.",
            )
            require(not kept[~needed].any(), "You kept a cell that the price bound rules out.")


def exercise_3(fleet: Any, demand: Any) -> None:
    """A pair on which rounding to valve points loses 1%."""
    require(isinstance(fleet, eld.System) and len(fleet) == 2, "Give a System of two units.")
    require(np.all(fleet.e * fleet.f != 0), "Both units need a ripple: e and f must not be 0.")
    optimum = eld.solve(fleet, demand).cost
    outputs = np.linspace(fleet.p_min, fleet.p_max, 200)
    require(optimum > 0 and fleet.unit_costs(outputs).min() >= 0, "Keep the costs positive.")
    grid = np.meshgrid(*outputs.T)
    excess = eld.ValvePoints(fleet, demand).problem(np.stack(grid, axis=-1)).min() / optimum - 1
    require(excess >= 0.01, f"The encoding comes within {max(excess, 0):.2%} of the optimum.")


def exercise_4(plan: Any) -> None:
    """Two hours that keep the ramp limit, at the least cost."""
    try:
        power = np.array(plan, dtype=float)
    except (TypeError, ValueError):
        power = np.empty(0)
    require(power.shape == (2, 3), "Give two rows, one for each hour, of three outputs in MW.")
    require(np.all(abs(power - 50) <= 50.001), "Every output must be between 0 and 100 MW.")
    first, second = totals = power.sum(axis=1)
    require(
        np.allclose(totals, [100, 200], rtol=0, atol=0.001),
        f"Your hours add up to {first:g} and {second:g} MW, not 100 and 200.",
    )
    change = abs(np.diff(power[:, 1], prepend=0)).max()
    require(change <= 50.001, f"The second unit changes by {change:g} MW in one hour.")
    cost = np.sum(power * [8, 10, 30])
    require(cost < 2700.1, f"That plan is feasible, at {cost:,.0f} USD, but one is cheaper.")

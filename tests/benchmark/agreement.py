"""jDE, JADE and L-SHADE beside independent implementations, at equal evaluations."""

from functools import partial

import numpy as np
from scipy import stats

import delib
from tests.benchmark import peers

DIM, BUDGET, RUNS = 10, 15_000, 25
FUNCTIONS = ["sphere", "rosenbrock", "rastrigin", "ackley", "griewank"]


def pairs():
    """Our algorithm, its population, and the peer at the same settings."""
    if peers.HAS_PYGMO:
        yield delib.JDE(boundary="redraw"), 50, "pygmo", partial(peers.pygmo_jde, pop_size=50)
    if peers.HAS_MINIONPY:
        minion = partial(peers.minion, bound_strategy="random")
        jade = partial(minion, "JADE", population_size=50, minimum_population_size=50)
        yield delib.JADE(boundary="redraw"), 50, "minionpy", jade
        lshade = partial(minion, "LSHADE", population_size=180)
        yield delib.LSHADE(boundary="redraw"), 180, "minionpy", lshade


def main():
    print(f"Median final value of {RUNS} runs, {DIM} dimensions, {BUDGET:,} evaluations.\n")
    print(
        "| algorithm | shifted, rotated | delib | peer | rank test p |\n" + "| --- " * 5 + "|"
    )
    for algorithm, pop_size, library, peer in pairs():
        for name in FUNCTIONS:
            problem = delib.suites.problem(name, DIM).shifted(1).rotated(1)
            options = {"runs": RUNS, "pop_size": pop_size, "max_evals": BUDGET, "seed": 0}
            ours = delib.repeat(problem, algorithm=algorithm, **options).fun
            theirs, spent = np.transpose(
                [peer(problem, budget=BUDGET, seed=seed + 1) for seed in range(RUNS)]
            )
            assert np.allclose(spent, BUDGET, rtol=0.01), f"{library} spent {spent}"
            print(
                f"| {algorithm.label}, {library} | {name} | {np.median(ours):.3g} | "
                f"{np.median(theirs):.3g} | {stats.mannwhitneyu(ours, theirs).pvalue:.2g} |",
                flush=True,
            )

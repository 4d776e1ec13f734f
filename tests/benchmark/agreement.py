"""jDE, JADE and L-SHADE beside independent implementations, at equal evaluations."""

from functools import partial

import numpy as np
from scipy import stats

import delib
from tests.benchmark import peers

DIM, BUDGET, RUNS = 10, 15_000, 25
FUNCTIONS = ["sphere", "rosenbrock", "rastrigin", "ackley", "griewank"]


class PygmoStart(delib.JDE):
    """pygmo starts each point with a random F and Cr, where the paper has 0.5 and 0.9."""

    def start(self, batch):
        n = batch.fitness.shape[1]
        batch.memory.update(F=batch.rng.uniform(n, low=0.1), Cr=batch.rng.uniform(n))


class RisingRate(delib.JADE):
    """minionpy's Cr rises faster than the paper's. A Lehmer mean makes ours do that too."""

    def _learn(self, memory, rows, F, Cr, gain):
        for name, values in ("mean_F", F), ("mean_Cr", Cr):
            mean = delib.operators.lehmer_mean(values, gain > 0)
            memory[name][rows, 0] += self.c * (mean - memory[name][rows, 0])


def pairs():
    """Our algorithm and any variant that tests a difference, the population, and the peer."""
    if peers.HAS_PYGMO:
        yield [delib.JDE, PygmoStart], 50, "pygmo", partial(peers.pygmo_jde, pop_size=50)
    if peers.HAS_MINIONPY:
        minion = partial(peers.minion, bound_strategy="random")
        jade = partial(minion, "JADE", population_size=50, minimum_population_size=50)
        yield [delib.JADE, RisingRate], 50, "minionpy", jade
        yield [delib.LSHADE], 180, "minionpy", partial(minion, "LSHADE", population_size=180)


def main():
    print(f"Median final value of {RUNS} runs, {DIM} dimensions, {BUDGET:,} evaluations.\n")
    print("| algorithm, peer | function | peer | delib | p | delib, changed | p |")
    print("| --- " * 7 + "|")
    for kinds, pop_size, library, peer in pairs():
        for name in FUNCTIONS:
            problem = delib.suites.problem(name, DIM).shifted(1).rotated(1)
            theirs, spent = np.transpose(
                [peer(problem, budget=BUDGET, seed=seed + 1) for seed in range(RUNS)]
            )
            assert np.allclose(spent, BUDGET, rtol=0.01), f"{library} spent {spent}"
            row = [f"{kinds[0].label}, {library}", name, f"{np.median(theirs):.3g}"]
            options = {"runs": RUNS, "pop_size": pop_size, "max_evals": BUDGET, "seed": 0}
            for kind in kinds:
                ours = delib.repeat(problem, algorithm=kind(boundary="redraw"), **options).fun
                p = stats.mannwhitneyu(ours, theirs).pvalue
                row += [f"{np.median(ours):.3g}", f"{p:.2g}"]
            print("|", " | ".join(row), "|", flush=True)

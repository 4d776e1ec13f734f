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


class PlainMean(delib.JADE):
    """minionpy takes the plain mean of the winning F, where the paper has Lehmer's."""

    def _learn(self, memory, rows, F, Cr, gain):
        for name, values in ("mean_F", F), ("mean_Cr", Cr):
            mean = np.mean(values, axis=1, where=gain > 0)
            memory[name][rows, 0] += self.c * (mean - memory[name][rows, 0])


class Forgetful(delib.LSHADE):
    """minionpy lets a terminal mean of Cr be overwritten, where the paper keeps it."""

    def _mean_rate(self, Cr, weights, before):
        return super()._mean_rate(Cr, weights, np.zeros_like(before))


def pairs():
    """Our algorithm changed as the peer changes it, its population, and the peer."""
    if peers.HAS_PYGMO:
        yield PygmoStart, 50, "pygmo", partial(peers.pygmo_jde, pop_size=50)
    if peers.HAS_MINIONPY:
        minion = partial(peers.minion, bound_strategy="random")
        jade = partial(minion, "JADE", population_size=50, minimum_population_size=50)
        yield PlainMean, 50, "minionpy", jade
        yield Forgetful, 180, "minionpy", partial(minion, "LSHADE", population_size=180)


def main():
    print(f"Median final value of {RUNS} runs, {DIM} dimensions, {BUDGET:,} evaluations.\n")
    print("| algorithm, peer | function | peer | delib | p | delib, changed | p |")
    print("| --- " * 7 + "|")
    for changed, pop_size, library, peer in pairs():
        for name in FUNCTIONS:
            problem = delib.suites.problem(name, DIM).shifted(1).rotated(1)
            theirs, spent = np.transpose(
                [peer(problem, budget=BUDGET, seed=seed + 1) for seed in range(RUNS)]
            )
            assert np.allclose(spent, BUDGET, rtol=0.01), f"{library} spent {spent}"
            row = [f"{changed.label}, {library}", name, f"{np.median(theirs):.3g}"]
            options = {"runs": RUNS, "pop_size": pop_size, "max_evals": BUDGET, "seed": 0}
            for kind in (changed.__base__, changed):
                ours = delib.repeat(problem, algorithm=kind(boundary="redraw"), **options).fun
                p = stats.mannwhitneyu(ours, theirs).pvalue
                row += [f"{np.median(ours):.3g}", f"{p:.2g}"]
            print("|", " | ".join(row), "|", flush=True)

"""One run of each other library. Each returns its best value and the evaluations it made."""

from importlib.util import find_spec

import numpy as np
from scipy.optimize import differential_evolution

HAS_PYGMO, HAS_MINIONPY = bool(find_spec("pygmo")), bool(find_spec("minionpy"))


def scipy_de(problem, pop_size, generations, seed, vectorized, Cr=0.5, updating="deferred"):
    f = problem.function
    result = differential_evolution(
        (lambda x: f(x.T)) if vectorized else f,
        problem.bounds,
        strategy="rand1bin",
        mutation=0.5,
        recombination=Cr,
        init=np.random.default_rng(seed).uniform(*problem.bounds.T, (pop_size, problem.dim)),
        maxiter=generations,
        tol=0,
        polish=False,
        updating=updating,
        vectorized=vectorized,
        rng=seed,
    )
    return result.fun, pop_size * (result.nit + 1)


def pygmo_de(dim, pop_size, generations, seed):
    """rand/1/bin on pygmo's own Rastrigin: C++ throughout."""
    import pygmo

    de = pygmo.de(generations, F=0.5, CR=0.5, variant=7, ftol=0, xtol=0, seed=seed)
    return _evolve(de, pygmo.rastrigin(dim), pop_size, seed)


def pygmo_jde(problem, pop_size, budget, seed):
    import pygmo

    class Wrapped:
        def fitness(self, x):
            return [problem.function(x)]

        def get_bounds(self):
            return tuple(problem.bounds.T)

    generations = budget // pop_size - 1
    jde = pygmo.sade(generations, variant=7, variant_adptv=1, ftol=0, xtol=0, seed=seed)
    return _evolve(jde, Wrapped(), pop_size, seed)


def _evolve(algorithm, problem, pop_size, seed):
    import pygmo

    population = pygmo.algorithm(algorithm).evolve(
        pygmo.population(problem, pop_size, seed=seed)
    )
    return population.champion_f[0], population.problem.get_fevals()


def minion(name, problem, budget, seed, **options):
    import minionpy

    result = getattr(minionpy, name)(
        lambda rows: problem.function(np.array(rows)).tolist(),
        [tuple(pair) for pair in problem.bounds.tolist()],
        maxevals=budget,
        seed=seed,
        options={"x_tol": 0.0} | options,
    ).optimize()
    return result.fun, result.nfev

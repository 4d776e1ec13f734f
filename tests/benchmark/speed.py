"""CPU time for an evaluation: delib beside its peers, and the objective alone as the floor."""

import time
from functools import partial

import numpy as np

import delib
from tests.benchmark import peers

RUNS, POP, DIM, GENERATIONS, ROUNDS = 50, 30, 30, 500, 5
CLASSIC = delib.DE(F=0.5, Cr=0.5)


def interleaved(jobs, rounds=ROUNDS):
    """Time each job once a round. A job returns its evaluations. Give medians, in µs each."""
    times = {name: [] for name in jobs}
    for seed in range(rounds):
        for name, job in jobs.items():
            began = time.process_time()
            evaluations = job(seed)
            times[name].append((time.process_time() - began) / evaluations * 1e6)
    return {name: np.median(values) for name, values in times.items()}


def ours(problem, seed, algorithm=CLASSIC, **changes):
    size = {"runs": RUNS, "pop_size": POP, "generations": GENERATIONS} | changes
    runs = delib.repeat(problem, algorithm=algorithm, seed=seed, progress=False, **size)
    return runs.nfev.sum()


def theirs(run, runs, **options):
    """A peer makes its runs one by one, so a few of them give the cost of fifty."""
    return lambda seed: sum(run(seed=runs * seed + k + 1, **options)[1] for k in range(runs))


def floor(problem):
    """The objective alone, on points of a real run: a cosine's cost depends on its argument."""
    seen = []

    def record(x):
        seen.append(x if len(seen) % 25 == 12 else None)
        return problem.function(x)

    ours(delib.Problem("", record, problem.bounds), 0)
    blocks = [x for x in seen if x is not None] * 25
    return lambda seed: sum(len(problem.function(x)) for x in blocks)


def contenders(problem):
    size = {"pop_size": POP, "generations": GENERATIONS}
    scipy = partial(peers.scipy_de, problem, **size)
    jobs = {
        "delib": partial(ours, problem),
        "SciPy, vectorised": theirs(scipy, 3, vectorized=True),
        "SciPy, scalar": theirs(scipy, 1, vectorized=False),
        "objective alone": floor(problem),
        "delib, Cr = 0.9": partial(ours, problem, algorithm=delib.DE(0.5, 0.9)),
    }
    for kind in (delib.TDE, delib.SWMDE, delib.WMWCDE, delib.DWMDE):
        jobs[f"delib, {kind.label}"] = partial(ours, problem, algorithm=kind())
    if peers.HAS_MINIONPY:
        settings = {
            "mutation_strategy": "rand1bin",
            "mutation_rate": 0.5,
            "crossover_rate": 0.5,
        }
        de = partial(peers.minion, "Differential_Evolution", problem, POP * (GENERATIONS + 1))
        jobs["minionpy"] = theirs(de, 5, population_size=POP, **settings)
    if peers.HAS_PYGMO and problem.name == "rastrigin":
        jobs["pygmo, all C++"] = theirs(peers.pygmo_de, 20, dim=DIM, **size)
    return jobs


def report(title, times):
    print(f"| {title} | µs an evaluation | times delib's |\n| --- | --- | --- |")
    for name, each in times.items():
        print(f"| {name} | {each:.2f} | {each / times['delib']:.2f} |")
    print(flush=True)


def one_plain_run():
    plain = delib.Problem("", lambda x: np.sum(x**2), [(-100, 100)] * DIM, vectorized=False)
    scipy = partial(peers.scipy_de, plain, POP, GENERATIONS, vectorized=False)
    return {
        "delib": partial(ours, plain, runs=1),
        "SciPy, deferred updating": theirs(scipy, 1),
        "SciPy, immediate updating (its default)": theirs(scipy, 1, updating="immediate"),
    }


def lai_tables():
    """Tables 3 to 5 of Lai 2012 at full size, with SciPy's sphere timed between functions."""
    algorithms = [
        delib.DWMDE(),
        delib.SWMDE(),
        delib.DE(0.5, 0.5, boundary="clip"),
        delib.DE(0.5, 0.5, boundary="clip", strategy="local-to-best/1/bin"),
        delib.DE((0.5, 1.0), 0.5, boundary="clip"),
    ]
    sphere = partial(peers.scipy_de, delib.suites.problem("sphere"), POP, GENERATIONS)
    seconds, evaluations, scipy = 0, 0, []
    for problem in delib.suites.LAI_2012.values():
        began = time.process_time()
        table = delib.compare(problem, algorithms, pop_size=POP, seed=0, progress=False)
        seconds += time.process_time() - began
        evaluations += sum(runs.nfev.sum() for runs in table.values())
        scipy.append(interleaved({"": theirs(sphere, 1, vectorized=True)}, 1)[""])
    print(
        f"Tables 3 to 5 of Lai 2012: {evaluations / 1e6:.1f} million evaluations in "
        f"{seconds:.0f} s, in which SciPy's vectorised DE makes "
        f"{seconds / np.median(scipy):.1f} million on the sphere."
    )


def main():
    for name in ("sphere", "rastrigin"):
        report(name, interleaved(contenders(delib.suites.problem(name, DIM))))
    report("one run, `np.sum(x**2)`", interleaved(one_plain_run()))
    lai_tables()

"""How time and memory grow with the size of an experiment."""

import tracemalloc
from functools import partial

import delib
from tests.benchmark.speed import CLASSIC, DIM, GENERATIONS, POP, RUNS, interleaved, ours


def working_memory(runs):
    """Megabytes: the peak beyond the results, and the results."""
    tracemalloc.start()
    options = {"runs": runs, "pop_size": POP, "generations": 200, "progress": False}
    results = delib.repeat(delib.suites.problem("sphere", DIM), algorithm=CLASSIC, **options)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert len(results) == runs
    return (peak - kept) / 1e6, kept / 1e6


def main():
    sphere = partial(ours, delib.suites.problem("sphere", DIM))
    jobs = {
        "base": sphere,
        "runs": partial(sphere, runs=10 * RUNS),
        "generations": partial(sphere, generations=10 * GENERATIONS),
        "population": partial(sphere, pop_size=10 * POP),
        "dimension": partial(ours, delib.suites.problem("sphere", 10 * DIM)),
    }
    times = interleaved(jobs, rounds=3)
    base = times.pop("base")
    print("| ten times the | time |\n| --- | --- |")
    for name, each in times.items():
        print(f"| {name} | × {each / base * (1 if name == 'dimension' else 10):.1f} |")
    print("\n| runs | working memory, MB | results, MB |\n| --- | --- | --- |")
    for runs in (50, 500, 2000):
        print("| {} | {:.0f} | {:.0f} |".format(runs, *working_memory(runs)), flush=True)

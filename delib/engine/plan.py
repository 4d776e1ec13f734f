"""A user's settings, checked before the first evaluation."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import ndarray

from delib.algorithms import Algorithm, as_algorithm
from delib.box import Box
from delib.problem import Problem
from delib.validation import check_count, check_range

__all__: list[str] = []

DEFAULT_GENERATIONS = 1000
WORKING_COPIES = 12  # of a population, alive at once during a generation
SCIPY_NAMES = {
    "popsize": "pop_size, a count of points rather than a multiplier",
    "maxiter": "generations",
    "atol": "tol",
    "rng": "seed",
    "mutation": "algorithm=delib.DE(F=...)",
    "recombination": "algorithm=delib.DE(Cr=...)",
    **{name: f"algorithm=delib.DE({name}=...)" for name in ("F", "Cr", "strategy", "boundary")},
}


class Plan:
    """Everything that the runs of one algorithm on one objective share. See `minimize`."""

    def __init__(
        self,
        f: Callable[..., Any],
        bounds: Any,
        algorithm: Algorithm | str,
        *,
        pop_size: int | None = None,
        generations: int | None = None,
        max_evals: int | None = None,
        tol: float | None = None,
        seed: int | np.random.Generator | None = None,
        args: Any = (),
        x0: Any = None,
        init: Any = None,
        init_bounds: Any = None,
        vectorized: bool = False,
        **unknown: Any,
    ) -> None:
        for name in unknown:
            remedy = SCIPY_NAMES.get(name, "one of those in help(delib.minimize)")
            raise TypeError(f"There is no option {name!r}. Use {remedy}.")
        if not callable(f):
            raise TypeError(f"The objective must be a function, not {f!r:.80}: pass f itself.")
        if isinstance(bounds, Algorithm | str):
            raise TypeError("The second argument is the bounds. Write algorithm=... instead.")
        self.name = getattr(f, "__name__", type(f).__name__)
        self.function, self.vectorized, self.noise = f, bool(vectorized), None
        if isinstance(f, Problem):
            self.name, self.function = f.name, f.function
            self.vectorized, self.noise = f.vectorized, f.noise
            if bounds is None:
                bounds = f.bounds
                init_bounds = f.init_bounds if init_bounds is None else init_bounds
            if generations is None and max_evals is None:
                generations = f.generations
        self.args = tuple(args) if isinstance(args, tuple | list) else (args,)
        self.algorithm = as_algorithm(algorithm)
        self.entropy = entropy(seed)
        self.box = Box(bounds)
        if isinstance(f, Problem) and f.dim != self.box.dim:
            raise ValueError(f"{f.name} has {f.dim} variables. Give as many bounds, or none.")
        self._set_start(pop_size, x0, init, init_bounds)
        self._set_end(generations, max_evals, tol)
        self.check_memory(runs=1)

    def _set_start(self, pop_size: int | None, x0: Any, init: Any, init_bounds: Any) -> None:
        self.init_box = self.box if init_bounds is None else Box(init_bounds, "init_bounds")
        self._points([self.init_box.low, self.init_box.high], 2, "init_bounds")
        self.x0 = None if x0 is None else self._points(x0, 1, "x0")
        self.init = None if init is None else self._points(init, 2, "init")
        if pop_size is None:
            default = self.algorithm.default_pop_size(self.box.dim)
            pop_size = default if self.init is None else len(self.init)
        self.pop_size = check_count("pop_size", pop_size, 1)
        if self.init is not None and len(self.init) != self.pop_size:
            raise ValueError(
                f"init has {len(self.init)} points but pop_size is {pop_size}. Omit pop_size."
            )
        if self.pop_size < self.algorithm.min_pop_size:
            raise ValueError(
                f"A population of {pop_size} is too small for {self.algorithm!r}. "
                f"Make pop_size at least {self.algorithm.min_pop_size}."
            )

    def _set_end(self, generations: Any, max_evals: Any, tol: float | None) -> None:
        if generations is None and max_evals is None:
            generations = DEFAULT_GENERATIONS
        if generations is not None:
            generations = check_count("generations", generations, 0)
        if max_evals is not None:
            max_evals = check_count("max_evals", max_evals, 1)
            if max_evals < self.pop_size:
                raise ValueError(
                    f"max_evals={max_evals} cannot pay for the first population of "
                    f"{self.pop_size} points. Raise max_evals or lower pop_size."
                )
        if tol is not None:
            check_range("tol", tol, 0, np.inf)
        self.generations: int | None = generations
        self.max_evals: int | None = max_evals
        self.tol = tol

    def _points(self, points: Any, ndim: int, name: str) -> ndarray:
        wanted = f"{self.box.dim} numbers" if ndim == 1 else f"rows of {self.box.dim} numbers"
        try:
            array = np.array(points, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise ValueError(f"{name} must be {wanted}, not {points!r:.80}.") from None
        if array.ndim != ndim or array.shape[-1] != self.box.dim:
            raise ValueError(
                f"{name} has shape {array.shape}. To match the bounds, it must be {wanted}."
            )
        self.box.check_inside(array, name)
        return array

    def check_memory(self, runs: int) -> None:
        """Refuse an experiment whose populations and results cannot fit in memory."""
        needed = (WORKING_COPIES + runs) * 8 * self.pop_size * (self.box.dim + 1) + 1000 * runs
        if needed > (available := _memory()):
            raise ValueError(
                f"{runs:,} run(s) of {self.pop_size:,} points in {self.box.dim:,} dimensions "
                f"need about {needed / 1e9:,.1f} GB of memory, and there are "
                f"{available / 1e9:,.1f} GB. Lower pop_size or runs."
            )


def entropy(seed: int | np.random.Generator | None) -> int:
    """The whole number from which every run's stream is derived."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    return check_count("seed", seed, 0)


def _memory() -> int:
    """Bytes of memory: Binder's stated limit, or the machine's, or else a generous guess."""
    if (limit := os.environ.get("MEM_LIMIT", "")).isdigit() and int(limit):
        return int(limit)
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # Windows has no sysconf
        return 64 * 10**9

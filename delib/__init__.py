"""Differential evolution: the small library under the course.

`minimize` makes one run, `evolve` lets you watch it, `repeat` makes many, and `compare` sets
algorithms side by side.
"""

from delib import datasets, eld, functions, operators, suites
from delib.algorithms import DDEA, DE, DEPC, DWMDE, JADE, JDE, LSHADE, SHADE, SWMDE, TDE, WMWCDE
from delib.experiments import Comparison, Runs, compare, repeat
from delib.problem import Problem
from delib.results import Result, State
from delib.single import evolve, minimize

__all__ = [
    "DDEA",
    "DE",
    "DEPC",
    "DWMDE",
    "JADE",
    "JDE",
    "LSHADE",
    "SHADE",
    "SWMDE",
    "TDE",
    "WMWCDE",
    "Comparison",
    "Problem",
    "Result",
    "Runs",
    "State",
    "compare",
    "datasets",
    "eld",
    "evolve",
    "functions",
    "minimize",
    "operators",
    "repeat",
    "suites",
]

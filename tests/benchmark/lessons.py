"""Each lesson's time and peak memory, and its widgets' redraws at their extremes."""

import ast
from pathlib import Path

import nbformat
import numpy as np

from delib.lesson.refresh import USAGE, execute

TESTS = Path(__file__).parents[1]
REDRAWS = (
    f"import runpy; print(runpy.run_path({str(TESTS / 'lesson_audit.py')!r})['widgets']())"
)


def main():
    print("| lesson | CPU, s | peak memory, MB | median redraw, s | slowest redraw, s |")
    print("| --- " * 5 + "|")
    for path in sorted((TESTS.parent / "notebooks").glob("[0-9]*.ipynb")):
        printed = execute(nbformat.read(path, 4), path.parent, USAGE + REDRAWS)
        (seconds, peak), redraws = map(ast.literal_eval, printed.splitlines())
        print(
            f"| {path.stem} | {seconds:.0f} | {peak / 1e6:.0f} | {np.median(redraws):.2f} | "
            f"{max(redraws):.2f} |",
            flush=True,
        )

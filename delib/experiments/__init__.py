"""Many runs: of one algorithm with `repeat`, or of several with `compare`."""

from delib.experiments.calls import compare, repeat
from delib.experiments.outcomes import Comparison, Runs

__all__ = ["Comparison", "Runs", "compare", "repeat"]

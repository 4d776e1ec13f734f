"""What the lessons share: one plot style, one widget, and the exercises' checks."""

import os

from delib.lesson import plots
from delib.lesson.exercises import check
from delib.lesson.widgets import explore

__all__ = ["check", "explore", "full_size", "plots"]


def full_size() -> bool:
    """Whether to run experiments at their papers' size: `DELIB_FULL_SIZE=1` says so."""
    return os.environ.get("DELIB_FULL_SIZE") == "1"

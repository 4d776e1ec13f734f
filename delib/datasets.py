"""The files that ship with the course, found wherever `delib` is installed."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["path", "table"]


def shipped_folder(name: str) -> Path:
    """Find `data` or `notebooks`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    inside = package / f"_{name}"
    return inside if inside.is_dir() else package.parent / name


def path(name: str) -> Path:
    """Return the path of one of the course's data files."""
    folder = shipped_folder("data")
    known = sorted(file.name for file in folder.glob("*.csv"))
    if name not in known:
        raise ValueError(f"No data file is called {name!r}. Choose from: {', '.join(known)}.")
    return folder / name


def table(name: str) -> pd.DataFrame:
    """Read one of the course's data files."""
    import pandas as pd

    return pd.read_csv(path(name), encoding="utf-8")

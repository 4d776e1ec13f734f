"""Read a fleet from a user's file, and refuse to guess where a guess could be wrong.

`headings` and `columns` say which column is which. `costs`, `limits` and `losses` each read
their part of the problem, and whatever none of them used is reported. `matpower` reads cases.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from delib.eld.headings import plain
from delib.eld.reading import costs, limits
from delib.eld.reading.columns import COSTS, LIMITS, Choices, Columns
from delib.eld.reading.costs import QUADRATICS
from delib.eld.reading.losses import read_losses
from delib.eld.reading.matpower import Case
from delib.eld.system import Array, System
from delib.tables.grids import Cell
from delib.tables.layout import quoted, text_of
from delib.tables.table import shown
from delib.tables.values import readings

__all__ = ["read", "read_demand"]

LABELS = (None, "name", "unit", "number")  # the keys of a column that may name the units
PART = re.compile(r"fuel.?(type|no)?|(segment|block|piece|band).?(no)?")


def read(
    path: str | PathLike[str],
    quadratic: str | None = None,
    *,
    sheet: str | None = None,
    columns: Choices | None = None,
    losses: str | PathLike[str] | None = None,
    loss_base: float | None = None,
    present: ArrayLike | None = None,
) -> System:
    """Read a fleet from a table (CSV, TSV, aligned text or .xlsx), or from a MATPOWER case.

    A table has a row for each unit, with its limits Pmin and Pmax and its cost a, b, c. It
    may also give valve points, a status, a count of like units, a fuel price, ramp limits
    from a present output, prohibited zones and a loss coefficient. The result's `notes` say
    how it was read, and `ignored` names the columns, rows and sheets that were passed over.

    Papers disagree on whether a or c multiplies P². Units in the headings settle it. Without
    them a does, if the numbers bear that out; otherwise this raises ValueError, and you must
    say `quadratic="c"` or `quadratic="a"`.

    `columns` gives roles to headings, or one number to all units: `{"pmax": "upp", "pmin": 0}`
    or "pmax=upp,pmin=0". `sheet` is needed only when several sheets hold fleets. `losses` is
    the file, or the workbook's sheet, that holds a B matrix. `loss_base` is the base in MVA
    of loss coefficients that are in per unit. `present` gives the outputs from which the
    ramps start, in place of the file's: pass it the last hour's `power`.
    """
    started = present is not None
    return read_hourly(path, quadratic, sheet, columns, losses, loss_base, started)(present)


def read_hourly(
    path: str | PathLike[str],
    quadratic: str | None,
    sheet: str | None,
    columns: Choices | None,
    losses: str | PathLike[str] | None,
    loss_base: float | None,
    started: bool,
) -> Callable[[ArrayLike | None], System]:
    """Read a file once, and return the function from `present` to that hour's fleet.

    `started` says that present outputs will be given, so the ramps are needed in any case.
    """
    if quadratic is not None and quadratic not in QUADRATICS:
        raise ValueError(f"quadratic must be one of {QUADRATICS}, not {quadratic!r}.")
    if loss_base is not None and not 0 < loss_base < math.inf:
        raise ValueError(f"The base of the losses must be above 0 MVA, not {loss_base}.")
    path = Path(path).expanduser()
    if path.is_file() and (case := Case.open(path)):
        if quadratic or sheet or columns or losses or loss_base:
            raise ValueError(
                f"{path} is a MATPOWER case. --quadratic, --sheet, --columns and --losses are "
                "for tables."
            )
        system = case.system()
        return lambda present: system
    table = Columns(path, sheet, columns)
    parts = read_units(table, quadratic, started)
    parts |= read_losses(table, parts, path, losses, loss_base)
    parts |= report(table)
    return lambda present: limits.within_ramps(present, **parts)


def read_demand(path: str | PathLike[str]) -> float | None:
    """Return the MW that the buses of a MATPOWER case draw, or None for any other file."""
    case = Case.open(Path(path).expanduser())
    return case.demand() if case else None


def read_units(table: Columns, quadratic: str | None, started: bool) -> dict:
    """Return the arguments of `within_ramps`. A unit that is off keeps its place, at 0 MW."""
    if "name" not in table.given and (comment := table.table.commented()):
        remedy = "Remove the row."
        if table.table.keys[0] in LABELS:
            option = table.option(f"name={table.word(0) or 'HEADING'}")
            remedy += f" If the mark is part of a name, add {option}"
        raise ValueError(f"{table.table.place}, {comment} {remedy}")
    costs.refuse_other_models(table)
    needs = {
        "pmin": "Pmin" in table or "pmin_share" in table,
        "pmax": any(key in table for key in LIMITS),
        "linear": any(key in table for key in COSTS),
    }
    if not all(needs.values()):
        raise table.missing([role for role, found in needs.items() if not found])

    count, on = limits.counts(table), limits.in_service(table)
    labels = names(table)
    if off := [shown(labels[i]) for i in np.flatnonzero(~on | (count == 0))]:
        more = f" and {len(off) - 20} more" if off[20:] else ""
        table.notes.append(f"Out of service, and held at 0 MW: {', '.join(off[:20])}{more}.")
    on &= count > 0
    if not on.any():
        raise ValueError(f"{table.table.place}: no unit is in service.")
    table.keep(np.flatnonzero(on).tolist())

    low, high = limits.read_limits(table)
    refuse_fuels(table, low, high)
    curves = costs.read_costs(table, quadratic, low, high)
    refuse_totals(table, [*curves, low, high])
    ramps = limits.read_ramps(table, high, started)
    zones = [*limits.read_zones(table), []]

    # Each unit's row among those that are on. The others take a last row, of zeros.
    count = np.maximum(count, 1)
    rows = np.repeat(np.where(on, on.cumsum() - 1, -1), count)
    values = dict(zip("abcef", curves, strict=True)) | {"p_min": low, "p_max": high} | ramps
    if "loss" in table:
        values["B"] = table.numbers("loss", "loss coefficient", dash=0)
        table.refuse(values["B"] < 0, "loss", "is negative: the line would make power.")
    parts: dict = {key: np.append(column, 0)[rows] for key, column in values.items()}
    parts["zones"] = [zones[i] for i in rows] if any(zones) else None
    parts["names"] = [
        label if n == 1 else f"{label} ({k + 1})"
        for label, n in zip(labels, count, strict=True)
        for k in range(n)
    ]
    return parts | {"on": rows >= 0}


def names(table: Columns) -> list[str]:
    """Take a column headed as names, or else a first column of distinct words."""
    keys, rows = table.table.keys, table.table.rows
    first = [row.cells[0] for row in rows]
    words = all(cell != "" and not readings(cell) for cell in first)
    places = [keys.index(key) for key in ("name", "unit") if key in table]
    places += [0] * (words and len(set(first)) == len(first) and keys[0] != "equation")
    places += [keys.index("number")] if "number" in table else []
    j = next((j for j in places if j not in table.used), None)
    if j is None:
        return [str(i + 1) for i in range(len(rows))]
    table.use(j, "name")
    found = []
    for i, row in enumerate(rows, 1):
        cell = row.cells[j]
        name = " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"
        found.append(name or str(i))
    return found


def refuse_fuels(table: Columns, low: Array, high: Array) -> None:
    """Refuse rows that are parts of one unit: its ranges end to end, or its several fuels."""
    headings, keys, rows = table.table.headings, table.table.keys, table.table.rows
    j = next((keys.index(key) for key in ("name", "unit") if key in table), 0)
    unnamed = keys[j] is None and table.has_numbers(j)  # such as a first column of buses
    if unnamed or "name" in table.given or keys[j] not in LABELS:
        return
    fuels = [k for k, h in enumerate(headings) if keys[j] and PART.fullmatch(plain(h))]
    shared = ""
    latest: dict[Cell, int] = {}
    label: Cell = ""
    for i, row in enumerate(rows):
        label = label if row.cells[j] == "" else row.cells[j]  # as under a merged cell
        k, latest[label] = latest.get(label, i), i
        if label == "" or k == i:
            continue
        between = max(low[k], low[i]) - min(high[k], high[i])
        joined = 0 <= between <= 1 and low[k] < high[k] and low[i] < high[i]
        if joined or any(rows[k].cells[f] != row.cells[f] for f in fuels):
            remedy = f"name={table.word(j) or 'HEADING'}"
            raise ValueError(
                f"{table.table.place}, rows {rows[k].number} and {row.number}: both are unit "
                f"{shown(label)}. Several fuels, or a piecewise cost, are not modelled. Keep "
                f"one row for it. If these are two units, add {table.option(remedy)}"
            )
        shared = shared or f"Rows {rows[k].number} and {row.number}"
    if shared and keys[j]:
        table.notes.append(f"{shared} share a name. Each row was read as a unit of its own.")


def refuse_totals(table: Columns, values: list[Array]) -> None:
    sums = (np.isclose(v[-1], v[:-1].sum(), rtol=1e-6, atol=0) for v in values)
    if len(table) > 2 and values[-1][-1] and all(sums):
        raise ValueError(
            f"{table.table.place}, row {table.table.rows[-1].number}: every number in this row "
            "is the sum of those above. Remove the totals."
        )


def report(table: Columns) -> dict:
    """Say, in the user's own headings, how the table was read and what was passed over."""
    headings = table.table.headings
    notes = [f"Read {', '.join(table.roles)}.", *table.notes]
    if listed := table.listed(table.spare()):
        notes.append(f"Ignored columns: {listed}.")
    index = [str(i) for i in range(len(table.all_rows))]  # as pandas writes it
    ignored = [
        headings[j][:40] or f"column {j + 1}"
        for j in table.spare()
        if any(row.cells[j] != "" for row in table.all_rows)
        and (
            headings[j] or [str(r.cells[j]).removesuffix(".0") for r in table.all_rows] != index
        )
    ]
    if above := table.table.above:
        notes.append(f"Above the header: {quoted(above)}.")
    rows = above + table.table.remarks
    ignored += [f"row {row.number}: {shown(text_of(row))[1:-1]}" for row in rows[:3]]
    ignored += [f"and more, to row {row.number}" for row in rows[3:][-1:]]
    ignored += [f"{shown(text)[1:-1]} (with the losses)" for text in table.unread[:3]]
    ignored += ["and more with the losses"] * bool(table.unread[3:])
    if sheets := table.table.other_sheets:
        notes.append(
            f"Ignored sheets: {', '.join(map(shown, sheets))}. "
            "If one holds a B matrix, name it with --losses."
        )
    ignored += [f"sheet {title}" for title in sheets]
    return {"notes": notes + table.table.notes, "ignored": ignored}

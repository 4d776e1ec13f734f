"""Where the units of a table may run: how many are on, their limits, ramps and zones."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from delib.eld.headings import plain
from delib.eld.reading.columns import CURVES, LIMITS, STATES, Columns
from delib.eld.system import MAX_UNITS, Array, System
from delib.tables.layout import spellings
from delib.tables.table import shown
from delib.tables.values import DASHES, readings, tidied

KINDS = re.compile(r"type|kind|class|categ|tech|group")
TOTAL = re.compile(
    r"^(?!.*(each|per.unit)).*(total|installed|combined|aggregate|plant|station)"
)
NOT_HOURLY = re.compile(r"(/|per)[\W_]*(?!1\s*h)(\d|min|s\b|sec|day)")
BRIEF = re.compile(r"min|(?<![a-z])(s|sec)(?![a-z])")  # not in a wider heading, as Min/Max


def counts(columns: Columns) -> np.ndarray:
    """Return how many like units each row stands for."""
    key = "count" if "count" in columns else "number" if number_is_count(columns) else None
    if key is None:
        return np.ones(len(columns), dtype=int)
    values = columns.numbers(key, "number of like units")
    columns.refuse((values < 0) | (values % 1 != 0), key, "is not a number of units.")
    columns.refuse(
        values.cumsum() > MAX_UNITS, key, f"passes the limit of {MAX_UNITS:,} units."
    )
    for other in (*LIMITS, "Pmin", "p0", *sorted(CURVES)):
        if other in columns and values.max() > 1 and TOTAL.search(columns.context(other)):
            raise ValueError(
                f"{columns.where}: {columns.shown(other)} may be for all of a row's "
                f"{columns.shown(key)} together. To run each row as one plant, add "
                f"{columns.option('count=1')}. If it is for one unit, head it with (each)."
            )
    return values.astype(int)


def number_is_count(columns: Columns) -> bool:
    """A column headed "number" may label the units, or count the units of each type."""
    if "number" not in columns or "name" in columns.given:
        return False
    cells = [readings(cell) for cell in columns.table.cells("number")]
    if not all(cells):
        return False
    values = [min(cell.values()) for cell in cells]
    distinct = len(set(values)) == len(values)
    typed = any(KINDS.search(plain(heading)) for heading in columns.table.headings)
    labelled = "name" in columns or "unit" in columns
    if distinct and (not typed or len(values) > 5 or max(values) >= 50):
        return False
    if values == list(range(1, len(values) + 1)):
        return False
    if typed and not labelled and columns.word("number").lower() in ("number", "units", "n"):
        return True
    word = columns.word("number")
    raise ValueError(
        f"{columns.where}: column {columns.shown('number')} could count like units, or label "
        f"them. Add {columns.option(f'count={word}')} or {columns.option(f'name={word}')}."
    )


def in_service(columns: Columns) -> np.ndarray:
    if "status" not in columns:
        return np.ones(len(columns), dtype=bool)
    states = [
        min(readings(cell).values(), default=STATES.get(spellings(str(cell))[0], -1))
        for cell in columns.use("status", "status")
    ]
    columns.refuse(
        [state not in (0, 1) for state in states],
        "status",
        f"is neither on (1) nor off (0). To run every unit, add {columns.option('status=1')}",
    )
    return np.array(states) == 1


def read_limits(columns: Columns) -> tuple[Array, Array]:
    top = next(key for key in LIMITS if key in columns)
    bottom = "Pmin" if "Pmin" in columns and "pmin_share" not in columns.given else "pmin_share"
    if bottom == "Pmin":
        low = columns.numbers("Pmin", "minimum")
    high = columns.numbers(top, "maximum")
    if bottom == "pmin_share":
        low = high * share(columns, "pmin_share", "minimum")
    elif top != "Pmax" and "Pmin" not in columns.given and 0 < low.max() <= 1 < high.max() / 10:
        word = columns.word("Pmin")
        raise ValueError(
            f"{columns.where}: {columns.shown('Pmin')} could be in MW, or a share of the "
            f"capacity. Add {columns.option(f'pmin={word}')} or "
            f"{columns.option(f'pmin_share={word}')}."
        )
    if "pmax_share" in columns:
        high = high * share(columns, "pmax_share", "maximum")
    if len(faults := np.flatnonzero(low > high)):
        i = int(faults[0])
        problem = f"the minimum {low[i]:g} is above the maximum {high[i]:g}. Are they swapped?"
        raise columns.table.fault(i, bottom, problem)
    return low, high


def share(columns: Columns, key: str, limit: str) -> Array:
    values = columns.numbers(key, f"{limit}, a share of the capacity")
    columns.refuse(np.abs(values) > 1, key, "is not a share. Write 40% as 0.4.")
    return values


def read_ramps(columns: Columns, high: Array, started: bool) -> dict[str, Array]:
    """Read the MW that each unit can rise and fall in an hour, and where it starts.

    `started` says that the caller knows the present outputs.
    """
    ways = {way: way if way in columns else "ramp" for way in ("ramp_up", "ramp_down")}
    if not any(key in columns for key in ways.values()):
        return {}
    if "p0" not in columns and not started:
        columns.notes.append(
            "The ramp limits were not applied, because no column gives the present output. "
            f"If one does, add {columns.option('p0=HEADING')}."
        )
        return {}
    found = {"p0": columns.numbers("p0", "present output")} if "p0" in columns else {}
    for way, key in ways.items():
        found[way] = np.full(len(high), np.inf)
        if key not in columns:
            continue
        label, step = columns.label(key), columns.numbers(key, dash=np.inf)
        columns.refuse(step < 0, key, "is negative. Give the size of the ramp limit.")
        most = step[step < np.inf].max(initial=0)
        shares = 0 < most <= 1 < high.max() / 10 and "mw" not in label and not readings(label)
        if shares or BRIEF.search(label) or NOT_HOURLY.search(columns.context(key)):
            cause = "may be a share of the capacity" if shares else "is not per hour"
            raise ValueError(
                f"{columns.where}, column {columns.shown(key)}: this ramp limit {cause}. Give "
                "the MW that a unit can move in one step, with (MW) as the heading's unit."
            )
        columns.use(key, way.replace("_", " "))
        columns.check_unit(key)  # only now, or MW/10min would be called a power of ten
        found[way] = step
    columns.notes.append("The limits are narrowed to what the ramps allow in one hour.")
    return found


def within_ramps(present: ArrayLike | None, on: np.ndarray, **parts: Any) -> System:
    """Build a System, with its limits narrowed to what each unit can reach in an hour."""
    now, up, down = (parts.pop(key, None) for key in ("p0", "ramp_up", "ramp_down"))
    if present is not None:
        now = np.asarray(present, dtype=float)
        if now.shape != on.shape or not np.isfinite(now).all():
            raise ValueError(f"present needs a finite output for each of the {len(on)} units.")
    if now is None or up is None:
        return System(**parts)
    low = np.maximum(parts["p_min"], now * on - down)
    high = np.minimum(parts["p_max"], now * on + up)
    if len(faults := np.flatnonzero(low > high + 1e-12 * np.abs(high))):
        i = faults[0]
        raise ValueError(
            f"Unit {shown(parts['names'][i])} cannot ramp from {now[i]:g} MW to within its "
            "limits. If it is off, say so in a column headed status."
        )
    parts.update(origin=parts["p_min"], p_min=np.minimum(low, high), p_max=high)
    return System(**parts)


def read_zones(columns: Columns) -> list[list[tuple[float, float]]]:
    """Read prohibited zones: pairs of numbers, in one cell or across several columns."""
    table = columns.table
    places = [j for j, key in enumerate(table.keys) if key == "zones"]
    if not places:
        return [[] for _ in table.rows]
    columns.used.update(places)
    columns.roles.append(f"{columns.listed(places)} as prohibited zones")
    for j in places:
        columns.check_unit(j)
    decimal = "[.,]" if table.decimal_mark(set()) == "," else r"\."
    number = re.compile(rf"\d+(?:{decimal}\d+)?")
    zones = []
    for row in table.rows:
        cells = [row.cells[j] for j in places if row.cells[j] not in DASHES]
        text = " ".join(tidied(str(cell)).lower() for cell in cells)
        ends = [float(x.replace(",", ".")) for x in number.findall(text)]
        pairs = [pair for pair in zip(ends[::2], ends[1::2], strict=False) if any(pair)]
        groups = [text, *re.findall(r"[(\[][^(\[]*?[)\]]", text)]
        # Across columns, all the lower ends might come first.
        rising = pairwise(np.ravel(sorted(pairs) if len(places) == 1 else pairs))
        if (
            re.sub(r"[-\s,;|/:&()\[\]{}]|to|and|none|nil|n/?a|mw", "", number.sub("", text))
            or re.search(r"(^|[(\[,;])\s*-\d", text)
            or any(len(number.findall(group)) % 2 for group in groups)
            or any(start > end for start, end in rising)
        ):
            raise ValueError(
                f"{table.place}, row {row.number}, column {columns.listed(places[:1])}: cannot "
                f"read {shown(text)} as zones. Write rising pairs, such as [50 90] [120 140], "
                f"or add {columns.option(f'ignore={columns.word(places[0])}')}"
            )
        zones.append([(start, end) for start, end in pairs if start < end])
    return zones

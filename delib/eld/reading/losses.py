"""Transmission losses: a column of the fleet's table, or a B matrix in a file or sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import islice
from os import PathLike
from pathlib import Path

import numpy as np

from delib.eld.headings import TIMES_TEN, plain
from delib.eld.reading.columns import Columns
from delib.eld.system import MAX_UNITS_WITH_LOSSES, Array
from delib.tables.grids import Cell, Grid, Row, grids
from delib.tables.layout import has_numbers, is_rule, spellings
from delib.tables.table import Table, shown
from delib.tables.values import readings

MAX_MEGABYTES = 25
PER_UNIT = "If they are in per unit, give the base, as in --loss-base 100."
EQUALS = re.compile(r"=|:(?!\d\d(?![\d.,]))")  # but not the colon of 14:30
SETTING = re.compile(r"[=:].*\d|\d[.,]\d|\d\s*[*×]")  # unlike a label, such as Bus 1
PARTS = re.compile(r"b(?:(?P<B00>[0o]{2})|(?P<B0>i?[0o]i?))(?:vector|constant|coef\w*)?")


def read_losses(
    columns: Columns,
    parts: dict,
    path: Path,
    losses: str | PathLike[str] | None,
    base: float | None,
) -> dict:
    """Return B, B0 and B00, in MW, for the fleet whose other arguments are `parts`."""
    names, table = parts["names"], columns.table
    if not losses and "B" not in parts:
        if base:
            raise ValueError("--loss-base is given, but there are no losses. Add --losses.")
        return {}
    if len(names) > MAX_UNITS_WITH_LOSSES:
        raise ValueError(f"{path}: losses allow at most {MAX_UNITS_WITH_LOSSES:,} units.")
    if not losses:
        where = f"{columns.where}, column {columns.shown('loss')}"
        check_units(where, [columns.context("loss")], bool(base))
        B, B0, B00 = np.diag(parts["B"]), np.zeros(len(names)), 0.0
    elif "B" in parts:
        raise ValueError(
            f"{columns.where}: column {columns.shown('loss')} gives losses too. To use only "
            f"the matrix, add {columns.option('ignore=' + columns.word('loss'))}"
        )
    else:
        sheet = {t.casefold(): t for t in table.other_sheets}.get(str(losses).casefold())
        source = path if sheet else Path(losses).expanduser()
        if not source.exists():
            raise ValueError(f"There is no file {source}, and no such sheet in {path}.")
        B, B0, B00, left = read_matrix(source, sheet, names, bool(base))
        table.other_sheets = tuple(t for t in table.other_sheets if t != sheet)
        read = "B" + ", B0" * bool(B0.any()) + ", B00" * bool(B00)
        words = f" Took as labels: {', '.join(map(shown, left[:10]))}" if left else ""
        more = " and more" * (len(left) > 10) + "." * bool(left)
        columns.notes.append(f"Read {read} from {losses}.{words}{more}")
        columns.unread = [w for w in left if SETTING.search(w) and w not in names]
        if not np.allclose(B, B.T, rtol=1e-6, atol=0):
            columns.notes.append("Warning: the B matrix is not symmetric. Is a cell mistyped?")
    B, B00 = B / (base or 1), B00 * (base or 1)

    # Real lines lose a few per cent. Coefficients that lose far more are in another unit.
    top = parts["p_max"]
    lost, made = top @ B @ top + B0 @ top + B00, top.sum()
    claim = f"these loss coefficients lose {lost:,.0f} MW of the fleet's {made:,.0f} MW."
    if lost > 0.5 * made > 0:
        raise ValueError(f"{losses or path}: {claim} They must be in 1/MW. {PER_UNIT}")
    if lost > 0.15 * made > 0:
        columns.notes.append(f"Warning: {claim} {PER_UNIT}")
    return {"B": B, "B0": B0, "B00": B00}


def check_units(place: str, labels: Sequence[str], based: bool) -> None:
    text = " ; ".join(map(plain, labels))
    if TIMES_TEN.search(text):
        raise ValueError(f"{place}: a label has a power of ten. Multiply it into the numbers.")
    if not based and re.search(r"(?<![a-z])p\.?u\b|per.unit|mva", text):
        raise ValueError(f"{place}: a label speaks of per-unit coefficients. {PER_UNIT}")
    if based and re.search(r"(/|per)\W*mw|mw\W{0,2}[-−]1", text):
        raise ValueError(f"{place}: a label says 1/MW, not per unit. Leave out --loss-base.")


def part(label: str) -> str:
    """Return "B0" or "B00", if that is what a label says."""
    match = PARTS.fullmatch(spellings(label)[1])
    return str(match.lastgroup) if match else ""


def read_matrix(
    path: Path, sheet: str | None, names: Sequence[str], based: bool
) -> tuple[Array, Array, float, list[str]]:
    """Read B, then B0 if a row follows, and then B00. Return these, and their labels."""
    n = len(names)
    whole = [[n] * n, [n] * (n + 1), [n] * n + [1], [n] * (n + 1) + [1]]
    fits = []
    lengths: list[int] = []
    for grid in grids(path, sheet, MAX_MEGABYTES):
        rows, words, leads = numeric_rows(grid, n)
        found = [len(row.cells) for row in rows]
        lengths = max(lengths, found, key=sum)
        if found in whole:
            fits.append((grid, rows, words, leads))
            if not grid.sheet:
                break
    if not fits:
        held = ", ".join(map(str, lengths[:20])) or "no"
        raise ValueError(
            f"{path}: a B matrix for {n} units has {n} rows of {n} numbers. A row for B0 and a "
            f"single B00 may follow. The rows here hold {held} numbers."
        )
    if len(fits) > 1:
        raise ValueError(f"{path}: several sheets hold such a matrix. Save one alone.")
    grid, rows, words, leads = fits[0]
    place = f"{path}, sheet {grid.sheet!r}" if grid.sheet else str(path)
    last = rows[-1]
    constant = len(rows) == n + 2 or len(last.cells) < n or part(leads[last.number]) == "B00"
    roles = [""] * n + ["B0"] * (len(rows) - n - constant) + ["B00"] * constant
    for row, role in zip(rows, roles, strict=False):
        lead = leads[row.number]
        if lead and (part(lead) != role or (role == "B00" and len(row.cells) > 1)):
            raise ValueError(
                f"{place}, row {row.number}: it is labelled {shown(lead)}, but would be read "
                f"as {role or 'a row of B'}. Keep only B, a row B0 and a number B00."
            )
    if lost := {part(re.split(r"[\s=:]", word)[0]) for word in words} - {"", *roles}:
        raise ValueError(
            f"{place}: {min(lost)} is named, but its numbers cannot be read. Put them after "
            "it on one row, one in a cell, or remove the name."
        )
    check_units(place, words, based)
    labels = [word for word in words if word in names and not readings(word)]
    serials = [int(k) for row in rows[:n] for k in re.findall(r"\d{1,9}$", leads[row.number])]
    if labels != list(names) * (len(labels) // n) or (
        not labels and serials != sorted(serials)
    ):
        raise ValueError(f"{place}: list the units in the order of the fleet's table.")

    keys = [str(j + 1) for j in range(n)]
    padded = [Row(row.number, row.cells + [0.0] * (n - len(row.cells))) for row in rows]
    table = Table(place, grid.separator, 0, keys, [*keys], [], padded, [])
    values = np.column_stack([*table.numbers(keys).values()])
    rest = values[n:]
    return (
        values[:n],
        rest[0] if len(rest) > constant else np.zeros(n),
        constant * values[-1, 0],
        list(dict.fromkeys(words)),
    )


def unpacked(cell: Cell, among_numbers: bool) -> list[Cell]:
    """Split what a paper prints, such as B0 = [0.1, 0.2], into a label and numbers.

    A strange label with one number or with serial numbers, as in N = 3 or Buses: 1, 2, 5, is
    a title unless it is `among_numbers`.
    """
    if isinstance(cell, float) or not re.search(r"[][\s=:,;]", cell) or readings(cell):
        return [] if cell == "" else [cell]
    *before, rest = EQUALS.split(cell, maxsplit=1)
    pieces = [piece for piece in re.split(r"[][\s]|[,;](?!\d)", rest) if piece]
    label = "".join(before).strip()
    if not before and pieces and not readings(pieces[0]):
        label = pieces.pop(0)
    serial = not among_numbers and all(re.fullmatch(r"[1-9]\d*", piece) for piece in pieces)
    strange = not serial if pieces[1:] else bool(before) and among_numbers
    data = label in ("", "B", "b") or part(label) or strange
    if not data or not all(map(readings, pieces)):
        return [cell]
    return [label, *pieces] if label else [*pieces]


def numeric_rows(grid: Grid, n: int) -> tuple[list[Row], list[str], dict[int, str]]:
    """Split a grid into rows of numbers, with B first; all its words; and each row's label."""
    rows: list[Row] = []
    words: list[str] = []
    leads: dict[int, str] = {}
    lead = ""
    for row in islice(grid.rows, n + 100):
        among_numbers = bool(rows) or has_numbers([row])
        cells = [cell for packed in row.cells for cell in unpacked(packed, among_numbers)]
        if not cells or is_rule(row):
            continue
        count = sum(bool(readings(cell)) for cell in cells)
        if 2 * count < len(cells):
            words += map(str, cells)
            lead = " ".join(map(str, cells))
            continue
        if not readings(cells[0]):
            words.append(lead := str(cells.pop(0)))
        rows.append(Row(row.number, cells))
        leads[row.number], lead = lead, ""
    rows.sort(key=lambda row: part(leads.get(row.number, "")))

    def numbering(cells: Sequence[object]) -> bool:
        texts = [str(cell).removesuffix(".0") for cell in cells]
        return any(texts == [str(k + start) for k in range(n)] for start in (0, 1))

    if len(rows) > n > 1 and numbering(rows[0].cells):
        del rows[0]
    wide = all(len(row.cells) == n + 1 for row in rows[:n])
    if wide and numbering([row.cells[0] for row in rows[:n]]):
        rows[:n] = [Row(row.number, row.cells[1:]) for row in rows[:n]]
    return rows, words, leads

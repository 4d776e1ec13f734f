"""A table whose header has been found, and the numbers in its columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from delib.tables.grids import Cell, Row
from delib.tables.values import decimal_marks, readings, settle

SAMPLE = 1000  # rows in which other columns are searched for the decimal mark


def shown(cell: Cell) -> str:
    """Quote a cell for a message: short, on one line, without control characters."""
    text = cell if isinstance(cell, str) else f"{cell:.15g}"
    return repr(text if len(text) <= 40 else text[:37] + "...")


@dataclass
class Table:
    place: str  # the file, and the sheet if it has any
    separator: str
    header_row: int
    headings: list[str]  # as typed
    keys: list[str | None]  # what each heading was recognised as
    units: list[str]  # the row under the header, where it gives units
    rows: list[Row]  # some may be shorter than the header
    notes: list[str]  # what was assumed or left out
    other_sheets: tuple[str, ...] = ()  # those that are not empty
    over: list[str] = field(default_factory=list)  # the text that spans each heading
    above: list[Row] = field(default_factory=list)  # every row before the header
    remarks: list[Row] = field(default_factory=list)  # passed over, under the header

    def commented(self) -> str:
        """Point to a row that starts with a comment mark, unless all do, as #1, #2, #3."""
        marks = [len(re.split(r"[^#%/!]", str(row.cell(0)))[0]) for row in self.rows]
        if len(set(marks)) < 2:
            return ""
        row = self.rows[marks.index(max(marks))]
        return f"row {row.number}, column 1: {shown(row.cell(0))} looks commented out."

    def column(self, key: str) -> int:
        """Return the position of the one column that was recognised as `key`."""
        found = [j for j, other in enumerate(self.keys) if other == key]
        where = f"{self.place}, row {self.header_row}"
        if not found:
            headings = ", ".join(shown(heading) for heading in self.headings[:20] if heading)
            raise ValueError(
                f"{where}: column {key!r} is missing. Add it, or rename one of {headings}."
            )
        if len(found) > 1:
            first, second = (f"{shown(self.headings[j])} (column {j + 1})" for j in found[:2])
            raise ValueError(
                f"{where}: column {key!r} appears twice, as {first} and {second}. "
                "Remove or rename one."
            )
        return found[0]

    def heading(self, key: str) -> str:
        return self.headings[self.column(key)]

    def cells(self, key: str) -> list[Cell]:
        j = self.column(key)
        return [row.cell(j) for row in self.rows]

    def fault(self, index: int, key: str, problem: str) -> ValueError:
        """Make the error for one cell: that of data row `index` in the column `key`."""
        row, heading = self.rows[index].number, shown(self.heading(key))
        return ValueError(f"{self.place}, row {row}, column {heading}: {problem}")

    def numbers(self, keys: Sequence[str]) -> dict[str, np.ndarray]:
        """Read columns as floats, with one decimal mark for all of them."""
        positions = {key: self.column(key) for key in keys}
        if not self.rows:
            raise ValueError(
                f"{self.place}: there are no rows under the header in row {self.header_row}."
            )
        spaces = self.separator != " "
        columns = {
            key: [readings(row.cell(j), spaces) for row in self.rows]
            for key, j in positions.items()
        }
        for index, row in enumerate(self.rows):
            for key, j in positions.items():
                if not columns[key][index]:
                    raise self.fault(index, key, self.complaint(row.cell(j)))

        known = [j for j, key in enumerate(self.keys) if key and key not in positions]
        beside = (readings(row.cell(j)) for row in self.rows[:SAMPLE] for j in known)
        mark = self.decimal_mark(decimal_marks(chain(beside, *columns.values())))
        arrays = {}
        for key, cells in columns.items():
            sure = (abs(min(c.values())) for c in cells if len(set(c.values())) == 1)
            largest = max(sure, default=0.0)
            values = [settle(cell, mark, largest) for cell in cells]
            if None in values:
                index = values.index(None)
                small, large = sorted(cells[index].values(), key=abs)
                raise self.fault(
                    index,
                    key,
                    f"{shown(self.rows[index].cell(positions[key]))} could mean {small:g} or "
                    f"{large:g}. Write it without a thousands mark, or with four decimals.",
                )
            arrays[key] = np.array(values, dtype=float)
        return arrays

    def decimal_mark(self, proven: set[str]) -> str | None:
        """Go by the recognised columns, then by the others, then by the separator."""
        cells = [cell for row in self.rows[:SAMPLE] for cell in row.cells if cell != ""]
        proven = proven or decimal_marks(map(readings, cells))
        if proven:
            return proven.pop() if len(proven) == 1 else None
        doubtful = [str(cell) for cell in cells if len(set(readings(cell).values())) == 2]
        used = {mark for mark in ".," for cell in doubtful if mark in cell}
        usual = "," if self.separator == ";" else "."
        return usual if used <= {usual} else None

    def complaint(self, cell: Cell) -> str:
        if cell != "":
            return f"{shown(cell)} is not a number. Type the number alone, such as 12.5 or -3."
        formula = " If it holds a formula, open and save the workbook first."
        return "the cell is empty. Fill it in." + ("" if self.separator else formula)

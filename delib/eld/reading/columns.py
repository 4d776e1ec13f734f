"""A fleet's table: which column plays which role, and which have been used."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from delib.eld.headings import EMISSION, TIMES_TEN, plain, power_of, recognise
from delib.eld.system import LARGEST, MAX_UNITS, Array
from delib.tables.grids import Cell, Row
from delib.tables.layout import find_table, is_remark, spellings, text_of
from delib.tables.table import shown
from delib.tables.values import DASHES, readings

Choices = str | Mapping[str, str | float | Sequence[str]]

MAX_MEGABYTES = 5
SAME = "name equation fuel_price status count p0 ramp_up ramp_down zones loss ignore"
SAME += " pmin_share pmax_share height frequency"
# From the roles of --columns to the keys that `recognise` gives.
ROLES = {"pmin": "Pmin", "pmax": "Pmax", "quadratic": "c2", "linear": "c1", "constant": "c0"}
ROLES |= {role: role for role in SAME.split()}
COSTS = {"b", "c1", "beta", "equation"}
CURVES = {"a", "b", "c", "alpha", "beta", "gamma", "c2", "c1", "c0"}
TERMS = ("quadratic", "linear", "constant")
LIMITS = ("Pmax", "p_nom", "capacity")

OTHER_UNITS = re.compile(
    r"(?<![a-z])([kg]wh?|w(?!/|\. )|mvar|p\.?u|deg(rees?)?|cents?)(?![a-z])|[°%¢]"
)
POWER = re.compile(r"(?<![a-z/])[kmg]w(?=h?(?![a-z]))")
TEN = re.compile(r"(?<!\d)10")  # in a column's own heading, even a bare 10 is a scale
BTU_PER_KWH = re.compile(r"(?<![a-z])btu\s*/\s*kwh")
QUANTITY = re.compile(r"\W*\d[\d\W]*(to[\d\W]+)?([kmg]w\S*|h|hrs?|hours?|min)?\W*")
ON = "on true yes y in online inservice active available operating op running committed"
OFF = "off false no n out offline outofservice inactive unavailable outage retired"
STATES = dict.fromkeys(ON.split(), 1.0) | dict.fromkeys(OFF.split(), 0.0)
HINTS = {
    "pmin": r"^(?!.*(time|up|down|q|v_|\bhr?\b)).*(low|min|^p?_?l[bo]?$)",
    "pmax": r"^(?!.*(time|ramp|cost|q|v_|\bhr?\b))"
    r".*(upp|high|max|cap|rating|size|^p?_?(ub?|hi)$)",
    "linear": r"^(?!.*(start|shut|fix|load|cap|inv|co2))"
    r".*(cost|var|price|bid|offer|heat.?rate|^(sr)?mc$)",
}


def choices(given: Choices | None) -> list[tuple[str, str]]:
    """Turn "pmin=low,pmax=upp", or a dictionary of the same, into (role, heading) pairs."""
    if isinstance(given, str):
        parts = [part.partition("=") for part in re.split(r",(?=\s*\w+\s*=)", given)]
        pairs = [(role, heading) for role, _, heading in parts]
    else:
        pairs = [
            (role, str(heading))
            for role, value in (given or {}).items()
            for heading in np.atleast_1d(value)
        ]
    pairs = [(role.strip().lower(), heading.strip()) for role, heading in pairs]
    for role, heading in pairs:
        if role not in ROLES or not heading:
            raise ValueError(
                f"--columns: cannot read {shown(f'{role}={heading}')}. Write ROLE=HEADING or "
                f"ROLE=NUMBER, with these roles: {', '.join(ROLES)}."
            )
        if role not in ("ignore", "zones") and [r for r, _ in pairs].count(role) > 1:
            raise ValueError(f"--columns gives {role} twice. Remove one.")
    return pairs


def matching(wanted: str, headings: Sequence[str]) -> list[int]:
    """Find a heading as typed, or else by its letters and digits."""
    form = spellings(wanted)[0]
    exact = [j for j, heading in enumerate(headings) if heading == wanted]
    return exact or [j for j, h in enumerate(headings) if form and form in spellings(h)]


def is_quantity(cell: Cell) -> bool:
    """Could this cell bear on a dispatch, as 40%, [50 90], $300, 10 MW or "off" could?"""
    text = str(cell)[:100].lower()  # N alone may be North
    return bool(readings(cell) or QUANTITY.fullmatch(text) or text in STATES.keys() - {"n"})


class Columns:
    """The columns of a fleet by their keys. Reading one marks it as used.

    Each choice of `--columns` becomes a new last column, which takes the key from any other.
    """

    def __init__(
        self, path: str | PathLike[str], sheet: str | None, given: Choices | None
    ) -> None:
        self.choices = choices(given)
        named = [(role, h) for role, h in self.choices if not readings(h)]
        self.table = table = find_table(
            path,
            lambda h: recognise(h) or next((r for r, w in named if matching(w, [h])), None),
            ["a", "b", "c", "Pmin", "Pmax"],
            sheet=sheet,
            max_rows=MAX_UNITS,
            max_megabytes=MAX_MEGABYTES,
            enough=lambda keys: bool(keys & COSTS and keys & {*LIMITS}),
        )
        self.where = f"{table.place}, row {table.header_row}"
        if not table.rows:
            raise ValueError(f"{self.where}: there are no rows under this header.")
        # Pasted units may have no place among the columns, or all fall under the first.
        stray = [(r.number, text_of(r)) for r in table.remarks if not is_remark(r, [])]
        if table.separator == " " and table.keys[0] in ("name", "unit", "number"):
            stray.append((table.header_row + 1, table.units[0]))
        for number, text in stray:
            if (powers := {*POWER.findall(plain(text))}) and "mw" not in powers:
                raise ValueError(
                    f"{table.place}, row {number}: the unit {min(powers)!r} is not "
                    "supported. Convert power to MW."
                )
        self.given = {ROLES[role] for role, _ in self.choices}
        # A sheet may have remarks to the right of its last heading.
        ends = (j + 1 for row in table.rows for j, cell in enumerate(row.cells) if cell != "")
        self.width = max(len(table.headings), max(ends))
        for texts in table.headings, table.units, table.over:
            texts += [""] * (self.width - len(texts))
        self.titles = plain(" ".join(str(cell) for row in table.above for cell in row.cells))
        self.used: set[int] = set()
        self.roles: list[str] = []  # each says what a column was read as
        self.notes: list[str] = []
        self.unread: list[str] = []  # what a file of losses sets, such as "Scale = 0.01"

        keys = [recognise(heading) for heading in table.headings]
        if "p_nom" not in keys:
            keys = [{"pmin_share": "Pmin", "pmax_share": "Pmax"}.get(k or "", k) for k in keys]
        for j, key in enumerate(keys):
            if key in self.given or (key in CURVES and EMISSION.search(self.context(j))):
                keys[j] = None
            elif key == "number" and "number" in keys[j + 1 :]:
                keys[j] = "unit"
        table.keys = keys
        table.rows = [Row(r.number, [r.cell(j) for j in range(self.width)]) for r in table.rows]
        self.all_rows = table.rows
        for role, heading in self.choices:
            self.assign(role, heading)

    def assign(self, role: str, heading: str) -> None:
        table = self.table
        if value := readings(heading):
            cells: list[Cell] = [value.get(".", value.get(",", 0.0))] * len(table.rows)
            heading, unit, over = f"{cells[0]:g}", "", ""
        else:
            found = matching(heading, table.headings[: self.width])
            if not found or (len(found) > 1 and role != "ignore"):
                raise ValueError(
                    f"{self.where}: --columns gives {role}={heading}, but {len(found) or 'no'} "
                    f"columns have that heading. There are: {self.listed(range(self.width))}."
                )
            for j in found:
                table.keys[j] = None
            if role == "ignore":
                return
            self.used.add(j)
            cells = [row.cells[j] for row in table.rows]
            heading, unit, over = table.headings[j], table.units[j], table.over[j]
        table.keys.append(ROLES[role])
        table.headings.append(heading)
        table.units.append(unit)
        table.over.append(over)
        for row, cell in zip(table.rows, cells, strict=True):
            row.cells.append(cell)

    def __contains__(self, key: str | None) -> bool:
        return key is not None and key in self.table.keys

    def __len__(self) -> int:
        return len(self.table.rows)

    def keep(self, rows: Sequence[int]) -> None:
        """Read only these rows from now on."""
        self.table.rows = [self.table.rows[i] for i in rows]

    def shown(self, key: str | int) -> str:
        return shown(self.table.headings[self.place(key)])

    def word(self, key: str | int) -> str:
        """Spell a column's heading so that a shell needs no quotation marks round it."""
        heading = self.table.headings[self.place(key)]
        return heading if re.fullmatch(r"[\w.]+", heading) else spellings(heading)[0]

    def place(self, key: str | int) -> int:
        return key if isinstance(key, int) else self.table.column(key)

    def label(self, key: str | int) -> str:
        """A column's heading and the unit under it, in lower case."""
        j = self.place(key)
        return plain(f"{self.table.headings[j]} {self.table.units[j]}".strip())

    def over(self, key: str | int) -> str:
        """The wider heading that spans a column, in lower case."""
        return plain(self.table.over[self.place(key)])

    def context(self, key: str | int) -> str:
        return f"{self.label(key)} {self.over(key)}".strip()

    def listed(self, positions: Iterable[int]) -> str:
        names = [shown(self.table.headings[j]) for j in positions if self.table.headings[j]]
        return ", ".join(names[:40]) + (f" and {len(names) - 40} more" if names[40:] else "")

    def use(self, key: str | int, role: str) -> list[Cell]:
        j = self.place(key)
        self.used.add(j)
        self.roles.append(f"{self.shown(j)} as {role}")
        return [row.cells[j] for row in self.table.rows]

    def numbers(self, key: str, role: str = "", dash: float | None = None) -> Array:
        """Read a column, and use it if a `role` is given. `dash` is what a dash means."""
        cells = self.use(key, role) if role else self.table.cells(key)
        if role:
            self.check_unit(key)
        if dash is not None and "" in cells:
            raise self.table.fault(
                cells.index(""), key, "the cell is empty. For none, write -."
            )
        values = np.array([dash if cell in DASHES else None for cell in cells], dtype=float)
        if len(filled := np.flatnonzero(np.isnan(values))):
            part = replace(self.table, rows=[self.table.rows[i] for i in filled])
            values[filled] = part.numbers([key])[key]
        beyond = np.isfinite(values) & (np.abs(values) > LARGEST)
        self.refuse(beyond, key, f"is beyond the limit of {LARGEST:g}.")
        return values / 1000 if BTU_PER_KWH.search(self.label(key)) else values

    def check_unit(self, key: str | int) -> None:
        where, label = f"{self.where}, column {self.shown(key)}", self.label(key)
        if over := self.table.over[self.place(key)]:
            where += f" under {shown(over)} (remove that, if it does not cover this column)"
        if key in ("b", "c1", "beta"):
            label = BTU_PER_KWH.sub("", label)  # which `numbers` turns into MBtu/MWh
        unit = OTHER_UNITS.search(f"{label} {self.over(key)}")
        if unit and not (key in ("pmin_share", "pmax_share", "loss") and unit[0][0] == "p"):
            raise ValueError(
                f"{where}: the unit {unit[0]!r} is not supported. Convert power to MW, money "
                "to whole currency, and angles to radians."
            )
        if not readings(label) and (TEN.search(label) or TIMES_TEN.search(self.context(key))):
            raise ValueError(
                f"{where}: its unit has a power of ten. Multiply it into the numbers."
            )

    def refuse(self, faults: ArrayLike, key: str, problem: str) -> None:
        """Raise for the first faulty cell of a column, whose text goes before `problem`."""
        if np.any(faults):
            i = int(np.argmax(faults))
            raise self.table.fault(i, key, f"{shown(self.table.cells(key)[i])} {problem}")

    def option(self, *more: str) -> str:
        """Write --columns with the user's choices so far, and `more`."""
        new = {part.partition("=")[0] for text in more for part in text.split(",")}
        old = [
            f"{role}={h if readings(h) else self.word(matching(h, self.table.headings)[0])}"
            for role, h in self.choices
            if role == "ignore" or role not in new
        ]
        return f"--columns {','.join([*old, *more])}"

    def spare(self) -> list[int]:
        """The file's columns that have not been used."""
        return [j for j in range(self.width) if j not in self.used]

    def has_numbers(self, j: int) -> bool:
        return any(row.cells[j] != "" and is_quantity(row.cells[j]) for row in self.all_rows)

    def missing(self, roles: Sequence[str]) -> ValueError:
        """Refuse a table that lacks these roles, with a guess at --columns."""
        known = {*ROLES.values(), *CURVES, *LIMITS, "unit", "number"}
        free = [j for j in self.spare() if self.table.keys[j] not in known]
        free = [j for j in free if self.has_numbers(j)]
        hits = {r: [j for j in free if re.search(HINTS[r], self.label(j))] for r in roles}
        if "linear" in roles:  # the units may show the whole curve
            by_unit = {
                term: [j for j in free if power_of(self.label(j)) == 2 - k]
                for k, term in enumerate(TERMS)
            }
            if by_unit["quadratic"] or (not hits["linear"] and len(free) >= len(roles) + 2):
                del hits["linear"]
                hits |= by_unit
        guesses = [
            f"{role}={self.word(js[0]) if len(js) == 1 else 'HEADING'}"
            if js or role != "pmin"
            else "pmin=0"
            for role, js in hits.items()
        ]
        words = {"pmin": "Pmin", "pmax": "Pmax", "linear": "the linear cost (b)"}
        others = f" Other columns of numbers: {self.listed(free)}." if free else ""
        return ValueError(
            f"{self.where}: no column was found for {' or '.join(words[r] for r in roles)}. "
            "Give its heading, or one number for all units. A guess, for you to check: "
            f"{self.option(*guesses)} (in Python, columns=...).{others}"
        )

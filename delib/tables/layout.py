"""Find the table in a file: its header, its row of units and its rows of data."""

from __future__ import annotations

import math
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, islice, pairwise, zip_longest
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from delib.tables.grids import MAX_CELLS, Cell, Grid, Row, Span, grids
from delib.tables.table import Table, shown
from delib.tables.values import DASHES, readings

Recogniser = Callable[[str], str | None]  # from a heading to the name of its column

HEAD = 100  # the header is sought in this many rows, not counting empty ones
RULE = re.compile(r"[-=_+:|─━ ]{4,}|```\w*")
REMARK = re.compile(r"[#%]+\s|(notes?|source)\b", re.IGNORECASE)
MARGINS = ("#", "%", "%%")  # what NumPy and MATLAB put before a header
TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average|σ)\b", re.IGNORECASE)
AMOUNT = re.compile(r"(?<![\w^{*−-])(?!1 ?/|10 ?(\^|\*\*))[0-9]")
BRACKETED = re.compile(r"[(\[][^)\]]*[)\]]")
UNIT = re.compile(
    r"^[(\[](?![\d.,]+[)\]]).*[)\]]$|[$€£%°]|\w\w/\w|\w/\w\w|m/s"
    r"|^([kmg]?w|p\.?u\.?|deg\w*|rad|dbm?|[hk]?pa|m?bar|torr|psi|[ckm]?m|s|min|[kmg]?hz|units?)$",
    re.IGNORECASE,
)


class Header(NamedTuple):
    row: Row
    keys: list[str | None]
    below: list[Row]  # the rest of the rows that were searched
    last: int  # the number of its last row, for it may have two

    def score(self) -> tuple[int, float, bool]:
        """Rank by columns recognised, then rows of the right length, then being cut at all."""
        fitted = placed(self.below, self.row)
        same = sum(len(row.cells) == len(self.keys) and not is_fused(row) for row in fitted)
        return len(set(self.keys) - {None}), same / max(len(fitted), 1), len(self.keys) > 1


def spellings(heading: str) -> tuple[str, str]:
    """Reduce a heading to its letters and digits, with and without what is in brackets."""
    text = unicodedata.normalize("NFKC", heading[:200]).casefold()
    text = re.sub(r"</?\w+>|\\(mathrm|text|rm)", "", text)
    bare = re.sub(r"[(\[].*[)\]]", "", text, flags=re.DOTALL)
    return re.sub(r"[\W_]", "", text), re.sub(r"[\W_]", "", bare)


def find_table(
    path: str | PathLike[str],
    recognise: Recogniser,
    expected: Sequence[str],
    *,
    sheet: str | None,
    max_rows: int,
    max_megabytes: int,
    enough: Callable[[set[str | None]], bool] = lambda keys: False,
) -> Table:
    """Find the table that has the most headings known to `recognise`.

    The header decides the separator and the sheet, so neither is guessed from the data.
    `expected` names the columns that a whole table has, and `enough` says whether some
    other set of columns would do.
    """
    path, recognise = Path(path).expanduser(), cache(recognise)
    found, first, evident, empty = [], None, False, set()
    for grid in grids(path, sheet, max_megabytes):
        if evident and grid.separator == " ":
            break  # the spaces are inside its cells
        start = list(islice(grid.rows, HEAD))
        head = [row for row in start if not is_rule(row)]
        grid.rows = chain(start, grid.rows)
        first = first or (head[0] if head else None)
        if grid.sheet and not head:
            empty.add(grid.sheet)
        best = max(headers(head, recognise), key=rank, default=None)
        plain = plain_header(head, recognise)
        evident |= bool(plain) and grid.separator in (",", ";")
        # One known word in several is more likely part of a title than a header.
        if not best or len(set(best.keys) - {None}) < (2 if len(expected) > 2 else 1):
            best = plain
        if best:
            found.append((grid, best))
    if not found:
        begins = f" Row {first.number} begins {shown(first.cells[0])}." if first else ""
        names = ", ".join(map(repr, expected))
        raise ValueError(
            f"{path}: no header was found.{begins} "
            f"Put a row above the numbers that names the columns: {names}."
        )
    filled = [pair for pair in found if pair[0].sheet and has_numbers(pair[1].below)]
    whole = [
        (grid, header)
        for grid, header in filled
        if enough(set(header.keys)) or set(expected) <= set(header.keys)
    ]
    if len(whole) > 1:
        rivals = [repr(grid.sheet) for grid, _ in whole]
        raise ValueError(
            f"{path}: sheets {' and '.join(rivals)} each hold such a table. "
            "Choose one with --sheet NAME (in Python, sheet=NAME)."
        )
    grid, header = max(whole or found, key=lambda pair: pair[1].score())
    place = f"{path}, sheet {grid.sheet!r}" if grid.sheet else str(path)
    grid.others = tuple(title for title in grid.others if title not in empty)
    rows, cells = [], 0
    for row in islice(grid.rows, max_rows + 2 * HEAD):
        cells += len(row.cells) if grid.separator != " " else 3 * len(header.keys)
        if cells > MAX_CELLS:
            raise ValueError(f"{place} has too many cells. Save the columns needed alone.")
        rows.append(row)
    table = assemble(place, grid, header, rows)
    if len(table.rows) > max_rows or next(grid.rows, None):
        raise ValueError(f"{place} has more than the limit of {max_rows:,} rows.")
    return table


def plain_header(head: list[Row], recognise: Recogniser) -> Header | None:
    """Find a header by its shape: three or more words, over full rows that hold numbers."""
    rows = [row for row in head if not is_remark(row, [])]
    i = next((i for i, row in enumerate(rows) if has_numbers([row])), 0)
    if i == 0:
        return None
    row = rows[i - 2] if i > 1 and is_units(rows[i - 1], []) else rows[i - 1]
    if sum(cell != "" for cell in row.cells) < 3 or row.spans:
        return None
    if any(len(other.cells) != len(row.cells) for other in rows[i:]):
        return None
    return Header(row, [recognise(str(cell)) for cell in row.cells], rows[i:], row.number)


def rank(header: Header) -> tuple[int, bool]:
    """Prefer more known headings, then a row with numbers right under it to a title."""
    return len(set(header.keys) - {None}), has_numbers(header.below[:1])


def headers(head: list[Row], recognise: Recogniser) -> Iterator[Header]:
    """Offer each row as the header: alone, and joined with the row under it."""
    for i, row in enumerate(head):
        below = head[i + 1 :]
        if row.spans:
            row = with_margin(phrases(row, recognise, below), below)
        keys = [recognise(str(cell)) for cell in row.cells]
        yield Header(row, keys, below, row.number)
        if below and is_upper_half(row, below[0]):
            texts, wide = [], ""
            for top, low in zip_longest(
                map(str, row.cells), map(str, below[0].cells), fillvalue=""
            ):
                # Ramp stands over both Up and Down, but a unit alone does not name a column.
                first = re.split(r"[\s(\[,_]", low)[0]
                wide = top or (wide if first and not UNIT.search(first) else "")
                texts.append(next(filter(recognise, (f"{wide} {low}", low, top)), low or top))
            joined = [recognise(text) for text in texts]
            if len(set(joined) - {None}) > len(set(keys) - {None}) > 0:
                yield Header(Row(row.number, list(texts)), joined, below[1:], below[0].number)


def is_upper_half(row: Row, under: Row) -> bool:
    """Could these two rows be one header? A title, or a setting with its value, cannot."""
    title = not any(row.cells[1:]) and not str(under.cells[0]).startswith(("(", "["))
    return not title and not row.spans and not has_numbers([row, under])


def phrases(row: Row, recognise: Recogniser, below: list[Row]) -> Row:
    """Join neighbouring words of aligned text where together they are a known heading.

    "unit name" stays two headings if single spaces part all, and each word has its column.
    """
    assert row.spans
    counted = all(len(other.cells) == len(row.cells) for other in below[:3])
    counted &= all(right[0] - left[1] == 1 for left, right in pairwise(row.spans))
    cells: list[Cell] = []
    spans: list[Span] = []
    start = 0
    while start < len(row.cells):
        stop = start + 1
        for end in range(start + 2, min(start + 4, len(row.cells)) + 1):
            words = [str(cell) for cell in row.cells[start:end]]
            if row.spans[end - 1][0] - row.spans[end - 2][1] > 1 or words[0] in MARGINS:
                break
            if recognise(" ".join(words)) and not (counted and all(map(recognise, words))):
                stop = end
        cells.append(" ".join(map(str, row.cells[start:stop])))
        spans.append((row.spans[start][0], row.spans[stop - 1][1]))
        start = stop
    return Row(row.number, cells, spans)


def with_margin(header: Row, below: list[Row]) -> Row:
    """Allow for a comment mark before a header, and for pandas's unnamed index."""
    assert header.spans
    width, indent = len(header.cells), header.spans[0][0]
    if (
        header.cells[0] in MARGINS
        and width > 1
        and all(len(row.cells) < width or row.cells[0] in MARGINS for row in below)
    ):
        return Row(header.number, header.cells[1:], header.spans[1:])
    if indent and all(
        row.spans
        and len(row.spans) == width + 1
        and row.spans[0][1] < min(indent, row.spans[1][0] - 1)
        for row in below
    ):
        return Row(header.number, ["", *header.cells], [(0, indent - 1), *header.spans])
    return header


def placed(rows: list[Row], header: Row) -> list[Row]:
    """Put the words of aligned rows under their headings, where counting cannot do it."""
    if not header.spans:
        return rows
    # Once names have spaces a count can be right by accident: "Unit 2", and then a hole.
    wordy = any(len(row.cells) > len(header.cells) for row in rows)
    return [
        by_position(row, header.spans) if wordy or len(row.cells) != len(header.cells) else row
        for row in rows
    ]


def by_position(row: Row, headings: list[Span]) -> Row:
    """Give each word to the nearest heading, unless the row is not really aligned.

    Words that share a heading are joined by two spaces, so they never pass for a number.
    """
    assert row.spans
    words: list[list[str]] = [[] for _ in headings]
    for cell, (start, end) in zip(row.cells, row.spans, strict=True):
        near = max(bisect_left(headings, (start, start)) - 1, 0)
        overlaps = [min(end, b) - max(start, a) for a, b in headings[near : near + 3]]
        if sum(overlap > 0 for overlap in overlaps) > 1:
            return row
        words[near + overlaps.index(max(overlaps))].append(str(cell))
    hole = any(right[0] - left[1] > 2 for left, right in pairwise(row.spans))
    if len(row.cells) >= len(headings) and not all(words) and not hole:
        return row
    return Row(row.number, ["  ".join(group) for group in words])


def assemble(place: str, grid: Grid, header: Header, rows: list[Row]) -> Table:
    width = len(header.keys)
    known = [j for j, key in enumerate(header.keys) if key]
    units = [""] * width
    notes = []
    before = [row for row in rows[:HEAD] if row.number <= header.last and not is_rule(row)]
    over = [""] * width if header.row.spans else spanning(before, header.row)
    rows = [r for r in rows if r.number > header.last and (not is_rule(r) or is_dashes(r))]
    if rows and rows[0].spans and rows[0].cells[0] in MARGINS and len(rows[0].cells) > 1:
        bare = Row(rows[0].number, rows[0].cells[1:], rows[0].spans[1:])
        rows[0] = bare if is_units(bare, known) else rows[0]
    skipped = [row for row in rows if is_remark(row, known)]
    rows = [row for row in rows if not is_remark(row, known)] if skipped else rows
    if rows and is_units(rows[0], known):
        row = rows.pop(0)
        if found := units_in(row, header.row, rows):
            notes.append(f"Took row {row.number} as units: {shown(text_of(row))}.")
            units = found
        else:
            skipped.append(row)
    if skipped := sorted(skipped + [row for row in rows if is_rule(row)]):
        notes.append(f"Ignored as remarks or dashes: {quoted(skipped)}.")
        rows = [row for row in rows if not is_rule(row)]
    rows = placed(rows, header.row)
    if grid.legacy:
        notes.append("Read as Windows-1252. If names look wrong, save the file as UTF-8.")
    if len(rows) > 1 and is_total(place, rows, known):
        notes.append(f"Ignored row {rows.pop().number}, which holds totals.")

    # A short row is harmless only if what it leaves out is text, such as a remark.
    numeric = [
        j for row in rows[:HEAD] for j, cell in enumerate(row.cells[:width]) if readings(cell)
    ]
    needed = width if grid.separator == " " else max([0, *numeric, *known]) + 1
    named = max(j for j, heading in enumerate(header.row.cells) if heading != "") + 1
    for row in rows if grid.separator else []:
        check_length(place, grid.separator, header.row, row, needed, named)
    headings = [" ".join(str(cell).split()) for cell in header.row.cells]
    headings[0] = re.sub(r"^%+ ?(?=\w)", "", headings[0])
    number, keys = header.row.number, header.keys
    table = Table(
        place, grid.separator, number, headings, keys, units, rows, notes, grid.others
    )
    table.over, table.remarks = over, skipped
    table.above = [row for row in before if row.number < number]
    return table


def units_in(row: Row, header: Row, below: list[Row]) -> list[str]:
    """Return the unit under each heading, or nothing if there is no telling whose is whose."""
    width, under = len(header.cells), placed([row], header)[0]
    if not row.spans or len(under.cells) == width:
        return [str(under.cell(j)) for j in range(width)]
    if BRACKETED.sub("", text_of(row)).strip():  # then a space may be inside a unit
        return []
    units = BRACKETED.findall(text_of(row))
    firsts = [other.cell(0) for other in below[:3]]
    named = firsts == ["1", "2", "3"][: len(firsts)] or not any(map(readings, firsts))
    if named and spellings(units[0])[0] not in ("", "no", "id", "name"):
        units = [""] * (len(units) < width) + units  # a column of names has none
    return units if len(units) == width else []


def spanning(rows: list[Row], header: Row) -> list[str]:
    """Return what stands over each heading, in the header's own rows and those just above.

    A cell reaches to the next that is filled, as a merged one does. A title is told from
    such a row by starting at the table's left edge, and having no gap. A cell there that would
    reach over more than three columns is a title too.
    """
    over = [""] * len(header.cells)
    named = [j for j, cell in enumerate(header.cells) if cell != ""]
    for k, row in enumerate(reversed(rows)):
        filled = [j for j, cell in enumerate(row.cells) if cell != ""]
        if row.number < header.number:
            title = filled[-1] - named[0] < len(filled) < len(named)
            if title or has_numbers([row]) or row.number < rows[-1].number - k:
                break
            if filled[0] <= named[0] and [*filled, len(over)][1] > named[0] + 3:
                del filled[0]
        for start, stop in pairwise([*filled, len(over)]):
            if row.cells[start] != header.cell(start):
                for j in range(start, min(stop, len(over))):
                    over[j] = f"{str(row.cells[start])[:200]} {over[j]}".strip()
    return over


def check_length(
    place: str, separator: str, header: Row, row: Row, needed: int, named: int
) -> None:
    """Refuse a row of a text file whose cells may have slipped into other columns."""
    where, width = f"{place}, row {row.number}", len(header.cells)
    for j, cell in enumerate(map(str, row.cells)):
        if "\n" in cell and cell.count(separator) >= width - 1:
            raise ValueError(
                f"{where}, column {shown(header.cell(j))}: a quotation mark is left open, "
                "and swallows the next row. Close or remove it."
            )
    surplus = row.cells[width:] + [cell for cell in row.cells[named:width] if readings(cell)]
    if any(surplus) and (len(row.cells) > width or separator == ","):
        extra, last = shown(max(surplus, key=bool)), shown(header.cells[named - 1])
        remedy = {
            ",": "Put quotation marks round any cell that holds a comma.",
            " ": "Put quotation marks round any cell that holds a space.",
        }.get(separator, "Give every column a heading.")
        raise ValueError(
            f"{where}: there are more cells than headings, with {extra} past column {last}. "
            + remedy
        )
    if len(row.cells) < needed:
        raise ValueError(
            f"{where}, column {shown(header.cells[len(row.cells)])}: the row ends before this "
            f"column, with {len(row.cells)} of {width} cells. Fill in the missing one."
        )


def text_of(row: Row) -> str:
    return " ".join(str(cell) for cell in row.cells if cell != "")


def quoted(rows: list[Row]) -> str:
    listed = ", ".join(f"row {row.number} ({shown(text_of(row))})" for row in rows[:5])
    return listed + (f" and {len(rows) - 5:,} more" if rows[5:] else "")


def has_numbers(rows: list[Row]) -> bool:
    return any(readings(cell) for row in rows for cell in row.cells)


def is_fused(row: Row) -> bool:
    """Does a cell of this aligned row hold two numbers, with one space between them?"""
    cells = [str(cell).split(" ") for cell in row.cells] if row.spans else []
    return any(len(words) > 1 and all(map(readings, words)) for words in cells)


def is_rule(row: Row) -> bool:
    """Is this a line drawn across the table, or a code fence?"""
    return bool(RULE.fullmatch("".join(map(str, row.cells))))


def is_dashes(row: Row) -> bool:
    """Is this a dash in each cell? That is no ruled line: it stands for missing values."""
    return len(row.cells) > 1 and set(row.cells) - {""} <= DASHES


def is_remark(row: Row, known: list[int]) -> bool:
    """Is this a comment or a footnote?

    A row that is mostly numbers never is. Nor is a unit called Source 2, whose row fills
    the known columns and has a number in one.
    """
    filled = [cell for cell in row.cells if cell != ""]
    if not filled or not REMARK.match(f"{filled[0]} ") or (filled[0] == "%" and not row.spans):
        return False
    cells = [row.cell(j) for j in known]
    if not row.spans and "" not in cells and any(map(readings, cells)):
        return False
    return 2 * sum(bool(readings(cell)) for cell in filled) < len(filled)


def is_units(row: Row, known: list[int]) -> bool:
    """Does this row name units? "10 MW" under a wanted heading is data, badly typed."""
    cells = [str(cell) for cell in row.cells]
    if has_numbers([row]) or any(AMOUNT.search(cells[j]) for j in known if j < len(cells)):
        return False
    dashed = len(cells) > 1 and DASHES & set(cells) and not any(map(AMOUNT.search, cells))
    return bool(dashed) or any(UNIT.search(cell) for cell in cells)


def is_total(place: str, rows: list[Row], known: list[int]) -> bool:
    """Is the last row labelled as a total or a mean, and do its numbers bear that out?

    A plant can be called Total Energies, so a longer label needs every number to agree.
    """
    *above, last = rows
    labels = [c for c in map(str, last.cells) if TOTAL.match(c) and c not in above[-1].cells]
    if not labels:
        return False
    count = len(above) if labels[0].lower().startswith(("mean", "average")) else 1
    agree = []
    for j in known:
        if j < len(last.cells) and (claimed := readings(last.cells[j])):
            column = [readings(row.cells[j]) for row in above if j < len(row.cells)]
            sums = {m: sum(cell.get(m, math.nan) for cell in column) / count for m in claimed}
            agree.append(any(math.isclose(claimed[m], sums[m], rel_tol=1e-3) for m in claimed))
    if not TOTAL.fullmatch(labels[0].rstrip(":. ")):
        return bool(agree) and all(agree)
    if agree and not any(agree):
        raise ValueError(
            f"{place}, row {last.number}: it is labelled {shown(labels[0])}, but does not sum "
            "up the rows above. Remove the row, or rename it."
        )
    return True

"""A class list or a site's gradebook: read, and written back with only the grades changed."""

import contextlib
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from delib.classroom.names import likeness, squash, words
from delib.support.text import WINDOWS_1252

MAX_BYTES = 20 * 2**20
HEADINGS = {  # as `squash` leaves them
    "name": "name|fullname|student|studentname|students|learner",
    "first": "first(name)?|givennames?|forenames?",
    "last": "last(name)?|surname|familyname",
    "id": "(student|user|sisuser|orgdefined)?id(number)?|student(number|no)|identifier",
    "login": "(github)?(username|login)|user|sisloginid",
    "address": "(student)?email(address)?",
    "group": "groupe?|gruppe|grupp?o|groep",
}
GRADE_COLUMNS = {
    "Canvas": r"(?P<title>.*) \(\d+\)",
    "Blackboard": r"(?P<title>.*)\[Total Pts: (?P<most>[\d.,]+) .*\] ?\|\d+",
    "Brightspace": r"(?P<title>.*) Points Grade( <Numeric MaxPoints:(?P<most>[\d.,]+).*>)?",
    "Moodle": r"(?i)grade",
    "": r"(?i)grade|mark|score|points|assignment: (?P<title>.*) \(real\)",
}
WAITING = re.compile(r"(?i)-?|needs (grading|marking).*|in progress")
FORMULA = re.compile(r"\s*([=@]|[-+](?![\d.,%\s]*$))")
TEACHERS = re.compile(r"(?i)feedback|notes")


@dataclass(frozen=True)
class Person:
    """A student's row in the sheet."""

    row: int
    name: str
    site_id: str  # the number in the names of their files, if the sheet is from that site
    names: tuple[str, ...]
    handles: tuple[str, ...]  # usernames, addresses and numbers
    usernames: tuple[str, ...]
    group: str


class Roster:
    """The sheet in `path`. Grades go in `column`, or in the one titled `assignment`."""

    def __init__(self, path: Path, assignment: str, column: str | None = None) -> None:
        self.path = path
        self._parse(self._decode())
        self.site = self._site()
        self.github = "githubusername" in self.squashed
        self.column = self._column(assignment, column)
        self.most = self._most()
        self.people = list(self._people())
        if not self.people:
            raise ValueError(f"{path} lists no students.")
        names = Counter(likeness(person.name) for person in self.people)
        self.namesakes = {name for name, count in names.items() if count > 1}

    @property
    def heading(self) -> str:
        return self._cell(self.top, self.column)

    def grade(self, person: Person) -> str:
        """What the sheet already has for a student, if it is more than a placeholder."""
        cell = self._cell(person.row, self.column)
        return "" if WAITING.fullmatch(cell) else cell

    def filled(self, grades: dict[Person, float]) -> bytes:
        """The sheet, in its own encoding and dialect, with these grades."""
        # A site reads the teacher's own comments back, so those must stay as they are.
        own = [k for k, x in enumerate(self.rows[self.top]) if TEACHERS.search(x)]
        rows = [
            [f"'{x}" if FORMULA.match(x) and k not in own else x for k, x in enumerate(row)]
            for row in self.rows
        ]
        for person, grade in grades.items():
            row = rows[person.row]
            row += [""] * (self.column + 1 - len(row))
            row[self.column] = f"{grade:.2f}".rstrip("0").rstrip(".").replace(".", self.point)
        text = io.StringIO()
        csv.writer(
            text,
            delimiter=self.delimiter,
            lineterminator=self.ending,
            quoting=csv.QUOTE_ALL if self.quoted else csv.QUOTE_MINIMAL,
        ).writerows(rows)
        return self.bom + text.getvalue().encode(self.encoding, "surrogateescape")

    def _decode(self) -> str:
        """The file's text. Bytes of an unknown code page are carried through as they are."""
        if not self.path.is_file():
            raise ValueError(f"There is no file {self.path}. Name the roster, a CSV file.")
        if self.path.stat().st_size > MAX_BYTES:
            raise ValueError(f"{self.path} is too large for a roster. Is it the right file?")
        content = self.path.read_bytes()
        self.bom, self.encoding = b"", "utf-8"
        for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
            if content.startswith(bom := "\ufeff".encode(encoding)):
                self.bom, self.encoding = bom, encoding
        with contextlib.suppress(UnicodeDecodeError):
            text = content[len(self.bom) :].decode(self.encoding, "surrogateescape")
            if "\0" not in text and not text.startswith(("%PDF", "<")):
                return text
        raise ValueError(f"{self.path} is not a text table. Export or save it as CSV UTF-8.")

    def _parse(self, text: str) -> None:
        """Find the delimiter and the row of headings, `top`."""
        csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))  # Moodle's online text
        tables = {
            x: list(csv.reader(io.StringIO(text, newline=""), delimiter=x)) for x in ",;\t|"
        }
        starts = [(x, k) for x, rows in tables.items() for k in range(min(10, len(rows)))]
        headed = [(x, k) for x, k in starts if _heading_score(tables[x][k])[0]]
        self.delimiter, self.top = max(
            headed or starts,
            key=lambda at: _heading_score(tables[at[0]][at[1]]),
            default=(",", 0),
        )
        self.rows = tables[self.delimiter]
        if not headed and not self._numbered():
            self._take_as_list()
        self.kinds = [_kind(cell) for cell in self.rows[self.top]]
        self.squashed = [squash(cell) for cell in self.rows[self.top]]

        self.ending = "\r\n" if "\r" in text.partition("\n")[0] else "\n"
        self.quoted = text.startswith('"') and text.count('"') >= 2 * sum(map(len, self.rows))
        cells = (cell for row in self.rows[self.top + 1 :] for cell in row)
        points = Counter(m[1] for cell in cells if (m := re.fullmatch(r"\d+([.,])\d\d?", cell)))
        self.point = max(",." if self.delimiter == ";" else ".,", key=lambda x: points[x])

    def _take_as_list(self) -> None:
        """Without headings, each line is a student, such as `A, Student`."""
        if any(sum(map(bool, row)) > 2 for row in self.rows):
            raise ValueError(
                f"{self.path} has no heading that says who the students are. "
                "Call one of its columns Name, Username, Email or ID."
            )
        lines = [self.delimiter.join(filter(None, row)).strip() for row in self.rows]
        self.rows = [["name"], *([line] for line in lines if line)]
        self.delimiter, self.top = ",", 0

    def _numbered(self) -> bool:
        """Whether the rows start as Moodle's do, with `Participant 7` in some language."""
        rows = [row for row in self.rows[self.top + 1 :] if any(row)]
        starts = {re.sub(r"\d+$", "#", row[0].strip()) for row in rows}
        wide = bool(rows) and len(self.rows[self.top]) >= 6
        return wide and len(starts) == 1 and bool(re.fullmatch(r"\D{3,}#", starts.pop()))

    def _site(self) -> str:
        headings = set(self.squashed)
        if {"id", "section"} <= headings and {"student", "sisloginid", "sisuserid"} & headings:
            return "Canvas"
        if "endoflineindicator" in headings:
            return "Brightspace"
        if any(re.match(GRADE_COLUMNS["Blackboard"], x) for x in self.rows[self.top]):
            return "Blackboard"
        if {"identifier", "grade"} <= headings and {"maximumgrade", "scale"} & headings:
            return "Moodle"
        if not self._numbered() or {"name", "first", "last"} & set(self.kinds):
            return ""
        # Moodle's in another language, where a heading such as ID may be the same as ours.
        rows = [k for k in range(self.top + 1, len(self.rows)) if any(self.rows[k])]
        columns = ({self._cell(k, x) for k in rows} for x in range(len(self.kinds)))
        maximum = any(len(x) == 1 and re.fullmatch(r"\d+[.,]\d\d", min(x)) for x in columns)
        return "Moodle" if maximum or not any(self.kinds) else ""

    def _place(self, heading: str, otherwise: int) -> int:
        """The column with this English heading, or else where the site puts it."""
        return self.squashed.index(heading) if heading in self.squashed else otherwise

    def _column(self, assignment: str, wanted: str | None) -> int:
        headings = {k: self._cell(self.top, k) for k, kind in enumerate(self.kinds) if not kind}
        pattern = GRADE_COLUMNS[self.site]
        offered = {
            k: match.groupdict().get("title")
            for k, heading in headings.items()
            if (match := re.fullmatch(pattern, heading))
            and "read only" not in self._possible(k)
        }
        if wanted:
            fits = [k for k in headings if headings[k].casefold() == wanted.strip().casefold()]
            within = rf"(?i)(?<!\w){re.escape(wanted.strip())}(?!\w)"
            fits = fits or [k for k in offered or headings if re.search(within, headings[k])]
        elif list(offered.values()) == [None]:  # such as Grade
            fits = list(offered)
        else:
            titles = [_terms(assignment), _terms(assignment.lstrip("0123456789"))]
            titled = offered if self.site else headings | offered
            fits = [k for k, title in titled.items() if title and _terms(title) in titles]
        if len(fits) == 1:
            return fits[0]
        if not (self.site or fits or offered):
            width = max(map(len, self.rows[self.top :]))
            for row in self.rows[self.top :]:
                row += [""] * (width + 1 - len(row)) if row else []
            self.rows[self.top][width] = wanted or "grade"
            return width
        choices = ", ".join(repr(headings[k]) for k in fits or offered or headings)
        raise ValueError(
            f"Which column of {self.path} is for this assignment? "
            f"Give --column its heading, or a part of it: {choices or 'there is none yet'}."
        )

    def _possible(self, column: int) -> str:
        """A column's cell in Canvas's row of Points Possible."""
        for row in range(self.top + 1, min(self.top + 4, len(self.rows))):
            if "pointspossible" in map(squash, self.rows[row]):
                return self._cell(row, column)
        return ""

    def _most(self) -> float | None:
        """What the site thinks that the assignment is out of."""
        text = self._possible(self.column)
        if self.site == "Moodle":
            rows = range(self.top + 1, len(self.rows))
            column = self._place("maximumgrade", self.column + 1)
            text = next(filter(None, (self._cell(k, column) for k in rows)), "")
            if text and number(text) is None:
                raise ValueError(
                    f"{self.path} has no number for the maximum grade. In Moodle, set "
                    "the assignment's grade type to Point, and download the worksheet again."
                )
        elif match := re.fullmatch(GRADE_COLUMNS[self.site], self.heading):
            text = match.groupdict().get("most") or text
        return (number(text) or None) if text else None

    def _people(self) -> Iterator[Person]:
        for row in range(self.top + 1, len(self.rows)):
            cells: dict[str, list[str]] = {kind: [] for kind in HEADINGS}
            for k, kind in enumerate(self.kinds):
                if kind and (cell := self._cell(row, k).lstrip("#")):
                    cells[kind].append(cell)
            site_id = next(iter(cells["id"]), "")
            if self.site == "Moodle":
                participant = self._cell(row, self._place("identifier", 0))
                site_id = re.sub(r"^\D*", "", participant)
                cells["id"] = [participant] if site_id else []
                if "identifier" not in self.squashed and self.column > 2:  # another language
                    cells["name"] = [self._cell(row, 1)]
            names = cells["name"] or list(
                filter(None, [" ".join(cells["first"] + cells["last"])])
            )
            handles = cells["login"] + cells["address"] + cells["id"]
            if names != ["Points Possible"] and (shown := names + handles):
                group = next(iter(cells["group"]), "")
                yield Person(
                    row,
                    shown[0],
                    site_id,
                    tuple(names),
                    tuple(handles),
                    tuple(cells["login"]),
                    group,
                )

    def _cell(self, row: int, column: int) -> str:
        cell = self.rows[row][column] if column < len(self.rows[row]) else ""
        return " ".join(unicodedata.normalize("NFC", cell.translate(WINDOWS_1252)).split())


def number(text: str) -> float | None:
    """Read a grade with a decimal point or comma. Return None for `EX` and the like."""
    if not re.fullmatch(r"\d+([.,]\d{3})*([.,]\d+)?", text):
        return None
    return float(re.sub(r"[.,](?=.*[.,])|,(?=000$)", "", text).replace(",", "."))


def _terms(title: str) -> list[str]:
    """The words and numbers of a title: `Week 1` is `week1`, but `Week 1.1` not `week11`."""
    return re.findall(r"\d+|[^\d ]+", " ".join(words(title)))


def _kind(heading: str) -> str:
    squashed = squash(heading[:100])
    return next((kind for kind, x in HEADINGS.items() if re.fullmatch(x, squashed)), "")


def _heading_score(row: list[str]) -> tuple[int, int]:
    return sum(_kind(cell) not in ("", "group") for cell in row), len(row)

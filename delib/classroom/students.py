"""Who is who from one run to the next, as a grading folder's students.json records it."""

import json
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from delib.classroom.names import likeness, turns
from delib.classroom.sites import is_anonymous
from delib.classroom.submissions import Submission
from delib.support.text import replace_text

RESERVED = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)\d")  # no file has these names on Windows


@dataclass
class Student:
    """What is known of a student besides their marks. Format 1 ended at `flags`."""

    id: str  # names their files, and them in nbgrader
    name: str
    site_id: str
    file: str = ""
    digest: str = ""  # of everything that the automatic scores depend on
    master_digest: str = ""
    page_digest: str = ""
    timeout: float = 0  # the limit on a cell, if any cell was stopped
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    site: str = ""
    keys: list[str] = field(default_factory=list)
    source: str = ""  # the download that the graded work came from
    when: str = ""  # the site's date or number for that work, or for what it overruled
    attempts: int = 1
    upload: str = ""  # the site's part of the name of the graded file
    work: list[str] = field(default_factory=list)  # digests of the files, and of the answers
    superseded: list[str] = field(default_factory=list)  # the same, of earlier work
    doubts: list[str] = field(default_factory=list)  # guessed in reading the last download
    guesses: list[str] = field(default_factory=list)  # guessed in joining it to earlier ones
    unsure: bool = False  # the name was flagged, so the teacher may change it
    joined: str = ""  # the id of the student whose other attempt this row turned out to be
    aliases: list[str] = field(default_factory=list)  # their names in work that no site named
    gone: str = ""  # why the row may no longer be a student's

    def owns(self, submission: Submission) -> bool:
        """Whether a submission has this student's key, or else their name and id."""
        name = (submission.name, submission.site_id)
        if name == (self.name, self.site_id) or (name[0] in self.aliases and not name[1]):
            return True
        # The members of a Canvas group share the key of their upload.
        two_users = (
            self.site == submission.site == "Canvas"
            and self.site_id != submission.site_id
            and is_anonymous(*name) == is_anonymous(self.name, self.site_id)
        )
        return not two_users and not submission.keys.isdisjoint(self.keys)

    def take(self, submission: Submission, by: str) -> None:
        """Flag the guess that a submission under another name is this student's."""
        guess = f"took {_title(submission)} for {_title(self)}, by {by}"
        self.guesses += [guess] if guess not in self.guesses else []


class Register:
    """The students of a grading folder, and digests of what was last written for them."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "students.json"
        try:
            saved = json.loads(self.path.read_bytes()) if self.path.exists() else {}
            self.everyone = [Student(**fields) for fields in saved.get("students", ())]
        except (ValueError, TypeError, AttributeError) as error:
            raise ValueError(
                f"{self.path} is damaged, or is from a later version of delib ({error}). "
                "Restore it from a backup, or update delib."
            ) from None
        self.assignment: str = saved.get("assignment", "")
        self.master_digest: str = saved.get("master_digest", "")
        self.written: dict[str, str] = saved.get("written", {})
        if "table_digest" in saved:
            self.written["table"] = saved["table_digest"]

    @property
    def students(self) -> list[Student]:
        """Those who have a row, in order of name."""
        own = (student for student in self.everyone if not student.joined)
        return sorted(own, key=lambda student: (student.name.casefold(), student.site_id))

    def save(self) -> None:
        """Write the file whole or not at all, so that an interrupted run can resume."""
        state = {
            "format": 2,
            "assignment": self.assignment,
            "master_digest": self.master_digest,
            "written": self.written,
            "students": [vars(student) for student in self.everyone],
        }
        replace_text(self.path, json.dumps(state, indent=1))

    def identify(
        self,
        submissions: list[Submission],
        settled: dict[int, Student],
        namesakes: Collection[str] = (),
    ) -> list[Student]:
        """Find or enrol each submission's student. Some are `settled`, by their position.

        `namesakes` are names that the class has twice, which a guess must not go by.
        """
        found = dict(settled)
        taken = {student.id for student in found.values()}
        index = defaultdict(list)
        for student in self.students:
            for clue in _clues(student):
                index[clue].append(student)
        for kind in ("key", "name", "like"):
            claims = defaultdict(list)
            for k, submission in enumerate(submissions):
                fits = {
                    student.id: student
                    for clue in _clues(submission)
                    for student in (index[clue] if clue[0] == kind and k not in found else ())
                    if student.id not in taken
                    and (
                        not _told_apart(student, submission)
                        and likeness(student.name) not in namesakes
                        if kind == "like"
                        else student.owns(submission)
                    )
                }
                for student in fits.values():
                    if len(fits) == 1 or kind != "like":
                        claims[student.id].append((k, student))
            for (k, student), *rivals in claims.values():
                if k in found or (rivals and kind == "like"):
                    continue
                found[k] = student
                taken.add(student.id)
                if kind == "like":
                    student.take(submissions[k], "the name")

        ids = {student.id.casefold() for student in self.everyone}
        for k, submission in enumerate(submissions):
            if k not in found:
                found[k] = Student(new_id(submission, ids), submission.name, submission.site_id)
                self.everyone.append(found[k])
            student = found[k]
            student.gone = ""
            # Work that came by email, or from before names were revealed, says less of them.
            named = submission.site_id and not is_anonymous(submission.name, submission.site_id)
            if named or (k in settled and not student.site):
                student.name, student.site_id = submission.name, submission.site_id
            student.site = submission.site or student.site
            student.keys = sorted({*student.keys, *submission.keys})
        return [found[k] for k in range(len(submissions))]

    def look_alikes(self, present: Collection[str]) -> dict[str, str]:
        """Flags for the rows that may be one student's, by id. Those `present` came at once."""
        groups = defaultdict(list)
        for student in self.students:
            for form in sorted({likeness(student.name), *turns(student.name)}):
                groups[form].append(student)
            if student.site == "Blackboard" and "_" in student.name:  # format 1 cut it short
                groups[likeness(student.name.rpartition("_")[2])].append(student)
        flags = {}
        for group in groups.values():
            for student in group:
                others = [
                    x
                    for x in group
                    if x is not student
                    and not _told_apart(x, student, x.id in present and student.id in present)
                ]
                if others:
                    flags[student.id] = f"may be the same student as {_title(others[0])}"
        return flags


def _clues(who: Student | Submission) -> list[tuple[str, ...]]:
    keys = [("key", key) for key in who.keys]
    aliases = [("name", alias, "") for alias in getattr(who, "aliases", ())]
    return [*keys, *aliases, ("name", who.name, who.site_id), ("like", who.name.casefold())]


def _told_apart(one: Student, other: Student | Submission, together: bool = False) -> bool:
    """Whether a site says that these are two people. Brightspace's ids are not documented."""
    if "Brightspace" in (one.site, other.site):
        return isinstance(other, Submission) and bool(one.site_id and other.site_id)
    if one.site == other.site == "Moodle" and isinstance(other, Student):
        return together or one.source == other.source  # each assignment has its own numbers
    return bool((one.site or one.site_id) and (other.site or other.site_id))


def _title(who: Student | Submission) -> str:
    return f"{who.name} ({who.site_id})" if who.site_id else who.name


def new_id(who: Student | Submission, ids: set[str]) -> str:
    """Make an id that no other student has on any file system, and add it to `ids`."""
    parts = re.findall(r"\w+", f"{who.name[:50]} {who.site_id[:20]}")
    new = stem = "-".join(parts) or "student"
    number = 1
    while new.casefold() in ids or RESERVED.fullmatch(new):
        number += 1
        new = f"{stem}-{number}"
    ids.add(new.casefold())
    return new

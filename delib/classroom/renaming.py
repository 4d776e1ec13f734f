"""Rows whose student now comes under another name. A row keeps its id, and so its marks.

The teacher has renamed a file, or work has come by email, or the grading folder is of format 1.
That cut Blackboard's usernames short, and made a student of each Brightspace attempt, of each
anonymous Canvas file, and of each notebook in a lone folder.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import cache
from pathlib import Path

from delib.classroom.choosing import answers_in
from delib.classroom.gradebook import Course
from delib.classroom.matching import match_each
from delib.classroom.names import likeness
from delib.classroom.roster import Roster
from delib.classroom.sites import read_label
from delib.classroom.students import Student
from delib.classroom.submissions import Submission, stem

OLD_BLACKBOARD = re.compile(r".+?_(?P<name>[^_]+)_attempt_\d{4}(?:-\d\d){5}_?.+")
OLD_CANVAS = re.compile(r"(?P<name>[^_]+)_(?:(?i:late)_)?(?P<id>\d+)_\d{4,}_.+")

Holds = Callable[[int, Student], bool]  # whether that submission has the work in that row


def follow(
    course: Course, submissions: list[Submission], source: Path, drop: Collection[str]
) -> dict[int, Student]:
    """Give such rows to their students, and return them by the position of the submission.

    A row that may no longer be anybody's is flagged, and goes once its id is in `drop`.
    """
    _revive(course, submissions)
    students = course.register.students
    answers = cache(lambda k: answers_in(course.master, submissions[k]))

    def holds(k: int, student: Student) -> bool:
        return bool(student.work) and student.work[-1] in answers(k)

    absent = [x for x in students if not any(map(x.owns, submissions))]
    retired = [x for x in course.register.everyone if x.joined]
    if wrong := set(drop) - {student.id for student in absent + retired}:
        raise ValueError(
            f"--drop takes a row whose work is not among these submissions, and {min(wrong)} "
            "is not one. Remove its file first, and name it as its feedback page is named."
        )
    new = [k for k, x in enumerate(submissions) if not any(s.owns(x) for s in students)]
    alike = Counter(student.work[-1] for student in students if student.work)

    rows = defaultdict(list)
    old = [student for student in students if not student.source]
    for k, student in _from_format_1(course, old, submissions, holds):
        rows[k].append(student)
    placed = {student.id for found in rows.values() for student in found}
    for student in (x for x in absent if x.id not in placed and not x.joined):
        was, dropped = Path(student.source), student.id in drop
        left = was.is_relative_to(source)
        stray = not (student.file or student.site)
        flagged = (student.unsure or stray) and (left or source.is_relative_to(was))
        if flagged and stray and not course.by_hand(student):
            course.retire(student, student)  # the teacher has taken the file away
            continue
        among = range(len(submissions)) if flagged or dropped else new
        holders = [k for k in among if holds(k, student)]
        if len(holders) == 1 and (flagged or dropped):
            rows[holders[0]].append(student)
            if dropped:
                student.site = student.upload = student.when = ""
                student.keys, student.aliases = [], []
            elif not student.site:
                student.guesses = _marks_moved(course, student)
        elif dropped:
            course.retire(student, student)
        elif len(holders) == 1 and alike[student.work[-1]] == 1:
            student.gone = f"the same work has now come as {submissions[holders[0]].name}"
        elif left:
            student.gone = student.gone or f"its file is no longer in {source.name}"

    settled = {}
    for k, found in rows.items():
        found.sort(key=lambda s: (bool(course.by_hand(s)), bool(s.file), s.when))
        own = [s for s in students if s.source and s not in found and s.owns(submissions[k])]
        takes_marks = (
            found[-1].id in drop
            and course.by_hand(found[-1])
            and not any(map(course.by_hand, own))
        )
        settled[k], *others = found[::-1] + own[:1] if takes_marks else own[:1] + found[::-1]
        for other in others:
            course.retire(other, settled[k])
    return settled


def _revive(course: Course, submissions: list[Submission]) -> None:
    """Bring back a dropped row, with the teacher's marks, if its work has returned."""
    students = course.register.students
    for student in course.register.everyone:
        if student.joined == student.id and course.by_hand(student):
            theirs = [x for x in submissions if student.owns(x)]
            if theirs and not any(row.owns(x) for row in students for x in theirs):
                student.joined = ""


def join(
    course: Course,
    submissions: list[Submission],
    roster: Roster | None,
    settled: dict[int, Student],
) -> None:
    """Settle work that came by email on the row of the student's other work, or the reverse."""
    students = course.register.students
    comers = [
        Student(f"#{k}", x.name, x.site_id, site=x.site) for k, x in enumerate(submissions)
    ]
    matched = match_each(roster, students + comers)[0] if roster else {}
    rows = [
        settled.get(k) or next((student for student in students if student.owns(x)), None)
        for k, x in enumerate(submissions)
    ]
    taken = {row.id for row in rows if row}
    for k, (submission, row) in enumerate(zip(submissions, rows, strict=True)):
        if row and (row.site or submission.site):
            continue
        people = matched.get(f"#{k}", [])
        by_name = row and not (roster and likeness(submission.name) in roster.namesakes)
        same = [
            student
            for student in students
            if student is not row and not (student.site and submission.site)
            if (len(people) == 1 and matched.get(student.id) == people)
            or (by_name and student.name.casefold() == submission.name.casefold())
        ]
        if len(same) != 1 or same[0].id in taken or (row and not same[0].site):
            continue
        settled[k] = student = same[0]
        taken.add(student.id)
        student.take(submission, "the roster" if people else "the name")
        student.aliases += [x.name for x in (student, submission) if not x.site]
        if row:
            course.retire(row, student)


def _from_format_1(
    course: Course, old: list[Student], submissions: list[Submission], holds: Holds
) -> Iterator[tuple[int, Student]]:
    once_called = defaultdict(list)
    for k, submission in enumerate(submissions if old else ()):
        for name in _old_names(submission):
            once_called[name].append(k)
    by_key = {key: k for k, submission in enumerate(submissions) for key in submission.keys}
    for student in old:
        student.work = student.work or course.answers(student)
        label = read_label(student.name) or read_label(f"{student.name}.ipynb")
        if label and label.key in by_key and not student.site_id:
            student.when = label.when
            yield by_key[label.key], student
            continue
        candidates = once_called[student.name, student.site_id]
        same = [k for k in candidates if student.owns(submissions[k])]
        others = [k for k in candidates if k not in same]
        if others and student.work:
            found = [k for k in same + others if holds(k, student)] or same
        else:
            found = same or (others if len(others) == 1 else [])
        if found:
            student.guesses += [] if found[0] in same else _marks_moved(course, student)
            yield found[0], student
        elif student.name == "index" and not student.file and not course.by_hand(student):
            course.retire(student, student)  # Brightspace's table of contents


def _marks_moved(course: Course, student: Student) -> list[str]:
    flag = f"has the marks that you gave to this work under the name {student.name}"
    return [flag] if course.by_hand(student) else []


def _old_names(submission: Submission) -> set[tuple[str, str]]:
    """Every name and id under which format 1 may have put one of these files."""
    names = {(submission.name, submission.site_id)}
    for attempt in submission.attempts:
        for file in attempt.files.values():
            for part in file.path.parts:
                if match := OLD_BLACKBOARD.fullmatch(part) or OLD_CANVAS.fullmatch(part):
                    names.add((match["name"], match.groupdict().get("id", "")))
                names |= {(part, ""), (stem(part), "")}
    return names

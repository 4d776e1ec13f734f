"""What a run hands to the teacher: the table, the feedback, and the roster with its grades."""

import io
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

from nbformat import v4
from tqdm import tqdm

from delib.classroom.choosing import digest
from delib.classroom.feedback import UNMARKED, page
from delib.classroom.gradebook import Course, Mark, unused
from delib.classroom.matching import match
from delib.classroom.roster import Person, Roster, number
from delib.classroom.sites import moodle_prefix, read_label
from delib.classroom.students import Student, new_id
from delib.support.export import write_csv


@dataclass
class Report:
    """What a run did, for the command to tell the teacher."""

    out: Path
    students: int = 0
    run: int = 0
    unmarked: int = 0
    flagged: list[tuple[str, str]] = field(default_factory=list)
    set_aside: list[Path] = field(default_factory=list)
    replaced: list[str] = field(default_factory=list)  # whose work --replace overruled
    roster: list[str] = field(default_factory=list)  # sentences

    @property
    def feedback(self) -> Path:
        return self.beside("-feedback")

    @property
    def archive(self) -> Path:
        return self.beside("-feedback.zip")

    def beside(self, ending: str) -> Path:
        return self.out.with_name(self.out.stem + ending)


@dataclass
class Row:
    """A student's line in the table. `people` are the rows of the roster that get the grade."""

    student: Student
    marks: dict[str, Mark]
    flags: list[str]
    page: Path
    people: list[Person] = field(default_factory=list)

    @property
    def scores(self) -> list[float]:
        return [mark.score for mark in self.marks.values() if mark.score is not None]


def publish(
    course: Course,
    present: dict[str, list[str]],
    roster: Roster | None,
    report: Report,
    bar: tqdm,
) -> None:
    """Write it all from the gradebook. `present` has this run's students, with flags."""
    register, students = course.register, course.register.students
    report.feedback.mkdir(exist_ok=True)
    bar.set_description("Writing feedback", refresh=False)
    bar.reset(len(students))
    alike = register.look_alikes(present)
    rows = []
    for student in students:
        student.unsure = bool(student.doubts) or student.id in alike
        rows.append(row := _row(course, student, report))
        row.flags += present.get(student.id, [])
        row.flags += [alike[student.id]] if student.id in alike else []
        bar.update()
    for former in (student for student in register.everyone if student.joined):
        path = report.feedback / f"{former.id}.html"
        if path.exists() and _digest(path) == former.page_digest:
            path.unlink()
        for row in (row for row in rows if row.student.id == former.joined):
            own = course.by_hand(row.student)
            if entered := ", ".join(x for x in course.by_hand(former) if x not in own):
                row.flags.append(
                    f"you also gave {entered} to {former.name}, which does not count"
                )

    missing = []
    if roster:
        missing = _fill(course, rows, roster, report)
    elif stale := [x for x in map(report.beside, ("-import.csv", "-import.txt")) if x.exists()]:
        report.roster.append(f"{stale[0]} is from an earlier run. Give --roster to renew it.")
    _table(course, rows, missing, set(present), report)
    _keep_if_edited(report.archive, register.written.get("archive"), report)
    with zipfile.ZipFile(report.archive, "w") as archive:
        ids = {student.id.casefold() for student in register.everyone}
        for row in rows:
            # A row keeps its id when it changes hands, but a page must not bear another's name.
            name = row.student.id
            if not f"{name}-".startswith(f"{new_id(row.student, set())}-"):
                name = new_id(row.student, ids)
            for upload, content in _uploads(row, f"{name}.html", roster).items():
                archive.writestr(zipfile.ZipInfo(upload), content, zipfile.ZIP_DEFLATED, 1)
    register.written["archive"] = _digest(report.archive)


def _row(course: Course, student: Student, report: Report) -> Row:
    """Write a student's page, and gather their marks and flags."""
    marks, comments = course.marks(student)
    notebook = course.notebook(student) if student.file else None
    path = report.feedback / f"{student.id}.html"
    content = page(course.master, student, notebook, marks, comments).encode()
    _keep_if_edited(path, student.page_digest, report)
    path.write_bytes(content)
    student.page_digest = digest({"": content})

    flags = student.doubts + student.guesses + student.flags
    if stale := [name for name, mark in marks.items() if mark.stale]:
        flags.append(f"the work or its points changed after you marked {', '.join(stale)}")
    if student.gone:
        flags.append(f"{student.gone} (--drop {student.id} removes this row)")
    if not student.master_digest:
        flags.append("its grading was interrupted")
    elif student.master_digest != course.register.master_digest:
        flags.append("graded before the master changed")
    return Row(student, marks, flags, path)


def _fill(course: Course, rows: list[Row], roster: Roster, report: Report) -> list[Person]:
    """Write the roster with the grades that are complete. Return those with no submission."""
    matched, flags = match(roster, [row.student for row in rows])
    out_of = sum(course.master.points.values())
    scale = roster.most / out_of if roster.most and out_of else 1
    grades = {}
    for row in rows:
        row.people = matched.get(row.student.id, [])
        if row.student.id in flags:
            row.flags.append(flags[row.student.id])
            row.student.unsure = True
        if any(mark.score is None or mark.stale for mark in row.marks.values()):
            continue
        grade = round(sum(row.scores) * scale, 2)
        for person in row.people:
            before = roster.grade(person)
            if before and number(before) is None:
                row.flags.append(f"the roster has {before}, which stays instead of {grade:g}")
                continue
            if before and number(before) != grade:
                row.flags.append(f"{grade:g} replaces the {before} that the roster had")
            if roster.site == "Moodle" and grade > (roster.most or grade):
                row.flags.append("Moodle skips a grade that is above the maximum")
            grades[person] = grade

    path = report.beside("-import.txt" if roster.delimiter == "\t" else "-import.csv")
    _keep_if_edited(path, course.register.written.get(path.suffix), report)
    path.write_bytes(roster.filled(grades))
    course.register.written[path.suffix] = _digest(path)

    with_work = {person for row in rows for person in row.people}
    missing = [person for person in roster.people if person not in with_work]
    report.roster.append(
        f"Wrote {path} with {len(grades)} grade(s) under {roster.heading!r}. "
        f"Of the {len(roster.people)} in the roster, {len(missing)} have no submission, "
        f"and {len(with_work) - len(grades)} wait for you."
    )
    if not roster.most:
        report.roster.append(f"They are out of {out_of:g}, since the roster gives no maximum.")
    elif scale != 1:
        report.roster.append(
            f"They are scaled from {out_of:g} points to the site's {roster.most:g}."
        )
    if doubtful := sum(
        bool(row.flags) and person in grades for row in rows for person in row.people
    ):
        report.roster.append(
            f"{doubtful} of the grades are from rows to check before you import."
        )
    return missing


def _table(
    course: Course, rows: list[Row], missing: list[Person], present: set[str], report: Report
) -> None:
    points = course.master.points
    out_of = _number(sum(points.values()))
    lines: list[list[object]] = []
    for row in rows:
        student, notes = row.student, list(row.student.notes)
        status = "check" if row.flags else "repaired" if notes else "ok"
        if student.attempts > 1:
            notes.append(f"{student.attempts} attempts")
        if student.id not in present:
            notes.append("from an earlier run: not among these submissions")
        unmarked = len(row.marks) - len(row.scores)
        lines.append(
            [
                student.name,
                student.site_id,
                status,
                _number(sum(row.scores)) if row.scores else "",
                out_of,
                unmarked,
                *(
                    UNMARKED if x.score is None else _number(x.score)
                    for x in row.marks.values()
                ),
                "; ".join(row.flags + notes),
                student.file,
                f"{report.feedback.name}/{row.page.name}",
            ]
        )
        report.unmarked += unmarked
        if row.flags:
            report.flagged.append((student.name, "; ".join(row.flags)))
    note = "handed in nothing"
    if any(not row.people for row in rows):
        note += ", unless it is one of the submissions that were not matched"
    for person in missing:
        empty = [""] * len(points)
        lines.append(
            [person.name, person.site_id, "missing", "", out_of, 0, *empty, note, "", ""]
        )
    report.students = len(lines)

    _keep_if_edited(report.out, course.register.written.get("table"), report)
    header = ["student", "id", "status", "total", "out_of", "unmarked", *points]
    write_csv(report.out, [*header, "notes", "file", "feedback"], lines, overwrite=True)
    course.register.written["table"] = _digest(report.out)


def _uploads(row: Row, own: str, roster: Roster | None) -> dict[str, bytes]:
    """A student's page, under each name that their site's upload will match, or its `own`."""
    content, student = row.page.read_bytes(), row.student
    label = read_label(student.upload)
    if roster and roster.site == "Moodle":
        # A group's goes to every member. An id that was not matched may be somebody else's.
        names = [f"{moodle_prefix(x.name, x.site_id)}feedback.html" for x in row.people]
        return dict.fromkeys(names or [own], content)
    if student.site == "Moodle" or (label and label.site == "Moodle"):
        return {f"{moodle_prefix(student.name, student.site_id)}feedback.html": content}
    if student.site == "Brightspace" and student.upload:
        joint = "" if student.upload.endswith(" - ") else "/"
        return {f"{student.upload}{joint}feedback.html": content}
    if label and label.site == "Canvas" and label.when:
        # Canvas shows the file under the name of the student's own, so it must be of that kind.
        if label.file.lower().endswith(".ipynb"):
            return {student.upload: _as_notebook(content.decode())}
        if label.file.lower().endswith(".zip"):
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w") as archive:
                archive.writestr(zipfile.ZipInfo("feedback.html"), content)
            return {student.upload: packed.getvalue()}
        return {f"{label.prefix}feedback.html": content}
    return {own: content}


def _as_notebook(html: str) -> bytes:
    """A notebook that shows a page when it is opened, and has nothing to run."""
    body = html.partition("<body>")[2].rpartition("</body>")[0]
    output = v4.new_output("display_data", {"text/html": body})
    cell = v4.new_code_cell("# Your feedback is below. Do not run this cell.", outputs=[output])
    cell.id = "feedback"
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    return str(v4.writes(v4.new_notebook(cells=[cell], metadata=metadata))).encode()


def _keep_if_edited(path: Path, written: str | None, report: Report) -> None:
    """Move a file out of the way unless it is, by its digest, the one last `written`."""
    if path.exists() and _digest(path) != written:
        report.set_aside.append(path.replace(unused(path.with_stem(f"{path.stem}-edited"))))


def _digest(path: Path) -> str:
    return digest({"": path.read_bytes()})


def _number(value: float) -> float:
    return int(value) if value == int(value) else round(value, 6)

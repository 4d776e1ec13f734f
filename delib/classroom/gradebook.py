"""The nbgrader course folder that holds a class's grades between runs.

A run writes automatic scores. Marks, extra credit and comments are the teacher's, entered in
nbgrader's interface, and are only ever read here.
"""

import contextlib
import copy
import html
import os
import sysconfig
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import nbformat
from nbformat import NotebookNode, v4
from nbgrader import utils
from nbgrader.api import Grade, Gradebook, MissingEntry
from nbgrader.preprocessors import SaveCells
from sqlalchemy import URL

from delib.classroom.choosing import answers_digest
from delib.classroom.markup import to_html
from delib.classroom.masters import QUIET, Master, grade_id, is_scored, is_test
from delib.classroom.students import Register, Student
from delib.support.text import replace_text

CONFIG = """c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "default_course"
"""


@dataclass(frozen=True)
class Mark:
    """One question's outcome. `score` is None until it is marked."""

    score: float | None
    stale: bool = False  # marked by the teacher, but the work or its points have changed since


class Course:
    """One assignment and its class. Use it in a `with` block."""

    def __init__(self, register: Register, master: Master) -> None:
        self.folder = folder = register.path.parent
        self.master = master
        self.register = register
        if not register.path.exists() and folder.exists() and any(folder.iterdir()):
            raise ValueError(f"{folder} exists and is not from grading. Choose another --out.")
        if register.assignment not in ("", master.name):
            raise ValueError(
                f"{folder} holds the grades of {register.assignment}. "
                f"Give {master.name} another --out."
            )
        register.assignment = master.name

    def __enter__(self) -> "Course":
        name = self.master.name
        self.folder.mkdir(exist_ok=True)
        self.register.save()
        url = URL.create("sqlite", database=str(self.folder.resolve() / "gradebook.db"))
        # nbgrader runs `alembic`, which is not on the path unless the environment is active.
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
        with patch.dict(os.environ, PATH=path), Gradebook(url) as book:
            assignment = book.update_or_create_assignment(name)
            worth = {
                cell.name: cell.max_score
                for notebook in assignment.notebooks
                for cell in (*notebook.grade_cells, *notebook.task_cells)
            }
        resources = {"nbgrader": {"notebook": name, "assignment": name, "db_url": url}}
        try:
            SaveCells(log=QUIET).preprocess(copy.deepcopy(self.master.blank), resources)
        except RuntimeError:
            raise ValueError(
                f"{self.master.path} has gained, lost or renamed graded cells since "
                f"{self.folder} was made. Undo that, or start afresh with another --out."
            ) from None
        if not (config := self.folder / "nbgrader_config.py").exists():
            config.write_text(CONFIG, encoding="utf-8")
        _write(self.master.solved, self._path("source"))
        self.book = Gradebook(url)
        points = self.master.points
        if changed := {x for x in points if worth.get(x, points[x]) != points[x]}:
            for grade in self.book.db.query(Grade).filter(Grade.manual_score.isnot(None)).all():
                grade.needs_manual_grade |= grade.name in changed
            self.book.db.commit()
        return self

    def __exit__(self, *error: object) -> None:
        self.book.close()

    def notebook(self, student: Student) -> NotebookNode | None:
        """The student's notebook as it was last run."""
        path = self._path("submitted", student.id)
        return nbformat.read(path, as_version=4) if path.exists() else None

    def answers(self, student: Student) -> list[str]:
        """The digest of the answers that were last graded, if there were any."""
        notebook = self.notebook(student) if student.file else None
        return [answers_digest(notebook)] if notebook else []

    def by_hand(self, student: Student) -> list[str]:
        """The marks and comments that the teacher has entered for a student, in words."""
        name = self.master.name
        try:
            entry = self.book.find_submission_notebook(name, name, student.id)
        except MissingEntry:
            return []
        marked = [x for x in entry.grades if x.manual_score is not None or x.extra_credit]
        return sorted(f"{grade.score:g} for {grade.name}" for grade in marked) + sorted(
            f"a comment on {note.name}" for note in entry.comments if note.manual_comment
        )

    def retire(self, student: Student, owner: Student) -> None:
        """Drop a row that was really part of `owner`'s. What the teacher entered is kept."""
        student.joined = owner.id
        if not self.by_hand(student):
            with contextlib.suppress(MissingEntry):
                self.book.remove_student(student.id)

    def record(self, student: Student, notebook: NotebookNode, ran: bool) -> None:
        """Store a notebook and, if it `ran`, its automatic scores."""
        name = self.master.name
        self.book.update_or_create_student(student.id)
        with self.book.db.no_autoflush:  # or SQLAlchemy warns of nbgrader's half-made rows
            self.book.update_or_create_submission(name, student.id)
        entry = self.book.find_submission_notebook(name, name, student.id)
        cells = {grade_id(cell): cell for cell in notebook.cells}
        before = self.notebook(student)
        outdated = False
        for grade in entry.grades:
            cell = cells[grade.name]
            grade.auto_score = _score(cell, student) if ran and utils.is_grade(cell) else None
            if grade.manual_score is None and not grade.extra_credit:
                grade.needs_manual_grade = grade.auto_score is None
            elif before and _work(before, cell) != _work(notebook, cell):
                grade.needs_manual_grade = outdated = True
        for comment in entry.comments:
            cell = cells[comment.name]
            untouched = cell.metadata.nbgrader.get("checksum") == utils.compute_checksum(cell)
            unanswered = ran and untouched and utils.is_solution(cell)
            comment.auto_comment = "No response." if unanswered else None
        entry.flagged = entry.flagged or bool(student.flags)
        self.book.db.commit()

        path = self._path("submitted", student.id)
        if outdated:
            path.replace(unused(self._path("earlier", student.id)))
        _write(notebook, path)
        _write(self._for_marking(notebook, student), self._path("autograded", student.id))

    def marks(self, student: Student) -> tuple[dict[str, Mark], dict[str, str]]:
        """A student's marks for each question, and the comments on their answers."""
        name = self.master.name
        marks = dict.fromkeys(self.master.points, Mark(None))
        try:
            entry = self.book.find_submission_notebook(name, name, student.id)
        except MissingEntry:
            return marks, {}
        for grade in entry.grades:
            by_hand = grade.manual_score is not None
            if by_hand or grade.auto_score is not None:
                stale = bool(by_hand or grade.extra_credit) and (
                    grade.needs_manual_grade or (grade.manual_score or 0) > grade.max_score
                )
                marks[grade.name] = Mark(grade.score, stale)
        return marks, {note.name: note.comment for note in entry.comments if note.comment}

    def _for_marking(self, notebook: NotebookNode, student: Student) -> NotebookNode:
        """The copy that nbgrader's interface shows, with a guide under each written answer."""
        models = {cell.id: cell for cell in self.master.solved.cells}
        marking = copy.deepcopy(notebook)
        cells = []
        if remarks := student.doubts + student.guesses + student.flags + student.notes:
            items = "".join(f"<li>{html.escape(remark)}</li>" for remark in remarks)
            cells.append(v4.new_markdown_cell(_box(f"<ul>{items}</ul>", "alert alert-warning")))
        for cell in marking.cells:
            model = models.get(cell.id)
            cells.append(cell)
            if cell.cell_type == "markdown":  # the interface would obey a student's HTML
                cell.source = _box(to_html(cell, bool(model and model.source == cell.source)))
            if typed := cell.metadata.get("typed"):
                imports = "Only its imports were run, with any try or if around them"
                run = "It was not run" if is_test(cell) else imports
                shown = f"As handed in. {run}:<pre>{html.escape(typed)}</pre>"
                cells.append(v4.new_markdown_cell(_box(shown, "alert alert-warning")))
            if model and utils.is_solution(model) and is_scored(model):
                if model.cell_type == "markdown":
                    guide = to_html(model, trusted=True)
                else:
                    guide = f"<pre>{html.escape(model.source)}</pre>"
                cells.append(v4.new_markdown_cell(_box(guide, "alert alert-info")))
        marking.cells = cells
        return marking

    def _path(self, step: str, student_id: str = ".") -> Path:
        name = self.master.name
        return self.folder / step / student_id / name / f"{name}.ipynb"


def unused(path: Path) -> Path:
    """Return `path` with the first number that no file has yet, in a folder that exists."""
    path.parent.mkdir(parents=True, exist_ok=True)
    number = 1
    while (numbered := path.with_stem(f"{path.stem}-{number}")).exists():
        number += 1
    return numbered


def _score(cell: NotebookNode, student: Student) -> float | None:
    try:
        score: float | None = utils.determine_grade(cell, QUIET)[0]
    except ValueError:
        student.flags.append(f"{grade_id(cell)} returned more points than it is worth")
        return None
    return score


def _work(notebook: NotebookNode, question: NotebookNode) -> list[str]:
    """What a mark for `question` was given for: its own cell, or else the student's others."""
    if utils.is_solution(question) and "checksum" in question.metadata.nbgrader:
        return [cell.source for cell in notebook.cells if cell.id == question.id]
    own = [cell for cell in notebook.cells if not utils.is_locked(cell)]
    if utils.is_solution(question):  # it is blank, and its answer may be anywhere else
        typed = [cell.metadata.typed for cell in notebook.cells if "typed" in cell.metadata]
        return typed + [cell.source for cell in own]
    return [cell.source for cell in own if cell.cell_type == "code" or not is_test(question)]


def _box(content: str, style: str = "") -> str:
    """Wrap HTML on one line, which a second pass through Markdown leaves alone."""
    return f'<div class="{style}">{"&#10;".join(content.splitlines())}</div>'


def _write(notebook: NotebookNode, path: Path) -> None:
    replace_text(path, v4.writes(notebook))

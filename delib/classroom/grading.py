"""Grading a class: what is new or changed is run, and then everything is published."""

import contextlib
import copy
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.utils import has_failed
from tqdm import tqdm

from delib.classroom.choosing import Work, answers_in, choose, digest
from delib.classroom.execution import execute
from delib.classroom.gradebook import Course
from delib.classroom.masters import Master, grade_id, is_test
from delib.classroom.publishing import Report, publish
from delib.classroom.renaming import follow, join
from delib.classroom.repair import NO_ANSWERS, UNLIKE
from delib.classroom.roster import Roster
from delib.classroom.students import Register, Student
from delib.classroom.submissions import Submission
from delib.classroom.workers import how_many, run_all

RULES = "4"  # changes when the same files could earn other points, so that they are run again


@dataclass(frozen=True)
class Options:
    """The command's options. `source` is where the submissions came from."""

    source: Path
    out: Path
    timeout: float
    rerun: bool
    replace: bool
    jobs: int | None
    drop: tuple[str, ...] = ()


@dataclass
class Job:
    """One student's work on its way to the gradebook. Only `work` is touched by a thread."""

    student: Student
    submission: Submission
    work: Work
    digest: str
    stopped: bool = False
    ran: bool = False


def grade_class(
    master: Master,
    submissions: list[Submission],
    register: Register,
    roster: Roster | None,
    options: Options,
    bar: tqdm,
) -> Report:
    """Grade what is new or changed, and write the table and the rest from the gradebook."""
    report = Report(options.out)
    for path in (options.out, report.feedback):
        if path.exists() and not register.path.exists():
            raise ValueError(f"{path} exists already. Choose another --out, or move it away.")
    with Course(register, master) as course:
        try:
            settled = follow(course, submissions, options.source.resolve(), options.drop)
            join(course, submissions, roster, settled)
            namesakes = roster.namesakes if roster else ()
            students = register.identify(submissions, settled, namesakes)
            register.save()
            remarks = _Run(course, options, report, bar).grade(students, submissions)
            publish(course, remarks, roster, report, bar)
        finally:
            register.save()
    return report


class _Run:
    def __init__(self, course: Course, options: Options, report: Report, bar: tqdm) -> None:
        self.course, self.options, self.report, self.bar = course, options, report, bar
        master = course.master
        self.support = master.files(master.solved)
        sources = (
            f"{cell.source}{cell.metadata.get('nbgrader')}" for cell in master.blank.cells
        )
        self.version = digest(self.support, *sources)
        self.source = str(options.source.resolve())
        self.remarks: dict[str, list[str]] = {}
        self.saved = time.monotonic()

    def grade(
        self, students: list[Student], submissions: list[Submission]
    ) -> dict[str, list[str]]:
        """Grade the class. Return the flags of this run alone, for each student in it."""
        register, timeout, bar = self.course.register, self.options.timeout, self.bar
        if self.options.rerun:  # noted at once, so that an interrupted run carries on
            for student in students:
                student.digest = ""
        if self.options.rerun or register.master_digest != self.version:
            bar.set_description("Trying the master")
            run_all(
                lambda master: _try_master(master, self.support, timeout),
                [self.course.master],
                lambda master: None,
                1,
                bar.refresh,
            )
            register.master_digest = self.version
        workers = min(self.options.jobs or how_many(), len(students))
        bar.set_description(f"Grading, {workers} at a time", refresh=False)
        bar.reset()
        run_all(
            self._execute, self._jobs(students, submissions), self._record, workers, bar.refresh
        )
        return self.remarks

    def _jobs(self, students: list[Student], submissions: list[Submission]) -> Iterator[Job]:
        options = self.options
        for student, submission in zip(students, submissions, strict=True):
            try:
                work = choose(self.course.master, submission)
            except Exception as error:  # whatever one student hands in, the class is graded
                work = Work(submission.attempts[0], {}, [_failure(error)])
            reason = _passed_over(student, submission, work)
            if reason and options.replace:
                self.report.replaced.append(student.name)
                reason = ""
            self.remarks[student.id] = [reason] if reason else []
            if not reason:
                state = digest(work.files, self.version, RULES, work.file, *work.flags)
                if state != student.digest or 0 < student.timeout < options.timeout:
                    yield Job(student, submission, work, state)
                    continue
                self._accept(student, submission, work)
            self.bar.update()

    def _accept(self, student: Student, submission: Submission, work: Work) -> None:
        """Make this the work that counts, and remember what it supersedes."""
        digests, when = work.digests, work.attempt.when
        changed = student.file and student.work and student.work[-1] != digests[-1]
        if self.options.replace:
            student.guesses = []
        elif (
            changed
            and student.source != self.source
            and not _dated(student, submission, work)
            and student.work[-1] not in answers_in(self.course.master, submission)
        ):
            origin = Path(student.source).name or "an earlier run"
            student.guesses.append(
                f"took {self.options.source.name} to be later than the other work in {origin}"
            )
        student.superseded = sorted({*student.superseded, *student.work} - set(digests))
        if student.work != digests or not student.source:
            student.source = self.source
        # Earlier work keeps the date of what it overrules, so that this does not come back.
        if not (student.file and _is_earlier(student, submission, work)):
            student.when = f"{submission.site} {when}" if when else ""
        student.work, student.attempts = digests, len(submission.attempts)
        student.doubts = submission.doubts
        if submission.site:
            student.upload = work.upload

    def _execute(self, job: Job) -> None:
        if repaired := job.work.repaired:
            try:
                files = job.work.beside() | self.support
                notes, flags = _run(repaired.notebook, files, self.options.timeout)
            except Exception as error:
                repaired.flags.append(_failure(error))
            else:
                repaired.notes += notes
                repaired.flags += flags
                job.ran, job.stopped = True, bool(flags)

    def _record(self, job: Job) -> None:
        student, work, course = job.student, job.work, self.course
        self._accept(student, job.submission, work)
        repaired = work.repaired
        student.digest, student.master_digest, student.file = "", self.version, work.file
        student.timeout = self.options.timeout if job.stopped else 0
        student.notes = repaired.notes if repaired else []
        student.flags = work.flags + (repaired.flags if repaired else [])
        notebook = repaired.notebook if repaired else course.master.blank
        try:
            course.record(student, notebook, job.ran)
            if job.ran or not repaired:  # or else it is tried again next time
                student.digest = job.digest
        except Exception as error:
            course.book.db.rollback()
            student.flags.append(_failure(error))
            course.record(student, notebook, ran=False)
        self.report.run += 1
        self.bar.update()
        if time.monotonic() > self.saved + 5:  # the file holds the whole class
            course.register.save()
            self.saved = time.monotonic()


def _dated(student: Student, submission: Submission, work: Work) -> bool:
    """Whether the site says which is later, this work or that which was graded."""
    site, _, when = student.when.rpartition(" ")
    same_site = site in ("", submission.site)
    return bool(same_site and when and work.attempt.when and when != work.attempt.when)


def _is_earlier(student: Student, submission: Submission, work: Work) -> bool:
    last = student.when.rpartition(" ")[2]
    return _dated(student, submission, work) and work.attempt.when < last


def _passed_over(student: Student, submission: Submission, work: Work) -> str:
    """Say why this work must not take the place of what was graded, or return ""."""
    if work.digests == student.work:
        return ""
    useless = {NO_ANSWERS, UNLIKE}
    faults = sorted(useless.intersection(work.repaired.flags)) if work.repaired else []
    if student.file and not work.repaired:
        why = f"these submissions have no notebook ({'; '.join(work.flags)})"
    elif student.file and faults and useless.isdisjoint(student.flags):
        why = f"these submissions have no answers ({'; '.join(faults)})"
    elif (
        _is_earlier(student, submission, work)
        if _dated(student, submission, work) and student.file
        else set(work.digests) & set(student.superseded)
    ):
        why = "these submissions hold a superseded version"
    else:
        return ""
    origin = Path(student.source).name or "an earlier run"
    return (
        f"{why}, so the work from {origin} still counts "
        "(to change that, grade a folder with only this student's work, and --replace)"
    )


def _failure(error: Exception) -> str:
    return f"it could not be graded ({type(error).__name__}: {error})"


def _try_master(master: Master, support: dict[str, bytes], timeout: float) -> None:
    """Warn if the solution fails here, as it would if a package were missing."""
    notebook = copy.deepcopy(master.solved)
    try:
        _run(notebook, support, timeout)
    except RuntimeError as error:
        raise ValueError(f"The kernel of {master.path} does not start: {error}") from error
    failed = [cell for cell in notebook.cells if has_failed(cell)]
    if tests := [grade_id(cell) for cell in failed if is_test(cell)]:
        first = failed[0].outputs[-1]
        tqdm.write(
            f"Warning: the master's own solution fails {', '.join(tests)} "
            f"({first.ename}: {first.evalue}). Mend that, then grade again with --rerun.",
            file=sys.stderr,
        )


def _run(
    notebook: NotebookNode, files: dict[str, bytes], timeout: float
) -> tuple[list[str], list[str]]:
    """Run a notebook in a scratch folder that holds copies of `files`."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch).resolve()
        for name, content in files.items():
            with contextlib.suppress(OSError):  # a name that this system does not allow
                if (path := (folder / name).resolve()).is_relative_to(folder):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(content)
        try:
            return execute(notebook, folder, timeout)
        except RuntimeError:  # kernels that start together can be given the same port
            return execute(notebook, folder, timeout)

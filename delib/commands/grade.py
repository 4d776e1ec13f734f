"""`delib grade ASSIGNMENT SUBMISSIONS`: points for each question, and feedback pages."""

import argparse
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from delib.classroom import require_nbgrader
from delib.classroom.catalogue import find_master, shipped_masters
from delib.classroom.roster import Roster
from delib.classroom.students import Register
from delib.classroom.submissions import find_submissions

if TYPE_CHECKING:
    from delib.classroom.publishing import Report

__all__ = ["add_arguments", "run"]

RIGHTS = "Grading runs the students' code on this computer, with your rights."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{RIGHTS} Run it again to collect marks entered in nbgrader's interface."
    parser.add_argument(
        "assignment",
        metavar="ASSIGNMENT",
        help="an assignment's number or name, or your own master notebook",
    )
    parser.add_argument(
        "submissions",
        metavar="SUBMISSIONS",
        type=Path,
        help="a folder or zip with a notebook or a folder for each student",
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        default=Path("grades.csv"),
        help="the table; feedback and the gradebook go beside it (default: grades.csv)",
    )
    parser.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=float,
        default=60.0,
        help="stop a cell after this long (default: 60)",
    )
    parser.add_argument(
        "--rerun", action="store_true", help="run unchanged submissions again; your marks stay"
    )
    parser.add_argument(
        "--roster",
        metavar="FILE",
        type=Path,
        help="the course site's gradebook, or a list of students; a copy gets the grades",
    )
    parser.add_argument(
        "--column",
        metavar="HEADING",
        help="the roster's column for this assignment, unless it has the master's name",
    )
    parser.add_argument(
        "--replace",
        action="store_true",
        help="let these submissions count, even where later work has been graded",
    )
    parser.add_argument(
        "--drop",
        metavar="ROW",
        action="append",
        help="remove a row whose file has gone; name it as its feedback page is named",
    )
    parser.add_argument(
        "--jobs",
        metavar="N",
        type=int,
        help="run N notebooks at a time (default: one for each core, as memory allows)",
    )


def run(args: argparse.Namespace) -> int:
    out: Path = args.out
    if not 0 < args.timeout < math.inf:
        raise ValueError(f"--timeout must be a positive number of seconds, not {args.timeout}.")
    if out.suffix.lower() != ".csv" or out.is_dir():
        raise ValueError(f"--out must name a .csv file, not {out}.")
    if not out.parent.is_dir():
        raise ValueError(f"There is no folder {out.parent}. Create it first.")
    if out.resolve().is_relative_to(args.submissions.resolve()):
        raise ValueError(f"{out} would be among the submissions. Put --out somewhere else.")
    if args.jobs is not None and args.jobs < 1:
        raise ValueError(f"--jobs must be 1 or more, not {args.jobs}.")
    if args.column and not args.roster:
        raise ValueError("--column names a column of the roster. Give --roster too.")
    written = [out, *(out.with_name(f"{out.stem}-import{x}") for x in (".csv", ".txt"))]
    if args.roster and args.roster.resolve() in [path.resolve() for path in written]:
        raise ValueError(
            f"Grading writes to {args.roster}. Rename it, or choose another --out."
        )
    path = find_master(args.assignment)
    roster = Roster(args.roster, path.stem, args.column) if args.roster else None
    register = Register(out.with_name(f"{out.stem}-nbgrader"))
    known = {x.name for x in register.students if x.source and not x.unsure}
    for person in roster.people if roster else ():
        known.update(person.names + person.handles)
    titles = [master.stem for master in (path, *shipped_masters())]
    strays: list[str] = []
    submissions = find_submissions(args.submissions, known, titles, strays.append)
    require_nbgrader()
    print(RIGHTS, file=sys.stderr)

    with tqdm(total=len(submissions), desc="Starting", unit="student", leave=False) as bar:
        from sqlalchemy.exc import DBAPIError  # with nbgrader, this takes seconds to load

        from delib.classroom.grading import Options, grade_class
        from delib.classroom.masters import load_master

        options = Options(
            args.submissions,
            out,
            args.timeout,
            args.rerun,
            args.replace,
            args.jobs,
            tuple(args.drop or ()),
        )
        try:
            report = grade_class(load_master(path), submissions, register, roster, options, bar)
        except DBAPIError as error:
            raise ValueError(
                f"The gradebook beside {out} cannot be used: {error.orig}. "
                "Close other programs that have it open, or restore it from a backup."
            ) from error
    for line in _summary(report, register.path.parent, strays):
        print("".join(c if c.isprintable() else " " for c in line))
    return 0


def _summary(report: "Report", course: Path, strays: list[str]) -> Iterator[str]:
    count = f"{report.students} student(s), {report.run} of them graded now"
    yield f"Wrote {report.out} for {count}."
    yield f"Feedback pages are in {report.feedback}, and for uploading in {report.archive}"
    yield from report.roster
    for kept in report.set_aside:
        yield f"Your edited version is kept as {kept}"
    if report.replaced:
        yield f"--replace set aside the work that counted for: {', '.join(report.replaced)}"
    if strays:
        yield f"Left out, as no student's work: {', '.join(strays)}"
    if report.flagged:
        yield "Check these yourself:"
    for name, reason in report.flagged:
        yield f"  {name}: {reason}"
    if report.unmarked:
        yield (
            f"{report.unmarked} answer(s) are not yet marked. Start `jupyter lab` in "
            f"{course}, choose Nbgrader > Formgrader > Manual Grading, and afterwards "
            "run this command again."
        )

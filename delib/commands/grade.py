"""`delib grade ASSIGNMENT SUBMISSIONS`: points for each question, and feedback pages."""

import argparse
import math
import sys
from pathlib import Path

from delib.classroom import require_nbgrader
from delib.classroom.catalogue import find_master
from delib.classroom.submissions import find_submissions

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
    path = find_master(args.assignment)
    submissions = find_submissions(args.submissions)
    require_nbgrader()
    print(RIGHTS, file=sys.stderr)

    from sqlalchemy.exc import DBAPIError

    from delib.classroom.grading import grade_class
    from delib.classroom.masters import load_master

    try:
        report = grade_class(load_master(path), submissions, out, args.timeout, args.rerun)
    except DBAPIError as error:
        raise ValueError(
            f"The gradebook beside {out} cannot be used: {error.orig}. "
            "Close other programs that have it open, or restore it from a backup."
        ) from error

    print(f"Wrote {out} for {report.students} student(s), {report.run} of them graded now.")
    print(f"Feedback pages are in {report.feedback}")
    for kept in report.set_aside:
        print(f"Your edited version is kept as {kept}")
    if report.flagged:
        print("Check these yourself:")
    for name, reason in report.flagged:
        print("".join(c if c.isprintable() else " " for c in f"  {name}: {reason}"))
    if report.unmarked:
        print(
            f"{report.unmarked} answer(s) are not yet marked. Start `jupyter lab` in "
            f"{report.course}, choose Nbgrader > Formgrader > Manual Grading, and afterwards "
            "run this command again."
        )
    return 0

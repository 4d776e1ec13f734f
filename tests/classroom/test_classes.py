"""Made-up classes in every layout: a row for each student, from the right file, and back."""

import json
import random
import re
import zipfile
from dataclasses import replace

import pytest
from classroom_kit import (
    NEEDS_NBGRADER,
    filled,
    grade,
    graded,
    run_here,
    save,
    small_master,
    table,
)
from made_up import LAYOUTS, download, gradebook, pupils

pytest.importorskip("nbgrader", reason=NEEDS_NBGRADER)

from nbformat import v4

from delib.classroom.choosing import choose
from delib.classroom.masters import load_master
from delib.classroom.matching import match
from delib.classroom.roster import Roster
from delib.classroom.students import Register
from delib.classroom.submissions import find_submissions

ANOTHER = v4.new_notebook(  # it shares one cell's name with the master, and has more answers
    cells=[
        v4.new_markdown_cell("# Another assignment"),
        graded("markdown", "why", "Because.", points=1, solution=True),
        graded("code", "triple", "def double(x): return 3 * x", solution=True),
        graded("code", "triple-test", "def square(x): pass", points=1),
    ]
)


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return load_master(save(small_master(), tmp_path_factory.mktemp("master") / "sums.ipynb"))


def make(folder, master, layout, seed, size):
    """Write a download, as a folder or a zip, and the gradebook. Even numbers earn more."""

    def notebook(pupil, latest):
        comment = f"  # {'the latest' if latest else 'an earlier one'} of {pupil.number}."
        answers = {"double": f"def double(x): return {2 if latest else 3} * x{comment}"}
        if pupil.number % 2 == 0:
            answers["square"] = "def square(x): return x * x"
        return json.dumps(filled(master, answers)).encode()

    rng = random.Random(f"{layout} {seed}")
    people = pupils(rng, layout, size)
    files = download(rng, layout, people, notebook, json.dumps(ANOTHER).encode())
    source = folder / "in"
    wrapper = rng.choice(["", "Week 3/"])
    if seed % 4:
        with zipfile.ZipFile(source := folder / "in.zip", "w") as archive:
            for name in rng.sample(sorted(files), len(files)):
                archive.writestr(wrapper + name, files[name])
    else:
        for name, content in files.items():
            save(content, source / wrapper / name)
    sheet, column = gradebook(layout, people)
    return people, source, save(sheet, folder / "roster.csv"), column


def check_class(folder, master, layout, seed):
    folder.mkdir()
    people, source, sheet, _ = make(folder, master, layout, seed, size=5 + seed % 4)
    present = {pupil.shown: pupil for pupil in people if not pupil.absent}
    submissions = find_submissions(source, titles=["sums"])
    assert sorted((x.name, x.site_id) for x in submissions) == sorted(present), seed
    for submission in submissions:
        work = choose(master, submission)
        number = present[submission.name, submission.site_id].number
        assert f"the latest of {number}." in work.repaired.notebook.cells[1].source, seed
        assert not work.flags + submission.doubts, seed

    register = Register(folder)
    students = register.identify(submissions, {})
    assert len({student.id.casefold() for student in students}) == len(present), seed
    assert not register.look_alikes({x.id for x in students}), seed
    assert register.identify(submissions[::-1], {}) == students[::-1], seed
    for submission, student in zip(submissions, students, strict=True):
        assert [x for x in students if x.owns(submission)] == [student], seed

    roster = Roster(sheet, "sums")
    matched, flags = match(roster, students)
    if layout == "Canvas, anonymous":
        assert not matched and len(flags) == len(present)
        return
    assert not flags, seed
    for student in students:
        row = people.index(present[student.name, student.site_id])
        assert matched[student.id] == [roster.people[row]], seed
    if layout in ("Blackboard", "repositories"):  # each differs by a full stop from the sheet's
        strangers = [replace(x, name=f"{x.name[:-1]}.{x.name[-1]}") for x in students]
        assert not match(roster, strangers)[0], seed


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "seeds", [range(6), pytest.param(range(6, 40), marks=pytest.mark.slow)], ids=str
)
def test_one_row_a_student_from_the_right_file(tmp_path, master, layout, seeds):
    for seed in seeds:
        check_class(tmp_path / str(seed), master, layout, seed)


def recipient(layout, name, people):
    """Whom the site would give an uploaded file to."""
    parts = [part for part in name.split("_") if part != "LATE"]
    if layout.startswith("Moodle"):
        assert parts[2:4] == ["assignsubmission", "file"]
        return next(x for x in people if x.number == int(parts[1]))
    if layout == "Canvas, anonymous":
        assert parts[0] == "anon"
        return next(x for x in people if x.anonymous == parts[1] and int(parts[2]) in x.uploads)
    if layout.startswith("Canvas"):
        user, upload = [int(part) for part in parts if part.isdecimal()][:2]
        return next(x for x in people if x.number == user and upload in x.uploads)
    return next(x for x in people if name.startswith(f"{x.number}-7788 - {x.name} - "))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_grades_and_feedback_go_back_to_their_students(tmp_path, master, monkeypatch, layout):
    run_here(monkeypatch)
    people, source, sheet, column = make(tmp_path, master, layout, seed=1, size=4)
    grade(master.path, tmp_path, "--roster", sheet, source=source)
    anonymous = layout == "Canvas, anonymous"
    statuses = ["check"] * 3 + ["missing"] * 4 if anonymous else ["ok"] * 3 + ["missing"]
    assert [row["status"] for row in table(tmp_path / "grades.csv")] == statuses

    scale = 1 if column == "grade" else 2  # the sites' sheets are out of 18, and not 9
    for pupil, row in zip(people, table(tmp_path / "grades-import.csv")[-4:], strict=True):
        earned = scale * (2 if pupil.number % 2 else 5)
        assert row[column] == ("" if pupil.absent or anonymous else str(earned))
        assert not any(cell.startswith("=") for cell in row.values())

    with zipfile.ZipFile(tmp_path / "grades-feedback.zip") as archive:
        pages = {name: archive.read(name).decode() for name in archive.namelist()}
    authors = {name: int(re.search(r"the latest of (\d+)", x)[1]) for name, x in pages.items()}
    assert sorted(authors.values()) == sorted(x.number for x in people if not x.absent)
    if layout.startswith(("Moodle", "Canvas", "Brightspace")):
        assert {name: recipient(layout, name, people).number for name in pages} == authors

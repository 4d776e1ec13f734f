"""Whose work it is and which version counts, in one download and from run to run."""

import random
import shutil
import zipfile
from unittest import mock

import pytest
from classroom_kit import (
    DOUBLE,
    NEEDS_NBGRADER,
    cell,
    filled,
    grade,
    mark,
    run_here,
    save,
    small_master,
    table,
)

pytest.importorskip("nbgrader", reason=NEEDS_NBGRADER)

from nbgrader.api import Gradebook

from delib.classroom.catalogue import shipped_masters
from delib.classroom.choosing import choose
from delib.classroom.masters import load_master
from delib.classroom.submissions import find_submissions
from delib.cli import main

RIGHT, WRONG = {"double": DOUBLE}, {"double": "def double(x): return 3 * x"}
MOODLE = "Student A_{}_assignsubmission_file/work.ipynb"
BLACKBOARD = "HW1_{}_attempt_2026-03-0{}-10-00-59_work.ipynb"
BRIGHTSPACE = "41021-7788 - Student A - {}/work.ipynb"


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return load_master(save(small_master(), tmp_path_factory.mktemp("master") / "sums.ipynb"))


@pytest.fixture
def hand_in(master, tmp_path, monkeypatch):
    """Add files to a folder and grade it. Give each row's points for `double`, and status."""
    run_here(monkeypatch)

    def hand_in(source, files=None, *options):
        for name, content in (files or {}).items():
            notebook = content if isinstance(content, bytes) else filled(master, content)
            save(notebook, tmp_path / source / name)
        hand_in.rows = grade(master.path, tmp_path, *options, source=source)
        assert len(hand_in.rows) == len(table(tmp_path / "grades.csv"))
        return {k: (row["double-test"], row["status"]) for k, row in hand_in.rows.items()}

    return hand_in


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (
            {
                BLACKBOARD.format("u7", 1): WRONG,
                BLACKBOARD.format("u7", 2): RIGHT,
                "HW1_u7_attempt_2026-03-02-10-00-59.txt": b"x",
                BLACKBOARD.format("a_user", 1): RIGHT,
                BLACKBOARD.format("z_user", 1): WRONG,
            },
            {"u7": ("2", "ok"), "a_user": ("2", "ok"), "z_user": ("0", "ok")},
        ),
        (
            {"Student A/work.ipynb": RIGHT, "Student A/draft.ipynb": WRONG},
            {"Student A": ("2", "check")},
        ),
        (
            {
                BRIGHTSPACE.format("Mar 1, 2026 1000 AM"): WRONG,
                BRIGHTSPACE.format("Mar 2, 2026 915 PM"): RIGHT,
                "index.html": b"<html>",
            },
            {"Student A": ("2", "ok")},
        ),
        (
            {
                "anon_aB3xZ_880013_work.ipynb": RIGHT,
                "anon_aB3xZ_880014_helper.py": b"x",
                "LATE_anon_Qr7tY_880020_work.ipynb": WRONG,
                "team_a_4109_880040_notes.txt": b"x",
                "team_a_4109_880041_work.ipynb": RIGHT,
            },
            {"anon_aB3xZ": ("2", "ok"), "anon_Qr7tY": ("0", "ok"), "team_a": ("2", "ok")},
        ),
        (
            {BLACKBOARD.format("u7", 1): RIGHT, BLACKBOARD.format("u7", 2): b"%PDF"},
            {"u7": ("2", "check")},
        ),
        (
            {
                BRIGHTSPACE.format("1 maj 2026 1000"): RIGHT,
                BRIGHTSPACE.format("2 maj 2026 1000"): RIGHT,
            },
            {"Student A": ("2", "check")},
        ),
        (
            {"Student A.ipynb": WRONG, "student_a_v2.ipynb": RIGHT, "Student B.ipynb": RIGHT},
            {
                "Student A": ("0", "check"),
                "student_a_v2": ("2", "check"),
                "Student B": ("2", "ok"),
            },
        ),
        (
            {BLACKBOARD.format("u7", 1): RIGHT, BLACKBOARD.format("u7", 2): {}},
            {"u7": ("2", "check")},
        ),
    ],
    ids=["Blackboard", "lone", "Brightspace", "Canvas", "broken", "undated", "twice", "blank"],
)
def test_a_download(hand_in, files, expected):
    assert hand_in("in", files) == expected


def test_each_assignment_is_chosen_from_a_folder_that_holds_all(tmp_path):
    masters = [load_master(path) for path in shipped_masters()]
    for master in masters:
        save(master.solved, tmp_path / "repo-studenta" / master.path.name)
    for master in masters:  # even unanswered, and beside three that are answered
        own = save(master.released, tmp_path / "repo-studenta" / master.path.name)
        (submission,) = find_submissions(tmp_path, titles=[x.name for x in masters])
        work = choose(master, submission)
        assert (submission.name, work.file, work.flags) == ("repo-studenta", own.name, [])
        save(master.solved, own)


def test_superseded_work_returns_only_when_the_teacher_says_so(hand_in):
    first = hand_in("main", {"Student A.ipynb": WRONG, "Student B.ipynb": RIGHT})
    assert first == {"Student A": ("0", "ok"), "Student B": ("2", "ok")}
    assert hand_in("extension", {"Student A.ipynb": RIGHT})["Student A"] == ("2", "check")
    for options in ([], ["--rerun"]):
        assert hand_in("main", None, *options)["Student A"] == ("2", "check")
        assert "the work from extension still counts" in hand_in.rows["Student A"]["notes"]
    assert hand_in("main", None, "--replace") == first
    assert hand_in("extension")["Student A"] == ("0", "check")


@pytest.mark.parametrize("seed", range(2))
def test_the_latest_attempt_counts_in_any_order_of_downloads(hand_in, seed):
    latest = 0
    for day in random.Random(seed).choices(range(1, 6), k=5):
        latest = max(latest, day)
        answers = {"double": f"def double(x): return {2 + day % 2} * x  # {day}"}
        points, status = hand_in(f"day {day}", {BLACKBOARD.format("u7", day): answers})["u7"]
        assert points == ("0" if latest % 2 else "2")
        assert status == ("ok" if day == latest else "check")


def test_a_late_attempt_that_was_overruled_stays_out_and_a_newer_one_counts(hand_in, capsys):
    early, late, newer = (BLACKBOARD.format("u7", day) for day in (1, 5, 9))
    assert hand_in("all", {early: WRONG, late: RIGHT}) == {"u7": ("2", "ok")}
    assert hand_in("on time", {early: WRONG}, "--replace") == {"u7": ("0", "ok")}
    assert "set aside the work that counted for: u7" in capsys.readouterr().out
    for source, status in [("all", "check"), ("on time", "ok"), ("all", "check")]:
        assert hand_in(source) == {"u7": ("0", status)}
    assert hand_in("all", {newer: RIGHT}) == {"u7": ("2", "ok")}


@pytest.mark.parametrize("upload", [b"%PDF", {}], ids=["broken", "blank"])
def test_a_useless_upload_does_not_replace_graded_work(hand_in, upload):
    hand_in("in", {"Student A.ipynb": RIGHT})
    assert hand_in("in", {"Student A.ipynb": upload}) == {"Student A": ("2", "check")}


def test_email_from_one_of_two_namesakes_takes_neithers_row(hand_in, master, tmp_path):
    sheet = b"Identifier,Full name,Grade,Maximum Grade\n"
    sheet += b"Participant 11,Student A,,9\nParticipant 12,Student A,,9\n"
    roster = ["--roster", save(sheet, tmp_path / "r.csv")]
    hand_in("main", {MOODLE.format(11): RIGHT})
    save(filled(master, WRONG), tmp_path / "email" / "Student A.ipynb")
    for _ in range(2):
        grade(master.path, tmp_path, *roster, source="email")
        rows = {row["id"]: row["double-test"] for row in table(tmp_path / "grades.csv")}
        assert rows == {"11": "2", "": "0", "12": ""}


def test_namesakes_in_one_moodle_download_are_two_students(hand_in, master, tmp_path):
    hand_in("first", {MOODLE.format(11): RIGHT})
    for number in 11, 12:
        save(filled(master, RIGHT), tmp_path / "second" / MOODLE.format(number))
    grade(master.path, tmp_path, source="second")
    assert [row["status"] for row in table(tmp_path / "grades.csv")] == ["ok", "ok"]


def test_a_dropped_row_returns_with_its_mark_and_lends_nobody_its_name(hand_in, tmp_path):
    hand_in("in", {"a/w.ipynb": WRONG, "b/w.ipynb": RIGHT, "c/w.ipynb": RIGHT, "d/w.ipynb": {}})
    mark(tmp_path, "a", 3)
    for name in "ab":
        shutil.rmtree(tmp_path / "in" / name)
    for _ in range(2):
        assert hand_in("in", None, "--drop", "a", "--drop", "b").keys() == {"c", "d"}
    assert hand_in.rows["c"]["feedback"].endswith("/c.html")
    hand_in("in", {"a/w.ipynb": WRONG})
    assert hand_in.rows["a"]["why"] == "3"


def test_an_interrupted_rerun_is_finished_by_a_plain_run(hand_in, master, tmp_path, capsys):
    hand_in("in", {"Student A.ipynb": RIGHT})
    command = ["grade", master.path, tmp_path / "in", "--out", tmp_path / "grades.csv"]
    with mock.patch("delib.classroom.grading._run", side_effect=KeyboardInterrupt):
        assert main([*map(str, command), "--rerun"]) == 130
    capsys.readouterr()
    hand_in("in")
    assert "1 of them graded now" in capsys.readouterr().out


def test_a_mark_given_anonymously_stays_when_canvas_shows_the_names(hand_in, tmp_path):
    hand_in("blind", {"anon_aB3xZ_880013_work.ipynb": RIGHT})
    mark(tmp_path, "anon_aB3xZ-aB3xZ", 3)
    assert hand_in("named", {"studenta_4102_880013_work.ipynb": RIGHT}) == {
        "studenta": ("2", "ok")
    }
    assert (hand_in.rows["studenta"]["id"], hand_in.rows["studenta"]["why"]) == ("4102", "3")


def test_work_by_email_joins_the_sites_row_with_a_flag(hand_in):
    hand_in("main", {MOODLE.format(12): WRONG})
    assert hand_in("email", {"student a.ipynb": RIGHT}) == {"Student A": ("2", "check")}
    assert hand_in("email", None, "--replace") == {"Student A": ("2", "ok")}
    assert hand_in.rows["Student A"]["id"] == "12"


def test_a_second_moodle_assignment_does_not_split_a_student_unflagged(
    master, tmp_path, hand_in
):
    hand_in("main", {MOODLE.format(12): WRONG})
    late = save(filled(master, RIGHT), tmp_path / "late" / MOODLE.format(345)).parent
    grade(master.path, tmp_path, source="late")
    assert [row["status"] for row in table(tmp_path / "grades.csv")] == ["check", "check"]
    late.rename(late.with_name(late.name.replace("345", "12")))
    assert hand_in("late", None, "--replace") == {"Student A": ("2", "ok")}


def test_a_renamed_file_keeps_its_row_and_its_mark(hand_in, tmp_path):
    rows = hand_in("in", {"Untitled.ipynb": RIGHT, "Student B.ipynb": WRONG})
    assert rows["Untitled"] == ("2", "check")
    mark(tmp_path, "Untitled", 3)
    shutil.move(tmp_path / "in" / "Untitled.ipynb", tmp_path / "in" / "Student A.ipynb")
    assert hand_in("in").keys() == {"Student A", "Student B"}
    assert hand_in.rows["Student A"]["why"] == "3"
    with zipfile.ZipFile(tmp_path / "grades-feedback.zip") as archive:
        assert archive.namelist() == ["Student-A.html", "Student-B.html"]


@pytest.mark.parametrize("folder", ["in", "unzipped"])
def test_work_under_the_wrong_name_is_flagged_until_its_row_is_dropped(
    hand_in, tmp_path, folder
):
    roster = ["--roster", save(b"Student A\nStudent B\n", tmp_path / "list.txt")]
    hand_in("in", {"Student A.ipynb": RIGHT}, *roster)
    mark(tmp_path, "Student-A", 3)
    (tmp_path / "in" / "Student A.ipynb").unlink()
    for _ in range(2):
        assert hand_in(folder, {"Student B.ipynb": RIGHT}, *roster)["Student A"][1] == "check"
        assert "come as Student B (--drop Student-A" in hand_in.rows["Student A"]["notes"]
    rows = hand_in(folder, None, *roster, "--drop", "Student-A")
    assert rows == {"Student A": ("", "missing"), "Student B": ("2", "ok")}
    assert [row["grade"] for row in table(tmp_path / "grades-import.csv")] == ["", "5"]


def test_a_row_whose_file_has_gone_is_flagged_and_can_be_dropped(hand_in, master, tmp_path):
    hand_in("in", {"Student A.ipynb": RIGHT, "Student B.ipynb": WRONG})
    command = ["grade", master.path, tmp_path / "in", "--out", tmp_path / "grades.csv"]
    assert main([*map(str, command), "--drop", "Student-A"]) == 1
    (tmp_path / "in" / "Student A.ipynb").unlink()
    assert hand_in("in")["Student A"] == ("2", "check")
    assert hand_in("in", {"Student A.ipynb": RIGHT})["Student A"] == ("2", "ok")
    (tmp_path / "in" / "Student A.ipynb").unlink()
    assert hand_in("in", None, "--drop", "Student-A") == {"Student B": ("0", "ok")}


@pytest.mark.parametrize("way", ["roster", "roster, email first", "roster, later", "renaming"])
def test_work_by_email_joins_a_canvas_students_row(hand_in, tmp_path, way):
    sheet = b'Student,ID,Section,Sums (5)\n"One, Pupil",4102,A,\n'
    roster = ["--roster", save(sheet, tmp_path / "r.csv")] if way != "renaming" else []
    first, second = "onepupil_4102_880013_a.ipynb", "Pupil One.ipynb"
    if way == "roster, email first":
        first, second = second, first
    hand_in("first", {first: WRONG})
    mark(tmp_path, "Pupil-One" if way == "roster, email first" else "onepupil-4102", 3)
    if way in ("roster, later", "renaming"):
        rows = hand_in("second", {second: RIGHT})
        assert [status for _, status in rows.values()] == ["check", "check"]
    if way == "renaming":
        (tmp_path / "second" / second).unlink()
        second, roster = "onepupil.ipynb", ["--drop", "Pupil-One"]
    assert hand_in("second", {second: RIGHT}, *roster) == {"onepupil": ("2", "check")}
    assert hand_in("second", None, "--replace") == {"onepupil": ("2", "ok")}
    assert (hand_in.rows["onepupil"]["id"], hand_in.rows["onepupil"]["why"]) == ("4102", "3")
    assert hand_in("first") == {"onepupil": ("2", "check")}


@pytest.mark.parametrize("points", [1, 8])
def test_a_mark_out_of_other_points_waits_to_be_marked_again(hand_in, tmp_path, points):
    revised = small_master()
    path = save(revised, tmp_path / "sums.ipynb")
    roster = ["--roster", save(b"Student A\n", tmp_path / "list.txt")]
    hand_in("in", {"Student A.ipynb": RIGHT})
    mark(tmp_path, "Student-A", 3)
    cell(revised, "why").metadata.nbgrader.points = points
    save(revised, path)
    for status, imported in [("check", ""), ("ok", "3")]:
        assert grade(path, tmp_path, *roster)["Student A"]["status"] == status
        assert table(tmp_path / "grades-import.csv")[0]["grade"] == imported
        mark(tmp_path, "Student-A", 1)
    mark(tmp_path, "Student-A", points + 1)  # as if it was resolved without a new mark
    assert grade(path, tmp_path)["Student A"]["status"] == "check"


def test_extra_credit_for_work_that_has_changed_is_flagged(hand_in, tmp_path):
    hand_in("in", {"Student A.ipynb": WRONG})
    with Gradebook(f"sqlite:///{tmp_path / 'grades-nbgrader' / 'gradebook.db'}") as book:
        book.find_grade("double-test", "sums", "sums", "Student-A").extra_credit = 1
        book.db.commit()
    assert hand_in("in", None, "--rerun") == {"Student A": ("1", "ok")}
    assert hand_in("in", {"Student A.ipynb": RIGHT}) == {"Student A": ("3", "check")}


def test_text_beside_a_blank_answer_is_shown_marked_and_watched(hand_in, tmp_path):
    def written(text):
        return {"Student A.ipynb": RIGHT | {"square-test": f"pass\n# {text}"}}

    hand_in("in", written("As a<b."))
    assert hand_in.rows["Student A"]["why"] == "not yet marked"
    (shown,) = (tmp_path / "grades-nbgrader" / "autograded").rglob("*.ipynb")
    assert "pass&#10;# As a&lt;b.</pre>" in shown.read_text(encoding="utf-8")
    mark(tmp_path, "Student-A", 3)
    hand_in("in", written("Or not."))
    assert "changed after you marked why" in hand_in.rows["Student A"]["notes"]


def test_a_stray_files_row_goes_with_it_and_a_students_stays(hand_in, tmp_path):
    rows = hand_in("in", {"rubric.pdf": b"%PDF", "Student A.ipynb": RIGHT})
    assert rows["rubric"] == ("not yet marked", "check")
    shutil.rmtree(tmp_path / "in")
    assert hand_in("in", {"Student B.ipynb": RIGHT}).keys() == {"Student A", "Student B"}
    assert not list(tmp_path.rglob("rubric*.html"))


def test_a_module_from_an_earlier_attempt_is_borrowed_with_a_flag(master, tmp_path):
    uses = filled(master, {"double": "from helper import double"})
    save(uses, tmp_path / BLACKBOARD.format("u7", 2))
    save(b"x", tmp_path / BLACKBOARD.format("u7", 1).replace("work.ipynb", "helper.py"))
    work = choose(master, *find_submissions(tmp_path))
    assert work.beside()["helper.py"] == b"x"
    assert work.flags == ["took helper.py from another attempt"]

"""Reading a class list or a site's gradebook, and writing it back with grades."""

import csv
import zipfile

import pytest
from classroom_kit import (
    NEEDS_NBGRADER,
    filled,
    grade,
    mark,
    run_here,
    save,
    small_master,
    table,
)

from delib.classroom.matching import match
from delib.classroom.roster import Roster, number
from delib.classroom.students import Student

MOODLE = """Identifier,Full name,Group,Grade,Maximum Grade,Last modified,Feedback comments
Participant 11,Élève One,Red,,9.00,-,- well done
Participant 12,Pupil Two,Red,1.00,9.00,-,
Participant 13,Pupil Three,Blue,,9.00,-,
"""
CANVAS = """Student,ID,Section,Quiz (501),Week 3 (502),Total (503)
    Points Possible,,,5.00,90.00,(read only)
"One, Élève",11,A,4.00,,4.00
"Two, Pupil",12,A,,EX,
"""


def read(tmp_path, text, column=None, assignment="sums"):
    content = text if isinstance(text, bytes) else text.encode()
    return Roster(save(content, tmp_path / "roster.csv"), assignment, column)


def test_a_plain_sheets_column_with_the_masters_name_is_used(tmp_path):
    assert read(tmp_path, "Name,Quiz,Sums\nPupil Two,3,\n").heading == "Sums"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("gap", "point", "end"), [",.\n", (";", ",", "\r\n"), "\t.\n"])
def test_nothing_changes_but_the_grade(tmp_path, encoding, gap, point, end):
    def saved(text):
        return text.replace(",", gap).replace(".", point).replace("\n", end).encode(encoding)

    roster = read(tmp_path, saved(MOODLE))
    assert (roster.site, roster.most, roster.people[0].name) == ("Moodle", 9, "Élève One")
    assert roster.filled({roster.people[0]: 7.5}) == saved(MOODLE.replace("Red,,", "Red,7.5,"))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Élève One\n\nTwo, Pupil\n", ["Élève One", "Two, Pupil"]),
        ("u1@example.org\r\nu2@example.org", ["u1@example.org", "u2@example.org"]),
        ("Class list\n\nSurname;Given name;Year\nOne;Élève;3\n;;\n", ["Élève One"]),
        ('Name\n"One, Élève"\n', ["One, Élève"]),
        ("Class list,,\nName,Year,Room\nÉlève One,3,1\n", ["Élève One"]),
    ],
)
def test_a_plain_list_gets_a_column_of_grades(tmp_path, text, names):
    roster = read(tmp_path, text)
    assert [person.name for person in roster.people] == names
    again = read(tmp_path, roster.filled({roster.people[0]: 0}))
    assert [again.grade(person) for person in again.people] == ["0", ""][: len(names)]


@pytest.mark.parametrize(
    ("text", "site", "most"), [(MOODLE, "Moodle", 9), (CANVAS, "Canvas", 90)]
)
def test_a_sites_sheet_is_known_in_any_case_and_order(tmp_path, text, site, most):
    lines = [";".join(row[::-1]) for row in csv.reader(text.splitlines())]
    roster = read(tmp_path, "\n".join([lines[0].upper(), *lines[1:]]), assignment="week-3")
    assert (roster.site, roster.most, roster.people[0].site_id) == (site, most, "11")


@pytest.mark.parametrize(("first", "most"), [("Kennung", "9"), ("ID", '"9,00"')])
def test_moodles_sheet_in_another_language(tmp_path, first, most):
    text = f"{first},Vollname,Stand,Note,Bestnote,Am\nTeilnehmer/in7,Pupil One,,,{most},-\n"
    with pytest.raises(ValueError, match="Give --column"):
        read(tmp_path, text)
    roster = read(tmp_path, text, "Note")
    assert (roster.most, roster.people[0].name, roster.people[0].site_id) == (
        9,
        "Pupil One",
        "7",
    )


@pytest.mark.parametrize("cell", ["=1+1", "+A1", "-1+A1", "@SUM(1)", " =A1"])
def test_a_students_text_is_no_formula(tmp_path, cell):
    roster = read(tmp_path, f"Name,Online text,Bonus\n{cell},{cell},-1.5\n")
    assert roster.filled({}).decode().splitlines()[1] == f"'{cell},'{cell},-1.5,"


@pytest.mark.parametrize(
    ("text", "value"),
    [("7,5", 7.5), ("1,000", 1000), ("1,000.50", 1000.5), ("1.000,00", 1000), ("EX", None)],
)
def test_numbers(text, value):
    assert number(text) == value


def test_the_column_is_found_by_the_assignments_title_or_asked_for(tmp_path):
    assert read(tmp_path, CANVAS, assignment="week-3").heading == "Week 3 (502)"
    assert read(tmp_path, CANVAS, "quiz").most == 5
    with pytest.raises(ValueError, match=r"'Quiz \(501\)', 'Week 3 \(502\)'\.$"):
        read(tmp_path, CANVAS, assignment="week-30")


@pytest.mark.parametrize("others", [[], ["Homework 1"]])
@pytest.mark.parametrize(
    "form",
    ["{} (5)", "{} [Total Pts: 9 Score] |5", "{} Points Grade", "Assignment: {} (Real)"],
)
def test_only_a_whole_title_chooses_a_column(tmp_path, form, others):
    start = "Student,ID,Section" if form == "{} (5)" else "Name,ID,Year"
    end = "End-of-Line Indicator" if "Grade" in form else "Other"

    def heading(title):
        columns = ",".join(map(form.format, [*others, title]))
        return read(tmp_path, f"{start},{columns},{end}\nPupil,1,A\n", None, "week-11").heading

    assert heading("WEEK11") == form.format("WEEK11")
    for title in ("Week 11 Quiz", "Before week 11", "Week 1.1"):
        with pytest.raises(ValueError, match="Give --column"):
            heading(title)


GROUPS = MOODLE.replace("Red", "Group 11").replace("Blue", "Group 1.1")
GITHUB = "identifier,github_username\nua@example.org,u-x\nub@example.org,u-b\n"


@pytest.mark.parametrize(
    ("text", "site", "rows"),
    [
        (GROUPS, "Moodle", {"Group 1.1": [3], "Group 11": [1, 2], "Group 1-1": None}),
        (MOODLE.replace("Red", "A/B_1"), "Moodle", {"AB 1": [1, 2]}),
        (MOODLE.replace("Red", "A/B").replace("Blue", "AB"), "Moodle", {"AB": None}),
        (
            "Name,Username,Email\nPupil One,ua,x@example.org\nPupil Two,ub,\n",
            "Blackboard",
            {"u.a": None, "x": None, "pupilone": None, "UB": [2]},
        ),
        ("ua\nub\n", "", {"u.a": None, "ub": [2]}),
        (GITHUB, "", {"week-1-ua": None, "week-1-u-b": [2]}),
        (GITHUB.replace("@example.org", ""), "", {"week-1-ua": None, "week-1-u-b": [2]}),
    ],
)
def test_a_group_or_username_that_only_looks_alike_is_flagged(tmp_path, text, site, rows):
    students = [Student(name, name, "7" * (site == "Moodle"), site=site) for name in rows]
    matched, flags = match(read(tmp_path, text), students)
    found = {name: [person.row for person in people] for name, people in matched.items()}
    assert found | dict.fromkeys(flags) == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"", "lists no students"),
        (b"Name\n", "lists no students"),
        (b"PK\x03\x04\x00", "save it as CSV"),
        (b"a,b,c\n1,2,3\n", "no heading that says who"),
        (MOODLE.replace("9.00", "Fail;Pass"), "grade type to Point"),
    ],
)
def test_a_sheet_that_cannot_serve_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["eleve_one", "U2", "Three, Pupil (u3)"], [[1], [2], [3]]),
        (["hw-u1", "hw-u2"], [[1], [2]]),
        (["not-u1"], ["matches nobody in the roster (perhaps it is Élève One)"]),
        (["Pupil Three", "Pupil"], ["matches 2 rows", "matches nobody"]),
        (["u1", "Élève One"], ["more than one submission"] * 2),
    ],
)
def test_a_doubtful_match_is_not_made(tmp_path, names, expected):
    roster = read(
        tmp_path,
        "Name,Email\nÉlève One,u1@example.org\nPupil Two,u2@example.org\n"
        "Pupil Three,u3@example.org\nPupil Three,u4@example.org\n",
    )
    matched, flags = match(roster, [Student(name, name, "") for name in names])
    assert not matched.keys() & flags.keys()
    for name, wanted in zip(names, expected, strict=True):
        if isinstance(wanted, str):
            assert wanted in flags[name]
        else:
            assert [person.row for person in matched[name]] == wanted


@pytest.fixture
def master(tmp_path, monkeypatch):
    pytest.importorskip("nbgrader", reason=NEEDS_NBGRADER)
    from delib.classroom.masters import load_master

    run_here(monkeypatch)
    return load_master(save(small_master(), tmp_path / "sums.ipynb"))


def test_a_grade_waits_for_its_marking_and_an_excusal_stays(master, tmp_path):
    for name in ("oneélève_11", "twopupil_12", "stranger_13"):
        save(filled(master), tmp_path / "in" / f"{name}_8800{name[-2:]}_a.ipynb")
    options = ["--roster", save(CANVAS.encode(), tmp_path / "r.csv"), "--column", "week"]

    def imported():
        return [row["Week 3 (502)"] for row in table(tmp_path / "grades-import.csv")[1:]]

    rows = grade(master.path, tmp_path, *options)
    assert imported() == ["", "EX"]
    assert "matches nobody" in rows["stranger"]["notes"]

    mark(tmp_path, "oneélève-11", 2.5)
    mark(tmp_path, "twopupil-12", 4)
    rows = grade(master.path, tmp_path, *options)
    assert imported() == ["75", "EX"]
    assert "the roster has EX, which stays" in rows["twopupil"]["notes"]

    save(filled(master, why="Changed."), tmp_path / "in" / "oneélève_11_880011_a.ipynb")
    grade(master.path, tmp_path, *options)
    assert imported() == ["", "EX"]
    assert (tmp_path / "r.csv").read_bytes() == CANVAS.encode()
    assert not list(tmp_path.glob("*-edited-*"))


def test_a_moodle_groups_grade_and_feedback_reach_its_members_alone(master, tmp_path):
    for group in ("Red_13", "Green_11"):  # a group's number can also be a participant's
        notebook = filled(master, {"double": "def double(x): return 2 * x"})
        save(notebook, tmp_path / "in" / f"{group}_assignsubmission_file" / "a.ipynb")
    rows = grade(master.path, tmp_path, "--roster", save(MOODLE.encode(), tmp_path / "r.csv"))
    assert [row["Grade"] for row in table(tmp_path / "grades-import.csv")] == ["2", "2", ""]
    assert "2 replaces the 1.00" in rows["Red"]["notes"]
    assert (rows["Green"]["status"], rows["Pupil Three"]["status"]) == ("check", "missing")
    with zipfile.ZipFile(tmp_path / "grades-feedback.zip") as archive:
        assert archive.namelist() == [
            "Green-11.html",
            "Élève One_11_assignsubmission_file_feedback.html",
            "Pupil Two_12_assignsubmission_file_feedback.html",
        ]

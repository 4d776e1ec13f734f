"""What was written or stored with commit 104acca still works.

The data files here were made by that commit. Add to them at a release; never remake them.
"""

import csv
import json
import zipfile
from pathlib import Path

import nbformat
import pytest
from classroom.classroom_kit import grade as grade_folder
from classroom.classroom_kit import run_here
from pinned import ALGORITHMS, find, flags, parameters, seeded

from delib.cli import main
from delib.lesson.refresh import execute

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("module", RELEASED["exports"])
def test_no_public_name_is_withdrawn(module):
    assert set(RELEASED["exports"][module]) <= set(find(module).__all__)


@pytest.mark.parametrize("name", RELEASED["parameters"])
def test_every_released_call_still_binds(name):
    then, now = RELEASED["parameters"][name], parameters(find(name))
    assert set(then) <= set(now)
    by_position = [p for p in then if "POSITIONAL" in p]
    assert now[: len(by_position)] == by_position
    added = [p.split(maxsplit=2) for p in now if p not in then]
    assert all(len(p) == 3 or p[1].startswith("VAR") for p in added), (
        "a new one needs a default"
    )


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_flag_keeps_its_default(command):
    assert RELEASED["flags"][command].items() <= flags(command).items()


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_seed_gives_what_it_gave(name):
    assert seeded(name) == pytest.approx(RELEASED["seeded"][name], rel=1e-7)


MOVE_EVERY_SLIDER = """
import gc
for slider in [s for s in gc.get_objects() if type(s) is widgets.FloatSlider]:
    slider.value = slider.max
print(len(calls))
"""


@pytest.mark.slow
def test_a_students_copy_of_a_lesson_runs_and_follows_its_sliders(tmp_path):
    lesson = nbformat.read(HERE / "lesson-01.ipynb", 4)
    (widget,) = (cell for cell in lesson.cells if "\nexplore(" in cell.source)
    counted = "\ncalls = []\nexplore(lambda **values: calls.append(values) or draw(**values),"
    widget.source = widget.source.replace("\nexplore(\n    draw,", counted)
    lesson.cells.append(
        nbformat.v4.new_code_cell(
            "check('1.1', lambda x, v, a, b, F: x[v.argmin()] + F * (x[a] - x[b]))"
        )
    )
    assert execute(lesson, tmp_path, MOVE_EVERY_SLIDER) == "3\n"  # at first, then F, then Cr
    outputs = [output for cell in lesson.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 6
    verdicts = [o.text for o in outputs if o.get("text", "").startswith("Exercise")]
    unsolved = [f"Exercise 1.{k}: not solved yet.\n" for k in (1, 2, 3, 4)]
    assert verdicts == [*unsolved, "Exercise 1.1: correct.\n"]


@pytest.fixture
def classroom(tmp_path):
    """Ana's answers in the released handout of assignment 2, graded, and one marked 9.5."""
    pytest.importorskip("nbgrader", reason="needs nbgrader: python start.py install teach")
    with zipfile.ZipFile(HERE / "grading-folder.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def grade(folder, name, *options):
    assert main(["grade", "2", str(folder / "in"), "--out", str(folder / name), *options]) == 0
    with (folder / name).open(encoding="utf-8-sig", newline="") as file:
        (row,) = csv.DictReader(file)
    return row


@pytest.mark.slow
def test_a_released_handout_earns_its_points(classroom):
    row = grade(classroom, "afresh.csv")
    assert (row["student"], row["total"], row["unmarked"]) == ("Ana", "65", "3")


@pytest.mark.slow
def test_a_released_grading_folder_keeps_its_mark(classroom):
    row = grade(classroom, "grades.csv", "--rerun")
    assert (row["q3-written"], row["total"], row["unmarked"]) == ("9.5", "74.5", "2")
    assert "Clearly argued." in (classroom / row["feedback"]).read_text(encoding="utf-8")
    assert not list(classroom.glob("*-edited-*"))


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (
            "blackboard",  # u7 gave one written answer twice, and a_user was marked as `user`
            {
                "a_user": ("5", "0.5", "you gave to this work under the name user"),
                "u7": ("5", "0.25", ""),
                "z_user": ("0", "not yet marked", ""),
            },
        ),
        ("d2l", {"Student A": ("5", "0.5", "you also gave 0.25 for w")}),
        ("one-late", {"Student A": ("5", "0.5", "you also gave 0.25 for w")}),
        (
            "canvas",
            {
                "anon_aB3xZ": ("5", "0.5", ""),
                "anon_Qr7tY": ("5", "0.25", ""),
                "studenta": ("5", "1", ""),
                "team_a": ("5", "1.5", ""),
            },
        ),
    ],
)
def test_marks_follow_students_whom_the_release_split_or_merged(tmp_path, case, expected):
    """Each of these folders had a different mark entered for every row's written answer."""
    pytest.importorskip("nbgrader", reason="needs nbgrader: python start.py install teach")
    with zipfile.ZipFile(HERE / "site-folders.zip") as archive:
        archive.extractall(tmp_path)
    out = tmp_path / case / "grades.csv"
    for _ in range(2):
        with pytest.MonkeyPatch.context() as monkeypatch:
            run_here(monkeypatch)
            rows = grade_folder(tmp_path / "tiny.ipynb", out.parent)
        assert rows.keys() == expected.keys()
        for name, (tested, written, flag) in expected.items():
            row = rows[name]
            assert (row["t"], row["w"]) == (tested, written)
            assert row["status"] == ("check" if flag else "ok")
            assert flag in row["notes"]
    assert not list(tmp_path.rglob("*-edited-*"))

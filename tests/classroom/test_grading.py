"""`delib grade` from end to end, on a teacher's own master and a class of mishaps."""

import contextlib
import copy
import sys

import pytest
from classroom_kit import (
    DOUBLE,
    NEEDS_NBGRADER,
    SQUARE,
    cell,
    filled,
    grade,
    graded,
    save,
    skip_kernels,
    small_master,
)

pytest.importorskip("nbgrader", reason=NEEDS_NBGRADER)

from bs4 import BeautifulSoup
from nbformat import v4
from nbgrader.api import Gradebook

from delib.classroom import execution, grading
from delib.classroom.masters import load_master
from delib.cli import main

FORMULA = "=SUM(1+1)"
HTML = "&lt;i&gt;" if sys.platform == "win32" else "<img src=x onerror=alert(1)>"


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def hurry(monkeypatch):
    """Give endless cells one second, and others their full time, however busy the machine."""
    run = execution._Kernel.run

    def hurried(kernel, source, outputs, timeout):
        return run(kernel, source, outputs, 1 if "while True" in source else timeout)

    monkeypatch.setattr(execution._Kernel, "run", hurried)


@pytest.fixture
def master(tmp_path):
    return load_master(save(small_master(), tmp_path / "sums.ipynb"))


@pytest.fixture(scope="module")
def mishaps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class") / "año [1] 50%"
    master = load_master(save(small_master(), folder / "sums.ipynb"))
    damaged = filled(master, **{"square": "def square(x): return 9", "square-test": "pass"})
    damaged["cells"].insert(1, copy.deepcopy(damaged["cells"][1]))
    for each in damaged["cells"]:
        each["metadata"] = {}
    noisy = (
        "import sys, helper\nfrom IPython.display import HTML, display\n"
        "display(HTML('<script>alert(1)</script>'))\nprint('<b>x' * 3_000_000)\n"
        "def double(x):\n    print('a warning', file=sys.stderr)\n    return helper.TWO * x"
    )
    work = {
        f"{HTML}/a.ipynb": filled(master, double=noisy, why="<script>alert(1)</script> $a<b$"),
        f"{HTML}/helper.py": b"TWO = 2",
        f"{FORMULA}.ipynb": master.released,
        "Damaged.ipynb": damaged,
        "Dead.ipynb": filled(master, double="import os\ndef double(x): os._exit(1)"),
        "Endless.ipynb": filled(master, double="import time\nwhile True: time.sleep(0.1)"),
        "José García/final.ipynb": filled(master),
        "José García/draft.ipynb": filled(master, {"double": DOUBLE}),
        "José García/untouched.ipynb": master.released,
        "Not a notebook.ipynb": b"%PDF-1.7",
        "Word.docx": b"PK",
        "con.ipynb" if sys.platform != "win32" else "con,.ipynb": b"",
    }
    for name, content in work.items():
        save(content, folder / "in" / name)
    before = snapshot(folder / "in")
    with pytest.MonkeyPatch.context() as monkeypatch:
        hurry(monkeypatch)
        rows = grade(master.path, folder)
    assert snapshot(folder / "in") == before
    assert len(rows) == 9
    return folder, rows


@pytest.mark.parametrize(
    ("student", "status", "points", "note"),
    [
        (HTML, "repaired", ["2", "3", "not yet marked", "5"], "cut the long output of double"),
        (f"'{FORMULA}", "check", ["0", "0", "0", "0"], "every answer cell is blank"),
        ("Damaged", "repaired", ["2", "0", "not yet marked", "2"], "edited cell square-test"),
        ("Dead", "check", ["0", "3", "not yet marked", "3"], "double-test killed the kernel"),
        ("Endless", "check", ["0", "3", "not yet marked", "3"], "ran for more than 1 s"),
        ("José García", "check", ["2", "3", "not yet marked", "5"], "is also draft.ipynb"),
        ("Not a notebook", "check", ["not yet marked"] * 3 + [""], "it is a PDF"),
        ("Word", "check", ["not yet marked"] * 3 + [""], "no notebook, only Word.docx"),
    ],
)
def test_each_mishap_costs_only_what_it_must(mishaps, student, status, points, note):
    folder, rows = mishaps
    row = rows[student]
    assert [row[key] for key in ("double-test", "square-test", "why", "total")] == points
    assert row["status"] == status
    assert note in row["notes"]
    assert (folder / row["feedback"]).is_file()


def test_a_students_name_and_html_stay_text(mishaps):
    folder, rows = mishaps
    page = (folder / rows[HTML]["feedback"]).read_text(encoding="utf-8")
    body = BeautifulSoup(page, "html.parser").body
    assert HTML in body.h1.text
    assert r"<script>alert(1)</script> \(a<b\)" in body.text.replace("$a<b$", r"\(a<b\)")
    assert not body.select("script, img")
    assert len(page) < 100_000


def test_feedback_gives_the_reason_and_no_secret(mishaps):
    folder, rows = mishaps
    page = (folder / rows["Damaged"]["feedback"]).read_text(encoding="utf-8")
    assert "wrong for a large x" in page
    assert "2 of 9 points so far; 4 points are not yet marked" in page
    for secret in ("secret", "98765", "1522756"):
        assert secret not in page


def test_no_file_gets_a_name_that_windows_reserves(mishaps):
    assert "grades-feedback/con-2.html" in [row["feedback"] for row in mishaps[1].values()]


@pytest.mark.slow
def test_cells_that_will_not_stop_fail_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(execution, "GRACE", 1.0)
    monkeypatch.setattr(execution, "MAX_MEMORY", 250 * 2**20)
    deaf = "import time\nwhile True:\n    try: time.sleep(9)\n    except BaseException: pass"
    sources = [
        "kept = 42",
        "input()",
        deaf,
        "exit()",
        "import time\nhoard = b'x' * 300_000_000\ntime.sleep(99)",
        "while True: print('again')",
        "kept",
    ]
    notebook = v4.new_notebook(cells=[v4.new_code_cell(source) for source in sources])
    hurry(monkeypatch)
    _, flags = execution.execute(notebook, tmp_path, timeout=60)
    assert [flag.split(" than ")[0] for flag in flags] == [
        "cell 3 ran for more",
        "cell 4 killed the kernel",
        "cell 5 used more",
        "cell 6 ran for more",
    ]
    assert notebook.cells[1].outputs[-1].output_type == "error"
    assert notebook.cells[-1].outputs[-1].data["text/plain"] == "42"


@contextlib.contextmanager
def entry(folder, student):
    with Gradebook(f"sqlite:///{folder / 'grades-nbgrader' / 'gradebook.db'}") as book:
        yield book.find_submission_notebook("sums", "sums", student)
        book.db.commit()


def test_the_teachers_marks_survive_everything(master, tmp_path, capsys, monkeypatch):
    skip_kernels(monkeypatch)
    save(filled(master), tmp_path / "in" / "Ana.ipynb")
    grade(master.path, tmp_path)
    with entry(tmp_path, "Ana") as ana:
        (why,) = (each for each in ana.grades if each.name == "why")
        why.manual_score, why.needs_manual_grade = 3.5, False
        next(each for each in ana.comments if each.name == "why").manual_comment = "Well put."

    def regrade(*options):
        row = grade(master.path, tmp_path, *options)["Ana"]
        assert row["why"] == "3.5"
        assert "Well put." in (tmp_path / row["feedback"]).read_text(encoding="utf-8")
        return row

    capsys.readouterr()
    (tmp_path / "grades.csv").write_text("edited in a spreadsheet", encoding="utf-8")
    assert regrade()["total"] == "8.5"
    assert "0 of them graded now" in capsys.readouterr().out
    assert (tmp_path / "grades-edited-1.csv").read_bytes() == b"edited in a spreadsheet"

    revised = small_master()
    cell(revised, "square-test").metadata.nbgrader.points = 13
    save(revised, master.path)
    row = regrade()
    assert (row["total"], row["status"]) == ("18.5", "ok")

    save(filled(master, why="A new answer."), tmp_path / "in" / "Ana.ipynb")
    assert "changed after you marked why" in regrade()["notes"]
    (earlier,) = (tmp_path / "grades-nbgrader" / "earlier").rglob("*.ipynb")
    assert "Because" in earlier.read_text(encoding="utf-8")

    (tmp_path / "in" / "Ana.ipynb").unlink()
    save(b"", tmp_path / "in" / "Late.ipynb")
    cell(revised, "square-test").source += "\nassert square(0) == 0"
    save(revised, master.path)
    assert "before the master changed; from an earlier run" in regrade()["notes"]

    command = [str(tmp_path / "in"), "--out", str(tmp_path / "grades.csv")]
    assert main(["grade", str(save(revised, tmp_path / "other.ipynb")), *command]) == 1
    assert "holds the grades of sums" in capsys.readouterr().err
    del revised.cells[-1]
    assert main(["grade", str(save(revised, master.path)), *command]) == 1
    assert "gained, lost or renamed" in capsys.readouterr().err
    with entry(tmp_path, "Ana") as ana:
        assert ana.score == 18.5


def test_an_interrupted_run_resumes_and_a_crash_stops_nobody(master, tmp_path, monkeypatch):
    ran = []

    def run(notebook, files, timeout):
        ran.append(cell(notebook, "why").source)
        if ran[-1] == "Bo":
            raise RuntimeError("no kernel")
        if ran == [ran[0], "Al", "Bo", "Cy"]:
            raise KeyboardInterrupt
        return [], []

    monkeypatch.setattr(grading, "_run", run)
    for name in ("Al", "Bo", "Cy"):
        save(filled(master, why=name), tmp_path / "in" / f"{name}.ipynb")
    out = str(tmp_path / "grades.csv")
    assert (
        main(["grade", str(master.path), str(tmp_path / "in"), "--out", out, "--jobs=1"]) == 130
    )
    rows = grade(master.path, tmp_path, "--jobs=1")
    assert ran[1:] == ["Al", "Bo", "Cy", "Bo", "Cy"]
    assert [row["status"] for row in rows.values()] == ["ok", "check", "ok"]
    assert (rows["Bo"]["total"], rows["Bo"]["double-test"]) == ("", "not yet marked")
    assert "Bo</p>" in (tmp_path / rows["Bo"]["feedback"]).read_text(encoding="utf-8")


@pytest.mark.slow
def test_partial_credit_tasks_data_files_and_a_failing_master(tmp_path, capsys):
    notebook = small_master()
    notebook.cells += [
        graded("code", "partial", "float(open('credit.txt').read())", points=2),
        graded("code", "broken", "import no_such_package", points=1),
        graded("markdown", "task", "Tidy your code.", points=1, task=True),
    ]
    save(b"1.5", tmp_path / "credit.txt")
    master = load_master(save(notebook, tmp_path / "sums.ipynb"))
    save(filled(master, square=SQUARE), tmp_path / "in" / "Ana" / "a.ipynb")
    save(b"2", tmp_path / "in" / "Ana" / "credit.txt")
    row = grade(master.path, tmp_path)["Ana"]
    assert (row["partial"], row["task"], row["out_of"]) == ("1.5", "not yet marked", "13")
    said = capsys.readouterr().err
    assert "own solution fails broken (ModuleNotFoundError" in said
    assert "with your rights" in said


def test_somebody_elses_table_is_not_overwritten(master, tmp_path):
    save(filled(master), tmp_path / "in" / "Ana.ipynb")
    out = save(b"last year", tmp_path / "grades.csv")
    assert main(["grade", str(master.path), str(tmp_path / "in"), "--out", str(out)]) == 1
    assert out.read_bytes() == b"last year"

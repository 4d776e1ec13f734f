"""The four masters. Most tests run their cells in this process; some use `delib grade`.

released-assignments.zip has the masters of commit 104acca, and made-up answers in its handouts.
"""

import ast
import copy
import itertools
import re
import shutil
import tomllib
import zipfile
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from classroom_kit import NEEDS_NBGRADER, filled, grade, save

pytest.importorskip("nbgrader", reason=NEEDS_NBGRADER)

from nbgrader.utils import is_grade, is_solution

from delib.classroom.catalogue import find_master, shipped_masters
from delib.classroom.marking import FLAG
from delib.classroom.masters import grade_id, is_test, load_master
from delib.classroom.reading import read_cells
from delib.classroom.repair import NO_ANSWERS, repair
from delib.cli import main

MASTERS = {path.stem: load_master(path) for path in shipped_masters()}
OTHERS = tomllib.loads(Path(__file__).with_name("other_answers.toml").read_text("utf-8"))
TESTS = [
    pytest.param(master, place, id=grade_id(cell))
    for master in MASTERS.values()
    for place, cell in enumerate(master.solved.cells)
    if is_test(cell)
]

LAZY = {  # for a submission in the zip, the tests that it fails, and a word of each message
    "1/clip-and-global-rng": {"q1-either-or": "from rng", "q3-loop": "bounce back"},
    "1/do-nothing-escape": {"q4-floor": "not 9", "q6-escape": "times the floor"},
    "1/good-escape-no-floor": {"q4-floor": ""},
    "3/signed-rank": {"q1-mirror": "do not change", "q5-paired-test": "not their ranks"},
    "4/best-of-100": {"q4-de": "more than the best"},
    "4/sound": {},
}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    with zipfile.ZipFile(Path(__file__).with_name("released-assignments.zip")) as archive:
        archive.extractall(folder)
    return folder


def prepared(notebook):
    """Run the given cells and the answers that define functions."""
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code" and not is_grade(cell):
            exec(cell.source, names)
    return names


def defined(source):
    """The function that an answer cell defines."""
    (name,) = re.findall(r"^def (\w+)", source, re.MULTILINE)
    return name


def judge(master, place, answer, others="blank", seed=0):
    """Run one test on `answer`, when every other question's is blank or wrong.

    A `seed` other than 0 changes every random stream in the test and in the answer.
    """
    names, test = prepared(master.released), master.solved.cells[place].source
    for model, cell in itertools.pairwise(master.solved.cells):
        if is_test(cell) and others == "wrong":
            exec(model.source.replace(*OTHERS[grade_id(cell)]["wrong"][0]), names)
    for source in (answer, test):
        if seed:
            source = re.sub(r"default_rng\((\w+)\)", rf"default_rng([\1, {seed}])", source)
            source = source.replace("seed in range(3)", f"seed in {seed} * 3 + np.arange(3)")
        exec(source, names)


def solutions(master):
    """The master's answers as a student would write them."""
    return {
        grade_id(cell): re.sub(r" *### (BEGIN|END) SOLUTION", "", cell.source)
        for cell in master.solved.cells
        if is_solution(cell)
    }


def fingerprint(value):
    """What an answer that was written for one test could recognise of an argument."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, np.random.Generator):
        return value.bit_generator.seed_seq.entropy
    return "function" if callable(value) else repr(value)


@pytest.mark.parametrize(("master", "place"), TESTS)
def test_the_solution_passes_alone_and_the_blank_fails(master, place, capsys):
    answer, test = (cell.source for cell in master.solved.cells[place - 1 : place + 1])
    judge(master, place, answer, others="blank")
    judge(master, place, answer, others="wrong")
    assert FLAG not in capsys.readouterr().out
    with pytest.raises(NotImplementedError):
        exec(test, prepared(master.released))
    last = ast.parse(test).body[-1]  # nbgrader would read a value here as partial credit
    assert not isinstance(last, ast.Expr) or last.value.func.id.startswith("check_")


@pytest.mark.parametrize(("master", "place"), TESTS)
def test_answers_hard_coded_to_the_visible_test_fail_the_hidden(master, place):
    names = prepared(master.solved)
    name = defined(master.solved.cells[place - 1].source)
    solution, known, learning = names[name], {}, True
    last = None

    def parrot(*args, **options):
        """Right on the inputs that it has seen; on any other it repeats its last answer."""
        nonlocal last
        key = tuple(map(fingerprint, [*args, *options.values()]))
        if learning or key in known:
            known[key] = last = solution(*args, **options)
        return copy.deepcopy(last)

    names[name] = parrot
    if name == "mean_step":  # its arguments are always the symbols, so give it the number
        names[name] = lambda a, c: 4 / 29
    exec(master.released.cells[place].source, names)
    learning = False
    hidden = master.solved.cells[place].source.partition("### BEGIN HIDDEN TESTS")[2]
    with pytest.raises((AssertionError, ValueError)):
        exec(hidden, names)


@pytest.mark.parametrize(("master", "place"), TESTS)
def test_lazy_and_nearly_right_answers_fail_with_a_message(master, place):
    answer, test = master.solved.cells[place - 1 : place + 1]
    others = OTHERS[grade_id(test)]
    assert all(old in answer.source for old, _ in others["wrong"])
    mistakes = [answer.source.replace(old, new) for old, new in others["wrong"]]
    for source in mistakes + others.get("lazy", []):
        with pytest.raises(AssertionError, match=r"\w+ "):
            judge(master, place, source)


@pytest.mark.slow
@pytest.mark.parametrize(("others", "seed"), [("blank", 0), ("wrong", 1)])
@pytest.mark.parametrize(("master", "place"), TESTS)
def test_other_sound_methods_pass_alone(master, place, others, seed, capsys):
    for source in OTHERS[grade_id(master.solved.cells[place])]["right"]:
        judge(master, place, source, others, seed)
    assert FLAG not in capsys.readouterr().out


def test_an_earlier_answer_may_have_extra_powers():
    master = MASTERS["1-build-and-break"]
    names = prepared(master.solved)
    names["either_or"] = lambda x, i, rng, noise: x[i] + rng.normal(0, noise, 10)
    exec("def escape(x, i, rng): return either_or(x, i, rng, noise=0.05)", names)
    (test,) = (cell for cell in master.solved.cells if grade_id(cell) == "q6-escape")
    exec(test.source, names)
    assert names["either_or"].__name__ == "<lambda>"  # the student's own is back


@pytest.mark.parametrize("name", LAZY)
def test_a_lazy_submission_loses_the_questions_that_it_should(name, release):
    names = prepared(nbformat.read(release / f"{name}.ipynb", 4))
    (master,) = (master for stem, master in MASTERS.items() if stem[0] == name[0])
    failed = {}
    for test in filter(is_test, master.solved.cells):
        try:
            exec(test.source, names)
        except (AssertionError, NotImplementedError) as error:
            failed[grade_id(test)] = str(error)
    assert failed.keys() == LAZY[name].keys()
    assert all(words in failed[test] for test, words in LAZY[name].items())


@pytest.mark.parametrize("name", MASTERS)
def test_a_released_handout_has_the_same_cells_and_points(name, release):
    """Only the prose and the hidden tests may change, or a handout would seem to be edited."""
    old = load_master(release / "masters" / f"{name}.ipynb")
    then, now = (
        [
            (cell.id, cell.cell_type, grade_id(cell) and cell.source)
            for cell in master.released.cells
        ]
        + list(master.points.items())
        for master in (old, MASTERS[name])
    )
    assert now == then
    repaired = repair(read_cells(nbformat.writes(old.released).encode()), MASTERS[name])
    assert (repaired.notes, repaired.flags) == ([], [NO_ANSWERS])  # old prose is no answer


@pytest.mark.slow
@pytest.mark.parametrize("name", MASTERS)
def test_a_released_handout_earns_its_points_from_either_master(name, release, tmp_path):
    old = load_master(release / "masters" / f"{name}.ipynb")
    answers = {  # a long comment would be taken for the written answer under it
        key: re.sub(r"(?m)^ *# .*", "", text)
        for key, text in solutions(old).items()
        if key.endswith("-code")
    }
    save(filled(old, answers), tmp_path / "in" / "Solved.ipynb")
    points = sum(old.points[grade_id(cell)] for cell in old.solved.cells if is_test(cell))
    for master in (old.path, name):  # the same grading folder serves both
        row = grade(master, tmp_path)["Solved"]
        assert (row["status"], row["total"], row["notes"]) == ("ok", f"{points:g}", "")


@pytest.mark.slow
def test_a_doubtful_answer_keeps_its_points_and_is_flagged(release, tmp_path):
    master = MASTERS["4-dispatch-a-fleet"]
    answers = {
        "q3-code": OTHERS["q3-exact"]["doubtful"][0],
        "q4-code": OTHERS["q4-de"]["doubtful"][0].replace("exact_dispatch", "own"),
        "q2-code": OTHERS["q3-exact"]["right"][1].replace("exact_dispatch", "own"),
    }
    save(filled(master, answers), tmp_path / "in" / "Doubtful.ipynb")
    shutil.copy(release / "4" / "best-of-100.ipynb", tmp_path / "in" / "Lazy.ipynb")
    rows = grade("4", tmp_path)
    assert (rows["Doubtful"]["status"], rows["Doubtful"]["total"]) == ("check", "45")
    assert "q3-exact hands the zones to delib.eld" in rows["Doubtful"]["notes"]
    assert "see whether it is DE" in rows["Doubtful"]["notes"]
    assert (rows["Lazy"]["status"], rows["Lazy"]["q4-de"]) == ("ok", "0")
    assert "more than the best" in (tmp_path / rows["Lazy"]["feedback"]).read_text("utf-8")


@pytest.mark.parametrize("name", MASTERS)
def test_the_model_experiments_bear_out_the_marking_guides(name, monkeypatch):
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", plt.close)
    notebook = MASTERS[name].solved
    names = prepared(notebook)
    marked = [cell for cell in notebook.cells if is_grade(cell) and is_solution(cell)]
    for cell in marked:
        assert "Marking guide" in cell.source
        shares = re.findall(r"^- (\d+) points", cell.source, re.MULTILINE)
        if cell.cell_type == "code":
            assert "assert " in cell.source
            exec(cell.source, names)
            shares = re.findall(r"(\d+)(?:\n#)? for ", cell.source.partition("\n\n")[0])
        assert sum(map(int, shares)) == cell.metadata.nbgrader.points
    tested = sum(cell.metadata.nbgrader.points for cell in notebook.cells if is_test(cell))
    total = sum(MASTERS[name].points.values())
    assert f"**Points:** {total:g}, of which {tested} come" in notebook.cells[0].source


def test_assign_writes_four_notebooks_with_nothing_secret(tmp_path):
    assert main(["assign", str(tmp_path)]) == 0
    assert len(list(tmp_path.iterdir())) == len(MASTERS) == 4
    for master in MASTERS.values():
        written = (tmp_path / master.path.name).read_text(encoding="utf-8")
        assert not re.search("Marking guide|BEGIN|check_hidden|output_type", written)
        secrets = [
            line.strip()
            for cell in master.solved.cells
            for region in re.findall(r"### BEGIN(.*?)### END", cell.source, re.DOTALL)
            for line in region.splitlines()
            if len(line.strip()) > 45
        ]
        assert len(secrets) > 20
        assert not [line for line in secrets if line in written]


def test_masters_can_be_copied_for_editing(tmp_path):
    assert main(["assign", str(tmp_path), "dispatch-a-fleet", "--masters"]) == 0
    (copied,) = tmp_path.iterdir()
    assert copied.read_bytes() == find_master("4").read_bytes()


@pytest.mark.slow
def test_a_shipped_assignment_through_the_command(tmp_path):
    master = MASTERS["2-derive-and-check"]
    save(filled(master, solutions(master)), tmp_path / "in" / "Solved.ipynb")
    save(master.released, tmp_path / "in" / "Blank.ipynb")
    rows = grade("2", tmp_path)
    summary = {
        name: (row["status"], row["total"], row["unmarked"]) for name, row in rows.items()
    }
    assert summary == {"Blank": ("check", "0", "0"), "Solved": ("ok", "65", "3")}

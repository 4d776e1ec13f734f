"""The four masters. Their cells run in this process; one also goes through `delib grade`."""

import ast
import copy
import re
import tomllib
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from classroom_kit import NEEDS_NBGRADER, filled, grade, save

pytest.importorskip("nbgrader", reason=NEEDS_NBGRADER)

from nbgrader.utils import is_grade, is_solution

from delib.classroom.catalogue import find_master, shipped_masters
from delib.classroom.masters import grade_id, is_test, load_master
from delib.cli import main

MASTERS = {path.stem: load_master(path) for path in shipped_masters()}
OTHERS = tomllib.loads(Path(__file__).with_name("other_answers.toml").read_text("utf-8"))
TESTS = [
    pytest.param(master, place, id=grade_id(cell))
    for master in MASTERS.values()
    for place, cell in enumerate(master.solved.cells)
    if is_test(cell)
]


def prepared(notebook):
    """Run the given cells and the answers that define functions."""
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code" and not is_grade(cell):
            exec(cell.source, names)
    return names


def fingerprint(value):
    """What an answer that was written for one test could recognise of an argument."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, np.random.Generator):
        return value.bit_generator.seed_seq.entropy
    return "function" if callable(value) else repr(value)


@pytest.mark.parametrize(("master", "place"), TESTS)
def test_the_solution_passes_and_the_blank_fails(master, place):
    test = master.solved.cells[place].source
    exec(test, prepared(master.solved))
    with pytest.raises(NotImplementedError):
        exec(test, prepared(master.released))
    last = ast.parse(test).body[-1]  # nbgrader would read a value here as partial credit
    assert isinstance(last, ast.Assert) or last.value.func.id.startswith("check_")


@pytest.mark.parametrize(("master", "place"), TESTS)
def test_answers_hard_coded_to_the_visible_test_fail_the_hidden(master, place):
    names = prepared(master.solved)
    (name,) = re.findall(r"^def (\w+)", master.solved.cells[place - 1].source, re.MULTILINE)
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
def test_another_method_passes_and_likely_mistakes_fail(master, place):
    answer, test = master.solved.cells[place - 1 : place + 1]
    others, names = OTHERS[grade_id(test)], prepared(master.solved)
    exec(others["right"], names)
    exec(test.source, names)
    for old, new in others["wrong"]:
        assert old in answer.source
        exec(answer.source.replace(old, new), names)
        with pytest.raises(AssertionError):
            exec(test.source, names)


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


def test_a_shipped_assignment_through_the_command(tmp_path):
    master = MASTERS["2-derive-and-check"]
    solved = {
        grade_id(cell): re.sub(r" *### (BEGIN|END) SOLUTION", "", cell.source)
        for cell in master.solved.cells
        if is_solution(cell)
    }
    save(filled(master, solved), tmp_path / "in" / "Solved.ipynb")
    save(master.released, tmp_path / "in" / "Blank.ipynb")
    rows = grade("2", tmp_path)
    summary = {
        name: (row["status"], row["total"], row["unmarked"]) for name, row in rows.items()
    }
    assert summary == {"Blank": ("ok", "0", "0"), "Solved": ("ok", "65", "3")}

"""Releasing a master, and matching damaged submissions to it. No kernel runs here."""

import copy
import json
import random

import pytest
from classroom_kit import (
    ANSWERS,
    DOUBLE,
    NEEDS_NBGRADER,
    SQUARE,
    cell,
    filled,
    graded,
    save,
    small_master,
)

pytest.importorskip("nbgrader", reason=NEEDS_NBGRADER)

import nbformat
from nbformat import v4
from nbgrader.nbgraderformat import MetadataValidator
from nbgrader.utils import determine_grade

from delib.classroom.masters import grade_id, load_master
from delib.classroom.reading import read_cells
from delib.classroom.repair import repair
from delib.cli import main


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return load_master(save(small_master(), tmp_path_factory.mktemp("master") / "sums.ipynb"))


def mend(notebook, master):
    return repair(read_cells(json.dumps(notebook).encode()), master)


def text(result):
    return [(grade_id(cell), cell.cell_type, cell.source) for cell in result.notebook.cells]


def duplicate(notebook, name, source=None):
    twin = copy.deepcopy(cell(notebook, name)) | {"id": "twin"}
    twin["source"] = source or twin["source"]
    notebook["cells"].insert(notebook["cells"].index(cell(notebook, name)) + 1, twin)


def strip(notebook, ids=True):
    for each in notebook["cells"]:
        each["metadata"] = {}
        if ids:
            del each["id"]


def answer_below(notebook):
    cell(notebook, "why")["source"] = "YOUR ANSWER HERE"
    notebook["cells"].append(v4.new_markdown_cell(ANSWERS["why"]))


UNAMBIGUOUS = {
    "identical copy": lambda nb: duplicate(nb, "double"),
    "blank copy": lambda nb: duplicate(
        nb, "double", "def double(x):\n    # YOUR CODE HERE\n    raise NotImplementedError()"
    ),
    "blank written copy": lambda nb: duplicate(nb, "why", "YOUR ANSWER HERE"),
    "copied test": lambda nb: duplicate(nb, "double-test"),
    "metadata lost": lambda nb: strip(nb, ids=False),
    "metadata and ids lost": strip,
    "test edited": lambda nb: cell(nb, "square-test").update(source="pass"),
    "test deleted": lambda nb: nb["cells"].remove(cell(nb, "square-test")),
    "test moved up": lambda nb: nb["cells"].insert(0, nb["cells"].pop(5)),
    "answer made markdown": lambda nb: cell(nb, "double").update(cell_type="markdown"),
    "prose made code": lambda nb: cell(nb, "why").update(cell_type="code"),
    "answer in a new cell": answer_below,
}


@pytest.mark.parametrize("damage", UNAMBIGUOUS)
def test_unambiguous_damage_is_undone_and_noted(master, damage):
    notebook = filled(master)
    sound = mend(notebook, master)
    assert not sound.notes
    UNAMBIGUOUS[damage](notebook)
    result = mend(notebook, master)
    assert text(result) == text(sound)
    assert result.notes
    assert not result.flags


def test_points_and_tags_come_from_the_master(master):
    notebook = filled(master)
    cell(notebook, "double-test")["metadata"]["nbgrader"].update(points=50, locked=False)
    cell(notebook, "double-test")["metadata"]["tags"] = ["skip-execution"]
    assert mend(notebook, master).notebook.cells[2] == master.blank.cells[2]


def test_a_copy_used_as_scratch_stays_and_is_no_rival(master):
    notebook = filled(master)
    duplicate(notebook, "double", "print(double(4))")
    result = mend(notebook, master)
    assert text(result)[1:3] == [("double", "code", DOUBLE), ("", "code", "print(double(4))")]
    assert not result.flags


@pytest.mark.parametrize(
    ("name", "other"), [("double", "def double(x): 0"), ("why", "Or not.")]
)
def test_two_different_answers_are_both_kept_and_flagged(master, name, other):
    notebook = filled(master)
    duplicate(notebook, name, other)
    result = mend(notebook, master)
    assert f"{name} has 2 different answers" in result.flags[0]
    sources = "\n".join(source for *_, source in text(result))
    assert sources.index(ANSWERS[name]) < sources.index(other)


@pytest.mark.parametrize("how", ["markdown", "code", "typed"])
@pytest.mark.parametrize("place", range(8))
@pytest.mark.parametrize("name", ["square", "why"])
def test_no_answer_in_the_wrong_place_gets_0_unseen(master, name, place, how):
    notebook = filled(master, {"double": DOUBLE})
    there = notebook["cells"][place]
    if how != "typed":
        new = v4.new_code_cell if how == "code" else v4.new_markdown_cell
        notebook["cells"].insert(place, new(ANSWERS[name]))
    elif name == "why" and grade_id(master.blank.cells[place]) in ("double", "square"):
        there = notebook["cells"][place + 1]  # prose in another answer is that answer's
    if how == "typed":
        there["source"] += f"\n{ANSWERS[name]}"
    result = mend(notebook, master)
    cells, answer = result.notebook.cells, cell(result.notebook, name)
    assert any(ANSWERS[name] in x.metadata.get("typed", x.source) for x in cells)
    if name == "why":
        assert determine_grade(answer)[0] is None
        assert not result.flags
    elif not result.flags:
        names = {}
        for each in cells[: cells.index(cell(result.notebook, "square-test"))]:
            exec(each.source if each.cell_type == "code" else "", names)
        assert names["square"](3) == 9


def test_prose_in_the_comments_above_a_blank_answer_waits_for_the_teacher(master):
    prose = "# It is so because a is less than b, and b is less than c."
    result = mend(filled(master, {"double": DOUBLE, "square": f"{SQUARE}\n{prose}"}), master)
    assert determine_grade(cell(result.notebook, "why"))[0] is None
    assert "It is so because" in result.notes[0]


def test_a_question_that_was_skipped_gets_0_without_remark(master):
    result = mend(filled(master, {"double": DOUBLE}), master)
    assert determine_grade(cell(result.notebook, "why"))[0] == 0
    assert not result.flags + result.notes


@pytest.mark.parametrize(
    ("question", "points"),
    [
        ("Say in words why a square grows faster than a double.", 0),
        ("Say in words why a square grows faster than a double. It has two factors.", None),
        ("Say briefly why a square grows faster than its double. Factors.", None),
        ("Two factors.", None),
    ],
)
def test_an_earlier_wording_of_a_question_is_no_answer(tmp_path, question, points):
    revised = small_master()
    revised.cells[6].source = "Say briefly why a square grows faster than a double."
    master = load_master(save(revised, tmp_path / "sums.ipynb"))
    notebook = filled(master, {"double": DOUBLE})
    notebook["cells"][6]["source"] = question
    assert determine_grade(cell(mend(notebook, master).notebook, "why"))[0] == points


def test_what_cannot_be_settled_is_flagged(master):
    notebook = filled(master)
    notebook["cells"].remove(cell(notebook, "why"))
    assert mend(notebook, master).flags == ["the answer cell why is missing"]
    assert "as only a master does" in mend(master.solved, master).flags[0]
    assert mend(v4.new_notebook(cells=[v4.new_code_cell("1")]), master) is None
    for each in notebook["cells"]:
        each["source"] = "other"
    assert "is this another notebook?" in mend(notebook, master).flags[0]


@pytest.mark.parametrize("seed", range(200))
def test_any_damage_leaves_each_test_once_and_all_the_students_words(master, seed):
    rng = random.Random(seed)
    cells = filled(master)["cells"]
    for step in range(rng.randint(1, 8)):
        k = rng.randrange(len(cells))
        match rng.randrange(6):
            case 0 if len(cells) > 2:
                del cells[k]
            case 1:
                cells.insert(rng.randrange(len(cells)), copy.deepcopy(cells[k]))
            case 2:
                cells.insert(rng.randrange(len(cells)), cells.pop(k))
            case 3:
                cells[k] |= {"metadata": {}, "id": rng.choice([None, cells[k]["id"]])}
            case 4 if not cells[k]["source"].startswith("assert"):
                cells[k]["source"] += f"\nmine{step}"
            case 5:
                new = rng.choice([v4.new_code_cell, v4.new_markdown_cell])
                cells.insert(k, new(f"mine{step}"))
    result = mend({"cells": cells}, master)
    nbformat.validate(result.notebook)
    MetadataValidator().validate_nb(result.notebook)
    names = [name for name, *_ in text(result) if name]
    assert sorted(names) == sorted(filter(None, map(grade_id, master.blank.cells)))
    for name in ("double", "square"):
        assert cell(result.notebook, f"{name}-test") == cell(master.blank, f"{name}-test")
        assert names.index(name) < names.index(f"{name}-test")
    words = {word for *_, source in text(result) for word in source.split()}
    assert {w for c in cells for w in c["source"].split() if w.startswith("mine")} <= words


def test_assign_leaves_no_secret_in_sources_outputs_or_files(tmp_path):
    notebook = small_master()
    notebook.cells[1].outputs = [v4.new_output("stream", text="secret")]
    notebook.cells[-1].attachments = {"a.png": {"image/png": "secret"}}
    notebook.metadata.widgets = {"state": "secret"}
    scheme = "Plot it.\n=== BEGIN MARK SCHEME ===\nsecret\n=== END MARK SCHEME ==="
    hidden = "open('given.csv')\n# BEGIN HIDDEN TESTS\nopen('secret.csv')\n# END HIDDEN TESTS"
    notebook.cells += [
        graded("markdown", "plot", scheme, points=1, task=True),
        graded("code", "files", hidden, points=1),
    ]
    for name in ("given.csv", "secret.csv", "unrelated.csv"):
        save(b"1", tmp_path / name)
    path = save(notebook, tmp_path / "sums.ipynb")
    assert main(["assign", str(tmp_path / "out"), str(path)]) == 0
    assert {file.name for file in (tmp_path / "out").iterdir()} == {"sums.ipynb", "given.csv"}
    released = (tmp_path / "out" / "sums.ipynb").read_text(encoding="utf-8")
    assert "double(3)" in released
    for secret in ("secret", "98765", "1234", "BEGIN"):
        assert secret not in released


def test_assign_never_overwrites(master, tmp_path, capsys):
    command = ["assign", str(tmp_path), str(master.path)]
    assert main(command) == main(command) == 0
    save(b"my edits", tmp_path / "sums.ipynb")
    assert main(command) == 1
    assert "left alone" in capsys.readouterr().err
    assert (tmp_path / "sums.ipynb").read_bytes() == b"my edits"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("BEGIN HIDDEN TESTS", "Begin hidden tests", "students would see"),
        ("HIDDEN TESTS", "HIDDEN TEST", "students would see"),
        ("### END SOLUTION", "", "no end solution"),
        ('"square-test"', '"double-test"', "Duplicate grade id"),
        ('"nbgrader"', '"other"', "non-solution cell"),
        ("assert double(3)", "### AUTOTEST double(3)", "uses AUTOTEST"),
    ],
)
def test_a_faulty_master_is_refused(tmp_path, old, new, message):
    content = json.dumps(small_master()).replace(old, new).encode()
    with pytest.raises(ValueError, match=message):
        load_master(save(content, tmp_path / "sums.ipynb"))

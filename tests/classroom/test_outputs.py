"""What a run leaves: credit that is right, every figure, and text that stays text."""

import base64
import json
import random
import sys
from pathlib import Path

import psutil
import pytest
from classroom_kit import NEEDS_NBGRADER, cell, filled, grade, graded, save, small_master

pytest.importorskip("nbgrader", reason=NEEDS_NBGRADER)

import nbformat
from bs4 import BeautifulSoup
from nbconvert import HTMLExporter
from nbconvert.filters import markdown2html
from nbconvert.filters.markdown_mistune import IPythonRenderer
from nbformat import v4
from nbgrader.server_extensions.formgrader import handlers
from nbgrader.utils import determine_grade

from delib.classroom import execution, outputs
from delib.classroom.gradebook import _box
from delib.classroom.markup import attach_pictures, to_html
from delib.classroom.masters import load_master
from delib.classroom.reading import read_cells
from delib.classroom.repair import repair

CREDIT = [  # a test's last line, its points out of 4, and whether it is flagged
    ("np.int64(0)", 0, False),
    ("np.sum([True, True, False])", 2, False),
    ("np.float32(1.5)", 1.5, False),
    ("np.float64(1e-7)", 1e-7, False),
    ("np.array(0)", 0, False),
    ("np.array([[3.0]], dtype='float32')", 3, False),
    ("np.longdouble(0)", 0, False),
    ("Fraction(5, 2)", 2.5, False),
    ("Decimal('0.5')", 0.5, False),
    ("2.25", 2.25, False),
    ("np.int64(1)\nassert True", 4, False),
    ("np.all([True])", 4, False),
    ("np.all([False])", 0, True),
    ("1 == 2", 0, True),
    ("np.float64('nan')", 0, True),
    ("-1", 0, True),
    ("np.zeros(2)", 4, True),
    ("'0 of 4'", 4, True),
    ("range(0, 3)", 4, True),
    ("ValueError(0)", 4, True),
]

PLOT = "plt.plot([1, 2])"
DRAWING = '<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'
FIGURES = [  # run in this order: a cell, the pictures kept, and whether it is flagged
    (f"%matplotlib notebook\nimport matplotlib.pyplot as plt\n{PLOT}; plt.show()", 1, False),
    (f"%matplotlib widget\n{PLOT}", 1, False),
    (f"%matplotlib qt\n{PLOT}; plt.show()", 1, False),
    (f"%config InlineBackend.figure_format = 'svg'\n{PLOT}; plt.show()", 1, False),
    (f"%config InlineBackend.figure_format = 'pdf'\n{PLOT}; plt.show()", 0, True),
    (f"plt.switch_backend('agg')\n{PLOT}; plt.show()", 1, False),
    (f"from IPython.display import *\nSVG({DRAWING!r})", 1, False),
    (f"shown = display('wait', display_id=True)\nshown.update(SVG({DRAWING!r}))", 1, False),
    (f"display(SVG({DRAWING!r})); clear_output(wait=True)", 1, False),
    (f"display({{'image/png': 'A' * {outputs.MAX_PICTURES + 4}}}, raw=True)", 0, True),
    ("HTML('<style>a {}</style><table><tr><td>left</td><td>right</table>')", 0, False),
    ("HTML('<div id=plot></div><script>draw()</script>')", 0, True),
    ("Image(url='plot.png')", 0, True),
    ("Javascript('draw()')", 0, True),
    ("display({'application/vnd.plotly.v1+json': {}}, raw=True)", 0, True),
    ("display({'text/plain': 'a 1', 'text/html': '<table></table>'}, raw=True)", 0, False),
    ("Markdown('**my table** <script>alert(1)</script>')", 0, False),
]


def run(cells, folder):
    notebook = v4.new_notebook(cells=cells)
    return execution.execute(notebook, folder, timeout=60)[1]


def test_a_tests_value_is_read_or_flagged_whatever_the_student_set(tmp_path):
    start = v4.new_code_cell(
        "import numpy as np\nfrom decimal import Decimal\nfrom fractions import Fraction\n"
        "%precision 0\nget_ipython().ast_node_interactivity = 'all'"
    )
    tests = [graded("code", f"t{k}", case[0], points=4) for k, case in enumerate(CREDIT)]
    end = v4.new_code_cell("1.25\n2")
    flagged = [flag.split()[0] for flag in run([start, *tests, end], tmp_path)]
    found = [
        (test.source, determine_grade(test)[0], f"t{k}" in flagged)
        for k, test in enumerate(tests)
    ]
    assert found == CREDIT
    assert [output.data["text/plain"] for output in end.outputs] == ["1", "2"]


@pytest.mark.parametrize(
    ("start", "test", "named"),
    [
        ("import no_such_package\nx = 1", "assert x", "no_such_package"),
        ("x = open('my-data.csv')", "assert x", "my-data.csv"),
        ("from math import no_such\nx = 1", "assert x", "no_such"),
        ("import no_such_package", "assert True", None),
    ],
)
@pytest.mark.slow
def test_points_lost_for_want_of_a_package_or_file_are_flagged(tmp_path, start, test, named):
    tests = [graded("code", name, test, points=1) for name in ("first", "second")]
    flags = run([v4.new_code_cell(start), *tests], tmp_path)
    assert [named in flag for flag in flags] == ([True] if named else [])


@pytest.mark.parametrize(
    ("added", "passes", "flagged"),
    [
        ("from math import (\n    sqrt,\n)\nrows = []", True, False),
        ("from math import sqrt", True, False),  # a line that the handout has elsewhere
        ("%precision 3\nimport os; from math import pi, \\\n    sqrt", True, False),
        (
            "try: from absent import sqrt\nexcept ImportError: from math import sqrt",
            True,
            False,
        ),
        ("from math import sqrt\nthis is no Python", True, False),
        ("from absent import *", False, True),
        ("def sqrt(x): return x**0.5", False, True),
        ("print(rows)", False, False),
    ],
)
@pytest.mark.slow
def test_what_was_added_to_a_given_cell_is_imported_or_flagged(
    tmp_path, added, passes, flagged
):
    own = small_master()
    own.cells[:0] = [v4.new_code_cell("rows = [9, 4]"), graded("code", "given", "del rows[0]")]
    own.cells.append(v4.new_code_cell("from math import sqrt"))
    master = load_master(save(own, tmp_path / "sums.ipynb"))
    answer = "def double(x): return sqrt(*rows) * x"
    work = filled(master, double=answer, given=f"del rows[0]\n{added}")
    notebook = repair(read_cells(json.dumps(work).encode()), master).notebook
    flags = execution.execute(notebook, tmp_path, 60)[1]
    assert (not cell(notebook, "double-test").outputs, bool(flags)) == (passes, flagged)
    assert any("'absent'" in flag for flag in flags) == added.startswith("from absent")


def test_an_import_under_a_cell_magic_is_run(tmp_path):
    given = graded("code", "given", "pass")
    given.metadata.typed = "%%time\nfrom math import (\n    sqrt)\npass"
    test = graded("code", "first", "assert sqrt(4) == 2", points=1)
    assert (run([given, test], tmp_path), test.outputs) == ([], [])


@pytest.mark.parametrize(("name", "flagged"), [("root", False), ("sqrt", True)])
def test_an_import_typed_into_a_test_is_not_run(tmp_path, name, flagged):
    test = graded("code", "first", "assert root(4) == 2  # as np.sqrt gives", points=1)
    test.metadata.typed = f"from math import sqrt as {name}\n{test.source}"
    answer = "def root(x): return sqrt(x)" if flagged else "root = abs"
    flags = run([v4.new_code_cell(answer), test], tmp_path)
    assert (test.outputs[0].output_type, bool(flags)) == ("error", flagged)


@pytest.mark.slow
def test_every_figure_is_shown_safely_or_flagged(tmp_path):
    master = load_master(save(small_master(), tmp_path / "sums.ipynb"))
    work = filled(master, why="![](my%20plot.svg) <img src='my plot.svg'> ![](gone.png)")
    work["cells"] += [v4.new_code_cell(source) for source, _, _ in FIGURES]
    save(work, tmp_path / "in" / "Student A" / "work.ipynb")
    save(DRAWING.encode(), tmp_path / "in" / "Student A" / "my plot.svg")
    row = grade(master.path, tmp_path)["Student A"]
    assert (row["status"], row["total"]) == ("check", "5")
    assert "why has a picture that cannot be shown (gone.png)" in row["notes"]

    (path,) = (tmp_path / "grades-nbgrader" / "autograded").rglob("*.ipynb")
    marking = nbformat.read(path, 4)
    first = len(master.released.cells) + 1
    found = [
        (
            cell.source,
            sum("image/" in " ".join(output.get("data", ())) for output in cell.outputs),
            f"cell {number} has" in row["notes"],
        )
        for number, cell in enumerate(marking.cells[-len(FIGURES) :], start=first)
    ]
    assert found == FIGURES

    formgrader = HTMLExporter(
        template_name="formgrade",
        extra_template_basedirs=[handlers.template_path],
        extra_template_paths=[str(Path(sys.prefix, "share", "jupyter"))],
    )
    resources = {"base_url": "", "index": 0, "total": 1}
    for page in (
        (tmp_path / row["feedback"]).read_text(encoding="utf-8"),
        formgrader.from_notebook_node(marking, resources)[0],
    ):
        body = BeautifulSoup(page, "html.parser").body
        assert len(body.select("img[src^='data:image/']")) == 2 + sum(n for _, n, _ in FIGURES)
        assert not body.select("svg")
        assert not [script for script in body.select("script") if "alert" in script.text]
        assert "**my table** <script>" in body.text
        assert "left right" in body.text


def test_only_pictures_in_the_students_folder_are_attached(tmp_path):
    save(b"theirs", tmp_path / "own" / "a.png")
    save(b"not theirs", tmp_path / "b.png")
    save(b"no picture", tmp_path / "own" / "c.txt")
    cell = v4.new_markdown_cell("![](a.png) ![](../b.png) ![](c.txt) ![](%00) `![](d.png)`")
    assert attach_pictures(cell, tmp_path / "own") == ["../b.png", "c.txt", "\0"]
    assert cell.attachments == {"a.png": {"image/png": base64.b64encode(b"theirs").decode()}}


def test_no_markdown_turns_a_students_text_into_html(monkeypatch):
    # What nbconvert 7.17 does, which some platforms are pinned to.
    monkeypatch.setattr(IPythonRenderer, "block_mermaidjs", lambda self, code: code)
    texts = ["<script>x</script>", '" onerror="x', "<img src=x onerror=x>", "javascript:x"]
    texts += ["</pre></div><iframe>", "&lt;script&gt;", "\n\n", "\u2028", "$$", "<!--"]
    forms = ["```mermaid\n@\n```", "~~~ mermaid @\n@\n~~~", "```@\n@\n```", "```html\n@\n```"]
    forms += ["@", "    @", "`@`", "$@$", "$$@$$", r"\\(@\\)", r"\begin{a}@\end{a}", "# @"]
    forms += ["[@](@)", "[a](b '@')", "![@](data:image/png;@)", "<@>", "> @", "- [ ] @"]
    forms += ["a|b\n-|-\n@|@", "[a]: @\n\n[a]", "@\n: @", "<div>\n@\n</div>", "~~@~~"]
    rng = random.Random(0)
    sources = [form.replace("@", text) for form in forms for text in texts]
    sources += [
        rng.choice(forms).replace("@", rng.choice(["", "\n"]).join(rng.sample(sources, 2)))
        for _ in range(200)
    ]
    for source in sources:
        shown = to_html(v4.new_markdown_cell(source))
        for page in (shown, markdown2html(_box(shown))):  # Formgrader renders it again
            for tag in BeautifulSoup(page, "html.parser").find_all():
                assert tag.name not in ("script", "iframe"), source
                assert not [name for name in tag.attrs if name.startswith("on")], source
                assert not tag.get("href", "").startswith("javascript"), source
                assert tag.get("src", "data:image/").startswith("data:image/"), source


@pytest.mark.slow
def test_the_memory_cap_counts_a_kernels_children_and_ends_them(tmp_path, monkeypatch):
    monkeypatch.setattr(execution, "MAX_MEMORY", 250 * 2**20)
    hoard = "import time; hoard = b'x' * 130_000_000; time.sleep(50)"
    parent = v4.new_code_cell(
        "import pathlib, subprocess, sys\n"
        f"command = [sys.executable, '-c', {hoard!r}]\n"
        "for _ in range(2):\n"
        "    child = subprocess.Popen(command, start_new_session=True)\n"
        "    pathlib.Path(f'{child.pid}.pid').touch()\n"
        "child.wait()"
    )
    after = v4.new_code_cell("6 * 7")
    (flag,) = run([parent, after], tmp_path)
    assert flag.startswith("cell 1 used more than")
    assert after.outputs[0].data["text/plain"] == "42"
    children = {int(path.stem) for path in tmp_path.glob("*.pid")}
    assert len(children) == 2
    for process in psutil.process_iter(["status"]):
        assert process.pid not in children or process.info["status"] == psutil.STATUS_ZOMBIE

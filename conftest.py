"""Under --nbval, audit each lesson's exercises and widgets in the kernel that just ran it."""

from itertools import pairwise
from pathlib import Path

import nbformat
import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

collect_ignore_glob = ["notebooks/assignments/*"]  # tests of their own run the masters

AUDIT = Path(__file__).with_name("tests") / "lesson_audit.py"


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    if isinstance(collector, IPyNbFile) and report.passed and report.result:
        last = report.result[-1]
        for name, code in _audits(collector.nb.cells):
            cell = nbformat.v4.new_code_cell(
                f"import runpy; _ = runpy.run_path({str(AUDIT)!r}){code}", execution_count=1
            )
            options = last.options.copy()
            options.update(check=False, check_exception=False, skip=False)
            report.result.append(
                IPyNbCell.from_parent(
                    collector, name=name, cell_num=last.cell_num + 1, cell=cell, options=options
                )
            )
    return report


def _audits(cells):
    yield "widgets", "['widgets']()"
    pairs = [p for p in pairwise(cells) if "exercise" in p[0].metadata.get("tags", [])]
    for number, (stub, folded) in enumerate(pairs, 1):
        yield (
            f"exercise {number}",
            f"['exercise'](globals(), {stub.source!r}, {folded.source!r})",
        )

"""The first lesson in real JupyterLab, reached as a student reaches it."""

import sys

import pytest
from browser import chromium, jupyterlab

FIRST_LESSON = "notebooks/00-start-here.ipynb"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("student")
    command = [sys.executable, "-m", "delib", "course", "mon cours à moi", "--lab"]
    with chromium() as page, jupyterlab(page, folder, command) as lab:
        yield lab


def test_the_course_opens_on_the_first_lesson(lab):
    assert lab.open() == FIRST_LESSON


def test_a_slider_redraws_its_picture(lab):
    lab.open(FIRST_LESSON)
    assert lab.run_all() == []
    before, after = lab.move_slider(lab.show(lab.widgets()[0]))
    assert before != after

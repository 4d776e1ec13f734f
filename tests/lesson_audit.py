"""Checks that run inside a lesson's kernel, after nbval has validated its last cell."""

import ast
import contextlib
import gc
import io
import re
import time
import tomllib
import warnings
from pathlib import Path

import ipywidgets

from delib.lesson.exercises import CORRECT, UNSOLVED, WRONG
from delib.lesson.widgets import Explorer

SOLUTION = re.compile(r"<summary>Solution</summary>.*?```python\n(.*?)```", re.DOTALL)


def exercise(namespace, stub, folded):
    """The printed solution passes its check; the stub and a plausible wrong answer do not."""
    call = ast.parse(stub).body[-1]
    number = call.value.args[0].value
    file = Path(__file__).with_name("wrong_answers") / f"lesson{number.split('.')[0]:0>2}.toml"
    wrong = tomllib.loads(file.read_text(encoding="utf-8"))[number]
    solution = SOLUTION.search(folded)
    assert solution and "<summary>Hint</summary>" in folded, "no folded hint and solution"

    def verdict(answer):
        scope = dict(namespace)
        with contextlib.redirect_stdout(io.StringIO()):
            exec(answer, scope)
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(ast.unparse(call), scope)
        return printed.getvalue()

    said = verdict(stub)
    assert f"{number}: {UNSOLVED}" in said, f"the stub got: {said}"
    said = verdict(solution[1])
    assert f"{number}: {CORRECT}" in said, f"the solution got: {said}"
    said = verdict(wrong)
    assert f"{number}: {WRONG}" in said, f"the wrong answer got: {said}"
    assert "Trying it raised" not in said, f"the wrong answer crashed: {said}"


def widgets():
    """Move each control to its extremes, then all at once. Return each redraw's CPU time."""
    panels = [thing for thing in gc.get_objects() if type(thing) is Explorer]
    assert panels, "the lesson has no widget"
    seconds = []
    for panel in panels:
        controls = panel.controls
        start = {name: control.value for name, control in controls.items()}
        first = bytes(panel.image.value)
        for name, control in controls.items():
            moves = [{name: value} for value in _extremes(control) if value != start[name]]
            pictures = [_show(panel, start | move, seconds) for move in moves]
            assert any(p != first for p in pictures), f"{name} does not change the picture"
        for end in (0, -1) if len(controls) > 1 else ():
            _show(panel, {name: _extremes(c)[end] for name, c in controls.items()}, seconds)
        assert _show(panel, start, seconds) == first, "draw is not a pure function"
    return seconds


def _extremes(control):
    if isinstance(control, ipywidgets.FloatLogSlider):
        return [control.base**control.min, control.base**control.max]
    if hasattr(control, "options"):
        values = list(control._options_values)
        sliding = isinstance(control, ipywidgets.SelectionSlider)
        return [values[0], values[-1]] if sliding else values
    if isinstance(control.value, bool):
        return [False, True]
    if isinstance(control.value, tuple):
        return [(control.min, control.min), (control.min, control.max), (control.max,) * 2]
    return [control.min, control.max]


def _show(panel, values, seconds):
    for name, control in panel.controls.items():
        control.unobserve(panel._redraw, names="value")
        control.value = values[name]
        control.observe(panel._redraw, names="value")
    began = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        try:
            picture = panel.render()
        except Exception as error:
            error.add_note(f"{panel.draw.__name__} at {values}")
            raise
    seconds.append(time.process_time() - began)
    return picture

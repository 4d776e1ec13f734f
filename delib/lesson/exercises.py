"""Checking a reader's answer, without ever stopping the notebook."""

from __future__ import annotations

import pickle
import re
import traceback
from collections.abc import Callable
from copy import deepcopy
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from delib.lesson import patience

CORRECT, UNSOLVED, WRONG = "correct.", "not solved yet.", "not right yet."
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth")

patience.remind_in_long_exercises()


class WrongAnswer(Exception):
    """Raised by a check, with what is wrong."""


def check(exercise: str, *answer: Any, seconds: float = 20) -> None:
    """Say whether an answer to an exercise, such as "7.1", is right, and if not, why.

    An answer is stopped once it has computed for `seconds`.
    """
    print(f"Exercise {exercise}: {_verdict(_find(exercise), answer, seconds)}")


def require(condition: Any, fault: str) -> None:
    """Fail the check with `fault` unless the condition holds."""
    if not condition:
        raise WrongAnswer(fault)


def require_close(
    got: Any, expected: Any, what: str, rtol: float = 1e-6, atol: float = 1e-9
) -> None:
    """Fail the check unless `got` has the shape and, nearly, the values of `expected`."""
    expected = np.asarray(expected, dtype=float)
    require(got is not None, f"For {what} I got None. Is a return statement missing?")
    try:
        values = np.asarray(got, dtype=float)
    except (TypeError, ValueError):
        raise WrongAnswer(f"For {what} I expected numbers, and got {got!r:.80}.") from None
    require(
        values.shape == expected.shape,
        f"For {what} I expected shape {expected.shape}, and got shape {values.shape}.",
    )
    wrong = ~np.isclose(values, expected, rtol=rtol, atol=atol)
    if wrong.any():
        index = tuple(np.argwhere(wrong)[0].tolist())
        place = f" at index {list(index)}" if index else ""
        raise WrongAnswer(
            f"For {what} I expected {expected[index]:.7g}{place}, and got {values[index]:.7g}."
        )


def on_copies(answer: Callable[..., Any], *arguments: Any) -> Any:
    """Call an answer on copies of the arrays and lists, and fail it if it changes one."""
    copies = {
        k: deepcopy(x) for k, x in enumerate(arguments) if isinstance(x, np.ndarray | list)
    }
    before = {k: pickle.dumps(copy) for k, copy in copies.items()}
    got = answer(*(copies.get(k, x) for k, x in enumerate(arguments)))
    for k, copy in copies.items():
        view = " A row or a slice of an array is not a copy, so += on it changes the array."
        require(
            pickle.dumps(copy) == before[k],
            f"Your function changes its {ORDINALS[k]} argument. Work on a copy."
            + view * isinstance(copy, np.ndarray),
        )
    return got


def _find(exercise: str) -> Callable[..., None]:
    if match := re.fullmatch(r"(\d+)\.(\d+)", str(exercise)):
        name = f"lesson{int(match[1]):02}"
        if (Path(__file__).with_name("checks") / f"{name}.py").exists():
            module = import_module(f"delib.lesson.checks.{name}")
            if found := getattr(module, f"exercise_{match[2]}", None):
                return found
    raise ValueError(f'There is no exercise {exercise!r}. Use its number, such as "1.2".')


def _verdict(test: Callable[..., None], answer: tuple[Any, ...], seconds: float) -> str:
    if any(part is ... for part in answer):
        return UNSOLVED
    try:
        with patience.limit(seconds):
            test(*answer)
    except patience.Endless as stop:
        return (
            f"{WRONG} I stopped it, since it ran for {seconds:g} s or was filling the memory. "
            "Does every loop come to an end? If it is only slow, add "
            f"seconds={10 * seconds:g} to check(...).{_where(stop)}"
        )
    except NotImplementedError:
        return UNSOLVED
    except WrongAnswer as fault:
        return f"{WRONG} {fault}"
    except Exception as error:
        return f"{WRONG} Trying it raised {type(error).__name__}: {error}{_where(error)}"
    return CORRECT


def _where(error: BaseException) -> str:
    """The last line of the reader's own code that ran."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__") == "__main__":
            code = traceback.FrameSummary(frame.f_code.co_filename, line, "").line
            return f"\n  in {frame.f_code.co_name}: {code}"
    return ""

"""Choosing what to grade among a student's attempts and notebooks."""

import hashlib
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePosixPath

from nbformat import NotebookNode
from nbgrader.utils import is_locked

from delib.classroom.files import read_files
from delib.classroom.masters import Master
from delib.classroom.reading import read_cells
from delib.classroom.repair import NO_ANSWERS, Repaired, repair
from delib.classroom.submissions import RENAMED, Attempt, Submission


@dataclass
class Work:
    """The attempt that counts. `repaired` is its notebook, if it has one."""

    attempt: Attempt
    files: dict[str, bytes]
    flags: list[str] = field(default_factory=list)
    file: str = ""
    repaired: Repaired | None = None

    @cached_property
    def digests(self) -> list[str]:
        """Two ways to know this work again: by all its files, and by its answers."""
        answers = [answers_digest(self.repaired.notebook)] if self.repaired else []
        return [digest(self.files), *answers]

    @property
    def upload(self) -> str:
        """The site's part of the name of the file that was graded."""
        labels = self.attempt.labels
        names = [name for name in labels if self.file.startswith(name.removesuffix(".zip"))]
        name = self.file if self.file in labels else next(iter(names or labels), None)
        if name is None:
            return ""
        label = labels[name]
        return label.prefix + (label.file if label.site == "Canvas" else "")

    def beside(self) -> dict[str, bytes]:
        """The files in the notebook's folder, by their paths from there."""
        folder = PurePosixPath(self.file).parent
        files = {
            str(PurePosixPath(name).relative_to(folder)): content
            for name, content in self.files.items()
            if PurePosixPath(name).is_relative_to(folder)
        }
        if any(label.site == "Canvas" for label in self.attempt.labels.values()):
            return files | {  # the latest upload is listed first
                RENAMED.sub("", name): files[name]
                for name in reversed(self.attempt.files)
                if name in files
            }
        return files


def choose(master: Master, submission: Submission) -> Work:
    """Take the latest attempt with answers to this assignment, or else the nearest to that."""
    tried = []
    for attempt in submission.attempts:
        tried.append(work := examine(master, attempt))
        if work.repaired and work.repaired.answered and _is_this_assignment(work):
            break
    else:
        work = max(tried, key=lambda x: (bool(x.repaired), _is_this_assignment(x)))
    if work is not tried[0]:
        why = "; ".join(tried[0].flags) or (
            NO_ANSWERS if _is_this_assignment(tried[0]) else "it looks like another assignment"
        )
        work.flags.append(f"graded an earlier attempt, not the latest ({why})")
    if work.repaired:
        _borrow(work, work.repaired.notebook, submission)
    return work


def _is_this_assignment(work: Work) -> bool:
    return bool(work.repaired and not work.repaired.unlike)


def examine(master: Master, attempt: Attempt) -> Work:
    """Pick an attempt's notebook: of those for this assignment, the one with most answers."""
    work = Work(attempt, *read_files(attempt.files))
    found, unrelated = notebooks(master, work)
    if not found:
        work.flags += unrelated
        if not work.flags:
            others = ", ".join(sorted(work.files)[:5])
            work.flags.append(f"no notebook, only {others}" if work.files else "no files")
        return work
    work.file = max(
        found, key=lambda x: (not found[x].unlike, not found[x].alien, found[x].answered)
    )
    work.repaired = best = found.pop(work.file)
    rivals = [
        name
        for name, other in found.items()
        if other.answered and (best.unlike or not (other.unlike and other.alien))
    ]
    if rivals:
        work.flags.append(f"graded {work.file}, but there is also {', '.join(rivals)}")
    if best.unlike or not best.answered:  # the answers may be in one of those
        work.flags += unrelated
    return work


def notebooks(master: Master, work: Work) -> tuple[dict[str, Repaired], list[str]]:
    """The different notebooks that share a cell with the master, and flags for the others."""
    found, unrelated, seen = {}, [], []
    for name, content in sorted(work.files.items(), reverse=True):
        named = ".ipynb" in name.lower()
        if not (named or name.lower().endswith((".json", ".txt")) or "." not in name):
            continue
        try:
            cells = read_cells(content)
        except ValueError as error:
            if named:
                work.flags.append(f"{name} is not a notebook: {error}")
            continue
        if (text := [cell["source"] for cell in cells]) in seen:
            continue
        seen.append(text)
        if repaired := repair(cells, master):
            found[name] = repaired
        else:
            unrelated.append(f"{name} has none of this assignment's cells")
    return found, unrelated


def answers_in(master: Master, submission: Submission) -> set[str]:
    """The `answers_digest` of every notebook in every attempt."""
    return {
        answers_digest(repaired.notebook)
        for attempt in submission.attempts
        for repaired in notebooks(master, Work(attempt, *read_files(attempt.files)))[0].values()
    }


def _borrow(work: Work, notebook: NotebookNode, submission: Submission) -> None:
    """Add the files that the notebook needs, if they were handed in at another time."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    for attempt in submission.attempts:
        for name, file in attempt.files.items():
            module = re.escape(name.removesuffix(".py"))
            used = rf"""["'/]{re.escape(name)}["']|^\s*(import|from) {module}\b"""
            newer = name not in work.files or attempt.when > work.attempt.when
            if attempt is not work.attempt and newer and re.search(used, code, re.MULTILINE):
                flag = f"took {name} from another attempt"
                if flag not in work.flags:
                    files, unread = read_files({name: file})
                    work.files |= files
                    work.flags += [flag, *unread]


def answers_digest(notebook: NotebookNode) -> str:
    """A digest of what the student wrote, whatever the master's tests were at the time."""
    return digest({}, *(cell.source for cell in notebook.cells if not is_locked(cell)))


def digest(files: dict[str, bytes], *texts: str) -> str:
    """A digest of files and texts. Grading folders store it, so it must not change."""
    parts = [(name, hashlib.sha256(files[name]).hexdigest()) for name in sorted(files)]
    return hashlib.sha256(ascii([parts, texts]).encode()).hexdigest()

"""Rebuilding a submission around the master's cells, without losing a word of the student's.

The result has each of the master's graded cells exactly once, with the master's metadata and
tests. The student's own cells stay, in the student's order.
"""

import copy
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from nbformat import NotebookNode, from_dict, v4
from nbgrader.utils import is_solution

from delib.classroom.masters import MARKER, Master, grade_id, is_scored, is_test
from delib.classroom.reading import Cell

MISSING = "(This cell is missing from the submission.)"
NO_ANSWERS = "every answer cell is blank"
UNLIKE = "most of the assignment's text differs: is this another notebook?"


@dataclass
class Repaired:
    """A notebook ready to run. `notes` were settled; `flags` need the teacher."""

    notebook: NotebookNode
    notes: list[str] = field(default_factory=list)
    flags: list[str] = field(default_factory=list)
    answered: int = 0
    alien: bool = False  # it has graded cells that the master has not

    @property
    def unlike(self) -> bool:
        return UNLIKE in self.flags


def repair(cells: list[Cell], master: Master) -> Repaired | None:
    """Match `cells` to the master's. Return None if they have nothing in common."""
    released = master.released.cells
    cells = [dict(cell, place=None) for cell in cells]  # place: an index into the master
    _recognise(cells, released)
    if all(cell["place"] is None for cell in cells):
        return None
    result = Repaired(v4.new_notebook(metadata=copy.deepcopy(master.blank.metadata)))

    given = {_plain(cell.source) for cell in released if not is_solution(cell)}
    if len(given & {_plain(cell["source"]) for cell in cells}) < len(given) / 2:
        result.flags.append(UNLIKE)
    names = {grade_id(model) for model in released}
    result.alien = any(cell["grade_id"] not in names for cell in cells if cell["grade_id"])
    if any(MARKER.search(cell["source"]) for cell in cells):
        result.flags.append("it has solution or hidden-test markers, as only a master does")

    for place, model in enumerate(released):
        if grade_id(model) and is_solution(model):
            _settle_answer(cells, place, model, result)
        elif grade_id(model):
            _settle_locked(cells, place, released, result)
    lost = [c for c in cells if c["place"] is not None and c.get("lost")]
    if lost:
        result.notes.append(f"restored the lost metadata of {len(lost)} cell(s)")

    _look_elsewhere(cells, released, result)
    if not result.answered and any(map(is_solution, released)):
        result.flags.append(NO_ANSWERS)

    used: set[str] = set()
    for number, cell in enumerate(cells):
        built = _build(cell, master)
        if cell["place"] is None or built.id in used:
            built.id = f"student-{number}"
        used.add(built.id)
        result.notebook.cells.append(built)
    return result


def _recognise(cells: list[Cell], released: list[NotebookNode]) -> None:
    """Place each cell by its nbgrader name, else its id, else its text or what it defines."""
    by_name = {grade_id(model): k for k, model in enumerate(released) if grade_id(model)}
    by_id = {model.id: k for k, model in enumerate(released)}
    for cell in cells:
        cell["place"] = by_name.get(cell["grade_id"], by_id.get(cell["id"]))
    for place, model in enumerate(released):
        if _at(cells, place):
            continue
        free = [cell for cell in cells if cell["place"] is None]
        if not is_solution(model):
            matches = [c for c in free if _plain(c["source"]) == _plain(model.source)][:1]
        elif model.cell_type == "code":
            names = _defined(model.source)
            matches = [c for c in free if c["kind"] == "code" and names & _defined(c["source"])]
        else:
            matches = []
        for cell in matches:
            cell["place"] = place
    for place, model in enumerate(released):  # a test that was edited as well
        if is_test(model) and not _at(cells, place):
            lines = set(_plain(model.source).splitlines())
            for cell in _gap(cells, place):
                if len(lines & set(_plain(cell["source"]).splitlines())) > len(lines) / 2:
                    cell["place"] = place
    for cell in cells:
        if cell["place"] is not None and (name := grade_id(released[cell["place"]])):
            cell["lost"] = cell["grade_id"] != name


def _settle_answer(
    cells: list[Cell], place: int, model: NotebookNode, result: Repaired
) -> None:
    """Leave exactly one cell at `place`, holding the student's answer."""
    name, kind = grade_id(model), model.cell_type
    copies = _at(cells, place)
    if not copies:
        copies = [cell for cell in _gap(cells, place) if cell["kind"] == kind]
        if not is_scored(model):
            copies = copies[:1]  # the others run all the same
        for cell in copies:
            cell.update(place=place, lost=True)
    if not copies:
        result.flags.append(f"the answer cell {name} is missing")
        source = MISSING if kind == "markdown" else f"# {MISSING}"
        _insert(cells, place, kind, source)
        return

    unanswered = ("", _plain(model.source))
    if is_scored(model) and all(_plain(cell["source"]) in unanswered for cell in copies):
        below = [c for c in _gap(cells, place) if c["kind"] == kind and c["source"].strip()]
        if below:
            result.notes.append(f"took the answer to {name} from the cell(s) under it")
            copies[0].update(_joined(below, "\n\n"))
            _remove(cells, below)

    if any(c["kind"] == kind and _plain(c["source"]) not in unanswered for c in copies):
        for cell in copies:  # a copy made into another kind of cell is a note or a test
            cell["place"] = place if cell["kind"] == kind else None
        copies = _at(cells, place)

    # Of equal copies keep the last, which is the one in force after Run All.
    distinct = {_plain(cell["source"]): cell for cell in copies}
    answers = [c for c in copies if distinct[_plain(c["source"])] is c]
    answers = [c for c in answers if _plain(c["source"]) not in unanswered]
    result.answered += bool(answers)
    if not answers and is_scored(model):
        copies[0]["source"] = model.source  # nbgrader knows "no response" by its checksum
    keep = answers or copies[:1]
    if len(keep) < len(copies):
        result.notes.append(f"removed a blank or identical copy of {name}")
        _remove(cells, [cell for cell in copies if not any(cell is other for other in keep)])
    if any(cell["kind"] != kind for cell in keep):
        result.notes.append(f"made {name} a {kind} cell again")
    if len(keep) == 1:
        return

    if kind == "markdown":
        result.flags.append(f"{name} has {len(keep)} different answers, shown together")
        keep[0].update(_joined(keep, "\n\n---\n\n"))
        _remove(cells, keep[1:])
        return
    wanted = _defined(model.source)
    rivals = [cell for cell in keep if not wanted or wanted & _defined(cell["source"])]
    if len(rivals) > 1:
        result.flags.append(f"{name} has {len(rivals)} different answers, run in order")
    else:
        result.notes.append(f"kept a copy of {name} as a cell of the student's own")
    for cell in keep:
        cell["place"] = place if cell is (rivals or keep)[-1] else None


def _settle_locked(
    cells: list[Cell], place: int, released: list[NotebookNode], result: Repaired
) -> None:
    """Leave exactly one cell at `place`, after the answers that it depends on."""
    model = released[place]
    name = grade_id(model)
    copies = _at(cells, place)
    intact = [cell for cell in copies if _plain(cell["source"]) == _plain(model.source)]
    if not copies:
        result.notes.append(f"put back the deleted cell {name}")
        _insert(cells, place, model.cell_type, "")
        return
    keep = (intact or copies)[0]
    if not intact:
        result.notes.append(f"restored the edited cell {name}")
        if model.cell_type == "markdown":  # perhaps an answer, typed under its question
            cells.insert(_index(cells, keep) + 1, dict(keep, place=None))
    if len(copies) > 1:
        result.notes.append(f"{name} was duplicated, and counts once")
        _remove(cells, intact[1:])
        for cell in copies:
            cell["place"] = place if cell is keep else None
    later = [cell["place"] for cell in cells[_index(cells, keep) :]]
    if is_test(model) and any(
        k is not None and k < place and grade_id(released[k]) for k in later
    ):
        result.notes.append(f"moved {name} back under its answer")
        _remove(cells, [keep])
        _insert(cells, place, model.cell_type, "")


def _look_elsewhere(cells: list[Cell], released: list[NotebookNode], result: Repaired) -> None:
    """See that no blank answer gets 0 unseen, if it may have been written somewhere else."""
    given = {line.strip() for model in released for line in model.source.splitlines()} | {""}
    answers = {k: model for k, model in enumerate(released) if is_solution(model)}
    for cell in cells:
        lines = cell["source"].splitlines()
        cell["added"] = [line for line in lines if line.strip() not in given]
    written = [cell for cell in cells if cell["added"]]
    outside = [
        cell
        for cell in written
        if cell["place"] not in answers
        and (
            cell["place"] is None
            or not _reworded(released[cell["place"]].source, cell["source"])
        )
    ]
    for position, cell in enumerate(cells):
        model = answers.get(cell["place"])
        if model is None or _plain(cell["source"]) not in ("", _plain(model.source)):
            continue
        wanted = _defined(model.source) if model.cell_type == "code" else set()
        found = [other for other in written if wanted & _defined(other["source"])]
        if is_scored(model):
            found = found or outside or _comments_above(cells[:position], answers)
        else:
            found = found if wanted else [other for other in outside if other["kind"] == "code"]
            under = _gap(cells, cell["place"])
            if any(other["kind"] == "code" and other in under for other in found):
                result.answered += 1  # it runs before the test
                continue
        if found:
            distances = [abs(_index(cells, other) - position) for other in found]
            start = found[distances.index(min(distances))]["added"][0].strip()[:40]
            remark = f'{grade_id(model)} is blank, but another cell has "{start}"'
            (result.notes if is_scored(model) else result.flags).append(remark)
            cell["elsewhere"] = True


def _comments_above(cells: list[Cell], answers: Collection[int]) -> list[Cell]:
    """The last answer among `cells`, if it is code with enough comments to be prose as well."""
    above = next((cell for cell in reversed(cells) if cell["place"] in answers), None)
    if above is None or above["kind"] != "code":
        return []
    comments = [line for line in above["added"] if line.lstrip().startswith("#")]
    if len(" ".join(comments).split()) < 10:
        return []
    above["added"] = comments  # which the note quotes
    return [above]


def _reworded(source: str, other: str) -> bool:
    """Whether a text differs only by cuts and a few changed words, as an old handout may."""
    matcher = SequenceMatcher(None, source.split(), other.split(), autojunk=False)
    changes = [(b - a, d - c) for tag, a, b, c, d in matcher.get_opcodes() if tag != "equal"]
    few = all(lost and new <= min(lost + 2, 9) for lost, new in changes)
    return few and sum(new for _, new in changes) < len(other.split()) / 4


def _build(cell: Cell, master: Master) -> NotebookNode:
    model = None if cell["place"] is None else master.blank.cells[cell["place"]]
    if model is not None and grade_id(model):
        built = copy.deepcopy(model)
        if not is_solution(model):
            given = master.released.cells[cell["place"]].source
            added = set(_plain(cell["source"]).splitlines()) - set(_plain(given).splitlines())
            if added and model.cell_type == "code":
                built.metadata.typed = cell["source"]  # to show, and to take imports from
            return built
        if cell.get("elsewhere"):
            built.metadata.nbgrader.pop("checksum", None)  # by which nbgrader would give it 0
    else:
        built = v4.new_code_cell() if cell["kind"] == "code" else v4.new_markdown_cell()
        if model is not None:
            built.id = model.id
    built.source = cell["source"]
    built.pop("attachments", None)
    if cell["pictures"] and built.cell_type == "markdown":
        built.attachments = from_dict(cell["pictures"])
    return built


def _at(cells: list[Cell], place: int) -> list[Cell]:
    return [cell for cell in cells if cell["place"] == place]


def _gap(cells: list[Cell], place: int) -> list[Cell]:
    """The run of unrecognised cells at the spot where the master has cell `place`."""
    start = end = _after(cells, place + 1)
    while end < len(cells) and cells[end]["place"] is None:
        end += 1
    return cells[start:end]


def _after(cells: list[Cell], place: int) -> int:
    """The position just past every cell that comes before `place` in the master."""
    earlier = [i for i, c in enumerate(cells) if c["place"] is not None and c["place"] < place]
    return max(earlier, default=-1) + 1


def _insert(cells: list[Cell], place: int, kind: str, source: str) -> None:
    """Add a cell. It follows the student's extra cells there, which a test may need."""
    position = _after(cells, place)
    if position:
        position += len(_gap(cells, place))
    cells.insert(position, {"kind": kind, "source": source, "pictures": {}, "place": place})


def _index(cells: list[Cell], cell: Cell) -> int:
    return next(i for i, other in enumerate(cells) if other is cell)


def _remove(cells: list[Cell], unwanted: list[Cell]) -> None:
    for cell in unwanted:
        del cells[_index(cells, cell)]


def _joined(cells: list[Cell], between: str) -> Cell:
    return {
        "source": between.join(cell["source"] for cell in cells),
        "pictures": {name: data for cell in cells for name, data in cell["pictures"].items()},
    }


def _plain(source: str) -> str:
    """Text without the white space that editors add and remove."""
    return "\n".join(line.rstrip() for line in source.splitlines() if line.strip())


def _defined(source: str) -> set[str]:
    """The functions and classes that a cell defines, even if it has a syntax error."""
    return set(re.findall(r"^(?:def|class) +(\w+)", source, re.MULTILINE))

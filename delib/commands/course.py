"""`delib course DIR`: copy the lessons to a folder of the student's, and open the first."""

from __future__ import annotations

import argparse
import json
import os
import posixpath
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from delib.datasets import shipped_folder

__all__ = ["add_arguments", "run"]

FIRST_LESSON = "notebooks/00-start-here.ipynb"
SHIPPED = ("notebooks", "data", "docs")
MASTERS = "notebooks/assignments/"
LINK = re.compile(r"""(?:\]\(|\b(?:src|href)=["'])([^\s"'#)]+)""")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("folder", metavar="DIR", type=Path, help="where your copy is kept")
    parser.add_argument("--no-launch", action="store_true", help="only copy")
    parser.add_argument(
        "--lab",
        nargs=argparse.REMAINDER,
        default=[],
        help="pass all that follows to JupyterLab, as in --lab --port=9000",
    )


def run(args: argparse.Namespace) -> int:
    """Copy whatever the folder lacks, say what was done, and start JupyterLab."""
    folder = args.folder.expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file. Name a folder, new or existing.")

    copied, differing = 0, []
    for name, source in sorted(course_files().items()):
        content, target = source.read_bytes(), folder / name
        if _write_new(target, content):
            copied += 1
        elif not target.is_file() or target.read_bytes() != content:
            differing.append(name)
    print(f"Copied {copied} file{'' if copied == 1 else 's'} to {folder}")
    if differing:
        print("Kept your version of these. For a fresh copy of one, rename it and run again.")
        print(*(f"  {name}" for name in differing), sep="\n")

    if args.no_launch:
        print(f"Start with {folder / FIRST_LESSON}")
    else:
        _launch(folder, args.lab)
    return 0


def course_files() -> dict[str, Path]:
    """Find the lessons and all that their links lead to, by name within the course."""
    waiting = [f"notebooks/{file.name}" for file in shipped_folder("notebooks").glob("*.ipynb")]
    if not waiting:
        raise ValueError("This install of delib holds no lessons. Install it again.")
    found: dict[str, Path] = {}
    while waiting:
        name = waiting.pop()
        top, _, rest = name.partition("/")
        if name in found or top not in SHIPPED or name.startswith(MASTERS):
            continue
        source = shipped_folder(top) / rest
        if source.is_file():
            found[name] = source
            for link in links(source):
                waiting.append(posixpath.normpath(f"{posixpath.dirname(name)}/{link}"))
    return found


def links(file: Path) -> Iterator[str]:
    """Yield the relative paths that a notebook's prose or a Markdown page links to."""
    if file.suffix not in (".ipynb", ".md"):
        return
    text = file.read_text(encoding="utf-8")
    if file.suffix == ".ipynb":
        prose = [cell for cell in json.loads(text)["cells"] if cell["cell_type"] == "markdown"]
        text = "\n".join("".join(cell["source"]) for cell in prose)
    text = re.sub(r"(`+).*?\1|(\$+).*?\2", "", text, flags=re.DOTALL)  # code and mathematics
    yield from (unquote(link) for link in LINK.findall(text) if ":" not in link)


def _write_new(target: Path, content: bytes) -> bool:
    """Write a file unless something of that name exists, and say whether it was written."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if os.path.lexists(target):
        return False
    file = target.open("xb")
    try:
        with file:
            file.write(content)
    except BaseException:
        target.unlink()  # half a lesson would pass for the student's own on the next run
        raise
    return True


def _launch(folder: Path, options: list[str]) -> None:
    """Serve the folder with JupyterLab until the student stops it."""
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")  # the kernel that has delib
    from jupyterlab.labapp import LabApp

    sys.stdout.flush()
    page = f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}"
    LabApp.launch_instance([f"--ServerApp.root_dir={folder}", page, *options])

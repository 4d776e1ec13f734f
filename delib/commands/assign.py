"""`delib assign DIR`: write the versions of the assignments that students receive."""

import argparse
from pathlib import Path

from delib.classroom import require_nbgrader
from delib.classroom.catalogue import find_master, shipped_masters

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="where to write them")
    parser.add_argument(
        "assignments",
        metavar="ASSIGNMENT",
        nargs="*",
        help="an assignment's number or name, or your own master notebook (default: all four)",
    )
    parser.add_argument(
        "--masters",
        action="store_true",
        help="copy the masters instead, with their solutions, for you to read or edit",
    )


def run(args: argparse.Namespace) -> int:
    paths = [find_master(name) for name in args.assignments] or shipped_masters()
    if args.folder.exists() and not args.folder.is_dir():
        raise ValueError(f"{args.folder} is a file. Name a folder.")
    if args.masters:
        files = {path.name: path.read_bytes() for path in paths}
    else:
        files = _student_files(paths)

    kept = []
    for name, content in files.items():
        target = args.folder / name
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
            print(f"Wrote {target}")
        elif target.read_bytes() == content:
            print(f"{target} is up to date")
        else:
            kept.append(name)
    if kept:
        raise ValueError(
            f"{args.folder} has a different {', '.join(kept)} already, which was left alone. "
            "Move it away, or choose another folder."
        )
    return 0


def _student_files(paths: list[Path]) -> dict[str, bytes]:
    require_nbgrader()
    from nbformat import v4

    from delib.classroom.masters import load_master

    files: dict[str, bytes] = {}
    for path in paths:
        master = load_master(path)
        notebook = {path.name: f"{v4.writes(master.released)}\n".encode()}
        for name, content in (notebook | master.files(master.released)).items():
            if files.setdefault(name, content) != content:
                raise ValueError(f"Two assignments have a {name}. Give each its own folder.")
    return files

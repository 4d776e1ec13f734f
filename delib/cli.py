"""The `delib` command: choose a subcommand, run it, and report its failure in one line."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

__all__ = ["main"]

COMMANDS = {
    "course": "copy the lessons to a folder and open them in JupyterLab",
    "dispatch": "share a demand among your own generators at least cost",
    "assign": "write the student versions of the assignments",
    "grade": "grade a folder of submitted notebooks",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv` (by default the process's own) and return the exit code."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page lacks most characters, and a name may hold any of them.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(
        prog="delib", description="A course on differential evolution, and its tools."
    )
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        # Import only the command asked for: the others may need extras that are absent.
        if words[:1] == [name]:
            command = importlib.import_module(f"delib.commands.{name}")
            command.add_arguments(subparser)
    args = parser.parse_args(words or ["--help"])

    try:
        status: int = command.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader has left, as `head` does. Python would flush again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError) as error:
        print(f"delib {words[0]}: {_one_line(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print(f"delib {words[0]}: interrupted", file=sys.stderr)
        return 130
    return status


def _one_line(error: Exception) -> str:
    """Say what went wrong, without an error number or a line break."""
    text = str(error) or type(error).__name__
    if isinstance(error, OSError) and error.strerror and error.filename:
        text = f"{error.filename}: {error.strerror}"
    return " ".join(line.strip() for line in text.splitlines() if line.strip())

"""Running a student's notebook to its end, whatever its cells do.

This guards against accidents. It is no sandbox: the code runs with the teacher's rights.
"""

import ast
import contextlib
import os
import re
import subprocess
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from queue import Empty
from typing import Any

import psutil
from IPython.core.inputtransformer2 import TransformerManager
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager
from nbformat import NotebookNode
from nbgrader.utils import is_solution

from delib.classroom.markup import attach_pictures
from delib.classroom.masters import QUIET, grade_id, is_test
from delib.classroom.outputs import Outputs

MAX_MEMORY = 2 * 2**30  # for a kernel and the processes that it starts, together
GRACE = 5.0  # seconds that an interrupted cell has to stop
CELL_LIMITS = 10  # a notebook may take this many times the limit for one cell
# Of a package or a file, which the student's computer may have had.
ABSENT = ("ModuleNotFoundError", "ImportError", "FileNotFoundError", "OSError")
WORD = re.compile(r"\w+")
STOP = threading.Event()  # while it is set, a run in any thread ends as if by Ctrl-C

# Run first in a Python kernel, which may have neither delib nor Matplotlib. Whichever backend
# a student asks for, figures arrive as pictures.
INLINE_FIGURES = """
import sys
from IPython import get_ipython
from IPython.display import Image, display

def show_open_figures(result):
    plt = sys.modules.get("matplotlib.pyplot")
    if plt and plt.get_fignums() and "inline" not in plt.get_backend():
        from IPython.core.pylabtools import print_figure
        for number in plt.get_fignums():
            if picture := print_figure(plt.figure(number)):
                display(Image(picture))
        plt.close("all")

shell = get_ipython()
enable = shell.enable_matplotlib
shell.enable_matplotlib = lambda gui=None: enable("inline")
shell.events.register("post_run_cell", show_open_figures)
"""

# A test's value is its credit, so the student's settings must not hide, add or round one.
PLAIN_VALUE = """
from IPython import get_ipython

shell = get_ipython()
plain = shell.display_formatter.formatters["text/plain"]
before = shell.ast_node_interactivity, plain.float_precision
shell.ast_node_interactivity, plain.float_precision = "last_expr", ""

def restore(result):
    shell.ast_node_interactivity, plain.float_precision = before
    shell.events.unregister("post_run_cell", restore)

shell.events.register("post_run_cell", restore)
"""


def execute(
    notebook: NotebookNode, folder: Path, timeout: float
) -> tuple[list[str], list[str]]:
    """Run `notebook` in `folder`, filling in its outputs. Return notes and flags.

    A cell that hangs or kills the kernel fails alone: the cells that had finished are run
    again in a new kernel if need be, and the rest follow. Of what the student `typed` into a
    given cell, only the imports run, since they do no harm by running twice. In a test not
    even they do, as one could replace the answer.
    """
    notes: list[str] = []
    flags: list[str] = []
    finished: list[str] = []
    deadline = time.monotonic() + CELL_LIMITS * timeout
    kernel = None
    lacking = ""
    not_run: set[str] = set()  # the words that the student added to given cells
    with contextlib.ExitStack() as stack:
        for number, cell in enumerate(notebook.cells, start=1):
            if cell.cell_type != "code" or not cell.source.strip():
                continue
            name = grade_id(cell) or f"cell {number}"
            if kernel is None or not kernel.usable:
                stack.close()
                if time.monotonic() < deadline:
                    started = time.monotonic()
                    kernel = stack.enter_context(_start(notebook, folder))
                    deadline += time.monotonic() - started
                    for source in finished:
                        if kernel.usable:
                            kernel.run(source, Outputs(), timeout)
            outputs = Outputs()
            if kernel is None or not kernel.usable or time.monotonic() > deadline:
                trouble = "was not run, as earlier cells took too long or broke the kernel"
            else:
                typed = set(cell.metadata.get("typed", "").splitlines())
                not_run.update(WORD.findall(" ".join(typed - set(cell.source.splitlines()))))
                for statement in _added_imports(cell):
                    tried = Outputs()
                    if kernel.usable and not kernel.run(statement, tried, timeout):
                        finished.append(statement)
                    lacking = lacking or _lack(name, tried.error, not_run)
                if is_test(cell):
                    kernel.prepare(PLAIN_VALUE)
                trouble = kernel.run(cell.source, outputs, timeout)
            if trouble:
                flags.append(f"{name} {trouble}")
                outputs.fail("Stopped", f"This cell {trouble}.")
            else:
                finished.append(cell.source)
            lacking = lacking or _lack(name, outputs.error, not_run)
            if outputs.error and is_test(cell) and lacking and lacking not in flags:
                flags.append(lacking)
            if outputs.cut:
                notes.append(f"cut the long output of {name}")
            if outputs.lost:
                flags.append(f"{name} {outputs.lost}")
            if is_test(cell) and (doubt := outputs.settle_credit()):
                flags.append(f"{name} {doubt}")
            if is_test(cell):
                flags += [f"{name} {doubt}" for doubt in outputs.doubts]
            if is_test(cell) and outputs.warned and not outputs.error:
                notes.append(f"{name} passed with a warning")
            cell.outputs = outputs.as_list()
            cell.execution_count = outputs.count
    return notes, flags + _gather_pictures(notebook, folder)


def _added_imports(cell: NotebookNode) -> list[str]:
    if "typed" not in cell.metadata or is_test(cell):
        return []
    given = _imports(cell.source)
    return [statement for statement in _imports(cell.metadata.typed) if statement not in given]


def _imports(source: str) -> list[str]:
    """A cell's imports, each with any `try` or `if` that guards it."""
    source = re.sub(r"\A\s*%%.*", "", source)  # such as %%time
    try:
        statements = ast.parse(TransformerManager().transform_cell(source)).body
    except (SyntaxError, ValueError):
        lines = source.splitlines()
        return [found for line in lines for found in _imports(line)] if lines[1:] else []
    return [
        ast.unparse(statement)
        for statement in statements
        if isinstance(statement, ast.Import | ast.ImportFrom | ast.Try | ast.If)
        and any(isinstance(node, ast.Import | ast.ImportFrom) for node in ast.walk(statement))
    ]


def _lack(name: str, error: NotebookNode | None, not_run: set[str]) -> str:
    """Say so if an error asks for a package, a file, or a name from code that was not run."""
    if not error:
        return ""
    undefined = re.findall(r"^name '(\w+)'", error.evalue) if error.ename == "NameError" else []
    absent = error.ename in ABSENT or not not_run.isdisjoint(undefined)
    return f"{name} needs what is not here ({error.evalue[:100]})" if absent else ""


def _gather_pictures(notebook: NotebookNode, folder: Path) -> list[str]:
    """Attach the files that Markdown cells show. Flag a student's cell that lacks one."""
    flags = []
    for number, cell in enumerate(notebook.cells, start=1):
        missing = attach_pictures(cell, folder) if cell.cell_type == "markdown" else []
        if missing and (is_solution(cell) or cell.get("id", "").startswith("student-")):
            name = grade_id(cell) or f"cell {number}"
            flags.append(f"{name} has a picture that cannot be shown ({missing[0][:60]})")
    return flags


class _Kernel:
    def __init__(self, manager: KernelManager, client: Any) -> None:
        self.manager = manager
        self.client = client
        self.usable = True
        self.weighed = 0.0  # when its memory was last measured

    def prepare(self, source: str) -> None:
        """Have a Python kernel run `source` before the next cell, leaving no name or output."""
        if self.manager.ipykernel:
            self.client.execute(f"exec({source!r}, {{}})", silent=True, stop_on_error=False)

    def run(self, source: str, outputs: Outputs, timeout: float) -> str:
        """Run one cell. Return what cut it short, or "" if it ended by itself."""
        request = self.client.execute(source, allow_stdin=False, stop_on_error=False)
        deadline = time.monotonic() + timeout
        trouble, idle, reply = "", False, None
        while reply is None:
            if STOP.is_set():
                raise KeyboardInterrupt
            with contextlib.suppress(Empty):
                receive = self.client.get_shell_msg if idle else self.client.get_iopub_msg
                message = receive(timeout=0.1)
                if message["parent_header"].get("msg_id") == request:
                    if idle:
                        reply = message["content"]
                        break
                    idle = message["content"].get("execution_state") == "idle"
                    outputs.add(message["msg_type"], message["content"])
            if not self.manager.is_alive():
                return self._lost(trouble or "killed the kernel")
            if self._too_large():
                return self._lost(f"used more than {MAX_MEMORY / 2**30:g} GB of memory")
            if time.monotonic() > deadline:
                if trouble:
                    return self._lost(trouble)
                trouble = f"ran for more than {timeout:g} s"
                self.manager.interrupt_kernel()
                deadline = time.monotonic() + GRACE

        outputs.count = reply.get("execution_count")
        if any(part.get("source") == "ask_exit" for part in reply.get("payload", ())):
            return self._lost("killed the kernel")
        if reply["status"] != "ok":
            outputs.fail(str(reply.get("ename", "Error")), str(reply.get("evalue", "")))
        return trouble

    def _lost(self, trouble: str) -> str:
        self.usable = False
        return trouble

    def processes(self) -> list[psutil.Process]:
        """The kernel and all that it has started. On Windows the first is only a launcher."""
        with contextlib.suppress(psutil.Error):
            if pid := getattr(self.manager.provisioner, "pid", None):
                process = psutil.Process(pid)
                return [process, *process.children(recursive=True)]
        return []

    def _too_large(self) -> bool:
        if time.monotonic() < self.weighed + 0.25:  # listing processes is slow
            return False
        processes = self.processes()
        large = all(
            sum(_memory(process, exact) for process in processes) > MAX_MEMORY
            for exact in (False, True)
        )
        self.weighed = time.monotonic()
        return large


def _memory(process: psutil.Process, exact: bool) -> int:
    """Bytes in use. The `exact` figure is slower, and counts once what forked workers share."""
    with contextlib.suppress(psutil.Error):
        if exact:
            with contextlib.suppress(psutil.AccessDenied, AttributeError):  # only Linux has it
                return int(process.memory_full_info().pss)
        return int(process.memory_info().rss)
    return 0


@contextlib.contextmanager
def _start(notebook: NotebookNode, folder: Path) -> Iterator[_Kernel]:
    """Start the master's kernel. For plain Python that is this interpreter, which has delib."""
    name = notebook.metadata.get("kernelspec", {}).get("name", "python3")
    specs = KernelSpecManager()
    if name == "python3" or name not in specs.find_kernel_specs():
        name, specs = "python3", KernelSpecManager(kernel_dirs=[])
    manager = KernelManager(kernel_name=name, kernel_spec_manager=specs, log=QUIET)
    environment = os.environ | {"NBGRADER_EXECUTION": "autograde"}
    environment.pop("MPLBACKEND", None)  # figures belong in the notebook, not in a window
    manager.start_kernel(
        cwd=str(folder),
        env=environment,
        extra_arguments=["--HistoryManager.enabled=False"] if manager.ipykernel else [],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    client = manager.client()
    kernel = _Kernel(manager, client)
    try:
        client.start_channels(hb=False)
        client.wait_for_ready(timeout=120)
        kernel.prepare(INLINE_FIGURES)
        yield kernel
    finally:
        client.stop_channels()
        for child in kernel.processes()[1:]:
            with contextlib.suppress(psutil.Error):
                child.kill()
        manager.shutdown_kernel(now=True)

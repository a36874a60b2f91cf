"""Running a notebook through papermill, in this interpreter, with errors of one line."""

import logging
import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode

from umtslib.commands import NotebookError
from umtslib.commands._running import notebooks, parameters
from umtslib.errors import InputError, Overloaded
from umtslib.network import size_limits

_Result = TypeVar("_Result")

POLL_S = 0.1  # Windows delivers Ctrl-C only between waits, so none may be long
_QUOTED_CHARACTERS = 80  # of a failed cell's code
_MODEL_WARNING = re.compile(r"\bModelWarning: (.*)")  # as Python shows one
# At Python's usual 700, looking for cycles takes a tenth of a kernel's time for imports and
# pictures, and finds next to none.
_COLLECT_SELDOM = "import gc; gc.set_threshold(50_000)"


def run(
    path: Path,
    values: Mapping[str, Any] | None = None,
    *,
    folder: Path | None = None,
    progress: bool = True,
    stop: threading.Event | None = None,
) -> NotebookNode:
    """Run a notebook and return it with its outputs. The file is left as it is.

    Parameters
    ----------
    path
        The notebook.
    values
        Parameters, as Python values or command-line text. They are checked first.
    folder
        The kernel's working folder. By default it is an empty one, so paths must be absolute.
    progress
        Show a bar over the cells, if standard error is a terminal.
    stop
        Setting this from another thread has the effect of Ctrl-C.

    Raises
    ------
    InputError
        A parameter is misspelt or has the wrong type.
    NotebookError
        A cell raised an exception, or the kernel died.
    """
    (checked,) = parameters.check([path], values or {})
    with tempfile.TemporaryDirectory() as empty:
        try:
            notebook = _execute(path, checked, folder or Path(empty), progress, stop)
        except papermill.PapermillExecutionError as error:
            raise NotebookError(f"{path.stem}: {_cause(error)}") from error
        except DeadKernelError as error:
            raise NotebookError(
                f"{path.stem}: the kernel died, perhaps because it ran out of memory"
            ) from error

    notebooks.tidy(notebook)
    for cell in notebook.cells:  # papermill takes sys.exit(0) for success
        if any(output.get("ename") == "SystemExit" for output in cell.get("outputs", ())):
            raise NotebookError(
                f"{path.stem}: the notebook exited early, in cell {cell.execution_count}"
            )
    notebook.metadata["papermill"] = {"parameters": {k: repr(v) for k, v in checked.items()}}
    return notebook


def run_together(
    jobs: Mapping[Path, Mapping[str, Any]], folder: Path | None
) -> dict[Path, NotebookNode]:
    """Run notebooks in parallel, each with its values. The first error stops them all.

    The last notebook is assumed to be the slowest. It starts at once, and has its own core.
    """
    one_blas_thread()
    *others, slowest = jobs
    with stoppable_pool(size_limits.cores(len(jobs))) as (pool, stop):
        futures = {
            path: pool.submit(run, path, jobs[path], folder=folder, progress=False, stop=stop)
            for path in [slowest, *others]
        }
        # In order, so that the same error always comes first.
        return {path: result_of(futures[path]) for path in jobs}


@contextmanager
def stoppable_pool(workers: int) -> Iterator[tuple[ThreadPoolExecutor, threading.Event]]:
    """Yield threads for calls of `run`, and their `stop`. Leaving the block ends all the runs."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(workers)
    try:
        yield pool, stop
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def result_of(future: Future[_Result]) -> _Result:
    """Wait for a run in a way that Ctrl-C can end, and return its result."""
    while not _ends_soon(future):
        pass
    return future.result()


def one_blas_thread() -> None:
    """Keep kernels from each starting a BLAS thread for every core, which only slows them down."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")


def model_warnings(notebook: NotebookNode) -> list[str]:
    """Return the distinct `ModelWarning` messages that a notebook showed during `run`."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    errors = "\n".join(output.text for output in outputs if output.get("name") == "stderr")
    return list(dict.fromkeys(_MODEL_WARNING.findall(errors)))


def _execute(
    path: Path,
    values: dict[str, Any],
    folder: Path,
    progress: bool,
    stop: threading.Event | None,
) -> NotebookNode:
    """Run papermill and wait for it. On Ctrl-C or `stop`, kill the kernel."""
    # In a user's notebook, papermill would call a name annotated `float | None` unknown.
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    managers: list[Any] = []

    def execute() -> NotebookNode:
        # papermill would leave this thread's loop open. On Windows, pyzmq needs a selector loop.
        with closing(ensure_event_loop(prefer_selector_loop=True)):
            return papermill.execute_notebook(
                notebooks.tidy(notebooks.read(path)),
                output_path=None,
                parameters=values,
                kernel_name="python3",
                kernel_manager_class=_kernel_manager(managers),
                resources={"metadata": {"path": str(folder)}},
                progress_bar=progress and sys.stderr.isatty(),
            )

    # In a thread of its own, Ctrl-C cannot strike in the middle of papermill's event loop.
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(execute)
        try:
            while not _ends_soon(future):
                if stop is not None and stop.is_set():
                    raise KeyboardInterrupt
        finally:
            while not _ends_soon(future):  # again and again, as the kernel may not have started yet
                for manager in managers:
                    if process := getattr(manager.provisioner, "process", None):
                        process.kill()
    return future.result()


def _ends_soon(future: Future) -> bool:
    """Wait for a moment, and tell whether the future is then done."""
    return bool(wait([future], timeout=POLL_S).done)


def _cause(error: Any) -> str:
    """Say on one line why a cell failed. Our own errors explain themselves."""
    message = " ".join(str(error.evalue).split())
    if error.ename in (InputError.__name__, Overloaded.__name__):
        return message
    # A bare `assert` has no message, and then the start of its cell says most.
    detail = message or " ".join(error.source.split())[:_QUOTED_CHARACTERS]
    return f"{error.ename} in cell {error.exec_count}: {detail}"


def _kernel_manager(started: list[Any]) -> type:
    """Return a kernel manager that ignores the installed kernels, and lists itself in `started`."""

    class ThisInterpreter(AsyncKernelManager):
        @property
        def kernel_spec(self) -> KernelSpec:
            command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
            command.append(f"--IPKernelApp.code_to_run={_COLLECT_SELDOM}")
            return KernelSpec(argv=command, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            started.append(self)
            # The cells' output comes as messages; these two carry only the kernel's own log.
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            await super().start_kernel(**options | quiet)

    return ThisInterpreter

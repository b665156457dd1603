"""Executing notebooks with papermill, on this Python, leaving no kernel behind."""

import logging
import os
import re
import sys
import tempfile
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any

import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from tqdm import tqdm

from . import NotebookError, pairing, sources

Runs = Mapping[str, Mapping[str, Any]]  # each notebook's parameters

# Papermill logs each failure as well as raising it, and one message is enough.
logging.getLogger("papermill").addHandler(logging.NullHandler())


class _OwnKernel(KernelManager):
    """Starts this Python, whatever the user has registered as "python3"."""

    kernel_spec = KernelSpec(
        language="python",
        argv=[
            sys.executable,
            "-P",  # this and ignore_cwd stop a file in the working folder from shadowing a module
            "-m",
            "ipykernel",
            "--InteractiveShellApp.ignore_cwd=True",
            "--HistoryManager.hist_file=:memory:",
            "-f",
            "{connection_file}",
        ],
    )


def _end_with_workers(kernel: psutil.Process, end: Callable[[], Any]) -> None:
    """Windows has no process group to kill, so the workers are found and ended one by one."""
    workers = []
    with suppress(psutil.NoSuchProcess):
        workers = kernel.children(recursive=True)
    end()
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            worker.kill()


def kernel_environment(scratch: str, strict: bool, claims: Path) -> dict[str, str]:
    """This process's environment, as a notebook's kernel should have it.

    `scratch` is an empty folder, and `claims` the folder in which the notebook leaves its verdicts.
    """
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("JKPAPER_")}
    # This package comes first, even if the environment was installed from another folder.
    path = [str(sources.PACKAGE.parent), os.environ.get("PYTHONPATH")]
    return inherited | {
        "JKPAPER_STRICT": str(int(strict)),
        "JKPAPER_CLAIMS": str(claims.resolve()),
        "PYTHONPATH": os.pathsep.join(filter(None, path)),
        "PYTHONOPTIMIZE": "",  # so that a notebook's assert is checked
        "PYTHONWARNINGS": "",  # and its warnings are shown
        "IPYTHONDIR": scratch,  # so that the user's start-up files do not run
        "PYTHONSTARTUP": "",
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        # Let glibc keep freed blocks, which simulations would otherwise fault in again.
        "MALLOC_MMAP_THRESHOLD_": str(2**25),
        "MALLOC_TRIM_THRESHOLD_": str(2**27),
    }


def _execute(
    name: str,
    parameters: Mapping[str, Any],
    strict: bool,
    out: Path,
    jobs: int,
    stop: Future,
) -> tuple[sources.Notebook, float]:
    # A blocking client would wait for ever on a kernel that has died.
    kernel: Any = _OwnKernel(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    notebook = None
    with (
        tempfile.TemporaryDirectory() as scratch,
        tempfile.TemporaryFile("a+", errors="replace") as errors,
    ):
        environment = kernel_environment(scratch, strict, out / sources.HANDOVER) | {
            "JKPAPER_OUT": str(out.resolve()),
            "JKPAPER_JOBS": str(jobs),
        }
        try:
            # A cell's errors arrive as messages. What the process itself writes matters if it dies.
            kernel.start_kernel(env=environment, stderr=errors)
            process = psutil.Process(kernel.provisioner.pid)
            kill = kernel.provisioner.process.kill  # which does nothing once the kernel has ended
            # If the stop has come already, this runs at once. Papermill gives up on a dead kernel.
            stop.add_done_callback(lambda _: _end_with_workers(process, kill))
            notebook = papermill.execute_notebook(
                sources.read_notebook(name),
                None,
                dict(parameters),
                kernel_name="python3",
                progress_bar={"desc": name, "leave": False, "disable": None},
                km=kernel,
            )
        except papermill.PapermillExecutionError as error:
            first_line = error.source.strip().partition("\n")[0]
            cause = re.sub(r"\x1b\[[\d;]*m", "", f"{error.ename}: {error.evalue}")
            where = f"{name} failed in cell [{error.exec_count}] ({first_line})"
            raise NotebookError(f"{where}\n{cause}") from None
        except RuntimeError as error:
            errors.seek(0)
            last_words = "".join(errors.readlines()[-20:])
            raise NotebookError(f"{name} failed: {error}\n{last_words}".strip()) from None
        finally:
            if kernel.has_kernel:
                _end_with_workers(process, lambda: kernel.shutdown_kernel(now=notebook is None))
    seconds = notebook.metadata.papermill.duration
    tqdm.write(f"{name} passed in {seconds:.0f} s", file=sys.stderr)
    pairing.tidy(notebook)
    return notebook, seconds


def execute(
    runs: Runs, exploring: Collection[str], out: Path, jobs: int = -1
) -> dict[str, tuple[sources.Notebook, float]]:
    """Run notebooks from their sources, writing under `out`. Returns each with its seconds.

    Each run is strict unless it is among those `exploring`. Unless `jobs` is 1, two run at once,
    so that one can simulate while the other draws figures. The first failure stops the rest.
    """
    stop: Future[None] = Future()
    with ThreadPoolExecutor(1 if jobs == 1 else 2) as pool:
        try:
            futures = {
                name: pool.submit(
                    _execute, name, runs[name], name not in exploring, out, jobs, stop
                )
                for name in sorted(runs, reverse=True)  # the later reports take longest
            }
            for future in as_completed(futures.values()):
                future.result()  # raises if it failed
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
            stop.set_result(None)
    return {name: future.result() for name, future in futures.items()}

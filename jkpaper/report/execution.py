"""Executing notebooks with papermill, on this Python, leaving no kernel behind."""

import logging
import os
import re
import sys
import tempfile
import threading
import time
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from typing import Any

import papermill
import psutil
from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from tqdm import tqdm

from . import NotebookError, pairing, sources

Runs = Mapping[str, Mapping[str, Any]]  # each notebook's parameters

# Papermill logs each failure as well as raising it, and one message is enough.
logging.getLogger("papermill").addHandler(logging.NullHandler())


class _StoppableClient(AsyncKernelClient):
    async def is_alive(self) -> bool:
        """Papermill polls this during a cell, so answering no is how a long cell is abandoned."""
        kernel: Any = self.parent
        return not kernel.stop.is_set() and await super().is_alive()


class _OwnKernel(KernelManager):
    """Starts this Python, whatever the user has registered as "python3"."""

    stop: threading.Event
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

    def check_stop(self, **_: Any) -> None:
        if self.stop.is_set():
            raise RuntimeError("stopped")

    def end_with_workers(self, now: bool) -> None:
        """Windows has no process group to kill, so the workers are found and ended one by one."""
        provisioner: Any = self.provisioner
        workers = []
        with suppress(psutil.NoSuchProcess):
            workers = psutil.Process(provisioner.pid).children(recursive=True)
        self.shutdown_kernel(now=now)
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
    stop: threading.Event,
) -> tuple[sources.Notebook, float]:
    started = time.perf_counter()
    kernel = _OwnKernel(client_factory=_StoppableClient)
    kernel.stop, notebook = stop, None
    with (
        tempfile.TemporaryDirectory() as scratch,
        tempfile.TemporaryFile("a+", errors="replace") as errors,
    ):
        environment = kernel_environment(scratch, strict, out / sources.HANDOVER) | {
            "JKPAPER_OUT": str(out.resolve()),
            "JKPAPER_JOBS": str(jobs),
        }
        try:
            kernel.check_stop()
            # A cell's errors arrive as messages. What the process itself writes matters if it dies.
            kernel.start_kernel(env=environment, stderr=errors)
            notebook = papermill.execute_notebook(
                sources.read_notebook(name),
                None,
                dict(parameters),
                kernel_name="python3",
                progress_bar={"desc": name, "leave": False, "disable": None},
                km=kernel,
                on_cell_start=kernel.check_stop,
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
                kernel.end_with_workers(now=notebook is None)
    pairing.tidy(notebook)
    return notebook, time.perf_counter() - started


def execute(
    runs: Runs, exploring: Collection[str], out: Path, jobs: int = -1
) -> dict[str, tuple[sources.Notebook, float]]:
    """Run notebooks from their sources, writing under `out`. Returns each with its seconds.

    Each run is strict unless it is among those `exploring`. Unless `jobs` is 1, two run at once,
    so that one can simulate while the other draws figures. The first failure stops the rest.
    """
    stop, names, done = threading.Event(), {}, {}
    with ThreadPoolExecutor(1 if jobs == 1 else 2) as pool:
        try:
            for name in sorted(runs, reverse=True):  # the later reports take longest
                strict = name not in exploring
                names[pool.submit(_execute, name, runs[name], strict, out, jobs, stop)] = name
            for future in as_completed(names):
                name = names[future]
                done[name] = future.result()
                tqdm.write(f"{name} passed in {done[name][1]:.0f} s", file=sys.stderr)
        finally:
            stop.set()
    return done

"""A progress bar for long work that leaves nothing behind in a saved notebook."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

from tqdm import tqdm

# True or False overrides the default, which is to show bars when a person is watching.
show_progress: ContextVar[bool | None] = ContextVar("show_progress", default=None)
_shared: ContextVar[Any] = ContextVar("shared_bar", default=None)


@contextmanager
def shared_bar(total: int, unit: str) -> Iterator[None]:
    """One bar for several jobs: those that count in this unit move it, and show no other."""
    with progress_bar(total, unit) as bar:
        token = _shared.set((unit, bar))
        try:
            yield
        finally:
            _shared.reset(token)


@contextmanager
def progress_bar(total: int, unit: str) -> Iterator[Any]:
    """A bar with an `update` method. It appears once the work has taken a second."""
    if (shared := _shared.get()) and shared[0] == unit:
        yield shared[1]
        return
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    shown = show_progress.get()
    if shown is None and kernel:
        # JupyterLab offers the kernel standard input; papermill and nbval do not.
        shown = kernel.get_parent().get("content", {}).get("allow_stdin", False)
    elif shown is None:
        shown = sys.stderr is not None and sys.stderr.isatty()
    if not shown:
        yield SimpleNamespace(update=lambda count: None)
        return
    with tqdm(total=total, unit=unit, leave=False, delay=1) as bar:
        yield bar
        drawn = bar.format_dict["elapsed"] >= 1
    if kernel and drawn:
        sys.modules["IPython.display"].clear_output()

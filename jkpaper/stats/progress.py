"""A progress bar for long work that leaves nothing behind in a saved notebook."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

from tqdm import tqdm

# True or False overrides the default, which is to show bars when a person is watching.
show_progress: ContextVar[bool] = ContextVar("show_progress")


def run_by_hand() -> bool:
    """Whether a person is running cells. JupyterLab offers standard input; runners do not."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return bool(kernel and kernel.get_parent().get("content", {}).get("allow_stdin"))


@contextmanager
def progress_bar(total: int, unit: str) -> Iterator[Any]:
    """A bar with an `update` method. It appears once the work has taken a second."""
    is_watched = run_by_hand() or (sys.stderr is not None and sys.stderr.isatty())
    if not show_progress.get(is_watched):
        yield SimpleNamespace(update=lambda count: None)
        return
    with tqdm(total=total, unit=unit, leave=False, delay=1) as bar:
        yield bar
        drawn = bar.format_dict["elapsed"] >= 1
    if drawn and run_by_hand():
        sys.modules["IPython.display"].clear_output()

"""Replacing output all at once, so that a failed or interrupted run leaves the old whole."""

import signal
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staged(out: Path, protect: Path | None = None) -> Iterator[Path]:
    """A folder to write in, whose files replace those in `out` if the block succeeds.

    A notebook's folder of figures or tables is replaced whole. Other files are left alone.
    """
    if out.exists() and not out.is_dir():
        raise ValueError(f"the output folder {out} is a file")
    created = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with tempfile.TemporaryDirectory(prefix=".staging-", dir=out) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            yield new
            found = [
                item for top in new.iterdir() for item in (top.iterdir() if top.is_dir() else [top])
            ]
            targets = [item.relative_to(new) for item in found]
            for target in targets:
                if protect and protect.resolve().is_relative_to((out / target).resolve()):
                    raise ValueError(f"the report would replace {protect}; choose another --out")
            with _uninterrupted():
                _swap(targets, new, out, old)
    finally:
        if created and not any(out.iterdir()):
            out.rmdir()


def _swap(targets: list[Path], new: Path, out: Path, old: Path) -> None:
    """Move the old files aside and the new ones in, and undo it all if any move fails."""
    done = []
    try:
        for target in targets:
            for source, destination in ((out / target, old / target), (new / target, out / target)):
                if source.exists():
                    destination.parent.mkdir(parents=True, exist_ok=True)
                    source.rename(destination)
                    done.append((source, destination))
    except OSError:
        for source, destination in reversed(done):
            destination.rename(source)
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    in_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main else ()
    handlers = {number: signal.signal(number, signal.SIG_IGN) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)

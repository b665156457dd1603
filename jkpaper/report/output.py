"""An output folder. A run replaces only what earlier runs wrote there, and does so all at once."""

import hashlib
import json
import re
import signal
import tempfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ..stats.inputs import listing
from .sources import HANDOVER, OVERVIEW

# Files that count as a notebook's exhibits, in its own folder under each of these. An SVG counts
# only beside a PNG that a run wrote: folders from 0.2.0 and before may hold a reader's own.
EXHIBITS = {"figures": (".png", ".pdf"), "tables": (".csv", ".tex")}
NO_RUNS: dict[str, Any] = {"format": 1, "notebooks": {}, "files": {}}


class Output:
    """The folder and its run.json: `runs`, by notebook, and the digest of each file written."""

    def __init__(self, folder: Path) -> None:
        self.folder, path = folder, folder / "run.json"
        try:
            record = json.loads(path.read_bytes()) if path.exists() else NO_RUNS
            if record["format"] != 1:
                raise ValueError
            self.runs: dict[str, Any] = dict(record["notebooks"])
            self._digests = dict(record["files"]) if "files" in record else self._unlisted()
        except (ValueError, KeyError, TypeError):
            problem = f"{path} is not a record of runs in format 1; move it or use another --out"
            raise ValueError(problem) from None

    def _unlisted(self) -> dict[str, str]:
        """The files of a run.json that lists none. Its notebooks name their tables and figures."""
        files = ["index.html"] if OVERVIEW in self.runs else []
        ledger = self.folder / "claims.html"
        if ledger.is_file() and b"<b>jkpaper</b>" in ledger.read_bytes():
            files += ["claims.csv", "claims.html"]
        for name in self.runs:
            notebook = self.folder / "notebooks" / f"{name}.ipynb"
            files += [f"{name}.html", f"notebooks/{name}.ipynb"]
            text = notebook.read_text(encoding="utf-8") if notebook.exists() else ""
            for kind, stem in re.findall(r'"<(table|figure) (\w+)>"', text):
                files += [f"{kind}s/{name}/{stem}{suffix}" for suffix in EXHIBITS[f"{kind}s"]]
        return {file: digest for file in files if (digest := _digest(self.folder / file))}

    def _exhibits(self, notebooks: Collection[str]) -> list[str]:
        """The files in these notebooks' folders that could be taken for their exhibits."""
        found = [
            path.relative_to(self.folder).as_posix()
            for name in notebooks
            for kind, suffixes in EXHIBITS.items()
            for path in sorted((self.folder / kind / name).glob("*"))
            if path.suffix.lower() in suffixes
        ]
        folders = tuple(f"figures/{name}/" for name in notebooks)
        drawn = [Path(file) for file in self._digests if file.startswith(folders)]
        return found + sorted({file.with_suffix(".svg").as_posix() for file in drawn})

    def _refuse_others(self, files: Iterable[str], protect: Path | None) -> None:
        """Raise unless each of these files is absent, or is just as an earlier run wrote it."""
        paths = {file: self.folder / file for file in files}
        present = {file: path for file, path in paths.items() if path.exists() or path.is_symlink()}
        if protect and protect.resolve() in {path.resolve() for path in present.values()}:
            raise ValueError(f"the report would replace {protect}; choose another --out")
        others = [
            path for file, path in present.items() if self._digests.get(file) != _digest(path)
        ]
        others += {folder for path in paths.values() for folder in path.parents if folder.is_file()}
        if others:
            raise ValueError(
                f"this would replace {listing(others, 4)}, which jkpaper did not write or which "
                "changed since; move what is in the way, or choose another --out"
            )

    @contextmanager
    def replacing(
        self, notebooks: Collection[str], pages: Iterable[str], protect: Path | None = None
    ) -> Iterator[Path]:
        """A folder to write these notebooks and pages in. Its files move in if the block succeeds.

        Anything in their way is refused before the block starts. `protect` is the input.
        """
        outdated = self._exhibits(notebooks)
        to_come = [f"{kind}/{name}/any file" for kind in EXHIBITS for name in notebooks]
        saved = [f"notebooks/{name}.ipynb" for name in notebooks]
        self._refuse_others([*pages, *saved, *outdated, *to_come], protect)
        created = not self.folder.exists()
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            with tempfile.TemporaryDirectory(prefix=".staging-", dir=self.folder) as scratch:
                stage = Path(scratch, "new")
                (stage / HANDOVER).mkdir(parents=True)
                yield stage
                (stage / HANDOVER).rename(Path(scratch, HANDOVER))
                self._publish(stage, Path(scratch, "old"), outdated, protect)
        finally:
            if created and not any(self.folder.iterdir()):
                self.folder.rmdir()

    def _publish(self, stage: Path, aside: Path, outdated: list[str], protect: Path | None) -> None:
        paths = [path for path in stage.rglob("*") if path.is_file()]
        written = {path.relative_to(stage).as_posix(): _digest(path) for path in paths}
        touched = sorted({*written, *outdated})
        self._refuse_others(touched, protect)  # again: a file may have changed during the run
        kept = {file: digest for file, digest in self._digests.items() if file not in touched}
        record = {
            "format": 1,
            "notebooks": dict(sorted(self.runs.items())),
            "files": dict(sorted((kept | written).items())),
        }
        (stage / "run.json").write_text(json.dumps(record, indent=2) + "\n")
        _swap([*touched, "run.json"], stage, self.folder, aside)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:16] if path.is_file() else ""


def _swap(targets: list[str], new: Path, out: Path, old: Path) -> None:
    """Move the old files aside and the new ones in, ignoring Ctrl-C. A failure undoes it all."""
    with ExitStack() as afterwards, ExitStack() as undo:
        for number in (signal.SIGINT, signal.SIGTERM):
            handler = signal.signal(number, signal.SIG_IGN)
            afterwards.callback(signal.signal, number, handler)
        for target in targets:
            for source, destination in ((out / target, old / target), (new / target, out / target)):
                if source.exists():
                    destination.parent.mkdir(parents=True, exist_ok=True)
                    source.rename(destination)
                    undo.callback(destination.rename, source)
        undo.pop_all()

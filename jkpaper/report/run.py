"""One run of a notebook: its seeds, and the checks that hold it to its results."""

import os
import pickle
import re
import zlib
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import Markdown, display
from pandas.api.types import infer_dtype

from ..audit import COLUMNS, Audit, Printed, read_claims, read_printed, record_moves
from ..papers import paper_names, printed_path
from ..stats.montecarlo import Experiment, simulate
from ..stats.progress import run_by_hand
from . import markup, sources
from .scorecard import as_markdown, scorecard

T = TypeVar("T")


class Run:
    """One notebook's run. Files are written only when `jkpaper` runs it and names a folder.

    Of the `parameters`, `seed` and `scheduler` are used. A strict run stops at the first verdict
    or statement that moves. Any other run shows the move and goes on.
    """

    def __init__(self, notebook: str, paper: str | None = None, **parameters: Any) -> None:
        self.notebook, self.seed = notebook, parameters.get("seed", 0)
        self.scheduler = parameters.get("scheduler", "")
        self.workers = int(os.environ.get("JKPAPER_JOBS", -1))
        self.strict = _is_strict(notebook)
        self._audit = Audit(printed_path(paper), self.strict) if paper else None
        self._out = sources.output_folder()
        self._moved: list[str] = self._audit.moved if self._audit else []
        self._moves_shown = 0
        self._record: dict[str, Any] = {"paper": paper, "quoted": [], "held": []}
        if paper:  # the runner takes an empty file of claims to mean that `finish` never ran
            self._hand_over("")

    def simulate(
        self, experiment: Experiment, cases: Iterable[Hashable], runs: int, chunk_size: int = 1000
    ) -> dict[Any, dict[str, Any]]:
        """`jkpaper.simulate` with this run's workers, on a stream named after the experiment."""
        name = getattr(experiment, "func", experiment).__name__  # a partial has no name of its own
        seed = self.stream(name)
        return simulate(experiment, cases, runs, seed, chunk_size=chunk_size, **self.where)

    @property
    def where(self) -> dict[str, Any]:
        """The keywords that tell a simulation where to run."""
        return {"workers": self.workers, "scheduler": self.scheduler}

    def stream(self, name: str) -> list[int]:
        """A seed made of this run's seed and a name, so that no result depends on cell order."""
        return [self.seed, zlib.crc32(name.encode())]

    def once(self, compute: Callable[..., T], *arguments: Any) -> T:
        """`compute(*arguments)`, unless the command has just computed it and passed it on."""
        if self._out and (path := self._out / sources.HANDOVER / "result.pickle").exists():
            return pickle.loads(path.read_bytes())
        return compute(*arguments)

    @property
    def audit(self) -> Audit:
        if self._audit is None:
            raise ValueError("this report has no paper to audit")
        return self._audit

    def ledger(self) -> pd.DataFrame:
        """Every paper's claims: from the output folder if it has them, and else as pinned."""
        built = (
            read_claims(self._out / "claims.csv") if self._out else pd.DataFrame(columns=COLUMNS)
        )
        pinned = [
            read_printed(printed_path(paper))
            .rename(columns={"value": "recomputed"})
            .assign(paper=paper)
            for paper in paper_names()
            if paper not in set(built["paper"])
        ]
        return pd.concat([built, *pinned], ignore_index=True)[COLUMNS]

    def _write(self, path: str, content: str | bytes) -> None:
        if self._out:
            file = self._out / path
            if file.exists():  # each run starts with an empty folder
                raise ValueError(f"two tables or figures are both named {file.stem!r}")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content.encode() if isinstance(content, str) else content)

    def _hand_over(self, claims: str) -> None:
        if folder := os.environ.get("JKPAPER_CLAIMS"):
            Path(folder, f"{self.notebook}.csv").write_bytes(claims.encode())

    def say(self, markdown: str) -> None:
        """Show prose that holds computed numbers."""
        text = re.sub(r"(?<=[\s(])-(?=\d)", "−", markdown)
        display(Markdown(re.sub(r"\n +", "\n", re.sub(r"(?<=\S)  +", " ", text)).strip()))

    def expect(self, holds: Any, statement: str) -> None:
        """Hold the notebook to a statement in its prose. An array must be true throughout."""
        # Text, NaN, a generator and a method that was never called would all count as true.
        kind = infer_dtype(np.ravel(holds), skipna=False)
        if np.size(holds) and kind not in ("boolean", "integer"):
            raise TypeError(f"expect takes true or false, then the statement; got {holds!r:.60}")
        if np.size(holds) and np.all(holds):
            self._record["held"] = list(dict.fromkeys([*self._record["held"], statement]))
        else:
            self._move(f"no longer true: {statement}")

    def quote(self, numbers: Mapping[str, float], within: float = 0) -> None:
        """Hold numbers quoted in the Markdown cells to their computed values."""
        self._record["quoted"] += numbers
        for text, value in numbers.items():
            if not Printed(text.replace(",", "")).within(value, within):
                self._move(f"no longer true: the text says {text}, and the result is {value:.6g}")

    def agree(self, by_hand: Any, by_package: Any, what: str, tolerance: float = 1e-6) -> None:
        """Show that a notebook's own code and the package give the same numbers."""
        ours, theirs = np.asarray(by_hand, float), np.asarray(by_package, float)
        comparable = ours.size > 0 and ours.shape == theirs.shape
        same = comparable and np.allclose(ours, theirs, tolerance, tolerance / 100)
        self.expect(same, f"the package gives the same {what}")
        if same:
            self.say(f"*The package gives the same {what}.*")

    def rests_on(self, notebook: str, *statements: str) -> None:
        """Hold the prose to statements that another notebook checked, or numbers that it quoted."""
        record = sources.record_of(sources.latest_run(notebook))
        for statement in statements:
            if statement not in [*record.get("held", []), *record.get("quoted", [])]:
                self._move(f"{notebook} no longer shows this: {statement}")

    def _move(self, problem: str) -> None:
        record_moves([f"{self.notebook}: {problem}"], self._moved, self.strict)
        self._show_moves()

    def _show_moves(self) -> None:
        """Say, where it happens, what no longer agrees with the report as published."""
        new, self._moves_shown = self._moved[self._moves_shown :], len(self._moved)
        if new:
            self.say(f"**Moved from the published report:**\n{_bullets(new, 5)}")

    def finish(self) -> None:
        """End the notebook: every printed row must have been checked."""
        record, summary = self._record | {"notebook": self.notebook, "moved": self._moved}, ""
        if self._audit:
            self.audit.require_all_checked()
            claims, record["planted"] = self.audit.claims, self.audit.planted
            self._hand_over(claims.to_csv(index=False))
            summary = as_markdown(scorecard(claims, [record]))
        if self._moved:
            count = f"{len(self._moved)} result{'s' * (len(self._moved) > 1)}"
            summary += f"\n**In this run, {count} moved:**\n{_bullets(self._moved, 50)}"
        display({"text/markdown": summary, "text/plain": "<end>", sources.RECORD: record}, raw=True)


def _is_strict(notebook: str) -> bool:
    """As `jkpaper` or `make verify` says; under another runner, unless a person is exploring."""
    if told := os.environ.get("JKPAPER_STRICT"):
        return told != "0"
    return not (run_by_hand() or _given_parameters(notebook))


def _given_parameters(notebook: str) -> bool:
    """Papermill passes its `-p` options in a cell that it adds to those of the notebook."""
    cells_run = getattr(get_ipython(), "user_ns", {}).get("In", [])
    own = sources.source_text(notebook)
    return any(cell.startswith("# Parameters\n") and cell not in own for cell in cells_run)


def _bullets(problems: list[str], most: int) -> str:
    rest = [f"and {len(problems) - most} more"] if len(problems) > most else []
    return "".join(f"\n- {markup.in_markdown(problem)}" for problem in problems[:most] + rest)

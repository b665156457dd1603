"""Filling an output folder with executed notebooks, pages, the ledger and a record of the run."""

import pickle
import platform
import sys
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import nbformat
import pandas as pd

from ..audit import read_claims
from . import NotebookError, pages, sources
from .execution import Runs, execute
from .output import Output
from .scorecard import scorecard
from .sources import HANDOVER, OVERVIEW, Notebook

T = TypeVar("T")
LIBRARIES = [
    "jkpaper",
    "numpy",
    "scipy",
    "pandas",
    "matplotlib",
    "formulaic",
    "joblib",
    "papermill",
]


def _overridden(runs: Runs) -> set[str]:
    """The notebooks whose results the person who started the run has asked to change."""
    names = set()
    for name, parameters in runs.items():
        defaults = sources.default_parameters(name)
        changed = {key for key, value in parameters.items() if value != defaults.get(key)}
        if changed - {"scheduler"}:  # where a simulation runs changes no result
            names |= {name, OVERVIEW}  # the overview rests on all the others
    return names


def _refuse_unproven(name: str, notebook: Notebook, strict: bool, stage: Path) -> None:
    """A notebook can reach its end without having been held to its results."""
    record = sources.record_of(notebook)
    if not record and (stage / HANDOVER / f"{name}.csv").exists():
        raise NotebookError(f"{name} never called report.finish(), so its claims are unproven")
    if record and record["notebook"] != name:
        raise NotebookError(f"{name} calls its Report {record['notebook']!r}; use its own name")
    if strict and record.get("moved"):
        raise NotebookError(f"{name} went on after a result moved: {record['moved'][0]}")
    if numbers := sources.misquoted(notebook):
        raise NotebookError(f"{name}: the prose does not quote {', '.join(numbers)}")


def _run(
    runs: Runs, exploring: set[str], output: Output, stage: Path, jobs: int
) -> dict[str, Notebook]:
    """Execute and save notebooks, and record each run."""
    (stage / "notebooks").mkdir(exist_ok=True)
    notebooks = {}
    for name, (notebook, seconds) in execute(runs, exploring, stage, jobs).items():
        _refuse_unproven(name, notebook, name not in exploring, stage)
        nbformat.write(notebook, stage / "notebooks" / f"{name}.ipynb")
        notebooks[name] = notebook
        output.runs[name] = {
            "parameters": sources.default_parameters(name) | dict(runs[name]),
            "moved": sources.record_of(notebook).get("moved", []),
            "seconds": round(seconds, 1),
            "python": platform.python_version(),
            "platform": platform.platform(),
            "versions": {library: version(library) for library in LIBRARIES},
        }
    return notebooks


def reproduce(runs: Runs, out: Path, jobs: int = -1) -> tuple[pd.DataFrame, list[str]]:
    """Run notebooks, each with its parameters. Returns the folder's scorecard, and what moved."""
    output, exploring = Output(out), _overridden(runs)
    # Earlier reports are drawn again too, so that every page links to all the others.
    earlier = {name: out / "notebooks" / f"{name}.ipynb" for name in output.runs.keys() - runs}
    notebooks = {name: nbformat.read(path, 4) for name, path in earlier.items() if path.exists()}
    ours = version("jkpaper")
    of_other_versions = {n for n in notebooks if output.runs[n]["versions"]["jkpaper"] != ours}
    for name in sorted(notebooks):
        if name in of_other_versions or output.runs[name].get("moved"):
            print(
                f"{out} keeps a run of {name} from another version, or in which results moved. "
                "The scorecard uses its verdicts until that notebook is run again.",
                file=sys.stderr,
            )
    names = sorted({*runs, *notebooks})
    site = [f"{name}.html" for name in [*names, "claims", *(["index"] * (OVERVIEW in names))]]
    with output.replacing(runs, [*site, "claims.csv"]) as stage:
        claims = read_claims(out / "claims.csv")
        print(f"Running {', '.join(runs)}", file=sys.stderr, flush=True)
        reports = {name: runs[name] for name in runs if name != OVERVIEW}
        notebooks |= _run(reports, exploring, output, stage, jobs)
        for own in map(read_claims, (stage / HANDOVER).glob("*.csv")):
            claims = pd.concat([claims[~claims["paper"].isin(own["paper"])], own])
        claims = claims.sort_values("paper", kind="stable", ignore_index=True)
        claims.to_csv(stage / "claims.csv", index=False, lineterminator="\n")
        if OVERVIEW in runs:  # it goes last, since it reads that ledger and the other runs
            # Another version's report checked other statements, so today's saved one stands in.
            for name in notebooks.keys() - of_other_versions:
                nbformat.write(notebooks[name], stage / HANDOVER / f"{name}.ipynb")
            notebooks |= _run({OVERVIEW: runs[OVERVIEW]}, exploring, output, stage, jobs)
        pages.write_site({name: notebooks[name] for name in names}, claims, stage, out)
    card = scorecard(claims, map(sources.record_of, notebooks.values()))
    return card, [problem for name in runs for problem in output.runs[name]["moved"]]


def report_on_file(
    file: Path, parameters: Mapping[str, Any], out: Path, analyze: Callable[[], T]
) -> tuple[T, Path]:
    """Analyze a reader's file and have its notebook show the result. Returns that and the page."""
    name, output = "your_data", Output(out)
    with output.replacing([name], [f"{name}.html"], protect=file) as stage:
        analysis = analyze()
        (stage / HANDOVER / "result.pickle").write_bytes(pickle.dumps(analysis))
        notebook = _run({name: {"file": str(file), **parameters}}, set(), output, stage, -1)[name]
        pages.write_page(notebook, name, pages.Site(stage))
    return analysis, out / f"{name}.html"

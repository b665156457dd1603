"""`make verify`: the papers' numbers and the saved notebooks, checked in one run of each.

Under nbval a notebook's `Report` is strict, so that run is the audit too. If it passes, every
verdict is as pinned and every saved record is current, and the scorecard is made from those.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from jkpaper.papers import paper_names
from jkpaper.report import sources
from jkpaper.report.execution import kernel_environment
from jkpaper.report.notebook import Report
from jkpaper.report.scorecard import as_markdown, as_text, scorecard

ROOT = Path(__file__).parents[1]
# Two notebooks at a time, so that one can simulate while the other draws.
NBVAL = ["--nbval", "--nbval-current-env", "--numprocesses=2", "--dist=loadfile"]


def fresh_runs_agree():
    notebooks = [f"notebooks/{name}.ipynb" for name in sources.notebook_names()]
    with tempfile.TemporaryDirectory() as empty:
        argv = [sys.executable, "-m", "pytest", "-q", "--maxfail=1", *NBVAL, *notebooks]
        return subprocess.run(argv, cwd=ROOT, env=kernel_environment(empty)).returncode == 0


def failure(records):
    """What is wrong, with the quickest checks first; empty if nothing is."""
    if pytest.main(["-q", "-p", "no:nbval", str(ROOT / "tests/report/test_saved_notebooks.py")]):
        return "a saved notebook is not its .py source, executed"
    if unaudited := set(paper_names()) - {record.get("paper") for record in records}:
        return f"no saved notebook finishes an audit of {', '.join(sorted(unaudited))}"
    if not fresh_runs_agree():
        return "a fresh run disagrees with a pinned verdict, the prose or a saved output"
    return ""


def add_to_summary(markdown):
    if path := os.environ.get("GITHUB_STEP_SUMMARY"):
        with open(path, "a", encoding="utf-8") as summary:
            summary.write(f"\n## The papers' numbers\n\n{markdown}\n")


def main():
    os.environ.pop("JKPAPER_OUT", None)  # an earlier build must not stand in for the saved runs
    records = [sources.record_of(sources.latest_run(name)) for name in sources.notebook_names()]
    if problem := failure(records):
        add_to_summary(f"**Not verified:** {problem}. The log has the details.")
        sys.exit(f"Not verified: {problem}.")
    card = scorecard(Report(sources.notebook_names()[0]).ledger(), records)
    add_to_summary(as_markdown(card))
    print(f"\n{as_text(card)}")


if __name__ == "__main__":
    main()

"""`make verify` on a copy with one paper: it passes as saved, and fails on each kind of fault."""

import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow
PAPER, NOTEBOOK = "jkpaper/papers/akpos", "notebooks/01_sbp_age"


@pytest.fixture
def verify(root, scratch):
    """Returns the run, and what it added to the job's summary."""
    for name in ("tests/verify.py", "tests/report/test_saved_notebooks.py", "pyproject.toml"):
        (scratch.folder / name).parent.mkdir(exist_ok=True)
        shutil.copy(root / name, scratch.folder / name)
    for path in [*scratch.folder.glob("notebooks/*.*"), *scratch.folder.rglob("printed.csv")]:
        if not path.relative_to(scratch.folder).as_posix().startswith((PAPER, NOTEBOOK)):
            path.unlink()
    summary = scratch.folder / "summary.md"
    summary.write_text("An earlier step.")

    def run():
        environment = scratch.environment | {"GITHUB_STEP_SUMMARY": str(summary)}
        argv = [sys.executable, "-m", "tests.verify"]
        done = subprocess.run(
            argv, cwd=scratch.folder, env=environment, capture_output=True, text=True
        )
        earlier, _, added = summary.read_text(encoding="utf-8").partition("\n")
        assert earlier == "An earlier step."
        return done, added

    return run


@pytest.mark.exact
def test_it_ends_with_the_scorecard_and_appends_it_to_the_summary(verify):
    run, summary = verify()
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Planted errors caught" in run.stdout.rpartition(" passed")[2]
    assert "| Recomputed exactly | 108 |" in summary


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        pytest.param(
            (f"{PAPER}/printed.csv", "109.2839", "109.2849"),
            "pinned 'matches' but is 'differs'",
            id="the audit",
            marks=pytest.mark.exact,
        ),
        pytest.param(
            (f"{NOTEBOOK}.ipynb", "0.134537", "0.134538"),
            "mismatch 'text/html'",
            id="a stale output",
            marks=pytest.mark.exact,
        ),
        pytest.param(
            (f"{NOTEBOOK}.py", "n = len(data)", "n = len(data) - 1"),
            "out of step",
            id="a source that was never run",
        ),
    ],
)
def test_it_fails_and_shows_no_scorecard(scratch, verify, edit, cause):
    scratch.edit(*edit)
    run, summary = verify()
    assert run.returncode == 1 and cause in run.stdout, run.stdout + run.stderr
    assert "Not verified" in summary and "|" not in summary

"""A run is strict unless the person who started it overrode something or runs cells by hand."""

import pytest

pytestmark = pytest.mark.slow
DATA, PY = "jkpaper/papers/toy/data.csv", "notebooks/01_toy.py"
MOVED = "pinned 'matches' but is 'differs'"


def test_a_default_value_or_a_scheduler_overrides_nothing(toy):
    toy.edit(DATA, "4,8", "4,9")
    options = ["-p", "seed", "1", "-p", "shift", "0", "-p", "scheduler", "unused"]
    run = toy.run("reproduce", *options, JKPAPER_STRICT="0")
    assert run.returncode == 1 and MOVED in run.stderr


def test_plain_papermill_is_strict_unless_it_is_given_parameters(toy):
    """The toy's own parameters cell starts with the same comment as the one that papermill adds."""
    papermill = ["-m", "papermill", "notebooks/01_toy.ipynb", "out.ipynb", "--no-progress-bar"]
    run = toy.python(*papermill, "-p", "shift", "1")
    assert run.returncode == 0 and MOVED in (toy.folder / "out.ipynb").read_text(encoding="utf-8")
    toy.edit(DATA, "4,8", "4,9")
    run = toy.python(*papermill)
    assert run.returncode == 1 and MOVED in run.stderr


def test_an_override_frees_the_overview_of_that_command_only(toy):
    (toy.folder / "notebooks" / "00_overview.py").write_text(
        "# %%\nfrom jkpaper.report.notebook import Report\nreport = Report('00_overview')\n"
        "report.rests_on('01_toy', 'all are positive')\nreport.finish()\n"
    )
    toy.edit(PY, ".x + shift", ".x - shift")
    run = toy.run("reproduce", "-p", "shift", "3")
    assert run.returncode == 0 and MOVED in run.stdout and "no longer shows this" in run.stdout
    run = toy.run("reproduce", "00_overview")
    assert run.returncode == 1 and "keeps a run of 01_toy" in run.stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("report.expect(x > 0", "report.strict = False\nreport.expect(x < 0", "went on after"),
        ("report.finish()", "", "never called report.finish()"),
        ('Report("01_toy"', 'Report("02_copied"', "use its own name"),
        ("report.finish()", "assert x.mean() == 0", "AssertionError"),
    ],
)
def test_a_notebook_cannot_excuse_itself(toy, old, new, cause):
    toy.edit(PY, old, new)
    run = toy.run("reproduce", PYTHONOPTIMIZE="1" * ("assert" in new))
    assert run.returncode == 1 and cause in run.stderr, run.stderr

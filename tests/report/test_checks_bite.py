"""Verification fails when the data, the printed numbers, the code or the saved outputs are wrong."""

import re
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow
PRINTED = "jkpaper/papers/akpos/printed.csv"

DAMAGE = {
    "a digit in a data set": (
        ("jkpaper/papers/fox1978/data.csv", ".15303", ".15803"),
        "03_duncan_example",
        "no longer true|fox1978, Estimates",
    ),
    "a patient's blood pressure": (
        ("jkpaper/papers/akpos/data.csv", "12,135,32", "12,136,32"),
        "01_sbp_age",
        "akpos, Table 2, age, coefficient: pinned 'matches' but is 'differs'",
    ),
    "a printed number": (
        (PRINTED, "109.2839", "109.2849"),
        "01_sbp_age",
        "akpos, Table 3, 3, Intercept: pinned 'matches' but is 'differs'",
    ),
    "a printed row left unchecked": (
        (PRINTED, "Text,r,", "Text,another,value,1.5,matches,,\nText,r,"),
        "01_sbp_age",
        "1 printed rows never checked: Text, another, value",
    ),
    "n for n - 1 in a pseudovalue": (
        ("jkpaper/stats/resampling/jackknife.py", "else (n - d) / d", "else n / d"),
        "01_sbp_age",
        "akpos, Table 4, 1, ",
    ),
    "a dropped leverage factor": (
        (
            "jkpaper/stats/linear/refits.py",
            "deletions: Deletions, leverage: bool = True",
            "deletions: Deletions, leverage: bool = False",
        ),
        "01_sbp_age",
        "akpos, Table 3, 1, Intercept",
    ),
    "JEWLS weights not inverted": (
        ("jkpaper/stats/ewls/batch.py", "1 / variances.reshape", "variances.reshape"),
        "04_jewls",
        "kleijnen1987, Table 2, .* pinned 'consistent' but is 'differs'",
    ),
}


@pytest.mark.parametrize(("edit", "notebook", "claim"), DAMAGE.values(), ids=DAMAGE)
def test_the_run_fails_and_names_the_notebook_cell_and_claim(scratch, edit, notebook, claim):
    scratch.edit(*edit)
    run = scratch.run("reproduce", notebook)
    assert run.returncode == 1 and f"{notebook} failed in cell [" in run.stderr
    assert re.search(claim, run.stderr), run.stderr
    assert "Traceback" not in run.stderr and not (scratch.folder / "build").exists()


def test_nbval_fails_on_a_stale_saved_output(scratch):
    scratch.edit("notebooks/your_data.ipynb", "0.134537", "0.134538")
    argv = [
        sys.executable,
        "-m",
        "pytest",
        "--nbval",
        "--nbval-current-env",
        "notebooks/your_data.ipynb",
    ]
    run = subprocess.run(
        argv, cwd=scratch.folder, env=scratch.environment, capture_output=True, text=True
    )
    assert run.returncode == 1 and "1 failed" in run.stdout and "mismatch 'text/html'" in run.stdout

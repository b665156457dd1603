"""A run fails when the data, the printed numbers or the code are wrong."""

import re

import pytest

pytestmark = pytest.mark.slow
PRINTED = "jkpaper/papers/akpos/printed.csv"
REGIONS = "jkpaper/papers/fox1978/coverage.py"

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
        "the package gives the same pseudovalues",
    ),
    "a dropped leverage factor": (
        (
            "jkpaper/stats/linear/refits.py",
            "deletions: Deletions, leverage: bool = True",
            "deletions: Deletions, leverage: bool = False",
        ),
        "01_sbp_age",
        "the package gives the same pseudovalues",
    ),
    "JEWLS weights not inverted": (
        ("jkpaper/stats/ewls/batch.py", "1 / variances.reshape", "variances.reshape"),
        "04_jewls",
        "the package gives the same intervals by the other three methods",
    ),
    "EWLS weights not inverted": (
        ("jkpaper/stats/ewls/fit.py", "means, 1 / variances", "means, variances"),
        "04_jewls",
        "the package gives the same EWLS intervals",
    ),
    # In the simulation alone, which the notebook's check by hand on one experiment cannot see.
    "JEWLS weights kept fixed after a deletion": (
        (
            "jkpaper/papers/kleijnen1987/__init__.py",
            "        batch.deleted_moments(responses),",
            "        batch.deleted_moments(responses) if responses.shape[2] == 1 else "
            "(batch.deleted_moments(responses)[0], variances[:, None] + 0 * responses),",
        ),
        "04_jewls",
        "Table 2 as a whole scores like a replay|the table is calibrated",
    ),
    "n for n - 1 in P": (
        (REGIONS, "(N - 1) * transform(deleted)", "N * transform(deleted)"),
        "03_duncan_example",
        "Table 5.1, both, P: pinned 'fitted' but is 'differs'",
    ),
    "n - 2 for n in EI": (
        (REGIONS, "[:, None, None] / n", "[:, None, None] / (n - 2)"),
        "03_duncan_example",
        "the package gives the same distances",
    ),
}


@pytest.mark.parametrize(("edit", "notebook", "claim"), DAMAGE.values(), ids=DAMAGE)
def test_the_run_fails_and_names_the_notebook_cell_and_claim(scratch, edit, notebook, claim):
    scratch.edit(*edit)
    run = scratch.run("reproduce", notebook)
    assert run.returncode == 1 and f"{notebook} failed in cell [" in run.stderr
    assert re.search(claim, run.stderr), run.stderr
    assert "Traceback" not in run.stderr and not (scratch.folder / "build").exists()

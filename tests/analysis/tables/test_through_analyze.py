"""What `analyze` makes of a file."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jkpaper as jk
from jkpaper.analysis import AllOptions, analyze
from jkpaper.cli import main

FORMULAS = ["y ~ x + site", "y ~ C(dose, Poly)", "y ~ x + C(dose, Treatment(5))", "y ~ dose * x"]
DIALECTS = [(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", "."), "xlsx"]


@pytest.mark.filterwarnings("ignore::jkpaper.ReliabilityWarning")
@given(
    st.integers(0, 2**32),
    st.sampled_from(FORMULAS),
    st.sampled_from(DIALECTS),
    st.sampled_from(["SE", "SD", "N", "Max", "Total", "Zürich"]),
    st.sampled_from([0, 1, 2, 12]),
)
def test_a_written_file_gives_the_fit_of_its_frame(
    tmp_path_factory, seed, formula, dialect, last, digits
):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("frame") / "data.xlsx"
    frame = pd.DataFrame(rng.normal(5, 3, (24, 2)).round(digits), columns=["x", "y"]).assign(
        dose=rng.permutation([2.5, 5, 10, 20] * 6),
        site=np.repeat(["Old Town", "b", last], 8),
        unused=rng.choice(["1,2", "3", "1.234,5", 'a "note"', "2024-01-03"], 24),
    )
    frame.loc[rng.integers(24), "y"] = np.nan
    if dialect == "xlsx":
        frame.to_excel(path, index=False)
    else:
        frame.to_csv(path, index=False, sep=dialect[0], decimal=dialect[1], na_rep="NA")
    found, fit = analyze(path, formula, AllOptions(resamples=20)), jk.lm(formula, frame)
    as_in_frame = found.estimates.rename(lambda name: re.sub(r"(\d),(\d)", r"\1.\2", name))
    if dialect == "xlsx":  # a workbook holds 10.0 as 10
        as_in_frame = as_in_frame.rename(lambda name: name.replace("0]", "0.0]"))
    pd.testing.assert_series_equal(as_in_frame, fit.params, rtol=1e-9)
    assert found.left_out == found.dropped == list(fit.dropped + 2)


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *options):
        (tmp_path / "data.csv").write_text(content)
        arguments = [str(tmp_path / "data.csv"), "y ~ dose", "--json", "--resamples", "20"]
        status = main(["analyze", *arguments, *options])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


def test_every_line_that_was_not_fitted_is_listed(run, trial):
    header, *rows = trial.to_csv(index=False).splitlines()
    total = f"Total,{trial.dose.sum():.2f},{trial.y.sum():.2f}"
    above = ["A title", "", header, "---,---,---", ",mg,kg", *rows[:10]]
    between = ["# day 2", header, "East,,", "East,1,2", "East,3,4", "East,5,6"]
    content = "\n".join([*above, *between, *rows[10:], total, "Source: our lab"])
    result = run(content, "--skip", "19-20", "--skip", "21,99")
    assert (result["n"], result["dropped_lines"]) == (30, [18])
    assert result["left_out_lines"] == [1, 4, 5, 16, 17, 18, 19, 20, 21, 42, 43]


def test_a_range_may_run_far_past_the_end(run, trial):
    result = run(trial.to_csv(index=False), "--skip", f"2, 29-{10**30}")
    assert result["left_out_lines"] == [2, 29, 30, 31]


@pytest.mark.parametrize("lines", ["9-3", "a", "2,", "1-2-3", "3-", "2.5"])
def test_lines_that_make_no_sense(run, trial, lines):
    assert "--skip takes line numbers and ranges" in run(trial.to_csv(index=False), "--skip", lines)


@pytest.mark.parametrize("base", ["10", "10.0", "'10'", "'10.0'"])
@pytest.mark.parametrize(
    "levels", [("0.5", "2", "10"), ("1.0", "2.0", "10.0"), ("0,5", "2,0", "10"), ("1", "2", "10")]
)
def test_levels_keep_their_spelling_and_answer_to_any(tmp_path, levels, base):
    rows = [f"{level};{mean + e}" for level, mean in zip(levels, [3, 5, 9]) for e in (-1, 0, 1)]
    (tmp_path / "doses.csv").write_text("\n".join(["dose;y", *rows]))
    term = f"C(dose, Treatment({base}))"
    found = analyze(tmp_path / "doses.csv", f"y ~ {term}", AllOptions(resamples=20)).estimates
    assert list(found.index[1:]) == [f"{term}[T.{level}]" for level in levels[:2]]
    assert found.tolist() == pytest.approx([9, -6, -4])


@pytest.mark.parametrize("formula", ["y ~ x", "y ~ x + C(plot)"])
@pytest.mark.parametrize(("labels", "count"), [("1.1 1.10 1.2 2.1", 4), ("1 1.0 2 3", 3)])
def test_groups_are_joined_only_as_1_and_1_0_are(tmp_path, formula, labels, count):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(24, 2)), columns=["x", "y"])
    data.assign(plot=labels.split() * 6).to_csv(tmp_path / "plots.csv", index=False)
    found = analyze(tmp_path / "plots.csv", formula, AllOptions(groups="plot", resamples=99))
    assert len(found.pseudovalues) == count

import json
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import jkpaper as jk
from jkpaper.analysis import AllOptions, regression, rounding, simulation
from jkpaper.cli import main
from jkpaper.stats import progress
from jkpaper.stats.resampling.bootstrap import INTERVALS

PYTHON_TALK = re.compile(r"\b(confidence_level|n_resamples|undetermined=|method=)|\s\.[a-z_]{4}")
DECAY = ["y ~ a * exp(-b * x)", "--start", "a=1,b=0.1"]


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 4, 120)
    y = 3 * np.exp(-0.5 * x) + rng.normal(0, 0.2, 120)
    return pd.DataFrame({"y": y, "x": x, "w": rng.uniform(1, 2, 120), "g": np.arange(120) % 40})


@pytest.fixture
def analyze(tmp_path, capsys):
    def run(data, *arguments, status=0, text=False):
        data.to_csv(tmp_path / "data.csv", index=False)
        try:
            found = main(
                ["analyze", str(tmp_path / "data.csv"), *arguments, *["--json"] * (not text)]
            )
        except SystemExit as stop:
            found = stop.code
        out, err = capsys.readouterr()
        assert found == status, err
        assert not status or (not out and err.count("\n") == 1)
        assert not PYTHON_TALK.search(out + err)
        return err if status else out if text else json.loads(out)

    return run


def column(result, method, field="standard_error"):
    return [coefficient[method][field] for coefficient in result["coefficients"]]


def test_every_option_reaches_the_estimators(analyze, data):
    options = "--weights w --groups g --level 0.9 --resamples 500 --seed 3 --bootstrap wild"
    result = analyze(data, "y ~ x", *options.split(), "--interval", "basic")
    fit = jk.lm("y ~ x", data, "w", groups="g")
    peer = smf.wls("y ~ x", data, weights=data.w).fit()
    assert_allclose(column(result, "classical", "low"), peer.conf_int(0.1)[0], rtol=1e-12)
    assert_allclose(column(result, "jackknife", "bias"), fit.jackknife().bias, rtol=1e-9)
    expected = fit.bootstrap("wild", 500, 3).confidence_interval(0.9, "basic")[1]
    assert_allclose(column(result, "bootstrap", "high"), expected, rtol=1e-12)


def test_ordinary_data_give_no_warning_and_the_same_result_twice(analyze, data):
    result = analyze(data, "y ~ exp(-0.5 * x)")
    assert result == analyze(data, "y ~ exp(-0.5 * x)") and result["warnings"] == []


def test_rows_are_named_by_their_line(analyze, data):
    data.loc[3, "x"], data.loc[10, ["x", "y"]] = np.nan, (30, 9)
    result = analyze(data, "y ~ x")
    assert (result["n"], result["dropped_lines"], result["influential"][0]["line"]) == (
        119,
        [5],
        12,
    )
    for warning in ("dropped 1 of 120 rows", "few rows determine x"):
        assert warning in " ".join(result["warnings"])


def test_an_unused_column_may_be_called_self(analyze, data):
    assert analyze(data.rename(columns={"w": "self"}), "y ~ x") == analyze(data, "y ~ x")


def test_a_singleton_level_costs_only_its_own_jackknife(analyze, data):
    data = data.head(12).assign(rare=np.arange(12) == 2)
    result = analyze(data, "y ~ x + rare")
    slopes = [smf.ols("y ~ x", data.drop([2, k])).fit().params["x"] for k in range(12)]
    errors = column(result, "jackknife")
    assert errors[1] == pytest.approx(np.sqrt(11 * np.var(slopes))) and errors[2] is None
    assert "line 4 cannot be deleted" in " ".join(result["warnings"])
    assert [c["answer"] for c in result["coefficients"]] == ["adjusted", "adjusted", "classical"]


@pytest.mark.parametrize("effects", ["g", "g * 2 + half"])
def test_effects_nested_in_the_groups_leave_the_slope_its_errors(analyze, data, effects):
    data = data.assign(g=np.arange(120) // 20, half=np.arange(120) % 2)
    data = data.assign(cell=data.eval(effects))
    arguments = ["y ~ x + C(cell)", "--groups", "g", "--resamples", "500"]
    result = analyze(data, *arguments)
    slopes = [smf.ols("y ~ x + C(cell)", data[data.g != g]).fit().params["x"] for g in range(6)]
    slope, *_ = (c for c in result["coefficients"] if c["name"] == "x")
    expected = np.sqrt(5 * np.var(slopes))
    assert slope["jackknife"]["standard_error"] == pytest.approx(expected)
    assert slope["bootstrap"]["standard_error"] == pytest.approx(expected, rel=0.3)
    assert sum(error is not None for error in column(result, "bootstrap")) == 1
    assert re.search(
        r"jackknife intervals, the coefficient of x is \S+ \(\S+ to \S+\)\.",
        analyze(data, *arguments, text=True),
    )
    derived = analyze(data, *arguments, "--derive", "c=Intercept", text=True)
    assert "classical intervals, which ignore the groups, c is" in derived


def test_hopeless_pairs_fall_back_to_wild(analyze, data):
    result = analyze(data, "y ~ C(g)", "--resamples", "200")
    assert result["bootstrap"]["method"] == "pairs"
    result = analyze(data.assign(g=np.arange(120) // 2), "y ~ C(g)", "--resamples", "200")
    assert result["bootstrap"]["method"] == "wild" and "singular" in " ".join(result["warnings"])


def test_nonlinear_model(analyze, data, monkeypatch):
    arguments = ["y ~ a * exp(-b * x)", "--start", "a=1,b=0.1", "--resamples", "200"]
    result = analyze(data, *arguments)
    fit = jk.nls(lambda x, t: t[0] * np.exp(-t[1] * x), data.x, data.y, [1, 0.1])
    for name, method in {"P": "exact", "LP": "linear", "LQ": "weighted"}.items():
        assert_allclose(column(result, name), fit.jackknife(method).standard_error, rtol=1e-6)
    monkeypatch.setattr(regression, "MOST_EXACT_WORK", 1000)
    assert "P was left out" in analyze(data, *arguments)["warnings"][0]


def test_the_likelihood_limits_raise_the_sum_of_squares_by_t_squared(analyze, data):
    result = analyze(data, *DECAY, "--resamples", "200", "--level", "0.9", "--weights", "w")
    rate = result["coefficients"][1]

    def sse(b):
        return (
            smf.wls("y ~ 0 + curve", data.assign(curve=np.exp(-b * data.x)), weights=data.w)
            .fit()
            .ssr
        )

    bound = sse(rate["estimate"]) * (1 + stats.t.ppf(0.95, 118) ** 2 / 118)
    assert_allclose([sse(rate["likelihood"][side]) for side in ("low", "high")], bound, rtol=1e-7)


def test_an_open_likelihood_interval_is_null_in_json_and_inf_in_text(analyze):
    data = pd.DataFrame({"x": np.arange(1, 9), "y": [1.2, 1.8, 3.3, 3.7, 5.0, 5.5, 7.1, 7.2]})
    arguments = ["y ~ V * x / (K + x)", "--start", "V=1,K=1", "--resamples", "200"]
    result, text = analyze(data, *arguments), analyze(data, *arguments, text=True)
    assert column(result, "likelihood", "high") == [None, None]
    assert "K never closes on its upper side" in " ".join(result["warnings"])
    assert "envelope intervals, V is 60 (" in text and " to inf); K is" in text
    assert not re.search(r"\d{9}", text)  # the runaway refits' numbers keep two digits


@pytest.mark.parametrize("interval", INTERVALS)
@pytest.mark.parametrize(
    "model", [["y ~ x"], ["y ~ Intercept + b * x", "--start", "Intercept=1,b=0"]]
)
def test_a_derived_mean_is_the_intercept_of_the_model_centred_there(analyze, data, model, interval):
    options = [*model, "--interval", interval, "--resamples", "300"]
    slope = "b" if "--start" in model else "x"
    (derived,) = analyze(data, *options, "--derive", f"at 3 = Intercept + 3 * {slope}")["derived"]
    centred = analyze(data.assign(x=data.x - 3), *options)["coefficients"][0]
    assert set(centred) - set(derived) <= {"likelihood", "envelope"}
    assert (derived.pop("name"), derived.pop("answer")) == ("at 3", "adjusted")
    for key, found in derived.items():
        assert found == pytest.approx(centred[key], rel=1e-4, abs=1e-6), key


def test_the_interval_may_be_spelled_as_in_scipy(analyze, data):
    options = ["y ~ x", "--resamples", "300", "--interval"]
    assert analyze(data, *options, "BCa") == analyze(data, *options, "bca")


def test_a_half_life_by_the_delta_method_and_by_whole_refits(analyze, data):
    data = data.head(30)
    result = analyze(
        data, *DECAY, "--resamples", "200", "--derive", "t=I(log(2)/b)", "--derive", "u=a^2"
    )
    rate, (half_life, _) = result["coefficients"][1], result["derived"]
    delta = np.log(2) / rate["estimate"] ** 2 * rate["classical"]["standard_error"]
    assert half_life["classical"]["standard_error"] == pytest.approx(delta, rel=1e-6)

    def whole(rows):
        return np.log(2) / jk.nls_formula(DECAY[0], rows, {"a": 3, "b": 0.5}).params["b"]

    expected = jk.jackknife(whole, data).confidence_interval()
    assert_allclose([half_life["P"]["low"], half_life["P"]["high"]], expected, rtol=1e-6)


def test_awkward_names_are_derived_in_backquotes(analyze, data):
    data = data.rename(columns={"x": "Dose (mg)"}).assign(g=["a", "b c"] * 60)
    result = analyze(data, "y ~ Dose (mg) + g", "--derive", "r=`g[T.b c]` / `Dose (mg)`")
    estimates = {c["name"]: c["estimate"] for c in result["coefficients"]}
    assert result["derived"][0]["estimate"] == estimates["g[T.b c]"] / estimates["Dose (mg)"]


def test_a_quantity_undefined_in_some_resamples_loses_only_that_method(analyze, data):
    slope = smf.ols("y ~ x", data).fit().params["x"]
    result = analyze(data, "y ~ x", "--derive", f"r=log(x - ({slope - 0.03}))")
    (derived,) = result["derived"]
    assert derived["bootstrap"]["low"] is None and derived["jackknife"]["low"] is not None
    assert "no bootstrap interval for r" in " ".join(result["warnings"])


@pytest.fixture
def experiment():
    Y = np.random.default_rng(0).exponential(size=(6, 12)) * np.arange(1, 7)[:, None]
    X = pd.DataFrame({"a": [-1, 1] * 3, "b": [0, 0, 1, 1, 2, 2]})
    long = X.loc[X.index.repeat(12)].assign(y=Y.ravel(), run=np.tile(np.arange(12), 6))
    return np.column_stack([np.ones(6), X]), Y, long


def test_jewls_from_one_row_per_replication(analyze, experiment):
    X, Y, long = experiment
    expected = jk.ewls(X, Y).jackknife().confidence_interval()[0]
    by_order = analyze(long.sort_values("run", kind="stable"), "y ~ a + b", "--jewls")
    by_label = analyze(
        long.sample(frac=1, random_state=0), "y ~ a + b", "--jewls", "--groups", "run"
    )
    for result in (by_order, by_label):
        assert_allclose(column(result, "JEWLS", "low"), expected)
        assert "skewed replications" in result["warnings"][0]
    projector = np.linalg.pinv(X)
    assert_allclose(column(by_order, "OLS", "estimate"), projector @ Y.mean(axis=1))
    assert_allclose(column(by_order, "OLS"), np.sqrt(projector**2 @ Y.var(axis=1, ddof=1) / 12))


def wide(experiment, name="y{}"):
    X, Y, _ = experiment
    columns = {name.format(k + 1): values for k, values in enumerate(Y.T)}
    return pd.DataFrame({"a": X[:, 1], "b": X[:, 2]} | columns)


@pytest.mark.parametrize(
    ("formula", "name"), [("y ~ a + b", "y{}"), ("y ~ .", "y_{}"), ("log(y) ~ a + b", "y.{}")]
)
def test_replications_side_by_side_equal_those_one_under_another(
    analyze, experiment, formula, name
):
    expected = analyze(experiment[2].drop(columns="run"), formula, "--jewls")
    found = analyze(wide(experiment, name), formula, "--jewls")
    for method in ("EWLS", "JEWLS", "OLS"):
        assert_allclose(column(found, method, "low"), column(expected, method, "low"))


def test_replications_side_by_side_may_have_any_name_and_no_predictor(analyze, experiment):
    result = analyze(wide(experiment, "self{}"), "self ~ 1", "--jewls")
    assert column(result, "OLS", "estimate") == pytest.approx([experiment[1].mean()])
    assert {row["line"] for row in result["influential"]} <= set(range(2, 8))


@pytest.mark.parametrize("mark", [".", "", "NA"])
def test_missing_replications_side_by_side(analyze, experiment, mark):
    (X, Y, _), table = experiment, wide(experiment).astype(object)
    table.loc[0, "y1"] = mark
    assert "no JEWLS" in analyze(table, "y ~ a + b", "--jewls")["warnings"][1]
    for point in range(6):
        table.loc[point, f"y{point + 1}"] = mark
    result = analyze(table, "y ~ a + b", "--jewls")
    expected = jk.ewls(X, [np.delete(row, k) for k, row in enumerate(Y)]).jackknife()
    assert_allclose(column(result, "JEWLS"), expected.standard_error)
    assert "missing replications of line 2, 3, 4, 5, 6, 7" in result["warnings"][0]


def test_sorted_replications_are_noticed_unless_labels_restore_their_order(analyze, experiment):
    (X, Y, long), warning = experiment, "look sorted"
    by_response = long.sort_values("y", ascending=False)
    for table in (by_response, wide((X, np.sort(Y), None))):
        assert warning in " ".join(analyze(table, "y ~ a + b", "--jewls")["warnings"])
    labelled = analyze(by_response, "y ~ a + b", "--jewls", "--groups", "run")
    assert warning not in " ".join(labelled["warnings"])


def test_ols_on_two_points_is_welchs_interval_also_when_derived(analyze, experiment):
    _, Y, long = experiment
    result = analyze(
        long.head(24), "y ~ a", "--jewls", "--derive", "gap=2*a", "--derive", "top=Intercept+a"
    )
    gap, top = (np.array([d["OLS"]["low"], d["OLS"]["high"]]) for d in result["derived"])
    assert_allclose(gap, stats.ttest_ind(Y[1], Y[0], equal_var=False).confidence_interval())
    assert_allclose(top, stats.ttest_1samp(Y[1], 0).confidence_interval())
    assert column(result, "OLS", "low")[1] == pytest.approx(gap[0] / 2)
    assert result["derived"][0]["JEWLS"]["low"] == pytest.approx(
        2 * column(result, "JEWLS", "low")[1]
    )


@pytest.fixture
def few_runs(monkeypatch):
    monkeypatch.setattr(simulation, "_runs", lambda *arguments: 8)
    monkeypatch.setattr(simulation, "coverage", partial(jk.coverage, workers=1))


def test_coverage_is_the_librarys_and_shows_its_progress(analyze, data, few_runs, monkeypatch):
    bars, real = [], progress.tqdm
    monkeypatch.setattr(progress, "tqdm", lambda **options: bars.append(options) or real(**options))
    options = "--coverage --level 0.8 --seed 5 --bootstrap wild --interval basic --groups g"
    found = pd.DataFrame(analyze(data, "y ~ x", *options.split())["coverage"])
    assert [bar["total"] for bar in bars if bar["unit"] == "run"] == [8, 8, 8]
    settings = {"confidence_level": 0.8, "bootstrap": "wild", "interval": "basic", "workers": 1}
    for errors in ("normal", "skewed", "unequal"):
        expected = jk.coverage(jk.lm("y ~ x", data, groups="g"), errors, 8, 5, **settings)
        rows = found[found.errors == errors].reset_index()[expected.columns]
        pd.testing.assert_frame_equal(rows, expected, rtol=1e-3)


def test_coverage_serves_every_method_and_ends_the_text(analyze, data, experiment, few_runs):
    replicated = ["y ~ a + b", "--jewls"]
    for table, model in [
        (data.head(30), DECAY),
        (experiment[2], [*replicated, "--groups", "run"]),
        (experiment[2].iloc[1:], [*replicated, "--groups", "run"]),
        (experiment[2], replicated),
    ]:
        result = analyze(table, *model, "--coverage")
        methods = set(result["coefficients"][0]) - {"name", "estimate", "answer"}
        assert {row["method"] for row in result["coverage"]} == methods
    text = " ".join(analyze(table, *model, "--coverage", text=True).split())
    assert text.endswith(result["coverage_verdict"]) and text.endswith("three error models only.")


@pytest.mark.parametrize(
    ("held", "words"),
    [
        ([True, True, True], "every interval held its 95% level,"),
        (
            [False, True, True],
            "only the B and C intervals held their 95% level (the worst, A, fell to 70% with skewed",
        ),
        ([False, False, False], "no interval always held its 95% level (the best, C, fell to 90%)"),
    ],
)
def test_the_coverage_sentence(held, words):
    table = pd.DataFrame({"method": list("ABC"), "coverage": [0.7, 0.8, 0.9], "held": held})
    fine = table.assign(coverage=0.95, held=True, errors="normal")
    both = pd.concat([fine, table.assign(errors="skewed")], ignore_index=True)
    assert words in simulation.verdict(both, 0.95)


def test_coverage_that_would_take_too_long_is_refused(analyze, data, monkeypatch):
    monkeypatch.setattr(simulation, "_runs", lambda *arguments: 10**9)
    assert "hours" in analyze(data, "y ~ x", "--coverage", status=2)


@pytest.mark.parametrize("units", [1, 1e-12, 1e6])
def test_the_text_opens_with_the_answer_to_two_digits_of_its_error(analyze, data, units):
    data = data.assign(y=data.y * units)
    slope = analyze(data, "y ~ x")["coefficients"][1]
    text = " ".join(analyze(data, "y ~ x", text=True).split())
    shown = re.match(
        r"y ~ x With 95% adjusted jackknife intervals, the coefficient of x is (\S+) \((\S+) to (\S+)\)\.",
        text,
    )
    answer = slope[slope["answer"]]
    exact = [slope["estimate"], answer["low"], answer["high"]]
    misses = np.abs(np.array(shown.groups(), float) - exact) / answer["standard_error"]
    assert 0.001 < misses.max() < 0.05


@given(st.floats(-1e4, 1e4), st.floats(1, 9.99), st.integers(-30, 30))
def test_rounding_keeps_what_the_error_justifies(ratio, digits, power):
    error = digits * 10.0**power
    assert abs(float(rounding.rounded(ratio * error, error)) - ratio * error) <= 0.0501 * error
    assert float(rounding.rounded(1e-9 * error, error)) == 0


def test_what_jewls_cannot_serve_gets_the_other_methods(analyze, experiment):
    long = experiment[2].reset_index(drop=True)
    tied = long.assign(y=long.y.mask(long.index.isin(range(12, 23)), 5))
    for table, options, cause in [
        (long.drop(20), [], "equal number of replications"),
        (long[long.run < 2], [], "at least 3 replications"),
        (tied, [], "replication 12 leaves design point of line 14"),
        (long.assign(run=long.run // 2), ["--groups", "run"], "every label of 'run' once"),
    ]:
        result = analyze(table, "y ~ a + b", "--jewls", *options)
        slope = result["coefficients"][1]
        assert "JEWLS" not in slope and slope["answer"] == ("adjusted" if options else "OLS")
        assert cause in " ".join(result["warnings"])
    assert "line 2 has 1" in analyze(long.iloc[11:], "y ~ a + b", "--jewls", status=2)


def test_blocks_are_answered_as_students_interval_for_the_blocks_own_fits(analyze, experiment):
    X, Y, long = experiment
    result = analyze(long.sample(frac=1, random_state=0), "y ~ .", "--jewls", "--groups", "run")
    expected = stats.ttest_1samp(np.linalg.pinv(X) @ Y, 0, axis=1).confidence_interval()
    assert_allclose([column(result, "adjusted", side) for side in ("low", "high")], expected)
    assert {c["answer"] for c in result["coefficients"]} == {"adjusted"}


def test_unequal_numbers_at_two_points_get_welchs_interval(analyze, experiment):
    _, Y, long = experiment
    (gap,) = analyze(long.iloc[7:24], "y ~ a", "--jewls", "--derive", "gap=2*a")["derived"]
    expected = stats.ttest_ind(Y[1], Y[0, 7:], equal_var=False).confidence_interval()
    assert_allclose([gap[gap["answer"]][side] for side in ("low", "high")], expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["y ~ xx"], "nearest: 'x'"),
        (["y x"], "must have the form"),
        (["y ~ x", "--level", "95"], "between 0 and 1"),
        (["y ~ x", "--seed", "-1"], "seed"),
        (["y ~ x", "--resamples", "0"], "--resamples"),
        (["y ~ x", "--resamples", "99999999999"], "limit"),
        (["y ~ x", "--weights", "weight"], "no column 'weight'"),
        (["y ~ x", "--encoding", "nope"], "--encoding"),
        (["y ~ a * x + b", "--start", "a=1"], "a parameter needs a starting value"),
        (["y ~ a * x", "--start", "a"], "--start"),
        (["y ~ x", "--jewls", "--weights", "w"], "does not combine"),
        (["y ~ x", "--resamples", "1"], "--resamples"),
        (["y ~ x", "--groups", "g", "--bootstrap", "residual"], "--bootstrap pairs or wild"),
        (["y ~ x", "--derive", "2*x"], "name=expression"),
        (["y ~ x", "--derive", "x=2*x"], "is taken"),
        (["y ~ x", "--derive", "r=w/x"], "no coefficient 'w'"),
        (["y ~ x", "--derive", "r=log(x)"], "not finite at the estimate"),
        (["y ~ x", "--derive", "r=x>0"], "no standard error"),
        (["y ~ x", "--derive", "r=[x]"], "not arithmetic"),
        (["y ~ x", "--derive", "r=2"], "uses no coefficient"),
        (["y ~ C(w)"], "Is an ID"),
    ],
)
def test_bad_input_is_one_message_and_status_2(analyze, data, arguments, message):
    assert message in analyze(data, *arguments, status=2)


def test_a_very_wide_design_is_refused_before_it_is_built(analyze):
    wide = pd.DataFrame({"y": np.arange(50_000.0), "id": [f"p{i // 2}" for i in range(50_000)]})
    assert "25000 columns" in analyze(wide, "y ~ id", status=2)


def test_text_cannot_drive_the_terminal(tmp_path, capsys, data):
    data.assign(g=["a", "b\x1b[2J"] * 60).to_csv(tmp_path / "data.csv")
    assert main(["analyze", str(tmp_path / "data.csv"), "y ~ g"]) == 0
    assert "g[T.b\\x1b[2J]" in capsys.readouterr().out


def test_the_answer_is_classical_for_what_rests_on_one_row(analyze, data):
    data = data.assign(site=["a"] + ["b", "c"] * 59 + ["b"])
    arguments = "y ~ site + x", "--derive", "m=Intercept+2*x", "--resamples", "200"
    text = " ".join(analyze(data, *arguments, text=True).split())
    limits = re.search(r"classical intervals, m is \S+ \((\S+) to (\S+)\)", text).groups()
    expected = smf.ols("y ~ site + x", data).fit().t_test("Intercept + 2*x").conf_int()[0]
    assert_allclose(np.array(limits, float), expected, atol=0.01)
    assert "no jackknife for m, Intercept" in text


def test_the_answer_never_leaves_out_its_own_estimate(analyze, data):
    flat = data.assign(y=smf.ols("y ~ w", data).fit().resid + 1e-3 * data.w)
    text = " ".join(analyze(flat, "y ~ w", "--derive", "square=w^2", text=True).split())
    estimate, low, high = re.search(r"square is (\S+) \((\S+) to (\S+)\)", text).groups()
    assert float(low) <= float(estimate) <= float(high) and "of square are skewed" in text


def test_the_answer_for_replications_does_not_depend_on_their_order(analyze):
    x = np.repeat(np.arange(6.0), 10)
    runs = pd.DataFrame({"x": x, "y": np.random.default_rng(0).normal(x, 3**x)})
    as_run, in_order = (
        analyze(table, "y ~ x", "--jewls")["coefficients"][1]
        for table in (runs, runs.sort_values(["x", "y"]))
    )
    assert as_run["answer"] == in_order["answer"] == "OLS"
    assert as_run["OLS"] == pytest.approx(in_order["OLS"])


def test_a_curve_with_a_kink_gets_half_the_runs(analyze, data, monkeypatch):
    asked = []

    def briefly(fit, errors, runs, seed, **settings):
        asked.append(runs)
        return jk.coverage(fit, errors, 2, seed, workers=1, **settings)

    monkeypatch.setattr(simulation, "coverage", briefly)
    for formula in ("y ~ a + b * exp(-x / c)", "y ~ a + b * pmin(x, c)"):
        analyze(data, formula, "--start", "a=1,b=1,c=2", "--resamples", "50", "--coverage")
    assert asked == [300] * 3 + [150] * 3


@pytest.mark.parametrize(
    ("runs", "level", "held", "failed"),
    [(1000, 0.95, 0.926, 0.924), (200, 0.95, 0.905, 0.903), (1000, 0.99, 0.981, 0.980)],
)
def test_a_level_has_held_unless_it_is_missed_by_much_and_beyond_doubt(
    monkeypatch, runs, level, held, failed
):
    monkeypatch.setattr(simulation, "_runs", lambda *arguments: runs)
    found = pd.DataFrame({"coverage": [held, failed]})
    monkeypatch.setattr(simulation, "coverage", lambda *arguments, **settings: found)
    table = simulation.run(None, AllOptions(coverage=True, level=level))
    assert list(table["held"]) == [True, False] * 3


@pytest.mark.parametrize(("spare", "method"), [(0, "pairs"), (-1, "wild")])
def test_a_design_too_wide_for_pairs_gets_the_wild_bootstrap(
    analyze, data, monkeypatch, spare, method
):
    monkeypatch.setattr(regression, "MOST_PAIRS_WORK", 3**2 * (120 + 20 * 3) * 200 + spare)
    result = analyze(data, "y ~ x + w", "--resamples", "200")
    assert result["bootstrap"]["method"] == method
    assert ("so wide a design" in " ".join(result["warnings"])) == (method == "wild")


def test_the_answer_keeps_to_one_method_and_says_when_there_is_more(analyze, data):
    def answer(*arguments):
        return " ".join(analyze(data, *arguments, "--resamples", "200", text=True).split())

    data = data.assign(rare=1 * (np.arange(120) == 2))
    mixed = answer("y ~ x + rare", "--derive", "r=2*rare", "--derive", "s=2*x")
    assert re.search(r"adjusted jackknife intervals, s is [^;]*\)\. The table has the rest", mixed)
    assert "has the rest" not in answer("y ~ x + w + g")
    assert "has the rest" in answer("y ~ x * w + g")


def test_a_curve_with_groups_is_warned_of_if_it_is_far_from_linear(analyze):
    data = pd.DataFrame({"x": np.linspace(1, 8, 40), "g": np.arange(40) % 20})
    data = data.assign(y=30 * data.x / (20 + data.x) + np.random.default_rng(0).normal(0, 0.6, 40))
    arguments = ["y ~ V * x / (K + x)", "--start", "V=30,K=20", "--resamples", "300"]
    for options in ([], ["--groups", "g"]):
        warnings = " ".join(analyze(data, *arguments, *options)["warnings"])
        assert ("replicates of V, K are skewed" in warnings) == bool(options)

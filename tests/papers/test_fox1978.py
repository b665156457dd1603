"""The paper's batched arithmetic, against single fits and theory."""

import ast
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

import jkpaper as jk
from jkpaper.papers.fox1978 import (
    DESIGN,
    TRUE_THETA,
    coverage,
    fitting,
    model_ii,
    model_ii_slopes,
    unfolded,
)
from jkpaper.papers.fox1978 import study as fox_study


def test_model_ii_is_equation_5_1_and_is_smooth_through_the_fold():
    a, b = TRUE_THETA
    as_printed = 1 - (a * np.exp(-b * DESIGN) - b * np.exp(-a * DESIGN)) / (a - b)
    assert_allclose(model_ii(DESIGN, [a, b]), as_printed)
    for gap in (0, 1e-15, -1e-12, 1e-7):
        assert_allclose(
            model_ii(DESIGN, [0.3 - gap, 0.3 + gap]), stats.gamma.cdf(0.3 * DESIGN, 2), rtol=1e-11
        )
    for theta in np.array([[0.2, 0.5], [0.5, 0.2], [0.3, 0.3], [0.3, 0.3005]]):
        differences = [
            model_ii(DESIGN, theta + h) - model_ii(DESIGN, theta - h) for h in 1e-6 * np.eye(2)
        ]
        assert_allclose(model_ii_slopes(DESIGN, theta), np.array(differences) / 2e-6, atol=1e-8)


@pytest.fixture(scope="module")
def samples():
    y = model_ii(DESIGN, TRUE_THETA) + np.random.default_rng(0).normal(0, 0.05, (40, 24))
    fits = fitting.fit_samples(y)
    return y, fits, fitting.fit_deletions(y, fits)


def test_the_batch_reaches_scipys_minima(samples):
    y, fits, deletions = samples
    assert fits.on_fold.any() and not fits.failed.any() and not deletions.failed.any()
    for k, sample in enumerate(y):
        for rows, theta in [
            (np.arange(24), fits.theta[:, k]),
            (np.arange(24) != k % 24, deletions.theta[:, k, k % 24]),
        ]:

            def residuals(theta, rows=rows, sample=sample):
                return (model_ii(DESIGN, theta) - sample)[rows]

            peer = optimize.least_squares(residuals, TRUE_THETA, ftol=1e-14, xtol=1e-14, gtol=1e-14)
            assert (residuals(theta) ** 2).sum() <= 2 * peer.cost * (1 + 1e-10)
            assert_allclose(theta, np.sort(peer.x), rtol=2e-3)


def test_coverage_decisions_equal_those_of_the_public_functions(samples):
    y, fits, deletions = samples
    decisions = coverage.covered(y, level=0.7)["covered"]
    for k in np.flatnonzero(~deletions.on_fold.any(axis=1)):
        fit = jk.nls(model_ii, DESIGN, y[k], fits.theta[:, k])
        regions = [
            fit.likelihood_region(0.7),
            fit.confidence_region(0.7, cov=fit.covariance(ddof=0)),
        ]
        jacks = [fit.jackknife(method) for method in ("exact", "linear", "weighted")]
        regions += [jack.confidence_region(0.7) for jack in jacks]
        assert list(decisions[k, 2]) == [region.contains(TRUE_THETA) for region in regions]
        limits = np.array([jack.confidence_interval(0.7, df=22) for jack in jacks])
        assert (
            ((limits[:, 0] <= TRUE_THETA) & (limits[:, 1] >= TRUE_THETA)) == decisions[k, :2, 2:].T
        ).all()
        line = np.column_stack([np.full(4000, 0.2), np.linspace(0.2, 2, 4000)])
        profiled = (regions[0].sse(line).min() - fit.sse) / fit.mse
        assert decisions[k, 0, 0] == (profiled <= stats.f.ppf(0.7, 1, 22))


def test_the_limit_on_the_fold_does_not_depend_on_the_gap(samples, monkeypatch):
    expected = coverage.covered(samples[0])["covered"]
    monkeypatch.setattr(coverage, "FOLD_GAP", 1e-7)
    assert (coverage.covered(samples[0])["covered"] == expected).all()


def test_a_failed_fit_is_counted_and_is_a_miss():
    found = coverage.covered(np.ones((1, 24)) + 0.1 * np.exp(-DESIGN))
    assert found["failed"].all() and not found["covered"][..., 1:].any()


@pytest.mark.filterwarnings("error")
def test_only_the_regions_that_need_a_failed_fit_or_refit_are_lost():
    y = model_ii(DESIGN, TRUE_THETA) + np.random.default_rng(0).normal(0, 0.2, (100, 24))
    found, fates = fox_study.distances(y, {"logarithms": np.log})
    failed, only_refit = fates["failed"], fates["refit failed"] & ~fates["failed"]
    assert failed.any() and only_refit.any()
    lost = np.isinf(found["both"])
    assert not lost["likelihood"].any() and lost[failed].iloc[:, 1:].all(axis=None)
    assert lost[only_refit].iloc[:, [2, 5, 6]].all(axis=None) and not lost["LP"][only_refit].any()
    lost = np.isinf(fox_study.in_sum_and_product(y, TRUE_THETA)[failed])
    assert not lost.pop("likelihood").any() and lost.all(axis=None)


def test_a_profile_keeps_the_free_rate_on_its_side_of_the_fold():
    for rates, target, at_the_fold in [([0.1, 0.15], "θ1", 0.2), ([0.8, 1.5], "θ2", 0.5)]:
        y = model_ii(DESIGN, rates) + np.random.default_rng(0).normal(0, 0.001, 24)
        fit = jk.nls(model_ii, DESIGN, y, rates)
        rise = (((y - model_ii(DESIGN, [at_the_fold] * 2)) ** 2).sum() - fit.sse) / fit.mse
        assert fox_study.distances(y[None])[0].at[0, (target, "likelihood")] == pytest.approx(rise)


def test_foxs_centres_variances_and_distances_equal_the_public_functions(samples):
    y, fits, deletions = samples
    regions = coverage.normal_regions(y, fits, deletions)
    found, _ = fox_study.distances(y, {"logarithms": np.log})
    to_rates = coverage.TO_RATES
    for k in np.flatnonzero(~deletions.on_fold.any(axis=1))[:8]:
        fit = jk.nls(model_ii, DESIGN, y[k], fits.theta[:, k])
        jacks = {
            "P": fit.jackknife(),
            "LP": fit.jackknife("linear"),
            "LQ": fit.jackknife("weighted"),
        }
        expected = {name: (jack.corrected, jack.cov) for name, jack in jacks.items()}
        for name, (center, cov) in (
            expected | {"EI": (fit.params, fit.covariance(ddof=0))}
        ).items():
            assert_allclose(to_rates @ regions[name].center[k], center, rtol=1e-4)
            assert_allclose(to_rates @ regions[name].cov[k] @ to_rates.T, cov, rtol=1e-3)
        of_logs = jacks["P"].derive(np.log)
        centres = {"": of_logs.corrected, ", centred on the estimate": of_logs.estimate}
        for suffix, centre in centres.items():
            miss = centre - np.log(TRUE_THETA)
            assert found.loc[k, ("both", f"logarithms{suffix}")] == pytest.approx(
                miss @ np.linalg.inv(of_logs.cov) @ miss, rel=2e-3
            )
        at_truth = (fit.likelihood_region().sse(TRUE_THETA) - fit.sse) / fit.mse
        assert found.loc[k, ("both", "likelihood")] == pytest.approx(at_truth, rel=1e-6)


def simulate(experiment, cases, runs, chunk_size):
    return jk.simulate(experiment, cases, runs, 0, chunk_size=chunk_size, workers=1)


def test_foxs_tidy_coverages_are_shares_of_the_samples():
    bounds = pd.DataFrame({"everything": np.inf, "nothing": -1.0}, coverage.TARGETS)
    rates, fates = fox_study.simulate_coverage(simulate, [0.05], 40, bounds)
    shares = rates.groupby("bound")[["coverage", "off_fold"]].mean()
    assert_allclose(shares, [[1, 1], [0, 0]])
    assert 0 < fates.loc[0.05, "on fold"] < 0.5


def decay(x, theta):
    return theta[0] * np.exp(-theta[1] * x)


def saturation(x, theta):
    return theta[0] * x / (theta[1] + x)


@pytest.mark.parametrize("seed", range(6))
def test_the_rivals_bounds_are_the_limits_of_the_public_intervals(seed):
    rng = np.random.default_rng(seed)
    f, truth = [(decay, np.array([10, 0.4])), (saturation, np.array([10.0, 3]))][seed % 2]
    x = rng.uniform(0, 10, rng.integers(8, 40))
    y = f(x, truth) * rng.normal(1, 0.05, len(x))
    fit = jk.nls(f, x, y, truth)
    jack = fit.jackknife("linear")
    intervals = {
        "likelihood": fit.confidence_interval(method="profile"),
        "LP": jack.confidence_interval(method="adjusted"),
    }
    for method, limits in intervals.items():
        for limit in limits:
            found = fox_study.rival_distances(f, x, y[None], limit)
            assert_allclose(found[[("θ1", method), ("θ2", method)]], 1, rtol=1e-4)
    on_the_ellipse = jack.confidence_region().boundary()[7]
    assert_allclose(
        fox_study.rival_distances(f, x, y[None], on_the_ellipse)["both", "LP"], 1, rtol=1e-4
    )


def test_in_a_linear_model_the_likelihood_keeps_its_level_and_is_the_classical_ellipse():
    def line(x, theta):
        return theta[0] + theta[1] * x

    x, truth = np.arange(7.0), np.array([10.0, 5])
    y = line(x, truth) + np.random.default_rng(0).normal(size=(4000, 7))
    found = fox_study.rival_distances(line, x, y, truth).xs("likelihood", axis=1, level=1)
    assert_allclose((found <= 1).mean(), 0.95, atol=0.012)
    theta, _ = fitting.fit(line, x, y, truth)
    classical = coverage.one_fit_ellipses(theta.T, *fitting.tangent(line, x, y, theta))["EI"]
    bound = 2 * stats.f.ppf(0.95, 2, 5) * 7 / 5  # EI divides by n
    assert_allclose(classical.joint_distance(truth) / bound, found["both"], rtol=1e-4, atol=1e-8)


def test_a_fit_that_runs_away_is_a_miss_for_lp():
    x = np.linspace(0.5, 10, 20)
    convex = 0.3 * x + 0.02 * x**2
    found = fox_study.rival_distances(saturation, x, convex[None], np.array([10.0, 20]))
    assert np.isinf(found.xs("LP", axis=1, level=1)).all(axis=None)


def test_the_unfolded_curve_solves_its_differential_equation_on_both_sides_of_the_fold():
    for total, product in [(0.7, 0.1), (0.5, 0.0625), (0.5, 0.2), (200.2, 40)]:

        def change(_, state, total=total, product=product):
            return [state[1], product * (1 - state[0]) - total * state[1]]

        levels = np.unique(DESIGN)
        solved = integrate.solve_ivp(
            change, (0, 16), [0, 0], "LSODA", levels, rtol=1e-9, atol=1e-12
        )
        assert_allclose(unfolded(levels, [total, product]), solved.y[0], rtol=1e-6)


def test_the_batch_reaches_scipys_minima_when_the_rates_are_far_apart():
    rates = np.array([0.2, 3])
    y = model_ii(DESIGN, rates) + np.random.default_rng(0).normal(0, 0.05, (40, 24))
    for sample, theta in zip(y, fitting.fit_samples(y).theta.T):

        def residuals(theta, sample=sample):
            return model_ii(DESIGN, theta) - sample

        peer = optimize.least_squares(residuals, rates, ftol=1e-14)
        assert (residuals(theta) ** 2).sum() <= 2 * peer.cost * (1 + 1e-6)


@pytest.fixture(scope="module")
def notebook():
    """The notebook's imports and functions, with none of its variables."""
    source = Path(__file__).parents[2] / "notebooks" / "03_duncan_example.py"
    tree = ast.parse(source.read_text(encoding="utf-8"))
    kinds = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef)
    tree.body = [node for node in tree.body if isinstance(node, kinds)]
    names = {}
    exec(compile(tree, source, "exec"), names)
    return SimpleNamespace(**names)


@pytest.mark.parametrize("n", [12, 50])
def test_the_notebooks_functions_work_on_data_of_another_size(notebook, n):
    x, rng = np.linspace(0.5, 16, n), np.random.default_rng(n)
    y = model_ii(x, TRUE_THETA) + rng.normal(0, 0.005, n)
    f, fit = notebook.rising, jk.nls(model_ii, x, y, TRUE_THETA)
    theta = notebook.least_squares(f, x, y, TRUE_THETA)
    ellipses = notebook.four_ellipses(f, x, y, theta)
    assert_allclose(ellipses["EI"][1], fit.covariance(ddof=0), rtol=1e-4)
    for name, kind in {"P": "exact", "LP": "linear", "LQ": "weighted"}.items():
        jack = fit.jackknife(kind)
        assert_allclose(ellipses[name][0], jack.corrected, rtol=1e-4)
        assert_allclose(ellipses[name][1], jack.cov, rtol=1e-3)
        assert_allclose(notebook.by_desk_formula(jack.pseudovalues)["v22"], jack.cov[1, 1])
    at_truth = (fit.likelihood_region().sse(TRUE_THETA) - fit.sse) / fit.mse
    found = notebook.one_experiment(f, x, y, TRUE_THETA)
    assert found.loc["both", "likelihood"] == pytest.approx(at_truth, rel=1e-5)
    assert_allclose(notebook.two_intervals(fit)["LP"].mean(axis=1), fit.params)
    direct = jk.nls(unfolded, x, y, [0.7, 0.1]).jackknife("linear")
    centre, V = notebook.lp_in_sum_and_product(x, y, theta)
    assert_allclose(centre, direct.corrected, rtol=1e-4)
    assert_allclose(V, direct.cov, rtol=1e-3)


def test_the_test_of_a_whole_table_rejects_one_true_table_in_twenty(notebook):
    rng = np.random.default_rng(0)
    shared = rng.normal(size=(20_000, 1)) + 0.5 * rng.normal(size=(20_000, 4))
    covered = pd.DataFrame(shared < [0.5, 1, 1, 2])
    replays = notebook.replay(covered, rng, size=60, times=2000)
    studies = covered.groupby(covered.index // 60).sum().iloc[:-1]
    p = np.array([notebook.as_a_whole(counts, replays) for _, counts in studies.iterrows()])
    assert 0.02 < np.mean(p < 0.05) < 0.09
    # Two counts that move together are pulled apart, each by only about two deviations.
    assert notebook.as_a_whole(replays.mean() + np.array([0, 6, -6, 0]), replays) < 0.01

"""The kinds of input that break resampling tools, for each fit and method that they apply to."""

import itertools
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jkpaper as jk
from jkpaper.stats.resampling.bootstrap import INTERVALS

JACKKNIVES, BOOTSTRAPS = ["exact", "linear", "weighted"], ["residual", "pairs", "wild"]
quiet = pytest.mark.filterwarnings("ignore::jkpaper.ReliabilityWarning")


def through_nls(X, y, weights=None):
    return jk.nls(lambda x, t: np.asarray(x) @ t, X, y, np.ones(np.shape(X)[1]), weights=weights)


fits = pytest.mark.parametrize("fit_of", [jk.ols, through_nls])


def line(x):
    return np.column_stack([np.ones(len(x)), x])


@fits
@pytest.mark.parametrize("method", JACKKNIVES)
def test_leverage_one_names_the_row(fit_of, method):
    fit = fit_of(line([0, 0, 0, 0, 1]), [1, 2, 3, 4, 9])
    with pytest.raises(ValueError, match="^row 4 cannot be deleted"):
        fit.jackknife(method)
    with pytest.raises(ValueError, match="^group c cannot be deleted"):
        fit.jackknife(method, list("aabbc"))


@quiet
@pytest.mark.parametrize("scheme", BOOTSTRAPS)
def test_leverage_one_leaves_the_bootstrap_finite(scheme):
    boot = jk.ols(line([0, 0, 0, 0, 1]), [1, 2, 3, 4, 9]).bootstrap(scheme, 500, 0)
    assert np.isfinite(boot.summary()).all().all() and (boot.standard_error > 0).all()


@pytest.mark.parametrize("far", [1e3, 1e7, 1e12])
@pytest.mark.parametrize("groups", [None, [0, 0, 1, 1, 2]])
def test_leverage_near_one_equals_real_refits(lstsq, far, groups):
    X, y = line([1, 2, 3, 4, far]), np.array([1.2, 1.9, 3.4, 3.8, 7])
    codes = np.arange(5) if groups is None else np.array(groups)
    expected = [lstsq(X[codes != g], y[codes != g]) for g in np.unique(codes)]
    assert_allclose(jk.ols(X, y).jackknife(groups=groups).replicates, expected, rtol=1e-8)


@quiet
def test_leverage_near_one_in_the_other_methods(lstsq):
    X, y = line([1, 2, 3, 4, 1e7]), np.array([1.2, 1.9, 3.4, 3.8, 7])
    without = lstsq(X[:4], y[:4])
    fit = jk.ols(X, y)
    assert_allclose(through_nls(X, y).jackknife().replicates[4], without, rtol=1e-6)
    assert_allclose(fit.jackknife("linear").replicates[4], without)
    assert np.isclose(fit.bootstrap("pairs", 500, 0).replicates[:, 1], 1.1).any()  # rows 0 and 2
    # The wild bootstrap's variance is the sum of (1 - h) times each squared deletion change.
    slack = np.r_[1 - fit.leverage[:4], 1 / (1.25 + (1e7 - 2.5) ** 2 / 5)]
    expected = np.sqrt(slack @ (fit.jackknife().replicates - fit.params) ** 2)
    assert_allclose(fit.bootstrap("wild", 50_000, 0).standard_error, expected, rtol=0.02)


@fits
@pytest.mark.parametrize("rare", [0, 1])
def test_rare_category_resamples_are_drawn_again_and_counted(fit_of, rare):
    X, y = (
        line(np.where(np.arange(20) < 2, rare, 1 - rare)),
        np.random.default_rng(0).normal(size=20),
    )
    with pytest.warns(jk.ReliabilityWarning, match="singular and were drawn again"):
        boot = fit_of(X, y).bootstrap("pairs", 1000, 0)
    assert boot.replicates.shape == (1000, 2) and boot.n_failed == 0
    assert boot.n_singular / (1000 + boot.n_singular) == pytest.approx(0.9**20, abs=0.03)
    rare_means = boot.replicates @ X[0]
    assert (np.abs(rare_means - y[:2].mean()) <= np.ptp(y[:2]) / 2 + 1e-7).all()


@pytest.mark.parametrize("offset", [0, 1e9])
def test_collinear_columns_are_named(regression, offset):
    X, y, _ = regression()
    frame = pd.DataFrame(X, columns=["one", "a", "b"]).assign(
        a=lambda d: d.a + offset, twice=lambda d: 2 * d.a
    )
    for fit in (jk.ols, lambda X, y: jk.ewls(X, np.column_stack([y, y + 1]))):
        with pytest.raises(ValueError, match="columns a, twice of the design are collinear"):
            fit(frame, y)
    with pytest.raises(ValueError, match="columns one, b, rest of"):
        jk.ols(frame.drop(columns="twice").assign(rest=1 - frame.b), y)
    with pytest.raises(ValueError, match="column none of the design is zero"):
        jk.ols(frame.drop(columns="twice").assign(none=0), y)


@fits
@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("where", range(4))
def test_missing_values_name_the_row(regression, fit_of, bad, where):
    arrays = [*regression(), np.arange(30.0) // 3]
    arrays[where][7] = bad
    name = ["[Xx] column 0", "y", "weights", "groups"][where]
    with pytest.raises(ValueError, match=f"^{name} is missing or infinite in row 7$"):
        fit_of(*arrays[:3]).jackknife(groups=arrays[3])


def test_missing_values_of_other_kinds(regression):
    X, y, _ = regression()
    hidden = np.arange(30) == 7
    for values in (np.ma.array(y, mask=hidden), pd.Series(y, dtype="Float64").mask(hidden)):
        with pytest.raises(ValueError, match="row 7"):
            jk.ols(X, values)
        with pytest.raises(ValueError, match="row 7"):
            jk.jackknife(np.mean, values)
    for Y in (
        np.column_stack([y, np.where(hidden, np.nan, 0)]),
        np.ma.array(X, mask=np.outer(hidden, [1, 0, 0])),
    ):
        with pytest.raises(ValueError, match=r"missing or infinite at design point \(row\) 7"):
            jk.ewls(X, Y)


def test_differing_indexes_are_never_paired_by_position(regression):
    X, y, _ = regression()
    X, y, shuffled = pd.DataFrame(X), pd.Series(y), pd.Series(y).abs().sort_values()
    for call in (
        lambda: jk.ols(X, shuffled),
        lambda: jk.ols(X.to_numpy(), y, shuffled),
        lambda: through_nls(X, shuffled),
        lambda: jk.ewls(X, pd.concat([shuffled, shuffled + 1], axis=1)),
        lambda: jk.ols(X, y).jackknife(groups=shuffled > 2),
        lambda: jk.ols(X, y).bootstrap("pairs", groups=shuffled > 2),
        lambda: jk.jackknife(np.mean, y, groups=shuffled > 2),
        lambda: jk.lm("y ~ x", pd.DataFrame({"y": y, "x": X[1]}), shuffled),
    ):
        with pytest.raises(ValueError, match="index of .* differs"):
            call()


@fits
@pytest.mark.parametrize(
    "x", [np.arange(1.0, 21), np.linspace(0.1, 7.3, 20), 1000 + np.arange(20) / 7]
)
def test_exact_fit_has_zero_errors_and_a_point_interval(fit_of, x):
    fit = fit_of(line(x), 2 * x)
    assert not fit.standard_error.any()
    assert not any(fit.jackknife(method).standard_error.any() for method in JACKKNIVES)
    for scheme in BOOTSTRAPS:
        boot = fit.bootstrap(scheme, 100, 0)
        for method in ("bca", "studentized"):
            with pytest.warns(jk.ReliabilityWarning, match="do not vary"):
                assert (np.array(boot.confidence_interval(method=method)) == fit.params).all()


@pytest.mark.parametrize("scheme", BOOTSTRAPS)
def test_fewer_resamples_than_rows(regression, scheme):
    fit = jk.ols(*regression(n=500)[:2])
    boot = fit.bootstrap(scheme, 200, 0)
    low, high = boot.confidence_interval(0.8)
    assert_allclose(high - low, 2 * 1.28 * fit.standard_error, rtol=0.3)
    for method in INTERVALS[1:]:
        with pytest.warns(jk.ReliabilityWarning, match="most extreme"):
            boot.confidence_interval(0.999, method)


@quiet
def test_millions_of_rows_need_only_a_few_copies_of_the_data(regression):
    X, y, _ = regression(n=2_000_000)
    tracemalloc.start()
    fit = jk.ols(X, y)
    errors = [
        fit.jackknife().standard_error,
        fit.jackknife(groups=np.arange(len(y)) % 500).standard_error,
    ]
    for scheme in BOOTSTRAPS:
        fit.bootstrap(scheme, 50, 0).confidence_interval()  # 50 by n would be 17 times X
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(errors, [fit.standard_error] * 2, rtol=0.1)
    assert peak < 9 * X.nbytes


def test_a_curve_held_by_one_point_reports_its_runaway_refits():
    x, y = np.array([1, 2, 3, 4, 5, 6, 60.0]), np.array([0.9, 1.9, 3.0, 4.1, 5.2, 6.4, 20])
    fit = jk.nls(lambda x, t: t[0] * x / (np.abs(t[1]) + x), x, y, [30, 20])
    with pytest.warns(jk.ReliabilityWarning) as caught:
        jack = fit.jackknife()
    assert "1 of 7 refits did not converge (without row 6)" in str(caught[0].message)
    assert "1 of 7 replicates make most of the variance" in str(caught[1].message)
    assert list(jack.status[:6]) == ["converged"] * 6 and jack.n_failed == 1
    with pytest.warns(jk.ReliabilityWarning, match="refits did not converge|most of the variance"):
        boot = fit.bootstrap("pairs", 300, 0)
    assert len(boot.status) == 300 and np.isfinite(boot.replicates).all()
    assert boot.n_failed / 300 == pytest.approx((6 / 7) ** 7, abs=0.1)


@fits
def test_zero_weights_equal_ols_on_the_other_rows_scaled(regression, fit_of):
    X, y, weights = regression()
    weights[[0, 5, 6]] = 0
    kept, groups = weights > 0, np.arange(30) // 5
    root = np.sqrt(weights[kept])
    fit, plain = fit_of(X, y, weights), jk.ols(X[kept] * root[:, None], y[kept] * root)
    assert (fit.n, fit.df, list(fit.dropped)) == (27, 24, [0, 5, 6])
    assert_allclose(fit.cov, plain.cov, rtol=1e-6)
    for method in JACKKNIVES:
        assert_allclose(
            fit.jackknife(method).pseudovalues, plain.jackknife(method).pseudovalues, atol=1e-6
        )
    assert_allclose(
        fit.jackknife(groups=groups).cov, plain.jackknife(groups=groups[kept]).cov, rtol=1e-6
    )
    for scheme in BOOTSTRAPS:
        assert_allclose(
            fit.bootstrap(scheme, 50, 0).replicates,
            plain.bootstrap(scheme, 50, 0).replicates,
            atol=1e-6,
        )


@fits
@quiet
def test_clusters_of_unequal_size(regression, lstsq, fit_of):
    X, y, _ = regression(n=24, p=2)
    groups = np.repeat([0, 1, 2], [1, 3, 20])
    fit = fit_of(X, y)
    expected = [lstsq(X[groups != g], y[groups != g]) for g in range(3)]
    assert_allclose(fit.jackknife(groups=groups).replicates, expected, rtol=1e-7)
    draws = [d for d in itertools.combinations_with_replacement(range(3), 3) if d != (0, 0, 0)]
    possible = np.array([lstsq(X, y, np.bincount(d, minlength=3)[groups]) for d in draws])
    replicates = fit.bootstrap("pairs", 300, 0, groups=groups).replicates
    same = np.isclose(replicates[:, None], possible, rtol=1e-6).all(axis=2)
    assert same.any(axis=1).all() and same.any(axis=0).all()


@fits
@quiet
def test_too_few_clusters_or_rows(regression, lstsq, fit_of):
    X, y, _ = regression(n=12)
    fit = fit_of(X, y)
    two = fit.jackknife(groups=np.arange(12) // 6)
    assert two.df == 1 and np.isfinite(two.summary()).all().all()
    with pytest.raises(ValueError, match="at least 4 deletions"):
        two.confidence_region()
    with pytest.raises(ValueError, match="at least 2"):
        fit.jackknife(groups=np.zeros(12))
    with pytest.raises(ValueError, match="group 0 cannot be deleted.*too few are left"):
        fit.jackknife(groups=np.arange(12) // 10)
    with pytest.raises(ValueError, match="at least 4 rows"):
        fit_of(X[:3], y[:3])
    expected = [lstsq(np.delete(X[:4], i, 0), np.delete(y[:4], i)) for i in range(4)]
    assert_allclose(fit_of(X[:4], y[:4]).jackknife().replicates, expected, rtol=1e-6)
    with pytest.raises(ValueError, match="needs more rows or groups"):
        jk.ols(*regression(n=21, p=20)[:2]).bootstrap("pairs", rng=0)


DESIGN = line([-1.0, 0, 1, 2])
REPLICATIONS = [[1, 2, 4, 3], [2, 5, 3, 3.5], [4, 8, 6, 5], [9, 7, 8, 11]]


def test_identical_replications_name_the_point_and_the_deletion():
    Y = np.array(REPLICATIONS, float)
    Y[2] = [0.1, 0.1, 0.1, 7]
    with pytest.raises(ValueError, match="deleting replication 3 leaves design point 2"):
        jk.ewls(DESIGN, Y).jackknife()
    with pytest.raises(ValueError, match="group 1 leaves design point 2"):
        jk.ewls(DESIGN, Y).jackknife("halves")
    with pytest.raises(ValueError, match=r"identical replications.* design point \(row\) 2"):
        jk.ewls(DESIGN, Y[:, :3])


def exact_ewls(X, Y):
    X, Y = (np.array([[Fraction(v) for v in row] for row in table]) for table in (X, Y))
    means = Y.sum(axis=1) / Y.shape[1]
    weighted = X.T / ((Y - means[:, None]) ** 2).sum(axis=1)
    ((a, b), (_, c)), (u, v) = weighted @ X, weighted @ means
    return [float((c * u - b * v) / (a * c - b * b)), float((a * v - b * u) / (a * c - b * b))]


@pytest.mark.parametrize(
    "row", [[1.0, 1.1, 0.9, 1e9], [1e9, 1.0, 1.1, 0.9], [1, 1 + 1e-9, 1 - 2e-9, 5]]
)
@pytest.mark.parametrize("points", [2, 4])
def test_one_huge_replication_equals_exact_arithmetic(row, points):
    X, Y = DESIGN[:points], np.array([row, *REPLICATIONS[1:points]], float)
    expected = [exact_ewls(X, np.delete(Y, j, axis=1)) for j in range(4)]
    fit = jk.ewls(X, Y)
    assert_allclose(fit.params, exact_ewls(X, Y), rtol=1e-7)
    assert_allclose(fit.jackknife().replicates, expected, rtol=1e-7)


def test_large_offset_changes_neither_slope_nor_errors():
    x = np.arange(1.0, 31)
    Y = 0.5 * x[:, None] + np.random.default_rng(0).normal(size=(30, 5))

    def slope_results(x):
        fit, weighted = jk.ols(line(x), Y[:, 0]), jk.ewls(line(x), Y)
        results = [fit, weighted, weighted.jackknife(), fit.jackknife(groups=np.arange(30) % 5)]
        results += [jk.lm("y ~ x", pd.DataFrame({"x": x, "y": Y[:, 0]}))]
        results += [fit.jackknife(method) for method in JACKKNIVES]
        results += [fit.bootstrap(scheme, 999, 0) for scheme in BOOTSTRAPS]
        tables = [
            r.summary()[["estimate", "standard_error", "low", "high"]].iloc[1] for r in results
        ]
        return np.r_[
            np.ravel(tables),
            [r.confidence_interval(method="studentized")[0][1] for r in results[-3:]],
        ]

    assert_allclose(slope_results(x + 1e9), slope_results(x), rtol=1e-9)


def test_large_offset_in_a_nonlinear_fit():
    x = np.arange(1.0, 31)
    y = 0.5 * x + np.random.default_rng(0).normal(size=30)
    fit, plain = jk.nls(lambda x, t: t[0] + t[1] * x, x + 1e9, y, [0, 0]), jk.ols(line(x), y)
    assert fit.params[1] == pytest.approx(plain.params[1], rel=1e-5)
    assert fit.standard_error[1] == pytest.approx(plain.standard_error[1], rel=1e-3)
    assert fit.jackknife().standard_error[1] == pytest.approx(
        plain.jackknife().standard_error[1], rel=1e-3
    )


def test_the_residual_of_a_row_of_leverage_near_one_keeps_its_digits():
    x, y = [1, 2, 3, 4, 10**14], [Fraction(v, 8) for v in (9, 15, 27, 31, 10**15)]
    slope = sum((a - Fraction(5, 2)) * b for a, b in zip(x[:4], y)) / 5
    miss = y[4] - sum(y[:4]) / 4 - slope * (x[4] - Fraction(5, 2))
    slack = 1 / (Fraction(5, 4) + (x[4] - Fraction(5, 2)) ** 2 / 5)
    fit = jk.ols(line(x), np.array(y, float))
    exact = float(miss**2 * (1 - slack)) / (2 * fit.mse)
    assert fit.cooks_distance[4] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_a_far_row_is_influential_even_if_its_residual_rounds_to_zero(regression, lstsq, seed):
    X, y, _ = regression(seed, p=2)
    X[0, 1], y[0] = 1e11, 3e11
    fit = jk.ols(X, y)
    miss = y[0] - X[0] @ lstsq(X[1:], y[1:])
    assert fit.cooks_distance[0] == pytest.approx(miss**2 / (2 * fit.mse))


def test_the_weighted_jackknife_omits_the_leverage_factor_even_near_one():
    fit = jk.ols(line([1, 2, 3, 4, 1e4]), [1.2, 1.9, 3.4, 3.8, 7])
    linear, weighted = (fit.jackknife(method).replicates - fit.params for method in JACKKNIVES[1:])
    assert_allclose(weighted, linear * (1 - fit.leverage)[:, None], rtol=1e-4, atol=1e-15)


def test_equal_responses_are_not_mistaken_for_a_lone_row():
    fit = jk.ols(np.eye(2)[[0, 0, 0, 1, 1, 1]], [1, 2, 4, 3, 3, 3])
    assert fit.bootstrap("wild", 99, 0).standard_error[1] == pytest.approx(0)


def test_a_named_series_names_its_coefficient():
    fit = jk.ols(pd.Series([1.0, 2, 3], name="dose"), [2.1, 3.9, 6.2])
    assert list(fit.params.index) == ["dose"]

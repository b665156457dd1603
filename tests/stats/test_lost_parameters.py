"""Coefficients that rest on one row or group: the others keep their jackknife and bootstrap."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jkpaper as jk

quiet = pytest.mark.filterwarnings("ignore::jkpaper.ReliabilityWarning")


def panel(groups, size=8, seed=0):
    rng = np.random.default_rng(seed)
    g, x = np.repeat(np.arange(groups), size), rng.normal(size=groups * size)
    return pd.DataFrame({"g": g, "t": np.tile(np.arange(size), groups), "x": x}).assign(
        y=2 * x + g + rng.normal(size=len(x))
    )


@given(
    st.integers(0, 10**6),
    st.integers(2, 7),
    st.sampled_from(["C(g)", "C(g, Sum) + C(t)", "0 + C(g)"]),
)
def test_group_effects_leave_the_slope_its_jackknife(seed, groups, effects):
    data = panel(groups + ("t" in effects), seed=seed)
    jack = jk.lm(f"y ~ {effects} + x", data, groups="g").jackknife(undetermined="nan")
    formula = "y ~ x + C(t)" if "t" in effects else "y ~ x"
    rests = [data[data.g != g] for g in data.g.unique()]
    expected = [jk.lm(formula + " + C(g)" * (r.g.nunique() > 1), r).params["x"] for r in rests]
    assert_allclose(jack.replicates["x"], expected)
    assert jack.standard_error.filter(like="C(g").isna().all() and jack.n_failed == 0
    assert np.isfinite(jack.summary().loc["x"]).all()


@pytest.mark.parametrize("offset", [0, 1e9])
@pytest.mark.parametrize("fit_of", [jk.ols, lambda X, y: jk.nls(np.matmul, X, y, np.zeros(3))])
def test_a_singleton_costs_only_its_own_coefficient(regression, lstsq, fit_of, offset):
    X, y, _ = regression()
    X[:, 2] = np.arange(30) == 4
    expected = [lstsq(np.delete(X[:, :2], [i, 4], 0), np.delete(y, [i, 4]))[1] for i in range(30)]
    X[:, 1] += offset if fit_of is jk.ols else 0
    fit = fit_of(X, y)
    jack = fit.jackknife(undetermined="nan")
    assert_allclose(jack.replicates[:, 1], expected, rtol=1e-6)
    assert np.isnan(jack.standard_error).tolist() == [False, False, True]
    assert jack.status[4] == "undetermined"
    assert np.isnan(jack.derive(lambda b: [2 * b[1], b[2]]).standard_error).tolist() == [
        False,
        True,
    ]
    with pytest.raises(ValueError, match="no joint region"):
        jack.confidence_region().contains(fit.params)
    with pytest.raises(ValueError, match="row 4 cannot be deleted"):
        fit.jackknife()


def test_a_group_with_both_a_lost_parameter_and_leverage_near_one(lstsq):
    x, y = np.array([1, 2, 3, 4, 5, 1e7, 6]), np.array([1.2, 1.9, 3.4, 3.8, 5.3, 7, 2])
    X = np.column_stack([np.ones(7), x, np.arange(7) == 6])
    jack = jk.ols(X, y).jackknife(groups=[0, 0, 1, 1, 2, 3, 3], undetermined="nan")
    assert_allclose(jack.replicates[3], [*lstsq(X[:5, :2], y[:5]), np.nan])


@pytest.mark.parametrize("groups", [2, 3, 5, 12])
def test_pairs_refuses_effects_nested_in_the_groups(groups):
    with pytest.raises(jk.SingularResamplesError, match="wild"):
        jk.lm("y ~ x + C(g)", panel(groups), groups="g").bootstrap("pairs", 199, 0)


def test_pairs_refuses_when_nearly_every_group_or_row_is_needed(regression):
    data = panel(5).assign(effect=lambda d: d.g.clip(upper=3))
    with pytest.raises(jk.SingularResamplesError, match="hardly vary"):
        jk.lm("y ~ x + C(effect)", data, groups="g").bootstrap("pairs", 499, 0)
    with pytest.raises(jk.SingularResamplesError):
        jk.ols(*regression(n=6, p=5)[:2]).bootstrap("pairs", 499, 0)


@pytest.mark.parametrize("formula", ["y ~ C(g)", "y ~ x + C(g)"])
def test_the_wild_bootstrap_gives_group_effects_no_standard_error(formula):
    with pytest.warns(jk.ReliabilityWarning, match="no standard error for Intercept, C"):
        boot = jk.lm(formula, panel(8), groups="g").bootstrap("wild", 999, 0)
    assert list(boot.summary(0.8).dropna().index) == ["x"] * ("x" in formula)


@pytest.mark.parametrize("scheme", ["pairs", "wild"])
def test_a_singleton_level_never_gets_a_silently_small_error(scheme):
    data = panel(3).head(17)
    with pytest.warns(jk.ReliabilityWarning) as caught:
        means = jk.lm("y ~ 0 + C(g)", data).bootstrap(scheme, 199, 0)
        jk.lm("y ~ C(g)", data).bootstrap(scheme, 199, 0)
    assert means.standard_error.isna().tolist() == [False, False, True]
    assert "C(g)[T.2] is too small" in str(caught[-1].message)

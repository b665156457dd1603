import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import jkpaper as jk
from jkpaper.papers.kleijnen1987 import factorial_design
from jkpaper.stats.ewls.fit import look_sorted

X = factorial_design(3)


def responses(seed, m):
    rng = np.random.default_rng(seed)
    return (X @ [1, 2, 3, 4])[:, None] + rng.uniform(0.2, 9, (8, 1)) * rng.normal(size=(8, m))


def equation_2_4(rows):
    """Weighted least squares on all N responses, by statsmodels."""
    counts = [len(row) for row in rows]
    weights = np.repeat([1 / np.var(row, ddof=1) for row in rows], counts)
    return sm.WLS(np.concatenate(rows), np.repeat(X, counts, axis=0), weights).fit()


@given(st.integers(0, 999), st.lists(st.integers(2, 9), min_size=8, max_size=8))
def test_equation_2_5_equals_2_4_with_unequal_replications(seed, counts):
    rows = [row[:m] for row, m in zip(responses(seed, 9), counts)]
    fit, peer = jk.ewls(X, rows), equation_2_4(rows)
    assert_allclose(fit.params, peer.params, rtol=1e-7)
    assert_allclose(fit.cov, peer.normalized_cov_params, rtol=1e-6, atol=1e-12)
    assert fit.df == min(counts) - 1


@given(st.integers(0, 999), st.integers(3, 9))
def test_jackknife_equals_real_refits(seed, m):
    Y = responses(seed, m)
    refits = np.array([equation_2_4(np.delete(Y, j, axis=1)).params for j in range(m)])
    pseudovalues = m * equation_2_4(Y).params - (m - 1) * refits
    jack = jk.ewls(X, Y).jackknife()
    assert_allclose(jack.pseudovalues, pseudovalues, atol=1e-7)
    assert_allclose(jack.cov, np.cov(pseudovalues.T) / m, atol=1e-6)
    assert jack.df == m - 1


@pytest.mark.parametrize("m", [4, 9])
def test_halves_delete_the_smaller_part_first(m):
    Y = responses(0, m)
    jack = jk.ewls(X, Y).jackknife("halves")
    assert_allclose(
        jack.replicates, [equation_2_4(Y[:, m // 2 :]).params, equation_2_4(Y[:, : m // 2]).params]
    )
    assert_allclose(jack.pseudovalues, 2 * jack.estimate - jack.replicates)
    assert jack.df == 1


def test_cooks_distance_equals_a_real_refit():
    Y = responses(1, 5)
    fit = jk.ewls(X + np.array([0, 100, 0, 0]), Y)
    change = equation_2_4([*Y[:2], Y[2, 1:], *Y[3:]]).params - equation_2_4(Y).params
    expected = change @ np.linalg.solve(equation_2_4(Y).normalized_cov_params, change) / 4
    assert fit.cooks_distance[2][0] == pytest.approx(expected)


def test_cooks_distance_holds_its_digits_at_a_point_of_tiny_variance():
    """With a parameter for each point, a deletion moves that point's mean alone."""
    Y = np.outer([1e-5, 100], [1, 2, 6])
    moves = np.array([1, 0.5, -1.5]) ** 2 / (7 / 3)
    assert_allclose(jk.ewls([[1, 2000], [1, 2001]], Y).cooks_distance, [moves / 2] * 2, rtol=1e-4)


def test_a_point_with_next_to_no_variance_leaves_derivatives_intact():
    fit = jk.ewls(np.ones(2), [[0.3, 0.1 + 0.2, 0.3], [1, 2, 4]])
    assert_allclose(fit.linearised(np.square)[1], [[0.6]])


def test_labels():
    design = pd.DataFrame(X, columns=list("abcd"))
    jack = jk.ewls(design, pd.DataFrame(responses(0, 3), columns=list("xyz"))).jackknife()
    assert (list(jack.replicates.index), list(jack.replicates)) == (list("xyz"), list("abcd"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda Y: jk.ewls(X, [Y[0, :3], *Y[1:]]).jackknife(),
            "equal number of replications.* 3, 4",
        ),
        (lambda Y: jk.ewls(X, Y[:, :2]).jackknife(), "at least 3 replications"),
        (lambda Y: jk.ewls(X, Y[:, :3]).jackknife("halves"), "'halves' at least 4"),
        (lambda Y: jk.ewls(X, Y[:, 0]), "at least 2 replications"),
        (lambda Y: jk.ewls(X[:3], Y[:3]), "at least 4 design points"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call(responses(0, 4))


def test_unweighted_is_welchs_interval_for_two_points():
    rng = np.random.default_rng(0)
    first, second = rng.normal(size=5), rng.normal(1, 3, size=9)
    fit = jk.ewls([[1, 0], [1, 1]], [first, second]).unweighted()
    welch = stats.ttest_ind(second, first, equal_var=False)
    assert_allclose(fit.df, [4, welch.df])
    assert_allclose(
        fit.summary().loc[1, ["low", "high", "p_value"]],
        [*welch.confidence_interval(), welch.pvalue],
    )


def swapped(Y):
    return np.sort(Y)[:, [1, 0, *range(2, Y.shape[1])]]


@pytest.mark.parametrize(
    ("arrange", "n", "m"),
    [
        (np.sort, 4, 3),
        (np.sort, 2, 9),
        (lambda Y: -np.sort(-Y), 4, 4),
        (lambda Y: np.sort(Y) * np.resize([1, -1], (len(Y), 1)), 8, 4),
        (lambda Y: np.sort(Y.round()), 8, 9),
        (swapped, 8, 9),
    ],
)
def test_sorted_replications_are_noticed(arrange, n, m):
    Y = arrange(np.random.default_rng(0).normal(0, 2, size=(n, m)))
    with pytest.warns(jk.ReliabilityWarning, match="sorted.*shuffle"):
        fit = jk.ewls(np.ones(n), Y)
    with pytest.warns(jk.ReliabilityWarning, match="sorted"):
        fit.jackknife()


@pytest.mark.parametrize(("n", "m"), [(4, 3), (8, 4), (8, 9), (30, 25)])
def test_random_orders_seldom_look_sorted(n, m):
    samples = np.random.default_rng(0).exponential(size=(500, n, m)).round(2)
    assert np.mean([look_sorted(Y) for Y in samples]) < 0.01


@pytest.mark.parametrize(("batches", "size"), [(2, 5), (3, 4), (6, 3)])
def test_replications_sorted_within_batches_are_noticed(batches, size):
    samples = np.sort(np.random.default_rng(0).normal(size=(50, 8, batches, size)))
    assert all(look_sorted(Y.reshape(8, -1)) for Y in samples)


@pytest.mark.parametrize("units", [1, -1e-9, 1e9])
@pytest.mark.parametrize(
    ("rising", "falling", "m", "warns"),
    [
        (3, 0, 3, False),  # chance puts 3 rows of 3 in one order once in 108
        (4, 0, 3, True),
        (1, 0, 6, False),
        (1, 0, 7, True),
        (1, 1, 4, False),
        (2, 2, 4, True),
    ],
)
def test_how_much_order_looks_sorted(rising, falling, m, warns, units):
    Y = np.outer([1] * rising + [-1] * falling, np.arange(m) ** 2)
    assert look_sorted(units * (Y + 7)) == warns


def test_ties_neither_hide_sorting_nor_suggest_it():
    samples = np.random.default_rng(0).permuted(np.tile([0, 0, 1] * 4, (200, 8, 1)), axis=2)
    assert look_sorted(np.sort(samples[0]))
    assert not any(map(look_sorted, samples))

"""The estimators' warnings, refusals and numerical guards, on both sides and in other units."""

import sys
import warnings
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jkpaper as jk
from jkpaper.stats import coverage, progress
from jkpaper.stats.inputs import Rows
from jkpaper.stats.linear import adjusted
from jkpaper.stats.resampling.deletions import Deletions
from jkpaper.stats.resampling.draws import Draws
from jkpaper.stats.resampling.protocol import Refits, Status

units = pytest.mark.parametrize("units", [1, -1e-9, 1e9])


def warnings_of(call, *arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        call(*arguments, **options)
    return " ".join(str(warning.message) for warning in caught)


@units
@pytest.mark.parametrize(
    ("n", "far", "share", "warns"),
    [(20, 1, 0.87, True), (20, 1, 0.84, False), (300, 3, 0.51, True), (300, 3, 0.49, False)],
)
def test_replicates_that_make_most_of_the_variance(n, far, share, warns, units):
    """The replicates of a mean have the shares of the variance that the data have."""
    pattern = np.cos(np.arange(n - far))
    pattern = (pattern - pattern.mean()) / pattern.std()
    near = pattern * np.sqrt((far / share - far - far**2 / (n - far)) / (n - far)) - far / (n - far)
    data = np.append(near, np.ones(far))
    assert far / (data @ data) == pytest.approx(share) and data.mean() == pytest.approx(0)
    jack = jk.jackknife(np.mean, units * (data + 3))
    assert ("most of the variance" in warnings_of(jack.derive, np.negative)) == warns


@pytest.mark.parametrize(("n", "warns"), [(4, False), (5, True)])
def test_of_very_few_replicates_one_may_well_dominate(n, warns):
    jack = jk.jackknife(np.mean, np.arange(n) == 0)
    assert ("most of the variance" in warnings_of(jack.derive, np.negative)) == warns


@pytest.mark.parametrize(("resamples", "warns"), [(80, True), (82, False)])
def test_a_limit_that_rests_on_the_two_most_extreme_replicates(regression, resamples, warns):
    boot = jk.ols(*regression()[:2]).bootstrap(n_resamples=resamples, rng=0)
    assert ("most extreme" in warnings_of(boot.confidence_interval, 0.95, "percentile")) == warns


@units
def test_only_replicates_that_never_vary_lose_their_standard_error(units):
    X, y = np.eye(3)[[0, 0, 0, 1, 1, 1, 2]], units * np.array([1, 2, 4, 3, 3.001, 3.002, 5])
    with pytest.warns(jk.ReliabilityWarning, match="no standard error for 2:"):
        boot = jk.ols(X, y).bootstrap("wild", 99, 0)
    assert np.isnan(boot.standard_error).tolist() == [False, False, True]


@units
@pytest.mark.parametrize(("observed", "simulated"), [(4.9, 5), (5.1, 5.1)])
def test_replications_are_spread_fivefold_unless_they_already_are(observed, simulated, units):
    Y = units * np.outer([observed, 1], [-1, 1, 0])
    draw = coverage.error_model(jk.ewls(np.eye(2), Y), "unequal")
    scales = draw(SimpleNamespace(standard_normal=np.ones))
    assert scales[0] / scales[-1] == pytest.approx(simulated)
    assert_allclose(np.mean(scales**2), Y.var(axis=1, ddof=1).mean())


@pytest.mark.parametrize(
    ("trials", "refused"), [([1.7], False), ([1.9, 1.9], True), ([60, 1.7], False)]
)
def test_a_job_of_over_half_an_hour_is_refused(monkeypatch, trials, refused):
    clock, seconds = [0], iter(trials)
    monkeypatch.setattr(coverage, "time", SimpleNamespace(thread_time=lambda: sum(clock)))
    with pytest.raises(ValueError, match="0.5 hours") if refused else warnings.catch_warnings():
        coverage._refuse_long_job(lambda *_: clock.append(next(seconds)), 1000)
    assert clock[1:] == trials


@pytest.mark.parametrize(("spare", "exact"), [(0, True), (-1, False)])
def test_the_adjusted_df_are_exact_up_to_the_documented_work(regression, monkeypatch, spare, exact):
    fit = jk.ols(*regression(n=30, p=3)[:2])
    df = fit.jackknife().adjusted.df
    monkeypatch.setattr(adjusted, "MOST_WORK", 3 * 3**2 * (30 + 1000) + spare)
    assert np.allclose(fit.jackknife().adjusted.df, df) == exact


@pytest.mark.parametrize(("elapsed", "cleared"), [(0.9, []), (1.1, [True])])
def test_a_notebook_cell_is_cleared_only_if_a_bar_was_drawn(monkeypatch, elapsed, cleared):
    found, kernel = [], SimpleNamespace(get_parent=lambda: {"content": {"allow_stdin": True}})
    shell = SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=kernel))
    display = SimpleNamespace(clear_output=lambda: found.append(True))
    monkeypatch.setitem(sys.modules, "IPython", shell)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    with progress.progress_bar(1, "run") as bar:
        bar.start_t -= elapsed
    assert found == cleared


@pytest.mark.parametrize("constant", [1, -4, 1e-6])
@pytest.mark.parametrize("offset", [0, 1000])
def test_the_constant_column_may_hold_any_number(regression, lstsq, constant, offset):
    X, y, _ = regression()
    X, y = X * [constant, 1, 1] + [0, offset, 0], y + offset
    assert_allclose(jk.ols(X, y).params, lstsq(X, y))


def test_a_resample_with_a_small_pivot_is_refitted_with_its_counts(lstsq):
    X, y = np.vander([1, 2, 3, 4, 1e7], 2), np.array([1.2, 1.9, 3.4, 3.8, 7])
    fit, counts = jk.ols(X, y), np.array([[3, 1, 0, 1, 0], [1, 1, 2, 0, 1]])
    found = fit.params + fit._refits.reweighted(counts).shifts
    assert_allclose(found, [lstsq(X, y, own) for own in counts], rtol=1e-6)


@pytest.mark.parametrize(("every", "refused"), [(45, False), (55, True)])
@pytest.mark.parametrize("resamples", [2, 400])
@pytest.mark.filterwarnings("ignore::jkpaper.ReliabilityWarning")
def test_pairs_give_up_if_under_one_in_fifty_can_be_fitted(every, refused, resamples):
    drawn = count(1)

    def reweighted(counts):
        regular = np.array([next(drawn) % every == 0 for _ in counts])
        status = np.where(regular, Status.CONVERGED, Status.UNDETERMINED)
        return Refits(np.zeros((len(counts), 1)), status)

    fit = SimpleNamespace(reweighted=reweighted)
    draws = Draws(fit, (200, 1), "pairs", resamples, 0, Deletions.plan(Rows.of(y=range(200))), None)
    if refused and resamples > 2:  # a short run of bad luck is no ground for it
        with pytest.raises(jk.SingularResamplesError, match="nearly every"):
            draws.run()
    else:
        assert draws.run()[1] == (every - 1) * resamples


@units
def test_a_derived_gradient_does_not_depend_on_the_units(regression, units):
    X, y, _ = regression()
    jack = jk.ols(X, units * y).jackknife()
    log_size = jack.derive(lambda b: np.log(abs(b[1]))).adjusted.standard_error
    assert_allclose(log_size, jack.adjusted.standard_error[1] / abs(jack.estimate[1]), rtol=1e-7)


def test_the_boundary_goes_once_round_the_whole_ellipse(regression):
    region = jk.ols(*regression(p=2)[:2]).confidence_region()
    points = region.boundary(2000)
    x, y = (points - region.center).T
    area = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    assert_allclose(area, np.pi * region.bound * np.sqrt(np.linalg.det(region.cov)), rtol=1e-5)
    assert_allclose(points[-1], points[0])

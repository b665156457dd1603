import sys
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jkpaper as jk
from jkpaper.papers import kleijnen1987 as paper


@pytest.fixture(scope="module")
def study():
    def experiment(situation, rng, size):
        estimates = paper.estimates(situation.design, situation.draw(rng, size))[0]
        return {"estimates": estimates.T, "signs": Counter((estimates[0, 0] > 0).tolist())}

    def run(seed=1, **options):
        found = jk.simulate(experiment, paper.SITUATIONS[:3], 1100, seed, chunk_size=200, **options)
        return [
            (f["estimates"].mean.tolist(), f["estimates"].standard_error.tolist(), f["signs"])
            for f in found.values()
        ]

    return run


def test_totals_equal_those_of_all_the_values_at_once():
    drawn = []

    def experiment(case, rng, size):
        drawn.append(1e6 + rng.normal(size=(size, 2)))
        return {"x": drawn[-1], "runs": Counter(all=size)}

    found = jk.simulate(experiment, ["only"], 1050, 0, chunk_size=100, workers=1)["only"]
    values = np.vstack(drawn)
    assert found["runs"]["all"] == len(np.unique(values[:, 0])) == 1050
    assert_allclose(found["x"].mean, values.mean(axis=0), rtol=1e-14)
    assert_allclose(found["x"].standard_error, values.std(axis=0, ddof=1) / np.sqrt(1050))


def test_cases_and_seeds_get_their_own_streams():
    def means(seed):
        found = jk.simulate(lambda c, rng, size: {"x": rng.random(size)}, "ab", 10, seed, workers=1)
        return [f["x"].mean for f in found.values()]

    assert len({*means(1), *means(2)}) == 4


def test_memory_does_not_grow_with_the_runs():
    def peak(runs):
        tracemalloc.start()
        jk.simulate(lambda c, rng, size: {"x": rng.random((size, 50))}, [0], runs, 0, workers=1)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    assert peak(300_000) < 2 * peak(3000) + 3e6


def test_a_repeated_case_is_run_once():
    found = jk.simulate(lambda c, rng, size: {"x": rng.random(size)}, "aa", 10, 0, workers=1)
    assert found["a"]["x"].runs == 10


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match='"dask" extra'):
        jk.simulate(lambda c, rng, size: {}, [0], 10, 0, scheduler="never reached")


def test_a_value_that_is_not_finite_is_never_averaged():
    with pytest.raises(ValueError, match="'x' must hold finite values"):
        jk.simulate(lambda c, rng, size: {"x": np.full(size, np.nan)}, [0], 10, 0, workers=1)


@pytest.mark.slow
def test_any_number_of_workers_gives_identical_results(study):
    assert study(workers=1) == study(workers=2) == study(workers=3)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_serial_results(study):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        assert study(scheduler=cluster.scheduler_address) == study(workers=1)
        assert cluster.scheduler.n_tasks > 0

"""A Monte Carlo runner whose results do not depend on who does the work."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from .inputs import Array, whole_number
from .linalg import blocks
from .progress import progress_bar

Experiment = Callable[[Any, np.random.Generator, int], Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class Average:
    """The mean of a simulated quantity, with its spread and its Monte Carlo standard error."""

    runs: int
    mean: Any
    sum_of_squares: Any  # about the mean

    @classmethod
    def of(cls, values: Array) -> "Average":
        mean = values.mean(axis=0)
        return cls(len(values), mean, ((values - mean) ** 2).sum(axis=0))

    def __add__(self, other: "Average") -> "Average":
        runs, gap = self.runs + other.runs, other.mean - self.mean
        between = gap**2 * self.runs * other.runs / runs
        mean = self.mean + gap * other.runs / runs
        return Average(runs, mean, self.sum_of_squares + other.sum_of_squares + between)

    @property
    def standard_deviation(self) -> Any:
        """The spread of the quantity from run to run."""
        return np.sqrt(self.sum_of_squares / (self.runs - 1))

    @property
    def standard_error(self) -> Any:
        """The simulation error of `mean`."""
        return self.standard_deviation / np.sqrt(self.runs)


def simulate(
    experiment: Experiment,
    cases: Iterable[Hashable],
    runs: int,
    seed: int | list[int],
    *,
    chunk_size: int = 1000,
    workers: int = -1,
    scheduler: str | None = None,
) -> dict[Any, dict[str, Any]]:
    """Run an experiment many times for each case, keeping only totals.

    Parameters
    ----------
    experiment : callable
        `experiment(case, rng, size)` makes `size` runs, and returns a dict. Each array in it, whose
        first axis is the run, becomes an `Average`. Counters are added up.
    cases : iterable
        Hashable values to pass as `case`.
    runs : int
        For each case. Memory does not grow with it.
    seed : int or list of int
        With its place, this sets the random stream of every chunk.
    chunk_size : int
        The most runs in one call.
    workers : int
        Processes; -1 is one per core.
    scheduler : str, optional
        A Dask scheduler's address.

    Returns
    -------
    dict
        For each case, a dict of the totals. An `Average` has `mean`, `standard_deviation`,
        `standard_error` and `runs`.

    Notes
    -----
    Results depend on `seed`, `chunk_size` and the order of the cases, and not on `workers` or
    `scheduler`.

    Examples
    --------
    >>> def experiment(n, rng, size):
    ...     return {"largest": rng.random((size, n)).max(axis=1)}
    >>> largest = simulate(experiment, [3], runs=10_000, seed=0, workers=1)[3]["largest"]
    >>> print(f"{largest.mean:.2f} +- {largest.standard_error:.3f}")
    0.75 +- 0.002
    """
    from joblib import Parallel, delayed, parallel_config  # slow, and only simulations need it

    runs, chunk_size = whole_number(runs, "runs", 2), whole_number(chunk_size, "chunk_size", 1)
    try:
        np.random.SeedSequence(seed)
    except (TypeError, ValueError):
        raise ValueError(f"seed must be one or more whole numbers from 0; got {seed!r}") from None
    cases = list(dict.fromkeys(cases))
    tasks = (
        delayed(_run_chunk)(experiment, case, seed, (place, number), chunk.stop - chunk.start)
        for place, case in enumerate(cases)
        for number, chunk in enumerate(blocks(runs, chunk_size))
    )
    totals: dict[Any, dict[str, Any]] = {case: {} for case in cases}
    with (
        _dask_client(scheduler) if scheduler else nullcontext(),
        parallel_config("dask", n_jobs=-1) if scheduler else parallel_config(n_jobs=workers),
        progress_bar(runs * len(cases), "run") as bar,
    ):
        for place, size, found in Parallel(return_as="generator")(tasks):
            so_far = totals[cases[place]]
            for name, total in found.items():
                if isinstance(total, Counter):
                    so_far.setdefault(name, Counter()).update(total)
                else:
                    so_far[name] = so_far[name] + total if name in so_far else total
            bar.update(size)
    return totals


def _run_chunk(
    experiment: Experiment, case: Any, seed: Any, key: tuple[int, int], size: int
) -> tuple[int, int, dict[str, Any]]:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    with _threads().limit(limits=1):  # threads would change the order of floating-point sums
        found = dict(experiment(case, rng, size))
    for name, values in found.items():
        if isinstance(values, Counter):
            continue
        values = np.asarray(values, dtype=float)
        if values.shape[:1] != (size,) or not np.isfinite(values).all():
            raise ValueError(f"{name!r} must hold finite values for each of {size} runs of {case}")
        found[name] = Average.of(values)
    return key[0], size, found


@cache
def _threads() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _dask_client(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('scheduler needs Dask: install this package\'s "dask" extra') from None
    return Client(scheduler)

"""What jackknife and bootstrap results share: the refits, their spread and their status."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..inputs import Array, listing, warn
from ..linalg import blocks, per_block
from ..results import Labels, Result
from .protocol import Status


@dataclass(frozen=True, eq=False, repr=False)
class Resampled(Result):
    """An estimate and its replicates, kept as differences so that small ones hold their digits."""

    method: str
    _estimate: Array
    _shifts: Array  # (replicates, p)
    _status: Array
    _labels: Labels

    @property
    def estimate(self) -> Any:
        """The estimate from the full sample."""
        return self._labels.vector(self._estimate.copy())

    @property
    def status(self) -> Array:
        """For each refit: 'converged', 'singular' or 'not converged'."""
        return np.array([status.text for status in Status], dtype=object)[self._status]

    @property
    def n_failed(self) -> int:
        """How many refits did not converge. They stay among the replicates, where they stopped."""
        return int(np.count_nonzero(self._status))

    @cached_property
    def _mean_shift(self) -> Array:
        return np.ones(len(self._shifts)) @ self._shifts / len(self._shifts)

    @cached_property
    def _scatter(self) -> Array:
        """The sum of squares and products of the replicates about their mean."""
        count, p = self._shifts.shape
        scatter = np.zeros((p, p))
        for rows in blocks(count, per_block(p)):
            centred = self._shifts[rows] - self._mean_shift
            scatter += centred.T @ centred
        return scatter

    def _warn_of_failures(self, which: str = "") -> None:
        """Warn of nonlinear refits that failed, or lie so far out that they set the variance."""
        count = len(self._shifts)
        if self.n_failed:
            warn(
                f"{self.n_failed} of {count} refits did not converge{which}; they are kept where "
                "they stopped, so the standard errors are unreliable (see .status)"
            )
        few = max(1, count // 100)
        # One replicate of n can hold at most (n - 1) / n; of normal replicates 1% hold 8%.
        limit = 0.5 if few > 1 else 0.9 * (count - 1) / count
        squares = np.sort((self._shifts - self._mean_shift) ** 2, axis=0)
        dominated = np.flatnonzero(squares[-few:].sum(axis=0) > limit * squares.sum(axis=0))
        if count >= 5 and dominated.size:
            names = dominated if self._labels.names is None else self._labels.names[dominated]
            warn(
                f"{few} of {count} replicates make most of the variance of parameter "
                f"{listing(names)}, so its standard error is unreliable"
            )

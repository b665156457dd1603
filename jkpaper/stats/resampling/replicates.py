"""What jackknife and bootstrap results share: the refits, their spread and their status."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..inputs import Array, floats, warn
from ..results import Labels, Result, Transform
from .protocol import Status


@dataclass(frozen=True, eq=False, repr=False)
class Resampled(Result):
    """An estimate and its replicates, kept as differences so that small ones hold their digits."""

    _noun: ClassVar[str]
    method: str
    _shifts: Array  # (replicates, p)
    _status: Array

    @property
    def estimate(self) -> Any:
        """The estimate from the full sample."""
        return self._labels.vector(self._estimate.copy())

    @property
    def status(self) -> Array:
        """For each refit: 'converged', 'singular', 'not converged' or 'undetermined'."""
        words = [status.name.lower().replace("_", " ") for status in Status]
        return np.array(words, dtype=object)[self._status]

    @property
    def n_failed(self) -> int:
        """How many refits did not converge. They stay among the replicates, where they stopped."""
        return int(np.count_nonzero(self._failed))

    @property
    def _failed(self) -> Array:
        return (self._status == Status.SINGULAR) | (self._status == Status.NOT_CONVERGED)

    def derive(self, function: Callable[[Any], Any]) -> Self:
        """The same kind of result for a function of the parameters, with no refits.

        Parameters
        ----------
        function : callable
            From the parameters, in the form of `estimate`, to a number, a vector, a dict or a
            Series. It must be finite at the estimate and in every replicate.

        Returns
        -------
        JackknifeResult or BootstrapResult
            A quantity that needs a parameter which some deletion loses is NaN.

        Notes
        -----
        Every interval works on the result. BCa uses the quantity's own acceleration, and the
        studentized and adjusted intervals use its gradient.

        Examples
        --------
        >>> import jkpaper as jk
        >>> jack = jk.lm("sbp ~ age", jk.load_dataset("sbp_age")).jackknife()
        >>> at_40 = jack.derive(lambda b: b["Intercept"] + 40 * b["age"])
        >>> print(f"{at_40.estimate:.1f} +- {at_40.standard_error:.1f}")
        148.1 +- 1.8
        """
        full = _value_at(function, self._labels, self._estimate)
        labels = Labels(full.index if isinstance(full, pd.Series) else None, np.ndim(full) == 0)
        return self._transformed(partial(_values_at, function, self._labels, full), labels)

    def derive_rows(self, transform: Transform, names: list[str]) -> Self:
        """`derive` for a function that takes all the replicates at once, which is far quicker.

        Parameters
        ----------
        transform : callable
            From an array with a row of p parameters for each replicate, to one with k columns.
        names : list of str
            The names of those k quantities.

        Returns
        -------
        JackknifeResult or BootstrapResult
            The same kind of result as this one.
        """
        return self._transformed(transform, Labels(pd.Index(names)))

    @np.errstate(all="ignore")
    def _transformed(self, transform: Transform, labels: Labels) -> Self:
        (estimate,) = transform(self._estimate[None])
        shifts = self._values_of(transform) - estimate
        if not np.isfinite(estimate).all():
            raise ValueError("the derived quantity is not finite at the estimate")
        undefined = ~np.isfinite(shifts).all(axis=1) & ~np.isnan(self._shifts).any(axis=1)
        if undefined.any():
            count = f"{undefined.sum():,} of {len(shifts):,}"
            raise ValueError(f"the derived quantity is not finite in {count} replicates")
        derived = replace(self, _estimate=estimate, _shifts=shifts, _labels=labels)
        derived._warn_of_dominance()
        return derived

    def _values_of(self, transform: Transform) -> Array:
        """A function's value at each replicate, or NaN where it needs a parameter that was lost.

        NaN itself cannot show that need: 0 * NaN spreads it, and max or a pandas sum hides it.
        So a lost parameter is given several values, to see whether they matter.
        """
        lost = np.isnan(self._shifts)
        replicates = self._estimate + np.where(lost, 0, self._shifts)
        values = np.array(transform(replicates), dtype=float)
        if (rows := lost.any(axis=1)).any():
            # Irrational multiples, so that no two moves cancel.
            sizes = np.where(self._estimate == 0, 1, self._estimate)
            moves = lost[rows] * sizes * np.exp(np.linspace(1, 2, len(sizes)))
            same = [transform(replicates[rows] + m) == values[rows] for m in (moves, -moves)]
            values[rows] = np.where(np.all(same, axis=0), values[rows], np.nan)
        return values

    @cached_property
    def _mean_shift(self) -> Array:
        return np.ones(len(self._shifts)) @ self._shifts / len(self._shifts)

    @cached_property
    def _scatter(self) -> Array:
        """The sum of squares and products of the replicates about their mean."""
        centred = self._shifts - self._mean_shift
        return centred.T @ centred

    def _warn_of_failures(self, which: str = "") -> None:
        """Warn of nonlinear refits that failed, or lie so far out that they set the variance."""
        if self.n_failed:
            warn(
                f"in the {self._noun}, {self.n_failed} of {len(self._shifts)} refits did not "
                f"converge{which}; they are kept where they stopped, so the standard errors are "
                "unreliable"
            )
        self._warn_of_dominance()

    def _warn_of_dominance(self) -> None:
        count = len(self._shifts)
        few = max(1, count // 100)
        # One replicate of n can hold at most (n - 1) / n; of normal replicates 1% hold 8%.
        limit = 0.5 if few > 1 else 0.9 * (count - 1) / count
        squares = np.sort((self._shifts - self._mean_shift) ** 2, axis=0)
        dominated = squares[-few:].sum(axis=0) > limit * squares.sum(axis=0)
        if count >= 5 and dominated.any():
            warn(
                f"in the {self._noun}, {few} of {count} replicates make most of the variance of "
                f"parameter {self._labels.listing(dominated)}, so its standard error is unreliable"
            )


@np.errstate(all="ignore")
def _value_at(function: Callable, labels: Labels, params: Array) -> Any:
    value = function(labels.vector(params.copy()))
    return pd.Series(value) if isinstance(value, Mapping) else value


def _values_at(function: Callable, labels: Labels, full: Any, rows: Array) -> Array:
    """A caller's function at each row of parameters, in the order of its value `full`."""
    values = (_value_at(function, labels, params) for params in rows)
    return np.array([in_order_of(full, value, "the function") for value in values])


def in_order_of(full: Any, value: Any, name: str) -> Array:
    """A replicate's value as a vector, matched by name to that of the full sample."""
    if np.shape(value) != np.shape(full):
        raise ValueError(f"{name} must return the same shape for every replicate")
    if isinstance(full, pd.Series) and isinstance(value, pd.Series):
        value = value.reindex(full.index)
    return floats(value, name).ravel()

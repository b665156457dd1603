"""The result of a bootstrap, and its five kinds of confidence interval."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from ..inputs import Array, choice, tail_probability, warn
from ..results import Interval, Labels, Transform, student_interval
from .replicates import Resampled

INTERVALS = ("normal", "basic", "percentile", "bca", "studentized")


@dataclass(frozen=True, eq=False, repr=False)
class BootstrapResult(Resampled):
    """Refits on resampled data. `n_singular` counts the pairs resamples that were drawn again."""

    _noun = "bootstrap"
    n_singular: int
    # Both are costly, and only one kind of interval needs each.
    _find_deletion_shifts: Callable[[], Array]
    _find_standard_errors: Callable[[Transform | None], tuple[Array, Array]]
    # Each function that `derive` has applied, with the estimate before and after it.
    _derivations: tuple[tuple[Transform, Array, Array], ...] = ()

    @property
    def _cov(self) -> Array:
        return self._scatter / (len(self._shifts) - 1)

    @property
    def replicates(self) -> Any:
        """The estimate from each resample, one to a row."""
        return self._labels.table(self._estimate + self._shifts)

    @property
    def bias(self) -> Any:
        """The mean replicate less the estimate."""
        return self._labels.vector(self._mean_shift.copy())

    def _transformed(self, transform: Transform, labels: Labels) -> Self:
        derived = super()._transformed(transform, labels)
        step = transform, self._estimate, derived._estimate
        return replace(derived, _derivations=(*self._derivations, step))

    @np.errstate(all="ignore")
    def _derived_shifts(self, shifts: Array) -> Array:
        """From changes in the fit's parameters to those in this result's quantities."""
        for transform, before, after in self._derivations:
            shifts = transform(before + shifts) - after
        return shifts

    def confidence_interval(self, confidence_level: float = 0.95, method: str = "bca") -> Interval:
        """A two-sided interval from the replicates.

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.
        method : {"bca", "studentized", "percentile", "basic", "normal"}
            - "bca" or "BCa": quantiles moved for bias and skewness, with the acceleration from the
              linearised jackknife.
            - "studentized": from the replicates' t ratios, with classical standard errors in the
              residual bootstrap and sandwich ones otherwise. It replays the resamples, so it takes
              longer.
            - "percentile": quantiles of the replicates.
            - "basic": those, reflected about the estimate.
            - "normal": the estimate plus and minus a normal quantile times `standard_error`.

        Returns
        -------
        Interval
            Its `low` and `high` have the form of the estimate. It unpacks as `low, high`.

        Notes
        -----
        If no replicate differs from the estimate, as after an exact fit, the interval is the
        estimate itself, and "bca" and "studentized" warn that they are undefined.

        References
        ----------
        .. [1] Efron (1987). Better bootstrap confidence intervals. Journal of the American
           Statistical Association 82, 171-185.
        .. [2] Hall (1988). Theoretical comparison of bootstrap confidence intervals. The Annals of
           Statistics 16, 927-953.
        """
        method = "bca" if method == "BCa" else method
        choice(method, "method", INTERVALS)
        tail = tail_probability(confidence_level)
        if method == "normal":
            return student_interval(self.estimate, self.standard_error, np.inf, confidence_level)
        spread = np.ptp(self._shifts, axis=0)  # NaN for a parameter with no bootstrap
        varies = spread > 0
        if method in ("bca", "studentized") and (spread == 0).any():
            warn(
                f"the replicates do not vary, as after an exact fit, so the {method} interval is "
                "undefined; both limits are the estimate"
            )
        limits = np.tile(0 * spread, (2, 1))
        if varies.any():
            limits[:, varies] = self._limits(method, np.array([[tail], [1 - tail]]), varies)
        if np.isnan(limits[:, varies]).any():
            raise ValueError(f"the {method} interval needs values where the quantity is undefined")
        low, high = self._estimate + limits
        return Interval(self._labels.vector(low), self._labels.vector(high))

    def _limits(self, method: str, levels: Array, varies: Array) -> Array:
        """The two limits less the estimate, for the parameters that vary."""
        shifts = self._shifts[:, varies]
        if method == "percentile":
            return _quantiles(shifts, levels)
        if method == "basic":
            return -_quantiles(shifts, levels)[::-1]
        if method == "studentized":
            transform = self._derived_shifts if self._derivations else None
            own, refits = (errors[..., varies] for errors in self._find_standard_errors(transform))
            # A resample that fits exactly has an infinite ratio, which belongs in the tail.
            floor = np.maximum(1e-12 * own, 1e-12 * np.abs(shifts).max(axis=0))
            ratios = _quantiles(shifts / np.maximum(refits, floor), levels)
            return -own * np.where(np.abs(ratios) > 1e8, np.copysign(np.inf, ratios), ratios)[::-1]
        below = ((shifts < 0).mean(axis=0) + (shifts <= 0).mean(axis=0)) / 2
        median_bias = special.ndtri(np.clip(below, 0.5 / len(shifts), 1 - 0.5 / len(shifts)))
        z = median_bias + special.ndtri(levels)
        # Past the pole of this formula the limit is the extreme replicate on that side.
        stretch = np.maximum(1 - self._acceleration[varies] * z, 1e-6)
        return _quantiles(shifts, special.ndtr(median_bias + z / stretch))

    @cached_property
    def _acceleration(self) -> Array:
        shifts = self._derived_shifts(self._find_deletion_shifts())
        influence = shifts.mean(axis=0) - shifts
        sizes = np.sqrt(np.einsum("np,np->p", influence, influence))
        influence /= np.where(sizes > 0, sizes, 1)
        return np.einsum("np,np,np->p", influence, influence, influence) / 6

    def summary(self, confidence_level: float = 0.95, method: str = "bca") -> pd.DataFrame:
        """The bootstrap's table.

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.
        method : str
            The interval, as in `confidence_interval`.

        Returns
        -------
        DataFrame
            A row for each component: estimate, bias, standard_error, low and high.
        """
        return self._frame(
            self.confidence_interval(confidence_level, method),
            estimate=self.estimate,
            bias=self.bias,
            standard_error=self.standard_error,
        )

    def _title(self) -> str:
        singular = f", {self.n_singular} singular ones drawn again" if self.n_singular else ""
        failed = f", {self.n_failed} not converged" if self.n_failed else ""
        return f"Bootstrap ({self.method}), {len(self._shifts)} resamples{singular}{failed}"


def _quantiles(values: Array, levels: Array) -> Array:
    """Each column's quantiles at its own two levels."""
    count, p = values.shape
    if np.isnan(values).any() or np.isnan(levels).any():
        return np.full((2, p), np.nan)
    if np.minimum(levels, 1 - levels).min() * (count - 1) < 2:
        warn(
            f"a limit rests on the two most extreme of {count} replicates, so it is unstable "
            "and likely too short; use more resamples"
        )
    own_levels = np.broadcast_to(levels, (2, p)).T
    return np.column_stack([np.quantile(*pair) for pair in zip(values.T, own_levels)])

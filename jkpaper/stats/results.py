"""What all results share: labels, display, Student intervals and confidence ellipses."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .inputs import Array, floats, is_pandas, listing, tail_probability

# A function of the parameters, applied to each row of an array: (b, p) to (b, k).
Transform = Callable[[Array], Array]


class Interval(NamedTuple):
    """Confidence limits, each in the form of the estimate. It unpacks as `low, high`."""

    low: Any
    high: Any


class Uncertainty(NamedTuple):
    """What a Student interval needs beside the estimate."""

    standard_error: Any
    df: Any


@dataclass(frozen=True)
class Labels:
    """Gives results the form of the input: pandas for pandas, a number for a scalar statistic."""

    names: pd.Index | None = None
    scalar: bool = False

    def vector(self, values: Array) -> Any:
        if self.scalar:
            return values[0]
        return values if self.names is None else pd.Series(values, self.names)

    def matched(self, given: Any, complaint: str) -> Any:
        """The parameters' entries of a Series or columns of a DataFrame, if they have names."""
        if self.names is None or isinstance(self.names, pd.RangeIndex):
            return given
        if len(absent := self.names.difference(given.axes[-1])):
            raise ValueError(complaint.format(listing(absent)))
        return given if given.axes[-1].equals(self.names) else given[self.names]

    def points(self, theta: Any, p: int) -> Array:
        """Points along the last axis. A dict, Series or DataFrame is matched by name."""
        theta = pd.Series(theta) if isinstance(theta, Mapping) else theta
        if is_pandas(theta) and not isinstance(theta.axes[-1], pd.RangeIndex):
            theta = self.matched(
                theta, f"give a value for each of the {p} parameters; {{}} has none"
            )
        values = np.atleast_1d(floats(theta, "the parameters"))
        if values.shape[-1] != p:
            raise ValueError(f"give a value for each of the {p} parameters; got {values.shape[-1]}")
        return values

    def listing(self, chosen: Array) -> str:
        """Name the parameters that a mask picks, for a message."""
        return listing(np.flatnonzero(chosen) if self.names is None else self.names[chosen])

    def square(self, values: Array) -> Any:
        return values[0, 0] if self.scalar else self.table(values, self.names)

    def table(self, values: Array, index: pd.Index | None = None) -> Any:
        if self.scalar:
            return values[:, 0] if index is None else pd.Series(values[:, 0], index)
        if self.names is None and index is None:
            return values
        return pd.DataFrame(values, index, self.names, copy=False)


@dataclass(frozen=True)
class Ellipse:
    """The region (theta - center)' cov^-1 (theta - center) <= bound."""

    center: Array
    cov: Array
    bound: float
    _labels: Labels = field(default_factory=Labels, repr=False)

    def contains(self, theta: Any) -> Any:
        """Whether points lie in the region.

        Parameters
        ----------
        theta : array_like, dict, Series or DataFrame
            A point, or points along the last axis. Values with names are matched by name.

        Returns
        -------
        bool or ndarray
            One for each point.
        """
        offset = self._labels.points(theta, len(self.center)) - self.center
        whitened = offset @ np.linalg.inv(self._root()).T
        return (whitened**2).sum(axis=-1) <= self.bound

    def boundary(self, points: int = 200) -> Array:
        """Points around a region for two parameters, to draw it.

        Parameters
        ----------
        points : int
            How many.

        Returns
        -------
        ndarray, shape (points, 2)
            The last point closes the curve.
        """
        if len(self.center) != 2:
            raise ValueError(f"boundary needs two parameters; this region has {len(self.center)}")
        angle = np.linspace(0, 2 * np.pi, points)
        circle = np.column_stack([np.cos(angle), np.sin(angle)])
        return self.center + np.sqrt(self.bound) * circle @ self._root().T

    def _root(self) -> Array:
        if np.isnan(self.cov).any():
            raise ValueError("some parameters have no variance, so there is no joint region")
        try:
            return np.linalg.cholesky(self.cov)
        except np.linalg.LinAlgError:
            raise ValueError("cov is singular, so the region is not an ellipse") from None


def student_interval(center: Any, error: Any, df: Any, confidence_level: float) -> Interval:
    """`df` may be infinite, for normal limits, or have a value for each parameter."""
    tail = tail_probability(confidence_level)
    half_width = -error * np.where(np.isinf(df), special.ndtri(tail), special.stdtrit(df, tail))
    return Interval(center - half_width, center + half_width)


def envelope(first: Interval, second: Interval) -> Interval:
    """The shortest interval that holds both, and so covers at least as often as either."""
    return Interval(np.minimum(first.low, second.low), np.maximum(first.high, second.high))


def rises(transform: Transform, points: Array, steps: Array) -> Array:
    """A function's slopes (b, k, m) at points (b, p), times each of the steps (p, m)."""

    def across(step: Array) -> Array:
        return transform(points + step) - transform(points - step)

    # Richardson's combination of two lengths is exact up to the fourth power.
    return np.stack([(8 * across(step) - across(2 * step)) / 12 for step in steps.T], axis=-1)


def joint_bound(p: int, df: float, confidence_level: float) -> float:
    """p F(p, df), or its chi-square limit when df is infinite."""
    alpha = 2 * tail_probability(confidence_level)
    return special.chdtri(p, alpha) if np.isinf(df) else p * special.fdtri(p, df, 1 - alpha)


def degrees_of_freedom(df: float | None, default: int) -> float:
    if df is not None and not df > 0:
        raise ValueError(f"df must be positive; got {df!r}")
    return default if df is None else df


@dataclass(frozen=True, eq=False, repr=False)
class Result(ABC):
    """Base of the result classes, which show as their summary."""

    _estimate: Array
    _labels: Labels

    @property
    @abstractmethod
    def _cov(self) -> Array:
        """`cov` as a plain matrix."""

    @property
    def cov(self) -> Any:
        """The estimated covariance matrix of the estimate."""
        return self._labels.square(self._cov.copy())

    @property
    def standard_error(self) -> Any:
        """The roots of the diagonal of `cov`."""
        return self._labels.vector(np.sqrt(np.diag(self._cov)))

    @abstractmethod
    def summary(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """A table with a row for each parameter."""

    @abstractmethod
    def _title(self) -> str:
        """The line that is shown above the summary."""

    def _frame(self, interval: Interval, **columns: Any) -> pd.DataFrame:
        """A summary: these columns, and then the interval's limits."""
        values = {name: np.atleast_1d(v) for name, v in (columns | interval._asdict()).items()}
        return pd.DataFrame(values, index=self._labels.names)

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.summary().to_string(float_format='{:.6g}'.format)}"

    def _repr_html_(self) -> str:
        table = self.summary().to_html(float_format="{:.6g}".format, border=0)
        return f"<p>{escape(self._title())}</p>\n{table}"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """Estimates with a covariance matrix, and `df` degrees of freedom for their intervals."""

    df: Any  # a whole number, unless each parameter has its own
    # A root of `cov`, (p, sources): how far one standard error of each independent source of
    # error moves the estimates.
    _loadings: Array
    # For a fit from a formula: turns a DataFrame into the design or the x that the model takes.
    encode: Callable[[pd.DataFrame], Any] | None = field(default=None, kw_only=True)

    @property
    def _cov(self) -> Array:
        return self._loadings @ self._loadings.T

    @property
    def params(self) -> Any:
        """The estimates."""
        return self._labels.vector(self._estimate.copy())

    def predict(self, new: Any, params: Any = None) -> Any:
        """The fitted mean response at new rows.

        Parameters
        ----------
        new : array_like or DataFrame
            Rows of the design, of x or, for a fit from a formula, of the data.
        params : array_like, dict or Series, optional
            Parameters in place of the estimates, as when `derive` passes a replicate.

        Returns
        -------
        ndarray or Series
            A value for each new row.
        """
        p = len(self._estimate)
        theta = self._estimate if params is None else self._labels.points(params, p)
        if theta.ndim != 1:
            raise ValueError(f"params must give one value for each of the {p} parameters")
        values = self._curve(new if self.encode is None else self.encode(new), theta)
        labelled = is_pandas(new) and len(new) == len(values)
        return pd.Series(values, new.index) if labelled else values

    def uncertainty(self, gradient: Array) -> Uncertainty:
        """The classical standard errors and degrees of freedom of linear combinations.

        Parameters
        ----------
        gradient : ndarray, shape (k, p)
            A row of multipliers of the p parameters for each combination.

        Returns
        -------
        Uncertainty
            Its `standard_error` is an array of length k.
        """
        return Uncertainty(np.hypot.reduce(gradient @ self._loadings, axis=1), self.df)

    @np.errstate(all="ignore")
    def linearised(self, transform: Transform) -> tuple[Array, Array]:
        """A function of the parameters at the estimate, with its derivatives there.

        Parameters
        ----------
        transform : callable
            From an array with rows of p parameters, to one with rows of k values.

        Returns
        -------
        values : ndarray, shape (k,)
        gradient : ndarray, shape (k, p)
        """
        estimate, steps = self._estimate[None], self._steps
        (along_steps,) = rises(transform, estimate, steps)
        return transform(estimate)[0], np.linalg.solve(steps.T, along_steps.T).T

    @property
    def _steps(self) -> Array:
        """Changes in the parameters, one to a column, over which to take derivatives.

        Each moves the fitted values by a small part of their error. Changing one coefficient at a
        time would not: with years and their squares, say, it throws the fit far off.
        """
        return 0.02 * np.linalg.qr(self._loadings.T).R.T

    def _curve(self, new: Any, theta: Array) -> Array:
        """The model at new rows. Unless a fit says otherwise, it is linear."""
        if isinstance(new, pd.DataFrame):
            new = self._labels.matched(new, "new has no column {}")
        design = floats(new, "new")
        if design.ndim < 2:  # a vector is one row, unless the design has one column
            design = design.reshape(-1, 1) if len(theta) == 1 else design.reshape(1, -1)
        if not np.isfinite(design).all():
            raise ValueError("new holds a missing or infinite value")
        if design.shape[1:] != theta.shape:
            raise ValueError(f"new must have {len(theta)} columns; got shape {design.shape}")
        return design @ theta

    def confidence_interval(
        self, confidence_level: float = 0.95, *, df: float | None = None
    ) -> Interval:
        """The classical Student interval for each parameter.

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.
        df : float, optional
            Degrees of freedom in place of the fit's own. `np.inf` gives the large-sample limit.

        Returns
        -------
        Interval
            Its `low` and `high` have the form of the estimate. It unpacks as `low, high`.
        """
        df = degrees_of_freedom(df, self.df)
        return student_interval(self.params, self.standard_error, df, confidence_level)

    def confidence_region(
        self, confidence_level: float = 0.95, *, df: float | None = None, cov: Any = None
    ) -> Ellipse:
        """The joint ellipse for all the parameters, with bound p F(p, df).

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.
        df : float, optional
            Degrees of freedom in place of the fit's own. `np.inf` gives the large-sample limit.
        cov : array_like, optional
            A covariance in place of the fit's own.

        Returns
        -------
        Ellipse
            It has `contains(theta)` and `boundary()`.
        """
        df = degrees_of_freedom(df, np.min(self.df))
        bound = joint_bound(len(self._estimate), df, confidence_level)
        cov = self._cov if cov is None else np.asarray(cov)
        return Ellipse(self._estimate.copy(), cov, bound, self._labels)

    @np.errstate(divide="ignore", invalid="ignore")  # an exact fit has errors of 0
    def summary(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """The classical table of coefficients.

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each parameter: estimate, standard_error, t, p_value, low and high.
        """
        error = np.asarray(self.standard_error)
        t = self._estimate / error
        p_value = 2 * special.stdtr(self.df, -np.abs(t))
        return self._frame(
            self.confidence_interval(confidence_level),
            estimate=self._estimate,
            standard_error=error,
            t=t,
            p_value=p_value,
        )

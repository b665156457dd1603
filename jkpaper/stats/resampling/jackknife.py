"""The jackknife of any statistic, and the result that every jackknife returns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..inputs import Array, Rows, choice, floats, is_pandas, whole_number
from ..results import (
    Ellipse,
    Interval,
    Labels,
    Transform,
    Uncertainty,
    degrees_of_freedom,
    joint_bound,
    rises,
    student_interval,
)
from .deletions import Deletions
from .replicates import Resampled, in_order_of


@dataclass(frozen=True, eq=False, repr=False)
class JackknifeResult(Resampled):
    """Replicates with rows left out, and what follows from them.

    With n rows (or groups) deleted one at a time, a pseudovalue is
    n estimate - (n - 1) replicate. `corrected` is their mean, and `cov` their sum of squares
    about it over n (n - ddof). With d deleted at a time, (n - d) / d stands for n - 1.
    """

    _noun = "jackknife"
    _deletions: Deletions
    ddof: int = 1
    # For a least-squares fit: how the estimate changes over each of the fit's steps, and a function
    # from such changes to adjusted standard errors and degrees of freedom.
    _steps: Array | None = None
    _adjust: Callable[[Array], Uncertainty] | None = None

    def __post_init__(self) -> None:
        whole_number(self.ddof, "ddof", 0, len(self._deletions.units) - 1)

    @property
    def _inflation(self) -> float:
        n, d = len(self._deletions.units), self._deletions.d
        return n if self.method in ("linear", "weighted") else (n - d) / d

    @property
    def _cov(self) -> Array:
        n, d = len(self._deletions.units), self._deletions.d
        scale = self._inflation**2 * d / (n - d) * (n - 1) / (n - self.ddof)
        return self._scatter * scale / len(self._shifts)

    @property
    def df(self) -> int:
        """The default degrees of freedom: one less than the number of rows or groups."""
        return min(len(self._deletions.units), len(self._shifts)) - 1

    @property
    def deleted(self) -> Array:
        """The labels of the rows or groups that each replicate leaves out, d to a row."""
        return self._deletions.units.to_numpy()[self._deletions.subsets]

    @property
    def replicates(self) -> Any:
        """The estimate after each deletion, one to a row."""
        return self._labels.table(self._estimate + self._shifts, self._deletions.index)

    @property
    def pseudovalues(self) -> Any:
        """What each deleted row or group contributes, on the scale of one observation."""
        values = self._estimate - self._inflation * self._shifts
        return self._labels.table(values, self._deletions.index)

    @property
    def bias(self) -> Any:
        """The estimated bias of `estimate`."""
        return self._labels.vector(self._inflation * self._mean_shift)

    @property
    def corrected(self) -> Any:
        """The mean pseudovalue: `estimate` less its bias."""
        return self.estimate - self.bias

    @cached_property
    def adjusted(self) -> Uncertainty:
        """The `standard_error` and `df` behind `confidence_interval(method="adjusted")`."""
        error, df = self.adjusted_uncertainty(np.eye(len(self._estimate)))
        return Uncertainty(self._labels.vector(error), self._labels.vector(df))

    def adjusted_uncertainty(self, gradient: Array) -> Uncertainty:
        """`adjusted` for linear combinations of the estimate.

        Parameters
        ----------
        gradient : ndarray, shape (k, p)
            A row of multipliers of the estimate's p components for each combination.

        Returns
        -------
        Uncertainty
            Two arrays of length k, with NaN where a deletion loses what the combination needs.
        """
        if self._adjust is None or self._steps is None:
            raise ValueError(
                "the adjusted interval needs the design of a least-squares fit, and one row or "
                "group deleted at a time"
            )
        return self._adjust(gradient @ self._steps)

    @np.errstate(all="ignore")
    def _transformed(self, transform: Transform, labels: Labels) -> Self:
        derived = super()._transformed(transform, labels)
        if self._steps is None:
            return derived
        return replace(derived, _steps=rises(transform, self._estimate[None], self._steps)[0])

    def _center(self, center: str) -> Any:
        centers = {
            "corrected": self.corrected,
            "estimate": self.estimate,
            "replicates": self._labels.vector(self._estimate + self._mean_shift),
        }
        choice(center, "center", centers)
        return centers[center]

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        method: str = "tukey",
        *,
        center: str = "corrected",
        df: float | None = None,
    ) -> Interval:
        """A Student interval: Tukey's, as in the papers, or Hansen's adjusted one.

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.
        method : {"tukey", "adjusted"}
            "tukey" treats the pseudovalues as a sample. "adjusted" is centred on the estimate, and
            takes a scale and degrees of freedom from the design, so it holds its level far better
            where a few rows or groups determine the estimate. It needs a least-squares fit, with
            one row or group deleted at a time.
        center : {"corrected", "estimate", "replicates"}
            For Tukey's interval. The estimate less its bias, the estimate itself, or the mean of
            the replicates.
        df : float, optional
            For Tukey's interval; by default one less than the number of rows or groups. `np.inf`
            gives normal limits.

        Returns
        -------
        Interval
            Its `low` and `high` have the form of the estimate. It unpacks as `low, high`.

        Notes
        -----
        The adjusted interval of a nonlinear fit always comes from the linear jackknife, with the
        Jacobian as the design, and that of a derived quantity from its gradient. Those two uses are
        extensions of Hansen's. It does not cure skewness, and with two treated rows or groups it is
        very long.

        References
        ----------
        .. [1] Tukey (1958). Bias and confidence in not quite large samples. The Annals of
           Mathematical Statistics 29, 614.
        .. [2] Hansen (2026). Jackknife standard errors for clustered regression. The Review of
           Economic Studies.
        .. [3] Bell and McCaffrey (2002). Bias reduction in standard errors for linear regression
           with multi-stage samples. Survey Methodology 28, 169-181.
        .. [4] Imbens and Kolesár (2016). Robust standard errors in small samples: some practical
           advice. The Review of Economics and Statistics 98, 701-712.

        Examples
        --------
        >>> import jkpaper as jk
        >>> fit = jk.lm("sbp ~ age", jk.load_dataset("sbp_age"))
        >>> interval = fit.jackknife().confidence_interval(method="adjusted")
        >>> print(f"{interval.low.age:.2f} to {interval.high.age:.2f}")
        0.68 to 1.25
        """
        choice(method, "method", ("tukey", "adjusted"))
        if method == "adjusted":
            if df is not None or center not in ("corrected", "estimate"):
                raise ValueError(
                    "the adjusted interval has its own df, and is centred on the estimate"
                )
            return student_interval(self.estimate, *self.adjusted, confidence_level)
        df = degrees_of_freedom(df, self.df)
        return student_interval(self._center(center), self.standard_error, df, confidence_level)

    def confidence_region(
        self, confidence_level: float = 0.95, *, center: str = "corrected", df: float | None = None
    ) -> Ellipse:
        """The joint ellipse for all p components, with bound p F(p, df).

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.
        center : {"corrected", "estimate", "replicates"}
            The estimate less its bias, the estimate itself, or the mean of the replicates.
        df : float, optional
            By default, the number of rows or groups less p.

        Returns
        -------
        Ellipse
            It has `contains(theta)` and `boundary()`.
        """
        p = len(self._estimate)
        if self.df < p:
            raise ValueError(f"a region for {p} parameters needs at least {p + 1} deletions")
        bound = joint_bound(p, degrees_of_freedom(df, self.df + 1 - p), confidence_level)
        return Ellipse(np.atleast_1d(self._center(center)), self._cov, bound, self._labels)

    def summary(self, confidence_level: float = 0.95) -> pd.DataFrame:
        """The jackknife's table, with Tukey's interval.

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.

        Returns
        -------
        DataFrame
            A row for each component: estimate, bias, corrected, standard_error, low and high.
        """
        return self._frame(
            self.confidence_interval(confidence_level),
            estimate=self.estimate,
            bias=self.bias,
            corrected=self.corrected,
            standard_error=self.standard_error,
        )

    def _title(self) -> str:
        failed = f", {self.n_failed} not converged" if self.n_failed else ""
        return f"Jackknife ({self.method}), {len(self._shifts)} deletions{failed}"


def jackknife(
    statistic: Callable[[Any], Any],
    data: Any,
    *,
    groups: Any = None,
    d: int = 1,
    n_subsets: int = 2000,
    rng: Any = None,
    ddof: int = 1,
) -> JackknifeResult:
    """Jackknife any statistic of the rows of an array, Series or DataFrame.

    Parameters
    ----------
    statistic : callable
        From some rows of `data` to a number, a vector or a Series.
    data : array_like, Series or DataFrame
        A row for each observation.
    groups : array_like, optional
        A label for each row. Whole groups are then deleted, and n counts groups.
    d : int
        How many rows or groups each replicate leaves out.
    n_subsets : int
        With d above 1, every subset is deleted if there are at most this many. Otherwise at least
        this many are cut from shuffles, which deletes every row about equally often.
    rng : int or Generator, optional
        For those shuffles.
    ddof : int
        The variance's divisor is n (n - ddof).

    Returns
    -------
    JackknifeResult
        The replicates, with their pseudovalues, bias, standard errors and intervals.

    References
    ----------
    .. [1] Quenouille (1956). Notes on bias in estimation. Biometrika 43, 353-360.
    .. [2] Tukey (1958). Bias and confidence in not quite large samples. The Annals of Mathematical
       Statistics 29, 614.

    Examples
    --------
    >>> jack = jackknife(np.var, [2.0, 4.0, 6.0, 8.0])
    >>> print(f"{jack.estimate:.3f} becomes the unbiased {jack.corrected:.3f}")
    5.000 becomes the unbiased 6.667
    """
    rows = Rows.of(data=data, groups=groups)
    data = data if is_pandas(data) or np.ma.isMaskedArray(data) else np.asarray(data)
    n = len(data)
    deletions = Deletions.plan(rows, groups, d, n_subsets, rng)
    cells = pd.DataFrame(data if is_pandas(data) else data.reshape(n, -1))
    bad = cells.isna() | cells.isin([np.inf, -np.inf])
    rows.refuse(bad.any(axis=1).to_numpy(), "data is missing or infinite")

    full = statistic(data.copy())
    estimate = floats(full, "the statistic").flatten()
    if not np.isfinite(estimate).all():
        raise ValueError("the statistic is not finite on the full data")
    shifts = np.empty((len(deletions), len(estimate)))
    for positions, batch in deletions.batches(1):
        for position, deleted in zip(positions, batch):
            without = f"without {deletions.describe(np.array([position]))}"
            try:
                value = statistic(data.take(np.delete(np.arange(n), deleted), axis=0))
                shifts[position] = in_order_of(full, value, "it") - estimate
            except ValueError as error:
                raise ValueError(f"the statistic fails {without}: {error}") from error
            if not np.isfinite(shifts[position]).all():
                raise ValueError(f"the statistic is not finite {without}")
    labels = Labels(full.index if isinstance(full, pd.Series) else None, np.ndim(full) == 0)
    return JackknifeResult(
        estimate, labels, "exact", shifts, np.zeros(len(shifts), np.int8), deletions, ddof
    )

"""What linear and nonlinear least-squares fits share: inference, jackknife and bootstrap."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..inputs import Array, Rows, choice, generator, whole_number
from ..nonlinear.refits import NonlinearRefits
from ..resampling.bootstrap import BootstrapResult
from ..resampling.deletions import Deletions
from ..resampling.draws import Resampling
from ..resampling.jackknife import JackknifeResult
from ..results import Ellipse, Labels, Result, degrees_of_freedom, joint_bound, student_interval
from .projection import Projection
from .refits import LinearRefits

BOOTSTRAPS = ("residual", "pairs", "wild")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """Estimates with a covariance matrix, and `df` degrees of freedom for their intervals."""

    _params: Array
    _labels: Labels
    df: int

    @property
    def params(self) -> Any:
        return self._labels.vector(self._params.copy())

    def confidence_interval(
        self, confidence_level: float = 0.95, *, df: float | None = None
    ) -> tuple:
        """The classical Student interval, as (low, high)."""
        df = degrees_of_freedom(df, self.df)
        return student_interval(self.params, self.standard_error, df, confidence_level)

    def confidence_region(
        self, confidence_level: float = 0.95, *, df: float | None = None, cov: Any = None
    ) -> Ellipse:
        """The joint ellipse with bound p F(p, df), from `cov` if one is given."""
        bound = joint_bound(len(self._params), degrees_of_freedom(df, self.df), confidence_level)
        return Ellipse(self._params.copy(), self._cov if cov is None else np.asarray(cov), bound)

    def summary(self, confidence_level: float = 0.95) -> pd.DataFrame:
        low, high = self.confidence_interval(confidence_level)
        error = np.asarray(self.standard_error)
        with np.errstate(divide="ignore", invalid="ignore"):
            t = self._params / error
        p_value = 2 * special.stdtr(self.df, -np.abs(t))
        return self._frame(
            estimate=self._params, standard_error=error, t=t, p_value=p_value, low=low, high=high
        )


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquaresFit(Fit):
    """A least-squares fit. Rows of weight zero are no part of it, and `df` is n - p."""

    _projection: Projection  # of the Jacobian, when the model is nonlinear
    _rows: Rows
    _response: Array
    _weights: Array | None
    _nonlinear: NonlinearRefits | None

    @property
    def n(self) -> int:
        return len(self._response)

    @property
    def sse(self) -> float:
        """The weighted residual sum of squares."""
        residuals = self._weighted_residuals
        return float(residuals @ residuals)

    @property
    def mse(self) -> float:
        """sse / (n - p), the estimate of the error variance at weight 1."""
        return self.sse / self.df

    @property
    def _cov(self) -> Array:
        return self.mse * self._projection.to_params @ self._projection.to_params.T

    @property
    def _weighted_residuals(self) -> Array:
        return self._projection.residuals

    @property
    def residuals(self) -> Any:
        """The response less the fitted values, unweighted."""
        scale = 1 if self._weights is None else np.sqrt(self._weights)
        return self._by_row(self._weighted_residuals / scale)

    @property
    def fitted(self) -> Any:
        return self._response - self.residuals

    @property
    def leverage(self) -> Any:
        return self._by_row(1 - self._projection.slack)

    @property
    def cooks_distance(self) -> Any:
        """How far deleting each row moves the (linearised) fit; infinite at leverage 1."""
        slack, scale = self._projection.slack, len(self._params) * self.mse or 1
        pull = self._projection.rescaled_residuals() ** 2 * (1 - slack) / scale
        return self._by_row(np.divide(pull, slack, out=np.full(self.n, np.inf), where=slack > 0))

    @property
    def dropped(self) -> pd.Index:
        """The rows left out: those of weight zero and, with a formula, incomplete ones."""
        unused = np.ones(len(self._rows.index), dtype=bool)
        unused[self._rows.used] = False
        return self._rows.index[unused]

    def _by_row(self, values: Array) -> Any:
        return pd.Series(values, self._rows.labels) if self._rows.labelled else values

    def jackknife(
        self,
        method: str = "exact",
        groups: Any = None,
        *,
        d: int = 1,
        n_subsets: int = 2000,
        rng: Any = None,
        ddof: int = 1,
    ) -> JackknifeResult:
        """Jackknife the parameters. The keywords are those of `jkpaper.jackknife`.

        - "exact": the least-squares estimate after each deletion.
        - "linear": Fox, Hinkley and Larntz's LP, one Gauss-Newton step in place of each refit,
          and n in place of n - 1 in the pseudovalues.
        - "weighted": their LQ, which is LP without the factor 1 / (1 - leverage).
        """
        choice(method, "method", ("exact", "linear", "weighted"))
        if method != "exact" and d != 1:
            raise ValueError(f"d = {d} needs method='exact'")
        deletions = Deletions.plan(self._rows, self._rows.groups_or(groups), d, n_subsets, rng)
        shifts = LinearRefits(self._projection).deleted(deletions, leverage=method != "weighted")
        status = np.zeros(len(shifts), np.int8)
        nonlinear = self._nonlinear if method == "exact" else None
        if nonlinear:
            shifts, status = nonlinear.deleted(deletions)
        result = JackknifeResult(
            method, self._params, shifts, status, self._labels, deletions, ddof
        )
        if nonlinear:
            result._warn_of_failures(f" (without {deletions.describe(np.flatnonzero(status))})")
        return result

    def bootstrap(
        self,
        method: str = "residual",
        n_resamples: int = 9999,
        rng: Any = None,
        *,
        groups: Any = None,
        residuals: str = "rescaled",
    ) -> BootstrapResult:
        """Bootstrap the parameters. `rng` is a seed or a Generator.

        - "residual": the fitted values plus residuals drawn with replacement.
        - "pairs": rows, or whole `groups`, drawn with replacement. A singular resample is
          counted in `n_singular` and drawn again.
        - "wild": each row's own residual with a random sign, one sign to a group.

        `residuals="rescaled"` divides them by sqrt(1 - leverage) and, for the residual bootstrap,
        centres them. `"raw"` leaves them as they are, which understates the errors.
        """
        choice(method, "method", BOOTSTRAPS)
        choice(residuals, "residuals", ("rescaled", "raw"))
        n_resamples = whole_number(n_resamples, "n_resamples", 2)
        groups = self._rows.groups_or(groups)
        if groups is not None and method == "residual":
            raise ValueError("groups need method='pairs' or 'wild'; residuals ignore grouping")
        codes = None if groups is None else self._rows.grouped(groups)[0]
        seed = generator(rng).integers(2**63, size=2)
        linear, rescale = LinearRefits(self._projection), residuals == "rescaled"
        plan = Resampling(linear, self._nonlinear, method, n_resamples, seed, codes, rescale)
        shifts, status, n_singular = plan.run()
        lazy = partial(self._deletion_shifts, groups), plan.standard_errors
        result = BootstrapResult(
            method, self._params, shifts, status, self._labels, n_singular, *lazy
        )
        if self._nonlinear:
            result._warn_of_failures()
        return result

    def _deletion_shifts(self, groups: Any) -> Array:
        """For BCa: the linear jackknife or, where none exists, the first-order influence."""
        deletions = Deletions.plan(self._rows, groups)
        refits = LinearRefits(self._projection)
        try:
            return refits.deleted(deletions)
        except ValueError:
            return refits.influence(deletions)

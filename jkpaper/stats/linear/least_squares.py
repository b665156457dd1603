"""What linear and nonlinear least-squares fits share: inference, jackknife and bootstrap."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..inputs import Array, Rows, choice, generator, warn, whole_number
from ..resampling.bootstrap import BootstrapResult
from ..resampling.deletions import Deletions
from ..resampling.draws import Draws
from ..resampling.jackknife import JackknifeResult
from ..resampling.protocol import Refittable
from ..resampling.replicates import Resampled
from ..results import Fit
from .projection import Projection
from .refits import LinearRefits

BOOTSTRAPS = ("residual", "pairs", "wild")


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquaresFit(Fit):
    """A least-squares fit. Rows of weight zero are no part of it, and `df` is n - p."""

    _projection: Projection  # of the Jacobian, when the model is nonlinear
    _rows: Rows
    _response: Array
    _weights: Array | None

    def _refits(self) -> Refittable:
        """How this model is fitted again to altered data."""
        raise NotImplementedError

    def _with_response(self, y: Array) -> "LeastSquaresFit":
        """The same model, rows and weights fitted to another response, without labels."""
        raise NotImplementedError

    def _review(self, result: Resampled, failed: str = "") -> None:
        """Warn of refits that went wrong. Those in closed form cannot."""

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
        if method == "exact":
            refits = self._refits().deleted(deletions)
        else:
            refits = LinearRefits(self._projection).deleted(deletions, leverage=method == "linear")
        result = JackknifeResult(method, self._params, *refits, self._labels, deletions, ddof)
        if method == "exact":
            self._review(result, f" (without {deletions.describe(np.flatnonzero(refits.status))})")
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
        pool = None if method == "pairs" else self._pool(method, residuals == "rescaled")
        draws = Draws(self._refits(), method, n_resamples, seed, codes, pool)
        refits, n_singular = draws.run()
        lazy = partial(self._deletion_shifts, groups), draws.standard_errors
        result = BootstrapResult(method, self._params, *refits, self._labels, n_singular, *lazy)
        self._review(result)
        return result

    def _pool(self, method: str, rescale: bool) -> Array:
        """The residuals from which the residual or the wild bootstrap makes new errors."""
        fit = self._projection
        pool = fit.rescaled_residuals() if rescale else fit.residuals
        if method == "wild" and not fit.slack.all():
            warn("a row of leverage 1 has no residual, so the wild bootstrap omits its variance")
        if method == "residual" and rescale:
            pool = pool[fit.slack > 0]
            pool = pool - pool.mean()
        return pool

    def _deletion_shifts(self, groups: Any) -> Array:
        """For BCa: the linear jackknife or, where none exists, the first-order influence."""
        deletions = Deletions.plan(self._rows, groups)
        refits = LinearRefits(self._projection)
        try:
            return refits.deleted(deletions).shifts
        except ValueError:
            return refits.influence(deletions)

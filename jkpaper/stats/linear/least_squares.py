"""What linear and nonlinear least-squares fits share: inference, jackknife and bootstrap."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from ..inputs import Array, Rows, choice, generator, warn, whole_number
from ..resampling.bootstrap import BootstrapResult
from ..resampling.deletions import Deletions
from ..resampling.draws import Draws
from ..resampling.jackknife import JackknifeResult
from ..resampling.protocol import Refittable, Status
from ..results import Fit
from .adjusted import adjust
from .refits import RefittableProjection

BOOTSTRAPS = ("residual", "pairs", "wild")
# Replicates whose spread is below this share of the classical standard error are all one value.
NO_VARIATION = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class LeastSquaresFit(Fit):
    """A least-squares fit. Rows of weight zero are no part of it, and `df` is n - p."""

    _projection: RefittableProjection  # of the Jacobian, when the model is nonlinear
    _refits: Refittable  # fits the model to altered data; a linear one is its own projection
    _rows: Rows
    _response: Array
    _root_weights: Array | float
    # In standard errors. A long step outweighs rounding, and a linear model cannot bend within it.
    _step: ClassVar[float] = 0.02
    # Refits that iterate may fail or run away, and are checked. Those in closed form cannot.
    _iterates: ClassVar[bool] = False

    def with_errors(self, errors: Array) -> Self:
        """The same model fitted to a simulated response: the fitted values plus `errors`.

        Parameters
        ----------
        errors : ndarray, shape (n,)
            Errors at weight 1. Each is divided by the root of its row's weight.

        Returns
        -------
        LinearFit or NonlinearFit
            A fit with this one's design and groups, whose parameters have no labels.
        """
        raise NotImplementedError

    @property
    def n(self) -> int:
        """The number of rows in the fit."""
        return len(self._response)

    @property
    def sse(self) -> float:
        """The weighted residual sum of squares."""
        residuals = self._projection.residuals
        return float(residuals @ residuals)

    @property
    def mse(self) -> float:
        """sse / (n - p), the estimate of the error variance at weight 1."""
        return self.sse / self.df

    @property
    def _step_length(self) -> float:
        """In a fit that is exact, or nearly, it must still outweigh the response's rounding."""
        least = 1e-14 * np.linalg.norm(self._response * self._root_weights)
        return max(self._step * np.sqrt(self.mse), float(least)) or 1

    @property
    def _steps(self) -> Array:
        return self._step_length * self._projection.to_params

    @property
    def weighted_residuals(self) -> Array:
        """The residuals times the roots of the weights, as an array."""
        return self._projection.residuals.copy()

    @property
    def residuals(self) -> Any:
        """The response less the fitted values, unweighted."""
        return self._by_row(self._projection.residuals / self._root_weights)

    @property
    def fitted(self) -> Any:
        """The fitted response at each row."""
        return self._response - self.residuals

    @property
    def leverage(self) -> Any:
        """The diagonal of the hat matrix: how strongly each row draws the fit towards itself."""
        return self._by_row(1 - self._projection.slack)

    @property
    def cooks_distance(self) -> Any:
        """How far deleting each row moves the (linearised) fit; infinite at leverage 1."""
        slack, scale = self._projection.slack, len(self._estimate) * self.mse or 1
        pull = self._projection.rescaled_residuals() ** 2 * (1 - slack) / scale
        return self._by_row(np.divide(pull, slack, out=np.full(self.n, np.inf), where=slack > 0))

    @property
    def dropped(self) -> pd.Index:
        """The rows left out: those of weight zero and, with a formula, incomplete ones."""
        return self._rows.index.delete(np.arange(len(self._rows.index))[self._rows.used])

    @property
    def group_codes(self) -> Array | None:
        """Each row's group, numbered from 0, if the fit was made with `groups`."""
        return None if self._rows.groups is None else self._rows.grouped(self._rows.groups)[0]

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
        undetermined: str = "raise",
    ) -> JackknifeResult:
        """Jackknife the parameters.

        Parameters
        ----------
        method : {"exact", "linear", "weighted"}
            - "exact" (P): the least-squares estimate after each deletion; in closed form if the
              model is linear.
            - "linear" (LP): one Gauss-Newton step in place of each refit, and n in place of n - 1
              in the pseudovalues.
            - "weighted" (LQ): LP without the factor 1 / (1 - leverage). A `ddof` of 0 then gives
              the covariance HC0, and one of p gives HC1.
        groups : array_like, optional
            A label for each row. Whole groups are then deleted, and n counts groups. By default,
            the fit's own groups.
        d : int
            How many rows or groups each replicate leaves out.
        n_subsets : int
            With d above 1, every subset is deleted if there are at most this many. Otherwise at
            least this many are cut from shuffles, which deletes every row about equally often.
        rng : int or Generator, optional
            For those shuffles.
        ddof : int
            The variance's divisor is n (n - ddof).
        undetermined : {"raise", "nan"}
            What to do if some deletion loses a parameter, as that of a category's only row does.
            "nan" gives NaN for those, and jackknifes the rest.

        Returns
        -------
        JackknifeResult
            The replicates, with their pseudovalues, bias, standard errors and intervals.

        References
        ----------
        .. [1] Hinkley (1977). Jackknifing in unbalanced situations. Technometrics 19, 285-292.
        .. [2] Fox, Hinkley and Larntz (1978). Jackknifing in non-linear regression. University of
           Minnesota Technical Report 322.

        Examples
        --------
        >>> import jkpaper as jk
        >>> fit = jk.lm("sbp ~ age", jk.load_dataset("sbp_age"))
        >>> print(fit.jackknife().standard_error.round(4).to_dict())
        {'Intercept': 3.681, 'age': 0.1345}
        """
        choice(undetermined, "undetermined", ("raise", "nan"))
        choice(method, "method", ("exact", "linear", "weighted"))
        if method != "exact" and d != 1:
            raise ValueError(f"d = {d} needs method='exact'")
        deletions = Deletions.plan(self._rows, groups, d, n_subsets, rng)
        if method == "exact":
            refits = self._refits.deleted(deletions)
        else:
            refits = self._projection.deleted(deletions, leverage=method == "linear")
        if undetermined == "raise" and (refits.status == Status.UNDETERMINED).any():
            raise ValueError(
                f"{deletions.describe(refits.status == Status.UNDETERMINED)} cannot be deleted: "
                "the other rows do not determine every parameter (leverage 1, or too few are "
                "left); undetermined='nan' jackknifes those that they do"
            )
        adjusted = partial(adjust, self._projection, deletions, self._step_length)
        design = (self._steps, adjusted) if d == 1 else (None, None)
        result = JackknifeResult(
            self._estimate, self._labels, method, *refits, deletions, ddof, *design
        )
        if method == "exact" and self._iterates:
            result._warn_of_failures(f" (without {deletions.describe(result._failed)})")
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
        """Bootstrap the parameters.

        Parameters
        ----------
        method : {"residual", "pairs", "wild"}
            - "residual": the fitted values plus residuals drawn with replacement. It assumes equal
              variances.
            - "pairs": rows, or whole groups, drawn with replacement. A singular resample is counted
              in `n_singular` and drawn again. If that would leave the resamples too little
              variation, `SingularResamplesError` is raised.
            - "wild": each row's own residual with a random sign, one sign to a group.
        n_resamples : int
            How many refits to make.
        rng : int or Generator, optional
            A seed, or the source of the random numbers.
        groups : array_like, optional
            A label for each row. By default, the fit's own groups.
        residuals : {"rescaled", "raw"}
            "rescaled" divides them by sqrt(1 - leverage) and, for the residual bootstrap, centres
            them. "raw" leaves them as they are, which understates the errors.

        Returns
        -------
        BootstrapResult
            The replicates, with their bias, standard errors and intervals.

        References
        ----------
        .. [1] Efron (1979). Bootstrap methods: another look at the jackknife. The Annals of
           Statistics 7, 1-26.
        .. [2] Freedman (1981). Bootstrapping regression models. The Annals of Statistics 9,
           1218-1228.
        .. [3] Wu (1986). Jackknife, bootstrap and other resampling methods in regression analysis.
           The Annals of Statistics 14, 1261-1295.

        Examples
        --------
        >>> import jkpaper as jk
        >>> fit = jk.lm("sbp ~ age", jk.load_dataset("sbp_age"))
        >>> interval = fit.bootstrap("pairs", rng=0).confidence_interval(method="studentized")
        >>> print(f"{interval.low.age:.2f} to {interval.high.age:.2f}")
        0.65 to 1.24
        """
        choice(method, "method", BOOTSTRAPS)
        choice(residuals, "residuals", ("rescaled", "raw"))
        n_resamples = whole_number(n_resamples, "n_resamples", 2)
        units = Deletions.plan(self._rows, groups)
        if not units.single_rows and method == "residual":
            raise ValueError("groups need method='pairs' or 'wild'; residuals ignore grouping")
        seed = generator(rng).integers(2**63, size=2)
        pool = None if method == "pairs" else self._pool(method, residuals == "rescaled")
        draws = Draws(self._refits, self._projection.shape, method, n_resamples, seed, units, pool)
        refits, n_singular, standard_errors = draws.run()
        if n_singular or method == "wild":
            self._flag_lost_variation(refits.shifts, units)
        lazy = partial(self._projection.influence, units), standard_errors
        result = BootstrapResult(self._estimate, self._labels, method, *refits, n_singular, *lazy)
        if self._iterates:
            result._warn_of_failures()
        return result

    def _pool(self, method: str, rescale: bool) -> Array:
        """The residuals from which the residual or the wild bootstrap makes new errors."""
        fit = self._projection
        pool = fit.rescaled_residuals() if rescale else fit.residuals
        if method == "residual" and rescale:
            pool = pool[fit.slack > 0]
            pool = pool - pool.mean()
        return pool

    def _flag_lost_variation(self, shifts: Array, units: Deletions) -> None:
        """A parameter that one row or group alone determines cannot vary by that unit's error.

        Its replicates become NaN if the unit is a group, or if they do not vary at all.
        """
        if units.single_rows and self._projection.slack.all():
            return
        lost = np.isnan(self._projection.deleted(units).shifts).any(axis=0)
        constant = shifts.std(axis=0) < NO_VARIATION * np.sqrt(np.diag(self._cov))
        unknown = constant | (lost & (not units.single_rows))
        shifts[:, unknown] = np.nan
        if unknown.any():
            warn(
                f"the bootstrap gives no standard error for {self._labels.listing(unknown)}: each "
                f"rests on a single {units.noun}, whose own error resampling cannot show"
            )
        if (lost & ~unknown).any():
            warn(
                f"the bootstrap's standard error of {self._labels.listing(lost & ~unknown)} is too "
                "small: a row of leverage 1 has no residual, so its own variance is left out"
            )

"""Nonlinear least squares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..inputs import Array, Rows, choice, floats, require_spare_rows, warn, whole_number
from ..linalg import EPS
from ..linear.least_squares import LeastSquaresFit
from ..linear.projection import RANK_TOLERANCE, CollinearError, Projection
from ..linear.refits import LinearRefits
from ..resampling.protocol import Status
from ..resampling.replicates import Resampled
from ..results import Labels, joint_bound
from .model import Model
from .refits import NonlinearRefits
from .solver import least_squares_batch

# Differences are good to about 1e-11, so a smaller sign of independence would be their noise.
NUMERICAL_RANK_TOLERANCE = 5e-10


@dataclass(frozen=True, eq=False)
class LikelihoodRegion:
    """The parameters whose sum of squares is at most `bound`."""

    _refits: NonlinearRefits
    bound: float

    def sse(self, theta: Any) -> Any:
        """The sum of squares at a point, or at each point along the last axis."""
        points = floats(theta, "theta")
        if points.shape[-1:] != self._refits.params.shape:
            raise ValueError(f"theta must have {len(self._refits.params)} values per point")
        fitted = self._refits.model.many(points.reshape(-1, points.shape[-1]).T)
        sse = (self._refits.y - fitted) ** 2 @ self._refits.weights
        return sse.reshape(points.shape[:-1])[()]

    def contains(self, theta: Any) -> Any:
        return self.sse(theta) <= self.bound


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearFit(LeastSquaresFit):
    """The result of `nls`. `cov` is the inverse expected information, with variance `mse`."""

    _nonlinear: NonlinearRefits
    converged: bool

    def _refits(self) -> NonlinearRefits:
        return self._nonlinear

    def _with_response(self, y: Array) -> "NonlinearFit":
        model = self._nonlinear.model
        return nls(model.f, model.x, y, self._params, model.jac, weights=self._weights)

    def _curve(self, new: Any, theta: Array) -> Array:
        x = new if isinstance(new, pd.DataFrame) else np.atleast_1d(floats(new, "new"))
        return Model(self._nonlinear.model.f, None, x)(theta)

    def _review(self, result: Resampled, failed: str = "") -> None:
        result._warn_of_failures(failed)

    @property
    def jacobian(self) -> Any:
        """The model's derivatives at the estimate, one row per observation."""
        index = self._rows.labels if self._rows.labelled else None
        return self._labels.table(self._nonlinear.model.jacobian(self._params), index)

    def covariance(self, information: str = "expected", *, ddof: int | None = None) -> Any:
        """The inverse "expected" or "observed" information, with variance sse / (n - ddof).

        `ddof` is the number of parameters by default; 0 gives the maximum-likelihood variance.
        """
        choice(information, "information", ("expected", "observed"))
        p = len(self._params)
        divisor = self.n - (p if ddof is None else whole_number(ddof, "ddof", 0))
        if divisor <= 0:
            raise ValueError(f"ddof must be less than the {self.n} rows")
        basis, curvature = self._projection.to_params, np.eye(p)
        if information == "observed" and self.sse:
            # Differences along the basis, in thousandths of a standard error, suit any scale.
            refits, step = self._nonlinear, 1e-3 * np.sqrt(self.mse)
            pull = refits.weights * np.asarray(self.residuals)
            for j, direction in enumerate(step * basis.T):
                up, down = (refits.model.jacobian(self._params + s * direction) for s in (1, -1))
                curvature[j] -= pull @ (up - down) @ basis / (2 * step)
        inverse = np.linalg.inv((curvature + curvature.T) / 2)
        return self._labels.square(self.sse / divisor * basis @ inverse @ basis.T)

    def likelihood_region(self, confidence_level: float = 0.95) -> LikelihoodRegion:
        """The parameters with (sse(theta) - sse) / mse at most p F(p, n - p)."""
        excess = self.mse * joint_bound(len(self._params), self.df, confidence_level)
        return LikelihoodRegion(self._nonlinear, self.sse + excess)

    def _title(self) -> str:
        ending = "" if self.converged else ", NOT CONVERGED"
        return f"Nonlinear least squares, {self.n} rows{ending}"


def nls(
    f: Callable[[Any, Any], Any],
    x: Any,
    y: Any,
    start: Any,
    jac: Callable[[Any, Any], Any] | None = None,
    *,
    weights: Any = None,
) -> NonlinearFit:
    """Fit y = f(x, theta) by least squares, from `start`.

    theta reaches f as an array; a dict or Series as `start` names the parameters.
    `jac(x, theta)` returns n by p derivatives, which are otherwise found numerically.
    Weights are precisions. A fit that did not converge warns and has `converged` False.

    >>> fit = nls(lambda x, t: t[0] * np.exp(-t[1] * x), [0, 1, 2, 3], [8.1, 3.9, 2.1, 0.9], [5, 1])
    >>> fit.params.round(3)
    array([8.083, 0.707])
    """
    return fit_curve(Rows.of(x=x, y=y, weights=weights), f, x, y, start, jac, weights)


def fit_curve(
    rows: Rows, f: Callable, x: Any, y: Any, start: Any, jac: Callable | None, weights: Any
) -> NonlinearFit:
    """`nls` on inputs that hold the used rows alone."""
    response = rows.vector(y, "y")
    rows.matrix(x.select_dtypes("number").assign(_=0) if isinstance(x, pd.DataFrame) else x, "x")
    rows, positive, weights = rows.weighted(weights)
    x = (x if isinstance(x, pd.DataFrame) else floats(x, "x"))[positive].copy()
    response = response[positive].copy()
    start = pd.Series(start) if isinstance(start, Mapping) else start
    theta = np.atleast_1d(floats(start, "start"))
    if theta.ndim != 1 or not theta.size or not np.isfinite(theta).all():
        raise ValueError(f"start must be a list of finite numbers; got {theta.tolist()}")
    n, p = len(response), len(theta)
    require_spare_rows(n, p)
    names = start.index if isinstance(start, pd.Series) else None
    names = pd.RangeIndex(p) if names is None and rows.labelled else names

    model = Model(f, jac, x)
    _check_start(model, theta, rows)
    precisions = np.ones(n) if weights is None else weights
    theta, projection, converged = _minimise(model, response, precisions, theta, names)
    if not converged:
        warn("nls did not converge: the result is the last iterate; try another start")
    residuals = (response - model(theta)) * np.sqrt(precisions)
    if np.linalg.norm(residuals) <= 4 * EPS * np.linalg.norm(response * np.sqrt(precisions)):
        residuals[:] = 0
    projection = replace(projection, residuals=residuals)
    basis = projection.to_params
    model.detect_broadcasting(theta, 1e-3 * np.abs(theta) + 1e-3 * np.abs(basis).max(axis=1))
    refits = NonlinearRefits(model, response, precisions, theta, LinearRefits(projection))
    return NonlinearFit(
        theta, Labels(names), n - p, projection, rows, response, weights, refits, converged
    )


def _check_start(model: Model, start: Array, rows: Rows) -> None:
    n, p = len(model.x), len(start)
    try:
        with np.errstate(all="ignore"):
            shape = np.shape(model.f(model.x, start.copy()))
    except (ArithmeticError, IndexError, ValueError) as error:
        raise ValueError(f"f fails at start, which has {p} values: {error}") from error
    if shape not in ((), (n,)):
        raise ValueError(f"f must return one value for each of the {n} rows; got shape {shape}")
    rows.refuse(~np.isfinite(model(start)), "at start, the model is not finite")
    slopes = model.jacobian(start)
    if slopes.shape != (n, p):
        raise ValueError(f"jac must return shape {(n, p)}; got {slopes.shape}")
    rows.refuse(~np.isfinite(slopes).all(axis=1), "at start, jac is not finite")


def _minimise(
    model: Model, y: Array, weights: Array, start: Array, names: pd.Index | None
) -> tuple[Array, Projection, bool]:
    """Get near the minimum with SciPy's trust regions, then finish and judge it with our solver.

    Neither scaling of the parameters is safer from every start, so a failure tries the other.
    """
    from scipy.optimize import least_squares  # slow to import, and linear fits never need it

    # SciPy's tolerances are absolute in places, so it is given residuals of about unit size.
    root = np.sqrt(weights)
    root = root / (np.abs(root * y).max() or 1)
    tolerance = NUMERICAL_RANK_TOLERANCE if model.jac is None else RANK_TOLERANCE

    def linearise(theta: Array) -> Projection:
        return Projection.solve(model.jacobian(theta), y - model(theta), weights, names, tolerance)

    attempts, undetermined = [], ""
    for scale in ("jac", np.where(start == 0, 1, np.abs(start)), 1.0):
        with np.errstate(all="ignore"):
            theta = least_squares(
                lambda theta: root * (model(theta) - y),
                start,
                lambda theta: root[:, None] * np.nan_to_num(model.jacobian(theta)),
                x_scale=scale,
                ftol=1e-14,
                xtol=1e-15,
                gtol=1e-15,
                max_nfev=2000,
            ).x
        try:
            found = least_squares_batch(
                model.many,
                lambda thetas: model.jacobian(thetas[:, 0]).T[:, None],
                y,
                weights,
                theta[:, None],
                linearise(theta).to_params,
                model.precision,
            )
            theta = found.params[:, 0]
            attempt = (theta, linearise(theta), bool(found.status[0] == Status.CONVERGED))
        except CollinearError as error:
            undetermined = error.columns
            continue
        if attempt[2]:
            return attempt
        attempts.append((found.sse[0], attempt))
    if not attempts:
        raise CollinearError(
            f"nls did not converge to a unique fit: where it stopped, the data do not determine "
            f"parameter {undetermined} (collinear derivatives); try another start or a simpler "
            "model",
            undetermined,
        )
    return min(attempts, key=lambda attempt: attempt[0])[1]

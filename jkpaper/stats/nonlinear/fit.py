"""Nonlinear least squares."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..inputs import Array, Rows, choice, floats, require_spare_rows, whole_number
from ..linear.least_squares import LeastSquaresFit
from ..results import Interval, Labels, degrees_of_freedom, joint_bound, student_interval
from .model import Function, Model
from .profile import profile_limits
from .refits import Minimum
from .search import finished, minpack, search


@dataclass(frozen=True, eq=False)
class LikelihoodRegion:
    """The parameters whose sum of squares is at most `bound`."""

    _minimum: Minimum
    bound: float
    _labels: Labels

    def sse(self, theta: Any) -> Any:
        """The weighted residual sum of squares at other parameters.

        Parameters
        ----------
        theta : array_like, dict, Series or DataFrame
            A point, or points along the last axis. Values with names are matched by name.

        Returns
        -------
        float or ndarray
            One for each point.
        """
        points = self._labels.points(theta, len(self._minimum.params))
        fitted = self._minimum.model.many(points.reshape(-1, points.shape[-1]).T)
        sse = (self._minimum.y - fitted) ** 2 @ self._minimum.weights
        return sse.reshape(points.shape[:-1])[()]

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
        return self.sse(theta) <= self.bound


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearFit(LeastSquaresFit):
    """The result of `nls` and `nls_formula`. It has the attributes of `LinearFit`, and these.

    Attributes
    ----------
    converged : bool
        Whether the search ended at a minimum.
    jacobian
        The model's derivatives at the estimate. `cov` and `leverage` take it as the design.
    """

    _refits: Minimum
    converged: bool
    _step = 1e-4
    _iterates = True

    def with_errors(self, errors: Array) -> Self:
        model, y, weights = self._refits.model, self._refits.response(errors), self._refits.weights
        minimum = finished(model, y, weights, minpack(model, y, weights, self._estimate)[0])
        if not minimum.converged:
            raise ValueError("the fit did not converge")
        return replace(self, _labels=Labels(), **_fields(minimum))

    def _curve(self, new: Any, theta: Array) -> Array:
        model = self._refits.model
        if isinstance(model.x, pd.DataFrame):
            if not isinstance(new, pd.DataFrame) or len(model.x.columns.difference(new.columns)):
                raise ValueError(f"new must be a DataFrame with the columns {list(model.x)}")
            return Model(model.f, None, new[model.x.columns])(theta)
        x = np.array(floats(new, "new"), ndmin=model.x.ndim)
        if x.shape[1:] != model.x.shape[1:] or not np.isfinite(x).all():
            raise ValueError("new must be finite, and have rows like those of x")
        return Model(model.f, None, x)(theta)

    @property
    def jacobian(self) -> Any:
        """The model's derivatives at the estimate, one row per observation."""
        index = self._rows.labels if self._rows.labelled else None
        return self._labels.table(self._refits.model.jacobian(self._estimate), index)

    def confidence_interval(
        self, confidence_level: float = 0.95, *, df: float | None = None, method: str = "classical"
    ) -> Interval:
        """The classical interval, or the profile likelihood one. Both assume equal variances.

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.
        df : float, optional
            Degrees of freedom in place of the fit's own. `np.inf` gives the large-sample limit.
        method : {"classical", "profile"}
            A profile limit is where the sum of squares, with the other parameters fitted again, has
            risen by t² mse. On a side where it never does, the limit is infinite, with a warning.

        Returns
        -------
        Interval
            Its `low` and `high` have the form of the estimate. It unpacks as `low, high`.
        """
        choice(method, "method", ("classical", "profile"))
        if method == "classical" or not self.sse:
            return super().confidence_interval(confidence_level, df=df)
        t = student_interval(0, 1, degrees_of_freedom(df, self.df), confidence_level)[1]
        names = range(len(self._estimate)) if self._labels.names is None else self._labels.names
        low, high = profile_limits(self._refits, names, t * np.sqrt(np.diag(self._cov)), t)
        return Interval(self._labels.vector(low), self._labels.vector(high))

    def covariance(self, information: str = "expected", *, ddof: int | None = None) -> Any:
        """The covariance of the estimates, from the information matrix.

        Parameters
        ----------
        information : {"expected", "observed"}
            The observed information includes the model's second derivatives.
        ddof : int, optional
            The errors' variance is sse / (n - ddof). By default ddof is p; 0 gives the
            maximum-likelihood variance.

        Returns
        -------
        ndarray or DataFrame
            The p by p covariance.

        References
        ----------
        .. [1] Fox, Hinkley and Larntz (1978). Jackknifing in non-linear regression. University of
           Minnesota Technical Report 322.
        """
        choice(information, "information", ("expected", "observed"))
        p = len(self._estimate)
        divisor = self.n - (p if ddof is None else whole_number(ddof, "ddof", 0, self.n - 1))
        basis, curvature = self._projection.to_params, np.eye(p)
        if information == "observed" and self.sse:
            # Differences along the basis, in thousandths of a standard error, suit any scale.
            minimum, step = self._refits, 1e-3 * np.sqrt(self.mse)
            pull = minimum.weights * np.asarray(self.residuals)
            for j, direction in enumerate(step * basis.T):
                up, down = (minimum.model.jacobian(self._estimate + s * direction) for s in (1, -1))
                curvature[j] -= pull @ (up - down) @ basis / (2 * step)
        inverse = np.linalg.inv((curvature + curvature.T) / 2)
        return self._labels.square(self.sse / divisor * basis @ inverse @ basis.T)

    def likelihood_region(self, confidence_level: float = 0.95) -> LikelihoodRegion:
        """The parameters with (sse(theta) - sse) / mse at most p F(p, n - p).

        Parameters
        ----------
        confidence_level : float
            The share of samples that should be covered, between 0 and 1.

        Returns
        -------
        LikelihoodRegion
            It has `contains(theta)`, `sse(theta)` and `bound`.

        References
        ----------
        .. [1] Donaldson and Schnabel (1987). Computational experience with confidence regions and
           confidence intervals for nonlinear least squares. Technometrics 29, 67-82.
        """
        excess = self.mse * joint_bound(len(self._estimate), self.df, confidence_level)
        return LikelihoodRegion(self._refits, self.sse + excess, self._labels)

    def _title(self) -> str:
        ending = "" if self.converged else ", NOT CONVERGED"
        return f"Nonlinear least squares, {self.n} rows{ending}"


def nls(
    f: Function,
    x: Any,
    y: Any,
    start: Any,
    jac: Function | None = None,
    *,
    weights: Any = None,
) -> NonlinearFit:
    """Fit y = f(x, theta) by least squares.

    Parameters
    ----------
    f : callable
        `f(x, theta)` returns the n fitted values. It gets all the parameters in one array.
    x : array_like or DataFrame
        The predictors, with a row for each observation.
    y : array_like, shape (n,)
        The response.
    start : array_like, dict or Series
        Starting values. A dict or Series also names the parameters.
    jac : callable, optional
        `jac(x, theta)` returns the n by p derivatives, which are otherwise found numerically.
    weights : array_like, optional
        Precisions: inverse variances up to a constant, not frequencies. A row of weight zero is no
        part of the fit, or of n.

    Returns
    -------
    NonlinearFit
        One that did not converge warns, and has `converged` False.

    Examples
    --------
    >>> fit = nls(lambda x, t: t[0] * np.exp(-t[1] * x), [0, 1, 2, 3], [8.1, 3.9, 2.1, 0.9], [5, 1])
    >>> fit.params.round(3)
    array([8.083, 0.707])
    """
    return fit_curve(Rows.of(x=x, y=y, weights=weights), f, x, y, start, jac, weights)


def fit_curve(
    rows: Rows, f: Function, x: Any, y: Any, start: Any, jac: Function | None, weights: Any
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
    minimum = search(model, response, np.ones(n) if weights is None else weights, theta, names)
    return NonlinearFit(
        _labels=Labels(names),
        df=n - p,
        _rows=rows,
        _root_weights=np.sqrt(minimum.weights),
        **_fields(minimum),
    )


def _fields(minimum: Minimum) -> dict[str, Any]:
    """The fields of a NonlinearFit that depend on the response."""
    return {
        "_estimate": minimum.params,
        "_loadings": minimum.tangent.loadings,
        "_projection": minimum.tangent,
        "_response": minimum.y,
        "_refits": minimum,
        "converged": minimum.converged,
    }


@np.errstate(all="ignore")
def _check_start(model: Model, start: Array, rows: Rows) -> None:
    n, p = len(model.x), len(start)
    try:
        shape = np.shape(model.f(model.x, start.copy()))
    except (ArithmeticError, LookupError, TypeError, ValueError, AttributeError) as error:
        raise ValueError(
            f"f fails at start, which has {p} values: {error}. It is called as f(x, theta), with "
            "all the parameters in one array; for curve_fit's f(x, a, b), pass "
            "lambda x, theta: f(x, *theta)"
        ) from error
    if shape not in ((), (n,)):
        raise ValueError(f"f must return one value for each of the {n} rows; got shape {shape}")
    rows.refuse(~np.isfinite(model(start)), "at start, the model is not finite")
    if model.jac is not None:
        try:
            slopes = model.jacobian(start)
        except TypeError as error:
            raise ValueError(f"jac fails when called as jac(x, theta): {error}") from error
        if slopes.shape != (n, p):
            raise ValueError(f"jac must return shape {(n, p)}; got {slopes.shape}")
        rows.refuse(~np.isfinite(slopes).all(axis=1), "at start, jac is not finite")

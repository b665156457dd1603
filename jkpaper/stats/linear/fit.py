"""Ordinary and weighted least squares."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..inputs import Array, Rows, column_names, require_spare_rows
from ..results import Labels
from .least_squares import LeastSquaresFit
from .refits import RefittableProjection


@dataclass(frozen=True, eq=False, repr=False)
class LinearFit(LeastSquaresFit):
    """The result of `ols` and `lm`.

    Attributes
    ----------
    params, standard_error, cov
        The estimates, and their classical standard errors and covariance.
    n, df, sse, mse
        The number of rows, n - p, the weighted residual sum of squares, and sse / df.
    fitted, residuals, leverage, cooks_distance
        A value for each row.
    dropped
        The rows that were left out.
    """

    def with_errors(self, errors: Array) -> Self:
        response = self._response + (errors - self._projection.residuals) / self._root_weights
        solved = self._projection.with_errors(errors)
        return replace(
            self,
            _estimate=solved.params,
            _labels=Labels(),
            _loadings=solved.loadings,
            _projection=solved,
            _refits=solved,
            _response=response,
        )

    def _title(self) -> str:
        dropped = f", {len(self.dropped)} left out" if len(self.dropped) else ""
        return f"Least squares, {self.n} rows{dropped}"


def ols(X: Any, y: Any, weights: Any = None) -> LinearFit:
    """Fit y on the columns of X by least squares, through QR.

    Parameters
    ----------
    X : array_like, shape (n, p)
        The design. No intercept is added. The columns of a DataFrame name the coefficients.
    y : array_like, shape (n,)
        The response.
    weights : array_like, optional
        Precisions: inverse variances up to a constant, not frequencies. A row of weight zero is no
        part of the fit, or of n.

    Returns
    -------
    LinearFit
        Its results are pandas objects if an input was one, and arrays otherwise.

    Examples
    --------
    >>> fit = ols([[1, 0], [1, 1], [1, 2], [1, 3]], [1, 3, 4, 8])
    >>> fit.params.round(3), fit.jackknife().standard_error.round(3)
    (array([0.7, 2.2]), array([0.741, 0.666]))
    """
    return fit_design(Rows.of(X=X, y=y, weights=weights), X, y, weights)


def fit_design(rows: Rows, X: Any, y: Any, weights: Any) -> LinearFit:
    """`ols` on inputs that hold the used rows alone."""
    design, response = rows.matrix(X, "X"), rows.vector(y, "y")
    rows, positive, weights = rows.weighted(weights)
    design, response = design[positive], np.array(response[positive])
    n, p = design.shape
    require_spare_rows(n, p)
    names = column_names(X, p, rows.labelled)
    projection = RefittableProjection.solve(design, response, weights, names)
    return LinearFit(
        _estimate=projection.params,
        _labels=Labels(names),
        df=n - p,
        _loadings=projection.loadings,
        _projection=projection,
        _refits=projection,
        _rows=rows,
        _response=response,
        _root_weights=1.0 if weights is None else np.sqrt(weights),
    )

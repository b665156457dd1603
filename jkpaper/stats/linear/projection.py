"""Linear least squares by QR, with the rank check that names collinear columns."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..inputs import Array, listing
from ..linalg import EPS, SAFE_PIVOT, blocks, per_block

# Columns are collinear when a combination of them vanishes to this share of their size. Exact
# dependence leaves about 1e-16; a degree-10 polynomial (NIST's Filip) leaves about 1e-9.
RANK_TOLERANCE = 1e-13
# A coefficient takes part in a dependence if it has more than this share in it.
LEAST_SHARE = 1e-6
# A column is far from zero if its median is this many interquartile ranges away.
FAR_FROM_ZERO = 8
# Residuals within this many times their rounding error are computed a second time.
NEARLY_EXACT = 1e6


class CollinearError(ValueError):
    """Some columns of a design or a Jacobian, which are its `args`, are linearly dependent."""

    def __str__(self) -> str:
        if len(self.args) == 1:
            return f"column {self.args[0]} of the design is zero in every row; drop one"
        return f"columns {listing(self.args)} of the design are collinear; drop one"


def _triangle(columns: Array) -> Array:
    """R of the QR factorisation of columns.T, from cache-sized blocks of rows."""
    k, n = columns.shape
    parts: list[Any] = [
        np.linalg.qr(columns[:, rows].T, "r") for rows in blocks(n, per_block(8 * k, 32 * k))
    ]
    return parts[0] if len(parts) == 1 else _triangle(np.vstack(parts).T)


def _origin(X: Array, y: Array) -> tuple[Array, Array]:
    """The typical value to subtract from each column of [X y], and the params that give 1.

    Only a column far from zero is shifted. There the subtraction is exact, and it saves the
    digits that the offset would cost; elsewhere it would only add rounding. With no constant
    column nothing can be shifted, and both results are zeros.
    """
    step = max(1, len(y) // 64)
    sample = np.sort(np.column_stack([X[::step], y[::step]]), axis=0)
    for j in np.flatnonzero((sample[0] == sample[-1])[:-1]):
        if X[0, j] != 0 and (X[:, j] == X[0, j]).all():
            lower, middle, upper = sample[np.arange(1, 4) * len(sample) // 4]
            origin = np.where(np.abs(middle) > FAR_FROM_ZERO * (upper - lower), middle, 0)
            origin[j] = 0
            return origin, np.eye(X.shape[1])[j] / X[0, j]
    return np.zeros(X.shape[1] + 1), np.zeros(X.shape[1])


def _shifted(X: Array, y: Array) -> tuple[Array, Array, Array]:
    """[X y] less its origin, transposed; and the matrix and offset that undo that in the params."""
    n, p = X.shape
    origin, unit = _origin(X, y)
    columns = np.empty((p + 1, n))
    for rows in blocks(n, per_block(4 * p)):
        np.subtract(X[rows].T, origin[:p, None], out=columns[:p, rows])
    np.subtract(y, origin[p], out=columns[p])
    return columns, np.eye(p) - np.outer(unit, origin[:p]), unit * origin[p]


@dataclass(frozen=True, eq=False)
class Projection:
    """A solved least-squares problem. Its rows are scaled by the roots of the weights."""

    design: Array  # (p, n): shifted, and transposed
    unshift: Array  # (p, p): from coefficients of the shifted design to the caller's
    inverse_r: Array
    params: Array
    residuals: Array
    rank_tolerance: float

    @classmethod
    def solve(
        cls,
        X: Array,
        y: Array,
        weights: Array | None = None,
        names: pd.Index | None = None,
        rank_tolerance: float = RANK_TOLERANCE,
    ) -> Self:
        p = X.shape[1]
        columns, unshift, offset = _shifted(X, y)
        if weights is not None:
            columns *= np.sqrt(weights)
        design, response, triangle = columns[:p], columns[p], _triangle(columns)
        r, projected_response = triangle[:p, :p], triangle[:p, p]
        dependent = _dependent_columns(r, unshift, rank_tolerance)
        if dependent.size:
            raise CollinearError(*(dependent if names is None else names[dependent]))

        inverse_r, coefficients = np.linalg.inv(r), np.linalg.solve(r, projected_response)
        residuals = response - coefficients @ design
        sizes = np.hypot.reduce(triangle, axis=0)
        rounding = EPS * (sizes[p] + sizes[:p] @ (np.abs(coefficients) + np.abs(offset)))
        if np.linalg.norm(residuals) < NEARLY_EXACT * rounding:
            coefficients += inverse_r @ (inverse_r.T @ (design @ residuals))
            residuals = response - coefficients @ design
            if np.linalg.norm(residuals) <= 2 * rounding:
                residuals[:] = 0
        params = unshift @ coefficients + offset
        return cls(design, unshift, inverse_r, params, residuals, rank_tolerance)

    def with_errors(self, errors: Array) -> Self:
        """The solution when the response is this fit plus `errors`."""
        basis = self.basis()
        step = basis @ errors
        params = self.params + self.to_params @ step
        return replace(self, params=params, residuals=errors - step @ basis)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.residuals), len(self.params)

    @cached_property
    def to_params(self) -> Array:
        """From coordinates in the orthonormal basis to parameters; its square is (X'WX)^-1."""
        return self.unshift @ self.inverse_r

    @property
    def loadings(self) -> Array:
        """A root of the classical covariance, mse (X'WX)^-1."""
        n, p = self.shape
        return np.linalg.norm(self.residuals) / np.sqrt(n - p) * self.to_params

    def basis(self, rows: Array | slice = slice(None)) -> Array:
        """Some rows of the orthonormal basis Q, transposed: (p, rows)."""
        return self.inverse_r.T @ self.design[:, rows]

    def refit(self, counts: Array) -> tuple[Array, Array, Array]:
        """A real refit with each row taken `counts` times, which regresses the residuals.

        Returns the change in the coefficients of the shifted design, the refit's R, and the
        parameters that its rows do not determine.
        """
        columns = np.vstack([self.design, self.residuals]) * np.sqrt(counts, dtype=float)
        triangle = _triangle(columns)
        r, projected_residuals = triangle[:-1, :-1], triangle[:-1, -1]
        lost = _dependent_columns(r, self.unshift, self.rank_tolerance)
        if not lost.size:
            return np.linalg.solve(r, projected_residuals), r, lost
        sizes = _sizes(r, self.unshift)  # any solution will do for the parameters that are left
        change = np.linalg.lstsq(r / sizes, projected_residuals, self.rank_tolerance)[0] / sizes
        return change, r, lost

    def lost_without(self, rows: Array, directions: Array) -> Array:
        """The parameters lost with these rows, if only they inform these directions of the basis.

        This spares a refit in the usual case, a category that is deleted whole. It finds none
        when the other rows do say something, however little.
        """
        others = np.delete(self.design, rows, axis=1)
        combinations = directions @ self.inverse_r.T
        remains = np.linalg.norm(combinations @ others, axis=1)
        sizes = np.linalg.norm(others, axis=1)
        sizes = np.where(sizes > 0, sizes, np.linalg.norm(self.design[:, rows], axis=1))
        if (remains > self.rank_tolerance * np.abs(combinations) @ sizes).any():
            return np.array([], dtype=int)
        shares = np.abs(directions @ self.to_params.T) / np.linalg.norm(self.to_params, axis=1)
        return np.flatnonzero((shares > LEAST_SHARE).any(axis=0))

    @cached_property
    def precise(self) -> tuple[Array, Array]:
        """Each row's 1 - leverage and residual, to full precision even at a leverage near 1."""
        n, p = self.shape
        slack, residuals = np.empty(n), self.residuals.copy()
        for rows in blocks(n, per_block(p)):
            basis = self.basis(rows)
            slack[rows] = 1 - np.einsum("pn,pn->n", basis, basis)
        for row in np.flatnonzero(slack < SAFE_PIVOT)[:, None]:
            slack[row] = 0
            if not self.lost_without(row, self.basis(row).T).size:
                change, r, lost = self.refit(np.arange(n) != row)
                if not lost.size:
                    reach = np.linalg.solve(r.T, self.design[:, row])
                    slack[row] = 1 / (1 + (reach**2).sum())
                    residuals[row] -= change @ self.design[:, row]
            residuals[row] *= slack[row]  # it was the residual from the other rows' fit
        return slack, residuals

    @property
    def slack(self) -> Array:
        """1 - leverage."""
        return self.precise[0]

    def rescaled_residuals(self) -> Array:
        """Residuals over sqrt(1 - leverage), which have the errors' variance; 0 at leverage 1."""
        slack, residuals = self.precise
        return residuals / np.sqrt(np.where(slack > 0, slack, 1))


def _sizes(r: Array, unshift: Array) -> Array:
    """The data were rounded before the shift, so it is their size then that sets the noise."""
    sizes = np.hypot.reduce(r, axis=0) @ np.abs(unshift)
    return np.where(sizes > 0, sizes, 1)


def _dependent_columns(r: Array, unshift: Array, tolerance: float) -> Array:
    """The columns that take part in a linear dependence, given R of the shifted design."""
    sizes = _sizes(r, unshift)
    _, singular_values, directions = np.linalg.svd(r / sizes)
    null_space = directions[singular_values <= tolerance]
    shares = np.abs((null_space / sizes) @ unshift.T * sizes)
    return np.flatnonzero((shares > LEAST_SHARE * shares.max(axis=1, keepdims=True)).any(axis=0))

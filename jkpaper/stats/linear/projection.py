"""Linear least squares by QR, with the rank check that names collinear columns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..inputs import Array, listing
from ..linalg import EPS, SAFE_PIVOT, blocks, per_block

# Columns are collinear when a combination of them vanishes to this share of their size. Exact
# dependence leaves about 1e-16; a degree-10 polynomial (NIST's Filip) leaves about 1e-9.
RANK_TOLERANCE = 1e-13


class CollinearError(ValueError):
    """The columns of a design or a Jacobian are linearly dependent."""

    def __init__(self, message: str, columns: str = "") -> None:
        super().__init__(message)
        self.columns = columns


def _triangle(columns: Array) -> Array:
    """R of the QR factorisation of columns.T, from cache-sized blocks of rows."""
    k, n = columns.shape
    parts: list[Any] = [
        np.linalg.qr(columns[:, rows].T, "r") for rows in blocks(n, per_block(8 * k, 32 * k))
    ]
    return parts[0] if len(parts) == 1 else _triangle(np.vstack(parts).T)


def _origin(X: Array, y: Array) -> tuple[int | None, Array]:
    """The constant column, if any, and the typical value to subtract from each of the others.

    Only a column far from zero is shifted. There the subtraction is exact, and it saves the
    digits that the offset would cost; elsewhere it would only add rounding.
    """
    step = max(1, len(y) // 64)
    sample = np.sort(np.column_stack([X[::step], y[::step]]), axis=0)
    for j in np.flatnonzero((sample[0] == sample[-1])[:-1]):
        if X[0, j] != 0 and (X[:, j] == X[0, j]).all():
            lower, middle, upper = sample[np.arange(1, 4) * len(sample) // 4]
            origin = np.where(np.abs(middle) > 8 * (upper - lower), middle, 0)
            origin[j] = 0
            return int(j), origin
    return None, np.zeros(X.shape[1] + 1)


@dataclass(frozen=True, eq=False)
class Projection:
    """A solved least-squares problem. Its rows are scaled by the roots of the weights."""

    columns: Array  # (p + 1, n): the shifted design, then the shifted response
    unshift: Array  # (p, p): from coefficients of the shifted design to the caller's
    inverse_r: Array
    coefficients: Array  # of the shifted design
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
        n, p = X.shape
        constant, origin = _origin(X, y)
        columns = np.empty((p + 1, n))
        for rows in blocks(n, per_block(4 * p)):
            np.subtract(X[rows].T, origin[:p, None], out=columns[:p, rows])
        np.subtract(y, origin[p], out=columns[p])
        if weights is not None:
            columns *= np.sqrt(weights)
        unshift, offset = np.eye(p), np.zeros(p)
        if constant is not None:
            unshift[constant] -= origin[:p] / X[0, constant]
            offset[constant] = origin[p] / X[0, constant]

        triangle = _triangle(columns)
        dependent = _dependent_columns(triangle[:p, :p], unshift, rank_tolerance)
        if dependent.size:
            found = listing(dependent if names is None else names[dependent])
            problem = "is zero in every row" if dependent.size == 1 else "are collinear"
            noun = "column" if dependent.size == 1 else "columns"
            raise CollinearError(f"{noun} {found} of the design {problem}; drop one", found)

        inverse_r = np.linalg.inv(triangle[:p, :p])
        coefficients = np.linalg.solve(triangle[:p, :p], triangle[:p, p])
        residuals = columns[p] - coefficients @ columns[:p]
        sizes = np.hypot.reduce(triangle, axis=0)
        rounding = EPS * (sizes[p] + sizes[:p] @ (np.abs(coefficients) + np.abs(offset)))
        if np.linalg.norm(residuals) < 1e6 * rounding:
            # So near an exact fit, rounding in the solve shows in the residuals: refine once.
            coefficients += inverse_r @ (inverse_r.T @ (columns[:p] @ residuals))
            residuals = columns[p] - coefficients @ columns[:p]
            if np.linalg.norm(residuals) <= 2 * rounding:
                residuals[:] = 0
        params = unshift @ coefficients + offset
        return cls(columns, unshift, inverse_r, coefficients, params, residuals, rank_tolerance)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.residuals), len(self.params)

    @cached_property
    def to_params(self) -> Array:
        """From coordinates in the orthonormal basis to parameters; its square is (X'WX)^-1."""
        return self.unshift @ self.inverse_r

    def basis(self, rows: Any = slice(None)) -> Array:
        """Some rows of the orthonormal basis Q, transposed: (p, rows)."""
        return self.inverse_r.T @ self.columns[:-1, rows]

    def refit(self, counts: Array) -> tuple[Array, Array] | None:
        """A real refit with each row taken `counts` times, or None if that is singular.

        Returns the change in the shifted design's coefficients, and the refit's R.
        """
        p = len(self.params)
        kept = np.flatnonzero(counts)
        if len(kept) < p:
            return None
        triangle = _triangle(self.columns[:, kept] * np.sqrt(counts[kept], dtype=float))[:p]
        if _dependent_columns(triangle[:, :p], self.unshift, self.rank_tolerance).size:
            return None
        coefficients = np.linalg.solve(triangle[:, :p], triangle[:, p])
        return coefficients - self.coefficients, triangle[:, :p]

    @cached_property
    def slack(self) -> Array:
        """1 - leverage, to full precision even where the leverage is nearly 1."""
        n, p = self.shape
        slack = np.empty(n)
        for rows in blocks(n, per_block(p)):
            slack[rows] = 1 - (self.basis(rows) ** 2).sum(axis=0)
        for row in np.flatnonzero(slack < SAFE_PIVOT):
            slack[row] = 0
            if refit := self.refit(np.arange(n) != row):
                reach = np.linalg.solve(refit[1].T, self.columns[:p, row])
                slack[row] = 1 / (1 + reach @ reach)
        return slack

    def rescaled_residuals(self) -> Array:
        """Residuals over sqrt(1 - leverage), which have the errors' variance; 0 at leverage 1."""
        n, p = self.shape
        root = np.sqrt(self.slack)
        rescaled = np.divide(self.residuals, root, out=np.zeros(n), where=root > 0)
        for row in np.flatnonzero((self.slack < SAFE_PIVOT) & (rescaled != 0)):
            if refit := self.refit(np.arange(n) != row):
                predicted = (self.coefficients + refit[0]) @ self.columns[:p, row]
                rescaled[row] = (self.columns[p, row] - predicted) * root[row]
        return rescaled


def _dependent_columns(r: Array, unshift: Array, tolerance: float) -> Array:
    """The columns that take part in a linear dependence, given R of the shifted design."""
    norms = np.hypot.reduce(r, axis=0)
    # The data were rounded before the shift, so it is their size then that sets the noise.
    sizes = norms @ np.abs(unshift)
    sizes[sizes == 0] = 1
    if np.linalg.svd(r / sizes, compute_uv=False)[-1] > tolerance:
        return np.array([], dtype=int)
    _, singular_values, directions = np.linalg.svd(r / sizes)
    null_space = directions[singular_values <= max(tolerance, singular_values[-1])]
    shares = np.abs((null_space / sizes) @ unshift.T * sizes)
    return np.flatnonzero((shares > 1e-6 * shares.max(axis=1, keepdims=True)).any(axis=0))

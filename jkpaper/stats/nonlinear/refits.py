"""Refits of a nonlinear model, solved in batches from the full-sample estimate."""

from dataclasses import dataclass

import numpy as np

from ..inputs import Array
from ..linalg import blocks, per_block
from ..linear.refits import LinearRefits
from ..progress import progress_bar
from ..resampling.deletions import Deletions
from ..resampling.protocol import Refits, Status
from .model import Model
from .solver import least_squares_batch


@dataclass(frozen=True, eq=False)
class NonlinearRefits:
    """The `Refittable` of a nonlinear fit."""

    model: Model
    y: Array
    weights: Array
    params: Array
    tangent: LinearRefits  # of the model linearised at the estimate

    @property
    def shape(self) -> tuple[int, int]:
        return self.tangent.shape

    def deleted(self, deletions: Deletions) -> Refits:
        self.tangent.deleted(deletions)  # refuses a deletion that loses a parameter
        n, p = self.shape
        shifts, status = np.empty((len(deletions), p)), np.empty(len(deletions), np.int8)
        with progress_bar(len(deletions), "refit") as bar:
            for positions, rows in deletions.batches(0, extra=n):
                counts = np.ones((len(rows), n))
                np.put_along_axis(counts, rows, 0, axis=1)
                shifts[positions], status[positions] = self._solve(self.y, self.weights * counts)
                bar.update(len(rows))
        return Refits(shifts, status)

    def reweighted(self, counts: Array) -> Refits:
        shifts, status = self.tangent.reweighted(counts)
        regular = np.flatnonzero(status != Status.UNDETERMINED)
        for part in blocks(len(regular), per_block(len(self.y))):
            these = regular[part]
            shifts[these], status[these] = self._solve(self.y, self.weights * counts[these])
        return Refits(shifts, status)

    def perturbed(self, errors: Array) -> Refits:
        return self._solve(self._response(errors), self.weights)

    def linearised(
        self, shifts: Array, errors: Array | None, counts: Array | None
    ) -> tuple[Array, Array]:
        thetas, root = (self.params + shifts).T, np.sqrt(self.weights)
        slopes = (self.model.many_jacobians(thetas) * root).transpose(1, 2, 0)
        residuals = (self._response(errors) - self.model.many(thetas)) * root
        # The model may be undefined at rows that a resample does not hold.
        slopes, residuals = (np.where(np.isfinite(v), v, 0) for v in (slopes, residuals))
        return self.tangent.pulls(slopes @ self.tangent.projection.to_params, counts), residuals

    def _solve(self, y: Array, weights: Array) -> Refits:
        """Fit each row of `y` or of `weights`, whichever is a batch."""
        count = np.broadcast_shapes(y.shape, weights.shape)[0]
        start = np.repeat(self.params[:, None], count, axis=1)
        model, basis = self.model, self.tangent.projection.to_params
        found = least_squares_batch(
            model.many, model.many_jacobians, y, weights, start, basis, model.precision
        )
        return Refits((found.params - start).T, found.status)

    def _response(self, errors: Array | None) -> Array:
        if errors is None:
            return self.y
        return self.model(self.params) + errors / np.sqrt(self.weights)

"""Refits of a nonlinear model, solved in batches from the full-sample estimate."""

from dataclasses import dataclass

import numpy as np

from ..inputs import Array
from ..linalg import blocks, per_block
from ..progress import progress_bar
from ..resampling.deletions import Deletions
from .model import Model
from .solver import least_squares_batch


@dataclass(frozen=True, eq=False)
class NonlinearRefits:
    """Each refit gives the change in the parameters and a status."""

    model: Model
    y: Array
    weights: Array
    params: Array
    basis: Array  # steps along its columns are orthonormal at the estimate

    def refit(
        self, counts: Array | None = None, errors: Array | None = None
    ) -> tuple[Array, Array]:
        """Take each row `counts` (b, n) times, or replace the residuals by `errors` (b, n)."""
        size = len(errors if counts is None else counts)  # type: ignore[arg-type]
        shifts, status = np.empty((size, len(self.params))), np.empty(size, np.int8)
        for part in blocks(size, per_block(len(self.y))):
            y = self._response(None if errors is None else errors[part])
            weights = self.weights if counts is None else self.weights * counts[part]
            start = np.repeat(self.params[:, None], part.stop - part.start, axis=1)
            found = least_squares_batch(
                self.model.many,
                self.model.many_jacobians,
                y,
                weights,
                start,
                self.basis,
                self.model.precision,
            )
            shifts[part], status[part] = (found.params - start).T, found.status
        return shifts, status

    def deleted(self, deletions: Deletions) -> tuple[Array, Array]:
        n, count = len(self.y), len(deletions)
        shifts, status = np.empty((count, len(self.params))), np.empty(count, np.int8)
        with progress_bar(count, "refit") as bar:
            for positions, rows in deletions.batches(0, extra=n):
                counts = np.ones((len(rows), n))
                np.put_along_axis(counts, rows, 0, axis=1)
                shifts[positions], status[positions] = self.refit(counts)
                bar.update(len(rows))
        return shifts, status

    def linearised(self, shifts: Array, errors: Array | None) -> tuple[Array, Array]:
        """Each refit's Jacobian along the basis (b, n, p), and its residuals (b, n)."""
        thetas, root = (self.params + shifts).T, np.sqrt(self.weights)
        slopes = (self.model.many_jacobians(thetas) * root).transpose(1, 2, 0)
        residuals = (self._response(errors) - self.model.many(thetas)) * root
        # The model may be undefined at rows that a resample does not hold.
        finite = [np.where(np.isfinite(values), values, 0) for values in (slopes, residuals)]
        return finite[0] @ self.basis, finite[1]

    def _response(self, errors: Array | None) -> Array:
        if errors is None:
            return self.y
        return self.model(self.params) + errors / np.sqrt(self.weights)

"""Refits of a nonlinear model, solved in batches from the linear model's answer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..inputs import Array
from ..linalg import blocks, per_block
from ..linear.refits import RefittableProjection
from ..progress import progress_bar
from ..resampling.deletions import Deletions
from ..resampling.protocol import Refits, Status
from .model import Model
from .solver import Solution, gauss_newton, least_squares_batch, settle

# A refit ends with a step of this many standard errors. What is then left is far smaller still.
# A deletion's must be shorter, since pseudovalues magnify what is left.
LAST_STEP, LAST_DELETION_STEP = 3e-5, 5e-7
# Refits hold several arrays at once, so their blocks are this many times smaller.
BLOCK_SHARE = 2


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where the search for a nonlinear fit ended. It is that fit's `Refittable`."""

    model: Model  # with the difference steps that suit this point
    y: Array
    weights: Array
    params: Array
    tangent: RefittableProjection  # of the model linearised at the estimate
    converged: bool

    @property
    def sse(self) -> float:
        return np.sum(self.tangent.residuals**2)

    def deleted(self, deletions: Deletions) -> Refits:
        n, (shifts, status) = len(self.y), self.tangent.deleted(deletions)
        lost, undetermined = np.isnan(shifts), status == Status.UNDETERMINED
        with progress_bar(len(deletions), "refit") as bar:
            for these, rows in deletions.batches(0, extra=BLOCK_SHARE * n):
                weights = np.tile(self.weights, (len(rows), 1))
                np.put_along_axis(weights, rows, 0, axis=1)
                found = self._solve(self.y, weights, shifts[these], LAST_DELETION_STEP)
                shifts[these], status[these] = found
                bar.update(len(rows))
        shifts[lost], status[undetermined] = np.nan, Status.UNDETERMINED
        return Refits(shifts, status)

    def reweighted(self, counts: Array) -> Refits:
        shifts, status = self.tangent.reweighted(counts)
        regular = np.flatnonzero(status != Status.UNDETERMINED)
        for part in blocks(len(regular), per_block(BLOCK_SHARE * len(self.y))):
            these = regular[part]
            found = self._solve(self.y, self.weights * counts[these], shifts[these], LAST_STEP)
            shifts[these], status[these] = found
        return Refits(shifts, status)

    def perturbed(self, errors: Array) -> Refits:
        linear_shifts = self.tangent.perturbed(errors).shifts
        return self._solve(self.response(errors), self.weights, linear_shifts, LAST_STEP)

    def linearised(
        self, shifts: Array, errors: Array | None, counts: Array | None
    ) -> tuple[Array, Array]:
        thetas, root = (self.params + shifts).T, np.sqrt(self.weights)
        slopes = (self.model.many_jacobians(thetas) * root).transpose(1, 2, 0)
        residuals = (self.response(errors) - self.model.many(thetas)) * root
        # The model may be undefined at rows that a resample does not hold.
        slopes, residuals = (np.where(np.isfinite(v), v, 0) for v in (slopes, residuals))
        return self.tangent.pulls(slopes @ self.tangent.to_params, counts), residuals

    def _solve(self, y: Array, weights: Array, linear_shifts: Array, last_step: float) -> Refits:
        found = self.finish(self.model.many_jacobians, y, weights, linear_shifts, last_step)
        return Refits(found.params.T - self.params, found.status)

    def finish(
        self, jacobian: Callable, y: Array, weights: Array, linear_shifts: Array, last_step: float
    ) -> Solution:
        """Fit each row of `y` or of `weights`: quickly from the linear step, or else with care."""
        model, estimate = self.model, self.params[:, None]
        basis, sigma = self.tangent.to_params, np.sqrt(self.sse / len(self.y))
        found = Solution.unsolved(estimate + np.nan_to_num(linear_shifts.T))
        if model.smooth and sigma:
            found = gauss_newton(
                model, jacobian, y, weights, found.params, basis, last_step * sigma
            )
        found.params[:, found.status != Status.CONVERGED] = estimate
        # Far from where it was found the basis may mislead, so the last attempt does without it.
        for coordinates in (basis, None) if model.linear else (basis,):
            if (left := np.flatnonzero(found.status)).size:
                own_y, own_weights = (a if a.ndim == 1 else a[left] for a in (y, weights))
                damped = least_squares_batch(
                    model.many,
                    jacobian,
                    own_y,
                    own_weights,
                    found.params[:, left],
                    coordinates,
                    model.precision,
                    linear=model.linear,
                )
                if coordinates is not None:  # along stale axes, a narrow valley looks like a corner
                    damped = settle(model, own_y, own_weights, damped, basis * sigma)
                found.params[:, left], found.sse[left], found.status[left] = damped
        return found

    def response(self, errors: Array | None) -> Array:
        """The fitted values plus errors at weight 1, or without any the observed response."""
        if errors is None:
            return self.y
        return self.model(self.params) + errors / np.sqrt(self.weights)

"""Refits of a linear least-squares problem in closed form: deleted, reweighted or perturbed."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..inputs import Array
from ..linalg import SAFE_PIVOT, blocks, per_block, solve_symmetric
from ..resampling.deletions import Deletions
from ..resampling.protocol import Refits, Status
from .projection import Projection

# A direction in which a set of rows leaves the others less than this share is theirs alone.
NO_SLACK = 1e-10


class RefittableProjection(Projection):
    """The `Refittable` of a linear fit, and of the tangent plane of a nonlinear one."""

    def removed(self, deletions: Deletions, width: int) -> Iterator[tuple[Any, ...]]:
        """What the deletions remove, in batches for a caller who needs `width` numbers for each.

        A batch of u deletions is their positions, the numbers of their rows (u, size), their m
        rows of Q (m, p, u), and the 1 - leverage and the residuals of those (m, u). The rows of a
        set are rotated to be orthogonal, which lets each be treated as a single row is.
        """
        n, p = self.shape
        if deletions.single_rows:
            slack, residuals = self.precise
            for rows in blocks(n, per_block(width, at_least=64)):
                members, basis = deletions.subsets[rows], self.basis(rows)
                yield rows, members, basis[None], slack[None, rows], residuals[None, rows]
            return
        for positions, members in deletions.batches(2 * p, extra=width):
            basis = self.basis(members.ravel()).T.reshape(*members.shape, p)
            rotation, root_leverage, directions = np.linalg.svd(basis, full_matrices=False)
            rotated = (root_leverage[..., None] * directions).transpose(1, 2, 0)
            slack = 1 - root_leverage.T**2
            residuals = np.einsum("us,usm->mu", self.residuals[members], rotation)
            yield positions, members, rotated, np.where(slack > NO_SLACK, slack, 0), residuals

    def deleted(self, deletions: Deletions, leverage: bool = True) -> Refits:
        """Leave rows out: -(X'X)^-1 x r / (1 - h), or a real refit where 1 - h is too small.

        Without the leverage factor this is the first-order influence.
        """
        p = len(self.params)
        shifts, status = Refits.converged(np.empty((len(deletions), p), order="F"))
        for positions, members, rows, slack, residuals in self.removed(deletions, 2 * p):
            weak = slack < SAFE_PIVOT
            misses = residuals / np.where(weak, np.inf, slack) if leverage else residuals
            found = Refits.converged((-self.to_params @ np.einsum("mpu,mu->pu", rows, misses)).T)
            for k in np.flatnonzero(weak.any(axis=0)):
                lost = self.lost_without(members[k], rows[weak[:, k], :, k])
                if not lost.size:
                    change, _, lost = self.refit(~np.isin(np.arange(self.shape[0]), members[k]))
                    if leverage:
                        found.shifts[k] = self.unshift @ change
                if lost.size:
                    found.shifts[k, lost], found.status[k] = np.nan, Status.UNDETERMINED
            shifts[positions], status[positions] = found
        return Refits(shifts, status)

    def influence(self, units: Deletions) -> Array:
        """For BCa: each unit's linear shift or, if some cannot be deleted, its first-order one."""
        shifts, status = self.deleted(units)
        return -units.totals(self._pseudo_inverse.T * self.residuals).T if status.any() else shifts

    def reweighted(self, counts: Array) -> Refits:
        """Take each row `counts` (b, n) times."""
        steps, pivots = solve_symmetric(self._normal_equations(counts))
        regular = pivots.min(axis=0) >= SAFE_PIVOT
        shifts = (self.to_params @ np.where(regular, steps[:, 0], 0)).T
        for resample in self._worth_a_refit(counts, np.flatnonzero(~regular)):
            change, _, lost = self.refit(counts[resample])
            shifts[resample] = self.unshift @ change
            regular[resample] = not lost.size
        status = np.where(regular, Status.CONVERGED, Status.UNDETERMINED)
        return Refits(shifts, status.astype(np.int8))

    def _normal_equations(self, counts: Array) -> Array:
        """[Q'CQ | Q'Cr] for the counts C of each resample: (p, p + 1, b).

        In the orthonormal basis they are well conditioned, and those of all the resamples are
        one matrix product of the counts with the rows' products.
        """
        n, p = self.shape
        i, j = np.triu_indices(p, m=p + 1)
        sums = np.zeros((len(i), len(counts)))
        for rows in blocks(n, per_block(max(sums.shape), at_least=64)):
            sides = np.vstack([self.basis(rows), self.residuals[rows]])
            sums += (sides[i] * sides[j]) @ counts[:, rows].astype(float).T
        systems = np.empty((p + 1, p + 1, len(counts)))
        systems[i, j] = systems[j, i] = sums
        return systems[:p]

    def _worth_a_refit(self, counts: Array, doubtful: Array) -> Array:
        """Of the resamples with a small pivot, those with enough rows and no column of zeros."""
        is_drawn = counts[doubtful] > 0
        has_every_column = (is_drawn @ (self.design != 0).T).all(axis=1)
        return doubtful[has_every_column & (is_drawn.sum(axis=1) >= len(self.params))]

    def perturbed(self, errors: Array) -> Refits:
        return Refits.converged(errors @ self._pseudo_inverse)

    def linearised(
        self, shifts: Array, errors: Array | None, counts: Array | None
    ) -> tuple[Array, Array]:
        basis = self.basis()
        change_in_fit = np.linalg.solve(self.to_params, shifts.T).T @ basis
        residuals = (self.residuals if errors is None else errors) - change_in_fit
        pulls = (
            self._pseudo_inverse.T[None] if counts is None else self.pulls(basis.T[None], counts)
        )
        return pulls, residuals

    def pulls(self, designs: Array, counts: Array | None) -> Array:
        """(X'CX)^-1 X' sqrt(C) for designs (b, n, p) in the orthonormal basis, and counts C.

        With the root of its count, a row enters a sum of squared pulls once for each draw.
        """
        if counts is not None:
            designs = designs * np.sqrt(counts, dtype=float)[..., None]
        return self.to_params @ np.linalg.pinv(designs)

    @cached_property
    def _pseudo_inverse(self) -> Array:
        return (self.to_params @ self.basis()).T

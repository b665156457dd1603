"""Refits of a linear least-squares problem in closed form: deleted, reweighted or perturbed."""

from functools import cached_property

import numpy as np

from ..inputs import Array
from ..linalg import SAFE_PIVOT, blocks, per_block, solve_symmetric
from ..resampling.deletions import Deletions
from ..resampling.protocol import Refits, Status
from .projection import Projection

# The deletions whose closed form is unsafe: their rows, and the directions that rest on them.
Doubtful = dict[int, tuple[Array, Array]]


class RefittableProjection(Projection):
    """The `Refittable` of a linear fit, and of the tangent plane of a nonlinear one."""

    def deleted(self, deletions: Deletions, leverage: bool = True) -> Refits:
        """Leave rows out. Without the leverage factor this is the first-order influence."""
        shifts, doubtful = self.closed_form(deletions, leverage)
        refits = Refits.converged(shifts)
        for position, (rows, directions) in doubtful.items():
            lost = self.lost_without(rows, directions)
            if not lost.size:
                change, _, lost = self.refit(~np.isin(np.arange(self.shape[0]), rows))
                if leverage:
                    shifts[position] = self.unshift @ change
            if lost.size:
                shifts[position, lost], refits.status[position] = np.nan, Status.UNDETERMINED
        return refits

    def closed_form(self, deletions: Deletions, leverage: bool) -> tuple[Array, Doubtful]:
        """The shifts, unchecked. Without `leverage` they exist even for a singular deletion."""
        if deletions.single_rows:
            return self._without_rows(leverage)
        return self._without_sets(deletions, leverage)

    def _without_rows(self, leverage: bool) -> tuple[Array, Doubtful]:
        """-(X'X)^-1 x r / (1 - h) for each row, and the rows where 1 - h is too small for it."""
        n, p = self.shape
        shifts, slack = np.empty((p, n)), np.empty(n)
        for rows in blocks(n, per_block(2 * p)):
            basis = self.basis(rows)
            slack[rows] = 1 - np.einsum("pn,pn->n", basis, basis)
            basis *= self.residuals[rows] / (np.maximum(slack[rows], SAFE_PIVOT) if leverage else 1)
            np.matmul(-self.to_params, basis, out=shifts[:, rows])
        doubtful = np.flatnonzero(slack < SAFE_PIVOT)[:, None]
        return shifts.T, {int(row[0]): (row, self.basis(row).T) for row in doubtful}

    def _without_sets(self, deletions: Deletions, leverage: bool) -> tuple[Array, Doubtful]:
        """The same for sets of rows, along each singular direction of their part of the basis."""
        p = self.shape[1]
        shifts = np.empty((len(deletions), p))
        doubtful: Doubtful = {}
        for positions, rows in deletions.batches(2 * p):
            basis = self.basis(rows.ravel()).T.reshape(*rows.shape, p)
            left, root_leverage, directions = np.linalg.svd(basis, full_matrices=False)
            steps = -root_leverage * np.einsum("ks,ksj->kj", self.residuals[rows], left)
            slack = 1 - root_leverage**2
            weak = slack < SAFE_PIVOT
            if leverage:
                steps /= np.where(weak, np.inf, slack)
            shifts[positions] = np.einsum("kj,kjp->kp", steps, directions) @ self.to_params.T
            for k in np.flatnonzero(weak.any(axis=1)):
                doubtful[positions[k]] = rows[k], directions[k, weak[k]]
        return shifts, doubtful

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
        return self.pulls(basis.T[None], counts), residuals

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

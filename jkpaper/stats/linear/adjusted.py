"""Hansen's adjusted jackknife: a standard error and degrees of freedom from the design.

An estimate is a'y, and deleting unit g changes it by c_g'y. With D the matrix of the c_g'c_h,

    v = sum of (c_g'y)²      scale² = trace(D) / a'a      df = trace(D)² / trace(D²)

and the standard error is sqrt(v) / scale. Off its diagonal, D is -b_g'b_h for vectors b_g of
length p, so D itself is never formed.
"""

import numpy as np

from ..inputs import Array
from ..resampling.deletions import Deletions
from ..results import Uncertainty
from .refits import RefittableProjection

# Past this many multiplications, about two seconds' worth, trace(D²) gives way to a bound.
MOST_WORK = 1e10
# A combination needs a unit's own effect if this share of its standard error lies along it.
LEAST_SHARE = 1e-4
# A unit with less slack than this has so long a b_g that its square would swamp the others.
LITTLE_SLACK = 1e-3


@np.errstate(divide="ignore", invalid="ignore")
def adjust(
    projection: RefittableProjection, deletions: Deletions, step: float, rises: Array
) -> Uncertainty:
    """The standard errors and degrees of freedom of k linear combinations of the parameters.

    `rises` (k, p) are their changes over a `step` along each column of the orthonormal basis Q.
    Both results are NaN for a combination that the rows left by some deletion do not determine.
    """
    lengths = np.hypot.reduce(rises, axis=1)
    is_constant = lengths == 0
    w = rises / np.where(is_constant, 1, lengths)[:, None]  # a = Q w, scaled so that a'a is 1
    v, trace, trace_of_square, is_lost = _sums(projection, deletions, w)
    error = np.where(is_constant, 0, lengths / step * np.sqrt(v / trace))
    df = np.where(is_constant, np.inf, np.maximum(trace**2 / trace_of_square, 1))
    return Uncertainty(np.where(is_lost, np.nan, error), np.where(is_lost, np.nan, df))


def _sums(projection: RefittableProjection, deletions: Deletions, w: Array) -> tuple[Array, ...]:
    """For each a = Q w: v, trace(D), trace(D²), and whether some deletion loses the combination."""
    k, p = w.shape
    exact = k * p**2 * (len(deletions) + 1000) <= MOST_WORK  # the 1000 bounds the memory too
    (v, trace, diagonal_squares, bound), is_lost = np.zeros((4, k)), np.zeros(k, bool)
    cross = _CrossProducts(k, p) if exact else None
    width = k * p if exact else p
    for *_, rows, slack, residuals in projection.removed(deletions, width // 4):
        a = w @ rows
        if (is_own_effect := slack == 0).any():
            is_lost |= (np.abs(a) * is_own_effect[:, None] > LEAST_SHARE).any(axis=(0, 2))
            slack = np.where(is_own_effect, np.inf, slack)
        z = a / slack[:, None]  # c_g is the residual of this unit's z, regressed on the design
        changes, diagonal = np.einsum("mku,mu->ku", z, residuals), np.einsum("mku,mku->ku", z, a)
        v += np.einsum("ku,ku->k", changes, changes)
        trace += diagonal.sum(axis=1)
        if cross:
            diagonal_squares += np.einsum("ku,ku->k", diagonal, diagonal)
            cross.add(np.einsum("mku,mpu->kpu", z, rows), slack.min(axis=0) < LITTLE_SLACK)
        else:  # D is at most the diagonal matrix of z'z, so the interval can only lengthen
            bound += np.einsum("mku,mku,ku->k", z, z, diagonal)
    return v, trace, diagonal_squares + cross.total() if cross else bound, is_lost


class _CrossProducts:
    """The sum of (b_g'b_h)² over all pairs of different units, for each of k combinations."""

    def __init__(self, k: int, p: int) -> None:
        self.scatter, self.own_squares = np.zeros((k, p, p)), np.zeros(k)
        self.long = np.empty((k, p, 0))

    def add(self, b: Array, is_long: Array) -> None:
        if is_long.any():
            self.long, b = np.concatenate([self.long, b[..., is_long]], axis=2), b[..., ~is_long]
        self.scatter += b @ b.swapaxes(1, 2)
        self.own_squares += (np.einsum("kpu,kpu->ku", b, b) ** 2).sum(axis=1)

    def total(self) -> Array:
        among_short = (self.scatter**2).sum(axis=(1, 2)) - self.own_squares
        long_with_short = (self.long * (self.scatter @ self.long)).sum(axis=(1, 2))
        among_long = np.triu(self.long.swapaxes(1, 2) @ self.long, 1) ** 2
        return among_short + 2 * (long_with_short + among_long.sum(axis=(1, 2)))

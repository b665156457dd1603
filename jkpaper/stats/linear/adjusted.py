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
    (v, trace, squares), is_lost = np.zeros((3, k)), np.zeros(k, bool)
    size = p if exact else 0  # of the b_g, which the bound does without
    scatter, long = np.zeros((k, size, size)), np.empty((k, size, 0))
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
        if exact:
            b, is_long = np.einsum("mku,mpu->kpu", z, rows), slack.min(axis=0) < LITTLE_SLACK
            long, b = np.concatenate([long, b[..., is_long]], axis=2), b[..., ~is_long]
            scatter += b @ b.swapaxes(1, 2)
            own = np.einsum("kpu,kpu->ku", b, b)  # `scatter` pairs each with itself too
            squares += np.vecdot(diagonal, diagonal) - np.vecdot(own, own)
        else:  # D is at most the diagonal matrix of z'z, so the interval can only lengthen
            squares += np.einsum("mku,mku,ku->k", z, z, diagonal)
    return v, trace, squares + _cross_products(scatter, long), is_lost


def _cross_products(scatter: Array, long: Array) -> Array:
    """The sum of (b_g'b_h)² over pairs of units, from the long b_g and the scatter of the rest.

    A short b_g is also paired with itself, and a long one is not.
    """
    long_with_short = (long * (scatter @ long)).sum(axis=(1, 2))
    among_long = (np.triu(long.swapaxes(1, 2) @ long, 1) ** 2).sum(axis=(1, 2))
    return (scatter**2).sum(axis=(1, 2)) + 2 * (long_with_short + among_long)

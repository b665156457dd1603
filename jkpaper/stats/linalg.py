"""Linear algebra on many small systems at once, and the blocks that work is cut into."""

from collections.abc import Iterator

import numpy as np

from .inputs import Array

EPS = float(np.finfo(float).eps)
# Numbers per working array: half a megabyte stays in cache. No result depends on it.
BLOCK_SIZE = 2**16
# A closed form loses a digit for each power of ten in a small pivot. Below this we refit.
SAFE_PIVOT = 1e-5


def per_block(width: int, at_least: int = 1) -> int:
    """How many items of `width` numbers make a block."""
    return max(at_least, BLOCK_SIZE // max(width, 1))


def blocks(count: int, size: int) -> Iterator[slice]:
    return (slice(start, min(start + size, count)) for start in range(0, count, size))


@np.errstate(all="ignore")
def solve_symmetric(augmented: Array) -> tuple[Array, Array]:
    """Solve positive definite systems [A | B], shaped (p, p + k, ...), overwriting them.

    Returns the solutions (p, k, ...) and the pivots (p, ...), by which the caller must judge
    them: a singular system yields garbage and no error. With the batch on the last axes each
    step is one long vector operation, many times faster than a LAPACK call per system.
    """
    p = len(augmented)
    pivots = np.empty((p, *augmented.shape[2:]))
    for j in range(p):
        pivots[j] = augmented[j, j]
        augmented[j, j + 1 :] /= pivots[j]
        augmented[j + 1 :, j + 1 :] -= augmented[j + 1 :, j, None] * augmented[j, j + 1 :]
    solution = augmented[:, p:]
    for j in range(p - 1, 0, -1):
        solution[:j] -= augmented[:j, j, None] * solution[j]
    return solution, pivots

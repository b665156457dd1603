"""Drawing bootstrap resamples of a least-squares fit, in blocks, and refitting them."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..inputs import Array, warn
from ..linalg import blocks, per_block, pseudo_inverses
from ..linear.refits import LinearRefits
from ..nonlinear.refits import NonlinearRefits
from ..progress import progress_bar

# The pairs bootstrap gives up when fewer than one resample in this many can be fitted.
MOST_DRAWS_PER_RESAMPLE = 50


class Block(NamedTuple):
    """Some resamples, as new errors or as counts of the rows, with their refits."""

    errors: Array | None
    counts: Array | None
    shifts: Array
    status: Array
    n_singular: int = 0


@dataclass(frozen=True, eq=False)
class Resampling:
    """One bootstrap. It holds its seed, so that it can be run again for standard errors."""

    linear: LinearRefits
    nonlinear: NonlinearRefits | None
    method: str
    n_resamples: int
    seed: Array
    codes: Array | None  # each row's group
    rescale: bool

    def run(self) -> tuple[Array, Array, int]:
        """The changes in the parameters, each refit's status, and the count of singular draws."""
        shifts = np.empty((self.n_resamples, self.linear.projection.shape[1]))
        status, done, n_singular = np.empty(self.n_resamples, np.int8), 0, 0
        with progress_bar(self.n_resamples, "resample") as bar:
            for block in self._blocks():
                here = slice(done, done + len(block.shifts))
                shifts[here], status[here] = block.shifts, block.status
                done, n_singular = here.stop, n_singular + block.n_singular
                bar.update(len(block.shifts))
        if n_singular:
            warn(
                f"{n_singular} of {n_singular + done} resamples were singular and were drawn "
                "again; the results are conditional on every parameter being estimable"
            )
        if self.method == "wild" and not self.linear.projection.slack.all():
            warn("a row of leverage 1 has no residual, so the wild bootstrap omits its variance")
        return shifts, status, n_singular

    def standard_errors(self) -> tuple[Array, Array]:
        """The standard errors of the fit and of each refit, up to a common factor."""
        n, p = self.linear.projection.shape
        refits = []
        for errors, counts, shifts, *_ in self._blocks():
            for part in blocks(len(shifts), per_block(n * p // 4)):
                drawn = [None if array is None else array[part] for array in (errors, counts)]
                refits.append(self._errors_of(shifts[part], *drawn))
        return self._errors_of(np.zeros((1, p)), None, None)[0], np.concatenate(refits)

    def _errors_of(self, shifts: Array, errors: Array | None, counts: Array | None) -> Array:
        design, residuals = (self.nonlinear or self.linear).linearised(shifts, errors)
        root = np.sqrt(np.ones((1, 1)) if counts is None else counts, dtype=float)
        # The count-weighted pseudo-inverse: squaring its scores counts each row once per draw.
        scores = self.linear.projection.to_params @ pseudo_inverses(design * root[..., None])
        if self.method == "residual":
            return np.linalg.norm(scores, axis=-1) * np.linalg.norm(residuals, axis=-1)[:, None]
        scores = scores * residuals[:, None]
        if self.codes is not None:
            starts = np.cumsum(np.bincount(self.codes)) - np.bincount(self.codes)
            scores = np.add.reduceat(scores[..., np.argsort(self.codes)], starts, axis=-1)
        return np.linalg.norm(scores, axis=-1)

    def _blocks(self) -> Iterator[Block]:
        rng = np.random.default_rng(self.seed)
        return self._pairs(rng) if self.method == "pairs" else self._new_errors(rng)

    @property
    def _n_units(self) -> int:
        return self.linear.projection.shape[0] if self.codes is None else self.codes.max() + 1

    def _new_errors(self, rng: np.random.Generator) -> Iterator[Block]:
        fit, n_units = self.linear.projection, self._n_units
        n = fit.shape[0]
        pool = fit.rescaled_residuals() if self.rescale else fit.residuals
        if self.method == "residual" and self.rescale:
            pool = pool[fit.slack > 0]
            pool = pool - pool.mean()
        choices, width = (len(pool), n) if self.method == "residual" else (2, n_units)
        # A few resamples at once, even of long data, share a pass over the design.
        parts = blocks(self.n_resamples, per_block(n, at_least=min(8, 1 + 2**22 // n)))
        shapes = [(part.stop - part.start, width) for part in parts]
        for drawn in _drawn_ahead(rng, choices, shapes):
            size = len(drawn)
            if self.method == "residual":
                errors = pool.take(drawn, mode="clip")
            else:
                signs = 2.0 * drawn - 1
                errors = pool * (signs if self.codes is None else signs[:, self.codes])
            if self.nonlinear:
                yield Block(errors, None, *self.nonlinear.refit(errors=errors))
            else:
                yield Block(errors, None, self.linear.perturbed(errors), np.zeros(size, np.int8))

    def _pairs(self, rng: np.random.Generator) -> Iterator[Block]:
        n, p = self.linear.projection.shape
        block_size = min(per_block(n // 4, at_least=64), 1 + 2**26 // n, 1 + 2**22 // p**2)
        needed, drawn = self.n_resamples, 0
        while needed:
            counts = _draw_counts(rng, min(needed, block_size), self._n_units)
            counts = counts if self.codes is None else counts[:, self.codes]
            shifts, regular = self.linear.reweighted(counts)
            if not regular.all():
                counts, shifts = counts[regular], shifts[regular]
            needed, drawn = needed - len(shifts), drawn + len(regular)
            if drawn > MOST_DRAWS_PER_RESAMPLE * (self.n_resamples - needed + 10):
                raise ValueError(
                    "nearly every pairs resample is singular: it needs more rows or groups for "
                    "each parameter; use method='wild' or method='residual'"
                )
            status = np.zeros(len(shifts), np.int8)
            if self.nonlinear:
                shifts, status = self.nonlinear.refit(counts=counts)
            yield Block(None, counts, shifts, status, len(regular) - len(shifts))


def _drawn_ahead(
    rng: np.random.Generator, choices: int, shapes: list[tuple[int, int]]
) -> Iterator[Array]:
    """Random integers in each shape. Drawing is half the work, so a thread keeps a block ahead."""
    drawn = rng.integers(choices, size=shapes[0])
    with ThreadPoolExecutor(1) as thread:
        for shape in shapes[1:]:
            following = thread.submit(rng.integers, choices, size=shape)
            yield drawn
            drawn = following.result()
    yield drawn


def _draw_counts(rng: np.random.Generator, size: int, n: int) -> Array:
    """How often each of n units is drawn, in each of `size` resamples."""
    counts = np.empty((size, n), np.uint8)  # a count above 255 has a chance below 1e-500
    for block in blocks(size, per_block(2 * n)):
        draws = rng.integers(n, size=(block.stop - block.start, n))
        if len(draws) > 1:
            draws += n * np.arange(len(draws))[:, None]
        counts[block] = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape)
    return counts

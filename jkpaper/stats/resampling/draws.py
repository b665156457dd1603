"""Drawing bootstrap resamples, in blocks, and having the fit refit them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..inputs import Array, ReliabilityWarning, warn
from ..linalg import blocks, per_block
from ..progress import progress_bar
from ..results import Transform, rises
from .deletions import Deletions
from .protocol import Refits, Refittable, Status

# The pairs bootstrap gives up when fewer than one resample in this many can be fitted.
MOST_DRAWS_PER_RESAMPLE = 50
# It also gives up when the counts in those that can keep less than this share of their variance.
LEAST_VARIATION = 2 / 3
ADVICE = "it needs more rows or groups for each parameter; use the wild bootstrap"
# The most numbers that a block may hold as counts of rows, and as anything else.
MOST_COUNTS, MOST_NUMBERS = 2**26, 2**22


class SingularResamplesError(ValueError):
    """Too few resamples of the rows or groups determine every parameter."""


class SingularResamplesWarning(ReliabilityWarning):
    """Some resamples did not, and were drawn again."""


class Block(NamedTuple):
    """Some resamples, as new errors or as counts of the rows, with their refits."""

    refits: Refits
    errors: Array | None = None
    counts: Array | None = None
    n_singular: int = 0


@dataclass(frozen=True, eq=False)
class Draws:
    """One bootstrap. It holds its seed, so that it can be run again for standard errors."""

    fit: Refittable
    method: str
    n_resamples: int
    seed: Array
    units: Deletions  # the rows or the groups, one at a time
    pool: Array | None  # the residuals that new errors are made from; None to draw pairs

    def run(self) -> tuple[Refits, int]:
        """The refits, and the count of singular resamples that were drawn again."""
        parts, n_singular = [], 0
        with progress_bar(self.n_resamples, "resample") as bar:
            for block in self._blocks():
                parts.append(block.refits)
                n_singular += block.n_singular
                bar.update(len(block.refits.shifts))
        if n_singular:
            warn(
                f"{n_singular} of {n_singular + self.n_resamples} resamples were singular and were "
                "drawn again; the results are conditional on every parameter being estimable",
                SingularResamplesWarning,
            )
        return Refits(*map(np.concatenate, zip(*parts))), n_singular

    def standard_errors(self, transform: Transform | None) -> tuple[Array, Array]:
        """The standard errors of the fit and of each refit, up to a common factor.

        With `transform`, a function of the changes in the parameters, they are of its values.
        """
        n, p = self.fit.shape
        unchanged = np.zeros((1, p))
        (scales,) = self._errors_of(*self.fit.linearised(unchanged, None, None))
        steps = 1e-4 * np.where(scales > 0, scales, 1)

        def errors_of(shifts: Array, errors: Array | None, counts: Array | None) -> Array:
            pulls, residuals = self.fit.linearised(shifts, errors, counts)
            if transform:
                pulls = rises(transform, shifts, np.diag(steps)) / steps @ pulls
            return self._errors_of(pulls, residuals)

        of_refits = []
        for (shifts, _), errors, counts, _ in self._blocks():
            for part in blocks(len(shifts), per_block(n * p // 4)):
                drawn = [None if array is None else array[part] for array in (errors, counts)]
                of_refits.append(errors_of(shifts[part], *drawn))
        return errors_of(unchanged, None, None)[0] if transform else scales, np.vstack(of_refits)

    def _errors_of(self, pulls: Array, residuals: Array) -> Array:
        """Classical errors for the residual bootstrap, and sandwich errors for the others."""
        if self.method == "residual":
            return np.linalg.norm(pulls, axis=-1) * np.linalg.norm(residuals, axis=-1)[:, None]
        return np.linalg.norm(self.units.totals(pulls * residuals[:, None]), axis=-1)

    def _blocks(self) -> Iterator[Block]:
        rng = np.random.default_rng(self.seed)
        return self._pairs(rng) if self.pool is None else self._new_errors(rng, self.pool)

    def _new_errors(self, rng: np.random.Generator, pool: Array) -> Iterator[Block]:
        n = self.fit.shape[0]
        choices, width = (len(pool), n) if self.method == "residual" else (2, len(self.units))
        # A few resamples at once, even of long data, share a pass over the design.
        block_size = per_block(n, at_least=min(8, 1 + MOST_NUMBERS // n))
        for part in blocks(self.n_resamples, block_size):
            drawn = rng.integers(choices, size=(part.stop - part.start, width))
            if self.method == "residual":
                errors = pool.take(drawn, mode="clip")
            else:
                signs = 2.0 * drawn - 1
                errors = pool * (signs if self.units.codes is None else signs[:, self.units.codes])
            yield Block(self.fit.perturbed(errors), errors=errors)

    def _pairs(self, rng: np.random.Generator) -> Iterator[Block]:
        n, p = self.fit.shape
        block_size = min(
            per_block(n // 4, at_least=64), 1 + MOST_COUNTS // n, 1 + MOST_NUMBERS // p**2
        )
        kept, drawn, variation = 0, 0, 0.0
        while kept < self.n_resamples:
            of_units = _draw_counts(rng, min(self.n_resamples - kept, block_size), len(self.units))
            counts = of_units if self.units.codes is None else of_units[:, self.units.codes]
            shifts, status = self.fit.reweighted(counts)
            regular = status != Status.UNDETERMINED
            counts, shifts, status = counts[regular], shifts[regular], status[regular]
            # Free draws give the counts a variance of 1 - 1 / units.
            if drawn > kept or not regular.all():
                variation += of_units[regular].var(axis=1).sum() / (1 - 1 / len(self.units))
            else:
                variation += len(regular)
            kept, drawn = kept + len(shifts), drawn + len(regular)
            if drawn > MOST_DRAWS_PER_RESAMPLE * (kept + 10):
                raise SingularResamplesError(f"nearly every pairs resample is singular: {ADVICE}")
            yield Block(Refits(shifts, status), counts=counts, n_singular=int((~regular).sum()))
        if variation < LEAST_VARIATION * kept:
            raise SingularResamplesError(
                f"many pairs resamples are singular, and the rest hardly vary: {ADVICE}"
            )


def _draw_counts(rng: np.random.Generator, size: int, n: int) -> Array:
    """How often each of n units is drawn, in each of `size` resamples."""
    counts = np.empty((size, n), np.uint8)  # a count above 255 has a chance below 1e-500
    for block in blocks(size, per_block(2 * n)):
        draws = rng.integers(n, size=(block.stop - block.start, n))
        draws += n * np.arange(len(draws))[:, None]
        counts[block] = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape)
    return counts

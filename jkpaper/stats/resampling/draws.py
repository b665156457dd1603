"""Drawing bootstrap resamples, in blocks, and having the fit refit them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..inputs import Array, ReliabilityWarning, warn
from ..linalg import blocks, per_block
from ..progress import progress_bar
from ..results import Transform, rises
from .deletions import Deletions
from .protocol import Refits, Refittable, Status

# The pairs bootstrap gives up when fewer than one resample in this many can be fitted.
MOST_DRAWS_PER_RESAMPLE = 50
# It also gives up when the counts in those that can lose more than this share of their variance.
MOST_LOST_VARIATION = 1 / 3
ADVICE = "it needs more rows or groups for each parameter; use the wild bootstrap"
# The most numbers that a block may hold as counts of rows, and as anything else.
MOST_COUNTS, MOST_NUMBERS = 2**26, 2**22


class SingularResamplesError(ValueError):
    """Too few resamples of the rows or groups determine every parameter."""


class SingularResamplesWarning(ReliabilityWarning):
    """Some resamples did not, and were drawn again."""


@dataclass(frozen=True, eq=False)
class Draws:
    """One bootstrap. It holds its seed, so that it can draw again for standard errors."""

    fit: Refittable
    shape: tuple[int, int]  # its numbers of rows and of parameters
    method: str
    n_resamples: int
    seed: Array
    units: Deletions  # the rows or the groups, one at a time
    pool: Array | None  # the residuals that new errors are made from; None to draw pairs

    def run(self) -> tuple[Refits, int, Callable]:
        """The refits, how many singular ones were drawn again, and their `_standard_errors`."""
        shifts, status = self._try_resamples()
        regular, n_singular = status != Status.UNDETERMINED, len(status) - self.n_resamples
        if n_singular:
            warn(
                f"{n_singular} of {n_singular + self.n_resamples} resamples were singular and were "
                "drawn again; the results are conditional on every parameter being estimable",
                SingularResamplesWarning,
            )
        kept = Refits(shifts[regular], status[regular])
        return kept, n_singular, partial(self._standard_errors, shifts, regular)

    def _try_resamples(self) -> Refits:
        """The refit of every resample that is drawn, until enough of them are not singular."""
        rng, parts = np.random.default_rng(self.seed), []
        kept, tried, lost_variation = 0, 0, 0.0
        with progress_bar(self.n_resamples, "resample") as bar:
            while kept < self.n_resamples:
                drawn = self._draw(rng, min(self.n_resamples - kept, self._block_size))
                errors, counts = self._altered(drawn)
                refits = (
                    self.fit.reweighted(counts) if errors is None else self.fit.perturbed(errors)
                )
                parts.append(refits)
                regular = refits.status != Status.UNDETERMINED
                kept, tried = kept + regular.sum(), tried + len(regular)
                bar.update(regular.sum())
                if tried > MOST_DRAWS_PER_RESAMPLE * (kept + 10):
                    raise SingularResamplesError(
                        f"nearly every pairs resample is singular: {ADVICE}"
                    )
                if tried > kept:  # free draws give the counts a variance of 1 - 1 / units
                    shares = drawn[regular].var(axis=1) / (1 - 1 / len(self.units))
                    lost_variation += (1 - shares).sum()
        if lost_variation > MOST_LOST_VARIATION * kept:
            raise SingularResamplesError(
                f"many pairs resamples are singular, and the rest hardly vary: {ADVICE}"
            )
        return Refits(*map(np.concatenate, zip(*parts)))

    def _standard_errors(
        self, tried: Array, regular: Array, transform: Transform | None
    ) -> tuple[Array, Array]:
        """The standard errors of the fit and of each refit, up to a common factor.

        `tried` holds the shifts of all the resamples drawn, and `regular` marks those kept.
        With `transform`, a function of the changes in the parameters, they are of its values.
        """
        n, p = self.shape
        unchanged = np.zeros((1, p))
        (scales,) = self._errors_of(*self.fit.linearised(unchanged, None, None))
        steps = 1e-4 * np.where(scales > 0, scales, 1)

        def errors_of(shifts: Array, errors: Array | None, counts: Array | None) -> Array:
            pulls, residuals = self.fit.linearised(shifts, errors, counts)
            if transform:
                pulls = rises(transform, shifts, np.diag(steps)) / steps @ pulls
            return self._errors_of(pulls, residuals)

        rng, of_refits = np.random.default_rng(self.seed), []
        for part in blocks(len(tried), per_block(n * p // 4)):
            drawn = self._draw(rng, part.stop - part.start)[regular[part]]
            if len(drawn):
                of_refits.append(errors_of(tried[part][regular[part]], *self._altered(drawn)))
        return errors_of(unchanged, None, None)[0] if transform else scales, np.vstack(of_refits)

    def _errors_of(self, pulls: Array, residuals: Array) -> Array:
        """Classical errors for the residual bootstrap, and sandwich errors for the others."""
        if self.method == "residual":
            return np.linalg.norm(pulls, axis=-1) * np.linalg.norm(residuals, axis=-1)[:, None]
        return np.linalg.norm(self.units.totals(pulls * residuals[:, None]), axis=-1)

    @property
    def _block_size(self) -> int:
        """Several resamples at once, even of long data, share a pass over the design."""
        n, p = self.shape
        if self.pool is not None:
            return per_block(n, at_least=min(8, 1 + MOST_NUMBERS // n))
        return min(per_block(n // 4, at_least=64), 1 + MOST_COUNTS // n, 1 + MOST_NUMBERS // p**2)

    def _draw(self, rng: np.random.Generator, size: int) -> Array:
        """For each unit in each of `size` resamples: a count, a place in the pool, or a coin."""
        if self.pool is None:
            return _draw_counts(rng, size, len(self.units))
        choices = len(self.pool) if self.method == "residual" else 2
        return rng.integers(choices, size=(size, len(self.units)))

    def _altered(self, drawn: Array) -> tuple[Any, Any]:
        """Each row's new error and each row's count. One of the two is None."""
        by_row = drawn if self.units.codes is None else drawn[:, self.units.codes]
        if self.pool is None:
            return None, by_row
        if self.method == "residual":
            return self.pool.take(by_row, mode="clip"), None
        return self.pool * (2.0 * by_row - 1), None


def _draw_counts(rng: np.random.Generator, size: int, n: int) -> Array:
    """How often each of n units is drawn, in each of `size` resamples."""
    counts = np.empty((size, n), np.uint8)  # a count above 255 has a chance below 1e-500
    for block in blocks(size, per_block(2 * n)):
        draws = rng.integers(n, size=(block.stop - block.start, n))
        draws += n * np.arange(len(draws))[:, None]
        counts[block] = np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape)
    return counts

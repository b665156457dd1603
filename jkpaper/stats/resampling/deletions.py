"""Which rows each jackknife replicate leaves out: one, a group, or a subset of d."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ..inputs import Array, Rows, generator, listing, whole_number
from ..linalg import blocks, per_block


@dataclass(frozen=True, eq=False)
class Deletions:
    """A list of subsets of units, where a unit is a row or a group of rows."""

    units: pd.Index
    noun: str
    codes: Array | None  # each row's unit, when units are groups
    subsets: Array  # (deletions, d) positions in `units`
    index: pd.Index | None  # labels for the replicates, when the input was pandas

    @classmethod
    def plan(
        cls, rows: Rows, groups: Any = None, d: int = 1, n_subsets: int = 2000, rng: Any = None
    ) -> Self:
        """Delete d at a time of `groups`, or else of the rows' own groups, or else of the rows."""
        groups = rows.groups if groups is None else groups
        codes, units = (None, rows.labels) if groups is None else rows.grouped(groups)
        noun = rows.noun if groups is None else "group"
        d, n_subsets = whole_number(d, "d", 1), whole_number(n_subsets, "n_subsets", 2)
        if d >= len(units):
            raise ValueError(f"deleting d = {d} needs at least {d + 1} {noun}s; got {len(units)}")
        subsets = _subsets(len(units), d, n_subsets, rng)
        index = units if d == 1 else pd.RangeIndex(len(subsets))
        return cls(units, noun, codes, subsets, index if rows.labelled else None)

    def __len__(self) -> int:
        return len(self.subsets)

    @property
    def d(self) -> int:
        return self.subsets.shape[1]

    @property
    def single_rows(self) -> bool:
        return self.codes is None and self.d == 1

    def describe(self, deletions: Array) -> str:
        """Name some deletions, given by position or by a mask, for a message."""
        names = [listing(self.units[subset]) for subset in self.subsets[deletions]]
        if self.d == 1:
            return f"{self.noun} {listing(names)}"
        return f"{self.noun}s " + listing((f"({name})" for name in names), most=3)

    def totals(self, values: Array) -> Array:
        """Sums along the last axis over the rows of each unit."""
        if self.codes is None:
            return values
        sizes = np.bincount(self.codes)
        return np.add.reduceat(values[..., np.argsort(self.codes)], np.cumsum(sizes) - sizes, -1)

    def batches(self, width: int, extra: int = 0) -> Iterator[tuple[Array, Array]]:
        """Deletions of equal size together: their positions (k,) and their rows (k, size).

        A batch fills a block if the caller needs `width` numbers a row and `extra` a deletion.
        """
        codes = np.arange(len(self.units)) if self.codes is None else self.codes
        members, unit_sizes = np.argsort(codes, kind="stable"), np.bincount(codes)
        unit_ends = np.cumsum(unit_sizes)
        sizes = unit_sizes[self.subsets].sum(axis=1)
        for size in np.unique(sizes):
            alike = np.flatnonzero(sizes == size)
            for block in blocks(len(alike), per_block(size * width + extra)):
                units = self.subsets[alike[block]].ravel()
                lengths = unit_sizes[units]
                jumps = np.repeat(unit_ends[units] - np.cumsum(lengths), lengths)
                yield alike[block], members[jumps + np.arange(len(jumps))].reshape(-1, size)


def _subsets(n: int, d: int, n_subsets: int, rng: Any) -> Array:
    if d == 1:
        return np.arange(n)[:, None]
    if min(d, n - d) < 64 and math.comb(n, d) <= n_subsets:
        return np.array(list(itertools.combinations(range(n), d)))
    # Cutting whole shuffles into subsets deletes every unit about equally often. Independent
    # subsets would not, and the bias estimate multiplies that imbalance by (n - d) / d.
    rng, per_shuffle = generator(rng), n // d
    shuffles = range(math.ceil(n_subsets / per_shuffle))
    drawn = [rng.permutation(n)[: per_shuffle * d].reshape(-1, d) for _ in shuffles]
    return np.sort(np.vstack(drawn), axis=1)

"""Noticing replications that were sorted, so that their positions no longer pair them at random."""

import numpy as np
from scipy import special

from ..inputs import Array, ReliabilityWarning, warn

# The chance of a false alarm, for each of the two ways in which the rows may be sorted.
FALSE_ALARM = 0.001


class SortedReplicationsWarning(ReliabilityWarning):
    """The replications of each design point seem to be in the order of their responses."""


def warn_if_sorted(responses: list[Array]) -> None:
    counts = {len(row) for row in responses}
    if len(counts) == 1 and min(counts) > 2 and look_sorted(np.array(responses)):
        warn(
            "the replications look sorted by their response, which makes the JEWLS intervals far "
            "too short, since it pairs them by position; put them in the order in which they were "
            "run, or shuffle them within each design point",
            SortedReplicationsWarning,
        )


def look_sorted(responses: Array) -> bool:
    """Whether the rows (n, m) have far fewer rises, or far fewer falls, than shuffled ones would.

    In a random order a row has (m - 1) / 2 of each, fewer with ties, and their variance is about
    (m + 1) / 12. The rows may all lack the same kind of step, or each its own kind.
    """
    n, m = responses.shape
    steps = np.diff(responses, axis=1)
    rises_and_falls = np.array([(steps > 0).sum(axis=1), (steps < 0).sum(axis=1)])
    unequal_pairs = np.array([np.searchsorted(np.sort(row), row).sum() for row in responses])
    shortfalls = (unequal_pairs / m - rises_and_falls) / np.sqrt((m + 1) / 12)
    same_way = 2 * special.ndtr(-shortfalls.sum(axis=1).max() / np.sqrt(n))
    either_way = special.chdtrc(n, (shortfalls.max(axis=0) ** 2).sum())
    return min(same_way, either_way) < FALSE_ALARM

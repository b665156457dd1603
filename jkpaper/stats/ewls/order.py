"""Noticing replications that were sorted, so that their positions no longer pair them at random."""

import math

import numpy as np
from scipy import special

from ..inputs import Array

# The chances of a false alarm: from rows in perfect order, and from each test of a partial one.
PERFECT_ALARM, TREND_ALARM = 0.002, 0.0001
SORTED = (
    "the replications look sorted by their response, which makes the JEWLS intervals far too "
    "short, since it pairs them by position; put them in the order in which they were run, or "
    "shuffle them within each design point"
)


def look_sorted(responses: Array) -> bool:
    """Whether the rows (n, m) rise or fall more steadily than chance can explain."""
    in_part = min(_chance_of_trend(responses), _chance_of_steps(responses))
    return _chance_of_order(responses) < PERFECT_ALARM or in_part < TREND_ALARM


def _chance_of_order(responses: Array) -> float:
    """The chance of so many rows in perfect order, all the same way or either way."""
    n, steps = len(responses), np.diff(responses, axis=1)
    rising, falling = (steps >= 0).all(axis=1).sum(), (steps <= 0).all(axis=1).sum()
    chance = np.mean([_chance_of_rising(row) for row in responses])
    same_way = 2 * special.bdtrc(max(rising, falling) - 1, n, chance)
    return min(same_way, special.bdtrc(rising + falling - 1, n, min(2 * chance, 1)))


def _chance_of_rising(row: Array) -> float:
    """The share of a row's arrangements that never fall. Ties make it larger."""
    ties = np.unique(row, return_counts=True)[1]
    return math.exp(special.gammaln(ties + 1).sum() - math.lgamma(len(row) + 1))


def _chance_of_trend(responses: Array) -> float:
    """The same from each row's rank correlation with position, which survives a few swaps."""
    m = responses.shape[1]
    ranks = np.array([np.searchsorted(np.sort(row), row) for row in responses])
    ranks, places = ranks - ranks.mean(axis=1, keepdims=True), np.arange(m) - (m - 1) / 2
    z = np.sqrt(m - 1) * ranks @ places / np.linalg.norm(ranks, axis=1) / np.linalg.norm(places)
    return _chance_of_scores(z)


def _chance_of_steps(responses: Array) -> float:
    """The same from each row's rises less its falls, which shows sorting within batches."""
    excess = np.sign(np.diff(responses, axis=1)).sum(axis=1)
    return _chance_of_scores(excess / np.sqrt((responses.shape[1] + 1) / 3))


def _chance_of_scores(z: Array) -> float:
    """For a standard normal score in each row: so far out, all the same way or either way."""
    return min(2 * special.ndtr(-abs(z.sum()) / np.sqrt(len(z))), special.chdtrc(len(z), z @ z))

"""All that resampling asks of a fit. Linear and nonlinear fits each supply it."""

from enum import IntEnum
from typing import NamedTuple, Protocol, Self

import numpy as np

from ..inputs import Array
from .deletions import Deletions


class Status(IntEnum):
    """How a fit ended."""

    CONVERGED = 0
    SINGULAR = 1  # the data no longer determine some parameter, as when one runs away
    NOT_CONVERGED = 2
    UNDETERMINED = 3  # these rows could never determine every parameter


class Refits(NamedTuple):
    """Changes in the parameters, one row per refit, and how each refit ended."""

    shifts: Array
    status: Array

    @classmethod
    def converged(cls, shifts: Array) -> Self:
        return cls(shifts, np.full(len(shifts), Status.CONVERGED, np.int8))


class Refittable(Protocol):
    """A fit to n rows that can be made again on b altered copies of its data at once."""

    def deleted(self, deletions: Deletions) -> Refits:
        """Refit without some rows. A parameter that the others do not determine is NaN."""

    def reweighted(self, counts: Array) -> Refits:
        """Refit with each row taken `counts` (b, n) times."""

    def perturbed(self, errors: Array) -> Refits:
        """Refit with `errors` (b, n) in place of the weighted residuals."""

    def linearised(
        self, shifts: Array, errors: Array | None, counts: Array | None
    ) -> tuple[Array, Array]:
        """For refits made so: each row's pull on the parameters (b, p, n), and residuals (b, n)."""

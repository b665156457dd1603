"""Finding the least-squares estimate from a start that may be poor."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..inputs import Array
from ..linear.projection import RANK_TOLERANCE, CollinearError, Projection
from ..resampling.protocol import Status
from .corners import settle
from .model import Model
from .solver import STALLED_OFFSET, TARGET_OFFSET, least_squares_batch

# Differences are good to about 1e-11, so a smaller sign of independence would be their noise.
NUMERICAL_RANK_TOLERANCE = 5e-10
# A minimum is taken at its word if its sum of squares is below this share of a constant's.
CONVINCING = 0.5
# Otherwise the start is tried again at these multiples, if rows times parameters are few enough.
RESCALINGS, MOST_CELLS_TO_RESCALE = (0.1, 10, 0.01, 100, 0.001, 1000), 10**5
MOST_POLISHING_STEPS = 4
OUTSIDE_THE_DOMAIN = 1e100  # stands for a residual that is not finite


def minpack(residuals: Callable[[Array], Array], start: Array) -> tuple[Array, float]:
    """MINPACK's Levenberg-Marquardt, as in curve_fit: where it ends, and the sum of squares."""
    from scipy.optimize import leastsq  # slow to import, and linear fits never need it

    def finite(theta: Array) -> Array:
        values = residuals(theta)
        return values if values @ values < np.inf else np.full(len(values), OUTSIDE_THE_DOMAIN)

    with np.errstate(all="ignore"):
        theta, _, details, *_ = leastsq(finite, start, ftol=1e-13, xtol=1e-13, full_output=True)
    last = details["fvec"]
    return theta, np.inf if last[0] == OUTSIDE_THE_DOMAIN else last @ last


class Minimum(NamedTuple):
    sse: float
    theta: Array
    projection: Projection  # of the model linearised there
    converged: bool
    model: Model  # with the difference steps that suit this point

    @property
    def is_unique(self) -> bool:
        """A model that is linear in every parameter has no other minimum."""
        return len(self.model.linear) == len(self.theta)


@dataclass(frozen=True)
class Search:
    model: Model
    y: Array
    weights: Array
    names: pd.Index | None = None

    @cached_property
    def _root(self) -> Array:
        return np.sqrt(self.weights)

    @cached_property
    def sse_of_a_constant(self) -> float:
        return float(self.weights @ (self.y - np.average(self.y, weights=self.weights)) ** 2)

    def best_from(self, start: Array) -> Minimum:
        """The first convincing minimum, or else the lowest point found."""
        found, undetermined = [], ""
        for theta in self._candidates(start):
            try:
                found.append(self._finished(theta))
            except CollinearError as error:
                undetermined = error.columns
                continue
            best = _lowest(found)
            convincing = best.is_unique or best.sse < CONVINCING * self.sse_of_a_constant
            if best.converged and convincing:
                break
        if not found:
            raise CollinearError(
                f"the fit did not converge to a unique answer: where it stopped, the data do not "
                f"determine parameter {undetermined} (collinear derivatives); try another start "
                "or a simpler model",
                undetermined,
            )
        return _lowest(found)

    def near(self, start: Array) -> Minimum:
        """The minimum that a good start leads to."""
        return self._finished(minpack(self._residuals, start)[0])

    def _residuals(self, theta: Array) -> Array:
        return self._root * (self.model(theta) - self.y)

    def _candidates(self, start: Array) -> Iterator[Array]:
        """Points near a minimum, the cheapest first. No one method is safest from every start."""
        from scipy.optimize import least_squares

        yield minpack(self._residuals, start)[0]
        # SciPy's tolerances are absolute in places, so it is given residuals of about unit size.
        size = np.abs(self._root * self.y).max() or 1
        root = self._root[:, None] / size
        for scale in ("jac", np.where(start == 0, 1, np.abs(start)), 1.0):
            with np.errstate(all="ignore"):
                by_trust_regions = least_squares(
                    lambda theta: self._residuals(theta) / size,
                    start,
                    lambda theta: root * np.nan_to_num(self.model.jacobian(theta)),
                    x_scale=scale,
                    ftol=1e-14,
                    xtol=1e-15,
                    gtol=1e-15,
                    max_nfev=2000,
                )
            yield by_trust_regions.x
        if len(self.y) * len(start) <= MOST_CELLS_TO_RESCALE:
            which = [*np.eye(len(start), dtype=bool), True]
            starts = [start * np.where(these, k, 1) for k in RESCALINGS for these in which]
            ends = sorted((minpack(self._residuals, s) for s in starts), key=lambda end: end[1])
            yield from (theta for theta, sse in ends[:3] if np.isfinite(sse))

    def _polished(self, theta: Array, slopes_at: Callable) -> tuple[float, Array] | None:
        """The minimum, if a plain step or two reach it. That is usual, and spares the solver."""
        for _ in range(MOST_POLISHING_STEPS):
            residuals, slopes = -self._residuals(theta), self._root[:, None] * slopes_at(*theta)
            sse, sizes = residuals @ residuals, np.hypot.reduce(slopes, axis=0)
            if not (np.isfinite(sse + sizes.sum()) and sizes.all()):
                return None
            step = np.linalg.lstsq(slopes / sizes, residuals)[0] / sizes
            gain = np.sum((slopes @ step) ** 2)
            if gain >= STALLED_OFFSET**2 * sse:
                return None
            if gain <= TARGET_OFFSET**2 * sse:
                return float(sse), theta
            theta = theta + step
        return None

    def _finished(self, theta: Array) -> Minimum:
        """Take the last steps with our own solver, which also judges whether it is a minimum."""
        model, y, weights = replace(self.model, differences={}), self.y, self.weights
        model.detect_broadcasting(theta)
        model.detect_linear(theta)

        @lru_cache(maxsize=1)  # the solver's first and last points are linearised too
        def slopes_at(*point: float) -> Array:
            return model.jacobian(np.array(point))

        def linearised(point: Array) -> Projection:
            tolerance = NUMERICAL_RANK_TOLERANCE if model.jac is None else RANK_TOLERANCE
            slopes, residuals = np.nan_to_num(slopes_at(*point)), y - model(point)
            return Projection.solve(slopes, residuals, weights, self.names, tolerance)

        if polished := self._polished(theta, slopes_at):
            sse, theta = polished
            return Minimum(sse, theta, linearised(theta), True, model)

        basis = linearised(theta).to_params
        problem = model.many, lambda thetas: slopes_at(*thetas[:, 0]).T[:, None], y, weights
        found = least_squares_batch(*problem, theta[:, None], basis, model.precision)
        if found.status[0] != Status.CONVERGED:
            found = least_squares_batch(
                *problem, found.params, basis, model.precision, linear=model.linear
            )
            found = settle(model, y, weights, found, basis * np.sqrt(found.sse / len(y)))
        theta, converged = found.params[:, 0], bool(found.status[0] == Status.CONVERGED)
        return Minimum(found.sse[0], theta, linearised(theta), converged, model)


def _lowest(found: list[Minimum]) -> Minimum:
    """Among equally low points, the first that converged: it is the nearest to the start."""
    least = min(minimum.sse for minimum in found)
    lowest = [minimum for minimum in found if minimum.sse <= least * (1 + 1e-8)]
    return max(lowest, key=lambda minimum: minimum.converged)

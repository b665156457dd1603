"""Finding the least-squares estimate from a start that may be poor."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..inputs import Array, listing, warn
from ..linalg import EPS
from ..linear.projection import RANK_TOLERANCE, CollinearError
from ..linear.refits import RefittableProjection
from ..resampling.protocol import Status
from .model import Model
from .refits import Minimum

# Differences are good to about 1e-11, so a smaller sign of independence would be their noise.
NUMERICAL_RANK_TOLERANCE = 5e-10
# A minimum is taken at its word if its sum of squares is below this share of a constant's. When
# rows times parameters are MANY_CELLS, a wider search is slow, and it is enough to beat a constant.
CONVINCING, MANY_CELLS = 0.5, 10**5
# Otherwise the start is tried again at these multiples, and the best few ends are finished.
RESCALINGS, ENDS_TO_FINISH = (0.1, 10, 0.01, 100, 0.001, 1000), 3
# Plain steps end by taking one whose relative offset is below this, which leaves less still.
LAST_OFFSET = 1e-8
AS_LOW = 1 + 1e-8  # sums of squares within this ratio count as equal
OUTSIDE_THE_DOMAIN = 1e100  # stands for a residual that is not finite


@np.errstate(all="ignore")
def minpack(
    model: Model, y: Array, weights: Array, start: Array, free: Array | slice = slice(None)
) -> tuple[Array, float]:
    """MINPACK's Levenberg-Marquardt, as in curve_fit: where it ends, and the sum of squares.

    Only the `free` parameters move.
    """
    from scipy.optimize import leastsq  # slow to import, and linear fits never need it

    theta, root = start.copy(), np.sqrt(weights)

    def residuals(moved: Array) -> Array:
        theta[free] = moved
        values = root * (model(theta) - y)
        return values if values @ values < np.inf else np.full(len(values), OUTSIDE_THE_DOMAIN)

    if start[free].size:
        theta[free] = leastsq(residuals, start[free], ftol=1e-13, xtol=1e-13, full_output=True)[0]
    last = residuals(theta[free])
    return theta, np.inf if last[0] == OUTSIDE_THE_DOMAIN else float(last @ last)


def search(model: Model, y: Array, weights: Array, start: Array, names: pd.Index | None) -> Minimum:
    """The first convincing minimum, or else the lowest point found, with a warning if need be."""
    found, undetermined = [], ""
    of_a_constant = weights @ (y - np.average(y, weights=weights)) ** 2
    share = CONVINCING if len(y) * len(start) <= MANY_CELLS else 1
    for theta in _candidates(model, y, weights, start):
        try:
            found.append(finished(model, y, weights, theta, names))
        except CollinearError as error:
            undetermined = listing(error.args)
            continue
        best = _lowest(found)
        is_unique = len(best.model.linear) == len(start)  # a linear model has no other minimum
        if best.converged and (is_unique or best.sse < share * of_a_constant):
            return best
    if not found:
        raise ValueError(
            f"the fit did not converge to a unique answer: where it stopped, the data do not "
            f"determine parameter {undetermined} (collinear derivatives); try another start "
            "or a simpler model"
        )
    if not best.converged:
        warn("the fit did not converge: the result is the last iterate; try another start")
    elif best.sse > (1 + 1e-6) * of_a_constant > 0:
        warn(
            f"the fit has {best.sse / of_a_constant:.3g} times the sum of squares of "
            "a constant, so this is a false minimum or the wrong model; try another start"
        )
    return best


def _candidates(model: Model, y: Array, weights: Array, start: Array) -> Iterator[Array]:
    """Where MINPACK ends from the start, and then its best ends from multiples of the start."""
    yield minpack(model, y, weights, start)[0]
    nonzero, which = np.where(start == 0, 1, start), [*np.eye(len(start), dtype=bool), True]
    starts = [nonzero * np.where(these, k, 1) for k in RESCALINGS for these in which]
    ends = sorted((minpack(model, y, weights, s) for s in starts), key=lambda end: end[1])
    yield from (theta for theta, sse in ends[:ENDS_TO_FINISH] if np.isfinite(sse))


@np.errstate(all="ignore")
def finished(
    model: Model, y: Array, weights: Array, theta: Array, names: pd.Index | None = None
) -> Minimum:
    """Take the last steps as a refit does, but with the best derivatives that we have."""
    model, root = Model(model.f, model.jac, model.x), np.sqrt(weights)
    model.detect_broadcasting(theta)
    model.detect_linear(theta)

    def linearised(point: Array, converged: bool) -> Minimum:
        tolerance = NUMERICAL_RANK_TOLERANCE if model.jac is None else RANK_TOLERANCE
        slopes, residuals = np.nan_to_num(model.jacobian(point)), y - model(point)
        tangent = RefittableProjection.solve(slopes, residuals, weights, names, tolerance)
        exact = np.linalg.norm(residuals * root) <= 4 * EPS * np.linalg.norm(y * root)
        tangent = replace(tangent, residuals=np.zeros(len(y)) if exact else residuals * root)
        return Minimum(model, y, weights, point, tangent, converged)

    rough = linearised(theta, converged=False)
    step = rough.tangent.params
    # Far from a minimum, or with a wrong jac, the linear step may lead uphill to another one.
    is_safe = weights @ (y - model(theta + step)) ** 2 <= rough.sse * AS_LOW
    found = rough.finish(
        lambda thetas, fitted=None: model.jacobian(thetas[:, 0]).T[:, None],
        y,
        weights,
        linear_shifts=is_safe * step[None],
        last_step=LAST_OFFSET * np.sqrt(len(y)),
    )
    return linearised(found.params[:, 0], bool(found.status[0] == Status.CONVERGED))


def _lowest(found: list[Minimum]) -> Minimum:
    """Among equally low points, the first that converged: it is the nearest to the start."""
    least = min(minimum.sse for minimum in found)
    lowest = [minimum for minimum in found if minimum.sse <= least * AS_LOW]
    return max(lowest, key=lambda minimum: minimum.converged)

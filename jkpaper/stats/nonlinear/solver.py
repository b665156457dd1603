"""Gauss-Newton, Levenberg-Marquardt and the simplex, on batches of problems that share a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..inputs import Array
from ..linalg import EPS, solve_symmetric
from ..resampling.protocol import Status
from .model import Model

# Convergence is judged by the relative offset, the share of the residual vector's length that
# lies in the tangent plane. It does not depend on the units of the data or of the parameters.
TARGET_OFFSET = 1e-9
# When rounding in the model halts progress, this much still counts as converged.
STALLED_OFFSET = 1e-4
MOST_ITERATIONS, MOST_PLAIN_ITERATIONS = 200, 12
# A pivot below this share of its column's size means that a parameter is no longer determined.
LEAST_PIVOT = 1e-14
# In the estimate's basis pivots are about 1. Outside this range plain steps are not trusted.
USUAL_PIVOTS = (1e-6, 1e2)
# The damping after a first failed step, and that at which to give up.
FIRST_DAMPING, MOST_DAMPING = 1e-3, 1e8
# A simplex's first and last sizes, and the farthest that a corner can be, in standard errors.
FIRST_SIZE, LAST_SIZE, FARTHEST = 0.05, 1e-8, 10
MOST_ITERATIONS_PER_PARAMETER = 200


class Solution(NamedTuple):
    params: Array  # (p, b)
    sse: Array
    status: Array

    @classmethod
    def unsolved(cls, start: Array) -> Self:
        count = start.shape[1]
        status = np.full(count, Status.NOT_CONVERGED, np.int8)
        return cls(start.astype(float), np.full(count, np.inf), status)


@np.errstate(all="ignore")
def gauss_newton(
    model: Model,
    jacobian: Callable[[Array, Array], Array],
    y: Array,
    weights: Array,
    start: Array,
    basis: Array,
    last_step: float,
) -> Solution:
    """Plain steps from a close start, until one along `basis` is shorter than `last_step`.

    That is all that most refits need. A problem whose sum of squares rises, or that is slow, is
    left as not converged. `jacobian` is given the parameters, and the model's values there.
    """
    found, count = Solution.unsolved(start), start.shape[1]
    y, root = _per_problem(y, weights, count)
    active, last = np.arange(count), None
    for _ in range(MOST_PLAIN_ITERATIONS):
        theta = found.params[:, active]
        fitted = model.many(theta)
        slopes, residuals = jacobian(theta, fitted), y - fitted
        slopes *= root
        residuals *= root
        # Turning the small system to the basis costs far less than turning the slopes.
        system = np.einsum("pj,pkb->jkb", basis, _normal_equations(slopes, residuals))
        system[:, :-1] = basis.T @ system[:, :-1]
        solution, pivots = solve_symmetric(system)
        step, sse = solution[:, 0], _squares(residuals)
        usual = ((pivots > USUAL_PIVOTS[0]) & (pivots < USUAL_PIVOTS[1])).all(axis=0)
        sound = usual & (sse <= found.sse[active] * (1 + 1e-12))
        arrived = sound & (np.linalg.norm(step, axis=0) <= last_step)
        move = step if last is None else _accelerated(step, *last)
        last = step, move
        found.params[:, active], found.sse[active] = theta + basis @ move, sse
        found.status[active[arrived]] = Status.CONVERGED
        if not (go := sound & ~arrived).all():
            active, y, root = active[go], y[go], root[go]
            last = step[:, go], move[:, go]
        if not active.size:
            break
    return found


def _accelerated(step: Array, last_step: Array, last_move: Array) -> Array:
    """Anderson's secant: plain steps shrink by a steady factor, so go to where they would end."""
    change = step - last_step
    share = (step * change).sum(axis=0) / (change * change).sum(axis=0)
    return step - np.where(np.abs(share) < 0.5, share, 0) * (last_move + change)


@np.errstate(all="ignore")
def least_squares_batch(
    model: Callable[[Array], Array],
    jacobian: Callable[[Array], Array],
    y: Array,
    weights: Array,
    start: Array,
    basis: Array | None = None,
    precision: float = EPS,
    target: float = TARGET_OFFSET,
    linear: Sequence[int] = (),
) -> Solution:
    """Minimise the weighted sum of squares of each row of y (b, n), from `start` (p, b).

    `model` maps parameters (p, b) to values (b, n), and `jacobian` to derivatives (p, b, n).
    Steps are taken along the columns of `basis` (p, k): one that makes the Jacobian about
    orthonormal keeps the normal equations accurate. `precision` is the model's rounding error.
    The `linear` parameters are solved afresh after each step, which lets it follow a curved valley.
    A problem leaves the batch when it ends.
    """
    found, count = Solution.unsolved(start), start.shape[1]
    y, root = _per_problem(y, weights, count)
    batch = _Batch(
        y,
        root,
        residuals=_weigh(y - model(found.params), root),
        places=np.arange(count),
        theta=found.params.copy(),
        rounding=(4 * precision) ** 2 * _squares(y * root),
        damping=np.zeros(count),
        last_gain=np.full(count, np.inf),
    )
    for iteration in range(MOST_ITERATIONS + 1):
        batch.linearise(jacobian, basis)
        ended, status = batch.endings(target)
        ended |= iteration == MOST_ITERATIONS
        for whole, part in zip(found, (batch.theta, batch.sse, status)):
            whole[..., batch.places[ended]] = part[..., ended]
        if ended.all():
            break
        batch.drop(ended)
        step = batch.damped_step()
        trial = batch.theta + (step if basis is None else basis @ step)
        if linear:
            trial[list(linear)] += batch.correction(model(trial), jacobian(trial)[list(linear)])
        batch.move_if_better(trial, model(trial))
    return found


@dataclass
class _Batch:
    """The problems that have not ended: one to a row of three arrays, and last axis of the rest."""

    y: Array
    root: Array  # of the weights
    residuals: Array  # weighted
    places: Array  # in the original batch
    theta: Array
    rounding: Array  # the sum of squares that rounding in the model would give by itself
    damping: Array
    last_gain: Array

    def linearise(self, jacobian: Callable[[Array], Array], basis: Array | None) -> None:
        """Form the normal equations, and find the gain: what a full step would save."""
        slopes = _weigh(jacobian(self.theta), self.root)
        slopes = slopes if basis is None else np.tensordot(basis.T, slopes, 1)
        self.system, self.sse = _normal_equations(slopes, self.residuals), _squares(self.residuals)
        self.sizes = self.system.diagonal().T.copy()
        self.first_sizes: Array = getattr(self, "first_sizes", self.sizes)
        newton, pivots = solve_symmetric(self.system.copy())
        self.gain = (newton[:, 0] * self.system[:, -1]).sum(axis=0)
        self.noise = 2 * np.sqrt(self.sse * self.rounding)  # in the sum of squares
        least_pivots = LEAST_PIVOT * np.maximum(self.sizes, self.first_sizes)
        self.singular: Array = ~np.all(pivots > least_pivots, axis=0)

    def endings(self, target: float) -> tuple[Array, Array]:
        """Which problems have ended, and the status that each would have if it ended here."""
        near = ~self.singular & (self.gain <= STALLED_OFFSET**2 * self.sse + 1e4 * self.rounding)
        arrived = near & (self.gain <= target**2 * self.sse + self.rounding)
        stalled = near & (self.gain >= self.last_gain) & (self.gain <= self.noise)
        stuck = (self.damping > MOST_DAMPING) | (self.singular & (self.last_gain == 0))
        undefined = ~np.isfinite(self.sizes).all(axis=0)
        failure = np.where(self.singular, Status.SINGULAR, Status.NOT_CONVERGED)
        return arrived | stalled | stuck | undefined, np.where(near, Status.CONVERGED, failure)

    def drop(self, ended: Array) -> None:
        left = np.flatnonzero(~ended)
        for name, values in vars(self).items() if ended.any() else ():
            by_rows = name in ("y", "root", "residuals")
            setattr(self, name, values[left] if by_rows else values[..., left])

    def damped_step(self) -> Array:
        """Marquardt's step, with a ridge in proportion to each column's size."""
        scale = np.maximum(self.sizes, LEAST_PIVOT * self.first_sizes)
        ridge = np.maximum(self.damping, 100 * LEAST_PIVOT * self.singular) * scale
        self.system[np.diag_indices(len(scale))] += ridge
        return solve_symmetric(self.system)[0][:, 0]

    def correction(self, fitted: Array, slopes: Array) -> Array:
        """The least-squares change in the linear parameters, which have these slopes."""
        system = _normal_equations(_weigh(slopes, self.root), _weigh(self.y - fitted, self.root))
        return np.nan_to_num(solve_symmetric(system)[0][:, 0], posinf=0, neginf=0)

    def move_if_better(self, trial: Array, fitted: Array) -> None:
        """Keep each step that helps, and damp the next one less. Otherwise damp it more."""
        residuals = _weigh(self.y - fitted, self.root)
        drop = self.sse - _squares(residuals)
        better, raised = drop >= -self.noise, np.maximum(10 * self.damping, FIRST_DAMPING)
        self.damping = np.where(better, self.damping / 3, raised)
        # A singular problem has no gain to go by; 0 marks that its steps have stopped helping.
        if_singular = np.where(np.abs(drop) <= self.noise, 0, np.inf)
        self.last_gain = np.where(self.singular, if_singular, self.gain)
        self.theta = np.where(better, trial, self.theta)
        self.residuals = np.where(better[:, None], residuals, self.residuals)


@np.errstate(all="ignore")
def settle(model: Model, y: Array, weights: Array, stalled: Solution, axes: Array) -> Solution:
    """Find minima at a corner of the sum of squares, as when a line bends exactly at a data point.

    There is no derivative there, so Levenberg-Marquardt stalls nearby. Nelder and Mead's simplex
    needs none. It is written for a batch, since a bootstrap may meet hundreds of corners.
    `axes` (p, p) are one standard error long.
    """
    these = np.flatnonzero(stalled.status == Status.NOT_CONVERGED)
    if not these.size or model.jac is not None:  # a stall then means that jac is wrong
        return stalled
    y, root = (rows[these] for rows in _per_problem(y, weights, len(stalled.sse)))
    origin, p = stalled.params.T[these], len(axes)

    def sse(points: Array) -> Array:
        """At points (k, problem, p); infinite outside the model's domain."""
        thetas = (origin + points @ axes.T).reshape(-1, p).T
        residuals = y - model.many(thetas).reshape(len(points), *y.shape)
        return np.fmin(_squares(_weigh(residuals, root)), np.inf)

    corners = np.vstack([np.zeros(p), FIRST_SIZE * np.eye(p)])
    simplex = np.repeat(corners[:, None], len(these), axis=1)  # vertex, problem, coordinate
    for _ in range(MOST_ITERATIONS_PER_PARAMETER * p):
        values = sse(simplex)
        simplex = np.take_along_axis(simplex, values.argsort(axis=0)[..., None], axis=0)
        collapsed = np.ptp(simplex, axis=0).max(axis=1) < LAST_SIZE
        strayed = np.abs(simplex[0]).max(axis=1) > FARTHEST
        if (collapsed | strayed).all():
            break
        centre = simplex[:-1].mean(axis=0)
        # Reflect the worst vertex through the others, go twice as far, or go halfway either way.
        trials = np.array([centre + k * (centre - simplex[-1]) for k in (1, 2, 0.5, -0.5)])
        tried = sse(trials)
        improved = tried.min(axis=0) < values.max(axis=0)
        simplex[-1, improved] = trials[tried.argmin(axis=0)[improved], improved]
        simplex[:, ~improved] = (simplex[:, ~improved] + simplex[0, ~improved]) / 2

    # At a true corner the sum of squares rises, and is defined, on every side.
    least = values.min(axis=0)
    around = sse(simplex[0] + 1e-3 * np.vstack([np.eye(p), -np.eye(p)])[:, None])
    rises = (np.isfinite(around) & (around > least)).all(axis=0)
    found = collapsed & ~strayed & rises
    stalled.params[:, these[found]] = (origin + simplex[0] @ axes.T)[found].T
    stalled.sse[these[found]], stalled.status[these[found]] = least[found], Status.CONVERGED
    return stalled


def _per_problem(y: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """The responses and the roots of the weights, each with a row for every problem."""
    shape = (count, y.shape[-1])
    return np.broadcast_to(y, shape), np.broadcast_to(np.sqrt(weights, dtype=float), shape)


def _weigh(values: Array, root: Array) -> Array:
    """Scale by the roots of the weights. The model may be undefined at a deleted row."""
    weighed = values * root
    return weighed if np.isfinite(weighed.sum()) else np.where(root > 0, weighed, 0)


def _squares(values: Array) -> Array:
    return np.einsum("...n,...n->...", values, values)


def _normal_equations(slopes: Array, residuals: Array) -> Array:
    p = len(slopes)
    system = np.empty((p, p + 1, len(residuals)))
    for j in range(p):
        system[j, j:p] = system[j:, j] = np.einsum("bn,kbn->kb", slopes[j], slopes[j:])
    system[:, p] = np.einsum("bn,kbn->kb", residuals, slopes)
    return system

"""A user's regression function: safe evaluation, evaluation in batches, and derivatives."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..inputs import Array
from ..linalg import EPS

Function = Callable[[Any, Array], Any]  # of x and theta

RELATIVE_STEP = 3e-5
# A step is good when differences over it and over twice it agree to this share.
GOOD_AGREEMENT = 1e-8
# A noisy model never agrees so well. Its step is kept while it agrees to this share.
TOLERABLE_AGREEMENT = 1e-3
# Differences that disagree by more than this are no derivative at all.
NO_AGREEMENT = 0.1
# Multiples of a step to try when it is not good, nearest first.
LADDER = [10.0 ** (sign * power) for power in range(1, 17) for sign in (-1, 1)]
# A one-sided difference needs a step this much smaller than a central one.
FORWARD_SHARE = 1e-3


class Difference(NamedTuple):
    disagreement: float
    step: float
    derivative: Array
    at: float  # the parameter's value


@dataclass(eq=False)
class Model:
    """f(x, theta) on fixed x. It remembers the difference step that suits each parameter."""

    f: Function
    jac: Function | None
    x: Any
    differences: dict[int, Difference] = field(default_factory=dict)
    broadcasts: bool = False
    linear: list[int] = field(default_factory=list)
    precision: float = EPS  # of the values that f returns

    @np.errstate(all="ignore")
    def __call__(self, theta: Array) -> Array:
        """The fitted values, NaN wherever theta is outside the model's domain."""
        try:
            values = np.asarray(self.f(self.x, theta.copy()))
        except (ArithmeticError, ValueError):
            values = np.array(np.nan)
        if values.dtype == np.float32:
            self.precision = float(np.finfo(np.float32).eps)
        if np.iscomplexobj(values):
            values = np.where(values.imag == 0, values.real, np.nan)
        return np.full(len(self.x), values, dtype=float)

    @np.errstate(all="ignore")
    def detect_broadcasting(self, theta: Array) -> None:
        """Try whether f, given each parameter as a column of values, returns a curve for each."""
        spread = np.where(theta == 0, 1, np.abs(theta))
        trials = theta[:, None] + spread[:, None] * np.array([0, 1e-4, -2e-4])
        one_by_one = np.array([self(trial) for trial in trials.T])
        with suppress(Exception):  # whatever goes wrong, f is then called for one theta at a time
            together = np.asarray(self.f(self.x, trials[..., None].copy()))
            alike = together.shape == one_by_one.shape and together.dtype == float
            changes = np.abs(one_by_one - one_by_one[0]).max()
            self.broadcasts = alike and np.abs(together - one_by_one).max() < 1e-8 * changes

    def many(self, thetas: Array) -> Array:
        """Fitted values (b, n) for parameters (p, b)."""
        if self.broadcasts:
            with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
                return self.f(self.x, thetas[..., None].copy())
        return np.array([self(theta) for theta in thetas.T])

    @np.errstate(all="ignore")
    def detect_linear(self, theta: Array) -> None:
        """Find parameters in which f is jointly linear, as a and c are in a exp(-b x) + c."""
        for j in range(len(theta)):
            move, these = np.zeros(len(theta)), [*self.linear, j]
            move[these] = np.where(theta == 0, 1, theta)[these]
            near, middle, far = self.many(theta[:, None] + np.outer(move, [0, 0.4, 0.8]))
            if np.abs(near - 2 * middle + far).max() < 1e-10 * np.abs(far - near).max():
                self.linear.append(j)

    @np.errstate(all="ignore")
    def jacobian(self, theta: Array) -> Array:
        """Derivatives (n, p): the user's, or extrapolated central differences."""
        if self.jac is None:
            self.differences = {j: self._difference(theta, j) for j in range(len(theta))}
            return np.column_stack([found.derivative for found in self.differences.values()])
        values = np.array(self.jac(self.x, theta.copy()), dtype=float)
        return values[:, None] if values.ndim == 1 else values

    def _difference(self, theta: Array, j: int) -> Difference:
        """Use the step that served last time if it still does, and otherwise try many sizes.

        A parameter's size says little about its scale: a peak of width 1 may stand at 1e9, and a
        rate near 0 may multiply 1e-9 or 1e9.
        """
        if last := self.differences.get(j):
            again = self._extrapolate(theta, j, last.step)
            as_before = min(3 * last.disagreement, TOLERABLE_AGREEMENT)
            if again.disagreement < max(GOOD_AGREEMENT, as_before):
                return again
        natural = RELATIVE_STEP * (abs(theta[j]) or 1)
        best = self._extrapolate(theta, j, natural)
        for step in [*(natural * factor for factor in LADDER), RELATIVE_STEP]:
            if best.disagreement < GOOD_AGREEMENT:
                break
            trial = self._extrapolate(theta, j, step)
            # From far enough away a kink looks straight, so a longer step may only refine.
            change = np.abs(trial.derivative - best.derivative).max()
            overturns = change > NO_AGREEMENT * np.abs(best.derivative).max()
            misleads = overturns and step > best.step and best.disagreement < NO_AGREEMENT
            if trial.disagreement < best.disagreement and not misleads:
                best = trial
        # With no agreement at any step, f ignores the parameter here, or has no derivative in it.
        flat = Difference(0, natural, np.zeros(len(self.x)), theta[j])
        return best if best.disagreement < NO_AGREEMENT else flat

    def _extrapolate(self, theta: Array, j: int, step: float) -> Difference:
        """Richardson's derivative, from central differences over a step and over twice it."""
        points = np.repeat(theta[:, None], 4, axis=1)
        points[j] += step * np.array([2, 1, -2, -1])
        values = self.many(points)
        wide, narrow = (values[:2] - values[2:]) / (points[j, :2] - points[j, 2:])[:, None]
        rounding = 10 * self.precision * np.abs(values[1]).max() / step
        disagreement = (np.abs(wide - narrow).max() + rounding) / np.abs(narrow).max()
        extrapolated = narrow + (narrow - wide) / 3
        return Difference(np.fmin(disagreement, np.inf), step, extrapolated, theta[j])

    @property
    def smooth(self) -> bool:
        """Whether f keeps enough digits for one-sided differences."""
        return all(found.disagreement < GOOD_AGREEMENT for found in self.differences.values())

    @np.errstate(all="ignore")
    def many_jacobians(self, thetas: Array, fitted: Array | None = None) -> Array:
        """Derivatives (p, b, n), by central differences with the steps last found.

        Given the values at `thetas`, the differences are one-sided, at half the cost.
        """
        if self.jac is not None:
            return np.array([self.jacobian(theta) for theta in thetas.T]).transpose(2, 0, 1)
        derivatives = np.empty((*thetas.shape, len(self.x)))
        for j, last in self.differences.items():
            # A parameter that has run far needs a longer step.
            step = np.maximum(last.step, RELATIVE_STEP * np.abs(thetas[j] - last.at))
            up, down = thetas.copy(), thetas.copy()
            up[j] += step if fitted is None else FORWARD_SHARE * step
            down[j] -= step if fitted is None else 0
            below = self.many(down) if fitted is None else fitted
            np.subtract(self.many(up), below, out=derivatives[j])
            derivatives[j] *= 1 / (up[j] - down[j])[:, None]
        return derivatives

"""A user's regression function: safe evaluation, evaluation in batches, and derivatives."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..inputs import Array
from ..linalg import EPS

RELATIVE_STEP = 3e-5
# A step is good when differences over it and over twice it agree to this share.
GOOD_AGREEMENT = 1e-8
# Multiples of a step to try when it is not good, nearest first.
LADDER = [10.0 ** (sign * power) for power in range(1, 17) for sign in (-1, 1)]


@dataclass(eq=False)
class Model:
    """f(x, theta) on fixed x. It remembers the difference step that suits each parameter."""

    f: Callable[[Any, Any], Any]
    jac: Callable[[Any, Any], Any] | None
    x: Any
    steps: dict[int, tuple[float, float]] = field(default_factory=dict)  # step, disagreement
    broadcasts: bool = False
    precision: float = EPS  # of the values that f returns

    def __call__(self, theta: Array) -> Array:
        """The fitted values, NaN wherever theta is outside the model's domain."""
        try:
            with np.errstate(all="ignore"):
                values = np.asarray(self.f(self.x, theta.copy()))
        except (ArithmeticError, ValueError):
            values = np.array(np.nan)
        if values.dtype == np.float32:
            self.precision = float(np.finfo(np.float32).eps)
        if np.iscomplexobj(values):
            values = np.where(values.imag == 0, values.real, np.nan)
        return np.broadcast_to(values, len(self.x)).astype(float)

    def jacobian(self, theta: Array) -> Array:
        """Derivatives (n, p): the user's, or extrapolated central differences."""
        if self.jac is None:
            return np.column_stack([self._derivative(theta, j) for j in range(len(theta))])
        with np.errstate(all="ignore"):
            values = np.asarray(self.jac(self.x, theta.copy()), dtype=float)
        return values[:, None] if values.ndim == 1 else values

    def _derivative(self, theta: Array, j: int) -> Array:
        """Search for a step, since a parameter's size says little about its scale.

        A peak of width 1 may stand at 1e9, and a rate near 0 may multiply 1e-9 or 1e9.
        """
        natural = RELATIVE_STEP * (abs(theta[j]) or 1)
        last_step, last_error = self.steps.get(j, (natural, 0))
        candidates = [last_step, natural, *(natural * factor for factor in LADDER), RELATIVE_STEP]
        best = (np.inf, natural, np.zeros(len(self.x)))
        for rank, step in enumerate(candidates):
            error, derivative = self._extrapolate(theta, j, step)
            if error < best[0]:
                best = (error, step, derivative)
            # A noisy model never reaches good agreement; do not search again while it holds.
            if error < max(GOOD_AGREEMENT, min(3 * last_error, 1e-3) if rank == 0 else 0):
                break
        if np.isinf(best[0]):  # at the edge of the domain, or f ignores the parameter here
            best = (0, natural, self._one_sided(theta, j, natural))
        self.steps[j] = (best[1], best[0])
        return best[2]

    def _extrapolate(self, theta: Array, j: int, step: float) -> tuple[float, Array]:
        """Richardson's derivative, and the relative disagreement of the two differences in it."""
        slopes = []
        with np.errstate(all="ignore"):
            for size in (2 * step, step):
                up, down = theta.copy(), theta.copy()
                up[j], down[j] = theta[j] + size, theta[j] - size
                above, below = self(up), self(down)
                slopes.append((above - below) / (up[j] - down[j]))
            wide, narrow = slopes
            rounding = 10 * self.precision * np.abs(above).max() / step
            error = (np.abs(wide - narrow).max() + rounding) / np.abs(narrow).max()
            return (error if error < 0.1 else np.inf), narrow + (narrow - wide) / 3

    def _one_sided(self, theta: Array, j: int, step: float) -> Array:
        for size in (step, -step):
            moved = theta.copy()
            moved[j] += size
            with np.errstate(all="ignore"):
                slope = (self(moved) - self(theta)) / size
            if np.isfinite(slope).all():
                return slope
        return np.zeros(len(self.x))

    def detect_broadcasting(self, theta: Array, spread: Array) -> None:
        """Try whether f, given each parameter as a column of values, returns a curve for each."""
        trials = theta[:, None] + spread[:, None] * np.array([0, 0.1, -0.2])
        one_by_one = self.many(trials)
        with suppress(Exception):  # whatever goes wrong, f is then called for one theta at a time
            with np.errstate(all="ignore"):
                together = np.asarray(self.f(self.x, trials[..., None].copy()))
            self.broadcasts = (
                together.shape == one_by_one.shape
                and together.dtype == float
                and np.allclose(together - together[0], one_by_one - one_by_one[0], 1e-6, 0)
                and np.allclose(together, one_by_one, 1e-12, 0)
            )

    def many(self, thetas: Array) -> Array:
        """Fitted values (b, n) for parameters (p, b)."""
        if self.broadcasts:
            with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
                return self.f(self.x, thetas[..., None].copy())
        return np.array([self(theta) for theta in thetas.T])

    def many_jacobians(self, thetas: Array) -> Array:
        """Derivatives (p, b, n), by central differences with the steps last found."""
        if self.jac is not None:
            return np.array([self.jacobian(theta) for theta in thetas.T]).transpose(2, 0, 1)
        derivatives = np.empty((*thetas.shape, len(self.x)))
        for j, (step, _) in self.steps.items():
            up, down = thetas.copy(), thetas.copy()
            up[j], down[j] = thetas[j] + step, thetas[j] - step
            with np.errstate(all="ignore"):
                derivatives[j] = (self.many(up) - self.many(down)) / (up[j] - down[j])[:, None]
        return derivatives

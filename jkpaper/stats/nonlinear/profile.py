"""Profile-likelihood intervals: how far a parameter can move while the others are fitted again."""

import numpy as np

from ..inputs import Array, warn
from .refits import NonlinearRefits
from .search import minpack

MOST_STEPS = 300
MOST_GROWTH = 4  # of one step over the last
TOLERANCE = 1e-7  # in the profile's t statistic
# A profile has levelled off when a step raises it by less than LEVEL, and it never closes if that
# happens FAR classical half-widths out. Within CLOSE of t, a small rise only means a small step.
FAR, LEVEL, CLOSE = 1e3, 1e-5, 1e-3
TOWARDS_ZERO = 0.999  # the share of the way to zero that one step may go
LEAST_STEP = 1e-13  # relative to the parameter


def profile_limit(fit: NonlinearRefits, j: int, name: str, reach: float, t: float) -> float:
    """Where parameter j's profile t statistic reaches t, on the side of the classical `reach`.

    Each fit starts from the last point inside the interval, so the profile is followed outwards.
    """
    side, estimate = "upper" if reach > 0 else "lower", fit.params[j]
    free, root = np.arange(len(fit.params)) != j, np.sqrt(fit.weights)
    projection = fit.tangent.projection
    least = projection.residuals @ projection.residuals
    variance = least / (len(fit.y) - len(fit.params))

    def refit(start: Array) -> tuple[Array, float]:
        theta = start.copy()

        def residuals(others: Array) -> Array:
            theta[free] = others
            return root * (fit.model(theta) - fit.y)

        if free.any():
            theta[free], sse = minpack(residuals, start[free])
        else:
            sse = np.fmin(np.sum(residuals(start[free]) ** 2), np.inf)
        if sse < least - 1e-4 * variance:
            warn(f"a better fit turned up while profiling {name}: try another start")
        return theta, np.sqrt(max(sse - least, 0) / variance)

    inside, t_inside = fit.params, 0.0
    regression = projection.to_params @ projection.to_params[j]
    drift = regression / regression[j]  # of all the parameters, as this one moves
    step, last, t_last, rising = reach, estimate, 0.0, True
    for _ in range(MOST_STEPS):
        # Many curves break at zero, with another branch beyond, and a in a exp(b year) matters
        # over dozens of powers of ten. So approach zero until the profile stops rising.
        wanted = step
        if rising and inside[j] and step / inside[j] < -TOWARDS_ZERO:
            step = -TOWARDS_ZERO * inside[j]
        trial, t_trial = refit(inside + step * drift)
        if t_trial > 2 * t:  # the drift may have overshot a bend in the valley
            straight, t_straight = refit(inside + step * ~free)
            if t_straight < t_trial:
                trial, t_trial = straight, t_straight
        if abs(t_trial - t) < TOLERANCE:
            return trial[j]
        with np.errstate(all="ignore"):
            secant = trial[j] + (t - t_trial) * (trial[j] - last) / (t_trial - t_last)
        last, t_last = trial[j], t_trial
        if t_trial > t:
            share = (secant - inside[j]) / step
            step *= share if 0.1 < share < 1 else 0.5
        else:
            rising = t_trial - t_inside >= LEVEL or t - t_trial < CLOSE
            if not rising and abs(trial[j] - estimate) > FAR * abs(reach):
                break
            drift, inside, t_inside = (trial - inside) / step, trial, t_trial
            growth = (secant - inside[j]) / wanted
            step = wanted * (growth if 0 < growth < MOST_GROWTH else MOST_GROWTH)
        scale = abs(inside[j]) if rising and inside[j] else abs(inside[j]) + abs(reach)
        hemmed_in = t - t_trial < CLOSE  # by the bound, or by a point past it
        if hemmed_in and abs(step) < LEAST_STEP * scale:
            if t - t_inside > CLOSE:
                warn(f"the {side} profile limit of {name} is an edge, where the model breaks off")
            return inside[j]
    warn(f"the profile of {name} never closes on its {side} side, so that limit is infinite")
    return np.copysign(np.inf, reach)

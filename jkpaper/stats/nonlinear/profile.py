"""Profile-likelihood intervals: how far a parameter can move while the others are fitted again."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..inputs import Array, warn
from .refits import Minimum
from .search import minpack

MOST_STEPS = 300
MOST_GROWTH = 4  # of one step over the last
TOLERANCE = 1e-7  # in the profile's t statistic
# A profile has levelled off when a step raises it by less than LEVEL, and it never closes if that
# happens FAR classical half-widths out. Within CLOSE of t, a small rise only means a small step.
FAR, LEVEL, CLOSE = 1e3, 1e-5, 1e-3
TOWARDS_ZERO = 0.999  # the share of the way to zero that one step may go
LEAST_STEP = 1e-13  # relative to the parameter
EDGE = "the {side} profile limit of {name} is an edge, where the model breaks off"
OPEN = "the profile of {name} never closes on its {side} side, so that limit is infinite"

Point = tuple[Array, float]  # parameters, and their profile t statistic


def profile_limits(fit: Minimum, names: Iterable, reaches: Array, t: float) -> Array:
    """Limits (2, p), where each profile reaches t. `reaches` are the classical half-widths."""
    accepted: list[Array] = []
    profiles = [_Profile(fit, j, f"parameter {name}", t, accepted) for j, name in enumerate(names)]
    sides = [(p, sign * reach) for sign in (-1, 1) for p, reach in zip(profiles, reaches)]
    ends = [profile.follow((fit.params, 0.0), reach) for profile, reach in sides]
    limits = []
    for (profile, reach), (limit, caution) in zip(sides, ends):
        if lower_valley := profile.other_valley(limit, reach):
            limit, caution = profile.follow(lower_valley, reach)
        if caution:
            warn(caution.format(side="upper" if reach > 0 else "lower", name=profile.name))
        limits.append(limit)
    return np.reshape(limits, (2, -1))


@dataclass(frozen=True)
class _Profile:
    fit: Minimum
    j: int
    name: str
    t: float
    accepted: list[Array]  # the points inside the bound that any parameter's profile has met

    @property
    def free(self) -> Array:
        return np.arange(len(self.fit.params)) != self.j

    def refit(self, start: Array) -> Point:
        """Fit the other parameters again, with this one held at its value in `start`."""
        fit = self.fit
        theta, sse = minpack(fit.model, fit.y, fit.weights, start, self.free)
        excess = (sse - fit.sse) / fit.sse * (len(fit.y) - len(theta))  # in mean squares
        if excess < -1e-4:
            warn(f"a better fit turned up while profiling {self.name}: try another start")
        statistic = np.sqrt(max(excess, 0))
        if statistic < self.t:
            self.accepted.append(theta)
        return theta, statistic

    def other_valley(self, limit: float, reach: float) -> Point | None:
        """A better fit at the limit, if another profile has been beyond it and leads to one."""
        beyond = [theta for theta in self.accepted if (theta[self.j] - limit) / reach > CLOSE]
        if not beyond:
            return None
        nearest = min(beyond, key=lambda theta: abs(theta[self.j] - limit))
        theta, statistic = self.refit(np.where(self.free, nearest, limit))
        return (theta, statistic) if statistic < self.t - CLOSE else None

    @np.errstate(all="ignore")
    def follow(self, start: Point, reach: float) -> tuple[float, str]:
        """The limit on the side of `reach`, and any caution about it.

        Each fit starts from the last point inside the interval, moved by `drift`, which is how
        all the parameters changed with this one in the last step.
        """
        j, t, estimate = self.j, self.t, self.fit.params[self.j]
        (inside, t_inside), drift = start, 1.0 * ~self.free
        step, last, t_last, rising = reach, inside[j], t_inside, True
        for _ in range(MOST_STEPS):
            # Many curves break at zero, with another branch beyond, and a in a exp(b year) matters
            # over dozens of powers of ten. So approach zero until the profile stops rising.
            wanted = step
            if rising and inside[j] and step / inside[j] < -TOWARDS_ZERO:
                step = -TOWARDS_ZERO * inside[j]
            trial, t_trial = self.refit(inside + step * drift)
            if t_trial > 2 * t:  # the drift may have overshot a bend in the valley
                straight, t_straight = self.refit(inside + step * ~self.free)
                if t_straight < t_trial:
                    trial, t_trial = straight, t_straight
            if abs(t_trial - t) < TOLERANCE:
                return trial[j], ""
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
                return inside[j], EDGE if t - t_inside > CLOSE else ""
        return np.copysign(np.inf, reach), OPEN

"""The paper's Monte Carlo study, replayed many times at once, with its results as tidy frames."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from ...stats.ewls import batch
from ...stats.inputs import Array
from . import Situation, estimates, jackknifed

ALPHAS = np.array([0.10, 0.05, 0.01])
RUNS = 150  # of the paper's study, in each situation
# Experiments that are simulated together.
BATCH = 1500
# Student's points on a grid of 1 / df. For many df, interpolating is far quicker, to 5 digits.
INVERSE_DF = np.linspace(1e-9, 0.5, 401)
CRITICAL = -special.stdtrit(1 / INVERSE_DF, ALPHAS[:, None] / 2)


class Interval(NamedTuple):
    """A method's answer for each coefficient and experiment."""

    estimate: Array
    standard_error: Array
    df: Any

    @property
    def t(self) -> Array:
        """The critical values, with the three levels on a new first axis."""
        if np.ndim(self.df) == 0:
            return -special.stdtrit(self.df, ALPHAS / 2)[:, None, None]
        return np.array([np.interp(1 / self.df, INVERSE_DF, values) for values in CRITICAL])

    def half_width(self, alpha: float) -> Array:
        """How far each interval reaches on either side, at one of the three levels."""
        return self.t[list(ALPHAS).index(alpha)] * self.standard_error

    def limits(self, alpha: float) -> Array:
        """Each coefficient's (low, high) when there is one experiment."""
        half_width = self.half_width(alpha)
        return np.column_stack([self.estimate - half_width, self.estimate + half_width])


def intervals(design: Array, responses: Array) -> dict[str, Interval]:
    """The paper's three methods, and OLS, for responses (n, m, experiments)."""
    m = responses.shape[1]
    ewls, jewls, halves, _ = zip(*estimates(design, responses))
    return {
        "EWLS": Interval(*ewls, m - 1),
        "JEWLS": Interval(*jewls, m - 1),
        "halves": Interval(*halves, 1),
        "OLS": Interval(*batch.unweighted(design, *batch.moments(responses), m)),
    }


def variants(design: Array, responses: Array) -> dict[str, Interval]:
    """Those, with other readings of the paper's text and one attempt at a remedy."""
    m, found = responses.shape[1], intervals(design, responses)
    ewls, jewls = found["EWLS"], found["JEWLS"]
    deleted_means, deleted_variances = batch.deleted_moments(responses)
    fixed_variances = np.repeat(batch.moments(responses)[1][:, None], m, axis=1)
    fixed, as_printed = (
        Interval(*jackknifed(design, ewls.estimate, deleted_means, variances), m - 1)
        for variances in (fixed_variances, 1 / deleted_variances)
    )
    mean, variance = batch.moments(batch.weighted_fit(design, responses, deleted_variances)[0])
    return found | {
        "JEWLS, weights kept fixed": fixed,
        "JEWLS, (2.9) as printed": as_printed,
        "JEWLS, centred on EWLS": jewls._replace(estimate=ewls.estimate),
        "EWLS, z in place of t": ewls._replace(df=np.inf),
        "JEWLS, z in place of t": jewls._replace(df=np.inf),
        "OLS, m − 1 degrees of freedom": found["OLS"]._replace(df=m - 1),
        "weights from the other replications": Interval(mean, np.sqrt(variance), m - 1),
    }


def _experiments(
    methods: Callable, replays: int, situation: Situation, rng: np.random.Generator, size: int
) -> dict[tuple[str, str], Array]:
    """`size` of the 150 experiments of every replay."""
    found = {}
    for name, interval in methods(situation.design, situation.draw(rng, size * replays)).items():
        half_width = interval.t * interval.standard_error  # alpha, coefficient, experiment
        missed = np.abs(interval.estimate - situation.beta[:, None]) > half_width
        found["missed", name] = missed.T.reshape(size, replays, -1, len(ALPHAS))
        log_length = np.log(2 * half_width).mean(axis=1)
        found["log length", name] = log_length.T.reshape(size, replays, -1).mean(axis=1)
    return found


def replay(
    simulate: Callable, situations: Sequence[Situation], replays: int, methods: Callable = intervals
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Run the paper's study `replays` times over, with `Report.simulate`.

    The first frame counts the `misses` in 150 for each situation, method, replay, coefficient and
    alpha. The second has each method's `length`, a geometric mean over runs and coefficients.
    """
    experiment = partial(_experiments, methods, replays)
    found = simulate(experiment, situations, RUNS, chunk_size=max(1, BATCH // replays))
    counts, lengths = [], []
    for situation, averages in found.items():
        names = [name for quantity, name in averages if quantity == "missed"]
        coefficients = [f"β{q}" for q in range(len(situation.beta))]
        misses = np.round([RUNS * averages["missed", name].mean for name in names]).astype(int)
        axes = {"method": names, "replay": range(replays), "coefficient": coefficients}
        counts.append(_tidy(situation, axes, Q=len(coefficients), misses=misses.ravel()))
        length = np.exp([averages["log length", name].mean for name in names])
        lengths.append(_tidy(situation, {"method": names}, length=length.ravel()))
    return pd.concat(counts, ignore_index=True), pd.concat(lengths, ignore_index=True)


def _tidy(situation: Situation, axes: dict[str, Any], **values: Any) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([*axes.values(), ALPHAS], names=[*axes, "alpha"])
    where = {"errors": situation.errors, "case": situation.case, "m": situation.m, "H": situation.h}
    order = {} if situation.order is None else {"order": str(situation.order)}
    return pd.DataFrame(where | order | dict(index.to_frame(index=False).items()) | values)


def reading(counts: pd.DataFrame, name: str) -> pd.DataFrame:
    """The counts of EWLS and JEWLS, each replaced by its variant of this name if it has one."""
    known = set(counts["method"].unique())
    chosen = {f"{m}, {name}" if f"{m}, {name}" in known else m: m for m in ("EWLS", "JEWLS")}
    kept = counts[counts["method"].isin(list(chosen))]
    return kept.assign(method=kept["method"].map(chosen))


def chance_bounds(rates: pd.DataFrame, tests: Callable) -> pd.DataFrame:
    """Upper bounds on each cell's chance of an `asterisk` and of a `blank`, from binomial tails.

    `tests` says which counts of misses reject. An asterisk needs some coefficient to reject, and
    a blank needs every one not to.
    """
    outcomes = rates.merge(pd.DataFrame({"misses": range(RUNS + 1)}), how="cross")
    chance = stats.binom.pmf(outcomes["misses"], RUNS, outcomes["rate"])
    cell = ["errors", "case", "m", "H", "method", "alpha"]
    rejecting = tests(outcomes).mul(chance, axis=0)
    rejects = rejecting.groupby([outcomes[key] for key in [*cell, "coefficient"]]).sum()
    by_cell = rejects.rename_axis(columns="test").stack().groupby([*cell, "test"])
    return pd.DataFrame({"asterisk": by_cell.sum(), "blank": 1 - by_cell.max()})

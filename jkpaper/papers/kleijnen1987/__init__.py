"""Kleijnen, Karremans, Oortwijn and van Groenendaal (1987): the situations of their study."""

import itertools
from dataclasses import dataclass

import numpy as np

from ...stats.ewls import batch
from ...stats.inputs import Array

AUTHORS = "Kleijnen et al."
BETA = {1: np.array([-1.42, -0.769, 13.4, -11.508]), 2: np.ones(3)}
# Keyed by case and by H as Table 2 labels it. The notebook argues the reading for H = 1455.
VARIANCES: dict[tuple[int, int], tuple[float, ...]] = {
    (1, 0): (1,) * 8,
    (1, 10): (1, 2, 4, 5, 6, 7, 9, 11.83),
    (1, 1455): (64, 93228.38, 821.78, 2809.64, 2567.11, 177.78, 15129, 576),
    (2, 0): (1,) * 4,
    (2, 10): (1, 4, 8, 11.38),
    (2, 1289): (1, 200, 600, 1290.15),
}
ERLANG_SHAPES = {"Erlang 10": 10, "Erlang 5": 5, "exponential": 1}
ERRORS = ("normal", *ERLANG_SHAPES, "lognormal")
LOGNORMAL_MEAN = 5.0
METHODS = ("EWLS", "JEWLS", "halves", "OLS")


def factorial_design(factors: int) -> Array:
    """An intercept and main effects, in standard order: the first factor alternates fastest."""
    levels = np.array(list(itertools.product([-1.0, 1.0], repeat=factors)))[:, ::-1]
    return np.column_stack([np.ones(len(levels)), levels])


@dataclass(frozen=True)
class Situation:
    """One line of Table 2. `order` deals the variances to the design points in another way."""

    errors: str
    case: int
    m: int
    h: int
    order: tuple[int, ...] | None = None

    @property
    def label(self) -> str:
        return f"{self.errors}, case {self.case}, m={self.m}, H={self.h}"

    @property
    def beta(self) -> Array:
        return BETA[self.case]

    @property
    def design(self) -> Array:
        return factorial_design(len(self.beta) - 1)

    @property
    def variances(self) -> Array:
        variances = np.array(VARIANCES[self.case, self.h], dtype=float)
        return variances if self.order is None else variances[list(self.order)]

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        """Responses (n, m, size), with errors of mean 0 and the situation's variances."""
        variances = self.variances[:, None, None]
        shape = (len(variances), self.m, size)
        if self.errors == "normal":
            draws, mean, scale = rng.standard_normal(shape), 0.0, np.sqrt(variances)
        elif self.errors == "lognormal":
            log_variance = np.log1p(variances / LOGNORMAL_MEAN**2)
            draws = np.exp(np.sqrt(log_variance) * rng.standard_normal(shape) - log_variance / 2)
            mean, scale = 1.0, np.full_like(variances, LOGNORMAL_MEAN)
        else:
            mean = ERLANG_SHAPES[self.errors]
            draws, scale = rng.standard_gamma(mean, shape), np.sqrt(variances / mean)
        return scale * draws + ((self.design @ self.beta)[:, None, None] - mean * scale)


SITUATIONS = [
    Situation(errors, case, m, h)
    for errors in ERRORS
    for case in BETA
    for m in (4, 9, 25)
    for own_case, h in VARIANCES
    if own_case == case
]


def jackknifed(design: Array, ewls: Array, means: Array, variances: Array) -> tuple[Array, Array]:
    """JEWLS and its standard error, from the moments (n, deletions, ...) after each deletion."""
    replicates = batch.weighted_fit(design, means, variances)[0]
    return batch.jackknife_moments(ewls, replicates)


def estimates(design: Array, responses: Array) -> tuple[Array, Array]:
    """Estimates and standard errors of the four `METHODS`, each shaped (4, Q, experiments)."""
    means, variances = batch.moments(responses)
    ewls, cov = batch.weighted_fit(design, means, variances, covariance=True)
    deletions = (
        batch.deleted_moments(responses),
        batch.group_deleted_moments(responses, batch.halves(responses.shape[1])),
    )
    projector = np.linalg.pinv(design)
    values, errors = zip(
        (ewls, np.sqrt(np.diagonal(cov).T)),
        *(jackknifed(design, ewls, *deleted) for deleted in deletions),
        (projector @ means, np.sqrt(projector**2 @ variances)),
    )
    return np.array(values), np.array(errors)

"""Estimated weighted least squares for replicated experiments, and its jackknife (JEWLS)."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from ..inputs import Array, ReliabilityWarning, Rows, choice, column_names, floats, listing, warn
from ..linear.projection import Projection
from ..resampling.deletions import Deletions
from ..resampling.jackknife import JackknifeResult
from ..results import Fit, Labels, Uncertainty
from . import batch

# The chance of a false alarm, for each of the two ways in which replications may be sorted.
FALSE_ALARM = 0.001


class SortedReplicationsWarning(ReliabilityWarning):
    """The replications of each design point seem to be in the order of their responses."""


@dataclass(frozen=True, eq=False, repr=False)
class UnweightedFit(Fit):
    """OLS on the means of replications. `df` has Satterthwaite's value for each coefficient."""

    _point_df: Array  # the sources are the design points

    def uncertainty(self, gradient: Array) -> Uncertainty:
        terms = (gradient @ self._loadings) ** 2
        return Uncertainty(np.sqrt(terms.sum(axis=1)), batch.satterthwaite(terms, self._point_df))

    def _title(self) -> str:
        return f"Unweighted least squares, {len(self._point_df)} design points"


@dataclass(frozen=True, eq=False, repr=False)
class EwlsFit(Fit):
    """The result of `ewls`. `cov` is (X' D^-1 X)^-1, and `df` is the smallest m less 1."""

    _matrix: Array  # the design, as it was given
    _design: Projection
    _responses: list[Array]
    _points: Rows
    replications: pd.Index  # their labels, for the jackknife

    @property
    def _steps(self) -> Array:
        """Its own could be lost in rounding, if one point has next to no variance."""
        return self.unweighted()._steps

    @property
    def responses(self) -> list[Array]:
        """The replications at each design point."""
        return [row.copy() for row in self._responses]

    @property
    def fitted(self) -> Array:
        """The fitted mean at each design point."""
        return self._matrix @ self._estimate

    @property
    def cooks_distance(self) -> list[Array]:
        """For each design point, how far deleting each replication alone moves the fit.

        That changes the point's mean and its weight. It needs 3 replications, and is else NaN.
        """
        reach = ((self._matrix @ self._loadings) ** 2).sum(axis=1)
        points = zip(self._responses, self.fitted, reach)
        return [_squared_moves(*point) / len(self._estimate) for point in points]

    def unweighted(self) -> UnweightedFit:
        """The rival with no weights: OLS on the means, with variances from the replications.

        Returns
        -------
        UnweightedFit
            It has estimates and intervals, but no resampling. Its `df` has Satterthwaite's value
            for each coefficient, and its region uses the least of them.

        References
        ----------
        .. [1] Satterthwaite (1946). An approximate distribution of estimates of variance
           components. Biometrics Bulletin 2, 110-114.
        """
        means, variances = _moments(self._responses)
        projector = self._design.to_params @ self._design.basis()
        loadings = projector * np.sqrt(variances)
        point_df = np.array([len(row) - 1 for row in self._responses])
        df = batch.satterthwaite(loadings**2, point_df)
        return UnweightedFit(
            projector @ means, self._labels, df, loadings, point_df, encode=self.encode
        )

    def with_errors(self, errors: Array) -> Self:
        """The same design fitted to simulated replications: the fitted means plus `errors`.

        Parameters
        ----------
        errors : ndarray
            One for each replication, design point by design point.

        Returns
        -------
        EwlsFit
            A fit whose parameters have no labels.
        """
        by_point = np.split(errors, np.cumsum([len(row) for row in self._responses])[:-1])
        responses = [mean + own for mean, own in zip(self.fitted, by_point)]
        params, loadings = _solve(self._design, responses)
        return replace(
            self, _estimate=params, _labels=Labels(), _loadings=loadings, _responses=responses
        )

    def jackknife(self, method: str = "exact", groups: Any = None) -> JackknifeResult:
        """JEWLS: delete one replication at every design point, and estimate the weights anew.

        Parameters
        ----------
        method : {"exact", "halves"}
            "halves" gives two pseudovalues, from deleting the first m // 2 replications and then
            the rest.
        groups : array_like, optional
            A label for each of the m replications, to delete several at once.

        Returns
        -------
        JackknifeResult
            The replicates, with their pseudovalues, bias, standard errors and intervals.

        Notes
        -----
        Every point needs the same number of replications, at least 3. They are matched across
        points by position, so they must not have been sorted.

        References
        ----------
        .. [1] Kleijnen, Karremans, Oortwijn and van Groenendaal (1987). Jackknifing estimated
           weighted least squares: JEWLS. Communications in Statistics, Theory and Methods 16,
           747-764.
        """
        choice(method, "method", ("exact", "halves"))
        counts = sorted({len(row) for row in self._responses})
        if len(counts) > 1:
            raise ValueError(
                "the jackknife needs an equal number of replications at every design point; "
                f"these have {listing(counts)}"
            )
        m, responses = counts[0], np.array(self._responses)
        if method == "halves" and groups is not None:
            raise ValueError("give groups or method='halves', not both")
        groups = batch.halves(m) if method == "halves" else groups
        deletions = Deletions.plan(Rows(self.replications, self._points.labelled), groups)
        fewest_left = m - (1 if deletions.codes is None else np.bincount(deletions.codes).max())
        if fewest_left < 2:
            raise ValueError(
                f"a deletion leaves {fewest_left} of {m} replications, and a variance "
                "needs 2: the jackknife needs at least 3 replications, and 'halves' at least 4"
            )
        if deletions.codes is None:
            means, variances = batch.deleted_moments(responses)
        else:
            means, variances = batch.group_deleted_moments(responses, deletions.codes)
        for point, deletion in np.argwhere(variances <= 0)[:1]:
            noun = "replication" if groups is None else "replication group"
            raise ValueError(
                f"deleting {noun} {deletions.units[deletion]} leaves design point "
                f"{self._points.labels[point]} with identical values, so it has no variance"
            )
        _warn_if_sorted(self._responses)
        in_basis, _ = batch.weighted_fit(self._design.basis().T, means, variances)
        shifts = (self._design.to_params @ in_basis).T - self._estimate
        status = np.zeros(len(shifts), np.int8)
        return JackknifeResult(self._estimate, self._labels, method, shifts, status, deletions)

    def _title(self) -> str:
        return f"Estimated weighted least squares, {len(self._responses)} design points"


def _moments(responses: list[Array]) -> Array:
    """`batch.moments` of rows that may differ in length: the means, then their variances."""
    return np.hstack([batch.moments(row[None]) for row in responses])


def _solve(design: Projection, responses: list[Array]) -> tuple[Array, Array]:
    """The coefficients and their loadings, found in a basis where no column's offset matters."""
    means, variances = _moments(responses)
    coefficients, root = batch.graded_fit(design.basis().T, means, 1 / variances)
    return design.to_params @ coefficients, design.to_params @ root


def _squared_moves(y: Array, fitted: float, x_cov_x: float) -> Array:
    """How far the fit moves, in its own metric, without each replication of one design point."""
    if len(y) < 3:
        return np.full(len(y), np.nan)
    mean, variance = batch.moments(y[None])
    (means,), (variances,) = batch.deleted_moments(y[None])
    ratio = variances / variance
    pull = (means - fitted - ratio * (mean - fitted)) / (variances + (1 - ratio) * x_cov_x)
    return pull**2 * x_cov_x


def ewls(X: Any, Y: Any) -> EwlsFit:
    """Fit the means of replications, each weighted by the inverse of its estimated variance.

    Parameters
    ----------
    X : array_like, shape (n, p)
        A row for each design point. No intercept is added.
    Y : array_like, shape (n, m)
        The replications at each point; a list of n lists if their numbers differ.

    Returns
    -------
    EwlsFit
        Its standard errors treat the weights as known, and so run small.

    Notes
    -----
    This is equation (2.5) of [1]_. With skewed errors the estimate is biased, however many design
    points there are [2]_; `EwlsFit.unweighted` is not.

    References
    ----------
    .. [1] Kleijnen, Karremans, Oortwijn and van Groenendaal (1987). Jackknifing estimated weighted
       least squares: JEWLS. Communications in Statistics, Theory and Methods 16, 747-764.
    .. [2] Carroll and Cline (1988). An asymptotic theory for weighted least-squares with weights
       estimated by replication. Biometrika 75, 35-43.

    Examples
    --------
    >>> fit = ewls([[1, -1], [1, 0], [1, 1]], [[1, 2, 4], [4, 5, 7], [5, 9, 14]])
    >>> fit.params.round(2), fit.jackknife().standard_error.round(2)
    (array([5.48, 3.22]), array([1.16, 0.43]))
    """
    points = Rows.of(X=X, Y=Y)
    design = points.matrix(X, "X")
    n, p = design.shape
    if n < p:
        raise ValueError(f"{p} coefficients need at least {p} design points; got {n}")
    table = isinstance(Y, pd.DataFrame)
    responses = [floats(row, "Y").copy() for row in (floats(Y, "Y") if table else Y)]
    for problem, bad in {
        "Y needs a list of at least 2 replications": lambda y: y.ndim != 1 or len(y) < 2,
        "Y is missing or infinite": lambda y: not np.isfinite(y).all(),
        "Y has identical replications, so no variance,": lambda y: np.ptp(y) == 0,
    }.items():
        if failing := [label for label, y in zip(points.labels, responses) if bad(y)]:
            raise ValueError(f"{problem} at design point (row) {listing(failing)}")

    names = column_names(X, p, points.labelled)
    projection = Projection.solve(design, np.zeros(n), names=names)  # for its basis alone
    params, loadings = _solve(projection, responses)
    _warn_if_sorted(responses)
    m = min(map(len, responses))
    replications = Y.columns if table else pd.RangeIndex(m)
    return EwlsFit(
        params,
        Labels(names),
        m - 1,
        loadings,
        design.copy(),
        projection,
        responses,
        points,
        replications,
    )


def _warn_if_sorted(responses: list[Array]) -> None:
    counts = {len(row) for row in responses}
    if len(counts) == 1 and min(counts) > 2 and look_sorted(np.array(responses)):
        warn(
            "the replications look sorted by their response, which makes the JEWLS intervals far "
            "too short, since it pairs them by position; put them in the order in which they were "
            "run, or shuffle them within each design point",
            SortedReplicationsWarning,
        )


def look_sorted(responses: Array) -> bool:
    """Whether the rows (n, m) have far fewer rises, or far fewer falls, than shuffled ones would.

    In a random order a row has (m - 1) / 2 of each, fewer with ties, and their variance is about
    (m + 1) / 12. The rows may all lack the same kind of step, or each its own kind.
    """
    n, m = responses.shape
    steps = np.diff(responses, axis=1)
    rises_and_falls = np.array([(steps > 0).sum(axis=1), (steps < 0).sum(axis=1)])
    unequal_pairs = np.array([np.searchsorted(np.sort(row), row).sum() for row in responses])
    shortfalls = (unequal_pairs / m - rises_and_falls) / np.sqrt((m + 1) / 12)
    same_way = 2 * special.ndtr(-shortfalls.sum(axis=1).max() / np.sqrt(n))
    either_way = special.chdtrc(n, (shortfalls.max(axis=0) ** 2).sum())
    return min(same_way, either_way) < FALSE_ALARM

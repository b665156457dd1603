"""The three kinds of analysis: linear, nonlinear, and a replicated experiment."""

from typing import Any

import numpy as np
import pandas as pd

from ..stats.ewls.fit import ewls
from ..stats.formula.design import design_matrices
from ..stats.formula.linear import bind_linear, lm
from ..stats.formula.names import find_column
from ..stats.formula.nonlinear import nls_formula
from ..stats.formula.rows import complete_rows
from ..stats.inputs import Rows, listing, require_spare_rows, warn
from ..stats.linear.least_squares import LeastSquaresFit
from ..stats.linear.projection import Projection
from ..stats.resampling.bootstrap import BootstrapResult
from ..stats.resampling.draws import SingularResamplesError
from ..stats.results import student_interval
from . import cautions
from .options import Options
from .results import Analysis

CLASSICAL = ["standard_error", "low", "high"]
RESAMPLED = [*CLASSICAL, "bias"]
# Past this many rows times refits, the exact nonlinear jackknife would take many minutes.
MOST_EXACT_WORK = 10**8
MOST_RESAMPLES = 10**6


def analyze_regression(data: pd.DataFrame, formula: str, options: Options) -> Analysis:
    weights, groups = options.weights or None, options.groups or None
    fit: LeastSquaresFit
    if options.start:
        fit = nls_formula(formula, data, options.start, weights, groups)
        jackknives = {"P": "exact", "LP": "linear", "LQ": "weighted"}
    else:
        fit = lm(formula, data, weights, groups=groups)
        jackknives = {"jackknife": "exact"}
    p, lines = len(fit.params), fit.residuals.index
    units = data.loc[lines, find_column(groups, data.columns)].nunique() if groups else fit.n
    noun = "group" if groups else "row"
    if options.start and units * fit.n > MOST_EXACT_WORK:
        warn(f"P was left out, since it needs {units:,} refits; at this size LP stands in for it")
        del jackknives["P"]

    methods = {"classical": fit.summary(options.level)[CLASSICAL]}
    for name, method in jackknives.items():
        try:
            methods[name] = fit.jackknife(method).summary(options.level)[RESAMPLED]
        except ValueError as error:
            warn(f"no jackknife: {error}")
    boot = _bootstrap(fit, options)
    methods["bootstrap"] = boot.summary(options.level, options.interval)[RESAMPLED]

    cautions.of_size(units, noun, p)
    cautions.of_leverage(fit.leverage, p)
    cautions.of_skewed_replicates(boot.replicates)
    errors = {name: table["standard_error"] for name, table in methods.items()}
    if (linear := errors.get("jackknife", errors.get("LP"))) is not None:
        meaning = "suspect unequal variances, grouping or an outlier; classical ones assume none"
        cautions.of_disagreement(errors["classical"], linear, "classical and jackknife", meaning)
    if "P" in errors:
        meaning = "the model is far from linear here, where P's intervals covered worst"
        cautions.of_disagreement(errors["P"], errors["LP"], "P and LP", meaning)

    kind, resamples = "nonlinear" if options.start else "linear", len(boot.status)
    description = (
        f"{'Weighted ' + kind if weights else kind.capitalize()} least squares on {fit.n:,} rows"
        f"{f' in {units:,} groups' if groups else ''}, with {options.level * 100:g}% intervals. "
        f"The jackknife deletes one {noun} at a time; its Student interval is centred on the "
        f"estimate less the bias. The bootstrap has {resamples:,} {boot.method} resamples, seed "
        f"{options.seed}, and a {options.interval.replace('bca', 'BCa')} interval."
    )
    settings = {
        "model": kind,
        "converged": getattr(fit, "converged", True),
        "level": options.level,
        "bootstrap": {
            "method": boot.method,
            "interval": options.interval,
            "resamples": resamples,
            "seed": options.seed,
        },
    }
    names = ("fitted", "residuals", "leverage", "cooks_distance")
    rows = pd.DataFrame({name.removesuffix("s"): getattr(fit, name) for name in names})
    dropped = fit.dropped.tolist()
    return Analysis(
        formula, description, settings, fit.params, methods, rows, dropped, boot.replicates
    )


def _bootstrap(fit: LeastSquaresFit, options: Options) -> BootstrapResult:
    """By default pairs, with as many resamples as about half a minute allows."""
    if options.resamples > MOST_RESAMPLES:
        raise ValueError(f"--resamples is past the limit of {MOST_RESAMPLES:,}")
    n, p = fit.n, len(fit.params)
    usual = np.clip(10**7 // n, 199, 1999) if options.start else np.clip(10**9 // n, 999, 9999)
    resamples, method = options.resamples or int(usual), options.bootstrap
    if not method and p * p * (n + 20 * p) * resamples > 3e11:
        warn(
            "the pairs bootstrap would be very slow for so wide a design, so the wild one was used"
        )
    elif not method:
        try:
            return fit.bootstrap("pairs", resamples, options.seed)
        except SingularResamplesError:
            warn("nearly every pairs resample is singular, so the wild bootstrap was used")
    return fit.bootstrap(method or "wild", resamples, options.seed)


def analyze_replications(data: pd.DataFrame, formula: str, options: Options) -> Analysis:
    """EWLS, JEWLS and OLS from one row per replication."""
    label = find_column(options.groups, data.columns) if options.groups else None
    bound = bind_linear(formula, data.columns, spare=[label])
    kept, _ = complete_rows(data, bound.columns.values(), groups=label)
    require_spare_rows(len(kept.labels), 1)
    dropped, data = data.index.difference(kept.labels).tolist(), data.iloc[kept.used]
    y, X, _ = design_matrices(bound, data)
    Rows.of(y=y).matrix(pd.concat([y, X], axis=1), "the formula's")
    factors = [
        column for alias, column in bound.columns.items() if alias in bound.text.split("~")[1]
    ]
    lines = _line_table(data, factors, label)

    points = pd.Index([f"of line {line}" for line in lines[:, 0]])
    responses = y.loc[lines.ravel()].to_numpy().reshape(lines.shape)
    design, (n, m) = X.loc[lines[:, 0]].set_axis(points), lines.shape
    fit = ewls(design, pd.DataFrame(responses, points, range(1, m + 1)))
    methods = {
        "EWLS": fit.summary(options.level)[CLASSICAL],
        "JEWLS": fit.jackknife().summary(options.level)[RESAMPLED],
        "OLS": _unweighted(design, responses, options.level),
    }
    cautions.of_replications(responses)
    order = f"by {options.groups!r}" if label else "by their order in the file"
    description = (
        f"Estimated weighted least squares on {n} design points with {m} replications each, "
        f"matched across points {order}, with {options.level * 100:g}% intervals on {m - 1} "
        "degrees of freedom. The JEWLS interval is centred on the estimate less the bias. OLS has "
        "its own estimate, and takes its variances from the replications."
    )
    fitted = X @ fit.params
    distance = pd.Series(np.concatenate(fit.cooks_distance), lines.ravel()).loc[y.index].to_numpy()
    rows = pd.DataFrame({"fitted": fitted, "residual": y - fitted, "cooks_distance": distance})
    settings = {"model": "jewls", "level": options.level, "design_points": n, "replications": m}
    return Analysis(formula, description, settings, fit.params, methods, rows, dropped)


def _line_table(data: pd.DataFrame, factors: list[Any], label: Any) -> np.ndarray:
    """The lines of the file, with a row per design point and a column per replication."""
    point = data.groupby(factors or np.zeros(len(data)), sort=False, observed=True).ngroup()
    first_lines, counts = point.drop_duplicates().index, np.bincount(point)
    if counts.min() != counts.max() or counts.min() < 3:
        found = f"the point of line {first_lines[counts.argmin()]} has {counts.min()}"
        if counts.min() != counts.max():
            found += f" and that of line {first_lines[counts.argmax()]} has {counts.max()}"
        raise ValueError(
            "--jewls needs an equal number of replications, at least 3, at every design point; "
            + found
        )
    order = np.arange(len(data)) if label is None else pd.factorize(data[label])[0]
    positions = np.lexsort((order, point)).reshape(len(counts), -1)
    if label is not None:
        odd = (order[positions] != np.arange(counts[0])).any(axis=1)
        if odd.any():
            raise ValueError(
                f"with --jewls, column {label!r} must give every design point the same "
                f"replication labels, once each; see the point of line {listing(first_lines[odd])}"
            )
    return data.index.to_numpy()[positions]


def _unweighted(design: pd.DataFrame, responses: np.ndarray, level: float) -> pd.DataFrame:
    """OLS on the design points' means, each with the variance that its replications give."""
    m = responses.shape[1]
    fit = Projection.solve(design.to_numpy(), responses.mean(axis=1))
    estimate, projector = fit.params, fit.to_params @ fit.basis()
    error = np.sqrt(projector**2 @ responses.var(axis=1, ddof=1) / m)
    low, high = student_interval(estimate, error, m - 1, level)
    columns = {"estimate": estimate, "standard_error": error, "low": low, "high": high}
    return pd.DataFrame(columns, design.columns)

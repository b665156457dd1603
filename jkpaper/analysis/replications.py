"""A replicated experiment, by EWLS, JEWLS and OLS, and in blocks by the adjusted jackknife."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..stats.ewls.fit import EwlsFit, ewls
from ..stats.formula.design import design_matrices
from ..stats.formula.linear import bind_linear, lm
from ..stats.formula.names import BoundFormula, find_column
from ..stats.inputs import Array, listing, warn
from . import cautions, simulation
from .intervals import Method, Student, curve_of, parse_derived, tables_of
from .options import AllOptions
from .results import Analysis


def side_by_side(formula: str, header: list[str]) -> tuple[str, list[str]] | None:
    """If the response y is no column but y1, y2, ... are: its name, and those columns."""
    names = pd.Series(header, dtype=object)
    stems = names.str.extract(r"^(.*?[^\d _.-])[ _.-]?\d+\Z", expand=False)
    for stem, columns in names.groupby(stems, sort=False).agg(list).items():
        if len(columns) > 1 and stem.casefold() not in map(str.casefold, header):
            with suppress(ValueError):
                bound = bind_linear(formula, [*(c for c in header if c not in columns), stem])
                if stem in bound.used and stem not in bound.predictors:
                    return stem, columns
    return None


def one_under_another(data: pd.DataFrame, response: str, columns: list[str]) -> pd.DataFrame:
    """A row for each replication, which keeps the line of its design point."""
    repeated = data.drop(columns=columns).iloc[np.arange(len(data)).repeat(len(columns))]
    values = data[columns].to_numpy(float).ravel()
    if (empty := ~np.isfinite(values)).any():
        warn(
            f"left out the missing replications of line {listing(repeated.index[empty].unique())}; "
            "the rest are matched across design points by their order, not by their column"
        )
    return pd.DataFrame({**repeated, response: values}, repeated.index)[~empty]


def analyze_replications(
    data: pd.DataFrame, formula: str, bound: BoundFormula, options: AllOptions
) -> Analysis:
    """`data` has one row per replication."""
    label = find_column(options.groups, data.columns) if options.groups else None
    pooled = lm(formula, data, groups=label)  # which finds the incomplete and the impossible rows
    data = data.drop(pooled.dropped)
    y, X, encode = design_matrices(bound, data)
    places = _places(data, bound.predictors, label)

    fit = _weighted_fit(X, y, places, encode)
    jacks = _jewls(fit, places, data[label] if label else None)
    quantities, unweighted = parse_derived(options.derive, fit), fit.unweighted()
    results: dict[str, Method] = {
        "EWLS": Student(fit, fit.uncertainty),
        **jacks,
        "OLS": Student(unweighted, unweighted.uncertainty, has_own_estimate=True),
    }
    if label:
        by_block = pooled.jackknife(undetermined="nan")
        results["adjusted"] = Student(pooled, by_block.adjusted_uncertainty, has_own_estimate=True)
    methods, derived = tables_of(quantities, fit, results, options)

    cautions.of_replications(fit.responses)
    if label:
        cautions.of_adjusted(methods, derived, pooled, by_block, data[bound.predictors])
        coverage = simulation.run_in_blocks(pooled, fit, np.concatenate(places), results, options)
    else:
        cautions.of_unweighted(methods, derived, fit.responses)
        coverage = simulation.run(fit, options)

    fitted, distance = X @ fit.params, np.empty(len(y))
    distance[np.concatenate(places)] = np.concatenate(fit.cooks_distance)
    counts = {"design_points": len(places), "replications": min(map(len, places))}
    return Analysis(
        formula,
        _description(places, options),
        {"model": "jewls", "level": options.level} | counts,
        fit.params,
        methods,
        pd.DataFrame({"fitted": fitted, "residual": y - fitted, "cooks_distance": distance}),
        pooled.dropped.unique().tolist(),
        preferred=["adjusted", "OLS"],
        grouped=bool(label),
        pseudovalues=jacks["JEWLS"].pseudovalues if jacks else pd.DataFrame(),
        derived=derived,
        curve=curve_of(fit, results, data[bound.predictors], options),
        coverage=coverage,
    )


def _places(data: pd.DataFrame, factors: list[Any], label: Any) -> list[Array]:
    """For each design point, its rows' positions: in order of their labels, or as in the file."""
    point = data.groupby(factors or np.zeros(len(data)), sort=False, observed=True).ngroup()
    counts = np.bincount(point)
    if counts.min() < 2:
        raise ValueError(
            "--jewls needs at least 2 replications at every design point, and the point of line "
            f"{listing(point.drop_duplicates().index[counts < 2])} has 1. A point is a "
            "combination of all the formula's predictors, so a block belongs in --groups alone"
        )
    order = np.arange(len(data)) if label is None else pd.factorize(data[label], sort=True)[0]
    return np.split(np.lexsort((order, point)), np.cumsum(counts)[:-1])


def _weighted_fit(X: pd.DataFrame, y: pd.Series, places: list[Array], encode: Any) -> EwlsFit:
    firsts, responses = [own[0] for own in places], y.to_numpy()
    points = pd.Index([f"of line {line}" for line in X.index[firsts]])
    fit = ewls(X.iloc[firsts].set_axis(points), [responses[own] for own in places])
    return replace(fit, encode=encode)


def _jewls(fit: EwlsFit, places: list[Array], labels: pd.Series | None) -> dict[str, Any]:
    """JEWLS deletes the same replication at every point, so it needs a balanced experiment."""
    names = range(1, len(places[0]) + 1) if labels is None else labels.iloc[places[0]].unique()
    try:
        if labels is not None and any(list(labels.iloc[own]) != list(names) for own in places):
            raise ValueError(f"it needs every label of {labels.name!r} once at every design point")
        return {"JEWLS": replace(fit, replications=pd.Index(names, name="replication")).jackknife()}
    except ValueError as error:
        warn(f"no JEWLS: {error}")
        return {}


def _description(places: list[Array], options: AllOptions) -> str:
    fewest, most = min(map(len, places)), max(map(len, places))
    counts = f"{fewest} to {most}" if fewest < most else fewest
    order = f"by {options.groups!r}" if options.groups else "by their order in the file"
    blocks = (
        " The adjusted jackknife uses none either. It deletes one block at a time, so it allows "
        "for errors that a block shares, as EWLS and OLS do not."
    )
    return (
        f"Estimated weighted least squares on {len(places)} design points with {counts} "
        f"replications each, and {options.level * 100:g}% intervals. JEWLS matches replications "
        f"across points {order}, and its interval is centred on the estimate less the bias. OLS "
        "uses no weights: it has its own estimate, variances from the replications, and "
        "Satterthwaite's degrees of freedom (df)." + blocks * bool(options.groups)
    )

"""A replicated experiment, by EWLS, JEWLS and OLS."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..stats.ewls.fit import ewls
from ..stats.formula.design import design_matrices
from ..stats.formula.linear import bind_linear
from ..stats.formula.names import BoundFormula, find_column
from ..stats.formula.rows import complete_rows
from ..stats.inputs import Array, Rows, listing, require_spare_rows, warn
from ..stats.resampling.replicates import Resampled
from ..stats.results import Fit
from . import cautions, simulation
from .intervals import curve_of, derived_tables, parse_derived, table_of
from .options import AllOptions
from .results import Analysis


def side_by_side(formula: str, header: list[str]) -> tuple[str, list[str]] | None:
    """If the response y is no column but y1, y2, ... are: its name, and those columns."""
    numbered = defaultdict(list)
    for column in header:
        if match := re.fullmatch(r"(.*?[^\d _.-])[ _.-]?\d+", column):
            numbered[match[1]].append(column)
    for stem, columns in numbered.items():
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
    return repeated.assign(**{response: values})[~empty]


def analyze_replications(
    data: pd.DataFrame, formula: str, bound: BoundFormula, options: AllOptions
) -> Analysis:
    """`data` has one row per replication."""
    label = find_column(options.groups, data.columns) if options.groups else None
    kept, _ = complete_rows(data, bound.used, groups=label)
    require_spare_rows(len(kept.labels), 1)
    dropped, data = data.index.difference(kept.labels).tolist(), data.iloc[kept.used]
    y, X, encode = design_matrices(bound, data)
    Rows.of(y=y).matrix(pd.concat([y, X], axis=1), "the formula's")
    places = _places(data, bound.predictors, label)

    (n, m), firsts = places.shape, places[:, 0]
    points, responses = pd.Index([f"of line {k}" for k in data.index[firsts]]), y.to_numpy()[places]
    labels = pd.Index(data[label].iloc[places[0]] if label else range(1, m + 1), name="replication")
    fit = ewls(X.iloc[firsts].set_axis(points), pd.DataFrame(responses, points, labels))
    fit = replace(fit, _encode=encode)
    quantities = parse_derived(options.derive, fit)
    simulation.refuse_if_long(fit, options)
    jack, unweighted = fit.jackknife(), fit.unweighted()
    results: dict[str, Fit | Resampled] = {"EWLS": fit, "JEWLS": jack, "OLS": unweighted}
    weights_pay = cautions.of_replications(responses, len(fit.params))

    order = f"by {options.groups!r}" if label else "by their order in the file"
    description = (
        f"Estimated weighted least squares on {n} design points with {m} replications each, "
        f"matched across points {order}, with {options.level * 100:g}% intervals on {m - 1} "
        "degrees of freedom. The JEWLS interval is centred on the estimate less the bias. OLS has "
        "its own estimate, variances from the replications, and Satterthwaite's degrees of freedom."
    )
    fitted, distance = X @ fit.params, np.empty(len(y))
    distance[places] = fit.cooks_distance
    return Analysis(
        formula,
        description,
        {"model": "jewls", "level": options.level, "design_points": n, "replications": m},
        fit.params,
        {name: table_of(result, options) for name, result in results.items()},
        pd.DataFrame({"fitted": fitted, "residual": y - fitted, "cooks_distance": distance}),
        dropped,
        preferred=["JEWLS"] * (weights_pay and not fit._sorted) + ["OLS"],
        pseudovalues=jack.pseudovalues,
        derived=derived_tables(quantities, fit, results, options),
        curve=curve_of(fit, jack, data[bound.predictors], options.level),
        coverage=simulation.run(fit, options),
    )


def _places(data: pd.DataFrame, factors: list[Any], label: Any) -> Array:
    """Positions in the data, with a row per design point and a column per replication."""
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
    order = np.arange(len(data)) if label is None else pd.factorize(data[label], sort=True)[0]
    places = np.lexsort((order, point)).reshape(len(counts), -1)
    if label is not None:
        odd = (order[places] != np.arange(counts[0])).any(axis=1)
        if odd.any():
            raise ValueError(
                f"with --jewls, column {label!r} must give every design point the same "
                f"replication labels, once each; see the point of line {listing(first_lines[odd])}"
            )
    return places

"""The papers' methods on a reader's own file: what `jkpaper analyze` and its notebook share."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from ..stats.ewls.fit import SortedReplicationsWarning
from ..stats.formula.linear import bind_linear
from ..stats.formula.names import BoundFormula, find_column
from ..stats.formula.nonlinear import bind_nonlinear
from ..stats.inputs import ReliabilityWarning, whole_number
from ..stats.resampling.draws import SingularResamplesWarning
from .options import AllOptions, Options
from .regression import analyze_regression
from .replications import analyze_replications, one_under_another, side_by_side
from .results import Analysis
from .tables import Role, read_table

__all__ = ["AllOptions", "Analysis", "Options", "analyze"]

MOST_RESAMPLES = 10**6


def analyze(file: Path, formula: str, options: Options) -> Analysis:
    """Read a file, fit the formula, and gather every method's answer and every warning."""
    options = AllOptions(**vars(options))
    _check(options)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReliabilityWarning)
        # The description counts the singular resamples, and the answer does not use the bootstrap.
        warnings.simplefilter("ignore", SingularResamplesWarning)
        if options.groups:  # blocks are matched by their labels, and may well drift
            warnings.simplefilter("ignore", SortedReplicationsWarning)
        data = read_table(file, partial(_choose, formula, options), options)
        lines = data.index.append(pd.Index(data.attrs.pop("skipped"), int))
        # The formula is bound again below, and may name columns only in order to remove them.
        data = data.join(
            pd.DataFrame(
                {n: False for n in data.attrs["header"] if n and n not in data}, data.index
            )
        )
        if options.jewls and (wide := side_by_side(formula, list(data))):
            data = one_under_another(data, *wide)
        run = analyze_replications if options.jewls else analyze_regression
        analysis = run(data, formula, _bind(formula, options, list(data)), options)
    cautions = (str(w.message) for w in caught if issubclass(w.category, ReliabilityWarning))
    left_out = lines.difference(analysis.rows.index).tolist()
    return replace(analysis, warnings=list(dict.fromkeys(cautions)), left_out=left_out)


def _check(options: Options) -> None:
    """Refuse bad options before any work, and under their names on the command line."""
    if not 0 < options.level < 1:
        raise ValueError(f"--level must lie between 0 and 1, as 0.95 does; got {options.level:g}")
    whole_number(options.seed, "--seed", 0)
    if options.resamples and whole_number(options.resamples, "--resamples", 2) > MOST_RESAMPLES:
        raise ValueError(f"--resamples is past the limit of {MOST_RESAMPLES:,}")
    if options.jewls and any(
        [options.start, options.weights, options.bootstrap, options.resamples]
    ):
        raise ValueError("--jewls does not combine with --start, --weights or bootstrap options")
    if options.groups and options.bootstrap == "residual":
        raise ValueError("the residual bootstrap ignores --groups; use --bootstrap pairs or wild")


def _bind(formula: str, options: Options, header: list[str]) -> BoundFormula:
    if options.start:
        return bind_nonlinear(formula, header, options.start)
    return bind_linear(formula, header, options.weights, options.groups)


def _choose(formula: str, options: Options, header: list[str]) -> dict[str, Role]:
    """The columns to read, each with whether it is a category."""
    response, replications = (options.jewls and side_by_side(formula, header)) or ("", [])
    if replications and options.groups:
        raise ValueError("--groups needs a row for each replication, and these stand side by side")
    as_if_long = [*(name for name in header if name not in replications), response]
    bound = _bind(formula, options, as_if_long if replications else header)
    if not bound.columns:
        raise ValueError(f"the formula {formula!r} names no column")
    roles: list[tuple[str, Role]] = [(options.weights, False), (options.groups, "groups")]
    extra = {find_column(name, header): role for name, role in roles if name}
    used = {n: n in bound.categories and extra.get(n, True) for n in bound.used if n in header}
    return extra | used | dict.fromkeys(replications, False)

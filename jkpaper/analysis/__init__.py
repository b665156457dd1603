"""The papers' methods on a reader's own file: what `jkpaper analyze` and its notebook share."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..stats.formula.linear import bind_linear
from ..stats.formula.names import BoundFormula, find_column
from ..stats.formula.nonlinear import bind_nonlinear
from ..stats.inputs import ReliabilityWarning, tail_probability, whole_number
from .options import AllOptions, Options
from .regression import analyze_regression
from .replications import analyze_replications, one_under_another, side_by_side
from .results import Analysis
from .tables import read_table

__all__ = ["AllOptions", "Analysis", "Options", "analyze"]


def analyze(file: Path, formula: str, options: Options) -> Analysis:
    """Read a file, fit the formula, and gather every method's answer and every warning."""
    options = AllOptions(**vars(options))
    tail_probability(options.level)
    whole_number(options.seed, "seed", 0)
    if options.jewls and (
        options.start or options.weights or options.bootstrap or options.resamples
    ):
        raise ValueError(
            "--jewls does not combine with --start, --weights or the bootstrap options"
        )

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReliabilityWarning)
        data = read_table(file, partial(_choose, formula, options), options)
        # The formula is bound again below, and may name columns only in order to remove them.
        data = data.assign(
            **{name: False for name in data.attrs["header"] if name and name not in data}
        )
        if options.jewls and (wide := side_by_side(formula, list(data))):
            data = one_under_another(data, *wide)
        run = analyze_replications if options.jewls else analyze_regression
        analysis = run(data, formula, _bind(formula, options, list(data)), options)
    cautions = (str(w.message) for w in caught if issubclass(w.category, ReliabilityWarning))
    return replace(analysis, warnings=list(dict.fromkeys(cautions)))


def _bind(formula: str, options: Options, header: list[str]) -> BoundFormula:
    if options.start:
        return bind_nonlinear(formula, header, options.start)
    spare = [find_column(name, header) for name in (options.weights, options.groups) if name]
    return bind_linear(formula, header, spare)


def _choose(formula: str, options: Options, header: list[str]) -> dict[str, bool]:
    """The columns to read, each with whether it is a category."""
    response, replications = (options.jewls and side_by_side(formula, header)) or ("", [])
    if replications and options.groups:
        raise ValueError("replications side by side need no --groups: their columns label them")
    as_if_long = [*(name for name in header if name not in replications), response]
    bound = _bind(formula, options, as_if_long if replications else header)
    if not bound.columns:
        raise ValueError(f"the formula {formula!r} names no column")
    roles = [(options.weights, False), (options.groups, True)]
    extra = {find_column(name, header): category for name, category in roles if name}
    used = {
        name: name in bound.categories
        for name in bound.used
        if not replications or name != response
    }
    return (
        used
        | {name: kind for name, kind in extra.items() if name not in used}
        | dict.fromkeys(replications, False)
    )

"""The papers' methods on a reader's own file: what `jkpaper analyze` and its notebook share."""

import warnings
from dataclasses import replace
from pathlib import Path

from ..stats.formula.linear import bind_linear
from ..stats.formula.names import find_column
from ..stats.formula.nonlinear import bind_nonlinear
from ..stats.inputs import ReliabilityWarning, tail_probability, whole_number
from .models import analyze_regression, analyze_replications
from .options import AllOptions, Options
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

    def choose(header: list[str]) -> dict[str, bool]:
        roles = [(options.weights, False), (options.groups, True)]
        extra = {find_column(name, header): category for name, category in roles if name}
        if options.start:
            bound = bind_nonlinear(formula, header, options.start)
        else:
            bound = bind_linear(formula, header, spare=extra)
        if not bound.columns:
            raise ValueError(f"the formula {formula!r} names no column")
        used = {column: column in bound.categories for column in bound.columns.values()}
        return used | {column: kind for column, kind in extra.items() if column not in used}

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReliabilityWarning)
        data = read_table(file, choose, options)
        run = analyze_replications if options.jewls else analyze_regression
        analysis = run(data, formula, options)
    cautions = (str(w.message) for w in caught if issubclass(w.category, ReliabilityWarning))
    return replace(analysis, warnings=list(dict.fromkeys(cautions)))

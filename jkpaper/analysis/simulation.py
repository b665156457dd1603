"""--coverage: the coverage experiment under all three error models, and what it comes to."""

import numpy as np
import pandas as pd

from ..stats.coverage import coverage
from ..stats.coverage.errors import ERRORS
from ..stats.coverage.experiment import refuse_long_job
from ..stats.ewls.fit import EwlsFit
from ..stats.linear.least_squares import LeastSquaresFit
from .options import AllOptions
from .rounding import rounded

# An interval fails if it misses this many times as often as it should, and beyond doubt.
TOO_BOLD, STANDARD_ERRORS = 1.5, 3


def _runs(options: AllOptions) -> int:
    return 500 if options.start else 1000


def refuse_if_long(fit: LeastSquaresFit | EwlsFit, options: AllOptions) -> None:
    if options.coverage:
        refuse_long_job(fit, len(ERRORS) * _runs(options), None)


def run(
    fit: LeastSquaresFit | EwlsFit, options: AllOptions, bootstrap: str | None = None
) -> pd.DataFrame | None:
    """`jkpaper.coverage` under each error model, with the `runs` and whether the level `held`."""
    if not options.coverage:
        return None
    runs, alpha = _runs(options), 1 - options.level
    tables = {
        errors: coverage(
            fit,
            errors,
            runs,
            options.seed,
            confidence_level=options.level,
            bootstrap=bootstrap,
            interval=options.interval,
        )
        for errors in ERRORS
    }
    table = pd.concat(tables, names=["errors"]).reset_index("errors").reset_index(drop=True)
    beyond_doubt = alpha + STANDARD_ERRORS * np.sqrt(alpha * (1 - alpha) / runs)
    table = table.dropna(subset="coverage")
    return table.assign(
        runs=runs, held=1 - table["coverage"] <= max(TOO_BOLD * alpha, beyond_doubt)
    )


def verdict(table: pd.DataFrame, level: float) -> str:
    """One sentence on which intervals held their level."""
    held, fell = [], []
    for method, rows in table.groupby("method", sort=False):
        worst = rows.loc[rows["coverage"].idxmin()]
        if rows["held"].all():
            held.append(method)
        else:
            fell.append(f"{method} fell to {worst['coverage']:.0%} with {worst['errors']} errors")
    good = f"the {' and '.join(held)} intervals" if held else "no interval"
    good = good.replace(" and ", ", ", len(held) - 2) if len(held) > 2 else good
    bad = f" ({'; '.join(fell)})" if fell else ""
    return (
        f"On this design {good} held the {100 * level:g}% level throughout{bad}, and that is "
        "under these three error models only."
    )


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each coefficient and method, with its coverage and length under each model."""
    lengths = map(rounded, table["length"], table["length_error"].where(lambda e: e > 0, 1e-3) * 10)
    shown = table.assign(coverage=table["coverage"].map("{:.1%}".format), length=list(lengths))
    shown = shown.set_index(["coefficient", "method", "errors"])[["coverage", "length"]]
    by_coefficient = shown.loc[table["coefficient"].unique()]
    wide = {errors: by_coefficient.xs(errors, level="errors") for errors in ERRORS}
    return pd.concat(wide, axis=1).fillna("")


def caption(table: pd.DataFrame) -> str:
    return (
        f"Coverage and median length in {table['runs'].max():,} simulated samples under each model "
        f"of the errors. A coverage is good to about {100 * table['standard_error'].median():.1f} "
        "points."
    )

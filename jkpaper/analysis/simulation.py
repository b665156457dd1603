"""--coverage: the coverage experiment under all three error models, and what it comes to."""

import re
from collections.abc import Collection
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..stats.coverage import ERRORS, Method, coverage, jackknife, of_replications
from ..stats.ewls.fit import EwlsFit
from ..stats.inputs import Array
from ..stats.linear.least_squares import LeastSquaresFit
from ..stats.results import Interval
from .options import AllOptions
from .rounding import rounded

# An interval fails if it misses this many times as often as it should, and beyond doubt.
TOO_BOLD, STANDARD_ERRORS = 1.5, 3
KINK = re.compile(r"[<>]|\b(p?min|p?max|abs|ifelse)\s*\(")


def _runs(fit: LeastSquaresFit | EwlsFit, options: AllOptions, formula: str) -> int:
    """A nonlinear run costs more with every parameter, and more again with a kink."""
    if not options.start:
        return 1000
    runs = int(np.clip(1000 // len(fit.params) // 50 * 50, 200, 500))
    return runs // 2 if KINK.search(formula) else runs


def run(
    fit: LeastSquaresFit | EwlsFit, options: AllOptions, formula: str = "", **settings: Any
) -> pd.DataFrame | None:
    """`jkpaper.coverage` under each error model, with the `runs` and whether the level `held`."""
    if not options.coverage:
        return None
    runs, alpha = _runs(fit, options, formula), 1 - options.level
    settings |= {"confidence_level": options.level, "interval": options.interval}
    tables = {e: coverage(fit, e, runs, options.seed, **settings) for e in ERRORS}
    table = pd.concat(tables, names=["errors"]).reset_index("errors").reset_index(drop=True)
    beyond_doubt = alpha + STANDARD_ERRORS * np.sqrt(alpha * (1 - alpha) / runs)
    held = 1 - table["coverage"] <= max(TOO_BOLD * alpha, beyond_doubt)
    return table.assign(runs=runs, held=held).dropna(subset="coverage")


def run_in_blocks(
    pooled: LeastSquaresFit, fit: EwlsFit, order: Array, shown: Collection[str], options: AllOptions
) -> pd.DataFrame | None:
    """For replications in blocks. `pooled` is fitted to their rows; `order` sorts them by point."""
    means = fit.fitted.repeat([len(own) for own in fit.responses])

    def on_rows(method: Method, refit: LeastSquaresFit, rng: np.random.Generator) -> Interval:
        responses = np.asarray(refit.fitted + refit.residuals)[order]
        return method(fit.with_errors(responses - means), rng)

    usual = of_replications(fit, options.level)
    methods = {name: partial(on_rows, method) for name, method in usual.items() if name in shown}
    adjusted = jackknife(options.level, "exact", "adjusted")
    return run(pooled, options, methods=methods | {"adjusted": adjusted})


def verdict(table: pd.DataFrame, level: float) -> str:
    """Which intervals held their level for every coefficient that they serve."""
    methods = table.groupby("method", sort=False)
    held, worst = methods["held"].all(), methods["coverage"].min()
    target = f"{100 * level:g}% level"
    if held.all():
        found = f"every interval held its {target}"
    elif held.any():
        errors = table.loc[table["coverage"].idxmin(), "errors"]
        sound = " and ".join(", ".join(held.index[held]).rsplit(", ", 1))
        found = (
            f"only the {sound} intervals held their {target} (the worst, "
            f"{worst.idxmin()}, fell to {worst.min():.0%} with {errors} errors)"
        )
    else:
        found = (
            f"no interval always held its {target} (the best, {worst.idxmax()}, fell to "
            f"{worst.max():.0%})"
        )
    return f"On this design {found}, and that is under these three error models only."


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each coefficient and method, with its coverage and length under each model."""
    errors = table["length_error"].where(lambda e: e > 0).groupby(table["coefficient"])
    lengths = map(rounded, table["length"], 10 * errors.transform("median").fillna(1e-3))
    shown = table.assign(coverage=table["coverage"].map("{:.1%}".format), length=list(lengths))
    shown = shown.set_index(["coefficient", "method", "errors"])[["coverage", "length"]]
    by_coefficient = shown.loc[table["coefficient"].unique()]
    wide = {errors: by_coefficient.xs(errors, level="errors") for errors in ERRORS}
    return pd.concat(wide, axis=1).fillna("")


def caption(table: pd.DataFrame) -> str:
    points = 100 * table["standard_error"].median()
    share = (table["length_error"] / table["length"]).median()
    text = (
        f"Coverage and median length in {table['runs'].max():,} simulated samples under each model "
        f"of the errors. The simulation's standard error is typically {points:.1f} points in a "
        f"coverage and {share:.1%} of a length."
    )
    lengths = table.groupby("errors")["length"].agg(tuple)
    if lengths["normal"] == lengths["unequal"]:
        text += " The variances already differ widely, so the unequal model is the normal one."
    return text

"""A linear or nonlinear regression, by every method that applies."""

import numpy as np
import pandas as pd

from ..stats.coverage.methods import LINEAR_JACKKNIVES, NONLINEAR_JACKKNIVES
from ..stats.formula.linear import lm
from ..stats.formula.names import BoundFormula, find_column
from ..stats.formula.nonlinear import nls_formula
from ..stats.inputs import warn
from ..stats.linear.least_squares import LeastSquaresFit
from ..stats.nonlinear.fit import NonlinearFit
from ..stats.resampling.bootstrap import BootstrapResult
from ..stats.resampling.draws import SingularResamplesError
from . import cautions, simulation
from .intervals import curve_of, derived_tables, parse_derived, table_of
from .options import AllOptions
from .results import Analysis

# Past this many rows times refits, the exact nonlinear jackknife would take many minutes.
MOST_EXACT_WORK = 10**8
# Past this many multiplications, so would the pairs bootstrap.
MOST_PAIRS_WORK = 3e11


def analyze_regression(
    data: pd.DataFrame, formula: str, bound: BoundFormula, options: AllOptions
) -> Analysis:
    weights, groups = options.weights or None, options.groups or None
    fit: LeastSquaresFit
    if options.start:
        fit = nls_formula(formula, data, options.start, weights, groups)
    else:
        fit = lm(formula, data, weights, groups=groups)
    kinds = dict(NONLINEAR_JACKKNIVES if options.start else LINEAR_JACKKNIVES)
    quantities = parse_derived(options.derive, fit)
    simulation.refuse_if_long(fit, options)
    used = data.loc[fit.residuals.index]
    units = used[find_column(groups, data.columns)].nunique() if groups else fit.n
    noun = "group" if groups else "row"
    if options.start and units * fit.n > MOST_EXACT_WORK:
        warn(f"P was left out, since it needs {units:,} refits; at this size LP stands in for it")
        del kinds["P"]

    jacks = {name: fit.jackknife(kind, undetermined="nan") for name, kind in kinds.items()}
    boot, linearised = _bootstrap(fit, options), jacks["LP" if options.start else "jackknife"]
    results = {"classical": fit, **jacks, "bootstrap": boot}
    methods = {name: table_of(result, options) for name, result in results.items()}
    if isinstance(fit, NonlinearFit) and fit.converged:
        low, high = fit.confidence_interval(options.level, method="profile")
        profile = pd.DataFrame({"standard_error": np.nan, "low": low, "high": high})
        methods = {"classical": methods["classical"], "likelihood": profile} | methods

    derived = derived_tables(quantities, fit, results, options)

    cautions.of_lost_coefficients(linearised, derived)
    for tables in [methods, derived.methods] if derived else [methods]:
        cautions.of_bias(tables[next(iter(jacks))])
    cautions.of_size(units, noun, len(fit.params), is_linear=not options.start)
    cautions.of_leverage(fit.leverage, len(fit.params))
    cautions.of_skewed_replicates(boot.replicates)
    cautions.of_disagreements(methods)

    names = ("fitted", "residuals", "leverage", "cooks_distance")
    rows = pd.DataFrame({name.removesuffix("s"): getattr(fit, name) for name in names})
    resampling = {
        "method": boot.method,
        "interval": options.interval,
        "resamples": len(boot.status),
        "seed": options.seed,
    }
    settings = {
        "model": "nonlinear" if options.start else "linear",
        "converged": getattr(fit, "converged", True),
        "level": options.level,
        "bootstrap": resampling,
    }
    return Analysis(
        formula,
        _description(fit, units, boot, options),
        settings,
        fit.params,
        methods,
        rows,
        fit.dropped.tolist(),
        boot.replicates,
        # Profiles, like classical errors, take no account of groups. Where a deletion loses a
        # coefficient, so that there is no jackknife, the bootstrap is too short to fall back on.
        preferred=["likelihood"] * (not groups) + ["jackknife", "LP", "classical"],
        pseudovalues=next(iter(jacks.values())).pseudovalues,
        derived=derived,
        grouped=bool(groups),
        curve=curve_of(fit, linearised, used[bound.predictors], options.level),
        coverage=simulation.run(fit, options, boot.method, formula),
    )


def _bootstrap(fit: LeastSquaresFit, options: AllOptions) -> BootstrapResult:
    """By default pairs, with as many resamples as about half a minute allows."""
    n, p = fit.n, len(fit.params)
    usual = np.clip(10**7 // n, 199, 1999) if options.start else np.clip(10**9 // n, 999, 9999)
    resamples, method = options.resamples or int(usual), options.bootstrap
    if not method and p * p * (n + 20 * p) * resamples > MOST_PAIRS_WORK:
        warn("so wide a design makes the pairs bootstrap very slow, so the wild one was used")
    elif not method:
        try:
            return fit.bootstrap("pairs", resamples, options.seed)
        except SingularResamplesError:
            warn("too many pairs resamples are singular, so the wild bootstrap was used")
    return fit.bootstrap(method or "wild", resamples, options.seed)


def _description(
    fit: LeastSquaresFit, units: int, boot: BootstrapResult, options: AllOptions
) -> str:
    kind = "nonlinear" if options.start else "linear"
    kind = f"Weighted {kind}" if options.weights else kind.capitalize()
    grouping, noun = (f" in {units:,} groups", "group") if options.groups else ("", "row")
    return (
        f"{kind} least squares on {fit.n:,} rows{grouping}, with {options.level * 100:g}% "
        f"intervals. The jackknife deletes one {noun} at a time; its interval is centred on the "
        f"estimate less the bias. The bootstrap has {len(boot.status):,} {boot.method} resamples, "
        f"seed {options.seed}, and a {options.interval.replace('bca', 'BCa')} interval."
        + (" Only those two allow for the groups." if options.groups else "")
    )

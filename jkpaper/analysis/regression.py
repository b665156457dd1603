"""A linear or nonlinear regression, by every method that applies."""

import numpy as np
import pandas as pd

from ..stats.coverage import NONLINEAR_JACKKNIVES
from ..stats.formula.linear import lm
from ..stats.formula.names import BoundFormula
from ..stats.formula.nonlinear import nls_formula
from ..stats.inputs import warn
from ..stats.linear.least_squares import LeastSquaresFit
from ..stats.nonlinear.fit import NonlinearFit
from ..stats.resampling.bootstrap import BootstrapResult
from ..stats.resampling.draws import SingularResamplesError
from ..stats.resampling.jackknife import JackknifeResult
from ..stats.results import Interval, envelope
from . import cautions, simulation
from .intervals import Method, Student, curve_of, parse_derived, tables_of
from .options import AllOptions
from .results import Analysis

# Past this many rows times refits, the exact nonlinear jackknife would take many minutes.
MOST_EXACT_WORK = 10**8
# Past this many multiplications, so would the pairs bootstrap.
MOST_PAIRS_WORK = 3e11


def analyze_regression(
    data: pd.DataFrame, formula: str, bound: BoundFormula, options: AllOptions
) -> Analysis:
    fit = _fit(data, formula, options)
    quantities = parse_derived(options.derive, fit)
    boot = _bootstrap(fit, options)
    coverage = simulation.run(fit, options, formula, bootstrap=boot.method)
    jacks = _jackknives(fit)
    jack = next(iter(jacks.values()))  # they all make the same adjustment
    results: dict[str, Method] = {
        "classical": Student(fit, fit.uncertainty),
        **jacks,
        "adjusted": Student(fit, jack.adjusted_uncertainty),
        "bootstrap": boot,
    }
    methods, derived = tables_of(quantities, fit, results, options)
    if isinstance(fit, NonlinearFit) and fit.converged:
        methods = _with_profiles(methods, fit, options.level)

    # A profile takes no account of groups. Where a deletion loses a coefficient, so that there is
    # no jackknife, the bootstrap is too short to fall back on.
    by_envelope = "envelope" in methods and not options.groups
    preferred = ["envelope", "adjusted", "likelihood"] if by_envelope else ["adjusted"]
    predictors = data.loc[fit.residuals.index, bound.predictors]
    cautions.of_adjusted(methods, derived, fit, jack, predictors)
    cautions.of_curvature(boot.replicates, quantities, own=bool(options.start) and not by_envelope)

    return Analysis(
        formula,
        _description(fit, boot, options),
        _settings(fit, boot, options),
        fit.params,
        methods,
        _rows(fit),
        fit.dropped.tolist(),
        boot.replicates,
        preferred=[*preferred, "classical"],
        pseudovalues=jack.pseudovalues,
        derived=derived,
        grouped=bool(options.groups),
        curve=curve_of(fit, results, predictors, options),
        coverage=coverage,
    )


def _fit(data: pd.DataFrame, formula: str, options: AllOptions) -> LeastSquaresFit:
    weights, groups = options.weights or None, options.groups or None
    if options.start:
        return nls_formula(formula, data, options.start, weights, groups)
    return lm(formula, data, weights, groups=groups)


def _units(fit: LeastSquaresFit) -> int:
    """How many rows or groups there are to delete."""
    return fit.n if fit.group_codes is None else int(fit.group_codes.max()) + 1


def _jackknives(fit: LeastSquaresFit) -> dict[str, JackknifeResult]:
    kinds = dict(NONLINEAR_JACKKNIVES) if isinstance(fit, NonlinearFit) else {"jackknife": "exact"}
    if "P" in kinds and _units(fit) * fit.n > MOST_EXACT_WORK:
        warn(f"P was left out, since it needs {_units(fit):,} refits; LP stands in for it")
        del kinds["P"]
    return {name: fit.jackknife(kind, undetermined="nan") for name, kind in kinds.items()}


def _with_profiles(
    methods: dict[str, pd.DataFrame], fit: NonlinearFit, level: float
) -> dict[str, pd.DataFrame]:
    """Add the likelihood interval, and its envelope with the adjusted one."""
    profile = fit.confidence_interval(level, method="profile")
    both = envelope(profile, Interval(methods["adjusted"]["low"], methods["adjusted"]["high"]))
    likelihood = pd.DataFrame({"standard_error": np.nan} | profile._asdict())
    first = {"classical": methods["classical"], "likelihood": likelihood}
    return first | methods | {"envelope": likelihood.assign(low=both.low, high=both.high)}


def _rows(fit: LeastSquaresFit) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "fitted": fit.fitted,
            "residual": fit.residuals,
            "leverage": fit.leverage,
            "cooks_distance": fit.cooks_distance,
        }
    )


def _settings(fit: LeastSquaresFit, boot: BootstrapResult, options: AllOptions) -> dict:
    return {
        "model": "nonlinear" if options.start else "linear",
        "converged": getattr(fit, "converged", True),
        "level": options.level,
        "bootstrap": {
            "method": boot.method,
            "interval": options.interval,
            "resamples": len(boot.status),
            "seed": options.seed,
            "singular": boot.n_singular,
        },
    }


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


def _description(fit: LeastSquaresFit, boot: BootstrapResult, options: AllOptions) -> str:
    kind = "nonlinear" if options.start else "linear"
    kind = f"Weighted {kind}" if options.weights else kind.capitalize()
    grouping, noun = (f" in {_units(fit):,} groups", "group") if options.groups else ("", "row")
    return (
        f"{kind} least squares on {fit.n:,} rows{grouping}, with {options.level * 100:g}% "
        f"intervals. The jackknife deletes one {noun} at a time. Its usual interval is centred on "
        "the estimate less the bias; the adjusted one is centred on the estimate, and takes its "
        f"degrees of freedom (df) from the design. The bootstrap has {len(boot.status):,} "
        f"{boot.method} resamples, seed {options.seed}, and a "
        f"{options.interval.replace('bca', 'BCa')} interval."
        + f" {boot.n_singular:,} singular resamples were drawn again." * bool(boot.n_singular)
        + " The envelope spans the likelihood and adjusted intervals." * bool(options.start)
        + " Only the jackknives and the bootstrap allow for the groups." * bool(options.groups)
    )

"""Arguments that cannot be meant get an error that names the cause."""

import numpy as np
import pandas as pd
import pytest

import jkpaper as jk

X = np.arange(1.0, 9)
DATA = pd.DataFrame({"x": X, "y": [2.3, 3.9, 6.4, 7.7, 10.6, 11.5, 14.4, 15.7]})


def line():
    return jk.lm("y ~ x", DATA)


def power(x, theta):
    return theta[0] * x ** theta[1]


def curve(**keywords):
    return jk.nls(power, X, DATA.y, [2, 1], **keywords)


def fails_without_a_one(values):
    if 1 not in values:
        raise ValueError("no one")
    return values.mean()


REFUSALS = {
    "df must be positive": lambda: line().confidence_interval(df=0),
    "one value for each of the 2": lambda: line().predict(DATA, np.eye(2)),
    "boundary needs two": lambda: jk.lm("y ~ 1", DATA).confidence_region().boundary(),
    "cov is singular": lambda: line().confidence_region(cov=np.ones((2, 2))).contains([0, 0]),
    "ddof must be a whole number from 0 to 7; got 8$": lambda: line().jackknife(ddof=8),
    "^ddof must be a whole number from 0 to 7": lambda: curve().covariance(ddof=8),
    "d = 2 needs method='exact'": lambda: line().jackknife("linear", d=2),
    "undetermined must be one of": lambda: line().jackknife(undetermined="drop"),
    "center must be one of": lambda: line().jackknife().confidence_interval(center="bias"),
    "'tukey', 'adjusted'": lambda: line().jackknife().confidence_interval(method="bca"),
    "'residual', 'pairs', 'wild'": lambda: line().bootstrap("cases"),
    "'rescaled', 'raw'": lambda: line().bootstrap(residuals="centred"),
    "not finite on the full data": lambda: jk.jackknife(lambda values: np.inf, X),
    "fails without row 0: no one": lambda: jk.jackknife(fails_without_a_one, X),
    "groups must be an array": lambda: line().jackknife(groups="x"),
    "one label per row": lambda: line().jackknife(groups=np.ones((8, 2))),
    "groups holds one group": lambda: line().bootstrap("wild", groups=np.ones(8)),
    "needs at least 3 rows": lambda: jk.nls(power, X[:2], X[:2], [2, 1]),
    r"jac must return shape \(8, 2\)": lambda: curve(jac=lambda x, theta: x),
    "jac fails when called": lambda: curve(jac=lambda x, a, b: x),
    "holds dates": lambda: jk.lm("y ~ x", DATA.assign(x=pd.date_range("2020", periods=8))),
    "'site' has only one level": lambda: jk.lm("y ~ x + site", DATA.assign(site="a")),
    "must be a pandas DataFrame": lambda: jk.nls_formula("y ~ a * x", dict(DATA), {"a": 1}),
    "start must name the parameters": lambda: jk.nls_formula("y ~ a * x", DATA, [1]),
    "and no parameter": lambda: jk.nls_formula("y / a ~ a * x", DATA, {"a": 1}),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_the_cause_is_named(cause):
    with pytest.raises(ValueError, match=cause):
        REFUSALS[cause]()


def test_an_interval_is_refused_if_it_needs_the_quantity_where_it_is_undefined():
    fit = line()
    without_the_last = fit.jackknife().replicates["x"].iloc[-1]
    boot = fit.bootstrap("wild", 99, 0)
    with_a_hole = boot.derive(lambda b: np.nan if abs(b["x"] - without_the_last) < 1e-9 else b["x"])
    with pytest.raises(ValueError, match="needs values where the quantity is undefined"):
        with_a_hole.confidence_interval()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_step_has_no_studentized_interval():
    boot = line().bootstrap(n_resamples=199, rng=1)
    step = boot.derive(lambda b: float(b["x"] > boot.estimate["x"] + boot.standard_error["x"]))
    with pytest.raises(ValueError, match="studentized interval needs values"):
        step.confidence_interval(method="studentized")

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import jkpaper as jk
from jkpaper.stats.formula.nonlinear import nls_formula


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 9, (36, 4)), columns=["y", "x", "z", "w"])
    return frame.assign(site=list("abc") * 12, batch=np.arange(36) % 4)


@pytest.mark.parametrize(
    "formula",
    ["y ~ x + z", "y ~ x * site", "np.log(y) ~ I(x**2) + C(batch)", "y ~ 0 + site + x:z", "y ~ 1",
     "y ~ C(site, Treatment('b')) + np.sqrt(x)"],
)  # fmt: skip
def test_agrees_with_statsmodels(data, formula):
    fit, peer = jk.lm(formula, data, weights="w"), smf.wls(formula, data, weights=data.w).fit()
    assert_allclose(sorted(fit.params), sorted(peer.params))
    assert_allclose(sorted(fit.standard_error), sorted(peer.bse))


@pytest.mark.parametrize(
    "name",
    [
        "yield",
        "Dose (mg)",
        "Sepal.Length",
        "C",
        "log",
        "Größe",
        "2nd dose",
        "a-b",
        "Age [y]",
        "np",
        "rate %",
    ],
)
@pytest.mark.parametrize("written", ["{}", "`{}`", "Q('{}')"])
def test_awkward_column_names(data, name, written):
    term = written.format(name)
    fit = jk.lm(f"y ~ {term} + log({term}) + z", data.rename(columns={"x": name}))
    assert list(fit.params.index) == ["Intercept", name, f"log({name})", "z"]
    assert_allclose(fit.params, smf.ols("y ~ x + np.log(x) + z", data).fit().params)


def test_a_column_named_like_an_expression_does_not_hijack_it(data):
    data["x + z"] = data.w
    assert len(jk.lm("y ~ x + z", data).params) == 3
    assert len(jk.lm("y ~ `x + z`", data).params) == 2


def test_a_column_name_is_never_run(data, tmp_path):
    name = f"open({str(tmp_path / 'made')!r}, 'w')"
    fit = jk.lm("y ~ .", data[["y", "x"]].rename(columns={"x": name}))
    assert list(fit.params.index) == ["Intercept", name] and not list(tmp_path.iterdir())


def test_other_spellings(data):
    expected = jk.lm("y ~ x + I(x**2) + C(batch)", data).params
    assert_allclose(jk.lm("Y ~ X + I(X^2) + factor(Batch)", data).params, expected)
    assert list(jk.lm("y ~ .", data[["y", "x", "w"]], "w").params.index) == ["Intercept", "x"]
    big = data.assign(x=(1e6 * data.x).astype(int))
    assert_allclose(jk.lm("y ~ I(x**4)", big).fitted, jk.lm("y ~ I((x / 1e6)**4)", big).fitted)


def test_incomplete_rows_leave_every_column_and_are_reported(data):
    holes = data.astype({"batch": float})
    for row, column in {1: "y", 4: "x", 6: "site", 9: "w", 12: "batch", 20: "z"}.items():
        holes.loc[row, column] = np.inf if column == "x" else None
    with pytest.warns(jk.ReliabilityWarning, match="dropped 5 of 36 rows.* 1, 4, 6, 9, 12$"):
        fit = jk.lm("y ~ center(x) + site", holes, "w", groups="batch")
    rest = data.drop([1, 4, 6, 9, 12])
    clean = jk.lm("y ~ center(x) + site", rest, rest.w).jackknife(groups=rest.batch)
    assert list(fit.dropped) == [1, 4, 6, 9, 12]
    assert_allclose(fit.jackknife().summary(), clean.summary())
    assert_allclose(fit.jackknife(groups=data.batch).summary(), clean.summary())


def test_a_repeated_index_and_an_unused_level(data):
    odd = data.set_axis([0, 1] * 18).astype({"site": pd.CategoricalDtype(list("abcd"))})
    assert_allclose(
        jk.lm("y ~ x + site", odd).jackknife().cov, jk.lm("y ~ x + site", data).jackknife().cov
    )


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ sight", "no column 'sight' \\(nearest: 'site'"),
        ("y ~ lgo(x)", "no function or column 'lgo'"),
        ("y + x", "must have the form"),
        ("y ~ x +* z", "cannot be read"),
        ("y ~ log(x", "cannot be read"),
        ("y ~ x | site", "cannot be read"),
        ("y ~ log(site)", "cannot be read"),
        ("site ~ x", "response 'site' must hold numbers"),
        ("y ~ log(batch)", "'log\\(batch\\)' is missing or infinite in row 0, 4"),
        ("y ~ x + C(z)", "35 of them from 'C\\(z\\)'.* ID"),
        ("y ~ x + I(2 * x)", "columns x, I\\(2 \\* x\\)"),
        ("y ~ text", "column 'text' holds numbers as text, and '1o'"),
    ],
)
def test_mistakes_are_named(data, formula, message):
    with pytest.raises(ValueError, match=message):
        jk.lm(formula, data.assign(text=["1o", *map(str, range(35))]))


def test_nonlinear_formula_equals_the_function(decay):
    f, x, y = decay
    data = pd.DataFrame({"Time (h)": x, "y": y / 2, "A": 0})
    fit = nls_formula(
        "2 * y ~ a * exp(-lambda * Time (h)) ^ 1 + 0 * pi", data, {"a": 1, "lambda": 1}
    )
    assert_allclose(
        fit.jackknife().replicates, jk.nls(f, x, y, [1, 1]).jackknife().replicates, rtol=1e-7
    )


@pytest.mark.parametrize(
    "model",
    ["__import__('os')", "a * x.real", "a * x[0]", "a * (lambda: x)()", "a * 'x'",
     "a if x else x", "exp(x, out=a)", "exp(a, x)", "a * (1 < x < 2)", "a * [x]", "a *", "x",
     "a * 9**9**9**9", "a * x(1)"],
)  # fmt: skip
def test_nonlinear_formulas_are_arithmetic_only(data, model):
    with pytest.raises(
        ValueError, match="arithmetic|no function|no column|cannot be read|not use|not finite"
    ):
        nls_formula(f"y ~ {model}", data, {"a": 1})


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("1 ~ a * x", "must use a column, and no parameter"),
        ("y / a ~ a * x", "must use a column, and no parameter"),
        ("log(0 * y) ~ a * x", "missing or infinite in row 0"),
    ],
)
def test_the_response_of_a_curve_is_finite_data(data, formula, message):
    with pytest.raises(ValueError, match=message):
        nls_formula(formula, data, {"a": 1})


def test_weights_may_be_a_list_with_a_gap(data):
    with pytest.warns(jk.ReliabilityWarning, match="dropped 1 of 36"):
        fit = jk.lm("y ~ x", data, [None, *data.w[1:]])
    assert_allclose(fit.params, jk.lm("y ~ x", data[1:], "w").params)

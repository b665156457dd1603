"""The formula printed is the formula fitted: R's meaning, or a message with the way to write it."""

import numpy as np
import pandas as pd
import patsy
import pytest
from numpy.testing import assert_allclose

import jkpaper as jk
from jkpaper.stats.formula.arithmetic import derived


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 9, (72, 3)), columns=["y", "x", "z"])
    return frame.assign(site=list("abc") * 24, k=np.arange(72) // 3 % 4 + 1)


# Ours, and the same model for patsy, where it is spelled otherwise.
SAME = [
    *(f"y ~ {terms}" for terms in (
        "x + z", "x * z", "x:z", "x * site", "site * C(k)", "site / x", "0 + site", "x - 1",
        "-1 + x:site", "site + site:C(k)", "x * z * site - x:z:site", "(x + z):site",
        "C(site, Sum) * x", "center(x) * z", "bs(x, df=5)", "C(k) + k:x", "C(k) + I(k**2):z",
    )),
    ("y^2 ~ x", "I(y**2) ~ x"),
    ("y - x ~ z", "I(y - x) ~ z"),
    ("y + z ~ x", "I(y + z) ~ x"),
    ("1/y ~ x", "I(1/y) ~ x"),
    ("-y ~ x", "I(-y) ~ x"),
    ("100*y/z ~ x", "I(100*y/z) ~ x"),
    ("log(y) - log(z) ~ .", "np.log(y/z) ~ x + site + k"),
    ("y > 5 ~ x", "I(1.0*(y > 5)) ~ x"),
    ("y ~ . - site", "y ~ x + z + k"),
    ("y ~ (x + z + site)^2", "y ~ (x + z + site)**2"),
    ("y ~ (. - site)^2", "y ~ (x + z + k)**2"),
    ("y ~ x %in% site", "y ~ x:site"),
    ("y ~ site + x %in% site", "y ~ site + site:x"),
    ("y ~ as.factor(k) + k:z", "y ~ C(k) + k:z"),
    ("y ~ factor(site, levels=c('c', 'a', 'b'))", "y ~ site"),
    ("y ~ 0 + log(x, 10) + log(z + 1, base=2)", "y ~ 0 + np.log10(x) + np.log2(z + 1)"),
    ("y ~ 0 + poly(x, 2, raw=TRUE)", "y ~ 0 + x + I(x**2)"),
    ("y ~ poly(x, 3)", "y ~ x + I(x**2) + I(x**3)"),
    ("y ~ sin(2*pi*x)", "y ~ np.sin(2*np.pi*x)"),
    ("y ~ I((x > 3) + (z > 3))", "y ~ I(1*(x > 3) + 1*(z > 3))"),
    ("y ~ I(x > 3 & z < 6 | !k == 2)", "y ~ I(((x > 3) & (z < 6)) | (k != 2))"),
    ("y ~ I(site %in% c('a', 'b'))", "y ~ I(site == 'c')"),
    ("y ~ I(k %% 2) + I(x %/% 2)", "y ~ I(k % 2) + I(x // 2)"),
    ("y ~ ifelse(x > 4, z, 0) + pmax(x - 5, 0)", "y ~ I(z*(x > 4)) + np.maximum(x - 5, 0)"),
    ("y ~ 0 + I((x - mean(x))^2 / sd(z) + max(z))", "y ~ 0 + I(center(x)**2 / z.std() + z.max())"),
    ("y ~ as.numeric(x > 4) + exp10(z / 9)", "y ~ I(x > 4) + I(10**(z / 9))"),
    ("y ~ (x + z + k)^2 - z:x", "y ~ (x + z)*k"),
    ("y ~ site * .", "y ~ site * (x + z + k)"),
    ("y ~ I(x * k %% 2) + I((x * k) %% 2)", "y ~ I(x * (k % 2)) + I((x * k) % 2)"),
    ("y ~ I(z * k %in% 2:3)", "y ~ I(z * (k > 1) * (k < 4))"),
    ("y ~ pmin(x, z, k) + k", "y ~ np.minimum(np.minimum(x, z), k) + k"),
    ("y ~ ifelse(x > 4, 'high', 'low') * z", "y ~ I(x > 4) * z"),
    ("y ~ 0 + I(x - mean(x, na.rm=TRUE) + var(z) / sum(z))", "y ~ 0 + I(center(x) + z.var() / z.sum())"),
    ("rank(y) ~ as.integer(x) + round(z, digits=1)", "y.rank() ~ np.floor(x) + np.round(z, 1)"),
    ("y ~ {x^2}", "y ~ I(x**2)"),
]  # fmt: skip


@pytest.mark.parametrize("formulas", SAME, ids=str)
def test_the_response_and_the_span_are_patsys(data, formulas):
    ours, theirs = (formulas, formulas) if isinstance(formulas, str) else formulas
    fit, (y, X) = jk.lm(ours, data), patsy.dmatrices(theirs, data)
    assert_allclose(fit.fitted + fit.residuals, np.ravel(y), atol=1e-12)
    assert len(fit.params) == np.linalg.matrix_rank(X)
    assert_allclose(fit.leverage, np.diag(X @ np.linalg.pinv(X)))
    assert_allclose(fit.fitted, X @ np.linalg.lstsq(X, np.ravel(y))[0], atol=1e-10)
    assert_allclose(
        fit.predict(data.drop(columns="y").iloc[[5, 1]]), fit.fitted[[5, 1]], atol=1e-10
    )


@pytest.mark.parametrize(
    ("terms", "advice"),
    [
        ("x + x^2", "I(x^2)"),
        ("z + log(x)**3", "I(log(x)^3)"),
        ("(x - 5)^2", "I(x - 5)"),
        ("x*x", "I(x*x)"),
        ("z + x:x", "I(x*x)"),
        ("2*x", "I(2*x)"),
        ("x/2", "I(x/2)"),
        ("1/x", "I(1/x)"),
        ("x + 2", "I(x + 2)"),
        ("x - z", "I(x - z)"),
        ("-x + z", "I(-x)"),
        ("x*(x + z)", "I(x*(x + z))"),
        ("z*(x - 1)", "I(x - 1)"),
        ("I(max(x, 5))", "pmax"),
        ("ifelse(site, x, z)", "site == 'a'"),
        ("pnorm(x, z)", "one argument"),
        ("sqrt(x, z)", "one argument"),
        ("x^0.5", "I("),
        ("x > 3", "I(...)"),
        ("x + y", "response 'y' is also among the terms"),
        ("C(site, levels=['a', 'b'])", "outside its levels: 'c'"),
        ("z + offset(x)", "y - x"),
        ("relevel(site, ref='b')", "Treatment('b')"),
        ("ns(x, 3)", "cr(x"),
        ("x + (1 | site)", "groups"),
        ("d$x", "without 'd$'"),
        ("as.numeric(factor(k))", "no safe meaning"),
    ],
)
def test_what_would_be_lost_or_misread_is_named(data, terms, advice):
    with pytest.raises(ValueError) as error:
        jk.lm(f"y ~ {terms}", data)
    assert advice in str(error.value)


@pytest.mark.parametrize(
    "terms", ["C(site, Treatment('b'))", "C(k, Poly)", "C(site):C(k)", "C(np.digitize(x, [2, 5]))",
              "cr(x, df=3, constraints='center')"],
)  # fmt: skip
def test_the_spellings_that_messages_advise_work(data, terms):
    assert len(jk.lm(f"y ~ {terms}", data).params) > 2


def test_a_slash_between_two_numbers_is_said_not_to_divide(data):
    with pytest.warns(jk.ReliabilityWarning, match=r"x \+ x:z.*I\(x/z\)"):
        jk.lm("y ~ x/z", data)
    with pytest.warns(jk.ReliabilityWarning, match=r"I\(log\(x\)/z\)"):
        jk.lm("y ~ log(x)/z", data)
    jk.lm("y ~ C(k)/z", data)


def test_terms_keep_the_names_that_they_were_written_with(data):
    fit = jk.lm("y ~ as.factor(k) + I(x > 3 & z < 6) + k:z", data.astype({"k": float}))
    assert list(fit.params.index[[1, 4, 5]]) == ["as.factor(k)[T.2]", "I(x > 3 & z < 6)", "k:z"]


@pytest.mark.parametrize(
    "name", ["I((x - 5) * (x > 5))", "I((x > 3) | (z > 3))", "I(1 - (x > 3))", "I(x ** 2)"]
)
def test_a_name_is_spaced_in_one_way_however_it_is_typed(data, name):
    assert jk.lm(f"y ~ {name.replace(' ', '')}", data).params.index[1] == name


@pytest.mark.parametrize("words", [("TRUE", "FALSE"), ("True", "False"), (True, False)])
@pytest.mark.parametrize(
    "term",
    ["ifelse(b, x, 0)", "ifelse(b == TRUE, x, 0)", "I(x * (1 - (!b)))", "I(x * (b & z > 0))"],
)
def test_a_condition_may_be_held_as_words(data, words, term):
    fit = jk.lm(f"y ~ {term}", data.assign(b=np.where(data.z > 4, *words)))
    assert_allclose(fit.params[::-1], np.polyfit(data.x * (data.z > 4), data.y, 1))


@pytest.mark.parametrize("terms", ["0 + {}", "{}:z"])
@pytest.mark.parametrize("condition", ["b", "I(x > 4)"])
def test_a_condition_is_pointed_out_where_a_category_would_differ(data, terms, condition):
    data = data.assign(b=data.x > 4)
    with pytest.warns(jk.ReliabilityWarning, match="counts as 1 if true.*write C"):
        fit = jk.lm(f"y ~ {terms.format(condition)}", data)
    as_category = jk.lm(f"y ~ {terms.format(f'C({condition})')}", data)
    assert len(as_category.params) == len(fit.params) + 1


def test_a_removed_column_costs_no_rows(data):
    assert jk.lm("y ~ . - note", data.assign(note=np.nan)).n == len(data)


def test_bad_new_rows_are_refused(data):
    fit, new = jk.lm("y ~ x + site", data), data.head(2)
    for bad, message in [
        (new.assign(site="d"), "outside its levels: 'd'"),
        (new.drop(columns="x"), "no column 'x'"),
        (new.assign(site=["a", None]), "no value of 'site' in row 1"),
        (new.assign(x="a"), "'x' must hold real numbers"),
        ([[1, 2, 0, 0]], "DataFrame"),
    ]:
        with pytest.raises(ValueError, match=message):
            fit.predict(bad)
    with pytest.raises(ValueError, match="whole column"):
        jk.lm("y ~ I(x - np.mean(x))", data).predict(new)


@pytest.mark.parametrize(
    "name", ["µ", "ϕ", "ℓ", "λ", "é", "lambda", "in", "pi", "exp", "T", "E", "k.on"]
)
def test_any_name_can_be_a_parameter(decay, name):
    f, x, y = decay
    data = pd.DataFrame({"e": x, "y": y})
    fit = jk.nls_formula(f"y ~ μ * exp(-{name} * e)", data, {"μ": 1, name: 1})
    assert_allclose(fit.params, jk.nls(f, x, y, [1, 1]).params)
    assert_allclose(fit.predict(data[["e"]].tail(2)), fit.fitted.tail(2))


@pytest.mark.parametrize(
    "shape",
    [
        "a*((x > 3) + (x > 6)) - b*-(z <= 4)",
        "I(a)*ifelse(x > 6, 2, x > 3 & !x > 6) + b*(z < 4 | z == 4)",
    ],
)
def test_comparisons_count_as_numbers(data, shape):
    X = np.column_stack([1.0 * (data.x > 3) + (data.x > 6), data.z <= 4])
    fit = jk.nls_formula(f"y ~ {shape}", data, {"a": 1, "b": 1})
    assert_allclose(fit.params, np.linalg.lstsq(X, data.y)[0])


def test_a_derived_expression_is_arithmetic_in_the_coefficients():
    names, rows = ["Intercept", "site[T.b]", "a:b"], np.array([[1.0, 2, 8], [3, 4, 16]])
    assert_allclose(
        derived("-Intercept / `site[T.b]` + log(`a:b`, 2)", names)(rows), [[2.5], [3.25]]
    )
    for text, message in {
        "slope": "no coefficient 'slope'",
        "2": "uses no",
        "open('x')": "no function",
    }.items():
        with pytest.raises(ValueError, match=message):
            derived(text, names)


@pytest.mark.parametrize(
    "term", ["I(x > np.median(x))", "I(x < np.mean(x)):z", "np.minimum(x, np.quantile(x, 0.9))"]
)
def test_a_term_that_needs_its_whole_column_predicts_nothing(data, term):
    with pytest.raises(ValueError, match="whole column"):
        jk.lm(f"y ~ z + {term}", data).predict(data.head(1))

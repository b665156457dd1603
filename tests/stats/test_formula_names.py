"""In a derived quantity a term means its coefficient, and in a curve a quoted word is a level."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import jkpaper as jk
from jkpaper.stats.formula.arithmetic import derived


@pytest.fixture(scope="module")
def data():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 9, (36, 5)), columns=["y", "x", "z", "Dose (mg)", "rate %"])
    return frame.assign(site=["a", "b", "Old Town"] * 12, arm=["c", "t"] * 18, k=np.arange(36) // 9)


def value(expression, names):
    """With coefficients 2, 3, 4 and so on."""
    return derived(expression, names)(np.arange(2.0, len(names) + 2)[None]).item()


@pytest.mark.parametrize(
    "term",
    ["I(x^2)", "I(x**2)", "I( (x-5) ^ 2 )", "I(((x*z))/1e3)", "I(.5*x*z)", "log(z)", "np.log(z)",
     "log(z,10)", "log(z + 1, base = 2)", "x:z", "x : log(z)", "I(x>3&z<6)", "I(x > 3 & !z < 6)",
     "I(k%%2)", "I(k %in% 1:2)", 'I(site=="a")', "{z^2}", "Dose (mg)", "I(`Dose (mg)`^2)",
     "log(Q('Dose (mg)'))", "sqrt(rate %)", "Z", "arm", "x:arm", "C(arm, Treatment('t'))",
     "as.factor(arm)", "scale(z)", "pmax(z-4,0)", "poly(z,1)"],
)  # fmt: skip
def test_a_term_is_its_coefficient_as_typed_and_as_printed(data, term):
    names = list(jk.lm(f"y ~ x + {term}", data).params.index)
    spellings = [term, names[2], f"`{names[2]}`", *[f"`{term}`"] * ("`" not in term)]
    for spelling in spellings:
        assert value(f"-x/(2*{spelling})", names) == -3 / 8, spelling
        assert value(f"exp({spelling})^2 - (Intercept)", names) == pytest.approx(np.exp(8) - 2)


@pytest.mark.parametrize(
    ("terms", "written", "printed"),
    [
        ("C(site)", "C( site )[T.b]", "C(site)[T.b]"),
        ("site", "site[T.Old Town]", None),
        ("0 + site", "site[Old Town]", "site[Old Town]"),
        ("site * x", "x:site[T.b]", "site[T.b]:x"),
        ("x * z", "z:x", "x:z"),
        ("C(k)", "C(k)[T.2]", "C(k)[T.2]"),
        ("C(x>.5e1)", "C(x>.5e1)[T.TRUE]", "C(x > 5.0)[T.True]"),
        ("C(k, Poly)", "C(k,Poly)[.Q]", "C(k, Poly)[.Q]"),
        ('C(site, Treatment("b"))', 'C(site,Treatment("b"))[T.a]', "C(site, Treatment('b'))[T.a]"),
        ("poly(x,2)", "poly(x,2)[2]", "poly(x, 2)[2]"),
        ("poly(x,2,raw=TRUE)", "poly(x,2,raw=TRUE)[1]", "poly(x, 2, raw=TRUE)[1]"),
    ],
)
def test_one_of_a_terms_coefficients(data, terms, written, printed):
    names = list(jk.lm(f"y ~ {terms}", data).params.index)
    if printed is None:  # the reference level has no coefficient
        with pytest.raises(ValueError, match=r"site\[T.a\]"):
            derived(written, names)
    else:
        assert value(f"1 + {written}*2", names) == 1 + 2 * (names.index(printed) + 2)


@pytest.mark.parametrize(
    ("expression", "names", "message"),
    [
        ("I(x^2)", ["x", "I(x ** 3)"], r"no coefficient.*'I\(x \*\* 3\)'"),
        ("x:z", ["x", "z"], "no coefficient"),
        ("x[1]", ["x"], "no coefficient"),
        ("poly(x,2)", ["poly(x, 2)[1]", "poly(x, 2)[2]"], r"ambiguous.*`poly\(x, 2\)\[2\]`"),
        ("2*site", ["site[T.b]", "site[T.c]"], "ambiguous"),
        ("a - b", ["a", "b", "a-b"], "ambiguous; write `a-b`"),
        ("1/x^2", ["x", "x ** 2"], r"ambiguous; write `x \*\* 2`"),
        ("km", ["Km", "KM"], "ambiguous"),
        ("(x).real", ["x"], "not arithmetic"),
        ("x * 'a'", ["x"], "not arithmetic"),
        ("c(x, x)", ["x"], "not arithmetic"),
        ("min(x)", ["x"], "two arguments"),
        ("x z", ["x", "z"], "cannot be read"),
    ],
)
def test_what_is_absent_or_ambiguous_is_refused(expression, names, message):
    with pytest.raises(ValueError, match=message):
        derived(expression, names)


@pytest.mark.parametrize(
    ("expression", "names", "expected"),
    [
        ("x^2 / I(x^2)", ["x", "I(x ** 2)"], 4 / 3),
        ("x*z + x:z", ["x", "z", "x:z"], 10),
        ("log(z)", ["z", "log(x)"], np.log(2)),
        ("log(log(x))", ["log(x)"], np.log(2)),
        ("`log(x)` - log(1 * x)", ["x", "log(x)"], 3 - np.log(2)),
        ("`a`-`b` + `a-b`", ["a", "b", "a-b"], 3),
        ("Plot # / x", ["Plot #", "x"], 2 / 3),
        ("K / (k)", ["k", "K"], 1.5),
        ("2012 * `2012`", ["2012"], 4024),
        ("exp(exp) * pi", ["exp", "pi"], 3 * np.exp(2)),
    ],
)
def test_the_rest_stays_arithmetic(expression, names, expected):
    assert value(expression, names) == pytest.approx(expected)


def test_a_term_that_is_also_a_function_of_a_coefficient_is_the_term_and_says_so():
    with pytest.warns(jk.ReliabilityWarning, match=r"coefficient of that term.*log\(1 \* x\)"):
        assert value("-log(x) / x", ["x", "log(x)"]) == -1.5


def expressions(leaves):
    """Pairs of R's spelling and Python's."""
    signs = st.sampled_from([("+", "+"), ("-", "-"), ("*", "*"), ("%%", "%"), ("<", "<")])
    return st.recursive(
        st.sampled_from([(leaf, leaf) for leaf in leaves]),
        lambda inner: st.tuples(inner, signs, inner).map(
            lambda t: (
                f"({t[0][0]} {t[1][0]} (1 + {t[2][0]}^2))",
                f"(1.0 * ({t[0][1]} {t[1][1]} (1 + {t[2][1]}**2)))",
            )
        ),
        max_leaves=4,
    )


@given(expressions(["x", "z", "2.5"]))
def test_a_term_a_curve_and_a_derived_quantity_have_one_meaning(data, pair):
    text, python = (f"{spelling} + x*z" for spelling in pair)
    expected = eval(python, {"x": data.x, "z": data.z})
    line = jk.lm(f"y ~ 0 + I({text})", data)
    curve = jk.nls_formula(f"y ~ a * ({text})", data, {"a": 1})
    assert_allclose(line.predict(data, [1]), expected)
    assert_allclose(curve.predict(data, [1]), expected)
    assert_allclose(derived(text, ["x", "z"])(data[["x", "z"]].to_numpy())[:, 0], expected)


@pytest.fixture(scope="module")
def assay():
    conc, treated = np.tile([0.02, 0.06, 0.11, 0.22, 0.56, 1.1], 3), np.arange(18) < 6
    rate = (160 + 40 * treated) * conc / (0.05 + conc) + np.random.default_rng(0).normal(0, 8, 18)
    state = np.repeat(["treated", "no drug", "1"], 6)
    flags = {"flag": treated, "word": np.where(treated, "TRUE", "FALSE")}
    return pd.DataFrame({"rate": rate, "conc": conc, "state": state, **flags})


def fit_with(condition, assay):
    formula = f"rate ~ (V + dV*{condition})*conc/(K+conc)"
    return jk.nls_formula(formula, assay, {"V": 160, "dV": 40, "K": 0.05})


@pytest.mark.parametrize("dtype", [str, object, "category"])
@pytest.mark.parametrize(
    "condition",
    ["(state=='treated')", '("treated" == state)', "(state != 'no drug' & state != '1')",
     "state %in% c('treated')", "(!state %in% c('1', 'no drug'))", "(state %in% 'treated')",
     "ifelse(state == 'treated', 1, 0)", "flag", "word", "(word == TRUE)", "(word == 'TRUE')"],
)  # fmt: skip
def test_a_curve_takes_a_condition_on_text(assay, condition, dtype):
    def curve(conc, V, dV, K):
        return (V + dV * assay.flag) * conc / (K + conc)

    fit = fit_with(condition, assay.astype({"state": dtype, "word": dtype}))
    expected = optimize.curve_fit(curve, assay.conc, assay.rate, [160, 40, 0.05])[0]
    assert_allclose(fit.params, expected, rtol=1e-5)
    for rows in ([17, 0], [8]):  # the levels in another order, and without the one named
        assert_allclose(fit.predict(assay.iloc[rows]), fit.fitted[rows])


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("(state == 'Treated')", "no level 'Treated'; its levels are 'treated', 'no drug', '1'"),
        ("(state %in% c('treated', 'other'))", "no level 'other'"),
        ("state", "'state', unless compared with a quoted level"),
        ("(state == 1)", "quoted level"),
        ("(state == 'treated') * state", "quoted level"),
        ("(state %in% c('treated', 1))", "not arithmetic"),
        ("(state < 'treated')", "not arithmetic"),
        ("(conc == '0.02')", "without quotes"),
        ("(K == 'treated')", "not arithmetic"),
    ],
)
def test_a_condition_that_cannot_be_meant_is_refused(assay, condition, message):
    with pytest.raises(ValueError, match=message):
        fit_with(condition, assay)


@pytest.mark.parametrize(
    ("quoted", "plain"),
    [("k != '2' & x > 3", "k != 2 & x > 3"), ("'2.0' == k", "k == 2"), ("k %in% c('1', '3')", "k %in% c(1, 3)")],
)  # fmt: skip
def test_a_quoted_number_in_a_term_is_that_number(data, quoted, plain):
    assert_allclose(*(jk.lm(f"y ~ I({condition})", data).params for condition in (quoted, plain)))


@pytest.mark.parametrize(
    ("condition", "codes"),
    [("declared == '2'", [2]), ("declared %in% c('1', '2')", [1, 2]), ("C(k) != '2'", [0, 1, 3]),
     ("spelt == 2", [2]), ("2.0 != spelt", [0, 1, 3]), ("spelt %in% 0:2", [1, 2]),
     ("spelt == 'none'", [0]), ("truth == 1", [2, 3]), ("truth != 1", [0, 1])],
)  # fmt: skip
def test_a_level_equals_the_number_that_it_spells(data, condition, codes):
    data = data.assign(
        declared=data.k.astype("category"),
        spelt=pd.Categorical(np.array(["none", "1", "2", "3+"])[data.k]),
        truth=np.where(data.k > 1, "TRUE", "FALSE"),
    )
    fit = jk.lm(f"y ~ I(x + ({condition}))", data)
    assert_allclose(fit.params, np.polyfit(data.x + data.k.isin(codes), data.y, 1)[::-1])
    assert_allclose(fit.predict(data.tail(1)), fit.fitted.tail(1))


@pytest.mark.parametrize(("written", "name"), [("g[T.M]", "g[T.m]"), ("I(g=='M')", "I(g == 'm')")])
def test_a_level_in_another_case_is_pointed_out(written, name):
    with pytest.warns(jk.ReliabilityWarning, match="may be another level"):
        assert value(written, ["x", name]) == 3
    assert value(written, [name, name.replace("m", "M")]) == 3


def test_a_truth_may_stand_on_either_side(data):
    data = data.assign(b=np.where(data.x > data.x.median(), "TRUE", "FALSE"))
    assert_allclose(*(jk.lm(f"y ~ I({test})", data).params for test in ("b == TRUE", "TRUE == b")))


def test_a_trend_over_numbers_that_are_ordered_as_text_is_pointed_out(data):
    data = data.assign(dose=np.resize(["5 mg", "10 mg", "20 mg"], len(data)))
    with pytest.warns(jk.ReliabilityWarning, match="order 10 mg, 20 mg, 5 mg"):
        jk.lm("y ~ C(dose, Poly)", data)
    jk.lm("y ~ C(dose, Poly, levels=['5 mg', '10 mg', '20 mg'])", data)
    jk.lm("y ~ C(dose, Poly)", data.replace("5 mg", "30 mg"))
    jk.lm("y ~ C(site, Poly) + C(k, Poly)", data)
    jk.lm("y ~ C(dose, Treatment('Polymer'))", data.replace("20 mg", "Polymer"))
    for levels in (["T-1", "T-2", "T-3"], ["control", "d1", "d2"]):
        jk.lm("y ~ C(dose, Poly)", data.assign(dose=np.resize(levels, len(data))))


def test_one_new_row_of_an_ordered_category_keeps_the_order(data):
    grades = ["low", "mid", "high"]
    data = data.assign(t=pd.Categorical(np.resize(grades, len(data)), grades, ordered=True))
    fit = jk.lm("y ~ I(t >= 'mid')", data)
    assert_allclose(fit.predict(data[2:3]), fit.fitted[2:3])


def test_levels_are_those_of_the_fitted_rows(assay):
    with pytest.raises(ValueError, match="no level 'placebo'"):
        fit_with("(state == 'treated')", assay).predict(assay.assign(state="placebo"))
    with pytest.warns(jk.ReliabilityWarning), pytest.raises(ValueError, match="no level 'treated'"):
        fit_with("(state == 'treated')", assay.assign(rate=assay.rate.mask(assay.flag)))


@pytest.mark.parametrize(
    ("written", "plain"),
    [("poly(x, 1 + 1)", "poly(x, 2)"), ("bs(x, df=2^2)", "bs(x, df=4)"),
     ("round(x, 3 %/% 2)", "round(x, 1)"), ("I(x * 2^-1)", "I(x * 0.5)"),
     ("I(x * 10^30 / 10^29)", "I(x * 10)")],
)  # fmt: skip
def test_arithmetic_in_whole_numbers(data, written, plain):
    assert_allclose(jk.lm(f"y ~ {written}", data).params, jk.lm(f"y ~ {plain}", data).params)


def test_a_level_that_is_a_number_answers_to_any_spelling(data):
    assert value("C(k)[T.2.0] / C(z)[T.5]", ["C(k)[T.2]", "C(z)[T.5.0]"]) == 2 / 3
    assert jk.lm("y ~ C(np.digitize(x, [5]) + 1)", data).params.index[1].endswith("[T.2]")
    means = data.groupby("k").y.mean()
    for term in ["C(k, Treatment('2'))", "C(k, levels=['2', '0', '1', '3'])"]:
        fit = jk.lm(f"y ~ {term}", data)
        assert fit.params["Intercept"] == pytest.approx(means[2])
        assert_allclose(fit.predict(pd.DataFrame({"k": [3]})), means[3])

"""What a Python user expects of any library."""

import inspect
import re
import warnings

import numpy as np
import pandas as pd
import pytest

import jkpaper as jk


@pytest.fixture
def fit():
    return jk.lm("sbp ~ age", jk.load_dataset("sbp_age"))


def test_every_call_warns_from_the_callers_line(fit):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        for _ in range(2):
            fit.bootstrap("pairs", 20, 0).summary()
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_every_interval_has_a_low_and_a_high(fit, decay):
    curve, boot = jk.nls(*decay, [1, 1]), fit.bootstrap(rng=0)
    for interval in [
        fit.confidence_interval(),
        fit.jackknife().confidence_interval(),
        fit.jackknife().confidence_interval(method="adjusted"),
        boot.confidence_interval(),
        curve.confidence_interval(method="profile"),
    ]:
        low, high = interval
        assert interval.low is low and interval.high is high and (low < high).all()


def test_bca_may_be_spelled_as_in_scipy(fit):
    boot = fit.bootstrap(rng=0)
    assert boot.summary(method="BCa").equals(boot.summary(method="bca"))
    assert len(jk.coverage(fit, runs=2, interval="BCa", workers=1))


def test_regions_match_named_values_by_name(fit, decay):
    curve = jk.nls(*decay, {"a": 1, "b": 1})
    for region, centre in [
        (fit.confidence_region(), fit.params),
        (fit.jackknife().confidence_region(), fit.params),
        (curve.likelihood_region(), curve.params),
    ]:
        backwards = centre[::-1]
        assert region.contains(backwards) and region.contains(backwards.to_dict())
        assert list(region.contains(pd.DataFrame([backwards, 2 * backwards]))) == [True, False]
        assert region.contains(pd.Series(centre.to_numpy()))
        assert not region.contains(np.array(backwards))
        with pytest.raises(ValueError, match=f"{centre.index[0]} has none"):
            region.contains(centre.rename({centre.index[0]: "other"}))
        with pytest.raises(ValueError, match="each of the 2 parameters"):
            region.contains([1])


@pytest.mark.filterwarnings("error")
def test_an_exact_fit_is_summarised_without_numpys_warnings():
    assert jk.ols([1, 2, 3], [2, 4, 6]).summary().p_value.tolist() == [0]


def public_functions():
    for name in jk.__all__:
        if not inspect.isclass(found := getattr(jk, name)):
            yield name, found
        elif not issubclass(found, Exception):
            for member in dir(found):
                if member[0] != "_" and not isinstance(getattr(found, member), int | None):
                    yield f"{name}.{member}", getattr(found, member)


@pytest.mark.parametrize("name", dict(public_functions()))
def test_a_docstring_explains_each_parameter_and_the_result(name):
    function = dict(public_functions())[name]
    text = inspect.getdoc(function)
    assert text
    if inspect.isfunction(function):
        entries = re.findall(r"^(\w[\w, ]*)(?: : .*)?\n    ", text.partition("Returns\n")[0], re.M)
        explained = [parameter for entry in entries for parameter in entry.split(", ")]
        assert explained == [p for p in inspect.signature(function).parameters if p != "self"]
        assert "Returns\n-------" in text

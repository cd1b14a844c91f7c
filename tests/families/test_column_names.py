"""Draws that name their columns are matched to the data by name."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from wgof_nb import calibrate, compare, gof, parametric_family, power, wasserstein
from wgof_nb.distributions import Distribution, Mixture
from wgof_nb.errors import InputError, ModelWarning
from wgof_nb.families import Family
from wgof_nb.plugins import check_family

MEANS = {"a": 0.0, "b": 5.0, "c": 20.0}
QUICK = {"n_resamples": 9, "rng": 0}


def sampler(order, table=pd.DataFrame, means=MEANS):
    def sample(n, rng):
        columns = {name: rng.normal(mean, 1, n) for name, mean in means.items()}
        return table({name: columns[name] for name in order})

    return sample


def as_array(columns):
    return np.column_stack(list(columns.values()))


def family(fit_reads, order, table=pd.DataFrame):
    return parametric_family(
        "shifts",
        fit=lambda x: dict(zip(fit_reads, x.mean(axis=0), strict=True)),
        sample=lambda p, n, rng: sampler(order, table, {k: p[k] for k in "abc"})(n, rng),
    )


class Named(Distribution):
    dim = uniform_dim = 3

    def from_uniforms(self, u):
        return pd.DataFrame(stats.norm.ppf(u, [5, 20, 0]), columns=list("bca"))

    def logpdf(self, x):
        return stats.norm.logpdf(x, [5, 20, 0]).sum(axis=1)


DATA = sampler("abc")(40, np.random.default_rng(1))
MARGINS = [stats.norm(mean) for mean in MEANS.values()]


def digits(null, data=DATA, **options):
    result = gof(data, null, **QUICK | options)
    return [result.statistic, *result.null_distribution]


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
def test_a_sampler_gives_the_digits_of_one_in_the_datas_order(table):
    data, plain = table(DATA.to_dict("list")), sampler("abc", as_array)
    np.testing.assert_allclose(digits(sampler("bca", table), data), digits(plain))


@pytest.mark.slow
def test_compare_and_wasserstein_match_names():
    found = compare(DATA, {"named": sampler("cab")}, test="joint", **QUICK).results["named"]
    cost = wasserstein(DATA, MARGINS).cost
    assert found.statistic == pytest.approx(cost, rel=0.02)
    for law in (sampler("cab"), Named(), Mixture([sampler("cab"), Named()], [0.5, 0.5])):
        assert wasserstein(DATA, law).cost == pytest.approx(cost, rel=0.02)


def test_the_fitted_law_is_in_the_datas_order():
    expected = stats.norm.logpdf(DATA, list(MEANS.values())).sum(axis=1)
    np.testing.assert_allclose(gof(DATA, Named(), **QUICK).fitted.logpdf(DATA), expected)


def test_a_fit_gets_the_order_that_it_was_written_for():
    expected = digits(family("abc", "abc", as_array))
    np.testing.assert_allclose(digits(family("abc", "bca")), expected, rtol=1e-5)
    with pytest.warns(ModelWarning, match="sampler's order of columns, 'b', 'c', 'a'"):
        np.testing.assert_allclose(digits(family("bca", "bca")), expected, rtol=1e-5)
    check_family(family("abc", "bca"), data=DATA, n_samples=0)


def test_a_familys_own_sampler_is_matched_beside_an_unnamed_reference():
    def with_sampler(draw):
        return Family("known", lambda params: MARGINS, sample=lambda params, n, rng: draw(n, rng))

    named, plain = with_sampler(sampler("cba")), with_sampler(sampler("abc", as_array))
    np.testing.assert_allclose(digits(named), digits(plain))


def test_power_matches_the_null_to_the_alternative():
    study = partial(power, n=20, n_samples=5, n_resamples=19, rng=0)
    plain = sampler("abc", as_array)
    found = study(sampler("cab"), {"first": sampler("abc"), "second": sampler("bac")})
    np.testing.assert_array_equal(found.pvalues["w2"], [study(plain, plain).pvalues["w2"]] * 2)


@pytest.mark.parametrize(
    "data", [DATA.to_numpy(), pd.DataFrame(DATA.to_numpy()), DATA.set_axis(list("xyz"), axis=1)]
)
def test_without_common_names_position_decides(data):
    assert wasserstein(data, sampler("bac")).cost == pytest.approx(2 * 5**2, rel=0.2)


@pytest.mark.parametrize("names", ["abd", "aab"])
@pytest.mark.parametrize("call", [gof, wasserstein])
def test_names_that_match_in_part_are_refused(call, names):
    with pytest.raises(InputError, match="draws 'b', 'c', 'a', so they match only in part"):
        call(DATA.set_axis(list(names), axis=1), sampler("bca"))


def test_a_calibration_asks_for_its_own_order():
    stored = calibrate(null := sampler("bca"), n=40, dim=3, **QUICK)
    with pytest.raises(InputError, match="order of columns, which is 'b', 'c', 'a'"):
        gof(DATA, null, calibration=stored)
    assert gof(DATA[list("bca")], null, calibration=stored).statistic < 2


@pytest.mark.slow
def test_the_order_travels_to_other_processes():
    def sample(params, n, rng):
        return pd.DataFrame({k: rng.normal(params["mean"]["abc".index(k)], 1, n) for k in "cab"})

    null = parametric_family("shifts", sample=sample, fit=lambda x: {"mean": x.mean(axis=0)})
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        found = digits(null, executor=pool)
    np.testing.assert_allclose(found, digits(null))
    assert max(found) < 2

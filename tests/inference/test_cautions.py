"""Ordinary mistakes get a caution or an error, and clean data get neither."""

from pathlib import Path

import numpy as np
import pytest
from scipy import signal, stats

from wgof_nb import datasets, gof
from wgof_nb.copulas import Gaussian
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.errors import DataWarning, InputError
from wgof_nb.inference.order import dependent_rows
from wgof_nb.inference.suspects import fitted_null, ranks_or_counter
from wgof_nb.inputs.adequacy import check_spread
from wgof_nb.inputs.sample import as_sample

R_DATA = Path(__file__).parents[1] / "data" / "r"


def ranks(x):
    return stats.rankdata(x, axis=0) / (len(x) + 1)


def series(rng, weight, d=2):
    return signal.lfilter([1], [1, -weight], rng.normal(size=(150, d)), axis=0)[50:]


def with_counter(rng, counter):
    return np.c_[counter, rng.normal(size=len(counter))]


def swinging(rng):
    return rng.normal(size=(400, 2)) * np.exp(np.repeat(rng.normal(size=(20, 1)), 20, axis=0))


FAULTY = {
    "ranks": (lambda rng: ranks(rng.normal(size=(100, 2))), "are ranks"),
    "printed ranks": (lambda rng: ranks(rng.normal(size=(100, 3))).round(3), "are ranks"),
    "tied ranks": (lambda rng: ranks(rng.normal(size=(300, 2)).round(1)), "are ranks"),
    "scores": (lambda rng: stats.norm.ppf(ranks(rng.normal(size=(60, 2)))), "are ranks"),
    "counter": (lambda rng: with_counter(rng, np.arange(100)), "'x1' is as regular"),
    "gaps": (lambda rng: with_counter(rng, np.flatnonzero(rng.random(120) > 0.2)), "as regular"),
    "shuffled": (lambda rng: with_counter(rng, 1e6 + rng.permutation(50)), "as regular"),
    "months": (lambda rng: with_counter(rng, 1990 + np.arange(100) / 12), "as regular"),
    "AR(0.9)": (lambda rng: series(rng, 0.9), "row before"),
    "AR(0.6)": (lambda rng: series(rng, 0.6, d=1), "row before"),
    "AR(-0.9)": (lambda rng: series(rng, -0.9), "row before"),
    "with times": (
        lambda rng: np.c_[rng.exponential(size=100).cumsum(), series(rng, 0.9)],
        "row before",
    ),
    "trend": (lambda rng: rng.normal(size=(70, 2)) + np.linspace(0, [0, 2], 70), "'x2'"),
    "volatility": (swinging, "swings"),
}


@pytest.mark.parametrize(("make", "words"), FAULTY.values(), ids=FAULTY)
def test_a_faulty_table_is_recognised(make, words):
    samples = [as_sample(make(np.random.default_rng(seed))) for seed in range(30)]
    assert sum(words in f"{ranks_or_counter(s)} {dependent_rows(s)}" for s in samples) >= 27


def fitted(family, **fixed):
    return lambda x: [family(*family.fit(column, **fixed)) for column in x.T]


@pytest.mark.parametrize(
    ("law", "fit"),
    [
        (stats.norm(), lambda x: stats.multivariate_normal(x.mean(0), np.cov(x.T))),
        (stats.t(5), lambda x: stats.multivariate_normal(x.mean(0), np.cov(x.T, ddof=0))),
        (
            stats.norm(50, 10),
            lambda x: stats.multivariate_normal(x.mean(0).round(1), np.cov(x.T).round()),
        ),
        (stats.gamma(3), fitted(stats.gamma, floc=0)),
        (stats.lognorm(0.5), fitted(stats.lognorm, floc=0)),
        (stats.logistic(), fitted(stats.logistic)),
        (stats.gumbel_r(), fitted(stats.gumbel_r)),
    ],
)
def test_a_null_that_was_fitted_to_the_data_is_recognised(law, fit):
    samples = [law.rvs((100, 2), random_state=seed) for seed in range(10)]
    assert sum(bool(fitted_null(as_sample(x), as_distribution(fit(x)))) for x in samples) >= 9


@pytest.mark.parametrize(
    "null", [stats.norm(), [stats.uniform()] * 2, [stats.expon(), stats.t(3), stats.norm()]]
)
def test_clean_samples_are_seldom_cautioned(null):
    law, rng, count = as_distribution(null), np.random.default_rng(0), 0
    for n in (15, 30, 100, 400) * 40:
        x = law.sample(n, rng)
        sample = as_sample(x[x[:, 0].argsort()] if n == 100 else x)
        count += bool(
            ranks_or_counter(sample) or dependent_rows(sample) or fitted_null(sample, law)
        )
    assert count <= stats.binom(160, 0.01).ppf(0.999)


def test_real_measurements_pass():
    tables = [np.loadtxt(path, delimiter=",") for path in R_DATA.glob("real_*.csv")]
    for sample in map(as_sample, [*tables, datasets.iris("versicolor")]):
        check_spread(sample, full_rank=True)
        assert ranks_or_counter(sample) is None
    assert dependent_rows(as_sample(datasets.iris("versicolor"))) is None


def test_long_and_short_eruptions_take_turns():
    assert "correlation of -0.5" in dependent_rows(as_sample(datasets.faithful()))


Z = np.random.default_rng(0).normal(size=(100, 2))
POOL = np.random.default_rng(1).normal(size=(200, 2))


class Triangle(stats.rv_continuous):
    def _pdf(self, x):
        return 1 - abs(x)

    def _cdf(self, x):
        return stats.triang.cdf(x, 0.5, -1, 2)

    def _ppf(self, q):
        return stats.triang.ppf(q, 0.5, -1, 2)


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
@pytest.mark.parametrize(
    ("data", "null", "words"),
    [
        (Z.clip(max=[1, 9]), "normal", "'x1' has .* values at exactly 1, its largest"),
        (np.exp(Z[:, 0]) * (Z[:, 1] > -0.5), "normal", "at exactly 0, its smallest"),
        (Z.round(1).clip(min=[-9, -1]), "normal", "'x2' has .* at exactly -1, its smallest"),
        (np.c_[Z[:, 0], Z[:, 1] > 0], "normal", "only 2 values.*ranks"),
        (Z, lambda n, rng: POOL[rng.integers(200, size=n)], "pool of about 200"),
        (Z @ [[1, 1], [0, 0.045]], Gaussian, "order the rows almost alike"),
        (np.where(Z[:, :1] > [9, 0.5], np.nan, Z), "normal", "dropped .* higher values of 'x1'"),
        (100 + Z[:, 0], Triangle(a=-1, b=1), "not frozen"),
    ],
    ids=["limit", "zeros", "rounded limit", "categories", "pool", "ranks", "dropped", "unfrozen"],
)
def test_what_would_be_blamed_on_the_model_is_named(data, null, words):
    with pytest.warns(DataWarning, match=words):
        gof(data, null, nan_policy="omit", n_resamples=1, rng=0)


def test_a_caution_travels_with_the_result():
    x = np.random.default_rng(0).normal(size=50)
    with pytest.warns(DataWarning, match='"normal"') as caught:
        result = gof(x, stats.norm(x.mean(), x.std()), n_resamples=9, rng=0)
    assert result.to_dict()["cautions"] == [str(caught[0].message)]
    assert "fitted to them" in str(result)
    assert "fitted to them" in result._repr_html_()


def printed(x, form):
    return np.char.mod(form, x).astype(float)


@pytest.mark.parametrize("form", ["%.2f", "%.0f", "%.4g"])
@pytest.mark.parametrize("n", [30, 250])
def test_a_rounded_total_is_a_linear_combination(form, n):
    rng = np.random.default_rng(0)
    parts, percentages = rng.normal([50, 20], [10, 5], (n, 2)), 100 * rng.dirichlet([2, 3, 4], n)
    for table in (np.c_[parts, parts.sum(axis=1)], percentages):
        with pytest.raises(InputError, match="linear combination"):
            gof(printed(table, form))


def test_close_but_distinct_columns_are_no_linear_combination():
    rng = np.random.default_rng(0)
    morning = rng.normal(20, 5, 100)
    check_spread(as_sample(np.c_[morning, rng.normal(morning, 0.2)].round(1)), full_rank=True)


def test_shares_are_tested_against_a_law_on_their_plane():
    null, options = stats.dirichlet([2, 3, 4]), {"n_resamples": 19, "rng": 0}
    true, false = null.rvs(50, random_state=0), stats.dirichlet([4, 3, 2]).rvs(50, random_state=0)
    assert gof(true, null, **options).pvalue > gof(false, null, **options).pvalue == 0.05
    assert gof(false, null, test="combined", **options).pvalue == 0.05
    with pytest.raises(InputError, match="linear combination"):
        gof(true, [stats.uniform()] * 3)


@pytest.mark.filterwarnings("ignore")
def test_rounded_columns_may_be_as_close_as_a_simple_null_says():
    null = stats.multivariate_normal([0, 50], [[1, 10], [10, 100.04]])
    x = null.rvs(100, random_state=0)
    assert gof(np.c_[x[:, 0], x[:, 1].round()], null, test="combined", n_resamples=1).n == 100


def test_sorting_correlated_rows_is_harmless():
    x = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.9], [0.9, 1]], (20, 200))
    assert not any(dependent_rows(as_sample(rows[rows[:, 0].argsort()])) for rows in x)

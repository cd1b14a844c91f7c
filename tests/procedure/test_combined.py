"""The combined test: its level, its power, what it ignores, and how it joins the other options."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from levels import assert_level
from scipy import stats

from wgof_nb import Calibration, calibrate, get_family, gof, parametric_family, power
from wgof_nb.copulas import Frank
from wgof_nb.distributions import Joint, Normal, StudentT
from wgof_nb.errors import DataWarning, InputError
from wgof_nb.families import Family
from wgof_nb.plugins.lookup import as_family
from wgof_nb.procedure.combination import combined
from wgof_nb.views.batch import Batch, Setup
from wgof_nb.views.columns import _distances, _scores

TIGHT = 0.95 + 0.05 * np.eye(2)
FRANK = Joint(Frank(8), [stats.norm()] * 2)


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def run(data, null="normal", **options):
    return gof(data, null, **{"test": "combined", "n_resamples": 19, "rng": 0} | options)


@pytest.fixture(scope="module")
def skewed():
    x = normal(50, 2)
    x[:, 1] = np.exp(x[:, 1] / 2) + x[:, 0] / 5
    return x


@pytest.mark.parametrize("replicates", [19, 99])
def test_exchangeable_rows_give_the_exact_level_however_the_views_depend(replicates):
    rng = np.random.default_rng(0)
    tables = np.exp(rng.normal(size=(2000, replicates + 1, 3)) @ rng.normal(size=(3, 8)))
    pvalues = np.array([np.mean(s >= s[0]) for s in (combined(t, [1, 2] * 4) for t in tables)])
    assert_level(pvalues, 0.05, 0.25)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("null", "law"),
    [
        (StudentT(3, [0, 0], TIGHT), StudentT(3, [0, 0], TIGHT)),
        ("normal", Normal([5, 5], TIGHT)),
        (get_family("copula", copula="frank"), FRANK),
    ],
    ids=["simple", "group", "hybrid"],
)
def test_the_level_with_19_replicates_and_strong_correlation(null, law):
    with warnings.catch_warnings(action="ignore"):
        pvalues = np.array([run(law.sample(50, k), null, rng=1000 + k).pvalue for k in range(500)])
    assert_level(pvalues, 0.05, 0.25)


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
def test_early_stopping_holds_its_level():
    options = {"early_stop": 3, "n_resamples": 39}
    pvalues = np.array([run(normal(20, seed=k), rng=999 + k, **options).pvalue for k in range(250)])
    assert_level(pvalues, 0.05, 0.1, 0.25)


def test_a_column_distance_is_that_of_its_sorted_scores():
    x = np.random.default_rng(0).exponential(size=(100, 2))
    batch = Batch([Setup(as_family([stats.expon()] * 2), 100, 2).fit(x)])
    expected = stats.norm.ppf((np.arange(1, 101) - 3 / 8) / 100.25)[:, None]
    scores = np.sort(stats.norm.ppf(stats.expon.cdf(x)), axis=0)
    exact = np.sqrt(((scores - expected) ** 2).mean(axis=0))
    # The law's 4,096 points fix a probability to within two of them, and W_2 is a metric.
    allowance = np.sqrt(((2 / 4096 / stats.norm.pdf(scores)) ** 2).mean(axis=0))
    assert (abs(np.sqrt(_distances(_scores(batch), 100)) - exact) < allowance).all()


@pytest.mark.parametrize("options", [{}, {"n_resamples": 199, "early_stop": True}])
@pytest.mark.parametrize("seed", range(3))
def test_the_parts_of_a_result_agree(seed, options):
    result = run(normal(50, 2, seed=seed), **options)
    itself = not result.stopped_early
    larger = (result.null_distribution >= result.statistic).sum()
    assert result.pvalue == (larger + itself) / (result.n_resamples + itself)
    assert result.pvalue == min(view.pvalue for view in result.views.values())
    if not options:
        for alpha in (0.05, 0.3, 0.6):
            assert (result.statistic > result.critical_value(alpha)) == (result.pvalue <= alpha)


def test_the_joint_view_is_the_papers_statistic(skewed):
    result = run(skewed)
    assert result.views["joint"].statistic == gof(skewed, n_resamples=1).statistic
    assert result.contributions.sum() == pytest.approx(result.views["joint"].statistic)
    assert json.loads(json.dumps(result.to_dict()))["views"]["joint"].keys() == {
        "statistic",
        "pvalue",
        "finding",
    }


@pytest.mark.parametrize(("n", "digits"), [(50, 12), (50, 1), (5000, 12)])
def test_the_order_of_rows_and_the_units_do_not_matter(n, digits):
    x = (normal(n, 2) @ TIGHT).round(digits) + normal(n, 2, seed=1).round(digits)
    x = x.round(digits)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        first, second = run(x), run(np.random.default_rng(0).permutation(x) * [1e-6, 250] + [0, 7])
    assert second.pvalue == first.pvalue
    for name, view in first.views.items():
        assert second.views[name].statistic == pytest.approx(view.statistic, rel=2e-3)


def test_an_executor_changes_nothing(skewed):
    with ThreadPoolExecutor(4) as pool:
        assert run(skewed, executor=pool).views == run(skewed).views


def test_a_misfit_in_one_view_gets_the_smallest_pvalue():
    assert run(np.random.default_rng(0).random((200, 5)), n_resamples=99).pvalue == 0.01


def test_a_large_sample_uses_every_row():
    x = normal(150_000, 2)
    x[:, 0] += 0.02 * x[:, 0] ** 2
    result = run(x)
    assert result.views["worst column"].finding == "'x1' is more skewed to the right than the model"
    assert np.count_nonzero(result.contributions) == 512
    with pytest.raises(InputError, match='test="combined"'):
        gof(x)


def test_a_law_that_can_only_be_sampled():
    family = parametric_family(
        "shuffled",
        sample=lambda params, n, rng: rng.permutation(rng.exponential(params["mean"], n)),
        fit=lambda x: {"mean": x.mean()},
    )
    assert run(np.random.default_rng(0).gamma(4, size=50), family).pvalue == 0.05


def test_exactness_is_claimed_only_where_it_holds(skewed):
    stored = calibrate("normal", n=50, dim=2, test="combined", n_resamples=19, rng=0)
    assert run(skewed).exact
    assert run(skewed, [stats.norm()] * 2).exact
    assert not run(skewed, get_family("t", df=5)).exact
    assert "approximate level" in str(run(skewed, calibration=stored))


def test_a_calibration_on_a_grid_survives_its_file_and_knows_its_test(tmp_path):
    gamma = Family("gamma", lambda p: stats.gamma(p["k"]), fit=lambda x: {"k": float(x.mean())})
    made = calibrate(gamma, n=50, dim=1, test="combined", grid=[2, 3, 4, 5], n_resamples=39, rng=0)
    made.save(tmp_path / "gamma.npz")
    loaded, x = Calibration.load(tmp_path / "gamma.npz"), np.random.default_rng(0).uniform(2, 5, 50)
    assert run(x, gamma, calibration=loaded).views == run(x, gamma, calibration=made).views
    assert run(x, gamma, calibration=loaded).pvalue == 1 / 40
    with pytest.raises(InputError, match="test='combined'"):
        gof(x, gamma, calibration=loaded)


def test_power_against_light_tails_beside_the_rivals():
    tests = ["combined", "w2", "mardia", "mardia_kurtosis"]
    found = power(
        "normal", [stats.uniform()] * 4, n=50, tests=tests, n_samples=30, n_resamples=399, rng=0
    )
    assert min(found.rate["combined"], found.rate["mardia_kurtosis"]) > 0.6
    assert max(found.rate["w2"], found.rate["mardia"]) < 0.3


def test_the_default_warns_of_the_cube():
    with pytest.warns(DataWarning, match='light-tailed.*test="combined"'):
        result = gof(np.random.default_rng(0).random((200, 5)), early_stop=True, rng=0)
    assert result.pvalue > 0.05


def test_the_default_seldom_warns_of_a_true_null():
    calibration = calibrate("normal", n=50, dim=2, n_resamples=19, rng=0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for k in range(300):
            gof(normal(50, 2, seed=k), calibration=calibration, rng=1000 + k)
    assert sum("blind" in str(w.message) for w in caught) <= stats.binom(300, 1 / 400).ppf(0.999)


def test_an_unknown_test_is_refused(skewed):
    with pytest.raises(InputError, match="Did you mean 'combined'"):
        gof(skewed, test="combine")


def test_spreading_rounded_values_keeps_them_inside_a_bounded_law():
    waits = np.random.default_rng(0).exponential(size=200).round(1)
    result = run(waits, get_family("scipy", margins="expon(loc=0)"))
    assert (result.params["loc"], result.n_failed) == (0, 0)

"""A user's view: its level, its finding and plot, its checks, and every door that it comes by."""

import json
import threading
import time
import warnings

import cloudpickle
import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from levels import assert_level
from scipy import stats

from wgof_nb import calibrate, compare, gof, hookimpl, power
from wgof_nb.cli.command import main
from wgof_nb.copulas import Clayton, Gumbel
from wgof_nb.distributions import Joint, Normal
from wgof_nb.errors import DataWarning, InputError, InputTypeError, ModelError
from wgof_nb.plugins import register, unregister

mpl.use("agg")
QUICK, TOTAL = {"n_resamples": 39, "rng": 0}, {"total": lambda x: x.sum(axis=1)}
STANDARD = [stats.norm()] * 2
X = np.random.default_rng(0).normal(size=(50, 2))
LINKED = Normal([0, 0], [[1, 0.7], [0.7, 1]]).sample(200, 0)


@pytest.mark.parametrize("test", ["joint", "combined"])
def test_it_has_its_own_finding_and_plot(test):
    result = gof(LINKED, STANDARD, test=test, views=TOTAL, **QUICK)
    assert result.views["total"].finding == "'total' is too wide for the model"
    assert result.pvalue == min(view.pvalue for view in result.views.values()) == 1 / 40
    assert result.pvalue == (1 + (result.null_distribution >= result.statistic).sum()) / 40
    assert result.exact
    assert "'total' is too wide" in str(result)
    assert json.loads(json.dumps(result.to_dict()))["views"]["total"]["pvalue"] <= 0.05
    ax = result.plot("total")
    drawn = np.concatenate([dots.get_offsets()[:, 1] for dots in ax.collections[1:]])
    np.testing.assert_allclose(np.sort(drawn), np.sort(LINKED.sum(axis=1)))
    assert "total" in [ax.get_ylabel() for ax in result.plot()]
    plt.close("all")


def test_one_that_fits_can_be_drawn_too():
    result = gof(X, views=TOTAL, **QUICK)
    assert not result.views["total"].finding
    title, pvalue = result.plot("total").get_title(), result.views["total"].pvalue
    assert " ".join(title.split()) == f"'total' is not significant (p-value {pvalue:.3g})"
    plt.close("all")


def test_its_statistic_is_the_distance_on_normal_scores():
    found = gof(LINKED, STANDARD, views=TOTAL, **QUICK).views["total"].statistic
    blom = stats.norm.ppf((np.arange(1, 201) - 3 / 8) / 200.25)
    assert found == pytest.approx(np.mean((np.sort(LINKED.sum(axis=1)) / 2**0.5 - blom) ** 2), 0.05)


@pytest.mark.parametrize("null", ["normal", stats.logistic, Gumbel, "gumbel-max-stable"])
def test_it_sees_the_data_and_the_replicates_in_the_datas_units(null):
    data, seen = LINKED * [1, 100] + [-50, 5000], []

    def record(x):
        seen.append(x.copy())
        x[:] = 0  # the copy is its own
        return seen[-1][:, 0] + seen[-1][:, 1] / 100

    result = gof(data, null, views={"v": record}, n_resamples=3, rng=0)
    assert sum(x.shape == data.shape and np.allclose(x, data) for x in seen) >= 2
    assert all(np.allclose(np.median(x, axis=0), [-50, 5000], atol=[0.6, 60]) for x in seen)
    assert result.exact == (null == "normal")


def test_on_ranks_it_tests_the_copula_with_the_datas_margins():
    x = Joint(Clayton(2), [stats.t(4), stats.t(4, scale=3)]).sample(500, 0)
    result = gof(x, Gumbel, views={"crash": lambda x: (x < [-1.5, -4.5]).all(axis=1)}, **QUICK)
    share = (x < [-1.5, -4.5]).all(axis=1).mean()
    assert f"'crash' is higher on average than in the model ({share:.3g} " in str(result)


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
@pytest.mark.parametrize(
    ("null", "law"),
    [
        ("normal", stats.norm(5, 2)),
        (stats.expon(), stats.expon()),
        pytest.param(stats.logistic, stats.logistic(3), marks=pytest.mark.slow),
        pytest.param(Clayton, Joint(Clayton(2), [stats.expon()] * 2), marks=pytest.mark.slow),
    ],
    ids=["normal", "simple", "location-scale", "ranks"],
)
def test_the_level(null, law):
    views = {"wave": lambda x: np.sin(x.sum(axis=1)), "high": lambda x: x.max(axis=1) > 2.5}
    sizes = {"n": 30, "n_samples": 200, "n_resamples": 19, "alpha": 0.25}
    if isinstance(null, stats.distributions.rv_frozen):
        sizes["n_resamples"] = 1999  # the samples share them
    assert_level(power(null, law, views=views, rng=0, **sizes).pvalues["w2"], 0.05, 0.25)


def test_an_event_that_the_model_rules_out_is_seen():
    x = np.random.default_rng(0).random((200, 1))
    x[:5] += 1
    result = gof(x, stats.uniform(), views={"over": lambda x: x[:, 0] > 1}, **QUICK)
    assert result.views["over"].finding.endswith("in the model (0.025 against 0)")


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
@pytest.mark.parametrize("null", ["normal", stats.norm(100, 50)], ids=["family", "law"])
def test_one_that_notices_fine_rounding_keeps_the_level(null):
    sizes = {"n": 40, "n_samples": 100, "n_resamples": 19, "alpha": 0.5, "rng": 0}
    views = {"last digit": lambda x: x[:, 0] % 4}
    found = power(null, lambda n, rng: rng.normal(100, 50, n).round(), views=views, **sizes)
    assert_level(found.pvalues["w2"], 0.05, 0.25, 0.5)


def test_on_rounded_data_its_finding_is_about_the_recorded_values():
    x = np.round(X[:, 0] + 1.2)
    result = gof(x, stats.norm(), views={"high": lambda x: x[:, 0] >= 1}, **QUICK)
    expected = f"({np.mean(x >= 1):.3g} against {stats.norm.sf(0.5):.3g})"
    assert result.views["high"].finding.endswith(expected)


def test_the_last_digits_of_a_constant_decide_nothing():
    def shares(n, rng):
        return rng.dirichlet([2, 3, 4], n)

    result = gof(shares(100, np.random.default_rng(0)).round(12), shares, views=TOTAL, **QUICK)
    assert result.views["total"].pvalue > 0.5


def test_vast_values_get_a_finding():
    x = np.random.default_rng(0).exponential(size=(80, 2)) * 1e150
    result = gof(x, views={"product": lambda x: x[:, 0] * x[:, 1]}, **QUICK)
    assert result.views["product"].finding.startswith("'product' is ")


def test_it_adds_power_where_it_looks():
    law, sizes = Normal(np.zeros(6), 0.08 + 0.92 * np.eye(6)), {"n_samples": 30, "n_resamples": 99}
    plain, helped = (
        power([stats.norm()] * 6, law, n=200, views=views, rng=0, **sizes).rate["w2"]
        for views in (None, TOTAL)
    )
    assert helped > 0.5 > plain


def test_it_runs_one_thread_at_a_time():
    busy = threading.Lock()

    def fragile(x):
        assert busy.acquire(blocking=False)
        time.sleep(0.002)
        busy.release()
        return x[:, 0]

    assert gof(X, views={"first": fragile}, **QUICK).n_failed == 0


def test_it_can_be_sent_to_another_process():
    procedure = gof(X, Gumbel, views=TOTAL, n_resamples=1, rng=0)._procedure
    assert cloudpickle.loads(cloudpickle.dumps(procedure))(X).values == procedure(X).values


@pytest.mark.parametrize(
    ("views", "error", "words"),
    [
        ({"v": lambda x: x}, ModelError, "'v' returned shape .50, 2.*one number for each row"),
        ({"v": lambda x: x.sum()}, ModelError, "'v' returned shape"),
        (
            {"v": lambda x: x["a"]},
            ModelError,
            r"'v' failed on a NumPy array.*x\[:, 0\].*IndexError",
        ),
        ({"v": lambda x: x[:, 0].astype(str)}, ModelError, "'v' failed.*real numbers"),
        (
            {"v": lambda x: np.where(x[:, 0] > 3, np.nan, 1 + x[:, 0])},
            ModelError,
            "'v'.*finite.*model",
        ),
        ({"v": lambda x: x[:, 0] - x[:, 0].mean()}, ModelError, "that row alone"),
        ({"v": lambda x: np.random.default_rng().random(len(x))}, ModelError, "no random numbers"),
        ({"radius": sum}, InputError, "built-in"),
        ({"v": 3}, InputTypeError, "no function"),
        (sum, InputTypeError, "a dict such as"),
        ([sum], InputTypeError, "needs a name"),
        (["nowhere"], InputError, "'nowhere'"),
    ],
)
def test_a_faulty_one_is_refused(views, error, words):
    with pytest.raises(error, match=words):
        gof(X, views=views, **QUICK)


def test_a_calibration_cannot_serve_it():
    stored = calibrate("normal", n=50, dim=2, n_resamples=19, rng=0)
    with pytest.raises(InputError, match="either calibration or views"):
        gof(X, views=TOTAL, calibration=stored)


def test_the_joint_test_with_one_still_says_what_it_is_blind_to():
    cube, far = np.random.default_rng(0).random((200, 5)), {"far": lambda x: x[:, 0] > 0.5}
    with pytest.warns(DataWarning, match="light-tailed"):
        gof(cube, views=far, **QUICK)


class Offer:
    @hookimpl
    def wgof_views(self):
        return TOTAL


def test_a_plugin_offers_it_to_every_door(tmp_path, capsys):
    pd.DataFrame(X, columns=["a", "b"]).to_csv(path := tmp_path / "x.csv", index=False)
    direct, plugin = gof(X, test="combined", views=TOTAL, **QUICK).views["total"], register(Offer())
    try:
        assert gof(X, test="combined", views=["total"], **QUICK).views["total"] == direct
        with warnings.catch_warnings(action="error"):
            ranking = compare(X, ["normal"], views=iter(["total"]), **QUICK)
        assert ranking.results["normal"].views["total"] == direct
        assert main(["test", str(path), "--views", "total", "--resamples", "19", "--json"]) == 0
        assert "total" in json.loads(capsys.readouterr().out)["views"]
        assert main(["families"]) == 0
        assert "view       total" in capsys.readouterr().out
        with pytest.raises(InputError, match="Did you mean 'total'"):
            gof(X, views=["totl"])
    finally:
        unregister(plugin)

"""An error's advice works in the function that gave it."""

from functools import partial
from types import SimpleNamespace

import jax
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from sklearn.mixture import GaussianMixture
from statsmodels.distributions.copula.api import GumbelCopula

from wgof_nb import calibrate, get_family, gof, power, wasserstein
from wgof_nb.copulas import Clayton
from wgof_nb.errors import InputError, InputTypeError
from wgof_nb.plugins import check_family

ROWS = np.random.default_rng(0).normal(size=(30, 2))
STUDY = {"n": 20, "n_samples": 5, "n_resamples": 19, "rng": 0}


@pytest.mark.parametrize(
    "call",
    [
        partial(wasserstein, null=[stats.norm()] * 2),
        Clayton.fit,
        lambda x: check_family("t", data=x),
    ],
)
def test_a_function_without_nan_policy_does_not_advise_it(call):
    with pytest.raises(InputError, match=r"row 30 \(counting from 0\)\. Drop the incomplete rows"):
        call(np.vstack([ROWS, [np.nan, 0]]))


@pytest.mark.parametrize(
    "family",
    [
        "t",
        get_family("t"),
        stats.gamma,
        partial(stats.gamma, loc=0),
        [stats.norm(), stats.gamma],
        Clayton,
        GaussianMixture(),
    ],
)
def test_a_family_in_place_of_a_law_is_blamed_by_its_argument(family):
    with pytest.raises(InputTypeError, match=r"^alternative must be fully specified"):
        power("normal", family, n=20)
    with pytest.raises(InputTypeError, match=r"^null must be fully specified.*\.fitted"):
        wasserstein(ROWS, family)


def test_other_faults_of_an_alternative_name_it_too():
    with pytest.raises(InputTypeError, match=r"^alternative\['a'\].*Joint\(copula"):
        power(Clayton, {"a": Clayton(2)}, n=20)
    with pytest.raises(InputError, match=r"^alternative cannot be used.*discrete"):
        power("normal", stats.poisson(3), n=20)


@pytest.mark.parametrize("table", [pd.DataFrame, pl.DataFrame])
def test_a_set_of_groups_is_pointed_to_by(table):
    frame = table({"height": ROWS[:, 0], "weight": ROWS[:, 1], "site": ["a", "b"] * 15})
    groups = frame.groupby("site") if table is pd.DataFrame else frame.group_by("site")
    with pytest.raises(InputTypeError, match="set of groups") as error:
        gof(groups)
    way = str(error.value).partition("as in ")[2].removesuffix(".")
    assert len(eval(way, {"frame": frame, "gof": partial(gof, n_resamples=1, rng=0)}).groups) == 2


class Numpyro:
    log_prob = sample_with_intermediates = rsample = None

    def sample(self, key, shape):
        return jax.random.normal(key, shape)

    __call__ = sample


def test_the_advice_on_numpyro_runs_as_written():
    with pytest.raises(InputTypeError, match="JAX key") as error:
        gof(ROWS[:, 0], Numpyro())
    exec("\n".join(str(error.value).splitlines()[1:3]), names := {"law": Numpyro(), "jax": jax})
    assert names["sample"](5, np.random.default_rng(0)).shape == (5,)


@pytest.mark.parametrize(
    ("null", "way"),
    [
        (GumbelCopula(2), r"CopulaDistribution\(copula, margins\)"),
        (SimpleNamespace(log_prob=None, rsample=None), "torch.manual_seed"),
    ],
)
def test_other_libraries_objects_are_shown_a_way(null, way):
    with pytest.raises(InputTypeError, match=way):
        gof(ROWS, null)


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
def test_power_takes_the_order_that_its_error_advises():
    heavy = stats.t(1.9)
    with pytest.raises(InputError, match="such as p=1"):
        power(heavy, heavy, **STUDY)
    found = power(heavy, heavy, p=1, tests=["w2", "combined"], **STUDY)
    assert list(found.rate) == ["w1", "combined"]
    expected = power(heavy, heavy, tests="w1", **STUDY).pvalues["w1"]
    np.testing.assert_array_equal(found.pvalues["w1"], expected)


def test_power_at_any_order_takes_a_calibration_of_that_order():
    stored = calibrate("normal", n=20, dim=1, p=1.5, n_resamples=19, rng=0)
    found = power("normal", stats.expon(), p=1.5, calibrations=[stored], **STUDY)
    assert "p = 1.5" in repr(found)
    assert found.plot().get_legend_handles_labels()[1][0] == "Wasserstein, $p = 1.5$"
    plt.close("all")


def test_alternatives_may_have_names():
    laws = {"true": stats.norm(), "$far <off>$": stats.norm(9)}
    found = power(stats.norm(), laws, **STUDY)
    assert (found.at.tolist(), found.rate["w2"][1]) == (list(laws), 1)
    assert "alternative $far <off>$\n  w2  1.000" in repr(found)
    assert "far &lt;off&gt;" in found._repr_html_()
    ax = found.plot()
    assert [label.get_text() for label in ax.get_xticklabels()] == list(laws)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), found.rate["w2"])
    plt.close("all")

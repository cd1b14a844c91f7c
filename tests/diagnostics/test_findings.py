"""A finding names the column and the kind of a planted fault, and stays text when shown."""

import re
from functools import cache

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.quiver import Quiver
from scipy import stats

from wgof_nb import calibrate, gof
from wgof_nb.copulas import Clayton
from wgof_nb.datasets import faithful
from wgof_nb.errors import DataWarning, InputError

mpl.use("agg")
N, NULLS = 200, {"family": "normal", "law": [stats.norm()] * 2}
PLANTED = [
    ("law", "shifted upwards", stats.norm(0.4)),
    ("law", "too wide", stats.norm(0, 1.4)),
    ("law", "too narrow", stats.norm(0, 0.7)),
    ("law", "light-tailed", stats.uniform(-1.73, 3.46)),
    ("family", "skewed to the right", stats.chi2(6)),
    ("family", "skewed to the left", stats.gumbel_l()),
    ("family", "heavy-tailed", stats.t(3)),
    ("family", "light-tailed", stats.uniform()),
    ("family", "clustered", stats.dgamma(5)),
]


@cache
def stored(null):
    return calibrate(NULLS[null], n=N, dim=2, test="combined", n_resamples=199, rng=0)


def main_finding(x, null="family"):
    result = gof(x, NULLS[null], test="combined", calibration=stored(null))
    return next(iter(result.views.values())).finding


@pytest.mark.parametrize(("null", "kind", "law"), PLANTED)
def test_a_planted_fault_is_named(null, kind, law):
    rng = np.random.default_rng(0)
    samples = (np.c_[rng.normal(size=N), law.rvs(N, random_state=rng)] for _ in range(20))
    findings = [finding for x in samples if (finding := main_finding(x, null))]
    assert len(findings) >= 15
    named = [re.fullmatch(f"'x2' is (more )?{kind} (from|for|than) the model", f) for f in findings]
    assert sum(map(bool, named)) >= stats.binom(len(findings), 0.9).ppf(0.01)


def test_clusters_along_a_diagonal_are_named_as_a_direction():
    rng = np.random.default_rng(0)
    wide, split = 3 * rng.normal(size=N), rng.normal(size=N) / 2 + rng.choice([-1, 1], N)
    finding = main_finding(np.c_[wide + split, wide - split])
    assert finding.startswith("The direction 0.7")
    assert " - 0." in finding
    assert finding.endswith("more clustered than the model")


def test_wrong_dependence_is_not_blamed_on_a_column():
    finding = main_finding(stats.norm.ppf(Clayton(2).sample(N, rng=0)))
    assert "'x1'" in finding
    assert "'x2'" in finding


def test_a_plainly_clustered_column_is_named_before_the_dependence():
    with pytest.warns(DataWarning, match="row before"):
        found = gof(faithful(), test="combined", n_resamples=199, rng=0)
    assert found.views["joint"].finding == (
        "'duration' and 'waiting' are more clustered than the model"
    )


def test_the_figure_leads_with_the_finding_and_names_stay_text():
    name = r"<b>$\nonsense_$"
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 6)), columns=[*"abcde", name])
    table[name] = np.exp(table[name])
    result = gof(table, test="combined", n_resamples=19, rng=0)
    assert "skewed to the right" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    view, *others = result.plot()
    view.figure.canvas.draw()
    assert view.get_ylabel() == name
    drawn = np.concatenate([dots.get_offsets()[:, 1] for dots in view.collections[1:]])
    np.testing.assert_allclose(np.sort(drawn), np.sort(table[name]))
    assert not any(isinstance(artist, Quiver) for ax in others for artist in ax.collections)
    plt.close("all")


def test_the_joint_test_has_no_finding_to_draw():
    with pytest.raises(InputError, match='test="combined"'):
        gof(np.random.default_rng(0).normal(size=30), n_resamples=1).plot("view")

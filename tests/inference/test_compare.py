"""`compare`: its order, its table, and candidates that cannot be tested."""

import json
from functools import partial

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import optimize, stats

from wgof_nb import compare, get_family, gof
from wgof_nb.copulas import Clayton, Frank, Gaussian, Gumbel, Joe
from wgof_nb.errors import DataWarning, InputError, InputTypeError

mpl.use("agg")
X = np.random.default_rng(0).gumbel(size=150)
HOSTILE, QUICK = r"<b>$\nonsense_$", {"n_resamples": 19, "rng": 0}


@pytest.fixture(scope="module")
def comparison():
    candidates = {HOSTILE: "normal", "positive": partial(stats.gamma, loc=0)}
    return compare(X, candidates | {"left": stats.gumbel_l, "right": stats.gumbel_r}, **QUICK)


def test_the_order_separates_candidates_with_the_smallest_pvalue(comparison):
    assert list(comparison.results) == ["right", HOSTILE, "left"]
    assert comparison.results[HOSTILE].pvalue == comparison.results["left"].pvalue == 0.05
    assert (
        comparison.results["right"].views == gof(X, stats.gumbel_r, test="combined", **QUICK).views
    )


def test_a_candidate_that_cannot_be_fitted_gets_a_row(comparison):
    assert "no gamma(loc=0) law" in comparison.failures["positive"]
    assert json.loads(json.dumps(comparison.to_dict()))["table"][-1]["pvalue"] is None
    assert "Not tested" in str(comparison)


def test_labels_stay_text(comparison):
    assert "<b>" not in comparison._repr_html_()
    ax = comparison.plot()
    ax.figure.canvas.draw()
    assert ax.get_yticklabels()[1].get_text() == HOSTILE
    plt.close("all")


def test_aic_counts_the_free_parameters_and_skips_ranks_among_full_models():
    x = stats.norm.ppf(Clayton(2).sample(100, 0))
    copula = get_family("copula", copula="clayton")
    nulls = {"normal": "normal", "t": get_family("t", df=5), "copula": copula, "ranks": Clayton}
    found = compare(x, nulls | {"law": [stats.norm()] * 2}, n_resamples=1, rng=0)
    assert found.aic["ranks"] is None
    for label, count in {"normal": 5, "t": 5, "copula": 5, "law": 0}.items():
        assert found.aic[label] == pytest.approx(
            2 * count - 2 * found.results[label].fitted.logpdf(x).sum()
        )
    u = stats.rankdata(x, axis=0) / 101
    alone = compare(x, [Clayton, Clayton], n_resamples=1, rng=0).aic
    assert list(alone.values()) == pytest.approx([2 - 2 * Clayton.fit(u).logpdf(u).sum()] * 2)


def test_one_bar_and_one_warning_serve_all_candidates(capsys):
    with pytest.warns(DataWarning, match="row before") as caught:
        compare(X.cumsum() % 40, ["normal", stats.logistic], progress=True, **QUICK)
    assert len(caught) == 1
    shown = capsys.readouterr().err
    assert "38/38" in shown
    assert "/19" not in shown


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"candidates": "normal"}, "list of nulls"),
        ({"candidates": []}, "empty"),
        ({"test": "all"}, "Unknown test"),
        ({"data": [1, np.nan, 2]}, "missing"),
    ],
)
def test_what_is_wrong_for_every_candidate_is_an_error(options, words):
    with pytest.raises((InputError, InputTypeError), match=words):
        compare(**{"data": X, "candidates": ["normal"]} | options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_true_copula_comes_first():
    kinds = [Clayton, Frank, Gumbel, Joe, Gaussian]
    truths = [kind(optimize.brentq(lambda a, k=kind: k(a).tau - 0.5, 1.1, 9)) for kind in kinds[:4]]
    truths = [*truths, Gaussian(np.sin(np.pi / 4))] * 6
    firsts = [
        next(iter(compare(copula.sample(300, seed), kinds, n_resamples=19, rng=99 + seed).results))
        for seed, copula in enumerate(truths)
    ]
    hits = sum(first == type(copula).__name__ for first, copula in zip(firsts, truths, strict=True))
    print(f"{hits} of {len(truths)}")
    assert hits >= stats.binom(len(truths), 0.9).ppf(0.05)

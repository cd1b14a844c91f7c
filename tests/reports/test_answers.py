"""The order of a summary, what a figure marks, and the tables for a paper."""

import sys

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wgof_nb import classical, compare, gof, normality_tests
from wgof_nb.copulas import Clayton, Gaussian
from wgof_nb.errors import DataWarning, InputError

mpl.use("agg")
SKEWED = np.random.default_rng(0).gamma(2, size=(300, 2))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def quick(data, null="normal", **options):
    return gof(data, null, **{"test": "combined", "n_resamples": 19, "rng": 0} | options)


def test_the_answer_comes_first_and_the_details_fold_away():
    with pytest.warns(DataWarning):
        result = quick(SKEWED + np.linspace(0, 3, 300)[:, None])
    answer, details = str(result).split("\n\n")
    labels = [line.split()[0] for line in answer.splitlines()[1:]]
    assert list(dict.fromkeys(labels)) == ["verdict", "finding", "size", "caution"]
    assert "statistic" not in details
    shown, folded = result._repr_html_().split("<details>")
    assert "not every event" in shown
    assert "replicates" in folded


def test_a_pass_says_how_wrong_the_model_could_still_be():
    result = quick(np.random.default_rng(0).normal(size=47), test="joint")
    assert result.pvalue > 0.05
    assert f"could still be {np.ceil(100 * result.gap.high) / 100:.2f} for 'x1'" in str(result)


def test_the_title_is_the_verdict_and_the_figure_can_be_saved(tmp_path):
    figure = quick(SKEWED).plot()[0].figure
    assert figure.get_suptitle().startswith("Rejected at the 5% level")
    assert figure.get_figwidth() < 10
    figure.savefig(tmp_path / "fit.png")


def test_a_corner_is_boxed_and_holds_as_many_rows_as_the_finding_says():
    ax = quick(Clayton(3).sample(1000, 0), Gaussian).plot("view")
    (box,), (*_, ringed) = (p for p in ax.patches if not p.get_fill()), ax.collections
    assert f"({len(ringed.get_offsets())}, where" in " ".join(ax.get_title().split())
    assert all(box.get_bbox().contains(*at) for at in ringed.get_offsets())


def test_a_local_excess_is_framed_where_the_finding_says():
    rng = np.random.default_rng(0)
    x = rng.permutation(np.r_[rng.normal(size=900), rng.normal(0.5, 0.02, 100)])
    ax = quick(x).plot("view")
    left, width = ax.patches[-1].get_x(), ax.patches[-1].get_width()
    assert f"between {left:g} and {left + width:g}" in " ".join(ax.get_title().split())
    assert left < 0.5 < left + width


def test_every_panel_names_an_outlier_by_its_label():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(2000, 2)))
    table.index = [rf"$\plant_{k}$" for k in range(2000)]
    table.iloc[1000, 0] = 50
    view, transport, _, rows = quick(table).plot()
    view.figure.canvas.draw()
    names = view.texts[0], transport.texts[0], rows.get_yticklabels()[0]
    assert {name.get_text() for name in names} == {r"$\plant_1000$"}


def test_a_result_has_three_tables():
    result = quick(SKEWED)
    test, views, gaps = map(result.to_frame, ("test", "views", "gaps"))
    assert test.loc["normal", ["pvalue", "gap_high"]].tolist() == [0.05, result.gap.high]
    assert views["pvalue"].to_dict() == {name: view.pvalue for name, view in result.views.items()}
    assert gaps.loc["x2", "lowest 5% observed"] == result.gaps["x2"].tails["lowest 5%"].observed
    with pytest.raises(InputError, match="Did you mean 'gaps'"):
        result.to_frame("gap")


def test_only_to_frame_needs_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    result = quick(SKEWED)
    assert result.to_dict()["gap"]["high"] == result.gap.high
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


def test_a_comparison_shows_each_gap_with_its_interval():
    ranking = compare(SKEWED[:, 0], ["normal", stats.gumbel_r, "nope"], n_resamples=19, rng=0)
    frame, ax = ranking.to_frame(), ranking.plot()
    assert list(frame.index) == [*ranking.results, "nope"]
    assert frame.loc["nope", "verdict"] == "not tested"
    assert frame.loc["normal", "aic"] == ranking.aic["normal"]
    drawn = [lines.get_segments()[0][:, 0] for lines in ax.collections]
    np.testing.assert_array_equal(drawn, frame[["gap_low", "gap_high"]][:2])
    assert ax.get_xscale() == "linear"
    assert max(map(len, str(ranking).splitlines())) <= 100


def test_the_classical_tests_side_by_side_are_those_run_alone():
    x = np.random.default_rng(0).normal(size=(40, 3))
    alone = [classical.mardia(x), classical.mardia(x, "kurtosis"), classical.henze_zirkler(x)]
    alone += [classical.royston(x)]
    alone += [test(x, n_resamples=99, rng=5) for test in (classical.bhep, classical.energy)]
    frame = normality_tests(x, n_resamples=99, rng=5).to_frame()
    np.testing.assert_array_equal(frame[["statistic", "pvalue"]], alone)


def test_classical_tests_that_do_not_suit_the_size_are_skipped_with_the_reason():
    tests = normality_tests(np.random.default_rng(0).normal(size=(100_000, 2)))
    assert list(tests.results) == ["mardia_skewness", "mardia_kurtosis"]
    assert "royston was not run. Royston's approximation covers 12 to 2000 rows" in str(tests)
    with pytest.raises(InputError, match="constant"):
        normality_tests(np.ones((30, 2)))

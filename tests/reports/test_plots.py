"""The diagnosis behind `result.plot()`, the figures, and the HTML summaries."""

import itertools
import subprocess
import sys
import time

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.quiver import Quiver
from scipy import stats

from wgof_nb import calibrate, datasets, gof, parametric_family, power
from wgof_nb.distributions import Mixture, Normal
from wgof_nb.errors import InputError, InputTypeError, ModelWarning
from wgof_nb.families import Family
from wgof_nb.reports.nulls import draw_null
from wgof_nb.reports.ticks import set_readable_ticks
from wgof_nb.studies.rates import PowerResult
from wgof_nb.transport.problem import Problem

mpl.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
HOSTILE = r"_<script>$\nonsense_$"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def quick(data, null="normal", **options):
    return gof(data, null, **{"n_resamples": 1, "rng": 0} | options)


def legend(ax):
    return " | ".join(text.get_text() for text in ax.get_legend().get_texts())


def arrows(ax):
    (quiver,) = (artist for artist in ax.collections if isinstance(artist, Quiver))
    return quiver.get_offsets(), np.column_stack([quiver.U, quiver.V])


@pytest.fixture(scope="module")
def planted():
    """Outliers in rows 20, 90 and 150, after two incomplete rows, in units far from standard."""
    z = normal(200, 2)
    z[[20, 90, 150]] = [[6, 0], [-4, 4.5], [0, -6]]
    z[[3, 7], 0] = np.nan
    table = pd.DataFrame([1e3, -5] + z * [50, 1e-3], columns=[HOSTILE, "mass"])
    return quick(table, nan_policy="omit", n_resamples=19)


def test_planted_outliers_are_the_top_rows(planted):
    assert set(planted.rows[np.argsort(planted.misfit)[-3:]]) == {20, 90, 150}
    transport, _, rows = planted.plot()
    assert {label.get_text() for label in rows.get_yticklabels()[:3]} == {"20", "90", "150"}
    assert {text.get_text() for text in transport.texts} >= {"20", "90", "150"}


@pytest.mark.parametrize(("dim", "p"), [(1, 2), (2, 1), pytest.param(5, 2, marks=pytest.mark.slow)])
def test_outliers_lead_in_any_dimension_and_order(dim, p):
    x = normal(200, dim)
    x[[5, 6]] = np.outer([7, -7], np.ones(dim)) / np.sqrt(dim)
    assert set(np.argsort(quick(x, p=p).misfit)[-2:]) == {5, 6}


def test_on_the_boomerang_the_worst_rows_point_at_what_it_leaves_empty():
    arms = [Normal([0.9 * s, 0.3], [[0.358, 0.55 * s], [0.55 * s, 1.02]]) for s in (-1, 1)]
    law = Mixture([Normal([0, -0.7], 0.35**2 * np.eye(2)), *arms], [0.3, 0.35, 0.35])
    x = law.sample(200, 0)
    result = quick(x)
    tails, moves = arrows(result.plot("transport"))
    np.testing.assert_array_equal(tails, x)
    heads = x + moves
    # The true density marks out the hollow and the outer flanks, where the normal law is too dense.
    deserted = law.logpdf(heads) < result.fitted.logpdf(heads) - 1
    assert deserted.mean() < 0.6
    assert deserted[np.argsort(result.misfit)[-20:]].all()
    in_the_hollow = (np.abs(heads[:, 0]) < 0.5) & (heads[:, 1] > 0.5)
    assert result.misfit[in_the_hollow].min() > 1


@pytest.mark.parametrize("dim", [1, 2])
def test_no_region_is_favoured_under_the_null(dim):
    samples = normal(12, 200, dim)
    results = [quick(x) for x in samples]
    ring = np.searchsorted(stats.chi2(dim).ppf([0.45, 0.9]), (samples**2).sum(axis=2))
    misfit, costs = np.array([(r.misfit, r.contributions) for r in results]).swapaxes(0, 1)
    raw = costs > np.quantile(costs, 0.95)
    assert raw[ring == 2].mean() > 0.3
    # A sample's rows move together, so the samples are the independent units.
    for region in (ring == 0, ring == 1, ring == 2, samples[..., 0] > 0, samples[..., 0] < 0):
        shares = ((misfit > 1) & region).sum(axis=1) / region.sum(axis=1)
        assert abs(shares.mean() - 0.05) < 4 * stats.sem(shares)
        assert shares.mean() < 0.15


def test_the_diagnosis_takes_a_few_solves_once_and_ignores_the_seed(monkeypatch):
    first, second = (quick(normal(200, 2), rng=seed) for seed in (1, 2))
    solves, solve = [], Problem.solve_each
    monkeypatch.setattr(Problem, "solve_each", lambda *a: solves.extend(a[1]) or solve(*a))
    first.plot("null")
    assert not solves
    first.plot("rows"), first.plot("rows")
    assert 0 < len(solves) < 10
    np.testing.assert_array_equal(first.misfit, second.misfit)


def test_arrows_end_at_the_cells_centres_in_the_datas_units(planted):
    tails, moves = arrows(planted.plot("transport", columns=("mass", 0)))
    spread = np.sqrt(np.diag(planted.params["cov"]))[::-1]
    # Cells of equal mass have the law's mean, and nearly its spread.
    assert (abs((tails + moves).mean(axis=0) - planted.params["mean"][::-1]) < 0.02 * spread).all()
    np.testing.assert_allclose((tails + moves).std(axis=0), spread, rtol=0.05)


def test_one_variable_gives_a_qq_plot_even_with_ties():
    x = np.append(normal(98), [0.5, 0.5])
    ax = quick(x, stats.norm()).plot("transport")
    quantiles, values = np.vstack([dots.get_offsets() for dots in ax.collections]).T
    np.testing.assert_array_equal(np.sort(values), np.sort(x))
    expected = stats.norm.ppf((stats.rankdata(values) - 0.5) / 100)
    np.testing.assert_allclose(quantiles, expected, atol=0.1)


def test_the_first_pair_shown_is_the_one_that_fails():
    x = normal(200, 5)
    x[:, 3] = x[:, 1] ** 2 + 0.2 * x[:, 3]
    first, _, _, _ = quick(x * [1e6, 1, 1, 1, 1]).plot()
    assert (first.get_xlabel(), first.get_ylabel()) == ("x2", "x4")


def test_a_given_axes_is_the_only_thing_touched(planted, monkeypatch):
    monkeypatch.setattr(plt, "show", pytest.fail)
    figure, (ax, other) = plt.subplots(1, 2)
    settings = dict(mpl.rcParams)
    assert planted.plot(ax=ax) is ax
    assert ax.has_data()
    assert not other.has_data()
    assert plt.get_fignums() == [figure.number]
    assert figure.axes == [ax, other]
    assert dict(mpl.rcParams) == settings


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"panel": "row"}, "Did you mean 'rows'"),
        ({"columns": ("mas", 0)}, "Did you mean 'mass'"),
        ({"columns": (0, 2)}, "no column 2"),
        ({"columns": (1, "mass")}, "two different"),
        ({"columns": "mass"}, "two different"),
        ({"ax": [1, 2]}, "one matplotlib Axes"),
    ],
)
def test_bad_options_are_refused_before_a_figure_is_made(planted, options, message):
    with pytest.raises((InputError, InputTypeError), match=message):
        planted.plot(**options)
    assert not plt.get_fignums()


def test_users_text_stays_literal_with_a_sampler_for_a_null():
    family = parametric_family(
        HOSTILE, sample=lambda _, n, rng: rng.normal(size=(n, 2)), fit=None, group="location"
    )
    result = quick(pd.DataFrame(normal(200, 2), columns=[HOSTILE, "$b$"]), family)
    ax = result.plot()[0]
    ax.figure.canvas.draw()  # the name is no formula, so this fails if it is parsed
    assert (ax.get_xlabel(), ax.get_ylabel()) == (HOSTILE, "$b$")
    assert HOSTILE in ax.figure.get_suptitle()
    page = result._repr_html_()
    assert "<script>" not in page
    assert page.count("&lt;script&gt;") == 5  # the title, the null, the columns, a gap and loc


def test_the_null_panel_copes_with_early_stops_failures_and_far_statistics():
    stopped = quick(normal(50), early_stop=True, n_resamples=999).plot("null")
    assert "stopped early" in stopped.get_title()
    assert "critical" not in legend(stopped)

    far = quick(normal(50) + 1e4, stats.norm(), n_resamples=19).plot("null")
    assert "off the scale" in legend(far)
    assert far.get_xlim()[1] < 1

    def fragile(x):
        return {"loc": np.nan if x[0, 0] > 2 else x.mean()}

    family = Family("fragile", lambda params: stats.norm(params["loc"]), fit=fragile)
    with pytest.warns(ModelWarning, match="replicates failed"):
        result = quick(normal(50), family, n_resamples=99)
    assert f"{result.n_failed} failed" in legend(result.plot()[1])
    assert np.isfinite(result.misfit).all()


def test_a_large_sample_is_thinned_but_keeps_its_outlier():
    x = np.append(normal(4000), 9)
    dots = np.vstack([dots.get_offsets() for dots in quick(x).plot("transport").collections])
    assert len(dots) < 3100
    assert dots[:, 1].max() == 9


def test_an_exact_calibration_and_its_results_plot():
    calibration = calibrate("normal", n=30, dim=1, n_resamples=99, rng=0)
    (line,) = calibration.plot(0.1).lines
    assert line.get_xdata()[0] == calibration.critical_value(0.1)
    assert "99 null samples" in legend(gof(normal(30), calibration=calibration).plot()[1])
    with pytest.raises(InputError, match="cannot be reached"):
        calibration.plot(0.001)


def test_a_calibration_over_a_grid_plots_raw_and_smoothed_values():
    family = Family(
        HOSTILE, lambda params: stats.norm(0, params[HOSTILE]), fit=lambda x: {HOSTILE: x.std()}
    )
    calibration = calibrate(family, n=30, dim=1, grid=[1, 1.1, 1.2, 1.3], n_resamples=39, rng=0)
    ax = calibration.plot()
    ax.figure.canvas.draw()
    raw, smoothed = ax.lines
    assert ax.get_xlabel() == HOSTILE
    assert list(raw.get_xdata()) == [1, 1.1, 1.2, 1.3]
    assert smoothed.get_ydata()[-1] == calibration.critical_value(**{HOSTILE: 1.3})


@pytest.mark.parametrize("at", [None, np.array([0.0, 1.0])])
@pytest.mark.parametrize("test", ["w2", "w1.5"])
def test_power_results_plot_and_tabulate_their_rates(at, test):
    pvalues = np.array([[0.01, 0.5, 0.5, 0.5], [0.01, 0.01, 0.01, 0.5]])[: 1 if at is None else 2]
    result = PowerResult({test: pvalues}, {test: None}, 0.05, at)
    ax = plt.subplots()[1]
    assert result.plot(ax=ax) is ax
    assert list(ax.lines[0].get_ydata()) == [0.25, 0.75][: len(pvalues)]
    assert ax.lines[0].get_linestyle() == "-"
    assert "0.250 (" in result._repr_html_()
    assert "<script>" not in PowerResult({HOSTILE: pvalues}, {HOSTILE: 9}, 0.05, at)._repr_html_()


@pytest.mark.filterwarnings("ignore:.*row before")
def test_bundled_data_carry_names_that_no_slice_inherits():
    eruptions = datasets.faithful()[:, ::-1]
    assert type(eruptions) is np.ndarray
    assert quick(datasets.faithful()[:200, ::-1]).columns == ("x1", "x2")
    assert datasets.faithful().column_names == ("duration", "waiting")


def test_matplotlib_is_not_imported_until_a_plot():
    script = (
        "import sys, wgof_nb; result = wgof_nb.gof([1, 2, 4, 8], n_resamples=1);"
        "result.misfit, result._repr_html_(); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*row before")
def test_plotting_takes_less_time_than_the_default_test():
    quick(datasets.faithful())  # compilation belongs to neither
    start = time.process_time()
    result = gof(datasets.faithful(), rng=0)
    tested = time.process_time()
    ax = result.plot()[0]
    ax.figure.canvas.draw()
    assert time.process_time() - tested < tested - start
    assert ax.get_xlabel() == "duration"


def assert_ticks_are_readable(ax):
    ax.figure.canvas.draw()
    low, high = sorted(ax.get_xlim())
    shown = [label for label in ax.get_xticklabels() if low <= label.get_position()[0] <= high]
    assert len({label.get_text() for label in shown}) == len(shown) >= 2
    for left, right in itertools.pairwise(label.get_window_extent() for label in shown):
        assert left.x1 + 2 < right.x0
    return shown


@pytest.mark.parametrize("inches", [2.5, 6])
@pytest.mark.parametrize(
    ("low", "span"),
    [(0, 1), (0, 175e3), (-4e6, 9e6), (2e-5, 7e-5), (2000, 3e-3), (1e9, 6), (0, 1e-12), (0, 4e15)],
)
def test_ticks_keep_apart_and_say_where_they_are_in_any_units(low, span, inches):
    ax = plt.subplots(figsize=(inches, 1))[1]
    ax.set(xlim=(low, low + span), yticks=[])
    set_readable_ticks(ax, "x")
    shown = assert_ticks_are_readable(ax)
    if 1e-6 < span < 1e8 and low < 1e8:
        assert not ax.xaxis.get_offset_text().get_text()
        for label in shown:
            written = float(label.get_text().replace(",", "").replace("\N{MINUS SIGN}", "-"))
            assert written == pytest.approx(label.get_position()[0], abs=span * 1e-6)
    else:
        assert "10^" in ax.xaxis.get_offset_text().get_text()


def test_every_panel_is_readable_on_incomes_with_long_names():
    names = [f"{'household income after housing costs, ' * 4}wave {k}" for k in (1, 2)]
    table = pd.DataFrame(normal(200, 2) * 9e4 + 3e5, columns=names)
    panels = quick(table, test="combined", n_resamples=19).plot()
    for ax in panels:
        assert_ticks_are_readable(ax)
    assert panels[1].get_ylabel().split()[-2:] == ["wave", "2"]
    assert "95% of rows stay below 1" in panels[-1].get_xlabel()


@pytest.mark.parametrize(
    ("statistic", "expected"),
    [
        (17.338, "5% critical value 17.31 | data 17.34"),
        (17.312, "5% critical value 17.3 | data 17.3, a tie: not rejected"),
        (12.345, "5% critical value 17.3 | data 12.3"),
    ],
)
def test_the_legend_tells_the_data_from_the_critical_value(statistic, expected):
    ax = plt.subplots()[1]
    draw_null(ax, np.linspace(1, 17.312, 19), "statistic", 0.05, statistic)
    assert legend(ax).endswith(expected)


@pytest.mark.parametrize("alternative", [stats.t(3), {1e5: stats.t(3), 9e5: stats.t(9)}])
def test_power_says_what_was_tested_and_labels_its_level(alternative):
    result = power("normal", alternative, n=30, alpha=0.1, n_samples=5, n_resamples=19, rng=0)
    ax = result.plot()
    for text in (ax.get_title(), str(result), result._repr_html_()):
        assert "5 samples of n = 30 rows" in text
        assert "Null hypothesis: normal" in text
    assert "level of the tests, 10%" in legend(ax)

"""`covariates=`: the regression, its level, the views along the covariates, and bad input."""

import json
import pickle
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from levels import assert_level
from scipy import stats

from wgof_nb import calibrate, compare, get_family, gof, parametric_family
from wgof_nb.copulas import Clayton, Gumbel
from wgof_nb.errors import DataWarning, InputError, InputTypeError

QUICK = {"n_resamples": 19, "rng": 0}
COMBINED = {"test": "combined", "n_resamples": 99, "rng": 0}
NO_CAUTIONS = pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")


def covariates_of(n, rng):
    numbers = {"dose": rng.uniform(-1, 1, n), "age": rng.normal(50, 10, n)}
    return pd.DataFrame(numbers | {"site": rng.choice(["a", "b", "c"], n)})


def responses(c, errors):
    means = np.outer(c["dose"], [2, -1]) + np.outer(c["age"] / 10 + (c["site"] == "b"), [1, 3])
    return pd.DataFrame(means + errors, columns=["y1", "y2"])


C = covariates_of(100, RNG := np.random.default_rng(0))
Y = responses(C, RNG.normal(size=(100, 2)))
BOTH = Y.join(C)
DESIGN = sm.add_constant(pd.get_dummies(C, drop_first=True).astype(float))


def test_the_estimates_are_those_of_least_squares():
    result = gof(BOTH, covariates=list(C), **QUICK)
    fit = sm.OLS(Y.to_numpy(), DESIGN.to_numpy()).fit()
    coefficients = result.params["coefficients"]
    assert list(coefficients) == ["intercept", "dose", "age", "site[b]", "site[c]"]
    np.testing.assert_allclose([*coefficients.values()], fit.params)
    np.testing.assert_allclose(result.params["cov"], fit.resid.T @ fit.resid / 95)
    np.testing.assert_allclose(result.params["mean"], Y.mean())
    assert (result.columns, result.covariates, result.exact) == (("y1", "y2"), tuple(C), True)
    assert result.statistic == pytest.approx(gof(fit.resid, **QUICK).statistic, rel=1e-3)
    assert "site[c]" in str(result)
    assert json.loads(json.dumps(result.to_dict()))["params"]["coefficients"]["age"]


def test_aic_counts_the_slopes():
    ranking, fit = (
        compare(Y["y1"], ["normal"], covariates=C, **QUICK),
        sm.OLS(Y["y1"], DESIGN).fit(),
    )
    # Ours also counts the variance, and divides by n - 1 for it, as it does without covariates.
    expected = 2 * 6 - 2 * stats.norm.logpdf(fit.resid, scale=fit.resid.std()).sum()
    assert ranking.aic["normal"] == pytest.approx(expected)


def test_neither_the_slopes_nor_the_units_change_the_test():
    before = gof(Y, covariates=C[["age"]], **COMBINED)
    moved = 1e6 * Y.add(7 * C["age"], axis=0)
    after = gof(moved, covariates={"age": 1e9 + 1e-2 * C["age"]}, **COMBINED)
    for name, view in before.views.items():
        assert after.views[name].statistic == pytest.approx(view.statistic, rel=0.02)


@pytest.mark.parametrize(
    ("data", "covariates"),
    [
        (Y, C),
        (Y, C.sample(frac=1, random_state=0)),
        (Y.to_numpy(), {name: column.tolist() for name, column in C.items()}),
        (pl.DataFrame(BOTH.to_dict("list")), list(C)),
        (Y, pl.DataFrame(C.to_dict("list")).with_columns(pl.col("site").cast(pl.Categorical))),
        (BOTH.to_records(index=False), tuple(C)),
        (BOTH.set_axis(range(5), axis=1), [2, 3, 4]),
        (Y, DESIGN.to_numpy()[:, 1:]),
        (Y, C.convert_dtypes()),
        (BOTH, BOTH.columns[2:]),
        (Y.to_numpy(), [C["dose"], C["age"].sort_values(), C["site"]]),
    ],
    ids=[
        "frame",
        "shuffled",
        "dict",
        "names",
        "polars",
        "records",
        "numbers",
        "array",
        "nullable",
        "index",
        "series",
    ],
)
def test_every_way_to_give_them_is_the_same_regression(data, covariates):
    found = gof(data, covariates=covariates, n_resamples=1).params["coefficients"]
    np.testing.assert_allclose([*found.values()], np.linalg.lstsq(DESIGN, Y)[0])


def test_categories_keep_their_order_and_dates_count_in_days():
    code = pd.Categorical(C["site"].map({"a": 3, "b": 1, "c": 2}), [3, 2, 1, 0])
    date = pd.date_range("2020-01-01", periods=100, freq="2D")
    y = Y["y1"] + 5 * np.arange(100)
    found = gof(y, covariates={"code": code, "date": date}, n_resamples=1).params["coefficients"]
    assert list(found) == ["intercept", "code[2]", "code[1]", "date (days)"]
    assert found["date (days)"] == pytest.approx(2.5, abs=0.02)


def test_incomplete_rows_go_together():
    frame = BOTH.set_axis(np.arange(100) + 500)
    frame.loc[503, "y1"], frame.loc[510, "dose"], frame.loc[520, "site"] = np.nan, np.nan, None
    frame.loc[560, "y2"] += 30
    result = gof(frame, covariates=list(C), nan_policy="omit", **QUICK)
    assert (result.n, result.n_omitted, result.outliers) == (97, 3, [560])
    assert result.statistic == gof(frame.dropna(), covariates=list(C), **QUICK).statistic
    with pytest.raises(InputError, match="'dose' has a missing value in row 9"):
        gof(frame.drop(503), covariates=list(C))


CENTRED = parametric_family(
    "centred",
    sample=lambda p, n, rng: rng.normal(0, p["sd"], (n, 2)),
    fit=lambda x: {"sd": x.std()},
)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"null": [stats.norm()] * 2}, "no location"),
        ({"null": partial(stats.gamma, loc=0)}, "no location"),
        ({"null": partial(stats.t, loc=0)}, "no location"),
        ({"null": CENTRED}, "no location"),
        ({"null": np.ones((500, 2))}, "whole simulated data sets"),
        ({"covariates": C.assign(days=365 * C["age"])}, "'days' is a linear function of 'age'"),
        ({"covariates": DESIGN}, "'const' is constant"),
        ({"covariates": C.assign(y=Y["y2"])}, "'y2' is a linear function of the covariates"),
        ({"covariates": np.arange(100).astype(str)}, "Too few rows.*100 levels"),
        ({"covariates": np.arange(99.0)}, "100 rows, and 'covariate' has 99"),
        ({"covariates": C.set_axis(np.arange(100) + 1)}, "index of 'dose'"),
        ({"covariates": "y3"}, "'y3'"),
        ({"covariates": ["y1", "y2"]}, "Leave one to test"),
        ({"covariates": [np.inf, *range(99)]}, "infinite in row 0"),
        ({"covariates": ["n/a", *range(99)]}, "mixes numbers and text"),
        ({"covariates": 1.5}, "Pass the name of a column"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, words):
    with pytest.raises((InputError, InputTypeError), match=words):
        gof(Y, **{"covariates": C} | options)


def test_a_calibration_cannot_serve():
    with pytest.raises(InputError, match="cannot serve covariates"):
        gof(Y, covariates=C, calibration=calibrate("normal", n=100, dim=2, **QUICK))


@NO_CAUTIONS
@pytest.mark.parametrize(
    "null",
    ["t", stats.genextreme, Gumbel, get_family("copula", copula="frank", margins="normal")],
    ids=["t", "GEV", "ranks", "margins"],
)
def test_other_families_take_them(null):
    result = gof(Y, null, covariates=C, test="combined", n_resamples=3, rng=0)
    np.testing.assert_allclose(
        result.params["coefficients"]["age"], np.linalg.lstsq(DESIGN, Y)[0][2]
    )
    assert "covariate dependence" in result.views
    assert not result.exact


def faulty(kind, rng):
    c, (first, second) = covariates_of(300, rng), rng.normal(size=(2, 300))
    dose, is_b = c["dose"].to_numpy(), (c["site"] == "b").to_numpy()
    second = {
        "curve": second + 2.5 * dose**2,
        "interaction": second + 2 * dose * is_b,
        "spread": second * np.exp((c["age"].to_numpy() - 50) / 18),
        "wide site": second * (1 + 1.5 * is_b),
        "correlation": np.where(is_b, 0.8 * first + 0.6 * second, second),
        "drifting correlation": 0.9 * dose * first + np.sqrt(1 - 0.81 * dose**2) * second,
    }[kind]
    return responses(c, np.column_stack([first, second])), c


FINDINGS = {
    "curve": ("The mean of 'y2' follows a curve in 'dose'", "dose"),
    "interaction": ("The mean of 'y2' depends on 'dose' and 'site' together", "dose"),
    "spread": ("The spread of 'y2' changes with 'age'", "age"),
    "wide site": ("The spread of 'y2' changes with 'site'", "site"),
    "correlation": ("The dependence between 'y1' and 'y2' changes with 'site'", "site"),
    "drifting correlation": ("The dependence between 'y1' and 'y2' changes with 'dose'", "dose"),
}


@NO_CAUTIONS
@pytest.mark.parametrize("kind", FINDINGS)
def test_the_finding_and_the_picture_name_the_fault(kind):
    (y, c), (words, across) = faulty(kind, np.random.default_rng(1)), FINDINGS[kind]
    result = gof(y, covariates=c, **COMBINED)
    assert result.pvalue == 0.01
    assert all(view.finding.startswith(words) for view in result.views.values() if view.finding)
    ax = result.plot("view")
    assert (ax.get_xlabel(), "y2" in ax.get_ylabel()) == (across, True)
    plt.close("all")


def test_the_picture_of_an_interaction_has_the_faulty_one_of_many_sites():
    rng = np.random.default_rng(0)
    c = pd.DataFrame({"dose": rng.normal(size=400), "site": rng.choice(list("abcdefgh"), 400)})
    y = rng.normal(size=400) + 2 * c["dose"] * (c["site"] == "h")
    ax = gof(y, covariates=c, **COMBINED | QUICK).plot("covariate curve")
    assert "'site' is 'h'" in [text.get_text() for text in ax.get_legend().get_texts()]
    plt.close("all")


def test_a_finding_quotes_true_numbers():
    y, c = faulty("wide site", np.random.default_rng(1))
    design = sm.add_constant(pd.get_dummies(c, drop_first=True).astype(float))
    spread = sm.OLS(y["y2"], design).fit().resid.groupby(c["site"]).std()["b"]
    finding = gof(y, covariates=c, **COMBINED).views["covariate spread"].finding
    assert f"{spread:.1f} where 'site' is 'b'" in finding


@NO_CAUTIONS
@pytest.mark.parametrize("law", [stats.expon(), stats.t(2)], ids=["a sharp edge", "heavy tails"])
def test_a_wrong_law_is_seldom_blamed_on_a_covariate(law):
    rng, blamed = np.random.default_rng(0), 0
    for _ in range(12):
        c = rng.uniform(size=(120, 3))
        result = gof(law.rvs(120, random_state=rng), covariates=c, test="combined", **QUICK)
        blamed += any("'covariate" in view.finding for view in result.views.values())
    assert blamed <= stats.binom(12, 0.05).ppf(0.99)


@NO_CAUTIONS
@pytest.mark.parametrize("value", [60, 500])
def test_an_outlier_does_not_take_its_level_along(value):
    y = np.random.default_rng(0).normal(size=120)
    y[3] = value
    result = gof(y, covariates=(np.arange(120) % 12).astype(str), test="combined", **QUICK)
    assert result.outliers == [3]
    assert all(v.finding.startswith("One outlying") for v in result.views.values() if v.finding)


def test_a_finding_gives_dates_as_dates():
    dates = pd.date_range("2020-01-01", periods=200, tz="Asia/Tokyo").to_series(name="day")
    y = np.random.default_rng(0).normal(size=200) * np.linspace(1, 6, 200)
    result = gof(y, covariates=dates, test="combined", **QUICK)
    assert "is above 2020-0" in result.views["covariate spread"].finding


def test_the_joint_test_warns_of_a_fault_that_it_cannot_see():
    y, c = faulty("drifting correlation", np.random.default_rng(1))
    with pytest.warns(DataWarning, match="blind to a misfit.*'dose'"):
        gof(y["y2"] + 1.5 * c["dose"] ** 2, covariates=c, early_stop=True, rng=0)


def test_simulations_are_looked_at_along_the_covariates():
    rng = np.random.default_rng(0)
    c = covariates_of(300, rng)
    counts, sets = rng.poisson(np.exp(1 + 0.5 * c["dose"])), rng.poisson(2.85, (99, 300))
    result = gof(counts, sets, covariates=c, **COMBINED)
    assert result.views["covariate curve"].finding.startswith(
        "The mean of 'x1' changes with 'dose'"
    )
    assert result.params == {}


def test_the_caution_on_a_trend_names_the_cure():
    y = np.random.default_rng(0).normal(size=60) + np.arange(60) / 30
    with pytest.warns(DataWarning, match="covariates="):
        gof(y, **QUICK)
    assert not gof(y, covariates=np.arange(60), **QUICK).cautions


def test_pairs_and_lone_levels_give_no_caution():
    pair = np.r_[np.arange(120) // 2, 60, 61].astype(str)
    y = np.random.default_rng(0).normal(size=(122, 2))
    result = gof(y, covariates=pair, test="combined", **QUICK)
    assert np.isfinite([view.statistic for view in result.views.values()]).all()
    assert pickle.loads(pickle.dumps(result._procedure))(y).values == result._procedure(y).values


@NO_CAUTIONS
@pytest.mark.parametrize("kind", ["flags", "lone levels"])
def test_designs_with_nothing_to_name_still_print_and_plot(kind):
    rng = np.random.default_rng(0)
    c = rng.random((100, 10)) < 0.5 if kind == "flags" else np.array(["a"] * 98 + ["b", "c"])
    means = c.sum(axis=1) ** 2 if kind == "flags" else 50 * (c == "b")
    result = gof(means + rng.exponential(size=100), covariates=c, test="combined", **QUICK)
    assert result.pvalue == 0.05
    assert "finding" in str(result)
    result.plot()
    plt.close("all")


def test_rounding_is_no_gap():
    rng = np.random.default_rng(0)
    site = rng.choice(["a", "b"], 8000)
    y = np.rint(rng.normal(size=8000) + 0.4 * (site == "b"))
    result = gof(y, covariates=site, test="combined", **QUICK)
    assert (result.resolution, result.exact, result.gap.low) == ((1,), False, 0)


def pvalues(null, draw, count, **options):
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        y, covariates = draw(rng)
        found.append(gof(y, null, covariates=covariates, n_resamples=19, rng=rng, **options).pvalue)
    return found


def with_skewed_covariates(errors, n, k, rng):
    c, e = rng.exponential(size=(n, k)) ** 2, errors(n, rng)
    return e + c @ rng.normal(size=(k, e.shape[1])), c


def normal(n, rng):
    return rng.multivariate_normal([0, 0], [[1, 2], [2, 9]], n)


@NO_CAUTIONS
def test_the_normal_family_is_exact_with_thirty_rows_and_seven_covariates():
    draw = partial(with_skewed_covariates, lambda n, rng: rng.normal(size=(n, 1)), 30, 7)
    assert_level(pvalues("normal", draw, 100, test="combined"), 0.25, 0.5)


LEVELS = {
    "normal": ("normal", normal, 30, 7),
    "t": ("t", lambda n, rng: normal(n, rng) / np.sqrt(rng.chisquare(5, (n, 1))), 60, 2),
    "GEV": (stats.genextreme, lambda n, rng: rng.gumbel(size=(n, 1)), 60, 1),
    "ranks": (Clayton, lambda n, rng: stats.gamma(3).ppf(Clayton(2).sample(n, rng)), 60, 2),
    "ranks, sharp edge": (Clayton, lambda n, rng: -np.log1p(-Clayton(2).sample(n, rng)), 100, 2),
}


@pytest.mark.slow
@NO_CAUTIONS
@pytest.mark.parametrize("name", LEVELS)
def test_the_level_holds(name):
    null, *shape = LEVELS[name]
    found = pvalues(
        null, partial(with_skewed_covariates, *shape), 100, test="combined", early_stop=6
    )
    assert_level(found, 0.1, 0.25, may_be_cautious=name != "normal")

"""`by=`: one verdict on groups that each have their own law."""

import json
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from levels import assert_level
from scipy import stats

from wgof_nb import compare, gof, parametric_family
from wgof_nb.errors import DataWarning, InputError, ModelWarning
from wgof_nb.inference.result import GofResult
from wgof_nb.reports.summary import findings_of

QUICK = {"n_resamples": 19, "rng": 0}
COMBINED = {"test": "combined", "n_resamples": 99, "rng": 0}
NO_CAUTIONS = pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")

RNG = np.random.default_rng(0)
SITE = RNG.permutation(np.repeat(["west", "east", "north"], 60))
FRAME = pd.DataFrame(RNG.normal(size=(180, 2)), np.arange(180) + 1000, ["a", "b"])
FRAME[SITE == "east"] = 10 + 5 * FRAME[SITE == "east"]
FRAME["site"] = SITE


@pytest.fixture(scope="module")
def skewed():
    frame = FRAME.copy()
    frame.loc[SITE == "north", "b"] = np.random.default_rng(1).exponential(size=60)
    return gof(frame, by="site", **COMBINED)


def test_each_group_has_its_own_fit():
    result = gof(FRAME, by="site", **QUICK)
    assert isinstance(result, GofResult)
    assert (list(result.groups), result.n, result.exact) == (["east", "north", "west"], 180, True)
    for label, rows in FRAME.groupby("site")[["a", "b"]]:
        group = result.groups[label]
        np.testing.assert_allclose(result.params[label]["cov"], rows.cov())
        assert group.statistic == gof(rows, **QUICK).statistic
        np.testing.assert_array_equal(result.misfit[label == SITE], group.misfit)
        assert result.contributions[label == SITE].sum() == pytest.approx(group.statistic)


def test_the_verdict_agrees_with_its_parts(skewed):
    assert skewed.pvalue == (1 + np.sum(skewed.null_distribution >= skewed.statistic)) / 100 == 0.01
    assert skewed.statistic > skewed.critical_value(0.05)
    assert min(view.pvalue for view in skewed.views.values()) == skewed.pvalue


def test_the_finding_the_table_and_the_picture_name_the_group(skewed):
    assert next(iter(skewed.views.values())).finding.startswith("In group 'north', 'b' is")
    table = skewed.to_frame()
    assert table["n"].to_dict() == {"east": 60, "north": 60, "west": 60}
    assert table.index[table["adjusted_pvalue"] <= 0.05].tolist() == ["north"]
    assert len(skewed.to_frame("test")) == 1
    assert all(
        label in text for label in table.index for text in (str(skewed), skewed._repr_html_())
    )
    assert json.loads(json.dumps(skewed.to_dict()))["groups"]["north"]["pvalue"] == 0.01
    groups, worst, *_ = skewed.plot()
    assert groups.get_yticklabels()[0].get_text() == "north"
    assert worst.get_title().startswith("In group 'north'")
    plt.close("all")


def test_the_gaps_hold_in_all_groups_at_once(skewed):
    own, among = skewed.groups["west"].gaps["a"], skewed.gaps["west: a"]
    margins = (np.sqrt(np.log(2 * count / 0.05) / 120) for count in (18, 6))
    assert among.high - own.high == pytest.approx(next(margins) - next(margins))


@NO_CAUTIONS
def test_outliers_have_their_labels():
    frame = FRAME.copy()
    frame.loc[label := frame.index[SITE == "west"][7], "a"] = 12  # ordinary in the east
    assert gof(frame, by="site", **QUICK).outliers == [label]


def test_a_small_fault_in_every_group_adds_up():
    x = np.random.default_rng(0).gamma(2, size=160)
    result = gof(x, by=np.arange(160) // 8, **COMBINED | {"n_resamples": 39})
    assert result.pvalue == 0.025


def unsteady_fit(x):
    if int(1e6 * x[0, 0]) % 25 == 0:
        raise ValueError("no fit")
    return {"mean": x.mean()}


def test_failed_replicates_do_not_add_up_over_the_groups():
    family = parametric_family(
        "unsteady", sample=lambda p, n, rng: rng.normal(p["mean"], 1, (n, 1)), fit=unsteady_fit
    )
    x = np.random.default_rng(0).normal(size=180) * np.repeat([5, 1, 1, 1, 1, 1], 30)
    with pytest.warns(ModelWarning, match="replicates failed"):
        result = gof(x, family, by=np.arange(180) // 30, bootstrap="plain", n_resamples=99, rng=0)
    assert sum(group.n_failed for group in result.groups.values()) > 10
    assert result.pvalue == 0.01


def test_large_nullable_labels_stay_apart():
    by = pd.array([None, *[2**60 + 1, 2**60 + 2] * 30], "Int64")
    result = gof(FRAME["a"].to_numpy()[:61], by=by, nan_policy="omit", n_resamples=1)
    assert list(result.groups) == [2**60 + 1, 2**60 + 2]


def test_early_stopping_keeps_the_p_value_true_to_its_replicates():
    result = gof(FRAME, by="site", early_stop=3, rng=0)
    assert result.stopped_early
    assert np.sum(result.null_distribution >= result.statistic) == 3
    assert result.pvalue == 3 / result.n_resamples


@pytest.mark.parametrize(
    ("by", "labels"),
    [
        (SITE.tolist(), ["east", "north", "west"]),
        (pd.Categorical(SITE, ["west", "south", "north", "east"]), ["west", "north", "east"]),
        (np.where(SITE == "east", 2, 1), [1, 2]),
        (FRAME["site"].iloc[::-1].eq("east"), [False, True]),
        (
            {"e": SITE == "east", "w": SITE == "west"},
            [(False, False), (False, True), (True, False)],
        ),
    ],
    ids=["list", "categories", "numbers", "by index", "two columns"],
)
def test_labels_of_every_kind(by, labels):
    groups = gof(FRAME[["a", "b"]], by=by, n_resamples=1).groups
    assert list(groups) == labels
    assert max(group.params["mean"][0] for group in groups.values()) == pytest.approx(
        FRAME.loc[SITE == "east", "a"].mean()
    )


def test_a_group_that_cannot_be_tested_is_named():
    with pytest.raises(InputError, match="'isle' has 3 and needs 4"):
        gof(FRAME.assign(site=["isle"] * 3 + [*SITE[3:]]), by="site")
    with pytest.raises(InputError, match="'west' has 0 and needs 4"):
        gof(FRAME.assign(a=FRAME["a"].mask(SITE == "west")), by="site", nan_policy="omit")
    with pytest.raises(InputError, match="In group 'west': Column 'a' is constant"):
        gof(FRAME.assign(a=FRAME["a"].mask(SITE == "west", 1)), by="site")


def test_a_caution_names_its_group():
    frame = FRAME.assign(a=FRAME["a"].mask(SITE == "west", FRAME["a"].clip(upper=0.3)))
    with pytest.warns(DataWarning, match="In group 'west': Column 'a' has"):
        result = gof(frame, by="site", **QUICK)
    assert [len(group.cautions) for group in result.groups.values()] == [0, 0, 1]


def test_each_group_may_have_its_own_regression():
    dose = np.random.default_rng(2).uniform(size=180)
    y = FRAME["a"] + 50 * dose * (SITE == "north")
    result = gof(y, covariates={"dose": dose}, by=SITE, **QUICK)
    slope = np.polyfit(dose[SITE == "north"], y[SITE == "north"], 1)[0]
    assert result.params["north"]["coefficients"]["dose"] == pytest.approx(slope)
    assert "north: coefficients" in str(result)


def test_a_group_takes_its_own_rows_of_the_simulations():
    rng = np.random.default_rng(0)
    means = np.where(SITE == "east", 20, 2)
    counts = rng.poisson(means + 2 * (SITE == "west"))
    result = gof(counts, rng.poisson(means, (99, 180)), by=SITE, **COMBINED)
    assert result.groups["west"].pvalue == 0.01
    assert [group.gap.low > 0 for group in result.groups.values()] == [False, False, True]


def test_compare_takes_a_covariate_that_only_tells_the_groups_apart():
    covariates = pd.DataFrame({"site": SITE, "height": 100.0 * (SITE == "north")}, FRAME.index)
    options = {"covariates": covariates, "by": SITE, "test": "joint"} | QUICK
    ranking = compare(rows := FRAME[["a", "b"]], ["normal"], **options)
    assert ranking.results["normal"].pvalue == gof(rows, **options).pvalue


def test_group_1_is_not_merged_into_group_10():
    words = ["It misses group 1", "It misses group 10", "It misses group 10. It is skewed"]
    views = {k: SimpleNamespace(finding=each) for k, each in enumerate(words)}
    assert findings_of(SimpleNamespace(views=views)) == [words[0], words[2]]


def test_a_finding_on_some_groups_is_not_repeated_after_that_on_all():
    a, b, c = (f"In group {name}, 'x' is skewed" for name in "abc")
    words = [f"{b}. {c}", f"{a}. {b}. {c}", f"{a}. {c}"]
    views = {k: SimpleNamespace(finding=each) for k, each in enumerate(words)}
    assert findings_of(SimpleNamespace(views=views)) == [words[1]]


def test_compare_adds_the_groups_criteria():
    ranking = compare(FRAME[["a", "site"]], ["normal"], by="site", **QUICK)
    parts = [rows for _, rows in FRAME.groupby("site")["a"]]
    likelihood = sum(stats.norm.logpdf(x, x.mean(), x.std()).sum() for x in parts)
    assert ranking.aic["normal"] == pytest.approx(2 * 6 - 2 * likelihood)
    assert "east: mean" in str(ranking)


@pytest.mark.slow
@NO_CAUTIONS
def test_twenty_small_groups_have_the_level_and_seldom_a_caution():
    rng, results = np.random.default_rng(0), []
    for _ in range(100):
        by = np.repeat(np.arange(20), rng.integers(4, 14, 20))
        x = rng.normal(size=len(by)) * (1 + by) + by
        result = gof(x, by=by, test="combined", n_resamples=19, rng=rng)
        results.append((result.pvalue, bool(result.cautions)))
    pvalues, cautions = np.transpose(results)
    assert_level(pvalues, 0.1, 0.25)
    assert cautions.sum() <= stats.binom(100, 0.01).ppf(0.999)

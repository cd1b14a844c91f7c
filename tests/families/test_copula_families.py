"""The copula and max-stable families: estimates, invariance, level, power and refusals."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from levels import assert_level
from scipy import stats

from wgof_nb import get_family, gof, hookimpl
from wgof_nb.copulas import AMH, Clayton, Frank, Gaussian, Gumbel, Joe, Student
from wgof_nb.distributions import Joint
from wgof_nb.errors import InputError, InputTypeError, ModelError
from wgof_nb.families.member import estimate
from wgof_nb.plugins import register, unregister
from wgof_nb.procedure.builder import build

R = Path(__file__).parents[1] / "data" / "r"
CASES = json.loads((R / "expected.json").read_text())["cases"]
N = 200
NORMAL, GUMBEL = stats.norm(), stats.gumbel_r()
MAX_STABLE = get_family("gumbel-max-stable")
COPULAS = {
    "amh": AMH(0.5),
    "clayton": Clayton(2),
    "frank": Frank(-4),
    "gumbel": Gumbel(2),
    "joe": Joe(2),
    "gaussian": Gaussian([[1, 0.5], [0.5, 1]]),
    "student": Student([[1, 0.5], [0.5, 1]], 5),
}


def copula(name="amh", margins="normal"):
    return get_family("copula", copula=name, margins=margins)


def fitted(family, x):
    return estimate(family, x)[0].params()


def statistic_of(family, dim=2):
    return build(family, N, dim)


def r_cases(quantity):
    cases = [case for case in CASES if case["quantity"] == quantity]
    return pytest.mark.parametrize("case", cases, ids=[case["id"] for case in cases])


def rows_of(case):
    return np.loadtxt(R / case["input"], delimiter=",")


@r_cases("gumbel_margins_ml")
def test_gumbel_margins_agree_with_r(case):
    params = fitted(MAX_STABLE, rows_of(case))
    for name, expected in case["values"].items():
        np.testing.assert_allclose(params[name], expected, rtol=1e-6)


@r_cases("logistic_two_stage")
def test_two_stage_estimate_agrees_with_r(case):
    tolerance = 0 if case["args"] else 1e-4
    theta = fitted(MAX_STABLE, rows_of(case))["theta"]
    assert theta == pytest.approx(case["values"]["psi"], rel=tolerance)


@r_cases("copula_mpl")
def test_copula_family_agrees_with_r(case):
    x = rows_of(case)
    params = fitted(copula(case["args"]["family"]), x)
    assert type(params["theta"]) is float
    assert params["theta"] == pytest.approx(case["values"]["theta"], rel=1e-4)
    np.testing.assert_allclose(params["loc"], x.mean(axis=0))
    np.testing.assert_allclose(params["scale"], x.std(axis=0, ddof=1))


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("logistic", ()),
        ("uniform", ()),
        ("expon", ()),
        ("gumbel_l", ()),
        ("t", (3,)),
        ("gamma", (2,)),
    ],
)
def test_other_margins_recover_their_location_and_scale(name, shapes):
    law = getattr(stats, name)
    x = law(*shapes, loc=[5, -40], scale=[2, 0.1]).rvs((20_000, 2), random_state=0)
    params = copula("frank", law(*shapes)).group.estimator(x)
    # Four standard errors of the mean of t(3), the widest of these laws.
    np.testing.assert_allclose((params["loc"] - [5, -40]) / [2, 0.1], 0, atol=0.05)
    np.testing.assert_allclose(params["scale"], [2, 0.1], rtol=0.05)


@pytest.mark.parametrize("outlier", [1e6, -1e6])
def test_max_stable_fit_survives_an_outlier(outlier):
    x = Joint(Gumbel(2), [GUMBEL] * 2).sample(2000, rng=0)
    x[0, 0] = outlier
    params = fitted(MAX_STABLE, x)
    assert 1 <= params["theta"] < 2
    # The likelihood equation for the location.
    np.testing.assert_allclose(np.exp((params["loc"] - x) / params["scale"]).mean(axis=0), 1)


def test_options_have_one_plain_form():
    for margins in ("normal", "norm", stats.norm, stats.norm(0, 1)):
        assert copula("joe", margins).options == {"copula": "joe", "margins": "normal"}
    for margins in (["gumbel", stats.t(5)], (stats.gumbel_r(), stats.t(df=np.float64(5)))):
        assert copula("joe", margins).options["margins"] == ["gumbel", "t(df=5.0)"]
    histograms = [stats.rv_histogram(([1, k], [0, 1, 2])) for k in (1, 2)]
    assert copula("joe", histograms[0]).options != copula("joe", histograms[1]).options


@pytest.mark.parametrize("name", COPULAS)
def test_each_copula_is_tested_by_name_after_pickling(name):
    x = Joint(COPULAS[name], [stats.norm(3, 2), stats.gumbel_r(-1, 5)]).sample(N, rng=1)
    family = pickle.loads(pickle.dumps(copula(name, ["normal", "gumbel"])))
    result = gof(x, family, n_resamples=3, rng=0)
    assert (result.method, result.exact) == ("hybrid", False)
    assert set(result.params) - {"df"} == {"loc", "scale", "theta"}
    assert np.isfinite(result.null_distribution).all()
    draws = result.fitted.sample(5000, rng=0)
    assert stats.kendalltau(*draws.T).statistic == pytest.approx(COPULAS[name].tau, abs=0.15)
    assert draws[:, 0].mean() == pytest.approx(x[:, 0].mean(), abs=4 * 2 / np.sqrt(5000))


@pytest.mark.parametrize("family", [copula(), copula("frank", "logistic"), MAX_STABLE])
def test_statistic_ignores_the_units_of_a_column(family):
    x = Joint(Gumbel(1.3), [GUMBEL] * 2).sample(N, rng=2)
    measure = statistic_of(pickle.loads(pickle.dumps(family)))
    assert measure(x * [1e-9, 1e7] + [3e-8, -1e11]).values[0] == pytest.approx(
        measure(x).values[0], 1e-4
    )


LEVELS = {
    "amh": (copula(), Joint(AMH(0.7), [NORMAL] * 2)),
    "amh at its boundary": (copula(), Joint(AMH(-1), [NORMAL] * 2)),
    "max-stable at independence": (MAX_STABLE, Joint(Gumbel(1), [GUMBEL] * 2)),
    "max-stable": (MAX_STABLE, Joint(Gumbel(5 / 3), [GUMBEL] * 2)),
    "amh at independence": (copula(), Joint(AMH(0), [NORMAL] * 2)),
    "amh at its upper boundary": (copula(), Joint(AMH(1), [NORMAL] * 2)),
    "clayton at independence": (copula("clayton"), Joint(AMH(0), [NORMAL] * 2)),
    "frank, exponential": (copula("frank", "expon"), Joint(Frank(5), [stats.expon()] * 2)),
    "max-stable in 5 dimensions": (MAX_STABLE, Joint(Gumbel(5 / 3, dim=5), [GUMBEL] * 5)),
}


@pytest.mark.parametrize(
    "model",
    [*list(LEVELS)[:3], *(pytest.param(m, marks=pytest.mark.slow) for m in list(LEVELS)[3:])],
)
def test_level_with_one_replicate_for_each_sample(model):
    """The replicates are pooled into one critical value, so the count is beta-binomial."""
    (family, truth), count, rng = LEVELS[model], 200, np.random.default_rng(3)
    measure, observed, replicates = statistic_of(family, truth.dim), [], []
    for _ in range(count):
        fitted = measure.setup.fit(truth.sample(N, rng))
        observed.append(measure.values([fitted]).item())
        replicates.append(measure(fitted.reference().law.sample(N, rng)).values[0])
    assert np.isfinite(replicates).all()
    for rank in (10, 40, 100):  # levels of 5%, 20% and 50%
        low, high = stats.betabinom(count, rank, count + 1 - rank).interval(0.999)
        assert low <= (observed > np.sort(replicates)[-rank]).sum() <= high


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
def test_level_of_whole_tests_on_a_boundary():
    (family, truth), rng = LEVELS["max-stable at independence"], np.random.default_rng(4)
    pvalues = np.array(
        [gof(truth.sample(N, rng), family, n_resamples=9, rng=rng).pvalue for _ in range(100)]
    )
    assert_level(pvalues, 0.1, 0.2, 0.5)


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        (copula(), Joint(Frank(10), [NORMAL] * 2)),
        (copula(), Joint(AMH(0.5), [stats.expon()] * 2)),
        (MAX_STABLE, Joint(Gumbel(2), [stats.gumbel_l()] * 2)),
        (MAX_STABLE, Joint(Frank(-10), [GUMBEL] * 2)),
    ],
)
@pytest.mark.filterwarnings("ignore:Columns .* rank correlation")
def test_plainly_wrong_model_is_rejected(family, truth):
    assert gof(truth.sample(N, rng=5), family, n_resamples=19, rng=0).pvalue == 0.05


class Morgenstern:
    """A plugin's copula with the least interface, and no attribute dim."""

    def __init__(self, theta, dim=2):
        self.theta = theta

    def sample(self, n, rng):
        u, w = rng.random((2, n))
        tilt = self.theta * (1 - 2 * u)
        return np.column_stack([u, 2 * w / (1 + tilt + np.sqrt((1 + tilt) ** 2 - 4 * tilt * w))])

    @classmethod
    def fit(cls, x):
        return cls(np.clip(3 * stats.spearmanr(x).statistic, -1, 1))


class Unfitted(Morgenstern):
    @classmethod
    def fit(cls, x):
        return None


@pytest.fixture
def plugin():
    class Plugin:
        @hookimpl
        def wgof_copulas(self):
            return {"morgenstern": Morgenstern, "unfitted": Unfitted, "empty": object}

    name = register(Plugin)
    yield
    unregister(name)


@pytest.mark.usefixtures("plugin")
def test_duck_typed_copula():
    x = NORMAL.ppf(Morgenstern(0.5).sample(N, np.random.default_rng(6)))
    result = gof(x, copula("morgenstern"), n_resamples=3, rng=0)
    assert result.params["theta"] == pytest.approx(Morgenstern.fit(x).theta)
    # To first order in theta, this copula is the AMH one.
    assert result.statistic == pytest.approx(statistic_of(copula())(x).values[0], rel=0.1)
    with pytest.raises(ModelError, match="attribute theta"):
        gof(x, copula("unfitted"))
    with pytest.raises(ModelError, match="no method fit"):
        copula("empty")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"copula": "claytn"}, InputError, "clayton"),
        ({"copula": Clayton}, (InputError, InputTypeError), "copula"),
        ({"margins": "gumble"}, InputError, "gumbel"),
        ({"margins": "poisson"}, InputError, "continuous"),
        ({"margins": stats.poisson(3)}, InputTypeError, "continuous"),
        ({"margins": None}, InputTypeError, "margins must be"),
        ({"margins": stats.t(-1)}, InputError, "invalid parameters"),
        ({"margins": stats.t([3, 4])}, InputError, "array-valued"),
        ({"margins": "cauchy"}, InputError, "No smaller p helps"),
        ({"margins": []}, InputError, "two or more columns"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        get_family("copula", **options)


@pytest.mark.parametrize(
    ("family", "dim", "message"),
    [
        (copula(), 1, "two or more columns"),
        (MAX_STABLE, 1, "two or more columns"),
        (copula("frank", ["normal"] * 3), 2, "3 laws for 2 columns"),
        (copula("frank", ["normal", stats.t(2)]), 2, "smaller p, below 2"),
    ],
)
def test_unsuitable_tests_are_refused(family, dim, message):
    with pytest.raises(ValueError, match=message):
        gof(np.random.default_rng(7).normal(size=(N, dim)), family)

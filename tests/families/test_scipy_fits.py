"""Fits of scipy's laws: at edges, on rounded values, and where the likelihood has no maximum."""

from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from wgof_nb import compare, get_family, gof
from wgof_nb.copulas import Gumbel
from wgof_nb.distributions import Joint
from wgof_nb.distributions.margins import Margin
from wgof_nb.errors import InputError
from wgof_nb.families.likelihood import most_likely
from wgof_nb.families.member import estimate
from wgof_nb.families.templates import Template
from wgof_nb.plugins.lookup import as_family

pytestmark = pytest.mark.filterwarnings(
    "ignore::RuntimeWarning",
    "ignore::wgof_nb.errors.AccuracyWarning",
    "ignore::wgof_nb.errors.DataWarning",
)


def fit(null, x):
    return most_likely(Template.of(null), x)


def log_spacings(law, x):
    return np.log(np.diff(law.cdf(np.sort(x)), prepend=0, append=1)).sum()


@pytest.mark.parametrize("family", [stats.weibull_min, stats.gamma, stats.lognorm, stats.fisk])
def test_a_zero_on_a_held_edge_counts_as_a_small_value(family):
    x = np.sort(stats.weibull_min(2).rvs(200, random_state=0))
    expected = family.fit(np.append(x[1] / 3, x[1:]), floc=0)
    x[0] = 0
    found = fit(f"{family.name}(loc=0)", x)
    assert (found[family.shapes], found["scale"]) == pytest.approx(expected[::2], rel=0.02)


@pytest.mark.parametrize(
    ("null", "law", "held"),
    [
        ("genpareto(loc=0)", stats.genpareto(0.2, 0, 0.15), {"floc": 0}),
        ("gamma(loc=0)", stats.gamma(0.4), {"floc": 0}),
        ("gamma(a=0.4, loc=0)", stats.gamma(0.4), {"fa": 0.4, "floc": 0}),
        ("weibull_min(loc=0)", stats.weibull_min(0.6), {"floc": 0}),
        ("beta(loc=0, scale=1)", stats.beta(0.4, 0.5), {"floc": 0, "fscale": 1}),
    ],
)
def test_values_rounded_onto_a_held_edge_give_the_fit_of_the_exact_ones(null, law, held):
    x = law.rvs(1000, random_state=0)
    assert (x.round(2) == 0).any()
    found = fit(null, x.round(2))
    found = [found[name] for name in Template.of(null).names]
    assert found == pytest.approx(law.dist.fit(x, **held), abs=0.04)


@pytest.mark.parametrize(
    "law",
    [stats.gamma(0.6, 7), stats.weibull_min(0.5), stats.genextreme(1.4), stats.beta(0.5, 0.6)],
    ids=lambda law: law.dist.name,
)
def test_a_likelihood_with_a_spike_gives_way_to_the_product_of_spacings(law):
    x, family = law.rvs(60, random_state=0), law.dist
    found = fit(family, x)
    start = [found[name] for name in Template(family).names]
    better = optimize.minimize(
        lambda p: -log_spacings(family(*p), x), start, method="Nelder-Mead", options={"maxfev": 150}
    )
    assert log_spacings(family(**found), x) >= max(-better.fun, log_spacings(law, x)) - 1e-3


@pytest.mark.parametrize("decimals", [15, 1])
@pytest.mark.parametrize(
    ("null", "law", "low", "high"),
    [
        ("lognorm", stats.lognorm(1.5, 0, 150), 0.7, 2.7),
        ("gamma", stats.gamma(0.7), 0.3, 2),
        ("weibull_min", stats.weibull_min(0.8), 0.4, 1.5),
        ("genextreme", stats.genextreme(0.7), 0.1, 1.5),
        ("genpareto(loc=0)", stats.genpareto(-0.6), -1.5, 0.1),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_small_samples_have_shapes_near_the_truth(null, law, low, high, decimals):
    for x in law.rvs((12, 30), random_state=0).round(decimals):
        found = fit(null, x)
        assert low < found[law.dist.shapes] < high
        assert np.isfinite(law.dist.logpdf(x, **found)).all()


@pytest.mark.parametrize("law", [stats.gamma(0.5), stats.lognorm(2), stats.genextreme(1.2)])
def test_a_fit_near_an_edge_follows_the_units_and_ignores_the_order(law):
    x, name = law.rvs(50, random_state=0), law.dist.shapes
    first, second = fit(law.dist, x), fit(law.dist, 1000 + 1e4 * x[::-1])
    expected = {name: first[name], "loc": 1000 + 1e4 * first["loc"], "scale": 1e4 * first["scale"]}
    assert second == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("null", ["arcsine", "gamma(a=0.5)", "weibull_min(c=0.5)", "chi2(df=1)"])
def test_a_location_and_a_scale_are_equivariant_under_a_pole(null):
    x = stats.beta(0.5, 0.8).rvs(60, random_state=0)
    first, second = fit(null, x), fit(null, 5 + 100 * x)
    expected = 5 + 100 * first["loc"], 100 * first["scale"]
    assert (second["loc"], second["scale"]) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    "law",
    [
        stats.dweibull(2.07),
        stats.dgamma(3),
        stats.fatiguelife(29),
        stats.truncnorm(0.1, 2),
        stats.pareto(2.6),
        stats.foldnorm(2),
        stats.exponnorm(1.5),
        stats.laplace_asymmetric(2),
        *(
            pytest.param(law, marks=pytest.mark.slow)
            for law in [
                stats.ncf(27, 27, 0.4),
                stats.geninvgauss(2.3, 1.5),
                stats.genhyperbolic(0.5, 1.5, -0.5),
            ]
        ),
    ],
    ids=lambda law: law.dist.name,
)
def test_an_awkward_law_is_fitted_as_well_as_by_scipy(law):
    """`tools/sweep_fits.py` does this for every law."""
    x, family = law.rvs(150, random_state=0), law.dist
    found = family(**fit(family, x))
    rivals = [law] if family.name == "fatiguelife" else [law, family(*family.fit(x))]
    assert found.logpdf(x).sum() >= max(rival.logpdf(x).sum() for rival in rivals) - 0.01
    assert stats.ks_2samp(Margin(found).sample(1000, 0)[:, 0], x).pvalue > 0.05


def test_a_law_with_only_a_density_gets_the_fit_of_its_twin_with_formulas():
    class Weibull(stats.rv_continuous):
        def _pdf(self, x, c):
            return c * x ** (c - 1) * np.exp(-(x**c))

    x = stats.weibull_min(0.8).rvs(50, random_state=0)
    assert fit(Weibull(a=0), x) == pytest.approx(fit(stats.weibull_min, x), abs=0.01)


def test_a_light_tail_whose_density_overflows_is_a_margin():
    assert Margin(stats.nct(1781, 7)).tail_index > 100


@pytest.mark.parametrize(
    ("null", "words"),
    [
        (stats.vonmises, "on the circle"),
        (partial(stats.wrapcauchy, scale=1), "on the circle"),
        ([stats.norm, stats.irwinhall], "whole number"),
        (stats.levy_stable, "parametric_family"),
    ],
)
def test_a_law_that_cannot_be_fitted_is_refused(null, words):
    with pytest.raises(InputError, match=words):
        as_family(null)


@pytest.mark.parametrize(
    "law", [stats.vonmises(4), stats.wrapcauchy(0.5)], ids=["vonmises", "wrapcauchy"]
)
def test_the_advice_for_a_circular_law_works(law):
    x = law.rvs(100, random_state=0)
    result = gof(x, partial(law.dist, loc=0, scale=1), n_resamples=4, rng=0)
    assert result.params[law.dist.shapes] == pytest.approx(law.args[0], rel=0.3)


@pytest.mark.parametrize("null", [partial(stats.truncnorm, b=np.inf), "truncnorm(b=inf)"])
def test_a_shape_can_be_held_at_infinity(null):
    x = stats.truncnorm(-1, np.inf, 10, 2).rvs(300, random_state=0)
    result = gof(x, get_family("scipy", margins=null), n_resamples=4, rng=0)
    found = [result.params[name][0] for name in ("a", "loc", "scale")]
    assert found == pytest.approx([-1, 10, 2], abs=0.5)
    assert "b=inf" in str(result)


def test_a_histogram_is_one_law():
    rng = np.random.default_rng(0)
    histogram, x = (
        stats.rv_histogram(np.histogram(rng.normal(size=999))),
        rng.normal(100, 1, (50, 2)),
    )
    for null, rows in [(histogram, x[:, 0]), ([histogram] * 2, x)]:
        result = gof(rows, null, n_resamples=19, rng=0)
        assert (result.method, result.pvalue) == ("simple", 0.05)
    params = estimate(as_family([histogram, stats.norm]), x)[0].params()
    assert (params["loc"][0], params["scale"][0]) == (0, 1)


def test_ones_own_law_without_shapes_has_a_caution_unless_it_is_frozen_or_meant_as_a_family():
    class Wedge(stats.rv_continuous):
        def _pdf(self, x):
            return 2 * x

        def _ppf(self, q):
            return np.sqrt(q)

    law = Wedge(a=0, b=1)
    for null in [law, [stats.norm, law]]:
        assert "Wedge is not frozen" in as_family(null)._caution
    for null in [law(), get_family("scipy", margins=law), stats.norm]:
        assert as_family(null)._caution is None


@pytest.mark.parametrize(
    ("margins", "held"),
    [
        ([stats.norm(5, 2), stats.gamma], (5, 2)),
        ([stats.norm(5, 2), "normal"], (5, 2)),
        ([stats.t(5, scale=3), stats.gamma], (0, 3)),
        ([stats.norm(0, 1), stats.gamma], (0, 1)),
        (["norm(loc=0, scale=1)", "normal"], (0, 1)),
        ([stats.t(5), stats.gamma], None),
        ([stats.norm(0, 1), stats.t(5)], None),
    ],
)
def test_a_copulas_margin_is_held_if_it_was_given_a_place(margins, held):
    x = Joint(Gumbel(2), [stats.norm(7, 1), stats.gamma(5)]).sample(200, 0)
    params = estimate(get_family("copula", copula="gumbel", margins=margins), x)[0].params()
    found = params["loc"][0], params["scale"][0]
    assert found == (held or pytest.approx((7, 1), abs=0.3))


def test_aic_is_given_only_at_a_maximum_of_a_finite_likelihood():
    x = np.random.default_rng(0).exponential(size=200).round(1)
    nulls = {
        "expon": stats.expon,
        "spike": stats.gamma,
        "zeros": partial(stats.gamma, loc=0),
        "pole": stats.chi2(1),
    }
    found = compare(x, nulls, n_resamples=1, rng=0).aic
    assert found.pop("expon") == pytest.approx(4 - 2 * stats.expon(0, x.mean()).logpdf(x).sum())
    assert set(found.values()) == {None}


@pytest.mark.parametrize(("scale", "top"), [(0.2, 0.3), (0.7, 0.8)])
def test_a_value_that_misses_a_held_edge_by_a_rounding_error_is_on_it(scale, top):
    null = as_family(partial(stats.beta, loc=0.1, scale=scale))
    x = stats.beta(2, 5, 0.1, scale).rvs((100, 1), random_state=0)
    near, on = (estimate(null, np.r_[x, [[edge]]])[0].params() for edge in (top, 0.1 + scale))
    assert near["b"] == on["b"] > 3

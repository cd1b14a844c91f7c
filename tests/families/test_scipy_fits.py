"""Fits of scipy's laws: at edges, on rounded values, and where the likelihood has no maximum."""

import numpy as np
import pytest
from scipy import optimize, stats

from wgof_nb.families.likelihood import most_likely
from wgof_nb.families.templates import Template

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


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

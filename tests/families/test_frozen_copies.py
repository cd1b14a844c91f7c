"""A template's frozen laws are scipy's own."""

import numpy as np
import pytest
from scipy import stats

from wgof_nb.families.templates import Template


@pytest.mark.parametrize(
    ("law", "shapes"),
    [("genextreme", {"c": 0.3}), ("truncnorm", {"a": -1, "b": 2}), ("beta", {"a": 2, "b": 3})],
)
def test_a_copy_has_the_support_and_the_quantiles(law, shapes):
    params = shapes | {"loc": 1, "scale": 2}
    ours, theirs = Template(getattr(stats, law)).frozen(params), getattr(stats, law)(**params)
    assert (ours.a, ours.b, ours.support()) == (theirs.a, theirs.b, theirs.support())
    assert np.array_equal(ours.ppf([0.1, 0.9]), theirs.ppf([0.1, 0.9]))


def test_a_stable_law_follows_its_parameterization(monkeypatch):
    template, params = Template(stats.levy_stable), {"alpha": 1.5, "beta": 0.8}
    template.frozen(params)
    monkeypatch.setattr(stats.levy_stable, "parameterization", "S0")
    assert template.frozen(params).cdf(0) == stats.levy_stable(**params).cdf(0)

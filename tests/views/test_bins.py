"""Counting in bins gives what sorting and searching give."""

from dataclasses import replace

import numpy as np
import pytest

from wgof_nb import get_family
from wgof_nb.legacy.formats import as_measured_then
from wgof_nb.views import bins, directions, scores, sphering
from wgof_nb.views.batch import Batch, Setup
from wgof_nb.views.catalogue import TESTS

N = bins.LONG + 5
RANKS = scores.order_statistics(N).positions
LINES = {
    "normal": lambda rng: rng.normal(size=N),
    "far and narrow": lambda rng: 1e9 + 1e-3 * rng.random(N),
    "wild": lambda rng: rng.standard_cauchy(N) ** 15,
    "few values": lambda rng: rng.integers(3, size=N).astype(float),
    "nearly constant": lambda rng: np.r_[np.zeros(N - 2), 1, -1],
    "sorted": lambda rng: np.sort(rng.exponential(size=N)),
}


@pytest.mark.parametrize("kind", LINES)
def test_the_values_at_ranks_are_exact(kind):
    line = LINES[kind](np.random.default_rng(0))
    assert np.array_equal(line[bins.places_of(line, RANKS)], np.sort(line)[RANKS])


def test_a_gross_outlier_keeps_its_value():
    line = np.r_[np.random.default_rng(0).normal(size=N - 1), 50]
    assert bins.near_ranks(line, RANKS)[-1] == 50


@pytest.mark.parametrize("kind", LINES)
def test_normal_scores_are_those_of_a_search(kind):
    points, values = (LINES[kind](np.random.default_rng(seed)) for seed in (0, 1))
    to_scores = scores.ScoreMap(points)
    searched = np.concatenate([to_scores(half) for half in np.array_split(values, 2)])
    np.testing.assert_allclose(to_scores(values), searched, atol=1e-7)


def test_the_largest_samples_are_summed_in_double_precision():
    assert [sphering._precision(n) for n in (200, 10**6, 10**7)] == [
        np.float64,
        np.float32,
        np.float64,
    ]


@pytest.mark.parametrize("version", [3, 4])
def test_an_older_calibration_gets_the_values_that_sorting_gave(monkeypatch, version):
    x = np.random.default_rng(0).normal(size=(N, 2))
    setup = as_measured_then(Setup(get_family("normal"), N, 2), version)
    views = [view for view in TESTS["combined"].views[1:] if view.applies(setup)]

    def values():
        batch = Batch([replace(setup).fit(x)])
        return np.column_stack([view.values(batch) for view in views])

    counted = values()
    for module in (bins, directions, scores, sphering):
        monkeypatch.setattr(module, "LONG", 2 * N)
    np.testing.assert_allclose(counted, values(), rtol=0.005)

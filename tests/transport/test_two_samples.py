"""`wasserstein` between two samples."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from wgof_nb import wasserstein
from wgof_nb.errors import InputError

X, Y = np.split(np.random.default_rng(0).standard_t(3, (100, 3)), [40])


@pytest.mark.parametrize("p", [1, 2, 3.5])
@pytest.mark.parametrize("dim", [1, 3])
@pytest.mark.parametrize("step", [1e-9, 1], ids=["distinct", "tied"])
def test_unequal_sizes_agree_with_an_assignment_of_copies(p, dim, step):
    x, y = (step * np.rint(rows[:, :dim] / step) for rows in (X, Y))
    costs = cdist(x.repeat(3, axis=0), y.repeat(2, axis=0)) ** p
    found = wasserstein(x, y, p=p)
    assert found.cost == pytest.approx(costs[linear_sum_assignment(costs)].mean(), rel=1e-9)
    assert found.distance == pytest.approx(wasserstein(y, x, p=p).distance)
    dual = (cdist(x, y) ** p - found.potential[:, None]).min(axis=0).mean()
    assert (dual, found.error) == (pytest.approx(found.cost), 0)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_distance_follows_the_units(unit):
    assert wasserstein(unit * X, unit * Y).distance / unit == pytest.approx(
        wasserstein(X, Y).distance
    )


def test_units_too_small_to_square_are_refused():
    with pytest.raises(InputError, match="Rescale"):
        wasserstein(1e-200 * X, 1e-200 * Y)


def test_names_single_rows_and_equal_samples():
    frame = pd.DataFrame(X, columns=["a", "b", "c"])
    assert wasserstein(frame, frame[["c", "a", "b"]]).distance == 0
    assert wasserstein([[0, 0]], [[3, 4]]).distance == pytest.approx(5)


def test_a_line_has_no_limit():
    x, y = np.split(np.random.default_rng(0).normal(size=500_000), [200_001])
    assert wasserstein(x, y, p=1).cost == pytest.approx(stats.wasserstein_distance(x, y))


def test_a_vast_second_sample_is_taken_for_a_law():
    """Copies of a sample have the same law as it."""
    x, y = np.split(np.random.default_rng(0).normal(size=(2100, 2)), [100])
    found = wasserstein(x, np.tile(y, (130, 1)))
    assert abs(found.cost - wasserstein(x, y).cost) <= found.error < 0.02 * found.cost


@pytest.mark.parametrize(
    ("y", "words"),
    [
        (Y[:, :2], "same columns"),
        (Y[None], "one table"),
        (Y * np.nan, "missing"),
        (Y * 1e200, "range"),
    ],
)
def test_bad_input(y, words):
    with pytest.raises(InputError, match=words):
        wasserstein(X, y)

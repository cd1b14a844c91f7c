"""The step of a column's rounding is found from its values, and none is invented."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wgof_nb.resampling.grid import find_grid, grid_of
from wgof_nb.resampling.recording import spread

Z = np.random.default_rng(0).normal(size=300)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    step=st.sampled_from([1e-6, 0.01, 0.25, 1 / 60, 1, 2.54, 500]),
    deviation=st.sampled_from([1, 3, 30, 300]),  # in steps
    origin=st.floats(-1000, 1000),
    n=st.sampled_from([50, 300]),
)
def test_any_step_is_found_from_any_origin(step, deviation, origin, n):
    column = step * (origin + np.round(deviation * Z[:n]))
    grid = find_grid(column)
    assert grid.step == pytest.approx(step, rel=1e-6)
    np.testing.assert_allclose(grid.values(grid.cells(column)), column, rtol=0, atol=1e-3 * step)


@pytest.mark.parametrize("n", [5, 10, 30, 1000])
def test_exact_values_have_no_step(n):
    assert not any(map(find_grid, np.random.default_rng(n).normal(size=(300, n))))


def test_single_precision_and_differences_keep_the_step():
    tenths = (20 + 3 * Z).round(1)
    for column in (tenths.astype(np.float32).astype(float), np.diff(tenths)):
        assert find_grid(column).step == pytest.approx(0.1, rel=1e-4)


def test_a_few_finer_values_do_not_hide_the_step():
    column = (50 + 3 * Z).round()
    column[:7] += [0.2, 0.5, 0.37, 0.8, 0.1, 0.25, 0.6]
    assert find_grid(column).step == pytest.approx(1)


def test_logarithms_of_whole_numbers_keep_their_cells():
    counts = (20 + 3 * Z).round()
    cells = find_grid(np.log(counts)).cells(np.log(counts))
    assert np.ptp((cells - counts)[abs(Z) < 2]) == 0


def test_a_stated_step_finds_its_origin():
    column = 0.5 + (4 * Z).round()
    grid = grid_of(column, 1.0)
    np.testing.assert_allclose(grid.values(grid.cells(column)), column)
    assert grid_of(column, 0.0) is None


def test_spreading_keeps_each_value_in_its_cell_whatever_the_order_of_the_rows():
    x = np.c_[Z.round(), np.roll(Z, 1)]
    grids, order = [find_grid(x[:, 0]), None], np.random.default_rng(1).permutation(len(x))
    found = spread(x, grids, None)
    assert (found[:, 0].round() == x[:, 0]).all()
    assert (found[:, 1] == x[:, 1]).all()
    assert len(np.unique(found[:, 0])) == len(x)
    assert (spread(x[order], grids, None) == found[order]).all()


@pytest.mark.parametrize("strays", [[20.5] * 2, [20.4] * 2, np.arange(17.5, 23).repeat(8)])
def test_tied_strays_get_no_cells_of_their_own(strays):
    column = np.r_[strays, np.random.default_rng(0).normal(20, 2, 2000).round()]
    grid = find_grid(column)
    assert (grid.step, grid.is_even) == (1, True)


@pytest.mark.parametrize("factor", [2.54, 1.609344, 1.8, 3.281])
def test_values_that_were_converted_and_rounded_again_keep_their_first_cells(factor):
    whole = np.random.default_rng(0).normal(60, 4, 1000).round()
    converted = (factor * whole).round()
    assert np.ptp(find_grid(converted).cells(converted) - whole) == 0


@pytest.mark.parametrize("n", [30, 60, 200])
def test_a_sparse_tail_is_no_second_rounding(n):
    columns = (2 * np.random.default_rng(n).lognormal(size=(500, n))).round()
    assert all(find_grid(column).step == pytest.approx(1) for column in columns)

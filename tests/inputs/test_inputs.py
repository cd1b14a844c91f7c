"""Tables are read exactly, and unusable input is refused with its cause."""

import datetime
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from wgof_nb import datasets
from wgof_nb.errors import DataWarning, InputError, InputTypeError, ModelError, warn
from wgof_nb.inputs import adequacy, values
from wgof_nb.inputs.adequacy import check_spread
from wgof_nb.inputs.sample import as_sample

ROWS = [[1, 5], [2, 3], [4, 9]]
COLUMNS = {"a": [1, 2, 4], "b": [5, 3, 9]}
GAPPY = {"a": [1, 2, 4], "b": [5, None, 9]}
MASKED = np.ma.masked_equal(ROWS, 3)


def normal(n=100, dim=3):
    return np.random.default_rng(0).normal(size=(n, dim))


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        (ROWS, ("x1", "x2")),
        (np.array(ROWS, dtype=np.uint8), ("x1", "x2")),
        (np.array(ROWS, dtype=np.float32, order="F"), ("x1", "x2")),
        (np.ma.array(ROWS), ("x1", "x2")),
        ([[Decimal(cell) for cell in row] for row in ROWS], ("x1", "x2")),
        (pd.DataFrame(COLUMNS), ("a", "b")),
        (pd.DataFrame(COLUMNS, dtype="Int64"), ("a", "b")),
        (pd.DataFrame(ROWS, columns=["a", "a"]), ("a", "a")),
        (pd.DataFrame(COLUMNS).to_records(index=False), ("a", "b")),
        (pl.DataFrame(COLUMNS), ("a", "b")),
    ],
)
def test_tables_are_read(data, columns):
    sample = as_sample(data)
    assert sample.values.tolist() == ROWS
    assert sample.values.dtype == np.float64
    assert sample.values.flags.c_contiguous
    assert (sample.columns, sample.n, sample.dim, sample.n_omitted) == (columns, 3, 2, 0)


@pytest.mark.parametrize(
    ("data", "name"),
    [([1, 2], "x1"), (pd.Series([1, 2], name="a"), "a"), (pl.Series("a", [1, 2]), "a")],
)
def test_a_vector_is_one_variable(data, name):
    sample = as_sample(data)
    assert (sample.values.tolist(), sample.columns) == ([[1], [2]], (name,))


def test_values_are_a_copy():
    data = normal()
    assert not np.shares_memory(as_sample(data).values, data)


@pytest.mark.parametrize(
    "data",
    [
        [[1, 5], [2, None], [4, 9]],
        [[1, 5], [2, np.nan], [4, 9]],
        MASKED,
        list(MASKED),
        pd.DataFrame(GAPPY, dtype="Int64"),
        pd.DataFrame(GAPPY, dtype="Float32"),
        pd.DataFrame({"a": [1, 2, 4], "b": [5, pd.NA, 9]}),
        pl.DataFrame(GAPPY),
    ],
)
def test_missing_values_are_refused_or_omitted(data):
    with pytest.raises(InputError, match=r"missing.*column '(b|x2)', row 1.*nan_policy"):
        as_sample(data, nan_policy="raise")
    sample = as_sample(data, nan_policy="omit")
    assert sample.values.tolist() == [[1, 5], [4, 9]]
    assert (sample.rows.tolist(), sample.n_omitted) == ([0, 2], 1)


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ([[1, 2], [np.nan, np.inf]], InputError, "infinite value in column 'x2', row 1"),
        ([[1, 2], [3, "4"]], InputTypeError, "'x2' holds text: row 1"),
        (pd.DataFrame({"a": [1], "b": ["2"]}), InputTypeError, "'b' holds text"),
        (pl.DataFrame({"a": [1], "b": ["2"]}), InputTypeError, "'b' holds text"),
        ([[1, 2j]], InputTypeError, "'x2' holds complex"),
        (np.array([True, False]), InputTypeError, "true/false"),
        (pd.DataFrame({"day": pd.date_range("2020", periods=2)}), InputTypeError, "'day'.*dates"),
        (pl.DataFrame({"day": [datetime.date(2020, 1, 1)]}), InputTypeError, "'day'.*dates"),
        (np.array([1, 2], dtype="timedelta64[ns]"), InputTypeError, "dates or times"),
        (pl.DataFrame({"a": ROWS}), InputTypeError, "one real number in each cell"),
        ([[1, 2], [3]], InputError, "ragged"),
        ([], InputError, "empty"),
        (np.empty((3, 0)), InputError, "empty"),
        (pd.DataFrame(), InputError, "empty"),
        (np.zeros((2, 2, 2)), InputError, "3 axes"),
        ([[1, None], [2, None]], InputError, "Every row.*'x2'"),
        ("data.csv", InputTypeError, "not str"),
        (COLUMNS, InputTypeError, "not dict"),
        (None, InputTypeError, "not NoneType"),
    ],
)
def test_unusable_tables_are_refused(data, error, message):
    with pytest.raises(error, match=message):
        as_sample(data, nan_policy="omit")


@settings(derandomize=True, deadline=None, database=None)
@given(arrays(np.float64, array_shapes(min_dims=2, max_dims=2), elements=st.floats()))
def test_any_array_is_read_exactly_or_refused(data):
    complete = data[~np.isnan(data).any(axis=1)]
    if np.isinf(data).any() or not len(complete):
        with pytest.raises(InputError):
            as_sample(data, nan_policy="omit")
    else:
        np.testing.assert_array_equal(as_sample(data, nan_policy="omit").values, complete)


def test_reading_imports_no_frame_library():
    code = "import sys, wgof_nb.inputs.sample; print({'pandas', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "data",
    [
        normal() * [1e-9, 1, 1e11],
        normal() * [1e-200, 1, 1e200],
        normal() + 1e12,
        (normal() + 1e6).astype(np.float32),
        normal() @ [[1, 0, 1], [0, 1, 1], [0, 0, 1e-5]],
        normal(n=4),
    ],
)
def test_real_spread_is_accepted(data):
    assert check_spread(as_sample(data), full_rank=True) is None


@pytest.mark.parametrize("column", [[0, 0, 0], [1e11] * 3, [0.3, 0.1 + 0.2, 0.3]])
def test_a_constant_column_is_named(column):
    with pytest.raises(InputError, match="'b' is constant"):
        check_spread(as_sample(pd.DataFrame({"a": [1, 2, 4], "b": column})), full_rank=False)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("offset", [0, 1e4])
@pytest.mark.parametrize("units", [[1] * 5, [1e-9, 1, 1e11, 1e3, 1]])
def test_collinear_columns_are_named(dtype, offset, units):
    data = (normal(dim=5) + offset).astype(dtype)
    data[:, 3] = data[:, 0] - 2 * data[:, 2] + 7
    sample = as_sample(data * np.array(units, dtype=dtype))
    check_spread(sample, full_rank=False)
    with pytest.raises(InputError, match="'x4' is a linear combination of 'x1', 'x3', up to"):
        check_spread(sample, full_rank=True)


def test_a_wide_table_is_called_transposed():
    sample = as_sample(normal().T)
    with pytest.raises(InputError, match=r"has 3, and at least 101.*transposed"):
        check_spread(sample, full_rank=True)
    with pytest.raises(InputError, match=r"dimension 3.*transposed"):
        adequacy.check_dimension(sample, 3)
    with pytest.raises(InputError, match=r"dimension 2.*Select"):
        adequacy.check_dimension(sample, 2)


@pytest.mark.parametrize(
    ("check", "arguments", "error", "message"),
    [
        (values.check_order, [0.5], InputError, "at least 1"),
        (values.check_order, [np.inf], InputError, "finite"),
        (values.check_order, [np.nan], InputError, "finite"),
        (values.check_order, [True], InputTypeError, "real number"),
        (values.check_order, ["2"], InputTypeError, "real number"),
        (values.check_level, [5], InputError, "between 0 and 1"),
        (values.check_level, [0], InputError, "between 0 and 1"),
        (values.check_count, ["n", 0], InputError, "n must be at least 1"),
        (values.check_count, ["n", 9.5], InputTypeError, "integer"),
        (values.check_choice, ["solver", "SAG", ["auto", "sag"]], InputError, "mean 'sag'"),
        (values.check_choice, ["solver", 1, ["auto", "sag"]], InputTypeError, "'auto', 'sag'"),
        (values.as_generator, [-1], InputError, "at least 0"),
        (values.as_generator, [0.5], InputTypeError, "integer seed"),
    ],
)
def test_bad_options_are_refused(check, arguments, error, message):
    with pytest.raises(error, match=message):
        check(*arguments)


def test_every_kind_of_seed_gives_numpys_stream():
    for seed in [3, np.int64(3), np.random.SeedSequence(3), np.random.default_rng(3)]:
        assert values.as_generator(seed).random() == np.random.default_rng(3).random()


@pytest.mark.parametrize(
    "draws",
    [None, np.ones(3), np.ones((2, 3)), np.ones((3, 2, 1)), np.full((3, 2), np.nan), MASKED, "abc"],
)
def test_bad_draws_name_their_source(draws):
    with pytest.raises(ModelError, match="my sampler"):
        values.check_draws(draws, 3, 2, "my sampler")


def test_a_warning_points_outside_the_package():
    inside = {"__name__": "wgof_nb.somewhere", "warn": warn, "DataWarning": DataWarning}
    with pytest.warns(DataWarning, match="ties") as caught:
        exec("warn('ties', DataWarning)", inside)
    assert caught[0].filename == __file__


def test_shipped_data_has_the_means_that_r_reports():
    assert datasets.iris().mean(axis=0) == pytest.approx([5.006, 3.428, 1.462, 0.246])
    assert datasets.iris("versicolor").mean(axis=0) == pytest.approx([5.936, 2.77, 4.26, 1.326])
    assert datasets.faithful().mean(axis=0) == pytest.approx([3.487783, 70.897059])

"""Data as people hold them give the clean result, a named error, or a warning with a remedy."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from wgof_nb import gof
from wgof_nb.distributions import Normal
from wgof_nb.errors import DataWarning, InputError, InputTypeError
from wgof_nb.inputs.adequacy import check_spread
from wgof_nb.inputs.sample import as_sample

ROWS = np.random.default_rng(0).normal(size=(200, 2))
WHOLE = np.round(1000 * ROWS)
FRAME = pd.DataFrame(WHOLE, columns=["a", "b"])


def quick(data, null="normal"):
    return gof(data, null, n_resamples=19, rng=0)


@pytest.fixture(scope="module")
def clean():
    return quick(WHOLE)


@pytest.mark.parametrize(
    "data",
    [
        WHOLE.astype(np.int16),
        WHOLE.astype(np.int64) + 10**12,
        (WHOLE + 1e6).astype(np.float32),
        WHOLE * [1e-9, 1e11],
        np.ma.array(WHOLE),
        FRAME.astype({"a": "Int32", "b": "Float32"}),
        FRAME.astype(object),
        pl.DataFrame(WHOLE, schema={"a": pl.Int16, "b": pl.Float32}),
    ],
    ids=["short", "long", "float32", "units", "masked", "nullable", "object", "polars"],
)
def test_the_form_of_a_table_does_not_matter(clean, data):
    result = quick(data)
    assert result.statistic == pytest.approx(clean.statistic, rel=1e-4)
    assert result.pvalue == clean.pvalue


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (FRAME.astype("Int64").mask(FRAME.eq(FRAME.b[7])), "missing value.* in column 'b', row 7"),
        (FRAME.assign(c=1j), "'c' holds complex"),
        (pl.DataFrame({"a": WHOLE[:, 0], "c": ["x"] * 200}), "'c' holds text"),
        (FRAME.assign(c=0.1), "'c' is constant"),
        (FRAME.assign(c=FRAME.a / 7 + FRAME.b / 3).astype(np.float32), "'c'.*of 'a', 'b'"),
        (FRAME.T, "transposed"),
    ],
)
def test_a_faulty_table_is_refused_by_name(data, cause):
    with pytest.raises((InputError, InputTypeError), match=cause):
        quick(data)


def test_light_rounding_is_quiet(clean):
    assert quick(ROWS.round(1)).statistic == pytest.approx(clean.statistic, rel=0.03)


def test_repeated_rows_get_a_warning():
    with pytest.warns(DataWarning, match="40 of the 200 rows repeat"):
        quick(np.r_[ROWS[:160], ROWS[:40]])


def test_a_drowned_column_gets_a_warning_unless_a_group_rescales_it():
    data = pd.DataFrame(ROWS * [1, 15], columns=["small", "large"])
    with pytest.warns(DataWarning, match="'large'.*drowns.*'small'.*Rescale"):
        quick(data, [stats.norm(), stats.norm(0, 15)])
    assert quick(data).exact
    assert quick(ROWS * [1, 3], Normal([0, 0], np.diag([1, 9]))).exact


NUMBERS = st.one_of(st.integers(-(2**53), 2**53), st.floats())
CELLS = st.one_of(
    NUMBERS,
    st.none(),
    st.booleans(),
    st.text(max_size=3),
    st.complex_numbers(),
    st.dates(),
    st.integers(10**400, 10**401),
    st.lists(st.integers(), max_size=2),
)


def tables(cells):
    return st.integers(1, 3).flatmap(
        lambda width: st.lists(st.lists(cells, min_size=width, max_size=width), max_size=6)
    )


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(
    st.one_of(tables(NUMBERS), tables(st.one_of(NUMBERS, NUMBERS, CELLS))),
    st.sampled_from([list, lambda rows: pd.DataFrame(rows, dtype=object)]),
)
def test_any_table_is_read_exactly_or_refused_in_a_sentence(rows, holder):
    is_sound = rows and all(
        type(cell) in (int, float) and abs(cell) <= np.finfo(float).max.item()
        for row in rows
        for cell in row
    )
    try:
        sample = as_sample(holder(rows))
        assert is_sound
        assert sample.values.tolist() == rows
        is_sound = False
        check_spread(sample, full_rank=True)
    except (InputError, InputTypeError) as error:
        message = str(error)
    else:
        assert np.all(sample.values.max(axis=0) > sample.values.min(axis=0))
        return
    assert not is_sound
    assert re.search(r"[Cc]olumn|row", message)

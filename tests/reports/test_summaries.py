"""The numbers, names and tables of the printed summaries."""

import re
from decimal import Decimal
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from wgof_nb import compare, gof
from wgof_nb.reports.digits import number, pvalue_text, told_apart
from wgof_nb.reports.layout import cell_as_text
from wgof_nb.reports.parameters import parameter_lines

COLUMNS = ("income", "age")
PEOPLE = pd.DataFrame(
    np.random.default_rng(0).normal([52_000, 40], [20_000, 10], (200, 2)), columns=COLUMNS
)


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (10.0, 1, "10"),
        (2024.4, 4, "2024"),
        (1_000_000_005.2, 4, "1,000,000,005"),
        (-0.000025, 2, "-0.000025"),
        (0.99996, 4, "1"),
        (-0.0, 4, "0"),
        (1.5e-9, 4, "1.5e-09"),
        (np.inf, 4, "inf"),
        (np.nan, 4, "nan"),
    ],
)
def test_numbers_are_written_out(value, digits, text):
    assert number(value, digits) == text


@pytest.mark.parametrize("value", [1e-20, 0.05, 17.3, 4e8, 1e20])
def test_neighbouring_floats_are_told_apart(value):
    below, above = (
        Decimal(t.replace(",", "")) for t in told_apart(value, np.nextafter(value, 1e99))
    )
    assert below < above


def test_only_a_pvalue_of_005_reads_so():
    assert [pvalue_text(p) for p in (0.04999, 0.05, 0.05001)] == ["0.04999", "0.05", "0.05001"]


def test_a_summary_in_large_units_has_no_markup_and_no_exponent():
    result = gof(PEOPLE["income"], stats.norm(52_000, 20_000), n_resamples=1, rng=0)
    for text in (str(result), result._repr_html_()):
        assert f"squared Wasserstein distance {result.statistic:,.0f}" in text
        assert not re.search(r"W_|\de[+-]\d", text)
    assert str(result).isascii()


def test_each_covariance_stands_under_its_columns_names():
    result = gof(PEOPLE, n_resamples=1, rng=0)
    page = ElementTree.fromstring(result._repr_html_())
    (line,) = (row for row in page.findall("details/table/tbody/tr") if row[0].text == "cov")
    (_, *across), *rows = ([cell.text for cell in row] for row in line[1].iter("tr"))
    assert across == [row[0] for row in rows] == list(COLUMNS)
    shown = [[float(text.replace(",", "")) for text in row[1:]] for row in rows]
    np.testing.assert_allclose(shown, PEOPLE.cov(), rtol=1e-3)
    assert re.search(r"cov +income +age\n +income ", str(result))


@pytest.mark.parametrize(
    ("name", "value", "of_margins", "across", "down"),
    [
        ("weights", [0.4, 0.6], False, ["[0]", "[1]"], [""]),
        ("means", [[1, 2], [2, 1]], False, COLUMNS, ["[0]", "[1]"]),
        ("covs", [np.eye(2)] * 2, False, COLUMNS, COLUMNS),
        ("loadings", [[1, 2], [3, 4]], False, ["[0]", "[1]"], ["[0]", "[1]"]),
        ("a", [1, 2], True, COLUMNS, [""]),
        ("theta", [1, 2], True, ["[0]", "[1]"], [""]),
    ],
)
def test_only_what_belongs_to_columns_gets_their_names(name, value, of_margins, across, down):
    (_, table), *_ = parameter_lines({name: np.array(value)}, COLUMNS, of_margins)
    assert list(table.header[1:]) == list(across)
    assert [row[0] for row in table.rows] == list(down)


def test_long_names_stay_distinct_and_large_matrices_are_cut():
    names = [f"{'household income ' * 5}{k}" for k in range(30)]
    ((_, table),) = parameter_lines({"cov": np.eye(30)}, names, False)
    lines = cell_as_text(table).splitlines()
    assert len(lines) == 10
    assert max(map(len, lines)) < 150
    assert lines[0].split()[:2] == ["[0]", "[1]"]
    assert re.match(r"\[1\] household.* income 1 ", lines[2])
    ((_, table),) = parameter_lines({"mean": np.array([3.5, 7])}, names[:2], False)
    assert re.fullmatch(r"house.* 0 +3.5\nhouse.* 1 +7", cell_as_text(table))


def test_a_comparison_names_the_columns_of_its_estimates():
    comparison = compare(PEOPLE, ["normal"], test="joint", n_resamples=1, rng=0)
    for text in (str(comparison), comparison._repr_html_()):
        assert f"mean = (income: {PEOPLE['income'].mean():,.0f}, age: " in text

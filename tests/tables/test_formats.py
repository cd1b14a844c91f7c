"""Workbooks, Parquet and gzip give the numbers that were saved, or an error that says why not."""

import gzip
import io
import json
import re
import subprocess
import sys
import tracemalloc
import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from wgof_nb.errors import InputError
from wgof_nb.tables import archive, formats, limits, typed
from wgof_nb.tables.cells import to_number
from wgof_nb.tables.formats import read_file
from wgof_nb.tables.layout import Format

XY = [[1.234, 0.5], [987, -2.5], [2.125, 1.234e-5]]
ROWS = [["x", "y"], *XY]
FRAME = pd.DataFrame(XY, columns=["x", "y"])


def read(data, sheet=None, columns=(), nan_policy="raise", **form):
    return read_file(data, Format(**form), sheet=sheet, columns=columns, nan_policy=nan_policy)


def assert_xy(table, said=""):
    assert (table.names, table.values.tolist()) == (["x", "y"], XY)
    assert said in " ".join(table.notes)


def workbook(rows=ROWS, edit=None):
    """Written by XlsxWriter, so that openpyxl is not checked against itself."""
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet("Data")
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
        if edit:
            edit(sheet, book)
    return saved.getvalue()


def rewritten(data, pattern, replacement):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w") as new:
        changes = 0
        for name in old.namelist():
            part, count = re.subn(pattern, replacement, old.read(name))
            new.writestr(re.sub(pattern, replacement, name.encode()).decode(), part)
            changes += count
    assert changes
    return saved.getvalue()


def beside(values):
    return [[*row, value] for row, value in zip(ROWS, ["z", *values], strict=True)]


def parquet_with(column):
    saved = io.BytesIO()
    parquet.write_table(pa.table({"x": FRAME["x"], "y": FRAME["y"], "z": column}), saved)
    return saved.getvalue()


@settings(derandomize=True, database=None, deadline=None)
@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_a_stored_number_survives_either_decimal_mark(number, mark):
    assert to_number(typed.as_cell(number), mark) == number


@pytest.mark.parametrize("decimal", [None, ".", ","])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_stored_numbers_are_exact(decimal, pack):
    assert_xy(read(pack(workbook()), decimal=decimal), "Read sheet 'Data'.")
    assert_xy(read(pack(FRAME.to_parquet()), decimal=decimal), "Parquet")


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([[], *([None, None, *row] for row in ROWS)], "header on line 2"),
        ([["Survey 2024"], [], *([None, *row] for row in ROWS)], "'Survey 2024'"),
        ([["Year", 2024], [], *ROWS], "header on line 3"),
        ([*ROWS[:2], [], *ROWS[2:]], "1 empty row"),
        (beside([date(2024, 1, day) for day in (1, 5, 9)]), "'z' (text or dates"),
        (beside([time(8), time(9, 30), time(11)]), "'z' (text or dates"),
        (beside([timedelta(hours=k) for k in (1, 30, 7)]), "'z' (text or dates"),
        (beside([True, False, True]), "'z' (text or dates"),
        (beside(['5" nail', "two\nlines", "a\tb"]), "'z' (text or dates"),
        ([*ROWS[:2], [987, "-2,5"], ROWS[3]], "Column 'y': read 1 number(s) stored as text"),
    ],
)
def test_a_sheet_is_read_and_described(rows, said):
    assert_xy(read(workbook(rows)), said)


def test_what_pandas_writes():
    saved = io.BytesIO()
    FRAME.to_excel(saved, engine="openpyxl")
    assert_xy(read(saved.getvalue()), "row labels")
    pd.concat({"size": FRAME}, axis=1).to_excel(saved := io.BytesIO(), engine="openpyxl")
    assert_xy(read(saved.getvalue()), "row labels")


def test_wrong_dimensions_and_a_far_format_change_nothing():
    assert_xy(read(rewritten(workbook(), rb'dimension ref="A1:B4"', b'dimension ref="A1:A2"')))
    far = workbook(edit=lambda s, b: s.write_blank("XFD1048576", None, b.add_format({"bold": 1})))
    assert_xy(read(far))


def test_a_format_does_not_change_a_value():
    def edit(sheet, book):
        sheet.write("A2", 1.234, book.add_format({"num_format": "$0"}))
        sheet.write("B2", 0.5, book.add_format({"num_format": "0%"}))

    assert_xy(read(workbook(edit=edit)), "Column 'y': read percentages as fractions")


@pytest.mark.parametrize(
    ("name", "values", "are_dates"),
    [
        ("Order date", [45300, 45100.5, 45900], True),
        ("t", [45300 + k for k in range(28) if k % 7 < 5], True),
        ("timestamp", [1_700_000_000, 1_650_000_123, 1_710_500_007], True),
        ("t", [1_700_000_000_000 + 60_000 * k for k in range(9)], True),
        ("day", [3, 17, 8], False),
        ("pay per month", [31000, 42500, 29000], False),
        ("income", [31000, 42500, 43000, 44100, 48000, 48900, 51000, 53700], False),
        ("income", [31000, 42500] * 10, False),
    ],
)
def test_dates_that_lost_their_format(name, values, are_dates):
    frame = pd.DataFrame({name: values, "y": 0.5})
    text = frame.to_csv(sep=";", decimal=",", index=False).encode()
    for data in (workbook([[name, "y"], *frame.to_numpy()]), text, frame.to_parquet()):
        assert read(data).names == (["y"] if are_dates else [name, "y"])


def test_merged_titles_and_names():
    def edit(sheet, _):
        sheet.merge_range("A1:B1", "Survey")
        sheet.merge_range("A2:A3", "x")

    assert_xy(read(workbook([[], [], [None, "y"], *XY], edit)), "header on line 3")


def test_a_sheet_is_chosen_only_if_no_other_could_be_meant():
    def with_other(value, hidden=False):
        def edit(_, book):
            other = book.add_worksheet("Other")
            other.write_column("A1", ["w", value, value])
            (other.hide if hidden else other.activate)()

        return workbook(edit=edit)

    assert_xy(read(with_other("a remark")), "and not 'Other'")
    assert_xy(read(with_other(0.5, hidden=True)), "and not 'Other' (hidden)")
    assert read(with_other(0.5, hidden=True), "Other").values.tolist() == [[0.5], [0.5]]
    assert_xy(read(with_other(0.5), "Data"))
    for name in (None, "data"):
        with pytest.raises(InputError, match="--sheet: 'Data', 'Other'"):
            read(with_other(0.5), name)


def test_hidden_columns_are_tested_only_on_request():
    rows = [[*row, *extra] for row, extra in zip(ROWS, [["v", "w"], *XY], strict=True)]
    data = workbook(rows, lambda sheet, _: sheet.set_column("C:D", None, None, {"hidden": True}))
    assert_xy(read(data), "'v' (hidden), 'w' (hidden)")
    assert read(data, columns=["v", "w"]).values.tolist() == XY


def formula(cell, text, value):
    return lambda sheet, _: sheet.write_formula(cell, text, None, value)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda s, _: s.set_row(2, None, None, {"hidden": True}), "filtered out, first row 3"),
        (lambda s, _: s.merge_range("A5:A6", 1.5), "A5:A6 are merged"),
        (lambda s, _: s.write("B3", "=A3*2"), "no stored value, first '=A3*2' in cell B3"),
        (formula("B3", "=1/0", "#DIV/0!"), "cell B3 holds the error #DIV/0!"),
        (formula("B3", "=NA()", "#N/A"), "Line 3, column 'y': the value is missing"),
        (formula("B5", "=AVERAGE(B2:B4)", 0.7), "pass --lines :4"),
        (formula("B3", "=SUM($B$2:B2)", 0.5), "cell B3, '=SUM($B$2:B2)', summarises"),
        (formula("B5", "=SUBTOTAL(101,Table1[y])", 0.7), "summarises"),
        (lambda s, _: s.write_row("A5", ["Total", 3]), "Line 5"),
        (lambda s, _: s.write("B3", True), "Line 3, column 'y': 'True'"),
        (lambda s, _: s.write("B3", datetime(2024, 5, 1)), "Line 3, column 'y': '2024-05-01"),
        (lambda s, _: s.write("B3", "12%"), "Line 3, column 'y': '12%'"),
        (lambda s, _: s.write("B3", "1,234"), "--decimal"),
        (lambda s, _: s.write_column("B2", ["1.234", "987", "2.500"]), "--decimal"),
        (lambda s, _: s.write_column("B2", ["0.523", 1234, "0.871"]), "dropped decimal marks"),
    ],
)
def test_what_only_looks_like_data_is_refused(edit, message):
    with pytest.raises(InputError, match=f"^Sheet 'Data': .*{re.escape(message)}"):
        read(workbook(edit=edit))


def test_a_fault_outside_the_chosen_cells_is_no_obstacle():
    assert_xy(read(workbook(edit=formula("B5", "=SUM(B2:B4)", 0)), last_line=4))

    def broken(sheet, _):
        for row in "234":
            sheet.write_formula(f"C{row}", "=#REF!", None, "#REF!")

    with pytest.raises(InputError, match="C2 holds the error"):
        read(workbook(beside([0] * 3), broken))
    assert_xy(read(workbook(beside([0] * 3), broken), columns=["x", "y"]))


def test_an_error_is_not_taken_for_a_name():
    data = workbook([["log return"], [0], [0.5], [0.25]], formula("A2", "=LN(A1)", "#VALUE!"))
    with pytest.raises(InputError, match="A2 holds the error"):
        read(data)


def test_formulas_give_their_stored_values():
    assert_xy(read(workbook(edit=formula("B3", "=SUM(Raw!B2:B9)", -2.5))))
    # As a spreadsheet saves it: computed, and with an empty text where there is no value.
    zero = rewritten(workbook(edit=formula("B3", "=A3-A3", 0)), rb' fullCalcOnLoad="1"', b"")
    assert read(zero).values[1, 1] == 0
    blank = rewritten(zero, rb'(<c r="B3")(><f>A3-A3</f><v>)0', rb'\1 t="str"\2')
    assert np.isnan(read(blank, nan_policy="omit").values[1, 1])

    book, saved = openpyxl.load_workbook(io.BytesIO(zero)), io.BytesIO()
    book.save(saved)
    with pytest.raises(InputError, match="no stored value"):
        read(saved.getvalue(), nan_policy="omit")


@pytest.mark.parametrize(
    "column",
    [
        pa.array([1, 5, 9], pa.timestamp("ns", "Europe/Paris")),
        pa.array([1, 5, 9], pa.date32()),
        pa.array([1, 5, 9], pa.duration("s")),
        pa.array([True, False, True]),
        pa.array([[0.5], [1.5], [2.5]]),
        pa.array([{"x": 0.5}] * 3),
        pa.array([b"1", b"5", b"9"]),
    ],
    ids=lambda column: str(column.type),
)
def test_other_parquet_types_are_never_numbers(column):
    assert_xy(read(parquet_with(column)), "'z' (of type ")
    with pytest.raises(InputError, match="Column 'z': its type is"):
        read(parquet_with(column), columns=["z"])


@pytest.mark.parametrize(
    "column",
    [
        pa.array([Decimal("1.250"), Decimal("-300"), None]),
        pa.array([1.25, -300, np.nan], pa.float32()),
        pa.array(np.array([1.25, -300, np.nan], np.float16)),
        pa.array(["1,25", "-300", None]),
    ],
    ids=lambda column: str(column.type),
)
def test_parquet_numbers_and_gaps(column):
    table = read(parquet_with(column), nan_policy="omit")
    np.testing.assert_array_equal(table.values[:, 2], [1.25, -300, np.nan])
    with pytest.raises(InputError, match="Line 3, column 'z': the value is missing"):
        read(parquet_with(column))


def test_parquet_labels_are_tested_only_on_request():
    frame = FRAME.assign(dose=pd.Categorical([10, 20, 10]), site=pd.Categorical(["1", "5", "1"]))
    data = frame.set_axis(pd.Index([0.5, 7.5, 3.5], name="depth")).to_parquet()
    assert_xy(read(data), "'dose' (categories), 'site' (categories), 'depth' (the index")
    assert read(data, columns=["depth", "dose"]).values[1].tolist() == [7.5, 20]
    assert_xy(read(FRAME.set_axis([9, 2, 4]).to_parquet()), "the index")


def test_parquet_rows_keep_their_numbers():
    pl.DataFrame({"x": [0.5, 1.5, np.inf, 2.5]}).write_parquet(
        saved := io.BytesIO(), row_group_size=2
    )
    assert read(saved.getvalue(), last_line=2).values.tolist() == [[0.5], [1.5]]
    with pytest.raises(InputError, match="Line 3, column 'x': 'inf'"):
        read(saved.getvalue(), first_line=2)


def test_gzipped_text_in_several_parts():
    text = FRAME.to_csv(index=False).encode()
    assert_xy(read(gzip.compress(text[:20]) + gzip.compress(text[20:])))
    assert read(b"PAR1,PAR2\n0.5,1.5\n").names == ["PAR1", "PAR2"]


@pytest.mark.parametrize(
    "data",
    [workbook(), FRAME.to_parquet(), gzip.compress(b"x\n" + b"0.5\n" * 99)],
    ids=["workbook", "parquet", "gzip"],
)
def test_a_file_that_is_cut_short_is_refused(data):
    for end in (len(data) - 1, len(data) - 8, len(data) // 2, 6):
        with pytest.raises(InputError, match="damaged or incomplete"):
            read(data[:end])


@pytest.mark.parametrize(
    ("data", "flags", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", {}, "or one with a password"),
        (FRAME[:0].to_parquet(), {}, "no rows"),
        (FRAME.to_parquet(), {"header": False}, "--no-header does not apply"),
        (workbook(), {"delimiter": ";"}, "--delimiter does not apply"),
        (workbook(), {"first_line": 9}, "Found no numbers"),
        (workbook([]), {}, "No visible sheet"),
        (b"x\n0.5\n", {"sheet": "Data"}, "--sheet does not apply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(data, flags, message):
    with pytest.raises(InputError, match=message):
        read(data, **flags)


def test_an_archive_is_not_a_workbook():
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as zipped:
        zipped.writestr("table.csv", "x\n0.5\n")
    with pytest.raises(InputError, match="zip archive"):
        read(saved.getvalue())


def test_the_limits_apply_to_what_a_file_unpacks_to(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 5)
    for data in (workbook(), FRAME.to_parquet()):
        with pytest.raises(InputError, match="cells, and the limit is 5"):
            read(data)
    for module in (formats, archive):
        monkeypatch.setattr(module, "MOST_BYTES", 10_000)
    # The gzip file has no end, so reading all of it would give another error.
    for data in (workbook(), gzip.compress(b"0.5\n" * 1_000_000)[:-8]):
        with pytest.raises(InputError, match=r"unpacked .* size limit"):
            read(data)


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    files = workbook(), FRAME.to_parquet()
    for library in ("openpyxl", "pyarrow"):
        monkeypatch.setitem(sys.modules, library, None)
    for data in files:
        with pytest.raises(InputError, match=r"wgof_nb\[formats\].*pip install openpyxl pyarrow"):
            read(data)
    assert read(gzip.compress(b"x\n0.5\n")).values.tolist() == [[0.5]]


@pytest.mark.parametrize(
    "total",
    [
        {"total_function": "count", "total_value": 3},
        {"total_function": "=MEDIAN([y])", "total_value": 1.234e-5},
        {"total_function": "sum"},  # with no stored value
        {"total_string": "all"},
    ],
)
@pytest.mark.parametrize("corner", [(0, 0), (2, 1)])
def test_the_totals_of_an_excel_table_are_left_out(total, corner):
    def edit(sheet, _):
        columns = [{"header": name, **total} for name in "xy"]
        options = {"data": XY, "columns": columns, "total_row": True}
        sheet.add_table(*corner, corner[0] + 4, corner[1] + 1, options)

    assert_xy(read(workbook([], edit)), f"{corner[0] + 5}, the totals of the table 'Table1'")


def test_an_excel_table_whose_totals_are_switched_off_keeps_its_last_row():
    options = {"data": XY, "columns": [{"header": "x"}, {"header": "y"}]}
    data = workbook([], lambda sheet, _: sheet.add_table("A1:B4", options))
    assert_xy(read(rewritten(data, rb'totalsRowShown="0"', b'totalsRowShown="1"')))


@pytest.mark.parametrize("part", [b"workbook", b"styles", b"sharedStrings", b"sheet1"])
def test_the_parts_of_a_workbook_may_have_any_name(part):
    def renamed(data):
        return rewritten(data, part + rb"\.xml", part + b"2.xml")

    days = [date(1931, 1, 1), date(2024, 5, 9), date(1999, 3, 2)]
    assert_xy(read(renamed(workbook(beside(days)))), "'z' (text or dates")
    with pytest.raises(InputError, match="no stored value"):
        read(renamed(workbook(edit=lambda sheet, _: sheet.write("B3", "=A3*2"))))


def read_within(megabytes, data):
    """Python's own allocations are the large ones, when a reader expands what it should not."""
    read(workbook()), read(FRAME.to_parquet())  # the libraries' imports do not count
    tracemalloc.start()
    try:
        table = read(data)
        assert tracemalloc.get_traced_memory()[1] < megabytes * 1e6
    finally:
        tracemalloc.stop()
    return table


@pytest.mark.parametrize(
    "ranges",
    [
        b'<mergeCells><mergeCell ref="D1:XFD1048576"/></mergeCells>',
        b'<mergeCells><mergeCell ref="C1:C1048576"/></mergeCells>',
        b'<hyperlinks><hyperlink ref="D1:H1048576" location="A1"/></hyperlinks>',
    ],
)
def test_a_range_to_the_end_of_the_sheet_is_not_filled_in(ranges):
    data = workbook(beside([None] * 3))
    assert_xy(read_within(20, rewritten(data, b"</sheetData>", b"</sheetData>" + ranges)))


def test_a_value_that_a_merged_cell_covers_is_not_read():
    merge = b'</sheetData><mergeCells><mergeCell ref="A1:B1"/></mergeCells>'
    data = rewritten(workbook([["Survey", 7], *ROWS]), b"</sheetData>", merge)
    assert_xy(read(data), "starting with 'Survey'.")


def test_a_long_text_that_a_sheet_repeats_is_not_copied():
    rows = [["x", "note"], *([k + 0.5, "word " * 6000] for k in range(3000))]
    table = read_within(80, workbook(rows))  # the copies alone would take 90 MB
    assert table.values[:, 0].tolist() == [k + 0.5 for k in range(3000)]


def parquet_of(table, **options):
    parquet.write_table(table, saved := io.BytesIO(), **options)
    return saved.getvalue()


TEXT_ENCODINGS = [
    {},
    *(
        {"use_dictionary": False, "column_encoding": {"z": name}}
        for name in ("PLAIN", "DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY")
    ),
]


@pytest.mark.parametrize("encoding", TEXT_ENCODINGS)
def test_a_long_text_that_parquet_repeats_is_not_expanded(encoding):
    x = np.arange(2000) + 0.5
    table = pa.table({"x": x, "z": ["word " * 5000] * len(x)})
    found = read_within(10, parquet_of(table, compression="zstd", **encoding))
    assert (found.names, found.values[:, 0].tolist()) == (["x"], x.tolist())
    assert "Left out 'z' (" in found.notes[-1]


@pytest.mark.parametrize("encoding", TEXT_ENCODINGS)
def test_parquet_columns_are_found_after_nested_ones_and_across_row_groups(encoding):
    x = np.random.default_rng(0).integers(50, size=300) / 4
    nested = [{"a": 1.5, "b": [{"c": 2.5, "d": "3"}]}] * len(x)
    pairs = pa.array([[("k", 1.5)]] * len(x), pa.map_(pa.string(), pa.float64()))
    table = pa.table([nested, x, pairs, list(map(str, -x)), 2 * x], names=[*"nxmzx"])
    found = read(parquet_of(table, row_group_size=140, **encoding), first_line=3)
    np.testing.assert_array_equal(found.values, np.outer(x[2:], [1, -1, 2]))


READ_WITHOUT_PANDAS = """
import sys
sys.modules["pandas"] = None
from wgof_nb.tables.formats import read_file
from wgof_nb.tables.layout import Format
print(*read_file(sys.stdin.buffer.read(), Format()).notes)
"""


def test_periods_are_left_out_whether_or_not_pandas_is_loaded():
    months = pd.PeriodIndex(["2024-01", "2019-07", "2031-03"], freq="M")
    data = FRAME.assign(z=months, span=pd.interval_range(0, 3)).to_parquet()
    said = "Left out 'z' (of type pandas.period), 'span' (of type pandas.interval)."
    assert_xy(read(data), said)
    with pytest.raises(InputError, match=r"its type is pandas\.period"):
        read(data, columns=["z"])
    command = [sys.executable, "-c", READ_WITHOUT_PANDAS]
    assert said in subprocess.run(command, input=data, stdout=subprocess.PIPE).stdout.decode()


def pandas_record(kind):
    return {"pandas": json.dumps({"columns": [{"name": "z", "numpy_type": kind}]})}


def spark_record(kind):
    record = {"type": "struct", "fields": [{"name": "z", "type": kind}]}
    return {"org.apache.spark.sql.parquet.row.metadata": json.dumps(record)}


@pytest.mark.parametrize(
    ("of_field", "of_table", "kind"),
    [
        ({"ARROW:extension:name": "arrow.r.vctrs"}, None, "arrow.r.vctrs"),
        (None, pandas_record("period[M]"), "period[M]"),
        (None, pandas_record("timedelta64[ns]"), "timedelta64[ns]"),
        (None, spark_record("interval year to month"), "interval year to month"),
    ],
)
def test_integers_that_stand_for_something_else_are_tested_only_on_request(
    of_field, of_table, kind
):
    z = pa.field("z", pa.int64(), metadata=of_field)
    schema = pa.schema([("x", pa.float64()), ("y", pa.float64()), z], of_table)
    data = parquet_of(pa.table([FRAME["x"], FRAME["y"], [648, 594, 734]], schema=schema))
    assert_xy(read(data), f"'z' (of type {kind})")
    assert read(data, columns=["z"]).values[:, 0].tolist() == [648, 594, 734]

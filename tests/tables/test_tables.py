"""The table reader gives the numbers that were saved, or an error that says where and why not."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wgof_nb.errors import InputError
from wgof_nb.tables import bulk
from wgof_nb.tables.columns import read_table
from wgof_nb.tables.layout import Format

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)
XY = [[0.5, 1.25], [-2.5, 3.75]]


def read(text, columns=(), nan_policy="raise", **form):
    data = text.encode() if isinstance(text, str) else text
    return read_table(data, Format(**form), columns=columns, nan_policy=nan_policy)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x,y\n0.5,1.25\n-2.5,3.75", "Using 2 rows of 'x', 'y'"),
        ("x, y\n0.5, 1.25\n-2.5, 3.75\n", "comma"),
        ("x;y\r0,5;1,25\r\u22122,5;3,75\r", "commas as decimal"),
        ('x,y\n"0,5","1,25"\n"-2,5","3,75"\n', "commas as decimal"),
        ("  x     y\n 0,5  1,25\n-2,5  3,75\n", "space"),
        ("sep=;\nx;y\n0,5;1,25\n-2,5;3,75\n", "header on line 2"),
        ("# x y\n5e-1 1.25e0\n-2.5e0 3.75e0\n", "header on line 1"),
        ("Survey 2024\nx y\n0.5 1.25\n-2.5 3.75\n", "'Survey 2024'"),
        ("Survey,\n,\nx,y\n0.5,1.25\n,\n-2.5,3.75\n,\n", "1 empty row"),
        ("Survey, spring\nx,y\n0.5,1.25\n-2.5,3.75\n", "'Survey, spring'"),
        ("x,y\n0.5,1.25,\n-2.5,3.75,\n", "column 3 (empty)"),
        ("x,y,\n0.5,1.25\n-2.5,3.75\n", "'x', 'y'"),
        ('"x" "y"\n"7" 0.5 1.25\n"3" -2.5 3.75\n', "row labels"),
        ('"","x","y"\n"1",0.5,1.25\n"2",-2.5,3.75\n', "row labels"),
        (",x,y\n17,0.5,1.25\n4,-2.5,3.75\n", "row labels"),
        ("month;x;y\n01.2024;0,5;1,25\n02.2024;-2,5;3,75\n", "'month' (dates)"),
        ("day,x,y\n20240131,0.5,1.25\n20240205,-2.5,3.75\n", "'day' (dates)"),
        ("x\tplot\ty\n0.5\tPlot 12\t1.25\n-2.5\tPlot 13\t3.75\n", "'plot' (text"),
        ('x,note,y\n0.5,"two\nlines",1.25\n-2.5,,3.75\n', "line break, first on line 2"),
        ("x,y,é\n0.5,1.25,a\n-2.5,3.75,b\n".encode("cp1252"), "Windows-1252"),
    ],
)
def test_a_saved_form_is_read_and_described(text, said):
    table = read(text)
    assert (table.names, table.values.tolist()) == (["x", "y"], XY)
    assert said in " ".join(table.notes)


@pytest.mark.parametrize(
    ("text", "names", "values"),
    [
        ("x\n1,5\n2\n3,25\n", ["x"], [[1.5], [2], [3.25]]),
        ("x\n1 234,5\n2 345,5\n", ["x"], [[1234.5], [2345.5]]),
        ("x,y\n0.5,1.25,,\n-2.5,3.75\n1,2\n", ["x", "y"], [*XY, [1, 2]]),
        ("k,x\nPlot 1,15\nPlot 7,25\n", ["x"], [[15], [25]]),
        ("x,y\n1,5\n3,25\n", ["x", "y"], [[1, 5], [3, 25]]),
        ("x;y\n1,234;0,5\n2,345;0,7\n", ["x", "y"], [[1.234, 0.5], [2.345, 0.7]]),
        ('x,y\n"1,234.5",1.234\n7,2.345\n', ["x", "y"], [[1234.5, 1.234], [7, 2.345]]),
        (",0,1\n0,0.5,1.25\n1,-2.5,3.75\n", ["0", "1"], XY),
        ("x,x\n0.5,1.25\n-2.5,3.75\n", ["x", "x (column 2)"], XY),
        ("Survey\n0.5,1.25\n-2.5,3.75\n", ["x1", "x2"], XY),
        ("Survey,\n0.5,1.25\n-2.5,3.75\n", ["x1", "x2"], XY),
        ("".join(f"{k},{k}.5\n" for k in range(1, 6)), ["x2"], [[k + 0.5] for k in range(1, 6)]),
    ],
)
def test_context_settles_a_reading(text, names, values):
    table = read(text)
    assert (table.names, table.values.tolist()) == (names, values)


@pytest.mark.parametrize(
    ("text", "message", "flags", "values"),
    [
        ("x;y\n1,234;5\n987;7\n", "Line 2, column 'x'.*--decimal", {"decimal": "."}, [1234, 987]),
        ("x;y\n1,234;5\n987;7\n", "--decimal", {"decimal": ","}, [1.234, 987]),
        ("x;y\n1.234;0,5\n987;7\n", "--decimal", {"decimal": ","}, [1234, 987]),
        ("x\ty\n1.234\t5\n987\t7\n", "--decimal", {"decimal": ","}, [1234, 987]),
        ("x;y\n0.5;5\n1,234;7\n", "Line 3.*--decimal", {"decimal": "."}, [0.5, 1234]),
        ("4,5\n3,25\n", "--delimiter none", {"delimiter": "\x1f"}, [4.5, 3.25]),
        ("4,5\n3,25\n", "--delimiter comma", {"delimiter": ","}, [4, 3]),
        ("Mass, kg\n4,5\n3,25\n", "--delimiter none", {"decimal": ","}, [4.5, 3.25]),
        ("0,1\n0.5,1.5\n", "Line 1.*--header", {"header": True}, [0.5]),
        ("0,1\n0.5,1.5\n", "--no-header", {"header": False}, [0, 0.5]),
        ("0\n0.5\n1.5\n", "--header", {"header": True}, [0.5, 1.5]),
        ("2023;2024\n12;15\n", "--header", {"header": True}, [12]),
        ("Survey\n2023;2024\n12;15\n", "Line 2.*--header", {"header": True}, [12]),
        ("x\noops\n0.5\n", "Line 2, 'oops'.*--lines 2:", {"first_line": 2}, [0.5]),
        ("5%,95%\n0.5,1.5\n", "--header", {"header": True}, [0.5]),
        ("x,2024\n0.5,1.5\n", "--header", {"header": True}, [0.5]),
        ("x,y\n0,5,1,25\n2,5,3,75\n", "Line 1 has 2 names", {"header": False}, [0, 2]),
        ("x,y\n0.5,1.5\nSource: me\n", "Line 3.*--lines :2", {"last_line": 2}, [0.5]),
        ("x\n0.5\nSource: me\n", "Line 3.*--lines :2", {"last_line": 2}, [0.5]),
        ("k,x\na,0.5\nb,2.5\nMean,1.5\n", "Line 4.*--lines :3", {"last_line": 3}, [0.5, 2.5]),
        ("x\n" + "0.5\n" * 12 + "6\n", "Line 14.*total", {"last_line": 13}, [0.5] * 12),
        (",y\n0.5,1.5\n", "--columns", {"columns": ["1", "y"]}, [0.5]),
        ("x,y\n0.5,$1.50\n", r"Line 2, column 'y': '\$1.50'", {"columns": ["x"]}, [0.5]),
    ],
)
def test_an_ambiguous_table_is_refused_until_a_flag_settles_it(text, message, flags, values):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **flags).values[:, 0].tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("x,y\n", "no column of numbers"),
        ("x,y\n\n0.5,oops\n1.5,2.5\n", "Line 3, column 'y': 'oops'"),
        ("x,y\nerror,error\n0.5,1.5\n", "Line 2, column 'x': 'error'"),
        ("x,y\n0.5,inf\n1.5,2.5\n", "Line 2, column 'y': 'inf'"),
        ("x,y\n0.5,²\n1.5,2.5\n", "Line 2, column 'y'"),
        ("x,y\n0.5,1_0\n1.5,2.5\n", "Line 2, column 'y': '1_0'"),
        ("x;y\n0,5;1\n0.5;2\n0,7;4\n", "Line 3, column 'x'.*decimal mark"),
        ("x,y\n0.5\n1.5,2.5\n3.5,4.5\n", "Line 2 has 1 cell"),
        ("0.5\n1.5,2.5\n3.5,4.5\n", "Line 1 has 1 cell"),
        ("x,y\n1.5,2.5\n3.5,4.5\n1,234.5,6.5\n", "Line 4 has 3 cell"),
        ('k,x\n"a\nb",0.5\nc,oops\n', "Line 4, column 'x'"),
        ('x,k\n0.5,a\n1.5,"b\n2.5,c\n', "line 3 opens a quote"),
        ('x,k\n0.5,"a\n1.5,b\n2.5,c"\n', "lines 2 to 4"),
        (b"PK\x03\x04\x14\x00", "not text"),
        (b"x\n1\n\x00\x02", "not text: line 3"),
        ("x\n1\n".encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_a_damaged_table_is_refused_with_the_place(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("gap", ["", "NA", "NaN", "#N/A", " null"])
def test_a_missing_cell_is_refused_or_its_row_reported(gap):
    text = f"k,x,y\na,{gap},{gap}\nb,0.5,1.5\nc,2.5,{gap}\n"
    with pytest.raises(InputError, match=r"Line 2, column 'x'.*--nan-policy omit"):
        read(text)
    table = read(text, nan_policy="omit")
    np.testing.assert_array_equal(table.values, [[np.nan, np.nan], [0.5, 1.5], [2.5, np.nan]])
    assert "2 incomplete omitted: line 2, 4" in table.notes[0]


def test_columns_are_chosen_by_name_or_position():
    text = "a,a,1,b\n0.5,1.5,2.5,3.5\n"
    chosen = read(text, ["b", "2", "name:1", "position:1"], header=True)
    assert chosen.values.tolist() == [[3.5, 1.5, 2.5, 0.5]]
    refusals = {"a": "Columns 1 and 2", "1": "name:1", "0": "from 1 to 4", "B": "Did you mean 'b'"}
    for wanted, message in refusals.items():
        with pytest.raises(InputError, match=message):
            read(text, [wanted], header=True)
    with pytest.raises(InputError, match="twice"):
        read(text, ["b", "4"], header=True)


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"sep": " "}])
def test_what_pandas_writes_is_read_exactly(options):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(500, 2)), columns=["x", "y z"])
    saved = frame.assign(day=pd.date_range("2024", periods=500, freq="h"), note='a, "b"\nc')
    np.testing.assert_array_equal(read(saved.to_csv(**options)).values, frame)


@pytest.mark.parametrize("swap", [{}, str.maketrans(",.", ";,"), str.maketrans(",", " ")])
@pytest.mark.parametrize(
    "row",
    [
        *("1100,a,0.5,7", "3,a,nan,7", "1100,a,0.5,NA", "1100,a,,7", "1100,a,inf,7", "", ",,,"),
        *("1100,a,1_0,7", "1100,a,0.5,x", "1100,a,0.5", "1100,a,0.5,7,8", '1100,"a\nb",0.5,7'),
        *('1100,"a,0.5,7', '1100,a,0.5, "7"', "1100,Total,0.5,7", "1100,a,0.5,1.234"),
    ],
)
def test_the_shortcut_for_long_tables_changes_nothing(monkeypatch, row, swap):
    def outcome():
        try:
            table = read("\n".join(lines).translate(swap), nan_policy="omit")
        except InputError as error:
            return str(error)
        return table.values, table.notes

    lines = ["id,k,x,m", *(f"{k},a,{k % 9}.25,{k % 7}" for k in range(1102))]
    lines[1101] = row
    monkeypatch.setattr(bulk, "_BLOCK", 40)
    quick = outcome()
    monkeypatch.setattr(bulk, "_HEAD", 10**9)
    np.testing.assert_equal(quick, outcome())


@st.composite
def saved_tables(draw):
    """Numbers, their names, and the bytes of one way to save them."""
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    n, dim = draw(st.sampled_from([6, 20, 20, 1100])), draw(st.integers(1, 3))
    values = rng.normal(size=(n, dim)) * draw(st.sampled_from([1e-9, 1, 1e3, 1e11]))
    decimal, delimiter = draw(st.sampled_from(".,")), draw(st.sampled_from(",;\t |"))
    rows = [[repr(value).replace(".", decimal) for value in row] for row in values.tolist()]
    names = ["Größe", "mass (kg)", "z"][:dim]
    header = list(names)
    for extra in draw(st.lists(st.sampled_from(["text", "date"]), unique=True)):
        place = draw(st.integers(0, len(header)))
        header.insert(place, extra)
        words = ["Köln", "a, b", "two words", 'say "hi"', "x;y", "two\nlines"]
        for k, row in enumerate(rows):
            row.insert(place, rng.choice(words) if extra == "text" else f"2024-02-{k % 28 + 1:02}")
    if labels := draw(st.sampled_from([None, "pandas", "R"])):
        rows = [[str(k), *row] for k, row in enumerate(rows, labels == "R")]
        header = header if labels == "R" else ["", *header]
    if not (has_header := draw(st.booleans())):
        names = None
    for _ in range(draw(st.integers(0, 2))):
        rows.insert(draw(st.integers(0, len(rows))), [])
    title = draw(st.sampled_from([[], [["Survey of 2024"], []]])) if has_header else []
    stream = io.StringIO()
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    writer = csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    writer.writerows(title + [header] * has_header + rows)
    text = stream.getvalue().replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    # One bare column with decimal commas looks like two columns of integers.
    return values, names, text.encode(encoding), decimal if len(header) == 1 else None


@SEEDED
@given(saved_tables())
def test_every_way_of_saving_gives_the_same_numbers(saved):
    values, names, data, decimal = saved
    table = read(data, decimal=decimal)
    np.testing.assert_array_equal(table.values, values)
    assert names in (None, table.names)


@SEEDED
@given(st.integers(0, 7), st.integers(0, 1), st.sampled_from(["oops", "-", "1.2.3", "<5", "1e"]))
def test_a_stray_word_is_found_wherever_it_is(row, column, word):
    cells = [[f"{k}.5", f"{k}.25"] for k in range(8)]
    cells[row][column] = word
    with pytest.raises(InputError, match=f"Line {row + 2}, column '{'xy'[column]}'"):
        read("x,y\n" + "\n".join(map(",".join, cells)), nan_policy="omit")


PIECES = [*',;\t "\n\n\n\r#.-x01', "1.5", "2,5", "1,234", "NA", "1e999", "sep=", "Total", "\u0663"]


@settings(SEEDED, max_examples=600)
@given(
    st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), min_size=5).map("".join),
    st.sampled_from([None, True, False]),
)
def test_any_bytes_give_a_table_or_a_clear_error(data, header):
    try:
        table = read(data, header=header)
    except InputError as error:
        message = str(error)
    else:
        assert table.values.size
        assert np.isfinite(table.values).all()
        assert table.named().dtype.names == tuple(table.names)
        message = table.notes[0]
    assert "\n" not in message
    assert message.endswith(".")

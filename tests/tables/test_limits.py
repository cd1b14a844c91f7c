"""A file past a limit is refused before it is taken apart, and one at the limit is read."""

import gzip
import io
import subprocess
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pytest
import xlsxwriter
from pyarrow import parquet

from wgof_nb.errors import InputError
from wgof_nb.tables import limits
from wgof_nb.tables.formats import read_file
from wgof_nb.tables.layout import Format


@pytest.mark.parametrize("start", ["", "sep=:\n"])
@pytest.mark.parametrize("between", [",", ";", "\t", "|", " ", "    "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_text_is_measured_exactly(monkeypatch, start, between, end):
    def read(n_rows, width):
        number = "0,5" if between == ";" else "0.5"
        rows = [(":" if start else between).join([number] * width)] * n_rows
        return read_file((start + end.join(rows)).encode("utf-16"), Format()).values

    monkeypatch.setattr(limits, "MOST_CELLS", 60 + 2 * bool(start))  # "sep=" and "" are cells too
    monkeypatch.setattr(limits, "MOST_COLUMNS", 12)
    assert read(6, 10).shape == (6, 10)
    with pytest.raises(InputError, match="cells, and the limit"):
        read(7, 9)
    with pytest.raises(InputError, match="limit of 12 columns"):
        read(2, 13)


def workbook(rows):
    """A workbook whose only sheet has this XML for its rows."""
    with xlsxwriter.Workbook(empty := io.BytesIO()) as book:
        book.add_worksheet()
    saved, cells = io.BytesIO(), f"<sheetData>{''.join(rows)}</sheetData>".encode()
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"<sheetData/>", cells))
    return saved.getvalue()


def rows_in(column, numbers):
    return [f'<row r="{k}"><c r="{column}{k}"><v>0.5</v></c></row>' for k in numbers]


def test_lines_can_leave_out_the_cell_that_makes_a_sheet_too_large():
    data = workbook(rows_in("A", range(1, 1000)) + rows_in("XFD", [1000]))
    with pytest.raises(InputError, match="spans 16,384,000 cells"):
        read_file(data, Format())
    assert read_file(data, Format(last_line=999)).values.shape == (999, 1)


def zeros_in_parquet(n_rows, width):
    table = pa.table([pa.array(np.zeros(n_rows))] * width, names=list(map(str, range(width))))
    parquet.write_table(table, saved := io.BytesIO(), store_schema=False, write_statistics=False)
    return saved.getvalue()


PAST_A_LIMIT = {
    "long text": (lambda: b"0.5\n" * 12_000_000, "12,000,000 cells"),
    "long gzip": (lambda: gzip.compress(b"0.5\n" * 12_000_000), "12,000,000 cells"),
    "wide text": (lambda: (b"1," * 4_000_000 + b"1\n") * 3, "100,000 columns"),
    "wide gzip": (lambda: gzip.compress(b"0.5 " * 4_000_000), "100,000 columns"),
    "many cells": (lambda: b"1 2 3 4 5\r\n" * 4_500_000, "22,500,000 cells"),
    "empty lines": (lambda: gzip.compress(b"\n" * 49_000_000), "49,000,000 cells"),
    "large text": (lambda: b"0.123456789\n" * 4_200_000, "50 MB"),
    "large gzip": (lambda: gzip.compress(b"0.5\n" * 10**6) * 500, "50 MB"),
    "large workbook": (lambda: workbook(rows_in("A", range(1, 2**20))), "50 MB"),
    "sparse workbook": (
        lambda: workbook(rows_in("A", range(1, 900_000)) + rows_in("XFD", [900_000])),
        "14,745,600,000 cells",
    ),
    "long Parquet": (lambda: zeros_in_parquet(12_000_000, 1), "12,000,000 cells"),
    "wide Parquet": (lambda: zeros_in_parquet(1, 100_001), "100,000 columns"),
}
# The caps are on the reader: they leave out what it takes to load and unload the package.
UNDER_CAPS = """
import math, os, re, resource, sys, time
from wgof_nb.cli.command import main

held = 1024 * int(re.search(r"VmData:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_DATA, (held + 400_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(time.process_time()) + 2,) * 2)
os._exit(main(["test", sys.argv[1]]))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="The caps are Linux's.")
@pytest.mark.parametrize("case", [*PAST_A_LIMIT, "long text, piped", "large text, piped"])
def test_a_file_past_a_limit_is_refused_under_caps_on_time_and_memory(case, tmp_path):
    name, _, is_piped = case.partition(", ")
    make, message = PAST_A_LIMIT[name]
    (path := tmp_path / "table").write_bytes(make())
    command = [sys.executable, "-c", UNDER_CAPS, "-" if is_piped else path]
    piped = path.read_bytes() if is_piped else b""
    run = subprocess.run(command, input=piped, capture_output=True, timeout=120)
    path.unlink()
    assert (run.returncode, message in run.stderr.decode()) == (1, True), run.stderr

"""The `wgof` command: its output, its errors and its exit status."""

import gzip
import io
import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wgof_nb
from wgof_nb import datasets, get_family, gof, hookimpl, plugins
from wgof_nb.cli.command import main
from wgof_nb.errors import DataWarning, warn
from wgof_nb.tables import decoding

FRAME = pd.DataFrame(np.random.default_rng(1).normal(size=(200, 2)), columns=["Größe", "mass"])
QUICK = ["--resamples", "19", "--seed", "3"]


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.assign(site="Köln").to_csv("t.csv", sep=";", decimal=",", encoding="utf-16")


@pytest.fixture
def wgof(capsys):
    """Run the command, and give its status, its output and the lines of its standard error."""

    def run(*arguments):
        status, captured = main(arguments), capsys.readouterr()
        return status, captured.out, captured.err.splitlines()

    return run


def test_json_is_the_result_of_gof_on_the_same_numbers(wgof):
    status, out, err = wgof("test", "t.csv", "--json", *QUICK)
    assert status == 0
    assert json.loads(out) == gof(FRAME, n_resamples=19, rng=3).to_dict()
    assert err[0] == "Using 200 rows of 'Größe', 'mass'."
    assert "Left out column 1 (row labels), 'site' (text or dates, such as 'Köln')." in err


@pytest.mark.parametrize("df", [["--df", "12"], ["--option", "df=12"]])
def test_options_reach_the_family_and_the_test(wgof, df):
    flags = ["--null", "t", *df, "--estimator", "moments", "--p", "1", "--columns", "3"]
    _, out, _ = wgof("test", "t.csv", *flags, "--early-stop", "--json", *QUICK)
    family = get_family("t", df=12, estimator="moments")
    expected = gof(FRAME["mass"], family, p=1, n_resamples=19, rng=3, early_stop=True)
    assert json.loads(out) == expected.to_dict()


@pytest.mark.parametrize("command", [["test", "t.csv"], ["compare", "t.csv", "normal"]])
@pytest.mark.parametrize(
    ("text", "value"), [(None, "auto"), ("auto", "auto"), ("0", 0.0), ("0.5, 0", [0.5, 0.0])]
)
def test_the_resolution_is_passed_on(wgof, monkeypatch, command, text, value):
    for name in ("gof", "compare"):
        monkeypatch.setattr(wgof_nb, name, lambda *_, resolution, **__: repr(resolution))
    assert wgof(*command, *(["--resolution", text] if text else []))[:2] == (0, f"{value!r}\n")


def test_a_stated_resolution_gives_the_result_of_gof(wgof):
    rounded = FRAME.round({"Größe": 1, "mass": 2})
    rounded.to_csv("r.csv", index=False)
    _, out, _ = wgof("test", "r.csv", "--resolution", "0.1,0.01", "--json", *QUICK)
    assert json.loads(out) == gof(rounded, resolution=[0.1, 0.01], n_resamples=19, rng=3).to_dict()


def test_copula_flags_make_the_family(wgof, monkeypatch):
    monkeypatch.setattr(wgof_nb, "gof", lambda data, family, **_: family.options)
    flags = ["--null", "copula", "--copula", "frank", "--margins", "normal,gumbel"]
    expected = get_family("copula", copula="frank", margins=["normal", "gumbel"]).options
    assert wgof("test", "t.csv", *flags)[:2] == (0, f"{expected}\n")


def test_standard_input_with_a_gap(wgof, monkeypatch):
    data = FRAME["mass"].to_csv(index=False).encode() + b"NA\n"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    status, out, err = wgof("test", "-", "--nan-policy", "omit", *QUICK)
    assert status == 0
    assert "200 rows (1 incomplete omitted)" in out
    assert "line 202" in err[0]


def test_plot_is_saved_with_the_column_name(wgof):
    assert wgof("test", "t.csv", "--columns", "Größe", "--plot", "fit.svg", *QUICK)[0] == 0
    assert "Größe" in Path("fit.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "required"),
        (["test", "t.csv", "--p", "two"], 2, "--p"),
        (["test", "t.csv", "--option", "df"], 2, "KEY=VALUE"),
        (["test", "t.csv", "--option", "df=3", "--df", "4"], 2, "twice"),
        (["test", "t.csv", "--lines", "3"], 2, "FIRST:LAST"),
        (["test", "t.csv", "--resolution", "fine"], 2, "--resolution: give auto"),
        (["compare", "t.csv", "normal", "--resolution", "0.1,-1"], 2, "--resolution: give auto"),
        (["test", "t.csv", "--resamples", "0"], 1, "--resamples"),
        (["test", "t.csv", "--null", "norml"], 1, "Did you mean 'normal'"),
        (["test", "t.csv", "--df", "3"], 1, "no option 'df'"),
        (["test", "t.csv", "--columns", "site"], 1, "Line 2, column 'site'"),
        (["test", "t.csv", "--encoding", "martian"], 1, "Unknown --encoding"),
        (["test", "t.csv", "--plot", "absent/fit.png"], 1, "Cannot write --plot"),
        (["test", "t.csv", "--plot", "fit.doc"], 1, "'png'"),
        (["test", "absent.csv"], 1, "Cannot read absent.csv"),
        (["test", "."], 1, "folder"),
        (["data", "geyser"], 2, "faithful"),
    ],
)
def test_an_error_is_one_line_and_precedes_the_test(wgof, arguments, status, message):
    found, out, (line,) = wgof(*arguments)
    assert (found, out) == (status, "")
    assert line.startswith("wgof: error: ")
    assert message in line


def test_a_failed_run_leaves_no_plot_and_spoils_none(wgof):
    Path("old.png").write_text("old")
    for name in ("old.png", "new.png"):
        assert wgof("test", "t.csv", "--columns", "site", "--plot", name)[0] == 1
    assert Path("old.png").read_text() == "old"
    assert not Path("new.png").exists()


def test_a_file_over_the_limit_is_refused_unread(wgof, monkeypatch):
    class Unreadable(io.FileIO):
        def read(self, size):
            pytest.fail("The file was read.")

    os.truncate("t.csv", decoding.MOST_BYTES + 1)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda path, mode: Unreadable(path))
        with pytest.raises(ValueError, match="size limit of 50 MB"):
            decoding.read_bytes("t.csv")
    assert wgof("test", "t.csv")[0] == 1


@pytest.mark.filterwarnings("default::wgof_nb.errors.DataWarning")
@pytest.mark.parametrize(("failure", "status"), [(KeyboardInterrupt(), 130), (KeyError("a"), 1)])
def test_warnings_and_failures_during_the_test_are_one_line_each(
    wgof, monkeypatch, failure, status
):
    def troubled(*_, **__):
        warn("Two\nlines.", DataWarning)
        raise failure

    monkeypatch.setattr(wgof_nb, "gof", troubled)
    found, _, err = wgof("test", "t.csv")
    assert (found, err[-2]) == (status, "wgof: warning: Two lines.")
    assert err[-1].startswith("wgof: error: ")


def test_families_names_each_provider(wgof):
    class Mine:
        @hookimpl
        def wgof_estimators(self):
            return {("normal", "robust"): np.median}

    name = plugins.register(Mine)
    try:
        rows = [line.split() for line in wgof("families")[1].splitlines()]
    finally:
        plugins.unregister(name)
    assert ["family", "normal", "wgof_nb"] in rows
    assert ["copula", "amh", "wgof_nb"] in rows
    assert ["estimator", "robust", "(for", "normal)", "Mine"] in rows


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe otherwise.")
def test_the_installed_command_survives_a_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    command = [Path(sysconfig.get_path("scripts")) / "wgof", "families"]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert run.returncode == 141
    assert run.stderr == "wgof: error: The output was closed before it was complete.\n"


def test_a_copula_implies_its_family_and_the_test_can_be_chosen(wgof):
    flags = ["--copula", "frank", "--test", "combined", "--bootstrap", "plain", "--json"]
    found = json.loads(wgof("test", "t.csv", *flags, *QUICK)[1])
    assert (found["null"], found["test"], found["bootstrap"]) == ("copula", "combined", "plain")


@pytest.mark.filterwarnings("default::wgof_nb.errors.DataWarning")
def test_an_identifier_with_a_gap_and_a_cell_that_stata_left_empty(wgof):
    values = [".", *map(str, FRAME["mass"][:30])]
    rows = [f"{k + (k > 9)},{value}" for k, value in enumerate(values, 1)]
    Path("stata.csv").write_text("\n".join(["id,mass", *rows]))
    found = json.loads(wgof("test", "stata.csv", "--nan-policy", "omit", "--json", *QUICK)[1])
    assert found["n_omitted"] == 1
    assert "'id' is as regular as a row number" in found["cautions"][0]


def test_compare_reads_each_model_with_its_options(wgof):
    models = ["normal", "t df=4", "copula=frank margins=ranks", "scipy margins=gamma(loc=1000)"]
    status, out, _ = wgof("compare", "t.csv", *models, "--json", "--plot", "order.png", *QUICK)
    found = json.loads(out)
    assert (status, sorted(found["results"]), list(found["failures"])) == (
        0,
        sorted(models[:3]),
        models[3:],
    )
    assert (
        found["results"]["normal"] == gof(FRAME, test="combined", n_resamples=19, rng=3).to_dict()
    )
    assert Path("order.png").stat().st_size


def test_data_prints_a_bundled_data_set(wgof):
    status, out, err = wgof("data", "faithful")
    frame = pd.read_csv(io.StringIO(out))
    assert (status, err, list(frame)) == (0, [], ["duration", "waiting"])
    np.testing.assert_allclose(frame, datasets.faithful())


def test_every_format_gives_the_same_result_whatever_the_file_is_called(wgof, monkeypatch):
    frame = FRAME.round(6)
    with pd.ExcelWriter("t.xlsx") as book:
        (2 * frame).to_excel(book, sheet_name="April")
        frame.to_excel(book, sheet_name="May")
    Path("t.xlsx").rename("book.csv")
    frame.to_parquet("table.xlsx")
    packed = gzip.compress(frame.to_csv().encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    expected = gof(frame, n_resamples=19, rng=3).to_dict()
    for source in (["book.csv", "--sheet", "May"], ["table.xlsx"], ["-"]):
        assert json.loads(wgof("test", *source, "--json", *QUICK)[1]) == expected


@pytest.mark.parametrize("margin", ["genextreme", "lognorm(s=0.1, loc=-20)"])
def test_a_margin_alone_is_the_model_of_one_column(wgof, margin):
    flags = ["t.csv", "--columns", "mass", "--test", "joint", "--bootstrap", "plain", "--json"]
    family = get_family("scipy", margins=margin)
    expected = gof(FRAME["mass"], family, bootstrap="plain", n_resamples=19, rng=3).to_dict()
    assert json.loads(wgof("test", *flags, "--margins", margin, *QUICK)[1]) == expected
    model = f"margins={margin}"
    assert json.loads(wgof("compare", *flags, *QUICK, model)[1])["results"][model] == expected


@pytest.mark.parametrize("model", [["--margins", "ranks"], ["--copula", "frank"]])
def test_a_copula_that_is_asked_for_still_needs_two_columns(wgof, model):
    status, _, err = wgof("test", "t.csv", "--columns", "mass", *model)
    assert status == 1
    assert "two or more columns" in err[-1]


INTERRUPTED_WHILE_COMPILING = """
import os, signal, sys, threading
import jax
import numpy as np
from wgof_nb import gof
from wgof_nb.cli.command import main

def compile_and_interrupt(lowered, *options, compile=jax.stages.Lowered.compile):
    if "while" in lowered.as_text():  # a solver, which takes long to compile
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
        jax.stages.Lowered.compile = compile
    return compile(lowered, *options)

signal.signal(signal.SIGINT, signal.default_int_handler)
jax.stages.Lowered.compile = compile_and_interrupt
sys.exit(main() if sys.argv[1:] else gof(np.random.default_rng(0).normal(size=(200, 2))))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send SIGINT to one process")
@pytest.mark.parametrize(("arguments", "status"), [(["test", "t.csv"], 130), ([], -2)])
def test_ctrl_c_during_a_compilation_is_no_crash(arguments, status, monkeypatch):
    monkeypatch.setenv("WGOF_CACHE_DIR", "off")
    command = [sys.executable, "-c", INTERRUPTED_WHILE_COMPILING, *arguments]
    assert subprocess.run(command, timeout=120).returncode == status


@pytest.mark.parametrize("rows", ["test", "views", "gaps"])
def test_csv_is_the_frame_of_the_result(wgof, rows):
    status, out, _ = wgof("test", "t.csv", "--csv", "out.csv", "--table", rows, *QUICK)
    result = gof(FRAME, n_resamples=19, rng=3)
    assert (status, out) == (0, f"{result}\n")
    saved = pd.read_csv("out.csv", index_col=0, keep_default_na=False)
    pd.testing.assert_frame_equal(saved, result.to_frame(rows))


def test_a_comparison_and_the_classical_tests_print_and_export_alike(wgof):
    status, out, _ = wgof("normality", "t.csv", "--csv", "out.csv", *QUICK)
    tests = wgof_nb.normality_tests(FRAME, n_resamples=19, rng=3)
    assert (status, out) == (0, f"{tests}\n")
    pd.testing.assert_frame_equal(pd.read_csv("out.csv", index_col=0), tests.to_frame())
    assert json.loads(wgof("normality", "t.csv", "--json", *QUICK)[1]) == tests.to_dict()
    assert wgof("compare", "t.csv", "normal", "--csv", "out.csv", *QUICK)[0] == 0
    frame = wgof_nb.compare(FRAME, ["normal"], n_resamples=19, rng=3).to_frame()
    saved = pd.read_csv("out.csv", index_col=0, keep_default_na=False)
    pd.testing.assert_frame_equal(saved, frame)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--csv", "t.csv"], "--csv would overwrite the table"),
        (["--csv", "nowhere/out.csv"], "Cannot write --csv"),
        (["--table", "gaps"], "Add --csv"),
    ],
)
def test_a_table_that_cannot_be_saved_is_refused_before_the_test(wgof, flags, message):
    status, out, (error,) = wgof("test", "t.csv", *flags)
    assert status
    assert not out
    assert message in error


@pytest.fixture
def draws():
    pool = pd.DataFrame(np.random.default_rng(2).normal(size=(300, 2)), columns=["mass", "Größe"])
    pool.to_csv("d.csv", index=False)
    pool.to_parquet("d.parquet")
    (pool + 1).iloc[:, ::-1].to_csv("bare.txt", index=False, header=False)
    return pool


@pytest.mark.parametrize("file", ["d.csv", "d.parquet"])
def test_a_file_of_draws_is_matched_by_name(wgof, draws, file):
    status, out, err = wgof("test", "t.csv", "--draws", file, "--json", *QUICK)
    assert (status, json.loads(out)) == (0, gof(FRAME, draws, n_resamples=19, rng=3).to_dict())
    assert f"{file}: Using 300 rows of 'mass', 'Größe'." in err
    out = wgof("test", "t.csv", "--draws", file, "--columns", "3", "--json", *QUICK)[1]
    assert (
        json.loads(out)["statistic"] == gof(FRAME["mass"], draws["mass"], n_resamples=1).statistic
    )


def test_compare_takes_several_files_of_draws(wgof, draws):
    out = wgof("compare", "t.csv", "--draws", "bare.txt", "--draws", "d.csv", "--json", *QUICK)[1]
    assert [row["label"] for row in json.loads(out)["table"]] == ["d.csv", "bare.txt"]


@pytest.mark.parametrize(
    "arguments", [["t.csv", "--seed", "3", "normal"], ["t.csv", "normal", "--seed", "3"]]
)
def test_models_may_come_after_the_flags(wgof, arguments):
    assert wgof("compare", "--resamples", "1", *arguments)[0] == 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["test", "t.csv", "--draws", "d.csv", "--null", "t"], "the whole model"),
        (["test", "t.csv", "--draws", "none.csv"], "In --draws none.csv"),
        (["test", "t.csv", "--draws", "t.csv"], "the data's own file"),
        (["test", "t.csv", "--draws", "d.csv", "--csv", "d.csv"], "would overwrite"),
        (["compare", "t.csv"], "at least one MODEL"),
    ],
)
def test_mistakes_with_draws(wgof, draws, arguments, words):
    status, out, err = wgof(*arguments)
    assert (status > 0, out) == (True, "")
    assert words in err[-1]

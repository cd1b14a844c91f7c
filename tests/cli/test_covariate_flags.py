"""`--covariates` and `--by`."""

import json

import numpy as np
import pandas as pd
import pytest

from wgof_nb import gof
from wgof_nb.cli.command import main

RNG = np.random.default_rng(0)
QUICK = ["--resamples", "19", "--seed", "3"]


def table_of(n):
    frame = pd.DataFrame({"year": np.arange(n) + 1900, "dose": RNG.uniform(size=n).round(4)})
    frame["arm"], frame["plot"] = RNG.choice(["None", "high"], n), RNG.choice([1, 2, 3], n)
    frame["date"] = pd.date_range("2001-01-01", periods=n, freq="3D")
    return frame.assign(y=RNG.normal(size=n) + 4 * (frame["arm"] == "high") + frame["dose"])


FRAME = table_of(90)


@pytest.fixture
def wgof(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("t.csv", index=False)

    def run(*arguments):
        status, captured = main([*arguments, *QUICK]), capsys.readouterr()
        return status, captured.out, captured.err

    return run


SAVERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "parquet": lambda frame, path: frame.to_parquet(path),
}


@pytest.mark.parametrize(
    ("ending", "n"), [("csv", 90), ("csv", 1500), ("xlsx", 90), ("parquet", 90)]
)
def test_covariates_are_those_of_gof(wgof, ending, n):
    SAVERS[ending](frame := table_of(n), f"u.{ending}")
    flags = "--columns", "y", "--covariates", "date,dose,arm,levels:plot", "--json"
    status, out, err = wgof("test", f"u.{ending}", *flags)
    assert status == 0, err
    columns = frame[["date", "dose", "arm", "plot"]].astype({"plot": str})
    expected = gof(frame["y"], covariates=columns, n_resamples=1).params["coefficients"]
    found = json.loads(out)["params"]["coefficients"]
    assert list(found) == list(expected)
    np.testing.assert_allclose([*found.values()], [*expected.values()])


def test_by_saves_a_row_for_each_group_and_a_picture(wgof):
    flags = "--by", "arm", "--columns", "y", "--covariates", "year"
    status, out, err = wgof("test", "t.csv", *flags, "--csv", "g.csv", "--plot", "g.png")
    assert (status, "warning" in err) == (0, False)
    saved = pd.read_csv("g.csv", keep_default_na=False).set_index("group")
    assert saved["n"].to_dict() == FRAME["arm"].value_counts().to_dict()
    assert "high: coefficients" in out
    assert "high: mean" in wgof("compare", "t.csv", "normal", *flags)[1]


@pytest.mark.filterwarnings("default::wgof_nb.errors.DataWarning")
def test_clusters_that_follow_a_text_column_are_pointed_out(wgof):
    _, out, err = wgof("test", "t.csv", "--columns", "y", "--json")
    assert "pass --by arm" in err
    assert any("--covariates arm" in caution for caution in json.loads(out)["cautions"])
    assert "--by arm" not in wgof("test", "t.csv", "--columns", "dose")[2]


def test_compact_dates_count_in_days_and_parquet_flags_make_groups(wgof):
    frame = FRAME.assign(day=FRAME["date"].dt.strftime("%Y%m%d").astype(int), wet=FRAME["plot"] > 1)
    frame.assign(y=RNG.normal(size=90) + 3 * np.arange(90)).to_parquet("u.parquet")
    flags = "--columns", "y", "--covariates", "day", "--by", "wet", "--json"
    params = json.loads(wgof("test", "u.parquet", *flags)[1])["params"]
    assert params["True"]["coefficients"]["day (days)"] == pytest.approx([1], abs=0.01)


@pytest.mark.parametrize("request_", ["2", "position:2", "name:date"])
def test_a_parquet_date_is_a_covariate_however_it_is_asked_for(wgof, request_):
    days = (FRAME["date"] - FRAME["date"].min()).dt.days
    FRAME[["y", "date"]].to_parquet("u.parquet")
    status, out, err = wgof("test", "u.parquet", "--covariates", request_, "--json")
    assert status == 0, err
    slope = json.loads(out)["params"]["coefficients"]["date (days)"]
    assert slope == pytest.approx([np.polyfit(days, FRAME["y"], 1)[0]])


def test_a_missing_label_has_its_line(wgof):
    FRAME.assign(arm=FRAME["arm"].mask(FRAME.index == 4)).to_csv("t.csv", index=False)
    flags = "test", "t.csv", "--columns", "y", "--by", "arm"
    assert "Line 6, column 'arm': the value is missing" in wgof(*flags)[2]
    assert json.loads(wgof(*flags, "--nan-policy", "omit", "--json")[1])["n"] == 89


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--by", "arms"], 1, "'arm'"),
        (["--columns", "y", "--covariates", "y"], 1, "No column is left"),
        (["--by", "arm", "--draws", "t.csv"], 2, "one law for every row"),
        (["--table", "groups", "--csv", "g.csv"], 2, "Add --by"),
    ],
)
def test_wrong_flags(wgof, flags, status, words):
    found, _, err = wgof("test", "t.csv", *flags)
    assert (found, words in err) == (status, True)

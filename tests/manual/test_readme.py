"""Each figure in the README is what the stored studies and benchmarks give."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def study(name):
    return json.loads((ROOT / "nbs" / "studies" / "results" / f"{name}.json").read_text())


def benchmark(name):
    path = ROOT / "nbs" / "benchmarks" / "results" / f"{name}.json"
    return json.loads(path.read_text())["rows"]


def power_row(cases, strongest, *others):
    """The cells after the first, with the rival's name left open."""
    ours, *rivals = (
        np.hstack([case[test] for case in cases]) for test in ("combined", strongest, *others)
    )
    assert np.argmax(np.mean(rivals, axis=1)) == 0, "another rival is now the strongest"
    loss = np.max(np.subtract(rivals, ours))
    return [str(len(ours)), f"{ours.mean():.0%}", f"{rivals[0].mean():.0%}", f"{100 * loss:.0f}"]


def normality():
    single = "henze_zirkler", "energy", "bhep", "royston", "mardia", "mardia_kurtosis"
    return power_row(study("panel").values(), "mardia_bhep", "mardia_both", *single)


def copulas(is_pair):
    cases = study("copula_power") | study("copula_structured")
    return power_row([cases[name] for name in cases if name.endswith("d = 2") == is_pair], "sn")


def findings():
    right, vague, false = (
        sum(case[kind] for case in study("findings").values())
        for kind in ("right", "true", "false")
    )
    total = right + vague + false
    return [f"{total:,}", f"{right / total:.0%}", f"{false / total:.0%}"]


def level():
    counts = np.array([cell["all"] for cell in study("level").values()])
    most = stats.binom.isf(0.05 / (2 * len(counts)), counts[:, :1], [0.05, 0.1])
    assert (counts[:, 1:] <= most).all()
    sizes = sorted({int(name.split("; ")[1]) for name in study("level")})
    return [str(len(counts)), *map(str, sizes)]


def times():
    found = [each for run in benchmark("cores") if run["cores"] == 2 for each in run["found"]]
    waits = [
        np.median([each["first"] for each in found if (each["name"], each["dim"]) == case])
        for case in [("normal", 2), ("ranks: gumbel", 2), ("ranks: student", 5)]
    ]
    cold = [row for row in benchmark("start") if (row["state"], row["n"]) == ("cold", 200)]
    compiling = np.median([row["first"] - row["again"] for row in cold])
    rivals = benchmark("rivals")[0]["found"]
    ahead = rivals["copula: combined"] / rivals["copula: multiplier"]
    return ["200", "999", *(f"{seconds:.2g}" for seconds in (*waits, compiling, ahead))]


# The start of a line, and the numbers in it.
FIGURES = {
    "| [normal]": normality,
    "| [a copula, two columns]": lambda: copulas(is_pair=True),
    "| [a copula, three to five columns]": lambda: copulas(is_pair=False),
    "| [a regression]": lambda: power_row(study("covariates_power").values(), "battery"),
    "| [draws]": lambda: power_row(study("draws_power").values(), "mmd", "energy"),
    "- **Findings.**": findings,
    "- **Level.**": level,
    "- **Time.**": times,
}


def numbers_in(line):
    return re.findall(r"\d+(?:[.,]\d+)*%?", re.sub(r"\]\([^)]*\)", "", line))


@pytest.mark.parametrize("start", FIGURES)
def test_a_line_has_the_stored_figures(start):
    (line,) = (line for line in README.splitlines() if line.startswith(start))
    assert numbers_in(line) == FIGURES[start]()


def test_no_other_line_has_a_figure():
    lines = README[README.index("## Figures") : README.index("## Citation")].splitlines()
    others = [line for line in lines if not line.startswith(tuple(FIGURES))]
    assert numbers_in(" ".join(others).replace("the 5% level", "")) == []

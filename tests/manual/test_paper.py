"""The paper's study: its stored results, and the runner that makes them."""

import json
from pathlib import Path

import numpy as np
import pytest

PAPER = Path(__file__).parents[2] / "nbs" / "paper"

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(PAPER)
    import study
    from experiments import EXPERIMENTS, WASSERSTEIN

# The paper's bootstrap misses its level here; nbs/paper/3_parametric_families.ipynb shows why.
CONSERVATIVE = "max_stable_5"
AT_A_NULL = [
    name
    for name, experiment in EXPERIMENTS.items()
    if experiment.null_at is not None and name != CONSERVATIVE
]

# Power of the 5% tests of bivariate normality at n = 200, from 400 samples each. These numbers came
# with the project's reference values, and were not computed by this package.
REFERENCE_SAMPLES = 400
REFERENCE_POWER = [
    ("normal_2_gumbel", 1.7, {"w2": 0.58, "w1": 0.47, "henze_zirkler": 0.23}),
    ("normal_2_gumbel", 3, {"w2": 0.90, "w1": 0.86, "henze_zirkler": 0.59}),
    ("normal_2_t", 1 / 6, {"w2": 0.58, "w1": 0.45, "henze_zirkler": 0.33}),
]


def test_the_stored_results_are_those_of_the_full_profile():
    sizes = study.read_sizes("full")
    assert (sizes["n"], sizes["n_samples"]) == (200, 1000)
    assert {path.stem for path in study.RESULTS.glob("*.json")} == EXPERIMENTS.keys()
    for name, experiment in EXPERIMENTS.items():
        stored = study.load(name)
        assert stored["settings"] == study.settings_of(experiment, sizes)
        assert stored["settings"]["at"] == list(experiment.at)
        assert stored["command"] == f"python study.py full {name}"


@pytest.mark.parametrize("kind", ["simple", "group", "bootstrap", "hybrid"])
def test_levels_lie_within_binomial_bands(kind):
    results = [study.load(name) for name in AT_A_NULL if EXPERIMENTS[name].null.kind == kind]
    assert results
    # Correct tests pass all the comparisons of one kind together with probability 0.99 or more.
    columns = [0, 1, 9]
    coverage = 1 - 0.01 / (len(results) * len(WASSERSTEIN) * len(columns))
    for result in results:
        low, high = study.level_band(result["settings"], study.NOMINAL_LEVELS[columns], coverage)
        for test in WASSERSTEIN:
            real = np.take(result["real_level"][test], columns)
            assert np.all((low <= real) & (real <= high)), (result["command"], test, real)


def test_the_five_dimensional_bootstrap_errs_on_the_safe_side():
    result = study.load(CONSERVATIVE)
    nominal = study.NOMINAL_LEVELS[:10]
    low, _ = study.level_band(result["settings"], nominal, 0.99)
    for test in WASSERSTEIN:
        real = np.array(result["real_level"][test][:10])
        assert np.all(real <= nominal)
        assert np.any(real < low), "no longer conservative: correct the docs, and test its level"


@pytest.mark.parametrize(("name", "at", "expected"), REFERENCE_POWER)
def test_power_matches_the_reference_table(name, at, expected):
    result = study.load(name)
    row, n_samples = result["settings"]["at"].index(at), result["settings"]["n_samples"]
    for test, rate in expected.items():
        error = np.sqrt(rate * (1 - rate) * (1 / REFERENCE_SAMPLES + 1 / n_samples))
        assert result["rate"][test][row] == pytest.approx(rate, abs=3 * error), test


@pytest.fixture
def measured(monkeypatch):
    """The names of the experiments that the runner measures, in order."""
    names, measure = [], study.measure

    def spy(experiment, *arguments):
        names.append(experiment.name)
        return measure(experiment, *arguments)

    monkeypatch.setattr(study, "measure", spy)
    return names


def test_a_run_resumes_and_redoes_only_what_is_stale(tmp_path, measured):
    names = ["normal_2_gumbel", "normal_2_t"]
    study.resume("quick", names[:1], tmp_path)
    calibrations = {path: path.stat().st_mtime_ns for path in tmp_path.glob("calibrations/*")}
    first = study.resume("quick", names, tmp_path)
    assert measured == names

    stale = {**first[names[1]], "settings": {**first[names[1]]["settings"], "n_samples": 3}}
    outdated = first[names[1]] | {"version": "0.1.0"}
    for damage in (json.dumps(stale), json.dumps(outdated), '{"cut sho'):
        measured.clear()
        (tmp_path / f"{names[1]}.json").write_text(damage)
        assert study.resume("quick", names, tmp_path)[names[1]]["rate"] == first[names[1]]["rate"]
        assert measured == names[1:]
    assert len(calibrations) == 2
    assert all(path.stat().st_mtime_ns == time for path, time in calibrations.items())


def test_a_quick_run_leaves_the_full_results_untouched(measured):
    def snapshot():
        return {path: path.stat().st_mtime_ns for path in study.RESULTS.rglob("*")}

    before = snapshot()
    quick = study.run("quick", ["normal_2_t"])["normal_2_t"]
    assert measured == ["normal_2_t"]
    assert quick["settings"]["n_samples"] == study.read_sizes("quick")["n_samples"]
    assert snapshot() == before

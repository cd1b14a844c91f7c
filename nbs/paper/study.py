"""Run the paper's experiments: `python study.py full|quick [names]`.

The full profile keeps each finished experiment in `results/`, and resumes after the last one. Any
other profile keeps nothing.
"""

import argparse
import configparser
import hashlib
import json
import re
import time
import warnings
import zlib
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from experiments import EXPERIMENTS
from scipy import stats

import wgof_nb
from wgof_nb import Calibration, calibrate, power
from wgof_nb.errors import AccuracyWarning

HERE = Path(__file__).parent
RESULTS = HERE / "results"
ALPHA = 0.05
NOMINAL_LEVELS = np.arange(1, 20) / 20


def read_sizes(profile):
    parser = configparser.ConfigParser()
    parser.read_string((HERE.parents[1] / "settings.ini").read_text())
    return {name: int(value) for name, value in parser[profile].items()}


def _seed(sizes, name):
    """A stream for each name, so that no result depends on what else is run."""
    return [sizes["seed"], zlib.crc32(name.encode())]


def _thinned(grid, most):
    return [grid[round(index)] for index in np.linspace(0, len(grid) - 1, min(most, len(grid)))]


def _null_settings(null, sizes):
    return {
        "null": null.name,
        "n": sizes["n"],
        "dim": null.dim,
        "grid": null.grid and _thinned(null.grid, sizes["grid_points"]),
        "n_resamples": sizes["grid_resamples" if null.grid else "n_resamples"],
        "null_seed": _seed(sizes, f"null {null.name}"),
    }


def settings_of(experiment, sizes):
    """All that a result depends on. One that is stored with other settings is made again."""
    at, probe = list(experiment.at[-sizes["points"] :]), np.full((1, experiment.null.dim), 0.3)
    return {
        **_null_settings(experiment.null, sizes),
        "tests": list(experiment.tests),
        "alpha": ALPHA,
        "n_samples": sizes["n_samples"],
        "seed": _seed(sizes, experiment.name),
        "at": at,
        # A density's value tells an edited alternative from the one that was run.
        "fingerprint": [round(experiment.alternative(x).logpdf(probe).item(), 5) for x in at],
    }


def _calibration_file(null, p, sizes, folder):
    settings = _null_settings(null, sizes)
    digest = hashlib.sha256(json.dumps([wgof_nb.__version__, settings]).encode()).hexdigest()[:12]
    path = folder / "calibrations" / f"{null.name}_p{p}_{digest}.npz"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        design = {name: settings[name] for name in ("n", "dim", "grid", "n_resamples")}
        rng = np.random.default_rng(settings["null_seed"])
        calibrate(null.hypothesis, p=p, bootstrap="plain", rng=rng, **design).save(path)
    return path


def _critical_values(path):
    """The raw quantiles at the grid's points, and the smoothed curve."""
    calibration = Calibration.load(path)
    ((name, grid),) = calibration.grid.items()
    with np.load(path) as archive:
        replicates = archive["replicates"]
    rank = round((1 - ALPHA) * (calibration.n_resamples + 1)) - 1
    reach = round(1.96 * np.sqrt(ALPHA * (1 - ALPHA) * calibration.n_resamples))
    at = np.linspace(grid[0], grid[-1], 41)
    return {
        "raw": replicates[:, rank],
        "interval": replicates.take([rank - reach, rank + reach], axis=1, mode="clip"),
        "at": at,
        "smoothed": [calibration.critical_value(ALPHA, **{name: x}) for x in at],
    }


def measure(experiment, sizes, folder):
    """One experiment's numbers."""
    null, settings = experiment.null, settings_of(experiment, sizes)
    files = {f"w{p}": _calibration_file(null, p, sizes, folder) for p in (2, 1)}
    found = power(
        null.hypothesis,
        {x: experiment.alternative(x) for x in settings["at"]},
        tests=experiment.tests,
        bootstrap="plain",
        calibrations=[Calibration.load(path) for path in files.values()],
        rng=np.random.default_rng(settings["seed"]),
        **{name: settings[name] for name in ("n", "alpha", "n_samples", "n_resamples")},
    )
    numbers = {"rate": found.rate, "interval": found.interval}
    if experiment.null_at in settings["at"]:
        row = settings["at"].index(experiment.null_at)
        numbers["real_level"] = {
            test: np.mean(pvalues[row, :, None] <= NOMINAL_LEVELS, axis=0)
            for test, pvalues in found.pvalues.items()
        }
    if null.grid:
        numbers["critical_value"] = {test: _critical_values(path) for test, path in files.items()}
    return {group: _rounded(values) for group, values in numbers.items()}


def _rounded(values):
    if isinstance(values, dict):
        return {name: _rounded(inner) for name, inner in values.items()}
    return np.round(values, 5).tolist()


def level_band(settings, nominal, coverage):
    """Where the measured level of a correct Monte Carlo test falls, with this probability.

    The count of rejections is binomial, given the null distribution that the samples share. The
    real level of its k-th largest replicate has a beta law, which widens the band.
    """
    n_samples, slots = settings["n_samples"], settings["n_resamples"] + 1
    rank = np.round(np.multiply(nominal, slots))
    return np.divide(stats.betabinom(n_samples, rank, slots - rank).interval(coverage), n_samples)


def _write(path, result):
    text = json.dumps(result, indent=1)
    text = re.sub(r"\[[^][{}]*\]", lambda row: json.dumps(json.loads(row[0])), text)
    draft = path.with_suffix(".tmp")
    draft.write_text(text + "\n")
    draft.replace(path)


def load(name, folder=RESULTS):
    """A stored result."""
    return json.loads((folder / f"{name}.json").read_text())


def _is_stored(name, settings, folder):
    try:
        stored = load(name, folder)
        return (stored["version"], stored["settings"]) == (wgof_nb.__version__, settings)
    except (FileNotFoundError, ValueError, KeyError):
        return False


def resume(profile, names, folder, report=lambda line: None):
    """The results of these experiments, of which those that `folder` lacks are run and stored."""
    sizes = read_sizes(profile)
    for name in names:
        settings, start = settings_of(EXPERIMENTS[name], sizes), time.process_time()
        if _is_stored(name, settings, folder):
            report(f"{name}: already stored")
            continue
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AccuracyWarning)
            numbers = measure(EXPERIMENTS[name], sizes, folder)
        numbers["warnings"] = [str(warning.message) for warning in caught]
        seconds = round(time.process_time() - start)
        origin = {"command": f"python study.py {profile} {name}", "version": wgof_nb.__version__}
        _write(
            folder / f"{name}.json",
            {**origin, "cpu_seconds": seconds, "settings": settings, **numbers},
        )
        report(f"{name}: {seconds} CPU-s, W2 rejects {numbers['rate']['w2']}")
        for message in numbers["warnings"]:
            report(f"  warning: {message}")
    return {name: load(name, folder) for name in names}


def run(profile, names, report=lambda line: None):
    """Results by name. Only the full profile reads or writes `results/`."""
    if profile == "full":
        return resume(profile, names, RESULTS, report)
    with TemporaryDirectory() as scratch:
        return resume(profile, names, Path(scratch), report)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profile", choices=["quick", "full"])
    parser.add_argument("names", nargs="*", help=f"default: all of {', '.join(EXPERIMENTS)}")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in EXPERIMENTS]:
        parser.error(f"no experiment is named {unknown[0]}; see --help")
    run(arguments.profile, arguments.names or EXPERIMENTS, lambda line: print(line, flush=True))

"""What a release computes and offers. `python release.py FILE` records it for the installed one."""

import contextlib
import importlib
import inspect
import io
import json
import re
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

from wgof_nb import calibrate, compare, get_family, gof, parametric_family, power, wasserstein
from wgof_nb.cli.command import main
from wgof_nb.copulas import Clayton, Gumbel
from wgof_nb.datasets import iris
from wgof_nb.distributions import Joint
from wgof_nb.plugins import hooks

ROWS = Joint(Gumbel(1.5), [stats.gumbel_r()] * 2).sample(50, rng=1)
WAITS = np.random.default_rng(2).exponential(2, (50, 2))


def exponential(pool):
    return parametric_family(
        "exponential",
        sample=lambda params, n, rng: rng.exponential(params["mean"], (n, 2)),
        fit=lambda x: {"mean": pool(x)},
    )


ONE_MEAN = exponential(lambda x: float(x.mean()))
TWO_MEANS = exponential(lambda x: x.mean(axis=0))


def _as_released(function, *arguments, **options):
    """The first release had only the plain bootstrap, and no option for it."""
    has_option = "bootstrap" in inspect.signature(function).parameters
    return function(*arguments, rng=0, **options, **{"bootstrap": "plain"} if has_option else {})


def _test(data, null, n_resamples=19, **options):
    found = _as_released(gof, data, null, n_resamples=n_resamples, **options)
    return [found.pvalue, found.statistic, *found.null_distribution.tolist()]


def _calibrated(data, null, **options):
    return _test(data, null, calibration=_as_released(calibrate, null, n=50, dim=2, **options))


def _power(null, alternative, tests):
    found = _as_released(power, null, alternative, n=50, tests=tests, n_samples=8, n_resamples=19)
    return np.concatenate(list(found.pvalues.values())).tolist()


DIGITS = {
    "demo": lambda: _test(iris("setosa"), "normal", n_resamples=39),
    "simple": lambda: _test(ROWS, [stats.gumbel_r()] * 2),
    "group": lambda: _test(ROWS, get_family("t", df=5)),
    "one column": lambda: _test(ROWS[:, 0], "normal", p=1),
    "bootstrap": lambda: _test(WAITS, TWO_MEANS),
    "hybrid": lambda: _test(ROWS, "gumbel-max-stable"),
    "copula": lambda: _test(ROWS, get_family("copula", copula="frank", margins="gumbel")),
    "early stop": lambda: _test(WAITS, ONE_MEAN, n_resamples=99, early_stop=3),
    "calibrated": lambda: _calibrated(ROWS, "normal", n_resamples=19),
    "calibrated on a grid": lambda: _calibrated(WAITS, ONE_MEAN, grid=[1.5, 2, 3], n_resamples=19),
    "power": lambda: _power("normal", [stats.t(4)] * 2, ["w2", "energy", "mardia"]),
    "power on a grid": lambda: _power(ONE_MEAN, [stats.gamma(1.3)] * 2, ["w2"]),
    "power by bootstraps": lambda: _power(TWO_MEANS, [stats.gamma(1.3)] * 2, ["w2"]),
}


def _whole(data, null, **options):
    """A test with today's defaults: its numbers, and then its findings and cautions."""
    found = gof(data, null, **{"n_resamples": 19, "rng": 0} | options)
    views = sorted(found.views.items())
    numbers = [found.pvalue, found.statistic, *found.null_distribution.tolist()]
    numbers += [number for _, view in views for number in view[:2]]
    words = [f"{name}: {view.finding}" for name, view in views]
    return [numbers, [*words, *found.cautions, f"{found.method}, exact={found.exact}"]]


def _rates(null, alternative):
    options = {"n": 50, "n_samples": 4, "n_resamples": 19, "rng": 0}
    found = power(null, alternative, tests=["combined", "w2"], **options)
    return [np.concatenate(list(found.pvalues.values())).tolist(), []]


def _ranking():
    found = compare(ROWS, ["normal", stats.gumbel_r], n_resamples=19, rng=0)
    numbers = [[result.pvalue, found.aic[label]] for label, result in found.results.items()]
    return [np.ravel(numbers).tolist(), list(found.results)]


NULLS = {
    "simple": (ROWS, [stats.norm()] * 2),
    "affine group": (iris("setosa"), "normal"),
    "one rounded column": (WAITS[:, 0].round(1), "normal"),
    "location-scale group": (WAITS, stats.logistic),
    "bootstrap": (ROWS[:, 0] + 3, partial(stats.gamma, loc=0)),
    "hybrid": (ROWS, "gumbel-max-stable"),
    "ranks": (ROWS, Clayton),
    "tied ranks": (ROWS.round(1), Gumbel(1.5)),
}
# Since the second release, which added the combined test, ranks and the pivoted bootstrap.
RESULTS = {
    f"{name}, {test}": partial(_whole, *case, test=test)
    for name, case in NULLS.items()
    for test in ("joint", "combined")
} | {
    "early stop": partial(_whole, WAITS, ONE_MEAN, test="combined", n_resamples=99, early_stop=3),
    "power": partial(_rates, "normal", [stats.t(4)] * 2),
    "power by bootstraps": partial(_rates, TWO_MEANS, [stats.gamma(1.3)] * 2),
    "compare": _ranking,
}


def result_of(name, **options):
    with warnings.catch_warnings(action="ignore"):
        return RESULTS[name](**options)


MODULES = ("", ".classical", ".copulas", ".datasets", ".distributions", ".families", ".plugins")
ERRORS = ("InputError", "InputTypeError", "ModelError")
COMMANDS = ("test", "compare", "data", "families")
WARNINGS = ("AccuracyWarning", "DataWarning", "ModelWarning")


def _parameters(function):
    """Each parameter as its name, its kind and its default."""
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def _members(name, owner):
    members = inspect.getmembers_static(owner)
    return {
        f"{name}.{key}": _parameters(getattr(owner, key)) if is_method else []
        for key, value in members
        for is_method in [inspect.isfunction(value) or isinstance(value, classmethod)]
        if not key.startswith("_")
    }


def interface():
    """The parameters of every public name; a name that is not called has none."""
    found = {}
    for module in (importlib.import_module(f"wgof_nb{path}") for path in MODULES):
        for key in module.__all__:
            name, value = f"{module.__name__}.{key}", getattr(module, key)
            # Users get a Calibration from `calibrate` or `load`, and pluggy owns the marker.
            found[name] = [] if key in ("Calibration", "hookimpl") else _parameters(value)
            found |= _members(name, value) if inspect.isclass(value) else {}
    errors = importlib.import_module("wgof_nb.errors")
    found |= {f"{key}({getattr(errors, key).__base__.__name__})": [] for key in ERRORS + WARNINGS}
    found |= {key: _parameters(hook) for key, hook in vars(hooks).items() if key[:5] == "wgof_"}
    result = gof(ROWS[:, 0], n_resamples=19, rng=0)
    found |= _members("gof()", result) | {f"to_dict()[{key}]": [] for key in result.to_dict()}
    found |= _members("wasserstein()", wasserstein(ROWS[:, 0], stats.norm()))
    found |= _members("power()", power("normal", stats.norm(), n=20, n_samples=2, n_resamples=19))
    found |= _members("compare()", compare(ROWS[:, 0], ["normal"], n_resamples=19, rng=0))
    found |= {f"views[{key}]": [] for key in result.views["joint"]._fields}
    with contextlib.redirect_stdout(io.StringIO()) as text:
        for command in COMMANDS:
            with contextlib.suppress(SystemExit):
                main([command, "--help"])
    return found | {flag: [] for flag in re.findall(r"--[a-z][a-z-]*[a-z]|--p\b", text.getvalue())}


if __name__ == "__main__":
    entries = {f"digits: {name}": case() for name, case in DIGITS.items()}
    entries |= {f"result: {name}": result_of(name) for name in RESULTS} | interface()
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in entries.items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")

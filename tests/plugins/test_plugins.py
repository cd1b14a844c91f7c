"""The hooks, entry points, clashes, broken plugins, and the example distribution."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from scipy import stats

from wgof_nb import get_family, gof, hookimpl, list_families
from wgof_nb.errors import InputError, InputTypeError, ModelError
from wgof_nb.families import Family, Group
from wgof_nb.plugins import register, unregister

EXAMPLE = Path(__file__).parents[2] / "examples" / "wgof_example"
X = np.random.default_rng(0).normal(3, 2, (60, 1))
LOGISTIC = Family("logistic", lambda _: stats.logistic(0, 3**0.5 / np.pi), group="location-scale")


def plugin(name, **tables):
    """A module whose hooks, named without their prefix, return these tables."""
    module = ModuleType(name)
    for hook, table in tables.items():

        def function(table=table):
            return table

        function.__module__ = name
        setattr(module, f"wgof_{hook}", hookimpl(function))
    return module


@pytest.fixture
def add():
    """`register`, undone after the test."""
    names = set()
    yield lambda *args: names.add(register(*args))
    for name in names:
        unregister(name)


def run(code, path):
    """What `code` prints as JSON, in a process that finds distributions in `path`."""
    paths = filter(None, [str(path), os.environ.get("PYTHONPATH")])
    env = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_family_is_used_by_name_until_it_is_unregistered():
    name = register(plugin("mine", families={"logistic": LOGISTIC}))
    try:
        assert "logistic" in list_families()
        by_name, direct = (gof(X, null, n_resamples=9, rng=0) for null in ("logistic", LOGISTIC))
        assert by_name.to_dict() == direct.to_dict()
    finally:
        unregister(name)
    with pytest.raises(InputError, match="Unknown family 'logistic'"):
        gof(X, "logistic")


def test_a_family_takes_options(add):
    def power_law(*, beta):
        return Family("power", lambda _: stats.gennorm(beta))

    add(plugin("mine", families={"power": power_law, "junk": lambda: 3}))
    assert gof(X, get_family("power", beta=3), n_resamples=1).to_dict()["options"] == {"beta": 3}
    with pytest.raises(InputTypeError, match=r"needs an option.*beta"):
        get_family("power")
    with pytest.raises(InputTypeError, match="no option 'bet'"):
        get_family("power", bet=3)
    with pytest.raises(ModelError, match="'junk' gave 3, not a Family"):
        get_family("junk")


def test_a_sampler_draws_the_replicates_and_leaves_the_statistic(add):
    calls = []

    def box_muller(params, n, rng):
        calls.append((n, params))
        u, v = rng.random((2, n, params["dim"]))
        return np.sqrt(-2 * np.log1p(-u)) * np.cos(2 * np.pi * v)

    add(plugin("mine", samplers={("normal", "box-muller"): box_muller}))
    usual = gof(X, n_resamples=199, rng=0)
    result = gof(X, get_family("normal", sampler="box-muller"), n_resamples=199, rng=0)
    assert [n for n, _ in calls].count(len(X)) >= 199
    assert calls[-1][1] == {"mean": 0, "cov": 1, "dim": 1}
    assert result.statistic == usual.statistic
    assert stats.ks_2samp(result.null_distribution, usual.null_distribution).pvalue > 0.001
    with pytest.raises(InputError, match="Did you mean 'box-muller'"):
        get_family("normal", sampler="boxmuller")


@pytest.mark.parametrize(
    ("sampler", "cause"),
    [
        (lambda params, n, rng: rng.normal(size=(n, 3)), "shape"),
        (lambda params, n, rng: np.full(n, np.nan), "NaN"),
        (lambda params, n, rng: np.random.default_rng(0).normal(size=n), "seed"),
    ],
)
def test_a_bad_sampler_is_blamed_on_its_family(add, sampler, cause):
    add(plugin("mine", samplers={("normal", "bad"): sampler}))
    with pytest.raises(ModelError, match=f"'normal'.*{cause}"):
        gof(X, get_family("normal", sampler="bad"), n_resamples=9)


def quartiles(x):
    return {"loc": np.median(x, axis=0), "scale": stats.iqr(x, axis=0, scale="normal")}


@pytest.mark.parametrize(
    ("estimator", "variance"),
    [
        (lambda x: {"mean": x.mean(axis=0), "cov": np.cov(x.T, ddof=0)}, X.var()),
        (Group("location-scale", quartiles), None),
    ],
)
def test_an_estimator_replaces_the_groups(add, estimator, variance):
    owner = "normal" if variance else "logistic"
    add(plugin("mine", families={"logistic": LOGISTIC}, estimators={(owner, "new"): estimator}))
    result = gof(X, get_family(owner, estimator="new"), n_resamples=9)
    assert result.exact
    if variance:
        assert result.params["cov"] == pytest.approx(variance)
    else:
        assert result.params["loc"] == pytest.approx(np.median(X))


def test_an_estimator_replaces_the_fit_of_a_shape(add):
    family = Family("shift", lambda q: stats.norm(q["at"]), fit=lambda x: {"at": x.mean()})
    median = {("shift", "median"): lambda x: {"at": np.median(x)}}
    add(plugin("first", families={"shift": family}))
    add(plugin("second", estimators=median))
    result = gof(X, get_family("shift", estimator="median"), n_resamples=3)
    assert result.params == {"at": np.median(X)}
    assert gof(X, "shift", n_resamples=3).params == {"at": X.mean()}


@pytest.mark.parametrize(
    "tables",
    [
        {"families": {"same": LOGISTIC}},
        {"copulas": {"same": object}},
        {"samplers": {("normal", "same"): print}},
        {"estimators": {("normal", "same"): print}},
    ],
    ids=lambda tables: next(iter(tables)),
)
def test_a_clash_names_both_plugins(add, tables):
    add(plugin("first", **tables))
    with pytest.raises(ModelError, match=r"same.*'first' and 'second'"):
        add(plugin("second", **tables))


def test_a_refused_plugin_leaves_nothing_behind(add):
    with pytest.raises(ModelError, match="'wgof_nb' and 'mine'"):
        add(plugin("mine", families={"logistic": LOGISTIC, "normal": LOGISTIC}))
    assert "logistic" not in list_families()
    assert get_family("normal").name == "normal"


def test_a_plugin_replaces_itself_but_not_its_namesake(add):
    add(plugin("mine", families={"logistic": get_family("normal")}))
    add(plugin("mine", families={"logistic": LOGISTIC}))
    assert get_family("logistic").name == "logistic"
    with pytest.raises(ModelError, match="provided by the plugins"):
        add(plugin("theirs", families={"logistic": LOGISTIC}), "mine")


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({}, "no hook"),
        ({"familys": {}}, "unknown hook"),
        ({"families": [LOGISTIC]}, "must return a dict"),
        ({"families": {"a": 3}}, "not a family"),
        ({"copulas": {"a": print}}, "not a copula"),
        ({"samplers": {"a": print}}, "a pair"),
    ],
)
def test_a_malformed_plugin_is_refused(tables, cause):
    with pytest.raises(ModelError, match=f"'mine' cannot be registered.*{cause}"):
        register(plugin("mine", **tables))


def test_the_built_in_plugin_cannot_be_removed():
    with pytest.raises(InputError, match="cannot be removed"):
        unregister("wgof_nb")


OFFER = """
from wgof_nb import get_family, hookimpl
normal = get_family("normal")

@hookimpl
def wgof_families():
    return {}
"""
SURVEY = """
import json, sys, warnings
import wgof_nb
found = {"eager": "good" in sys.modules}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    found["names"] = wgof_nb.list_families()
    wgof_nb.list_families()
found["warnings"] = [f"{w.category.__name__} {w.message}" for w in caught]
found["method"] = wgof_nb.gof([1, 2, 4, 7, 8], "alias", n_resamples=9).method
try:
    wgof_nb.get_family("shared")
except ValueError as error:
    found["clash"] = str(error)
print(json.dumps(found))
"""


def test_installed_plugins_work_beside_broken_and_clashing_ones(tmp_path):
    sources = {
        "good": OFFER.format('{"alias": normal, "shared": normal}'),
        "rival": OFFER.format('{"shared": normal}'),
        "unimportable": "import a_module_that_is_missing",
        "raising": OFFER.format("1 / 0"),
        "exiting": "raise SystemExit(3)",
    }
    for name, source in sources.items():
        (tmp_path / f"{name}.py").write_text(source)
        (info := tmp_path / f"{name}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[wgof_nb]\n{name} = {name}\n")
    found = run(SURVEY, tmp_path)
    assert not found["eager"]
    assert {"alias", "normal"} <= set(found["names"])
    assert found["method"] == "group"
    assert "'good'" in found["clash"]
    assert "'rival'" in found["clash"]
    assert sorted(text.split()[:4] for text in found["warnings"]) == [
        ["ModelWarning", "The", "plugin", repr(name)]
        for name in ("exiting", "raising", "unimportable")
    ]


def test_an_estimator_cannot_shadow_one_that_the_family_has(add):
    add(plugin("mine", estimators={("t", "ml"): quartiles, ("t", "new"): quartiles}))
    with pytest.raises(ModelError, match="'wgof_nb' and 'mine'"):
        get_family("t", df=5, estimator="ml")
    assert get_family("t", df=5, estimator="new").group.estimator is quartiles


USE_THE_EXAMPLE = """
import json
import numpy as np
from scipy import stats
from wgof_nb import get_family, gof
from wgof_nb.plugins import check_family

rng = np.random.default_rng(0)
u = rng.random((400, 2))
# Rejection from the FGM density at theta = 0.8, which shares no code with the plugin.
u = u[1.8 * rng.random(400) < 1 + 0.8 * (1 - 2 * u).prod(axis=1)][:200]
fgm = get_family("copula", copula="fgm")
check_family("laplace", dim=1)
check_family(fgm, params={"theta": 0.8}, n_samples=0)
results = {
    "laplace": gof(rng.laplace(3, 2, 200), "laplace", n_resamples=99, rng=0),
    "not laplace": gof(rng.random(200), "laplace", n_resamples=99, rng=0),
    "fgm": gof(stats.norm.ppf(u), fgm, n_resamples=19, rng=0),
    "view": gof(rng.laplace(size=(50, 2)), "laplace", views=["largest"], n_resamples=19, rng=0),
}
print(json.dumps({name: result.to_dict() for name, result in results.items()}))
"""


def test_the_example_installs_and_serves_its_names(tmp_path):
    # pip builds inside the source folder.
    source, target = shutil.copytree(EXAMPLE, tmp_path / "source"), tmp_path / "site"
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    install = [sys.executable, "-m", "pip", "install", *offline, "--target", target, source]
    subprocess.run(install, check=True)
    found = run(USE_THE_EXAMPLE, target)
    laplace, fgm = found["laplace"], found["fgm"]
    assert (laplace["method"], fgm["method"]) == ("group", "hybrid")
    assert found["not laplace"]["pvalue"] == 0.01 < laplace["pvalue"]
    assert fgm["pvalue"] > 0.05
    assert found["view"]["views"].keys() == {"joint", "largest"}
    # Three standard errors.
    assert laplace["params"]["scale"] == pytest.approx([2], abs=3 * 2 / 200**0.5)
    assert fgm["params"]["theta"] == pytest.approx(0.8, abs=3 * 3 / 200**0.5)

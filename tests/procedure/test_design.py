"""A new view or resampler is one new part, and the old parts seldom ask what they are in."""

import gc
import re
import weakref
from dataclasses import dataclass, replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from levels import assert_level

import wgof_nb
from wgof_nb import Calibration, calibrate, get_family, gof, parametric_family
from wgof_nb.calibration import signature
from wgof_nb.distributions import Normal
from wgof_nb.errors import InputError
from wgof_nb.inference.trial import Trial, run
from wgof_nb.inputs.sample import as_sample
from wgof_nb.plugins.lookup import as_family
from wgof_nb.procedure.builder import build
from wgof_nb.procedure.judging import SimulatedNull
from wgof_nb.procedure.recorded import recording
from wgof_nb.resampling.resampler import Resampler
from wgof_nb.simulation.engine import Engine
from wgof_nb.views.catalogue import TESTS
from wgof_nb.views.observed import Finding, Observed
from wgof_nb.views.radius import Radius
from wgof_nb.views.view import View

QUICK = {"test": "combined", "n_resamples": 39, "rng": 0}


class Alternation(View):
    """No built-in view depends on the order of the rows."""

    name, looks_at = "alternation", "odd rows against even ones"

    def weights(self, setup):
        return (2,)

    def values(self, batch):
        first = batch.sphered()[:, 0]
        gap = first[:, ::2].mean(axis=1) - first[:, 1::2].mean(axis=1)
        return np.exp(batch.setup.n * gap**2 / 8)  # the likelihood ratio

    def finding(self, observed):
        name = observed.columns[0]
        return Finding(f"{name!r} alternates", name, lambda residuals: residuals[:, 0])


@dataclass(frozen=True)
class SignFlips(Resampler):
    """Replicates of any law that is symmetric about zero."""

    rows: np.ndarray
    numbers: list

    def replicate(self, law, n, number, rng):
        self.numbers.append(number)
        return self.rows * rng.choice([-1, 1], (n, 1))


def with_views(patch, *views):
    patch.setitem(TESTS, "combined", TESTS["combined"]._replace(views=views))


@pytest.fixture
def alternating():
    return np.random.default_rng(0).normal(size=(200, 1)) + np.tile([[0.4], [-0.4]], (100, 1))


def test_a_toy_view_reaches_the_verdict_the_summary_and_the_plot(alternating, monkeypatch):
    assert gof(alternating, **QUICK).pvalue > 0.05
    with_views(monkeypatch, *TESTS["combined"].views, Alternation())
    result = gof(alternating, **QUICK)
    assert result.views["alternation"][1:] == (1 / 40, "'x1' alternates")
    assert "odd rows against even ones" in str(result)
    assert result.plot("view").get_title() == "'x1' alternates"
    plt.close("all")


def test_a_calibration_keeps_its_own_views_and_weights(alternating, monkeypatch, tmp_path):
    calibrate("normal", n=200, dim=1, **QUICK).save(tmp_path / "before.npz")

    def stored(name):
        return gof(alternating, test="combined", calibration=Calibration.load(tmp_path / name))

    before = stored("before.npz")
    with monkeypatch.context() as patch:
        with_views(patch, *TESTS["combined"].views, Alternation())
        patch.setattr(Radius, "weights", lambda view, setup: (5, 3))
        assert stored("before.npz").views == before.views
        assert stored("before.npz").statistic == before.statistic
        calibrate("normal", n=200, dim=1, **QUICK).save(tmp_path / "after.npz")
        assert stored("after.npz").views["alternation"].pvalue == 1 / 40
    with pytest.raises(InputError, match="'alternation' that this test lacks"):
        stored("after.npz")
    monkeypatch.setattr(Radius, "version", 2)
    with pytest.raises(InputError, match="'radius' that this test lacks"):
        stored("before.npz")
    retired = Radius()
    retired.version = 1
    monkeypatch.setattr(signature, "RETIRED_VIEWS", [retired])
    assert stored("before.npz").views == before.views


def by_sign_flips(x, count, seed):
    flips, sample, law, engine = SignFlips(x, []), as_sample(x), Normal(0, 1), Engine.of(seed)
    procedure = replace(build(as_family(law), len(x), 1, "combined"), resampler=flips)
    recorded = recording(procedure, x, [0])
    null = SimulatedNull(procedure, law, count, np.inf, engine)
    observed = Observed(procedure.setup.fit(x), sample, flips, recorded.grids)
    return run(Trial(observed, recorded, procedure(x), null), engine.seeds), flips.numbers


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.DataWarning")
def test_a_toy_resampler_makes_an_exact_test_of_symmetry():
    """The samples are far from the normal law, which its own draws would reject every time."""
    samples = np.random.default_rng(0).uniform(-5, 5, (100, 30, 1))
    pvalues = np.array([by_sign_flips(x, 19, seed)[0].pvalue for seed, x in enumerate(samples)])
    assert_level(pvalues, 0.25, 0.5)
    assert by_sign_flips(samples[0] + 5, 19, 0)[0].pvalue == 0.05


def test_the_band_and_the_misfit_come_from_the_resampler_too():
    result, numbers = by_sign_flips(np.random.default_rng(0).uniform(-5, 5, (30, 1)), 19, 0)
    assert sorted(numbers) == list(range(19))
    band = result.plot("view").collections[0].get_paths()[0].vertices
    plt.close("all")
    assert 4 < abs(band).max() <= 5
    # Against normal draws, most of these rows would be unusual.
    assert (result.misfit > 1).mean() < 0.5


def flaky_mean(x):
    if x[0, 0] > 100:
        raise ValueError("too large")
    return {"mean": x.mean()}


FLAKY = parametric_family(
    "flaky", sample=lambda p, n, rng: rng.normal(p["mean"], 1, (n, p["dim"])), fit=flaky_mean
)


@pytest.mark.parametrize(
    ("null", "spoil", "test"),
    [
        ("normal", np.zeros_like, "combined"),
        (
            get_family("copula", copula="gaussian", margins="ranks"),
            lambda x: x[:, [0, 0]],
            "combined",
        ),
        ("t", lambda x: x**9, "joint"),
        (FLAKY, lambda x: x + 1000, "combined"),
    ],
    ids=["in the batch's fit", "in a looped fit", "in a view", "in a user's fit"],
)
def test_a_sample_has_the_same_outcome_in_any_batch_even_beside_a_failure(null, spoil, test):
    procedure = build(as_family(null), 50, 2, test)
    samples = np.random.default_rng(0).normal(size=(5, 50, 2))
    alone = [procedure(x).values for x in samples]
    assert [outcome.values for outcome in procedure.outcomes(samples)] == alone
    samples[2] = spoil(samples[2])
    found = procedure.outcomes(samples)
    assert found.pop(2).failure
    assert [outcome.values for outcome in found] == alone[:2] + alone[3:]


def test_a_failure_keeps_no_sample_alive():
    samples = np.full((3, 50, 2), 1000.0)
    watched = weakref.ref(samples)
    gc.disable()
    try:
        assert all(outcome.failure for outcome in build(FLAKY, 50, 2).outcomes(samples))
        del samples
        assert watched() is None
    finally:
        gc.enable()


ASKS_THE_KIND = re.compile(
    r"is_on_ranks|family\.exact|\btest [=!]=|(?<!dtype)\.(kind|method) ([=!]=|in )|group [=!]="
    r"|Removes\.\w+ (not )?in |isinstance\([\w.]+, (Rescaled|Ranks|Affine|Tied\w+)"
)


def test_few_lines_ask_for_the_kind_of_family_or_test():
    files = Path(wgof_nb.__file__).parent.rglob("[!_]*.py")
    lines = [line for path in files for line in path.read_text(encoding="utf-8").splitlines()]
    assert len([line for line in lines if ASKS_THE_KIND.search(line)]) <= 20

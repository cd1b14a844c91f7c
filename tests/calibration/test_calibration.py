"""A calibration gives the live answer, and refuses every other test and every damaged file."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from wgof_nb import Calibration, calibrate, get_family, gof, parametric_family
from wgof_nb.calibration import signature
from wgof_nb.calibration.smoothing import quantiles_at, smooth_quantiles
from wgof_nb.copulas import AMH
from wgof_nb.distributions import Joint, Mixture, Normal
from wgof_nb.errors import AccuracyWarning, InputError, InputTypeError

STORED = Path(__file__).parents[1] / "data" / "calibrations"
LINE = np.random.default_rng(0).exponential(2, size=40)
GRID = np.geomspace(0.5, 8, 9)


def exponential(fit=np.mean, name="exponential"):
    """Its statistic at scale s is s^2 times that at scale 1, which the tests use as the truth."""
    return parametric_family(
        name,
        sample=lambda params, n, rng: rng.exponential(params["s"], n),
        fit=lambda x: {"s": fit(x)},
    )


@pytest.fixture(scope="module")
def exact():
    return calibrate("normal", n=40, dim=1, n_resamples=99, rng=5)


@pytest.fixture(scope="module")
def gridded():
    return calibrate(exponential(), n=40, dim=1, grid=GRID, n_resamples=99, rng=0)


def test_an_exact_calibration_is_the_live_test(exact):
    live, quick = gof(LINE, n_resamples=99, rng=5), gof(LINE, calibration=exact)
    for name in ("statistic", "statistic_error", "pvalue", "pvalue_interval", "exact"):
        assert getattr(quick, name) == getattr(live, name)
    assert quick.null_distribution.tolist() == sorted(live.null_distribution)
    assert (quick.calibrated, live.calibrated) == (True, False)


def test_quantiles_follow_the_known_law_of_scale(gridded):
    medians = [gridded.critical_value(0.5, s=s) / s**2 for s in (0.5, 0.8, 2.3, 8)]
    # The log of a median of 99 has a standard error of 0.1, so of a difference of two, 0.14.
    assert np.ptp(np.log(medians)) < 3 * 0.14
    values = [gridded.critical_value(alpha, s=1.3) for alpha in np.arange(1, 100) / 100]
    assert values == sorted(values, reverse=True)


@pytest.mark.slow
def test_a_calibrated_pvalue_agrees_with_the_live_bootstrap():
    family = get_family("copula", copula="amh", margins="normal")
    grid = {"theta": np.linspace(-1, 1, 5)}
    calibration = calibrate(family, n=200, dim=2, grid=grid, n_resamples=99, rng=0)
    x = Joint(AMH(0.5), [stats.norm(3, 2)] * 2).sample(200, 1)
    live, quick = gof(x, family, n_resamples=199, rng=1), gof(x, family, calibration=calibration)
    assert quick.statistic == live.statistic
    assert abs(quick.pvalue - live.pvalue) < 3 * 0.5 * np.sqrt(1 / 99 + 1 / 199)
    assert stats.ks_2samp(quick.null_distribution, live.null_distribution).pvalue > 0.001


def test_smoothing_keeps_a_sharp_bend_and_failed_replicates():
    grid, noise = np.linspace(0, 1, 11), np.random.default_rng(0).normal(size=(11, 999))
    centres = 2 * np.maximum(grid - 0.7, 0)
    replicates = np.sort(np.exp(centres[:, None] + 0.1 * noise))
    replicates[3, -2:] = np.inf
    smooth = smooth_quantiles(replicates)
    # The standard error of each unsmoothed median is 0.004.
    np.testing.assert_allclose(np.log(smooth[:, 499]), centres, atol=4 * 0.004)
    failures = [np.isinf(quantiles_at(at, grid, smooth)).sum() for at in (0.2, 0.3, 0.35, 0.9)]
    assert failures == [0, 2, 1, 0]


def test_a_coarse_grid_warns_when_made_and_when_used_even_if_its_ends_agree(tmp_path):
    bowl = parametric_family(
        "bowl",
        sample=lambda params, n, rng: rng.normal(params["m"], 1 + params["m"] ** 2 / 50, n),
        fit=lambda x: {"m": x.mean()},
    )
    with pytest.warns(AccuracyWarning, match="between the grid points -10 and 10"):
        calibration = calibrate(bowl, n=40, dim=1, grid=[-10, 10], n_resamples=39, rng=0)
    calibration.save(tmp_path / "bowl.npz")
    with pytest.warns(AccuracyWarning, match="Add points"):
        gof(LINE, bowl, calibration=Calibration.load(tmp_path / "bowl.npz"))


def test_a_shape_that_is_held_in_an_array(tmp_path):
    family = parametric_family(
        "columns",
        sample=lambda params, n, rng: rng.exponential(params["s"], (n, len(params["s"]))),
        fit=lambda x: {"s": x.mean(axis=0)},
    )
    options = {"n": 40, "dim": 1, "grid": [1, 2, 4], "n_resamples": 19, "rng": 0}
    calibrate(family, **options).save(tmp_path / "file.npz")
    found = gof(LINE, family, calibration=Calibration.load(tmp_path / "file.npz"))
    bare = gof(LINE, exponential(), calibration=calibrate(exponential(), **options))
    np.testing.assert_allclose(found.null_distribution, bare.null_distribution)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"data": LINE[:39]}, "n=40.*n=39"),
        ({"data": np.c_[LINE, LINE**2]}, "dim=1.*dim=2"),
        ({"p": 1}, "p=2.*p=1"),
        ({"solver": "sag"}, "solver="),
        ({"accuracy": "high"}, "accuracy="),
        ({"null": get_family("t", df=5)}, "family="),
        ({"null": Normal(0, 1)}, "family="),
    ],
)
def test_a_mismatch_is_named(exact, options, cause):
    with pytest.raises(InputError, match=cause):
        gof(**{"data": LINE} | options, calibration=exact)


def with_rare_component(centre):
    return Mixture([stats.norm(), stats.norm(centre)], [0.9999, 0.0001])


def test_other_options_laws_estimators_and_quadratures_are_mismatches(gridded, exact, monkeypatch):
    for made_for, used_for, cause in [
        (get_family("t", df=5), get_family("t", df=6), "options="),
        (stats.norm(0, 1), stats.norm(0, 1.001), "another null"),
        (with_rare_component(3), with_rare_component(4), "another null"),
    ]:
        calibration = calibrate(made_for, n=40, dim=1, n_resamples=19, rng=0)
        assert gof(LINE, made_for, calibration=calibration).pvalue <= 1
        with pytest.raises(InputError, match=cause):
            gof(LINE, used_for, calibration=calibration)
    with pytest.raises(InputError, match="another null"):
        gof(LINE, exponential(fit=np.std), calibration=gridded)
    monkeypatch.setattr(signature, "QUADRATURE_VERSION", 1)
    with pytest.raises(InputError, match="quadrature_version"):
        gof(LINE, calibration=exact)


def test_a_grid_is_never_extrapolated(gridded, exact):
    with pytest.raises(InputError, match=r"outside.*0\.5 to 8"):
        gof(10 * LINE, exponential(), calibration=gridded)
    for calibration, shape in [(gridded, {}), (gridded, {"theta": 1}), (exact, {"s": 1})]:
        with pytest.raises(InputError, match="This calibration takes"):
            calibration.critical_value(0.05, **shape)
    with pytest.raises(InputError, match="n_resamples=999"):
        exact.critical_value(0.001)
    with pytest.raises(InputTypeError, match=r"Calibration\.load"):
        gof(LINE, calibration="normal.npz")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"grid": [1, 2]}, "no shape"),
        ({"null": exponential()}, "depends on s"),
        ({"null": exponential(), "grid": [1, 1]}, "at least two"),
        ({"null": exponential(), "grid": [1, np.nan]}, "finite"),
        ({"null": exponential(), "grid": {"t": [1, 2]}}, "for the shape 's'"),
        ({"null": "gumbel-max-stable", "dim": 2, "grid": [0.5, 2]}, "theta"),
        (
            {"null": get_family("copula", copula="student"), "dim": 3, "grid": [1, 2]},
            "one real number",
        ),
        ({"null": Normal(0, 1), "dim": 2}, "dimension"),
        ({"n": 2}, "at least 3"),
        ({"n": 10**9}, "at most"),
    ],
)
def test_calibrate_refuses_bad_input(options, cause):
    with pytest.raises(ValueError, match=cause):
        calibrate(**{"null": "normal", "n": 40, "dim": 1} | options)


def test_a_saved_calibration_gives_the_same_result(gridded, tmp_path):
    gridded.save(tmp_path / "any.name")
    assert [path.name for path in tmp_path.iterdir()] == ["any.name"]
    loaded = Calibration.load(tmp_path / "any.name")
    first, again = (gof(LINE, exponential(), calibration=c) for c in (gridded, loaded))
    assert first.to_dict() == again.to_dict()
    assert repr(loaded) == repr(gridded)


def test_an_interrupted_save_leaves_the_old_file(exact, gridded, tmp_path, monkeypatch):
    def interrupt(file, **_):
        file.write(b"half")
        raise KeyboardInterrupt

    exact.save(path := tmp_path / "file.npz")
    before = path.read_bytes()
    monkeypatch.setattr(np, "savez", interrupt)
    with pytest.raises(KeyboardInterrupt):
        gridded.save(path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_damage_anywhere_is_an_error_or_harmless(exact, tmp_path):
    exact.save(path := tmp_path / "file.npz")
    whole, expected = path.read_bytes(), gof(LINE, calibration=exact).null_distribution.tolist()
    for length in (0, 3, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="damaged"):
            Calibration.load(path)
    refused = 0
    for place in range(0, len(whole), 37):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        try:
            loaded = Calibration.load(path)
        except InputError:
            refused += 1
        else:
            assert gof(LINE, calibration=loaded).null_distribution.tolist() == expected
    assert refused > 0.9 * len(whole) / 37


@pytest.mark.parametrize(
    ("member", "change", "cause"),
    [
        (
            "header",
            lambda text: json.dumps(json.loads(str(text)) | {"format_version": 99}),
            "Upgrade",
        ),
        ("header", lambda text: json.dumps(json.loads(str(text)) | {"settings": {}}), "damaged"),
        ("quantiles", lambda table: table[:, ::-1], "damaged"),
        ("quantiles", lambda table: table * np.nan, "damaged"),
        ("quantiles", lambda table: table.astype(object), "damaged"),
        ("grid", lambda grid: [0.0, 1.0], "damaged"),
        ("views", lambda table: table.repeat(2, axis=-1), "damaged"),
        ("header", lambda text: str(text).replace("1, [2]]]", "1, [0]]]"), "damaged"),
        ("header", lambda text: str(text).replace('[["joint"', '[["radius"'), "damaged"),
    ],
)
def test_a_well_formed_archive_with_wrong_contents(exact, tmp_path, member, change, cause):
    exact.save(path := tmp_path / "file.npz")
    with np.load(path) as archive:
        members = dict(archive)
    np.savez(path, **members | {member: change(members[member])})
    with pytest.raises(InputError, match=cause):
        Calibration.load(path)


def test_files_of_format_version_1_open_whole_and_serve():
    with np.load(STORED / "normal_v1.npz") as archive:
        written = archive["quantiles"][0]
    normal = Calibration.load(STORED / "normal_v1.npz")
    assert gof(LINE, calibration=normal).null_distribution.tolist() == written.tolist()
    with np.load(STORED / "exponential_v1.npz") as archive:
        grid, written = archive["grid"], archive["quantiles"]
    stored = Calibration.load(STORED / "exponential_v1.npz")
    found = [stored.critical_value(0.05, s=s) for s in grid]
    np.testing.assert_allclose(found, written[:, -1])
    assert gof(LINE, exponential(), calibration=stored).n_resamples == 19

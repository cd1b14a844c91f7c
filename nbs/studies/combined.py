"""The combined test beside the paper's and the rivals: `python combined.py [study ...]`."""

import json
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np
from running import ALPHA, main, rates
from scipy import special, stats

from wgof_nb import calibrate, get_family, power
from wgof_nb.copulas import Clayton, Frank, Gaussian, Gumbel, Student
from wgof_nb.distributions import Joint, Normal, StudentT

PAPER = Path(__file__).parents[1] / "paper"
sys.path.append(str(PAPER))
from experiments import EXPERIMENTS

SAMPLES, REPLICATES = 400, 1999
SIZES = ((200, 2), (100, 5), (200, 10))
SINGLE = ("henze_zirkler", "energy", "bhep", "royston", "mardia", "mardia_kurtosis")
RIVALS = (*SINGLE, "mardia_both", "mardia_bhep")
BY_FORMULA = ("henze_zirkler", "royston", "mardia")


def _one_column(column, *, rotated=False):
    def sample(a, d, n, rng):
        x = np.column_stack([column(a, n, rng), rng.normal(size=(n, d - 1))])
        return x @ stats.ortho_group.rvs(d, random_state=d) if rotated else x

    return sample


def _elliptical_t(a, d, n, rng):
    return rng.normal(size=(n, d)) / np.sqrt(rng.chisquare(a, (n, 1)) / a)


def _ball(a, d, n, rng):
    z = rng.normal(size=(n, d))
    return z / np.linalg.norm(z, axis=1, keepdims=True) * np.sqrt(rng.beta(d / 2, a, (n, 1)))


def _two_clusters(a, n, rng):
    return (rng.normal(size=n) + a * (rng.integers(2, size=n) - 0.5)) / np.sqrt(1 + a**2 / 4)


def _shifted_rows(a, d, n, rng):
    return rng.normal(size=(n, d)) + (rng.random((n, 1)) < 0.06) * a / np.sqrt(d)


def _gumbel_pair(a, d, n, rng):
    return np.hstack([special.ndtri(Gumbel(a).sample(n, rng)), rng.normal(size=(n, d - 2))])


def _bent(a, d, n, rng):
    x = rng.normal(size=(n, d))
    x[:, 1] += a * x[:, 0] ** 2
    return x


# Each alternative, with its parameter a at each of SIZES.
# fmt: off
PANEL = {
    "one t(a) column": (_one_column(lambda a, n, rng: rng.standard_t(a, n)), 6, 3.9, 4.5),
    "all columns t(a)": (lambda a, d, n, rng: rng.standard_t(a, (n, d)), 11, 6.8, 8),
    "elliptical t(a)": (_elliptical_t, 12.8, 11.2, 22),
    "one chi-square(a) column": (_one_column(lambda a, n, rng: rng.chisquare(a, n)), 28, 12.6, 17),
    "all columns chi-square(a)": (lambda a, d, n, rng: rng.chisquare(a, (n, d)), 36.8, 31.1, 69.6),
    "one chi-square(a) column, rotated": (
        _one_column(lambda a, n, rng: (rng.chisquare(a, n) - a) / np.sqrt(2 * a), rotated=True),
        18, 8.2, 11,
    ),
    "all columns Beta(a, a)": (lambda a, d, n, rng: rng.beta(a, a, (n, d)), 2.5, 1.59, 1.85),
    "spherical, squared radius Beta(d/2, a)": (_ball, 4.5, 2.4, 3),
    "two clusters a apart, rotated": (_one_column(_two_clusters, rotated=True), 2.8, 3.64, 3.4),
    "6% of rows shifted by a": (_shifted_rows, 3.2, 4.34, 4.6),
    "Gumbel(a) copula in two columns": (_gumbel_pair, 2, 3.4, 3),
    "Clayton(a) copula in all": (
        lambda a, d, n, rng: special.ndtri(Clayton(a, d).sample(n, rng)), 0.667, 0.683, 0.318,
    ),
    "uncorrelated t(a) copula": (
        lambda a, d, n, rng: special.ndtri(special.stdtr(a, _elliptical_t(a, d, n, rng))),
        6, 5.6, 12,
    ),
    "x2 + a x1^2 in place of x2": (_bent, 0.18, 0.334, 0.29),
}
# fmt: on


def _peak(a, d, n, rng):
    (share, width), x = a, rng.normal(size=(n, d))
    return np.where(rng.random((n, 1)) < share, 1 / np.sqrt(d) + width * x, x)


def _hole(a, d, n, rng):
    x = rng.normal(size=(2 * n + 20, d))
    return x[np.hypot(x[:, 0] - 0.5, x[:, 1]) > a][:n]


def _curve(a, d, n, rng):
    x, is_on_it = rng.normal(size=(n, d)), rng.random(n) < a
    x[is_on_it, 1] = 1.2 * np.sin(2 * x[is_on_it, 0]) + 0.1 * x[is_on_it, 1]
    return x


def _waves(a, d, n, rng):
    x = rng.normal(size=(4 * n + 40, d))
    return x[2 * rng.random(len(x)) < 1 + a * np.sin(3 * x[:, :2]).prod(axis=1)][:n]


def _near_copies(a, d, n, rng):
    x, count = rng.normal(size=(n, d)), int(a * n)
    x[:count] = x[n - count :] + 0.03 * x[:count]
    return x


FINE_SIZES = ((250, 2), (250, 4))
FINE = {
    "a share of the rows in a peak of some width": (_peak, (0.08, 0.1), (0.06, 0.15)),
    "no rows within a of (0.5, 0)": (_hole, 0.4, 0.7),
    "a share a of the rows on a sine curve": (_curve, 0.3, 0.5),
    "density times 1 + a sin(3 x1) sin(3 x2)": (_waves, 0.8, 1),
    "a share a of the rows nearly copy others": (_near_copies, 0.15, 0.1),
}


def _panel(panel: dict, sizes: tuple, size: int, seed: int) -> dict:
    n, d = sizes[size]
    laws = {k: partial(law, a[size], d) for k, (law, *a) in enumerate(panel.values())}
    tests = ("combined", "w2", *RIVALS)
    found = power("normal", laws, n=n, tests=tests, n_samples=SAMPLES, rng=seed)
    # A p-value from a formula is rejected below its own 5% point on normal samples.
    standard = Normal(np.zeros(d), np.eye(d))
    null = power("normal", standard, n=n, tests=BY_FORMULA, n_samples=REPLICATES, rng=seed + 1)
    limits = {test: np.quantile(null.pvalues[test], ALPHA) for test in BY_FORMULA}
    return {t: np.mean(found.pvalues[t] <= limits.get(t, ALPHA), axis=1).tolist() for t in tests}


@cache
def _calibrations(name: str) -> list:
    null, n = next(e.null for e in EXPERIMENTS.values() if e.null.name == name), 200
    options = {"n": n, "dim": null.dim, "n_resamples": REPLICATES, "rng": 1}
    return [calibrate(null.hypothesis, test=test, **options) for test in ("joint", "combined")]


def _of_the_paper(name: str, index: int, seed: int) -> dict:
    experiment = EXPERIMENTS[name]
    law, made = experiment.alternative(experiment.at[index]), _calibrations(experiment.null.name)
    options = {"tests": ["combined", "w2"], "calibrations": made, "n_samples": SAMPLES}
    found = power(experiment.null.hypothesis, law, n=200, rng=seed, **options)
    rivals = {test: _paper_rates(name)[test][index] for test in experiment.null.rivals}
    return {"title": experiment.title, "null": experiment.null.name, **found.rate, **rivals}


def _paper_rates(name: str) -> dict:
    return json.loads((PAPER / "results" / f"{name}.json").read_text())["rate"]


def _paper_cases() -> dict:
    """From each simple experiment, the point where the joint test's power is nearest one half."""
    chosen = [
        (name, int(np.abs(np.subtract(_paper_rates(name)["w2"], 0.5)).argmin()))
        for name, experiment in EXPERIMENTS.items()
        if experiment.null.kind == "simple"
    ]
    return {
        f"{name} at {EXPERIMENTS[name].at[index]:.3g}": partial(_of_the_paper, name, index)
        for name, index in [*chosen, ("five_t_tails", 0)]
    }


def _correlated(rho: float, d: int) -> np.ndarray:
    return rho + (1 - rho) * np.eye(d)


def _others(null: object, laws: dict, seed: int) -> dict:
    options = {"tests": ["combined", "w2"], "n_samples": SAMPLES, "n_resamples": 999}
    found = power(null, dict(enumerate(laws.values())), n=200, rng=seed, **options)
    return {"laws": list(laws)} | {test: rate.tolist() for test, rate in found.rate.items()}


U, T5 = stats.uniform(), partial(StudentT, 5, [0, 0])
OTHER_NULLS = {
    "uniform on the 3-cube": partial(
        _others,
        [U] * 3,
        {
            "one column Beta(1.3, 1.3)": [stats.beta(1.3, 1.3), U, U],
            "one column shifted by 0.02": [stats.uniform(0.02), U, U],
            "Gaussian copula, correlations 0.15": Joint(Gaussian(_correlated(0.15, 3)), [U] * 3),
            "uncorrelated t(5) copula": Joint(Student(np.eye(3), 5), [U] * 3),
        },
    ),
    "bivariate t(5)": partial(
        _others,
        T5(np.eye(2)),
        {
            "correlation 0.35": T5(_correlated(0.35, 2)),
            "scale 1.2": T5(1.44 * np.eye(2)),
            "normal": Normal([0, 0], np.eye(2)),
            "independent t(5) columns": [stats.t(5)] * 2,
        },
    ),
}


def _level(null: object, law: object, seed: int) -> dict:
    found = power(null, law, n=100, tests="combined", n_samples=1000, rng=seed)
    return {"rates": rates(found.pvalues["combined"])}


LEVELS = {
    "simple: three t(3) columns": partial(_level, [stats.t(3)] * 3, [stats.t(3)] * 3),
    "normal, d = 5": partial(_level, "normal", Normal(np.zeros(5), np.eye(5))),
    "normal, d = 5, correlations 0.95": partial(
        _level, "normal", Normal(np.zeros(5), _correlated(0.95, 5))
    ),
    "t(4), d = 3, correlations 0.9": partial(
        _level, get_family("t", df=4), StudentT(4, np.zeros(3), _correlated(0.9, 3))
    ),
    "Frank copula with normal margins, theta = 12": partial(
        _level, get_family("copula", copula="frank"), Joint(Frank(12), [stats.norm()] * 2)
    ),
}


def _by_size(panel: dict, sizes: tuple) -> dict:
    return {f"n = {n}, d = {d}": partial(_panel, panel, sizes, k) for k, (n, d) in enumerate(sizes)}


if __name__ == "__main__":
    panels = {"fine": _by_size(FINE, FINE_SIZES), "panel": _by_size(PANEL, SIZES)}
    main(panels | {"paper": _paper_cases(), "others": OTHER_NULLS, "combined_level": LEVELS})

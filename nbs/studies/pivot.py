"""The plain bootstrap beside the pivoted one: `python pivot.py [study ...]`."""

from functools import partial
from unittest.mock import patch

import numpy as np
from running import main, rates
from scipy import stats

from wgof_nb import get_family, power
from wgof_nb.copulas import AMH, Clayton, Frank, Gaussian, Gumbel, Joe, Student
from wgof_nb.distributions import Joint, Normal, StudentT
from wgof_nb.families import Family
from wgof_nb.procedure.procedure import Procedure

SAMPLES, ON_A_GRID, ON_ITS_OWN = 1000, 399, 19


def both_bootstraps(null, law, **options) -> dict:
    """`power` with each bootstrap. They draw the same samples, so each is solved only once."""
    known, measure = {}, Procedure.measure

    def remembered(procedure, samples):
        keyed = {sample.rows.tobytes(): sample for sample in samples}
        if new := [key for key in keyed if key not in known]:
            known.update(zip(new, measure(procedure, [keyed[key] for key in new]), strict=True))
        return [known[key] for key in keyed]

    with patch.object(Procedure, "measure", remembered):
        return {kind: power(null, law, bootstrap=kind, **options) for kind in ("pivoted", "plain")}


def level(
    null, law, replicates: int, seed: int, *, test: str = "w2", n: int = 100, samples: int = SAMPLES
) -> dict:
    # A sample's own bootstrap stops once its p-value must exceed alpha.
    options = {"n_samples": samples, "n_resamples": replicates, "alpha": 0.25, "rng": seed}
    found = both_bootstraps(null, law, n=n, tests=test, **options)
    return {"replicates": replicates, "samples": samples} | {
        k: rates(v.pvalues[test]) for k, v in found.items()
    }


def _copula(name: str, copula):
    replicates = ON_ITS_OWN if np.ndim(copula.theta) else ON_A_GRID
    law = Joint(copula, [stats.norm()] * copula.dim)
    samples = {"gaussian": 600, "student": 200}.get(name, SAMPLES)  # these are slow
    return partial(level, get_family("copula", copula=name), law, replicates, samples=samples)


def _max_stable(xi: float, dim: int) -> Joint:
    return Joint(Gumbel(5 / 3, dim), [stats.genextreme(-xi) if xi else stats.gumbel_r()] * dim)


def _cases(d: int) -> dict:
    t = StudentT(6, np.zeros(d), np.eye(d))
    return {
        f"max-stable, theta = 5/3; d = {d}": partial(
            level, "gumbel-max-stable", _max_stable(0, d), ON_A_GRID
        ),
        f"t, df = 6, p = 1; d = {d}": partial(level, "t", t, ON_A_GRID, test="w1"),
        f"AMH, theta = 0.7; d = {d}": _copula("amh", AMH(0.7, d)),
        f"Clayton, theta = 2; d = {d}": _copula("clayton", Clayton(2, d)),
        f"Frank, theta = 5; d = {d}": _copula("frank", Frank(5, d)),
        f"Gumbel, theta = 2; d = {d}": _copula("gumbel", Gumbel(2, d)),
        f"Joe, theta = 2; d = {d}": _copula("joe", Joe(2, d)),
    }


def _scaled_normal(params: dict) -> Normal:
    return Normal(np.zeros(3), params["scale"] ** 2 * np.eye(3))


def _poor_scale(x: np.ndarray) -> dict:
    return {"scale": float(np.median(abs(x[:, 0])) / stats.norm.ppf(0.75))}


POOR = Family("normal, with a poor scale", _scaled_normal, fit=_poor_scale)
LEVELS = {
    "poor estimator; d = 3": partial(level, POOR, Normal(np.zeros(3), np.eye(3)), ON_A_GRID, n=60),
    **_cases(2),
    **_cases(5),
    "Gaussian, correlations 0.5; d = 5": _copula("gaussian", Gaussian((np.eye(5) + 1) / 2)),
    "Student, correlations 0.5, df = 5; d = 5": _copula("student", Student((np.eye(5) + 1) / 2, 5)),
}


def _gain(seed: int) -> dict:
    laws = {xi: _max_stable(xi, 5) for xi in (-0.2, -0.1, 0.1, 0.2)}
    options = {"n": 200, "n_samples": 300, "n_resamples": ON_A_GRID, "rng": seed}
    found = both_bootstraps("gumbel-max-stable", laws, **options)
    return {"xi": list(laws)} | {kind: each.rate["w2"].tolist() for kind, each in found.items()}


if __name__ == "__main__":
    main({"gain": {"max-stable; d = 5": _gain}, "pivot": LEVELS})

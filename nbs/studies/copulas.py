"""The test on ranks beside the Cramer-von Mises statistic S_n: `python copulas.py [study ...]`."""

from functools import cache, partial
from unittest.mock import patch

import numpy as np
import pyvinecopulib
from cramer import cramer_von_mises
from running import ALPHA, main, rates
from scipy import linalg, optimize, special

from wgof_nb import power
from wgof_nb.copulas import Clayton, Frank, Gaussian, Gumbel, Student
from wgof_nb.families import Family
from wgof_nb.families.member import estimate
from wgof_nb.plugins.lookup import as_family
from wgof_nb.procedure.procedure import Procedure
from wgof_nb.simulation.engine import Seeds

N, SAMPLES, REPLICATES, GRID_POINTS = 150, 300, 399, 7
NAMES = ("Clayton", "Gumbel", "Frank", "Gaussian", "t(4)")


@cache
def with_tau(name: str, tau: float, dim: int):
    corr = np.where(np.eye(dim), 1, np.sin(np.pi * tau / 2))
    if name == "Frank":
        return Frank(optimize.brentq(lambda theta: Frank(theta).tau - tau, 0.1, 50), dim)
    archimedean = {
        "Clayton": Clayton(2 * tau / (1 - tau), dim),
        "Gumbel": Gumbel(1 / (1 - tau), dim),
    }
    return (archimedean | {"Gaussian": Gaussian(corr), "t(4)": Student(corr, 4)})[name]


def exchangeable(name: str, tau: float, dim: int, n: int, rng) -> np.ndarray:
    return with_tau(name, tau, dim).sample(n, rng)


def vine(name: str, tau: float, dim: int, n: int, rng) -> np.ndarray:
    """Each column depends on the one before it, through this copula, and on no other given that."""
    family = getattr(pyvinecopulib.BicopFamily, {"t(4)": "student"}.get(name, name.lower()))
    theta = [np.sin(np.pi * tau / 2), 4] if name == "t(4)" else [with_tau(name, tau, 2).theta]
    link, u = pyvinecopulib.Bicop(family=family, parameters=np.c_[theta]), rng.random((n, dim))
    for j in range(1, dim):
        u[:, j] = link.hinv1(np.asfortranarray(u[:, j - 1 : j + 1]))
    return u


def blocks(name: str, tau: float, dim: int, n: int, rng) -> np.ndarray:
    """Independent pairs of columns."""
    return np.hstack([exchangeable(name, tau, 2, n, rng) for _ in range(dim // 2)])


def mixed_signs(name: str, tau: float, dim: int, n: int, rng) -> np.ndarray:
    """Every second column is reflected."""
    return abs(np.arange(dim) % 2 - exchangeable(name, tau, dim, n, rng))


def _correlations(structure, rho: float, dim: int) -> np.ndarray:
    lags = linalg.toeplitz(np.arange(dim))
    found = {
        vine: rho**lags,
        blocks: np.kron(np.eye(dim // 2), np.full((2, 2), rho)),
        mixed_signs: rho * (-1.0) ** lags,
    }
    return np.where(lags, found[structure], 1)


def _mean_link(structure, u: np.ndarray) -> dict:
    neighbours = np.corrcoef(special.ndtri(u.T)).diagonal(1)
    signs = np.sign(_correlations(structure, 0.5, u.shape[1]).diagonal(1))
    return {"theta": float(neighbours @ signs / abs(signs).sum())}


def _gaussian(structure, params: dict) -> Gaussian:
    return Gaussian(_correlations(structure, params["theta"], params["dim"]))


def gaussian_with(structure) -> Family:
    """The Gaussian copula with this structure, and one correlation."""
    return Family(
        f"gaussian {structure.__name__}",
        partial(_gaussian, structure),
        fit=partial(_mean_link, structure),
        group="ranks",
    )


def _one_correlation(u: np.ndarray) -> dict:
    return {"theta": float(Gaussian.fit(u).corr[0, 1])}


# The built-in Gaussian family, with its one correlation as a number, so that a grid can serve it.
GAUSSIAN = Family("gaussian", partial(_gaussian, vine), fit=_one_correlation, group="ranks")
NULLS = {"Clayton": Clayton, "Gumbel": Gumbel, "Frank": Frank, "Gaussian": GAUSSIAN}


def _power_of_sn(family: Family, samplers: list, dim: int, seed: int) -> list[float]:
    """On the samples that `power` draws, and with critical values on a grid like its own."""

    def copula(theta):
        return family.reference({"theta": theta, "dim": dim})

    def measured(x):
        theta = estimate(family, x)[0].shape["theta"]
        return cramer_von_mises(x, copula(theta)), theta

    seeds = Seeds.of(seed)
    found = [[measured(sample(N, seeds[k])) for k in range(SAMPLES)] for sample in samplers]
    values, estimates = np.moveaxis(found, -1, 0)
    grid, rng, limits = np.quantile(estimates, np.linspace(0, 1, GRID_POINTS)), seeds[SAMPLES], []
    for law in map(copula, grid):
        replicates = [measured(law.sample(N, rng))[0] for _ in range(2 * REPLICATES)]
        limits.append(np.quantile(replicates, 1 - ALPHA))
    return np.mean(values > np.interp(estimates, grid, limits), axis=1).tolist()


def _both_tests(null, laws: dict, seed: int) -> dict:
    """They see the same samples, and the joint test's one view is the combined test's first."""
    known, measure = {}, Procedure.measure

    def remembered(procedure, samples):
        keys, width = [sample.rows.tobytes() for sample in samples], len(procedure.weights)
        if width > 1:
            known.update(zip(keys, measure(procedure, samples), strict=True))
        return [known[key]._replace(values=known[key].values[:width]) for key in keys]

    options = {"n": N, "n_samples": SAMPLES, "n_resamples": REPLICATES, "rng": seed}
    with patch.object(Procedure, "measure", remembered):
        found = power(null, laws, tests=["combined", "w2"], **options)
    return {test: rate.tolist() for test, rate in found.rate.items()}


def _power(null, cases: list, dim: int, seed: int) -> dict:
    samplers = [partial(structure, name, tau, dim) for structure, name, tau in cases]
    labels = [[structure.__name__.replace("_", " "), name, tau] for structure, name, tau in cases]
    found = {"cases": labels, "sn": _power_of_sn(as_family(null), samplers, dim, seed)}
    return found | _both_tests(null, dict(enumerate(samplers)), seed)


def _against_the_others(null: str, dim: int, *taus: float) -> dict:
    cases = [(exchangeable, name, tau) for tau in taus for name in NAMES if name != null]
    return {f"{null}; d = {dim}": partial(_power, NULLS[null], cases, dim)}


def _structured(structure, dim: int) -> dict:
    cases = [(structure, name, 0.3) for name in NAMES if name != "Gaussian"]
    name = f"Gaussian, {structure.__name__.replace('_', ' ')}; d = {dim}"
    return {name: partial(_power, gaussian_with(structure), cases, dim)}


def _level(null: str, dim: int, seed: int) -> dict:
    laws = {tau: with_tau(null, tau, dim).sample for tau in (0.1, 0.7)}
    found = [
        power(NULLS[null], law, n=N, n_samples=500, n_resamples=199, rng=seed)
        for law in laws.values()
    ]
    return {"taus": list(laws), "rates": [rates(each.pvalues["w2"]) for each in found]}


def _level_with_ties(null: str, tied: list[int], seed: int) -> dict:
    copula = with_tau(null, 0.5, 2)

    def sample(n, rng):
        u = copula.sample(n, rng)
        u[:, tied] = np.ceil(10 * u[:, tied])
        return u

    found = power(NULLS[null], sample, n=N, n_samples=400, n_resamples=19, alpha=0.25, rng=seed)
    return {"rates": rates(found.pvalues["w2"])}


POWER = {}
for null in NULLS:
    POWER |= _against_the_others(null, 2, 0.25, 0.5)
POWER |= _against_the_others("Clayton", 4, 0.25) | _against_the_others("Frank", 4, 0.25)
POWER |= _against_the_others("Gumbel", 3, 0.25) | _against_the_others("Gumbel", 5, 0.15)
STRUCTURED = _structured(vine, 4) | _structured(blocks, 4) | _structured(mixed_signs, 3)
STRUCTURED["Frank; d = 4"] = partial(
    _power, Frank, [(vine, "Frank", 0.15), (blocks, "Frank", 0.15)], 4
)
LEVELS = {
    f"{null}; d = {d}": partial(_level, null, d) for null, d in (("Clayton", 2), ("Gumbel", 4))
}
TIES = {
    "Gumbel; one column": partial(_level_with_ties, "Gumbel", [0]),
    "Clayton; both columns": partial(_level_with_ties, "Clayton", [0, 1]),
}

if __name__ == "__main__":
    powers = {"copula_power": POWER, "copula_structured": STRUCTURED}
    main(powers | {"copula_level": LEVELS, "copula_ties": TIES})

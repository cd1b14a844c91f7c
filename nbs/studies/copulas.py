"""The test on ranks beside the Cramer-von Mises statistic S_n: `python copulas.py [study ...]`."""

from functools import partial

import numpy as np
from running import ALPHA, main, rates
from scipy import optimize, special, stats

from wgof_nb import power
from wgof_nb.copulas import Clayton, Frank, Gaussian, Gumbel, Student
from wgof_nb.families import Family
from wgof_nb.simulation.engine import Seeds

N, SAMPLES, REPLICATES, GRID_POINTS = 150, 300, 399, 7
NAMES = ("Clayton", "Gumbel", "Frank", "Gaussian", "t(4)")

# The built-in Gaussian family, with its one correlation as a number, so that a grid can serve it.
GAUSSIAN = Family(
    "gaussian",
    lambda params: Gaussian(params["theta"]),
    fit=lambda u: {"theta": float(Gaussian.fit(u).corr[0, 1])},
    group="ranks",
)
NULLS = {"Clayton": Clayton, "Gumbel": Gumbel, "Frank": Frank, "Gaussian": GAUSSIAN}


def with_tau(name: str, tau: float, dim: int):
    corr = np.where(np.eye(dim), 1, np.sin(np.pi * tau / 2))
    if name == "Frank":
        return Frank(optimize.brentq(lambda theta: Frank(theta).tau - tau, 0.1, 50), dim)
    archimedean = {
        "Clayton": Clayton(2 * tau / (1 - tau), dim),
        "Gumbel": Gumbel(1 / (1 - tau), dim),
    }
    return (archimedean | {"Gaussian": Gaussian(corr), "t(4)": Student(corr, 4)})[name]


def _cdf(copula, u: np.ndarray) -> np.ndarray:
    if not isinstance(copula, Gaussian):
        return copula.inverse_generator(special.logsumexp(copula.log_generator(u), axis=1))
    # Owen's formula. No pseudo-observation is exactly one half, since N is even.
    (h, k), rho = special.ndtri(u.T), copula.corr[0, 1]
    owens = sum(
        special.owens_t(a, (b / a - rho) / np.sqrt(1 - rho**2)) for a, b in ((h, k), (k, h))
    )
    return u.mean(axis=1) - owens - (h * k < 0) / 2


def _cramer_von_mises(kind, x: np.ndarray) -> tuple[float, float]:
    """S_n, and the estimate behind it."""
    u, fitted = stats.rankdata(x, axis=0) / (len(x) + 1), kind.fit(x)
    empirical = (u[:, None] >= u).all(axis=2).mean(axis=1)
    return np.sum((empirical - _cdf(fitted, u)) ** 2), np.ravel(fitted.theta)[
        min(1, np.ndim(fitted.theta))
    ]


def _power_of_sn(null: str, laws: list, seed: int) -> list[float]:
    """On the samples that `power` draws, and with critical values on a grid like its own."""
    kind, seeds, dim = Gaussian if null == "Gaussian" else NULLS[null], Seeds.of(seed), laws[0].dim
    found = [
        [_cramer_von_mises(kind, law.sample(N, seeds[k])) for k in range(SAMPLES)] for law in laws
    ]
    values, estimates = np.moveaxis(found, -1, 0)
    grid, rng, limits = np.quantile(estimates, np.linspace(0, 1, GRID_POINTS)), seeds[SAMPLES], []
    for theta in grid:
        law = kind.from_params({"theta": theta}, dim)
        replicates = [_cramer_von_mises(kind, law.sample(N, rng))[0] for _ in range(2 * REPLICATES)]
        limits.append(np.quantile(replicates, 1 - ALPHA))
    return np.mean(values > np.interp(estimates, grid, limits), axis=1).tolist()


def _power(null: str, others: list, taus: tuple, dim: int, seed: int, test: str = "w2") -> dict:
    cases = [(name, tau) for tau in taus for name in others if name != null]
    laws = [with_tau(name, tau, dim) for name, tau in cases]
    samplers = {k: law.sample for k, law in enumerate(laws)}
    found = power(
        NULLS[null], samplers, n=N, tests=test, n_samples=SAMPLES, n_resamples=REPLICATES, rng=seed
    )
    rival = {"sn": _power_of_sn(null, laws, seed)} if test == "w2" else {}
    return {"cases": cases, "ours": found.rate[test].tolist()} | rival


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


POWER = {f"{null}; d = 2": partial(_power, null, NAMES, (0.25, 0.5), 2) for null in NULLS}
POWER |= {
    f"{null}; d = 4": partial(_power, null, NAMES, (0.25,), 4) for null in ("Clayton", "Frank")
}
LEVELS = {
    f"{null}; d = {d}": partial(_level, null, d) for null, d in (("Clayton", 2), ("Gumbel", 4))
}
TIES = {
    "Gumbel; one column": partial(_level_with_ties, "Gumbel", [0]),
    "Clayton; both columns": partial(_level_with_ties, "Clayton", [0, 1]),
}

if __name__ == "__main__":
    combined = {name: partial(case, test="combined") for name, case in POWER.items()}
    main(
        {
            "copula_power": POWER,
            "copula_combined": combined,
            "copula_level": LEVELS,
            "copula_ties": TIES,
        }
    )

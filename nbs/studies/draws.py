"""The power and the level of tests against a model's draws.

The two rivals are our own implementations, and meet the same samples with 999 permutations.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import statsmodels.api as sm
from draws_cases import CLUSTERS, FURTHER, PUBLISHED, Case, Draw, normal, student
from running import ALPHA, main, rates
from scipy import signal, stats
from scipy.spatial.distance import cdist

from wgof_nb import gof

RIVALS_PERMUTATIONS = 999


def _signs(n: int, rng: np.random.Generator) -> np.ndarray:
    """The data's split of two samples of `n` rows, and then the permuted ones."""
    signs = np.tile(np.repeat(np.float32([1, -1]), n), (1 + RIVALS_PERMUTATIONS, 1))
    signs[1:] = rng.permuted(signs[1:], axis=1)
    return signs


def energy(rows: np.ndarray, signs: np.ndarray) -> float:
    """Szekely and Rizzo's test."""
    statistics = -np.vecdot(signs @ cdist(rows, rows), signs)
    return float(np.mean(statistics >= statistics[0]))


def aggregated_mmd(rows: np.ndarray, signs: np.ndarray) -> float:
    """Ten Laplace and ten Gaussian kernels, in the manner of Schrab and others' MMDAgg.

    The bandwidths run from half the 1% point of the distances to twice the largest. The smallest
    p-value is calibrated on the permutations.
    """
    statistics = []
    for metric, power in ("cityblock", 1), ("euclidean", 2):
        distances = cdist(rows, rows, metric)
        apart = distances[np.triu_indices(len(rows), 1)]
        for width in np.geomspace(np.quantile(apart, 0.01) / 2, 2 * apart.max(), 10):
            kernel = np.exp(-((distances / width) ** power) / power) - np.eye(len(rows))
            kernel[abs(kernel) < 1e-30] = 0  # subnormal numbers are slow
            statistics.append(np.vecdot(signs @ kernel.astype(np.float32), signs))
    ranks = stats.rankdata(-np.array(statistics), method="max", axis=1).min(axis=0)
    return float(np.mean(ranks <= ranks[0]))


def powers(case: Case, samples: int, seed: int) -> dict:
    """Our tests get one replicate fewer than there are samples, and stop once they pass."""
    rng, pvalues = np.random.default_rng(seed), []
    for _ in range(samples):
        x, draws = case.truth(case.n, rng), case.model(case.n, rng)
        options = {"n_resamples": samples - 1, "rng": rng}
        combined = gof(x, draws, test="combined", early_stop=samples // 20 + 5, **options)
        # Up to 256 rows, the joint test is the combined test's first view on its own.
        costs = combined._verdict.table[:, 0]
        joint = np.mean(costs >= costs[0])
        if case.n > 256 or combined.stopped_early:
            joint = _joint(x, draws, options)
        both = np.vstack([x, draws]), _signs(case.n, rng)
        pvalues.append((combined.pvalue, joint, aggregated_mmd(*both), energy(*both)))
    found = np.mean(np.array(pvalues) <= ALPHA, axis=0).tolist()
    return {"samples": samples} | dict(
        zip(("combined", "joint", "mmd", "energy"), found, strict=True)
    )


def _joint(x: np.ndarray, draws: np.ndarray, options: dict) -> float:
    return gof(x, draws, early_stop=(options["n_resamples"] + 1) // 20 + 1, **options).pvalue


def discrete(n: int, rng: np.random.Generator) -> np.ndarray:
    """A count, a rare flag, and an amount that is mostly zero."""
    amounts = rng.exponential(size=n) * (rng.random(n) < 0.3)
    return np.column_stack([rng.poisson(1 + amounts), rng.random(n) < 0.1, amounts])


Pair = Callable[[np.random.Generator], tuple[np.ndarray, np.ndarray]]


def pool(draw: Draw, n: int, m: int, rng: np.random.Generator) -> tuple:
    return draw(n, rng), draw(m, rng)


def rounded(n: int, m: int, rng: np.random.Generator) -> tuple:
    x, draws = pool(partial(normal, 2, correlation=0.5), n, m, rng)
    return np.rint(2 * x) / 2, draws


SETS = 39


def counts(is_fitted: bool, rng: np.random.Generator) -> tuple:
    """A Poisson regression of two responses on one covariate."""
    design = sm.add_constant(rng.normal(size=100))
    x = rng.poisson(means := np.exp(design @ [[0, 1.5], [1, -0.5]]))
    if is_fitted:
        fits = [sm.GLM(y, design, sm.families.Poisson()).fit() for y in x.T]
        means = np.column_stack([fit.mu for fit in fits])
    return x, rng.poisson(means, (SETS, *x.shape))


def series(rng: np.random.Generator) -> tuple:
    sets = signal.lfilter([1], [1, -0.9], rng.normal(size=(1 + SETS, 200, 2)), axis=1)[:, 100:]
    return sets[0], sets[1:]


_LAWS = {"normal": partial(normal, 2), "ties": discrete, "Cauchy": partial(student, 1, 3)}
TRUE_MODELS: dict[str, Pair] = {
    **{
        f"{name}, {n} rows and {m:,} draws": partial(pool, draw, n, m)
        for name, draw in _LAWS.items()
        for n, m in ((100, 20), (50, 5000))
    },
    "normal in steps of 0.5, 100 rows and 100 unrounded draws": partial(rounded, 100, 100),
    "normal in 50 columns, 20 rows and 20 draws": partial(pool, partial(normal, 50), 20, 20),
    "Poisson regression, simulated": partial(counts, False),
    "AR(0.9), simulated": series,
    "Poisson regression, fitted and simulated": partial(counts, True),
}


def levels(pair: Pair, samples: int, seed: int) -> dict:
    """Both tests' rejection rates; and the samples with a caution, a gap or an outlier."""
    rng, pvalues, alarms = np.random.default_rng(seed), [], []
    for _ in range(samples):
        x, draws = pair(rng)
        results = [gof(x, draws, test=t, n_resamples=19, rng=rng) for t in ("combined", "joint")]
        pvalues.append([result.pvalue for result in results])
        has_gap = any(gap.low > 0 for gap in results[0].gaps.values())
        alarms.append((bool(results[0].cautions), has_gap, bool(results[0].outliers)))
    found = dict(zip(("combined", "joint"), map(rates, np.transpose(pvalues)), strict=True))
    found |= dict(zip(("cautions", "gaps", "outliers"), np.sum(alarms, 0).tolist(), strict=True))
    return {"samples": samples} | found


if __name__ == "__main__":
    sizes = dict.fromkeys(PUBLISHED | CLUSTERS, 200) | dict.fromkeys(FURTHER, 100)
    cases = CLUSTERS | PUBLISHED | FURTHER
    studies = {
        "draws_level": {name: partial(levels, pair, 400) for name, pair in TRUE_MODELS.items()},
        "draws_power": {name: partial(powers, cases[name], count) for name, count in sizes.items()},
    }
    main(studies)

"""How often the gaps' intervals cover the true gaps, and how often clean rows are called outliers.

The true gaps are computed here from fresh draws and `result.fitted`, without the package's help.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from running import main
from scipy import special, stats

from wgof_nb import get_family, gof
from wgof_nb.copulas import Clayton, Gumbel

Draw = Callable[[int, np.random.Generator], np.ndarray]


def normal(dim: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """Rows whose correlations are all 0.5."""
    return (rng.normal(size=(n, dim)) + rng.normal(size=(n, 1))) / np.sqrt(2)


def student(df: float, dim: int, n: int, rng: np.random.Generator) -> np.ndarray:
    return normal(dim, n, rng) / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def skewed(dim: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """Columns that are gamma(2), with a correlation of 0.5."""
    return rng.exponential(size=(n, dim)) + rng.exponential(size=(n, 1))


def clustered(dim: int, n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.normal(size=(n, dim)) + 4 * (rng.random((n, 1)) < 0.3)


def from_copula(copula: Any, n: int, rng: np.random.Generator) -> np.ndarray:
    """Rows with exponential margins."""
    return -np.log1p(-copula.sample(n, rng))


def _on_ranks(copula: str) -> Any:
    return get_family("copula", copula=copula, margins="ranks")


class Case(NamedTuple):
    draw: Draw
    null: Any = "normal"
    step: float = 0  # of the rounding

    def recorded(self, x: np.ndarray) -> np.ndarray:
        return self.step * np.rint(x / self.step) if self.step else x

    def result(self, x: np.ndarray) -> Any:
        """Gaps and outliers need no replicates."""
        return gof(self.recorded(x), self.null, test="combined", n_resamples=1, rng=0)


MISFITS = {
    "t(3), 1 column": Case(partial(student, 3, 1)),
    "t(3), 2 columns": Case(partial(student, 3, 2)),
    "t(3), 5 columns": Case(partial(student, 3, 5)),
    "gamma(2), 2 columns": Case(partial(skewed, 2)),
    "two clusters, 2 columns": Case(partial(clustered, 2)),
    "t(3) in steps of 1, 2 columns": Case(partial(student, 3, 2), step=1),
    "normal in steps of 0.5, 2 columns": Case(partial(normal, 2), step=0.5),
    "gamma(2) against the t family, 2 columns": Case(partial(skewed, 2), "t"),
    "t(3) against the Gumbel family, 1 column": Case(partial(student, 3, 1), stats.gumbel_r),
    "t(3) against a Gaussian copula, on ranks, 2 columns": Case(
        partial(student, 3, 2), _on_ranks("gaussian")
    ),
    "two clusters against a Frank copula, on ranks, 2 columns": Case(
        partial(clustered, 2), _on_ranks("frank")
    ),
    "Clayton against a Gumbel copula, on ranks, 3 columns": Case(
        partial(from_copula, Clayton(2, dim=3)), _on_ranks("gumbel")
    ),
    "normal, 20 columns": Case(partial(normal, 20)),
}


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    return stats.ks_2samp(first.round(9), second.round(9), method="asymp").statistic


def true_gaps(result: Any, case: Case, size: int, rng: np.random.Generator) -> dict[str, float]:
    """Between `size` rows of the true law and as many of the fitted one, both as recorded."""
    truth, model = map(case.recorded, (case.draw(size, rng), result.fitted.sample(size, rng)))
    columns = () if result.ties is not None else enumerate(result.columns)
    found = {name: _distance(truth[:, j], model[:, j]) for j, name in columns}
    if result.dim == 1:
        return found
    if case.null in ("normal", "t"):
        names = ("mean", "cov") if case.null == "normal" else ("loc", "shape")
        centre, spread = map(result.params.get, names)
        units = np.sqrt(np.diag(spread))
        for_radius = [(x - centre) / units for x in (truth, model)]
        correlations = spread / np.outer(units, units)
        scores = for_radius
        if case.null == "t":
            df = result.params["df"]
            scores = [np.sign(z) * -special.ndtri(stats.t.sf(abs(z), df)) for z in for_radius]
    else:
        scores = for_radius = [
            special.ndtri(stats.rankdata(x, axis=0) / (size + 1)) for x in (truth, model)
        ]
        correlations = np.corrcoef(scores[1].T)
    terms = re.findall(r"(-?) ?(\d\.\d+) 'x(\d+)'", result.gaps["worst direction"].meaning)
    weights = sum(float(sign + w) * np.eye(result.dim)[int(j) - 1] for sign, w, j in terms)
    whitening = np.linalg.inv(np.linalg.cholesky(correlations)).T
    found["radius"] = _distance(*(np.linalg.norm(z @ whitening, axis=1) for z in for_radius))
    found["all columns low"] = _distance(*(z.max(axis=1) for z in scores))
    found["all columns high"] = _distance(*(z.min(axis=1) for z in scores))
    if "..." not in result.gaps["worst direction"].meaning:  # all its terms are written out
        found["worst direction"] = _distance(*(z @ weights for z in scores))
    return found


def coverage(case: Case, n: int, samples: int, seed: int) -> dict:
    """The number of samples in which every interval holds."""
    rng, held, missed, widths = np.random.default_rng(seed), 0, [], []
    for _ in range(samples):
        gaps = (result := case.result(case.draw(n, rng))).gaps
        truth = true_gaps(result, case, 2**19 if n > 1000 else 2**14, rng)
        misses = [
            name for name, gap in truth.items() if not gaps[name].low <= gap <= gaps[name].high
        ]
        held, missed = held + (not misses), missed + misses
        widths.append(result.gap.high - result.gap.low)
    return {"samples": samples, "held": held, "missed": missed, "width": round(np.mean(widths), 3)}


def bounds(draw: Draw, samples: int, seed: int) -> dict:
    """The range of the bounds on the largest gap, at 50,000 rows."""
    rng = np.random.default_rng(seed)
    results = [Case(draw).result(draw(50_000, rng)).gaps.values() for _ in range(samples)]
    lows, highs = np.array([np.max([gap[1:3] for gap in gaps], axis=0) for gaps in results]).T
    return {"samples": samples, "low": [lows.min(), lows.max()], "high": [highs.min(), highs.max()]}


CLEAN = {
    "normal, 15 rows by 5": (Case(partial(normal, 5)), 15),
    "normal, 30 rows by 1": (Case(partial(normal, 1)), 30),
    "normal, 50 rows by 2": (Case(partial(normal, 2)), 50),
    "normal, 100 rows by 20": (Case(partial(normal, 20)), 100),
    "normal, 2000 rows by 3": (Case(partial(normal, 3)), 2000),
    "normal in steps of 0.5, 200 rows by 2": (Case(partial(normal, 2), step=0.5), 200),
    "t(4), 50 rows by 2": (Case(partial(student, 4, 2), "t"), 50),
    "t(4), 500 rows by 3": (Case(partial(student, 4, 3), "t"), 500),
    "Clayton on ranks, 200 rows by 2": (
        Case(partial(from_copula, Clayton(2)), _on_ranks("clayton")),
        200,
    ),
    "Gumbel with exponential margins, 200 rows by 3": (
        Case(
            partial(from_copula, Gumbel(2, dim=3)),
            get_family("copula", copula="gumbel", margins=stats.expon),
        ),
        200,
    ),
}


def false_alarms(case: Case, n: int, samples: int, seed: int) -> dict:
    """The number of true samples with any outlier."""
    rng = np.random.default_rng(seed)
    alarms = sum(bool(case.result(case.draw(n, rng)).outliers) for _ in range(samples))
    return {"samples": samples, "alarms": alarms}


def cluster(dim: int, distance: float, samples: int, seed: int) -> dict:
    """A fifth of 500 normal rows are drawn in by half, and moved in a random direction."""
    rng, found, others = np.random.default_rng(seed), [], []
    for _ in range(samples):
        z, direction = rng.normal(size=(500, dim)), stats.uniform_direction(dim).rvs(None, rng)
        z[:100] = z[:100] / 2 + distance * direction
        x = z @ np.linalg.cholesky(0.8 + 0.2 * np.eye(dim)).T
        outliers = np.array(Case(normal).result(x).outliers)
        found.append(np.sum(outliers < 100))
        others.append(np.sum(outliers >= 100))
    return {"samples": samples, "found": np.mean(found) / 100, "others": np.mean(others)}


def _coverage(name: str, n: int, seed: int) -> dict:
    return coverage(MISFITS[name], n, 20 if n > 1000 else 100, seed)


def _false_alarms(name: str, seed: int) -> dict:
    return false_alarms(*CLEAN[name], 200, seed)


SIZES = 50, 500, 50_000
HARMLESS_AND_GROSS = {
    f"{name}, {dim} column{'s' * (dim > 1)}": partial(draw, dim)
    for name, draw in {"t(40)": partial(student, 40), "gamma(2)": skewed}.items()
    for dim in (1, 2, 3, 5)
}

if __name__ == "__main__":
    cells = [cell for cell in product(MISFITS, SIZES) if cell != ("normal, 20 columns", 50_000)]
    clusters = product((2, 5, 20), (5, 7, 10))
    studies = {
        "gap_bounds": {k: partial(bounds, draw, 10) for k, draw in HARMLESS_AND_GROSS.items()},
        "outlier_clusters": {f"{d}; {far}": partial(cluster, d, far, 10) for d, far in clusters},
        "outlier_alarms": {name: partial(_false_alarms, name) for name in CLEAN},
        "gap_coverage": {f"{name}; {n}": partial(_coverage, name, n) for name, n in cells},
    }
    main(studies)

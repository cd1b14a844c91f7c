"""The level, the power and the findings of tests with covariates and groups."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from covariates_cases import FAULTS, LAYOUTS, battery, correlated, sample
from running import ALPHA, main, rates
from scipy import stats

from wgof_nb import get_family, gof
from wgof_nb.copulas import Clayton, Gumbel

# A rejection at 5% gets all 199 replicates, and a pass stops early.
OPTIONS = {"test": "combined", "n_resamples": 199, "early_stop": 15}


def first_finding(result) -> str:
    return next(iter(result.views.values())).finding


def names_all(sentence: str, names: tuple[str, ...]) -> bool:
    return all(repr(name) in sentence for name in names)


def powers(fault: str, layout: int, samples: int, seed: int) -> dict:
    """`right` counts the rejections whose first finding has all the names that it should.

    Where only the errors' law is wrong, `blamed` counts those that name a covariate all the same.
    """
    rng, ours, theirs, right, blamed = np.random.default_rng(seed), [], [], 0, 0
    suits, errors, sizes, named = FAULTS[fault]
    for _ in range(samples):
        y, covariates = sample([*LAYOUTS.values()][layout], errors, sizes[layout], rng)
        result = gof(y, covariates=covariates, rng=rng, **OPTIONS)
        ours.append(result.pvalue <= ALPHA)
        theirs.append(5 * min(battery(y.to_numpy(), covariates).values()) <= ALPHA)
        right += bool(named and ours[-1]) and names_all(first_finding(result), named)
        words = " ".join(view.finding for view in result.views.values())
        blamed += any(repr(name) in words for name in covariates)
    found = {"samples": samples, "combined": np.mean(ours), "battery": np.mean(theirs)}
    if suits in ("skewness", "kurtosis"):
        return found | {"rejections": int(sum(ours)), "blamed": blamed}
    return found | ({"rejections": int(sum(ours)), "right": right} if named else {})


def battery_level(layout: int, samples: int, seed: int) -> dict:
    rng, found = np.random.default_rng(seed), []
    for _ in range(samples):
        y, c = sample([*LAYOUTS.values()][layout], lambda _, c, z, rng: correlated(z), 0, rng)
        found.append(5 * min(battery(y.to_numpy(), c).values()))
    return {"samples": samples, "battery": rates(np.array(found))}


def _skewed(n, rng):
    return correlated(np.column_stack([rng.gamma(2, size=n), rng.normal(size=n)]))


def _heavy(n, rng):
    return stats.multivariate_t([0, 0], df=3).rvs(n, random_state=rng)


def _curved(n, rng):
    z = rng.normal(size=(n, 2))
    return np.column_stack([z[:, 0], z[:, 1] + 0.6 * z[:, 0] ** 2])


WRONG_GROUPS = {
    "skewed": _skewed,
    "t(3)": _heavy,
    "curved": _curved,
}


def blamed_groups(draw: Callable, samples: int, seed: int) -> dict:
    """One of five groups, of 40 to 60 rows, is not normal."""
    rng, rejections, right = np.random.default_rng(seed), 0, 0
    for _ in range(samples):
        sizes, wrong = rng.integers(40, 61, 5), rng.integers(5)
        parts = [
            draw(n, rng) if k == wrong else rng.normal(size=(n, 2)) for k, n in enumerate(sizes)
        ]
        by = np.repeat(list("abcde"), sizes)
        result = gof(
            np.vstack(parts), by=by, rng=rng, **OPTIONS | {"n_resamples": 99, "early_stop": 8}
        )
        if result.pvalue <= ALPHA:
            named = first_finding(result).split("group '")[1][0]
            rejections, right = rejections + 1, right + int(named == "abcde"[wrong])
    return {"samples": samples, "rejections": rejections, "right": right}


def regression(errors: Callable, n: int, k: int, step: float, rng: np.random.Generator) -> tuple:
    """Skewed covariates, which give a few rows a high leverage."""
    covariates, e = rng.exponential(size=(n, k)), errors(n, rng)
    y = e + covariates @ rng.normal(size=(k, e.shape[1]))
    return (np.rint(y / step) * step if step else y), {"covariates": covariates}


def trend(step: float, rng: np.random.Generator) -> tuple:
    year = np.arange(1960, 2020)
    y = 30 + 0.04 * (year - 1960) + stats.genextreme(-0.1).rvs(60, random_state=rng)
    return (np.rint(y / step) * step if step else y), {"covariates": year}


def sites(rng: np.random.Generator) -> tuple:
    site = np.repeat(list("abc"), 100)
    y = normal(300, rng) + np.repeat(rng.normal(size=(3, 2)), 100, axis=0)
    return y.round(), {"covariates": site}


def small_groups(rng: np.random.Generator) -> tuple:
    sizes = rng.integers(5, 13, 20)
    parts = [normal(n, rng) @ rng.normal(size=(2, 2)) + rng.normal(0, 5, 2) for n in sizes]
    return np.vstack(parts), {"by": np.repeat(np.arange(20), sizes)}


def normal(n, rng):
    return correlated(rng.normal(size=(n, 2)))


def student(n, rng):
    return normal(n, rng) / np.sqrt(rng.chisquare(5, (n, 1)) / 5)


def joined(copula, margin, n, rng):
    return margin.ppf(copula.sample(n, rng))


def exponential(n, rng):
    return rng.exponential(size=(n, 1))


def counts(rng: np.random.Generator) -> tuple:
    covariates = pd.DataFrame({"dose": rng.normal(size=100), "site": list("ab") * 50})
    means = np.exp(np.outer(covariates["dose"], [0.5, -0.5]) + 1)
    return rng.poisson(means), {"covariates": covariates, "null": rng.poisson(means, (39, 100, 2))}


_GUMBEL = partial(joined, Gumbel(2), stats.t(5))
_CLAYTON = partial(joined, Clayton(2), stats.lognorm(0.7))
# Each has its null, a way to draw the data and their options, and the number of replicates.
TRUE_MODELS = {
    "normal, 30 rows, seven covariates": ("normal", partial(regression, normal, 30, 7, 0), 19),
    "normal in steps of 1, 300 rows, three sites": ("normal", sites, 19),
    "normal, 20 groups of 5 to 12 rows": ("normal", small_groups, 19),
    "t(5), 100 rows, three covariates": ("t", partial(regression, student, 100, 3, 0), 39),
    "GEV, 60 years with a trend": (stats.genextreme, partial(trend, 0), 39),
    "GEV in steps of 0.5, 60 years with a trend": (stats.genextreme, partial(trend, 0.5), 39),
    "exponential in steps of 0.25, 500 rows, one covariate": (
        stats.expon,
        partial(regression, exponential, 500, 1, 0.25),
        19,
    ),
    "Gumbel copula, t(5) margins, 100 rows, two covariates": (
        "gumbel",
        partial(regression, _GUMBEL, 100, 2, 0),
        39,
    ),
    "Clayton copula, lognormal margins, 100 rows, two covariates": (
        "clayton",
        partial(regression, _CLAYTON, 100, 2, 0),
        39,
    ),
    "Clayton copula, exponential margins, 100 rows, two covariates": (
        "clayton",
        partial(regression, partial(joined, Clayton(2), stats.expon()), 100, 2, 0),
        39,
    ),
    "Poisson counts, simulated, two covariates": (None, counts, 39),
}


def levels(name: str, samples: int, seed: int) -> dict:
    """The combined test's rejection rates, and the samples with a caution."""
    (null, draw, count), rng, found = TRUE_MODELS[name], np.random.default_rng(seed), []
    if null in ("gumbel", "clayton"):
        null = get_family("copula", copula=null, margins="ranks")
    for _ in range(samples):
        y, options = draw(rng)
        options = {"null": null, "n_resamples": count, "early_stop": 11, "rng": rng} | options
        result = gof(y, test="combined", **options)
        found.append((result.pvalue, bool(result.cautions)))
    pvalues, cautions = np.transpose(found)
    return {"samples": samples, "combined": rates(pvalues), "cautions": int(cautions.sum())}


if __name__ == "__main__":
    layouts = list(enumerate(LAYOUTS))
    studies = {
        "covariates_level": {name: partial(levels, name, 200) for name in TRUE_MODELS}
        | {f"battery, {name}": partial(battery_level, k, 500) for k, name in layouts},
        "covariates_power": {
            f"{fault}, {name}": partial(powers, fault, k, 100)
            for k, name in layouts
            for fault in FAULTS
        },
        "covariates_groups": {
            name: partial(blamed_groups, draw, 100) for name, draw in WRONG_GROUPS.items()
        },
    }
    main(studies)

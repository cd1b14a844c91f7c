"""Regressions with one fault each, and the usual battery of tests for them."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats import diagnostic, multivariate

from wgof_nb.classical import mardia


def battery(y: np.ndarray, covariates: pd.DataFrame) -> dict[str, float]:
    """Five p-values. RESET and Breusch-Pagan take Bonferroni's correction over the responses."""
    design = sm.add_constant(pd.get_dummies(covariates, drop_first=True).to_numpy(float))
    fits = [sm.OLS(column, design).fit() for column in y.T]
    residuals = np.column_stack([fit.resid for fit in fits])
    groups = [residuals[covariates["site"] == level] for level in covariates["site"].unique()]
    box = multivariate.test_cov_oneway([np.cov(g.T) for g in groups], list(map(len, groups)))
    reset = min(diagnostic.linear_reset(fit, power=3, use_f=True).pvalue for fit in fits)
    pagan = min(diagnostic.het_breuschpagan(fit.resid, design)[1] for fit in fits)
    return {
        "skewness": mardia(residuals).pvalue,
        "kurtosis": mardia(residuals, "kurtosis").pvalue,
        "reset": float(reset) * len(fits),
        "breusch_pagan": float(pagan) * len(fits),
        "box": float(box.pvalue),
    }


class Layout(NamedTuple):
    """The rows, the responses, the numeric covariates and the sites of a regression."""

    n: int
    dim: int
    numbers: tuple[str, ...]
    sites: int


LAYOUTS = {
    "small": Layout(60, 2, ("dose",), 2),
    "large": Layout(150, 3, ("dose", "age", "load"), 3),
}


def covariates_of(layout: Layout, rng: np.random.Generator) -> pd.DataFrame:
    """Each number has mean 0 and variance 1. The sites have equally many rows."""
    n, root = layout.n, np.sqrt(3)
    numbers = {"dose": rng.uniform(-root, root, n), "age": rng.normal(size=n)}
    numbers["load"] = rng.exponential(size=n) - 1
    site = np.array(list("abc"))[np.arange(n) % layout.sites]
    return pd.DataFrame({name: numbers[name] for name in layout.numbers} | {"site": site})


def correlated(z: np.ndarray, correlation: float = 0.5) -> np.ndarray:
    return z @ np.linalg.cholesky(correlation + (1 - correlation) * np.eye(z.shape[1])).T


def index(c: pd.DataFrame) -> np.ndarray:
    """The standardized sum of the numeric covariates, which every response rises with."""
    numbers = c.drop(columns="site").to_numpy()
    return numbers.sum(axis=1) / np.sqrt(numbers.shape[1])


# Each fault takes a size, the covariates, independent normal columns and a generator, and returns
# the errors. One that is in a single response is in the second.
def skewed(size, c, z, rng):
    return correlated(stats.zscore(rng.gamma(4 / size**2, size=z.shape)))


def one_skewed(size, c, z, rng):
    z[:, 1] = stats.zscore(rng.gamma(4 / size**2, size=len(z)))
    return correlated(z)


def heavy(size, c, z, rng):
    return correlated(z) / np.sqrt(rng.chisquare(1 / size, (len(z), 1)) * size)


def contaminated(size, c, z, rng):
    return correlated(z) * np.where(rng.random((len(z), 1)) < 0.08, 1 + size, 1)


def shifted(shift: Callable, size, c, z, rng):
    return correlated(z) + size * np.outer(shift(c), np.arange(z.shape[1]) == 1)


def stretched(log_scale: Callable, everywhere: bool, size, c, z, rng):
    chosen = (np.arange(z.shape[1]) == 1) | everywhere
    return correlated(z) * np.exp(size * np.outer(log_scale(c), chosen))


def recorrelated(size, c, z, rng):
    x, rows = correlated(z), (c["site"] == "b").to_numpy()
    matrix = 0.5 + 0.5 * np.eye(z.shape[1])
    matrix[0, 1] = matrix[1, 0] = 0.5 - size
    x[rows] = z[rows] @ np.linalg.cholesky(matrix).T
    return x


class Fault(NamedTuple):
    """`suits` is the battery's test for it. `named` is what a finding should name, if anything."""

    suits: str
    errors: Callable
    sizes: tuple[float, float]  # in the small and in the large layout
    named: tuple[str, ...] = ()


def _dose(c):
    return c["dose"].to_numpy()


def _dose_squared(c):
    return _dose(c) ** 2


def _index_squared(c):
    return index(c) ** 2


def _index_cubed(c):
    return index(c) ** 3


def _site(c):
    return 1.0 * (c["site"] == "b").to_numpy()


FAULTS = {
    "skewed errors": Fault("skewness", skewed, (1.2, 0.7)),
    "one skewed response": Fault("skewness", one_skewed, (1.7, 1.1)),
    "t errors": Fault("kurtosis", heavy, (1 / 4, 1 / 9)),
    "8% of rows wider": Fault("kurtosis", contaminated, (2.0, 1.0)),
    "square of the fitted mean": Fault("reset", partial(shifted, _index_squared), (0.5, 0.22)),
    "cube of the fitted mean": Fault("reset", partial(shifted, _index_cubed), (0.6, 0.12)),
    "square of one covariate": Fault(
        "reset", partial(shifted, _dose_squared), (0.45, 0.5), ("y2", "dose")
    ),
    "one spread grows with one covariate": Fault(
        "breusch_pagan", partial(stretched, _dose, False), (0.4, 0.28), ("y2", "dose")
    ),
    "one spread grows with the mean": Fault(
        "breusch_pagan", partial(stretched, index, False), (0.35, 0.25)
    ),
    "all spreads grow with the mean": Fault(
        "breusch_pagan", partial(stretched, index, True), (0.3, 0.18)
    ),
    "one site is wider in one response": Fault(
        "box", partial(stretched, _site, False), (0.65, 0.5), ("y2", "site")
    ),
    "one site is wider in all": Fault(
        "box", partial(stretched, _site, True), (0.5, 0.33), ("site",)
    ),
    "one site has another correlation": Fault(
        "box", recorrelated, (0.85, 0.55), ("y1", "y2", "site")
    ),
}


def sample(layout: Layout, errors: Callable, size: float, rng: np.random.Generator) -> tuple:
    """The responses, as a frame, and the covariates."""
    c = covariates_of(layout, rng)
    e = errors(size, c, rng.normal(size=(layout.n, layout.dim)), rng)
    y = e + (2 * index(c) + 0.5 * _site(c))[:, None]
    return pd.DataFrame(y, columns=[f"y{j + 1}" for j in range(layout.dim)]), c

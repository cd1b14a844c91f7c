"""How often true models are rejected, rounded or not: `python level.py [study ...]`."""

from functools import cache, partial
from itertools import count, product

import numpy as np
from running import main
from scipy import stats

from wgof_nb import get_family, gof, list_families
from wgof_nb.copulas import Clayton, Gaussian, Gumbel, Student
from wgof_nb.distributions import Joint, Mixture, Normal
from wgof_nb.distributions.adapters import as_distribution
from wgof_nb.errors import InputError, ModelError
from wgof_nb.families.member import estimate
from wgof_nb.plugins.lookup import as_family
from wgof_nb.plugins.registry import registry
from wgof_nb.procedure.builder import build, with_views
from wgof_nb.procedure.judging import SimulatedNull
from wgof_nb.simulation.engine import Engine, Seeds
from wgof_nb.studies.contenders import own_pvalue

LEVELS, TESTS, SIZES = (0.05, 0.1), ("joint", "combined"), (30, 200)
# Every cell gets SCREENED samples, and SAMPLES if SUSPECT of the first are rejected at 10%.
SCREENED, SUSPECT, SAMPLES = 100, 14, 400
HOPELESS = 6  # larger replicates, after which no p-value of 0.1 is to be expected


def pvalues(null, law, n, step, test, seed, replicates=19, views=None):
    """One for each sample, or NaN for a refusal. `step` is in standard deviations."""
    family, law, seeds = as_family(null), as_distribution(law), Seeds.of(seed)
    # The quartiles' measure of a standard deviation also serves a law that has none.
    steps = step * stats.iqr(law.sample(100_000, 0), axis=0, scale="normal")
    engine = Engine(seeds, is_in_turn=True)
    procedure = with_views(build(family, n, law.dim, test), views or {})
    template = SimulatedNull(procedure, law, replicates, HOPELESS, engine)
    for index in count():
        x = law.sample(n, seeds[index])
        x = steps * np.round(x / steps) if step else x
        try:
            found = own_pvalue(template, [None] * law.dim, x)
        except (InputError, ModelError):
            found = np.nan
        yield found


def _counts(found):
    """The samples that were tested, and those rejected at each level."""
    return [int(np.isfinite(found).sum()), *(int((found <= level).sum()) for level in LEVELS)]


def screened(stream) -> dict:
    first = found = np.fromiter(stream, float, SCREENED)
    if (first <= 0.1).sum() >= SUSPECT:
        found = np.r_[first, np.fromiter(stream, float, SAMPLES - SCREENED)]
    return {"first": _counts(first), "all": _counts(found)}


def bounds(cells: dict, tested: int = SAMPLES) -> np.ndarray:
    """The most rejections at each level, in a joint band over these cells."""
    return stats.binom.isf(0.05 / (len(cells) * len(LEVELS)), tested, LEVELS).astype(int)


def is_liberal(name: str, cells: dict) -> bool:
    tested, *rejected = cells[name]["all"]
    return bool((rejected > bounds(cells, tested)).any())


def by_case(cells: dict) -> dict:
    """The cells of each case and test."""
    found = {}
    for name, cell in cells.items():
        case, *_, test = name.split("; ")
        found.setdefault(case, {}).setdefault(test, []).append(cell)
    return found


def registered() -> dict:
    """Every family with its default options, and every copula on ranks under its first name."""
    copulas = {
        registry().get("copula", name): name for name in [*registry().providers("copula")][::-1]
    }
    on_ranks = partial(get_family, "copula", margins="ranks")
    return {name: get_family(name) for name in list_families()} | {
        f"{name} copula on ranks": on_ranks(copula=name) for name in sorted(copulas.values())
    }


def nearest_member(family):
    """The family's fit to one fixed sample, which has heavy tails and fairly strong dependence."""
    x = Joint(Student(0.65, 5), [stats.t(8)] * 2).sample(3000, rng=0)
    member = estimate(family, x)[0]
    return family._standardizer.restored(member.reference(), member.frame)


def _scores(copula):
    return Joint(copula, [stats.norm()] * 2)


CLUSTERS = [Normal([0, 0], [[1, 0.6], [0.6, 1]]), Normal([4, 3], np.eye(2))]
MAXIMA = get_family("copula", copula="gumbel", margins="genextreme")
ADDED = {
    "t, on normal data": ("t", Normal([0, 0], np.eye(2))),
    "gumbel copula on ranks, at independence": (Gumbel, _scores(Gumbel(1))),
    "gaussian copula on ranks, correlation 0.95": (Gaussian, _scores(Gaussian(0.95))),
    "gaussian-mixture, two clusters": ("gaussian-mixture", Mixture(CLUSTERS, [0.6, 0.4])),
    "gumbel copula with GEV margins": (MAXIMA, Joint(Gumbel(2), [stats.genextreme(-0.1)] * 2)),
    "expon": (stats.expon, stats.expon(3.3)),
    "gamma, shape 0.7, loc held": (partial(stats.gamma, loc=0), stats.gamma(0.7)),
    "lognorm, s = 1.5": (stats.lognorm, stats.lognorm(1.5)),
    "weibull_min, shape 1.2": (stats.weibull_min, stats.weibull_min(1.2)),
    "genextreme, xi = 0.2": (stats.genextreme, stats.genextreme(-0.2)),
    "genpareto, xi = 0.2, loc held": (partial(stats.genpareto, loc=0), stats.genpareto(0.2)),
}


@cache
def cases() -> dict:
    """The null and the true law of each case."""
    return {name: (family, nearest_member(family)) for name, family in registered().items()} | ADDED


def _level(name, n, step, test, seed):
    return screened(pvalues(*cases()[name], n, step, test, seed))


def level_cells() -> dict:
    cells = product([*registered(), *ADDED], SIZES, (0, 0.5), TESTS)
    return {"; ".join(map(str, cell)): partial(_level, *cell) for cell in cells}


def _loss(x):
    return x @ [0.7, 0.3]


def _both_high(x):
    return (x > 0.75).all(axis=1)


WITH_VIEWS = {
    "two given laws": ([stats.norm(), stats.expon()], [stats.norm(), stats.expon()]),
    "normal": ("normal", CLUSTERS[0]),
    "logistic columns": (stats.logistic, [stats.logistic()] * 2),
    "gumbel-max-stable": ("gumbel-max-stable", Joint(Gumbel(2), [stats.gumbel_r()] * 2)),
    "clayton copula on ranks": (Clayton, Joint(Clayton(2), [stats.t(3), stats.expon()])),
}


def _with_views(name, n, step, test, seed):
    views = {"loss": _loss, "both high": _both_high}
    return screened(pvalues(*WITH_VIEWS[name], n, step, test, seed, views=views))


def view_cells() -> dict:
    cells = product(WITH_VIEWS, SIZES, (0, 0.5), TESTS)
    return {"; ".join(map(str, cell)): partial(_with_views, *cell) for cell in cells}


def _correlated(d):
    return Normal(np.zeros(d), 0.7 + 0.3 * np.eye(d))


# The null and the true law, by the number of columns.
ROUNDED = {
    "normal family": lambda d: ("normal", _correlated(d)),
    "exponential family": lambda d: (stats.expon, [stats.expon(3.3)] * d),
    "chi-square(1)": lambda d: ([stats.chi2(1)] * d, [stats.chi2(1)] * d),
    "Clayton copula": lambda d: (get_family("copula", copula="clayton"), _scores(Clayton(5))),
}


def _rounded(name, n, d, step, test, seed):
    return screened(pvalues(*ROUNDED[name](d), n, step, test, seed, replicates=9))


def rounding_cells() -> dict:
    cells = product(list(ROUNDED)[:3], (100, 10_000), (1, 3), (0.001, 0.01, 0.1, 1), TESTS)
    # The joint test of 10,000 rows in three columns is too slow for a study.
    kept = (cell for cell in cells if (*cell[1:3], cell[4]) != (10_000, 3, "joint"))
    tails = [("Clayton copula", 1000, 2, step, "combined") for step in (0.1, 1)]
    return {"; ".join(map(str, cell)): partial(_rounded, *cell) for cell in [*kept, *tails]}


MISFITS = {
    "normal family against t(6); 100; 1": ("normal", stats.t(6), 100),
    "normal family against gamma(20); 100; 3": ("normal", [stats.gamma(20)] * 3, 100),
    "normal family against t(60); 10000; 1": ("normal", stats.t(60), 10_000),
    "exponential law against Weibull(1.2); 100; 1": (stats.expon(), stats.weibull_min(1.2), 100),
}


def _power(name, test, seed):
    found = (
        np.fromiter(pvalues(*MISFITS[name], step, test, seed), float, 200) for step in (0, 0.5)
    )
    return {"power": [float(np.mean(each <= 0.05)) for each in found]}


CLEAN = [
    ("normal", _correlated(3)),
    ([stats.norm(), stats.expon()], [stats.norm(), stats.expon()]),
    (stats.logistic, stats.logistic()),
    (Gumbel(2), _scores(Gumbel(2))),
    ("gumbel-max-stable", Joint(Gumbel(1.5), [stats.gumbel_r()] * 2)),
]


def _cautions(null, law, seed):
    """200 samples of every size, exact and rounded, with a few values missing at random."""
    law, rng, found = as_distribution(law), np.random.default_rng(seed), []
    for n, decimals, test, _ in product((15, 30, 60, 200, 500), (16, 1), TESTS, range(10)):
        x = np.where(rng.random((n, law.dim)) < 0.02, np.nan, law.sample(n, rng).round(decimals))
        result = gof(x, null, test=test, nan_policy="omit", n_resamples=19, early_stop=1, rng=rng)
        found.append(result.cautions)
    return {"tested": len(found), "cautions": [each[0] for each in found if each]}


if __name__ == "__main__":
    powers = product(MISFITS, TESTS)
    studies = {
        "cautions": {f"clean {k}": partial(_cautions, *case) for k, case in enumerate(CLEAN)},
        "own_views": view_cells(),
        "rounding": rounding_cells(),
        "level": level_cells(),
        "rounding_power": {"; ".join(cell): partial(_power, *cell) for cell in powers},
    }
    main(studies)

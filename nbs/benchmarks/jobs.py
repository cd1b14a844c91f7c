"""The measurements. Each is meant to be the only work of a process: see `in_fresh_process`."""

import json
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from measuring import timed

DISTANCES = Path(__file__).parents[2] / "tests" / "data" / "distances"


def reference_case(dim: int):
    """A normal sample, and its W_2^2 to the standard normal law from an independent solver."""
    import numpy as np

    name = f"normal{dim}.csv"
    cases = json.loads((DISTANCES / "distances.json").read_text())
    (cost,) = (case["cost"] for case in cases if case["file"] == name and case["p"] == 2)
    return np.loadtxt(DISTANCES / name, delimiter=","), cost


def _standard_normal(dim: int):
    import numpy as np

    from wgof_nb.distributions import Normal

    return Normal(np.zeros(dim), np.eye(dim))


def _our_test(dim: int, repeats: int, n: int = 200, **options) -> Callable:
    from wgof_nb import gof

    sample = _standard_normal(dim).sample(n, 0)
    return lambda count=repeats: gof(sample, n_resamples=max(count - 1, 1), rng=0, **options)


def _our_error(dim: int, **options) -> float:
    """`wasserstein` may work harder than a test does, so the error comes from a test."""
    from wgof_nb import gof

    sample, cost = reference_case(dim)
    return gof(sample, _standard_normal(dim), n_resamples=1, rng=0, **options).statistic / cost - 1


def _peer_statistics(dim: int, repeats: int, recipe: str, **options) -> Callable:
    (sample, cost), recipes = reference_case(dim), import_module("recipes")
    statistic = getattr(recipes, recipe)(dim, **options)
    return lambda count=repeats: [statistic(sample, seed) / cost - 1 for seed in range(count)]


def side_by_side(dim: int, works: dict[str, dict], rounds: int) -> dict:
    """CPU seconds for a statistic, and its error. Works take turns, so that load hits all alike."""
    import numpy as np

    runs = {
        name: (_peer_statistics if "recipe" in work else _our_test)(dim, **work)
        for name, work in works.items()
    }
    for run in runs.values():
        run(1)
    turns = [{name: timed(run) for name, run in runs.items()} for _ in range(rounds)]
    found = {}
    for name, work in works.items():
        seconds = np.median([turn[name].cpu for turn in turns]) / work["repeats"]
        found[name] = {"seconds": seconds}
        if "recipe" in work:
            found[name]["error"] = np.mean(turns[0][name].value)
        elif work.keys() <= {"repeats", "solver", "accuracy"}:
            settings = {key: value for key, value in work.items() if key != "repeats"}
            found[name]["error"] = _our_error(dim, **settings)
    return {"found": found}


def _mixture(kind: str):
    """A normal mixture with an unknown weight, whose sampler is written as `kind` says."""
    import numpy as np

    from wgof_nb import parametric_family

    means = np.array([[0.0, 0], [3, 2]])

    def sample(params, n, rng):
        weights = [1 - params["weight"], params["weight"]]
        if kind == "map":
            return means[(rng.random(n) < weights[1]).astype(int)] + rng.normal(size=(n, 2))
        if kind == "choice":
            picks, x = rng.choice(2, size=n, p=weights), np.empty((n, 2))
            for k, mean in enumerate(means):
                x[picks == k] = rng.multivariate_normal(mean, np.eye(2), np.sum(picks == k))
            return x
        centres = np.repeat(means, rng.multinomial(n, weights), axis=0)
        return rng.permutation(centres + rng.normal(size=(n, 2)))

    def fit(x):
        return {"weight": float(np.clip(x.mean(axis=0) @ means[1] / 13, 0.01, 0.99))}

    return parametric_family(kind, sample=sample, fit=fit), sample(
        {"weight": 0.4}, 200, np.random.default_rng(0)
    )


def _rcopula_test(u, rng: int, n_resamples: int, **options):
    import rcopula

    return rcopula.gof_test(
        rcopula.GumbelCopula(2), u, n_rep=n_resamples, random_state=rng, **options
    )


def _family_test(name: str, dim: int) -> Callable:
    """The test that `name` stands for, on 200 rows from a law that it should pass."""
    import numpy as np
    from scipy import stats

    from wgof_nb import get_family, gof
    from wgof_nb.copulas import Gumbel
    from wgof_nb.distributions import StudentT

    kind, _, choice = name.partition(": ")
    uniforms = Gumbel(2, dim=dim).sample(200, 0)
    if kind == "sampler":
        return partial(gof, *_mixture(choice)[::-1])
    if kind == "gaussian-mixture":
        return partial(gof, _mixture("map")[1], kind)
    if kind == "gumbel-max-stable":
        return partial(gof, stats.gumbel_r.ppf(uniforms), kind)
    if kind == "GEV margins":
        null = get_family("copula", copula=choice, margins=stats.genextreme)
        return partial(gof, stats.genextreme(-0.1).ppf(uniforms), null)
    if kind == "ranks":
        return partial(gof, uniforms, get_family("copula", copula=choice, margins=kind))
    null = get_family("copula", copula=choice, margins="normal") if choice else kind
    data = StudentT(8, np.zeros(dim), 0.6 * np.eye(dim) + 0.4).sample(200, 0)
    return partial(gof, gof(data, null, n_resamples=1, rng=0).fitted.sample(200, 1), null)


def family_tests(dim: int, names: list[str], n_resamples: int) -> dict:
    """CPU seconds for each test, and for the normality test that ran just before it."""
    normal, found = _family_test("normal", dim), {}
    for name in names:
        run = _family_test(name, dim)
        run(n_resamples=1, rng=0)
        baseline, own = (timed(test, n_resamples=n_resamples, rng=0).cpu for test in (normal, run))
        found[name] = {"seconds": own, "normal": baseline}
    return {"found": found}


LATER_VIEWS = ("axis", "all pairs", "worst pair", "local")


def view_costs(name: str, dim: int, n: int, n_resamples: int, rounds: int) -> dict:
    """CPU seconds for a replicate of the combined test, and of the same without `LATER_VIEWS`."""
    from unittest.mock import patch

    import numpy as np

    from wgof_nb import gof
    from wgof_nb.views.catalogue import TESTS

    example, null = (
        _family_test(name, dim).args if dim > 1 else (_standard_normal(1).sample(n, 0), name)
    )
    data = gof(example, null, n_resamples=1, rng=0).fitted.sample(n, 1)
    whole = TESTS["combined"]
    tests = whole, whole._replace(views=tuple(v for v in whole.views if v.name not in LATER_VIEWS))

    def seconds(test, count):
        with patch.dict(TESTS, combined=test):
            return timed(gof, data, null, test="combined", n_resamples=count, rng=0).cpu / count

    seconds(whole, min(n_resamples, 19))
    turns = [[seconds(test, n_resamples) for test in tests] for _ in range(rounds)]
    return dict(zip(("with", "without"), np.median(turns, axis=0), strict=True))


_WARM_UP_SECONDS = 6


def _warm_up(test: Callable) -> None:
    """Run `test` until its solver is loaded and, if it gets helper processes, they have started."""
    test(n_resamples=19)
    spent = 0
    while spent < _WARM_UP_SECONDS:
        spent += timed(test, n_resamples=DEFAULT_REPLICATES // 2).wall


def _times(test: Callable[[int], object]) -> dict:
    test(19)
    run = timed(test, DEFAULT_REPLICATES)
    return {"wall": run.wall, "cpu": run.cpu}


def _two_normal_samples():
    import numpy as np

    return np.random.default_rng(0).normal(size=(2, 500, 10))


def two_samples(test: str) -> dict:
    from wgof_nb import gof

    x, y = _two_normal_samples()
    return _times(lambda count: gof(x, y, test=test, n_resamples=count, rng=0))


def hyppo_mmd() -> dict:
    """By permutation on both cores, and not by its chi-square approximation."""
    from hyppo.ksample import MMD

    x, y = _two_normal_samples()
    found = _times(lambda count: MMD().test(x, y, reps=count, workers=2, auto=False))
    return found | {"version": version("hyppo")}


def large_pool(test: str, m: int) -> dict:
    """2,000 rows in the plane against `m` draws or, with none, against the normal family."""
    from wgof_nb import gof

    law = _standard_normal(2)
    x, null = law.sample(2000, 0), law.sample(m, 1) if m else "normal"
    return _times(lambda count: gof(x, null, test=test, n_resamples=count, rng=0))


def covariates_and_groups(test: str, n: int, rounds: int) -> dict:
    """Seconds for a default normality test in the plane, alone and with either option."""
    import numpy as np

    from wgof_nb import gof

    rng = np.random.default_rng(0)
    x, sizes = rng.normal(size=(n, 2)), np.rint(n * np.array([0.16, 0.18, 0.2, 0.22, 0.24]))
    options = {
        "plain": {},
        "covariates": {"covariates": rng.normal(size=(n, 5))},
        "groups": {"by": np.repeat(np.arange(5), sizes.astype(int))},
    }
    runs = {name: partial(gof, x, test=test, rng=0, **own) for name, own in options.items()}
    for run in runs.values():
        run(n_resamples=19)
    _warm_up(runs["plain"])
    turns = [[timed(run).wall for run in runs.values()] for _ in range(rounds)]
    return dict(zip(runs, np.median(turns, axis=0), strict=True))


def bare_import() -> dict:
    return {"seconds": sum(timed(import_module, name).cpu for name in ("jax", "scipy.stats"))}


def first_call(dim: int, **work) -> dict:
    """CPU seconds for the import, for a first short test, and for the same test again."""
    imported = timed(import_module, "wgof_nb")
    run = _our_test(dim, **work)
    first, again = timed(run), timed(run)
    return {"import": imported.cpu, "first": first.cpu, "again": again.cpu}


def combined_tests(cases: list[list]) -> dict:
    """The wait for each default combined test, with helpers that must start and that have."""
    from wgof_nb.simulation.helpers import count_cores, stop_helpers

    found = []
    for name, dim in cases:
        run = partial(_family_test(name, dim), test="combined", rng=0)
        run(n_resamples=19)
        stop_helpers()
        first = timed(run).wall
        if count_cores() > 1 and name == "normal":
            run()  # so short a test may end before its helper has started
        later = timed(run).wall if count_cores() > 1 else first
        found.append({"name": name, "dim": dim, "first": first, "later": later})
    return {"found": found}


def large_replicate(n: int, rounds: int) -> dict:
    """CPU seconds for a replicate of the combined normality test, and for NumPy to draw one."""
    import numpy as np

    from wgof_nb.families.normal import normal_family
    from wgof_nb.procedure.builder import build
    from wgof_nb.procedure.pivot import Bootstrap
    from wgof_nb.simulation.engine import Seeds

    job = Bootstrap(build(normal_family(), n, 2, "combined"), _standard_normal(2), Seeds.of(0))
    job(range(1))
    draw = partial(np.random.default_rng(0).normal, size=(n, 2))
    turns = [(timed(job, range(k, k + 1)).cpu, timed(draw).cpu) for k in range(rounds)]
    return dict(zip(("replicate", "draw"), np.median(turns, axis=0), strict=True))


def rivals(rounds: int) -> dict:
    """CPU seconds for whole tests of 200 rows, ours and the quickest others."""
    import numpy as np
    from scipy import stats

    from wgof_nb import gof

    copula, count = _family_test("ranks: gumbel", 2), DEFAULT_REPLICATES
    maxima = stats.genextreme(-0.1, 30, 5).rvs(200, random_state=0)

    def scipys(n_resamples, rng):
        return stats.goodness_of_fit(stats.genextreme, maxima, n_mc_samples=n_resamples, rng=rng)

    tests = {
        "copula: combined": partial(copula, test="combined"),
        "copula: multiplier": partial(_rcopula_test, copula.args[0], simulation="mult"),
        "copula: bootstrap": partial(_rcopula_test, copula.args[0]),
        "GEV: combined": partial(gof, maxima, stats.genextreme, test="combined"),
        "GEV: scipy": scipys,
    }
    for test in tests.values():
        test(n_resamples=19, rng=0)
    turns = [
        [timed(test, n_resamples=count, rng=0).cpu for test in tests.values()]
        for _ in range(rounds)
    ]
    return {"found": dict(zip(tests, np.median(turns, axis=0), strict=True))}


def _solves(prepare: Callable[[int], Callable], counts: list[list[int]]) -> dict:
    """CPU seconds and W_2^2 for normal samples in the plane. `counts` pairs rows with samples."""
    import numpy as np

    found = []
    for n, count in counts:
        solve = prepare(n)
        samples = [np.random.default_rng(seed).normal(size=(n, 2)) for seed in range(count + 1)]
        _, *solves = (timed(solve, sample) for sample in samples)  # the first one warms up
        found += [{"n": n, "seconds": solve.cpu, "cost": solve.value} for solve in solves]
    return {"found": found}


def our_solves(counts: list[list[int]]) -> dict:
    from wgof_nb.transport.budget import Numerics
    from wgof_nb.transport.problem import Problem

    def prepare(n):
        problem = Problem(_standard_normal(2), n, Numerics())
        return lambda sample: problem.solve(sample).cost

    return _solves(prepare, counts) | {"solver": "wgof_nb"}


def sdot_solves(counts: list[list[int]]) -> dict:
    import numpy as np
    import sdot

    law = sdot.SumOfGaussians(np.zeros((1, 2)), np.ones(1))

    def solve(sample):
        return float(sdot.ot_solve(sdot.SumOfDiracs(sample), law).cost)

    return _solves(lambda n: solve, counts) | {"solver": "sdot", "version": version("sdot")}


DEFAULT_REPLICATES = 999
MEDIAN_EARLY_STOP = 20  # ten replicates reach the statistic, and a true null's median p is 1/2
EARLY_SAMPLES = 5


def whole_test(test: str, n: int, n_resamples: int) -> dict:
    """Seconds for a default normality test in the plane. Fewer replicates are scaled up."""
    from unittest.mock import patch

    import numpy as np

    from wgof_nb import gof
    from wgof_nb.families.normal import normal_family
    from wgof_nb.procedure.builder import build
    from wgof_nb.procedure.judging import judge

    law, simulations = _standard_normal(2), []

    run, sample = partial(gof, test=test, rng=0), law.sample(n, 1)
    is_scaled = n_resamples < DEFAULT_REPLICATES
    if is_scaled:
        build(normal_family(), n, 2, test)(sample)
    else:
        _warm_up(partial(run, sample))

    def timed_judge(*arguments):
        simulations.append(timed(judge, *arguments))
        return simulations[-1].value

    with patch("wgof_nb.inference.trial.judge", timed_judge):
        whole = timed(run, sample, n_resamples=n_resamples)
    (simulation,) = simulations

    def scaled(clock, count):
        return getattr(whole, clock) + getattr(simulation, clock) * (count / n_resamples - 1)

    if is_scaled:
        early = scaled("wall", MEDIAN_EARLY_STOP)
    else:
        samples = [law.sample(n, seed) for seed in range(1, 1 + EARLY_SAMPLES)]
        early = np.median([timed(run, x, early_stop=True).wall for x in samples])
    return {clock: scaled(clock, DEFAULT_REPLICATES) for clock in ("wall", "cpu")} | {
        "early": early,
        "is_scaled": is_scaled,
    }


def printing(data: str, test: str, n: int, dim: int, rounds: int) -> dict:
    """CPU seconds for a normality test and for printing it, after a round that compiles."""
    import numpy as np

    from wgof_nb import gof

    rng, seconds = np.random.default_rng(0), []
    for count in (19, *[DEFAULT_REPLICATES] * rounds):
        x = rng.gamma(2, size=(n, dim)) if data == "skewed" else rng.normal(size=(n, dim))
        x[0, 0] += 12 * (data == "one outlier")
        run = timed(gof, x, test=test, n_resamples=count, rng=0)
        seconds.append((run.cpu, timed(str, run.value).cpu))
    return dict(zip(("tested", "printed"), np.median(seconds[1:], axis=0), strict=True))


def calibrated_and_plotted() -> dict:
    """CPU seconds for a default test, the same with a calibration, and its rendered picture."""
    import io

    import numpy as np

    from wgof_nb import calibrate, gof

    sample = reference_case(2)[0]
    calibration = calibrate("normal", n=200, dim=2, n_resamples=DEFAULT_REPLICATES, rng=0)
    live = timed(gof, sample, rng=0)
    quick = [timed(gof, sample, calibration=calibration) for _ in range(20)]
    first, later = (
        timed(lambda result: result.plot()[0].figure.savefig(io.BytesIO(), format="png"), run.value)
        for run in (live, quick[0])
    )
    return {
        "live": live.cpu,
        "calibrated": np.median([run.cpu for run in quick]),
        "first_plot": first.cpu,
        "plot": later.cpu,
    }

"""The measurements. Each is meant to be the only work of a process: see `in_fresh_process`."""

import json
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from measuring import peak_megabytes, timed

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


def _hybrid_case(dim: int):
    """The paper's two hybrid models, each with a sample of its own."""
    from scipy import stats

    from wgof_nb import copulas, get_family
    from wgof_nb.distributions import Joint

    if dim == 2:
        law = Joint(copulas.AMH(0.7), [stats.norm()] * 2)
        return law.sample(200, 0), get_family("copula", copula="amh", margins="normal")
    law = Joint(copulas.Gumbel(5 / 3, dim=dim), [stats.gumbel_r()] * dim)
    return law.sample(200, 0), "gumbel-max-stable"


def _other_case(dim: int, name: str):
    """The t family or a copula family, with a sample from its fit to correlated t data."""
    import numpy as np

    from wgof_nb import get_family, gof
    from wgof_nb.distributions import StudentT

    null = "t" if name == "t" else get_family("copula", copula=name, margins="normal")
    data = StudentT(8, np.zeros(dim), 0.6 * np.eye(dim) + 0.4).sample(200, 0)
    return gof(data, null, n_resamples=1, rng=0).fitted.sample(200, 1), null


def _our_test(
    dim: int, repeats: int, hybrid: bool | str = False, n: int = 200, **options
) -> Callable:
    from wgof_nb import gof

    if isinstance(hybrid, str):
        sample, null = _other_case(dim, hybrid)
    else:
        sample, null = (
            _hybrid_case(dim) if hybrid else (_standard_normal(dim).sample(n, 0), "normal")
        )
    return lambda count=repeats: gof(sample, null, n_resamples=max(count - 1, 1), rng=0, **options)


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


def combined_and_joint(dim: int, rounds: int) -> dict:
    """CPU seconds for a whole default test of true normal data, and for the joint one's check."""
    from unittest.mock import patch

    import numpy as np

    from wgof_nb.inference.blind_spot import blind_spot

    runs, checks = {test: _our_test(dim, 1000, test=test) for test in ("joint", "combined")}, []
    for run in runs.values():
        run(1)
    with patch("wgof_nb.inference.cautions.blind_spot") as check:
        check.side_effect = lambda *given: checks.append(timed(blind_spot, *given).cpu)
        turns = [{name: timed(run).cpu for name, run in runs.items()} for _ in range(rounds)]
    medians = {name: np.median([turn[name] for turn in turns]) for name in runs}
    return medians | {"check": np.median(checks)}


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


def _rcopula_test(u, rng: int, n_resamples: int = 999):
    import rcopula

    return rcopula.gof_test(rcopula.GumbelCopula(2), u, n_rep=n_resamples, random_state=rng)


def relative_tests(names: list[str], rounds: int, n: int = 200) -> dict:
    """CPU seconds for whole tests with 999 replicates in two dimensions, which take turns."""
    import numpy as np
    from scipy import stats

    from wgof_nb import get_family, gof
    from wgof_nb.copulas import Gumbel

    def case(name):
        kind, _, choice = name.partition(": ")
        if kind == "mixture":
            return partial(gof, *_mixture(choice)[::-1])
        if kind == "bootstrap":
            return partial(gof, *_hybrid_case(2), bootstrap=choice)
        if kind == "ranks":
            return partial(
                gof, Gumbel(2).sample(n, 0), get_family("copula", copula=choice, margins=kind)
            )
        if kind == "gaussian-mixture":
            return partial(gof, _mixture("map")[1], kind)
        if kind == "GEV margins":
            x = stats.genextreme(-0.1).ppf(Gumbel(2).sample(n, 0))
            return partial(gof, x, get_family("copula", copula=choice, margins=stats.genextreme))
        if kind == "rcopula":
            return partial(_rcopula_test, Gumbel(2).sample(n, 0))
        return partial(gof, _standard_normal(2).sample(n, 0))

    runs = {name: partial(case(name), rng=0) for name in names}
    for run in runs.values():
        run(n_resamples=1)
    turns = [{name: timed(run).cpu for name, run in runs.items()} for _ in range(rounds)]
    return {"seconds": {name: np.median([turn[name] for turn in turns]) for name in runs}}


def combined_growth(dim: int, sizes: list[int], repeats: int) -> dict:
    """CPU seconds for a combined test with `repeats` statistics, at each of `sizes`."""
    runs = [_our_test(dim, repeats, n=n, test="combined") for n in sizes]
    for run in runs:
        run(1)
    return {"seconds": [timed(run).cpu for run in runs]}


def bare_import() -> dict:
    return {"seconds": sum(timed(import_module, name).cpu for name in ("jax", "scipy.stats"))}


def first_call(dim: int, **work) -> dict:
    """CPU seconds for the import and for compilation: a first test, less the same test again."""
    imported = timed(import_module, "wgof_nb")
    run = _our_test(dim, **work)
    first, again = timed(run), timed(run)
    return {"import": imported.cpu, "compile": first.cpu - again.cpu, "test": again.cpu}


def peer_first_call(dim: int, recipe: str) -> dict:
    run = _peer_statistics(dim, 1, recipe)
    first, again = timed(run), timed(run)
    return {"compile": first.cpu - again.cpu}


def wall_time(dim: int, rounds: int, **work) -> dict:
    run = _our_test(dim, **work)
    run(1)
    return {"seconds": min(timed(run).wall for _ in range(rounds))}


def growth(n: int, dim: int, repeats: int) -> dict:
    """CPU seconds for one solve on a normal sample, once the law's points are ready."""
    import numpy as np

    from wgof_nb.transport.budget import Method
    from wgof_nb.transport.problem import Problem

    law = _standard_normal(dim)
    problem = Problem(law, n, Method())
    solves = [timed(problem.solve, law.sample(n, seed)) for seed in range(repeats + 1)]
    assert not any(solve.value.shortfall for solve in solves)
    return {"seconds": np.median([solve.cpu for solve in solves[1:]])}


def large_distance(sides: list[int]) -> dict:
    """One call of `wasserstein` on a product grid, whose cost is the sum of its axes' costs."""
    import numpy as np
    from scipy import stats

    from wgof_nb import wasserstein

    axes = [np.sort(np.random.default_rng(seed).normal(size=k)) for seed, k in enumerate(sides)]
    truth = 0.0
    for x in axes:
        density = stats.norm.pdf(stats.norm.ppf(np.linspace(0, 1, len(x) + 1)))
        truth += np.mean(x**2) + 1 + 2 * x @ np.diff(density)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(sides))
    call = timed(wasserstein, grid, _standard_normal(len(sides)))
    return {"n": len(grid), "seconds": call.cpu, "error": call.value.cost / truth - 1}


def memory_over_calls(calls: list[tuple[int, int]]) -> dict:
    """The peak so far after each test, given as its rows and its statistics."""
    peaks = []
    for n, repeats in calls:
        _our_test(2, repeats, n=n)()
        peaks.append(peak_megabytes())
    return {"peaks": peaks}


def share_of_peak(dim: int) -> dict:
    """Single-precision operations a second: the dual's sweep, and a BLAS matrix product."""
    import numpy as np

    from wgof_nb.transport.budget import Method
    from wgof_nb.transport.problem import Problem

    law = _standard_normal(dim)
    problem = Problem(law, 200, Method())
    solution, points = problem.solve(law.sample(200, 0)), problem.measure_points(0)
    sweep = partial(problem.terms, solution.placed, solution.potential, points)
    square = np.ones((1024, 1024), dtype=np.float32)
    sweeps, products = [], []
    for _ in range(10):
        sweeps.append(timed(lambda: [np.asarray(sweep()) for _ in range(20)]).cpu / 20)
        products.append(timed(np.matmul, square, square).cpu)
    # The fewest that a pair needs: a product and a sum for each coordinate, and a minimum.
    operations = (2 * dim + 1) * 200 * points.weights.size
    return {"kernel": operations / min(sweeps), "peak": 2 * 1024**3 / min(products)}


def calibrated_and_plotted(hybrid: bool) -> dict:
    """CPU seconds for a default test, the same with a calibration, and its rendered picture."""
    import io

    import numpy as np

    from wgof_nb import calibrate, gof

    sample, null = _hybrid_case(2) if hybrid else (reference_case(2)[0], "normal")
    # Reading a grid takes the same time whatever its length, so two points stand for many.
    grid = {"grid": [0.4, 0.95]} if hybrid else {}
    calibration = calibrate(null, n=200, dim=2, n_resamples=999, rng=0, **grid)
    live = timed(gof, sample, null, rng=0)
    quick = [timed(gof, sample, null, calibration=calibration).cpu for _ in range(20)]
    first, later = (
        timed(lambda result: result.plot()[0].figure.savefig(io.BytesIO(), format="png"), result)
        for result in (live.value, gof(sample, null, rng=1))
    )
    return {
        "live": live.cpu,
        "calibrated": np.median(quick),
        "first_plot": first.cpu,
        "plot": later.cpu,
    }

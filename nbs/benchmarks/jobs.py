"""The measurements. Each is meant to be the only work of a process: see `in_fresh_process`."""

import json
from pathlib import Path

import numpy as np
from measuring import timed

DISTANCES = Path(__file__).parents[2] / "tests" / "data" / "distances"


def reference_case(dim: int) -> tuple[np.ndarray, float]:
    """A normal sample, and its W_2^2 to the standard normal law from an independent solver."""
    name = f"normal{dim}.csv"
    cases = json.loads((DISTANCES / "distances.json").read_text())
    (cost,) = (case["cost"] for case in cases if case["file"] == name and case["p"] == 2)
    return np.loadtxt(DISTANCES / name, delimiter=","), cost


def measure_ours(method: str, dim: int, repeats: int) -> dict:
    """Whole normality tests with `repeats` replicates, and with `method` as the solver."""
    from wgof_nb import gof
    from wgof_nb.distributions import Normal

    sample, cost = reference_case(dim)
    first = timed(gof, sample, solver=method, n_resamples=repeats, rng=0)
    warm = timed(gof, sample, solver=method, n_resamples=repeats, rng=1)
    # `wasserstein` may work harder than a test does, so the error comes from a test too.
    simple = gof(sample, Normal(np.zeros(dim), np.eye(dim)), solver=method, n_resamples=1, rng=0)
    return {
        "n": len(sample),
        "cpu_per_statistic": warm.cpu / (repeats + 1),
        "error": simple.statistic / cost - 1,
        "first_call": first.wall,
        "warm_call": warm.wall,
    }


def measure_peer(method: str, dim: int, repeats: int) -> dict:
    """`repeats` single statistics by the recipe called `method`, after one that compiles."""
    import recipes

    sample, cost = reference_case(dim)
    statistic = getattr(recipes, method)(dim)
    first, *warm = (timed(statistic, sample, seed) for seed in range(repeats + 1))
    return {
        "n": len(sample),
        "cpu_per_statistic": np.median([call.cpu for call in warm]),
        "error": np.mean([call.value for call in warm]) / cost - 1,
        "first_call": first.wall,
        "warm_call": np.median([call.wall for call in warm]),
    }

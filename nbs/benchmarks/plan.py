"""Take the measurements: `python plan.py` takes all, and `python plan.py cores` one part."""

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from tempfile import TemporaryDirectory

import jobs
from measuring import in_fresh_process, save, timed
from reading_job import reading

Measure = Callable[..., dict]  # `in_fresh_process`, with the kernel cache that a run shares

DIMENSIONS = (2, 5)
TURNS = 3  # a shared machine's speed drifts, so whatever is compared takes turns
SOLVES = [[200, 5], [2000, 3], [20_000, 1]]  # rows, and samples in each turn
# The replicates that are timed, by rows. A whole test has 999.
VERDICTS = {
    "joint": {100: 999, 1000: 999, 10_000: 24, 100_000: 6},
    "combined": {100: 999, 1000: 999, 10_000: 999, 100_000: 96, 1_000_000: 12},
}


def verdicts(measure: Measure) -> list[dict]:
    return [
        measure(jobs.whole_test, cores=2, test=test, n=n, n_resamples=count)
        for test, counts in VERDICTS.items()
        for n, count in counts.items()
    ]


def start(measure: Measure) -> list[dict]:
    rows = []
    for n in (200, 2000) * TURNS:
        bare = {"bare": measure(jobs.bare_import)["seconds"]}
        with TemporaryDirectory() as empty:
            for state in ("cold", "warm"):
                row = measure(jobs.first_call, cache=empty, dim=2, n=n, repeats=10)
                rows.append(row | bare | {"state": state})
    return rows


def statistics(measure: Measure) -> list[dict]:
    works = {
        "auto": {"repeats": 1000},
        "ott": {"recipe": "ott_adam", "repeats": 20},
        "sag": {"repeats": 100, "solver": "sag"},
        "pot_sag": {"recipe": "pot_sag", "repeats": 1},
        "emd": {"recipe": "pot_emd", "repeats": 3},
    }
    large = {2: {"n=2000": {"repeats": 200, "n": 2000}}, 5: {}}
    return [
        measure(jobs.side_by_side, dim=d, works=works | large[d], rounds=TURNS) for d in DIMENSIONS
    ]


def solves(measure: Measure) -> list[dict]:
    python = os.environ.get("SDOT_PYTHON", sys.executable)
    solvers = [partial(measure, jobs.our_solves)]
    if subprocess.run([python, "-c", "import sdot"], capture_output=True).returncode:
        print(
            f"sdot is left out: {python} cannot import it. Set SDOT_PYTHON to a Python 3.12 or "
            "later that has the packages sdot and jax."
        )
    else:
        solvers.append(partial(measure, jobs.sdot_solves, python=python))
    return [solver(counts=SOLVES) for solver in solvers * TURNS]


def cores(measure: Measure) -> list[dict]:
    copulas = [f"ranks: {name}" for name in ("gumbel", "clayton", "gaussian")]
    plane = ["normal", "t", "gumbel-max-stable", *copulas, "GEV margins: gumbel", "sampler: map"]
    cases = [[name, 2] for name in plane] + [["normal", 5], ["ranks: student", 5]]
    return [measure(jobs.combined_tests, cores=count, cases=cases) for count in (1, 2) * TURNS]


def second_core(measure: Measure) -> list[dict]:
    """The same tests in one process alone, and in two at once that have a core each."""

    def run(core: int) -> dict:
        return measure(jobs.combined_tests, first_core=core, cases=[["t", 2]] * 3)

    with ThreadPoolExecutor() as pool:
        return [{"runs": list(pool.map(run, range(count)))} for count in (1, 2) * TURNS]


def large(measure: Measure) -> list[dict]:
    return [measure(jobs.large_replicate, n=1_000_000, rounds=25)]


def rivals(measure: Measure) -> list[dict]:
    return [measure(jobs.rivals, rounds=1)]


def families(measure: Measure) -> list[dict]:
    copulas = [f"normal margins: {name}" for name in ("gumbel", "gaussian", "student")]
    names = ["t", "gumbel-max-stable", *copulas]
    others = ["ranks: gumbel", "GEV margins: gumbel", "gaussian-mixture"]
    others += [f"sampler: {kind}" for kind in ("map", "choice", "multinomial")]
    return [
        measure(jobs.family_tests, dim=dim, names=names + others * (dim == 2), n_resamples=199)
        for dim in DIMENSIONS
    ]


def views(measure: Measure) -> list[dict]:
    small = [
        ("normal", 1),
        ("normal", 2),
        ("normal", 10),
        ("t", 2),
        ("ranks: gumbel", 2),
        ("ranks: gumbel", 4),
    ]
    works = [(name, dim, 200, 999 if name == "normal" and dim < 3 else 99) for name, dim in small]
    works += [("normal", 2, n, count) for n, count in ((10_000, 99), (100_000, 39), (1_000_000, 9))]
    return [
        measure(jobs.view_costs, name=name, dim=dim, n=n, n_resamples=count, rounds=TURNS)
        for name, dim, n, count in works
    ]


def draws(measure: Measure) -> list[dict]:
    python = os.environ.get("HYPPO_PYTHON", sys.executable)
    works = {test: partial(measure, jobs.two_samples, test=test) for test in VERDICTS}
    if subprocess.run([python, "-c", "import hyppo"], capture_output=True).returncode:
        print(f"hyppo is left out: {python} cannot import it. Set HYPPO_PYTHON to one that can.")
    else:
        works["hyppo"] = partial(measure, jobs.hyppo_mmd, python=python)
    works["normality"] = partial(measure, jobs.large_pool, test="combined", m=0)
    for test in VERDICTS:
        works[f"pool: {test}"] = partial(measure, jobs.large_pool, test=test, m=1_000_000)
    return [work(cores=2) | {"name": name} for _ in range(TURNS) for name, work in works.items()]


def covariates(measure: Measure) -> list[dict]:
    works = [("combined", n) for n in (200, 500, 1000, 5000)] + [("joint", 200), ("joint", 1000)]
    return [
        measure(jobs.covariates_and_groups, cores=2, test=test, n=n, rounds=TURNS)
        for test, n in works
    ]


def reuse(measure: Measure) -> list[dict]:
    return [measure(jobs.calibrated_and_plotted)]


def printing(measure: Measure) -> list[dict]:
    works = [("normal", "joint", *size) for size in ((200, 1), (50, 2), (200, 2), (200, 5))]
    works += [(data, "joint", 200, 2) for data in ("skewed", "one outlier")]
    works += [(data, "combined", 200, 2) for data in ("normal", "skewed", "one outlier")]
    works += [("skewed", "combined", 5000, 2)]
    return [
        measure(jobs.printing, data=data, test=test, n=n, dim=dim, rounds=TURNS)
        for data, test, n, dim in works
    ]


def tables(measure: Measure) -> list[dict]:
    return [measure(reading, n_rows=100_000)]


_TESTS = verdicts, families, large, rivals, views, draws, covariates
_ALL = *_TESTS, start, statistics, solves, cores, second_core, reuse, printing, tables
PARTS = {part.__name__: part for part in _ALL}

if __name__ == "__main__":
    names = sys.argv[1:] or list(PARTS)
    if unknown := set(names) - set(PARTS):
        sys.exit(f"No part is called {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    with TemporaryDirectory() as cache:
        for name in names:
            print("measuring", name, flush=True)
            run = timed(PARTS[name], partial(in_fresh_process, cache=cache))
            save(name, run.value)
            print(f"  took {run.wall:.0f} s", flush=True)

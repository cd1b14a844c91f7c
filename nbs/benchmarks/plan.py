"""Take the measurements: `python plan.py` takes all, and `python plan.py growth` one part."""

import sys

import jobs
from measuring import in_fresh_process as measure
from measuring import save
from reading_job import reading

DIMENSIONS = (2, 5)
TURNS = 5  # a shared machine's speed drifts, so whatever is compared takes turns


def statistics() -> list[dict]:
    works = {
        "auto": {"repeats": 1000},
        "ott": {"recipe": "ott_adam", "repeats": 20},
        "p=1": {"repeats": 1000, "p": 1},
        "hybrid": {"repeats": 1000, "hybrid": True},
        "sag": {"repeats": 200, "solver": "sag"},
        "pot_sag": {"recipe": "pot_sag", "repeats": 1},
        "emd": {"recipe": "pot_emd", "repeats": 3},
    }
    large = {2: {"n=2000": {"repeats": 300, "n": 2000}}, 5: {}}
    return [
        measure(jobs.side_by_side, dim=d, works=works | large[d], rounds=TURNS) for d in DIMENSIONS
    ]


def families() -> list[dict]:
    names = ("t", "amh", "clayton", "frank", "gumbel", "joe", "gaussian", "student")
    works = {"normal": {"repeats": 200}} | {
        name: {"repeats": 200, "hybrid": name} for name in names
    }
    return [measure(jobs.side_by_side, dim=dim, works=works, rounds=3) for dim in DIMENSIONS]


def frontier() -> list[dict]:
    works = {
        "auto standard": {"repeats": 300},
        "auto high": {"repeats": 60, "accuracy": "high"},
        "sag standard": {"repeats": 100, "solver": "sag"},
        **{f"ott {k}": {"recipe": "ott_adam", "repeats": 3, "steps": k} for k in (100, 300, 3000)},
        **{f"emd {k}": {"recipe": "pot_emd", "repeats": 1, "count": k} for k in (1024, 2048, 8192)},
        **{f"pot_sag {k}": {"recipe": "pot_sag", "repeats": 1, "steps": 8192 * k} for k in (3, 10)},
    }
    return [measure(jobs.side_by_side, dim=dim, works=works, rounds=1) for dim in DIMENSIONS]


def start() -> list[dict]:
    rows = []
    for dim in DIMENSIONS:
        for hybrid in (False, True) * TURNS:
            bare = {"bare": measure(jobs.bare_import)["seconds"]}
            rows.append(measure(jobs.first_call, dim=dim, repeats=100, hybrid=hybrid) | bare)
        rows.append(measure(jobs.peer_first_call, dim=dim, recipe="ott_adam"))
    return rows


def cores() -> list[dict]:
    return [
        measure(jobs.wall_time, cores=count, dim=dim, rounds=2, repeats=1000)
        for dim in DIMENSIONS
        for count in (1, 2) * TURNS
    ]


def growth() -> list[dict]:
    sizes = [(50, 2), (200, 2), (2000, 2), (20_000, 2), (200, 5), (200, 10), (200, 50)]
    return [measure(jobs.growth, n=n, dim=dim, repeats=max(1, 4000 // n)) for n, dim in sizes]


def large() -> list[dict]:
    return [measure(jobs.large_distance, sides=[125, 160])]


def combined() -> list[dict]:
    return [
        *(measure(jobs.combined_and_joint, dim=dim, rounds=TURNS) for dim in DIMENSIONS),
        measure(jobs.combined_growth, dim=5, sizes=[200, 2000, 20_000], repeats=200),
        measure(jobs.combined_growth, cores=2, dim=3, sizes=[1_000_000], repeats=20),
    ]


def options() -> list[dict]:
    mixtures = ["normal", "mixture: map", "mixture: choice", "mixture: multinomial"]
    return [
        measure(jobs.relative_tests, names=["bootstrap: plain", "bootstrap: pivoted"], rounds=3),
        measure(jobs.relative_tests, names=mixtures, rounds=1),
    ]


def ranks() -> list[dict]:
    names = ["normal", "ranks: gumbel", "ranks: clayton", "ranks: gaussian", "rcopula: gumbel"]
    return [measure(jobs.relative_tests, names=names, rounds=3, n=150)]


def fitted() -> list[dict]:
    names = ["normal", "gaussian-mixture", "GEV margins: gumbel"]
    return [measure(jobs.relative_tests, names=names, rounds=1)]


def memory() -> list[dict]:
    calls = [(200, 100), (200, 3000), *((n, 10) for n in range(100, 260, 5))]
    return [measure(jobs.memory_over_calls, calls=calls)]


def peak() -> list[dict]:
    return [measure(jobs.share_of_peak, dim=dim) for dim in DIMENSIONS]


def reuse() -> list[dict]:
    return [measure(jobs.calibrated_and_plotted, hybrid=hybrid) for hybrid in (False, True)]


def tables() -> list[dict]:
    return [measure(reading)]


PARTS = {
    part.__name__: part
    for part in (
        statistics,
        families,
        frontier,
        start,
        cores,
        growth,
        large,
        combined,
        options,
        ranks,
        fitted,
        memory,
        peak,
        reuse,
        tables,
    )
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        print("measuring", name, flush=True)
        save(name, PARTS[name]())

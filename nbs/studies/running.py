"""What the studies share: named cases, whose results are stored one by one."""

import json
import multiprocessing
import re
import sys
import time
import warnings
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cloudpickle
import numpy as np
from scipy import stats

from wgof_nb import __version__

RESULTS = Path(__file__).parent / "results"
ALPHA = 0.05


def load(study: str) -> dict[str, dict]:
    """A study's stored results, by case."""
    path = RESULTS / f"{study}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def _kind(message: object) -> str:
    """A warning's first sentence, without the names and numbers that differ between samples."""
    sentence = re.split(r"(?<=\w)[.:] ", str(message))[0].removesuffix(".")
    return re.sub(r"(?<!\w)'[^']*'|-?\d+(?:[,.]\d+)*(?:e[+-]\d+)?%?", "…", sentence)


def _timed(name: str, pickled: bytes) -> dict:
    start = time.process_time()
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = cloudpickle.loads(pickled)(zlib.crc32(name.encode()))
    found["warnings"] = Counter(_kind(warning.message) for warning in caught)
    return found | {"cpu_seconds": round(time.process_time() - start), "version": __version__}


def run(study: str, cases: Mapping[str, Callable[[int], dict]], mapper: Callable) -> None:
    """Run the cases that this version has not. Each is a function of a seed that its name fixes."""
    done = load(study)
    names = [name for name in cases if done.get(name, {}).get("version") != __version__]
    pickled = [cloudpickle.dumps(cases[name]) for name in names]  # some hold lambdas
    for name, found in zip(names, mapper(_timed, names, pickled), strict=True):
        stored = load(study) | {name: found}
        lines = (f" {json.dumps(key)}: {json.dumps(stored[key])}" for key in cases if key in stored)
        (RESULTS / f"{study}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
        print(name, found, flush=True)


def main(studies: Mapping[str, Mapping[str, Callable[[int], dict]]]) -> None:
    """Run the studies that the command line names, or all."""
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for study in sys.argv[1:] or studies:
            run(study, studies[study], pool.map)


def rates(pvalues: np.ndarray, levels: Iterable[float] = (0.05, 0.1, 0.25)) -> list[float]:
    return [round(float(np.mean(pvalues <= level)), 4) for level in levels]


def level_band(level: float, samples: int, shared: int | None, coverage: float) -> np.ndarray:
    """Where a correct test's measured level falls, if its samples share `shared` replicates."""
    if shared is None:
        return np.divide(stats.binom(samples, level).interval(coverage), samples)
    rank = round(level * (shared + 1))
    return np.divide(stats.betabinom(samples, rank, shared + 1 - rank).interval(coverage), samples)

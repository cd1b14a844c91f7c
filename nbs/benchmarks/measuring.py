"""What the benchmarks share: fresh processes, clocks, stored measurements and tables.

The module imports nothing numerical, so that a fresh process can limit its cores before JAX and
BLAS size their thread pools. Measuring needs Linux; reading stored measurements does not.
"""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

RESULTS = Path(__file__).parent / "results"
PACKAGES = ("wgof_nb", "jax", "numpy", "ott-jax", "POT", "rcopula")


@dataclass(frozen=True)
class Timed:
    """A call's value, and its duration in seconds. `cpu` sums over threads and child processes."""

    value: Any
    cpu: float
    wall: float


def _children() -> dict[str, float]:
    """The CPU seconds of each child process."""
    found = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):  # it has just ended
            fields = path.read_text().rpartition(")")[2].split()
            if int(fields[1]) == os.getpid():
                found[path.parent.name] = sum(map(int, fields[11:13])) / os.sysconf("SC_CLK_TCK")
    return found


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> Timed:
    theirs, cpu, wall = _children(), time.process_time(), time.perf_counter()
    value = function(*arguments, **options)
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    cpu += sum(seconds - theirs.get(pid, 0) for pid, seconds in _children().items())
    return Timed(value, cpu, wall)


def _system_field(path: str, name: str) -> str | None:
    lines = Path(path).read_text().splitlines()
    return next((line.split(":")[1].strip() for line in lines if line.startswith(name)), None)


def peak_megabytes() -> float:
    """The largest resident sizes of this process and its children, added up."""
    sizes = (_system_field(f"/proc/{pid}/status", "VmHWM") for pid in ("self", *_children()))
    return sum(int(size.split()[0]) for size in sizes if size) * 1024 / 1e6


def in_fresh_process(
    job: Callable[..., dict],
    *,
    cache: str,
    cores: int = 1,
    first_core: int = 0,
    python: str = sys.executable,
    **options: Any,
) -> dict:
    """The dict that `job(**options)` returns in a new interpreter, with the peak memory added.

    `job` is a function in a module of this folder; its options and its result must fit in JSON.
    `cache` is the folder for the package's compiled kernels.
    """
    if cores > len(os.sched_getaffinity(0)):
        raise ValueError(f"This measurement needs {cores} cores, and fewer are available.")
    request = json.dumps([job.__module__, job.__name__, first_core, cores, options])
    # JAX's own compilation cache would hide the cost of a first call.
    environment = {name: value for name, value in os.environ.items() if "JAX_" not in name}
    environment["WGOF_CACHE_DIR"] = cache
    environment["LOOM_EXTERNALS"] = "0"  # sdot downloads nothing
    command = [python, __file__, request]
    run = subprocess.run(command, capture_output=True, text=True, env=environment)
    if run.returncode:
        raise RuntimeError(f"{job.__name__} failed with {options}:\n{run.stderr}")
    return options | {"cores": cores} | json.loads(run.stdout.splitlines()[-1])


def _serve(request: str) -> None:
    module, name, first_core, cores, options = json.loads(request)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[first_core:][:cores])
    result = getattr(import_module(module), name)(**options)
    print(json.dumps(result | {"peak_megabytes": peak_megabytes()}))


def describe_machine() -> str:
    processor = _system_field("/proc/cpuinfo", "model name") or platform.machine()
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"{processor}, {len(os.sched_getaffinity(0))} cores, {platform.system()}; "
        f"Python {platform.python_version()}, {packages}"
    )


def save(name: str, rows: list[dict]) -> None:
    """Store measurements, to five digits, with a description of the machine that made them."""
    rounded = json.loads(json.dumps(rows), parse_float=lambda text: float(f"{float(text):.5g}"))
    RESULTS.mkdir(exist_ok=True)
    text = json.dumps({"machine": describe_machine(), "rows": rounded}, indent=1)
    (RESULTS / f"{name}.json").write_text(text + "\n")


def load(name: str) -> tuple[list[dict], str]:
    """The stored measurements, and the machine that made them."""
    stored = json.loads((RESULTS / f"{name}.json").read_text())
    return stored["rows"], stored["machine"]


def table(rows: Iterable[dict], columns: Mapping[str, Callable[[dict], object]]) -> str:
    """A Markdown table. `columns` maps each heading to the function that fills its cells."""
    body = [[str(cell(row)) for cell in columns.values()] for row in rows]
    is_text = [
        any(cell[:1] not in "0123456789+-" for cell in column) for column in zip(*body, strict=True)
    ]
    lines = [list(columns), [":--" if text else "--:" for text in is_text], *body]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    _serve(sys.argv[1])

"""Judge the paper's statements by fixed rules, from the stored results."""

from typing import NamedTuple

import numpy as np
from experiments import EXPERIMENTS, WASSERSTEIN
from study import ALPHA, NOMINAL_LEVELS, level_band, load

SHORT_NAMES = {
    "w2": "W2",
    "w1": "W1",
    "energy": "energy",
    "henze_zirkler": "HZ",
    "royston": "Royston",
    "rippl_munk_sturm": "RMS",
    "khmaladze": "Khmaladze",
}


class Verdict(NamedTuple):
    measured: str
    holds: str


def _graded(measured, fully, partly=False):
    return Verdict(measured, "Yes" if fully else "Partly" if partly else "No")


def _off_null(names, test):
    """Rows of rate, lower and upper limit, with a column for each point outside the null."""
    rows = []
    for name in names:
        result = load(name)
        points = zip(
            result["settings"]["at"], result["rate"][test], result["interval"][test], strict=True
        )
        rows += [(rate, *limits) for x, rate, limits in points if x != EXPERIMENTS[name].null_at]
    return np.transpose(rows)


def _mean_powers(names, tests):
    means = (f"{SHORT_NAMES[test]} {_off_null(names, test)[0].mean():.2f}" for test in tests)
    return f"Mean power: {', '.join(means)}"


def beats(names, winners, losers):
    """Each of `winners` has more power than each of `losers`."""
    pairs = [(_off_null(names, a), _off_null(names, b)) for a in winners for b in losers]
    ahead = np.array([a[1] > b[2] for a, b in pairs])
    behind = np.array([a[2] < b[1] for a, b in pairs])
    counts = f"Ahead in {ahead.sum()} and behind in {behind.sum()} of {ahead.size} comparisons"
    return _graded(
        f"{_mean_powers(names, [*winners, *losers])}. {counts}.",
        ahead.any(axis=1).all() and not behind.any(),
        ahead.sum() > behind.sum(),
    )


def is_close(names, tests, benchmark):
    """Each of `tests` has about the power of `benchmark`."""
    gap = max(np.abs(_off_null(names, t)[0] - _off_null(names, benchmark)[0]).max() for t in tests)
    measured = f"{_mean_powers(names, [*tests, benchmark])}. Largest gap {gap:.2f}."
    return _graded(measured, round(gap, 2) <= 0.1, round(gap, 2) <= 0.2)


def is_blind(names, test):
    """`test` has no power to speak of."""
    rates = _off_null(names, test)[0]
    measured = f"{SHORT_NAMES[test]} rejects {rates.min():.2f} to {rates.max():.2f}."
    return _graded(measured, rates.max() <= 2 * ALPHA, rates.min() <= 2 * ALPHA)


def has_level(name, test, stated):
    """The 5% test's real level is `stated`, which is itself from 1,000 samples."""
    result = load(name)
    real, count = result["real_level"][test][0], result["settings"]["n_samples"]
    error = np.sqrt(real * (1 - real) / count + stated * (1 - stated) / 1000)
    return _graded(f"{SHORT_NAMES[test]} rejects {real:.1%}.", abs(real - stated) <= 1.96 * error)


def keeps_level(name):
    """The real level of both Wasserstein tests follows the nominal one from 5% to 95%."""
    result = load(name)
    real = np.array([result["real_level"][test] for test in WASSERSTEIN])
    low, high = level_band(result["settings"], NOMINAL_LEVELS, 1 - 0.05 / real.size)
    measured = (
        f"At 5%: W2 {real[0, 0]:.1%}, W1 {real[1, 0]:.1%}. "
        f"Largest gap at any level {np.abs(real - NOMINAL_LEVELS).max():.3f}."
    )
    return _graded(measured, np.all((low <= real) & (real <= high)))

"""Fit each of scipy's continuous laws to its own draws, beside scipy's fit.

Run it with no arguments for all the laws, or with some of their names.
"""

import sys
import time
import warnings
from collections import defaultdict
from contextlib import suppress

import numpy as np
from scipy import stats
from scipy.stats._distr_params import distcont

from wgof_nb.distributions.margins import Margin
from wgof_nb.errors import InputError
from wgof_nb.families.likelihood import is_spike, most_likely
from wgof_nb.families.templates import Template

SIZES = (150, 150, 30)
NEGLIGIBLE = 0.1  # in the whole log-likelihood


def compare(template: Template, x: np.ndarray) -> tuple[float, float]:
    """How much less likely our fit is than scipy's, unless that is a spike; and our seconds."""
    law, start = template.law, time.process_time()
    ours = most_likely(template, x)
    seconds = time.process_time() - start
    Margin(law(**ours)).sample(100, rng=0)  # a test needs to draw from the fitted law
    with suppress(ArithmeticError, RuntimeError, ValueError):
        theirs = dict(zip(template.names, law.fit(x), strict=True))
        if not is_spike(template, x, theirs):
            return law.logpdf(x, **theirs).sum() - law.logpdf(x, **ours).sum(), seconds
    return 0.0, seconds


def main(names: list[str]) -> None:
    found, refused = defaultdict(list), []
    for name, shapes in distcont:
        if names and name not in names:
            continue
        try:
            template = Template.of(getattr(stats, name))
        except InputError:
            refused.append(name)
            continue
        for seed, n in enumerate(SIZES):
            found[name].append(
                compare(template, template.law.rvs(*shapes, size=n, random_state=seed))
            )
    short = [(name, round(gap, 2)) for name in found for gap, _ in found[name] if gap > NEGLIGIBLE]
    seconds = {name: float(np.mean(rows, axis=0)[1]) for name, rows in found.items()}
    print(f"{len(found)} laws, {sum(map(len, found.values()))} fits. Refused: {refused}")
    print("Less likely than scipy's fit:", [f"{name} by {gap}" for name, gap in short])
    print(f"Median time: {1000 * np.median(list(seconds.values())):.0f} ms")
    print("Over 0.2 s:", {name: round(s, 1) for name, s in seconds.items() if s > 0.2})


if __name__ == "__main__":
    with warnings.catch_warnings(action="ignore"):
        main(sys.argv[1:])

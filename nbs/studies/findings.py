"""Planted faults against the findings that they get: `python findings.py [study ...]`."""

import re
from collections import Counter
from functools import cache, partial

import numpy as np
from running import ALPHA, main
from scipy import stats

from wgof_nb import calibrate, gof

N, DIM, SAMPLES = 300, 3, 20
# Each null, and the law of every column that has no fault.
NULLS = {
    "normal family": ("normal", stats.norm()),
    "normal law": (None, stats.norm()),
    "skewed family": (stats.gumbel_r, stats.gumbel_r()),
    "skewed law": (None, stats.gamma(3)),
    "bounded law": (None, stats.beta(2, 2)),
}


def _moved(shift, scale):
    def plant(x, law, rng):
        x[:, 1] = law.mean() + shift * law.std() + scale * (x[:, 1] - law.mean())

    return plant


def _replaced(other, j=1):
    """By a law of another shape, with the same mean and variance."""

    def plant(x, law, rng):
        x[:, j] = law.mean() + law.std() * (other.rvs(len(x), rng) - other.mean()) / other.std()

    return plant


def _heavier(x, law, rng):
    mixing = np.sqrt(2 / rng.chisquare(4, len(x)))
    x[:, 1] = law.mean() + (x[:, 1] - law.mean()) * mixing


def _lighter(x, law, rng):
    """A flat law or, if the null is nearly flat itself, a U-shaped one within its bounds."""
    is_bounded = np.isfinite(law.support()).all()
    _replaced(stats.uniform() if not is_bounded else stats.beta(0.9, 0.9))(x, law, rng)


def _clusters(x, law, rng):
    z = (rng.choice([-2.5, 2.5], len(x)) + rng.normal(size=len(x))) / np.hypot(2.5, 1)
    x[:, 1] = law.mean() + law.std() * z


def _outliers(x, law, rng):
    x[: len(x) // 100, 1] = law.mean() + law.std() * rng.uniform(15, 20, len(x) // 100)


def _spike(x, law, rng):
    x[rng.random(len(x)) < 0.15, 1] = law.ppf(0.3)


def _peak(x, law, rng):
    rows = rng.random(len(x)) < 0.1
    x[rows, :2] = law.ppf([0.3, 0.75]) + 0.08 * law.std() * rng.normal(size=(rows.sum(), 2))


def _hole(x, law, rng):
    while (rows := (abs(law.cdf(x[:, :2]) - [0.45, 0.6]) < 0.19).all(axis=1)).any():
        x[rows] = law.rvs((rows.sum(), x.shape[1]), rng)


def _pair(x, law, rng):
    z = rng.multivariate_normal([0, 0], [[1, 0.35], [0.35, 1]], len(x))
    x[:, :2] = law.ppf(stats.norm.cdf(z))


def _two_columns(x, law, rng):
    _replaced(stats.gumbel_l(), 0)(x, law, rng)
    _clusters(x, law, rng)


X2, BOTH = {"x2"}, {"x1", "x2"}
# How to plant each fault, the columns that it touches, and the words that name it rightly.
FAULTS = {
    "shift": (_moved(0.35, 1), X2, ["'x2' is shifted upwards"]),
    "wider": (_moved(0, 1.35), X2, ["'x2' is too wide"]),
    "narrower": (_moved(0, 0.72), X2, ["'x2' is too narrow"]),
    "more skewed": (_replaced(stats.gamma(0.8)), X2, ["'x2' is more skewed to the right"]),
    "skewed to the left": (_replaced(stats.gumbel_l()), X2, ["'x2' is (less sk|more.* left)"]),
    "heavier tails": (_heavier, X2, ["'x2' is (more heavy-tailed|.*heavier upper tail)"]),
    "lighter tails": (_lighter, X2, ["'x2' is (more light-tailed|less skewed)"]),
    "clusters": (_clusters, X2, ["'x2' is more clustered"]),
    "outliers": (_outliers, X2, [r"outlying rows .* rows 0, 1 and 2 \("]),
    "spike": (_spike, X2, ["'x2' has a spike"]),
    "peak": (_peak, BOTH, ["local excess"]),
    "hole": (_hole, BOTH, ["a hole"]),
    "pair": (_pair, BOTH, ["dependence between 'x1' and 'x2'"]),
    "two columns": (
        _two_columns,
        BOTH,
        ["'x1' is (less sk|more.* left)", "'x2' is more clustered"],
    ),
}
# A family takes these faults into its fit, so that they are none.
FITTED = {
    "normal family": {"shift", "wider", "narrower", "pair"},
    "skewed family": {"shift", "wider", "narrower"},
}


def _sample(fault, law, n, rng):
    FAULTS[fault][0](x := law.rvs((n, DIM), rng), law, rng)
    return x


def _true_words(truth: np.ndarray, model: np.ndarray) -> set[str]:
    """What holds of one column, by the ordinary moments of many draws."""
    both = truth, model
    skews, kurtoses = ([f(x) for x in both] for f in (stats.skew, stats.kurtosis))
    shift, ratio = (truth.mean() - model.mean()) / model.std(), truth.std() / model.std()
    holds = {
        "shifted upwards": shift > 0.03,
        "shifted downwards": shift < -0.03,
        "too wide": ratio > 1.03,
        "too narrow": ratio < 0.97,
        "more skewed to the right": skews[0] > skews[1] + 0.1,
        "more skewed to the left": skews[0] < skews[1] - 0.1,
        "less skewed": abs(skews[0]) < abs(skews[1]) - 0.1,
        "more heavy-tailed": kurtoses[0] > kurtoses[1] + 0.1,
        "more light-tailed": kurtoses[0] < kurtoses[1] - 0.1,
        "not distributed": True,
    }
    return {words for words, is_so in holds.items() if is_so}


def _is_true(claim: str, fault: str, truth: np.ndarray, model: np.ndarray) -> bool:
    names, touched = set(re.findall(r"'(x\d+)'", claim)), FAULTS[fault][1]
    if box := re.findall(r"'x(\d+)' is between (\S+) and ([-\d.e]*\d)", claim):
        own, law = (
            np.all(
                [
                    (float(a) <= x[:, int(j) - 1]) & (x[:, int(j) - 1] <= float(b))
                    for j, a, b in box
                ],
                0,
            ).mean()
            for x in (truth, model)
        )
        return own > 1.2 * law if "excess" in claim else own < 0.8 * law
    if "No one kind" in claim:
        return True
    if kind := re.fullmatch(r"(?:'x\d+'(?:, | and )?)+ (?:is|are) (.*)", claim):
        if "clustered" in claim:
            return names == X2 and fault in ("clusters", "two columns")
        columns = [int(name[1:]) - 1 for name in names]
        true = set.intersection(*(_true_words(truth[:, j], model[:, j]) for j in columns))
        return names <= touched and kind[1].startswith(tuple(true))
    # Any other claim must be the planted one.
    return names <= touched and bool(re.search(FAULTS[fault][2][0], claim))


@cache
def _calibration(name: str, dim: int):
    null = NULLS[name][0] or [NULLS[name][1]] * dim
    return null, calibrate(null, n=N, dim=dim, test="combined", n_resamples=399, rng=0)


def _tested(x, null, calibration):
    result = gof(x, null, test="combined", calibration=calibration)
    return result, next(iter(result.views.values())).finding if result.pvalue <= ALPHA else ""


def _planted(name: str, fault: str, seed: int) -> dict:
    law, rng, found = NULLS[name][1], np.random.default_rng(seed), Counter()
    truth, examples = _sample(fault, law, 100_000, rng), []
    for _ in range(SAMPLES):
        result, finding = _tested(_sample(fault, law, N, rng), *_calibration(name, DIM))
        if finding:
            model, claims = (
                result.fitted.sample(100_000, 0),
                re.split(r"; |\. (?:Without \w+, )?(?=\D)", finding),
            )
            claims = [claim for claim in claims if not claim.startswith("The evidence")]
            is_true = all(_is_true(claim, fault, truth, model) for claim in claims)
            is_right = is_true and all(re.search(words, finding) for words in FAULTS[fault][2])
            found["right" if is_right else "true" if is_true else "false"] += 1
            examples += [] if is_true else [finding]
    return {kind: found[kind] for kind in ("right", "true", "false")} | {"false_ones": examples}


def _one_pair_of_many(null, seed: int) -> dict:
    rng, found = np.random.default_rng(seed), []
    calibration = calibrate(null, n=N, dim=30, test="combined", n_resamples=399, rng=rng)
    for _ in range(50):
        x, (i, j) = rng.normal(size=(N, 30)), np.sort(rng.choice(30, 2, replace=False))
        x[:, j] = 0.4 * x[:, i] + np.sqrt(1 - 0.4**2) * x[:, j]
        finding = _tested(x, null, calibration)[1]
        found.append(
            [bool(finding), set(re.findall(r"'x(\d+)'", finding)) == {f"{i + 1}", f"{j + 1}"}]
        )
    return dict(
        zip(("samples", "rejected", "named"), [50, *np.sum(found, axis=0).tolist()], strict=True)
    )


PLANTED = {
    f"{name}; {fault}": partial(_planted, name, fault)
    for name in NULLS
    for fault in FAULTS
    if fault not in FITTED.get(name, ())
}
PAIRS = {
    "the standard normal law": partial(_one_pair_of_many, [stats.norm()] * 30),
    "independent normal columns, fitted": partial(_one_pair_of_many, stats.norm),
}

if __name__ == "__main__":
    main({"findings": PLANTED, "one_pair": PAIRS})

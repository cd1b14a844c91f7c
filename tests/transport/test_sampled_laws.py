"""Inside a test, a law that can only be sampled gets bounded work and an honest error."""

import numpy as np
import pytest

from wgof_nb import gof, parametric_family, wasserstein
from wgof_nb.distributions import Mixture, Normal
from wgof_nb.distributions.sampled import Sampled
from wgof_nb.procedure.builder import build
from wgof_nb.transport import quadrature

WEIGHTS, MEANS = [0.35, 0.65], np.array([[0.0, 0], [4, 2]])
MAPPED = Mixture([Normal(mean, np.eye(2)) for mean in MEANS], WEIGHTS)


def by_choice(n, rng):
    picks, x = rng.choice(2, size=n, p=WEIGHTS), np.empty((n, 2))
    for k, mean in enumerate(MEANS):
        x[picks == k] = rng.multivariate_normal(mean, np.eye(2), (picks == k).sum())
    return x


def by_multinomial(n, rng):
    counts = rng.multinomial(n, WEIGHTS)
    return rng.permutation(np.repeat(MEANS, counts, axis=0) + rng.normal(size=(n, 2)))


@pytest.mark.parametrize("sampler", [by_choice, by_multinomial])
def test_the_work_is_bounded_and_the_error_is_honest(sampler, monkeypatch):
    x, sizes = MAPPED.sample(200, rng=0), []
    truth = wasserstein(x, MAPPED).cost
    result = gof(x, lambda n, rng: sizes.append(n) or sampler(n, rng), n_resamples=19, rng=0)
    assert abs(result.statistic - truth) <= result.statistic_error <= 0.15 * truth
    assert sum(sizes) < 2**20

    others = []
    for seed in range(4):
        monkeypatch.setattr(quadrature, "_SEED", seed)
        others.append(gof(x, sampler, n_resamples=1).statistic)
    assert np.std(others, ddof=1) < 0.25 * result.null_distribution.std()


@pytest.mark.parametrize(
    "walk",
    [
        lambda n, rng: np.array([rng.normal(size=625).sum() / 25 for _ in range(n)]),
        lambda n, rng: rng.normal(size=(n, 625)).sum(axis=1) / 25,
    ],
    ids=["row by row", "all at once"],
)
def test_the_many_numbers_of_one_row_stay_independent(walk):
    points, _ = quadrature.weighted_points(Sampled(walk, 1, "a walk"), 512, 0, False, True)
    assert points.std() == pytest.approx(1, abs=4 / np.sqrt(2 * 512))


@pytest.mark.slow
@pytest.mark.parametrize("sampler", [by_choice, by_multinomial])
def test_a_shuffled_mixture_has_the_power_of_its_map(sampler):
    def family(sample):
        def shifted(params, n, rng):
            return sample(n, rng) + params["shift"]

        return parametric_family(
            "mixture", sample=shifted, fit=lambda x: {"shift": x.mean(0) - WEIGHTS @ MEANS}
        )

    def by_map(n, rng):
        return MAPPED.from_uniforms(rng.random((n, 3)))

    wrong = Mixture([Normal(mean, [[1, -0.4], [-0.4, 1]]) for mean in MEANS], WEIGHTS)
    samples = [law.sample(200, seed) for law in (MAPPED, wrong) for seed in range(200)]
    powers = []
    for sample in (sampler, by_map):
        statistic = build(family(sample), 200, 2)
        null, other = np.reshape([statistic(x).values for x in samples], (2, -1))
        powers.append(np.mean(other > np.quantile(null, 0.95)))
    print(powers)
    assert abs(powers[0] - powers[1]) <= 0.05

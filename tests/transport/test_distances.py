"""`wasserstein` agrees with reference values and closed forms, and its `error` is honest.

Each new dimension, sample size and order is compiled afresh, so most samples here have 200 rows.
"""

import itertools
import json
from pathlib import Path
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats
from scipy.spatial.distance import cdist

from wgof_nb import wasserstein
from wgof_nb.copulas import Gumbel
from wgof_nb.distributions import Joint, Mixture, Normal, StudentT
from wgof_nb.errors import AccuracyWarning, InputError, InputTypeError

TOLERANCES = {"standard": 1e-2, "high": 1e-3}


def standard_normal(dim):
    return Normal(np.zeros(dim), np.eye(dim))


PLANE = standard_normal(2)
LAWS = {
    "normal2": PLANE,
    "normal3": standard_normal(3),
    "normal5": standard_normal(5),
    "normal10": standard_normal(10),
    "t12_elliptical2": StudentT(12, np.zeros(2), np.eye(2)),
    "t25_product5": [stats.t(25)] * 5,
    "mixture2": Mixture([PLANE, Normal([3, 0], np.eye(2))], [0.5, 0.5]),
    "gumbel_normal2": Joint(Gumbel(1.7), [stats.norm()] * 2),
    "max_stable5": Joint(Gumbel(5 / 3, dim=5), [stats.gumbel_r()] * 5),
}
CASES = json.loads((Path(__file__).parents[1] / "data/distances/distances.json").read_text())


def case_name(case):
    return f"{case['file'].removesuffix('.csv')}-p{case['p']}"


def assert_accurate(result, truth, accuracy="standard", slack=0.0):
    """The cost is within its tolerance, and `error` covers the miss without being useless."""
    assert result.cost == pytest.approx(truth, rel=TOLERANCES[accuracy], abs=0)
    assert abs(result.cost - truth) <= result.error + slack
    assert result.error <= TOLERANCES[accuracy] * result.cost
    assert result.distance**result.p == pytest.approx(result.cost, rel=1e-12, abs=0)


def normal_points(power):
    return special.ndtri(stats.qmc.Sobol(2, bits=40, seed=7).random_base2(power))


def gumbel_points(normal, theta):
    """Give independent normal columns a Gumbel copula, by inverting its conditional law."""
    first, level = -special.log_ndtr(normal.T)
    total = (theta - 1) * special.wrightomega(
        (first + level) / (theta - 1) + np.log(first / (theta - 1))
    )
    second = np.maximum(total**theta - first**theta, 1e-15) ** (1 / theta)
    return np.column_stack([normal[:, 0], special.ndtri_exp(-second)])


# The laws whose dual the tests can integrate for themselves, as maps of standard normal points.
FROM_NORMAL = {
    "normal2": lambda y: y,
    "mixture2": lambda y: np.vstack([y, y + np.array([3, 0])]),
    "gumbel_normal2": lambda y: gumbel_points(y, 1.7),
}


def dual(x, potential, p, null="normal2"):
    """The dual in float64: a lower bound on the cost."""
    blocks = np.split(FROM_NORMAL[null](normal_points(17)), 128)
    return potential.mean() + np.mean([(cdist(y, x) ** p - potential).min(axis=1) for y in blocks])


def cost_on_a_line(x, law, p):
    """Each order statistic serves the slice of the law between two quantiles."""
    edges = law.ppf(np.linspace(0, 1, len(x) + 1))
    return sum(
        integrate.quad(lambda y, at=at: abs(y - at) ** p * law.pdf(y), *limits)[0]
        for at, low, high in zip(np.sort(x), edges[:-1], edges[1:], strict=True)
        for limits in itertools.pairwise([low, np.clip(at, low, high), high])
    )


@pytest.fixture
def rows(reference_sample):
    return reference_sample("normal2.csv")


def reference_runs():
    """Every case. A new shape costs a compilation, so `make test` keeps to the common ones."""
    for case, solver, accuracy in itertools.product(CASES, ("auto", "sag"), TOLERANCES):
        is_plane = case["file"] in ("normal2.csv", "heavy.csv", "t12_elliptical2.csv")
        is_quick = {
            ("auto", "standard"): is_plane or case["p"] == 2,
            ("sag", "standard"): is_plane and case["p"] == 2,
            ("auto", "high"): is_plane and case["p"] == 2,
        }.get((solver, accuracy))
        name, marks = f"{case_name(case)}-{solver}-{accuracy}", [] if is_quick else pytest.mark.slow
        yield pytest.param(case, solver, accuracy, id=name, marks=marks)


@pytest.mark.parametrize(("case", "solver", "accuracy"), list(reference_runs()))
def test_reference_values(reference_sample, case, solver, accuracy):
    x, law = reference_sample(case["file"]), LAWS[case["null"]]
    result = wasserstein(x, law, p=case["p"], solver=solver, accuracy=accuracy)
    truth = case["cost"]
    if case["null"] in FROM_NORMAL:
        # The reference is a dual value too, so the larger of the two is nearer the truth.
        truth = max(truth, dual(x, result.potential, case["p"], case["null"]))
    assert result.cost == pytest.approx(case["cost"], rel=TOLERANCES[accuracy])
    assert_accurate(result, truth, accuracy, slack=3 * case["se"])


@pytest.mark.parametrize("p", [1, 1.5, 2, 3.5])
@pytest.mark.parametrize(
    "law", [stats.norm(3, 2), stats.expon(), stats.t(8)], ids=["normal", "exponential", "t"]
)
def test_one_variable(law, p):
    x = [2.5, 0.1, 4.0, 0.1, 1.2]
    assert_accurate(wasserstein(x, law, p=p, accuracy="high"), cost_on_a_line(x, law, p), "high")


def test_a_mixture_on_a_line():
    x, weights = [2.5, 0.1, 4.0, 0.1, 7.2], [0.8, 0.2]
    peer = stats.Mixture([stats.Normal(), stats.Normal(mu=6, sigma=0.5)], weights=weights)
    truth = cost_on_a_line(x, SimpleNamespace(ppf=peer.icdf, pdf=peer.pdf), 2)
    assert_accurate(wasserstein(x, Mixture([stats.norm(), stats.norm(6, 0.5)], weights)), truth)


@pytest.mark.parametrize("p", [1, 2.5])
def test_midpoints_against_the_uniform_law(p):
    n = 50
    result = wasserstein((np.arange(n) + 0.5) / n, stats.uniform(), p=p)
    assert_accurate(result, (2 * n) ** -p / (p + 1))


@pytest.mark.parametrize("solver", ["auto", "sag"])
def test_a_product_grid_costs_the_sum_of_its_margins(solver):
    margins, axes = [stats.norm(), stats.expon()], [np.linspace(-2, 2, 20), np.linspace(0, 3, 10)]
    truth = sum(cost_on_a_line(axis, law, 2) for axis, law in zip(axes, margins, strict=True))
    assert_accurate(wasserstein(list(itertools.product(*axes)), margins, solver=solver), truth)


def test_an_order_that_is_not_whole():
    # Each centre of a 20 by 10 board of unit squares serves its own square.
    centres = np.array(list(itertools.product(range(20), range(10)))) + 0.5
    truth = 4 * integrate.dblquad(lambda a, b: np.hypot(a, b) ** 1.5, 0, 0.5, 0, 0.5)[0]
    board = [stats.uniform(0, 20), stats.uniform(0, 10)]
    assert_accurate(wasserstein(centres, board, p=1.5), truth)


@pytest.mark.slow
def test_an_order_above_two_meets_the_tolerance():
    x = np.random.default_rng(0).normal(size=(200, 2))
    result = wasserstein(x, PLANE, p=3.5)
    assert_accurate(result, dual(x, result.potential, 3.5), slack=1e-2 * result.cost)


@pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
@pytest.mark.slow
def test_a_large_order_gives_a_distance_within_known_bounds():
    x = np.random.default_rng(0).normal(size=(200, 2))
    result = wasserstein(x, PLANE, p=10)
    # No plan beats matching the radii in order, and a detour by the origin is no shorter.
    radii = np.linalg.norm(x, axis=1)
    assert result.cost + result.error >= cost_on_a_line(radii, stats.chi(2), 10)
    assert 0 < result.distance <= np.mean(radii**10) ** 0.1 + stats.chi(2).moment(10) ** 0.1


def test_a_single_row():
    result = wasserstein([[1.0, -2.0, 0.5]], LAWS["normal3"])
    assert_accurate(result, 3 + 1 + 4 + 0.25)
    assert result.potential.tolist() == [0]


@pytest.mark.parametrize("spread", [0, 1e-9, 1e-4])
@pytest.mark.parametrize("p", [1, 2])
def test_a_tight_cluster_costs_what_its_centre_does(rows, p, spread):
    assert_accurate(
        wasserstein(spread * rows, PLANE, p=p), stats.chi(2).moment(p), slack=3 * spread
    )


@pytest.mark.parametrize("solver", ["auto", "sag"])
def test_two_repeated_rows_with_unequal_weights(solver):
    x = np.repeat([[-1.0, 0], [2.0, 0]], [150, 50], axis=0)
    result = wasserstein(x, PLANE, solver=solver)
    assert_accurate(result, 1 + cost_on_a_line([-1, -1, -1, 2], stats.norm(), 2))
    assert len(np.unique(result.potential)) == 2


@pytest.mark.parametrize("solver", ["auto", "sag"])
@pytest.mark.parametrize("far", [30, 1e6])
def test_an_outlier(far, solver):
    # On an axis, the rows split the law by its first variable alone.
    first = np.append(np.repeat([-1.0, 1.0], [100, 99]), far)
    edges = stats.norm.pdf(stats.norm.ppf(np.linspace(0, 1, 201)))
    truth = np.mean(first**2) + 2 + 2 * first @ np.diff(edges)
    assert_accurate(wasserstein(np.c_[first, 0 * first], PLANE, solver=solver), truth)


@pytest.mark.parametrize("solver", ["auto", "sag"])
@pytest.mark.parametrize("shift", [3, 1e4])
def test_a_shift_adds_its_square(rows, shift, solver):
    truth = 0.088609 + np.sum((rows.mean(axis=0) + shift) ** 2 - rows.mean(axis=0) ** 2)
    assert_accurate(wasserstein(rows + shift, PLANE, solver=solver), truth)


@pytest.mark.parametrize(
    "null",
    [
        stats.multivariate_normal(np.zeros(2)),
        [stats.norm(), stats.norm()],
        lambda n, rng: rng.normal(size=(n, 2)),
    ],
    ids=["scipy", "margins", "sampler"],
)
def test_every_kind_of_null(rows, null):
    assert_accurate(wasserstein(rows, null), 0.088609)


@pytest.mark.parametrize("p", [1, 2])
def test_the_potential_attains_the_cost_in_the_units_of_the_data(rows, p):
    result = wasserstein(100 + 7 * rows, Normal([100, 100], 49 * np.eye(2)), p=p)
    assert result.potential.mean() == pytest.approx(0, abs=1e-9)
    assert 7**p * dual(rows, result.potential / 7**p, p) == pytest.approx(result.cost, rel=1e-2)


def test_the_potential_on_a_line_gives_each_row_an_equal_share():
    x, law = np.array([9.0, 2.0, 14.0, 11.0]), stats.norm(10, 3)
    v = wasserstein(x, law).potential
    borders = [
        optimize.brentq(lambda y, i=i, j=j: (y - x[i]) ** 2 - v[i] - (y - x[j]) ** 2 + v[j], 0, 20)
        for i, j in itertools.pairwise(np.argsort(x))
    ]
    assert law.cdf(borders) == pytest.approx([0.25, 0.5, 0.75], abs=1e-3)


@pytest.mark.parametrize("solver", ["auto", "sag"])
@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_scaling_scales_the_distance_and_nothing_else(rows, scale, p, solver):
    plain = wasserstein(rows, PLANE, p=p, solver=solver)
    scaled = wasserstein(scale * rows, Normal([0, 0], scale**2 * np.eye(2)), p=p, solver=solver)
    assert scaled.distance / scale == pytest.approx(plain.distance, rel=1e-5)
    assert scaled.error / scale**p == pytest.approx(plain.error, rel=1e-2)
    assert scaled.potential / scale**p == pytest.approx(plain.potential, abs=1e-3)


@pytest.mark.parametrize("solver", ["auto", "sag"])
def test_a_distance_is_repeatable_and_leaves_the_data_alone(rows, solver):
    before = rows.copy()
    first, second = (wasserstein(rows, PLANE, solver=solver) for _ in range(2))
    assert (first.cost, first.error) == (second.cost, second.error)
    np.testing.assert_array_equal(rows, before)


def test_the_default_precision_of_jax_is_left_alone(rows):
    wasserstein(rows, PLANE)
    assert not jax.config.jax_enable_x64


@pytest.mark.usefixtures("hurried_solver")
def test_a_solve_that_does_not_converge_says_so(rows):
    with pytest.warns(AccuracyWarning, match="did not converge"):
        result = wasserstein(rows, PLANE)
    assert abs(result.cost - 0.088609) <= result.error


@pytest.mark.parametrize(
    ("options", "kind", "cause"),
    [
        ({"p": 0.5}, InputError, "at least 1"),
        ({"p": np.inf}, InputError, "finite"),
        ({"solver": "sgd"}, InputError, "Unknown solver"),
        ({"accuracy": "best"}, InputError, "Unknown accuracy"),
        ({"null": "normal"}, InputTypeError, "fully specified"),
        ({"null": LAWS["normal3"]}, InputError, "dimension 3"),
        ({"null": StudentT(2, [0, 0], np.eye(2))}, InputError, "smaller p"),
        ({"null": [stats.cauchy()] * 2, "p": 1}, InputError, "infinite"),
        ({"data": [[0, np.nan], [1, 2]]}, InputError, "missing"),
    ],
)
def test_bad_input_names_its_cause(rows, options, kind, cause):
    with pytest.raises(kind, match=cause):
        wasserstein(**{"data": rows, "null": PLANE} | options)


@pytest.mark.parametrize("seed", [1845, 2301])
def test_close_neighbours_that_share_a_lane_do_not_stall_the_solver(seed):
    x = np.random.default_rng(seed).normal(size=(200, 2))
    result = wasserstein(x, PLANE)
    assert_accurate(result, dual(x, wasserstein(x, PLANE, accuracy="high").potential, 2))


@pytest.mark.slow
def test_tight_clusters_at_order_one_converge():
    import ot

    rng = np.random.default_rng(0)
    centres = np.array([[0, -0.7], [0, -0.7], [-0.9, 0.3], [0.9, 0.3]])
    for _ in range(8):
        x = centres[rng.integers(4, size=200)] + rng.normal(0, 0.25, (200, 2))
        exact = ot.emd2([], [], cdist(x, normal_points(13)), numItermax=10**7)
        assert_accurate(wasserstein(x, PLANE, p=1), exact, slack=1e-3 * exact)


@pytest.mark.slow
@pytest.mark.parametrize("sides", [(45, 45), (141, 142), (12, 13, 13)])
def test_a_large_random_product_grid(sides):
    rng = np.random.default_rng(1)
    axes = [rng.normal(size=count) for count in sides]
    truth = sum(cost_on_a_line(axis, stats.norm(), 2) for axis in axes)
    grid = list(itertools.product(*axes))
    assert_accurate(wasserstein(grid, standard_normal(len(sides))), truth)

"""Tuned ways to get W_2^2 from a sample to the standard normal law out of other libraries.

A recipe takes the dimension, does the work that a test's replicates could share, and returns
`statistic(sample, seed)`. Each imports its own library, so that no process pays for another's.
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from scipy.stats import qmc

Statistic = Callable[[np.ndarray, int], float]
EVALUATION_POINTS = 32_768


def normal_points(count: int, dim: int, seed: int) -> np.ndarray:
    return qmc.MultivariateNormalQMC(np.zeros(dim), rng=seed).random(count)


def evaluation_columns(dim: int) -> jax.Array:
    return jnp.asarray(normal_points(EVALUATION_POINTS, dim, seed=0).T)


@jax.jit
def dual(potential: jax.Array, sample: jax.Array, columns: jax.Array) -> jax.Array:
    """The unsmoothed dual. A running minimum is faster on a CPU than a whole cost matrix."""

    def lower(smallest, site):
        row, offset = site
        cost = sum((column - value) ** 2 for column, value in zip(columns, row, strict=True))
        return jnp.minimum(smallest, cost - offset), None

    start = jnp.full(columns.shape[1], jnp.inf)
    smallest, _ = jax.lax.scan(lower, start, (sample, potential), unroll=8)
    return potential.mean() + smallest.mean()


def ott_adam(dim: int, steps: int = 300) -> Statistic:
    """OTT-JAX's semi-discrete solver, compiled together with the evaluation."""
    import optax
    from ott.geometry.semidiscrete_pointcloud import SemidiscretePointCloud
    from ott.problems.linear.semidiscrete_linear_problem import SemidiscreteLinearProblem
    from ott.solvers.linear.semidiscrete import SemidiscreteSolver

    columns = evaluation_columns(dim)
    solver = SemidiscreteSolver(
        num_iterations=steps,
        batch_size=256,
        optimizer=optax.adam(optax.cosine_decay_schedule(0.09, steps)),
        potential_ema=0.9,
        # The schedule is fixed, so its convergence check is made as cheap as it can be.
        error_eval_every=steps,
        error_num_repeats=1,
    )

    @jax.jit
    def solve(sample, seed, columns):
        geometry = SemidiscretePointCloud(jax.random.normal, sample, epsilon=0.0)
        output = solver(jax.random.key(seed), SemidiscreteLinearProblem(geometry))
        return dual(output.g, sample, columns)

    return lambda sample, seed: float(solve(sample, seed, columns))


def pot_emd(dim: int, count: int | None = None) -> Statistic:
    """POT's network simplex, which is exact for the Sobol points that stand in for the law."""
    import ot

    columns = evaluation_columns(dim)
    points = normal_points(count or (2048 if dim <= 2 else 4096), dim, seed=1)

    def statistic(sample, seed):
        _, log = ot.emd([], [], ot.dist(sample, points), numItermax=10**7, log=True)
        return float(dual(log["u"], sample, columns))

    return statistic


def pot_sag(dim: int, steps: int = 10 * 8192) -> Statistic:
    """POT's stochastic average gradient on the smoothed dual."""
    import ot

    columns = evaluation_columns(dim)
    points = normal_points(8192, dim, seed=1)
    smoothing = 0.02 if dim <= 2 else 0.1

    def statistic(sample, seed):
        costs = ot.dist(points, sample)
        # This leaves the potential as it is, and keeps POT's exponentials from underflowing.
        costs -= costs.min(axis=1, keepdims=True)
        masses = ot.unif(len(points)), ot.unif(len(sample))
        potential = ot.stochastic.sag_entropic_transport(
            *masses, costs, smoothing, steps, random_state=seed
        )
        return float(dual(potential, sample, columns))

    return statistic

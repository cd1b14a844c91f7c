"""Pairs of laws for the study of tests against draws. The data come from the second of each.

The published cases are those of the R package MD2sample 1.2.0 (W. Rolke), and the four clusters
are those of Biggs, Schrab and Gretton (2023).
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from wgof_nb.copulas import Clayton, Frank, Gumbel, Joe

Draw = Callable[[int, np.random.Generator], np.ndarray]


class Case(NamedTuple):
    model: Draw
    truth: Draw
    n: int = 200


def normal(dim: int, n: int, rng: np.random.Generator, correlation: float = 0) -> np.ndarray:
    shared = np.sqrt(correlation) * rng.normal(size=(n, 1))
    return shared + np.sqrt(1 - correlation) * rng.normal(size=(n, dim))


def student(df: float, dim: int, n: int, rng: np.random.Generator, **options: float) -> np.ndarray:
    return normal(dim, n, rng, **options) / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def uniform(dim: int, n: int, rng: np.random.Generator) -> np.ndarray:
    return rng.random((n, dim))


def mixed(share: float, first: Draw, second: Draw, n: int, rng: np.random.Generator) -> np.ndarray:
    """Each row is from `first` with probability `share`."""
    return np.where(rng.random((n, 1)) < share, first(n, rng), second(n, rng))


def mapped(matrix: np.ndarray, shift: np.ndarray, draw: Draw, n: int, rng) -> np.ndarray:
    return draw(n, rng) @ matrix + shift


def near_the_diagonal(n: int, rng: np.random.Generator) -> np.ndarray:
    x, count = rng.random((n, 2)), round(0.35 * n)
    x[:count] = x[:count, :1] + rng.normal(0, 0.02, (count, 1)) * [1, -1]
    x[:, 1] = x[:, 1].clip(0, 1)
    return rng.permutation(x)


def clusters(spread: float, n: int, rng: np.random.Generator) -> np.ndarray:
    """Four normal clusters at (+-20, +-20). One has this standard deviation, and the others 1."""
    centres = rng.choice([-20, 20], (n, 2))
    spreads = np.where((centres > 0).all(axis=1, keepdims=True), spread, 1)
    return centres + spreads * rng.normal(size=(n, 2))


def scaled(dim: int, count: int, factor: float) -> Draw:
    """Normal rows whose first `count` columns are multiplied."""
    factors = np.where(np.arange(dim) < count, factor, 1.0)
    return partial(mapped, np.diag(factors), 0, partial(normal, dim))


def shifted(dim: int, count: int, shift: float) -> Draw:
    return partial(mapped, np.eye(dim), shift * (np.arange(dim) < count), partial(normal, dim))


def in_a_plane(noise: float, n: int, rng: np.random.Generator) -> np.ndarray:
    """Fifty columns that follow two factors."""
    loadings = np.cos(np.outer([1, 2], np.arange(50)))
    return rng.normal(size=(n, 2)) @ loadings + noise * rng.normal(size=(n, 50))


def checkered(n: int, rng: np.random.Generator) -> np.ndarray:
    x = rng.normal(size=(4 * n, 2))
    return x[2 * rng.random(4 * n) < 1 + np.sin(3 * x).prod(axis=1)][:n]


_TURN = np.array([[np.cos(0.175), -np.sin(0.175)], [np.sin(0.175), np.cos(0.175)]])
_COPULAS = Clayton(38).sample, Gumbel(1 / 0.85).sample
_NORMAL = {dim: partial(normal, dim) for dim in (2, 5, 50)}

PUBLISHED = {
    "correlation 0.6; 2": Case(_NORMAL[2], partial(normal, 2, correlation=0.6)),
    "one variance doubled; 2": Case(_NORMAL[2], scaled(2, 1, np.sqrt(2))),
    "uniform, 35% near the diagonal; 2": Case(partial(uniform, 2), near_the_diagonal),
    "uniform, turned; 2": Case(partial(uniform, 2), partial(mapped, _TURN, 0, partial(uniform, 2))),
    "Clayton and Gumbel, mixed otherwise; 2": Case(
        partial(mixed, 0.5, *_COPULAS), partial(mixed, 0.1, *_COPULAS)
    ),
    "t(5), correlations 0.3; 5": Case(
        partial(student, 5, 5), partial(student, 5, 5, correlation=0.3)
    ),
    "uniform, 30% from Frank(5); 5": Case(
        partial(uniform, 5), partial(mixed, 0.3, Frank(5, dim=5).sample, partial(uniform, 5))
    ),
    "Joe(3) for Frank(5); 5": Case(Frank(5, dim=5).sample, Joe(3, dim=5).sample),
}
CLUSTERS = {
    "one of four clusters narrower; 2": Case(partial(clusters, 1), partial(clusters, 0.6), 500)
}
# Small shifts and changes of scale in every column are what kernel and energy tests see best.
FURTHER = {
    "every mean shifted by 0.2; 2": Case(_NORMAL[2], shifted(2, 2, 0.2)),
    "every spread times 1.2; 2": Case(_NORMAL[2], scaled(2, 2, 1.2)),
    "a checkered density; 2": Case(_NORMAL[2], checkered),
    "every mean shifted by 0.15; 5": Case(_NORMAL[5], shifted(5, 5, 0.15)),
    "every spread times 1.12; 5": Case(_NORMAL[5], scaled(5, 5, 1.12)),
    "t(8) for normal; 5": Case(_NORMAL[5], partial(student, 8, 5)),
    "every mean shifted by 0.08; 50": Case(_NORMAL[50], shifted(50, 50, 0.08)),
    "one mean shifted by 0.45; 50": Case(_NORMAL[50], shifted(50, 1, 0.45)),
    "every spread times 1.03; 50": Case(_NORMAL[50], scaled(50, 50, 1.03)),
    "one spread times 1.5; 50": Case(_NORMAL[50], scaled(50, 1, 1.5)),
    "correlations 0.04; 50": Case(_NORMAL[50], partial(normal, 50, correlation=0.04)),
    "more noise around a plane; 50": Case(partial(in_a_plane, 0.3), partial(in_a_plane, 0.31)),
}

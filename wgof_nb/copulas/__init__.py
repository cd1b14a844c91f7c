"""Archimedean and elliptical copulas, and the base classes for new ones."""

from wgof_nb.copulas.archimedean import Archimedean
from wgof_nb.copulas.base import Copula
from wgof_nb.copulas.elliptical import Gaussian, Student
from wgof_nb.copulas.generators import AMH, Clayton, Frank, Gumbel, Joe

__all__ = [
    "AMH",
    "Archimedean",
    "Clayton",
    "Copula",
    "Frank",
    "Gaussian",
    "Gumbel",
    "Joe",
    "Student",
]

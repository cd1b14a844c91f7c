"""Copulas, their rotations, and the base classes for new ones."""

from wgof_nb.copulas.archimedean import Archimedean
from wgof_nb.copulas.base import Copula
from wgof_nb.copulas.elliptical import Gaussian, Student
from wgof_nb.copulas.extreme import Galambos, HuslerReiss
from wgof_nb.copulas.generators import AMH, Clayton, Frank, Gumbel, Joe
from wgof_nb.copulas.plackett import Plackett
from wgof_nb.copulas.rotated import Rotated
from wgof_nb.copulas.two_tails import BB1, BB7

__all__ = [
    "AMH",
    "BB1",
    "BB7",
    "Archimedean",
    "Clayton",
    "Copula",
    "Frank",
    "Galambos",
    "Gaussian",
    "Gumbel",
    "HuslerReiss",
    "Joe",
    "Plackett",
    "Rotated",
    "Student",
]

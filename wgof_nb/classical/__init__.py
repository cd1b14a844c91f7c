"""The older tests that the paper compares with. The submodules are internal."""

from wgof_nb.classical.base import ClassicalResult
from wgof_nb.classical.kolmogorov import khmaladze
from wgof_nb.classical.moments import rippl_munk_sturm
from wgof_nb.classical.normality import bhep, energy, henze_zirkler, mardia, royston

__all__ = [
    "ClassicalResult",
    "bhep",
    "energy",
    "henze_zirkler",
    "khmaladze",
    "mardia",
    "rippl_munk_sturm",
    "royston",
]

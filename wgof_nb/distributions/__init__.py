"""Probability laws that can serve as a null hypothesis. The submodules are internal."""

from wgof_nb.distributions.base import Distribution
from wgof_nb.distributions.joint import Joint
from wgof_nb.distributions.mixture import Mixture
from wgof_nb.distributions.normal import Normal
from wgof_nb.distributions.skew import SkewT
from wgof_nb.distributions.student import StudentT

__all__ = ["Distribution", "Joint", "Mixture", "Normal", "SkewT", "StudentT"]

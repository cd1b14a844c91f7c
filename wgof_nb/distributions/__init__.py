"""Probability laws that can serve as a null hypothesis. The submodules are internal."""

from wgof_nb.distributions.base import Distribution
from wgof_nb.distributions.normal import Normal
from wgof_nb.distributions.student import StudentT

__all__ = ["Distribution", "Normal", "StudentT"]

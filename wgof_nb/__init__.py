"""Multivariate goodness-of-fit tests based on the Wasserstein distance."""

from wgof_nb.families.parametric import parametric_family
from wgof_nb.calibration.calibrate import calibrate
from wgof_nb.calibration.calibration import Calibration
from wgof_nb.inference.compare import compare
from wgof_nb.inference.distance import wasserstein
from wgof_nb.inference.gof import gof
from wgof_nb.inference.normality import normality_tests
from wgof_nb.studies.power import power
from wgof_nb.plugins import get_family, hookimpl, list_families

__version__ = "0.2.0"
__all__ = [
    "Calibration",
    "calibrate",
    "compare",
    "get_family",
    "gof",
    "hookimpl",
    "list_families",
    "normality_tests",
    "parametric_family",
    "power",
    "wasserstein",
]

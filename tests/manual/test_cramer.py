"""The copula study's rival is the statistic that rcopula computes."""

import runpy
from pathlib import Path

import numpy as np
import pytest
import rcopula

from wgof_nb.copulas import Clayton, Frank, Gaussian, Gumbel

OURS = runpy.run_path(Path(__file__).parents[2] / "nbs" / "studies" / "cramer.py")
EQUAL = 0.4 + 0.6 * np.eye(3)


@pytest.mark.parametrize(
    ("copula", "peer", "tolerance"),
    [
        (Clayton(1.5), rcopula.ClaytonCopula(1.5), 1e-8),
        (Gumbel(1.4, 5), rcopula.GumbelCopula(1.4, dim=5), 1e-8),
        (Frank(3, 4), rcopula.FrankCopula(3, dim=4), 1e-8),
        (Gaussian(0.4), rcopula.GaussianCopula(0.4), 1e-6),
        (Gaussian(EQUAL), rcopula.GaussianCopula(0.4, dim=3), 0.03),  # from points of the law
    ],
)
def test_sn_agrees_with_rcopula(copula, peer, tolerance):
    x = Gumbel(1.3, copula.dim).sample(150, rng=0)
    expected = rcopula.gof_statistic(rcopula.pseudo_obs(x), peer, method="Sn")
    assert OURS["cramer_von_mises"](x, copula) == pytest.approx(expected, rel=tolerance)

"""Tails that are too heavy for the order `p` do not set the verdict."""

import numpy as np
import pytest
from levels import assert_level
from scipy import stats

from wgof_nb import compare, get_family, gof, power
from wgof_nb.cli.command import main
from wgof_nb.copulas import Gumbel
from wgof_nb.distributions import Joint
from wgof_nb.errors import InputError, ModelWarning

pytestmark = pytest.mark.filterwarnings("ignore::wgof_nb.errors.AccuracyWarning")
# Its fitted degrees of freedom lie just above 2, and those of many replicates below.
BORDERLINE = np.random.default_rng(0).permutation(stats.t(2.2).ppf((np.arange(100) + 0.5) / 100))
QUICK = {"n_resamples": 39, "rng": 0}


def test_a_wrong_copula_is_rejected_on_heavy_tailed_maxima():
    maxima = Joint(Gumbel(2.5, 3), [stats.genextreme(-0.45)] * 3).sample(47, rng=0)
    null = get_family("copula", copula="clayton", rotation=0, margins=stats.genextreme)
    result = gof(maxima, null, test="combined", **QUICK)
    assert (result.n_failed, result.pvalue <= 0.05) == (0, True)


def test_the_combined_test_takes_a_law_without_a_mean():
    x = stats.cauchy.rvs(size=100, random_state=0)
    with pytest.raises(InputError, match='test="combined"'):
        gof(x, stats.cauchy())
    assert gof(4 * x, stats.cauchy(), test="combined", **QUICK).pvalue == 1 / 40


@pytest.mark.slow
def test_the_level_without_a_mean():
    options = {"n_samples": 100, "n_resamples": 4, "alpha": 0.2, "rng": 0}
    found = power(stats.genextreme, stats.genextreme(-1.1), n=50, tests="combined", **options)
    assert_level(found.pvalues["combined"], 0.2)


def test_no_report_says_not_rejected_where_rejection_was_impossible(tmp_path, capsys):
    with pytest.warns(ModelWarning):
        ranking = compare(BORDERLINE, ["t"], test="joint", **QUICK)
    result = ranking.results["t"]
    np.savetxt(tmp_path / "rows.csv", BORDERLINE)
    main(["test", str(tmp_path / "rows.csv"), "--null", "t", "--resamples", "39", "--seed", "0"])
    reports = [str(result), result._repr_html_(), result.to_dict()["verdict"], str(ranking)]
    for report in (*reports, ranking._repr_html_(), capsys.readouterr().out):
        assert "inconclusive" in report.lower()
        assert "not rejected" not in report

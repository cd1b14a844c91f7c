"""The combined test's shortcuts give nearly the replicates that the long way does."""

import numpy as np
import pytest
from scipy import stats

from wgof_nb import get_family
from wgof_nb.copulas import Clayton, Frank, Galambos, Gaussian, Gumbel, Joe, Plackett, Student
from wgof_nb.families.member import Member, estimate_all
from wgof_nb.inputs.values import numbers_in
from wgof_nb.procedure.builder import build
from wgof_nb.procedure.pivot import Bootstrap
from wgof_nb.procedure.shortcuts import for_replicates
from wgof_nb.simulation.engine import Seeds


def on_ranks(copula, name, **options):
    family = get_family("copula", copula=name, margins="ranks", **options)
    return family, copula.params, copula.dim


def margins(*shapes, name="c"):
    return {"margins": [{name: c, "loc": 10.0, "scale": 2.0} for c in shapes]}


CASES = {
    "t": (get_family("t"), {"df": 6.0}, 2),
    "t at the normal end": (get_family("t"), {"df": 1000.0}, 3),
    "max-stable": (get_family("gumbel-max-stable"), {"theta": 2.0}, 2),
    "gumbel": on_ranks(Gumbel(2), "gumbel"),
    "gumbel at independence": on_ranks(Gumbel(1), "gumbel"),
    "rotated joe": on_ranks(Joe(3, dim=3), "joe", rotation=180),
    "negative clayton": on_ranks(Clayton(-0.3), "clayton"),
    "frank": on_ranks(Frank(0.1), "frank"),
    "plackett": on_ranks(Plackett(0.05), "plackett"),
    "galambos": on_ranks(Galambos(1), "galambos"),
    "gaussian": on_ranks(Gaussian(0.9), "gaussian"),
    "student": on_ranks(Student(0.5 + 0.5 * np.eye(3), 5), "student"),
    "rotated student": on_ranks(Student(0.5, 5), "student", rotation=90),
    "GEV margins": (
        get_family("copula", copula="gumbel", margins=stats.genextreme),
        margins(-0.2, 0.2) | {"theta": 2.0},
        2,
    ),
    "gamma": (get_family("scipy", margins=stats.gamma), margins(4.0, name="a"), 1),
}
QUICK = ["t", "gumbel", "GEV margins"]


def marked(quick):
    return [name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in CASES]


@pytest.mark.parametrize("n", [30, 100, 200])
@pytest.mark.parametrize("name", marked(QUICK))
def test_a_fit_from_the_truth_finds_the_maximum_of_the_full_search(name, n):
    family, shape, dim = CASES[name]
    rng, law = np.random.default_rng(0), Member.standard(family, shape, dim).reference()
    samples = np.array([law.sample(n, rng) for _ in range(30)])

    def estimates(family):
        shapes = [member.shape for member in estimate_all(family, samples)[0]]
        return np.array([numbers_in(s | {"df": 1 / s.get("df", 1)}) for s in shapes])

    started = for_replicates(build(family, n, dim, "combined"), shape).setup.family
    full, quick = estimates(family), estimates(started)
    # A tenth of a standard error adds 1% to an estimate's variance.
    assert (np.sqrt(np.mean((quick - full) ** 2, axis=0)) <= 0.1 * full.std(axis=0) + 1e-9).all()


@pytest.mark.parametrize("name", marked(["t", "GEV margins"]))
def test_knots_move_no_view_by_more_than_a_little_of_its_spread(name):
    family, shape, dim = CASES[name]
    procedure = build(family, 200, dim, "combined", "plain")
    quick = for_replicates(procedure, shape)
    assert quick.setup.knots
    law = Member.standard(family, shape, dim).reference()
    full, short = (
        np.sqrt([outcome.values for outcome in Bootstrap(each, law, Seeds.of(0))(range(40))])
        for each in (procedure, quick)
    )
    if name == "gaussian":  # on ranks, this view is a function of the estimate and tells nothing
        is_kept = [view.name != "correlation" for view in procedure.value_views]
        full, short = full[:, is_kept], short[:, is_kept]
    # A shift of a tenth of the spread would turn a level of 5% into 6%, or 4%.
    assert (abs((short - full).mean(axis=0)) < 0.1 * full.std(axis=0)).all()


def test_a_replicate_with_shortcuts_does_not_depend_on_its_batch():
    family, shape, dim = CASES["GEV margins"]
    law = Member.standard(family, shape, dim).reference()
    procedure = build(family, 200, dim, "combined", "plain")
    jobs = [Bootstrap(for_replicates(procedure, shape), law, Seeds.of(0)) for _ in range(2)]
    alone = [jobs[0](range(k, k + 1))[0].values for k in reversed(range(12))]
    assert alone[::-1] == [outcome.values for outcome in jobs[1](range(12))]


def test_a_start_on_a_plateau_is_not_used():
    """From a skew-normal law that is all but normal, a climb would never find any skewness."""
    family = get_family("scipy", margins=stats.skewnorm)
    procedure = build(family, 200, 1, "combined")
    assert for_replicates(procedure, margins(0.01, name="a")).setup.family is family


@pytest.mark.parametrize("name", QUICK)
def test_a_start_on_a_plain_hill_is_used(name):
    family, shape, dim = CASES[name]
    assert for_replicates(build(family, 200, dim, "combined"), shape).setup.family is not family


def test_the_joint_test_takes_no_shortcut():
    procedure = build(get_family("t"), 200, 2)
    assert for_replicates(procedure, {"df": 6.0}) is procedure

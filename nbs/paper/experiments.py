"""The experiments of Hallin, Mordant and Segers, section 5, as data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from laws import (
    STANDARD,
    SideBySide,
    boomerang,
    correlation,
    extreme_value,
    independent,
    normal_margins,
    student,
    two_normals,
)
from scipy import stats

from wgof_nb import get_family
from wgof_nb.copulas import AMH, Frank, Gumbel, Student
from wgof_nb.distributions import Distribution, Mixture, Normal, SkewT, StudentT
from wgof_nb.families import Family

WASSERSTEIN = ("w2", "w1")


@dataclass(frozen=True)
class Null:
    """A null hypothesis, which all its experiments calibrate once."""

    name: str
    kind: str  # which of the paper's four tests it gets
    hypothesis: object
    dim: int
    rivals: tuple[str, ...] = ()
    grid: tuple[float, ...] | None = None  # it must cover every estimate of the shape


@dataclass(frozen=True)
class Experiment:
    """One panel: the rejection rates under `alternative(x)`, for each `x` in `at`."""

    name: str
    null: Null
    title: str
    axis: str
    alternative: Callable[[float], Distribution]
    at: tuple[float, ...]
    null_at: float | None = None  # where the alternative belongs to the null

    @property
    def tests(self):
        return (*WASSERSTEIN, *self.null.rivals)


KHMALADZE, OF_NORMALITY = ("khmaladze",), ("energy", "henze_zirkler", "royston")
T25, MAX_STABLE = stats.t(25), get_family("gumbel-max-stable")
UNKNOWN_CORRELATION = Family(
    "unknown correlation",
    lambda params: Normal([0, 0], correlation(params["rho"])),
    fit=lambda x: {"rho": float(np.corrcoef(x.T)[0, 1])},
)

GAUSSIAN = Null("gaussian", "simple", STANDARD, 2, ("rippl_munk_sturm", "khmaladze"))
MIXTURE = Null("mixture", "simple", two_normals(), 2, KHMALADZE)
GUMBEL = Null("gumbel", "simple", normal_margins(Gumbel(1.7)), 2, KHMALADZE)
FIVE_T = Null("five_t", "simple", [T25] * 5, 5, KHMALADZE)
NORMAL_2 = Null("normal_2", "group", "normal", 2, OF_NORMALITY)
NORMAL_5 = Null("normal_5", "group", "normal", 5, OF_NORMALITY)
ELLIPTICAL_T = Null("elliptical_t", "group", get_family("t", df=12, estimator="moments"), 2)
CORRELATION = Null(
    "correlation", "bootstrap", UNKNOWN_CORRELATION, 2, grid=(0.2, 0.35, 0.5, 0.63, 0.75)
)
GAUSSIAN_AMH = Null(
    "amh",
    "hybrid",
    get_family("copula", copula="amh", margins="normal"),
    2,
    grid=(-1, -0.6, -0.2, 0.2, 0.5, 0.7, 0.85, 0.95, 1),
)
MAX_STABLE_2 = Null(
    "max_stable_2", "hybrid", MAX_STABLE, 2, grid=(1.1, 1.27, 1.45, 1.65, 1.9, 2.2, 2.5)
)
MAX_STABLE_5 = Null("max_stable_5", "hybrid", MAX_STABLE, 5, grid=(1.25, 1.45, 1.65, 1.9, 2.2))

# fmt: off
_IN_RUNNING_ORDER = [
    Experiment(
        "gaussian_shift", GAUSSIAN, "Shift along the diagonal", r"$\mu$",
        lambda mu: Normal([mu, mu], np.eye(2)), (0, 0.05, 0.1, 0.15, 0.2, 0.3), null_at=0,
    ),
    Experiment(
        "gaussian_variance", GAUSSIAN, "Variance", r"$\sigma^2$",
        lambda variance: Normal([0, 0], variance * np.eye(2)),
        (0.6, 0.72, 0.85, 1, 1.15, 1.3, 1.5), null_at=1,
    ),
    Experiment(
        "gaussian_correlation", GAUSSIAN, "Correlation", r"$\rho$",
        lambda rho: Normal([0, 0], correlation(rho)),
        (-0.45, -0.3, -0.15, 0, 0.15, 0.3, 0.45), null_at=0,
    ),
    Experiment(
        "gaussian_gumbel", GAUSSIAN, "Gumbel copula", r"$\theta$",
        lambda theta: normal_margins(Gumbel(theta)), (1, 1.1, 1.17, 1.25, 1.35, 1.5), null_at=1,
    ),
    Experiment(
        "gaussian_t_copula", GAUSSIAN, "$t_4$ copula", r"$\rho$",
        lambda rho: normal_margins(Student(correlation(rho), 4)),
        (-0.45, -0.3, -0.15, 0, 0.15, 0.3, 0.45),
    ),
    Experiment(
        "gaussian_boomerang", GAUSSIAN, "Boomerang", "weight of each arm",
        boomerang, (0.25, 0.3, 0.35, 0.4, 0.45),
    ),
    Experiment(
        "gaussian_boomerang_share", GAUSSIAN, "Null mixed with the boomerang", "boomerang's share",
        lambda share: Mixture([STANDARD, boomerang()], [1 - share, share]),
        (0, 0.2, 0.35, 0.5), null_at=0,
    ),
    Experiment(
        "normal_2_gumbel", NORMAL_2, "Gumbel copula, $d = 2$", r"$\psi$",
        lambda psi: normal_margins(Gumbel(psi)), (1, 1.3, 1.7, 2.2, 3), null_at=1,
    ),
    Experiment(
        "normal_2_t", NORMAL_2, "One $t$ margin, $d = 2$", r"$1 / \nu$",
        lambda inverse_df: independent(stats.norm(), student(inverse_df)),
        (0, 1 / 20, 1 / 10, 1 / 6, 1 / 4), null_at=0,
    ),
    Experiment(
        "mixture_shift", MIXTURE, "Shift of one component", r"$\delta$",
        lambda shift: two_normals(shift=shift), (-0.6, -0.3, 0, 0.3, 0.6), null_at=0,
    ),
    Experiment(
        "mixture_weight", MIXTURE, "Mixing weight", r"$\lambda$",
        lambda weight: two_normals(weight=weight),
        (0.38, 0.44, 0.5, 0.56, 0.62), null_at=0.5,
    ),
    Experiment(
        "gumbel_theta", GUMBEL, "Another copula parameter", r"$\theta$",
        lambda theta: normal_margins(Gumbel(theta)), (1.3, 1.5, 1.7, 2.1, 2.7), null_at=1.7,
    ),
    *(
        Experiment(
            f"skew_t_{second}", ELLIPTICAL_T, rf"Skew-$t$, $\alpha_2 = {second}$", r"$\alpha_1$",
            lambda first, second=second: SkewT(12, [0, 0], np.eye(2), [first, second]),
            (0, 2, 4), null_at=None if second else 0,
        )
        for second in (0, 1, 2)
    ),
    Experiment(
        "correlation_level", CORRELATION, r"Unknown correlation, $\rho = 0.5$", r"$\rho$",
        lambda rho: Normal([0, 0], correlation(rho)), (0.5,), null_at=0.5,
    ),
    Experiment(
        "amh_level", GAUSSIAN_AMH, r"AMH copula, $\psi = 0.7$", r"$\psi$",
        lambda psi: normal_margins(AMH(psi)), (0.7,), null_at=0.7,
    ),
    Experiment(
        "amh_frank", GAUSSIAN_AMH, "Frank copula", "Frank parameter",
        lambda theta: normal_margins(Frank(theta)), (-6, -4, -2, 0, 4, 6), null_at=0,
    ),
    Experiment(
        "max_stable_2", MAX_STABLE_2, "GEV margins, $d = 2$", r"$\xi$",
        lambda xi: extreme_value(xi, 2), (-0.2, -0.1, 0, 0.1, 0.2), null_at=0,
    ),
    Experiment(
        "five_t_tails", FIVE_T, r"$t_\nu$ margins", r"$1 / \nu$",
        lambda inverse_df: independent(*[student(inverse_df)] * 5),
        (0, 1 / 25, 1 / 14, 1 / 10, 1 / 7), null_at=1 / 25,
    ),
    Experiment(
        "five_t_shift", FIVE_T, "Shift of every margin", r"$\mu$",
        lambda mu: independent(*[stats.t(25, loc=mu)] * 5), (0, 0.06, 0.12, 0.18), null_at=0,
    ),
    Experiment(
        "five_t_dependence", FIVE_T, "One bivariate $t_{25}$ pair", r"$\delta$",
        lambda delta: SideBySide(independent(*[T25] * 3), StudentT(25, [0, 0], correlation(delta))),
        (-0.6, -0.35, 0, 0.35, 0.6),
    ),
    Experiment(
        "normal_5_gumbel", NORMAL_5, "Gumbel copula, $d = 5$", r"$\psi$",
        lambda psi: SideBySide(Normal(np.zeros(3), np.eye(3)), normal_margins(Gumbel(psi))),
        (1, 1.7, 3, 6), null_at=1,
    ),
    Experiment(
        "normal_5_t", NORMAL_5, "Five $t$ margins, $d = 5$", r"$1 / \nu$",
        lambda inverse_df: independent(*[student(inverse_df)] * 5),
        (0, 1 / 40, 1 / 20, 1 / 12, 1 / 7), null_at=0,
    ),
    Experiment(
        "max_stable_5", MAX_STABLE_5, "GEV margins, $d = 5$", r"$\xi$",
        lambda xi: extreme_value(xi, 5), (-0.2, -0.1, 0, 0.1, 0.2), null_at=0,
    ),
]
# fmt: on
EXPERIMENTS = {experiment.name: experiment for experiment in _IN_RUNNING_ORDER}

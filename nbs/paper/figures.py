"""The study's figures and tables, from the stored results of the full profile."""

import math
from string import ascii_lowercase

import matplotlib.pyplot as plt
import numpy as np
from experiments import EXPERIMENTS, WASSERSTEIN
from IPython.display import Markdown
from study import ALPHA, NOMINAL_LEVELS, level_band, load

from wgof_nb.reports.curves import draw_rates
from wgof_nb.reports.labels import LOOKS


def power_panel(name, ax):
    result, experiment = load(name), EXPERIMENTS[name]
    draw_rates(result["settings"]["at"], result["rate"], result["interval"], ALPHA, ax)
    ax.get_legend().remove()
    ax.set(title=experiment.title, xlabel=experiment.axis)
    ax.set_ylabel(f"rejection rate, $n = {result['settings']['n']}$")


def level_panel(name, ax):
    """Real against nominal level, over the band in which a correct test falls 95 times in 100."""
    result = load(name)
    band = level_band(result["settings"], NOMINAL_LEVELS, 0.95)
    ax.fill_between(NOMINAL_LEVELS, *band, color="grey", alpha=0.3, lw=0, label="an exact test")
    ax.axline((0, 0), slope=1, color="grey", linewidth=0.8)
    for test in WASSERSTEIN:
        label, color, marker, _ = LOOKS[test]
        ax.plot(NOMINAL_LEVELS, result["real_level"][test], marker, color=color, ms=3, label=label)
    title = "Level, $n = {n}$, $d = {dim}$".format(**result["settings"])
    ax.set(title=title, xlabel="nominal level", ylabel="real level", xlim=(0, 1), ylim=(0, 1))


def critical_panel(name, test, ax):
    result, look = load(name), LOOKS[test]
    curve = result["critical_value"][test]
    errors = np.abs(np.transpose(curve["interval"]) - curve["raw"])
    grid = result["settings"]["grid"]
    ax.errorbar(grid, curve["raw"], errors, fmt="ko", mfc="white", lw=0.8, label="raw quantile")
    ax.plot(curve["at"], curve["smoothed"], color="#D55E00", label="smoothed")
    ylabel = f"5% critical value, $n = {result['settings']['n']}$"
    ax.set(title=look.label, xlabel=r"$\psi$", ylabel=ylabel)


def figure(*panels, columns=3):
    """Lettered panels and one legend. Each is an experiment's name or `(function, *arguments)`."""
    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    size = (max(3.3 * columns, 5.5), 2.7 * rows + 0.6)
    canvas, legend = plt.figure(figsize=size, dpi=80, layout="constrained"), {}
    for index, panel in enumerate(panels):
        draw, *arguments = (power_panel, panel) if isinstance(panel, str) else panel
        ax = canvas.add_subplot(rows, columns, index + 1)
        draw(*arguments, ax)
        letter = f"({ascii_lowercase[index]}) " if len(panels) > 1 else ""
        ax.set_title(letter + ax.get_title(), fontsize="medium")
        legend |= {label: line for line, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    canvas.legend(
        legend.values(),
        legend,
        loc="outside lower center",
        ncols=columns + 1 + (columns == 1),
        frameon=False,
        fontsize="small",
    )
    plt.show()


def beside_full(quick):
    """A quick run's rates at the end of each curve, beside the stored ones."""
    rows = []
    for name, result in quick.items():
        rates = [f"{run['rate'][t][-1]:.2f}" for t in WASSERSTEIN for run in (result, load(name))]
        rows.append([f"`{name}`", f"{result['settings']['at'][-1]:.3g}", *rates])
    header = [f"$W_{test[1]}$, {size}" for test in WASSERSTEIN for size in ("quick", "full")]
    lines = [["experiment", "at", *header], [":--", *["--:"] * (1 + len(header))], *rows]
    return Markdown("\n".join(f"| {' | '.join(line)} |" for line in lines))

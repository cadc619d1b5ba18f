"""Draws the figures and writes the tables of a run of paper_experiments, beside its CSV file."""
import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trials import SOLVERS, Trials, Values, radius_ratios, tables

COLOURS = {"slepc": "#555555", "printed": "#d55e00", "isored": "#0072b2",
           "random": "#d55e00", "auto": "#0072b2"}
LABELS = {"milliseconds": "milliseconds", "residual": "residual ‖Av − v‖",
          "entry_error": "largest relative entry error", "gap": "gap of R",
          "condition": "condition of the inverted block"}
REDUCTIONS = {method: SOLVERS[method] for method in ("printed", "isored")}
FLOOR = 1e-20  # where an exact zero stands on a logarithmic axis


def floored(values: Values) -> Values:
    return np.where(values == 0, FLOOR, values)


def strips(axes: Axes, runs: Trials, by: str, quantity: str, names: dict[str, str]) -> None:
    """A column of dots for each group and method."""
    groups = runs.where(method=next(iter(names))).distinct(by)
    for side, (method, name) in enumerate(names.items()):
        for place, group in enumerate(groups):
            values = floored(runs.where(method=method, **{by: group})[quantity])
            spread = np.linspace(-0.13, 0.13, len(values))
            axes.plot(place + 0.4 * side - 0.2 + spread, values, ".", color=COLOURS[method], markersize=3,
                      label=None if place else name)
    axes.set_xticks(range(len(groups)), [group.replace(" ", "\n", 1) for group in groups])
    axes.set(yscale="log", xlim=(-0.6, len(groups) - 0.4))


def draw_random_sets(figure: Figure, trials: Trials) -> None:
    grid = figure.subplots(3, 4, sharex="col", sharey="row", width_ratios=(3, 3, 3, 2))
    for column, experiment in zip(grid.T, ("4.1", "4.2", "4.3", "4.4")):
        runs = trials.where(experiment=experiment)
        for axes, quantity in zip(column, ("milliseconds", "residual", "entry_error")):
            strips(axes, runs, "kept", quantity, REDUCTIONS)
            if baseline := runs.where(method="slepc"):
                value = np.nanmedian(floored(baseline[quantity]))
                axes.axhline(value, color=COLOURS["slepc"], linestyle="--", label=SOLVERS["slepc"])
            axes.set_ylabel(LABELS[quantity] if experiment == "4.1" else "")
        column[0].set_title(f"{experiment}: {''.join(runs.distinct('matrix'))}", fontsize="medium")
        column[-1].set_xlabel("states kept")
    max(reversed(grid[2]), key=lambda axes: len(axes.lines)).legend(markerscale=3)


def draw_scatter(figure: Figure, trials: Trials) -> None:
    grid = figure.subplots(2, 3)
    graphs = trials.where(experiment="4.5")
    for method in REDUCTIONS:
        style = {"color": COLOURS[method], "markersize": 3, "label": SOLVERS[method]}
        for axes, n in zip(grid[0], reversed(graphs.distinct("n"))):
            base, runs = graphs.where(n=n, method="slepc"), graphs.where(n=n, method=method)
            gain = np.log10(floored(base["residual"]) / floored(runs["residual"]))
            axes.plot(runs["milliseconds"] / base["milliseconds"], gain, ".", **style)
            axes.set(title=f"4.5: n = {n}", xlabel="time / SLEPc's",
                     ylabel="log₁₀(SLEPc's residual / residual)")
        for axes, runs in ((grid[1, 1], trials.where(experiment="4.2", kept="50", method=method)),
                           (grid[1, 2], trials.where(experiment="4.4", method=method))):
            axes.semilogy(runs["milliseconds"], floored(runs["residual"]), ".", **style)
            axes.set(xlabel="milliseconds", ylabel=LABELS["residual"])
    for method, name in SOLVERS.items():
        runs = graphs.where(method=method)
        grid[1, 0].loglog(floored(runs["residual"]), runs["entry_error"], ".", color=COLOURS[method],
                          markersize=3, label=name)
    grid[1, 0].set(title="4.5: all sizes", xlabel=LABELS["residual"], ylabel=LABELS["entry_error"])
    grid[1, 0].legend(markerscale=3)
    grid[1, 1].set_title("4.2: 50 states kept")
    grid[1, 2].set_title("4.4: 100 states kept")


def draw_ratios(figure: Figure, trials: Trials) -> None:
    for axes, experiment in zip(figure.subplots(1, 2), ("4.6", "4.7")):
        if not (runs := trials.where(experiment=experiment)):
            continue
        ratios = radius_ratios(runs)
        axes.hist(ratios, bins=30, color=COLOURS["isored"])
        axes.axvline(ratios.mean(), color=COLOURS["slepc"], linestyle="--", label=f"mean {ratios.mean():.3f}")
        axes.set(title=f"{experiment}: {runs.distinct('matrix')[0]}", xlabel="inner radius of R / that of A",
                 ylabel="random sets")
        axes.legend()


def draw_choice(figure: Figure, trials: Trials) -> None:
    row, names = figure.subplots(1, 3), {"auto": "auto S", "random": "random S"}
    for axes, quantity in zip(row, ("gap", "condition", "milliseconds")):
        strips(axes, trials.where(experiment="choice"), "matrix", quantity, names)
        axes.set_ylabel(LABELS[quantity])
        axes.tick_params(axis="x", labelsize=8)
    row[1].legend(markerscale=3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", type=Path)
    path = parser.parse_args().trials
    trials = Trials.read(path)
    for name, draw, height, needs in (("random_sets", draw_random_sets, 7.5, {"4.1", "4.2", "4.3", "4.4"}),
                                      ("scatter", draw_scatter, 6.5, {"4.2", "4.4", "4.5"}),
                                      ("ratios", draw_ratios, 3, {"4.6", "4.7"}),
                                      ("choice", draw_choice, 3.3, {"choice"})):
        if needs.intersection(trials.distinct("experiment")):
            figure = Figure((11, height), dpi=80, layout="constrained")
            draw(figure, trials)
            figure.savefig(path.with_name(f"{name}.png"), metadata={"Software": None})
    path.with_name("tables.md").write_text(tables(trials), encoding="utf-8")


if __name__ == "__main__":
    main()

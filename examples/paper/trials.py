"""The runs that paper_experiments recorded, and tables of them in Markdown."""
import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
SOLVERS = {"slepc": "SLEPc on A", "printed": "as printed", "isored": "isored"}


@dataclass
class Trials:
    rows: list[dict[str, str]]

    @staticmethod
    def read(path: Path) -> "Trials":
        with path.open(newline="") as file:
            rows = list(csv.DictReader(file))
        return Trials(sorted(rows, key=lambda row: (row["experiment"], int(row["trial"]))))

    def where(self, **wanted: str) -> "Trials":
        return Trials([row for row in self.rows if all(row[key] == value for key, value in wanted.items())])

    def distinct(self, key: str) -> list[str]:
        return sorted({row[key] for row in self.rows}, key=lambda word: (word.isdigit() and -int(word), word))

    def __getitem__(self, key: str) -> Values:
        return np.array([float(row[key]) for row in self.rows])

    def __len__(self) -> int:
        return len(self.rows)


def radius_ratios(runs: Trials) -> Values:
    """The inner radius of each R over that of A, where it is known."""
    ratios: Values = runs.where(method="random")["inner_radius"] / runs.where(method="A")["inner_radius"]
    return np.extract(np.isfinite(ratios), ratios)


def table(heading: str, lines: Iterable[str]) -> str:
    rule = " | ".join("---" for _ in heading.split("|"))
    return "".join(f"| {line} |\n" for line in (heading, rule, *lines))


def solver_lines(trials: Trials) -> Iterable[str]:
    for experiment in trials.distinct("experiment"):
        for n in trials.distinct("n"):
            for method, name in SOLVERS.items():
                runs = trials.where(experiment=experiment, n=n, method=method)
                for kept in runs.distinct("kept"):
                    some = runs.where(kept=kept)
                    errors = some["entry_error"]
                    yield (f"{experiment} | {n} | {name} | {kept} | "
                           f"{some['converged'].sum():.0f}/{len(some)} | "
                           f"{np.nanmedian(some['milliseconds']):.1f} | "
                           f"{np.nanmedian(some['residual']):.0e} | "
                           f"{np.nanmedian(errors):.0e} | {np.nanmax(errors):.0e}")


def spectrum_lines(trials: Trials) -> Iterable[str]:
    for row in trials.where(method="A").rows:
        radius, gap = float(row["inner_radius"]), float(row["gap"])
        yield f"{row['experiment']} | {row['matrix']} | {radius:.6f} | {gap:.2g}"
    if draws := trials.where(method="other draw"):
        for name, share in (("least", 0), ("median", 50), ("largest", 100)):
            radius = float(np.nanpercentile(draws["inner_radius"], share))
            yield f"4.2 | {name} of {len(draws)} other draws | {radius:.6f} | {1 - radius:.2g}"


def ratio_lines(trials: Trials) -> Iterable[str]:
    for experiment in ("4.6", "4.7"):
        if runs := trials.where(experiment=experiment):
            ratios = radius_ratios(runs)
            yield (f"{experiment} | {len(ratios)} | {ratios.mean():.3f} | {np.percentile(ratios, 75):.3f} | "
                   f"{ratios.max():.4f} | {(ratios > 1).sum()}")


def choice_lines(trials: Trials) -> Iterable[str]:
    choices = trials.where(experiment="choice")
    for matrix in choices.distinct("matrix"):
        for method in ("auto", "random"):
            runs = choices.where(matrix=matrix, method=method)
            medians = (f"{np.nanmedian(runs[key]):.2g}" for key in ("gap", "condition"))
            yield (f"{matrix} | {method} | {' | '.join(medians)} | {np.median(runs['entries']):.0f} | "
                   f"{np.median(runs['milliseconds']):.1f} | {runs['entry_error'].max():.0e}")


def tables(trials: Trials) -> str:
    return "\n".join((
        table("experiment | matrix | inner radius | gap", spectrum_lines(trials)),
        table("experiment | n | solver | kept | converged | median ms | median residual | "
              "median entry error | worst entry error", solver_lines(trials)),
        table("experiment | sets | mean ratio | 75th percentile | largest | above 1", ratio_lines(trials)),
        table("matrix | S | median gap of R | median condition | median entries of R | median ms | "
              "worst entry error", choice_lines(trials))))

"""Draws a result: python -m isored.plot RESULT.h5 [PICTURE]."""
import argparse
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ._matrix import Floats, is_sparse, text_of
from ._result import Result
from ._result_file import load_result

_MOST_NAMED, _MOST_JOINED, _MOST_CURVES, _MOST_MODES = 30, 2000, 8, 3


def _literal(text: str) -> str:
    """Matplotlib would read a name between dollar signs as a formula."""
    return text.replace("$", r"\$")


def _by_state(axes: Any, result: Result, curves: dict[str, Floats], title: str, log: bool = False) -> None:
    n = result.report["n"]
    style: dict[str, Any] = (
        {"marker": "o", "linestyle": "none"}
        if n <= _MOST_NAMED
        else {}
        if n <= _MOST_JOINED
        else {"marker": ".", "markersize": 1, "linestyle": "none", "rasterized": True}
    )
    notes = []
    for name, values in list(curves.items())[:_MOST_CURVES]:
        axes.plot(
            np.where(np.isfinite(values) & ((values > 0) | (not log)), values, np.nan),
            label=_literal(name),
            **style,
        )
        for count, what in ((np.isinf(values).sum(), "infinite"), (log * (values == 0).sum(), "0")):
            notes += [f"{count} {'is' if count == 1 else 'are'} {what}"] * bool(count)
    if len(curves) > _MOST_CURVES:
        notes.append(f"{len(curves) - _MOST_CURVES} more columns")
    if log:
        axes.set_yscale("log")
    if len(curves) > 1:
        axes.legend(markerscale=1 if n <= _MOST_JOINED else 8, loc="center left", bbox_to_anchor=(1, 0.5))
    if n <= _MOST_NAMED:
        names = [_literal(text_of(name)) for name in (range(n) if result.states is None else result.states)]
        slanted = sum(map(len, names)) > 60
        axes.set_xticks(range(n), names, **({"rotation": 45, "ha": "right"} if slanted else {}))
    axes.set(
        xlim=(-0.5 - n / 100, n - 0.5 + n / 100), xlabel="state" if n <= _MOST_NAMED else "state, by position"
    )
    axes.set_title(_literal(title) + (f" (not drawn: {', '.join(notes)})" if notes else ""), loc="left")


def _is_wide(values: Floats) -> bool:
    sizes = values[np.isfinite(values) & (values > 0)]
    return len(sizes) > 0 and bool(sizes.max() / 1000 > sizes.min())


def _distribution(axes: Any, result: Result, columns: dict[str, Floats]) -> None:
    title = "Perron vector" if result.report["kind"] == "perron" else "Stationary distribution"
    if "log_pi" not in columns or "pi" in columns and not result.report["underflowed"]:
        return _by_state(axes, result, {"pi": columns["pi"]}, title, log=True)
    _by_state(axes, result, {"log_pi": columns["log_pi"] / np.log(10)}, title)
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{power:g}}}$")


def _timescales(axes: Any, result: Result, unit: str) -> None:
    numbers = range(1, len(result.timescale) + 1)
    drawn = np.isfinite(result.timescale) & (result.timescale > 0)
    axes.plot(numbers, np.where(drawn, result.timescale, np.nan), "o")
    axes.set(
        xlabel="mode", xticks=numbers[:: 1 + len(numbers) // 20], yscale="log" if drawn.any() else "linear"
    )
    axes.set_title(
        f"Timescales{unit}" + ("" if drawn.all() else f" (not drawn: {np.sum(~drawn)})"), loc="left"
    )


def _reduced(axes: Any, result: Result) -> None:
    import scipy.sparse
    from matplotlib.colors import LogNorm

    matrix = result.reduced
    if hasattr(matrix, "sparse"):
        matrix = matrix.sparse.to_coo()
    entries = abs(scipy.sparse.coo_matrix(matrix if is_sparse(matrix) else np.asarray(matrix)))
    n = entries.shape[0]
    side = min(n, 500)
    picture = np.zeros((side, side))
    np.maximum.at(
        picture,
        tuple(index.astype(np.int64) * side // n for index in (entries.row, entries.col)),
        entries.data,
    )
    image = axes.imshow(
        picture,
        norm=LogNorm() if picture.any() else None,
        extent=(-0.5, n - 0.5, n - 0.5, -0.5),
        interpolation="nearest",
    )
    axes.figure.colorbar(image, ax=axes)
    axes.locator_params(integer=True)
    axes.set_title("Size of the entries of the reduced matrix", loc="left")


def _panels(result: Result) -> list[Callable[[Any], None]]:
    columns = result._columns()
    unit = "" if result.report["kind"] == "rates" else ", in steps"
    panels: list[Callable[[Any], None]] = []

    def add(prefix: str, title: str, most: int | None = None, may_be_log: bool = True) -> None:
        found = [
            (name.removeprefix(prefix), values) for name, values in columns.items() if name.startswith(prefix)
        ]
        if found:
            title = title.format(found[0][0] if len(found) == 1 else "each target first")
            panels.append(
                partial(
                    _by_state,
                    result=result,
                    curves=dict(found[:most]),
                    title=title,
                    log=may_be_log and _is_wide(found[0][1]),
                )
            )

    if "pi" in columns or "log_pi" in columns:
        panels.append(partial(_distribution, result=result, columns=columns))
    # A target that is certain to be reached makes no picture, unless there is no other.
    if len(columns) == 1 or hasattr(result, "probability") and np.any(np.asarray(result.probability) < 1):
        add("probability of ", "Probability of reaching {}", may_be_log=False)
    add("time", "Mean time to the target" + unit)
    add("reward", "Mean reward until the target")
    add("visits", "Mean time spent in each state" + unit)
    add("committor_", "Committors", may_be_log=False)
    if hasattr(result, "timescale"):
        panels.append(partial(_timescales, result=result, unit=unit))
    add("mode ", "Slowest modes", _MOST_MODES, may_be_log=False)
    if hasattr(result, "reduced"):
        panels.append(partial(_reduced, result=result))
    return panels


def plot(result: Result, path: str | os.PathLike[str] | None = None) -> Any:
    """A Matplotlib figure with a panel for each answer. With a path it is saved, and not given to pyplot."""
    panels = _panels(result)
    if not panels:
        raise ValueError("this result has nothing to draw")
    if path is None:
        from matplotlib.pyplot import figure as make_figure
    else:
        from matplotlib.figure import Figure as make_figure
    figure = make_figure(figsize=(7.5, 0.2 + 2.6 * len(panels)), layout="constrained")
    for draw, axes in zip(panels, figure.subplots(len(panels), squeeze=False)[:, 0]):
        draw(axes)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    if not result.converged:
        figure.suptitle(f"NOT CONVERGED: {result._accuracy()}", color="red")
    if path is not None:
        figure.savefig(path)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser("python -m isored.plot", description="Draws a result of isored_mpi.")
    parser.add_argument("result", type=Path, help="an HDF5 result, such as A.isored.h5")
    parser.add_argument("picture", type=Path, nargs="?", help="a .png, .pdf or .svg; default: A.isored.png")
    arguments = parser.parse_args()
    picture = arguments.picture or arguments.result.with_suffix(".png")
    try:
        result = load_result(arguments.result)
        if picture.exists() and picture.samefile(arguments.result):
            raise ValueError(f"{picture} would replace the result; choose another name")
        plot(result, picture)
    except (ValueError, OSError, ImportError) as error:
        print(f"isored.plot: error: {error}", file=sys.stderr)
        sys.exit(2)
    print(picture)


if __name__ == "__main__":
    main()

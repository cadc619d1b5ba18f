"""Tabulates the largest rank's work, memory and traffic over rank counts, and the forecast of its memory.

Usage: scaling.py ISORED_MPI MATRIX [RANKS...]

These are counts, not times, so the ranks may outnumber the cores.
"""
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

TWO_STATES = "0.9 0.1\n0.3 0.7\n"


def report(program: str, ranks: int, matrix: Path, folder: Path, *options: str) -> Any:
    path = folder / "report.json"
    command = ["mpirun", "-n", str(ranks), program, "-mat", str(matrix), "-report", str(path)]
    subprocess.run([*command, "-out", str(folder / "result.h5"), *options], check=True,
                   stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    return json.loads(path.read_text())


def tabulate(program: str, matrix: Path, counts: list[int], folder: Path) -> None:
    tiny = folder / "two.txt"
    tiny.write_text(TWO_STATES)
    print("| ranks | Gflop | ÷ mean | MB | ÷ first row | messages | MB sent | cycles | forecast ÷ peak |")
    print("| ---: " * 9 + "|")
    first = 0.0
    for ranks in counts:
        run = report(program, ranks, matrix, folder)
        held = run["peak_memory"] - report(program, ranks, tiny, folder)["peak_memory"]
        forecast = report(program, ranks, matrix, folder, "-dry_run")["memory_per_rank"]
        first = first or held
        flops, messages, sent = (run["work"][key] for key in ("flops", "messages", "bytes"))
        cycles = sum(stage["iterations"] for stage in run["stages"] if stage["name"] == "solve")
        print(f"| {ranks} | {flops['largest'] / 1e9:.2f} | {flops['largest'] / flops['mean']:.2f} "
              f"| {held / 1e6:.0f} | {held / first:.1%} | {messages['largest']:.0f} "
              f"| {sent['largest'] / 1e6:.0f} | {cycles or ''} | {forecast / run['peak_memory']:.2f} |",
              flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        wanted = [int(word) for word in sys.argv[3:]] or [1, 2, 4, 8, 16, 32, 64]
        tabulate(sys.argv[1], Path(sys.argv[2]), wanted, Path(scratch))

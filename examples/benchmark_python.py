"""Times isored.stationary on a SciPy matrix beside the program's solve of the same one.

Usage: benchmark_python.py ISORED_MPI MATRIX.h5 [ROUNDS]

The file is one of isored_gen. The program's time is the sum of its stages, without reading and writing.
Each call is the first of a new process, and so includes the start of MPI.
"""
import json
import multiprocessing
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import scipy.sparse

import isored


def time_program(program: str, path: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        report = json.loads(
            subprocess.run(
                [program, "-mat", path, "-out", Path(folder) / "pi.h5", "-report", "-"],
                capture_output=True,
                check=True,
            ).stdout
        )
    return float(
        sum(stage["seconds"] for stage in report["stages"] if stage["name"] not in ("read", "write"))
    )


def time_call(path: str) -> float:
    with h5py.File(path) as file:
        group = file["A"]
        matrix = scipy.sparse.csr_matrix(
            tuple(group[part][:] for part in ("data", "indices", "indptr")), group.attrs["shape"]
        )
    started = time.perf_counter()
    isored.stationary(matrix)
    return time.perf_counter() - started


def main(program: str, path: str, rounds: str = "5") -> None:
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        pairs = [(pool.apply(time_call, [path]), time_program(program, path)) for _ in range(int(rounds))]
    call, solve = map(statistics.median, zip(*pairs))
    print(
        f"call {call:.2f} s, program's solve {solve:.2f} s, "
        f"median ratio {statistics.median(mine / its for mine, its in pairs):.2f}"
    )


if __name__ == "__main__":
    if not 3 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])

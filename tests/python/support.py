"""Chains with exact answers, and a test case with a folder of its own."""
import os
import subprocess
import sys
import tempfile
import textwrap
import unittest
import warnings
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

import isored

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ISORED_BUILD", ROOT / "build"))
MPIEXEC = os.environ.get("MPIEXEC", "mpirun")
TWO = np.array([[0.9, 0.1], [0.3, 0.7]])
WEATHER = np.array([[0.7, 0.2, 0.1], [0.3, 0.4, 0.3], [0.2, 0.4, 0.4]])
WEATHER_PI = np.array([6, 4, 3]) / 13
SKIES = ["Sun", "Cloud", "Rain"]


def stiff_chain(seed: int) -> Any:
    """Irreducible, not reversible, by rows, with moves over 25 orders of magnitude."""
    random = np.random.default_rng(seed)
    n = int(random.integers(3, 12))
    moves = (random.random((n, n)) < 0.3) | np.roll(np.eye(n, dtype=bool), 1, axis=1)
    chain = np.where(moves & ~np.eye(n, dtype=bool), 10.0 ** random.uniform(-25, 0, (n, n)) / n, 0)
    chain[0, 1] = 0.5 / n
    return chain + np.diag(1 - chain.sum(axis=1))


def exact_generator(chain: Any) -> list[list[Fraction]]:
    rows = [[Fraction(rate) * (i != j) for j, rate in enumerate(row)] for i, row in enumerate(chain)]
    return [[rate - sum(row) * (i == j) for j, rate in enumerate(row)] for i, row in enumerate(rows)]


def exact_solve(matrix: Sequence[Sequence[Fraction | int]], right: Sequence[Fraction | int]) -> Any:
    rows = [[Fraction(entry) for entry in (*row, value)] for row, value in zip(matrix, right)]
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        top = [entry / rows[k][k] for entry in rows[k]]
        rows = [top if i == k else [a - row[k] * b for a, b in zip(row, top)] for i, row in enumerate(rows)]
    return np.array([float(row[-1]) for row in rows])


def exact_pi(chain: Any) -> Any:
    n = len(chain)
    return exact_solve([[1] * n, *list(zip(*exact_generator(chain)))[1:]], [1] + [0] * (n - 1))


def exact_passage(chain: Any, fixed: dict[int, int], income: int = 0) -> Any:
    """What is earned until a fixed state is reached, plus the value there."""
    n = len(chain)
    rows = [
        [int(i == j) for j in range(n)] if i in fixed else row for i, row in enumerate(exact_generator(chain))
    ]
    return exact_solve(rows, [fixed.get(i, -income) for i in range(n)])


def ruin(n: int) -> Any:
    """A fair walk between two absorbing ends."""
    chain = (np.eye(n, k=1) + np.eye(n, k=-1)) / 2
    chain[[0, -1]] = np.eye(n)[[0, -1]]
    return chain


class PackageTest(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        warnings.simplefilter("error", isored.IsoredWarning)

    def put(self, name: str, content: str) -> Path:
        (self.folder / name).write_text(content)
        return self.folder / name

    def assert_close(self, found: Any, expected: Any, tolerance: float = 1e-13) -> None:
        self.assertEqual(np.shape(found), np.shape(expected))
        np.testing.assert_allclose(found, expected, rtol=tolerance)

    def run_script(
        self, script: str, launcher: Sequence[str] = (), code: int = 0, **variables: str
    ) -> "subprocess.CompletedProcess[str]":
        """In a new interpreter, with BLAS's own number of threads."""
        environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
        path = self.put("script.py", textwrap.dedent(script))
        done = subprocess.run(
            [*launcher, sys.executable, path],
            cwd=self.folder,
            env=environment | variables,
            text=True,
            capture_output=True,
            stdin=subprocess.DEVNULL,
            timeout=200,
        )
        self.assertEqual(done.returncode, code, done.stdout + done.stderr)
        return done

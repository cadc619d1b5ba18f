"""isored_gen and the paper's experiments, run as a user runs them."""
import csv
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse as sp


class InFolder(unittest.TestCase):
    def setUp(self) -> None:
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def launch(self, line: str, ranks: int = 1, code: int = 0) -> str:
        """Returns what the program wrote to standard error."""
        program, *options = line.split()
        launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
        done = subprocess.run([*launcher, f"{os.environ['ISORED_BUILD']}/{program}", *options],
                              cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True, text=True)
        self.assertEqual(done.returncode, code, f"{line}\n{done.stderr}")
        return done.stderr


class Generator(InFolder):
    def matrix(self, name: str) -> sp.csr_matrix:
        with h5py.File(self.folder / name) as file:
            return sp.csr_matrix(tuple(file["A"][part][:] for part in ("data", "indices", "indptr")))

    def test_a_file_is_the_same_on_three_ranks_and_is_measured_as_numpy_measures_it(self) -> None:
        options = "-family barabasi -n 300 -degree 2 -rewiring 0.1 -alpha uniform -seed 4"
        self.launch(f"isored_gen {options} -out one.h5")
        self.launch(f"isored_gen {options}", ranks=3)
        matrix = self.matrix("one.h5").toarray()
        np.testing.assert_array_equal(self.matrix("barabasi.h5").toarray(), matrix)
        self.launch("isored_mpi -mat one.h5 -measure -report report.json")
        measures = json.loads((self.folder / "report.json").read_text())["measures"][0]
        self.assertAlmostEqual(measures["inner_radius"], np.sort(abs(np.linalg.eigvals(matrix)))[-2], 8)

    def test_the_solver_finds_the_stored_answer(self) -> None:
        for family in ("wells -side 7 -dimension 3", "traps", "queues -jobs 8"):
            with self.subTest(family):
                self.launch(f"isored_gen -family {family} -out chain.h5")
                self.launch("isored_mpi -mat chain.h5 -out found.h5")
                with h5py.File(self.folder / "chain.h5") as known, h5py.File(self.folder / "found.h5") as out:
                    np.testing.assert_allclose(out["pi"][:], known["pi"][:], rtol=1e-10)

    def test_bad_options_are_refused_and_leave_no_file(self) -> None:
        for options, words in (("", "-family"), ("-family wells -n 5", "-n"),
                               ("-family traps -alpha heavy", "uniform"),
                               ("-family example5.4 -a 0.7", "between 0 and 0.5")):
            with self.subTest(options):
                self.assertIn(words, self.launch(f"isored_gen {options}", code=2))
                self.assertEqual(list(self.folder.iterdir()), [])


class Experiments(InFolder):
    def figures(self, method: str, column: str) -> list[float]:
        with (self.folder / "trials.csv").open() as file:
            return [float(row[column]) for row in csv.DictReader(file) if row["method"] == method]

    @unittest.skipIf("mumps" in os.environ.get("ISORED_PETSC_LACKS", ""), "this PETSc lacks mumps")
    def test_only_the_subtraction_free_reduction_is_right_in_every_entry(self) -> None:
        self.launch("paper_experiments -only 4.4 -repeats 5")
        self.assertLess(max(self.figures("isored", "entry_error")), 1e-13)
        self.assertLess(max(self.figures("printed", "residual")), 1e-11)
        self.assertGreater(max(self.figures("printed", "entry_error")), 1e-13)

    def test_the_inner_radius_falls_as_in_the_paper(self) -> None:
        self.launch("paper_experiments -only 4.7 -repeats 8", ranks=2)
        radii = self.figures("random", "inner_radius")
        self.assertEqual(len(radii), 40)
        self.assertAlmostEqual(sum(radii) / 40 / self.figures("A", "inner_radius")[0], 0.6, delta=0.06)

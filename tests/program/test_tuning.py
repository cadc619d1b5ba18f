"""Every file of petsc-options solves a chain, by the solver that it names."""
import os

from harness import ROOT, ProgramTest

LACKING = os.environ.get("ISORED_PETSC_LACKS", "").split()
SHOWN = {"paper": "krylovschur", "mumps": "mumps", "gmres-hypre": "hypre", "low-memory": "multilevel",
         "diagnose": "PETSc Performance Summary"}


class Tuning(ProgramTest):
    def test_each_file_takes_effect(self) -> None:
        files = sorted((ROOT / "petsc-options").glob("*.opts"))
        self.assertEqual({file.stem for file in files}, set(SHOWN))
        pi = self.put_grid(8)
        for file in files:
            with self.subTest(file.name):
                if missing := [name for name in LACKING if name in file.read_text()]:
                    self.skipTest(f"this PETSc lacks {missing[0]}")
                done = self.expect(0, f"-mat grid.h5 -keep 0.1 -options_file '{file}'", ranks=2)
                self.assert_solved("grid.isored.h5", pi, 1e-10)
                self.assertIn(SHOWN[file.stem], done.stdout)
                self.assertNotIn("no solver of this run read", done.stderr)

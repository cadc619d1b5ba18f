"""The package beside a host that uses MPI and PETSc itself, in whichever order they start."""
from support import MPIEXEC, PackageTest

TWO_RANKS = (MPIEXEC, "-n", "2")


class Host(PackageTest):
    def test_mpi4py_and_petsc4py_may_come_later(self) -> None:
        for launcher, ranks in (((), 1), (TWO_RANKS, 2)):
            done = self.run_script(
                f"""
                import isored, petsc4py
                isored.stationary([[0.9, 0.1], [0.3, 0.7]], keep=1)
                from mpi4py import MPI
                petsc4py.init(["script", "-answer", "42"])
                from petsc4py import PETSc
                assert MPI.COMM_WORLD.allreduce(1) == PETSc.COMM_WORLD.size == {ranks}
                assert PETSc.Options().getInt("answer") == 42
                isored.stationary([[0.9, 0.1], [0.3, 0.7]], keep=1)
                assert PETSc.Vec().createMPI(5).norm() == 0
                """,
                launcher,
            )
            self.assertEqual(done.stdout + done.stderr, "")

    def test_one_rank_may_solve_an_array_alone(self) -> None:
        for start in ("from mpi4py import MPI", "from petsc4py import PETSc; from mpi4py import MPI"):
            self.run_script(
                f"""
                {start}
                import isored
                if MPI.COMM_WORLD.rank == 1:
                    assert abs(isored.stationary([[0.9, 0.1], [0.3, 0.7]], keep=1).pi[0] - 0.75) < 1e-14
                assert MPI.COMM_WORLD.allreduce(1) == 2
                """,
                TWO_RANKS,
            )

    def test_a_finalised_mpi_is_an_exception(self) -> None:
        done = self.run_script(
            "import isored, mpi4py.MPI; mpi4py.MPI.Finalize(); isored.stationary([[1]])", code=1
        )
        self.assertIn("RuntimeError: MPI has been finalised", done.stderr)

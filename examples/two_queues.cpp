// isored inside a PETSc program that owns MPI's and PETSc's start-up. Even and odd ranks each solve their own
// queue, on their own communicator and under their own options prefix:
//
//   mpirun -n 4 two_queues -busy_ksp_type gmres -busy_pc_type jacobi -busy_ksp_converged_reason
#include <cmath>
#include <isored/isored.hpp>

namespace {

constexpr PetscInt places = 40;

/// The rates of a single-server queue, from row to column.
PetscErrorCode assemble_queue(MPI_Comm comm, double load, Mat* rates) {
  PetscFunctionBeginUser;
  PetscInt first = 0, last = 0;
  PetscCall(MatCreateAIJ(comm, PETSC_DECIDE, PETSC_DECIDE, places, places, 2, nullptr, 2, nullptr, rates));
  PetscCall(MatGetOwnershipRange(*rates, &first, &last));
  for (PetscInt jobs = first; jobs < last; ++jobs) {
    if (jobs + 1 < places) PetscCall(MatSetValue(*rates, jobs, jobs + 1, load, INSERT_VALUES));
    if (jobs > 0) PetscCall(MatSetValue(*rates, jobs, jobs - 1, 1, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*rates, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*rates, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

/// The objects go with this function's scope, before PetscFinalize.
PetscErrorCode study_queue(MPI_Comm comm, const std::string& name, double load) {
  PetscFunctionBeginUser;
  isored::Owned<Mat> rates;
  PetscCall(assemble_queue(comm, load, rates.out()));

  isored::Settings settings;
  settings.kind = isored::Kind::rates;
  settings.orientation = isored::Orientation::row;
  settings.options_prefix = name + "_";
  const isored::Result result = isored::solve(rates, settings);

  double full = 0;
  PetscCall(VecMin(result.pi, nullptr, &full));
  const double exact = std::pow(load, places - 1) * (1 - load) / (1 - std::pow(load, places));
  PetscCall(PetscPrintf(comm, "the %s queue is full with probability %.9e (in theory %.9e)\n", name.c_str(),
                        full, exact));
  PetscCheck(std::abs(full / exact - 1) < 1e-9, comm, PETSC_ERR_PLIB, "the answer differs from the theory");
  PetscFunctionReturn(static_cast<PetscErrorCode>(0));
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  int rank = 0;
  MPI_Comm half = MPI_COMM_NULL;
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank % 2, rank, &half));
  try {
    PetscCall(rank % 2 == 0 ? study_queue(half, "busy", 0.9) : study_queue(half, "calm", 0.1));
  } catch (const isored::Error& error) {
    PetscCall(PetscFPrintf(half, stderr, "%s\n", error.what()));
    MPI_Abort(PETSC_COMM_WORLD, static_cast<int>(error.failure()));
  }
  PetscCallMPI(MPI_Comm_free(&half));
  PetscCall(PetscFinalize());
  return 0;
}

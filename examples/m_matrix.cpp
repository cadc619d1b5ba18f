// The gth preconditioner in a PETSc program: how long a queue takes to overflow. Try -n 500, and -pc_type lu.
//
// A queue of 0 to n - 1 jobs gains one at rate 0.1 and loses one at rate 0.2. The mean times t until it
// reaches n solve M t = 1, where M is an M-matrix with a condition number near 2^n.
#include <petscksp.h>

#include <cmath>

#include "isored/gth.hpp"

namespace {

constexpr double arrival = 0.1, service = 2 * arrival;

PetscErrorCode build_queue(PetscInt n, Mat* matrix) {
  PetscInt first = 0, last = 0;
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, nullptr, 2, nullptr, matrix));
  PetscCall(MatGetOwnershipRange(*matrix, &first, &last));
  for (PetscInt jobs = first; jobs < last; ++jobs) {
    PetscCall(MatSetValue(*matrix, jobs, jobs, jobs > 0 ? arrival + service : arrival, INSERT_VALUES));
    if (jobs > 0) PetscCall(MatSetValue(*matrix, jobs, jobs - 1, -service, INSERT_VALUES));
    if (jobs + 1 < n) PetscCall(MatSetValue(*matrix, jobs, jobs + 1, -arrival, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*matrix, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*matrix, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(0);
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  isored::register_gth();

  PetscInt n = 200;
  Mat matrix = nullptr;
  Vec ones = nullptr, times = nullptr;
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-n", &n, nullptr));
  PetscCall(build_queue(n, &matrix));
  PetscCall(MatCreateVecs(matrix, &times, &ones));
  PetscCall(VecSet(ones, 1));

  KSP ksp = nullptr;
  PC pc = nullptr;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, matrix, matrix));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, isored::pc_gth));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, ones, times));

  double from_empty = 0;
  PetscCall(VecMax(times, nullptr, &from_empty));
  const double exact = (std::exp2(n + 1) - static_cast<double>(n) - 2) / arrival;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "mean time to overflow %.15g, exact %.15g, relative error %.1e\n",
                        from_empty, exact, std::abs(from_empty / exact - 1)));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&times));
  PetscCall(VecDestroy(&ones));
  PetscCall(MatDestroy(&matrix));
  return PetscFinalize();
}

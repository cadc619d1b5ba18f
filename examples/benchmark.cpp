// Times isored beside what a PETSc user would run instead, on one generated chain, from the Mat to the
// vector.
//   mpirun -n 2 benchmark -chain grid2d|grid3d|traps|mixed|dense [-size N] [-keep FRACTION] [-repeats R]
#include <slepceps.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <functional>
#include <iostream>
#include <optional>

#include "generate/generate.hpp"
#include "isored/solve.hpp"
#include "parallel/collectives.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"

using namespace isored;

namespace {

using Answer = std::optional<std::vector<double>>;  // empty if the solver gives none

struct Solver {
  std::string name;
  std::function<Answer(Mat)> solve;
};

struct Timing {
  double seconds, bytes, error;
};

/// Sparse LU of A - I, with the likeliest state's entry fixed at 1.
Answer mumps(Mat matrix, Index pinned, const char* ordering) {
  check(PetscOptionsSetValue(nullptr, "-mat_mumps_icntl_7", ordering));
  Owned<Mat> shifted;
  Owned<Vec> x, b;
  Owned<KSP> ksp;
  PC pc = nullptr;
  check(MatDuplicate(matrix, MAT_COPY_VALUES, shifted.out()));
  check(MatShift(shifted, -1));
  check(MatZeroRows(shifted, 1, &pinned, 1, nullptr, nullptr));
  check(MatCreateVecs(shifted, x.out(), b.out()));
  check(VecSetValue(b, pinned, 1, INSERT_VALUES));
  check(VecAssemblyBegin(b));
  check(VecAssemblyEnd(b));
  check(KSPCreate(PETSC_COMM_WORLD, ksp.out()));
  check(KSPSetOperators(ksp, shifted, shifted));
  check(KSPSetType(ksp, KSPPREONLY));
  check(KSPGetPC(ksp, &pc));
  check(PCSetType(pc, PCLU));
  check(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  check(KSPSolve(ksp, b, x));
  return to_values(x);
}

Answer krylov_schur(Mat matrix) {
  Owned<EPS> eps;
  Owned<Vec> x;
  Index converged = 0;
  check(EPSCreate(PETSC_COMM_WORLD, eps.out()));
  check(EPSSetOperators(eps, matrix, nullptr));
  check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_REAL));
  check(EPSSetTolerances(eps, 1e-12, 300));
  check(EPSSolve(eps));
  check(EPSGetConverged(eps, &converged));
  if (converged == 0) return std::nullopt;
  check(MatCreateVecs(matrix, x.out(), nullptr));
  check(EPSGetEigenvector(eps, 0, x, nullptr));
  return to_values(x);
}

/// Starts the kernel's count of peak memory anew, and returns the last one in bytes.
double take_peak_memory() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;)
    if (word == "VmHWM:") status >> kilobytes;
  std::ofstream("/proc/self/clear_refs") << "5";
  return global_max(PETSC_COMM_WORLD, 1024 * kilobytes);
}

double entry_error(const Answer& found, const Answer& exact) {
  if (!found || !exact) return NAN;
  const double sum =
      global_sum(PETSC_COMM_WORLD, static_cast<double>(std::accumulate(found->begin(), found->end(), 0.0L)));
  double worst = 0;
  for (std::size_t i = 0; i < found->size(); ++i)
    worst = std::max(worst, std::abs((*found)[i] / sum / (*exact)[i] - 1));
  return global_max(PETSC_COMM_WORLD, worst);
}

Timing time_once(const Solver& solver, Mat matrix, const Answer& exact) {
  take_peak_memory();
  const double started = MPI_Wtime();
  const Answer found = solver.solve(matrix);
  return {global_max(PETSC_COMM_WORLD, MPI_Wtime() - started), take_peak_memory(), entry_error(found, exact)};
}

/// LAPACK's dgetrf beside our elimination alone, which does the same 2/3 n^3 flops.
void race_dense(Mat matrix, Index repeats) {
  if (size_of(PETSC_COMM_WORLD) > 1) refuse("dgetrf runs on one rank");
  for (Index round = 0; round < repeats; ++round) {
    double ours = 0;
    for (const Stage& stage : solve(matrix, {.method = Method::elimination}).report.stages)
      if (stage.name != "classify") ours += stage.seconds;
    Owned<Mat> dense;
    check(MatConvert(matrix, MATSEQDENSE, MAT_INITIAL_MATRIX, dense.out()));
    const double started = MPI_Wtime();
    check(MatLUFactor(dense, nullptr, nullptr, nullptr));
    const double theirs = MPI_Wtime() - started;
    check(PetscPrintf(PETSC_COMM_WORLD, "isored %.2f s, dgetrf %.2f s: %.0f%% of its speed\n", ours, theirs,
                      100 * theirs / ours));
  }
}

generate::Generated make_chain(const std::string& name, Index size) {
  const auto sized = [&](Index usual) { return size > 0 ? size : usual; };
  if (name == "grid2d") return generate::wells(PETSC_COMM_WORLD, sized(1000), 2, 20);
  if (name == "grid3d") return generate::wells(PETSC_COMM_WORLD, sized(64), 3, 15);
  if (name == "traps") return generate::traps(PETSC_COMM_WORLD, sized(1000000), 0.5);
  if (name == "mixed") return generate::mixed(PETSC_COMM_WORLD, sized(1000000));
  if (name != "dense") refuse("-chain is one of grid2d, grid3d, traps, mixed and dense");
  return generate::random_columns(PETSC_COMM_WORLD, sized(6000), sized(6000), generate::uniform_weights);
}

void benchmark() {
  char name[32] = "grid2d";
  Index size = 0, repeats = 3, pinned = 0;
  double keep = 0;
  check(PetscOptionsGetString(nullptr, nullptr, "-chain", name, sizeof name, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-size", &size, nullptr));
  check(PetscOptionsGetInt(nullptr, nullptr, "-repeats", &repeats, nullptr));
  check(PetscOptionsGetReal(nullptr, nullptr, "-keep", &keep, nullptr));
  if (repeats < 1) refuse("-repeats must be at least 1");
  generate::Generated chain = make_chain(name, size);
  const Owned<Mat> matrix = to_mat(chain.matrix);
  if (!chain.pi) return race_dense(matrix, repeats);
  double largest = 0;
  check(VecMax(to_vec(chain.matrix.layout, *chain.pi), &pinned, &largest));
  chain.matrix = {};

  Settings settings;
  if (keep > 0) settings.keep = {Fraction{keep}};
  std::vector<Solver> solvers{{"isored", [&](Mat a) -> Answer { return to_values(solve(a, settings).pi); }}};
  if (std::string_view(name).starts_with("grid")) {
    solvers.push_back({"MUMPS, its own ordering", [&](Mat a) { return mumps(a, pinned, "7"); }});
    if (name == std::string("grid2d"))
      solvers.push_back({"MUMPS, AMD", [&](Mat a) { return mumps(a, pinned, "0"); }});
  } else {
    solvers.push_back({"SLEPc, 300 restarts", krylov_schur});
  }

  std::vector<std::vector<Timing>> timings(solvers.size());
  for (Index round = 0; round < repeats; ++round)
    for (std::size_t i = 0; i < solvers.size(); ++i)
      timings[i].push_back(time_once(solvers[i], matrix, chain.pi));
  check(PetscPrintf(PETSC_COMM_WORLD, "%-24s %8s %12s %10s %12s\n", name, "seconds", "isored/this",
                    "MB a rank", "entry error"));
  for (std::size_t i = 0; i < solvers.size(); ++i) {
    // Later rounds inherit memory that the allocator kept.
    const double bytes = timings[i].front().bytes;
    std::sort(timings[i].begin(), timings[i].end(), [](Timing a, Timing b) { return a.seconds < b.seconds; });
    const Timing median = timings[i][repeats / 2];
    check(PetscPrintf(PETSC_COMM_WORLD, "%-24s %8.2f %12.2f %10.0f %12.0e\n", solvers[i].name.c_str(),
                      median.seconds, timings[0][repeats / 2].seconds / median.seconds, bytes / 1e6,
                      median.error));
  }
}

}  // namespace

int main(int argc, char** argv) {
  if (SlepcInitialize(&argc, &argv, nullptr, nullptr) != 0) return 1;
  try {
    benchmark();
  } catch (const std::exception& error) {
    std::cerr << "benchmark: " << error.what() << '\n';
    MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  return SlepcFinalize();
}

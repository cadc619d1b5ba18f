#include "measure/eigenvalues.hpp"

#include <slepceps.h>

#include <algorithm>
#include <string>

#include "numeric/hash.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"

namespace isored::measuring {
namespace {

using Apply = std::function<void(Vec, Vec)>;

std::string prefix_of(const Settings& settings) { return settings.options_prefix + "measure_"; }

PetscErrorCode shell_product(Mat shell, Vec x, Vec y) {
  return guarded([&] {
    const Apply* apply = nullptr;
    check(MatShellGetContext(shell, &apply));
    (*apply)(x, y);
  });
}

Owned<Mat> shell_of(const Layout& layout, const Apply& apply) {
  Owned<Mat> shell;
  check(MatCreateShell(layout.comm(), layout.local(), layout.local(), layout.global(), layout.global(),
                       const_cast<Apply*>(&apply), shell.out()));
  check(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(shell_product)));
  return shell;
}

void start_at_random(EPS solver, const Layout& layout, std::uint64_t seed) {
  std::vector<double> values(layout.local());
  for (Local i = 0; i < layout.local(); ++i) values[i] = uniform(seed, layout.begin() + i) - 0.5;
  const Owned<Vec> start = to_vec(layout, values);
  Vec space = start;
  check(EPSSetInitialSpace(solver, 1, &space));
}

}  // namespace

Eigenvalues largest_eigenvalues(const Layout& layout, const Apply& apply, Index wanted, std::uint64_t seed,
                                const Settings& settings) {
  constexpr Index basis = 48;
  const Index n = layout.global(), restarts = std::clamp<Index>(20'000'000 / n, 20, 300);
  const Owned<Mat> shell = shell_of(layout, apply);
  Owned<EPS> solver;
  check(EPSCreate(layout.comm(), solver.out()));
  check(EPSSetOptionsPrefix(solver, prefix_of(settings).c_str()));
  check(EPSSetOperators(solver, shell, nullptr));
  check(EPSSetProblemType(solver, EPS_NHEP));
  check(EPSSetDimensions(solver, std::min(wanted, n), std::min(basis, n), PETSC_DEFAULT));
  check(EPSSetTolerances(solver, 1e-10, restarts));
  check(EPSSetFromOptions(solver));
  check(EPSSetWhichEigenpairs(solver, EPS_LARGEST_MAGNITUDE));
  start_at_random(solver, layout, seed);
  check(EPSSolve(solver));

  Eigenvalues found;
  check(EPSGetTolerances(solver, &found.tolerance, nullptr));
  Index converged = 0;
  check(EPSGetConverged(solver, &converged));
  for (Index k = 0; k < converged; ++k) {
    double real = 0, imaginary = 0;
    check(EPSGetEigenvalue(solver, k, &real, &imaginary));
    found.values.emplace_back(real, imaginary);
  }
  return found;
}

bool has_solver_options(const Settings& settings) {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  const bool found = std::string(all).find(cat("-", prefix_of(settings), "eps_")) != std::string::npos;
  check(PetscFree(all));
  return found;
}

}  // namespace isored::measuring

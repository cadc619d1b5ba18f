#include "modes/krylov.hpp"

#include "numeric/hash.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"
#include "petsc/shell.hpp"
#include "petsc/solver_handle.hpp"

namespace isored::modes {
namespace {

struct Judge {
  const Search& what;
  const Inverse& inverse;
  const Journal& journal;

  static PetscErrorCode error_of(EPS, double real, double imaginary, double residual, double* error,
                                 void* context) {
    const auto& self = *static_cast<const Judge*>(context);
    const double size = std::hypot(real, imaginary);
    const double allowed =
        std::max({self.what.tolerance * size, self.inverse.noise(), 0.02 * (self.what.enough - size)});
    *error = residual / allowed * self.what.tolerance;
    return static_cast<PetscErrorCode>(0);
  }

  static PetscErrorCode decide(EPS solver, Index restarts, Index limit, Index converged, Index wanted,
                               EPSConvergedReason* reason, void* context) {
    return guarded([&] {
      const bool stops = static_cast<const Judge*>(context)->journal.interrupted();
      check(EPSStoppingBasic(solver, restarts, stops ? restarts : limit, converged, wanted, reason, nullptr));
    });
  }
};

}  // namespace

Found search(Inverse& inverse, const std::vector<Vector>& known, const Search& what, Journal& journal) {
  const Layout& layout = inverse.layout();
  MPI_Comm comm = layout.comm();
  const auto deflated = [&](Vector u) {
    for (const Vector& direction : known) project_out(comm, direction, u);
    return u;
  };
  const Product product = [&](Vec x, Vec y) {
    assign(y, deflated(inverse.apply(deflated(to_values(x)), what.transposed)));
    journal.progress("modes", inverse.products(), std::nullopt);
  };
  const Owned<Mat> shell = to_shell(layout, product);
  Vector random(layout.local());
  for (Local i = 0; i < layout.local(); ++i) random[i] = uniform(what.seed, layout.begin() + i) - 0.5;
  project_out(comm, inverse.root(), random);
  const Owned<Vec> start = to_vec(layout, deflated(std::move(random)));

  Judge judge{what, inverse, journal};
  const SolverHandle<EPS> solver = create_eps(comm, journal.settings().options_prefix + "modes_");
  check(EPSSetOperators(solver, shell, nullptr));
  check(EPSSetProblemType(solver, EPS_NHEP));
  check(EPSSetDimensions(solver, what.wanted, std::min(2 * what.wanted + 5, layout.global()), PETSC_DEFAULT));
  check(EPSSetTolerances(solver, what.tolerance, 150));
  check(EPSSetFromOptions(solver));
  check(EPSSetWhichEigenpairs(solver, EPS_LARGEST_MAGNITUDE));
  check(EPSSetConvergenceTestFunction(solver, Judge::error_of, &judge, nullptr));
  check(EPSSetStoppingTestFunction(solver, Judge::decide, &judge, nullptr));
  Vec space = start;
  check(EPSSetInitialSpace(solver, 1, &space));
  check(EPSSolve(solver));

  Found found;
  Index converged = 0;
  check(EPSGetConverged(solver, &converged));
  std::vector<Owned<Vec>> owners;
  std::vector<Vec> vectors;
  for (Index k = 0; k < converged; ++k) {
    double real = 0, imaginary = 0;
    check(EPSGetEigenvalue(solver, k, &real, &imaginary));
    found.values.emplace_back(real, imaginary);
    vectors.push_back(owners.emplace_back(to_vec(layout, inverse.root())));
  }
  if (converged > 0) check(EPSGetInvariantSubspace(solver, vectors.data()));
  std::ranges::transform(vectors, std::back_inserter(found.basis),
                         [](Vec vector) { return to_values(vector); });
  return found;
}

}  // namespace isored::modes

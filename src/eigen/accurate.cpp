#include <slepceps.h>

#include "eigen/dominant.hpp"
#include "eigen/start.hpp"
#include "petsc/eps.hpp"
#include "petsc/shell.hpp"

namespace isored {
namespace {

PetscErrorCode transform(ST st, Vec x, Vec y) {
  return guarded([&] {
    Product* project = nullptr;
    check(STShellGetContext(st, static_cast<void*>(&project)));
    (*project)(x, y);
  });
}

}  // namespace

Eigenvector accurate_eigenvector(const Layout& layout, const std::function<WideVector()>& substitute,
                                 Journal& journal) {
  Eigenvector found{.value = 1, .converged = true, .method = "power + subtraction-free inverse (shell)"};
  // SLEPc iterates in doubles on a copy; v itself keeps its range.
  Owned<Vec> direction;
  Product project = [&](Vec x, Vec y) {
    if (direction.get() == nullptr) {
      found.x = substitute();
      direction = to_vec(layout, normalised(layout.comm(), found.x));
    }
    double sum = 0;
    check(VecSum(x, &sum));
    check(VecAXPBY(y, sum, 0, direction));
  };
  const Owned<Mat> projector = to_shell(layout, project);
  const Owned<Vec> start = start_vector(projector, nullptr);
  Vec first = start;

  Owned<EPS> eps;
  ST st = nullptr;
  eps = create_eps(layout.comm());
  check(EPSSetOptionsPrefix(eps, journal.settings().options_prefix.c_str()));
  check(EPSSetOperators(eps, projector, nullptr));
  check(EPSSetProblemType(eps, EPS_NHEP));
  check(EPSSetType(eps, EPSPOWER));
  check(EPSSetWhichEigenpairs(eps, EPS_LARGEST_MAGNITUDE));
  // The first step is exact, so no tolerance can ask for more than the second, which confirms it.
  check(EPSSetTolerances(eps, 1e-10, 2));
  check(EPSGetST(eps, &st));
  check(STSetType(st, STSHELL));
  check(PetscObjectSetName(reinterpret_cast<PetscObject>(st), "subtraction-free inverse"));
  check(STShellSetContext(st, &project));
  check(STShellSetApply(st, transform));
  check(EPSSetFromOptions(eps));
  check(EPSSetInitialSpace(eps, 1, &first));
  check(EPSSolve(eps));
  PetscInt iterations = 0;
  check(EPSGetIterationNumber(eps, &iterations));
  found.iterations = static_cast<int>(iterations);
  return found;
}

}  // namespace isored

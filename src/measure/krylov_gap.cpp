#include "measure/eigenvalues.hpp"
#include "measure/radius.hpp"
#include "numeric/hash.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"

namespace isored::measuring {

Gap krylov_gap(const Subject& subject, const Balance& balanced, const Settings& settings) {
  // One start vector sees only one copy of a root that several classes share.
  if (!subject.stochastic && !subject.structure.irreducible()) return {};
  const Owned<Mat> matrix = to_mat(balanced.matrix);
  const Owned<Vec> dominant = to_vec(subject.layout(), balanced.dominant);
  double tolerance = 0;
  const auto radius = [&](bool transposed) -> std::optional<double> {
    const auto deflated = [&](Vec x, Vec y) {
      check(transposed ? MatMultTranspose(matrix, x, y) : MatMult(matrix, x, y));
      double along = 0;
      check(VecDot(x, dominant, &along));
      check(VecAXPY(y, -along, dominant));
    };
    // Asking for several keeps the iteration from settling on the second of two close ones.
    const Eigenvalues found =
        largest_eigenvalues(subject.layout(), deflated, 4, mix(settings.seed, transposed ? 1 : 0), settings);
    tolerance = found.tolerance;
    if (found.values.size() < (subject.stochastic ? 1 : 2)) return std::nullopt;
    return std::abs(subject.stochastic ? found.values[0] : found.values[1] / found.values[0]);
  };
  const std::optional<double> first = radius(false), second = first ? radius(true) : std::nullopt;
  return first && second ? agreed_gap(*first, *second, tolerance) : Gap{};
}

}  // namespace isored::measuring

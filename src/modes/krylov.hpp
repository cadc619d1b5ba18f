#pragma once

#include <complex>

#include "modes/inverse.hpp"

namespace isored::modes {

using Complex = std::complex<double>;

struct Search {
  Index wanted = 1;
  double tolerance = 0;  ///< of each residual, relative to its eigenvalue; no less than the noise is asked
  double enough = 0;     ///< a value that is clearly smaller than this need not be accurate
  Transposed transposed = Transposed::no;
  std::uint64_t seed = 0;
};

struct Found {
  std::vector<Complex> values;  ///< by descending modulus
  std::vector<Vector> basis;    ///< orthonormal, of their invariant subspace
};

/// The largest eigenvalues of the inverse beyond an invariant subspace with that orthonormal basis, by an EPS
/// under the prefix modes_. Collective.
Found search(Inverse& inverse, const std::vector<Vector>& known, const Search& what, Journal& journal);

}  // namespace isored::modes

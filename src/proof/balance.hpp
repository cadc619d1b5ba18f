#pragma once

#include <vector>

#include "parallel/rows.hpp"
#include "proof/number.hpp"

// The checker. docs/proof.md has the theorem and the account of its rounding.
namespace isored::proof {

/// A move of the spanning tree, and the relative change of its rate that balances its cut.
struct Change {
  Index from = 0, to = 0;
  double size = 0;
};

struct Certificate {
  /// Each ratio of two entries of the vector is within a factor e^doubt of that of the stationary vector.
  double doubt = 0;
  Change largest;
  std::vector<Change> changes;  ///< this rank's; they make the vector stationary
};

/// For rates A[to, from] without a diagonal. The doubt is infinite unless the vector is positive and the
/// chain irreducible. Collective; about five passes over the entries.
Certificate certify(const Rows& rates, const std::vector<Number>& x);

}  // namespace isored::proof

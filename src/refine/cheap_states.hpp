#pragma once

#include <optional>
#include <vector>

#include "parallel/rows.hpp"
#include "parallel/wide_vector.hpp"

namespace isored::refine {

/// The isospectral reduction that removes, round by round, states whose removal adds hardly any entries:
/// those of paths, trees and one-way cycles. Subtraction-free. Costs one pass where such states are rare.
/// Collective.
class CheapStates {
 public:
  /// Borrows the matrix, an irreducible A[to, from] without its diagonal.
  explicit CheapStates(const Rows& rates);

  [[nodiscard]] const Rows& reduced() const { return reduced_ ? *reduced_ : rates_; }

  [[nodiscard]] Index removed() const { return rates_.layout.global() - reduced().layout.global(); }

  /// An estimate of the relative error that rounding in the reduction leaves in an entry.
  [[nodiscard]] double rounding() const;

  /// From a vector of the whole chain to one of the reduced chain, and back.
  [[nodiscard]] WideVector kept_part(WideVector x) const;
  [[nodiscard]] WideVector lift(WideVector x) const;

 private:
  struct Round {
    Mask kept;
    Rows inflows;              ///< the rows of the removed states
    std::vector<double> exit;  ///< their exit rates, in order
  };
  void remove(const Mask& removed);

  const Rows& rates_;
  std::optional<Rows> reduced_;
  std::vector<Round> rounds_;
};

}  // namespace isored::refine

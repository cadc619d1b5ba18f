#pragma once

#include <optional>
#include <vector>

#include "isored/settings.hpp"
#include "parallel/rows.hpp"
#include "petsc/journal.hpp"

namespace isored {

/// What the input means, in the one form that the solvers take.
struct Chain {
  /// A[to, from] without its diagonal; every entry is positive and finite, and so is every column sum.
  Rows rates;
  std::vector<double> exit_rate;  ///< the column sums of `rates`
  std::vector<double> diagonal;   ///< only for Kind::perron; otherwise it follows from `exit_rate`
  Kind kind = Kind::stochastic;
  Orientation orientation = Orientation::column;  ///< of the input
  /// PageRank: the last state, on the last rank, is the extra one of the paper's section 5.2.
  bool has_teleport_state = false;

  [[nodiscard]] const Layout& layout() const { return rates.layout; }
};

/// Checks the entries, settles kind and orientation, normalises weights and adds PageRank's state, by the
/// journal's settings. `transposed` says that `matrix` is the transpose of the user's. Collective.
Chain interpret(Rows matrix, bool transposed, Journal& journal);

/// The chain with the given rates, of the same kind and orientation as `like`. Collective.
Chain chain_like(const Chain& like, Rows rates);

/// A[to, from] with its diagonal: a generator for Kind::rates, the input for Kind::perron, and otherwise
/// a column-stochastic matrix. Serial.
Rows full_matrix(const Chain& chain);

}  // namespace isored

#pragma once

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
  /// Data only for Kind::perron. Otherwise it follows from `exit_rate`: this one, which may be empty, only
  /// remembers which states the input gave a loop.
  std::vector<double> diagonal;
  Kind kind = Kind::stochastic;
  Orientation orientation = Orientation::column;  ///< of the input
  /// PageRank: the last state, on the last rank, is the extra one of the paper's section 5.2.
  bool has_teleport_state = false;

  [[nodiscard]] const Layout& layout() const { return rates.layout; }
};

/// Checks the entries, settles kind and orientation, normalises weights and adds PageRank's state, by the
/// journal's settings. `transposed` says that `matrix` is the transpose of the user's. Collective.
Chain interpret(Rows matrix, bool transposed, Journal& journal);

/// The chain with the given rates, of the same kind and orientation as `like`. Zeros and the diagonal are
/// taken out of them. Collective.
Chain chain_like(const Chain& like, Rows rates);

/// A[to, from] with its diagonal: a generator for Kind::rates, the input for Kind::perron, and otherwise
/// a column-stochastic matrix, whose diagonal absorbs any rounding in the input's sums. Serial.
Rows full_matrix(const Chain& chain);

/// The states that can stay where they are; in continuous time, all. Serial.
Mask loops(const Chain& chain);

}  // namespace isored

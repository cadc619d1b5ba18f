#pragma once

#include <span>
#include <vector>

#include "generate/generate.hpp"

namespace isored::generate {

/// Collects the weighted moves of a chain. Each rank adds those that its own states give rise to, state by
/// state; all sums then run in one order on any number of ranks. The finishing calls are collective.
class Moves {
 public:
  /// Refuses a size that the indices or the memory cannot hold. Collective.
  Moves(MPI_Comm comm, double states, double moves_per_state);

  [[nodiscard]] const Layout& layout() const { return layout_; }

  void add(Index from, Index to, double weight) {
    if (weight != 0) moves_.push_back({from, to, weight});
  }
  /// Sends the weight once round the states.
  void add_cycle(std::span<const Index> states, double weight);

  /// The weights as they are.
  Rows matrix() &&;
  /// The weights divided by each state's total.
  Rows normalised_matrix() &&;
  /// For moves made of cycles: inflow equals outflow everywhere, so the throughput is stationary.
  Generated circulation() &&;

 private:
  Layout layout_;
  std::vector<Triplet> moves_;
};

/// Refuses a parameter below its least value.
void require_at_least(const char* name, double value, double least);

/// This rank's part of a non-negative vector, scaled to sum 1. Collective.
std::vector<double> distribution(MPI_Comm comm, std::span<const double> masses);

}  // namespace isored::generate

#pragma once

#include "isored/solve.hpp"
#include "problems/stationary.hpp"

// From what the stages found to what the caller gets. Collective.
namespace isored {

/// The user's states: all but PageRank's extra one.
Layout users_layout(const Chain& chain);

/// Sets `keep`, and `reduced` from an R that is the transpose of the user's if `transposed`.
void store_reduction(const Layout& layout, Mask kept, const std::optional<Rows>& reduced, bool transposed,
                     Result& result);

/// Weighs the closed classes by where a walk from Settings::initial ends, and sets the vectors and their
/// facts.
void store_vectors(const Chain& chain, const Structure& structure, const Plan& plan, Solution solution,
                   Journal& journal, Result& result);

/// Counts the flops and messages of this process from its construction on.
class WorkMeter {
 public:
  WorkMeter();
  [[nodiscard]] Work read(MPI_Comm comm) const;

 private:
  double flops_, messages_, bytes_;
};

}  // namespace isored

#pragma once

#include "isored/solve.hpp"
#include "problems/stationary.hpp"

// From what the stages found to what the caller gets. Collective.
namespace isored {

/// Sets `keep`, and `reduced` from an R that is the transpose of the user's if `transposed`.
void store_reduction(const Layout& layout, Mask kept, const std::optional<Rows>& reduced, bool transposed,
                     Result& result);

/// From each closed class's own vector to the long-run distribution, of sum 1 on the user's states. It sets
/// the report's facts on it and, if it is asked for, the result's vectors.
Solution long_run(const Chain& chain, const Structure& structure, const Asked& asked, Plan& plan,
                  Solution solution, Journal& journal, Result& result);

/// `pi` on the source and 0 elsewhere. Refuses a source on which it vanishes.
WideVector restricted(const WideVector& pi, const Mask& source, MPI_Comm comm);

/// Counts the flops and messages of this process from its construction on.
class WorkMeter {
 public:
  WorkMeter();
  [[nodiscard]] Work read(MPI_Comm comm) const;

 private:
  double flops_, messages_, bytes_;
};

}  // namespace isored

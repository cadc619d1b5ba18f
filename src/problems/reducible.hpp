#pragma once

#include <optional>

#include "chain/structure.hpp"
#include "solve/solve.hpp"

// Any chain in one step, without a kept set. Collective.
namespace isored {

/// The closed classes as one irreducible chain.
struct JoinedClasses {
  JoinedClasses(const Rows& rates, const Structure& structure);

  Mask moving;                 ///< the recurrent states that are not absorbing
  std::optional<Rows> joined;  ///< empty where the chain is irreducible as it is
};

struct ClassesPlan : JoinedClasses {
  /// For `as_doubles`, see Task.
  ClassesPlan(const Rows& rates, const Structure& structure, bool as_doubles, Journal& journal);

  std::optional<SolverPlan> solver;  ///< empty where every class is one state
};

/// Every closed class's stationary vector, and 0 on transient states. `start` may be null.
Solution solve_classes(const Rows& rates, const Structure& structure, const ClassesPlan& plan,
                       const WideVector* start, double tolerance, Journal& journal);

}  // namespace isored

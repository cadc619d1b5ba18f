#pragma once

#include "chain/structure.hpp"
#include "petsc/journal.hpp"
#include "pipeline/solution.hpp"

// Any chain, by way of irreducible ones. Collective.
namespace isored {

/// Every closed class's stationary vector, and 0 on transient states. `start` may be null.
Solution solve_classes(const Rows& rates, const Structure& structure, const WideVector* start,
                       Journal& journal);

/// For each state, the sum of x over its closed class; 0 for transient states.
WideVector class_totals(const Layout& layout, const Structure& structure, const WideVector& x);

/// Scales each closed class to sum 1, and sets transient states to 0.
WideVector normalised_by_class(const Layout& layout, const Structure& structure, WideVector x);

/// For each state of a closed class, the chance that a walk from `initial` enters the classes there.
Solution first_entries(const Rows& rates, const Structure& structure, const std::vector<double>& initial,
                       Journal& journal);

Mask recurrent_states(const Structure& structure);

}  // namespace isored

#pragma once

#include "problems/keep.hpp"

// Reductions of any real matrix at any lambda. Collective.
namespace isored {

struct Reduced {
  Rows matrix;  ///< the last R
  Mask kept;    ///< the last S, among all states
};

/// Reduces over each requested set in turn. With Settings::measure, each R is measured as a matrix of the
/// kind of `like`, where that is not null.
Reduced reduce_nested_at(Rows matrix, double lambda, const KeepRequest& request, const Chain* like,
                         Journal& journal);

/// The same for the sets that the settings name, after checking that the entries are finite.
Reduced reduce_any_matrix(Rows matrix, double lambda, Journal& journal);

}  // namespace isored

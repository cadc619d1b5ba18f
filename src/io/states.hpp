#pragma once

#include <string>
#include <vector>

#include "io/source.hpp"

// States as users name them: by the input's labels or ids, else by 0-based position. All collective.
namespace isored::io {

std::string state_name(const Layout& layout, const Labels& labels, Index state);

/// The state of that name, if there is one.
std::optional<Index> find_state(const Layout& layout, const Labels& labels, const std::string& name);

/// A text file that lists states.
Mask read_state_list(const std::string& path, const Layout& layout, const Labels& labels);

/// A text file of non-negative weights: one for each state in order, or lines of "state weight".
std::vector<double> read_state_weights(const std::string& path, const Layout& layout, const Labels& labels);

}  // namespace isored::io

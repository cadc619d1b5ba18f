#pragma once

#include "chain/input.hpp"

namespace isored {

struct Meaning {
  Kind kind;
  Orientation orientation;
};

/// What the settings say, completed from the sums. Refuses sums that do not fit, and an orientation that
/// matters but cannot be told. Collective.
Meaning settle_meaning(const Input& input, Journal& journal);

}  // namespace isored

#pragma once

#include <petscsys.h>

#include <span>
#include <vector>

#include "numeric/wide.hpp"

namespace isored {

/// This rank's part of a non-negative vector of any range and, unless said otherwise, any scale.
using WideVector = std::vector<Wide>;

/// The sum over all ranks, added pairwise so that rounding does not grow with the length. Collective.
Wide total(MPI_Comm comm, std::span<const Wide> values);

/// Scaled to sum 1; entries too small for a double become 0. Collective.
std::vector<double> normalised(MPI_Comm comm, std::span<const Wide> values);

}  // namespace isored

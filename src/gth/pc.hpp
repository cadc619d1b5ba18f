#pragma once

#include <string>

#include "isored/gth.hpp"

// What the pipeline tells a gth PC beyond the public header. A PC of another type is left alone.
namespace isored::gth {

/// The bytes that a rank may hold in all; 0 is what the machine allows.
void set_memory_limit(PC pc, double bytes);

/// Makes a PC without a matrix describe, in its view, a factorisation that was made outside it.
void set_statistics(PC pc, const std::string& statistics);

}  // namespace isored::gth

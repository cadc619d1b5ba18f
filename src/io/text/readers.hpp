#pragma once

#include "io/capacity.hpp"
#include "io/source.hpp"
#include "io/text/text_file.hpp"

// The text formats that announce themselves. The tests are serial and the readers collective.
namespace isored::io {

bool is_matrix_market(const TextFile& file);
Source read_matrix_market(const TextFile& file, const Capacity& capacity);

/// Of a DTMC or CTMC; refuses any other model by name. Serial.
Kind kind_of_model(const TextFile& file, std::string_view model);

/// Storm's direct encoding (.drn), with its labels and rewards.
bool is_drn(const TextFile& file);
Source read_drn(const TextFile& file, const Capacity& capacity);

/// The explicit transition files (.tra) of PRISM, Storm and MRMC, and PRISM's combined export (.pexp).
bool is_transition_file(const TextFile& file);
Source read_transition_file(const TextFile& file, const Capacity& capacity);

}  // namespace isored::io

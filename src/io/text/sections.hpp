#pragma once

#include <string>
#include <vector>

#include "io/text/text_file.hpp"

namespace isored::io {

/// The part of a file below one of PRISM's comments, such as "# Labels".
struct Section {
  enum class Type { unmarked, transitions, states, labels, state_rewards, transition_rewards };
  Type type = Type::unmarked;
  std::string name;    ///< of a reward structure
  std::string header;  ///< the first line with content
  Offset header_line = 0, last_line = INT64_MAX;

  [[nodiscard]] Lines body() const { return {header_line + 1, last_line}; }
};

/// The first is what stands above any such comment. A file that does not begin with one is not searched.
/// Collective.
std::vector<Section> find_sections(const TextFile& file);

}  // namespace isored::io

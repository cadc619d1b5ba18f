#pragma once

#include <optional>

#include "io/text/table.hpp"

namespace isored::io {

/// Where an edge's parts stand among a line's cells.
struct EdgeColumns {
  std::size_t source = 0, target = 1;
  std::optional<std::size_t> weight;
};

/// By the header, where there is one. Moves a top row that is a header out of the table's rows, and warns
/// of each guess. Serial.
EdgeColumns find_edge_columns(const TextFile& file, Table& table);

}  // namespace isored::io

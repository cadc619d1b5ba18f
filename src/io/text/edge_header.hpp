#pragma once

#include "io/text/table.hpp"

namespace isored::io {

/// Decides which of an edge list's top lines is its header, if any. Among names, the survey cannot tell.
/// `chosen` are the columns that the user has named. Serial.
void settle_edge_header(const TextFile& file, Table& table, const std::vector<std::string>& chosen);

/// Whether an end of the row is an end of another row too, as the words of a header are not.
bool shares_a_state(const Table& table, const TableRow& top);

}  // namespace isored::io

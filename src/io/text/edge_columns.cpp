#include "io/text/edge_columns.hpp"

#include "io/text/numbers.hpp"
#include "io/text/table_readers.hpp"

namespace isored::io {
namespace {

constexpr std::string_view source_words =
    "source src from origin start sender fromnode fromnodeid fromid fromstate sourceid sourcenode "
    "sourcestate "
    "statefrom startnode startid node1 id1 vertex1 state1 current currentstate citing";
constexpr std::string_view target_words =
    "target dst dest destination tgt trg to end receiver tonode tonodeid toid tostate targetid targetnode "
    "targetstate stateto endnode endid node2 id2 vertex2 state2 next nextstate cited";
constexpr std::string_view weight_words =
    "weight weights w probability prob p rate count counts value frequency freq";
constexpr std::string_view other_words = "id index key time timestamp date year type label name";

std::optional<std::size_t> column_named(const TableRow& header, std::string_view list) {
  for (std::size_t column = 0; column < header.cells.size(); ++column)
    if (is_one_of(header[column], list)) return column;
  return std::nullopt;
}

/// Above names, a header that we do not know looks like an edge, but its words do not come again.
bool top_row_stands_alone(const Table& table, const EdgeColumns& at) {
  const TableRow& top = table.rows[0];
  return std::none_of(table.rows.begin() + 1, table.rows.end(), [&](const TableRow& row) {
    return row[at.source] == top[at.source] || row[at.source] == top[at.target] ||
           row[at.target] == top[at.source] || row[at.target] == top[at.target];
  });
}

std::optional<std::size_t> weight_by_header(const TextFile& file, Table& table, const TableRow& header,
                                            const EdgeColumns& at) {
  const auto named = column_named(header, weight_words);
  if (named && *named != at.source && *named != at.target) return named;
  std::optional<std::size_t> weight;
  for (std::size_t i = 0; i < table.width(); ++i) {
    const std::size_t column = table.columns[i];
    if (column == at.source || column == at.target || (i == 0 && header[column].empty())) continue;
    if (table.is_text(i) || is_one_of(header[column], other_words)) {
      table.warnings.push_back(
          file.at(header.line.number, "the column ", shown(header[column]), " is ignored"));
      continue;
    }
    if (weight)
      file.fail(header.line.number, "either ", shown(header[*weight]), " or ", shown(header[column]),
                " may hold the weights; name that column \"weight\"");
    weight = column;
  }
  return weight;
}

EdgeColumns by_header(const TextFile& file, Table& table, const TableRow& header) {
  const auto source = column_named(header, source_words), target = column_named(header, target_words);
  // pandas leaves the name of its index column empty.
  const std::size_t first = table.width() > 2 && table.cell(header, 0).empty() ? 1 : 0;
  EdgeColumns at{table.columns[first], table.columns[first + 1]};
  if (source && target) {
    at = {*source, *target};
  } else {
    // Among names, a line of another width may be an edge that lacks its weight.
    if (table.is_text(0) && header.filled() + first < table.width())
      file.fail(header.line.number, "has no weight, but later lines do; give every edge one, or none");
    table.warnings.push_back(file.at(header.line.number, "is taken as a header, with edges from ",
                                     shown(header[at.source]), " to ", shown(header[at.target])));
  }
  at.weight = weight_by_header(file, table, header, at);
  return at;
}

}  // namespace

bool is_edge_header(const TableRow& row) {
  return column_named(row, source_words) && column_named(row, target_words) &&
         std::none_of(row.cells.begin(), row.cells.end(), parse_number);
}

EdgeColumns find_edge_columns(const TextFile& file, Table& table) {
  if (table.width() < 2)
    file.fail(table.rows[0].line.number, "has one field; an edge needs a source and a target");
  if (!table.header && is_edge_header(table.rows[0])) {
    table.header = table.rows[0];
    table.rows.erase(table.rows.begin());
    if (table.rows.empty()) refuse(file.path(), " has a header but no edges; write it again");
  }
  if (table.header) return by_header(file, table, *table.header);

  for (const TableRow& title : table.titles)
    if (table.is_text(0) && title.filled() >= 2 && title.filled() <= 3)
      file.fail(title.line.number, "may be a title or an edge; begin it with #, or give it ", table.width(),
                " fields like the others");
  EdgeColumns at{table.columns[0], table.columns[1]};
  if (table.width() > 2) at.weight = table.columns[2];
  if (!at.weight && table.is_text(0) && table.is_whole && top_row_stands_alone(table, at))
    table.warnings.push_back(
        file.at(table.rows[0].line.number, "is read as an edge; if it is a header, begin it with #"));
  return at;
}

}  // namespace isored::io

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

/// A header that we do not know may look like an edge, but its words do not come again.
bool shares_a_state(const Table& table, const TableRow& top) {
  const auto has = [&](std::string_view name) {
    return name == table.cell(top, 0) || name == table.cell(top, 1);
  };
  return std::any_of(table.rows.begin(), table.rows.end(), [&](const TableRow& row) {
    return row.line.number != top.line.number && (has(table.cell(row, 0)) || has(table.cell(row, 1)));
  });
}

/// Where names and ids mix, the survey takes the first edges of names for titles or a header.
void reclaim_edges(const TextFile& file, Table& table) {
  while (table.header && !is_edge_header(*table.header) && shares_a_state(table, *table.header)) {
    table.rows.insert(table.rows.begin(), *table.header);
    table.header.reset();
    if (table.titles.empty() || table.titles.back().filled() != table.width()) break;
    table.header = table.titles.back();
    table.titles.pop_back();
    table.warnings.pop_back();
  }
  if (table.header && is_edge_header(*table.header)) return;
  for (const TableRow& title : table.titles) {
    const bool has_room = title.filled() == table.width() || (table.is_text(0) && title.filled() <= 3);
    if (title.filled() >= 2 && has_room)
      file.fail(title.line.number,
                "may be a title or an edge; begin it with #, or write it like the other edges");
  }
}

std::optional<std::size_t> weight_by_header(const TextFile& file, Table& table, const TableRow& header,
                                            const EdgeColumns& at) {
  const auto named = column_named(header, weight_words);
  if (named && *named != at.source && *named != at.target) return named;
  std::optional<std::size_t> weight;
  for (std::size_t i = 0; i < table.width(); ++i) {
    const std::size_t column = table.columns[i];
    if (column == at.source || column == at.target || (i == 0 && header[column].empty())) continue;
    if (table.is_text(i) || table.is_empty(i) || is_one_of(header[column], other_words)) {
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
  if (table.header && !is_edge_header(*table.header) && !table.titles.empty() &&
      is_edge_header(table.titles.back())) {
    if (shares_a_state(table, *table.header))
      file.fail(table.header->line.number, "has no numeric weight; write one, or remove the line");
    take_title_as_header(file, table);
  }
  reclaim_edges(file, table);
  if (table.header) return by_header(file, table, *table.header);

  EdgeColumns at{table.columns[0], table.columns[1]};
  if (table.width() > 2) at.weight = table.columns[2];
  if (!at.weight && table.is_text(0) && table.is_whole && !shares_a_state(table, table.rows[0]))
    table.warnings.push_back(
        file.at(table.rows[0].line.number, "is read as an edge; if it is a header, begin it with #"));
  return at;
}

}  // namespace isored::io

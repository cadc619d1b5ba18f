#include "io/text/edge_header.hpp"

#include "io/text/edge_columns.hpp"
#include "io/text/numbers.hpp"

namespace isored::io {
namespace {

/// Whether the top row is 0,1 or 0,1,2: an edge, or what pandas calls columns that have no names.
bool has_column_numbers(const Table& table) {
  return table.rows[0][0] == "0" && is_counting(table.rows[0].cells);
}

bool top_row_is_header(const Table& table, const std::vector<std::string>& chosen) {
  const TableRow& top = table.rows[0];
  const auto names_a_column = [&](const std::string& name) {
    return is_word(name) && std::ranges::count(top.cells, name) > 0;
  };
  if (is_edge_header(top) || std::ranges::any_of(chosen, names_a_column)) return true;
  if (table.rows.size() < 2) return false;
  if (has_column_numbers(table)) {
    const auto is_real = [&](const TableRow& row) {
      return row[2].find_first_of(".e") != std::string_view::npos;
    };
    const bool has_names = is_word(table.rows.back()[0]) && !shares_a_state(table, top);
    return has_names ||
           (table.separator == ',' && std::all_of(table.rows.begin() + 1, table.rows.end(), is_real));
  }
  const auto ends_in_id = [](std::string_view cell) { return lower_case(cell).ends_with("_id"); };
  if (table.width() < 3)
    return (top.cells == Fields{"u", "v"} || std::ranges::all_of(top.cells, ends_in_id)) &&
           !shares_a_state(table, top);
  // pandas calls its index nothing, and numbers the columns that have no name, such as that of sizes.
  if (table.cell(top, 0).empty()) return table.cell(top, 1) == "0" || is_word(table.cell(top, 1));
  return table.cell(top, table.width() - 1) == "0" && is_word(top[0]) && is_word(top[1]) &&
         !shares_a_state(table, top);
}

/// Where names and ids mix, or a value is bad, the survey takes the first edges for titles or a header.
void reclaim_edges(const TextFile& file, Table& table) {
  const auto is_edge = [&](const TableRow& row) {
    if (is_edge_header(row) || table.cell(row, 0).empty()) return false;
    return shares_a_state(table, row) || is_spoilt_number(table.cell(row, table.width() - 1));
  };
  while (table.header && is_edge(*table.header)) {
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
                "may be a title or an edge; begin it with \"# \", or write it like the other edges");
  }
}

}  // namespace

bool is_edge_header(const TableRow& row) {
  return named_ends(row) && std::ranges::none_of(row.cells, [](std::string_view cell) {
           return cell != "0" && parse_number(cell);
         });
}

bool shares_a_state(const Table& table, const TableRow& top) {
  const auto has = [&](std::string_view name) {
    return name == table.cell(top, 0) || name == table.cell(top, 1);
  };
  return std::any_of(table.rows.begin(), table.rows.end(), [&](const TableRow& row) {
    return row.line.number != top.line.number && (has(table.cell(row, 0)) || has(table.cell(row, 1)));
  });
}

void settle_edge_header(const TextFile& file, Table& table, const std::vector<std::string>& chosen) {
  if (table.header && !is_edge_header(*table.header) && !table.titles.empty() &&
      is_edge_header(table.titles.back()))
    take_title_as_header(file, table);
  reclaim_edges(file, table);
  if (!table.header && top_row_is_header(table, chosen)) table.take_top_row_as_header();
  if (!table.header && table.separator == ',' && has_column_numbers(table))
    table.warnings.push_back(file.at(table.rows[0].line.number,
                                     "is read as an edge; if it is pandas' header, begin it with \"# \""));
  if (table.rows.empty()) refuse(file.path(), " has a header but no edges; write it again");
}

}  // namespace isored::io

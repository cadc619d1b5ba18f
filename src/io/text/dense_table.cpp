#include <unordered_map>
#include <utility>

#include "io/text/keys.hpp"
#include "io/text/numbers.hpp"
#include "io/text/table_readers.hpp"

namespace isored::io {
namespace {

using Names = std::vector<std::string>;

constexpr std::string_view totals =
    "total totals sum sums grandtotal rowtotal rowsum columntotal columnsum all";

Fields cells_from(const Table& table, const TableRow& row, std::size_t first) {
  Fields cells;
  for (std::size_t column = first; column < table.width(); ++column) cells.push_back(table.cell(row, column));
  return cells;
}

/// Whether a top row of numbers names the columns. Read as data, it would leave the matrix not square, or
/// with words or a gap in its corner.
bool top_row_is_header(const Table& table) {
  if (table.header || table.rows.size() < 2 || table.width() < 2) return false;
  const TableRow& top = table.rows[0];
  if (is_counting(cells_from(table, top, 0)))
    return !table.is_whole || table.rows.size() == table.width() + 1;
  if (parse_number(table.cell(top, 0)) || table.width() < 3) return false;
  if (table.is_whole && table.rows.size() != table.width()) return false;
  const Fields names = cells_from(table, top, 1);
  return table.rows_are_named_in(names, 1) ||
         (is_counting(names) && (table.is_text(0) || table.rows_are_numbered(1)));
}

/// Only above a 2 x 2 matrix is the size as wide as a row.
bool top_row_is_size(const Table& table) {
  return !table.header && table.rows.size() == 3 && cells_from(table, table.rows[0], 0) == Fields{"2", "2"};
}

/// Where a column of text repeats the header's names, it holds the labels wherever it stands, and other
/// columns without numbers that name no state are notes.
void set_notes_aside(Table& table) {
  if (!table.header || table.width() < 4) return;
  const TableRow header = *table.header;
  for (std::size_t i = 0; i < table.width(); ++i) {
    if (!table.is_text(i)) continue;
    const std::vector<std::size_t> columns = table.columns;
    const auto labels = table.columns.begin() + static_cast<Offset>(i);
    std::rotate(table.columns.begin(), labels, labels + 1);
    if (table.rows_are_named_in(header.cells)) break;
    table.columns = columns;
  }
  if (!table.is_whole || !table.is_text(0) || !table.rows_are_named_in(header.cells)) return;
  for (std::size_t i = table.width() - 1; i > 0; --i) {
    const auto is_its_row = [&](const TableRow& row) { return table.cell(row, 0) == table.cell(header, i); };
    if (!(table.is_text(i) || table.is_empty(i)) ||
        std::any_of(table.rows.begin(), table.rows.end(), is_its_row))
      continue;
    table.ignored.push_back(table.columns[i]);
    table.columns.erase(table.columns.begin() + static_cast<Offset>(i));
  }
}

bool first_column_is_labels(const Table& table) {
  if (table.width() < 2) return false;
  if (table.is_text(0) || (table.header && table.cell(*table.header, 0).empty())) return true;
  if (table.is_whole && table.rows.size() + 1 != table.width()) return false;
  if (table.header && table.rows_are_named_in(cells_from(table, *table.header, 1))) return true;
  return table.rows.size() > 1 && table.rows_are_numbered();
}

/// This rank's part of the cells, with rows and columns as the file has them.
struct Body {
  std::vector<Triplet> entries;
  Names row_names;  ///< of all rows, which are few beside the cells
  Offset rows = 0, first_gap = INT64_MAX;
};

void check_width(const TextFile& file, const Table& table, const TableRow& row) {
  std::size_t filled = 0;
  for (const std::size_t column : table.columns) filled += row[column].empty() ? 0 : 1;
  for (const std::size_t column : table.ignored) filled += row[column].empty() ? 0 : 1;
  if (row.cells.size() <= table.columns.back() || filled != row.filled())
    file.fail(row.line.number, "has ", row.filled(), " cells, but the table has ", table.width(),
              " columns; a matrix must be square, so mend the row, or begin it with # if it is a note");
}

Body read_body(const TextFile& file, const Capacity& capacity, const DenseTable& dense, Index n,
               NumberReader& number) {
  const Table& table = dense.table;
  const std::size_t first = dense.has_row_labels ? 1 : 0;
  Body body;
  TableRow row;
  file.for_each_block([&](const Block& block) {
    const std::size_t earlier = body.entries.size();
    Names names;
    Index rows = 0;
    file.for_each_line(block, table.rows[0].line.number, [&](const Line& line) {
      row.line = line;
      file.split(line, table.separator, row.cells);
      if (row.filled() == 0) return;
      check_width(file, table, row);
      if (dense.has_row_labels) names.push_back(name_of(table.cell(row, 0)));
      for (Index column = 0; column < n; ++column) {
        const std::string_view cell = table.cell(row, first + column);
        if (cell.empty()) body.first_gap = std::min(body.first_gap, line.number);
        if (cell.empty() || cell == "0") continue;
        if (const double value = number(cell, line.number); value != 0)
          body.entries.push_back({rows, column, value});
      }
      ++rows;
    });
    // Rows beyond the square are only counted, for the message.
    const Offset above = body.rows + sum_before<Offset>(file.comm(), rows);
    if (above > n) body.entries.resize(earlier);
    for (std::size_t i = earlier; i < body.entries.size(); ++i)
      body.entries[i].row += static_cast<Index>(above);
    names = gather_keys(file.comm(), names);
    if (body.rows <= n) body.row_names.insert(body.row_names.end(), names.begin(), names.end());
    body.rows += global_sum<Offset>(file.comm(), rows);
    capacity.check(0, global_sum(file.comm(), static_cast<double>(body.entries.size())));
  });
  return body;
}

std::unordered_map<std::string_view, Index> positions(const TextFile& file, const Names& names,
                                                      const char* what) {
  std::unordered_map<std::string_view, Index> position;
  for (const std::string& name : names) {
    const auto next = static_cast<Index>(position.size());
    if (name.empty()) refuse(file.path(), ": ", what, " ", next + 1, " has no label; give it one");
    if (!position.emplace(name, next).second)
      refuse(file.path(), ": two ", what, "s have the label ", shown(name),
             "; give each state its own, once");
  }
  return position;
}

/// Puts the columns in the order of the rows, where both have labels.
void match_columns(const TextFile& file, Offset header_line, const Names& columns, Body& body,
                   std::vector<std::string>& warnings) {
  const auto row_of = positions(file, body.row_names, "row");
  std::vector<Index> state;
  std::size_t stranger = columns.size();
  bool moved = false;
  for (std::size_t column = 0; column < columns.size(); ++column) {
    const auto row = row_of.find(columns[column]);
    if (row == row_of.end()) stranger = std::min(stranger, column);
    state.push_back(row == row_of.end() ? static_cast<Index>(column) : row->second);
    moved |= state.back() != static_cast<Index>(column);
  }
  if (stranger == columns.size()) {
    for (Triplet& entry : body.entries) entry.column = state[entry.column];
    return;
  }
  const auto counts = [](const Names& names) { return is_counting(Fields(names.begin(), names.end())); };
  if (moved && !(counts(columns) && counts(body.row_names)))
    file.fail(header_line, "no row has the column's label ", shown(columns[stranger]),
              ", and the other labels are in another order; spell rows and columns alike");
  warnings.push_back(file.at(header_line, "no row has the column's label ", shown(columns[stranger]),
                             ", so the columns are taken to be in the order of the rows"));
}

Labels own_labels(const Layout& layout, const Names& names) {
  if (names.empty()) return {};
  const auto is_id = [](const std::string& name) {
    return std::to_string(parse_whole(name).value_or(0)) == name;
  };
  const Names mine(names.begin() + layout.begin(), names.begin() + layout.end());
  if (!std::all_of(names.begin(), names.end(), is_id)) return {Labels::Type::names, {}, mine};
  Labels labels{Labels::Type::ids};
  for (const std::string& name : mine) labels.ids.push_back(parse_whole(name).value_or(0));
  return labels;
}

void check_size_line(const TextFile& file, const TableRow& line, Offset n) {
  for (const std::string_view cell : line.cells)
    if (!cell.empty() && (line.filled() > 2 || parse_whole(cell) != n))
      file.fail(line.line.number, "is neither a row nor the size of this ", n, " x ", n,
                " matrix; mend or remove it");
}

}  // namespace

DenseTable::DenseTable(Table surveyed) : table(std::move(surveyed)) {
  if (const bool is_size = top_row_is_size(table); is_size || top_row_is_header(table)) {
    (is_size ? table.size_line : table.header) = table.rows[0];
    table.rows.erase(table.rows.begin());
  }
  set_notes_aside(table);
  has_row_labels = first_column_is_labels(table);
}

Source read_dense_table(const TextFile& file, const Capacity& capacity, const DenseTable& dense) {
  const Table& table = dense.table;
  Source source{.format = "dense text", .warnings = table.warnings};
  auto n = static_cast<Index>(dense.states());
  Names columns;
  if (table.header) {
    for (const auto cell : cells_from(table, *table.header, dense.has_row_labels ? 1 : 0))
      columns.push_back(name_of(cell));
    for (const std::size_t column : table.ignored)
      source.warnings.push_back(
          file.at(table.header->line.number, "the column ", shown((*table.header)[column]), " is ignored"));
    if (n > 1 && is_one_of(columns.back(), totals)) {
      source.warnings.push_back(
          file.at(table.header->line.number, "the column ", shown(columns.back()), " is left out as totals"));
      columns.pop_back();
      --n;
    }
  }
  NumberReader number(file, table.separator);
  Body body = read_body(file, capacity, dense, n, number);
  if (body.rows == n + 1 && dense.has_row_labels && is_one_of(body.row_names.back(), totals)) {
    source.warnings.push_back(
        cat(file.path(), ": the row ", shown(body.row_names.back()), " is left out as totals"));
    std::erase_if(body.entries, [&](const Triplet& entry) { return entry.row == n; });
    body.row_names.pop_back();
    --body.rows;
  }
  if (table.separator == ',' && n == 2 * body.rows && body.rows > 1)
    file.fail(table.rows[0].line.number, "has ", n, " values, but there are ", body.rows,
              " rows and a matrix must be square; if the commas are decimal marks too, separate the cells "
              "with semicolons");
  if (body.rows != n)
    refuse(file.path(), " has ", body.rows, " rows of ", n, " values from line ", table.rows[0].line.number,
           " on; a matrix must be square, so add or remove some, or give -format edges for an edge list");
  if (table.size_line) check_size_line(file, *table.size_line, n);
  number.finish(source.warnings);
  if (const Offset line = global_min(file.comm(), body.first_gap); line != INT64_MAX)
    source.warnings.push_back(file.at(line, "empty cells, of which this line has the first, are read as 0"));
  positions(file, columns, "column");
  positions(file, body.row_names, "row");
  if (table.header && dense.has_row_labels)
    match_columns(file, table.header->line.number, columns, body, source.warnings);

  const Layout layout = capacity.layout(n, n, 0);
  source.labels = own_labels(layout, dense.has_row_labels ? body.row_names : columns);
  repair_names(file.comm(), file.path(), source);
  source.matrix = assemble(layout, std::move(body.entries));
  return source;
}

}  // namespace isored::io

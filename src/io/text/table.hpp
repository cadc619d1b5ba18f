#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/text/dialect.hpp"

namespace isored::io {

/// A line of a table, cut into cells.
struct TableRow {
  Line line;
  Fields cells;

  /// Empty beyond the row's end.
  [[nodiscard]] std::string_view operator[](std::size_t column) const {
    return column < cells.size() ? cells[column] : std::string_view();
  }
  [[nodiscard]] std::size_t filled() const {
    return cells.size() - std::count(cells.begin(), cells.end(), "");
  }
};

/// The top of a file that has no banner: an edge list or a dense matrix. It borrows the file's head.
struct Table {
  char separator = blanks;
  std::vector<TableRow> titles;
  std::optional<TableRow> size_line;  ///< one to three whole numbers, and not as wide as the rest
  std::optional<TableRow> header;     ///< each name above its column
  std::vector<TableRow> rows;         ///< the first ones; at least one
  bool is_whole = false;              ///< whether `rows` are all there are
  std::vector<std::size_t> columns;   ///< those that are not empty
  std::vector<std::size_t> ignored;   ///< those that a reader has set aside
  std::vector<std::string> warnings;

  [[nodiscard]] std::size_t width() const { return columns.size(); }
  [[nodiscard]] std::string_view cell(const TableRow& row, std::size_t column) const {
    return row[columns[column]];
  }
  /// Whether most of that column's cells are not numbers.
  [[nodiscard]] bool is_text(std::size_t column) const;
  /// Whether the column has a name and nothing below it.
  [[nodiscard]] bool is_empty(std::size_t column) const;
  /// Whether the first column counts the rows, from 0 or 1, leaving out the top `skipped`.
  [[nodiscard]] bool rows_are_numbered(std::size_t skipped = 0) const;
  /// Whether a column counts so many rows that it is hardly anything but their index.
  [[nodiscard]] bool is_index(std::size_t column) const;
  /// Whether those rows begin with distinct names that `names` has too.
  [[nodiscard]] bool rows_are_named_in(const Fields& names, std::size_t skipped = 0) const;
  /// Whether they begin with distinct names, of which `names` has at least one.
  [[nodiscard]] bool rows_share_names_with(const Fields& names, std::size_t skipped = 0) const;

  void take_top_row_as_header() {
    header = rows.front();
    rows.erase(rows.begin());
  }
};

/// Lets the file take a line for a row if it has the shape of one, even if its name begins like a comment.
/// Serial.
void admit_marked_rows(TextFile& file);

/// For a header with another line below it: makes the last title the header. That line is skipped if it
/// holds units, and otherwise is a row, however bad its cells.
void take_title_as_header(const TextFile& file, Table& table);

/// Sorts the first lines into titles, header and rows. Serial.
Table survey_table(const TextFile& file);

/// Whether the row names a source and a target column.
bool is_edge_header(const TableRow& row);

/// Whether the cells are 0, 1, 2, ... or 1, 2, 3, ...
bool is_counting(const Fields& cells);

/// Joins the pieces of NetworkX's third field, {'weight': 2}.
inline void join_attributes(Fields& cells) {
  if (cells.size() <= 3 || !cells[2].starts_with('{')) return;
  cells[2] = std::string_view(cells[2].begin(), cells.back().end());
  cells.resize(3);
}

}  // namespace isored::io

#include <utility>

#include "io/text/entries.hpp"
#include "io/text/readers.hpp"

namespace isored::io {
namespace {

struct Header {
  bool array = false, pattern = false;
  int mirror = 0;  ///< the factor from an entry to its mirror image; 0 for a general matrix
  Offset size_line = 0, rows = 0, columns = 0, entries = 0;
};

const Line* find_banner(const TextFile& file) {
  for (const Line& line : file.first_comments()) {
    const std::string_view text = trimmed(line.text);
    const std::size_t name = text.find_first_not_of("% ");
    if (name != std::string_view::npos && lower_case(text.substr(name, 12)) == "matrixmarket" &&
        (text.starts_with("%%") || name == 1))
      return &line;
  }
  return nullptr;
}

Header read_banner(const TextFile& file, const Line& line) {
  std::string text = lower_case(line.text);
  for (std::size_t at = 0; (at = text.find("\xC2\xA0", at)) != std::string::npos;) text.replace(at, 2, "  ");
  Fields word = words(std::string_view(text).substr(text.find("matrixmarket")));
  if (word.size() == 4) word.emplace_back("general");
  if (word.size() >= 4 && word[3] == "complex")
    file.fail(line.number,
              "complex values are not read; save the real parts or the magnitudes, as with "
              "scipy.io.mmwrite(new, abs(scipy.io.mmread(old)))");
  if (word.size() != 5 || word[1] != "matrix" || !is_one_of(word[2], "coordinate array") ||
      !is_one_of(word[3], "real double integer unsignedinteger pattern") ||
      !is_one_of(word[4], "general symmetric skewsymmetric hermitian") ||
      (word[2] == "array" && word[3] == "pattern"))
    file.fail(line.number,
              "the banner is not understood; write \"%%MatrixMarket matrix\", then coordinate "
              "or array, then real, integer or pattern, then general, symmetric or skew-symmetric");
  Header header{is_one_of(word[2], "array"), is_one_of(word[3], "pattern")};
  if (!is_one_of(word[4], "general")) header.mirror = is_one_of(word[4], "skewsymmetric") ? -1 : 1;
  return header;
}

Header read_header(const TextFile& file) {
  const Line* banner = find_banner(file);
  if (banner == nullptr)
    file.fail(1,
              "the banner is missing or has text before it; begin with \"%%MatrixMarket matrix coordinate "
              "real general\"");
  Header header = read_banner(file, *banner);
  const auto& lines = file.first_lines();
  const auto line =
      std::find_if(lines.begin(), lines.end(), [&](const Line& l) { return l.number > banner->number; });
  if (line == lines.end())
    file.fail(banner->number, "no size line follows the banner; the file is cut short, so write it again");
  std::vector<Offset> size;
  for (const std::string_view word : words(line->text)) size.push_back(parse_whole(word).value_or(-1));
  if (size.size() != (header.array ? 2 : 3) || *std::min_element(size.begin(), size.end()) < 0)
    file.fail(line->number, shown(trimmed(line->text)), " is not a size line; write the numbers of ",
              header.array ? "rows and columns" : "rows, columns and entries", ", with spaces between");
  header.size_line = line->number;
  header.rows = size[0];
  header.columns = size[1];
  if (!header.array) header.entries = size[2];
  return header;
}

void add(const Header& header, Triplet entry, std::vector<Triplet>& entries) {
  entries.push_back(entry);
  if (header.mirror != 0 && entry.row != entry.column)
    entries.push_back({entry.column, entry.row, header.mirror * entry.value});
}

void read_coordinates(const TextFile& file, const Capacity& capacity, const Header& header,
                      NumberReader& number, std::vector<Triplet>& entries) {
  Offset first_above = INT64_MAX, first_below = INT64_MAX;
  const auto read_entry = [&](const Fields& fields, Offset line) {
    if (fields.size() != (header.pattern ? 2 : 3))
      file.fail(line, "found ", fields.size(), " fields; write ",
                header.pattern ? "a row and a column, or change \"pattern\" in the banner to \"real\""
                               : "a row, a column and a value, with spaces between");
    const Index row = read_index(file, fields[0], line, 1, header.rows);
    const Index column = read_index(file, fields[1], line, 1, header.rows);
    add(header, {row, column, header.pattern ? 1.0 : number(fields[2], line)}, entries);
    if (header.mirror == 0 || row == column) return;
    Offset& first = row < column ? first_above : first_below;
    first = std::min(first, line);
  };
  const Offset found = for_each_entry(file, capacity, header.size_line + 1, blanks, read_entry);
  check_count(file, header.size_line, header.entries, found);
  const Offset second = std::max(global_min(file.comm(), first_above), global_min(file.comm(), first_below));
  if (second != INT64_MAX)
    file.fail(second,
              "a symmetric file has entries on both sides of the diagonal, which would count twice; "
              "keep one triangle, or write \"general\" in the banner");
}

/// The values go down the columns; a symmetric file's begin at the diagonal, a skew one's below it.
void read_array(const TextFile& file, const Header& header, NumberReader& number,
                std::vector<Triplet>& entries) {
  const Offset n = header.rows;
  const auto top = [&](Offset column) { return header.mirror == 0 ? 0 : column + (header.mirror < 0); };
  Offset found = 0, column = 0, column_begin = 0;
  Fields fields;
  std::vector<double> values;
  file.for_each_block([&](const Block& block) {
    values.clear();
    file.for_each_line(block, header.size_line + 1, [&](const Line& line) {
      file.split(line, blanks, fields);
      for (const std::string_view field : fields) values.push_back(number(field, line.number));
    });
    const auto count = static_cast<Offset>(values.size());
    const Offset first = found + sum_before(file.comm(), count);
    found += global_sum(file.comm(), count);
    for (Offset at = first; at < std::min(first + count, header.entries); ++at) {
      for (; at - column_begin >= n - top(column); ++column) column_begin += n - top(column);
      const auto row = static_cast<Index>(top(column) + at - column_begin);
      if (values[at - first] != 0)
        add(header, {row, static_cast<Index>(column), values[at - first]}, entries);
    }
  });
  check_count(file, header.size_line, header.entries, found);
}

}  // namespace

bool is_matrix_market(const TextFile& file) {
  // With a mangled banner, the rest would pass for an edge list.
  const auto& lines = file.first_lines();
  return find_banner(file) != nullptr ||
         (!lines.empty() && lines[0].text.find("%MatrixMarket") != std::string_view::npos);
}

Source read_matrix_market(const TextFile& file, const Capacity& capacity) {
  Header header = read_header(file);
  const auto n = static_cast<double>(header.rows);
  const double cells =
      header.mirror == 0 ? n * static_cast<double>(header.columns) : n * (n + header.mirror) / 2;
  const double promised = header.array ? cells : static_cast<double>(header.entries);
  check_promise(file, header.size_line, promised, header.array ? 2 : 4);
  const double stored = promised * (header.mirror == 0 ? 1 : 2);
  const Layout layout = capacity.layout(header.rows, header.columns, stored);

  NumberReader number(file, blanks);
  std::vector<Triplet> entries;
  if (header.array) {
    header.entries = static_cast<Offset>(cells);
    read_array(file, header, number, entries);
  } else {
    reserve_share(file.comm(), stored, entries);
    read_coordinates(file, capacity, header, number, entries);
  }
  Source source{.format = "Matrix Market"};
  number.finish(source.warnings);
  source.matrix = assemble(layout, std::move(entries));
  return source;
}

}  // namespace isored::io

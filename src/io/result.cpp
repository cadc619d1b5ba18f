#include "io/result.hpp"

#include <strings.h>

#include <array>
#include <charconv>

#include "io/pending_file.hpp"
#include "io/report.hpp"
#include "parallel/collectives.hpp"
#include "petsc/convert.hpp"
#include "petsc/errors.hpp"

namespace isored::io {
namespace {

/// Rises when a reader of the earlier layout would go wrong.
constexpr std::int64_t format_version = 1;

template <class Number>
void append(std::string& text, Number number) {
  std::array<char, 32> digits{};
  text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
}

bool looks_like_formula(const std::string& label) {
  const std::size_t first = label.find_first_not_of(' ');
  if (first == std::string::npos || std::string_view("=+-@\t\r").find(label[first]) == std::string::npos)
    return false;
  const bool negative_number =
      label.size() > 1 && label[0] == '-' && label.find_first_not_of("0123456789.", 1) == std::string::npos;
  return !negative_number;
}

void append_label(std::string& text, const std::string& label) {
  const bool formula = looks_like_formula(label);
  // Spreadsheets of some locales split at semicolons and tabs.
  if (!formula && label.find_first_of(",;\t\"\r\n") == std::string::npos) {
    text += label;
    return;
  }
  text += formula ? "\"'" : "\"";
  for (const char letter : label) text.append(letter == '"' ? 2 : 1, letter);
  text += '"';
}

void write_csv(MPI_Comm comm, const std::string& path, Vec pi, const Labels& labels) {
  if (pi == nullptr) refuse("cannot write ", path, ": CSV holds only a vector; choose a name ending in .h5");
  const std::vector<double> values = to_values(pi);
  const auto first = sum_before<std::int64_t>(comm, static_cast<std::int64_t>(values.size()));
  std::string text = rank_of(comm) == 0 ? "state,probability\n" : "";
  agree(comm, [&] {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (labels.type == Labels::Type::names) {
        append_label(text, labels.names[i]);
      } else {
        append(text, labels.type == Labels::Type::ids ? labels.ids[i] : first + static_cast<std::int64_t>(i));
      }
      text += ',';
      append(text, values[i]);
      text += '\n';
    }
  });
  PendingFile file(comm, path);
  file.write(text);
  file.commit();
}

void write_hdf5(MPI_Comm comm, const std::string& path, const Result& result, const Labels& labels,
                const std::string& options) {
  hdf5::Contents contents(comm);
  std::vector<double> pi, pi_class;
  std::vector<std::int64_t> keep, classes;
  Rows reduced;
  const auto add_vector = [&](const char* name, Vec vector, std::vector<double>& copy) {
    if (vector != nullptr) contents.add_array<double>(name, copy = to_values(vector));
  };
  // The file is the same whatever the width of PETSc's indices.
  const auto add_set = [&](const char* name, IS set, std::vector<std::int64_t>& copy) {
    if (set == nullptr) return;
    const std::vector<Index> indices = to_indices(set);
    copy.assign(indices.begin(), indices.end());
    contents.add_array<std::int64_t>(name, copy);
  };
  add_vector("/pi", result.pi, pi);
  add_set("/keep", result.keep, keep);
  add_set("/class", result.classes, classes);
  add_vector("/pi_class", result.pi_class, pi_class);
  if (labels.type == Labels::Type::ids) contents.add_array<std::int64_t>("/labels", labels.ids);
  if (labels.type == Labels::Type::names) contents.add_strings("/labels", labels.names);
  if (result.reduced != nullptr) contents.add_matrix("/reduced", reduced = to_rows(result.reduced));

  contents.add_attribute("/", "format_version", format_version);
  contents.add_attribute("/", "options", options);
  for (auto& [name, value] : report_attributes(result.report))
    contents.add_attribute("/", name, std::move(value));
  contents.write(path);
}

}  // namespace

bool is_csv(const std::string& path) {
  return path.size() >= 4 && strcasecmp(path.c_str() + path.size() - 4, ".csv") == 0;
}

void write_result(MPI_Comm comm, const std::string& path, const Result& result, const Labels& labels,
                  const std::string& options) {
  if (is_csv(path)) return write_csv(comm, path, result.pi, labels);
  write_hdf5(comm, path, result, labels, options);
}

}  // namespace isored::io

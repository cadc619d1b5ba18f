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

/// Beside the stationary vector and the probabilities.
std::vector<std::pair<std::string, Vec>> answer_vectors(const Result& result) {
  std::vector<std::pair<std::string, Vec>> vectors{{"time", result.time},
                                                   {"reward", result.reward},
                                                   {"visits", result.visits},
                                                   {"committor_forward", result.committor_forward},
                                                   {"committor_backward", result.committor_backward}};
  std::erase_if(vectors, [](const auto& vector) { return vector.second == nullptr; });
  return vectors;
}

std::vector<std::pair<std::string, Vec>> csv_columns(const Result& result) {
  std::vector<std::pair<std::string, Vec>> columns;
  if (result.pi != nullptr) columns.emplace_back("probability", result.pi);
  const std::vector<std::string>& targets = result.report.answers.targets;
  for (std::size_t k = 0; k < result.probability.size(); ++k)
    columns.emplace_back("probability_" + (k < targets.size() ? targets[k] : std::to_string(k)),
                         result.probability[k]);
  std::ranges::copy(answer_vectors(result), std::back_inserter(columns));
  return columns;
}

void write_csv(MPI_Comm comm, const std::string& path, const Result& result, const Labels& labels) {
  std::string text = "state";
  std::vector<std::vector<double>> columns;
  for (const auto& [name, vector] : csv_columns(result)) {
    append_label(text += ',', name);
    columns.push_back(to_values(vector));
  }
  if (columns.empty()) refuse("cannot write ", path, ": CSV holds only vectors; choose a name ending in .h5");
  text = rank_of(comm) == 0 ? text + '\n' : "";
  const auto first = sum_before<std::int64_t>(comm, std::ssize(columns[0]));
  agree(comm, [&] {
    for (std::size_t i = 0; i < columns[0].size(); ++i) {
      if (labels.type == Labels::Type::names) {
        append_label(text, labels.names[i]);
      } else {
        append(text, labels.type == Labels::Type::ids ? labels.ids[i] : first + static_cast<std::int64_t>(i));
      }
      for (const std::vector<double>& column : columns) append(text += ',', column[i]);
      text += '\n';
    }
  });
  PendingFile file(comm, path);
  file.write(text);
  file.commit();
}

std::vector<double> side_by_side(const std::vector<Owned<Vec>>& columns) {
  std::vector<double> table;
  for (std::size_t k = 0; k < columns.size(); ++k) {
    const std::vector<double> column = to_values(columns[k]);
    table.resize(column.size() * columns.size());
    for (std::size_t i = 0; i < column.size(); ++i) table[i * columns.size() + k] = column[i];
  }
  return table;
}

void write_hdf5(MPI_Comm comm, const std::string& path, const Result& result, const Labels& labels,
                const std::string& options) {
  hdf5::Contents contents(comm);
  std::deque<std::vector<double>> copies;
  std::vector<std::int64_t> keep, classes;
  Rows reduced, flux;
  const auto add_vector = [&](const std::string& name, Vec vector) {
    if (vector != nullptr) contents.add_array<double>(name, copies.emplace_back(to_values(vector)));
  };
  // The file is the same whatever the width of PETSc's indices.
  const auto add_set = [&](const char* name, IS set, std::vector<std::int64_t>& copy) {
    if (set == nullptr) return;
    const std::vector<Index> indices = to_indices(set);
    copy.assign(indices.begin(), indices.end());
    contents.add_array<std::int64_t>(name, copy);
  };
  add_vector("/pi", result.pi);
  add_set("/keep", result.keep, keep);
  add_set("/class", result.classes, classes);
  add_vector("/pi_class", result.pi_class);
  for (const auto& [name, vector] : answer_vectors(result)) add_vector('/' + name, vector);
  if (!result.probability.empty()) {
    contents.add_table("/probability", copies.emplace_back(side_by_side(result.probability)),
                       result.probability.size());
    contents.add_strings("/targets",
                         std::span(result.report.answers.targets)
                             .first(rank_of(comm) == 0 ? result.report.answers.targets.size() : 0));
  }
  if (result.flux != nullptr) contents.add_matrix("/flux", flux = to_rows(result.flux));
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

Vec any_vector(const Result& result) {
  const auto columns = csv_columns(result);
  return columns.empty() ? nullptr : columns.front().second;
}

bool is_csv(const std::string& path) {
  return path.size() >= 4 && strcasecmp(path.c_str() + path.size() - 4, ".csv") == 0;
}

void write_result(MPI_Comm comm, const std::string& path, const Result& result, const Labels& labels,
                  const std::string& options) {
  if (is_csv(path)) return write_csv(comm, path, result, labels);
  write_hdf5(comm, path, result, labels, options);
}

}  // namespace isored::io

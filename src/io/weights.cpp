#include "io/weights.hpp"

#include <cmath>

#include "io/directory.hpp"
#include "io/states.hpp"
#include "io/text/dialect.hpp"
#include "io/text/entries.hpp"

namespace isored::io {
namespace {

/// Reads the numbers of one file, which its messages call by `noun`.
class WeightReader {
 public:
  WeightReader(const TextFile& file, const Layout& layout, const Labels& labels, const char* noun)
      : file_(file), layout_(layout), labels_(labels), noun_(noun) {}

  /// Lines of `ends` states and a number, added to `into`. Returns how many there were.
  Offset read_named(Lines lines, char separator, std::size_t ends, Rewards& into) const {
    const Directory directory(layout_, labels_);
    NumberReader number(file_, separator);
    Fields fields;
    Offset count = 0;
    file_.for_each_block([&](const Block& block) {
      Directory::Mentions mentions;
      std::vector<Triplet> found;
      file_.for_each_line(block, lines, [&](const Line& line) {
        if (file_.filled_cells(line, separator, fields).empty()) return;
        if (fields.size() != ends + 1)
          file_.fail(line.number, "found ", fields.size(), " fields; write ",
                     ends == 1 ? "a state and its " : "the state left, the state entered and the ", noun_,
                     fields.size() == 4 ? ". A model with choices, such as an MDP, is not read" : "");
        for (std::size_t end = 0; end < ends; ++end) mentions.add(fields[end], line.number);
        found.push_back({0, 0, weight(number, fields[ends], line.number)});
      });
      const std::vector<Index> states = directory.resolve(file_, mentions);
      for (std::size_t i = 0; i < found.size(); ++i)
        found[i] = {states[ends * i], states[ends * i + ends - 1], found[i].value};
      count += static_cast<Offset>(found.size());
      if (ends == 1) return into.add_to_states(layout_, std::move(found));
      into.of_transitions.insert(into.of_transitions.end(), found.begin(), found.end());
    });
    finish(number);
    return global_sum(file_.comm(), count);
  }

  /// Below PRISM's line of the numbers of states and entries.
  void read_counted(const Section& section, std::size_t ends, Rewards& into) const {
    const Fields header = words(section.header);
    if (header.size() != 2 || !parse_whole(header[0]) || !parse_whole(header[1]))
      file_.fail(section.header_line,
                 "expected the numbers of states and of rewards; export them from a DTMC or CTMC, not from a "
                 "model with choices");
    if (parse_whole(header[0]) != layout_.global())
      file_.fail(section.header_line, "these rewards are for ", header[0], " states, but the matrix has ",
                 layout_.global(), "; export both from the same model");
    check_count(file_, section.header_line, parse_whole(header[1]).value_or(0),
                read_named(section.body(), blanks, ends, into));
  }

  /// A file that no comment explains.
  Rewards read_table(bool takes_transitions) const {
    Dialect dialect = find_dialect(file_);
    const std::vector<Fields> rows = top_rows(dialect);
    Rewards found{.of_states = std::vector<double>(layout_.local(), 0.0)};
    std::size_t ends = rows[0].size() == 2 ? 1 : rows[0].size() == 3 && takes_transitions ? 2 : 0;
    // A column of decimal commas looks like the state 0 given again and again.
    if (ends == 1 && dialect.separator == ',' &&
        std::ranges::count_if(rows, [](const Fields& row) { return row[0] == "0"; }) > 1) {
      dialect.separator = blanks;
      ends = 0;
    }
    // A single line may hold a number for each state.
    if (ends > 0 && rows.size() == 1 && rows[0].size() == static_cast<std::size_t>(layout_.global()) &&
        parse_number(rows[0][0])) {
      const auto is_state = [&](std::string_view field) {
        return find_state(layout_, labels_, name_of(field)).has_value();
      };
      if (std::all_of(rows[0].begin(), rows[0].end() - 1, is_state))
        refuse(file_.path(), " may hold ", ends == 1 ? "two " : "three ", noun_, "s, or a ",
               ends == 1 ? "state" : "transition", " and its ", noun_, "; write a line for each state");
      ends = 0;
    }
    ends > 0 ? (void)read_named(dialect.first_line, dialect.separator, ends, found)
             : read_in_order(dialect, found);
    return found;
  }

 private:
  double weight(NumberReader& number, std::string_view field, Offset line) const {
    const double value = number(field, line);
    if (!(value >= 0) || std::isinf(value))
      file_.fail(line, "the ", noun_, ' ', shown(field), " is negative or not finite; write 0 or more");
    return value;
  }

  static void finish(NumberReader& number) {
    std::vector<std::string> warnings;
    number.finish(warnings);
  }

  /// The first rows, at least one; moves the dialect's first line below a header.
  std::vector<Fields> top_rows(Dialect& dialect) const {
    std::vector<Fields> rows;
    for (const Line& line : file_.first_lines()) {
      Fields fields;
      if (line.number < dialect.first_line || file_.filled_cells(line, dialect.separator, fields).empty())
        continue;
      if (rows.empty() && std::none_of(fields.begin(), fields.end(), parse_number))
        dialect.first_line = line.number + 1;
      else
        rows.push_back(fields);
    }
    if (rows.empty())
      refuse(file_.path(), " holds no ", noun_, "s; write one for each state, or lines of a state and its ",
             noun_);
    return rows;
  }

  void read_in_order(const Dialect& dialect, Rewards& into) const {
    NumberReader number(file_, dialect.separator);
    Fields fields;
    Offset found = 0;
    file_.for_each_block([&](const Block& block) {
      std::vector<Triplet> values;
      file_.for_each_line(block, dialect.first_line, [&](const Line& line) {
        for (const std::string_view field : file_.filled_cells(line, dialect.separator, fields))
          values.push_back({0, 0, weight(number, field, line.number)});
      });
      const auto count = static_cast<Offset>(values.size());
      Offset state = found + sum_before(file_.comm(), count);
      found += global_sum(file_.comm(), count);
      if (found > layout_.global()) return;
      for (Triplet& value : values) value.row = static_cast<Index>(state++);
      into.add_to_states(layout_, std::move(values));
    });
    if (found != layout_.global())
      refuse(file_.path(), " has ", found, ' ', noun_, "s for ", layout_.global(),
             " states; give one for each state, or lines of a state and its ", noun_);
    finish(number);
  }

  const TextFile& file_;
  const Layout& layout_;
  const Labels& labels_;
  const char* noun_;
};

/// Older PRISM writes no comments. The number of states in its first line exceeds every state below it.
bool begins_with_counts(const TextFile& file, const Layout& layout, const Labels& labels) {
  const Fields first = file.words_of_line(0), second = file.words_of_line(1);
  if (first.size() != 2 || !parse_whole(first[0]) || !parse_whole(first[1])) return false;
  if (second.size() == 3) return true;
  if (labels.type == Labels::Type::none && parse_whole(first[0]) == layout.global()) return true;
  return file.has_extension("srew") && !second.empty() && parse_whole(first[0]) > parse_whole(second[0]);
}

}  // namespace

std::vector<double> read_state_weights(const std::string& path, const Layout& layout, const Labels& labels) {
  const TextFile file(layout.comm(), path);
  std::vector<double> weights = WeightReader(file, layout, labels, "weight").read_table(false).of_states;
  if (!any_rank(layout.comm(), std::ranges::any_of(weights, [](double weight) { return weight > 0; })))
    refuse(path, ": every weight is 0; give at least one state a positive weight");
  return weights;
}

std::vector<Rewards> read_marked_rewards(const TextFile& file, const std::vector<Section>& sections,
                                         const Layout& layout, const Labels& labels) {
  std::vector<Rewards> structures;
  for (const Section& section : sections) {
    const bool of_states = section.type == Section::Type::state_rewards;
    if (!of_states && section.type != Section::Type::transition_rewards) continue;
    auto same = std::ranges::find(structures, section.name, &Rewards::name);
    if (same == structures.end())
      same = structures.insert(same, {section.name, std::vector<double>(layout.local(), 0.0), {}});
    WeightReader(file, layout, labels, "reward").read_counted(section, of_states ? 1 : 2, *same);
  }
  return structures;
}

Rewards read_rewards(const std::string& path, const Layout& layout, const Labels& labels) {
  const TextFile file(layout.comm(), path);
  const std::vector<Section> sections = find_sections(file);
  std::vector<Rewards> marked = read_marked_rewards(file, sections, layout, labels);
  if (marked.size() > 1)
    refuse(path, " holds several reward structures; give it as -mat, and -reward the name of one");
  if (!marked.empty()) return std::move(marked.front());
  if (sections.size() > 1)
    refuse(path,
           " is one of PRISM's files, but holds no rewards; export them with -exportstaterewards or "
           "-exporttransrewards");
  const WeightReader reader(file, layout, labels, "reward");
  if (file.words_of_line(1).size() == 4 && file.words_of_line(0).size() == 3)
    refuse(path,
           " holds the rewards of a model with choices (an MDP), which is not read; export those of a DTMC "
           "or CTMC");
  if (!begins_with_counts(file, layout, labels)) return reader.read_table(true);
  Rewards found{.of_states = std::vector<double>(layout.local(), 0.0)};
  reader.read_counted(sections.front(), file.words_of_line(1).size() == 3 ? 2 : 1, found);
  return found;
}

}  // namespace isored::io

#include "io/states.hpp"

#include <cmath>
#include <unordered_map>
#include <utility>

#include "io/text/decoder.hpp"
#include "io/text/dialect.hpp"
#include "io/text/keys.hpp"
#include "io/text/numbers.hpp"

namespace isored::io {
namespace {

constexpr Index unknown = -1;

std::string own_name(const Layout& layout, const Labels& labels, Local state) {
  if (labels.type == Labels::Type::names) return labels.names[state];
  return std::to_string(labels.type == Labels::Type::ids ? labels.ids[state] : layout.begin() + state);
}

/// Finds states by name. Each name is kept by the rank that its hash picks, so no rank holds them all.
class Directory {
 public:
  /// Collective.
  Directory(const Layout& layout, const Labels& labels) : layout_(layout), type_(labels.type) {
    if (type_ == Labels::Type::none) return;
    std::vector<std::string> names(layout.local());
    for (Local state = 0; state < layout.local(); ++state) names[state] = own_name(layout, labels, state);
    Parcels<std::string> kept = send_to_keepers(names);
    const Parcels<Index> states = exchange(layout.comm(), pack<Index>(layout.ranks(), [&](auto send) {
                                             for (Local state = 0; state < layout.local(); ++state)
                                               send(keeper(names[state]), layout.begin() + state);
                                           }));
    for (std::size_t i = 0; i < kept.items.size(); ++i)
      states_.emplace(std::move(kept.items[i]), states.items[i]);
  }

  /// The state of each name, or `unknown`. Collective.
  [[nodiscard]] std::vector<Index> find(std::vector<std::string> names) const {
    std::vector<Index> found(names.size(), unknown);
    for (std::size_t i = 0; i < names.size() && type_ != Labels::Type::names; ++i) {
      const std::optional<std::int64_t> id = parse_whole(names[i]);
      if (id && type_ == Labels::Type::ids) names[i] = std::to_string(*id);
      if (id && *id >= 0 && *id < layout_.global()) found[i] = static_cast<Index>(*id);
    }
    if (type_ == Labels::Type::none) return found;
    const Parcels<std::string> asked = send_to_keepers(names);
    Parcels<Index> answers{asked.start, {}};
    for (const std::string& name : asked.items) {
      const auto entry = states_.find(name);
      answers.items.push_back(entry == states_.end() ? unknown : entry->second);
    }
    answers = exchange(layout_.comm(), answers);
    for (std::size_t i = 0; i < names.size(); ++i)
      found[i] = answers.items[answers.start[keeper(names[i])]++];
    return found;
  }

  [[nodiscard]] std::string complaint(const std::string& name) const {
    if (type_ != Labels::Type::none)
      return cat("there is no state ", shown(name), "; name states as the matrix's file does");
    return cat("there is no state ", shown(name), "; states are numbered from 0 to ", layout_.global() - 1);
  }

 private:
  [[nodiscard]] int keeper(const std::string& name) const {
    return static_cast<int>(std::hash<std::string>()(name) % layout_.ranks());
  }

  [[nodiscard]] Parcels<std::string> send_to_keepers(const std::vector<std::string>& names) const {
    return exchange_keys(layout_.comm(), pack<std::string>(layout_.ranks(), [&](auto send) {
                           for (const std::string& name : names) send(keeper(name), name);
                         }));
  }

  const Layout& layout_;
  Labels::Type type_;
  std::unordered_map<std::string, Index> states_;
};

/// What a line of a file says about a state.
struct Mention {
  Index state;
  Offset line;
  double weight;
};

/// The mentions of one round of a file, by name until they are resolved.
struct Mentions {
  std::vector<std::string> names;
  std::vector<Mention> items;

  void add(std::string_view name, Offset line, double weight = 1) {
    names.push_back(name_of(name));
    repair_encoding(names.back());
    items.push_back({unknown, line, weight});
  }

  /// Returns those of this rank's states. Collective.
  std::vector<Mention> resolve(const TextFile& file, const Layout& layout, const Directory& directory) {
    const std::vector<Index> states = directory.find(names);
    agree(file.comm(), [&] {
      for (std::size_t i = 0; i < items.size(); ++i)
        if ((items[i].state = states[i]) == unknown) file.fail(items[i].line, directory.complaint(names[i]));
    });
    return route(file.comm(), std::move(items), [&](const Mention& m) { return layout.owner(m.state); });
  }
};

/// The fields of a line that are not empty.
const Fields& cells(const TextFile& file, const Line& line, char separator, Fields& fields) {
  file.split(line, separator, fields);
  std::erase(fields, std::string_view());
  return fields;
}

double read_weight(const TextFile& file, NumberReader& number, std::string_view field, Offset line) {
  const double weight = number(field, line);
  if (!(weight >= 0) || std::isinf(weight))
    file.fail(line, "the weight ", shown(field), " is negative or not finite; write 0 or more");
  return weight;
}

std::vector<double> read_named_weights(const TextFile& file, const Dialect& dialect, const Layout& layout,
                                       const Labels& labels, NumberReader& number) {
  const Directory directory(layout, labels);
  std::vector<double> weights(layout.local(), 0.0);
  Fields fields;
  file.for_each_block([&](const Block& block) {
    Mentions mentions;
    file.for_each_line(block, dialect.first_line, [&](const Line& line) {
      if (cells(file, line, dialect.separator, fields).empty()) return;
      if (fields.size() != 2)
        file.fail(line.number, "found ", fields.size(), " fields; write a state and its weight");
      mentions.add(fields[0], line.number, read_weight(file, number, fields[1], line.number));
    });
    for (const Mention& mention : mentions.resolve(file, layout, directory))
      weights[mention.state - layout.begin()] += mention.weight;
  });
  return weights;
}

std::vector<double> read_weights_in_order(const TextFile& file, const Dialect& dialect, const Layout& layout,
                                          NumberReader& number) {
  std::vector<double> weights(layout.local(), 0.0);
  Fields fields;
  Offset found = 0;
  file.for_each_block([&](const Block& block) {
    std::vector<Mention> mentions;
    file.for_each_line(block, dialect.first_line, [&](const Line& line) {
      for (const std::string_view field : cells(file, line, dialect.separator, fields))
        mentions.push_back({unknown, line.number, read_weight(file, number, field, line.number)});
    });
    const auto count = static_cast<Offset>(mentions.size());
    Offset state = found + sum_before(file.comm(), count);
    found += global_sum(file.comm(), count);
    if (found > layout.global()) return;
    for (Mention& mention : mentions) mention.state = static_cast<Index>(state++);
    for (const Mention& mention :
         route(file.comm(), mentions, [&](const Mention& m) { return layout.owner(m.state); }))
      weights[mention.state - layout.begin()] = mention.weight;
  });
  if (found != layout.global())
    refuse(file.path(), " has ", found, " weights for ", layout.global(),
           " states; give one for each state, or lines of a state and its weight");
  return weights;
}

}  // namespace

std::string state_name(const Layout& layout, const Labels& labels, Index state) {
  if (labels.type == Labels::Type::none || state < 0 || state >= layout.global())
    return std::to_string(state);
  std::string name = layout.owns(state) ? own_name(layout, labels, state - layout.begin()) : "";
  broadcast(layout.comm(), layout.owner(state), name);
  return name;
}

std::optional<Index> find_state(const Layout& layout, const Labels& labels, const std::string& name) {
  const std::optional<std::int64_t> id = parse_whole(name);
  const std::string wanted = id && labels.type != Labels::Type::names ? std::to_string(*id) : name;
  Local state = 0;
  while (state < layout.local() && own_name(layout, labels, state) != wanted) ++state;
  const Index found =
      global_min<Index>(layout.comm(), state < layout.local() ? layout.begin() + state : layout.global());
  return found < layout.global() ? std::optional(found) : std::nullopt;
}

Mask read_state_list(const std::string& path, const Layout& layout, const Labels& labels) {
  const TextFile file(layout.comm(), path);
  if (file.first_lines().empty()) refuse(path, " lists no state; write one on each line");
  const Directory directory(layout, labels);
  Mask listed(layout.local(), 0);
  file.for_each_block([&](const Block& block) {
    // A whole line may be one name, spaces and commas included; only otherwise is it a list.
    std::vector<Line> lines;
    Mentions whole, mentions;
    file.for_each_line(block, 1, [&](const Line& line) {
      lines.push_back({trimmed(line.text), line.number});
      whole.add(lines.back().text, line.number);
    });
    const std::vector<Index> states = directory.find(whole.names);
    agree(layout.comm(), [&] {
      Fields fields;
      for (std::size_t i = 0; i < lines.size(); ++i) {
        const std::size_t mark = lines[i].text.find_first_of(",;\t");
        const char separator = mark == std::string_view::npos ? blanks : lines[i].text[mark];
        for (const auto field :
             states[i] != unknown ? Fields{lines[i].text} : cells(file, lines[i], separator, fields))
          mentions.add(field, lines[i].number);
      }
    });
    for (const Mention& mention : mentions.resolve(file, layout, directory))
      listed[mention.state - layout.begin()] = 1;
  });
  return listed;
}

std::vector<double> read_state_weights(const std::string& path, const Layout& layout, const Labels& labels) {
  const TextFile file(layout.comm(), path);
  Dialect dialect = find_dialect(file);
  std::vector<Fields> rows;
  for (const Line& line : file.first_lines()) {
    Fields fields;
    if (line.number < dialect.first_line || cells(file, line, dialect.separator, fields).empty()) continue;
    const bool is_header = rows.empty() && std::none_of(fields.begin(), fields.end(), parse_number);
    if (is_header)
      dialect.first_line = line.number + 1;
    else
      rows.push_back(fields);
  }
  if (rows.empty())
    refuse(path, " holds no weights; write one for each state, or lines of a state and its weight");
  bool named = rows[0].size() == 2;
  // A column of decimal commas looks like the state 0 given again and again.
  const auto begins_with_zero = [](const Fields& row) { return row[0] == "0"; };
  if (named && dialect.separator == ',' && std::count_if(rows.begin(), rows.end(), begins_with_zero) > 1) {
    dialect.separator = blanks;
    named = false;
  }
  // One line of two numbers, for a chain of two states, may be the two weights.
  if (named && layout.global() == 2 && rows.size() == 1 && parse_number(rows[0][0])) {
    named = find_state(layout, labels, name_of(rows[0][0])).has_value();
    if (named)
      refuse(path,
             " may hold two weights, or a state and its weight; write a line for each of the two states");
  }
  NumberReader number(file, dialect.separator);
  std::vector<double> weights = named ? read_named_weights(file, dialect, layout, labels, number)
                                      : read_weights_in_order(file, dialect, layout, number);
  std::vector<std::string> warnings;
  number.finish(warnings);
  if (!any_rank(layout.comm(), std::any_of(weights.begin(), weights.end(), [](double w) { return w > 0; })))
    refuse(path, ": every weight is 0; give at least one state a positive weight");
  return weights;
}

}  // namespace isored::io

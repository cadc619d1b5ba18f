// Storm's direct encoding. Below a header of @keys, each state reads
//   state 0 !EXIT_RATE [REWARD, ...] LABEL ...
//     action 0 [REWARD, ...]
//       TO : VALUE
#include <cmath>
#include <utility>

#include "io/text/entries.hpp"
#include "io/text/readers.hpp"

namespace isored::io {
namespace {

struct DrnHeader {
  Kind kind = Kind::stochastic;
  Offset states = -1, last_line = 0;
  std::vector<std::string> reward_names;
};

DrnHeader read_drn_header(const TextFile& file) {
  DrnHeader header;
  std::string_view key;
  for (const Line& line : file.first_lines()) {
    Fields word = words(line.text);
    if (word.empty()) continue;
    if (word[0].starts_with('@')) {
      key = word[0];
      word.erase(word.begin());
    }
    if (key == "@model") header.last_line = line.number;
    if (key == "@model") break;
    if (word.empty()) continue;
    if (key == "@type:") header.kind = kind_of_model(file, word[0]);
    if (key == "@parameters" || key == "@placeholders")
      file.fail(line.number, "this is a parametric model; give each parameter a value, and export it again");
    if (key == "@reward_models") header.reward_names.assign(word.begin(), word.end());
    if (key == "@nr_states") header.states = parse_whole(word[0]).value_or(-1);
  }
  if (header.states < 0 || header.last_line == 0)
    refuse(file.path(), " lacks @nr_states or @model; export it again with Storm's --exportbuild");
  return header;
}

/// The lines that this rank has read. Entries that come before a block's first state line have the state
/// `open`.
class DrnBody {
 public:
  static constexpr Index open = -1;

  DrnBody(const TextFile& file, Offset states) : number(file, blanks), file_(file), states_(states) {}

  void read(const Line& line) {
    std::string_view text = trimmed(line.text);
    if (text.starts_with("state ")) return read_state(text, line.number);
    if (text.starts_with("action ")) return take_rewards(text, line.number, action_rewards);
    const std::size_t colon = text.find(':');
    if (colon == std::string_view::npos)
      file_.fail(line.number,
                 "expected a state, an action or a transition such as 3 : 0.5; export the file again");
    entries.push_back({state_, read_index(file_, trimmed(text.substr(0, colon)), line.number, 0, states_),
                       number(trimmed(text.substr(colon + 1)), line.number)});
  }

  /// Gives the open entries the last state of the blocks before. Collective.
  void close_block() {
    const std::vector<Index> last = gather_each(file_.comm(), std::exchange(state_, open));
    for (int rank = 0; rank < size_of(file_.comm()); ++rank) {
      if (rank == rank_of(file_.comm())) {
        const auto close = [&](std::vector<Triplet>& list, std::size_t& closed) {
          for (; closed < list.size(); ++closed)
            list[closed].row = list[closed].row == open ? carried_ : list[closed].row;
        };
        close(entries, closed_entries_);
        close(action_rewards, closed_rewards_);
      }
      if (last[rank] != open) carried_ = last[rank];
    }
  }

  NumberReader number;
  std::vector<Triplet> entries, exit_rates;
  std::vector<Triplet> state_rewards, action_rewards;  ///< the column is the reward structure
  Members members;
  Offset states_seen = 0;

 private:
  void read_state(std::string_view text, Offset line) {
    const auto [before, after] = take_bracket(text);
    Fields fields = words(before);
    state_ = read_index(file_, fields.size() > 1 ? fields[1] : "", line, 0, states_);
    ++states_seen;
    take_rewards(text, line, state_rewards);
    fields.erase(fields.begin(), fields.begin() + 2);
    for (const std::string_view label : words(after)) fields.push_back(label);
    for (const std::string_view field : fields) {
      if (field.starts_with('!'))
        exit_rates.push_back({state_, 0, number(field.substr(1), line)});
      else
        members[std::string(field)].push_back(state_);
    }
  }

  /// What stands before and after the list of rewards. A bracket in a quoted label is none.
  static std::pair<std::string_view, std::string_view> take_bracket(std::string_view text) {
    const std::size_t begin = text.find(" ["), end = text.find(']', begin);
    if (end == std::string_view::npos || text.find('"') < begin) return {text, {}};
    return {text.substr(0, begin), text.substr(end + 1)};
  }

  void take_rewards(std::string_view text, Offset line, std::vector<Triplet>& into) {
    const auto [before, after] = take_bracket(text);
    if (before.size() == text.size()) return;
    Fields fields;
    file_.split({text.substr(before.size() + 2, text.size() - before.size() - after.size() - 3), line}, ',',
                fields);
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const double reward = number(fields[k], line);
      if (reward != 0 || state_ == 0) into.push_back({state_, static_cast<Index>(k), reward});
    }
  }

  const TextFile& file_;
  Offset states_;
  Index state_ = open, carried_ = open;
  std::size_t closed_entries_ = 0, closed_rewards_ = 0;
};

std::vector<Triplet> of_structure(const std::vector<Triplet>& rewards, Index structure) {
  std::vector<Triplet> part;
  std::ranges::copy_if(rewards, std::back_inserter(part),
                       [&](const Triplet& reward) { return reward.column == structure; });
  return part;
}

/// An action's reward is earned by each of its transitions.
std::vector<Rewards> drn_rewards(const DrnHeader& header, const DrnBody& body, const Rows& matrix) {
  const Layout& layout = matrix.layout;
  auto count = static_cast<Index>(header.reward_names.size());
  for (const auto* list : {&body.state_rewards, &body.action_rewards})
    for (const Triplet& reward : *list) count = std::max(count, reward.column + 1);
  std::vector<Rewards> structures(global_max(layout.comm(), count),
                                  {.of_states = std::vector<double>(layout.local(), 0.0)});
  for (std::size_t k = 0; k < structures.size(); ++k) {
    Rewards actions = structures[k];
    if (k < header.reward_names.size()) structures[k].name = header.reward_names[k];
    structures[k].add_to_states(layout, of_structure(body.state_rewards, static_cast<Index>(k)));
    actions.add_to_states(layout, of_structure(body.action_rewards, static_cast<Index>(k)));
    matrix.for_each([&](Local row, Offset at) {
      if (actions.of_states[row] != 0)
        structures[k].of_transitions.push_back(
            {layout.begin() + row, matrix.column[at], actions.of_states[row]});
    });
  }
  return structures;
}

/// Rates have no sum to keep, so only the exit rates show that a line is missing.
void check_exit_rates(const TextFile& file, std::vector<Triplet> stated, const Rows& matrix) {
  const Layout& layout = matrix.layout;
  stated =
      route(layout.comm(), std::move(stated), [&](const Triplet& rate) { return layout.owner(rate.row); });
  agree(layout.comm(), [&] {
    for (const auto& [state, unused, rate] : stated) {
      const Local row = state - layout.begin();
      const double sum = std::accumulate(matrix.value.begin() + matrix.start[row],
                                         matrix.value.begin() + matrix.start[row + 1], 0.0);
      if (std::abs(sum - rate) > 1e-4 * rate)
        refuse(file.path(), ": state ", state, " has the exit rate ", rate,
               ", but its transitions add up to ", sum, "; copy or export the file again");
    }
  });
}

}  // namespace

bool is_drn(const TextFile& file) {
  return !file.first_lines().empty() && trimmed(file.first_lines().front().text).starts_with("@type:");
}

Source read_drn(const TextFile& file, const Capacity& capacity) {
  const DrnHeader header = read_drn_header(file);
  check_promise(file, header.last_line, static_cast<double>(header.states), 8);
  DrnBody body(file, header.states);
  double entries = 0;
  file.for_each_block([&](const Block& block) {
    file.for_each_line(block, header.last_line + 1, [&](const Line& line) { body.read(line); });
    body.close_block();
    entries = global_sum(file.comm(), static_cast<double>(body.entries.size()));
    capacity.check(static_cast<double>(header.states), entries);
  });
  const auto begins_open = [](const std::vector<Triplet>& list) {
    return !list.empty() && list.front().row == DrnBody::open;
  };
  if (any_rank(file.comm(), begins_open(body.entries) || begins_open(body.action_rewards)))
    file.fail(header.last_line, "a state must follow @model; export the file again");
  if (const Offset found = global_sum(file.comm(), body.states_seen); found != header.states)
    refuse(file.path(), " promises ", header.states, " states, but ", found,
           " follow; copy or export it again");

  Source source{.kind = header.kind, .orientation = Orientation::row, .format = "Storm's drn"};
  body.number.finish(source.warnings);
  source.matrix = assemble(capacity.layout(header.states, header.states, entries), std::move(body.entries));
  check_exit_rates(file, std::move(body.exit_rates), source.matrix);
  source.sets = share_sets(file.comm(), file.path(), std::move(body.members));
  source.rewards = drn_rewards(header, body, source.matrix);
  return source;
}

}  // namespace isored::io

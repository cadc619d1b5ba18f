// Two queueing models of the Quantitative Verification Benchmark Set, with its rates.
#include <array>
#include <map>

#include "generate/moves.hpp"

namespace isored::generate {
namespace {

/// Adds the moves of one state of a generator, and at last its diagonal.
class Exits {
 public:
  Exits(Moves& moves, Index state) : moves_(moves), state_(state) {}
  void add(Index to, double rate) {
    moves_.add(state_, to, rate);
    total_ += rate;
  }
  void close() { moves_.add(state_, state_, -total_); }

 private:
  Moves& moves_;
  Index state_;
  double total_ = 0;
};

/// The parts in a kanban cell: at its machine, on their way back to it, and finished.
using Cell = std::array<int, 3>;

int load(const Cell& cell) { return cell[0] + cell[1] + cell[2]; }

/// Numbers the states of four cells, of which the two in the middle always hold equally many parts.
class KanbanStates {
 public:
  using State = std::array<Cell, 4>;

  explicit KanbanStates(int tokens) {
    for (int busy = 0; busy <= tokens; ++busy)
      for (int back = 0; busy + back <= tokens; ++back)
        for (int done = 0; busy + back + done <= tokens; ++done) cells_.push_back({busy, back, done});
    for (const Cell& second : cells_) {
      cell_number_.emplace(second, cell_number_.size());
      for (const Cell& third : cells_)
        if (load(second) == load(third))
          pair_number_.emplace(pairs_.emplace_back(second, third), pair_number_.size());
    }
  }

  [[nodiscard]] State state(std::size_t number) const {
    const auto& [second, third] = pairs_[number / cells_.size() % pairs_.size()];
    return {cells_[number / cells_.size() / pairs_.size()], second, third, cells_[number % cells_.size()]};
  }
  [[nodiscard]] Index number(const State& state) const {
    return static_cast<Index>(
        (cell_number_.at(state[0]) * pairs_.size() + pair_number_.at({state[1], state[2]})) * cells_.size() +
        cell_number_.at(state[3]));
  }

 private:
  std::vector<Cell> cells_;
  std::vector<std::pair<Cell, Cell>> pairs_;
  std::map<Cell, std::size_t> cell_number_;
  std::map<std::pair<Cell, Cell>, std::size_t> pair_number_;
};

double count_kanban_states(int tokens) {
  double cells = 0, pairs = 0;
  for (int parts = 0; parts <= std::min(tokens, 1000); ++parts) {
    const double ways = (parts + 1.0) * (parts + 2.0) / 2;
    cells += ways;
    pairs += ways * ways;
  }
  return cells * pairs * cells;
}

}  // namespace

Generated tandem(MPI_Comm comm, Index capacity) {
  require_at_least("the capacity", capacity, 1);
  Moves moves(comm, (2.0 * capacity + 1) * (capacity + 1.0), 5);
  // An empty first queue has no second phase.
  const auto number = [&](Index first, int phase, Index second) {
    return (first == 0 ? 0 : 2 * first + phase - 2) * (capacity + 1) + second;
  };
  for (Index state = moves.layout().begin(); state < moves.layout().end(); ++state) {
    const Index line = state / (capacity + 1), first = (line + 1) / 2, second = state % (capacity + 1);
    const int phase = line > 0 && line % 2 == 0 ? 2 : 1;
    Exits exits(moves, state);
    if (first < capacity) exits.add(number(first + 1, phase, second), 4.0 * capacity);
    if (first > 0 && phase == 1) exits.add(number(first, 2, second), 0.2);
    if (first > 0 && second < capacity) exits.add(number(first - 1, 1, second + 1), phase == 1 ? 1.8 : 2);
    if (second > 0) exits.add(state - 1, 4);
    exits.close();
  }
  return {std::move(moves).matrix(), std::nullopt};
}

Generated kanban(MPI_Comm comm, int tokens) {
  require_at_least("the number of tokens", tokens, 1);
  Moves moves(comm, count_kanban_states(tokens), 13);
  const KanbanStates states(tokens);
  constexpr std::array redo{0.36, 0.42, 0.39, 0.33}, finish{0.84, 0.98, 0.91, 0.77};
  constexpr Cell put{1, 0, 0}, take{0, 0, -1}, stay{};
  for (Index number = moves.layout().begin(); number < moves.layout().end(); ++number) {
    const KanbanStates::State state = states.state(number);
    Exits exits(moves, number);
    const auto try_move = [&](const KanbanStates::State& change, double rate) {
      KanbanStates::State next = state;
      for (int cell = 0; cell < 4; ++cell) {
        for (int place = 0; place < 3; ++place) next[cell][place] += change[cell][place];
        if (std::ranges::min(next[cell]) < 0 || load(next[cell]) > tokens) return;
      }
      exits.add(states.number(next), rate);
    };
    for (int cell = 0; cell < 4; ++cell)
      for (const auto& [step, rate] :
           {std::pair{Cell{-1, 1, 0}, redo[cell]}, {Cell{-1, 0, 1}, finish[cell]}, {Cell{1, -1, 0}, 0.3}}) {
        KanbanStates::State change{};
        change[cell] = step;
        try_move(change, rate);
      }
    try_move({put, stay, stay, stay}, 1);
    try_move({take, put, put, stay}, 0.4);
    try_move({stay, take, take, put}, 0.5);
    try_move({stay, stay, stay, take}, 0.9);
    exits.close();
  }
  return {std::move(moves).matrix(), std::nullopt};
}

}  // namespace isored::generate

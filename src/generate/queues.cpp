#include <algorithm>
#include <cmath>
#include <numeric>

#include "generate/moves.hpp"

namespace isored::generate {
namespace {

double count_placements(int stations, Index jobs) {
  double count = 1;
  for (int k = 1; k < stations && std::isfinite(count); ++k)
    count = std::round(count * (static_cast<double>(jobs) + k) / k);
  return count;
}

/// Numbers the ways to place jobs at stations, in lexicographic order of the queue lengths.
class Placements {
 public:
  Placements(int stations, Index jobs) : jobs_(jobs), ways_(stations, std::vector<Index>(jobs + 1, 1)) {
    for (int station = stations - 2; station >= 0; --station)
      std::partial_sum(ways_[station + 1].begin(), ways_[station + 1].end(), ways_[station].begin());
  }

  [[nodiscard]] Index number(const std::vector<Index>& lengths) const {
    Index before = 0, left = jobs_;
    for (std::size_t station = 0; station + 1 < ways_.size(); left -= lengths[station++])
      before += ways_[station][left] - ways_[station][left - lengths[station]];
    return before;
  }

  [[nodiscard]] std::vector<Index> lengths(Index number) const {
    std::vector<Index> found(ways_.size());
    Index left = jobs_;
    for (std::size_t station = 0; station + 1 < ways_.size(); ++station) {
      const std::vector<Index>& ways = ways_[station];
      const auto rest = std::lower_bound(ways.begin(), ways.end(), ways[left] - number) - ways.begin();
      number -= ways[left] - ways[rest];
      found[station] = left - static_cast<Index>(rest);
      left = static_cast<Index>(rest);
    }
    found.back() = left;
    return found;
  }

 private:
  Index jobs_;
  std::vector<std::vector<Index>> ways_;  ///< [station][jobs]: placements from that station on
};

}  // namespace

Generated queues(MPI_Comm comm, int stations, Index jobs) {
  require_at_least("the number of stations", stations, 2);
  require_at_least("the number of jobs", jobs, 1);
  Moves moves(comm, count_placements(stations, jobs), std::min<double>(stations, jobs) + 1);
  const Placements placements(stations, jobs);
  std::vector<double> mass;
  for (Index state = moves.layout().begin(); state < moves.layout().end(); ++state) {
    std::vector<Index> lengths = placements.lengths(state);
    double exit_rate = 0, product_form = 1;
    for (int station = 0; station < stations; ++station) {
      if (lengths[station] == 0) continue;
      const double service = 1 + 0.3 * station;
      product_form *= std::pow(service, -static_cast<double>(lengths[station]));
      exit_rate += service;
      Index &here = lengths[station], &next = lengths[(station + 1) % stations];
      --here, ++next;
      moves.add(state, placements.number(lengths), service);
      ++here, --next;
    }
    moves.add(state, state, -exit_rate);
    mass.push_back(product_form);
  }
  return {std::move(moves).matrix(), distribution(comm, mass)};
}

Generated drift(MPI_Comm comm, Index n) {
  require_at_least("n", n, 1);
  Moves moves(comm, n, 3);
  std::vector<double> mass;
  for (Index state = moves.layout().begin(); state < moves.layout().end(); ++state) {
    const double birth = state + 1 < n ? 0.5 : 0, death = state > 0 ? 0.25 : 0;
    moves.add(state, state - 1, death);
    moves.add(state, state, 1 - birth - death);
    moves.add(state, state + 1, birth);
    mass.push_back(std::exp2(static_cast<double>(state - n)));
  }
  return {std::move(moves).matrix(), distribution(comm, mass)};
}

}  // namespace isored::generate

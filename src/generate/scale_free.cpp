#include <algorithm>
#include <array>

#include "generate/moves.hpp"
#include "generate/random.hpp"

namespace isored::generate {
namespace {

/// A Barabasi-Albert graph that any rank can look into without holding it, after Sanders and Schulz: a
/// vertex joins the vertex at a random end of an earlier edge, and that edge's draw is repeated if need be.
/// The first degree + 1 vertices form a clique.
class GrowingGraph {
 public:
  GrowingGraph(Index n, int degree, std::uint64_t seed) : degree_(degree), seed_(seed) {
    require_at_least("the degree", degree, 1);
    require_at_least("n", n, degree + 1.0);
  }

  /// The distinct older vertices that `vertex` joined when it came.
  const std::vector<Index>& older_neighbours(Index vertex) {
    found_.clear();
    for (std::uint64_t draw = 0; found_.size() < std::min<std::uint64_t>(vertex, degree_); ++draw) {
      const auto older = static_cast<Index>(vertex <= degree_ ? draw : drawn(vertex, draw));
      if (std::find(found_.begin(), found_.end(), older) == found_.end()) found_.push_back(older);
    }
    return found_;
  }

 private:
  /// Earlier edges count as first drawn, before repeats were drawn again; else the recursion would branch.
  [[nodiscard]] std::uint64_t drawn(std::uint64_t vertex, std::uint64_t draw) const {
    const std::uint64_t clique = degree_ + 1, clique_ends = clique * degree_;
    for (;;) {
      const std::uint64_t end = below(clique_ends + 2 * degree_ * (vertex - clique), seed_ + vertex, draw);
      if (end < clique_ends) return end / degree_;
      const std::uint64_t edge = (end - clique_ends) / 2;
      vertex = clique + edge / degree_;
      draw = edge % degree_;
      if ((end - clique_ends) % 2 == 0) return vertex;
    }
  }

  std::uint64_t degree_, seed_;
  std::vector<Index> found_;
};

/// Moves each end with the given chance, making no loop. A vertex's first edge still ties it to an older
/// vertex, so that the graph stays connected.
std::array<Index, 2> rewired(std::array<Index, 2> ends, bool is_first, Index n, double chance,
                             std::uint64_t seed) {
  if (is_first) {
    if (uniform(seed, 0) < chance) ends[1] = static_cast<Index>(below(ends[0], seed, 2));
    return ends;
  }
  for (const int side : {0, 1}) {
    if (uniform(seed, side) >= chance) continue;
    const auto other = static_cast<Index>(below(n - 1, seed, 2 + side));
    ends[side] = other + (other >= ends[1 - side] ? 1 : 0);
  }
  return ends;
}

}  // namespace

Generated barabasi(MPI_Comm comm, Index n, Alpha alpha, std::uint64_t seed, Attachment attachment) {
  const auto [degree, rewiring] = attachment;
  if (!(rewiring >= 0 && rewiring <= 1)) refuse("the rewiring is ", rewiring, ", but must be from 0 to 1");
  GrowingGraph graph(n, degree, mix(seed, 0));
  const Weights weights(alpha, mix(seed, 1));
  Moves moves(comm, n, 2.0 * degree);
  for (Index vertex = moves.layout().begin(); vertex < moves.layout().end(); ++vertex) {
    const std::uint64_t first = static_cast<std::uint64_t>(vertex) * degree;
    std::uint64_t edge = first;
    for (const Index older : graph.older_neighbours(vertex)) {
      const auto [one, other] = rewired({vertex, older}, edge == first, n, rewiring, mix(seed, 2) + edge);
      moves.add(one, other, weights[2 * edge]);
      moves.add(other, one, weights[2 * edge + 1]);
      ++edge;
    }
  }
  return {std::move(moves).normalised_matrix(), std::nullopt};
}

Generated traps(MPI_Comm comm, Index n, Alpha alpha, std::uint64_t seed) {
  constexpr int degree = 3;
  GrowingGraph graph(n, degree, mix(seed, 0));
  const Weights weights(alpha, mix(seed, 1));
  const Permutation shuffled(n, mix(seed, 2));
  Moves moves(comm, n, 2 * degree + 1);
  for (Index state = moves.layout().begin(); state < moves.layout().end(); ++state) {
    std::uint64_t cycle = static_cast<std::uint64_t>(state) * (degree + 1);
    for (const Index older : graph.older_neighbours(state))
      moves.add_cycle(std::array{state, older}, weights[cycle++]);
    if (state % 3 == 2)
      moves.add_cycle(std::array{shuffled[state - 2], shuffled[state - 1], shuffled[state]}, weights[cycle]);
  }
  return std::move(moves).circulation();
}

}  // namespace isored::generate

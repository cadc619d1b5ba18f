#include <array>

#include "generate/moves.hpp"
#include "generate/random.hpp"

namespace isored::generate {

Generated random_columns(MPI_Comm comm, Index n, Index per_column, Alpha alpha, std::uint64_t seed) {
  require_at_least("n", n, 1);
  if (per_column < 1 || per_column > n)
    refuse("a column is to have ", per_column, " entries, but can have only 1 to ", n);
  const Weights weights(alpha, mix(seed, 0));
  Moves moves(comm, n, per_column);
  for (Index from = moves.layout().begin(); from < moves.layout().end(); ++from) {
    const Permutation shuffled(n, mix(seed, 1) + from);
    const std::uint64_t first = static_cast<std::uint64_t>(from) * per_column;
    for (Index k = 0; k < per_column; ++k)
      moves.add(from, per_column == n ? k : shuffled[k], weights[first + k]);
  }
  return {std::move(moves).normalised_matrix(), std::nullopt};
}

Generated mixed(MPI_Comm comm, Index n, std::uint64_t seed) {
  constexpr int layers = 10, length = 5;
  require_at_least("n", n, length);
  const Weights weights(uniform_weights, mix(seed, layers));
  Moves moves(comm, n, layers);
  for (Index first = moves.layout().begin(); first < moves.layout().end(); ++first) {
    if (first % length != 0) continue;
    for (int layer = 0; layer < layers; ++layer) {
      const Permutation shuffled(n, mix(seed, layer));
      // The last cycle wraps round, so that no state is left out.
      std::array<Index, length> cycle{};
      for (int k = 0; k < length; ++k) cycle[k] = shuffled[static_cast<Index>((Offset{first} + k) % n)];
      moves.add_cycle(cycle, weights[static_cast<std::uint64_t>(first) * layers + layer]);
    }
  }
  return std::move(moves).circulation();
}

}  // namespace isored::generate

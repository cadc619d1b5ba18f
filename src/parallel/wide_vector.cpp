#include "parallel/wide_vector.hpp"

#include "parallel/collectives.hpp"

namespace isored {

Wide pairwise_sum(std::span<const Wide> values) {
  if (values.size() <= 32) return std::accumulate(values.begin(), values.end(), Wide());
  const std::size_t half = values.size() / 2;
  return pairwise_sum(values.first(half)) + pairwise_sum(values.subspan(half));
}

Wide total(MPI_Comm comm, std::span<const Wide> values) {
  return pairwise_sum(gather_each(comm, pairwise_sum(values)));
}

std::vector<double> normalised(MPI_Comm comm, std::span<const Wide> values) {
  const Wide sum = total(comm, values);
  std::vector<double> shares(values.size(), 0.0);
  if (sum.is_zero()) return shares;
  for (std::size_t i = 0; i < values.size(); ++i) shares[i] = to_double(values[i] / sum);
  return shares;
}

}  // namespace isored

#include "parallel/wide_vector.hpp"

#include <limits>

#include "parallel/collectives.hpp"

namespace isored {
namespace {

Wide pairwise_sum(std::span<const Wide> values) {
  if (values.size() <= 32) return std::accumulate(values.begin(), values.end(), Wide());
  const std::size_t half = values.size() / 2;
  return pairwise_sum(values.first(half)) + pairwise_sum(values.subspan(half));
}

}  // namespace

Wide total(MPI_Comm comm, std::span<const Wide> values) {
  return pairwise_sum(gather_each(comm, pairwise_sum(values)));
}

std::vector<double> normalised(MPI_Comm comm, std::span<const Wide> values) {
  const Wide sum = total(comm, values);
  std::vector<double> shares(values.size(), 0.0);
  if (sum.is_zero()) return shares;
  for (std::size_t i = 0; i < values.size(); ++i) {
    // A subnormal has too few digits to be right.
    const auto share = static_cast<double>(values[i] / sum);
    if (share >= std::numeric_limits<double>::min()) shares[i] = share;
  }
  return shares;
}

}  // namespace isored

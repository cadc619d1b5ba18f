#include "parallel/exchange.hpp"

#include <cstring>

namespace isored {

std::vector<Offset> incoming_starts(MPI_Comm comm, std::span<const Offset> outgoing_starts) {
  const int ranks = size_of(comm);
  std::vector<Offset> counts(ranks), starts(ranks + 1, 0);
  for (int rank = 0; rank < ranks; ++rank) counts[rank] = outgoing_starts[rank + 1] - outgoing_starts[rank];
  (void)MPI_Alltoall(counts.data(), 1, MPI_INT64_T, starts.data() + 1, 1, MPI_INT64_T, comm);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return starts;
}

void transfer(MPI_Comm comm, std::size_t item_size, const void* outgoing,
              std::span<const Offset> outgoing_starts, void* incoming,
              std::span<const Offset> incoming_starts) {
  constexpr int tag = 17;
  constexpr Offset largest_message = Offset{1} << 30;  // MPI counts are ints
  const int me = rank_of(comm), ranks = size_of(comm);
  const auto size = static_cast<Offset>(item_size);
  const auto* from = static_cast<const char*>(outgoing);
  auto* to = static_cast<char*>(incoming);

  std::vector<MPI_Request> requests;
  const auto in_pieces = [&](std::span<const Offset> starts, auto post) {
    for (int rank = 0; rank < ranks; ++rank) {
      if (rank == me) continue;
      const Offset end = starts[rank + 1] * size;
      for (Offset at = starts[rank] * size; at < end; at += largest_message) {
        requests.emplace_back();
        post(rank, at, static_cast<int>(std::min(largest_message, end - at)), &requests.back());
      }
    }
  };
  in_pieces(incoming_starts, [&](int rank, Offset at, int bytes, MPI_Request* request) {
    (void)MPI_Irecv(to + at, bytes, MPI_BYTE, rank, tag, comm, request);
  });
  in_pieces(outgoing_starts, [&](int rank, Offset at, int bytes, MPI_Request* request) {
    (void)MPI_Isend(from + at, bytes, MPI_BYTE, rank, tag, comm, request);
  });
  if (const Offset own = outgoing_starts[me + 1] - outgoing_starts[me]; own > 0)
    std::memcpy(to + incoming_starts[me] * size, from + outgoing_starts[me] * size, own * size);
  (void)MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
}

}  // namespace isored

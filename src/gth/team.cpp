#include "gth/team.hpp"

#include "gth/dissection.hpp"

namespace isored::gth {

std::vector<Team> make_teams(MPI_Comm comm) {
  const int me = rank_of(comm);
  std::vector<Team> teams{{comm, me, size_of(comm), nullptr}};
  for (Ranks ranks{0, size_of(comm)}; ranks.size() > 2;) {
    ranks = ranks.half_with(me);
    const std::shared_ptr<MPI_Comm> half(new MPI_Comm(MPI_COMM_NULL), [](MPI_Comm* owned) {
      if (*owned != MPI_COMM_NULL) MPI_Comm_free(owned);
      delete owned;
    });
    MPI_Comm_split(teams.back().comm, ranks.size() > 1 ? ranks.first : MPI_UNDEFINED, me, half.get());
    if (ranks.size() > 1) teams.push_back({*half, me - ranks.first, ranks.size(), half});
  }
  return teams;
}

}  // namespace isored::gth

#pragma once

#include <algorithm>
#include <memory>
#include <vector>

#include "parallel/collectives.hpp"
#include "parallel/layout.hpp"

namespace isored::gth {

/// The ranks that share a front; by default this rank alone.
struct Team {
  MPI_Comm comm = MPI_COMM_SELF;
  int rank = 0, size = 1;
  std::shared_ptr<MPI_Comm> owner;  ///< frees a communicator that was made for the team
};

/// The teams that this rank belongs to, by depth. The first has all ranks, even if that is one. Collective.
std::vector<Team> make_teams(MPI_Comm comm);

/// The block-cyclic layout of a front's columns over a team. A rank holds whole columns, so that it has at
/// hand the sum that makes each pivot.
class BlockCyclic {
 public:
  BlockCyclic(const Team& team, Local columns)
      : rank_(team.rank),
        ranks_(team.size),
        columns_(columns),
        block_(team.size == 1 ? columns : std::clamp(columns / (8 * team.size) / 8 * 8, 8, 128)) {}

  [[nodiscard]] Local block() const { return block_; }
  [[nodiscard]] int owner(Local column) const { return column / block_ % ranks_; }

  /// How many of the columns before this one are mine: for one of mine, where I hold it.
  [[nodiscard]] Local mine_before(Local column) const {
    if (ranks_ == 1) return column;
    const Local round = block_ * ranks_;
    return column / round * block_ + std::clamp(column % round - rank_ * block_, 0, block_);
  }
  [[nodiscard]] Local mine() const { return mine_before(columns_); }

  /// The column that I hold at this position.
  [[nodiscard]] Local column_at(Local position) const {
    if (ranks_ == 1) return position;
    return (position / block_ * ranks_ + rank_) * block_ + position % block_;
  }

 private:
  int rank_, ranks_;
  Local columns_, block_;
};

}  // namespace isored::gth

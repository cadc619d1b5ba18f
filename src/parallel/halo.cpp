#include "parallel/halo.hpp"

#include <utility>

#include "parallel/index_set.hpp"

namespace isored {

Halo::Halo(Layout layout, std::vector<Index> ghosts)
    : layout_(std::move(layout)), ghosts_(std::move(ghosts)) {
  Parcels<Local> requests{std::vector<Offset>(layout_.ranks() + 1, 0), std::vector<Local>(ghosts_.size())};
  std::size_t at = 0;
  for (int rank = 0; rank < layout_.ranks(); ++rank) {
    for (; at < ghosts_.size() && ghosts_[at] < layout_.begin_of(rank + 1); ++at)
      requests.items[at] = static_cast<Local>(ghosts_[at] - layout_.begin_of(rank));
    requests.start[rank + 1] = static_cast<Offset>(at);
  }
  wanted_ = exchange(layout_.comm(), requests);
  ghost_start_ = std::move(requests.start);
}

LocalColumns::LocalColumns(const Rows& rows) {
  const Layout& layout = rows.layout;
  if (layout.ranks() == 1 && sizeof(Index) == sizeof(Local)) {
    halo_ = Halo(layout, {});
    data_ = reinterpret_cast<const Local*>(rows.column.data());
    return;
  }
  // Numbering owned and foreign columns alike avoids a branch that shuffled matrices mispredict.
  const IndexSet seen(layout.global(), rows.start.back() + layout.local(), [&](auto add) {
    for (Index state = layout.begin(); state < layout.end(); ++state) add(state);
    for (const Index column : rows.column) add(column);
  });
  const auto& states = seen.states();
  const auto owned = std::lower_bound(states.begin(), states.end(), layout.begin());
  const Local below = static_cast<Local>(owned - states.begin()), local = layout.local();
  renumbered_.resize(rows.column.size());
  for (std::size_t at = 0; at < renumbered_.size(); ++at) {
    const Local position = seen.position(rows.column[at]);
    renumbered_[at] = position + (position < below) * (local + below) - (position < below + local) * below;
  }
  data_ = renumbered_.data();
  std::vector<Index> ghosts(states.begin(), owned);
  ghosts.insert(ghosts.end(), owned + local, states.end());
  halo_ = Halo(layout, std::move(ghosts));
}

}  // namespace isored

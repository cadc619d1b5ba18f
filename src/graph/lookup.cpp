#include "graph/lookup.hpp"

#include "parallel/index_set.hpp"

namespace isored {

Lookup::Lookup(const Layout& layout, std::span<const Index> states) : position_(states.size()) {
  const IndexSet ghosts(layout.global(), static_cast<Offset>(states.size()), [&](auto add) {
    for (const Index state : states)
      if (!layout.owns(state)) add(state);
  });
  for (std::size_t i = 0; i < states.size(); ++i)
    position_[i] = layout.owns(states[i]) ? static_cast<Local>(states[i] - layout.begin())
                                          : layout.local() + ghosts.position(states[i]);
  halo_ = Halo(layout, ghosts.states());
}

}  // namespace isored

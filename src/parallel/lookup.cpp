#include "parallel/lookup.hpp"

#include "parallel/index_set.hpp"

namespace isored {

Lookup::Lookup(const Layout& layout, std::span<const Index> states) : slot_(states.size()) {
  const IndexSet ghosts(layout.global(), static_cast<Offset>(states.size()), [&](auto add) {
    for (const Index state : states)
      if (!layout.owns(state)) add(state);
  });
  for (std::size_t i = 0; i < states.size(); ++i)
    slot_[i] =
        layout.owns(states[i]) ? states[i] - layout.begin() : layout.local() + ghosts.position(states[i]);
  halo_ = Halo(layout, ghosts.states());
}

}  // namespace isored
